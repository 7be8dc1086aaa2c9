"""The ways round a raised arc: to its head from its tail, or from a node just before that.

A search asks for the same ones again and again, with other assets raised far away. So each way is
remembered, with the blocked arcs that its search ran into. It is used again while those are still
blocked, and none of its own arcs is. Only the second condition matters for a bound to hold.
"""

from typing import NamedTuple

import numpy as np

from mcdit.core.jit import Record, inner
from mcdit.core.model.arrays import Floats, IntRows, Ints, Mask
from mcdit.core.solvers.exact.network.routing.subtrees import (
    FLOW,
    NONE,
    Digraph,
    Rises,
    Scratch,
    Tally,
    pop,
    push,
    set_raised,
)

# An entry starts with these four places in the store. Its blocked arcs follow, and then its way.
OLDER, BEFORE, WAY, END, HEADER = range(5)
FREE = 2**62  # in place of the depth at which an asset was fixed in or out
MOST_TRIED = 24  # entries for one arc; beyond that, a new search is quicker than looking
SPARE_STORE = 1 << 19  # beside room for the longest entry. A store that is full is emptied


class Cursor(Record):
    stored: int  # how much of the store is in use
    ban: int  # the value in `banned` that counts


class Detours(NamedTuple):
    newest: Ints  # by arc, the entry that was used last, or NONE
    store: Ints
    banned: Ints  # by asset, with one more for arcs that have none
    fixed: Ints  # by asset: the depth at which it was fixed in or out, or FREE
    charge: Ints  # by asset
    is_origin: Mask  # by node
    cursor: Cursor


@inner
def way_round(
    graph: Digraph,
    rises: Rises,
    scratch: Scratch,
    tally: Tally,
    detours: Detours,
    before: int,
    around: int,
) -> int:
    """The entry of the shortest way round that uses no raised arc and no banned asset.

    It goes round the arc `before` too, unless that is NONE. The entry's way is empty if none adds
    less than the arc's rise and the penalty.
    """
    newest, store, banned, cursor = detours.newest, detours.store, detours.banned, detours.cursor
    added, asset, ban = rises.added, rises.asset, cursor.ban
    newer, entry = NONE, newest[around]
    for _ in range(MOST_TRIED):
        if entry == NONE:
            break
        at, way, end = entry + HEADER, store[entry + WAY], store[entry + END]
        while store[entry + BEFORE] == before and at < end:
            if (added[store[at]] > 0 or banned[asset[store[at]]] == ban) != (at < way):
                break  # the arcs ahead of the way must be blocked, and its own must not
            at += 1
        tally.work += 1
        if at == end and store[entry + BEFORE] == before:
            if newer != NONE:
                store[newer + OLDER], store[entry + OLDER] = store[entry + OLDER], newest[around]
                newest[around] = entry
            return int(entry)
        newer, entry = entry, store[entry + OLDER]

    if cursor.stored + HEADER + len(added) > len(store):
        cursor.stored = 0
        for arc in range(len(newest)):
            newest[arc] = NONE
    entry = cursor.stored
    store[entry + OLDER], newest[around] = newest[around], entry
    store[entry + BEFORE] = before
    _search(graph, rises, scratch, tally, detours, around, entry)
    cursor.stored = store[entry + END]
    return entry


