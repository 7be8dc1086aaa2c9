"""The exact method against every set of edges, in fractions. MCDIT_TEST_SEEDS sets how many.

A third of the trees have huge weights with tiny rises, and a third of all have targets.
"""

import os
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from mcdit.core.model.options import Options
from mcdit.core.solvers.frontier import frontier
from mcdit.core.solvers.reach import reach
from mcdit.core.solvers.search import solve
from tests.support import naive
from tests.support.trees import heavy_edges, instance, tiny_edges

FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:600").split(":"))
SEEDS = range(FIRST, FIRST + COUNT)


class Drawn:
    """Edges, targets, K, N, and an M and a D that some plan meets or just misses."""

    def __init__(self, seed):
        self.seed, self.rng = seed, (rng := random.Random(seed))
        self.heavy = rng.random() < 1 / 3
        self.edges = edges = (heavy_edges if self.heavy else tiny_edges)(rng)
        costs = [c * (u - w) for _, _, w, u, c, _ in edges]
        shares = [0, Fraction(1, 3), Fraction(1, 2), 1, 1, 1, 2]
        self.cost_limit = rng.choice(costs) * rng.choice(shares)
        self.chosen = [index for index in range(len(edges)) if rng.random() < 0.5]
        spent = sum(edges[index][5] for index in self.chosen)
        self.budget = rng.choice([None, 0, max(0, spent - 1), *[spent] * 5, spent + 1, 2 * spent])
        self.targets = self._targets() if rng.random() < 1 / 3 else None
        before, after = self._distances(self.targets)
        self.min_strd = self._goal(min(before), min(after))
        self.min_srd = self._goal(*(naive.srd_of(each, self.targets) for each in (before, after)))

    def _distances(self, targets):
        sets = (), self.chosen
        return [naive.leaf_distances(self.edges, each, self.cost_limit, targets) for each in sets]

    def _targets(self):
        rng, weights = self.rng, [0, 1, 1, 2, 5, Fraction(5, 2) if self.heavy else Fraction(1, 10)]
        picked = rng.sample(self.edges, rng.randint(1, len(self.edges)))
        plain = [(edge[1], rng.choice(weights), None) for edge in picked]
        return [
            (node, weight, self._goal(*ends) if rng.random() < 0.3 else None)
            for (node, weight, _), *ends in zip(plain, *self._distances(plain), strict=True)
        ]

    def _goal(self, before, after):
        share = self.rng.choice([0, Fraction(9, 10), 1, 1, 1, 1, Fraction(101, 100)])
        if not self.heavy:
            return after * share
        # A goal that doubles hold exactly, since here the last digits move the least cost.
        return Fraction(int((before + (after - before) * share) * 64), 64) if share else 0

    def solve(self, options, **given):
        """The result, which must not depend on the order of the rows."""
        result = solve(instance(self.edges, targets=self.targets, **given), options)
        rows = [each and self.rng.sample(each, len(each)) for each in (self.edges, self.targets)]
        again = solve(instance(rows[0], targets=rows[1], **given), options)
        assert sorted(again.upgrades) == sorted(result.upgrades), self.seed
        return result

    def raised(self, result):
        """The result's set of edges, and that set without each of them."""
        children = {upgrade.child for upgrade in result.upgrades}
        chosen = {index for index, edge in enumerate(self.edges) if edge[1] in children}
        return chosen, [chosen - {index} for index in chosen]

    def point(self, chosen, min_strd=0):
        """The StRD and SRD of a set, or None if it leaves a target too near."""
        if min(naive.surplus(self.edges, chosen, self.cost_limit, 0, min_strd, self.targets)) < 0:
            return None
        distances = naive.leaf_distances(self.edges, chosen, self.cost_limit, self.targets)
        return min(distances), naive.srd_of(distances, self.targets)

    def has_a_plan(self, result, expected, rel):
        if expected is None:
            assert (result.status, bool(result.reason)) == ("infeasible", True), self.seed
            return False
        assert result.status == "optimal", self.seed
        assert result.objective == close(expected, rel), self.seed
        assert result.bound == close(expected, 100 * rel), self.seed
        return True


def close(value, rel=1e-13):
    return pytest.approx(float(value), rel=rel, abs=0)


