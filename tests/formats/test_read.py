import gzip
import json
import tracemalloc

import pytest

from benchmarks.formats import NAMES, random_edges, save
from mcdit.core.errors import InputError
from mcdit.core.formats.read import read_instances
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.sweep import Sweep
from mcdit.core.formats.text import decoding as source
from mcdit.core.model.instance import Parameters

GOOD = json.dumps({"K": 1, "M": 1, "edges": [{"parent": "s", "child": "a", "w": 1, "u": 2}]})


def test_a_folder_is_read_in_order_and_not_below(files, caplog):
    for name in "b.JSON", "a.json.gz", "notes.txt", ".hidden.json", "~$lock.xlsx":
        files.save(GOOD, name)
    (files.folder / "below").mkdir()
    assert [found.name for found in read_instances([files.folder])] == ["a", "b"]
    assert "'notes.txt'" in caplog.text
    with pytest.raises(InputError, match="holds no instance files"):
        list(read_instances([files.folder / "below"]))


def test_all_faults_come_after_the_last_good_instance(files, caplog):
    lines = [GOOD[:-9], GOOD, GOOD.replace('"K": 1', '"name": "idle"'), GOOD]
    paths = [files.save("\n".join(lines), "many.jsonl"), files.folder / "absent.csv"]
    found = read_instances(paths)
    assert [next(found).name, next(found).name] == ["many:2", "many:4"]
    with pytest.raises(InputError) as caught:
        next(found)
    for said in "3 inputs", "line 1: not valid JSON", "line 3 ('idle'): neither K", "no such file":
        assert said in str(caught.value)
    assert len(list(read_instances(paths, skip_invalid=True))) == 2
    assert caplog.text.count("Skipped") == 3
    with pytest.raises(InputError, match="no valid instance"):
        list(read_instances(paths[1:], skip_invalid=True))


@pytest.mark.parametrize("bad", ["not json", "[1]", "{", '{"edgs": 1}'])
def test_bad_first_lines_cost_only_themselves(files, bad):
    path = files.save("\n".join([bad, bad, GOOD, bad]))
    assert [found.name for found in read_instances([path], skip_invalid=True)] == ["tree:3"]


def test_json_lines_stream(files):
    line = GOOD.replace('"K"', f'"description": "{"x" * 10_000}", "K"')
    path = files.save(f"{line}\n" * 1000, "many.jsonl")
    next(read_instances([path]))
    tracemalloc.start()
    count = sum(1 for _ in read_instances([path]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 1000
    assert peak < path.stat().st_size / 4


def test_a_manifest_makes_a_job_a_row_of_trees_read_once(files):
    files.save(GOOD, "one.json")
    files.save("from,to,km\na,s,2\n", "two.csv")
    rows = [
        "File;name;K;D;M;root;u-factor;columns",
        "one.json;;2,5;;0;;;",
        "./one.json;goal;;3;;;;",
    ]
    path = files.save("\n".join([*rows, "two.csv;;1;;;s;1,5;w=km"]), "jobs.csv")
    first, second, third = read_instances([path], sweep=Sweep(budget=4))
    assert (first.name, first.parameters) == ("one K=2.5 M=0", Parameters(2.5, 0, 4))
    assert (second.name, second.parameters) == ("goal", Parameters(None, 1, 4, 3))
    assert first.tree is second.tree
    assert files.rows(third.tree) == [("s", "a", 2, 3, 1, 1)]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("file,K,D\none.json,1,2\n", "line 2: both K and D"),
        ("file,K,budgett\none.json,1,2\n", "'budgett' is not known"),
        ("file,K\nabsent.json,1\n", "absent.json: no such file"),
        ("file,K\njobs.csv,1\n", "cannot list another"),
        ("file,K\n,1\n", "the file is missing"),
        ("file,K\n", "lists no files"),
    ],
)
def test_bad_manifests(files, text, said):
    files.save(GOOD, "one.json")
    assert said in files.fault(text, "jobs.csv")


def test_a_parameter_that_looks_like_a_sweep_gets_a_note(files, caplog):
    files.save(GOOD, "one.json")
    (found,) = files.instances("file;K\none.json;5,10\n")
    assert (found.parameters.cost_limit, caplog.text) == (5.1, "")
    for text in 'file,K\none.json,"5,10"\n', json.dumps(json.loads(GOOD) | {"K": "5,10"}):
        caplog.clear()
        (found,) = files.instances(text)
        assert found.parameters.cost_limit == 5.1
        assert "only flags take lists" in caplog.text


@pytest.mark.parametrize("text", ["null", "3\n", "not json at all"])
def test_a_line_of_no_format_is_said_to_be_none(files, text):
    assert "is not JSON, GraphML" in files.fault(text, "tree.json")


def test_closed_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    with pytest.raises(InputError, match="standard input: it is closed"):
        list(read_instances(["-"]))


def test_limits_on_size(files, monkeypatch):
    assert "damaged or cut off" in files.fault(gzip.compress(GOOD.encode())[:-9])
    monkeypatch.setattr(source, "FREE_SIZE", 2**20)
    assert "unpacks to more than 400 times" in files.fault(gzip.compress(b" " * 2**23))
    monkeypatch.setattr(source, "MAX_SIZE", 2**17)
    assert "the limit" in files.fault("parent,child\n" + "a,b\n" * 2**16)
    assert "the limit" in files.fault(f"{GOOD}\n{GOOD}{' ' * 2**18}\n")
    assert len(files.instances(f"{GOOD}{' ' * 2**16}\n" * 4)) == 4


@pytest.mark.parametrize("name", NAMES)
def test_a_deep_chain_loads_in_every_format(files, name):
    edges = random_edges(3000 if name.endswith("xlsx") else 21_000, chain=True)
    path = save(edges, files.folder / name)
    (found,) = read_instances([path], ReadOptions(u_factor=2), complete=False)
    assert found.tree.parent.tolist() == list(range(-1, len(edges) - 1))
    assert [row[:4] for row in files.rows(found.tree)] == sorted(edge[:4] for edge in edges)


@pytest.mark.parametrize(
    ("start", "item"), [("", "\n"), ("from,to,w\n", "\n"), ("[", "[],"), ('{\n"edges": [', "{},")]
)
def test_a_packed_file_of_endless_lines_or_lists_is_refused_unparsed(files, start, item):
    packed = gzip.compress((start + item * 3_000_000).encode())
    assert "lines or brackets for each of its bytes" in files.fault(packed)


def test_blank_lines_keep_the_numbers_of_the_others(files):
    text = f"{GOOD}\n" + " \n" * 100_000 + f"{GOOD}\n\n{GOOD}"
    assert [x.name for x in files.instances(text)] == ["tree:1", "tree:100002", "tree:100004"]


def test_reading_stops_after_very_many_faults(files):
    assert "reading has stopped" in files.fault(f"{GOOD}\n" + "1\n" * 30_000)
