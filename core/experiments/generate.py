"""Seeded instances that are feasible, with an M that binds. No solver is involved.

Greedy plans guide the choice of the parameters. M lies between the StRD of a plan that was made for
the SRD alone, and the StRD of one that was made for the StRD, which shows that M can be met.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import RandomState  # whose streams, unlike default_rng's, NumPy never changes

from mcdit.core.experiments.recipe import BUDGET_SHARE, Recipe
from mcdit.core.experiments.shapes import draw_graph
from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints, Mask
from mcdit.core.model.gains import leaves_below, rises, traffic
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.network import Graph
from mcdit.core.model.plan import distances, target_distances, targets_of
from mcdit.core.model.tree import Tree

__all__ = ["Recipe", "generate"]

ROUNDS = 40  # A greedy plan spends N in so many rounds, and finds the routes again after each.
TRIPS_RAISES = 3  # what N pays for by default with trips, where each further raise is much harder
_BISECTIONS = 14  # of the StRD, which give it four digits
_CLEARLY = 1e-9  # the share by which two StRDs must differ for an M between them to bind
_BOUND_ROUNDING = 1e-12  # of the knapsack's bound, which must not rule an edge out by rounding
_SUM_ROUNDING = 1e-14  # of a path's length, which must still count as reaching the StRD that it set


def generate(recipe: Recipe) -> Instance:
    random = RandomState(recipe.seed)
    # A small tree often has no M that binds, so it is drawn again a few times.
    for _ in range(max(1, min(30, 30_000 // recipe.edges))):
        graph = draw_graph(recipe, random)
        if not isinstance(graph, Tree) or graph.targets is not None:
            parameters = _for_targets(recipe, graph)
            break
        parameters, binds = _for_leaves(recipe, graph)
        if binds:
            break
    # `compare --by` groups results by these.
    metadata = {name: getattr(recipe, name) for name in ("shape", "seed", "max_r", "weights")}
    return Instance(recipe.name, graph, parameters, metadata=metadata | {"edges": len(graph)})


def _for_targets(recipe: Recipe, graph: Graph) -> Parameters:
    """The parameters for a graph that has targets or trips."""
    cost_limit, targets = _cost_limit(recipe, graph), targets_of(graph)
    rise, none = rises(graph, cost_limit), np.zeros(len(graph), np.bool_)
    budget = _budget(recipe, graph.r[traffic(graph, graph.w) > 0])

    def reached(raised: Mask) -> Floats:
        return target_distances(graph, graph.w + rise * raised)

    def greedy(raised: Mask, for_nearest: bool) -> Iterator[Mask]:
        """Ever larger plans, each with the best yields on the routes that the last one left."""
        while True:
            yield raised
            distance, left = reached(raised), budget - int(graph.r[raised].sum())
            sent = 1.0 * (distance == distance.min()) if for_nearest else None
            yields = rise * traffic(graph, graph.w + rise * raised, sent) / graph.r
            order = np.argsort(-yields, kind="stable")
            order = order[((yields > 0) & ~raised & (graph.r <= left))[order]]
            if not len(order):
                return
            fitting = int((np.cumsum(graph.r[order]) <= min(left, budget // ROUNDS)).sum())
            raised = raised.copy()
            raised[order[: max(fitting, 1)]] = True

    min_strd, start = 0.0, none
    if recipe.has_min_strd:
        *_, free = greedy(none, False)
        plans = [(float(reached(plan).min()), plan) for plan in (free, *greedy(none, True))]
        low, high = plans[0][0], max(strd for strd, _ in plans)
        min_strd = _tidy(low + recipe.tightness * (high - low), above=low)
        start = next(plan for strd, plan in plans if strd >= min(min_strd, high))
    if recipe.problem == "dit":
        return Parameters(cost_limit, min_strd, budget)
    *_, witness = greedy(start, False)
    min_srd = _tidy(math.fsum((targets.weight * reached(witness)).tolist()), above=min_strd)
    return Parameters(None, min_strd, budget, min_srd)


def _budget(recipe: Recipe, charges: Ints) -> int:
    """N, given the charges of the edges that lie on a route."""
    if recipe.budget is not None:
        return recipe.budget
    if recipe.budget_share is None and recipe.trips:
        return math.ceil(TRIPS_RAISES * (1 + recipe.max_r) / 2)
    share = BUDGET_SHARE if recipe.budget_share is None else recipe.budget_share
    return math.ceil(share * int(charges.sum()))


def _cost_limit(recipe: Recipe, graph: Graph) -> float:
    costs = graph.c * (graph.u - graph.w)
    halfway = recipe.weights == "random" and recipe.shape != "israeli-wood"
    return float(np.median(costs) if halfway else costs.max())


def _tidy(value: float, above: float = 0.0) -> float:
    """Round down to two decimals, unless that takes it to `above` or lower."""
    rounded = math.floor(value * 100) / 100
    return rounded if above < rounded <= value else value


def _for_leaves(recipe: Recipe, tree: Tree) -> tuple[Parameters, bool]:
    """The parameters, and whether a tightness above 0 is sure to lower the best SRD at K."""
    cost_limit = _cost_limit(recipe, tree)
    budget = _budget(recipe, tree.r)
    rise, leaves = rises(tree, cost_limit), tree.leaves()
    gain = rise * leaves_below(tree)
    by_yield = np.argsort(-gain / tree.r, kind="stable")

    def reached(raised: Mask) -> Floats:
        return distances(tree, tree.w + rise * raised)[leaves]

    def filled(raised: Mask) -> Mask:
        return _fill(raised.copy(), by_yield, tree.r, budget - int(tree.r[raised].sum()))

    greedy = filled(np.zeros(len(tree), np.bool_))
    low = float(reached(greedy).min())
    witnesses = Witnesses.of(tree, rise)
    high, witness = witnesses.highest(low, budget) or (low, greedy)
    free = float(reached(_contenders(gain, tree.r, budget, greedy)).min())
    if binds := free < high * (1 - _CLEARLY):
        low = free
    min_strd = _tidy(low + recipe.tightness * (high - low), above=low)
    if recipe.problem == "dit":
        return Parameters(cost_limit, min_strd, budget), binds
    plans = [witness, *witnesses.plans(min_strd, budget)]
    min_srd = max(math.fsum(reached(filled(plan)).tolist()) for plan in plans)
    return Parameters(None, min_strd, budget, _tidy(min_srd, above=min_strd)), binds


def _contenders(gain: Floats, r: Ints, budget: int, greedy: Mask) -> Mask:
    """The edges that the knapsack's LP bound cannot rule out of a plan with the largest SRD."""
    price = (gain / r)[~greedy].max(initial=0.0)
    worth = gain - price * r
    bound = np.maximum(worth, 0).sum() + price * budget
    contenders: Mask = (bound * (1 + _BOUND_ROUNDING) + worth >= gain[greedy].sum()) & (r <= budget)
    return contenders


