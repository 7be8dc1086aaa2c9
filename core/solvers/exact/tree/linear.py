"""The linear relaxation, in which edges may be raised in part.

Beside the multiplier on the budget, each need has a dual price for rise, and an edge earns the
prices of the needs below it. Any prices and any multiplier give a true bound, so rounding in them
can only weaken it.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.tolerance import tolerance
from mcdit.core.solvers.exact.kernels.sorting import sorted_order
from mcdit.core.solvers.exact.tree.lagrangian import best_multiplier
from mcdit.core.solvers.exact.tree.model import (
    FULL,
    OPEN,
    RAISE,
    Choices,
    Forest,
    Incumbent,
    Model,
    path_tops,
)
from mcdit.core.solvers.limits import Limits, OutOfMemory

# A pass takes about edges times needs steps. Above this many, the relaxation is not used.
MOST_WORK = 1 << 26
MOST_PASSES = 40
# A reduced cost within this share of its edge's cost may be rounding, and counts as a tie.
TIED = 1e-9
# The search for a multiplier or a price ends once it moves by less than these shares.
SETTLED_BOUND, SETTLED_PRICE = 1e-13, 1e-12
# A bound on a number of edges is rounded down only after this is added, for its own rounding.
COUNT_SLACK = 1e-6
# The share of a product that covers its rounding, a few units in the last place.
PRODUCT_SLACK = 1e-15
MOST_COUNTING_PASSES = 20
# The Lagrangian bound on the number of edges is given up beyond this workspace.
COUNTING_WORKSPACE = 1 << 19


class Relaxed(NamedTuple):
    """The relaxation at one multiplier.

    A plan falls under `bound` by at least the size of each reduced cost that it goes against: by
    leaving an edge whose reduced cost is positive, or raising one whose is negative.
    """

    multiplier: float
    bound: float  # on the gain within the budget
    reduced_cost: Floats  # of each edge: what it earns, less what it costs
    price: Floats  # of each node's need
    share: Floats  # of each node's edge in the relaxed plan
    cover: Choices  # the relaxed plan, with its parts of edges rounded up
    gain: float  # of the relaxed plan
    spent: float
    edges: float  # how many it raises


def is_affordable(model: Model) -> bool:
    """Whether the model is small enough for its linear relaxation to pay."""
    return len(model.forest.edge) * int(np.count_nonzero(model.forest.need)) <= MOST_WORK


def relax(model: Model, multiplier: float, limits: Limits, gain_weight: float = 1.0) -> Relaxed:
    """Solve the relaxation at one multiplier.

    With a multiplier of 1 and a `gain_weight` of 0, the bound is on the budget that a cover can
    leave unspent.
    """
    edges, forest = model.edges, model.forest
    cost, rise = multiplier * edges.charge - gain_weight * edges.gain, edges.rise[forest.edge]
    prices = dual_prices(forest, rise, cost[forest.edge], limits.flag)
    limits.check()
    earned, owed = np.zeros(len(cost)), float((prices.own * forest.need).sum())
    earned[forest.edge] = prices.below * rise
    reduced_cost, is_open, forced = earned - cost, edges.choice == OPEN, edges.choice == RAISE
    taken = forced | (is_open & (reduced_cost > 0))
    # The bound gives way for the rounding of its terms. Edges far from paying add no term.
    near = forced | (is_open & (reduced_cost > -TIED * cost))
    terms = multiplier * model.budget + owed + (multiplier * edges.charge + earned)[near].sum()
    terms += gain_weight * np.abs(edges.gain[near]).sum()
    bound = multiplier * model.budget - owed + reduced_cost[taken].sum()

    share = (forced | (is_open & (cost < 0))) * 1.0
    share[forest.edge] = prices.share
    cover = edges.choice.copy()
    cover[forest.edge[prices.share > 0]] = RAISE
    totals = (float((share * each).sum()) for each in (edges.gain, edges.charge, 1))
    bound = float(bound + 2 * tolerance(len(cost)) * terms)
    return Relaxed(multiplier, bound, reduced_cost, prices.own, prices.share, cover, *totals)


def best_relaxation(model: Model, limits: Limits) -> Relaxed:
    """The relaxation at the multiplier with the least bound, which is negative if no cover fits.

    Its totals are those of the mixture of two relaxed plans that spends exactly the budget.
    """
    budget = model.budget
    best = over = relax(model, 0.0, limits)
    if over.spent <= budget:
        return over
    under = relax(model, 1.0, limits, gain_weight=0.0)
    if under.bound < 0:
        return relax(model, 2 * (abs(over.gain) + 1e-300) / -under.bound, limits)
    for _ in range(MOST_PASSES):
        if over.spent <= under.spent:
            break
        # The bound is convex in the multiplier: try where the lines of two relaxed plans cross.
        multiplier = max(0.0, (over.gain - under.gain) / (over.spent - under.spent))
        new = relax(model, multiplier, limits)
        best = min(best, new, key=lambda each: each.bound)
        lift = new.gain - over.gain - multiplier * (new.spent - over.spent)
        if lift <= SETTLED_BOUND * (abs(over.gain) + multiplier * over.spent):
            break
        over, under = (new, under) if new.spent > budget else (over, new)
    part = (budget - under.spent) / (over.spent - under.spent) if over.spent > under.spent else 0
    return best._replace(
        gain=under.gain + part * (over.gain - under.gain),
        spent=budget,
        edges=under.edges + part * (over.edges - under.edges),
    )


def counted_bound(model: Model, linear: Relaxed, limits: Limits) -> float:
    """Tighten the bound of `linear`, the best relaxation, by limiting the number of raised edges.

    The linear bound is weak where gains follow charges. If each edge gained 1, a bound would limit
    how many edges a plan can raise, and could be rounded down. A dual price on each edge holds the
    relaxation to that count, as `cardinality_bound` does for a knapsack.
    """

    def with_gains(gain: Floats) -> Model:
        return model._replace(edges=model.edges._replace(gain=gain))

    gain, bound = model.edges.gain, linear.bound
    counting = with_gains(np.ones(len(gain)))
    count = Incumbent(model.budget, tolerance(len(gain)), -math.inf)
    count.limit(best_relaxation(counting, limits).bound)
    with suppress(OutOfMemory):
        best_multiplier(counting, count, limits.smaller(COUNTING_WORKSPACE))
    if (
        bound < 0
        or count.bound < 0
        or linear.edges <= (most := math.floor(count.bound + COUNT_SLACK))
    ):
        return bound
    # The bound is convex in the price: try where the lines of two relaxed plans cross.
    price, many, few = float(gain.max()), (linear.gain, linear.edges), None
    for _ in range(MOST_COUNTING_PASSES):
        new = best_relaxation(with_gains(gain - price), limits)
        bound = min(bound, new.bound + price * most * (1 + PRODUCT_SLACK))
        line = new.gain + price * new.edges, new.edges
        many, few = (line, few) if new.edges > most else (many, line)
        tried, price = price, (many[0] - few[0]) / (many[1] - few[1]) if few else price
        if price <= 0 or math.isclose(price, tried, rel_tol=SETTLED_PRICE):
            break
    return bound


class Prices(NamedTuple):
    """The dual prices and the relaxed plan, for each node of the forest."""

    own: Floats  # what its need pays for a unit of rise
    below: Floats  # what all the needs that its edge serves pay
    share: Floats  # of its edge in the cheapest cover. Those above 0 cover as whole edges too.


class _Paths(NamedTuple):
    """The unbranched paths, in depth-first order."""

    start: Ints  # of each one's nodes, and then their end
    above: Ints
    need: Ints  # at its lower end
    given: Ints  # the rise of the edges that are raised on it
    last: Ints  # the last of them that was paid for, or -1


@kernel
def dual_prices(forest: Forest, rise: Ints, cost: Floats, flag: Ints) -> Prices:
    """The best dual prices of the needs, given the rise and the cost of each node's edge.

    The need that is furthest from being met raises its price until one more edge above it pays for
    itself. These steps are the successive shortest paths of a minimum-cost flow, so the prices are
    optimal.
    """
    size, top = len(rise), path_tops(forest)
    key, ratio, path = np.empty(size), np.empty(size), np.full(size + 1, -1)  # by node
    start, above, count = np.empty(size + 1, np.int64), np.empty(size, np.int64), 0  # by path
    need, given, share = np.empty(size, np.int64), np.zeros(size, np.int64), np.zeros(size)
    for node in range(size):
        if top[node] == node:
            start[count], above[count], count = node, path[forest.parent[node]], count + 1
        path[node], need[count - 1], key[node] = count - 1, forest.need[node], top[node]
        ratio[node] = cost[node] / rise[node] if cost[node] > 0 and rise[node] else np.inf
        if cost[node] <= 0:
            share[node], given[count - 1] = 1.0, min(2 * FULL, given[count - 1] + rise[node])
    start[count] = size
    paths = _Paths(start, above, need, given, np.full(count, -1))
    cheapest, at = sorted_order(key, ratio, flag), start.copy()

    lift, paid = np.zeros(count + 1, np.int64), np.zeros(count)
    own, bought, purchases = np.zeros(size), np.empty(size, np.int64), 0
    while not flag[0]:
        bidder, shortfall = -1, 0
        for each in range(count):
            lift[each] = min(4 * FULL, lift[above[each]] + given[each])
            if need[each] - lift[each] > shortfall:
                bidder, shortfall = each, need[each] - lift[each]
        each, seller, bid = bidder, -1, np.inf
        while each >= 0:
            if at[each] < start[each + 1] and ratio[cheapest[at[each]]] - paid[each] < bid:
                seller, bid = each, ratio[cheapest[at[each]]] - paid[each]
            each = above[each]
        if seller < 0:
            break
        node, bid = cheapest[at[seller]], max(0.0, bid)
        share[node], paths.last[seller], at[seller] = 1.0, node, at[seller] + 1
        given[seller] = min(2 * FULL, given[seller] + rise[node])
        bought[purchases], purchases = node, purchases + 1
        own[start[bidder + 1] - 1] += bid
        while bidder >= 0:
            paid[bidder] += bid
            bidder = above[bidder]

    for purchase in range(purchases - 1, -1, -1):
        node = bought[purchase]
        if paths.last[path[node]] == node and not flag[0]:
            kept = rise[node] - _give_back(paths, lift, path[node], rise[node])
            share[node] = kept / rise[node]  # unlike 1 − the rest, this is never 0
    below = np.zeros(size + 1)
    for node in range(size - 1, -1, -1):
        below[node] += own[node]
        below[forest.parent[node]] += below[node]
    return Prices(own, below[:-1], share)


@inner
def _give_back(paths: _Paths, lift: Ints, path: int, most: int) -> int:
    """Take back up to `most` of a path's rise, as far as no need misses it. Return how much."""
    end, most = path, most - 1  # the edge keeps a share above 0, and so stays in the cover
    while end < len(paths.last) and (end == path or paths.above[end] >= path):
        if paths.need[end]:
            most = min(most, lift[end] - paths.need[end])
        end += 1
    most = max(0, most)
    for each in range(path, end):
        lift[each] -= most
    return most