def test_dit():
    for each in map(Drawn, SEEDS):
        given = {"cost_limit": each.cost_limit, "min_strd": each.min_strd, "budget": each.budget}
        result, plans = (
            each.solve(Options(), **given),
            naive.plans(each.edges, **given, targets=each.targets),
        )
        best = max(plans, key=lambda point: point[::-1], default=None)
        if each.has_a_plan(result, best and best[1], 1e-13):
            chosen, fewer = each.raised(result)
            assert each.point(chosen, each.min_strd)[1] == best[1], each.seed
            without = [each.point(smaller, each.min_strd) for smaller in fewer]
            assert all(point is None or point[1] < best[1] for point in without), each.seed
            if all(weight for _, weight, _ in each.targets or ()):
                assert (result.strd, result.budget_used) == (close(best[0]), plans[best]), each.seed


def test_mcdit():
    for each in map(Drawn, SEEDS):
        goals, options = (
            (each.min_srd, each.min_strd),
            Options(fan_out=1 + each.seed % 4 // 2 * (each.seed % 5)),
        )
        result = each.solve(options, min_srd=goals[0], min_strd=goals[1], budget=each.budget)
        least = naive.mcdit(each.edges, *goals, each.budget, each.targets)
        if each.has_a_plan(result, least, 2e-7):
            assert result.cost * (1 - 1e-5) <= result.bound <= least, each.seed
            chosen, fewer = each.raised(result)
            cost = naive.least_cost(each.edges, chosen, *goals, each.targets)
            assert result.cost == close(cost, 1e-10), each.seed
            for smaller in fewer:
                assert min(naive.surplus(each.edges, smaller, cost, *goals, each.targets)) < 0, (
                    each.seed
                )


def test_cit():
    for each in map(Drawn, SEEDS[::3]):
        lam = each.rng.choice([0, 1, *(Fraction(k, 100) for k in (1, 50, 75, 90, 99))])
        given = {"cost_limit": each.cost_limit, "lam": lam, "budget": each.budget}
        result, best = (
            each.solve(Options(), **given),
            naive.cit(each.edges, **given, targets=each.targets),
        )
        if each.has_a_plan(result, best, 1e-13):
            without = filter(None, map(each.point, each.raised(result)[1]))
            assert all(lam * strd + (1 - lam) * srd < best for strd, srd in without), each.seed


def test_frontier_and_reach():
    for each in map(Drawn, SEEDS[::2]):
        seed, edges, targets = each.seed, each.edges, each.targets
        given = instance(edges, targets=targets, cost_limit=each.cost_limit, budget=each.budget)
        exact = naive.frontier(edges, each.cost_limit, each.budget, targets)
        best = [(close(strd), close(srd)) for strd, srd in exact] or [(None, None)]
        whole = frontier(given, Options())
        assert [(point.strd, point.srd) for point in whole] == best, seed
        assert {point.status for point in whole} == {"optimal" if exact else "infeasible"}, seed

        thin = [(point.strd, point.srd) for point in frontier(given, Options(), points=3)]
        assert (len(thin), thin[0], thin[-1]) == (min(3, len(best)), best[0], best[-1]), seed
        assert all(point in best for point in thin), seed

        found = reach(given, Options())
        now = naive.leaf_distances(edges, (), 0, targets)
        assert (found.strd, found.srd) == (close(min(now)), close(naive.srd_of(now, targets))), seed
        assert (found.targets, found.max_strd, found.max_srd) == (len(now), best[-1][0], best[0][1])
        assert found.proved, seed


def some_plans():
    for each in map(Drawn, range(60)):
        goal = {"min_srd": each.min_srd} if each.seed % 2 else {"cost_limit": each.cost_limit}
        yield each.solve(Options(), **goal, min_strd=each.min_strd, budget=each.budget).upgrades


def test_plain_python_gives_the_plans_of_machine_code():
    code = "from tests.solvers.exact.test_enumeration import some_plans; print(list(some_plans()))"
    root, plain = Path(__file__).parents[3], os.environ | {"MCDIT_COMPILED": "never"}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=root, env=plain, text=True)
    assert printed.strip() == str(list(some_plans()))
