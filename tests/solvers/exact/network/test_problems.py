"""Each problem on tiny networks against every set of edges. MCDIT_TEST_SEEDS sets how many."""

import os
import random
import subprocess
import sys
from fractions import Fraction
from itertools import pairwise

import pytest

from mcdit.core.model.options import Options
from mcdit.core.solvers.frontier import frontier
from mcdit.core.solvers.problems.mcdit import BLURRED
from mcdit.core.solvers.search import solve
from tests.support.networks import Roads, tiny_question, town

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:300").split(":"))
SEEDS = range(FIRST, FIRST + COUNT)


def assert_answer(result, expected, rel, seed):
    if expected is None:
        assert (result.status, bool(result.reason)) == ("infeasible", True), seed
    else:
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(float(expected), rel=rel, abs=0), seed


def test_dit():
    for seed in SEEDS:
        roads, cost_limit, budget, min_strd, _ = tiny_question(seed)
        given = {"cost_limit": cost_limit, "min_strd": min_strd, "budget": budget}
        assert_answer(solve(roads.instance(**given), Options()), roads.dit(**given), 2e-12, seed)


def test_mcdit():
    for seed in SEEDS:
        roads, _, budget, min_strd, min_srd = tiny_question(seed)
        given = {"min_srd": min_srd, "min_strd": min_strd, "budget": budget}
        result = solve(roads.instance(**given), Options(fan_out=1 + seed % 4 // 3 * 2))
        least = roads.mcdit(**given)
        if result.reason == BLURRED:  # a light target gains less than a heavy one's tolerance
            assert {target[1] for target in roads.targets} == {1, 10**9}, seed
            assert result.bound <= least <= result.objective * (1 + 1e-5), seed
        else:
            assert_answer(result, least, 1e-5, seed)


def test_cit():
    for seed in SEEDS[::3]:
        roads, cost_limit, budget, *_ = tiny_question(seed)
        lam = random.Random(seed).choice([0, 1, *(Fraction(k, 100) for k in (1, 50, 90, 99))])
        given = {"cost_limit": cost_limit, "lam": lam, "budget": budget}
        assert_answer(solve(roads.instance(**given), Options()), roads.cit(**given), 1e-11, seed)


def test_frontier():
    longest = 0
    for seed in SEEDS[::3]:
        roads, cost_limit, budget, *_ = tiny_question(seed)
        found = frontier(roads.instance(cost_limit=cost_limit, budget=budget), Options())
        best = [
            pytest.approx(tuple(map(float, x)), 1e-11, 0)
            for x in roads.frontier(cost_limit, budget)
        ]
        assert [(each.strd, each.srd) for each in found if each.status == "optimal"] == best, seed
        longest = max(longest, len(best))
    assert longest > 1


def plans():
    tiny = [x[0].instance(cost_limit=x[1], budget=x[2]) for x in map(tiny_question, range(40))]
    towns = [town(seed).instance(cost_limit=40, budget=4, min_strd=25) for seed in range(4)]
    results = [solve(each, Options()) for each in tiny + towns]
    return [(each.status, each.srd, [x.edge for x in each.upgrades]) for each in results]


def test_both_tiers_give_the_same_plans():
    script = "from tests.solvers.exact.network.test_problems import plans; print(plans())"
    environment = os.environ | {"MCDIT_COMPILED": "never"}
    uncompiled = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert uncompiled.strip() == str(plans())


DETOUR = Roads(
    [("s", "a", 3, 9, 1, 1, True), ("a", "t", 3, 9, 1, 1, True), ("s", "t", 5, 7, 1, 1, True)],
    [("a", 1, 0), ("t", 5, None)],
)


@pytest.mark.parametrize(
    ("min_strd", "reason"),
    [
        (8, "'t' cannot reach M = 8 within K = 10: with every edge raised, its distance is 7"),
        (7, "a budget above N = 1: target 't' is too near. Its M is 7, and its distance is 5"),
    ],
)
def test_an_infeasible_network_names_the_target_and_its_path(min_strd, reason):
    result = solve(DETOUR.instance(cost_limit=10, min_strd=min_strd, budget=1), Options())
    assert result.status == "infeasible"
    assert result.reason.endswith(f"{reason}, by the path s -> t")


def test_a_long_path_is_named_by_its_ends():
    names = ["s", *map(str, range(1, 100))]
    edges = [(names[at // 2], names[at // 2 + 1], 1, 2, 1, 1, False) for at in range(198)]
    result = solve(Roads(edges, [("99", 1, 500)]).instance(cost_limit=1), Options())
    assert "by the path s -> 1 -> " in result.reason
    assert " 11 -> (76 more) -> 88 " in result.reason


def test_a_rise_just_under_a_whole_number_is_not_taken_for_it():
    edges = [
        ("s", "a", 10**9, 10**9 + 3, 10, 4, True),
        ("a", "t", 1, 4, 2, 5, True),
        ("s", "t", 2 * 10**9, 2 * 10**9, 1, 1, True),
    ]
    roads = Roads(edges, [("t", 1, None)])
    for goal in {"min_srd": 10**9 + 4}, {"min_srd": 0, "min_strd": 10**9 + 4}:
        assert_answer(solve(roads.instance(budget=5, **goal), Options()), 6, 1e-9, goal)


@pytest.mark.parametrize("other", [7, 9])
def test_a_long_path_of_decimals_meets_their_sum(other):
    names = ["s", *map(str, range(1, 701))]
    edges = [(*pair, 0.01, 0.01, 1, 1, True) for pair in pairwise(names)]
    roads = Roads([*edges, ("s", "700", other, other, 1, 1, True)], [("700", 1, None)])
    assert_answer(solve(roads.instance(cost_limit=1, min_strd=7), Options()), 7, 1e-13, other)


def test_the_strd_of_a_long_path_can_be_asked_for_again():
    names = ["s", *map(str, range(1, 301))]
    edges = [(*pair, 0.1, 0.3, 1, 1, True) for pair in pairwise(names)]
    roads = Roads([*edges, ("s", "300", 99, 99, 1, 1, True)], [("300", 1, None)])
    best = solve(roads.instance(cost_limit=1, budget=1), Options())
    assert best.strd == pytest.approx(30.2, rel=3e-16, abs=0)
    again = solve(roads.instance(cost_limit=1, budget=1, min_strd=best.strd), Options())
    assert again.status == "optimal"
