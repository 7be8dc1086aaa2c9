"""The multiple-choice knapsack: take one option of each group, for the most gain within a budget.

`knapsack`, at the end, is the entry point. It starts from the greedy choice of the linear
relaxation, and improves on it by a dynamic program over states of (spending, gain).
`by_whole_groups` serves where a few groups have very many options, and `cardinality_bound` where
gains follow charges.
"""

from collections.abc import Generator, Iterator
from math import isqrt
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.exact.kernels.sorting import count_up_to, sorted_order
from mcdit.core.solvers.limits import Limits

# The last change of a state that is still the greedy choice.
NO_CHANGE = -1
# This is added to a state's last change while a newer one has yet to be recorded.
UNRECORDED = 2**40
# The first round of `by_whole_groups` combines at most so many pairs of state and option.
FIRST_PAIRS = 1 << 10
# No round combines more at once, so that the stop flag is seen in time.
MOST_PAIRS = 1 << 22
# A group with more options than this may be worth adding whole.
LONG_GROUP = 100
FIRST_PAIRING = 1000  # the number of states from which `_best_with_one_change` is worth trying
TIED = 1e-14  # a loss under this share of the change in gain is rounding, and counts as none
PRODUCT_SLACK = 1e-15  # the share of a product that covers its rounding
MOST_PRICES = 30  # any dual price gives a true bound, so the search for the best may end anywhere


class Groups(NamedTuple):
    """The options of all groups, one group after another. A group's rise in spending and gain."""

    start: Ints  # of each group's options, and then their end
    spent: Ints
    gain: Floats


class Segments(NamedTuple):
    """The sides of the upper convex hulls of all groups' options, steepest first."""

    group: Ints
    spent: Ints
    gain: Floats
    taken: int  # how many fit the budget


class Greedy(NamedTuple):
    """The choice that takes the steepest segments while they fit the budget."""

    option: Ints
    spent: int
    gain: float
    multiplier: float  # the slope of the first piece left: at this multiplier no change gains
    loss: Floats  # the least that a change in each group loses at that multiplier
    segments: Segments
    order: Ints  # of the groups, those with the least to lose first


@kernel
def greedy_choice(groups: Groups, budget: int, flag: Ints) -> Greedy:
    """Solve the linear relaxation, and round it down to whole options."""
    count = len(groups.start) - 1
    slope, size = np.empty(len(groups.spent)), 0
    corner, owner = np.empty(len(groups.spent), np.int64), np.empty(len(groups.spent), np.int64)
    chosen, spent = np.empty(count, np.int64), 0
    for group in range(count):
        chosen[group], first = groups.start[group], size
        spent += groups.spent[chosen[group]]
        for option in range(chosen[group] + 1, groups.start[group + 1]):
            while True:
                last = corner[size - 1] if size > first else chosen[group]
                gained = groups.gain[option] - groups.gain[last]
                slope[size] = -gained / (groups.spent[option] - groups.spent[last])
                if size == first or slope[size] >= slope[size - 1]:
                    break
                size -= 1
            corner[size], owner[size] = option, group
            size += 1

    order, reached = sorted_order(slope[:size], slope, flag), chosen.copy()
    whose, more, gains = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    multiplier, taken = 0.0, 0
    for rank in range(size):
        group, option = owner[order[rank]], corner[order[rank]]
        whose[rank] = group
        more[rank] = groups.spent[option] - groups.spent[reached[group]]
        gains[rank] = groups.gain[option] - groups.gain[reached[group]]
        reached[group] = option
        if rank == taken and spent + more[rank] <= budget:
            chosen[group], spent, taken = option, spent + more[rank], taken + 1
        elif rank == taken:
            multiplier = -slope[order[rank]]

    gain, loss = 0.0, np.empty(count)
    for group in range(count):
        gain, loss[group] = gain + groups.gain[chosen[group]], np.inf
        for option in range(groups.start[group], groups.start[group + 1]):
            gained = groups.gain[option] - groups.gain[chosen[group]]
            lost = multiplier * (groups.spent[option] - groups.spent[chosen[group]]) - gained
            if option != chosen[group]:
                loss[group] = min(loss[group], lost if lost > TIED * abs(gained) else 0.0)

    # Among ties, alternate between segments taken and left, so that spending stays near the budget.
    distance = np.zeros(count)
    for rank in range(size):
        if rank < taken or not distance[whose[rank]]:
            distance[whose[rank]] = abs(rank - taken + 0.25)
    order = sorted_order(loss, distance, flag)
    return Greedy(chosen, spent, gain, multiplier, loss, Segments(whose, more, gains, taken), order)