@inner
def _search(
    graph: Digraph,
    rises: Rises,
    scratch: Scratch,
    tally: Tally,
    detours: Detours,
    around: int,
    entry: int,
) -> None:
    """Dijkstra's algorithm until the arc's head is reached. It fills the entry."""
    first_out, tail, head, length, _, _ = graph
    keys, items, reached, via = scratch.keys, scratch.items, scratch.old_gain, scratch.old_via
    seen, inside, blocked = scratch.below, scratch.inside, scratch.waiting
    store, banned, ban = detours.store, detours.banned, detours.cursor.ban
    start, goal = tail[around], head[around]
    limit = length[around] + min(rises.rise[around], rises.penalty)
    if store[entry + BEFORE] != NONE:
        start, limit = tail[store[entry + BEFORE]], limit + length[store[entry + BEFORE]]
    seen[0], inside[start], reached[start] = start, True, 0.0
    size, count, blocks = push(keys, items, 0, 0.0, start), 1, 0
    while size and keys[0] < limit:
        here, node, size = keys[0], items[0], pop(keys, items, size)
        if here > reached[node]:
            continue
        for arc in range(first_out[node], first_out[node + 1]):
            end, further = head[arc], here + length[arc]
            if further >= limit or (inside[end] and further >= reached[end]):
                continue
            if rises.added[arc] > 0 or banned[rises.asset[arc]] == ban:
                blocked[blocks], blocks = arc, blocks + 1
                continue
            if not inside[end]:
                seen[count], inside[end], count = end, True, count + 1
            reached[end], via[end] = further, arc
            if end == goal:
                limit = further
            else:
                size = push(keys, items, size, further, end)

    at = entry + HEADER
    for arc in blocked[:blocks]:
        further = reached[tail[arc]] + length[arc]
        if further < limit and (not inside[head[arc]] or further < reached[head[arc]]):
            store[at], at = arc, at + 1
    store[entry + WAY], node = at, goal
    while inside[goal] and node != start:
        store[at], node, at = via[node], tail[via[node]], at + 1
    store[entry + END] = at
    for node in seen[:count]:
        inside[node] = False
    tally.work += count


@inner
def shorten_detours(
    graph: Digraph,
    rises: Rises,
    scratch: Scratch,
    tally: Tally,
    detours: Detours,
    load: IntRows,
    detour: Floats,
    asset: int,
    spare: int,
) -> None:
    """Lower the `detour` of the asset's loaded arcs, for plans that spend `spare` on others.

    An arc may have no way round from its tail, as when that node is closed. But unless a trip can
    start there, it comes by an arc into the tail, and can turn off one node earlier. Traced back
    from the destination, such ways join up, since each ends at its own arc's head. This is tried
    only for a last raise, since it seldom succeeds while more are to come.
    """
    tail, first_in = graph.tail, graph.first_in
    set_raised(rises, asset, True)
    for around in rises.members[rises.first_member[asset] : rises.first_member[asset + 1]]:
        if not load[around, FLOW]:
            continue
        node, known = tail[around], min(detour[around], rises.penalty)
        worst = _worst(graph, rises, scratch, tally, detours, spare, NONE, around, known)
        if worst == np.inf and spare == 0 and not detours.is_origin[node]:
            worst = 0.0
            for before in graph.entering[first_in[node] : first_in[node + 1]]:
                unused = rises.asset[before] != asset and rises.added[before] > rises.penalty
                if worst < known and tail[before] != graph.head[around] and not unused:
                    way = _worst(
                        graph, rises, scratch, tally, detours, spare, before, around, known
                    )
                    worst = max(worst, way)
        detour[around] = min(detour[around], worst)
    set_raised(rises, asset, False)


@inner
def _worst(
    graph: Digraph,
    rises: Rises,
    scratch: Scratch,
    tally: Tally,
    detours: Detours,
    spare: int,
    before: int,
    around: int,
    known: float,
) -> float:
    """The most that going round adds, whatever is raised for `spare`, but no more than `known`.

    It finds ways that share no free asset, until raising one asset on each would cost more than is
    spare. Any plan then leaves one of them as it is, so the longest is a bound. If there are too
    few such ways, the answer is infinite.
    """
    store, banned, cursor, worst = detours.store, detours.banned, detours.cursor, 0.0
    passed = graph.length[around] + (0.0 if before == NONE else graph.length[before])
    cursor.ban += 1
    while spare >= 0:
        entry = way_round(graph, rises, scratch, tally, detours, before, around)
        way, total, cheapest = store[store[entry + WAY] : store[entry + END]], 0.0, spare + 1
        for arc in way:
            total, asset = total + graph.length[arc], rises.asset[arc]
            if asset != NONE and detours.fixed[asset] == FREE:
                banned[asset], cheapest = cursor.ban, min(cheapest, detours.charge[asset])
        if not len(way):
            return np.inf
        worst, spare = max(worst, total - passed), spare - cheapest
        if worst >= known:
            return known
    return worst


def no_detours(arcs: int, fixed: Ints, charge: Ints, is_origin: Mask) -> Detours:
    store = np.empty(SPARE_STORE + HEADER + 2 * arcs, np.int64)
    banned = np.zeros(len(fixed) + 1, np.int64)
    return Detours(np.full(arcs, NONE), store, banned, fixed, charge, is_origin, Cursor.of())
