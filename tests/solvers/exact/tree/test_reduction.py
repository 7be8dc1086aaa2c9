"""Units, cores, pieces and samples, against every set of edges."""

import random

import numpy as np
import pytest

from benchmarks.solver.lengths import K, pipes, posed
from mcdit.core.model.options import Options
from mcdit.core.model.plan import targets_of
from mcdit.core.solvers.exact.tree import knapsack, reductions
from mcdit.core.solvers.exact.tree.knapsack import Goal, Groups, greedy_choice
from mcdit.core.solvers.exact.tree.linear import best_relaxation, counted_bound
from mcdit.core.solvers.exact.tree.model import OPEN, RAISE, build_model
from mcdit.core.solvers.exact.tree.reductions import (
    cheapest_by_cores,
    cheapest_cover,
    core,
    in_whole_units,
)
from mcdit.core.solvers.exact.tree.strategy import solve_dit
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.stop import Stop
from tests.support.pipes import every_plan, small_pipes
from tests.support.trees import instance, with_rises


def room():
    return Limits.of(99, Stop())


def floors(numbers):
    """Each case with a floor at, near or just past its reach, and the plans that keep it."""
    for seed in numbers:
        given, rng = small_pipes(seed), random.Random(seed)
        strd, srd, spent = every_plan(given)
        if (fits := spent <= given.parameters.budget).any():
            reached = np.unique(strd[fits])[::-1]
            floor = reached[min(len(reached) - 1, rng.choice([0, 0, 1, 3, 30]))]
            floor += rng.choice([0, 0, 0.001])
            kept = strd >= floor * (1 - 1e-13)
            least = targets_of(given.tree).least(0.0, floor)
            yield seed, given.tree, least, given.parameters.budget, srd[kept], spent[kept]


def covers(model):
    """Every set of edges, and whether it agrees with the model's choices and meets its needs."""
    edges, forest = model.edges, model.forest
    raised = np.arange(2 ** len(edges.gain))[:, None] >> np.arange(len(edges.gain)) & 1
    valid = (raised == (edges.choice == RAISE))[:, edges.choice != OPEN].all(1)
    lift = {-1: 0}
    for node, (edge, above, need) in enumerate(zip(*forest, strict=True)):
        lift[node] = np.minimum(2**61, lift[above] + raised[:, edge] * edges.rise[edge])
        valid &= lift[node] >= need
    return raised, valid


@pytest.mark.usefixtures("hard_routes")
def test_dit_finds_the_best_plan(seeds):
    for seed, tree, least, budget, srd, spent in floors(seeds(64)):
        found = solve_dit(*with_rises(tree, K), least, budget, room())
        if not (fits := spent <= budget).any():
            assert found.status == "infeasible", seed
            continue
        assert found.status == "optimal", seed
        assert found.srd == pytest.approx(srd[fits].max(), rel=1e-11), seed
        for share in (0.999, 1.001):
            min_srd = share * srd[fits].max()
            probe = solve_dit(*with_rises(tree, K), least, budget, room(), min_srd)
            assert probe.bound >= min_srd if share < 1 else probe.bound < min_srd or not min_srd


@pytest.mark.usefixtures("hard_routes")
def test_the_cheapest_cover_spends_least(seeds):
    for seed, tree, least, _, _, spent in floors(seeds(48)):
        if len(spent):
            model = build_model(*with_rises(tree, K), least, 10**9)
            assert cheapest_cover(model, room()).spent == spent.min(), seed
            assert cheapest_cover(model._replace(budget=spent.min() - 1), room()) is None, seed


def test_a_need_that_is_tiny_beside_another_is_still_covered():
    """The first floor above an StRD of 0 is such a need, where a target has its own M."""
    tree = instance([(*ends, 0, 5) for ends in ("sa", "ab", "sc", "cd")]).tree
    least = np.array([5e-324, 4.0])
    short, ample = (build_model(*with_rises(tree, K), least, budget) for budget in (1, 2))
    assert cheapest_by_cores(short, room(), 1) is None
    assert cheapest_by_cores(ample, room(), 2).spent == 2


def test_whole_units_keep_the_same_plans(seeds):
    changed = 0
    for seed, tree, least, budget, *_ in floors(seeds(80)):
        if (model := build_model(*with_rises(tree, K), least, budget)).reachable:
            whole = in_whole_units(model)
            changed += whole is not model
            assert (covers(whole)[1] == covers(model)[1]).all(), seed
    assert changed >= 3


