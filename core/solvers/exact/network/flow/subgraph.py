"""The part of the graph that the search has met so far.

The search works on the union of the shortest paths that it has seen. Leaving out detours can only
make distances longer, so a bound on this subgraph is a bound on the whole graph.
"""

from typing import NamedTuple

import numpy as np

from mcdit.core.jit import Record, inner
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.exact.network.flow.problem import Problem
from mcdit.core.solvers.exact.network.paths import Digraph, Paths


class Counts(Record):
    nodes: int
    arcs: int
    assets: int
    work: int  # the number of arcs handled so far, which is a clock that runs alike everywhere


class Subgraph(NamedTuple):
    """Nodes, arcs and assets are numbered as they join, and never leave.

    Node 0 is the root, and asset 0 stands for no asset. There are two kinds of artificial arc,
    which Dijkstra's algorithm does not see. Arc 0 leads to node 1 and takes up unspent budget. A
    target with a need has an arc back to the root, whose length is minus that need.
    """

    graph: Digraph  # an arc's `edge` is its number in the problem
    counts: Counts
    targets: Ints
    demand: Floats  # by node: its weight as a target
    highest: Floats  # by node, as in the problem
    entry: Ints  # by node: the arc with which it joined
    asset: Ints  # by arc
    rise: Floats  # by arc
    twin: Ints  # by arc: an arc of the same asset that runs the opposite way, or 0
    charge: Ints  # by asset
    links: Ints  # by asset: how many edges it raises, where two opposite arcs count as one
    largest_rise: Floats  # by asset
    original: Ints  # by asset: its number in the problem
    node_of: Ints  # by the problem's node: its number here, or 0
    arc_of: Ints  # likewise by the problem's arc
    asset_of: Ints  # likewise by the problem's asset


def empty_subgraph(problem: Problem) -> Subgraph:
    nodes, assets = len(problem.graph.first) + 1, len(problem.charge) + 1
    arcs = len(problem.graph.head) + len(problem.targets) + 1
    following, tail, head, edge, asset, twin, arc_of = np.zeros((7, arcs), np.int64)
    graph = Digraph(np.full(nodes, -1), following, tail, head, edge, np.zeros(arcs))
    head[0] = 1
    entry, node_of = np.zeros((2, nodes), np.int64)
    charge, links, original, asset_of = np.zeros((4, assets), np.int64)
    return Subgraph(
        graph,
        Counts.of(nodes=2, arcs=1, assets=1),
        problem.targets.copy(),
        *(np.zeros(nodes), np.zeros(nodes)),
        *(entry, asset),
        np.zeros(arcs),
        *(twin, charge, links),
        np.zeros(assets),
        *(original, node_of, arc_of, asset_of),
    )


@inner
def add_targets(sub: Subgraph, problem: Problem) -> None:
    """Give the targets their demands and needs, once a path to each has been added."""
    for at in range(len(problem.targets)):
        node = sub.targets[at] = sub.node_of[problem.targets[at]]
        sub.demand[node] = problem.weight[at]
        if problem.need[at] > 0:
            arc, sub.counts.arcs = sub.counts.arcs, sub.counts.arcs + 1
            sub.graph.tail[arc], sub.graph.length[arc] = node, -problem.need[at]


@inner
def add_path(sub: Subgraph, problem: Problem, paths: Paths, node: int) -> None:
    """Add the path to a node of the whole graph.

    This erases `paths.via` along the path, so that the next path stops where it meets this one.
    """
    graph, counts, whole, climbed, height = sub.graph, sub.counts, problem.graph, paths.nodes, 0
    while paths.via[node] >= 0:
        arc = paths.via[node]
        climbed[height], height, paths.via[node], node = arc, height + 1, -1, whole.tail[arc]
    for back in range(height - 1, -1, -1):
        arc = climbed[back]
        if sub.arc_of[arc]:
            continue
        new, end = counts.arcs, whole.head[arc]
        sub.arc_of[arc], counts.arcs = new, new + 1
        if not sub.node_of[end]:
            sub.node_of[end], sub.entry[counts.nodes] = counts.nodes, new
            sub.highest[counts.nodes] = problem.highest[end]
            counts.nodes += 1
        tail, head = sub.node_of[whole.tail[arc]], sub.node_of[end]
        graph.tail[new], graph.head[new], graph.edge[new] = tail, head, arc
        graph.length[new], sub.rise[new] = whole.length[arc], problem.rise[arc]
        graph.following[new], graph.first[tail] = graph.first[tail], new
        if problem.asset[arc] >= 0:
            asset = sub.asset[new] = add_asset(sub, problem, problem.asset[arc])
            other = graph.first[head]
            while other >= 0 and not sub.twin[new]:
                if graph.head[other] == tail and sub.asset[other] == asset and not sub.twin[other]:
                    sub.twin[new], sub.twin[other] = other, new
                other = graph.following[other]


@inner
def add_asset(sub: Subgraph, problem: Problem, asset: int) -> int:
    """Return the subgraph's number for one of the problem's assets, which joins if it is new."""
    if not sub.asset_of[asset]:
        new, sub.counts.assets = sub.counts.assets, sub.counts.assets + 1
        sub.asset_of[asset], sub.original[new], sub.charge[new] = new, asset, problem.charge[asset]
        arc, arcs, forwards = problem.first_arc[asset], 0, 0
        while arc >= 0:
            sub.largest_rise[new] = max(sub.largest_rise[new], problem.rise[arc])
            forwards += 1 if problem.graph.tail[arc] < problem.graph.head[arc] else 0
            arc, arcs = problem.next_arc[arc], arcs + 1
        sub.links[new] = max(forwards, arcs - forwards)
    return int(sub.asset_of[asset])
