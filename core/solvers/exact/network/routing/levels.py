"""Branch and bound on the assets that the trips use now.

If a plan raises some more assets, each trip can keep its present path and go round each raised arc
on it. So an asset adds at most the flow on its arcs times the length of the way round, and the
assets that the budget still allows add at most the sum of that.

The search is depth first. A level is the branch that raises the assets of the levels above it. It
takes one asset after another, searches the plans that raise it, and then fixes it out.
"""

from typing import Annotated, NamedTuple

import numpy as np

from mcdit.core.jit import Record, borrowing, inner, kernel
from mcdit.core.model.arrays import FloatRows, Floats, IntRows, Ints
from mcdit.core.solvers.exact.network.routing.subtrees import (
    FLOW,
    NONE,
    ROOM,
    Digraph,
    Log,
    Rises,
    Scratch,
    Tally,
    Trees,
    pop,
    push,
    raise_asset,
    set_raised,
    try_asset,
    undo,
)
from mcdit.core.solvers.exact.network.routing.ways_round import FREE, Detours, shorten_detours

IntTables = Annotated[Ints, (("ndim", 3),)]

FINISHED, PAUSED, GOAL_MET, LOG_FULL, LEVELS_FULL = range(5)  # why `explore` returns
UNOPENED = -1  # in place of the number of a level's candidates
HOPELESS, UNDECIDED = -2, -3  # in place of the asset to branch on
ASSETS_PER_WORK = 8  # so many are looked at in the time that it takes to visit a node
NEED_MARGIN = 1e-9  # the share of a need that rounding cannot make up, in a bound on its charge


class Levels(NamedTuple):
    """An entry or a row for each depth. Amounts are gains of the SRD."""

    raised: Ints  # the asset that leads to the next level
    gain: Floats  # of the assets that are raised above
    left: Ints  # of the budget
    bound: Floats  # on the plans that this level has yet to rule out
    logged: Ints  # the length of the log when the level was entered
    turn: Ints  # 1, plus the number of assets that the level has branched on
    candidates: Ints  # the size of its heap
    keys: FloatRows  # with `items`, a heap of assets: those that may add most per charge first
    items: IntRows
    most: FloatRows  # by asset, the most that it adds to any plan of the level
    tightened: IntRows  # by asset, the turn at which that was last lowered
    detour: FloatRows  # by arc, the most that its raise adds to a trip in any plan of the level
    load: IntTables  # by arc


class Choices(NamedTuple):
    """By asset."""

    charge: Ints
    fixed: Ints  # the depth at which it was fixed in or out, or FREE
    best: Ints  # the incumbent's assets
    listed: Ints  # at first the assets that the branch fixes in. Then it is workspace, as the rest
    marked: Ints
    adds: Floats


class Needs(NamedTuple):
    """What trips must gain to keep their least distances."""

    gain: FloatRows  # as `Trees.weight`
    trips: IntRows  # the origin and the node of each that is positive


class State(Record):
    depth: int
    top: int  # the depth of the branch that is searched: the number of assets that it fixes in
    shared: int  # how many of those are raised already; negative once all are
    one_more: int  # 1 if only plans with one more raise are searched
    left: int  # of the budget, in that branch
    cheapest: int  # the least charge
    explored: int  # branches
    mark: int  # the last value that was put in `Choices.marked`
    best_size: int  # how many assets the incumbent has, or -1
    best: float  # the incumbent's gain, or -inf
    ceiling: float  # a bound on the branch that is known beforehand
    first_bound: float  # the bound before the first branch
    closed: float  # the highest bound of a branch that was ruled out
    # A branch is ruled out if its bound is at most `best * factor + margin`, or is under `floor`.
    factor: float
    margin: float
    floor: float
    goal: float  # the search ends with a plan that gains this


