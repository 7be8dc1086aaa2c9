"""Each rule of the search for many origins on a network made for it, and all of them on grids."""

import os
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from math import inf

import numpy as np
import pytest

from mcdit.core.model.plan import recompute
from mcdit.core.solvers.exact.network.routing import (
    best_plan,
    each_alone,
    explorer,
    good_plan,
    strategy,
    ways_round,
)
from mcdit.core.solvers.exact.network.routing.subtrees import Tally, try_asset
from mcdit.core.solvers.exact.network.routing.workspace import Workspace
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.protocol import Branch
from mcdit.core.solvers.stop import Stop
from tests.support.studies import Study

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:100").split(":"))


def edge(tail, head, w=1, rise=0, r=1, one_way=False, group=None, exempt=False):
    return tail, head, w, w + rise, 1, r, one_way, group, exempt


def trip(origin, destination, weight=1, least=0):
    return (origin,), destination, weight, least


def study(edges, trips, budget, **more):
    nodes = 1 + max(max(each[:2]) for each in edges)
    return Study(nodes, edges, trips, "trips", budget=budget, **more)


def closing(edges, trips, budget):
    return study(edges, trips, budget, close=True, penalty=100)


def ask(study, **changes):
    return best_plan(study.question(**changes), Limits.of(100, Stop()))


def workspace(study):
    return Workspace(study.question(), Limits.of(100, Stop()))


def chain(length, first=0, **values):
    return [edge(node, node + 1, **values) for node in range(first, first + length)]


def test_the_bound_takes_the_best_assets_that_fit_the_budget():
    edges = [edge(0, leaf, rise=leaf) for leaf in range(1, 9)]
    found = ask(study(edges, [trip(0, leaf) for leaf in range(1, 9)], 3))
    assert (found.srd, found.first_bound, found.explored) == (8 + 21, 8 + 21, 1)


def test_the_budget_is_rounded_down_to_what_the_charges_can_spend():
    assert ask(study(chain(6, rise=10, r=2), [trip(0, 6)], 5)).first_bound == 6 + 20


def test_two_raises_leave_one_of_two_ways_round():
    found = ask(closing([edge(0, 1, w) for w in (1, 2, 3, 9)], [trip(0, 1)], 2))
    assert (found.srd, found.first_bound) == (3, 3)


def test_ways_round_may_share_an_asset_that_is_fixed_out():
    shared = closing([edge(0, 1, w) for w in (1, 2, 3, 9)], [trip(0, 1)], 2)
    assert ask(shared, branches=(Branch((), (1,)),)).first_bound == 2


def test_a_way_round_that_is_too_dear_to_close_stays():
    edges = [edge(0, 1, 1), edge(0, 1, 2, r=3), edge(0, 1, 3), edge(0, 1, 9)]
    assert ask(closing(edges, [trip(0, 1)], 3)).first_bound == 2


def test_a_trip_may_turn_off_a_node_before_the_last_raise():
    """No way leads from node 1 round the edge to 2, but one does from node 0."""
    edges = [edge(0, 1, one_way=True, exempt=True), edge(1, 2), edge(0, 2, 3, exempt=True)]
    found = ask(closing([*edges, edge(0, 3)], [trip(0, 2, 9), trip(0, 3)], 1))
    assert (found.srd, found.first_bound) == (19 + 100, 19 + 100)
    found = ask(closing([*edges, edge(0, 3)], [trip(0, 2, 9), trip(0, 3), trip(1, 2)], 1))
    assert found.srd == 20 + 9 + 100


def test_an_asset_adds_at_most_what_is_left_of_the_penalty():
    edges, trips = [*chain(4, rise=8), edge(0, 5, exempt=True)], [trip(0, 4), trip(0, 5, 10)]
    found = ask(study(edges, trips, 3, penalty=10), branches=(Branch((0,)),))
    assert (found.srd, found.first_bound) == (14 + 10, 14 + 8 + 2 + 2)


def test_trying_an_asset_ends_once_it_cannot_be_enough():
    """Each of three origins has a short way of its own, which the arc's way round does not see."""
    edges = [edge(3, 4), *(edge(at, 3) for at in range(3)), *(edge(at, 4, 3) for at in range(3))]
    edges += [edge(4, 5), edge(4, 6)]
    space = workspace(closing(edges, [trip(at, 4 + at) for at in range(3)], 1))
    detour, whole, cut_short = np.full(len(space.rises.rise), 10.0), Tally.of(), Tally.of()
    assert try_asset(*space.arrays, whole, 0, detour, 30.0, 0.0)[0] == 3
    assert try_asset(*space.arrays, cut_short, 0, detour, 30.0, 15.0)[0] == pytest.approx(2 + 10)
    assert cut_short.work == whole.work * 2 / 3