class States(NamedTuple):
    """Choices in order of rising spending and gain.

    A state has its own options in the groups that are done, and the greedy ones in the rest.
    """

    spent: Ints
    gain: Floats
    change: Ints  # the row of its last change from the greedy choice


class Goal(NamedTuple):
    """What a search of the knapsack looks for."""

    budget: int
    floor: float  # choices that gain less are of no interest
    ceiling: float  # none gains more
    step: float  # by which a choice must beat the best so far
    slack: float  # the rounding in a gain


@kernel
def _search_states(
    groups: Groups, greedy: Greedy, order: Ints, goal: Goal, workspace: int, flag: Ints
) -> tuple[bool, Ints]:
    """The dynamic program, over the groups in `order`. Returns whether it ended, and its best."""
    now, merged, spare = _states(workspace), _states(workspace), _states(workspace)
    now.spent[0], now.gain[0], now.change[0] = greedy.spent, greedy.gain, NO_CHANGE
    changes = np.empty((2 * workspace, 2), np.int64)  # rows of (earlier change, option)
    least_loss = np.empty(len(order) + 1)  # of the groups from each place on
    least_loss[-1] = np.inf
    for place in range(len(order) - 1, -1, -1):
        least_loss[place] = min(least_loss[place + 1], greedy.loss[order[place]])
    done, jump = (
        np.zeros(len(greedy.loss), np.int64),
        np.zeros(len(greedy.segments.group), np.int64),
    )

    top = greedy.gain + greedy.multiplier * (goal.budget - greedy.spent)
    best, best_change, floor = greedy.gain, NO_CHANGE, goal.floor
    size, used, next_pairing, finished = 1, 0, FIRST_PAIRING, True
    for place in range(len(order)):
        if size > next_pairing and used < len(changes):
            gain, change, option = _best_with_one_change(
                now, size, groups, greedy, order[place:], goal.budget
            )
            if gain > best:
                changes[used, 0], changes[used, 1] = change, option
                best, best_change, used = gain, used, used + 1
            next_pairing = 2 * size
        floor = max(floor, best + goal.step)
        if size == 0 or not finished or min(goal.ceiling, top - least_loss[place]) < floor:
            break
        group = order[place]
        done[group], usual = 1, greedy.option[group]
        so_far, count, changed = now, size, False
        for option in range(groups.start[group], groups.start[group + 1]):
            more = groups.spent[option] - groups.spent[usual]
            gained = groups.gain[option] - groups.gain[usual]
            if option == usual or top - (greedy.multiplier * more - gained) < floor:
                continue
            if flag[0] or count + size > workspace or used + size >= len(changes):
                finished = False
                break
            merged, spare = spare, merged
            count = _merge(so_far, count, now, size, more, gained, merged)
            fitting = count_up_to(merged.spent, 0, count, goal.budget)
            if fitting and merged.gain[fitting - 1] > best:
                best, used = (
                    merged.gain[fitting - 1],
                    _record(merged, fitting - 1, option, changes, used),
                )
                best_change, floor = merged.change[fitting - 1], max(floor, best + goal.step)
            floor = _prune_by_bound(
                merged, fitting - 1, -1, -1, greedy.segments, done, jump, goal, floor
            )
            floor = _prune_by_bound(
                merged, fitting, count, 1, greedy.segments, done, jump, goal, floor
            )
            kept = 0
            for i in range(count):
                # The state itself was just weighed, so it is kept only for one more change.
                bound = merged.gain[i] + greedy.multiplier * (goal.budget - merged.spent[i])
                if bound - least_loss[place + 1] >= floor:
                    used = _record(merged, i, option, changes, used)
                    merged.spent[kept], merged.gain[kept] = merged.spent[i], merged.gain[i]
                    merged.change[kept], kept = merged.change[i], kept + 1
            so_far, count, changed = merged, kept, True
        if changed:
            now, merged, size = merged, now, count

    chosen = greedy.option.copy()
    while best_change != NO_CHANGE:
        option = changes[best_change, 1]
        chosen[count_up_to(groups.start, 0, len(groups.start), option) - 1] = option
        best_change = changes[best_change, 0]
    return finished, chosen


