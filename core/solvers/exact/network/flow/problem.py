"""Pose a question as the graph that the search works on, and measure plans on that graph.

Closures, the penalty and assets that are nodes all become ordinary arcs with finite rises here.
"""

import math
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Floats, Ints, Mask
from mcdit.core.model.assets import EXEMPT
from mcdit.core.solvers.exact.network.paths import Digraph, empty_paths, find_paths
from mcdit.core.solvers.exact.network.reduced import Reduced

SUM_ROUNDING = 2.0**-46  # the relative error allowed for in a sum that is then subtracted from
CLEARLY_MORE = 1.001  # a running total that passes a limit by this factor needs no fresh sum


class Ways(NamedTuple):
    """A list of arcs with reduced lengths. Its order does not depend on that of the input."""

    tail: Ints
    head: Ints
    length: Floats
    rise: Floats
    asset: Ints  # EXEMPT where the rise is 0

    def where(self, kept: Mask) -> "Ways":
        return Ways._make(each[kept] for each in self)

    def plus(self, more: "Ways") -> "Ways":
        return Ways._make(map(np.concatenate, zip(self, more, strict=True)))


class Demands(NamedTuple):
    """By target."""

    node: Ints
    weight: Floats
    present: Floats  # its true distance without a plan
    need: Floats  # what a plan must add to that


class Problem(NamedTuple):
    """A graph with reduced lengths, in which a target's distance is what a plan adds to it.

    Node 0 is the root. Each arc is its own `edge`, so Dijkstra's algorithm takes an added length
    for each arc.
    """

    graph: Digraph
    targets: Ints
    weight: Floats  # this and the next two are by target, as in `Demands`
    present: Floats
    need: Floats
    highest: Floats  # by node: its distance may be capped at this without changing any target's
    asset: Ints  # by arc: the asset that raises it, or EXEMPT
    rise: Floats  # by arc
    next_arc: Ints  # by arc: the next arc of the same asset, or -1
    first_arc: Ints  # by asset: the first arc that it raises, or -1
    charge: Ints  # by asset
    budget: int
    srd: float  # without a plan


def ways_of(model: Reduced, rise: Floats, usable: Mask, penalty: float) -> Ways:
    """List the arcs that make a detour of at most the penalty. Only `usable` assets raise them."""
    graph = model.graph
    length = graph.length[model.arcs]
    arcs = model.arcs[(length <= penalty) & (length < math.inf)]
    asset = model.asset[arcs]
    rise = np.where(usable[asset] & (asset != EXEMPT), rise[graph.edge[arcs]], 0.0)
    asset[rise == 0] = EXEMPT
    return Ways(graph.tail[arcs], graph.head[arcs], graph.length[arcs], rise, asset)


def with_nodes_split(ways: Ways, nodes: int, assets: int) -> tuple[Ways, int]:
    """Give one arc to each asset that raises several arcs from one node by the same amount.

    That arc leads to a new node, from which the others leave. The relaxation is then as tight for
    a closed junction as for a closed street. Also return the new number of nodes.
    """
    raised = np.flatnonzero(ways.asset != EXEMPT)
    asset, last = ways.asset[raised], np.zeros(assets, np.int64)
    last[asset] = raised
    unlike = ways.tail[raised] != ways.tail[last[asset]]
    unlike |= ways.rise[raised] != ways.rise[last[asset]]
    split = np.bincount(asset, minlength=assets) > 1
    split[asset[unlike]] = False
    if not split.any():
        return ways, nodes
    moved, samples = raised[split[asset]], np.sort(last[split])
    new = nodes + np.arange(len(samples))
    added = Ways(
        ways.tail[samples], new, np.zeros(len(new)), ways.rise[samples], ways.asset[samples]
    )
    ways = ways.plus(added)
    ways.tail[moved] = new[samples.searchsorted(last[ways.asset[moved]])]
    ways.rise[moved], ways.asset[moved] = 0.0, EXEMPT
    return ways, nodes + len(new)


def with_penalty(ways: Ways, targets: Ints, penalty: float) -> Ways:
    """Giving a target up is a direct arc to it, of the penalty's length, that nothing raises."""
    if penalty == math.inf:
        return ways
    root, length = np.zeros_like(targets), np.full(len(targets), penalty, np.float64)
    return ways.plus(Ways(root, targets, length, np.zeros_like(length), np.full_like(root, EXEMPT)))