@pytest.mark.parametrize(
    ("edges", "trips", "dominated"),
    [
        (chain(3), [trip(0, 3), trip(3, 0)], {1, 2}),
        (chain(3), [trip(0, 1), trip(1, 2), trip(2, 3), trip(3, 0)], set()),
        ([edge(0, 1, r=2), edge(1, 2), edge(2, 3, r=2)], [trip(0, 3), trip(3, 0)], {0, 2}),
        ([edge(0, 1), edge(0, 1), edge(1, 2, r=2)], [trip(0, 2)], set()),
    ],
    ids=["in series", "trips end between", "the cheapest stays", "two ways in"],
)
def test_a_closure_is_dominated_by_one_that_all_its_paths_pass(edges, trips, dominated):
    space = workspace(closing(edges, trips, 2))
    assert space.dominated(np.ones(3, bool)) == dominated


def test_dominated_closures_are_not_searched_unless_the_other_is_fixed_out():
    roads = closing([*chain(6), edge(3, 7)], [trip(3, 0, 5), trip(3, 6, 2), trip(3, 7)], 2)
    found = ask(roads)
    assert (found.raised.tolist(), found.first_bound) == ([0, 3], 22 + 500 + 200)
    assert ask(roads, branches=(Branch((), (0, 1)),)).raised.tolist() == [2, 3]


def test_a_trip_ends_before_an_exempt_edge_into_a_dead_end():
    roads = closing([edge(0, 1), edge(1, 2, exempt=True), edge(1, 3)], [trip(0, 2), trip(2, 3)], 1)
    assert sorted(workspace(roads).baseline.edge.tolist()) == [0, 0, 1, 2, 2]
    assert ask(roads).srd == 4 + 100


def test_trees_run_backwards_from_a_few_destinations():
    roads = closing(chain(4, one_way=True), [trip(origin, 4) for origin in range(4)], 1)
    assert len(workspace(roads).trees.via) == 1
    assert ask(roads).srd == 10 + 400


def test_finite_rises_in_series_all_count():
    assert ask(study(chain(3, rise=5), [trip(0, 3)], 2, penalty=100)).srd == 13


def test_raising_everything_bounds_the_gain_and_settles_least_distances():
    edges = [*chain(12, rise=5), edge(0, 12, 30, exempt=True)]
    found = ask(study(edges, [trip(0, 12)], 6))
    assert (found.srd, found.first_bound, found.explored) == (30, 30, 1)
    found = ask(study(edges, [trip(0, 12, least=31)], 6))
    assert (found.status, found.explored) == ("infeasible", 1)


def test_a_short_trip_needs_enough_raises_on_its_path():
    edges = [*chain(12, rise=5), edge(0, 13, rise=1)]
    found = ask(study(edges, [trip(0, 12, 0, least=12 + 26), trip(0, 13)], 5))
    assert (found.status, found.explored) == ("infeasible", 1)


def test_short_trips_on_separate_paths_need_separate_raises():
    trips = [trip(node, node + 2, least=3) for node in range(0, 12, 2)]
    found = ask(study(chain(12, rise=5), trips, 5))
    assert (found.status, found.explored) == ("infeasible", 1)
    assert ask(study(chain(12, rise=5), trips, 6)).srd == 12 + 30


def town(seed, side=4, budget=None):
    """A grid with gaps, one-way streets and dead ends, in whole numbers."""
    rng, nodes = random.Random(seed), side * side
    pairs = [(a, a + step) for a in range(nodes) for step in (1, side) if a + step < nodes]
    pairs = [
        pair for pair in pairs if rng.random() < 0.85 and (pair[1] % side or pair[0] % side == 0)
    ]
    most_r, one_way, rise = rng.choice([1, 1, 2]), rng.choice([0, 0.3]), rng.choice([3, 30])
    edges = [
        edge(
            *rng.sample(pair, 2),
            *(rng.randint(0, 6), rng.randint(0, rise), rng.randint(1, most_r)),
            *(rng.random() < one_way, rng.choice([*"xyz", *[None] * 9]), rng.random() < 0.15),
        )
        for pair in pairs
    ]
    edges += [edge(rng.randrange(nodes), nodes + at, exempt=at > 0) for at in range(3)]
    ends = [rng.sample(range(nodes + 3), 2) for _ in range(rng.choice([3, 8, 30]))]
    drawn = study(
        edges,
        [trip(nodes, edges[-3][0]), *(trip(*pair, rng.randint(0, 9)) for pair in ends)],
        budget or rng.randint(2, 4),
        grouping=rng.choice(["edges", "edges", "groups", "nodes"]),
        close=rng.random() < 0.6,
        penalty=rng.choice([4, 15, 10**9]),
    )
    now = drawn.shortest()
    needy = 0 if budget else rng.choice([0, 0, 2 / len(now)])
    drawn.trips = [
        (*each[:3], far + rng.randint(1, 4) if rng.random() < needy else 0)
        for each, far in zip(drawn.trips, now, strict=True)
        if far < inf
    ]
    return drawn


