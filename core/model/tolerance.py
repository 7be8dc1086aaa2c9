"""The one tolerance. It is relative, so that a change of units changes no answer.

It is taken on what a plan must still add, since a total may dwarf that. A total gets only what
doubles cannot tell apart.
"""

from typing import TypeVar

from mcdit.core.model.arrays import Floats

Amount = TypeVar("Amount", float, Floats)

ROUNDING = 2.0**-50  # of a total that is summed with compensation: 0.1 + 0.7 against 0.8
L1_TOLERANCE = 1e-9  # of K, M and D. Plans under that norm come from HiGHS, which is less exact
PROVED_GAP = 1e-5  # the furthest that the bound of an `optimal` result lies from it, relatively


def tolerance(edges: int) -> float:
    """The share of a need or a gain that does not count. It covers the rounding of their sums."""
    return 1e-12 + edges * 2.0**-53


def slack(goal: float, present: float, edges: int) -> float:
    """By how much a plan may miss `goal`, where the graph has `present` without a plan."""
    return tolerance(edges) * max(0.0, goal - present) + ROUNDING * goal


def above(value: float, present: float, edges: int) -> float:
    """The least distance or SRD that counts as more than `value`."""
    return max(value + 4 * slack(value, present, edges), 5e-324)


def threshold(goal: Amount, edges: int) -> Amount:
    """The least plain sum of so many weights that counts as meeting `goal`."""
    return goal * (1 - ROUNDING - edges * 2.0**-52)
