"""Each rule of the search for one target, on a network that needs it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import permutations, product
from math import inf

import numpy as np
import pytest

from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import Recipe
from mcdit.core.model.plan import recompute
from mcdit.core.solvers.exact.network import flow, routing, vital
from mcdit.core.solvers.exact.network.vital import covering, detours, thresholds
from mcdit.core.solvers.protocol import Branch
from mcdit.core.solvers.question import Question
from tests.solvers.exact.network.test_vital import Watched, ask
from tests.support.studies import Study


def network(rows, budget, one_way=True, **more):
    """From node 0 to node 1. A row is (tail, head, w, rise, r)."""
    edges = [(a, b, w, w + rise, 1, r, one_way, None, False) for a, b, w, rise, r in rows]
    nodes = 1 + max(max(row[:2]) for row in rows)
    return Study(nodes, edges, [((0,), 1, 1, 0)], "roots", budget=budget, **more)


def line(*pieces, first=2):
    """Edges of length 1 in a row from node 0 to node 1. A piece is (rise, r)."""
    nodes = [0, *range(first, first + len(pieces) - 1), 1]
    return [(nodes[at], nodes[at + 1], 1, *piece) for at, piece in enumerate(pieces)]


def grid(size, budget, rise=None, seed=0):
    graph = generate(Recipe("israeli-wood", seed=seed, size=(size, size), budget=1)).tree
    rises = graph.u - graph.w if rise is None else np.full(len(graph), rise)
    return Question(graph, rises, np.zeros(1), budget, graph.w.sum() if rise == inf else inf)


def program(study):
    graph, assets, _ = detours.detours_of(study.graph, study.question().rise)
    charge = study.graph.r[assets] / study.budget
    made = covering.Covering(graph, detours.empty_labels(graph), charge, Watched())
    made.assets.high[1:] = 1.0
    return made


def series_in(study):
    graph, assets, _ = detours.detours_of(study.graph, study.question().rise)
    runs = detours.series(graph, study.graph.r[assets]).values()
    return {tuple(assets[run].tolist()) for run in runs}


def test_a_huge_rise_counts_for_no_more_than_the_path_lacks():
    two_routes = network(line((10**4, 2)) + line((10**4, 2)), budget=3)
    assert program(two_routes).refutes(1.0)


def test_rounding_shows_that_a_path_needs_two_whole_raises():
    lp = program(network(line((2, 2), (2, 2), (2, 2)), budget=3))
    lp.assets.x[1:] = 0.6, 0.6, 0.0
    assert detours.short_paths(lp.graph, lp.assets.x, 3.0, 1, lp.labels)[0] == 1
    covering._add_cut(lp.labels.arrived[0], 3.0, lp.graph, lp.labels, lp.assets, lp.cuts, lp.counts)
    assert lp.cuts.weights[0, : lp.cuts.size[0]].tolist() == [0.5, 0.5, 0.5]


def test_rises_that_make_up_the_lack_meet_the_rounded_cut():
    for *rises, divisor in product(range(10), range(10), range(10), range(1, 11)):
        if sum(rises) >= 10:
            assert sum(covering._weight(rise, 10, divisor) for rise in rises) > 1 - 1e-14


def test_a_dear_raise_is_needed_in_full_for_what_a_cheap_one_leaves():
    routes = line((9, 1), (10, 10)) + line((9, 1), (10, 10), first=3)
    assert program(network(routes, budget=15)).refutes(10.0)
    assert not program(network(routes, budget=20)).refutes(10.0)


def test_a_cut_is_forgotten_when_the_threshold_falls_below_its_own():
    lp = program(network(line((2, 2), (2, 2), (2, 2)), budget=3))
    assert lp.refutes(4.0)
    assert not lp.refutes(2.0)
    lp = program(network([(0, 1, 0, 100, 2), (0, 1, 5, 100, 2)], budget=3))
    assert lp.refutes(6.0)
    assert not lp.refutes(5.0)


def test_a_spoilt_tableau_refutes_nothing():
    lp = program(network(line((5, 1)) + line((5, 1)), budget=3))
    assert not lp.refutes(5.0)
    lp.assets.cost[:] *= 10
    lp.tableau.reduced_cost[: lp.counts.columns] *= 10
    assert not lp.refutes(5.0)


def test_a_path_on_which_too_little_is_free_refutes_the_branch():
    lp = program(network(line((2, 1), (2, 1)), budget=100))
    lp.assets.high[1] = 0.0
    assert lp.refutes(3.0)


@pytest.mark.parametrize("one_way", [True, False])
def test_assets_in_series_are_ordered_from_the_strongest(one_way):
    assert series_in(network(line((2, 1), (5, 1), (2, 3), (0, 1)), 1, one_way)) == {(1, 0, 2)}
    assert series_in(network(line((2, 1), (5, 2), (0, 1)), 1, one_way)) == set()
    for bypass in (0, 2, 9, 0, 1), (2, 3, 9, 0, 1):
        assert series_in(network([*line((2, 1), (5, 1), (0, 1)), bypass], 1, one_way)) == set()


@pytest.mark.parametrize(
    ("routes", "runs"),
    [(["xy", "xy"], 1), (["xy", "x-", "-y"], 0), (["xy", "xy", "x-", "-y"], 0)],
)
def test_groups_are_in_series_only_if_they_share_every_chain(routes, runs):
    """A route has two edges, and a letter names the group of one that can rise."""
    for order in permutations(routes):
        edges = [
            (*ends, 1, 1 + (group != "-"), 1, 1, True, group, False)
            for middle, route in enumerate(order, 2)
            for ends, group in zip([(0, middle), (middle, 1)], route, strict=True)
        ]
        study = Study(2 + len(order), edges, [((0,), 1, 1, 0)], "roots", "groups")
        assert len(series_in(study)) == runs


def test_the_pieces_of_an_arc_are_branched_on_together(monkeypatch):
    whole = grid(7, budget=6).graph
    rows, nodes = [], len(whole.names)
    number = {whole.source: 0, int(whole.targets.nodes[0]): 1}
    for edge, ends in enumerate(zip(whole.tail.tolist(), whole.head.tolist(), strict=True)):
        tail, head = (number.setdefault(node, len(number)) for node in ends)
        path = [tail, *range(nodes + 3 * edge, nodes + 3 * edge + 3), head]
        rows += [(path[at], path[at + 1], whole.w[edge], whole.u[edge], 1) for at in range(4)]
    together = ask(study := network(rows, budget=10))
    monkeypatch.setattr(thresholds, "series", lambda *_: {})
    apart = ask(study)
    assert together.srd == apart.srd
    assert 2 * together.explored < apart.explored


def test_a_branch_is_not_searched_if_its_bound_is_met_or_all_its_assets_fit():
    study = network(line((2, 1), (5, 1), (3, 1)), budget=2)
    known = ask(study, incumbent=np.array([1, 2]), branches=(Branch(bound=11.5),))
    assert (known.status, known.srd, known.explored) == ("optimal", 11, 0)
    whole = ask(study, branches=(Branch(fixed_out=(1,)),))
    assert (whole.status, whole.srd, whole.explored) == ("optimal", 8, 0)


def test_the_threshold_is_the_next_multiple_of_the_unit():
    study = network(line((0.5, 1), (1.5, 1)), budget=1)
    scale = thresholds._Scale(study.graph, study.question().rise, present=2.0, penalty=1.75)
    assert 1 - 1e-9 < scale.above(0.5) < 1
    assert scale.below(scale.above(0.5)) == 0.5
    assert scale.above(1.5) == 1.75


def test_a_bound_is_rounded_to_the_unit_but_not_past_the_penalty():
    study = network(line((4, 1), (8, 1), (4, 1)), budget=1)
    assert ask(study, min_srd=13.5).bound == 13
    study = replace(study, penalty=7.5)
    assert ask(study, min_srd=10.75).bound == 10.5


def test_a_bound_is_not_rounded_past_all_that_a_weightless_target_needs(monkeypatch):
    monkeypatch.setattr(thresholds, "HEAD_START", -4)
    monkeypatch.setattr(routing, "good_plan", lambda *_, work: None)
    routes = line((2, 1), (2, 1)) + line((2, 1), (2, 1), first=3)
    study = replace(network([*routes, (0, 1, 9, 0, 1)], budget=2), trips=[((0,), 1, 0, 2.25)])
    outcome = ask(study)
    assert (outcome.status, len(outcome.raised)) == ("optimal", 2)


@pytest.mark.parametrize("rise", [inf, 1e4, None])
def test_a_grid_is_proved_in_few_branches(rise):
    outcome = vital.best_plan(question := grid(8, budget=4, rise=rise), Watched())
    assert outcome.status == "optimal"
    assert outcome.srd == routing.best_plan(question, Watched()).srd
    assert outcome.explored < 40


def test_a_long_search_lowers_its_bound_and_resumes_from_its_branches(monkeypatch):
    monkeypatch.setattr(thresholds, "HEAD_START", 100)
    best = flow.best_plan(question := grid(10, budget=12), Watched()).srd
    early, late = (vital.best_plan(question, Watched(looks)) for looks in (40, 160))
    assert best <= late.bound < early.bound
    assert late.bound < late.first_bound
    assert late.bound == max(each.bound for each in late.branches) == round(late.bound)
    assert late.reason == "the time limit was reached"
    resumed = replace(question, branches=late.branches, incumbent=late.raised)
    assert vital.best_plan(resumed, Watched()).srd == best


def test_a_long_search_is_no_worse_than_greedy_and_gains_from_searching_nearby(monkeypatch):
    monkeypatch.setattr(thresholds, "HEAD_START", 1)
    monkeypatch.setattr(thresholds, "SHARES", (1e-9, 1.0, 1e-9))
    question = grid(12, budget=14)
    greedy = recompute(question.graph, routing.good_plan(question, Watched(), 0), inf).srd
    assert greedy <= vital.best_plan(question, Watched(6)).srd
    assert greedy < vital.best_plan(question, Watched(100)).srd


def test_a_budget_that_can_cut_the_target_off_finds_the_cut_soon(monkeypatch):
    monkeypatch.setattr(thresholds, "HEAD_START", 1)
    monkeypatch.setattr(routing, "good_plan", lambda *_, work: None)
    outcome = vital.best_plan(question := grid(16, budget=16, rise=inf), Watched(30))
    assert outcome.status == "optimal"
    assert outcome.srd > question.penalty


def test_two_threads_give_the_same_plan():
    question = grid(10, budget=9)
    with ThreadPoolExecutor(2) as threads:
        one, other = threads.map(lambda _: vital.best_plan(question, Watched()), range(2))
    assert one.as_json() == other.as_json()


@pytest.mark.parametrize(
    ("rows", "budget", "srd"),
    [
        (line(*[(1 + at % 7, 1) for at in range(1200)]), 2, 1214),
        ([(0, 1, at, 1000, 1) for at in range(150)], 140, 140),
    ],
    ids=["a long path", "many paths"],
)
def test_the_linear_program_grows_unless_the_memory_limit_forbids(rows, budget, srd):
    outcome = ask(network(rows, budget))
    assert (outcome.status, outcome.srd) == ("optimal", srd)
    outcome = ask(network(rows, budget), Watched(most=1))
    assert (outcome.status, outcome.reason) == ("feasible", "the memory limit was reached")
    assert outcome.bound >= srd


def test_it_suits_one_target_whose_rises_dwarf_the_ways_round_them():
    assert all(vital.suits(grid(20, 10, rise)) for rise in (inf, 1e4, None))
    assert not vital.suits(grid(20, 10, rise=5.0))
    assert not vital.suits(grid(20, 100))
    assert vital.suits(grid(40, 35, rise=1e6))
    two_targets = network(line((9, 1), (9, 1)), 1, close=True)
    two_targets.trips.append(((0,), 2, 1, 0))
    assert not vital.suits(two_targets.question())
