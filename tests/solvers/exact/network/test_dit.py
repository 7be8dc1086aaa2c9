"""The network solver's own entry points against every set of edges, in both kernel tiers."""

import os
import random
from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.model.gains import rises
from mcdit.core.model.plan import recompute
from mcdit.core.model.tolerance import threshold
from mcdit.core.solvers.exact.network.as_tree import as_tree
from mcdit.core.solvers.exact.network.flow import best_plan, without_needless
from mcdit.core.solvers.exact.network.least_cost import least_cost
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.question import Question, question_of
from mcdit.core.solvers.stop import Stop
from tests.support.networks import tiny_question

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:400").split(":"))
SEEDS = range(FIRST, FIRST + COUNT)


def dit(roads, cost_limit, min_strd, budget, **more):
    network = roads.network()
    least = network.targets.least(float(min_strd))
    rise = rises(network, float(cost_limit))
    return best_plan(Question(network, rise, least, budget, **more), Limits.of(99, Stop()))


def close(value, rel=1e-13):
    return pytest.approx(float(value), rel=rel, abs=0)


def test_dit_is_best_and_raises_nothing_in_vain():
    for seed in SEEDS:
        roads, cost_limit, budget, min_strd, _ = tiny_question(seed)
        found, best = (
            dit(roads, cost_limit, min_strd, budget),
            roads.dit(cost_limit, min_strd, budget),
        )
        assert found.status == ("infeasible" if best is None else "optimal"), seed
        if best is not None:
            raised, measure = set(found.raised.tolist()), roads.measure(cost_limit)
            srd = roads.srd(measure(raised))
            assert found.srd == close(srd), seed
            assert found.bound == close(best, 2e-12), seed
            assert best - srd <= 2e-12 * (best - roads.srd(measure(()))) + 2e-15 * best, seed
            assert roads.meets(measure(raised), min_strd), seed
            assert budget is None or sum(roads.edges[edge][5] for edge in raised) <= budget, seed
            assert not any(roads.meets(measure(raised - {x}), min_strd, srd) for x in raised), seed


def test_whether_an_srd_can_be_met():
    for seed in SEEDS:
        roads, cost_limit, budget, min_strd, min_srd = tiny_question(seed)
        found = dit(roads, cost_limit, min_strd, budget, min_srd=float(min_srd))
        best, enough = roads.dit(cost_limit, min_strd, budget), threshold(float(min_srd), 10)
        if best is not None and best >= min_srd:
            reached = roads.measure(cost_limit)(found.raised.tolist())
            assert roads.meets(reached, min_strd, min_srd * (1 - 2e-12)), seed
            assert found.bound >= enough, seed
        elif best is None or best < min_srd * (1 - 2e-12):
            assert found.status == "infeasible" or found.bound < float(min_srd), seed
        assert best is None or found.bound >= best * (1 - 2e-12), seed


def test_the_order_of_rows_changes_no_plan():
    for seed in SEEDS[::2]:
        roads, cost_limit, budget, min_strd, _ = tiny_question(seed)
        rng = random.Random(seed)
        edges, targets = (rng.sample(rows, len(rows)) for rows in (roads.edges, roads.targets))
        plans = []
        for each in roads, replace(roads, edges=edges, targets=targets):
            raised = dit(each, cost_limit, min_strd, budget).raised
            rows = [] if raised is None else [each.edges[edge] for edge in raised]
            plans.append(sorted((sorted(row[:2]), row[2:]) for row in rows))
        assert plans[0] == plans[1], seed


def test_least_cost_and_needless_raises():
    for seed in SEEDS:
        roads, cost_limit, _, min_strd, min_srd = tiny_question(seed)
        chosen = [edge for edge in range(len(roads.edges)) if (seed + edge) % 7]
        instance, raised = roads.instance(min_strd=min_strd, min_srd=min_srd), np.array(chosen, int)
        found, least = least_cost(instance, raised), roads.least_cost(chosen, min_srd, min_strd)
        blur = 1e-14 * float(min_srd + min_strd + max(edge[2] for edge in roads.edges))
        assert found == (least and pytest.approx(float(least), rel=1e-9, abs=10 * blur)), seed
        measure = roads.measure(cost_limit)
        if roads.meets(measure(chosen), min_strd, min_srd):
            question = question_of(instance, float(cost_limit), 0.0, float(min_srd))
            kept = set(without_needless(question, raised).tolist())
            assert kept <= set(chosen), seed
            assert roads.meets(measure(kept), min_strd, min_srd * (1 - 2e-12)), seed
            assert not any(roads.meets(measure(kept - {x}), min_strd, min_srd) for x in kept), seed


def routes(roads, node, visited):
    """How many paths lead from the node to each target, summed."""
    onward = [head for tail, head, _ in roads.arcs() if tail == node and head not in visited]
    here = any(target[0] == node for target in roads.targets)
    return here + sum(routes(roads, head, visited | {head}) for head in onward)


def test_only_trees_are_taken_for_trees():
    trees = taken = 0
    for seed in SEEDS:
        roads, cost_limit, *_ = tiny_question(seed)
        network, is_tree = roads.network(), routes(roads, "s", {"s"}) == len(roads.targets)
        trees += is_tree
        if found := as_tree(network):
            (tree, edges), taken = found, taken + 1
            assert is_tree, seed
            assert as_tree(network) is found, seed
            assert [tree.names[x] for x in tree.targets.nodes] == [x[0] for x in roads.targets]
            raised = np.arange(0, len(tree), 2)
            reached = recompute(network, edges[raised], float(cost_limit)).reached
            assert recompute(tree, raised, float(cost_limit)).reached == pytest.approx(
                reached, 1e-14, 0
            )
    assert taken > 0.97 * trees > 0
