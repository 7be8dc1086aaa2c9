"""Trips, roots, closures, assets and norms, against every set of assets in fractions."""

import math
import os
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pyscipopt
import pytest

from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.experiments.verify import fault
from mcdit.core.model.options import Options
from mcdit.core.solvers import milp
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.milp import highs, proof
from mcdit.core.solvers.protocol import TIME_LIMIT, Branch
from mcdit.core.solvers.question import question_of
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.stop import Stop
from tests.support.studies import tiny_study
from tests.support.trees import instance

MILP = Options("milp")
FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:40").split(":"))
SEEDS = range(FIRST, FIRST + COUNT)


def study_of(seed, **fixed):
    """A penalty of 1e12 puts whole units of a goal inside the tolerance, which fractions lack."""
    study = tiny_study(seed, **fixed)
    return tiny_study(seed, penalty=10**6, **fixed) if study.penalty == 10**12 else study


@pytest.fixture(params=["with cheap plans", "HiGHS alone"])
def seeds(request, monkeypatch):
    """On tiny instances the greedy plan is often the best, which would hide a wrong model."""
    if request.param == "HiGHS alone":
        monkeypatch.setattr(proof, "greedy_plan", lambda *_: np.arange(0))
    return SEEDS


def assert_answer(given, expected, seed, options=MILP, rel=1e-9):
    result = solve(given, options)
    assert result.status == ("infeasible" if expected is None else "optimal"), seed
    assert expected is None or result.objective == pytest.approx(float(expected), rel=rel), seed
    assert fault(given, result) is None, seed


def some_goal(study, seed):
    rng = random.Random(seed)
    srd = study.srd(rng.choice(list(study.plans()))) or study.srd(study.charges) or 0
    return srd * rng.choice([1, 1, Fraction(9, 10), Fraction(11, 10)])


def test_dit(seeds):
    for seed in seeds:
        study = study_of(seed, norm="bottleneck" if seed % 3 == 0 else "linf")
        assert_answer(study.instance(), study.dit(), seed)


def test_least_budget(seeds):
    for seed in seeds:
        goal = some_goal(study := study_of(seed), seed)
        given = study.instance(minimize="budget", min_srd=float(goal))
        assert_answer(given, study.least_budget(goal), seed)


@pytest.mark.parametrize("norm", ["linf", "bottleneck"])
def test_mcdit_and_cit_agree_with_the_exact_method(norm):
    for seed in SEEDS:
        study = study_of(seed, norm=norm, **{"close": False} if norm == "linf" else {})
        mcdit = study.instance(cost_limit=None, min_srd=float(some_goal(study, seed)))
        for given in (mcdit, study.instance(lam=0.9)):
            assert_answer(given, solve(given, Options()).objective, seed, rel=1e-6)


def test_fortification():
    for seed in SEEDS[::2]:
        study = study_of(seed, least_distances=False)
        assert_answer(study.instance(fortify=1), study.fortify(1), seed)


def test_only_the_plans_of_the_branches_are_searched():
    for seed in SEEDS:
        study, rng = study_of(seed), random.Random(seed)
        question, ways = study.question(), []
        for _ in range(rng.randint(1, 2)):
            some = rng.sample(sorted(study.charges), min(2, len(study.charges)))
            ways.append((set(some[:1]), set(some[1:])))
        inside = (x for x in study.plans() if any(a <= set(x) and not b & set(x) for a, b in ways))
        best = max((srd for srd in map(study.srd, inside) if srd is not None), default=None)
        spared = question.branches[0].fixed_out
        numbers = ([tuple(map(study.names.index, each)) for each in way] for way in ways)
        branches = tuple(Branch(fixed_in, (*out, *spared)) for fixed_in, out in numbers)
        found = milp.best_plan(replace(question, branches=branches), Limits.of(99, Stop()))
        assert found.status == ("infeasible" if best is None else "optimal"), seed
        assert best is None or found.bound == found.srd == pytest.approx(float(best)), seed


def test_a_goal_that_highs_cannot_tell_from_a_worse_plan_is_still_found():
    """The two best plans differ by a part in 2e11, and only one of them reaches D."""
    star = [("s", f"n{at}", 0, 1e11 + at % 3, 1, 2 + at % 2) for at in range(6)]
    result = solve(instance(star, min_srd=2e11 + 3, minimize="budget"), MILP)
    assert (result.status, result.objective) == ("optimal", 4)