@inner
def _states(workspace: int) -> States:
    return States(np.empty(workspace, np.int64), np.empty(workspace), np.empty(workspace, np.int64))


@inner
def _merge(
    kept: States, count: int, old: States, size: int, more: int, gained: float, out: States
) -> int:
    """Merge `kept` with the states of `old` after one change, and drop those that are dominated."""
    i = j = end = 0
    highest = -np.inf
    while i < count or j < size:
        if j == size or (i < count and kept.spent[i] <= old.spent[j] + more):
            spent, gain, change = kept.spent[i], kept.gain[i], kept.change[i]
            i += 1
        else:
            spent, gain, change = (
                old.spent[j] + more,
                old.gain[j] + gained,
                old.change[j] + UNRECORDED,
            )
            j += 1
        if gain > highest:
            if end and out.spent[end - 1] == spent:
                end -= 1
            out.spent[end], out.gain[end], out.change[end] = spent, gain, change
            highest, end = gain, end + 1
    return end


@inner
def _record(states: States, at: int, option: int, changes: Ints, used: int) -> int:
    """Write a state's newest change to `changes`, if it is not there yet. Return the rows used."""
    if states.change[at] < UNRECORDED + NO_CHANGE:
        return used
    changes[used, 0], changes[used, 1] = states.change[at] - UNRECORDED, option
    states.change[at] = used
    return used + 1


@inner
def _prune_by_bound(
    states: States,
    first: int,
    end: int,
    sign: int,
    segments: Segments,
    done: Ints,
    jump: Ints,
    goal: Goal,
    floor: float,
) -> float:
    """Give a gain of −∞ to the states that miss the floor even with fractions of the other groups.

    States over the budget (`sign` 1) give up segments, the flattest first, and those under it add
    segments. Whole segments make a real choice, which the search will come to, so the floor is
    raised to it and returned.
    """
    segment = _next_segment(segments, done, jump, segments.taken - (sign > 0), -sign)
    spent, gain = 0, 0.0
    for i in range(first, end, sign):
        away = sign * (states.spent[i] - goal.budget)
        while segment >= 0 and spent + segments.spent[segment] + (sign > 0) <= away:
            spent, gain = spent + segments.spent[segment], gain + segments.gain[segment]
            segment = _next_segment(segments, done, jump, segment - sign, -sign)
        bound = whole = states.gain[i] - sign * gain
        if segment >= 0:
            bound -= sign * (away - spent) * (segments.gain[segment] / segments.spent[segment])
            whole -= segments.gain[segment] * (sign > 0)
        elif sign > 0:
            bound = whole = -np.inf
        floor = max(floor, whole - goal.slack)
        if bound < floor:
            states.gain[i] = -np.inf
    return floor


@inner
def _next_segment(segments: Segments, done: Ints, jump: Ints, start: int, way: int) -> int:
    """The first segment from `start` on whose group is not done, or −1. `jump` saves the walk."""
    segment = start
    while 0 <= segment < len(jump) and done[segments.group[segment]]:
        segment += jump[segment] if jump[segment] else way
    if segment != start:
        jump[start] = segment - start
    return segment if segment < len(jump) else -1


