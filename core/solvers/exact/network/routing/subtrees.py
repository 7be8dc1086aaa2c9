"""The tree of shortest paths from each origin, and its repair when an asset is raised.

A node's label is its gain: how much further it lies than before any raise. Dijkstra's algorithm
finds gains with reduced lengths, which are exactly 0 along the first trees. So a small gain is
never the difference of two large distances, and most nodes need not pass through the heap.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdit.core.jit import Record, borrowing, inner, kernel
from mcdit.core.model.arrays import FloatRows, Floats, IntRows, Ints, Mask
from mcdit.core.model.tolerance import ROUNDING

Shorts = NDArray[np.int32]
ShortRows = Annotated[Shorts, (("ndim", 2),)]

NONE = -1  # in place of an arc or an asset
FLOW, ROOM = 0, 1  # the columns of a load
# A bound that is lowered step by step keeps this share of its first value, to cover rounding.
SUBTRACTION_MARGIN = 1e-9


class Digraph(NamedTuple):
    """Arcs in the order of their tails. Each `first_` array ends with the length of its list."""

    first_out: Ints  # by node, among the arcs
    tail: Ints
    head: Ints
    length: Floats
    first_in: Ints  # by node, in `entering`
    entering: Ints  # the arcs in the order of their heads


class Rises(NamedTuple):
    """What each asset does to the arcs, and what the raised ones have done."""

    first_member: Ints  # by asset, in `members`
    members: Ints  # the arcs that can rise, in the order of their assets
    asset: Ints  # by arc, or NONE
    rise: Floats  # by arc
    added: Floats  # by arc: its rise if its asset is raised, or else 0
    penalty: float
    horizon: float  # a little more, so that a detour that equals the penalty can be told from none


class Trees(NamedTuple):
    """A row for each origin, and a column for each node."""

    present: FloatRows  # the distance before any raise
    gain: FloatRows  # infinite once it passes the penalty
    via: ShortRows  # the last arc of the path; NONE at an origin, and where there is no path
    weight: FloatRows  # of the trips. Destinations are the first nodes, and only they have columns
    # Loads count weight in whole units, so many to a weight of 1, rounded up. Trips can then be
    # added and taken away without error, which a huge penalty would magnify.
    units: float


class Scratch(NamedTuple):
    """The workspace of one repair or one detour."""

    keys: Floats  # with `items`, a heap
    items: Ints
    waiting: Ints  # nodes whose labels fell, and that are not yet in the heap
    below: Ints  # the nodes to be repaired
    settled: Ints  # those that were reached again, each after its parent
    inside: Mask  # by node; all false between uses
    carried: IntRows  # by node, the load that passes it
    old_gain: Floats  # with `old_via`, labels that are overwritten for a moment
    old_via: Shorts


class Tally(Record):
    logged: int  # entries in the log
    work: int  # nodes visited, which stands in for a clock


class Log(NamedTuple):
    """The labels that repairs have overwritten, oldest first."""

    origin: Shorts
    node: Shorts
    via: Shorts
    gain: Floats
    tally: Tally


@inner
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add to a heap whose least key is first, and return its new size."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], items[at], at = keys[parent], items[parent], parent
    keys[at], items[at] = key, item
    return size + 1


@inner
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Remove a heap's first item, and return its new size."""
    size -= 1
    at, child, key = 0, 1, keys[size]
    while child < size:
        child += 1 if keys[child + 1] < keys[child] else 0
        if keys[child] >= key:
            break
        keys[at], items[at], at, child = keys[child], items[child], child, 2 * child + 1
    keys[at], items[at] = key, items[size]
    return size


@inner
def spread(
    graph: Digraph,
    added: Floats,
    penalty: float,
    present: Floats,
    gain: Floats,
    via: Shorts,
    scratch: Scratch,
    starts: int,
) -> int:
    """Dijkstra's algorithm from the first `starts` of the waiting nodes. Returns how many settle.

    A node that gains no more than its parent is settled at once. The others wait until that is
    over, by when most of them have been settled too.
    """
    first_out, _, head, length, _, _ = graph
    keys, items, waiting, _, settled, inside, _, _, _ = scratch
    size = count = done = 0
    while True:
        for at in range(starts):
            node = waiting[at]
            if inside[node]:
                inside[node] = False
                size = push(keys, items, size, gain[node], node)
        while size and keys[0] > gain[items[0]]:
            size = pop(keys, items, size)
        if not size:
            return count
        reached, settled[count], starts = keys[0], items[0], 0
        size, count = pop(keys, items, size), count + 1
        while done < count:
            node, done = settled[done], done + 1
            here = present[node]
            for arc in range(first_out[node], first_out[node + 1]):
                end = head[arc]
                further = reached + ((here + length[arc] - present[end]) + added[arc])
                if further < gain[end] and further <= penalty:
                    gain[end], via[end], inside[end] = further, arc, further > reached
                    if further > reached:
                        waiting[starts], starts = end, starts + 1
                    else:
                        settled[count], count = end, count + 1


