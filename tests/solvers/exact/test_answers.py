"""Edge cases, reasons, and the search as drivers see it."""

import random
import re
from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.errors import SolverError
from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.result import Result
from mcdit.core.model.tree import Tree
from mcdit.core.solvers import methods
from mcdit.core.solvers.protocol import Answer, Subproblem
from mcdit.core.solvers.search import advance, solve, solve_subproblem
from tests.support.trees import FORK, instance


def test_decimals_tie():
    edges = [("s", "a", 0, 0.1), ("a", "b", 0, 0.7)]  # in doubles, 0.1 + 0.7 < 0.8
    assert solve(instance(edges, cost_limit=1, min_strd=0.8), Options()).status == "optimal"
    assert (
        solve(instance(edges, cost_limit=1, min_strd=0.8 + 1e-10), Options()).status == "infeasible"
    )


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"cost_limit": 1, "min_strd": 6}, "leaf 'x' cannot reach M = 6 within K = 1: .* is 5$"),
        ({"min_srd": 0, "min_strd": 9}, "leaf 'x' cannot reach M = 9 at any cost: .* is 8$"),
        ({"cost_limit": 9, "min_strd": 8, "budget": 1}, "needs a budget of 2, but N = 1$"),
        ({"min_srd": 16, "min_strd": 5, "budget": 1}, "largest SRD within reach is 15$"),
    ],
)
def test_an_infeasible_answer_says_why(parameters, reason):
    result = solve(instance(FORK, **parameters), Options())
    assert result.status == "infeasible"
    assert re.search(reason, result.reason)


def test_a_chain_a_million_deep():
    size = 10**6
    w, ones = np.full(size, 0.1), np.ones(size)
    tree = Tree("s", ["v"] * size, np.arange(size) - 1, w, w + 0.2, ones, np.ones(size, np.int64))
    result = solve(Instance("deep", tree, Parameters(1, 100_002, 10)), Options())
    assert (result.status, result.budget_used) == ("optimal", 10)
    assert result.srd == pytest.approx(100_002, rel=1e-10)


def test_charges_beyond_what_a_double_holds():
    big = 2**60
    edges = [("s", "a", 0, 1, 1, big + 1), ("a", "b", 0, 1, 1, big), ("s", "c", 1, 9, 1, 1)]
    for budget, srd in [(big - 1, None), (big, 2), (big + 1, 10)]:
        result = solve(instance(edges, cost_limit=9, min_strd=1, budget=budget), Options())
        assert result.srd == srd


@pytest.mark.parametrize("fan_out", [1, 3])
def test_a_search_resumes_from_outcomes_in_any_order(fan_out):
    given = generate(Recipe("spider", 200, "mcdit", max_r=10, level=True))
    options, finished, rng = Options(fan_out=fan_out), {}, random.Random(0)
    while not isinstance(step := advance(given, options, finished), Result):
        subproblem = rng.choice(step)
        finished[subproblem] = solve_subproblem(given, subproblem, options)
    direct = solve(given, options)
    assert len(finished) == direct.subproblems > 2
    assert replace(step, seconds=0) == replace(direct, seconds=0)


def test_the_time_limit_covers_all_probes():
    given = generate(Recipe("spider", 200, "mcdit", max_r=10, level=True))
    options, finished, shares = Options(time_limit=100), {}, []
    while not isinstance(step := advance(given, options, finished), Result):
        shares.append(step[0].time_limit)
        finished[step[0]] = replace(solve_subproblem(given, step[0], options), seconds=40.0)
    assert shares == [50, 50, 20]  # the first round has two probes
    assert (step.status, step.reason) == ("feasible", "the time limit was reached")
    assert step.bound <= solve(given, Options()).cost <= step.cost


def test_a_plan_that_breaks_a_constraint_is_never_returned(monkeypatch):
    monkeypatch.setattr(methods, "search", lambda *_: Answer("optimal", np.array([2]), 10.0))
    with pytest.raises(SolverError, match=r"StRD 3\.0 is below M"):
        solve(instance(FORK, cost_limit=10, min_strd=5), Options())


def test_a_search_that_goes_round_in_circles_fails(monkeypatch):
    def circles(instance, options, ask):
        while True:
            ask([Subproblem(10.0)])

    monkeypatch.setattr(methods, "search", circles)
    with pytest.raises(SolverError, match="makes no progress"):
        solve(instance(FORK, cost_limit=10), Options())


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"cost_limit": 1}, "target 'x' cannot reach M = 8 .* is 5, by the path s -> a -> x$"),
        ({"cost_limit": 9, "lam": 1, "budget": 1}, "of 2, but N = 1: target 'x' is too near"),
    ],
)
def test_a_targets_own_least_distance_is_named(parameters, reason):
    result = solve(instance(FORK, targets=[("a", 2, None), ("x", 0, 8)], **parameters), Options())
    assert result.status == "infeasible"
    assert re.search(reason, result.reason)
