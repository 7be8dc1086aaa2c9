"""Which of several equal plans is returned, on trees too large to enumerate."""

import random
from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.experiments.recipe import SHAPES
from mcdit.core.model.building.build import build_tree
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.solvers.exact.ties import exchanged
from mcdit.core.solvers.frontier import frontier
from mcdit.core.solvers.search import solve
from tests.support.trees import instance

FIXED = [("s", f"z{i}", 50, 50, 1, 1) for i in range(30)]  # so that a tree is not small


def children(result):
    return sorted(upgrade.child for upgrade in result.upgrades)


def level_edges(rng, size):
    """Few distinct numbers, so that many plans tie. Some names are long, and differ late."""
    names = ["s"] + [
        rng.choice(["n", "é", "a long name that ends in "]) + str(i) for i in range(size)
    ]
    values = ((rng.randint(1, 3), rng.randint(1, 2), rng.randint(1, 2)) for _ in range(size))
    return [
        (names[rng.randint(0, at // 3)], names[at + 1], w, w + rise, 1, r)
        for at, (w, rise, r) in enumerate(values)
    ]


@pytest.mark.parametrize("more", [[], FIXED], ids=["small", "large"])
@pytest.mark.parametrize(("near", "far"), ["ab", "ba"])
def test_of_equal_plans_the_larger_strd_wins_and_then_the_smaller_spending(near, far, more):
    edges = [("s", far, 0.5, 0.8, 1, 1), ("s", near, 0.1, 0.4, 1, 2), *more]
    assert children(solve(instance(edges, cost_limit=1, budget=2), Options())) == [near]
    edges = [("s", far, 5, 8, 1, 2), ("s", near, 5, 8, 1, 3), *more]
    assert children(solve(instance(edges, cost_limit=3, budget=3), Options())) == [far]


@pytest.mark.parametrize(
    "goal", [{"cost_limit": 2}, {"cost_limit": 2, "lam": 0.5}, {"min_srd": 480}]
)
def test_the_order_of_rows_changes_no_plan(goal):
    for seed in range(12):
        rng = random.Random(seed)
        edges = level_edges(rng, 80)
        orders = [instance(rng.sample(edges, 80), budget=25, **goal) for _ in range(3)]
        assert len({tuple(children(solve(each, Options()))) for each in orders}) == 1, seed
        assert len({str([*map(children, frontier(each, Options()))]) for each in orders}) == 1, seed


def test_exchanges_keep_every_limit_and_never_make_a_plan_worse():
    changed = 0
    for seed in range(200):
        rng = random.Random(seed)
        edges, raised = level_edges(rng, 40), np.array(sorted(rng.sample(range(40), 12)))
        targets = [(edge[1], rng.randint(0, 2), None) for edge in rng.sample(edges, 25)]
        before = recompute(instance(edges, targets=targets).tree, raised, 2.0)
        targets = [
            (node, weight, rng.choice([None, None, distance]))
            for (node, weight, _), distance in zip(targets, before.reached, strict=True)
        ]
        given = instance(edges, targets=targets, cost_limit=2, budget=before.budget_used + seed % 2)
        after = recompute(given.tree, exchanged(given, raised, 2.0), 2.0)
        assert after.fault(given.parameters, given.tree) is None, seed
        assert after.srd == before.srd, seed
        if not np.array_equal(after.raised, raised):
            assert (after.strd, -after.budget_used) > (before.strd, -before.budget_used), seed
            changed += 1
    assert changed > 20


def test_mcdit_raises_only_what_m_needs_where_d_is_met():
    edges = [("s", "a", 1, 9), ("s", "b", 10, 19), ("s", "c", 10, 19)]
    result = solve(instance(edges, min_srd=21, min_strd=5, budget=3), Options())
    assert (result.cost, children(result)) == (4, ["a"])


def test_a_large_raise_is_dropped_where_a_small_one_meets_m_exactly():
    edges = [("s", "a", 0, 1), ("a", "x", 199, 199), ("a", "b", 0, 50), ("b", "y", 199, 199)]
    edges += [("b", "z", 99, 199), ("s", "dear", 100, 200)]
    edges += [("s", f"far{i}", 300, 300) for i in range(20)]
    result = solve(instance(edges, min_srd=0, min_strd=200), Options())
    assert (result.cost, children(result)) == (100, ["a", "dear", "z"])


def test_no_raise_of_a_large_mcdit_plan_can_be_dropped():
    for seed in range(18):
        given = generate(Recipe(SHAPES[seed % 9], 150, "mcdit", seed, max_r=10, level=True))
        tree, parameters = given.tree, given.parameters
        now = recompute(tree, np.arange(0), 0.0).srd
        parameters = replace(parameters, min_srd=now + (parameters.min_srd - now) * (seed % 3) / 4)
        result = solve(replace(given, parameters=parameters), Options())
        raised = np.array([tree.names.index(child) for child in children(result)], np.int64)
        assert result.status == "optimal", seed
        for at in range(len(raised)):
            assert recompute(tree, np.delete(raised, at), result.cost).fault(parameters, tree), seed


def test_the_solvers_order_leaves_the_tree_as_it_was():
    tree = build_tree(["s", "s", "b"], ["b", "a", "c"], [3, 1, 1], 9)
    result = solve(replace(instance(FIXED, cost_limit=9), tree=tree), Options())
    assert [upgrade.child for upgrade in result.upgrades] == list(tree.names) == ["b", "c", "a"]


@pytest.mark.parametrize("unit_cost", [3, 7, 9, 11])
def test_mcdit_spends_least_where_the_strd_is_rounded_up(unit_cost):
    edges = [("s", "a", 1e9, 1e9 + 3, unit_cost, 1), ("s", "d", 1e9 + 1, 1e9 + 3, 1, 1)]
    edges += [("s", "b", 2e9, 2e9 + 1, 0.5, 1), ("s", "c", 2e9, 2e9 + 2, 0.5, 2)]
    targets = [("a", 1, 1e9 + 1 / 64), ("b", 1, None), ("c", 1, None), ("d", 0, 1e9 + 2)]
    result = solve(instance(edges, targets=targets, min_srd=5e9 + 1, budget=4), Options())
    assert (result.cost, result.budget_used) == (1, 3)
