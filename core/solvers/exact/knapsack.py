"""The multiple-choice knapsack, by dynamic programming outward from the greedy choice."""

import numpy as np

from core.arrays import Ints
from core.jit import kernel
from core.solvers.exact.relaxation import Core, Groups


@kernel
def search(
    groups: Groups, core: Core, budget: int, floor: float, step: float, room: int, flag: Ints
) -> tuple[bool, Ints]:
    """Return the best choice seen, and whether none beats it by `step` and reaches `floor`."""
    width = room // 2
    spent, gain = np.empty((3, width), np.int64), np.empty((3, width))
    trail = np.empty((3, width), np.int32)
    changes = np.empty((4 * room, 3), np.int32)
    spent[0, 0], gain[0, 0], trail[0, 0] = core.spent, core.gain, -1
    now, size, used = 0, 1, 0
    best, best_trail, finished = core.gain, -1, True
    top = core.gain + core.price * (budget - core.spent)
    for place in range(len(core.group)):
        floor = max(floor, best + step)
        if size == 0 or top - core.loss[place] < floor:
            break
        group = core.group[place]
        base = core.base[group]
        loss, add, drop = (
            core.loss[place + 1],
            core.add_price[place + 1],
            core.drop_price[place + 1],
        )
        merged, merged_size = now, size
        for option in range(groups.start[group], groups.start[group + 1]):
            more, gained = (
                groups.spent[option] - groups.spent[base],
                groups.gain[option] - groups.gain[base],
            )
            if option == base or top - (core.price * more - gained) < floor:
                continue
            if flag[0] or merged_size + size > width or used + size > len(changes):
                finished = False
                break
            out = (now + 1) % 3 if merged != (now + 1) % 3 else (now + 2) % 3
            i = j = count = 0
            highest = -np.inf
            while i < merged_size or j < size:
                new = i == merged_size or (
                    j < size
                    and (
                        spent[now, j] + more < spent[merged, i]
                        or (
                            spent[now, j] + more == spent[merged, i]
                            and gain[now, j] + gained > gain[merged, i]
                        )
                    )
                )
                if new:
                    s, g, t = spent[now, j] + more, gain[now, j] + gained, trail[now, j]
                    j += 1
                else:
                    s, g, t = spent[merged, i], gain[merged, i], trail[merged, i]
                    i += 1
                if g <= highest:
                    continue
                highest = g
                left = budget - s
                record = left >= 0 and g > best
                keep = (
                    g + core.price * left - loss >= floor
                    and g + (add if left >= 0 else drop) * left >= floor
                )
                if new and (record or keep):
                    changes[used, 0], changes[used, 1], changes[used, 2] = t, group, option
                    t = used
                    used += 1
                if record:
                    best, best_trail = g, t
                if keep:
                    spent[out, count], gain[out, count], trail[out, count] = s, g, t
                    count += 1
            merged, merged_size = out, count
        if not finished:
            break
        now, size = merged, merged_size
    chosen = core.base.copy()
    while best_trail >= 0:
        chosen[changes[best_trail, 1]] = changes[best_trail, 2]
        best_trail = changes[best_trail, 0]
    return finished, chosen
