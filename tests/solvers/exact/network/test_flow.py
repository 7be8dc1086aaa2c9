"""The flow search on studies, against every set of assets, whole and split into branches."""

import os
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from mcdit.core.jit.tiers import Kernel
from mcdit.core.model.gains import rises
from mcdit.core.model.network import as_network
from mcdit.core.solvers.exact.network import flow, routing
from mcdit.core.solvers.exact.network.flow import answer, branching, driver
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.protocol import TIME_LIMIT, Branch
from mcdit.core.solvers.question import Question
from mcdit.core.solvers.stop import Stop
from tests.support.networks import town
from tests.support.studies import Study, tiny_study

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:200").split(":"))
SEEDS = [*range(FIRST, FIRST + COUNT), 2287, 3313]  # these two have a bound just below 0


def pipes(seed):
    """Closures on a ring with chords and dead ends, where there is much to contract."""
    rng = random.Random(seed)
    ring, nodes, most_r = rng.randint(2, 7), rng.randint(7, 9), rng.choice([1, 1, 2])
    ends = [(node - 1, node) for node in range(1, ring)] + [(ring - 1, 0)]
    ends += [(rng.randint(max(0, node - 2), node - 1), node) for node in range(ring, nodes)]
    ends += [rng.sample(range(nodes), 2) for _ in range(rng.randint(0, 1))]
    edges = []
    for pair in ends:
        w, group = Fraction(rng.randint(0, 4)), rng.choice([None, None, None, "x", "y"])
        values = w, w + rng.choice([1, 3, 99]), 1, rng.randint(1, most_r)
        edges.append((*pair, *values, rng.random() < 0.2, group, rng.random() < 0.15))
    trips = [((0,), node, rng.randint(0, 5), 0) for node in rng.sample(range(1, nodes), 3)]
    grouping, close = rng.choice(["edges", "edges", "groups", "nodes"]), rng.random() < 0.7
    penalty, budget = Fraction(rng.choice([3, 50])), rng.randint(1, 3)
    study = Study(
        nodes, edges, trips, "roots", grouping, frozenset(), close, penalty, budget=budget
    )
    if rng.random() < 0.3:
        study.trips[0] = (*trips[0][:3], study.shortest()[0] + rng.randint(1, 3))
    return study


def drawn(seed):
    """A study with roots, and its question. No least distance is lost in a huge penalty."""
    if seed % 3 == 0:
        return (study := pipes(seed)), study.question()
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
        monkeypatch.setattr(answer, "WORK_WITHOUT_A_PLAN", 1 if seed % 5 else 10**9)
        study, question = drawn(seed)
        (found, searches), best = in_pieces(question, random.Random(seed), monkeypatch), study.dit()
        assert (found and study.srd(named(study, found.raised))) == (best and close(best)), seed
        split += searches > 1
    assert split > COUNT // 30


def closures(seed, side, targets, budget):
    """The streets along the root's side stay open, or two closures would cut everything off."""
    network = town(seed, side, targets, most_r=1 + seed % 2).network()
    rise = np.where(np.arange(len(network)) < 2 * side, 0.0, np.inf)
    return Question(network, rise, np.zeros(targets), budget, 60.0)


def delays(seed, side, targets, budget):
    network = town(seed, side, targets, delay=3, most_r=1 + seed % 2).network()
    return Question(network, rises(network, 60.0), np.zeros(targets), budget)


