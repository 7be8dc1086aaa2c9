"""What raising an edge gives."""

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.network import Graph, Network, dijkstra
from mcdit.core.model.plan import targets_of
from mcdit.core.model.tree import Tree


def rises(graph: Graph, cost_limit: float, faint: bool = False) -> Floats:
    """How far each edge can rise.

    A rise too small to change its edge's weight as a double counts as none, unless `faint` is set.
    """
    with np.errstate(over="ignore"):
        rise = np.minimum(cost_limit / graph.c, graph.u - graph.w)
    return rise if faint else np.where(graph.w + rise > graph.w, rise, 0.0)


def leaves_below(tree: Tree) -> Ints:
    """The number of root-leaf paths through each edge: the paper's |L(e)|."""
    return marked_below(tree, tree.leaves())


def marked_below(tree: Tree, marked: Ints) -> Ints:
    """How many of the `marked` edges lie in the subtree of each edge, itself included."""
    count = np.zeros(len(tree), np.int64)
    count[marked] = 1
    _add_upwards(tree.parent, count)
    return count


def traffic(graph: Graph, weights: Floats, amounts: Floats | None = None) -> Floats:
    """What each edge carries if every target's weight, or its amount, takes a shortest path."""
    targets, sent = targets_of(graph), np.zeros(len(graph.names))
    sent[targets.nodes] = targets.weight if amounts is None else amounts
    if not isinstance(graph, Network):
        return _sums_below(graph.parent, sent)
    via = dijkstra(graph.arcs, weights, graph.source)[1]
    before = np.where(via < 0, -1, (graph.tail + graph.head)[via] - np.arange(len(via)))
    carried = np.zeros(len(graph))
    carried[via[via >= 0]] = _sums_below(before, sent)[via >= 0]
    return carried


@kernel
def _add_upwards(parent: Ints, count: Ints) -> None:
    for edge in range(len(parent) - 1, -1, -1):
        if parent[edge] >= 0:
            count[parent[edge]] += count[edge]


@kernel
def _sums_below(parent: Ints, amounts: Floats) -> Floats:
    """In any order of the nodes: each is added to its parent once its children are in."""
    total, waiting = amounts.copy(), np.zeros(len(parent) + 1, np.int64)
    for above in parent:
        waiting[above] += 1
    for first in range(len(parent) - 1, -1, -1):
        node = first
        while waiting[node] == 0 and parent[node] >= 0:
            waiting[node] = -1
            total[parent[node]] += total[node]
            node = parent[node]
            waiting[node] -= 1
    return total
