"""The linear relaxation of a multiple-choice knapsack, and the order in which to depart from it."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.jit import kernel


class Groups(NamedTuple):
    """Take one option of each group. A group's options rise in both spending and gain."""

    start: Ints  # of each group's options, and then their end
    spent: Ints
    gain: Floats


class Core(NamedTuple):
    """The greedy choice, and the groups that could change, those with the least to lose first."""

    base: Ints  # an option for each group
    spent: int
    gain: float
    price: float  # at which no change gains
    group: Ints
    loss: Floats  # the least that a change loses at that price, from each place in `group` on
    add_price: Floats  # the most gain for each unit spent, from each place on
    drop_price: Floats  # the least gain lost for each unit saved, from each place on


@kernel
def relax(groups: Groups, budget: int) -> Core:
    """Climb all groups' convex hulls, steepest piece first, until a piece does not fit."""
    count = len(groups.start) - 1
    base, spent = groups.start[:count].copy(), 0
    slope, pieces = np.empty(len(groups.spent)), 0
    corner, owner = np.empty(len(groups.spent), np.int64), np.empty(len(groups.spent), np.int64)
    for group in range(count):
        spent += groups.spent[base[group]]
        first = pieces
        for option in range(base[group] + 1, groups.start[group + 1]):
            while True:
                last = corner[pieces - 1] if pieces > first else base[group]
                gained = groups.gain[option] - groups.gain[last]
                slope[pieces] = -gained / (groups.spent[option] - groups.spent[last])
                if pieces == first or slope[pieces] >= slope[pieces - 1]:
                    break
                pieces -= 1
            corner[pieces], owner[pieces] = option, group
            pieces += 1
    steepest = np.argsort(slope[:pieces], kind="mergesort")
    price, taken = 0.0, 0
    for piece in steepest:
        more = groups.spent[corner[piece]] - groups.spent[base[owner[piece]]]
        if spent + more > budget:
            price = -slope[piece]
            break
        base[owner[piece]] = corner[piece]
        spent, taken = spent + more, taken + 1

    # Among ties, alternate between pieces taken and left, so that spending stays near the budget.
    near, seen, size = np.empty(count, np.int64), np.zeros(count, np.int8), 0
    for i in range(2 * pieces):
        rank = taken + (i // 2 if i % 2 == 0 else -1 - i // 2)
        if 0 <= rank < pieces and not seen[owner[steepest[rank]]]:
            near[size] = owner[steepest[rank]]
            seen[near[size]] = 1
            size += 1
    loss, add, drop = np.full(size, np.inf), np.zeros(size), np.full(size, np.inf)
    for i in range(size):
        chosen = base[near[i]]
        for option in range(groups.start[near[i]], groups.start[near[i] + 1]):
            more = groups.spent[option] - groups.spent[chosen]
            gained = groups.gain[option] - groups.gain[chosen]
            if more:
                lost = price * more - gained
                loss[i] = min(loss[i], lost if lost > 1e-14 * abs(gained) else 0.0)
            if more > 0:
                add[i] = max(add[i], gained / more)
            elif more < 0:
                drop[i] = min(drop[i], gained / more)

    gain = 0.0
    for option in base:
        gain += groups.gain[option]
    order = np.argsort(loss, kind="mergesort")
    core = Core(
        base,
        spent,
        gain,
        price,
        np.empty(size, np.int64),
        np.full(size + 1, np.inf),
        np.zeros(size + 1),
        np.full(size + 1, np.inf),
    )
    for place in range(size - 1, -1, -1):
        i = order[place]
        core.group[place], core.loss[place] = near[i], loss[i]
        core.add_price[place] = max(add[i], core.add_price[place + 1])
        core.drop_price[place] = min(drop[i], core.drop_price[place + 1])
    return core
