"""The primal network simplex method, for the dual of the linear relaxation.

That dual is a flow with one more variable, the multiplier of the budget. Each target's weight is
sent to it from the root. Flow along an arc pays the arc's length, and beyond a *kink* it also pays
the rise. The kink lies where the gain of raising the arc, flow × rise, equals the multiplier × the
charge.

A basis is a forest of two trees. The root is on top of the first. The second must get its demand
through arcs at their kinks, which sets the multiplier, and spending the budget sets its potentials.
Fixing an asset only changes costs, so the basis stays feasible. Flows and potentials are computed
afresh for each pivot, so that no rounding builds up.
"""

from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.exact.network.paths import Digraph

# The states of an arc's flow. An arc below or beyond its kink is in the forest.
EMPTY, AT_KINK, BELOW, BEYOND = range(4)

PIVOT_TOLERANCE = 1e-9  # a flow that changes more slowly than this is rounding, and limits no step


class Basis(NamedTuple):
    """A basis, and the costs at which it is priced."""

    above: Ints  # by node: the arc that joins it to its parent, or -1 on top of a tree
    state: Ints  # by arc
    cost: Floats  # by arc: the cost of a unit of flow up to the kink
    extra: Floats  # by arc: the further cost beyond the kink, which is 0 once its asset is fixed
    kink: Floats  # by arc: the flow at the kink, for a multiplier of 1


class Forest(NamedTuple):
    """The basis again, laid out by node so that a pass over it needs few conditional jumps.

    The last entry of each array is a spare node, which is the parent of the second tree's top.
    """

    order: Ints  # the nodes, parents first
    parent: Ints
    down: Floats  # 1 if the arc above the node points down to it, -1 if up, and 0 on top
    step: Floats  # the node's potential, less its parent's
    kink: Floats  # of the arc above the node
    sense: Floats  # 1 if that arc is below its kink, -1 if beyond, and 0 if both cost the same
    outside: Ints  # the arcs that are not in the forest
    workspace: Ints


class Flow(NamedTuple):
    """By node. The flow that enters a node from its parent is fixed + multiplier × scaled."""

    fixed: Floats
    scaled: Floats
    moved: Floats  # how `fixed` changes for each unit of a pivot's step
    potential: Floats  # the node's distance in the relaxation
    side: Floats  # 0 in the root's tree, and 1 in the second


class Simplex(NamedTuple):
    basis: Basis
    forest: Forest
    flow: Flow
    demand: Floats  # by node, slightly perturbed so that pivots do not cycle
    crossed: Ints  # in the ratio test: the nodes whose arcs may pass their kinks
    steps: Floats  # the step at which each of them does
    slopes: Floats  # and by how much more slowly the cost falls from there on


def empty_simplex(nodes: int, arcs: int) -> Simplex:
    above, order, parent, crossed = np.zeros((4, nodes + 1), np.int64)
    state, outside = np.zeros((2, arcs + 1), np.int64)
    down, step, kink, sense, demand, steps, slopes, *flow = np.zeros((12, nodes + 1))
    basis = Basis(above, state, *np.zeros((3, arcs)))
    above[:2], state[0], basis.kink[0], basis.extra[0] = -1, AT_KINK, 1.0, np.inf
    workspace = np.zeros(2 * nodes + 2, np.int64)
    forest = Forest(order, parent, down, step, kink, sense, outside, workspace)
    return Simplex(basis, forest, Flow(*flow), demand, crossed, steps, slopes)


@inner
def lay_out(graph: Digraph, basis: Basis, forest: Forest, nodes: int, arcs: int) -> float:
    """Fill in the forest from the basis. Return the budget spent on arcs beyond their kinks."""
    order, parent, climbed, spent, count = forest.order, forest.parent, forest.workspace, 0.0, 0
    for arc in range(arcs):
        forest.outside[count] = arc
        count += 1 if basis.state[arc] <= AT_KINK else 0
        spent += basis.kink[arc] * basis.extra[arc] if basis.state[arc] == BEYOND else 0.0
    unseen = -2
    for node in range(nodes):
        parent[node] = unseen
    parent[-1], count = -1, 0
    for start in range(nodes):
        node, height = start, 0
        while parent[node] == unseen:
            _hang(graph, basis, forest, node)
            climbed[height], height, node = node, height + 1, parent[node]
        while height:
            order[count], count, height = climbed[height - 1], count + 1, height - 1
    return spent