@pytest.mark.parametrize("asked", [closures, delays])
def test_larger_searches_in_pieces_agree_with_the_routing_search(asked, monkeypatch):
    """These are deep enough for weaker assets to be left out before a search is stopped."""
    split = 0
    for seed in SEEDS[::12]:
        question = asked(seed + seed // 12, 6, 6, 4)
        best = routing.best_plan(question, Limits.of(99, Stop()))
        found, searches = in_pieces(question, random.Random(seed), monkeypatch)
        assert found.srd == close(best.srd), seed
        split += searches > 3
    assert split > COUNT // 60


def test_open_branches_keep_the_bound_of_their_best_plans(monkeypatch):
    monkeypatch.setattr(driver, "SLICE_SECONDS", 0)
    monkeypatch.setattr(driver, "FIRST_SLICE_WORK", 2000)
    checked = 0
    for seed in SEEDS[::10]:
        question = closures(seed, 6, 6, 4)
        first_bound = solved(question).first_bound  # so that thresholds are used from the start
        found = solved(replace(question, first_bound=first_bound), stopped=True)
        for branch in found.branches:
            alone = solved(replace(question, branches=(branch._replace(bound=None),)))
            assert alone.srd is None or alone.srd <= branch.bound <= found.bound, seed
            checked += 1
    assert checked > COUNT // 15


@pytest.mark.parametrize("most", [3, 48])
def test_the_pieces_of_a_branch_add_up_to_the_whole(most, monkeypatch):
    """With the incumbent forgotten, a piece that fixes k assets has one in 2^k of all plans."""
    monkeypatch.setattr(driver, "MOST_PIECES", most)
    posed = answer._Answer(closures(2, 12, 30, 4))
    for work in range(100_000, 400_000, 50_000):
        run = driver.Run(posed.problem, [driver.Open(-1e9)], posed.goal, Limits.of(99, Stop()))
        assert not run.advance(work)
        run._incumbent.cutoff = -1.0
        pieces = run.still_open()
        assert 1 < len(pieces) <= most
        assert sum(Fraction(1, 2 ** len(each.fixed_in + each.fixed_out)) for each in pieces) == 1


def test_the_bound_falls_as_the_search_goes_on(monkeypatch):
    monkeypatch.setattr(driver, "SLICE_SECONDS", 0)
    monkeypatch.setattr(answer, "WORK_BEFORE_GREEDY", 1)
    monkeypatch.setattr(answer, "WORK_WITHOUT_THRESHOLDS", 1)
    monkeypatch.setattr(driver, "FIRST_SLICE_WORK", 2000)
    limits, bounds = Limits.of(99, Stop()), []
    limits.report = lambda srd, bound, raised: bounds.append(bound)
    found = flow.best_plan(closures(2, 12, 30, 4), limits)
    assert found.status == "optimal"
    assert bounds == sorted(bounds, reverse=True)
    assert len({bound for bound in bounds if found.srd < bound < found.first_bound}) >= 5


def test_a_search_that_is_stopped_early_has_the_greedy_plan(monkeypatch):
    """It is stopped before its first relaxation is solved, so rounding has suggested nothing."""
    question, limits, plan = delays(2, 14, 195, 5), Limits.of(99, Stop()), ()
    for _ in range(5):
        one_more = replace(question, budget=len(plan) + 1, branches=(Branch(tuple(plan)),))
        plan = (greedy := routing.best_plan(one_more, limits)).raised
    monkeypatch.setattr(answer, "WORK_BEFORE_GREEDY", 1)
    monkeypatch.setattr(driver, "FIRST_STEP_WORK", 0)
    monkeypatch.setattr(driver.Run, "solve_first_relaxation", lambda _: limits.flag.fill(1) or 0.0)
    found = flow.best_plan(question, limits)
    assert (found.reason, found.explored) == (TIME_LIMIT, 0)
    assert found.srd >= greedy.srd
    assert len(plan) == 5


@pytest.mark.parametrize(
    ("module", "name", "without", "question"),
    [
        (branching, "_fix_by_reduced_cost", lambda *_: None, delays(1, 5, 4, 5)),
        (branching, "COMPARED_DEPTHS", 0, delays(1, 5, 4, 5)),
        (answer, "length_unit", lambda *_: 0.0, delays(1, 5, 4, 5)),
    ],
    ids=["reduced costs", "weaker assets", "the unit"],
)
def test_each_rule_saves_branches(module, name, without, question, monkeypatch):
    monkeypatch.setattr(Kernel, "__call__", lambda kernel, *given: kernel._interpret(given))
    found = solved(question)
    monkeypatch.setattr(module, name, without)
    slower = solved(question)
    assert found.srd == slower.srd
    assert found.explored < slower.explored


def rows(*edges):
    """Each is a tail, a head, a length, a rise and a charge, of a one-way edge."""
    return [(a, b, w, w + rise, 1, r, True, None, False) for a, b, w, rise, r in edges]


def test_a_huge_rise_is_cut_to_the_way_round():
    """Otherwise a tiny part of each raise would buy the whole detour, for a bound of 11."""
    edges = rows((0, 1, 1, 10**6, 2), (0, 1, 11, 0, 1), (0, 1, 2, 10**6, 2))
    study = Study(2, edges, [((0,), 1, 1, 0)], "roots", budget=3)
    found = solved(study.question())
    assert (found.srd, found.first_bound) == (
        2,
        pytest.approx(1 + 1.5 / (1 / 10 + 1 / 9) + 10 / 19),
    )


def test_a_closed_junction_is_one_arc_however_many_ways_leave_it():
    edges = rows(
        (0, 1, 1, 0, 1), (1, 2, 1, 0, 1), (1, 3, 1, 0, 1), (0, 4, 1, 0, 1), (4, 5, 1, 0, 1)
    )
    edges += rows((2, 3, 99, 0, 1))
    trips = [((0,), 2, 3, 0), ((0,), 3, 0, 0), ((0,), 5, 2, 0)]
    study = Study(6, edges, trips, "roots", "nodes", close=True, penalty=10, budget=1)
    found = solved(study.question())
    assert (named(study, found.raised), found.srd, found.first_bound) == ({"1"}, 40, 40)
    problem = answer._Answer(study.question()).problem
    assert np.count_nonzero(problem.asset == study.names.index("1")) == 1


def test_chains_and_dead_ends_are_contracted():
    """Two chains of three edges lead to node 5. A dead end with two targets hangs from it."""
    ends = (0, 1), (1, 2), (2, 5), (0, 3), (3, 4), (4, 5), (5, 6), (6, 7), (6, 8)
    edges = [(a, b, 1, 1, 1, 2 if a == 5 else 3, False, None, False) for a, b in ends]
    trips = [((0,), node, 1, 0) for node in (5, 7, 8)]
    question = Study(9, edges, trips, "roots", close=True, penalty=10, budget=5).question()
    posed = answer._Answer(question)
    assert posed.problem.weight.tolist() == [1, 2]
    raisable = np.flatnonzero(posed.problem.first_arc >= 0)
    assert len(raisable) == 3
    # Whoever goes on with a branch must not close another edge of a chain that it leaves open.
    (branch,) = posed._as_branches([driver.Open(-1.0, (), tuple(raisable[[0, 2]].tolist()))])
    assert branch.fixed_out == (0, 1, 2, 6, 7, 8)


def test_the_budget_is_rounded_down_to_what_the_charges_can_spend():
    edges = rows(*((node, node + 1, 1, 10, 2) for node in range(6)))
    found = solved(Study(7, edges, [((0,), 6, 1, 0)], "roots", budget=5).question())
    assert (found.srd, found.first_bound) == (6 + 20, close(6 + 20))


def two_needy_targets(rise):
    """Each lies on a path of its own, and lacks one and a half raises. There are three."""
    ends = (0, 1), (1, 2), (0, 3), (3, 4)
    trips = [((0,), node, 1, 4 + 1.5 * rise) for node in (2, 4)]
    return Study(5, rows(*((*pair, 2, rise, 1) for pair in ends)), trips, "roots", budget=3)


def test_needs_are_rounded_up_to_the_unit():
    with_unit, without = (solved(two_needy_targets(rise).question()) for rise in (2, np.pi))
    assert with_unit.status == without.status == "infeasible"
    assert with_unit.explored == 0 < without.explored


def test_the_search_for_a_valid_plan_leaves_nothing_that_it_has_ruled_out(monkeypatch):
    monkeypatch.setattr(answer, "WORK_WITHOUT_A_PLAN", 1)
    found = solved(two_needy_targets(np.pi).question())
    assert (found.status, found.explored) == ("infeasible", 0)


def test_the_search_for_a_valid_plan_keeps_the_bound_of_a_branch_below_the_goal(monkeypatch):
    monkeypatch.setattr(answer, "WORK_WITHOUT_A_PLAN", 1)
    trips = [((0,), 1, 1, 3), ((0,), 2, 1, 0)]
    study = Study(3, rows((0, 1, 1, 2, 1), (0, 2, 1, 100, 1)), trips, "roots", budget=1)
    valid, invalid = Branch((0,), (), 4.0), Branch((), (0,))
    found = solved(study.question(min_srd=50.0, branches=(valid, invalid)))
    assert (found.status, found.bound) == ("unknown", close(4))


def test_thresholds_fall_quickly_though_the_first_branch_is_a_poor_one(monkeypatch):
    """Its bound says nothing of the other. Steps that were sized by it would be single units."""
    monkeypatch.setattr(answer, "WORK_BEFORE_GREEDY", 1)
    monkeypatch.setattr(answer, "WORK_WITHOUT_THRESHOLDS", 1)
    question, finish, passes = closures(2, 12, 30, 4), driver.Run._finish, []
    best = solved(question)

    def counted(run):
        passes.append(run.bound)
        assert len(passes) < 2 / driver.THRESHOLD_STEP
        finish(run)

    monkeypatch.setattr(driver.Run, "_finish", counted)
    poor = Branch((), tuple(range(len(question.graph))), best.first_bound + 1)
    branches = poor, Branch(bound=best.first_bound)
    found = solved(replace(question, branches=branches, incumbent=best.raised))
    assert (found.status, found.srd) == ("optimal", best.srd)
    assert len(passes) > 5


def test_routes_that_close_a_branch_count_when_assets_are_compared():
    """The weights are so far apart that a branch is closed by its plan's routes, not by a bound.

    If those were not compared, assets of the best plan would be left out as weaker.
    """
    ways = [(0, 1, 6), (0, 2, 14), (4, 6, 2**-6), (4, 7, 8), (7, 8, 3 / 64), (8, 11, 46 * 2**20)]
    ways += [(11, 12, 48 * 2**20), (0, 2, 12), (0, 6, 41), (0, 6, 13), (12, 2, 0), (1, 11, 0)]
    edges = [(a, b, 0, rise, 1, 1, False, None, False) for a, b, rise in ways]
    study = Study(13, edges, [((0,), 4, 1e-12, 0), ((0,), 11, 1e12, 0)], "roots", budget=4)
    found = solved(study.question())
    assert (found.status, found.srd) == ("optimal", close(study.dit()))