@inner
def list_subtrees(graph: Digraph, arcs: Ints, via: Shorts, below: Ints, inside: Mask) -> int:
    """List the nodes whose paths use any of the arcs, and return their number."""
    first_out, _, head, _, _, _ = graph
    count = done = 0
    for top in arcs:
        if via[head[top]] == top and not inside[head[top]]:
            below[count], inside[head[top]], count = head[top], True, count + 1
            while done < count:
                node, done = below[done], done + 1
                inside[node] = True
                for arc in range(first_out[node], first_out[node + 1]):
                    below[count] = end = head[arc]
                    count += 1 if (via[end] == arc) & (not inside[end]) else 0
    for at in range(count):
        inside[below[at]] = False
    return count


@inner
def repair(
    graph: Digraph,
    added: Floats,
    penalty: float,
    present: Floats,
    gain: Floats,
    via: Shorts,
    scratch: Scratch,
    count: int,
) -> int:
    """Find new paths to the first `count` nodes `below`. Returns how many are within the penalty.

    A raise shortens no path, so every other node keeps its own.
    """
    _, tail, _, length, first_in, entering = graph
    keys, waiting, below, inside = scratch.keys, scratch.waiting, scratch.below, scratch.inside
    for at in range(count):
        gain[below[at]] = np.inf
    starts = 0
    for at in range(count):
        node, least, best = below[at], np.inf, NONE
        for place in range(first_in[node], first_in[node + 1]):
            arc = entering[place]
            start = tail[arc]
            further = gain[start] + ((present[start] + length[arc] - present[node]) + added[arc])
            if further < least:
                least, best = further, arc
        via[node] = NONE
        if best != NONE and least <= penalty:
            via[node], keys[starts], waiting[starts], starts = best, least, node, starts + 1
    for at in range(starts):
        gain[waiting[at]], inside[waiting[at]] = keys[at], True
    return spread(graph, added, penalty, present, gain, via, scratch, starts)


@inner
def carry(
    tail: Ints,
    trees: Trees,
    origin: int,
    penalty: float,
    nodes: Ints,
    sign: int,
    load: IntRows,
    inside: Mask,
    carried: IntRows,
) -> None:
    """Add the trips to these nodes to the load of each arc on their paths, or take them away.

    An arc's flow is the weight of its trips. Its room counts each trip only by the share of the
    penalty that it has yet to gain.
    """
    gain, via, weight = trees.gain[origin], trees.via[origin], trees.weight[origin]
    for node in nodes:
        flow = room = 0
        if node < len(weight) and weight[node] > 0:
            units = weight[node] * trees.units
            flow = int(units) + 1
            room = int(units * (1 - gain[node] / penalty)) + 1 if gain[node] else flow
        inside[node], carried[node, FLOW], carried[node, ROOM] = True, sign * flow, sign * room
    for at in range(len(nodes) - 1, -1, -1):
        node = nodes[at]
        inside[node], flow, room = False, carried[node, FLOW], carried[node, ROOM]
        while flow and via[node] != NONE:
            arc = via[node]
            load[arc, FLOW] += flow
            load[arc, ROOM] += room
            node = tail[arc]
            if inside[node]:
                carried[node, FLOW] += flow
                carried[node, ROOM] += room
                break


@inner
def set_raised(rises: Rises, asset: int, raised: bool) -> None:
    for arc in rises.members[rises.first_member[asset] : rises.first_member[asset + 1]]:
        rises.added[arc] = rises.rise[arc] if raised else 0.0


@inner
def undo(trees: Trees, log: Log, size: int) -> None:
    """Put labels back until the log has only so many entries."""
    for at in range(log.tally.logged - 1, size - 1, -1):
        origin, node = log.origin[at], log.node[at]
        trees.gain[origin, node], trees.via[origin, node] = log.gain[at], log.via[at]
    log.tally.logged = size


