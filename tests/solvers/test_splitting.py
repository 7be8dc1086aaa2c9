"""Searches that are stopped after a few branches, and whose parts are taken in any order."""

import os
import random
from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.model.options import Options
from mcdit.core.solvers import splitting
from mcdit.core.solvers.exact.network.flow import driver
from mcdit.core.solvers.exact.network.routing import explorer
from mcdit.core.solvers.protocol import TIME_LIMIT, Branch, Outcome, Subproblem
from mcdit.core.solvers.search import advance, solve, solve_subproblem
from mcdit.core.solvers.splitting import Split
from mcdit.core.solvers.stop import Stop
from tests.solvers.test_problems import some_srd
from tests.support.networks import town
from tests.support.studies import tiny_study

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:150").split(":"))


@pytest.fixture
def _short_steps(monkeypatch):
    monkeypatch.setattr(explorer, "FIRST_SLICE", 1)
    monkeypatch.setattr(explorer, "SLICE_SECONDS", 0)
    monkeypatch.setattr(driver, "FIRST_SLICE_WORK", 1)
    monkeypatch.setattr(driver, "SLICE_SECONDS", 0)


def solve_in_parts(given, options, rng):
    """As a cluster would, where workers die and the state is stored. Also the number of parts."""
    finished, parts = {}, 0
    while isinstance(asked := advance(given, options, finished), list):
        for subproblem in asked:
            split, running = Split(subproblem), {}
            while not split.done:
                if split.waiting and (not running or rng.random() < 0.6):
                    parts, stop = parts + 1, Stop()
                    if split.stretch < 4:
                        stop.interrupt()
                    part = Subproblem.from_json(split.deal(parts, rng.randint(1, 4)).as_json())
                    running[parts] = solve_subproblem(given, part, options, stop).as_json()
                    continue
                key = rng.choice(list(running))
                if rng.random() < 0.1:
                    split.recall(key)
                split.absorb(key, Outcome.from_json(running.pop(key)))
                split = Split.from_json(split.as_json())
                if not running and not split.done and rng.random() < 0.2:
                    stored, stretch = Outcome.from_json(split.outcome().as_json()), split.stretch
                    split = Split.resume(subproblem, stored)
                    split.stretch = stretch
            finished[subproblem] = split.outcome()
    return asked, parts - len(finished)


@pytest.mark.usefixtures("_short_steps")
def test_split_searches_agree_with_enumeration():
    further_parts = 0
    for seed in range(FIRST, FIRST + COUNT):
        rng = random.Random(seed)
        problem = rng.choice(["dit", "dit", "budget", "fortify"])
        study = tiny_study(seed, 10, problem != "fortify", kind=rng.choice(["roots", "trips"]))
        given, best = study.instance(), study.dit()
        if problem == "budget":
            given = study.instance(minimize="budget", min_srd=(min_srd := some_srd(study, seed)))
            best = study.least_budget(min_srd)
        elif problem == "fortify":
            given, best = study.instance(fortify=1), study.fortify(1)
        result, parts = solve_in_parts(given, Options(), rng)
        further_parts += parts
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == (best and pytest.approx(float(best), 1e-11)), seed
    assert further_parts > COUNT / 2


