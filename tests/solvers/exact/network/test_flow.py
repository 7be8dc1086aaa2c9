"""The flow search on studies, against every set of assets, whole and split into branches."""

import os
import random
from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.model.network import as_network
from mcdit.core.solvers.exact.limits import Limits
from mcdit.core.solvers.exact.network import flow
from mcdit.core.solvers.exact.network.flow import answer, driver
from mcdit.core.solvers.protocol import Branch
from mcdit.core.solvers.stop import Stop
from tests.support.studies import tiny_study

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:300").split(":"))
SEEDS = range(FIRST, FIRST + COUNT)


def drawn(seed):
    """A study with roots, and its question. No least distance is lost in a huge penalty."""
    study = tiny_study(seed, most=10, kind="roots" if seed % 4 else "tree")
    study.trips = [(*trip[:3], trip[3] if trip[3] < 10**9 else 0) for trip in study.trips]
    return study, study.question(graph=as_network(study.graph))


def solved(question, stopped=False):
    limits = Limits.of(99, Stop())
    limits.flag[0] = stopped
    return flow.best_plan(question, limits)


def named(study, raised):
    return {study.names[asset] for asset in raised}


def close(value):
    return pytest.approx(float(value), rel=2e-12, abs=0)


def in_pieces(question, rng, monkeypatch):
    """Stop each search after a few steps, and take its open branches in any order.

    Return the best outcome, or None, and the number of searches.
    """
    monkeypatch.setattr(driver, "SLICE_SECONDS", 0)
    monkeypatch.setattr(driver, "MOST_PIECES", rng.choice([2, 3, 48]))
    waiting, best, first_bound, searches = list(question.branches), None, None, 0
    while waiting:
        monkeypatch.setattr(driver, "FIRST_SLICE_WORK", rng.choice([1, 300, 3000]))
        rng.shuffle(waiting)
        count = rng.randint(1, 3)
        dealt, waiting = tuple(waiting[:count]), waiting[count:]
        incumbent = best.raised if best and rng.random() < 0.7 else None
        part = replace(question, branches=dealt, incumbent=incumbent, first_bound=first_bound)
        found = solved(part, stopped=True)
        assert found.branches or found.status in ("optimal", "infeasible")
        waiting, searches = [*waiting, *found.branches], searches + 1
        first_bound = first_bound or found.first_bound
        if found.raised is not None and (best is None or found.srd > best.srd):
            best = found
    return best, searches


def test_the_plan_is_best_and_raises_nothing_in_vain():
    for seed in SEEDS:
        study, question = drawn(seed)
        found, best = solved(question), study.dit()
        assert found.status == ("infeasible" if best is None else "optimal"), seed
        if best is not None:
            plan = named(study, found.raised)
            srd = study.srd(plan)
            assert found.srd == close(srd) == close(best) == found.bound, seed
            assert study.budget is None or study.spending(plan) <= study.budget, seed
            assert not any(study.meets(plan - {asset}, srd) for asset in plan), seed


def test_only_the_given_branches_are_searched():
    for seed in SEEDS:
        (study, question), rng = drawn(seed), random.Random(seed)
        assets, branches = [study.names.index(name) for name in study.charges], []
        for _ in range(rng.randint(1, 3)):
            fixed, at = rng.sample(assets, min(3, len(assets))), rng.randint(0, 2)
            branches.append(Branch(tuple(fixed[:at]), (*fixed[at:], *question.branches[0][1])))
        values = {plan: study.srd(plan) for plan in study.plans()}
        values = {plan: srd for plan, srd in values.items() if srd is not None}
        inside = [
            srd
            for plan, srd in values.items()
            for fixed_in, fixed_out, _ in branches
            if named(study, fixed_in) <= set(plan) and named(study, fixed_out).isdisjoint(plan)
        ]
        incumbent = None
        if values and seed % 2:
            plan = rng.choice(sorted(values))
            incumbent = np.array(sorted(map(study.names.index, plan)), np.int64)
            inside.append(values[plan])
        found = solved(replace(question, branches=tuple(branches), incumbent=incumbent))
        assert found.status == ("optimal" if inside else "infeasible"), seed
        if inside:
            assert study.srd(named(study, found.raised)) == close(max(inside)), seed


def test_a_search_in_pieces_finds_the_best_plan(monkeypatch):
    split = 0
    for seed in SEEDS:
        monkeypatch.setattr(answer, "WORK_WITHOUT_A_PLAN", 1 if seed % 3 else 10**9)
        study, question = drawn(seed)
        (found, searches), best = in_pieces(question, random.Random(seed), monkeypatch), study.dit()
        assert (found and study.srd(named(study, found.raised))) == (best and close(best)), seed
        split += searches > 1
    assert split > COUNT // 30
