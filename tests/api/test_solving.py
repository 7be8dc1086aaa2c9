import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mcdit
from tests.support.trees import FORK

EXAMPLES = Path(__file__).parents[2] / "examples"
TABLE = pd.DataFrame(FORK, columns=["parent", "child", "w", "u"])


@pytest.fixture
def fork():
    return mcdit.read(EXAMPLES / "fork.json")


def graph(kind):
    return kind([(parent, child, {"weight": w, "u": u}) for parent, child, w, u in FORK])


def test_the_public_names_are_pinned():
    """Programs rely on each of these. Add to the list with care, and never take from it."""
    names = """Batch Damage InputError Instance McditError Network Parameters Result
        TargetDistance Tree Upgrade build_tree evaluate frontier rank read read_all run solve
        submit sweep"""
    assert mcdit.__all__ == names.split()
    assert [name for name in dir(mcdit) if not name.startswith("_")] == mcdit.__all__
    assert all(getattr(mcdit, name).__doc__ for name in mcdit.__all__)


@pytest.mark.parametrize(
    ("edges", "reading"),
    [
        pytest.param(FORK, {}, id="tuples"),
        pytest.param(iter(FORK), {}, id="iterator"),
        pytest.param(TABLE.to_numpy(), {}, id="array"),
        pytest.param(TABLE.to_dict("records"), {}, id="dicts"),
        pytest.param(TABLE.to_dict("list"), {}, id="columns"),
        pytest.param(list(TABLE.itertuples()), {}, id="named tuples"),
        pytest.param(TABLE, {}, id="frame"),
        pytest.param(TABLE.convert_dtypes().set_axis([7, 7, 2]), {}, id="nullable"),
        pytest.param(TABLE.rename(columns={"w": "km"}), {"columns": {"w": "km"}}, id="mapped"),
        pytest.param(graph(nx.DiGraph), {}, id="directed"),
        pytest.param(graph(nx.MultiDiGraph), {}, id="multigraph"),
        pytest.param(graph(nx.Graph), {"root": "s"}, id="undirected"),
    ],
)
def test_every_source_gives_the_same_tree(edges, reading):
    result = mcdit.solve(mcdit.build_tree(edges, **reading), cost_limit=10, min_strd=5, budget=1)
    assert (result.status, result.objective) == ("optimal", 15)
    assert result.upgrades == (mcdit.Upgrade("s", "a", 2, 4),)


def test_a_meshed_graph_whose_nodes_are_not_text():
    grid = nx.grid_2d_graph(2, 3)
    tree = mcdit.build_tree(grid, root=(0, 0), shortest_path_tree=True, unit_weights=True, u_add=1)
    assert (tree.root, len(tree)) == ("(0, 0)", 5)


def test_numpy_numbers_serve_as_nodes_and_parameters():
    tree = mcdit.build_tree(np.array([[0, 1, 2.5], [0, 2, 1]]), root=0, u_factor=2)
    result = mcdit.solve(tree, cost_limit=np.float64(9), budget=np.int64(1), time_limit=np.int8(99))
    assert json.loads(json.dumps(result.as_dict()))["upgrades"] == [
        {"parent": "0", "child": "1", "w": 2.5, "new_w": 5, "asset": "1"}
    ]


def test_keywords_override_the_file(fork):
    assert mcdit.solve(fork).objective == 15
    assert mcdit.solve(fork, min_strd=0).objective == 18
    assert mcdit.solve(fork, budget=None).objective == 25
    assert mcdit.solve(fork, min_srd=15).problem == "mcdit"
    assert mcdit.solve(fork, lam=1).objective == 6
    assert mcdit.solve(fork, method="milp").method == "milp"
    assert mcdit.solve(fork, min_strd=7).status == "infeasible"


def test_frontier(fork):
    points = [(each.strd, each.srd) for each in mcdit.frontier(fork)]
    assert points == [(3, 18), (5, 15), (6, 14)]
    assert len(mcdit.frontier(fork, points=2)) == 2


def test_sweep(fork):
    instances = mcdit.sweep(fork, budget=[1, None], min_strd="0:5:5")
    assert {each.name: mcdit.solve(each).objective for each in instances} == {
        "fork M=0 N=1": 18,
        "fork M=0 N=none": 25,
        "fork M=5 N=1": 15,
        "fork M=5 N=none": 25,
    }


def test_reading_takes_the_flags_as_keywords():
    pipes = mcdit.read(str(EXAMPLES / "raw/pipes.csv"), root="Works", u_factor=2)
    assert (pipes.tree.root, pipes.parameters) == ("Works", mcdit.Parameters())
    assert "fork" in [each.name for each in mcdit.read_all(EXAMPLES)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fork: mcdit.solve(fork, K=1), "write cost_limit"),
        (lambda fork: mcdit.solve(fork, bugdet=1), "no argument 'bugdet'"),
        (lambda fork: mcdit.solve(fork, cost_limit=1, min_srd=1), "both K and D"),
        (lambda fork: mcdit.solve(fork, time_limit="1"), "not a number"),
        (lambda fork: mcdit.solve(fork, method="best"), "choose from exact"),
        (lambda fork: mcdit.solve(fork.tree), "neither K nor D"),
        (lambda fork: mcdit.solve("fork.json"), "not str"),
        (lambda fork: mcdit.frontier(fork, points=2.5), "not a whole number"),
        (lambda fork: mcdit.Instance(7, fork.tree, fork.parameters), "a str, not int"),
        (
            lambda fork: mcdit.Instance("a", TABLE, fork.parameters),
            "a Tree or a Network, not DataFrame",
        ),
        (lambda fork: mcdit.Instance("a", fork.tree, {"K": 1}), "a Parameters, not dict"),
        (lambda fork: mcdit.run(fork, name=2027), "name must be a str"),
        (lambda fork: mcdit.Batch(1), "name must be a str"),
        (lambda fork: mcdit.submit(fork, queue=None), "queue must be a str"),
        (lambda fork: mcdit.read(EXAMPLES), "read_all"),
        (lambda fork: mcdit.read("missing.json"), "missing.json"),
        (lambda fork: mcdit.read_all([EXAMPLES]), "not list"),
        (lambda fork: mcdit.build_tree("fork.json"), "open a file with read"),
        (lambda fork: mcdit.build_tree(FORK, columns="w=km"), "give a dict"),
        (lambda fork: mcdit.build_tree(graph(nx.Graph).edges(data=True)), "not its edges"),
        (lambda fork: mcdit.build_tree([]), "no edges"),
        (lambda fork: mcdit.build_tree([FORK[0], 5]), "edge 2"),
        (lambda fork: mcdit.build_tree([*FORK, ("y", "s", 1, 2)]), "cycle"),
        (lambda fork: mcdit.build_tree(graph(nx.Graph)), "root"),
        (lambda fork: mcdit.build_tree(TABLE.assign(w=[1, None, 2])), "w is missing"),
        (lambda fork: mcdit.build_tree(TABLE[["parent", "child", "w", "w"]]), "same name"),
    ],
)
def test_bad_input_is_an_input_error(fork, call, message):
    with pytest.raises(mcdit.InputError, match=message) as raised:
        call(fork)
    assert isinstance(raised.value, mcdit.McditError)