@kernel
@borrowing
def explore(
    graph: Digraph,
    rises: Rises,
    trees: Trees,
    scratch: Scratch,
    log: Log,
    detours: Detours,
    levels: Levels,
    choices: Choices,
    needs: Needs,
    state: State,
    until: int,
) -> int:
    """Search on until the tally shows so much work. Returns the reason for stopping."""
    while log.tally.work < until:
        depth = state.depth
        if depth + 1 == len(levels.gain):
            return LEVELS_FULL
        log.tally.work += 1
        if state.shared >= 0:  # it is still on its way from the last branch to this one
            if depth > state.shared:
                _ascend(rises, trees, log, levels, state)
                continue
            if depth == state.top:
                state.shared, levels.candidates[depth] = -1, UNOPENED
                levels.bound[depth], levels.left[depth] = state.ceiling, state.left
                _copy(rises.rise, levels.detour[depth])
                continue
            asset = choices.listed[depth]
        else:
            asset = _next_asset(
                graph, rises, trees, scratch, log.tally, detours, levels, choices, needs, state
            )
            if state.best >= state.goal:
                return GOAL_MET
            if asset == UNDECIDED:
                continue
            if asset == HOPELESS:
                for each in range(len(choices.fixed)):
                    if choices.fixed[each] == depth:
                        choices.fixed[each] = FREE
                if depth == state.top:
                    return FINISHED
                _ascend(rises, trees, log, levels, state)
                continue

        above, load = levels.load[depth], levels.load[depth + 1]
        for arc in range(len(load)):
            load[arc, FLOW], load[arc, ROOM] = above[arc, FLOW], above[arc, ROOM]
        levels.raised[depth], levels.logged[depth + 1] = asset, log.tally.logged
        gained, state.depth = raise_asset(graph, rises, trees, scratch, log, load, asset), depth + 1
        if gained < 0:
            _ascend(rises, trees, log, levels, state)
            return LOG_FULL
        levels.gain[depth + 1] = levels.gain[depth] + gained
        if state.shared >= 0:
            state.shared += 1
        else:
            choices.fixed[asset] = depth
            levels.turn[depth] += 1
            levels.left[depth + 1] = levels.left[depth] - choices.charge[asset]
            levels.bound[depth + 1], levels.candidates[depth + 1] = levels.bound[depth], UNOPENED
            # Every plan of the new level is a plan of this one, so its detours still hold.
            _copy(levels.detour[depth], levels.detour[depth + 1])
            state.explored += 1
    return PAUSED


@inner
def _copy(source: Floats, target: Floats) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inner
def _ascend(rises: Rises, trees: Trees, log: Log, levels: Levels, state: State) -> None:
    undo(trees, log, levels.logged[state.depth])
    state.depth -= 1
    set_raised(rises, levels.raised[state.depth], False)


@inner
def _next_asset(
    graph: Digraph,
    rises: Rises,
    trees: Trees,
    scratch: Scratch,
    tally: Tally,
    detours: Detours,
    levels: Levels,
    choices: Choices,
    needs: Needs,
    state: State,
) -> int:
    """The asset to branch on; or HOPELESS; or UNDECIDED, after a step that lowers the bound."""
    depth, charge, fixed, listed = state.depth, choices.charge, choices.fixed, choices.listed
    keys, items, most = levels.keys[depth], levels.items[depth], levels.most[depth]
    gain, detour, tightened = levels.gain[depth], levels.detour[depth], levels.tightened[depth]
    left = 0 if state.one_more and depth > state.top else levels.left[depth]
    last = state.one_more != 0 or left - state.cheapest < state.cheapest  # one raise is left
    if levels.candidates[depth] == UNOPENED:
        _open(rises, trees.units, levels, choices, state, left, last)
        tally.work += len(charge) // ASSETS_PER_WORK

    needed = NONE
    if len(needs.trips):
        needed = _for_needs(
            graph.tail, rises, trees, tally, choices, needs, state, left, detour, most
        )
    if needed == HOPELESS:
        return HOPELESS
    if needed == NONE:
        _offer(levels.raised[:depth], choices.best, state, gain)

    # The bound is that of the knapsack of candidates, in which the last may be taken in part.
    bound, unspent, count, size = gain, left, 0, levels.candidates[depth]
    while size and unspent > 0:
        asset, size = items[0], pop(keys, items, size)
        if fixed[asset] == FREE:
            cost = left if last else charge[asset]
            bound += most[asset] * min(1.0, unspent / cost)
            listed[count], count, unspent = asset, count + 1, unspent - cost
    levels.bound[depth] = bound = min(levels.bound[depth], bound)
    if not state.explored:
        state.first_bound = bound
    if bound <= _cutoff(state):
        state.closed = max(state.closed, bound)
        return HOPELESS

    # Only the candidates in the knapsack are worth closer bounds. Assets that have been fixed out
    # since their last turn may have made their detours shorter.
    chosen, turn = listed[0] if needed == NONE else needed, 1 if last else levels.turn[depth]
    for asset in listed[:count]:
        if tightened[asset] < turn:
            spare, load = 0 if last else left - charge[asset], levels.load[depth]
            shorten_detours(graph, rises, scratch, tally, detours, load, detour, asset, spare)
            most[asset], tightened[asset], chosen = 0.0, turn, UNDECIDED
            for arc in rises.members[rises.first_member[asset] : rises.first_member[asset + 1]]:
                most[asset] += _most(load, detour, rises.penalty, arc) / trees.units
        elif last and needed == NONE:
            # A last raise needs no level of its own, and no more repairs than it takes to fail.
            enough = _cutoff(state) - gain
            added, _ = try_asset(
                graph, rises, trees, scratch, tally, asset, detour, most[asset], enough
            )
            if added > enough:
                levels.raised[depth] = asset
                _offer(levels.raised[: depth + 1], choices.best, state, gain + added)
            state.closed = max(state.closed, min(gain + added, _cutoff(state)))
            fixed[asset], most[asset], chosen = depth, 0.0, UNDECIDED
            state.explored += 1
        if most[asset] > 0:
            size = push(keys, items, size, -most[asset] / (1 if last else charge[asset]), asset)
    levels.candidates[depth] = size
    return chosen


