"""The network as one target sees it, and the short paths to that target.

An arc's length is the detour that it makes on the way to the target. So a path's length is what it
adds to the present distance, and a search from the roots stays near the present route.
"""

from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcdit.core.jit import borrowing, inner, kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import EXEMPT, owners
from mcdit.core.model.network import Arcs, Network, shortest_paths

NONE = -1  # in place of a label, a row or a column
NOISE = 1e-7  # a share of an asset that is this near to 0 or 1 is rounding in the simplex method
# A later path to a node is followed only if its toll is less by this part of the threshold. That
# keeps the paths few. It may hide a cut, which weakens the bound and never makes it wrong.
TOLL_STEP = 0.02
SPARE_LABELS = 1 << 17  # beyond the one for each arc that a shortest path may need
MOST_PATHS = 256  # from one search


class Detours(NamedTuple):
    """Arcs, grouped by the node that they leave. Node 0 is added, with an arc to each root."""

    start: Ints  # of each node's arcs, and then their end
    head: Ints
    length: Floats
    rise: Floats  # 0 if the arc is exempt
    asset: Ints
    target: int


class _Layout(NamedTuple):
    """What does not depend on the rises. Its order forgets that of the input's rows."""

    graph: Detours  # with a rise of 1 on each arc that is not exempt
    edge: Ints  # by arc
    assets: Ints
    present: float


class Labels(NamedTuple):
    """The paths that one search has met. Each is an earlier one with one more arc."""

    parent: Ints
    arc: Ints
    length: Floats  # with the rises of the assets whose share is 1
    toll: Floats  # the other rises, each times its asset's share
    shares: Floats  # the sum of those shares
    heap: Ints
    arrived: Ints  # the labels that reached the target, shortest first
    toll_limit: Floats  # by node: a path that comes later must have a lower toll


_layouts = WeakKeyDictionary[Network, _Layout]()


def detours_of(network: Network, rise: Floats) -> tuple[Detours, Ints, float]:
    """The graph; the network's number of each of its assets; and the target's present distance."""
    if network not in _layouts:
        _layouts[network] = _layout(network)
    graph, edge, assets, present = _layouts[network]
    return graph._replace(rise=np.where(graph.rise > 0, rise[edge], 0.0)), assets, present


def _layout(network: Network) -> _Layout:
    names, arcs, targets = list(network.names), network.arcs, network.targets
    roots = network.sources if targets.origins is None else targets.origins[:1]
    number = np.empty(len(names), np.int64)
    number[sorted(range(len(names)), key=names.__getitem__)] = np.arange(1, len(names) + 1)
    forward, backward = (each[arcs.edge] for each in owners(network))
    owner = np.where(arcs.head == network.head[arcs.edge], forward, backward)

    zeros = np.zeros(len(roots), np.int64)
    tail = np.append(zeros, np.repeat(number, np.diff(arcs.start)))
    head, edge = number[np.append(roots, arcs.head)], np.append(zeros, arcs.edge)
    w: Floats = np.append(np.zeros(len(roots)), network.w[arcs.edge])
    owner = np.append(zeros + EXEMPT, owner)
    nodes, target = np.arange(len(names) + 2), number[targets.nodes[:1]]

    back = np.argsort(head, kind="stable")
    entering = Arcs(np.searchsorted(head[back], nodes), tail[back], back)
    rest = shortest_paths(entering, w, target, np.zeros(len(nodes), np.bool_))[0]
    values = (each[edge] for each in (network.one_way, network.r, network.c, network.u))
    order = np.lexsort((owner == EXEMPT, *values, w, head, tail))
    order = order[(rest[head[order]] < np.inf) & (tail[order] != target)]
    tail, head, w, owner = tail[order], head[order], w[order], owner[order]

    # What this sum loses to rounding is put back. The distances in `rest` then cancel exactly along
    # a path, however long, so that no answer depends on their being right.
    further = w + rest[head]
    lost = np.minimum(w, rest[head]) - (further - np.maximum(w, rest[head]))
    length = (further - rest[tail]) + lost

    assets = owner[np.sort(np.unique(owner, return_index=True)[1])]
    asset = places(assets, owner)
    start, rise = np.searchsorted(tail, nodes), (owner != EXEMPT) * 1.0
    graph = Detours(start, head, length, rise, asset, int(target[0]))
    return _Layout(graph, edge[order], assets, float(rest[0]))


