"""Numbers far apart in size, and goals at the edge of the tolerance."""

import random
from fractions import Fraction

import numpy as np
import pytest

from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.solvers.exact.tree import strategy
from mcdit.core.solvers.search import solve
from tests.support import naive
from tests.support.networks import Roads
from tests.support.trees import heavy_edges, instance


def test_a_huge_gain_that_no_plan_affords_does_not_blur_small_ones():
    edges = [
        ("s", "needed", 0, 1, 1, 6),
        ("s", "huge", 1, 1 + 1e9, 1, 7),
        ("s", "a", 1, 3, 1, 5),
        ("s", "b", 1, 4.0001, 1, 5),
        ("s", "c", 1, 4, 1, 2),
    ]
    result = solve(instance(edges, cost_limit=1e20, min_strd=1, budget=11), Options())
    assert (result.status, result.srd) == ("optimal", pytest.approx(8.0001, rel=1e-12))


@pytest.mark.parametrize("rooms", [(1, 2), (2, 1)])
def test_a_huge_price_does_not_blur_the_choice_of_cover(rooms):
    edges = [
        ("s", "a", 0, rooms[0], 1, 2),
        ("a", "b", 0, rooms[1], 1, 2),
        ("s", "c", 1, 1e30, 1, 1),
    ]
    result = solve(instance(edges, cost_limit=1e30, min_strd=1, budget=2), Options())
    assert (result.status, result.srd) == ("optimal", 3)


@pytest.mark.parametrize("step", [1, -1])
def test_a_cover_that_spends_one_less_than_doubles_show_is_found(step):
    one, other = [(0, 2, 1, 2**60), (0, 1, 1, 2**59)][::step]
    edges = [("s", "a", *one), ("a", "b", *other), ("b", "c", 0, 1.5, 1, 2**59 + 1)]
    result = solve(instance(edges, cost_limit=9, min_strd=2, budget=2**60), Options())
    assert (result.status, result.strd) == ("optimal", 2)


def test_gains_that_are_nearly_whole_are_not_taken_for_whole():
    for seed in range(60):
        rng = random.Random(seed)
        gains = [rng.randint(1, 4) + rng.randint(0, 3) * 2.0**-33 for _ in range(7)]
        edges = [("s", f"n{i}", 0, gain, 1, rng.randint(2, 6)) for i, gain in enumerate(gains)]
        result = solve(instance(edges, cost_limit=9, budget=11), Options())
        assert result.srd == naive.dit(edges, 9, budget=11), seed


@pytest.mark.parametrize("fan_out", [1, 16])
@pytest.mark.parametrize("need", [5e-12, 1e-10, 1e-7])
def test_a_dear_plan_that_meets_m_within_tolerance_does_not_hide_a_cheap_one(need, fan_out):
    edges = [("s", "a", 1, 90, 1000, 1), ("a", "b", 0, 9, 1, 1), ("b", "x", 0, 9, 1, 1)]
    edges += [("a", f"y{i}", 5, 5, 1, 1) for i in range(2000)]  # so that probes prefer s→a
    given = instance(edges, min_srd=0, min_strd=1 + need, budget=1)
    result = solve(given, Options(fan_out=fan_out))
    assert (result.status, result.cost) == ("optimal", pytest.approx(need, abs=2e-12))
    assert 0.989 * result.cost < result.bound <= result.cost


def test_the_search_ends_where_doubles_are_coarser_than_its_step():
    edges = [("s", "a", 0, 1, 1e-100, 1), ("s", "b", 0, 1, 1e-100, 1)]
    result = solve(instance(edges, min_srd=1e-217, budget=1), Options())
    assert (result.status, result.cost) == ("optimal", 1e-317)


@pytest.mark.filterwarnings("error")
def test_a_cost_limit_whose_rise_overflows():
    result = solve(instance([("s", "a", 0, 1, 1e-100, 1)], cost_limit=1e300, min_strd=2), Options())
    assert result.status == "infeasible"
    assert result.reason.endswith("its distance is 1")


def test_a_cost_that_nearly_ties_is_told_apart_under_large_weights():
    edges = [("s", "a", 1e9, 1e9 + 4, 1.0004, 1), ("a", "x", 0, 4, 1, 1), ("a", "y", 8, 8, 1, 1)]
    result = solve(instance(edges, min_srd=2e9 + 8, min_strd=1e9 + 2, budget=1), Options())
    assert (result.status, result.cost) == ("optimal", 2)