@kernel
def problem_on(
    ways: Ways, demands: Demands, nodes: int, charge: Ints, budget: int, srd: float
) -> Problem:
    """Link the arcs, and cut each rise to what can make a difference. This changes `ways`.

    No plan puts a node further than raising everything does, and it does not matter by how much a
    node lies beyond the furthest target. An arc that takes its head so far even from a distance of
    0 needs no more of its rise. Smaller rises give the relaxation a lower bound.
    """
    tail, head, length, rise, asset = ways
    rows, first = np.empty((3, len(tail)), np.int64), np.empty(nodes, np.int64)
    following, own, next_arc = rows[0], rows[1], rows[2]
    first_arc = np.empty(len(charge), np.int64)
    first[:], first_arc[:] = -1, -1
    for arc in range(len(tail) - 1, -1, -1):
        own[arc], following[arc], first[tail[arc]] = arc, first[tail[arc]], arc
    graph, paths = Digraph(first, following, tail, head, own, length), empty_paths(nodes, len(tail))
    find_paths(graph, rise, paths, nodes, demands.node)
    highest, furthest = paths.distance, 0.0
    for node in demands.node:
        furthest = max(furthest, highest[node])
    for node in range(nodes):
        highest[node] = min(highest[node], furthest)
    for arc in range(len(tail) - 1, -1, -1):
        useful = highest[head[arc]] - length[arc]
        if useful <= SUM_ROUNDING * length[arc]:
            rise[arc], asset[arc] = 0.0, EXEMPT
        elif asset[arc] != EXEMPT:
            rise[arc] = min(rise[arc], useful)
            next_arc[arc], first_arc[asset[arc]] = first_arc[asset[arc]], arc
    node, weight, present, need = demands
    by_asset = first_arc, charge
    return Problem(
        graph, node, weight, present, need, highest, asset, rise, next_arc, *by_asset, budget, srd
    )


@inner
def lengthen(problem: Problem, added: Floats, asset: int, share: float) -> None:
    """Set what is added to an asset's arcs to a share of their rises."""
    arc = problem.first_arc[asset]
    while arc >= 0:
        added[arc], arc = share * problem.rise[arc], problem.next_arc[arc]


def drop_raises(problem: Problem, raised: Ints, gain: float) -> tuple[Ints, float]:
    """Drop raises, the dearest first, while the needs and `gain` are met.

    Return the assets that are kept, in rising order, and what they gain.
    """
    raised = raised[np.lexsort((problem.first_arc[raised], -problem.charge[raised]))]
    gain = _drop_raises(problem, raised, gain)
    return np.sort(raised[raised != EXEMPT]), gain


@kernel
def _drop_raises(problem: Problem, raised: Ints, gain: float) -> float:
    """Overwrite each needless asset with EXEMPT, and return what the rest gain.

    One pass is enough, since dropping a raise makes no other easier to drop. Each try lowers the
    distances beyond the asset, and is undone as soon as a need or the gain is missed.
    """
    graph, targets, nodes = problem.graph, problem.targets, len(problem.graph.first)
    added, paths = np.zeros(len(graph.head)), empty_paths(nodes, len(graph.head))
    for asset in raised:
        lengthen(problem, added, asset, 1.0)
    find_paths(graph, added, paths, nodes, targets[:0])
    distance, spare = paths.distance, _gain(problem, paths.distance) - gain
    weight, need = np.zeros(nodes), np.zeros(nodes)
    for at in range(len(targets)):
        weight[targets[at]], need[targets[at]] = problem.weight[at], problem.need[at]

    queue, lowered = np.empty(nodes, np.int64), paths.via
    before, queued = np.zeros(nodes), np.zeros(nodes)  # 0 for a node that is not lowered, or queued
    for at in range(len(raised)):
        lengthen(problem, added, raised[at], 0.0)
        arc, done, waiting, changed, lost, met = problem.first_arc[raised[at]], 0, 0, 0, 0.0, True
        while arc >= 0:
            if not queued[graph.tail[arc]]:
                queue[waiting], queued[graph.tail[arc]], waiting = graph.tail[arc], 1.0, waiting + 1
            arc = problem.next_arc[arc]
        while done < waiting:
            node, done = queue[done % nodes], done + 1
            arc, queued[node] = graph.first[node], 0.0
            while met and arc >= 0:
                end, further = graph.head[arc], distance[node] + (graph.length[arc] + added[arc])
                if further < distance[end]:
                    if not before[end]:
                        before[end], lowered[changed], changed = distance[end], end, changed + 1
                    lost += weight[end] * (distance[end] - further)
                    affordable = lost <= CLEARLY_MORE * spare or gain <= 0 or not lost
                    distance[end], met = further, affordable and further >= need[end]
                    if not queued[end]:
                        queue[waiting % nodes], queued[end], waiting = end, 1.0, waiting + 1
                arc = graph.following[arc]
        left = spare - lost
        if met and gain > 0 and lost > max(left, 0.0):  # most of it cancels, so it is summed afresh
            left = _gain(problem, distance) - gain
            met = left >= 0
        for node in lowered[:changed]:
            distance[node], before[node] = distance[node] if met else before[node], 0.0
        if met:
            spare, raised[at] = left, EXEMPT
        else:
            lengthen(problem, added, raised[at], 1.0)
    return _gain(problem, distance)


@inner
def _gain(problem: Problem, distance: Floats) -> float:
    gain = 0.0
    for at in range(len(problem.targets)):
        gain += problem.weight[at] * distance[problem.targets[at]]
    return gain
