"""Trees too large to enumerate, with most leaves short, where a wrong pruning rule shows."""

import random
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.experiments.recipe import SHAPES
from mcdit.core.model.options import Options
from mcdit.core.solvers import limits
from mcdit.core.solvers.exact.tree import strategy
from mcdit.core.solvers.exact.tree.linear import best_relaxation
from mcdit.core.solvers.exact.tree.model import build_model
from mcdit.core.solvers.reach import reach
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.stop import Stop
from tests.support import naive
from tests.support.trees import instance, with_rises


def tight_case(seed):
    """Bushy or with long paths, level leaves, and an M near the highest within reach."""
    rng = random.Random(seed)
    branching, span = rng.choice([(1, 99), (1, 4), (0.3, 99), (0.08, 99), (0.04, 99), (0.05, 0)])
    most_r, most_room = rng.choice([1, 3, 6, 12]), rng.choice([2, 5, 12])
    correlated, rows = rng.random() < 0.25, []
    for node in range(1, rng.randint(30, 90)):
        jump = (
            rng.randint(max(0, node - span), node - 1) if span else rng.randint(0, min(3, node - 1))
        )
        r = rng.randint(1, most_r)
        room = r + 1 if correlated else rng.randint(1, most_room)
        rows.append([jump if rng.random() < branching else node - 1, node, 0, room, 1, r])
    inner = {row[0] for row in rows}
    edges = []
    for parent, child, _, room, c, r in rows:
        w = rng.choice([0, 0, 0, 1, 3]) if child not in inner or rng.random() < 0.1 else 0
        edges.append((f"n{parent}", f"n{child}", w, w + room, c, r))
    budget = rng.randint(5, 45)
    highest = reach(instance(edges, budget=budget), Options()).max_strd
    return edges, max(0, int(highest) - rng.choice([-1, 0, 0, 0, 1, 1, 2, 4])), budget


def assert_matches_table(seeds):
    for seed in seeds:
        edges, min_strd, budget = tight_case(seed)
        result = solve(instance(edges, cost_limit=99, min_strd=min_strd, budget=budget), Options())
        expected = naive.dit_by_table(edges, min_strd, budget)
        assert result.objective == expected, seed
        assert result.status == ("infeasible" if expected is None else "optimal"), seed


def test_against_a_full_table():
    assert_matches_table(range(700))


@pytest.mark.parametrize(
    ("seeds", "small_forest", "routes"),
    [
        (range(1000, 1060), strategy.SMALL_FOREST, ["solve_by_cores", "try_shortcuts"]),
        (range(1060, 1120), 0, ["try_shortcuts", "solve_by_cores"]),  # as on large trees
    ],
)
def test_the_routes_for_hard_instances_against_a_full_table(
    monkeypatch, seeds, small_forest, routes
):
    """With a tiny first workspace, easy instances take the cores and the shortcuts."""
    monkeypatch.setattr(limits, "FIRST_WORKSPACE", 4)
    monkeypatch.setattr(strategy, "EASY_WORKSPACE", 4)
    monkeypatch.setattr(strategy, "EASY_WORKSPACE_PER_EDGE", 0)
    monkeypatch.setattr(strategy, "SMALL_FOREST", small_forest)
    spies = Mock()
    for route in routes:
        spies.attach_mock(Mock(wraps=getattr(strategy, route)), route)
        monkeypatch.setattr(strategy, route, getattr(spies, route))
    assert_matches_table(seeds)
    taken = [name for name, *_ in spies.mock_calls]
    assert taken[0] == routes[0]
    assert min(map(taken.count, routes)) >= 10


def test_the_linear_relaxation_bounds_the_table():
    for seed in range(2000, 2100):
        edges, min_strd, budget = tight_case(seed)
        model = build_model(*with_rises(instance(edges).tree, 99), min_strd, budget)
        if (best := naive.dit_by_table(edges, min_strd, budget)) is not None:
            relaxed = best_relaxation(model, limits.Limits.of(99, Stop()))
            assert best <= model.base_srd + relaxed.bound, seed
            # The relaxed plan meets its own bound, so no prices give a lower one.
            line = relaxed.gain + relaxed.multiplier * (model.budget - relaxed.spent)
            assert relaxed.bound == pytest.approx(line, abs=1e-6), seed


@pytest.mark.parametrize("first_room", [4, limits.FIRST_WORKSPACE])
def test_knapsacks_against_a_dense_table(monkeypatch, first_room):
    monkeypatch.setattr(limits, "FIRST_WORKSPACE", first_room)
    for seed in range(300):
        rng = np.random.RandomState(seed)
        size, most = rng.randint(5, 60), rng.choice([10, 100, 3000])
        r = rng.randint(1, most + 1, size)
        r[: size // 2] += rng.choice([0, 0, 2 * most]) * rng.randint(1, 4, size // 2)
        noise = rng.randint(1, most + 1, size)
        gain = [noise, r + noise // 10, r + most // 10, r, 2 * r + 2, r][seed % 6]
        r = r + most // 10 if seed % 6 == 5 else r
        budget = int(r.sum() * rng.uniform(0.05, 0.9))
        best = np.zeros(budget + 1)
        for charge, value in zip(r, gain, strict=True):
            best[charge:] = np.maximum(best[charge:], best[: max(0, budget + 1 - charge)] + value)
        edges = [("s", f"n{i}", 0, gain[i], 1, r[i]) for i in range(size)]
        given = instance(edges, cost_limit=1e6, budget=budget)
        result = solve(given, Options())
        assert (result.status, result.objective) == ("optimal", best[-1]), seed

        min_srd, room = best[-1] * (1 - 0.1 * rng.rand()), limits.Limits.of(99, Stop())
        probe = strategy.solve_dit(*with_rises(given.tree, 1e6), 0.0, budget, room, min_srd)
        assert min_srd <= probe.srd <= best[-1] <= probe.bound, seed


@pytest.mark.parametrize("seed", range(27))
def test_against_highs(seed):
    edges, max_r = [(50, 10**6), (150, 10), (500, 1)][seed // 9]
    recipe = Recipe(SHAPES[seed % 9], edges, "dit", seed, max_r, level=True, tightness=0.9)
    given = generate(replace(recipe, problem="mcdit") if edges == 50 and seed % 2 else recipe)
    ours, theirs = (solve(given, Options(method)) for method in ("exact", "milp"))
    assert ours.status == theirs.status == "optimal"
    assert ours.objective == pytest.approx(
        theirs.objective, rel=1e-9 if given.parameters.cost_limit else 1e-6
    )
