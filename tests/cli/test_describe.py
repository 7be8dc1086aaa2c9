from dataclasses import replace

import pytest
from rich.cells import cell_len

from mcdit.cli.printing.describe import print_history, print_result
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.result import Standing
from mcdit.core.solvers.search import solve
from tests.support.meshes import DETOUR, mesh
from tests.support.trees import FORK, instance
from tests.support.village import solved_village


@pytest.fixture
def described(capsys):
    def describe(edges, name="fork", **parameters):
        given = instance(edges, name, **parameters)
        print_result(replace(solve(given, Options()), seconds=0.002), given.tree)
        return capsys.readouterr().out

    return describe


def test_a_plan_says_what_to_raise_and_what_that_achieves(described):
    assert described(FORK, cost_limit=10, min_strd=5, budget=1).splitlines() == [
        "fork: optimal",
        "Raising 1 edge takes the mean distance from 5.5 to 7.5 (+36.4%).",
        "The largest possible sum of distances is 15. This is proved.",
        "K = 10, M = 5, N = 1 (DIT by the exact method, 2 ms)",
        "",
        "Raise 1 edge:",
        "Edge    From  To",
        "s -> a     2   4",
        "",
        "                          Before  After  Wanted",
        "Sum of distances (SRD)        11     15  largest possible",
        "Shortest distance (StRD)       3      5  at least M = 5",
        "Cost (dearest raise)           -      2  at most K = 10",
        "Budget spent                   -      1  at most N = 1",
    ]


def lines_of(capsys):
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_a_network_has_edge_numbers_and_the_targets_that_lose(capsys):
    network = mesh(DETOUR, [("t", 2000, 6), "a"])
    print_result(solve(Instance("detour", network, Parameters(10, budget=1)), Options()), network)
    assert lines_of(capsys)[6:-2] == [
        "Asset Edge From To",
        "3 s -> t 5 7",
        "",
        "The targets that lose most:",
        "Target Weight At least Before After",
        "t 2,000 6 5 6",
        "",
        "Before After Wanted",
        "Sum of distances (SRD) 10,003 12,003 largest possible",
        "Shortest distance (StRD) 3 3 each target's own M",
    ]


def test_closures_have_their_ids_names_unit_and_title_but_no_cost(capsys):
    print_result(solved_village(budget=2).result, title="Floods")
    lines = lines_of(capsys)
    assert lines[0] == "Floods: optimal"
    assert {"Id Name Edge Length (km)", "B17 Mill Bridge H -> a 5", "a 10 5 cut off"} <= set(lines)
    assert not [line for line in lines if line.startswith("Cost")]


def test_a_ranking_is_a_table(capsys):
    given, result, _ = solved_village(rank=True)
    print_result(result, given.graph, most=3)
    assert lines_of(capsys)[-2:] == [
        "2 Mill Bridge (B17) 7.75 +63.2% 3 0",
        "3 D3 (a <-> b) 7.25 +52.6% 0 2 (12.5%)",
    ]


def test_a_long_history_keeps_both_its_ends(capsys):
    print_history([Standing(at, 1000.0 + at if at else None, 2000.0 - at) for at in range(101)])
    lines = lines_of(capsys)
    assert (len(lines), lines[3], lines[-1]) == (13, "0 ms - 2,000 -", "100 s 1,100 1,900 72.7%")


def test_an_empty_plan_is_still_a_plan(described):
    text = described(FORK, min_srd=5)
    assert "The least possible cost is 0." in text
    assert "No edge is raised." in text


def test_an_infeasible_result_has_no_figures(described):
    text = described(FORK, cost_limit=10, min_strd=50)
    assert "It is proved that no plan meets the demands. Leaf" in text
    assert "Before" not in text


def test_an_unproved_plan_gives_its_bound_and_gap(capsys):
    result = solve(instance(FORK, cost_limit=10, min_strd=5, budget=1), Options())
    print_result(replace(result, status="feasible", bound=20.0, reason="time ran out"))
    text = " ".join(capsys.readouterr().out.split())
    assert (
        "not proved best: time ran out. The sum of distances cannot go above 20 (a gap of 33.3%)."
        in text
    )


def test_a_long_plan_is_cut_to_its_largest_rises_within_80_columns(described):
    edges = [("root", f"{'東' * 90}{i}", 1 / 3e9, i / 3e9) for i in range(2, 102)]
    text = described(edges, "\x1b[2J" + "東 x" * 90, cost_limit=1 / 3e5, min_srd=None)
    assert "Raise 100 edges. These 15 rise the most (--json lists them all):" in text
    assert "東101 " in text.splitlines()[-21]
    assert "\x1b" not in text
    assert max(map(cell_len, text.splitlines())) <= 80
