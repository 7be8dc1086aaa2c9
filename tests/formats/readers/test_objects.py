import json

import networkx as nx
import pytest

from mcdit.core.errors import InputError
from mcdit.core.formats.in_memory import tree_from_columns, tree_from_node_link
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.model.instance import Parameters

EDGE = {"parent": "s", "child": "a", "w": 1, "u": 2}


def text(edge=(), **keys):
    return json.dumps({"edges": [EDGE | dict(edge)], **keys})


def test_numbers_may_be_text_and_names_numbers(files):
    edge = {"parent": 7, "child": "007", "w": "1.5", "r": 2.0}
    (found,) = files.instances(text(edge, K="3", N=2.0, M=None, name=5, description="x"))
    assert (found.name, found.parameters) == ("5", Parameters(cost_limit=3, budget=2))
    assert files.rows(found.tree) == [("7", "007", 1.5, 2, 1, 2)]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (text(), ["tree"]),
        (f"{text()}\n\n{text(name='b')}\n{text()}", ["tree:1", "b", "tree:4"]),
        (f"[\n{text()},\n{text()}\n]", ["tree:1", "tree:2"]),
        (json.dumps({"edges": [EDGE]}, indent=1) * 2, ["tree:1", "tree:2"]),
        (json.dumps([EDGE]), ["tree"]),
        (f"{json.dumps(EDGE)}\n{json.dumps(EDGE | {'child': 'b'})}\n", ["tree"]),
        (f"{text()}\r\n{text()}".encode("utf-16"), ["tree:1", "tree:2"]),
    ],
)
def test_one_instance_or_many(files, content, names):
    assert [found.name for found in files.instances(content)] == names


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (text(K=1, D=2), "both K and D"),
        (text(k=1), "the key 'k' is not known (is it 'K'?)"),
        (text(budget=1), "(is it 'N'?)"),
        (text(lamda=1), "(is it 'lambda'?)"),
        (text(K=True), "K is True, which is not a number"),
        (text(N=1.5), "whole number"),
        (text(K=10**400), "K is"),
        (text(name="a\0"), "NUL"),
        (text({"cost": 3}), "edge 1 ('s' -> 'a'): the key 'cost' looks misspelt"),
        (text({"rr": 3}), "'rr' looks misspelt"),
        (text({"w": True}), "w is True"),
        (text({"w": [1]}), "not a number"),
        (text({"w": float("nan")}), "w is nan"),
        (text({"child": "\ud800"}), "lone surrogate"),
        (text()[:-1] + ', "K": 1, "K": 2}', "'K' comes twice"),
        (text()[:-5], "cut off"),
        (text().replace("edges", "edgs"), "(is it 'edges'?)"),
        ("{}", 'no list of "edges"'),
        ('{"K": 1}', 'no list of "edges"'),
        ('{"edges": []}', "no edges"),
        ('{"edges": [["s", "a", 1, 2]]}', "edge 1 is not an object"),
        pytest.param('{"edges": ' + "[" * 200_000, "nested too deeply", id="deep"),
        pytest.param('{"K": ' + "9" * 5000 + "}", "thousands of digits", id="long"),
    ],
)
def test_bad_json(files, content, said):
    assert said in files.fault(content, "tree.json")


@pytest.mark.parametrize("key", ["edges", "links"])
def test_node_link_graphs(files, fork, caplog, key):
    graph = nx.Graph(name="net", N=4)
    graph.add_node("lone")
    for parent, child, w, u, *_ in fork:
        graph.add_edge(child, parent, dist=w, u=u, load={"peak": 3})
    data = nx.node_link_data(graph, edges=key)
    assert "undirected, and any node could be the root" in files.fault(json.dumps(data))
    assert files.edges(json.dumps(data, indent=1), root="s") == fork
    assert "no edge: 'lone'" in caplog.text
    graph.graph["root"] = "s"
    assert files.rows(tree_from_node_link(nx.node_link_data(graph, edges=key))) == fork


def test_columns_in_memory(files):
    columns = {"To": [1, 2], "From": [0.0, 1.0], "km": [1, 2], "c": [3, float("nan")]}
    reading = ReadOptions({"w": "km"}, u_add=1)
    assert files.rows(tree_from_columns(columns, reading)) == [
        ("0", "1", 1, 2, 3, 1),
        ("1", "2", 2, 3, 1, 1),
    ]
    with pytest.raises(InputError, match="differ in length"):
        tree_from_columns(columns | {"c": [1]}, reading)
