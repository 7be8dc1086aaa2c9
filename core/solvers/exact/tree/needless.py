"""Drop the raises that a plan can do without."""

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.tolerance import tolerance
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.tree.needs import Needs

ROUNDS = 4  # each lets a further share of the edges go, by rising gain per charge


def without_needless(tree: Tree, raised: Ints, rise: Floats, wanted: Needs) -> Ints:
    """A subset that still adds what is wanted, and from which no raise can be dropped."""
    rise = rise[raised]
    worth = rise * wanted.below[raised] / tree.r[raised]
    bars = np.sort(worth)[:: -max(1, len(raised) // ROUNDS)][::-1].copy()
    return _drop(tree.parent, raised, rise, worth, bars, wanted, 1 - tolerance(len(tree)) / 4)


@kernel
def _drop(
    parent: Ints,
    raised: Ints,
    rise: Floats,
    worth: Floats,
    bars: Floats,
    wanted: Needs,
    sure: float,
) -> Ints:
    """Each pass drops, from the leaves up, the edges worth at most a bar that no goal misses.

    Only the share `sure` of a sum is trusted, so the last pass repeats until it drops nothing.
    """
    size, least_gain = len(parent), max(0.0, wanted.gain)
    given, gain, place = np.zeros(size), np.zeros(len(raised)), np.full(size, -1)
    for at in range(len(raised)):
        edge = raised[at]
        place[edge], given[edge] = at, sure * rise[at]
        # More than the whole goal is of no use, and would swamp the other terms of the sum.
        gain[at] = min(rise[at] * wanted.below[edge], wanted.srd_short) if least_gain else 0.0

    # By edge, with -1 for the root: the rise down to its end, and what targets from there on lack.
    lift, lacking = np.zeros(size + 1), np.zeros(size + 1)
    count, passes, dropped = len(raised), 0, False
    while count and (passes < len(bars) or dropped):
        bar, passes, dropped = bars[min(passes, len(bars) - 1)], passes + 1, False
        spare_gain = sure * gain.sum() - least_gain
        for edge in range(size):
            lift[edge], lacking[edge] = lift[parent[edge]] + given[edge], wanted.need[edge]
        for edge in range(size - 1, -1, -1):
            at = place[edge]
            tried = at >= 0 and worth[at] <= bar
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
