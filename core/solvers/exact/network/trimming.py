"""Make a plan on a plain network as cheap as its goals allow: in its cost, and in its raises."""

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.solvers.exact.kernels.sorting import sorted_order
from mcdit.core.solvers.exact.network.paths import empty_paths, find_paths
from mcdit.core.solvers.exact.network.reduced import Reduced, needed, reduced
from mcdit.core.solvers.exact.tree.needs import rounding_of
from mcdit.core.solvers.question import Question


def least_cost(instance: Instance, raised: Ints) -> float | None:
    """None if no cost limit is enough."""
    network, parameters = instance.tree, instance.parameters
    assert isinstance(network, Network)
    model = reduced(network)
    goal = np.append(
        network.targets.least(parameters.min_strd)[model.listed], parameters.min_srd or 0.0
    )
    present = np.append(model.present, model.srd)
    wanted = goal - present, needed(network, goal, present, rounding_of(instance))
    found = _least_cost(model, network.u - network.w, network.c, raised, *wanted)
    return found if found < np.inf else None


@kernel
def _least_cost(
    model: Reduced, room: Floats, c: Floats, raised: Ints, aim: Floats, enough: Floats
) -> float:
    """Newton's method from 0. `aim` and `enough` have an entry for each target, then the SRD.

    A path's length is concave in the cost limit and no less than the distance, so a step along its
    tangent never overshoots.
    """
    graph, targets, nodes = model.graph, model.targets, len(model.graph.first)
    paths, added, rate = empty_paths(nodes, len(graph.head)), np.zeros(len(c)), np.zeros(len(c))
    slope, climbed = np.empty(nodes), np.empty(nodes, np.int64)
    cost_limit = 0.0
    while cost_limit < np.inf:
        for edge in raised:
            rising = cost_limit < c[edge] * room[edge]
            added[edge] = cost_limit / c[edge] if rising else room[edge]
            rate[edge] = 1 / c[edge] if rising else 0.0
        find_paths(graph, added, paths, nodes, targets)
        for node in range(nodes):
            slope[node] = -1.0 if node else 0.0
        gain = gain_slope = step = 0.0
        for at in range(len(targets)):
            node, count = targets[at], 0
            while slope[node] < 0:
                climbed[count], count, node = node, count + 1, graph.tail[paths.via[node]]
            for back in range(count - 1, -1, -1):
                above, node = node, climbed[back]
                slope[node] = slope[above] + rate[graph.edge[paths.via[node]]]
            gain += model.weight[at] * paths.distance[node]
            gain_slope += model.weight[at] * slope[node]
            if paths.distance[node] < enough[at]:
                step = max(step, (aim[at] - paths.distance[node]) / slope[node])
        if gain < enough[-1]:
            step = max(step, (aim[-1] - gain) / gain_slope)
        if step == 0:
            break
        cost_limit = max(cost_limit + step, np.nextafter(cost_limit, np.inf))
    return cost_limit


def without_needless(question: Question, raised: Ints) -> Ints:
    """A subset that meets the question's goals, and from which no raise can be dropped."""
    network, rounding = question.graph, question.rounding
    assert isinstance(network, Network)
    model, never = reduced(network), np.zeros(1, np.int64)
    need = needed(network, question.least[model.listed], model.present, rounding)
    gain = needed(network, question.min_srd or 0.0, model.srd, rounding)
    return drop_raises(model, question.rise, network.r, raised, need, gain, never)[0]


@kernel
def drop_raises(
    model: Reduced, rise: Floats, r: Ints, raised: Ints, need: Floats, gain: float, flag: Ints
) -> tuple[Ints, float]:
    """The edges that are kept, in rising order, and what they gain. Dearer ones go first.

    One pass is enough, since dropping a raise makes no other easier to drop. Each try lowers the
    distances beyond the edge, and is undone as soon as a need or the gain is missed.
    """
    graph, targets, nodes = model.graph, model.targets, len(model.graph.first)
    added, paths = np.zeros(len(rise)), empty_paths(nodes, len(graph.head))
    for edge in raised:
        added[edge] = rise[edge]
    find_paths(graph, added, paths, nodes, targets[:0])
    distance, spare = paths.distance, _gain(model, paths.distance) - gain
    weight, least = np.zeros(nodes), np.zeros(nodes)
    for at in range(len(targets)):
        weight[targets[at]], least[targets[at]] = model.weight[at], need[at]

    arcs, key, count = np.empty(2 * len(raised), np.int64), np.empty(2 * len(raised)), 0
    for node in range(nodes):
        arc = graph.first[node]
        while arc >= 0:
            if added[graph.edge[arc]]:
                arcs[count], key[count], count = arc, -r[graph.edge[arc]], count + 1
            arc = graph.following[arc]
    kept, queue, lowered = np.zeros(len(rise)), np.empty(nodes, np.int64), paths.via
    before, queued = np.zeros(nodes), np.zeros(nodes)  # 0 where a node is not lowered, not queued
    for at in sorted_order(key[:count], key[:count], flag):
        edge, tail, head = graph.edge[arcs[at]], graph.tail[arcs[at]], graph.head[arcs[at]]
        if kept[edge] or not added[edge]:
            continue
        added[edge], lost, met = 0.0, 0.0, not flag[0]
        queue[0], queue[1], queued[tail], queued[head] = tail, head, 1.0, 1.0
        done, waiting, changed = 0, 2, 0
        while done < waiting:
            node, done = queue[done % nodes], done + 1
            arc, queued[node] = graph.first[node], 0.0
            while met and arc >= 0:
                end = graph.head[arc]
                further = distance[node] + (graph.length[arc] + added[graph.edge[arc]])
                if further < distance[end]:
                    if not before[end]:
                        before[end], lowered[changed], changed = distance[end], end, changed + 1
                    lost += weight[end] * (distance[end] - further)
                    met = further >= least[end] and (lost <= 1.001 * spare or gain <= 0 or not lost)
                    distance[end] = further
                    if not queued[end]:
                        queue[waiting % nodes], queued[end], waiting = end, 1.0, waiting + 1
                arc = graph.following[arc]
        left = spare - lost
        if met and gain > 0 and lost > max(left, 0.0):  # a fresh sum, since most of it cancels
            left = _gain(model, distance) - gain
            met = left >= 0
        for node in lowered[:changed]:
            distance[node], before[node] = distance[node] if met else before[node], 0.0
        if met:
            spare = left
        else:
            added[edge] = kept[edge] = rise[edge]
    return kept.nonzero()[0], _gain(model, distance)


@inner
def _gain(model: Reduced, distance: Floats) -> float:
    gain = 0.0
    for at in range(len(model.targets)):
        gain += model.weight[at] * distance[model.targets[at]]
    return gain