def test_rises_that_only_come_near_a_unit_are_left_alone():
    rises = [1, 1 + 1e-7, 1 - 1e-7, 2, 2 - 1e-7, 3]
    tree = instance([(f"n{i}", f"n{i + 1}", 0, rise) for i, rise in enumerate(rises)]).tree
    at_a_multiple, between = (build_model(*with_rises(tree, K), least, 9) for least in (4.0, 4.5))
    assert in_whole_units(at_a_multiple) is at_a_multiple
    assert len(set(in_whole_units(between).edges.rise)) == 3


def test_no_plan_outside_a_core_passes_its_bound(seeds):
    decided = 0
    for seed, tree, least, budget, *_ in floors(seeds(60)):
        if (model := build_model(*with_rises(tree, K), least, budget)).reachable:
            relaxed, (raised, valid) = best_relaxation(model, room()), covers(model)
            valid &= raised @ model.edges.charge <= budget
            for margin in (0.0, np.median(np.abs(relaxed.reduced_cost))):
                part, outside = core(model, relaxed, margin)
                lost = (raised @ model.edges.gain)[valid & ~covers(part)[1]]
                assert (lost <= outside).all(), seed
                decided += len(lost) > 0
    assert decided


def test_the_bound_that_counts_edges_holds_and_beats_the_linear_one(seeds):
    tighter = 0
    for seed in seeds(80):
        rng, extra = random.Random(seed), [3, 10, 0, -1][seed % 4]
        charges = [rng.randint(2, 30) for _ in range(12)]
        rows = [
            (f"n{max(0, i - 2)}", f"n{i + 1}", 0, r + extra, 1, r) for i, r in enumerate(charges)
        ]
        budget = int(sum(charges) * rng.uniform(0.3, 0.8))
        model = build_model(
            *with_rises(instance(rows).tree, K), budget * rng.uniform(0, 0.35), budget
        )
        raised, valid = covers(model) if model.reachable else (None, [])
        if any(valid) and (valid := valid & (raised @ model.edges.charge <= budget)).any():
            linear = best_relaxation(model, room())
            bound = counted_bound(model, linear, room())
            assert (raised @ model.edges.gain)[valid].max() <= bound <= linear.bound, seed
            tighter += bound < linear.bound - 0.1
    assert tighter


def test_a_total_is_made_up_of_real_sizes_or_not_at_all(monkeypatch):
    for seed in range(100):
        rng = random.Random(seed)
        sizes = sorted(rng.randint(1, 40) for _ in range(rng.randint(1, 9)))
        sums = {0}
        for size in sizes:
            sums |= {each + size for each in sums}
        monkeypatch.setattr(reductions, "SUBSET_SUM_EDGES", searched := rng.choice([5, 9]))
        for total in range(sum(sizes) + 1):
            if (found := reductions._subset(sizes, total)) is None:
                assert total not in sums or searched < len(sizes), seed
            else:
                assert sum(sizes[place] for place in set(found)) == total, seed


def test_long_groups_against_every_choice(monkeypatch):
    monkeypatch.setattr(knapsack, "FIRST_PAIRS", 2)
    for seed in range(200):
        rng = np.random.RandomState(seed)
        spent = [rng.randint(1, 30, rng.randint(1, 12)).cumsum() for _ in range(rng.randint(1, 5))]
        gain = [each + (seed % 3) * rng.randint(0, 3, len(each)).cumsum() * 1.0 for each in spent]
        total, worth = (sum(np.ix_(*each)) for each in (spent, gain))
        budget = rng.randint(total.min(), total.max() + 1)
        groups = Groups(np.cumsum([0, *map(len, spent)]), *map(np.concatenate, (spent, gain)))
        greedy, goal = (
            greedy_choice(groups, budget, room().flag),
            Goal(budget, 0.0, np.inf, 0.5, 1e-9),
        )
        choices = [greedy.option, *knapsack.by_whole_groups(groups, greedy, goal, room())]
        assert max(groups.spent[each].sum() for each in choices) <= budget, seed
        assert max(groups.gain[x].sum() for x in choices) == worth[total <= budget].max(), seed


@pytest.mark.parametrize(
    ("edges", "path", "price"), [(80, 80, 1), (120, 40, 1), (120, 20, 1), (200, 20, 0.1)]
)
def test_trees_priced_by_length_are_proved(edges, path, price):
    """Lists of every total would pass the memory limit, so this counts work without a clock."""
    options = Options()
    for seed in range(2):
        given = pipes(random.Random(seed), edges, path, 50_000, price)
        top, mixed = (solve(posed(given, lam=lam), options) for lam in (1, 0.5))
        at, past = (solve(posed(given, min_strd=top.strd + x), options) for x in (0, 0.001))
        statuses = [each.status for each in (top, mixed, at, past)]
        assert statuses == ["optimal", "optimal", "optimal", "infeasible"], seed
        assert mixed.objective >= (at.strd + at.srd) / 2 * (1 - 1e-12), seed
