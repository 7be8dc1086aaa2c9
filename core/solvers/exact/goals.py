"""What it takes for a plan to meet M and D: its least cost, the raises it needs, or why none can.

Trees and plain networks have kernels of their own for the first two, which count gains and not
totals, and so stay exact where the lengths dwarf the rises. Any other study is recomputed whole.
"""

import math

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import members, owners
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network, as_network
from mcdit.core.model.plan import (
    Plan,
    measure,
    penalty_of,
    present,
    present_srd,
    recompute,
    routes,
    target_name,
    targets_of,
    weights_with,
)
from mcdit.core.model.tolerance import ROUNDING, Amount, tolerance
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.tree import needs as tree_needs
from mcdit.core.solvers.exact.tree import reasons as tree_reasons
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.question import Question, is_plain, is_uncapped

MOST_NAMED = 24  # nodes of one path, in a reason


def least_cost(instance: Instance, raised: Ints) -> float | None:
    """The lowest cost limit at which raising these assets meets M and D, if there is one."""
    graph = instance.graph
    if not (is_plain(graph) and is_uncapped(instance.parameters)):
        return _least_cost(instance, raised)
    if isinstance(graph, Tree):
        return tree_needs.least_cost(instance, raised)
    from mcdit.core.solvers.exact.network import least_cost as network_cost

    return network_cost.least_cost(instance, raised)


def without_needless(question: Question, raised: Ints) -> Ints:
    """Drop raises until each is needed for a least distance or for the question's `min_srd`."""
    graph = question.graph
    if not question.is_plain:
        return _without_needless(question, raised)
    if isinstance(graph, Tree):
        goals = question.least, question.min_srd or 0.0, question.rounding
        wanted = tree_needs.needs_of(graph, *goals)
        return tree_needs.without_needless(graph, raised, question.rise, wanted)
    from mcdit.core.solvers.exact.network import flow

    return flow.without_needless(question, raised)


def why_least_is_missed(instance: Instance, question: Question, limits: Limits) -> str:
    """Name the target that is furthest from its least distance, and the path that keeps it near."""
    if question.is_on_tree:
        return tree_reasons.why_least_is_missed(instance, question.rise, limits)
    graph, parameters, least = question.graph, instance.parameters, question.least
    limit = f" within K = {parameters.cost_limit:.12g}" if parameters.cost_limit is not None else ""
    limit = limit or ("" if parameters.close else " at any cost")
    now, weights = present(graph), _weights(question, question.raisable())
    most = measure(graph, weights, np.arange(0), 0.0, 0, question.penalty).reached
    enough = _enough(least, now, len(graph), question.rounding)
    if (enough > most).any() or parameters.budget is None:
        at = int((enough - most).argmax())
        start = f"{target_name(graph, at)} cannot reach M = {least[at]:.12g}{limit}"
        if most[at] >= now[at] + question.penalty:
            return f"{start}: the penalty lets its distance count as {most[at]:.12g} at most"
        return (
            f"{start}: with every edge raised, its distance is {most[at]:.12g}, "
            f"by the path {_path(as_network(graph), weights, at)}"
        )
    at, others = int((enough - now).argmax()), int((enough > now).sum()) - 1
    more = {0: "", 1: ", and so is 1 other"}.get(others, f", and so are {others:,} others")
    return (
        f"reaching the least distances{limit} needs a budget above N = {parameters.budget}: "
        f"{target_name(graph, at)} is too near{more}. Its M is {least[at]:.12g}, and its "
        f"distance is {now[at]:.12g}, by the path {_path(as_network(graph), graph.w, at)}"
    )


def _enough(goal: Amount, now: Amount, edges: int, rounding: float) -> Amount:
    """The least that counts as meeting the goal."""
    return goal - tolerance(edges) * (goal - now) - rounding * goal


def _weights(question: Question, raised: Ints) -> Floats:
    graph = question.graph
    edges, by = members(graph, raised)
    return weights_with(graph, edges, by, graph.w[edges] + question.rise[edges])


