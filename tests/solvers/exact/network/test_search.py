"""Networks that are large enough for the pruning rules to matter, and the search's limits."""

import os
import random
from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.model.gains import rises
from mcdit.core.model.network import dijkstra
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.solvers.exact.network import flow
from mcdit.core.solvers.exact.network.flow import answer, driver
from mcdit.core.solvers.exact.network.units import common_unit
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.protocol import WITHIN_GAP
from mcdit.core.solvers.question import Question
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.stop import Stop
from tests.support.networks import town

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:60").split(":"))
SEEDS = [*range(FIRST, FIRST + COUNT), 442, 480]  # the two show rare faults in comparing edges


def by_routes(network, cost_limit, least, left, raised=(), barred=frozenset()):
    """The best SRD, or -1. A better plan must raise an edge on the present routes, so try each."""
    targets, weights = network.targets, network.w.copy()
    weights[[*raised]] = np.minimum(network.u, network.w + cost_limit / network.c)[[*raised]]
    distance, via = dijkstra(network.arcs, weights, network.source)
    near = targets.nodes[distance[targets.nodes] < least * (1 - 1e-14)]
    best = -1 if len(near) else targets.weight @ distance[targets.nodes]
    ends = near[:1] if len(near) else targets.nodes if left else []
    for edge in sorted({x for node in ends for x in network.route(via, node)} - barred):
        barred |= {edge}
        if network.r[edge] <= left:
            more = left - network.r[edge], (*raised, edge), barred
            best = max(best, by_routes(network, cost_limit, least, *more))
    return best


def question(seed):
    """A town, K, least distances that a random plan meets or just misses, and N."""
    rng = random.Random(seed)
    most_r, delay = rng.choice([1, 3]), rng.choice([1, 3, 50])
    network = town(seed, rng.choice([4, 5]), rng.choice([1, 3, 6]), delay, most_r).network()
    cost_limit, budget = rng.choice([12, 25.7, 1000]), rng.randint(3, 4) + most_r - 1
    guess = network.targets.weight * [rng.random() < 0.4 for _ in network.targets.nodes]
    other = replace(network, targets=replace(network.targets, weight=guess))
    raised = solved(other, cost_limit, 0 * guess, budget - rng.randint(0, 1)).raised
    least = (
        recompute(network, raised, cost_limit).reached
        * (guess > 0)
        * rng.choice([0, 0.95, 1, 1.001])
    )
    return network, cost_limit, least, budget


def solved(network, cost_limit, least, budget, limits=None, **more):
    limits = limits or Limits.of(99, Stop())
    return flow.best_plan(
        Question(network, rises(network, cost_limit), least, budget, **more), limits
    )


def test_no_rule_prunes_the_best_plan(monkeypatch):
    statuses = set()
    for seed in SEEDS:
        monkeypatch.setattr(answer, "WORK_WITHOUT_A_PLAN", 1 if seed % 2 else 10**9)
        asked = network, cost_limit, least, budget = question(seed)
        found, best = solved(*asked), by_routes(*asked)
        statuses.add(found.status)
        assert found.status == ("optimal" if best >= 0 else "infeasible"), seed
        if best >= 0:
            plan = recompute(network, found.raised, cost_limit)
            assert plan.srd == pytest.approx(best, 1e-12), seed
            assert plan.budget_used <= budget, seed
            assert (plan.reached >= least * (1 - 1e-12)).all(), seed
            # With no plan to prune by, these stand or fall with the rules alone.
            assert solved(*asked, min_srd=best).srd == pytest.approx(best, 1e-12), seed
            assert best - 1e-9 <= solved(*asked, min_srd=best + 1e-6).bound < best + 1e-6, seed
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("seed", range(4))
def test_a_milp_solver_agrees(seed):
    roads = town(seed, side=6, targets=8, delay=1, most_r=1 + seed % 2 * 4)
    instance = roads.instance(cost_limit=30, budget=12, min_strd=6 * seed)
    ours, theirs = solve(instance, Options()), solve(instance, Options(method="milp"))
    assert ours.status == theirs.status == "optimal"
    assert ours.srd == pytest.approx(theirs.srd, 1e-9)


HARD = town(1, side=9, targets=8, delay=3).network(), 60.0, np.zeros(8), 8


def test_pauses_change_nothing(monkeypatch):
    whole = solved(*HARD)
    monkeypatch.setattr(driver, "FIRST_SLICE_WORK", 997)
    monkeypatch.setattr(driver, "SLICE_SECONDS", 0)
    limits = Limits.of(99, Stop())
    limits.workspace = 1
    assert solved(*HARD, limits).raised.tolist() == whole.raised.tolist()


@pytest.mark.parametrize("limit", ["time", "memory"])
def test_a_limit_ends_in_a_plan_and_a_bound(limit):
    limits = Limits(10 if limit == "memory" else 10**6, Stop())
    limits.flag[0] = limit == "time"
    found, best = solved(*HARD, limits), solved(*HARD).srd
    assert (found.status, found.reason) == ("feasible", f"the {limit} limit was reached")
    assert recompute(HARD[0], found.raised, HARD[1]).srd == pytest.approx(found.srd)
    assert found.srd <= best < found.bound


def test_a_gap_ends_in_a_plan_and_a_bound():
    found, best = solved(*HARD, gap=0.05), solved(*HARD).srd
    assert (found.status, found.reason) == ("feasible", WITHIN_GAP)
    assert found.srd <= best <= found.bound <= 1.05 * found.srd


def test_progress_is_shown():
    stop = Stop()
    best = solved(*HARD, Limits.of(99, stop, shown=True)).srd
    assert stop.progress.objective <= best <= stop.progress.bound


@pytest.mark.parametrize(
    ("values", "rises", "unit"),
    [
        ([4, 10], [6, 0], 2),
        ([0.1, 0.7], [0.2, 20 / 3], 1 / 30),
        ([1 / 315, 12.345], [0, 2 / 3], 0),
        ([4 / 315, 2], [0, 2 / 3], 2 / 315),
        ([1e9, 1e9 + 1], [3, 0], 1),
        ([1, 2], [1 / 3 + 1e-12, 0], 0),
        ([1e-20, 1], [0, 0], 0),
        ([0, 0], [0, 0], 0),
    ],
)
def test_common_unit(values, rises, unit):
    numbers = np.array(values + rises, float)
    assert common_unit(numbers, numbers) == unit
