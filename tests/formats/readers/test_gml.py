import networkx as nx
import pytest

from tests.support.field_files import GML


def test_labels_name_the_nodes(files, places):
    assert files.edges(GML) == [("A & B", "[C]", 4.5, 6, 1, 1), ("S", "A & B", 3, 5, 1, 1)]
    assert places(GML, root="S") == {"S": (1.5, 2), "A & B": (3, 4)}


def test_ids_serve_if_labels_repeat_or_the_root_is_one(reach):
    assert reach(GML.replace("[C]", "S")) == reach(GML, root="0") == {"1": 3, "2": 7.5}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_what_networkx_writes(reach, kind):
    graph = kind(root="Zoë")
    edges = [("Zoë", 'a "b"', 1e-7), ("c", 'a "b"', 2), ("Zoë", "c", 5)]
    graph.add_weighted_edges_from(edges, tags=["x", "y"])
    lengths = nx.single_source_dijkstra_path_length(graph, "Zoë")
    assert reach("\n".join(nx.generate_gml(graph)), network=True) | {"Zoë": 0} == lengths


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (GML[:-2], "cut off"),
        (GML[: GML.index("amp")], "line 6"),
        (GML + "]", "line 13: ']' is not a key"),
        (GML + GML, "line 15: a second graph"),
        (GML.replace("target 2", "target 7"), "line 9: no node has the id '7'"),
        (GML.replace("target 2", ""), "line 9: this edge needs one target"),
        (GML.replace("id 2", "id 1"), "line 7: an earlier node"),
        (GML.replace("weight 3", "weight 3 weight 4"), "line 8"),
        (GML.replace("directed 1", ""), "--root"),
        ("graph [ " + "a [ " * 100, "more than 100 deep"),
    ],
    ids=range(10),
)
def test_bad_gml(files, text, said):
    assert said in files.fault(text)
