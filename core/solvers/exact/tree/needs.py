"""What a tree's targets lack, and which raises a given plan needs in order to supply it.

A target that is nearer than its least distance has a *need*: the rise that its path must supply.
Everything here is a rise and never a whole distance, so that large weights cost no digits.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.instance import Instance
from mcdit.core.model.plan import targets_of
from mcdit.core.model.tolerance import ROUNDING, tolerance
from mcdit.core.model.tree import Tree

# Weights that are whole sixteenths, such as 2.5, still add without rounding.
WEIGHT_PARTS = 16
# Needless raises are dropped in this many passes, from the least gain per charge up.
DROPPING_PASSES = 4


class Needs(NamedTuple):
    """What a plan must add. Each array has an entry for the node at the lower end of each edge."""

    short: Floats  # how far it is under its least distance
    need: Floats  # `short` less the tolerance, and at least 0
    below: Floats  # the weight of the targets there and under it
    srd: float  # the SRD without a plan
    srd_short: float  # how far that is under D
    gain: float  # `srd_short` less the tolerance


# Every probe of an MCDIT has the same needs, so the last ones of each tree are kept.
_last: WeakKeyDictionary[Tree, tuple[object, Needs]] = WeakKeyDictionary()


def needs_of(
    tree: Tree, least: Floats | float, min_srd: float = 0.0, rounding: float = ROUNDING
) -> Needs:
    """What a plan must add to meet the least distances and `min_srd`.

    `least` is one distance for all targets, or one for each. A plan may miss each goal by the share
    `rounding` of it, beside the usual tolerance.
    """
    least = least if isinstance(least, np.ndarray) else np.array([least], np.float64)
    asked = least.tobytes(), min_srd, rounding
    if (last := _last.get(tree)) and last[0] == asked:
        return last[1]
    targets, share = targets_of(tree), 1 - tolerance(len(tree))
    needs = _needs(
        tree.parent, tree.w, targets.nodes, targets.weight, least, min_srd, share, rounding
    )
    if min_srd:
        _last[tree] = asked, needs
    return needs


def rounding_of(instance: Instance) -> float:
    """The share of a goal by which doubles may miss a tie that holds in the user's numbers.

    In MCDIT only edges at their ceilings tie, and whole numbers add without error.
    """
    tree, min_srd = instance.graph, instance.parameters.min_srd
    if min_srd is None or instance.parameters.minimize or not _whole(tree.w):
        return ROUNDING
    least, parts = instance.parameters.min_strd, 1
    if targets := tree.targets:
        least, parts = targets.least(least).max(), 1 if _whole(targets.weight) else WEIGHT_PARTS
        if not _whole(targets.weight * parts):
            return ROUNDING
    if max(min_srd * parts, least) >= 2**53:
        return ROUNDING
    return 0.0 if _whole(tree.u) else ROUNDING / 4


@kernel
def _whole(numbers: Floats) -> bool:
    """Whether all of the numbers are whole."""
    at = 0
    while at < len(numbers) and numbers[at] == np.floor(numbers[at]):
        at += 1
    return at == len(numbers)


@kernel
def _needs(
    parent: Ints,
    w: Floats,
    nodes: Ints,
    weight: Floats,
    least: Floats,
    min_srd: float,
    share: float,
    rounding: float,
) -> Needs:
    size = len(parent)
    distance, lost = np.zeros(size + 1), np.zeros(size + 1)  # index -1 is the root
    for edge in range(size):
        distance[edge], lost[edge] = _add(distance[parent[edge]], lost[parent[edge]], w[edge])
    short, need, below = np.zeros(size), np.zeros(size), np.zeros(size + 1)
    srd = srd_lost = 0.0
    for at in range(len(nodes)):
        node, goal = nodes[at], least[min(at, len(least) - 1)]
        if goal >= distance[node]:
            short[node] = goal - distance[node] - lost[node]
            need[node] = max(0.0, short[node] * share - rounding * goal)
        below[node] = weight[at]
        srd, srd_lost = _add(srd, srd_lost + weight[at] * lost[node], weight[at] * distance[node])
    for edge in range(size - 1, -1, -1):
        below[parent[edge]] += below[edge]
    srd_short = min_srd - srd - srd_lost
    gain = srd_short * share - rounding * min_srd
    return Needs(short, need, below[:size], srd + srd_lost, srd_short, gain)


@inner
def _add(total: float, lost: float, term: float) -> tuple[float, float]:
    """Add a term to a total, and the error of that addition to `lost` (Knuth's two-sum)."""
    rounded = total + term
    part = rounded - total
    return rounded, lost + ((total - (rounded - part)) + (term - part))


def least_cost(instance: Instance, raised: Ints) -> float | None:
    """The lowest cost limit at which raising these edges meets M and D, or None if none does."""
    tree, parameters = instance.graph, instance.parameters
    assert isinstance(tree, Tree)
    least = tree.targets.least(parameters.min_strd) if tree.targets else parameters.min_strd
    wanted = needs_of(tree, least, parameters.min_srd or 0.0, rounding_of(instance))
    found = _least_cost(tree.parent, tree.w, tree.u, tree.c, raised, wanted)
    return found if found < np.inf else None


@kernel
def _least_cost(
    parent: Ints, w: Floats, u: Floats, c: Floats, raised: Ints, wanted: Needs
) -> float:
    """Newton's method from 0. Rises are concave in the cost limit, so it never overshoots.

    Each step aims at the goals themselves. The tolerance only says when to stop.
    """
    size = len(parent)
    rise, rate = np.zeros(size), np.zeros(size)
    lift, slope = np.zeros(size + 1), np.zeros(size + 1)  # index -1 is the root
    cost_limit = 0.0
    while cost_limit < np.inf:
        gain = gain_slope = step = np.float64(0)  # unlike a float, it may be divided by zero
        for edge in raised:
            rising = cost_limit < c[edge] * (u[edge] - w[edge])
            rise[edge] = cost_limit / c[edge] if rising else u[edge] - w[edge]
            rate[edge] = 1 / c[edge] if rising else 0.0
            gain += rise[edge] * wanted.below[edge]
            gain_slope += rate[edge] * wanted.below[edge]
        for edge in range(size):
            lift[edge] = lift[parent[edge]] + rise[edge]
            slope[edge] = slope[parent[edge]] + rate[edge]
            if lift[edge] < wanted.need[edge]:
                step = max(step, (wanted.short[edge] - lift[edge]) / slope[edge])
        if gain < wanted.gain:
            step = max(step, (wanted.srd_short - gain) / gain_slope)
        if cost_limit + step == cost_limit:
            break
        cost_limit += step
    return cost_limit


def without_needless(tree: Tree, raised: Ints, rise: Floats, wanted: Needs) -> Ints:
    """A subset of `raised` that still adds what is wanted, and in which every raise is needed."""
    rise = rise[raised]
    worth = rise * wanted.below[raised] / tree.r[raised]
    thresholds = np.sort(worth)[:: -max(1, len(raised) // DROPPING_PASSES)][::-1].copy()
    return _drop(tree.parent, raised, rise, worth, thresholds, wanted, 1 - tolerance(len(tree)) / 4)


@kernel
def _drop(
    parent: Ints,
    raised: Ints,
    rise: Floats,
    worth: Floats,
    thresholds: Floats,
    wanted: Needs,
    trusted: float,
) -> Ints:
    """Drop the raises that no goal would miss, from the leaves up, in one pass for each threshold.

    A pass tries the edges whose `worth` is at most its threshold. To allow for rounding, only the
    share `trusted` of a sum counts, so the last pass repeats until it drops nothing.
    """
    size, least_gain = len(parent), max(0.0, wanted.gain)
    given, gain, place = np.zeros(size), np.zeros(len(raised)), np.full(size, -1)
    for at in range(len(raised)):
        edge = raised[at]
        place[edge], given[edge] = at, trusted * rise[at]
        # More than the whole goal is of no use, and would swamp the other terms of the sum.
        gain[at] = min(rise[at] * wanted.below[edge], wanted.srd_short) if least_gain else 0.0

    # For each edge, `lift` is the rise from the root to its lower end, and `lacking` is the most
    # that a target at or below that end needs of it. Index -1 stands for the root.
    lift, lacking = np.zeros(size + 1), np.zeros(size + 1)
    count, passes, dropped = len(raised), 0, False
    while count and (passes < len(thresholds) or dropped):
        threshold, passes, dropped = thresholds[min(passes, len(thresholds) - 1)], passes + 1, False
        spare_gain = trusted * gain.sum() - least_gain
        for edge in range(size):
            lift[edge], lacking[edge] = lift[parent[edge]] + given[edge], wanted.need[edge]
        for edge in range(size - 1, -1, -1):
            at = place[edge]
            tried = at >= 0 and worth[at] <= threshold
            if tried and lacking[edge] <= lift[parent[edge]] and gain[at] <= spare_gain:
                spare_gain -= gain[at]
                place[edge], given[edge], gain[at] = -1, 0.0, 0.0
                count, dropped = count - 1, True
            lacking[parent[edge]] = max(lacking[parent[edge]], lacking[edge] - given[edge])
    kept, count = np.empty(count, np.int64), 0
    for edge in raised:
        if place[edge] >= 0:
            kept[count], count = edge, count + 1
    return kept
