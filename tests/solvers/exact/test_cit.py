"""CIT on every kind of graph, with gaps and limits, against every set of edges."""

import random
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.solver.lengths import K, pipes, posed
from mcdit.core.model.options import Options
from mcdit.core.model.plan import Plan, recompute, targets_of
from mcdit.core.solvers.exact.ties import Span
from mcdit.core.solvers.exact.tradeoff import Stretch, best_mix, highest_strd
from mcdit.core.solvers.exact.tree.tangents import Tangents
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.problems import problem_of
from mcdit.core.solvers.protocol import WITHIN_GAP, Outcome
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.stop import Stop
from tests.support import meshes, naive
from tests.support.pipes import every_plan, small_pipes
from tests.support.trees import instance, with_rises

LAMBDAS = [0, 0.25, 0.5, 0.5, 2 / 3, 0.9, 0.99, 1, 1]


def scored(numbers):
    """Each case as a CIT, with the StRD and the score of its plans."""
    for seed in numbers:
        given = posed(small_pipes(seed), lam=(lam := LAMBDAS[seed % len(LAMBDAS)]))
        strd, srd, spent = every_plan(given)
        fits = spent <= given.parameters.budget
        yield seed, given, strd[fits], (lam * strd + (1 - lam) * srd)[fits]


@pytest.mark.usefixtures("hard_routes")
def test_the_guided_search_finds_the_best_score(seeds):
    for seed, given, _, score in scored(seeds(56)):
        result = solve(given, Options())
        assert result.status == ("optimal" if len(score) else "infeasible"), seed
        assert not len(score) or result.objective == pytest.approx(score.max(), rel=1e-11), seed


def test_tangents_and_weighted_probes_bound_every_plan(seeds):
    weighted = 0
    for seed, given, strd, score in scored(seeds(160)):
        lam, budget = given.parameters.lam, given.parameters.budget
        if lam == 1 or not len(score):
            continue
        low, high = sorted(random.Random(seed).choices(strd.tolist(), k=2))
        limits = Limits.of(99, Stop())
        guide = Tangents(*with_rises(given.tree, K), budget, lam, 0.0, limits, strd.max, np.inf)
        inside = (low <= strd) & (strd <= high)
        wanted = np.median(score[inside])
        part, _ = guide.narrow(Stretch(low, high, np.inf), wanted)
        good = strd[inside & (score >= wanted)]
        assert part.low <= good.min() <= good.max() <= part.high * (1 + 1e-13), seed
        assert part.most >= score[inside].max(), seed
        assert all((score <= each.at(strd)).all() for each in guide.known.values()), seed
        if found := guide.weighted(part, low):
            weighted += 1
            assert found.bound >= score[strd >= low].max() * (1 - 1e-12), seed
    assert weighted


@pytest.mark.usefixtures("hard_routes")
def test_a_gap_ends_the_search_with_a_true_bound():
    statuses = set()
    for seed, given, _, score in scored(range(200, 290)):
        if len(score):
            result = solve(given, Options(gap=(gap := [0.001, 0.02, 0.2][seed % 3])))
            statuses.add((result.status, result.reason))
            assert score.max() * (1 - 1e-11) <= result.bound <= result.objective * (1 + gap), seed
    assert statuses == {("optimal", None), ("feasible", WITHIN_GAP)}


def test_a_search_that_is_cut_off_at_any_check_keeps_a_true_bound(monkeypatch):
    statuses, left, check = set(), 0, Limits.check

    def counted(limits):
        nonlocal left
        limits.flag[0], left = left <= 0, left - 1
        check(limits)

    monkeypatch.setattr(Limits, "check", counted)
    monkeypatch.setattr(Tangents, "is_due", lambda *_: True)
    for seed, given, _, score in scored(range(300, 330)):
        for checks in (0, 1, 2, 4, 8, 16, 32, 64) if len(score) else ():
            left = checks
            result = solve(given, Options())
            statuses.add((result.status, result.reason))
            assert result.bound >= score.max() * (1 - 1e-11), (seed, checks)
            assert result.status != "optimal" or result.bound == pytest.approx(result.objective)
    cut_off = {(status, "the time limit was reached") for status in ("feasible", "unknown")}
    assert statuses == {("optimal", None), *cut_off}