@inner
def _best_with_one_change(
    states: States, size: int, groups: Groups, greedy: Greedy, later: Ints, budget: int
) -> tuple[float, int, int]:
    """The best that a state gains by one change in a later group, with its last change and the
    option.

    This heuristic often spends the budget exactly, which ends the search early.
    """
    best, change, chosen = -np.inf, NO_CHANGE, 0
    for group in later:
        usual = greedy.option[group]
        for option in range(groups.start[group], groups.start[group + 1]):
            left = budget - groups.spent[option] + groups.spent[usual]
            at = count_up_to(states.spent, 0, size, left) - 1
            gain = states.gain[at] + groups.gain[option] - groups.gain[usual]
            if at >= 0 and gain > best:
                best, change, chosen = gain, states.change[at], option
    return best, change, chosen


def cardinality_bound(groups: Groups, budget: int, floor: float, limits: Limits) -> float:
    """A bound on the gain of any choice that reaches `floor`, from the number of its items.

    Each step from one option to the next is an item. No choice holds more items than the lightest
    that fit, nor fewer than the richest that reach the floor. The linear relaxation breaks these
    limits by a fraction of an item, and a dual price on each item puts them back.
    """
    first = groups.start[:-1]
    later = np.ones(len(groups.spent), np.bool_)
    later[first] = False
    charge, gain = np.diff(groups.spent, prepend=0)[later], np.diff(groups.gain, prepend=0)[later]
    budget, base = budget - int(groups.spent[first].sum()), float(groups.gain[first].sum())
    most = int(np.searchsorted(np.sort(charge).cumsum(), budget, side="right"))
    fewest = int(np.searchsorted(np.sort(gain)[::-1].cumsum(), floor - base)) + (floor > base)
    if fewest > most:
        return -np.inf

    def line(dual_price: float) -> tuple[float, float]:
        """The gain and the number of items of the relaxation under a dual price."""
        limits.check()
        order = np.argsort((dual_price - gain) / charge)[: int((gain > dual_price).sum())]
        left = budget - (charge[order].cumsum() - charge[order])
        share = np.clip(left / charge[order], 0, 1)
        return float((share * gain[order]).sum()), float(share.sum())

    near = line(0.0)
    if fewest <= near[1] <= most:
        return base + near[0]
    count, dual_price = (most, gain.max()) if near[1] > most else (fewest, -4 * gain.max())
    far, bound = line(dual_price), near[0]
    for _ in range(MOST_PRICES):
        # The bound is convex in the dual price, so try where two of its lines cross.
        if (near[1] - count) * (far[1] - count) > 0 or near[1] == far[1]:
            break
        tried, dual_price = dual_price, (near[0] - far[0]) / (near[1] - far[1])
        if dual_price == tried or (dual_price > 0) != (tried > 0):
            break
        new = line(dual_price)
        bound = min(
            bound,
            new[0] + dual_price * (count - new[1]) + PRODUCT_SLACK * abs(dual_price) * len(gain),
        )
        near, far = (new, far) if (new[1] - count) * (near[1] - count) > 0 else (near, new)
    return base + bound


def by_whole_groups(
    groups: Groups, greedy: Greedy, goal: Goal, limits: Limits
) -> Generator[Ints, None, bool]:
    """Yield choices, and return whether the best is among them, if it reaches the floor.

    Groups are added whole, shortest first, and the longest is only looked up. Early rounds keep a
    sample of each list, since where options are many, some of them nearly always meet the bound.
    """
    top = greedy.gain + greedy.multiplier * (goal.budget - greedy.spent)
    floor, pairs = goal.floor, FIRST_PAIRS
    while top >= floor:
        margin = top - floor + goal.slack
        chosen, complete = _round(groups, greedy, goal.budget, margin, pairs, limits)
        yield chosen
        floor = max(floor, groups.gain[chosen].sum() + goal.step)
        if complete:
            break
        if top >= floor and 16 * pairs > min(
            MOST_PAIRS, 64 * limits.most // len(groups.start), 4 * limits.most
        ):
            return False
        pairs *= 16
    return True