def test_a_stopped_search_keeps_the_plans_that_it_reported():
    given, stop, heard = generate(Recipe("grid", 300, max_r=5, tightness=0)), Stop(), []
    limits = Limits.of(99, stop)

    def report(srd, bound, raised):
        heard.append((srd, raised))
        stop.flag[0] = len({srd for srd, _ in heard}) > 1

    limits.report = report
    found = milp.best_plan(question_of(given, given.parameters.cost_limit), limits)
    assert (found.status, found.reason) == ("feasible", TIME_LIMIT)
    assert found.srd == pytest.approx(heard[-1][0])
    assert set(found.raised) <= set(heard[-1][1])
    assert heard[0][0] < found.srd <= solve(given, Options()).srd <= found.bound


def test_the_result_names_highs_and_counts_its_branches():
    result = solve(generate(Recipe("binary", 40, max_r=100, level=True)), MILP)
    assert result.provenance.highs_version == highs.highspy.Highs().version()
    assert result.provenance.branches >= 1
    assert result.provenance.first_bound > result.objective


def l1_by_scip(study, goal, objective):
    """The textbook model, with a whole distance for each origin and node."""
    model = pyscipopt.Model()
    model.hideOutput()
    on = {asset: model.addVar(vtype="B") for asset in study.charges}
    rise = [model.addVar(ub=float(edge[3] - edge[2])) for edge in study.edges]
    for at, asset in {at: asset for at, _, _, asset in study.ways}.items():
        model.addCons(rise[at] <= rise[at].getUbOriginal() * on.get(asset, 0))
    srd = 0
    for (origins, end, weight, least), most in zip(study.trips, study.most, strict=True):
        far = [model.addVar(ub=0 if node in origins else None) for node in range(study.nodes)]
        for at, tail, head, _ in study.ways:
            if tail in origins or tail not in study.zones:
                model.addCons(far[head] <= far[tail] + float(study.edges[at][2]) + rise[at])
        counted = model.addVar(ub=None if most == math.inf else float(most))
        model.addCons(counted >= float(least))
        model.addCons(counted <= far[end])
        srd += float(weight) * counted
    cost = sum(edge[4] * each for edge, each in zip(study.edges, rise, strict=True))
    spending = sum(study.charges[asset] * each for asset, each in on.items())
    if study.budget is not None:
        model.addCons(spending <= study.budget)
    if objective != "cost" and study.cost_limit < math.inf:
        model.addCons(cost <= float(study.cost_limit))
    model.addCons(srd >= float(goal))
    model.setObjective({"srd": -srd, "cost": cost, "spending": spending}[objective])
    model.optimize()
    return abs(model.getObjVal()) if model.getStatus() == "optimal" else None


@pytest.mark.parametrize("objective", ["srd", "cost", "spending"])
def test_l1_agrees_with_scip_under_the_default_method(objective):
    for seed in SEEDS:
        grouping = "groups" if seed % 2 else "edges"
        study = study_of(seed, norm="l1", close=False, grouping=grouping)
        goal = 0 if objective == "srd" else some_goal(study, seed)
        changes = {
            "srd": {},
            "cost": {"cost_limit": None, "min_srd": float(goal)},
            "spending": {"minimize": "budget", "min_srd": float(goal)},
        }
        expected = l1_by_scip(study, goal, objective)
        assert_answer(study.instance(**changes[objective]), expected, seed, Options(), rel=1e-6)


@pytest.mark.parametrize(
    ("asked", "cost", "srd"), [({"cost_limit": 7}, 7, 15.5), ({"min_srd": 15.5}, 7, 15.5)]
)
def test_l1_on_a_tree_with_no_budget_is_a_sort(asked, cost, srd):
    """The edge to a gains 2 for each unit of cost, that to x gains 1, and that to y only 1/2."""
    fork = [("s", "a", 1, 3, 1), ("a", "x", 1, 5, 1), ("a", "y", 4, 9, 2)]
    result = solve(instance(fork, norm="l1", **asked), Options())
    assert (result.status, result.cost, result.srd) == ("optimal", cost, srd)
    assert [each.new_w for each in result.upgrades] == [3, 5, 4.5]
    assert result.provenance.highs_version is None


def test_l1_spends_nothing_on_a_rise_that_the_penalty_makes_useless():
    path = [("s", "a", 1, 100, 1), ("a", "b", 1, 100, 2)]
    result = solve(instance(path, norm="l1", cost_limit=500, penalty=7), Options())
    assert (result.srd, len(result.upgrades)) == (9, 1)
    assert result.upgrades[0].new_w == 8