def by_floyd_and_warshall(town):
    """The best SRD of every plan at once, or None."""
    names = list(town.charges)
    plans = [x for size in range(town.budget + 1) for x in combinations(names, size)]
    plans = [plan for plan in plans if town.spending(plan) <= town.budget]
    far = np.full((town.nodes, town.nodes, len(plans)), inf, np.float32)
    for at, tail, head, asset in town.ways:
        w, u = town.edges[at][2:4]
        raised = [asset in plan for plan in plans]
        far[tail, head] = np.minimum(far[tail, head], np.where(raised, inf if town.close else u, w))
    for node in range(town.nodes):
        np.minimum(far, far[:, node, None] + far[None, node], out=far)
    reached = np.array([far[origin, end] for (origin,), end, _, _ in town.trips], float).T
    reached = np.minimum(reached, reached[0] + town.penalty)
    weight, least = np.array([each[2:] for each in town.trips]).T
    return max((reached @ weight)[(reached >= least).all(axis=1)], default=None)


def test_towns_agree_with_enumeration(monkeypatch):
    """Without the early plan, which would hide a fault of the bounds, and with little room."""
    monkeypatch.setattr(strategy.Search, "improve", lambda *_, **__: None)
    monkeypatch.setattr(explorer, "FIRST_LOG", 1)
    monkeypatch.setattr(explorer, "FIRST_DEPTH", 1)
    for seed in range(FIRST, FIRST + COUNT):
        monkeypatch.setattr(ways_round, "SPARE_STORE", 1000 * (seed % 2))
        found, expected = ask(drawn := town(seed)), by_floyd_and_warshall(drawn)
        assert (found.status, found.srd) == (
            "infeasible" if expected is None else "optimal",
            expected,
        ), seed


class Listening(Limits):
    def __init__(self):
        super().__init__(10**6, Stop())
        self.heard = []

    def report(self, *news):
        self.heard.append(news)


def srd_of(town, raised):
    return recompute(town.graph, np.array(raised, np.int64), 1e99, town.instance().parameters).srd


def test_the_clock_and_other_threads_change_no_step(monkeypatch):
    monkeypatch.setattr(strategy, "FIRST_SWAPS", 100)
    drawn = replace(town(6, side=7, budget=4), grouping="edges", close=True, penalty=15)
    with ThreadPoolExecutor(3) as threads:
        outcomes = list(threads.map(ask, [drawn] * 3))
    monkeypatch.setattr(explorer, "FIRST_SLICE", 50)
    monkeypatch.setattr(explorer, "SLICE_SECONDS", 0)
    outcomes.append(best_plan(drawn.question(), limits := Listening()))
    assert len({each.as_json() for each in outcomes}) == 1
    assert outcomes[0].explored > 20

    srds, bounds, plans = zip(*limits.heard, strict=True)
    assert list(srds) == sorted(srds)
    assert list(bounds) == sorted(bounds, reverse=True)
    assert bounds[-1] == pytest.approx(outcomes[0].srd) == srds[-1]
    assert len(set(bounds)) > 3
    for srd, plan in zip(srds, plans, strict=True):
        assert plan is None or srd_of(drawn, plan) == srd


def test_no_further_raise_or_swap_improves_the_good_plan():
    for seed in range(8):
        drawn = town(seed, budget=3)
        plan = good_plan(question := drawn.question(), Limits.of(100, Stop()), 10**9).tolist()
        assert drawn.spending(drawn.names[asset] for asset in plan) <= 3
        for kept in [plan, *combinations(plan, max(0, len(plan) - 1))]:
            for other in ({*kept, asset} for asset in question.raisable()):
                if drawn.spending(drawn.names[asset] for asset in other) <= 3:
                    assert srd_of(drawn, sorted(other)) <= srd_of(drawn, plan), seed


def test_with_no_budget_nothing_is_searched():
    found = ask(drawn := replace(town(2, side=20, budget=1), budget=None))
    assert (found.status, found.explored) == ("optimal", 1)
    assert found.srd == srd_of(drawn, found.raised) == srd_of(drawn, range(len(drawn.names)))


def test_the_memory_limit_ends_in_a_plan_and_a_bound_once_the_trees_fit(monkeypatch):
    monkeypatch.setattr(explorer, "FIRST_LOG", 1)
    drawn = replace(town(6, side=7, budget=4), grouping="edges", close=True, penalty=15)
    found = best_plan(drawn.question(), Limits(1, Stop()))
    assert (found.status, found.reason) == ("unknown", "the memory limit was reached")
    assert each_alone(drawn.question(), np.arange(1), Limits(1, Stop())) is None
    best = ask(drawn).srd
    found = best_plan(drawn.question(), Limits(1, Stop()))
    assert (found.status, found.reason) == ("feasible", "the memory limit was reached")
    assert found.srd < best <= found.bound


def test_the_early_plan_spends_the_budget_before_any_step_is_proved(monkeypatch):
    """The busy street comes first among the candidates, though closing it adds least."""
    monkeypatch.setattr(strategy, "STEP_WORK", 1)
    edges = [edge(0, 1), edge(1, 2, one_way=True, exempt=True), edge(0, 3), edge(0, 4)]
    edges += [edge(0, 2, 3, one_way=True, exempt=True)]
    drawn = closing(edges, [trip(0, 2, 9), trip(0, 3, 2), trip(0, 4)], 2)
    best_plan(drawn.question(), limits := Listening())
    plans = [plan.tolist() for _, _, plan in limits.heard if plan is not None]
    assert (plans[0], len(plans[1]), plans[-1]) == ([0], 2, [2, 3])
