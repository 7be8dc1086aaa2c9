"""Round data often makes every distance a multiple of one unit, so that bounds can be rounded."""

import math

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats
from mcdit.core.model.network import Network

MOST_PARTS = 10_000  # the largest denominator that a unit may have
MOST_UNITS = 2.0**40  # in one value. Beyond that, rounding could hide a part of the unit
VALUE_ROUNDING = 2.0**-51  # the relative error of a value that was read and then scaled
NEED_ROUNDING = 2.0**-44  # the relative error of a need, which is a difference of long sums


def length_unit(network: Network, rise: Floats, penalty: float) -> float:
    """Return the unit of all lengths, rises and the penalty, or 0 if they have none.

    A rise to the ceiling is a difference, so it may be off by the rounding of u.
    """
    sizes = np.where(rise == network.u - network.w, network.u, rise)
    if penalty < math.inf:
        below = rise < penalty
        rise, sizes = np.append(rise[below], penalty), np.append(sizes[below], penalty)
    return common_unit(np.append(rise, network.w), np.append(sizes, network.w))


def rounded_needs(need: Floats, least: Floats, unit: float, share: float) -> Floats:
    """Raise each need to just under the next multiple of the unit, unless it is close to one."""
    noise = NEED_ROUNDING * (least + unit) + share * need
    multiple = np.ceil((need - noise) / unit) * unit
    return np.where(need > 0, np.maximum(need, multiple * (1 - share) - noise), need)


@kernel
def common_unit(values: Floats, sizes: Floats) -> float:
    """The largest fraction of which all values are multiples, or 0 if none is found.

    Each may be off by the rounding of a number of its size.
    """
    parts, units, largest = 1, 0, 0.0
    for at in range(len(values)):
        value, size = values[at], sizes[at]
        largest, more, before, rest = max(largest, size), 1, 0, value * parts % 1
        while True:  # through the denominators of the continued fraction
            scale = parts * more
            if scale > MOST_PARTS or largest * scale > MOST_UNITS:
                return 0.0
            if abs(value * scale - round(value * scale)) <= VALUE_ROUNDING * size * scale:
                break
            if rest * MOST_PARTS < 0.5:
                return 0.0
            more, before, rest = int(1 / rest) * more + before, more, 1 / rest % 1
        parts, units = scale, units * more
        units = 1 if units == 1 else math.gcd(units, round(value * scale))
    return units / parts