@pytest.mark.usefixtures("_short_steps")
@pytest.mark.parametrize("gap", [0, 0.05])
def test_split_searches_of_a_town_end_as_whole_ones_do(gap):
    further_parts = 0
    for seed in range(FIRST, FIRST + COUNT // 10):
        roads, rng = town(seed), random.Random(seed)
        min_srd = 0.99 * solve(roads.instance(budget=4), Options()).srd
        for asked in {}, {"min_srd": min_srd}, {"lam": 0.9}:
            given = roads.instance(budget=4, **asked)
            best = solve(given, Options()).objective
            result, parts = solve_in_parts(given, Options(gap=gap), rng)
            further_parts += parts
            low, high = sorted([result.objective, result.bound])
            assert low * (1 - 1e-9) <= best <= high * (1 + 1e-9), (seed, asked)
            assert high - low <= (gap + 1e-5) * high, (seed, asked)
            assert gap or result.status == "optimal", (seed, asked)
    assert further_parts > COUNT / 2


@pytest.mark.usefixtures("_short_steps")
def test_threads_share_a_search(monkeypatch):
    parts, deal = [], Split.deal
    monkeypatch.setattr(splitting, "SHORT_SLICE", 1e-3)
    monkeypatch.setattr(Split, "deal", lambda *given: parts.append(1) or deal(*given))
    given = town(3, side=14, targets=12).instance(budget=9)
    together, alone = solve(given, Options(), concurrency=3), solve(given, Options())
    assert (together.status, together.objective) == ("optimal", alone.objective)
    assert len(parts) > 1


@pytest.mark.usefixtures("_short_steps")
def test_a_stopped_search_of_trips_leaves_branches_for_many_workers():
    given = generate(Recipe("roads", 200, trips=500, budget=4)).but(close=True, penalty=10**3)
    (whole,) = advance(given, Options(), {})
    split, best = Split(whole), solve(given, Options()).srd
    (stop := Stop()).interrupt()
    split.absorb(0, solve_subproblem(given, split.deal(0, 1), Options(), stop))
    assert split.waiting > 10
    while not split.done:
        split.absorb(0, solve_subproblem(given, replace(split.deal(0, 3), time_slice=9), Options()))
    assert (split.outcome().status, split.outcome().srd) == ("optimal", pytest.approx(best, 1e-12))


def paused(srd, *bounds):
    branches = tuple(Branch((at,), (), bound) for at, bound in enumerate(bounds))
    given = {"bound": max(bounds), "reason": TIME_LIMIT, "explored": 9, "paused": True}
    return Outcome("feasible", np.array([0]), srd, branches=branches, **given)


def test_a_branch_that_is_out_with_a_dead_worker_keeps_the_job_unproved():
    split = Split.resume(Subproblem(1.0), paused(10, 12, 11))
    assert [split.deal(key, 2).branches[0].bound for key in (1, 2)] == [12, 11]
    split.recall(1)
    for key in 1, 2:  # the first outcome comes too late to count
        split.absorb(key, Outcome("optimal", np.array([0]), 10, bound=10))
    assert (split.done, split.outcome().status, split.outcome().bound) == (False, "feasible", 12)


def test_a_better_plan_closes_the_branches_under_it():
    split = Split.resume(Subproblem(1.0), paused(10, 12, 11))
    split.deal(1, 2)
    split.absorb(1, Outcome("optimal", np.array([1]), 11.5, bound=11.5))
    assert (split.done, split.outcome().status, split.outcome().bound) == (True, "optimal", 11.5)


def test_an_interrupted_solve_that_cannot_split_keeps_its_best_plan_and_bound():
    def attempt(cost, bound):
        given = {"objective": cost, "minimizes": True, "reason": TIME_LIMIT, "paused": True}
        return Outcome("feasible", np.array([int(cost)]), bound=bound, **given)

    split = Split.resume(Subproblem(None), attempt(5.0, 2.0))
    for key, outcome in enumerate([attempt(7.0, 3.0), attempt(9.0, 1.0)]):
        split.deal(key, 1)
        split.absorb(key, outcome)
    assert (split.outcome().objective, split.outcome().bound) == (5, 3)
    assert split.outcome().paused


def test_a_goal_of_0_is_settled_only_by_a_plan_or_by_every_branch():
    """Such a probe asks for any plan that keeps the least distances, and its SRD may be 0."""
    branches = Branch((0,), (), 5.0), Branch((), (0,), 0.0)
    given = {"bound": 5.0, "reason": TIME_LIMIT, "goal": 0.0, "paused": True}
    split = Split.resume(Subproblem(1.0), Outcome("unknown", branches=branches, **given))
    for key in 1, 2:
        assert len(split.deal(key, 2).branches) == 1
        split.absorb(key, Outcome("infeasible", goal=0.0))
    assert (split.done, split.outcome().status) == (True, "infeasible")
