"""The search for many origins, against enumeration in fractions."""

import os
import random
from dataclasses import replace
from math import inf

import numpy as np
import pytest

from mcdit.core.model.plan import recompute
from mcdit.core.solvers.exact.network.routing import best_plan, each_alone, explorer
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.protocol import TIME_LIMIT, WITHIN_GAP
from mcdit.core.solvers.stop import Stop
from tests.support.studies import tiny_study

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:200").split(":"))
SEEDS = range(FIRST, FIRST + COUNT)


def ask(question, stopped=False, megabytes=100):
    stop = Stop()
    stop.flag[0] = stopped
    return best_plan(question, Limits.of(megabytes, stop))


def drawn(most=8):
    """Least distances near a huge penalty are left out: doubles cannot tell them from it."""
    for seed in SEEDS:
        print(seed)  # shown if the test fails
        study = tiny_study(seed, most)
        if max(trip[3] for trip in study.trips) < 1e11:
            yield study


def named(study, raised):
    return {study.names[asset] for asset in raised}


def close_to(value):
    return pytest.approx(float(value), rel=3e-12, abs=0)


def check_plan(study, outcome):
    plan = named(study, outcome.raised)
    assert study.budget is None or study.spending(plan) <= study.budget
    assert outcome.srd == close_to(srd := study.srd(plan))
    for asset in plan:
        assert (without := study.srd(plan - {asset})) is None or without < srd


def check_optimum(study, outcome, expected):
    assert outcome.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        check_plan(study, outcome)
        assert outcome.srd == outcome.bound == close_to(expected)


def test_agrees_with_enumeration():
    for study in drawn():
        check_optimum(study, ask(study.question()), study.dit())


@pytest.fixture
def single_steps(monkeypatch):
    monkeypatch.setattr(explorer, "FIRST_SLICE", 1)
    monkeypatch.setattr(explorer, "SLICE_SECONDS", 0)


def test_a_search_that_is_split_at_every_branch_agrees_with_enumeration(single_steps):
    splits, rng = 0, random.Random(0)
    for study in drawn(most=10):
        question, expected, best = study.question(), study.dit(), None
        waiting = list(question.branches)
        while waiting:
            rng.shuffle(waiting)
            dealt = tuple(waiting.pop() for _ in range(min(len(waiting), rng.randint(1, 2))))
            known = best.raised if best and rng.random() < 0.7 else None
            outcome = ask(replace(question, branches=dealt, incumbent=known), stopped=True)
            assert (outcome.reason == TIME_LIMIT) == bool(outcome.branches)
            waiting += outcome.branches
            splits += bool(outcome.branches)
            if outcome.raised is not None and (best is None or outcome.srd > best.srd):
                check_plan(study, best := outcome)
            bounds = [inf if each.bound is None else each.bound for each in waiting]
            assert expected is None or max(*bounds, best.srd if best else 0, 0) >= expected * (
                1 - 3e-12
            )
        assert best is None if expected is None else best.srd == close_to(expected)
    assert splits > 100


def test_goals_and_gaps_agree_with_enumeration():
    for study in drawn():
        if not (expected := study.dit()):
            continue
        for goal in float(expected), 0.9 * expected:
            outcome = ask(study.question(min_srd=goal))
            assert study.srd(named(study, outcome.raised)) >= goal * (1 - 3e-12)
            assert outcome.bound >= goal
            assert outcome.bound >= expected * (1 - 3e-12)
            assert outcome.reason is None
        outcome = ask(study.question(min_srd=(goal := expected * (1 + 1e-10))))
        assert expected * (1 - 3e-12) <= outcome.bound < goal
        outcome = ask(study.question(gap=0.2))
        check_plan(study, outcome)
        assert expected * (1 - 3e-12) <= outcome.bound <= 1.2 * outcome.srd
        assert outcome.reason == (None if outcome.status == "optimal" else WITHIN_GAP)


def test_each_asset_alone_is_as_recomputed():
    for study in drawn():
        study.trips = [(*trip[:3], 0) for trip in study.trips]
        question, given = study.question(), study.instance().parameters
        assets = np.array([study.names.index(name) for name in study.charges])
        before = study.srd()
        for asset, increase, cut_off in zip(
            assets, *each_alone(question, assets, Limits.of(1, Stop())), strict=True
        ):
            expected = study.srd(named(study, [asset]))
            assert increase == pytest.approx(
                float(expected - before), rel=1e-12, abs=1e-14 * before
            )
            assert cut_off == recompute(study.graph, asset[None], given.cost_limit, given).cut_off
