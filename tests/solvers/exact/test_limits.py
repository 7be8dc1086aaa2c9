"""A limit ends in the best plan so far with its bound, and a stop ends in none."""

import math
import random
import threading
import time
from dataclasses import replace
from itertools import pairwise

import pytest

from mcdit.core.errors import Stopped
from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.experiments.recipe import SHAPES
from mcdit.core.model.options import Options
from mcdit.core.solvers import methods, search
from mcdit.core.solvers.frontier import frontier
from mcdit.core.solvers.protocol import WITHIN_GAP
from mcdit.core.solvers.reach import reach
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.stop import Stop
from tests.support.trees import FORK, instance


def subset_sum(**parameters):
    """Hard for any method: 60 charges of 16 digits, with gains nearly in proportion."""
    rng = random.Random(0)
    charges = [rng.randrange(10**15, 10**16) for _ in range(60)]
    edges = [
        ("s", f"n{i}", 1, 1 + r / 1e15 * (1 + 1e-9 * rng.random()), 1, r)
        for i, r in enumerate(charges)
    ]
    return instance(edges, budget=sum(charges) // 2, **parameters)


@pytest.mark.parametrize(
    ("options", "limit"),
    [(Options(time_limit=0.2, memory_limit=10**5), "time"), (Options(memory_limit=1), "memory")],
)
def test_dit_ends_with_a_plan_and_a_bound(options, limit):
    result = solve(subset_sum(cost_limit=99), options)
    assert (result.status, result.reason) == ("feasible", f"the {limit} limit was reached")
    assert result.objective < result.bound < 1.01 * result.objective


def test_mcdit_claims_nothing_from_a_probe_that_was_cut_off():
    reached = solve(subset_sum(cost_limit=99), Options(memory_limit=1))
    result = solve(subset_sum(min_srd=(reached.srd + reached.bound) / 2), Options(memory_limit=1))
    assert (result.status, result.reason) == ("unknown", "the memory limit was reached")
    assert 0 < result.bound < reached.cost


def test_cit_and_the_frontier_say_that_they_were_cut_off():
    result = solve(subset_sum(cost_limit=99, lam=0.5), Options(memory_limit=1))
    assert result.status == "feasible"
    assert result.objective < result.bound < math.inf
    *_, last = frontier(subset_sum(cost_limit=99), Options(memory_limit=1))
    assert last.status == "feasible"
    assert last.reason == "the memory limit was reached: points may be missing"


def test_a_cover_too_large_for_memory_still_gives_a_plan():
    rng = random.Random(0)
    parents = [node - 1 if node != 401 else 200 for node in range(1, 601)]  # a Y of long paths
    edges = [
        (str(parent), str(node), 0, rng.uniform(1, 9), 1, rng.randrange(1, 10**6))
        for node, parent in enumerate(parents, 1)
    ]
    edges += [("0", f"far{i}", 1000, 1009, 1, 10**5 + i) for i in range(900)]  # so that M binds
    given = instance(edges, cost_limit=9, min_strd=1000, budget=1.1e8)
    whole, cramped = solve(given, Options()), solve(given, Options(memory_limit=1))
    assert (whole.status, cramped.status) == ("optimal", "feasible")
    assert cramped.objective <= whole.objective <= cramped.bound


def test_long_paths_below_long_paths_end_near_their_bound():
    """Rises equal charges, so no priced pass fits the memory, and M takes much of the budget."""
    rng = random.Random(0)
    parents = [node - 1 if node % 60 != 1 else max(0, node - 41) for node in range(1, 1201)]
    edges = [
        (str(parent), str(node), 0, r := rng.randrange(1, 10**6), 1, r)
        for node, parent in enumerate(parents, 1)
    ]
    edges += [("0", f"far{i}", 10**9, 10**9 + 10**8, 1, 10**6 + i) for i in range(100)]
    given = instance(edges, cost_limit=1e9, min_strd=2e7, budget=9e7)
    result = solve(given, Options(memory_limit=1))
    base = solve(instance(edges, cost_limit=0), Options()).objective
    assert result.status == "feasible"
    assert result.bound - base < 1.02 * (result.objective - base)


def test_a_search_that_is_cut_off_at_any_probe_keeps_a_true_bound(monkeypatch):
    solve_one, left, statuses = methods.solve_subproblem, 0, set()

    def cut_off(given, subproblem, options, stop):
        nonlocal left
        stop.flag[0], left = left <= 0, left - 1
        return solve_one(given, subproblem, options, stop)

    for seed in range(25):
        given = generate(Recipe(SHAPES[seed % 9], 40, "mcdit", seed, max_r=10, level=True))
        whole = solve(given, Options())
        with monkeypatch.context() as patch:
            patch.setattr(methods, "solve_subproblem", cut_off)
            for probes in range(1, whole.subproblems):
                left = probes
                result = solve(given, Options())
                statuses.add(result.status)
                low, high = sorted([result.bound, result.objective or math.inf])
                assert low * (1 - 1e-9) <= whole.objective <= high * (1 + 1e-9), (seed, probes)
                assert result.status != "optimal" or high <= low * (1 + 2e-7), (seed, probes)
    assert "feasible" in statuses


def test_a_stop_raises():
    stop = Stop()
    threading.Timer(0.2, stop.set).start()
    with pytest.raises(Stopped):
        solve(subset_sum(cost_limit=99), Options(memory_limit=10**5), stop)


def test_an_interrupt_ends_with_the_plan_that_was_shown():
    stop = Stop()

    def interrupt_once_there_is_a_plan():
        while not (stop.progress and stop.progress.objective and stop.progress.bound):
            time.sleep(0.01)
        stop.interrupt()

    threading.Thread(target=interrupt_once_there_is_a_plan, daemon=True).start()
    result = solve(subset_sum(cost_limit=99), Options(memory_limit=10**5), stop)
    assert (result.status, result.reason) == ("feasible", "the solve was interrupted")
    assert (result.objective, result.bound) == pytest.approx(stop.progress, rel=1e-12)


def test_an_interrupt_between_probes_ends_mcdit_with_its_cost_and_bound():
    given, stop = generate(Recipe("spider", 200, "mcdit", max_r=10, level=True)), Stop()
    result = solve(
        given, Options(), stop, record=lambda _, found: found.least_cost and stop.interrupt()
    )
    assert (result.status, result.reason) == ("feasible", "the solve was interrupted")
    assert result.bound == stop.progress.bound <= solve(given, Options()).cost <= result.cost
    assert result.cost <= stop.progress.objective


def test_an_instance_has_a_time_limit_of_its_own():
    given, options = replace(subset_sum(cost_limit=99), time_limit=0.1), Options(memory_limit=10**5)
    assert solve(given, options).reason == "the time limit was reached"
    assert frontier(given, options)[-1].reason.startswith("the time limit was reached")
    found = reach(given, options)
    assert (found.proved, found.srd_proved, found.strd_proved) == (False, False, True)
    assert found.max_srd < found.srd_bound
    assert found.reason == "the time limit was reached"


def test_the_time_spent_on_a_frontiers_points_counts():
    given = instance(FORK, cost_limit=10, budget=1)
    *others, last = frontier(given, Options(time_limit=0.2), on_point=lambda _: time.sleep(0.3))
    assert len(others) < 2
    assert (last.status, last.reason.split(": ")[1]) == ("feasible", "points may be missing")


def test_a_gap_ends_a_hard_dit():
    result = solve(subset_sum(cost_limit=99), Options(gap=1e-3))
    assert (result.status, result.reason) == ("feasible", WITHIN_GAP)
    assert result.objective < result.bound <= 1.001 * result.objective


@pytest.mark.parametrize("problem", ["dit", "mcdit"])
def test_a_result_is_within_its_gap_of_a_true_bound(problem):
    statuses = set()
    for seed in range(18):
        given = generate(Recipe(SHAPES[seed % 9], 60, problem, seed, max_r=100, level=True))
        best, result = solve(given, Options()), solve(given, Options(gap=0.05))
        low, high = sorted([result.objective, result.bound])
        assert low * (1 - 2e-7) <= best.objective <= high * (1 + 1e-12), seed
        assert high - low <= (0.05 if result.status == "feasible" else 2e-7) * result.objective, (
            seed
        )
        statuses.add(result.status)
    assert "feasible" in statuses


def test_a_frontier_with_a_gap_comes_that_close_to_every_plan():
    given = generate(Recipe("spider", 60, "dit", 1, max_r=100, level=True))
    whole, rough = frontier(given, Options()), frontier(given, Options(gap=0.02))
    assert {each.reason for each in rough} - {None} == {WITHIN_GAP}
    assert all(a.strd < b.strd and a.srd > b.srd for a, b in pairwise(rough))
    for point in whole:
        assert any(each.strd >= point.strd and 1.02 * each.srd >= point.srd for each in rough)


def test_a_far_end_without_a_proof_does_not_cost_the_points_before_it(monkeypatch):
    conclude = search.conclude

    def cut_off(*arguments):
        ending = conclude(*arguments)
        return ending._replace(answer=ending.answer._replace(status="feasible", reason="a limit"))

    monkeypatch.setattr(search, "conclude", cut_off)
    found = frontier(instance(FORK, cost_limit=10, budget=1), Options(), points=3)
    assert [(each.strd, each.status) for each in found] == [
        (3, "optimal"),
        (5, "optimal"),
        (6, "feasible"),
    ]
    assert found[-1].reason == "a limit: points may be missing"