def _path(network: Network, weights: Floats, at: int) -> str:
    node = int(network.targets.nodes[at])
    via = next(via for places, _, via in routes(network, weights) if at in places)
    names = [network.names[node]]
    for edge in reversed(network.route(via, node)):
        node = int(network.tail[edge] + network.head[edge]) - node
        names.append(network.names[node])
    if (hidden := len(names) - MOST_NAMED) > 1:
        names[MOST_NAMED // 2 : -MOST_NAMED // 2] = [f"({hidden:,} more)"]
    return " -> ".join(names if network.towards else reversed(names))


def _without_needless(question: Question, raised: Ints) -> Ints:
    """Try dropping all of a run of raises at once, and halve the run if some of them are needed."""
    graph, goal, rounding = question.graph, question.min_srd or 0.0, question.rounding
    least = _enough(question.least, present(graph), len(graph), rounding)
    min_srd = _enough(goal, present_srd(graph), len(graph), rounding)
    kept, runs = np.ones(len(raised), np.bool_), [(0, len(raised))]
    while runs:
        start, end = runs.pop()
        kept[start:end] = False
        weights = _weights(question, raised[kept])
        plan = measure(graph, weights, raised[:0], 0.0, 0, question.penalty)
        if plan.srd < min_srd or (plan.reached < least).any():
            kept[start:end], middle = True, (start + end) // 2
            runs += [(start, middle), (middle, end)] if end - start > 1 else []
    return raised[kept]


def _least_cost(instance: Instance, raised: Ints) -> float | None:
    """Newton's method from 0. Distances are concave in the cost limit, so it never overshoots."""
    graph, parameters, targets = instance.graph, instance.parameters, targets_of(instance.graph)
    goals = np.append(targets.least(parameters.min_strd), parameters.min_srd or 0.0)
    enough = _enough(goals, np.append(present(graph), present_srd(graph)), len(graph), ROUNDING)
    cost_limit = 0.0
    while True:
        plan = recompute(graph, raised, cost_limit, parameters)
        if not (short := (reached := np.append(plan.reached, plan.srd)) < enough).any():
            return cost_limit
        slope = _slopes(instance, raised, plan, cost_limit)
        slope = np.append(slope, slope @ targets.weight)[short]
        if not slope.all():
            return None
        step = float(((goals - reached)[short] / slope).max())
        cost_limit = max(cost_limit + step, math.nextafter(cost_limit, math.inf))


def _slopes(instance: Instance, raised: Ints, plan: Plan, cost_limit: float) -> Floats:
    """How fast each target's present path grows with the cost limit."""
    graph, network = instance.graph, as_network(instance.graph)
    edges, by = members(graph, raised)
    rising = (graph.c * (graph.u - graph.w))[edges] > cost_limit
    rate, ends = np.zeros((len(graph), 2)), network.tail + network.head
    for way, owner in enumerate(owners(graph)):
        mine = edges[rising & (owner[edges] == by)]
        rate[mine, way] = 1 / graph.c[mine]
    slope, nodes = np.empty(len(plan.reached)), np.arange(len(network.names))
    for places, _, via in routes(network, weights_with(graph, plan.edges, plan.by, plan.new_w)):
        last = np.where(via < 0, 0.0, rate[via, (network.head[via] != nodes).astype(int)])
        before = np.where(via < 0, -1, ends[via] - nodes)
        slope[places] = _path_sums(before, last)[network.targets.nodes[places]]
    capped = plan.reached >= present(graph) + penalty_of(graph, instance.parameters)
    return np.where(capped, 0.0, slope)


@kernel
def _path_sums(before: Ints, last: Floats) -> Floats:
    """For each node, the sum of `last` over it and the nodes before it on its path."""
    total, climbed = np.full(len(before) + 1, -1.0), np.empty(len(before), np.int64)
    total[-1] = 0.0  # before the root
    for first in range(len(before)):
        node, count = first, 0
        while total[node] < 0:
            climbed[count], count, node = node, count + 1, before[node]
        for at in range(count - 1, -1, -1):
            total[climbed[at]] = total[before[climbed[at]]] + last[climbed[at]]
    return total[:-1]
