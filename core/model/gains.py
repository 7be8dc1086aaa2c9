"""What raising an edge gives: how far it rises, and how much traffic it carries."""

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import EXEMPT
from mcdit.core.model.instance import Parameters
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.plan import PLAIN, routes, targets_of
from mcdit.core.model.tree import Tree


def rises(
    graph: Graph, cost_limit: float, parameters: Parameters = PLAIN, faint: bool = False
) -> Floats:
    """How far each edge rises if its asset is raised. Infinity closes it, and 0 leaves it alone.

    Every solver takes its rises from here. One that is too faint to change the edge's weight as a
    double counts as none, unless `faint` keeps it.
    """
    if parameters.close or parameters.norm == "bottleneck":
        rise = np.full(len(graph), np.inf) if parameters.close else graph.u - graph.w
        rise[graph.c > (cost_limit if parameters.norm == "bottleneck" else np.inf)] = 0.0
    else:
        rise = _within_cost_limit(graph.w, graph.u, graph.c, float(cost_limit), faint)
    if graph.assets:
        rise[(graph.assets.forward == EXEMPT) & (graph.assets.backward == EXEMPT)] = 0.0
    return rise


def full_cost(graph: Graph, parameters: Parameters) -> float:
    """A cost limit at which every edge can reach its ceiling, or be closed."""
    if parameters.norm == "bottleneck":
        return float(graph.c.max())
    if parameters.norm == "l1":
        return float((graph.c * (graph.u - graph.w)).sum())
    return 0.0 if parameters.close else graph.full_cost()


def cost_limit_of(graph: Graph, parameters: Parameters) -> float:
    """K if it is given, and else the full cost."""
    return full_cost(graph, parameters) if parameters.cost_limit is None else parameters.cost_limit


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
    targets, nodes = targets_of(graph), len(graph.names)
    amounts = targets.weight if amounts is None else amounts
    if not isinstance(graph, Network):
        return _sums_below(graph.parent, np.bincount(targets.nodes, amounts, nodes).astype(float))
    carried, ends = np.zeros(len(graph)), graph.tail + graph.head
    for places, _, via in routes(graph, weights):
        sent = np.bincount(targets.nodes[places], amounts[places], nodes).astype(float)
        before = np.where(via < 0, -1, ends[via] - np.arange(nodes))
        carried[via[via >= 0]] += _sums_below(before, sent)[via >= 0]
    return carried


@kernel
def _within_cost_limit(w: Floats, u: Floats, c: Floats, cost_limit: float, faint: bool) -> Floats:
    """min(K / c, u − w). K / c may round to just under u − w, so costs decide which is less."""
    rise = np.empty(len(w))
    for edge in range(len(w)):
        rise[edge] = u[edge] - w[edge]
        if c[edge] * rise[edge] > cost_limit:
            rise[edge] = min(rise[edge], cost_limit / c[edge])
        if not faint and w[edge] + rise[edge] == w[edge]:
            rise[edge] = 0.0
    return rise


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