@kernel
def _fill(raised: Mask, order: Ints, r: Ints, budget: int) -> Mask:
    for edge in order:
        if not raised[edge] and r[edge] <= budget:
            raised[edge] = True
            budget -= r[edge]
    return raised


class Witnesses(NamedTuple):
    """A heuristic for plans that reach a given StRD cheaply, which show that it is feasible."""

    parent: Ints
    rise: Floats
    r: Ints
    nearest: Floats  # the distance of the nearest leaf below each edge
    rescued: Floats  # the same, with every edge below it raised
    thresholds: Floats  # each gives a plan, which prefers edges with so much rise per unit of r
    shared: Mask  # edges above several leaves
    private: Ints  # the others, by falling rise per unit of r
    owner: Ints  # the leaf of each of those

    @classmethod
    def of(cls, tree: Tree, rise: Floats) -> "Witnesses":
        above = distances(tree, rise)
        base = distances(tree, tree.w)
        nearest, rescued = _least_below(tree.parent, base), _least_below(tree.parent, base + above)
        thresholds = np.quantile(rise / tree.r, [0, 0.4, 0.7, 0.9], method="lower")
        shared, leaves = leaves_below(tree) > 1, tree.leaves()
        private = np.flatnonzero(~shared)
        private = private[np.argsort(-(rise / tree.r)[private], kind="stable")]
        owner = np.repeat(leaves, np.diff(leaves, prepend=-1))[private]  # the next leaf in order
        reach = nearest, rescued - above
        return cls(tree.parent, rise, tree.r, *reach, np.unique(thresholds), shared, private, owner)

    def plans(self, min_strd: float, budget: int) -> list[Mask]:
        found = (_cover(self, min_strd, budget, each) for each in self.thresholds)
        return [raised for raised, fits in found if fits]

    def highest(self, low: float, budget: int) -> tuple[float, Mask] | None:
        """The highest StRD above `low` that bisection reaches, and a plan that does."""
        top = self.parent < 0
        high, best = float((self.rescued + self.rise)[top].min()), None
        target = high
        for _ in range(_BISECTIONS):
            if plans := self.plans(target, budget):
                low, best = target, (target, plans[0])
            else:
                high = target
            if low >= high:
                break
            target = (low + high) / 2
        return best


@kernel
def _cover(given: Witnesses, min_strd: float, budget: int, threshold: float) -> tuple[Mask, bool]:
    """From the root down, raise the shared edges above leaves that are too near.

    Such an edge is raised if it reaches the threshold, or if the edges below cannot do without it.
    Then each leaf that is still short takes the best of the edges that lead to it alone.
    """
    raised = np.zeros(len(given.parent), np.bool_)
    above = np.zeros(len(raised) + 1)  # the last entry, at index -1, is the root's
    needed = min_strd * (1 - _SUM_ROUNDING)
    for edge in range(len(raised)):
        above[edge] = above[given.parent[edge]]
        if given.shared[edge]:
            good = given.rise[edge] / given.r[edge] >= threshold
            if above[edge] + (given.nearest[edge] if good else given.rescued[edge]) < needed:
                raised[edge] = True
                above[edge] += given.rise[edge]
                budget -= given.r[edge]
    for at, edge in enumerate(given.private):
        if budget >= 0 and above[given.owner[at]] + given.nearest[edge] < needed:
            raised[edge] = True
            above[given.owner[at]] += given.rise[edge]
            budget -= given.r[edge]
    for leaf in given.owner:
        if above[leaf] + given.nearest[leaf] < needed:
            return raised, False
    return raised, budget >= 0


@kernel
def _least_below(parent: Ints, distance: Floats) -> Floats:
    least = np.full(len(parent) + 1, np.inf)
    for edge in range(len(parent) - 1, -1, -1):
        if least[edge] == np.inf:
            least[edge] = distance[edge]
        least[parent[edge]] = min(least[parent[edge]], least[edge])
    return least[:-1]
