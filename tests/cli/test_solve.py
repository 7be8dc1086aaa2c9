from pathlib import Path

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