def test_made_up_frontiers_with_more_points_than_a_small_tree_has():
    span = Span(Plan(None, None, None, None, 0.0, 0.0, 0.0, 0, None, 0.0), 1000.0, 1)
    for seed in range(100):
        rng = random.Random(seed)
        strds, srds = (sorted(rng.sample(range(1001), 40)) for _ in range(2))
        pairs = zip(strds, reversed(srds), strict=True)
        points = [Outcome("optimal", strd=strd, srd=srd) for strd, srd in pairs]

        def probe(floor, _=0, points=points):
            return next((each for each in points if each.strd >= floor), Outcome("infeasible"))

        best, bound, _ = best_mix(span, probe, points[0], 0.5, 0.0, max)
        assert (best.strd + best.srd, bound) == (max(x.strd + x.srd for x in points), None), seed
        assert highest_strd(span, probe, points[0], 0.0, max) == (points[-1], None, None), seed


def test_networks_and_targets_keep_their_own_least_distances_and_waste_no_raise():
    statuses = set()
    for seed in range(300):
        given = meshes.tiny_instance(seed, "cit")
        graph, parameters = given.tree, given.parameters
        least = targets_of(graph).least(0.0) * (1 - 1e-13)
        plans = meshes.plans(graph, parameters.cost_limit, parameters.budget)
        plans = [plan for plan in plans if (plan.reached >= least).all()]
        result = solve(given, Options())
        statuses.add(result.status)
        if not plans:
            assert (result.status, bool(result.reason)) == ("infeasible", True), seed
            continue
        best = max(problem_of(parameters).objective(parameters, plan) for plan in plans)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, 1e-11)), seed
        raised = {(each.parent, each.child, each.new_w) for each in result.upgrades}
        for plan in plans:
            fewer = {(each.parent, each.child, each.new_w) for each in plan.upgrades(graph)}
            assert not fewer < raised or problem_of(parameters).objective(
                parameters, plan
            ) < best * (1 - 1e-13), seed
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.usefixtures("hard_routes")
def test_weights_near_a_billion_with_rises_of_a_few_units():
    for seed in range(80):
        rng, lam = random.Random(seed), Fraction(LAMBDAS[seed % len(LAMBDAS)])
        edges, depth = [], {0: 0}
        for node in range(1, 9):
            depth[node] = depth[above := rng.randrange(node)] + 1
            edges.append([above, node, 10**9 + rng.randint(0, 4)])
        for edge in edges:  # leaves within a few units of each other
            is_leaf = all(other[0] != edge[1] for other in edges)
            edge[2] += 10**9 * (max(depth.values()) - depth[edge[1]]) * is_leaf
        rows = [(f"n{a}", f"n{b}", w, w + rng.randint(0, 5), 1, 1 + w % 3) for a, b, w in edges]
        result = solve(instance(rows, cost_limit=9, budget=6, lam=lam), Options())
        score = lam * Fraction(result.strd) + (1 - lam) * Fraction(result.srd)
        assert result.status == "optimal", seed
        assert score == pytest.approx(naive.cit(rows, 9, lam, 6), abs=1e-4, rel=0), seed


@pytest.mark.parametrize("lam", [0.5, 1])
def test_progress_closes_in_on_the_objective(lam, monkeypatch):
    seen = []
    monkeypatch.setattr(Stop, "report", lambda _, *figures: seen.append(figures))
    given = pipes(random.Random(5), 60, 12, 50_000, 0.01)
    given = posed(given, lam=lam, budget=given.parameters.budget // 3)
    result = solve(given, Options())
    assert len(seen) > 1
    assert all(low <= result.objective * (1 + 1e-12) <= high * (1 + 2e-12) for low, high in seen)
    assert seen[0][0] >= problem_of(given.parameters).objective(
        given.parameters, recompute(given.tree, np.arange(0), 0.0)
    )