def places(assets: Ints, wanted: Ints) -> Ints:
    """Where each of the `wanted` stands among the `assets`. For one that is absent, that is 0.

    Place 0 is always that of EXEMPT, the owner of the arcs to the roots.
    """
    place = np.zeros(max(assets.max(), wanted.max(initial=0)) + 2, np.int64)
    place[assets] = np.arange(len(assets))
    return place[wanted]


def series(graph: Detours, charge: Ints) -> dict[int, list[int]]:
    """For each asset that is in series with others: all of them, the strongest first.

    They lie along the same chains, as the pieces of a street between two junctions do. Each costs
    no more than the next, and adds at least as much to every path.
    """
    chain, rising = _chains(graph), np.flatnonzero(graph.rise > 0)
    rising = rising[np.lexsort((chain[rising], graph.asset[rising]))]
    assets, first, count = np.unique(graph.asset[rising], return_index=True, return_counts=True)
    one, other = rising[first], rising[first + count - 1]
    # An asset of more than two arcs gets a key of its own.
    keys = np.array([chain[one], chain[other], np.where(count > 2, -assets, count)])
    weakness = charge[assets], -graph.rise[other], -graph.rise[one]
    order = np.lexsort((*weakness, *keys))
    before, after = order[:-1], order[1:]
    follows = (keys[:, before] == keys[:, after]).all(axis=0)
    for each in weakness:
        follows &= each[before] <= each[after]
    ends = np.flatnonzero(np.diff(follows, prepend=False, append=False)).reshape(-1, 2)
    runs = (assets[order[start : end + 1]].tolist() for start, end in ends.tolist())
    return {asset: run for run in runs for asset in run}


def _chains(graph: Detours) -> Ints:
    """The last arc of each arc's chain. A path without a loop takes all of a chain, or none."""
    start, head, nodes = graph.start, graph.head, len(graph.start) - 1
    tail = _tails(graph)
    pairs, back = tail * nodes + head, head * nodes + tail
    turning = np.searchsorted(pairs, back, "right") - np.searchsorted(pairs, back)
    one_onward = np.diff(start)[head] - turning == 1
    one_before = np.bincount(head, minlength=nodes)[tail] - turning == 1
    first = np.minimum(start[head], len(head) - 1)
    onward = np.where(head[first] == tail, start[head + 1] - 1, first)
    last = np.where(one_onward & one_before[onward], onward, np.arange(len(head)))
    for _ in range(len(head).bit_length()):
        last = last[last]
    return last


def cheapest_cut(graph: Detours, capacity: Floats, most: float, check: Callable[[], None]) -> Ints:
    """The arcs of a minimum cut before the target, or none if their capacity is over `most`.

    This is Edmonds and Karp's method. It calls `check` before each path.
    """
    tail, count = _tails(graph), len(graph.head)
    order = np.argsort(ends := np.append(tail, graph.head), kind="stable")
    reverse, room = np.argsort(order)[order - count], np.append(capacity, np.zeros(count))[order]
    start, ones = np.searchsorted(ends[order], np.arange(len(graph.start))), np.ones(2 * count)
    head, no_asset = np.append(graph.head, tail)[order], np.zeros(2 * count, np.int64)
    residual = Detours(start, head, np.where(room > 0, 1.0, np.inf), ones, no_asset, graph.target)
    labels = empty_labels(residual)
    while shortest_length(residual, np.zeros(1), labels) < np.inf:
        check()
        path = rising_arcs(residual, labels)
        sent = room[path].min()
        if (most := most - sent) < 0:
            return np.arange(0)
        room[path], room[reverse[path]] = room[path] - sent, room[reverse[path]] + sent
        residual.length[:] = np.where(room > 0, 1.0, np.inf)
    reached = labels.toll_limit < np.inf
    return np.flatnonzero(reached[tail] & ~reached[graph.head])


