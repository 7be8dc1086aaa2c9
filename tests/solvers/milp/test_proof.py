import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.errors import Stopped
from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.experiments.verify import fault
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.solvers.milp import proof
from mcdit.core.solvers.milp.formulation import formulate
from mcdit.core.solvers.milp.request import Request
from mcdit.core.solvers.protocol import WITHIN_GAP
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.stop import Stop
from tests.support.meshes import mesh
from tests.support.questions import question
from tests.support.trees import FORK, instance

MILP = Options("milp")
HARD = Recipe("binary", 300, "mcdit", max_r=10, level=True)


@pytest.mark.parametrize("problem", ["dit", "cit", "mcdit"])
def test_answers_match_enumeration_in_any_units(problem):
    for seed in range(100):
        posed, best = question(seed, problem)
        result = solve(posed, MILP)
        assert fault(posed, result) is None, seed
        if best is None:
            assert (result.status, bool(result.reason)) == ("infeasible", True), seed
        else:
            assert result.status == "optimal", seed
            assert math.isclose(result.objective, best, rel_tol=1e-9), seed


def test_a_plan_that_misses_m_by_a_hair_is_refused():
    hair = 1e-10
    edges = [("s", "a", 0, 0.5, 1, 1), ("a", "b", 0, 0.5 - hair, 1, 1), ("b", "c", 0, 1, 1, 3)]
    edges += [("s", "x", 5, 105, 1, 1)]
    result = solve(instance(edges, cost_limit=100, min_strd=1, budget=3), MILP)
    assert (result.status, result.srd) == ("optimal", 6)


def test_a_plan_that_overspends_by_a_hair_is_refused():
    r = 10**12
    edges = [("s", "a", 0, 5, 1, r), ("s", "b", 0, 5, 1, r + 1), ("s", "c", 0, 1, 1, r - 1)]
    result = solve(instance(edges, cost_limit=5, budget=2 * r), MILP)
    assert (result.status, result.srd) == ("optimal", 6)


def test_a_ceiling_that_stands_for_infinity_does_no_harm():
    edges = [(parent, child, w, 1e18) for parent, child, w, _ in FORK]
    assert solve(instance(edges, min_srd=21, min_strd=5, budget=1), MILP).cost == 5


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"cost_limit": 10, "min_strd": 9}, "leaf x cannot reach M = 9"),
        ({"cost_limit": 10, "min_strd": 7, "budget": 1}, "no plan within N = 1 meets M = 7"),
        ({"min_srd": 26}, "the SRD is 25 with every edge raised"),
        ({"min_srd": 19, "budget": 0}, "no plan within N = 0 meets D = 19"),
    ],
)
def test_infeasible_says_why(parameters, words):
    result = solve(instance(FORK, **parameters), MILP)
    assert result.status == "infeasible"
    assert words in result.reason


def test_a_model_too_large_is_not_built():
    result = solve(
        generate(Recipe("caterpillar", 2000, level=True)), Options("milp", memory_limit=1)
    )
    assert result.status == "feasible"  # the greedy plan
    assert "above the memory limit" in result.reason


def test_a_time_limit_ends_with_a_true_bound():
    posed = generate(HARD)
    result = solve(posed, Options("milp", time_limit=0.3))
    assert result.status in ("feasible", "unknown")
    assert result.reason == "the time limit was reached"
    assert fault(posed, result) is None
    assert (result.bound or 0) <= solve(posed, Options()).cost


def test_stop_reaches_highs():
    posed, stop = generate(HARD), Stop()
    threading.Timer(0.3, stop.set).start()
    with pytest.raises(Stopped):
        solve(posed, MILP, stop)


@pytest.mark.parametrize(
    "recipe", [replace(HARD, edges=60), Recipe("grid", 300, max_r=5, tightness=0)]
)
def test_a_gap_ends_with_a_plan_and_a_bound_that_near(recipe):
    posed = generate(recipe)
    result = solve(posed, Options("milp", gap=0.9))
    assert (result.status, result.reason) == ("feasible", WITHIN_GAP)
    assert 0 < abs(result.bound - result.objective) <= 0.9 * result.objective
    assert fault(posed, result) is None


def test_an_interrupt_ends_with_the_plan_that_was_on_show():
    posed, stop = generate(Recipe("grid", 800, weights="equal", targets=99, tightness=0)), Stop()
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solve, posed, MILP, stop)
        while not (solving.done() or (stop.progress and stop.progress.objective)):
            wait([solving], 0.01)
        shown = stop.progress.objective
        stop.interrupt()
    result = solving.result()
    assert (result.status, result.reason) == ("feasible", "the solve was interrupted")
    assert result.objective >= shown


def test_large_weights_hide_no_small_rise():
    edges = [("s", "a", 1e9, 1e9 + 4, 1.0004), ("a", "x", 0, 4, 1), ("a", "y", 8, 8, 1)]
    result = solve(instance(edges, min_srd=2e9 + 8, min_strd=1e9 + 2, budget=1), MILP)
    assert (result.status, result.cost) == ("optimal", 2)


def test_a_plan_has_only_the_raise_that_m_needs():
    edges = [("s", "a", 1, 9), ("s", "b", 10, 19), ("s", "c", 10, 19)]
    result = solve(instance(edges, min_srd=21, min_strd=5, budget=3), MILP)
    assert result.upgrades == (("s", "a", 1, 5),)


def test_a_budget_that_pays_for_every_useful_edge_needs_no_binaries(monkeypatch):
    monkeypatch.setattr(proof, "greedy_plan", lambda *_: np.arange(0))
    network = mesh([("s", "a", 1, 9), ("s", "a", 1, 9), ("s", "a", 50, 59)], ["a"])
    result = solve(Instance("", network, Parameters(budget=2, min_srd=4)), MILP)
    assert (result.status, result.cost) == ("optimal", 3)


@pytest.mark.parametrize("rise", [2, 1e9])
def test_that_no_plan_gains_anything_is_proved(rise):
    """Three equal routes of two edges each, and a budget for only two raises."""
    routes = [(a, b, 1, 1 + rise) for via in "abc" for a, b in (("s", via), (via, "t"))]
    network = mesh([*routes, ("s", "a", 2, 2 + rise), ("b", "t", 3, 3 + rise)], ["t"])
    result = solve(Instance("", network, Parameters(budget=2)), MILP)
    assert (result.status, result.objective, result.upgrades) == ("optimal", 2, ())


def test_a_tree_too_deep_for_a_row_on_each_path_gets_potentials():
    posed = generate(Recipe("caterpillar", 300, level=True)).but(norm="l1", budget=None)
    posed = posed.but(cost_limit=posed.parameters.cost_limit * 100)
    assert [set(formulate(Request.of(posed), mb).columns) for mb in (99, 2)] == [{"y"}, {"y", "g"}]
    roomy, tight = (solve(posed, Options(memory_limit=mb)) for mb in (99, 2))
    assert (tight.status, tight.srd) == ("optimal", pytest.approx(roomy.srd))
