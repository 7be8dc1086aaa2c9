"""The search for one target, against enumeration in fractions."""

import os
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise, product
from math import inf

import numpy as np
import pytest

from benchmarks.solver.vital import main as benchmark
from mcdit.core.model.network import as_network
from mcdit.core.solvers.exact.network import vital
from mcdit.core.solvers.exact.network.vital import covering, thresholds
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.protocol import WITHIN_GAP, Branch
from mcdit.core.solvers.stop import Stop
from tests.support.studies import Study, tiny_study

SCALE = int(os.environ.get("MCDIT_TEST_SCALE", 1))  # more seeds, for a longer check by hand


class Watched(Limits):
    """Keeps the reports, and raises the stop flag after so many looks at it."""

    def __init__(self, looks=inf, most=1 << 22):
        super().__init__(most, Stop())
        self.looks, self.reports = looks, []

    def check(self):
        self.looks -= 1
        self.flag[0] = self.looks < 0
        super().check()

    def report(self, objective, bound, raised=None):
        self.reports.append((objective, bound, raised))


def ask(study, limits=None, **changes):
    question = study.question(graph=as_network(study.graph), **changes)
    return vital.best_plan(question, limits or Watched())


def one_target(seed):
    study = tiny_study(seed, most=10)
    *trip, least = study.trips[0]
    least = min(least, study.most[0]) if least > 10**9 else least  # or it is missed by rounding
    return replace(study, trips=[(*trip, least)])


def layered(seed, layers=3, width=3):
    """Crossing routes with a few raises, so that the linear bound often leaves a gap."""
    rng = random.Random(seed)
    unit, most_r = (
        rng.choice([1, 1, Fraction(1, 10), Fraction(10**6, 99991)]),
        rng.choice([1, 1, 4]),
    )
    inner = [range(1 + width * at, 1 + width * (at + 1)) for at in range(layers)]
    rows, sink = [[0], *inner, [1 + width * layers]], 1 + width * layers
    ends = [pair for a, b in pairwise(rows) for pair in product(a, b)]
    top, rise, edges = rng.choice([2, 20]), rng.choice([4, 20, 20, 10**4]), []
    for a, b in ends + [(row[0], row[1]) for row in inner]:
        pieces = [(a, b)]
        if rng.random() < 0.15:
            pieces = [(a, sink + 1 + len(edges)), (sink + 1 + len(edges), b)]
        for pair in pieces:
            w, r, group = rng.randint(0, top) * unit, rng.randint(1, most_r), rng.randint(0, 20)
            u, exempt = w + rng.randint(1, rise) * unit, rng.random() < (0.5 if a == 0 else 0.05)
            edges.append((*pair, w, u, 1, r, rng.random() < 0.8, f"g{group}", exempt))
    return Study(
        *(sink + 1 + len(edges), edges, [((0,), sink, rng.choice([1, 3]), 0)], "roots"),
        grouping=rng.choice(["edges", "edges", "edges", "groups", "nodes"]),
        close=rng.random() < 0.3,
        penalty=rng.choice([None, None, Fraction(rng.randint(1, 4 * top), 2) * unit]),
        budget=rng.randint(2, 4) * (1 + most_r) // 2,
    )


def best_srd(study, fixed_in=(), fixed_out=()):
    """By enumeration, but only of assets on the shortest path, since no other can help alone."""
    (roots, sink, weight, _), most = study.trips[0], study.most[0]

    def best(plan, without):
        found = dict.fromkeys(roots, (0, ()))
        for _ in range(study.nodes):
            before = dict(found)
            for at, tail, head, asset in study.ways:
                w = study.edges[at][2]
                w = w if asset not in plan else inf if study.close else study.edges[at][3]
                if tail in found and found[tail][0] + w < found.get(head, (inf,))[0]:
                    found[head] = found[tail][0] + w, (*found[tail][1], asset)
            if found == before:
                break
        distance, path = found.get(sink, (inf, ()))
        for asset in dict.fromkeys(path):
            if asset and asset not in plan | without:
                if study.spending(plan | {asset}) <= study.budget:
                    distance = max(distance, best(plan | {asset}, without))
                without = without | {asset}
        return min(distance, most)

    plan, without = ({study.names[at] for at in each} for each in (fixed_in, fixed_out))
    return weight * best(plan, without) if study.spending(plan) <= study.budget else -inf


@cache
def solved(seed):
    return (study := layered(seed)), best_srd(study)


def same(value):
    return pytest.approx(float(value), rel=1e-11, abs=0)


def check_plan(study, outcome):
    """The plan fits, has the SRD that is stated, and has no raise that adds nothing."""
    plan = {study.names[asset] for asset in outcome.raised}
    assert study.budget is None or study.spending(plan) <= study.budget
    assert outcome.srd == same(srd := study.srd(plan))
    assert all(study.srd(plan - {asset}) != srd for asset in plan)


def test_tiny_studies_agree_with_enumeration():
    statuses = set()
    for seed in range(300 * SCALE):
        study = one_target(seed)
        best, outcome = study.dit(), ask(study)
        statuses.add(outcome.status)
        assert outcome.status == ("infeasible" if best is None else "optimal"), seed
        if best is not None:
            assert outcome.srd == outcome.bound == same(best), seed
            check_plan(study, outcome)
    assert statuses == {"optimal", "infeasible"}