def _tails(graph: Detours) -> Ints:
    return np.repeat(np.arange(len(graph.start) - 1), np.diff(graph.start))


def empty_labels(graph: Detours) -> Labels:
    room = len(graph.head) + SPARE_LABELS
    parent, arc, heap = np.empty((3, room), np.int64)
    length, toll, shares = np.empty((3, room))
    arrived = np.empty(MOST_PATHS, np.int64)
    return Labels(parent, arc, length, toll, shares, heap, arrived, np.empty(len(graph.start)))


def rising_arcs(graph: Detours, labels: Labels) -> Ints:
    """The arcs that can rise on the path which `shortest_length` last found."""
    label, path = labels.arrived[0], []
    while label:
        path.append(labels.arc[label])
        label = labels.parent[label]
    return np.array(path)[graph.rise[path] > 0]


@kernel
@borrowing
def shortest_length(graph: Detours, raised: Floats, labels: Labels) -> float:
    """With the assets raised that are 1 in `raised`."""
    found, _ = short_paths(graph, raised, np.inf, 1, labels)
    return labels.length[labels.arrived[0]] if found else np.inf


@inner
def short_paths(
    graph: Detours, x: Floats, threshold: float, most: int, labels: Labels
) -> tuple[int, int]:
    """Find paths under the threshold that the assets' shares `x` may not lengthen enough.

    Paths are taken in the order of their lengths, and a node is passed again by one with a lower
    toll. If every share is 0 or 1, this is Dijkstra's algorithm. It gives the number of paths that
    arrived, and the number of labels that it made.
    """
    start, head, lengths, rises, assets, target = graph
    parent, via, length, toll, shares, heap, arrived, toll_limit = labels
    for node in range(len(toll_limit)):
        toll_limit[node] = np.inf
    parent[0], length[0], toll[0], shares[0], heap[0] = NONE, 0.0, 0.0, 0.0, 0
    made, waiting, found = 1, 1, 0
    while waiting and found < most:
        label, waiting = heap[0], waiting - 1
        last, at, child = heap[waiting], 0, 1
        while child < waiting:
            child += 1 if length[heap[child + 1]] < length[heap[child]] else 0
            if length[heap[child]] >= length[last]:
                break
            heap[at], at, child = heap[child], child, 2 * child + 1
        heap[at] = last

        node = head[via[label]] if label else 0
        if node == target:
            arrived[found], found = label, found + 1
        if node == target or toll[label] >= toll_limit[node]:
            continue
        toll_limit[node] = toll[label] - TOLL_STEP * threshold
        for arc in range(start[node], start[node + 1]):
            further, paid, total = length[label] + lengths[arc], toll[label], shares[label]
            share = x[assets[arc]]
            if share > 1 - NOISE:
                further += rises[arc]
            elif share > NOISE and rises[arc] > 0:
                paid, total = paid + share * min(rises[arc], threshold), total + share
            covered = further >= threshold or (total > 1 - NOISE and further + paid >= threshold)
            if covered or paid >= toll_limit[head[arc]] or made == len(parent):
                continue
            parent[made], via[made], length[made] = label, arc, further
            toll[made], shares[made] = paid, total
            at, waiting = waiting, waiting + 1
            while at and length[heap[(at - 1) >> 1]] > further:
                heap[at], at = heap[(at - 1) >> 1], (at - 1) >> 1
            heap[at], made = made, made + 1
    return found, made
