"""Seeded instances that are feasible, with an M that binds. No solver is involved.

M lies between the StRD that comes free with the largest SRD, and the StRD of a plan in hand.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import RandomState  # whose streams, unlike default_rng's, NumPy never changes

from core.arrays import Floats, Ints, Mask
from core.build import build_tree
from core.gains import leaves_below, rises
from core.instance import Instance, Parameters
from core.jit import kernel
from core.plan import distances
from core.recipe import Recipe, Shape
from core.tree import Tree

__all__ = ["Recipe", "generate"]


def generate(recipe: Recipe) -> Instance:
    """A small tree often leaves M no room to bind, so it is drawn again a few times."""
    random = RandomState(recipe.seed)
    for _ in range(max(1, min(30, 30_000 // recipe.edges))):
        tree = _tree(recipe, random)
        parameters, binds = _parameters(recipe, tree)
        if binds:
            break
    return Instance(recipe.name, tree, parameters)


def _parents(shape: Shape, edges: int, random: RandomState) -> Ints:
    """The parent of the nodes 1 to `edges`. Node 0 is the root."""
    node = np.arange(1, edges + 1)
    match shape:
        case "recursive":
            parent = random.randint(0, node, dtype=np.int64)
        case "binary":
            parent = (node - 1) // 2
        case "uniform":  # Aldous's construction of a uniform labelled tree
            parent = np.minimum(random.randint(0, edges + 1, edges, np.int64), node - 1)
        case "deep":
            parent = node - random.randint(1, 6, edges, np.int64)
        case "caterpillar":
            parent = (node - 1) // 2 * 2
        case "spider":
            parent = node - math.isqrt(edges)
        case "legs":
            parent = node - 4
        case "star":
            parent = node * 0
        case "chain":
            parent = node - 1
    return np.maximum(parent, 0)


def _tree(recipe: Recipe, random: RandomState) -> Tree:
    def draw(most: int) -> Ints:
        return random.randint(1, most + 1, recipe.edges, np.int64)

    names = ["s", *(f"v{node}" for node in range(1, recipe.edges + 1))]
    parents = [names[node] for node in _parents(recipe.shape, recipe.edges, random).tolist()]
    w, room, c, r, one = draw(50), draw(50), draw(10), draw(recipe.max_r), draw(1)
    if recipe.weights == "equal":
        w, room, c = 10 * one, 10 * one, one
    elif recipe.weights == "correlated":  # the strongly correlated knapsack
        room, c = r + math.ceil(recipe.max_r / 10), one
    tree = build_tree(parents, names[1:], w, w + room, c, r)
    if not recipe.level:
        return tree
    leaves, lift = tree.leaves(), np.zeros(len(tree))
    distance = distances(tree, tree.w)[leaves]
    lift[leaves] = distance.max() - distance
    return replace(tree, w=tree.w + lift, u=tree.u + lift)


def _parameters(recipe: Recipe, tree: Tree) -> tuple[Parameters, bool]:
    """The parameters, and whether a tightness above 0 is sure to lower the best SRD at K."""
    costs = tree.c * (tree.u - tree.w)
    cost_limit = float(np.median(costs) if recipe.weights == "random" else costs.max())
    budget = math.ceil(recipe.budget_share * int(tree.r.sum()))
    rise, leaves = rises(tree, cost_limit), tree.leaves()
    gain = rise * leaves_below(tree)
    by_yield = np.argsort(-gain / tree.r, kind="stable")

    def reached(raised: Mask) -> Floats:
        return distances(tree, tree.w + rise * raised)[leaves]

    def filled(raised: Mask) -> Mask:
        return _fill(raised.copy(), by_yield, tree.r, budget - int(tree.r[raised].sum()))

    greedy = filled(np.zeros(len(tree), np.bool_))
    low = float(reached(greedy).min())
    cover = _Cover.of(tree, rise)
    high, witness = cover.highest(low, budget) or (low, greedy)
    free = float(reached(_contenders(gain, tree.r, budget, greedy)).min())
    if binds := free < high * (1 - 1e-9):
        low = free
    min_strd = _tidy(low + recipe.tightness * (high - low), above=low)
    if recipe.problem == "dit":
        return Parameters(cost_limit, min_strd, budget), binds
    plans = [witness, *cover.plans(min_strd, budget)]
    min_srd = max(math.fsum(reached(filled(plan)).tolist()) for plan in plans)
    return Parameters(None, min_strd, budget, _tidy(min_srd, above=min_strd)), binds


def _tidy(value: float, above: float = 0.0) -> float:
    """Rounded down to two decimals, unless that takes it to `above` or lower."""
    rounded = math.floor(value * 100) / 100
    return rounded if above < rounded <= value else value


def _contenders(gain: Floats, r: Ints, budget: int, greedy: Mask) -> Mask:
    """The edges that the knapsack's LP bound cannot rule out of a plan with the largest SRD."""
    price = (gain / r)[~greedy].max(initial=0.0)
    worth = gain - price * r
    bound = np.maximum(worth, 0).sum() + price * budget
    contenders: Mask = (bound * (1 + 1e-12) + worth >= gain[greedy].sum()) & (r <= budget)
    return contenders


