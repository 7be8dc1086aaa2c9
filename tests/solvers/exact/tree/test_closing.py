"""The search within a margin, with no plan in hand and no margin to spare.

In a whole solve, an earlier plan or a wider margin makes up for most of what a wrong rule drops.
"""

import random
from unittest.mock import Mock

import numpy as np
import pytest

from mcdit.core.model.plan import recompute
from mcdit.core.model.tolerance import tolerance
from mcdit.core.solvers.exact.tree.closing import close_gap
from mcdit.core.solvers.exact.tree.knapsack import Groups, cardinality_bound
from mcdit.core.solvers.exact.tree.lagrangian import (
    best_multiplier,
    lagrangian_plan,
    least_spending,
)
from mcdit.core.solvers.exact.tree.model import Incumbent, build_model
from mcdit.core.solvers.exact.tree.strategy import solve_dit, try_shortcuts
from mcdit.core.solvers.limits import Limits, OutOfMemory
from mcdit.core.solvers.stop import Stop
from tests.solvers.exact.tree.test_pruning import tight_case
from tests.support import naive
from tests.support.trees import instance, with_rises

LIMITS = Limits.of(99, Stop())


def legs(seed):
    """Long paths of a few kinds of edge, from the root or from each other, and leaves off them."""
    rng = random.Random(seed)
    kinds = [(rng.randint(1, 6), rng.randint(1, 6)) for _ in range(rng.choice([2, 3, 6, 30]))]
    min_strd, edges, ends = rng.randint(8, 40), [], ["s"]
    for leg in range(rng.choice([2, 3, 4, 8])):
        node = rng.choice(ends)
        for step in range(rng.randint(13, 24)):
            room, r = rng.choice(kinds)
            edges.append((node, node := f"n{leg}.{step}", 0, room, 1, r))
            if rng.random() < 0.1:
                edges.append((node, f"far{leg}.{step}", 40, 40 + room, 1, r))
        if rng.random() < 0.3:
            edges.append((node, f"near{leg}", w := rng.randint(1, 4), w, 1, 1))
        ends.append(node)
    return edges, min_strd, rng.randint(min_strd, 2 * min_strd)


def solved(cases):
    """Each feasible case as a model, with its best gain."""
    for seed, (edges, min_strd, budget) in enumerate(cases):
        if srd := naive.dit_by_table(edges, min_strd, budget):
            model = build_model(*with_rises(instance(edges).tree, 99.0), float(min_strd), budget)
            yield seed, model, srd - model.base_srd


def start(model, enough=-np.inf):
    return Incumbent(model.budget, tolerance(len(model.edges.gain)), enough)


@pytest.mark.parametrize("case", [legs, tight_case])
def test_the_best_plan_is_found_at_any_multiplier(case):
    for seed, model, gain in solved(map(case, range(400))):
        best, _ = best_multiplier(model, start(model), LIMITS)
        for multiplier in (best, 0.7 * best, 1.3 * best):
            plan, _ = lagrangian_plan(model, multiplier, LIMITS)
            incumbent = start(model, enough=gain)
            bound = plan.gain + multiplier * (model.budget - plan.spent) + 1e-13 * gain
            incumbent.limit(bound)
            close_gap(model, multiplier, bound, incumbent, LIMITS)
            assert incumbent.best, seed
            assert incumbent.best.gain == gain, seed


def test_wherever_the_room_runs_out_the_best_plan_lies_between_plan_and_bound():
    statuses = set()
    for seed in range(150):
        edges, min_strd, budget = legs(seed)
        if srd := naive.dit_by_table(edges, min_strd, budget):
            tree = instance(edges).tree
            for room in random.Random(seed).sample(range(1, 600), 6):
                found = solve_dit(
                    *with_rises(tree, 99.0), float(min_strd), budget, LIMITS.smaller(room)
                )
                assert (found.srd or 0) <= srd <= found.bound, (seed, room)
                statuses.add(found.status)
    assert {"optimal", "feasible"} <= statuses


def test_a_budget_that_only_just_meets_m():
    for seed in range(150):
        edges, min_strd, _ = legs(seed)
        tree = instance(edges).tree
        if (model := build_model(*with_rises(tree, 99.0), float(min_strd), 10**6)).reachable:
            budget = least_spending(model, LIMITS).spent
            found = solve_dit(*with_rises(tree, 99.0), float(min_strd), budget, LIMITS)
            assert found.srd == naive.dit_by_table(edges, min_strd, budget), seed
            assert (
                solve_dit(*with_rises(tree, 99.0), float(min_strd), budget - 1, LIMITS).status
                == "infeasible"
            )


def test_shortcuts_claim_no_more_than_their_knapsacks_prove():
    def cut_short(model, incumbent, limits):
        best_multiplier(model, incumbent, limits)
        raise OutOfMemory

    for seed, model, gain in solved(map(legs, range(60))):
        try_shortcuts(model, incumbent := start(model), LIMITS, cut_short)
        assert incumbent.bound >= gain >= (incumbent.best.gain if incumbent.best else 0), seed


def test_the_bound_that_counts_items_holds_for_the_best_choice():
    subsets = np.arange(256)[:, None] >> np.arange(8) & 1
    for seed in range(300):
        rng = np.random.RandomState(seed)
        charge = rng.randint(4, 12, 8)
        gain = [charge + 3.0, charge - 3.0, rng.randint(1, 9, 8) * 1.0][seed % 3]
        budget = int(subsets[rng.randint(1, 255)] @ charge)
        best = (subsets @ gain)[subsets @ charge <= budget].max()
        options = (np.stack([0 * column, column], 1).ravel() for column in (charge, gain))
        groups = Groups(np.arange(0, 17, 2), *options)
        assert cardinality_bound(groups, budget, best, LIMITS) >= best - 1e-9, seed


def test_each_better_plan_is_reported_with_its_edges():
    edges, min_strd, budget = legs(1)
    tree, limits = instance(edges).tree, Limits.of(99, Stop(), shown=True)
    limits.report = Mock()
    found = solve_dit(*with_rises(tree, 99.0), float(min_strd), budget, limits)
    plans = [(srd, raised) for (srd, _, raised), _ in limits.report.call_args_list]
    plans = [(srd, raised) for srd, raised in plans if raised is not None]
    assert [srd for srd, _ in plans] == [recompute(tree, raised, 99.0).srd for _, raised in plans]
    assert plans[-1][0] == found.srd
