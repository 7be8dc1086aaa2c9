"""Large files of JSON Lines take two quick ways, and neither may change what is read."""

import json
import os
import random

import pytest

from mcdit.core.errors import InputError, McditError
from mcdit.core.formats import parallel
from mcdit.core.formats.parallel import on_all_cores
from mcdit.core.formats.read import read_instances
from mcdit.core.formats.readers import quick_json as quick

EDGES = [
    {"parent": "s", "child": "a", "w": 2, "u": 4, "r": 3},
    {"parent": "a", "child": "x", "w": 1.5, "u": 4, "c": 2},
    {"parent": "a", "child": "y:é", "w": 6, "u": 13},
]
PLAIN = json.dumps({"name": "one", "K": 10, "N": 2, "edges": EDGES}, ensure_ascii=False)
CHANGES = [
    ('"w": 2', '"w": 2, "w": 3'),
    ('"K": 10', '"K": 10, "K": 1'),
    ('"y:é"', '"y\\u003a", "w": 1'),
    ('"r": 3', '"r": 9007199254740993'),
    ('"r": 3', '"r": 2.5'),
    ('"r": 3', '"r": null'),
    ('"r": 3', '"r": true'),
    ('"r": 3', '"colour": "red"'),
    ('"w": 6', '"w": "6"'),
    ('"w": 6', '"w": -0.0'),
    ('"w": 6', '"w": 1e999'),
    ('"w": 6', '"w": NaN'),
    ('"w": 6', '"w": 0.1234567890123456789'),
    ('"u": 13', '"u": 123456789012345678901234567890'),
    ('"N": 2', '"N": 2.0'),
    ('"N": 2', '"N": null'),
    ('"N": 2', '"n": 2'),
    ('"N": 2', '"metadata": {"seed": 1, "a:b": "c", "size": 2.0}'),
    ('"N": 2', '"metadata": {"seed": 1, "size": 2.0}'),
    ('"N": 2', '"metadata": {"seed": 1, "seed": 2}'),
    ('"K": 10', '"D": 20'),
    ('"K": 10', '"K": 10, "lambda": 0.5'),
    ('"K": 10', '"K": -1'),
    ('"K": 10', '"M": 1'),
    ('"one"', '""'),
    ('"one"', "7"),
    ('"x"', '"y:é"'),
    ('"x"', '"\\ud800"'),
    ('"x"', '"\\u0000"'),
    ('"x"', '""'),
    ('"s"', '"x"'),
    ('"x"', '"s"'),
    ('"x"', f'"{"x" * 1001}"'),
    ('"parent": "a", "child": "x"', '"parent": "s", "child": "x"'),
    ('"parent": "a", "child": "x"', '"parent": "y:é", "child": "x"'),
    ('"parent": "a", "child": "x"', '"parent": "t", "child": "x"'),
    ('"w": 6', '"w": 14'),
    ('"w": 6', '"w": -1'),
    ('"c": 2', '"c": 0'),
    ('"r": 3', '"r": 0'),
    ("}]}", "}]"),
    ("}]}", "}]}\n"),
    ("}]}", "}]}\r"),
]


def facts(instance):
    tree = instance.tree
    arrays = [getattr(tree, key).tobytes() for key in ("parent", "w", "u", "c", "r")]
    return instance.name, instance.parameters, instance.metadata, tree.root, tree.names, arrays


def reader(instance):
    return os.getpid()


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "LEAST_SHARE", 1000)
    monkeypatch.setattr(parallel, "BLOCK", 3000)
    monkeypatch.setattr(parallel, "cores", lambda: 3)
    monkeypatch.setenv("MCDIT_START_METHOD", "fork")  # the test runner has threads of its own
    lines = [PLAIN] * 400 + [PLAIN.replace(*change) for change in CHANGES]
    random.Random(0).shuffle(lines)
    (tmp_path / "many.jsonl").write_bytes("\n".join([PLAIN, PLAIN, *lines]).encode())
    return tmp_path / "many.jsonl"


def read(path, caplog, shared=False):
    caplog.clear()
    instances = read_instances([path], skip_invalid=True)
    found = list(on_all_cores(instances, facts) if shared else map(facts, instances))
    return found, sorted(caplog.messages)


def test_both_ways_give_the_plain_readers_instances_notes_and_faults(path, caplog, monkeypatch):
    assert quick.quick_entry(PLAIN)
    decoded, shared = read(path, caplog), read(path, caplog, shared=True)
    monkeypatch.setattr(quick, "quick_entry", lambda line: None)
    assert decoded == shared == read(path, caplog)
    assert len(set(on_all_cores(read_instances([path], skip_invalid=True), reader))) == 3
    assert len(decoded[0]) > 410
    assert len(decoded[1]) > 10


@pytest.mark.parametrize("ending", [b"\n" + PLAIN.encode("cp1252"), b"\r" + PLAIN.encode()])
def test_a_file_that_is_not_plain_is_read_alike(path, caplog, ending):
    path.write_bytes(path.read_bytes() + ending)
    assert read(path, caplog, shared=True) == read(path, caplog)


def test_faults_are_raised_together_with_their_lines(path):
    with pytest.raises(InputError) as plain:
        list(read_instances([path]))
    with pytest.raises(InputError) as shared:
        list(on_all_cores(read_instances([path]), facts))
    assert str(shared.value) == str(plain.value)
    assert "many.jsonl, line " in str(shared.value)


def test_a_reading_process_that_dies_is_an_error(path):
    with pytest.raises(McditError, match="could not be read: its process ended with exitcode 3"):
        list(on_all_cores(read_instances([path]), lambda instance: os._exit(3)))
