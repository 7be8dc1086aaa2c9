"""Each problem on tiny studies against every set of assets. MCDIT_TEST_SEEDS sets how many."""

import os
import random
from dataclasses import replace
from fractions import Fraction
from math import inf

import pytest

from mcdit.core.errors import InputError
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.solvers.evaluate import evaluate
from mcdit.core.solvers.frontier import frontier
from mcdit.core.solvers.problems.fortify import Attack, _lowest_choices
from mcdit.core.solvers.protocol import TIME_LIMIT, WITHIN_GAP, Outcome
from mcdit.core.solvers.reach import reach
from mcdit.core.solvers.search import advance, result_so_far, solve, solve_subproblem
from tests.support import naive
from tests.support.networks import tiny_question
from tests.support.studies import Study, tiny_study
from tests.support.trees import FORK, instance, tiny_edges

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:150").split(":"))
SEEDS = range(FIRST, FIRST + COUNT)


def assert_answer(result, expected, seed, rel=1e-11):
    if expected is None:
        assert (result.status, bool(result.reason)) == ("infeasible", True), seed
    else:
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(float(expected), rel=rel, abs=0), seed
        assert result.bound == pytest.approx(result.objective, rel=max(rel, 1e-9)), seed


def some_srd(study, seed):
    """A D that some plan meets exactly, easily, or not at all."""
    rng = random.Random(seed)
    if study.penalty == 10**12:  # a unit would be within the tolerance on such a D
        return 0
    chosen = [asset for asset in study.charges if rng.random() < 0.5]
    distances = study.distances(chosen), study.distances()
    then, now = (sum(t[2] * far for t, far in zip(study.trips, x, strict=True)) for x in distances)
    return now + (then - now) * rng.choice([0, Fraction(1, 2), 1, 1, 1, Fraction(9, 8)])


@pytest.mark.parametrize("norm", ["linf", "bottleneck"])
def test_dit_agrees_with_enumeration(norm):
    for seed in SEEDS:
        study = tiny_study(seed, norm=norm)
        assert_answer(result := solve(study.instance(), Options()), study.dit(), seed)
        for asset in result.assets:
            fewer = study.srd(set(result.assets) - {asset})
            assert fewer is None or fewer < study.srd(result.assets), seed


def test_least_budget_agrees_with_enumeration():
    for seed in SEEDS:
        study = tiny_study(seed, norm=["linf", "bottleneck"][seed % 4 == 0])
        min_srd = some_srd(study, seed)
        given = study.instance(minimize="budget", min_srd=min_srd if min_srd else None)
        result = solve(given, Options(fan_out=1 + seed % 3))
        assert_answer(result, study.least_budget(min_srd), seed, 0)


