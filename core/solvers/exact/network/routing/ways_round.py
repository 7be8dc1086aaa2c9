"""The ways round a raised arc, from its tail to its head.

A search asks for the same ones again and again, with other assets raised far away. So each way is
remembered, with the blocked arcs that its search ran into. It is used again while those are still
blocked, and none of its own arcs is. Only the second condition matters for a bound to hold.
"""

from typing import NamedTuple

import numpy as np

from mcdit.core.jit import Record, inner
from mcdit.core.model.arrays import Floats, IntRows, Ints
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

# An entry starts with these three places in the store. Its blocked arcs follow, and then its way.
OLDER, WAY, END, HEADER = range(4)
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
    cursor: Cursor


@inner
def way_round(
    graph: Digraph, rises: Rises, scratch: Scratch, tally: Tally, detours: Detours, around: int
) -> int:
    """The entry of the shortest way round that uses no raised arc and no banned asset.

    The entry's way is empty if none adds less than the arc's rise and the penalty.
    """
    newest, store, banned, cursor = detours
    added, asset, ban = rises.added, rises.asset, cursor.ban
    newer, entry = NONE, newest[around]
    for _ in range(MOST_TRIED):
        if entry == NONE:
            break
        at, way, end = entry + HEADER, store[entry + WAY], store[entry + END]
        # The arcs before the way must be blocked, and those of the way must not.
        while at < end and (added[store[at]] > 0 or banned[asset[store[at]]] == ban) == (at < way):
            at += 1
        tally.work += 1
        if at == end:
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
    """Dijkstra's algorithm from the arc's tail, until its head is reached. It fills the entry."""
    first_out, tail, head, length, _, _ = graph
    keys, items, reached, via = scratch.keys, scratch.items, scratch.old_gain, scratch.old_via
    seen, inside, blocked = scratch.below, scratch.inside, scratch.waiting
    store, banned, ban = detours.store, detours.banned, detours.cursor.ban
    start, goal = tail[around], head[around]
    limit = length[around] + min(rises.rise[around], rises.penalty)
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
    fixed: Ints,
    charge: Ints,
    load: IntRows,
    detour: Floats,
    asset: int,
    spare: int,
) -> None:
    """Lower the `detour` of the asset's loaded arcs, for plans that spend `spare` on others.

    For each arc it finds ways round that share no free asset, until raising one asset on each would
    cost more than is spare. Any plan then leaves one of them as it is, so the longest is a bound.
    """
    store, banned, cursor = detours.store, detours.banned, detours.cursor
    set_raised(rises, asset, True)
    for around in rises.members[rises.first_member[asset] : rises.first_member[asset + 1]]:
        worst, left = 0.0, spare
        cursor.ban += 1
        while left >= 0 and worst < detour[around] and load[around, FLOW]:
            entry = way_round(graph, rises, scratch, tally, detours, around)
            way, total, cheapest = store[store[entry + WAY] : store[entry + END]], 0.0, left + 1
            for arc in way:
                total, other = total + graph.length[arc], rises.asset[arc]
                if other != NONE and fixed[other] == FREE:
                    banned[other], cheapest = cursor.ban, min(cheapest, charge[other])
            worst = max(worst, total - graph.length[around]) if len(way) else np.inf
            left -= cheapest
        if left < 0:
            detour[around] = min(detour[around], worst)
    set_raised(rises, asset, False)


def no_detours(arcs: int, assets: int) -> Detours:
    store = np.empty(SPARE_STORE + HEADER + 2 * arcs, np.int64)
    return Detours(np.full(arcs, NONE), store, np.zeros(assets + 1, np.int64), Cursor.of())