@pytest.fixture(params=["as it is", "bounding at once", "no linear bound", "both"])
def variant(request, monkeypatch):
    """Small networks need these changes to reach the second search, and to branch deeply."""
    if request.param in ("bounding at once", "both"):
        monkeypatch.setattr(thresholds, "HEAD_START", -4)
    if request.param in ("no linear bound", "both"):  # as if rounding had spoilt it

        def says_nothing(*arguments):
            arguments[-2].steps += 1
            return covering.SOLVED

        monkeypatch.setattr(covering, "_solve", says_nothing)
    return request.param


def test_layered_networks_agree_with_enumeration(variant):
    for seed in range(30 * SCALE):
        (study, best), limits = solved(seed), Watched()
        outcome = ask(study, limits)
        assert (outcome.status, outcome.srd, outcome.bound) == ("optimal", same(best), same(best))
        check_plan(study, outcome)
        srds, bounds, plans = zip(*limits.reports, strict=True)
        assert list(srds) == sorted(srds)
        assert srds[-1] == same(best)
        assert min(bounds) >= best * (1 - 1e-11)
        assert bounds[-1] == same(best)
        assert study.srd({study.names[asset] for asset in plans[-1]}) == best


def test_open_branches_taken_in_any_order_hold_the_best_plan(variant):
    splits = 0
    for seed in range(30 * SCALE):
        (study, best), rng = solved(seed), random.Random(seed)
        waiting, found, plan = list(study.question().branches), -inf, None
        while waiting:
            rng.shuffle(waiting)
            taken = tuple(waiting.pop() for _ in range(rng.randint(1, len(waiting))))
            known = rng.choice([None, plan, plan])
            outcome = ask(study, Watched(rng.randint(0, 8)), branches=taken, incumbent=known)
            assert (outcome.status == "optimal") == (not outcome.branches)
            check_plan(study, outcome)
            if outcome.srd > found:
                found, plan = outcome.srd, outcome.raised
            waiting += outcome.branches
            splits += not {x[:2] for x in outcome.branches} <= {x[:2] for x in taken}
            assert max([found, *(each.bound for each in waiting)]) >= best * (1 - 1e-11), seed
        assert found == same(best), seed
    assert splits > 20 or variant in ("as it is", "bounding at once")  # which seldom need to branch


def test_only_the_plans_of_a_given_branch_are_searched():
    for seed in range(20 * SCALE):
        (study, _), rng = solved(seed), random.Random(seed)
        never = study.question().branches[0].fixed_out
        chosen = rng.sample([at for at, x in enumerate(study.names) if x in study.charges], 4)
        branch = Branch(tuple(chosen[: seed % 2]), (*never, *chosen[1:]))
        best = max(best_srd(study, *branch[:2]), study.srd())
        outcome = ask(study, branches=(branch,))
        assert (outcome.status, outcome.srd) == ("optimal", same(best)), seed
        assert not set(outcome.raised) & set(branch.fixed_out)


def test_a_goal_is_met_or_proved_out_of_reach():
    for seed in range(30 * SCALE):
        study, best = solved(seed)
        for goal in best, (best + study.srd()) / 2, best + Fraction(1, 1000), 2 * best + 1:
            outcome = ask(study, min_srd=float(goal))
            assert outcome.reason is None
            assert not outcome.branches
            assert outcome.bound >= best * (1 - 1e-11), seed
            assert (outcome.bound >= float(goal)) == (goal <= best), seed
            assert (study.srd({study.names[at] for at in outcome.raised}) >= goal) == (goal <= best)


def test_a_least_distance_is_met_or_proved_out_of_reach():
    for seed in range(30 * SCALE):
        study, best = solved(seed)
        distance = Fraction(best) / study.trips[0][2]
        outcome = ask(study, least=np.array([float(distance)]))
        assert (outcome.status, outcome.srd) == ("optimal", same(best)), seed
        assert ask(study, least=np.array([float(distance) + 1e-6])).status == "infeasible", seed


def test_a_gap_ends_the_search_with_a_bound_within_it():
    reasons = set()
    for seed in range(30 * SCALE):
        study, best = solved(seed)
        outcome = ask(study, gap=0.2)
        assert best * (1 - 1e-11) <= outcome.bound <= 1.2 * outcome.srd * (1 + 1e-11), seed
        reasons.add((outcome.status, outcome.reason))
    assert reasons == {("optimal", None), ("feasible", WITHIN_GAP)}


def test_the_order_of_the_rows_does_not_choose_among_equal_plans():
    for seed in range(30 * SCALE):
        study = replace(layered(seed), grouping="edges")
        other = replace(study, edges=study.edges[::-1])
        one, two = (sorted(x.edges[at][:4] for at in ask(x).raised) for x in (study, other))
        assert one == two, seed


def test_the_benchmark_agrees_with_highs(capsys):
    assert benchmark(["--sizes", "4", "--seeds", "1", "--closures", "2", "--delays", "3"]) == 0
    assert capsys.readouterr().out.count("1 of 1 proved") == 4