class _Cover(NamedTuple):
    """A quick way to find plans that reach a given StRD on little budget."""

    parent: Ints
    rise: Floats
    r: Ints
    nearest: Floats  # the distance of the nearest leaf below each edge
    rescued: Floats  # the same, with every edge below it raised
    bars: Floats  # a plan prefers edges whose rise per unit of r clears one of these

    @classmethod
    def of(cls, tree: Tree, rise: Floats) -> "_Cover":
        above = distances(tree, rise)
        base = distances(tree, tree.w)
        nearest, rescued = _least_below(tree.parent, base), _least_below(tree.parent, base + above)
        bars = np.quantile(rise / tree.r, [0, 0.4, 0.7, 0.9], method="lower")
        return cls(tree.parent, rise, tree.r, nearest, rescued - above, np.unique(bars))

    def plans(self, min_strd: float, budget: int) -> list[Mask]:
        found = (_cover(self, min_strd, budget, bar) for bar in self.bars)
        return [raised for raised, fits in found if fits]

    def highest(self, low: float, budget: int) -> tuple[float, Mask] | None:
        """The highest StRD above `low` that bisection reaches, and a plan that does."""
        top = self.parent < 0
        high, best = float((self.rescued + self.rise)[top].min()), None
        target = high
        for _ in range(14):
            if plans := self.plans(target, budget):
                low, best = target, (target, plans[0])
            else:
                high = target
            if low >= high:
                break
            target = (low + high) / 2
        return best


@kernel
def _cover(cover: _Cover, min_strd: float, budget: int, bar: float) -> tuple[Mask, bool]:
    """From the root down, raise an edge over a short leaf if it clears `bar`, or if it must be."""
    raised = np.zeros(len(cover.parent), np.bool_)
    above = np.zeros(len(raised) + 1)  # the last entry, at index -1, is the root's
    needed = min_strd * (1 - 1e-14)
    for edge in range(len(raised)):
        rise = above[cover.parent[edge]]
        good = cover.rise[edge] / cover.r[edge] >= bar
        if rise + (cover.nearest[edge] if good else cover.rescued[edge]) < needed:
            raised[edge] = True
            rise += cover.rise[edge]
            budget -= cover.r[edge]
            if budget < 0 or rise + cover.rescued[edge] < needed:
                return raised, False
        above[edge] = rise
    return raised, True


@kernel
def _least_below(parent: Ints, distance: Floats) -> Floats:
    least = np.full(len(parent) + 1, np.inf)
    for edge in range(len(parent) - 1, -1, -1):
        if least[edge] == np.inf:
            least[edge] = distance[edge]
        least[parent[edge]] = min(least[parent[edge]], least[edge])
    return least[:-1]


@kernel
def _fill(raised: Mask, order: Ints, r: Ints, budget: int) -> Mask:
    for edge in order:
        if not raised[edge] and r[edge] <= budget:
            raised[edge] = True
            budget -= r[edge]
    return raised