@inner
def _open(
    rises: Rises,
    units: float,
    levels: Levels,
    choices: Choices,
    state: State,
    left: int,
    last: bool,
) -> None:
    """Fill a new level's heap with the assets that may add something."""
    depth, charge, size = state.depth, choices.charge, 0
    most, load, detour = levels.most[depth], levels.load[depth], levels.detour[depth]
    keys, items, gain = levels.keys[depth], levels.items[depth], levels.gain[depth]
    for asset in range(len(charge)):
        most[asset], levels.tightened[depth, asset] = 0.0, 0
    for arc in rises.members:
        most[rises.asset[arc]] += _most(load, detour, rises.penalty, arc)
    cutoff, closed = _cutoff(state), state.closed
    for asset in range(len(charge)):
        if choices.fixed[asset] == FREE and charge[asset] <= left:
            most[asset] /= units
            if last and gain + most[asset] <= cutoff:
                closed = max(closed, gain + most[asset])
            elif most[asset] > 0:
                size = push(keys, items, size, -most[asset] / (1 if last else charge[asset]), asset)
    levels.candidates[depth], levels.turn[depth], state.closed = size, 1, closed


@inner
def _cutoff(state: State) -> float:
    return max(state.best * state.factor + state.margin, state.floor)


@inner
def _offer(plan: Ints, best: Ints, state: State, gain: float) -> None:
    if gain > state.best:
        state.best, state.best_size = gain, len(plan)
        for at in range(len(plan)):
            best[at] = plan[at]


@inner
def _most(load: IntRows, detour: Floats, penalty: float, arc: int) -> float:
    """The most that raising an arc adds, in units of load. No trip gains more than the penalty."""
    return min(load[arc, FLOW] * detour[arc], load[arc, ROOM] * penalty) if load[arc, FLOW] else 0.0


@inner
def _for_needs(
    tail: Ints,
    rises: Rises,
    trees: Trees,
    tally: Tally,
    choices: Choices,
    needs: Needs,
    state: State,
    left: int,
    detour: Floats,
    most: Floats,
) -> int:
    """An asset on the path of a trip that is still too short; NONE if none is; or HOPELESS.

    Such a trip can keep its path, so the free assets on it must add what it lacks. That takes some
    least charge, and the charges of paths that share no free asset add up.
    """
    charge, marked, adds, listed = choices.charge, choices.marked, choices.adds, choices.listed
    chosen, fewest, unspent = NONE, len(charge) + 1, left
    state.mark += 1
    tally.work += len(needs.trips)
    for trip in range(len(needs.trips)):
        origin, node = needs.trips[trip, 0], needs.trips[trip, 1]
        lack, count = needs.gain[origin, node] - min(trees.gain[origin, node], rises.penalty), 0
        if lack <= 0:
            continue
        while trees.via[origin, node] != NONE:
            arc = trees.via[origin, node]
            asset, node = rises.asset[arc], tail[arc]
            if asset != NONE and choices.fixed[asset] == FREE and charge[asset] <= left:
                if adds[asset] == 0 and detour[arc] > 0:
                    listed[count], count = asset, count + 1
                adds[asset] += detour[arc]
        total, best, best_rate, apart = 0.0, NONE, 0.0, True
        for asset in listed[:count]:
            share, adds[asset] = min(1.0, adds[asset] / lack), 0.0
            total, rate, apart = (
                total + share,
                share / charge[asset],
                apart and marked[asset] != state.mark,
            )
            if best == NONE or rate > best_rate or (rate == best_rate and most[asset] > most[best]):
                best, best_rate = asset, rate
        if total < 1 - NEED_MARGIN or best_rate * (unspent if apart else left) < 1 - NEED_MARGIN:
            return HOPELESS
        if apart:
            unspent -= int(np.ceil((1 - 2 * NEED_MARGIN) / best_rate))
            for asset in listed[:count]:
                marked[asset] = state.mark
        if count < fewest:
            chosen, fewest = best, count
    return chosen