def _round(
    groups: Groups, greedy: Greedy, budget: int, margin: float, pairs: int, limits: Limits
) -> tuple[Ints, bool]:
    """The best choice seen, and whether every choice that loses at most `margin` was seen."""
    usual = np.repeat(greedy.option, np.diff(groups.start))
    more, gained = groups.spent - groups.spent[usual], groups.gain - groups.gain[usual]
    loss, left = greedy.multiplier * more - gained, budget - greedy.spent
    kept = np.flatnonzero(loss <= margin)
    lists = np.split(kept, np.searchsorted(kept, groups.start[1:-1]))
    *shorter, longest = sorted(range(len(lists)), key=lambda group: len(lists[group]))
    fewest, most = (sum(int(more[each[end]]) for each in lists) for end in (0, -1))

    spent, gain, complete, trail = np.zeros(1, np.int64), np.zeros(1), True, []
    for group in (each for each in shorter if len(lists[each]) > 1):
        limits.check()
        options = lists[group]
        fewest, most = fewest - int(more[options[0]]), most - int(more[options[-1]])
        complete &= len(spent) * len(options) <= pairs
        lost, away = greedy.multiplier * spent - gain, left - spent
        nearest = away[_sample(lost, away, margin, 1)[0]]
        count = max(pairs // len(spent), isqrt(pairs))
        options = options[_sample(loss[options], nearest - more[options], margin, count)]
        states = _sample(lost, away, margin, pairs // len(options))
        spent = (more[options, None] + spent[states]).ravel()
        gain = (gained[options, None] + gain[states]).ravel()
        # Budget that even the dearest options of the other groups leave unspent is a loss too.
        lost = greedy.multiplier * np.maximum(spent, left - most) - gain
        at = np.flatnonzero((lost <= margin) & (spent + fewest <= left))
        at = at[np.argsort(spent[at], kind="stable")]
        if not len(at):
            return greedy.option, complete
        at = at[np.append(True, gain[at[1:]] > np.maximum.accumulate(gain[at])[:-1])]
        trail.append((group, options[at // len(states)], states[at % len(states)]))
        spent, gain = spent[at], gain[at]

    last = lists[longest][np.searchsorted(more[lists[longest]], left - spent, side="right") - 1]
    state, chosen = int((gain + gained[last]).argmax()), greedy.option.copy()
    chosen[longest] = last[state]
    for group, option, earlier in reversed(trail):
        chosen[group], state = option[state], earlier[state]
    return chosen, complete


def _sample(loss: Floats, away: Ints, margin: float, count: int) -> Ints:
    """The places of the `count` least losses. Of ties, those least `away` from the budget win."""
    if len(loss) <= count:
        return np.arange(len(loss))
    distance = np.abs(away)
    key = loss + margin / 4 * distance / max(1, distance.max())
    return np.flatnonzero(key <= np.partition(key, count - 1)[count - 1])[:count]


def knapsack(groups: Groups, goal: Goal, limits: Limits) -> Iterator[Ints]:
    """Yield choices of an option a group. The best is among them if it reaches the floor."""
    greedy = greedy_choice(groups, goal.budget, limits.flag)
    limits.check()
    if greedy.spent > goal.budget:
        return
    if _has_long_groups(groups) and (yield from by_whole_groups(groups, greedy, goal, limits)):
        return
    limits = limits.smaller(limits.most)
    order = greedy.order
    while True:
        finished, chosen = limits.call(_search_states, groups, greedy, order, goal)
        yield chosen
        if finished:
            return
        floor = max(goal.floor, groups.gain[chosen].sum() + goal.step)
        ceiling = cardinality_bound(groups, goal.budget, floor, limits) + goal.slack
        if ceiling < floor:
            return
        goal = goal._replace(floor=floor, ceiling=ceiling)
        if order is greedy.order:
            # Where a few large options cause the gap, settling them first keeps the lists short.
            span = groups.spent[groups.start[1:] - 1] - groups.spent[groups.start[:-1]]
            order = order[np.argsort(-span[order], kind="stable")]
        else:
            order = greedy.order
            limits.grow()


def _has_long_groups(groups: Groups) -> bool:
    """Whether adding groups whole would be quicker than adding their options one by one."""
    count = len(groups.start) - 1
    if len(groups.spent) - count < LONG_GROUP:
        return False
    return int(np.diff(groups.start).max()) > LONG_GROUP + 2 * count