def test_a_d_barely_above_the_srd_gets_its_whole_cost():
    edges = [("s", f"n{i}", 1e9, 1e9 + 3, 1 + i, 1) for i in range(2000)]
    result = solve(instance(edges, min_srd=2e12 + 1.5, budget=2), Options())
    assert (result.status, result.cost) == ("optimal", pytest.approx(1, rel=1e-12))


@pytest.mark.parametrize("parts", [10, 100])
def test_decimal_weights_of_targets_do_not_blur_small_rises(parts):
    for seed in range(60):
        rng = random.Random(seed)
        edges = heavy_edges(rng, 6)
        targets = [(edge[1], Fraction(rng.randint(0, 5 * parts), parts), None) for edge in edges]
        budget, cost_limit = sum(edge[5] for edge in edges[::2]), rng.choice([Fraction(1, 2), 99])
        srd = Fraction(int(naive.dit(edges, cost_limit, 0, budget, targets) * parts), parts)
        result = solve(instance(edges, targets=targets, min_srd=srd, budget=budget), Options())
        least = naive.mcdit(edges, srd, 0, budget, targets)
        assert (result.status, result.cost) == ("optimal", pytest.approx(least, rel=2e-7)), seed
        assert result.bound <= least, seed


def test_a_meshed_network_with_decimal_weights_of_targets_is_proved():
    edges = [("s", end, 1e9, 1e9 + 3, 1, 1, False) for end in "ab"]
    roads = Roads([*edges, ("a", "b", 1, 2, 1, 1, False)], [("a", 1.7, None), ("b", 4.1, None)])
    result = solve(roads.instance(min_srd=5_800_000_000.1, budget=1), Options())
    assert (result.status, result.cost) == ("optimal", pytest.approx(1 / 41, rel=1e-12))


def test_a_d_out_of_reach_is_reported_in_the_weights_that_were_given():
    given = instance([("s", "a", 1, 3)], targets=[("a", 0.1, None)], min_srd=0.4)
    assert solve(given, Options()).reason == (
        "D = 0.4 is out of reach at any cost: the largest SRD within reach is 0.3"
    )


def test_where_decimals_blur_a_need_the_bound_holds_and_the_status_is_honest():
    statuses = set()
    for seed in range(150):
        rng = random.Random(seed)
        lift = Fraction(rng.randrange(10 ** rng.randint(1, 14)), 10)
        edges = [(a, b, w + lift, u + lift, c, r) for a, b, w, u, c, r in heavy_edges(rng, 6)]
        budget, cost_limit = sum(edge[5] for edge in edges[::2]), Fraction(rng.randint(1, 30), 10)
        strd, srd = rng.choice(naive.frontier(edges, cost_limit, budget))
        result = solve(instance(edges, min_srd=srd, min_strd=strd, budget=budget), Options())
        least = naive.mcdit(edges, srd, strd, budget)
        assert result.bound <= least, seed
        assert result.status != "optimal" or result.bound >= result.cost * (1 - 1e-5), seed
        statuses.add(result.status)
    assert statuses == {"optimal", "feasible"}


def test_the_check_of_a_plan_sees_a_small_miss_under_large_weights():
    given = instance([("s", "a", 1e9, 1e9 + 4)], min_srd=1e9 + 2)
    plans = (recompute(given.tree, np.arange(1), cost) for cost in (2, 1.9999))
    enough, short = (plan.fault(given.parameters, given.tree) for plan in plans)
    assert (enough, "is below D" in short) == (None, True)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("routes", ["usual", "hard"])
def test_charges_that_doubles_blur_put_no_strd_out_of_reach(step, routes, monkeypatch):
    if routes == "hard":
        monkeypatch.setattr(strategy, "_try_briefly", lambda *_: None)
    for more in range(1, 4):
        one, other = [(0, 2, 1, 2**60 + more), (0, 2, 1, 2**60)][::step]
        edges = [("s", "a", *one), ("a", "b", 0, 1, 1, 2**59), ("b", "c", 0, 1, 1, 2**59 + 1)]
        edges += [("c", "d", 0, 1.5, 1, 2**59 + 1), ("d", "e", *other)]
        for goal in {"lam": 1}, {"min_strd": 2}:
            result = solve(instance(edges, cost_limit=9, budget=2**60, **goal), Options())
            assert (result.status, result.strd) == ("optimal", 2)