@inner
def raise_asset(
    graph: Digraph,
    rises: Rises,
    trees: Trees,
    scratch: Scratch,
    log: Log,
    load: IntRows,
    asset: int,
) -> float:
    """Repair the trees and the load. Returns what the SRD gains, or -1 if the log is too short."""
    arcs = rises.members[rises.first_member[asset] : rises.first_member[asset + 1]]
    penalty, tally, total = rises.penalty, log.tally, 0.0
    below, inside, carried = scratch.below, scratch.inside, scratch.carried
    set_raised(rises, asset, True)
    for origin in range(len(trees.via)):
        gain, via, weight = trees.gain[origin], trees.via[origin], trees.weight[origin]
        if not uses(graph.head, via, arcs):
            continue
        count, first = list_subtrees(graph, arcs, via, below, inside), tally.logged
        if first + count > len(log.node):
            return -1.0
        for at in range(count):
            node = below[at]
            log.origin[first + at], log.node[first + at] = origin, node
            log.gain[first + at], log.via[first + at] = gain[node], via[node]
        tally.logged += count
        tally.work += count
        carry(graph.tail, trees, origin, penalty, below[:count], -1, load, inside, carried)
        found = repair(
            graph, rises.added, penalty, trees.present[origin], gain, via, scratch, count
        )
        carry(graph.tail, trees, origin, penalty, scratch.settled[:found], 1, load, inside, carried)
        part = 0.0
        for at in range(count):
            if below[at] < len(weight):
                part += weight[below[at]] * (min(gain[below[at]], penalty) - log.gain[first + at])
        total += part
    return total


@inner
def uses(head: Ints, via: Shorts, arcs: Ints) -> bool:
    found = False
    for arc in arcs:
        found |= via[head[arc]] == arc
    return found


@inner
def try_asset(
    graph: Digraph,
    rises: Rises,
    trees: Trees,
    scratch: Scratch,
    tally: Tally,
    asset: int,
    detour: Floats,
    most: float,
    enough: float,
) -> tuple[float, float]:
    """What raising the asset would add to the SRD, and the weight that it would cut off.

    `most` bounds the first, by letting no trip gain more than the `detour` of each arc that it
    uses. Origin by origin, what the trips do gain replaces their part of that bound. If the bound
    falls to `enough`, it is returned instead.
    """
    arcs = rises.members[rises.first_member[asset] : rises.first_member[asset + 1]]
    penalty, total, lost = rises.penalty, 0.0, 0.0
    below, old_gain, old_via = scratch.below, scratch.old_gain, scratch.old_via
    rest = most * (1 + SUBTRACTION_MARGIN)
    set_raised(rises, asset, True)
    for origin in range(len(trees.via)):
        gain, via, weight = trees.gain[origin], trees.via[origin], trees.weight[origin]
        if not uses(graph.head, via, arcs):
            continue
        shortest, part = np.inf, 0.0
        for arc in arcs:
            if via[graph.head[arc]] == arc:
                shortest = min(shortest, detour[arc])
        count, wanted = list_subtrees(graph, arcs, via, below, scratch.inside), False
        for at in range(count):
            node = below[at]
            old_gain[at], old_via[at] = gain[node], via[node]
            wanted |= node < len(weight) and weight[node] > 0
        tally.work += count
        if not wanted:
            continue
        present = trees.present[origin]
        repair(graph, rises.added, rises.horizon, present, gain, via, scratch, count)
        for at in range(count):
            node = below[at]
            if node < len(weight):
                part += weight[node] * (min(gain[node], penalty) - old_gain[at])
                rest -= weight[node] * min(shortest, penalty - old_gain[at])
                if gain[node] > penalty + ROUNDING * (present[node] + penalty):
                    lost += weight[node]
            gain[node], via[node] = old_gain[at], old_via[at]
        total += part
        if total + rest <= enough:
            total += rest
            break
    set_raised(rises, asset, False)
    return total, lost


@kernel
@borrowing
def first_trees(
    graph: Digraph, trees: Trees, scratch: Scratch, starts: IntRows, zeros: Floats, load: IntRows
) -> None:
    """Fill in the trees and the load before any raise. `starts` has each origin's nodes.

    `zeros` stands for the rises and the potentials, so that the labels are plain distances.
    """
    for origin in range(len(starts)):
        present, via, count = trees.present[origin], trees.via[origin], 0
        for node in starts[origin]:
            present[node], scratch.inside[node], scratch.waiting[count] = 0.0, True, node
            count += 1
        count = spread(graph, zeros, np.inf, zeros, present, via, scratch, count)
        nodes = scratch.settled[:count]
        carry(graph.tail, trees, origin, np.inf, nodes, 1, load, scratch.inside, scratch.carried)


@kernel
@borrowing
def try_each(
    graph: Digraph,
    rises: Rises,
    trees: Trees,
    scratch: Scratch,
    tally: Tally,
    assets: Ints,
    increase: Floats,
    cut_off: Floats,
) -> None:
    """Fill in what each asset alone adds to the SRD, and the weight that it cuts off."""
    for at in range(len(assets)):
        increase[at], cut_off[at] = try_asset(
            graph, rises, trees, scratch, tally, assets[at], rises.rise, 0.0, -np.inf
        )