def test_least_budget_on_plain_trees_and_networks_agrees_with_enumeration():
    for seed in SEEDS:
        roads, cost_limit, budget, min_strd, min_srd = tiny_question(seed)
        measure, sets = roads.measure(cost_limit), naive.edge_sets(roads.edges, budget)
        spent = [
            sum(roads.edges[edge][5] for edge in chosen)
            for chosen in sets
            if roads.meets(measure(chosen), min_strd, min_srd)
        ]
        goals = {"cost_limit": cost_limit, "min_strd": min_strd, "min_srd": min_srd}
        result = solve(roads.instance(**goals, budget=budget, minimize="budget"), Options())
        assert (result.status, result.budget_used) == (
            ("optimal", min(spent)) if spent else ("infeasible", None)
        ), seed

        edges = tiny_edges(rng := random.Random(seed), 7)
        cost_limit = rng.choice([c * (u - w) for _, _, w, u, c, _ in edges])
        strd, srd = rng.choice(naive.frontier(edges, cost_limit, sum(x[5] for x in edges) // 2))
        goals = {"cost_limit": cost_limit, "min_strd": strd, "min_srd": srd}
        least = solve(instance(edges, **goals, minimize="budget"), Options()).budget_used
        assert naive.dit(edges, cost_limit, strd, least) >= srd, seed
        assert not least or (naive.dit(edges, cost_limit, strd, least - 1) or -1) < srd, seed


def path(*edges, weight=1, **more):
    """From the root to one target. An edge is (w, u, r)."""
    rows = [(at, at + 1, w, u, 1, r, True, None, False) for at, (w, u, r) in enumerate(edges)]
    return Study(len(rows) + 1, rows, [((0,), len(rows), weight, 0)], "roots", **more)


def test_least_budget_tells_charges_apart_that_doubles_cannot():
    study = path(*[(1, 100 + at, 2**56 + at) for at in range(60)])
    result = solve(study.instance(minimize="budget", min_srd=61), Options(fan_out=3))
    assert (result.status, result.budget_used) == ("optimal", 2**56)


def test_mcdit_agrees_with_enumeration():
    for seed in SEEDS:
        study = tiny_study(seed, close=False, cost_limit=inf)
        min_srd, plans = some_srd(study, seed), list(study.plans(full=True))
        result = solve(study.instance(cost_limit=None, min_srd=min_srd), Options())
        if not any(study.meets(plan, min_srd) for plan in plans):
            assert_answer(result, None, seed)
            continue
        cost, margin = Fraction(result.cost), Fraction(1, 10**9)
        assert result.status == "optimal", seed
        assert study.meets(result.assets, min_srd, cost * (1 + margin)), seed
        under = cost * (1 - Fraction(1, 10**6))
        assert not cost or not any(study.meets(plan, min_srd, under) for plan in plans), seed


def test_bottleneck_mcdit_agrees_with_enumeration():
    for seed in SEEDS:
        study = tiny_study(seed, norm="bottleneck")
        min_srd, plans = some_srd(study, seed), list(study.plans(full=True))
        enough = (k for k in range(5) if any(study.meets(plan, min_srd, k) for plan in plans))
        result = solve(study.instance(cost_limit=None, min_srd=min_srd), Options())
        assert_answer(result, next(enough, None), seed, 0)


def test_cit_the_frontier_and_the_reach_agree_with_enumeration():
    for seed in SEEDS[::2]:
        study, lam = tiny_study(seed), random.Random(seed).choice([0, 1, Fraction(9, 10)])
        plans = [plan for plan in study.plans(full=True) if study.srd(plan) is not None]
        points = sorted({(min(study.distances(x)), study.srd(x)) for x in plans}, reverse=True)
        mixes = [lam * strd + (1 - lam) * srd for strd, srd in points]
        assert_answer(solve(study.instance(lam=lam), Options()), max(mixes, default=None), seed)
        if points and (study.penalty or 0) < 10**12:  # which would hide steps of the StRD
            best = [x for at, x in enumerate(points) if all(x[1] > y[1] for y in points[:at])]
            found = [(each.strd, each.srd) for each in frontier(study.instance(), Options())]
            assert found == [pytest.approx(tuple(map(float, x)), 1e-11) for x in best[::-1]], seed
            most = reach(study.instance(), Options())
            assert (most.max_strd, most.max_srd) == pytest.approx((found[-1][0], found[0][1])), seed


def test_fortification_agrees_with_enumeration():
    for seed in SEEDS:
        study, count = tiny_study(seed, 7, least_distances=False), seed % 4
        result = solve(study.instance(fortify=count), Options())
        assert_answer(result, study.fortify(count), seed)
        assert len(result.fortified) <= count, seed
        assert not set(result.fortified) & set(result.assets), seed
        assert float(study.dit(result.fortified)) == pytest.approx(result.srd, 1e-11), seed
        assert result.unfortified_srd == pytest.approx(float(study.dit()), 1e-11), seed


def test_fortification_that_runs_out_of_time_gives_a_true_range():
    unproved = 0
    for seed in SEEDS:
        study, finished = tiny_study(seed, 7, least_distances=False), {}
        given, least = study.instance(fortify=2), float(study.fortify(2))
        while isinstance(asked := advance(given, Options(), finished), list):
            finished |= {each: solve_subproblem(given, each, Options()) for each in asked}
            result = result_so_far(given, Options(), finished)
            worst, unproved = float(study.dit(result.fortified)), unproved + bool(result.reason)
            assert result.bound <= least * (1 + 1e-11), seed
            assert result.srd * (1 - 1e-11) <= worst <= result.worst_case_bound * (1 + 1e-11), seed
            assert result.status == "feasible" or worst == pytest.approx(least, 1e-11), seed
    assert unproved


def test_fortification_ends_where_a_heavy_target_is_at_distance_0():
    given = path(*[(0, 1, 1)] * 3, weight=5, close=True, penalty=9, budget=1).instance(fortify=1)
    finished = {}
    while isinstance(asked := advance(given, Options(), finished), list):
        finished |= {each: solve_subproblem(given, each, Options()) for each in asked}
        assert len(finished) < 10
    assert (asked.status, asked.srd) == ("optimal", 45)


def test_fortifying_every_asset_takes_no_search():
    study = path(*[(1, 2 + at, 1) for at in range(20)], budget=3)
    result = solve(study.instance(fortify=10**9), Options())
    assert (result.status, result.srd, result.subproblems) == ("optimal", 20, 2)
    assert result.unfortified_srd == 77


def test_a_choice_may_hold_more_assets_than_python_nests_calls():
    attacks = [Attack(2000 - at, frozenset([at])) for at in range(1100)] + [Attack(0, frozenset())]
    assert _lowest_choices(attacks, 1100, 1, 1) == [(0, frozenset(range(1100)))]


def test_a_ranking_agrees_with_evaluating_each_asset_and_with_enumeration():
    for seed in SEEDS:
        study = tiny_study(seed, least_distances=False)
        given = study.instance(rank=True, budget=None)
        ranking, now = solve(given, Options()).ranking, study.srd()
        assert [each.srd for each in ranking] == sorted((x.srd for x in ranking), reverse=True)
        listed = {each.asset for each in ranking}
        assert all(study.srd([x]) == now for x in study.charges.keys() - listed), seed
        for asset, srd, increase, cut_off in ranking:
            alone = evaluate(given, [study.names.index(asset)])
            assert (srd, cut_off) == (pytest.approx(alone.srd, 1e-12), alone.cut_off), seed
            assert increase == pytest.approx(float(study.srd([asset]) - now), 1e-9, 1e-10), seed


def test_a_share_of_a_ranking_that_ran_out_of_time_is_asked_for_again():
    given = instance(FORK, rank=True)
    finished = dict.fromkeys(advance(given, Options(), {}), Outcome("unknown", reason=TIME_LIMIT))
    (again,) = advance(given, Options(), finished)
    finished[again] = solve_subproblem(given, again, Options())
    assert advance(given, Options(), finished).ranking == solve(given, Options()).ranking != ()


def test_a_fortification_is_not_optimal_while_the_case_without_it_is_unproved():
    given = instance(FORK, budget=1, fortify=3)
    (first,) = advance(given, Options(), {})
    finished = {first: solve_subproblem(given, first, Options())}
    finished[first] = finished[first].but(status="feasible", bound=99.0, reason=WITHIN_GAP)
    while isinstance(result := advance(given, Options(), finished), list):
        finished |= {each: solve_subproblem(given, each, Options()) for each in result}
    assert (result.status, result.reason, result.srd) == ("feasible", WITHIN_GAP, 11)


def test_a_given_plan_that_breaks_a_constraint_has_its_figures_all_the_same():
    given = instance(FORK, cost_limit=10, budget=1)
    within, beyond = evaluate(given, [0]), evaluate(given, [0, 1])
    assert (within.status, within.srd, within.srd_before) == ("feasible", 15, 11)
    assert (beyond.status, beyond.srd, beyond.reason) == ("unknown", 18, "it spends 2, above N = 1")
    assert evaluate(replace(given, parameters=Parameters()), [0]).srd == 15


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"close": True, "min_srd": 5}, "add --minimize budget"),
        ({"close": True}, "N is not given"),
        ({"close": True, "norm": "l1", "budget": 1}, "cannot close them"),
        ({"fortify": 1, "budget": 1, "min_strd": 2}, "drop the least distance M"),
        ({"fortify": 1, "min_srd": 2}, "drop D"),
        ({"fortify": 1, "budget": 1, "norm": "l1"}, "drop the l1 norm"),
        ({"fortify": 1}, "the size of the attack"),
        ({"lam": 0.5, "budget": 1, "norm": "l1"}, "not with lambda"),
        ({"lam": 0.5, "minimize": "budget"}, "lambda has no meaning"),
        ({"rank": True, "norm": "l1"}, "none can be ranked"),
    ],
)
def test_what_has_no_meaning_is_refused(given, said):
    with pytest.raises(InputError, match=f"^fork: .*{said}"):
        solve(Instance("fork", instance(FORK).graph, Parameters(**given)), Options())
