import csv
import json
from pathlib import Path

import pytest

import mcdit as api
from mcdit.core.solvers import frontier
from mcdit.core.solvers.protocol import Outcome
from tests.support.batches import mcdit, objects, saved
from tests.support.trees import FORK, instance


def test_a_frontier_that_is_cut_off_before_any_plan_is_unknown(tmp_path, monkeypatch):
    path = saved([instance(FORK, "fork", cost_limit=10, budget=1)], tmp_path)
    assert [each["strd"] for each in objects("frontier", path)] == [3, 5, 6]
    cut_off = Outcome("unknown", bound=25.0, reason="the time limit was reached")
    monkeypatch.setattr(frontier, "best_plan", lambda *_: cut_off)
    (result,) = objects("frontier", path)
    assert (result["status"], result["reason"]) == ("unknown", cut_off.reason)
    assert "fork: unknown" in mcdit("frontier", path).stdout
    mcdit("plot", path, "--show", "frontier", "-o", tmp_path / "frontier.svg")
    assert "No plan was found." in (tmp_path / "frontier.svg").read_text()


def test_a_plan_for_a_shortest_path_tree_comes_with_its_worth_on_the_whole_network():
    roads = Path(__file__).parents[2] / "examples/raw/roads.csv"
    words = ["solve", roads, "--root", "Depot", "--shortest-path-tree", "-N", 2]
    (result,) = objects(*words, "--u-add", 3, "-K", 2)
    assert (result["srd"], result["network_srd"]) == (19.5, 18)
    said = " ".join(mcdit(*words, "--u-add", 30, "-K", 30, "-M", 20).stdout.split())
    assert "an StRD of 8.5. --network" in said


RING = {
    "network": True,
    "close": True,
    "penalty": 20,
    "trips": [
        {"origin": "a", "destination": "c", "weight": 5},
        {"origin": "c", "destination": "d"},
    ],
    "edges": [
        {"parent": "a", "child": "b", "w": 3, "id": "Mill Bridge"},
        {"parent": "b", "child": "c", "w": 3, "exempt": True},
        {"parent": "a", "child": "c", "w": 9, "id": "Ring Road"},
        {"parent": "c", "child": "d", "w": 1, "id": "Lane"},
    ],
}


@pytest.fixture
def ring(tmp_path):
    (path := tmp_path / "ring.json").write_text(json.dumps(RING))
    return path


def test_rank_lists_each_asset_worst_first_and_writes_a_table(ring):
    table = ring.with_name("ranking.csv")
    assert objects("rank", ring, "-o", table) == [
        {"asset": "Lane", "srd": 51, "increase": 20, "cut_off": 1},
        {"asset": "Mill Bridge", "srd": 46, "increase": 15, "cut_off": 0},
        {"asset": "Ring Road", "srd": 31, "increase": 0, "cut_off": 0},
    ]
    with table.open(encoding="utf-8-sig") as rows:
        assert [row["asset"] for row in csv.DictReader(rows)] == [
            "Lane",
            "Mill Bridge",
            "Ring Road",
        ]
    assert [each.asset for each in api.rank(api.read(ring), penalty=1)][:2] == [
        "Mill Bridge",
        "Lane",
    ]


def test_evaluate_takes_names_or_a_table_and_says_what_the_plan_breaks(ring):
    (flood := ring.with_name("flood.csv")).write_text("asset\nMill Bridge\nRing Road\n")
    for given in "Mill Bridge,Ring Road", flood:
        (result,) = objects("evaluate", ring, "--raise", given)
        assert (result["status"], result["srd"], result["cut_off"]) == ("feasible", 131, 5)
        assert (result["assets"], result["cost"]) == (["Mill Bridge", "Ring Road"], None)
    (result,) = objects("evaluate", ring, "--raise", flood, "-N", 1)
    assert (result["status"], result["reason"]) == ("unknown", "it spends 2, above N = 1")
    assert api.evaluate(api.read(ring), ["Lane"]).srd == 51
    with pytest.raises(api.InputError, match="'Lain' is not an asset; did you mean 'Lane'"):
        api.evaluate(api.read(ring), ["Lain"])


def test_a_ranking_and_a_given_plan_are_headed_only_by_what_bears_on_them(ring):
    text = mcdit("rank", ring, "-N", 2, "-M", 1, "--fortify", 1).stdout
    assert "\nclose, penalty = 20, rank (" in text
    text = mcdit("evaluate", ring, "--raise", "Lane", "-N", 0, "--title", "Flood").stdout
    assert text.startswith("Flood\n")
    assert "This plan does not meet the demands" in text


def test_fortify_and_least_budget_from_the_command_line(ring):
    (result,) = objects("solve", ring, "-N", 2, "--fortify", 1)
    assert (result["problem"], result["fortified"]) == ("fortify", ["Mill Bridge"])
    assert (result["srd"], result["unfortified_srd"]) == (51, 131)
    (result,) = objects("solve", ring, "-D", 60, "--minimize", "budget", "--concurrency", 2)
    assert (result["problem"], result["objective"], result["bound"]) == ("budget", 2, 2)