@inner
def set_potentials(
    graph: Digraph, basis: Basis, forest: Forest, flow: Flow, nodes: int, arcs: int, budget: float
) -> None:
    """The second tree's potentials are shifted until the arcs at their kinks spend `budget`."""
    potential, side, inflow = flow.potential, flow.side, 0.0
    side[-1] = 1.0
    for at in range(1, nodes):
        node = forest.order[at]
        upper = forest.parent[node]
        potential[node], side[node] = potential[upper] + forest.step[node], side[upper]
    for at in range(arcs - nodes + 2):
        arc = forest.outside[at]
        if basis.state[arc] == AT_KINK:
            tail, head = graph.tail[arc], graph.head[arc]
            budget -= basis.kink[arc] * (potential[head] - potential[tail] - basis.cost[arc])
            inflow += basis.kink[arc] * (side[head] - side[tail])
    shift = budget / inflow
    for node in range(1, nodes):
        potential[node] += shift * side[node]


@inner
def set_flows(
    graph: Digraph, basis: Basis, forest: Forest, flow: Flow, demand: Floats, nodes: int, arcs: int
) -> float:
    """Return the multiplier, which is the one at which the second tree gets just its demand."""
    fixed, scaled = flow.fixed, flow.scaled
    for node in range(nodes):
        fixed[node], scaled[node] = demand[node], 0.0
    fixed[-1] = scaled[-1] = 0.0
    for at in range(arcs - nodes + 2):
        arc = forest.outside[at]
        if basis.state[arc] == AT_KINK:
            scaled[graph.tail[arc]] += basis.kink[arc]
            scaled[graph.head[arc]] -= basis.kink[arc]
    for at in range(nodes - 1, 0, -1):
        node = forest.order[at]
        upper = forest.parent[node]
        fixed[upper] += fixed[node]
        scaled[upper] += scaled[node]
    return float(-fixed[-1] / scaled[-1])


@inner
def send(graph: Digraph, forest: Forest, flow: Flow, nodes: int, arc: int, amount: float) -> float:
    """Set `flow.moved` for so much more flow on an outside arc. Return the multiplier's change."""
    moved = flow.moved
    for node in range(nodes):
        moved[node] = 0.0
    moved[-1] = 0.0
    for end in range(2):
        node, change = graph.head[arc] if end else graph.tail[arc], -amount if end else amount
        while node > 0:
            moved[node] += change
            node = forest.parent[node]
    return float(-moved[-1] / flow.scaled[-1])


@inner
def choose_arc(graph: Digraph, simplex: Simplex, count: int, least: float) -> tuple[int, float]:
    """Find the entering arc, whose reduced cost is furthest on the wrong side of 0, beyond `least`.

    Return its place in `outside`, or -1, and the rate at which more flow on it lowers the cost.
    The rate is negative if its flow should fall.
    """
    basis, potential, best, rate = simplex.basis, simplex.flow.potential, -1, 0.0
    for at in range(count):
        arc = simplex.forest.outside[at]
        over = potential[graph.head[arc]] - potential[graph.tail[arc]] - basis.cost[arc]
        if basis.state[arc] == AT_KINK:
            if -over > least:
                best, rate, least = at, over, -over
            over -= basis.extra[arc]
        if over > least:
            best, rate, least = at, over, over
    return best, rate


