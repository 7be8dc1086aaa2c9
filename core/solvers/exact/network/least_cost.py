"""The least cost of a plan on a plain network: the lowest cost limit at which it meets M and D."""

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.solvers.exact.network.paths import empty_paths, find_paths
from mcdit.core.solvers.exact.network.reduced import Reduced, needed, reduced
from mcdit.core.solvers.exact.tree.needs import rounding_of


def least_cost(instance: Instance, raised: Ints) -> float | None:
    """None if no cost limit is enough."""
    network, parameters = instance.graph, instance.parameters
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
