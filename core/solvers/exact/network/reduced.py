"""A network with reduced lengths, in which a target's distance is what a plan has added to it.

Each arc's length is the detour that it makes on the way from the root to the targets. So large
weights cancel before the search starts, and Dijkstra's algorithm stays near the routes.
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import FloatRows, Floats, Ints
from mcdit.core.model.assets import charges, owners
from mcdit.core.model.network import Arcs, Network
from mcdit.core.model.tolerance import Amount, tolerance
from mcdit.core.solvers.exact.network.paths import Digraph, Paths, empty_paths, find_paths, spread


class Reduced(NamedTuple):
    """All roots are node 0. The other nodes are in the order of their names, so that the order of
    the input's rows is forgotten.
    """

    graph: Digraph  # its edges are the network's
    arcs: Ints  # all of them, in the order of their tails and then of their heads
    asset: Ints  # by arc: the asset that raises it, or EXEMPT
    charge: Ints  # by asset
    nodes: Ints  # the network's number of each
    targets: Ints  # in rising order
    listed: Ints  # where each of them stands in the network's targets
    weight: Floats
    present: Floats  # their distances without a plan
    srd: float  # without a plan


_known = WeakKeyDictionary[Network, Reduced]()


def reduced(network: Network) -> Reduced:
    if network not in _known:
        names = list(network.names)
        order = np.array(sorted(range(len(names)), key=names.__getitem__))
        rank, number = np.empty(len(names)), np.ones(len(names), np.int64)
        rank[order], number[network.sources] = np.arange(len(names)), 0
        nodes = np.append(network.source, order[number[order] > 0])
        number[nodes] = np.arange(len(nodes))
        listed = number[network.targets.nodes].argsort()
        targets, weight = number[network.targets.nodes[listed]], network.targets.weight[listed]
        ends = rank[network.tail] + rank[network.head]  # this orders the arcs from different roots
        values = np.column_stack(
            [network.w, network.u, network.c, network.r, network.one_way, ends]
        )
        graph, arcs, present = _reduce(network.arcs, number, targets, network.w, values)
        forward, backward = (each[graph.edge] for each in owners(network))
        asset = np.where(network.arcs.head == network.head[graph.edge], forward, backward)
        srd = math.fsum((weight * present).tolist())
        _known[network] = Reduced(
            graph, arcs, asset, charges(network), nodes, targets, listed, weight, present, srd
        )
    return _known[network]


def needed(network: Network, goal: Amount, present: Amount, rounding: float) -> Amount:
    """What a plan must add to reach each goal within tolerance. It is not positive if nothing."""
    return (goal - present) * (1 - tolerance(len(network))) - rounding * goal


@kernel
def _reduce(
    arcs: Arcs, number: Ints, targets: Ints, w: Floats, values: FloatRows
) -> tuple[Digraph, Ints, Floats]:
    """Return the reduced graph, its arcs in order, and the targets' true distances."""
    nodes, count = len(number), len(arcs.head)
    back, graph = _no_arcs(nodes, count), _no_arcs(nodes, count)
    for node in range(nodes):
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            back.tail[arc], back.head[arc] = number[arcs.head[arc]], number[node]
            back.edge[arc] = arcs.edge[arc]
            back.following[arc], back.first[back.tail[arc]] = back.first[back.tail[arc]], arc
    for node in range(nodes):  # each list ends up in the order of its heads, and then of values
        arc = back.first[node]
        while arc >= 0:
            tail, edge = back.head[arc], back.edge[arc]
            graph.tail[arc], graph.head[arc], graph.edge[arc] = tail, node, edge
            before, after = -1, graph.first[tail]
            while after >= 0 and graph.head[after] == node:
                other, at = graph.edge[after], 0
                while at + 1 < values.shape[1] and values[edge, at] == values[other, at]:
                    at += 1
                if values[edge, at] <= values[other, at]:
                    break
                before, after = after, graph.following[after]
            if before < 0:
                graph.first[tail] = arc
            else:
                graph.following[before] = arc
            graph.following[arc], arc = after, back.following[arc]

    # An arc's detour is how much later it reaches its head than the shortest path does.
    paths, present = empty_paths(nodes, count), np.empty(len(targets))
    distance = paths.distance
    find_paths(graph, w, paths, nodes, targets[:0])
    lost = _lost(graph, w, paths)
    for arc in range(count):
        tail, head = graph.tail[arc], graph.head[arc]
        further, error = _sum(distance[tail], w[graph.edge[arc]])
        detour = (further - distance[head]) + ((lost[tail] + error) - lost[head])
        back.length[arc] = max(detour, 0.0) if further < np.inf else np.inf
    for at in range(len(targets)):
        present[at] = distance[targets[at]] + lost[targets[at]]

    # Adding each node's least detour on to a target draws Dijkstra's algorithm towards them.
    for node in range(nodes):
        distance[node] = np.inf
    for at in range(len(targets)):
        distance[targets[at]], paths.nodes[at] = 0.0, targets[at]
    spread(back, np.zeros(len(w)), paths, len(targets), targets[:0])
    for arc in range(count):
        further = distance[graph.head[arc]] + back.length[arc]
        graph.length[arc] = further - distance[graph.tail[arc]] if further < np.inf else np.inf
    in_order, count = back.following, 0
    for node in range(nodes):
        arc = graph.first[node]
        while arc >= 0:
            in_order[count], count, arc = arc, count + 1, graph.following[arc]
    return graph, in_order, present


@inner
def _lost(graph: Digraph, w: Floats, paths: Paths) -> Floats:
    """What rounding has taken from each distance. On a long path, that outgrows the tolerance."""
    lost, climbed = np.zeros(len(graph.first)), paths.nodes
    for node in range(1, len(lost)):
        lost[node] = np.inf if paths.distance[node] < np.inf else 0.0
    for start in range(len(lost)):
        node, height = start, 0
        while lost[node] == np.inf:
            climbed[height], height, node = node, height + 1, graph.tail[paths.via[node]]
        for at in range(height - 1, -1, -1):
            upper, node = node, climbed[at]
            error = _sum(paths.distance[upper], w[graph.edge[paths.via[node]]])[1]
            lost[node] = lost[upper] + error
    return lost


@inner
def _sum(one: float, other: float) -> tuple[float, float]:
    """The rounded sum of two numbers that are not negative, and the rest."""
    total = one + other
    return total, min(one, other) - (total - max(one, other))


@inner
def _no_arcs(nodes: int, arcs: int) -> Digraph:
    first, rows = np.empty(nodes, np.int64), np.empty((4, arcs), np.int64)
    for node in range(nodes):
        first[node] = -1
    return Digraph(first, rows[0], rows[1], rows[2], rows[3], np.zeros(arcs))