@inner
def pivot(graph: Digraph, simplex: Simplex, nodes: int, arcs: int, at: int, rate: float) -> float:
    """Move flow until its cost stops falling, which may be past several kinks.

    Return how much more budget goes to arcs beyond their kinks, or NaN if the cost is unbounded.
    """
    basis, forest, flow, demand, crossed, steps, slopes = simplex
    entering, way, state = forest.outside[at], 1.0 if rate > 0 else -1.0, basis.state
    multiplier = set_flows(graph, basis, forest, flow, demand, nodes, arcs)
    drift = send(graph, forest, flow, nodes, entering, way)

    # The ratio test finds the step at which a flow falls to 0, and lists the kinks before it.
    # The root has no arc above it, so its entries are borrowed for the entering arc.
    on_kink = state[entering] == AT_KINK
    flow.fixed[0], flow.scaled[0], flow.moved[0] = 0.0, basis.kink[entering] * on_kink, way
    forest.down[0], forest.kink[0] = 1.0, basis.kink[entering]
    forest.sense[0] = 1.0 if basis.extra[entering] and not on_kink else 0.0
    longest, leaving, count = np.inf, -1, 0
    for node in range(nodes):
        now = forest.down[node] * (flow.fixed[node] + multiplier * flow.scaled[node])
        change = forest.down[node] * (flow.moved[node] + drift * flow.scaled[node])
        if (change < -PIVOT_TOLERANCE) & (now < -change * longest):
            longest, leaving = max(now, 0.0) / -change, node
        to_kink = forest.sense[node] * (multiplier * forest.kink[node] - now)
        change = forest.sense[node] * (change - drift * forest.kink[node])
        if (change > PIVOT_TOLERANCE) & (to_kink < change * longest):
            crossed[count], steps[count] = node, max(to_kink, 0.0) / change
            slopes[count] = change * basis.extra[basis.above[node] if node else entering]
            count += 1

    # Pass the kinks in order, while the cost still falls.
    ends_in, rate, passed = EMPTY, abs(rate), 0
    while passed < count:
        nearest = passed
        for other in range(passed + 1, count):
            nearest = other if steps[other] < steps[nearest] else nearest
        if steps[nearest] >= longest:
            break
        node, rate = crossed[nearest], rate - slopes[nearest]
        if not rate > 0:
            leaving, ends_in = node, AT_KINK
            break
        crossed[nearest], steps[nearest] = crossed[passed], steps[passed]
        slopes[nearest], crossed[passed], passed = slopes[passed], node, passed + 1
    if leaving < 0:
        return np.nan

    state[entering], spent = BEYOND if on_kink and way > 0 else BELOW, 0.0
    if state[entering] == BEYOND:
        spent += basis.kink[entering] * basis.extra[entering]
    for node in crossed[:passed]:
        arc = basis.above[node] if node else entering
        state[arc] = BELOW + BEYOND - state[arc]
        spent += forest.sense[node] * basis.kink[arc] * basis.extra[arc]
        _hang(graph, basis, forest, node)
    arc = basis.above[leaving] if leaving else entering
    if state[arc] == BEYOND:
        spent -= basis.kink[arc] * basis.extra[arc]
    state[arc], forest.outside[at] = ends_in, arc
    if leaving:
        _exchange(graph, basis, forest, nodes, entering, arc)
    return spent


@inner
def _hang(graph: Digraph, basis: Basis, forest: Forest, node: int) -> None:
    """Fill in a node's entries in the forest from the arc above it."""
    arc = basis.above[node]
    if arc < 0:
        forest.parent[node] = len(forest.parent) - 1 if node else 0
        forest.down[node] = forest.step[node] = forest.sense[node] = 0.0
    else:
        beyond, extra = basis.state[arc] == BEYOND, basis.extra[arc]
        forest.parent[node] = graph.tail[arc] + graph.head[arc] - node
        forest.down[node] = 1.0 if graph.head[arc] == node else -1.0
        forest.step[node] = forest.down[node] * (basis.cost[arc] + (extra if beyond else 0.0))
        forest.kink[node] = basis.kink[arc]
        forest.sense[node] = (-1.0 if beyond else 1.0) if extra else 0.0


@inner
def _exchange(
    graph: Digraph, basis: Basis, forest: Forest, nodes: int, entering: int, leaving: int
) -> None:
    """Cut the leaving arc, and join two of the three trees by the entering one."""
    above, parent, order, rehung = basis.above, forest.parent, forest.order, forest.workspace
    node = graph.head[leaving] if above[graph.head[leaving]] == leaving else graph.tail[leaving]
    above[node] = -1
    _hang(graph, basis, forest, node)

    # The tree that is hung from the entering arc must not be the root's. The path from that arc
    # to the tree's top is turned upside down.
    node = graph.head[entering]
    while above[node] >= 0:
        node = parent[node]
    node, arc = graph.head[entering] if node else graph.tail[entering], entering
    count, marks = 0, rehung[len(parent) :]  # a mark is 2 on that path, and 1 below it
    for at in range(nodes):
        marks[at] = 0
    marks[len(parent) - 1] = 0
    while arc >= 0:
        upper, rehung[count], marks[node], count = parent[node], node, 2, count + 1
        arc, above[node] = above[node], arc
        _hang(graph, basis, forest, node)
        node = upper

    # Move that tree to the end of the order. Arithmetic is quicker here than a test would be.
    kept = 0
    for at in range(nodes):
        node = order[at]
        on_path = marks[node] >> 1
        below = (marks[parent[node]] + 1) >> 1 & ~on_path
        order[kept], rehung[count], marks[node] = node, node, 2 * on_path + below
        kept, count = kept + 1 - on_path - below, count + below
    for at in range(count):
        order[kept + at] = rehung[at]
