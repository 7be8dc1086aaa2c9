"""Recompute a plan from the graph alone. Every plan passes through here before it is shown.

Searches call `recompute` too, to measure a plan that they have found. The code that finds plans
and proves bounds shares none of this arithmetic, so a fault there shows up here.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import EXEMPT, asset_names, charges, members, owners
from mcdit.core.model.instance import Parameters
from mcdit.core.model.network import Graph, Network, shortest_paths
from mcdit.core.model.result import NetworkUpgrade, TargetDistance, TripDistance, Upgrade
from mcdit.core.model.targets import Targets
from mcdit.core.model.tolerance import L1_TOLERANCE, ROUNDING, Amount, threshold, tolerance

MOST_LISTED = 1000  # targets in one result
PLAIN = Parameters()  # edges rise and do not close, under the default norm and with no penalty

# The tree solver counts each need in whole parts of the largest need, of about this size.
_NEED_PART = 2.0**-58

_present = WeakKeyDictionary[Graph, Floats]()


class Plan(NamedTuple):
    """Raised assets with their edges' new weights, and the figures that follow."""

    raised: Ints  # the assets
    edges: Ints  # that they raise. An edge between two raised nodes comes twice
    by: Ints  # the asset of each of those edges
    new_w: Floats  # of each of those edges; infinite if it is closed
    cost: float
    srd: float
    strd: float
    budget_used: int
    reached: Floats  # the distance of each target, up to its present distance plus the penalty
    cut_off: float  # the weight of the targets that are further than that

    def fault(self, parameters: Parameters, graph: Graph) -> str | None:
        """The constraint that the plan breaks, if any."""
        limit, budget, edges = parameters.cost_limit, parameters.budget, len(graph)
        slack = L1_TOLERANCE if parameters.norm == "l1" else 0.0
        if limit is not None and self.cost > limit * (1 + slack + 3 * tolerance(edges)):
            return f"its cost {self.cost} is above K = {limit}"
        if budget is not None and self.budget_used > budget:
            return f"it spends {self.budget_used}, above N = {budget}"
        min_strd, min_srd, targets = parameters.min_strd, parameters.min_srd or 0.0, graph.targets
        least = min_strd if targets is None else targets.least(min_strd)
        near = self.strd < min_strd if targets is None else bool((self.reached < least).any())
        if not near and self.srd >= min_srd:
            return None
        now, least = present(graph), least + 0 * self.reached
        reached, srd = self.reached + slack * least, self.srd + slack * min_srd
        grain = edges * _NEED_PART * float((least - now).max(initial=0.0))
        for at in np.flatnonzero(reached + grain < _lowest(least, now, edges))[:1]:
            if targets is None:
                return f"its StRD {self.strd} is below M = {min_strd}"
            name = target_name(graph, int(at))
            return f"it leaves {name} at {self.reached[at]}, below its M = {least[at]}"
        if srd < _lowest(min_srd, present_srd(graph), edges):
            return f"its SRD {self.srd} is below D = {min_srd}"
        return None

    def upgrades(self, graph: Graph) -> tuple[Upgrade, ...]:
        edges, labels, w = self.edges.tolist(), graph.labels, graph.w[self.edges].tolist()
        new_w = [None if each == math.inf else each for each in self.new_w.tolist()]
        ids, names = (labels.ids, labels.names) if labels else (None, None)
        if not (isinstance(graph, Network) or graph.assets or ids or names):
            above = graph.parent[self.edges].tolist()
            parents = [graph.root if edge < 0 else graph.names[edge] for edge in above]
            rows = zip(parents, [graph.names[edge] for edge in edges], w, new_w, strict=True)
            return tuple(map(tuple.__new__, repeat(Upgrade), rows))  # quicker than `Upgrade._make`
        positions = graph.position.tolist() if isinstance(graph, Network) else None
        assets = asset_names(graph) if graph.assets or ids else None
        columns = (positions, edges), (assets, self.by.tolist()), (ids, edges), (names, edges)
        more = (_picked(values, places) for values, places in columns)
        ends = zip(*map(graph.ends, edges), strict=True)
        return tuple(map(NetworkUpgrade, *ends, w, new_w, *more))

    def targets(self, graph: Graph, parameters: Parameters) -> tuple[TargetDistance, ...]:
        """Empty for a tree's plain leaves. Of too many, those that add most to the SRD's rise."""
        if (targets := graph.targets) is None:
            return ()
        before, least = present(graph), targets.least(parameters.min_strd)
        order = np.argsort(targets.weight * (before - self.reached), kind="stable")
        listed = np.sort(order[:MOST_LISTED])
        names = _picked(graph.names, targets.nodes[listed].tolist())
        figures = (each[listed].tolist() for each in (targets.weight, least, before, self.reached))
        if targets.origins is None:
            return tuple(map(TargetDistance, names, *figures))
        origins = _picked(graph.names, targets.origins[listed].tolist())
        return tuple(map(TripDistance, names, *figures, origins))


def recompute(
    graph: Graph, raised: Ints, cost_limit: float, parameters: Parameters = PLAIN
) -> Plan:
    """Raise each listed asset as far as `cost_limit` allows. Those that cannot rise are dropped.

    Of the parameters, only closures, the norm and the penalty count.
    """
    if len(spared := never_raised(graph, parameters)):
        raised = np.setdiff1d(raised, spared)
    edges, by = members(graph, raised)
    edges, by, new_w, cost = _raise(
        *(graph.w, graph.u, graph.c, edges, by, float(cost_limit)),
        *(bool(parameters.close), parameters.norm == "bottleneck"),
    )
    return _plan(graph, edges, by, new_w, cost, parameters)


def recompute_amounts(graph: Graph, edges: Ints, amounts: Floats, parameters: Parameters) -> Plan:
    """For the l1 norm: raise each listed edge by its own amount, up to its ceiling."""
    by, w = owners(graph)[0][edges], graph.w[edges]
    new_w = np.where(by == EXEMPT, w, np.clip(w + amounts, w, graph.u[edges]))
    spent = graph.c[edges] * np.minimum(amounts, graph.u[edges] - w)
    rising = new_w > w
    cost = math.fsum(spent[rising].tolist())
    return _plan(graph, edges[rising], by[rising], new_w[rising], cost, parameters)


def measure(
    graph: Graph, weights: Floats, raised: Ints, cost: float, spent: int, penalty: float = math.inf
) -> Plan:
    """The figures under these weights, which are as `routes` takes them."""
    targets, reached, cut_off = targets_of(graph), target_distances(graph, weights), 0.0
    if penalty < math.inf:
        most = present(graph) + penalty
        cut_off = float(targets.weight[reached > most * (1 + ROUNDING)].sum())
        reached = np.minimum(reached, most)
    srd, strd = _totals(reached, targets.weight)
    new_w = weights[raised] if weights.ndim == 1 else weights[raised].max(axis=1)
    return Plan(raised, raised, raised, new_w, cost, srd, strd, spent, reached, cut_off)


def weights_with(graph: Graph, edges: Ints, by: Ints, new_w: Floats) -> Floats:
    """Every edge's weight under a plan's raises, as `routes` takes them."""
    if not (isinstance(graph, Network) and graph.assets and graph.assets.of_nodes):
        weights = graph.w.copy()
        weights[edges] = new_w
    else:
        weights = np.column_stack([graph.w, graph.w])
        weights[edges, (graph.assets.forward[edges] != by).astype(int)] = new_w
    return weights


def penalty_of(graph: Graph, parameters: Parameters) -> float:
    """Closures need one, and by default get the sum of all lengths, which no detour exceeds."""
    if parameters.penalty is not None:
        return parameters.penalty
    return math.fsum(graph.w.tolist()) if parameters.close else math.inf


def never_raised(graph: Graph, parameters: Parameters) -> Ints:
    """Assets that are not exempt, but that the parameters rule out: a root is never closed."""
    if parameters.close and graph.assets and graph.assets.of_nodes:
        return graph.sources
    return np.arange(0)


def routes(network: Network, weights: Floats) -> Iterator[tuple[Ints, Floats, Ints]]:
    """For the roots, or each origin of trips: its targets' places, and its `shortest_paths`.

    `weights` has a number for each edge, or else a row of two: forwards and backwards.
    """
    arcs, targets, both_ways = network.arcs, network.targets, weights.ndim == 2
    if both_ways:
        arcs = arcs._replace(edge=2 * arcs.edge + (arcs.head != network.head[arcs.edge]))
    if targets.origins is None:
        starts = [(network.sources, np.arange(len(targets)))]
    else:
        starts = [(np.array([origin]), places) for origin, places in targets.by_origin]
    for sources, places in starts:
        distance, via = shortest_paths(arcs, weights.ravel(), sources, network.zone)
        yield places, distance, via // 2 if both_ways else via


def target_distances(graph: Graph, weights: Floats) -> Floats:
    """Each target's, with no penalty: infinite where no path is left."""
    nodes = targets_of(graph).nodes
    if not isinstance(graph, Network):
        return distances(graph, weights)[nodes]
    reached = np.empty(len(nodes))
    for places, distance, _ in routes(graph, weights):
        reached[places] = distance[nodes[places]]
    return reached


def present(graph: Graph) -> Floats:
    """Each target's distance before any raise."""
    if (known := _present.get(graph)) is None:
        known = _present[graph] = target_distances(graph, graph.w)
    return known


def present_srd(graph: Graph) -> float:
    return _totals(present(graph), targets_of(graph).weight)[0]


def distances(graph: Graph, weights: Floats) -> Floats:
    """From the nearest root, or origin of a trip, to each of `graph.names`."""
    if not isinstance(graph, Network):
        return _down_the_tree(graph.parent, weights)
    origins = graph.targets.origins
    sources = graph.sources if origins is None else np.unique(origins)
    return shortest_paths(graph.arcs, weights, sources, graph.zone)[0]


def targets_of(graph: Graph) -> Targets:
    """Those that were given, or else a tree's leaves."""
    if isinstance(graph, Network):
        return graph.targets
    return graph.targets or graph.leaf_targets


def target_name(graph: Graph, at: int) -> str:
    """For a message, such as `target 'b'` or `the trip from 'a' to 'b'`."""
    targets = targets_of(graph)
    node = graph.names[targets.nodes[at]]
    if targets.origins is None:
        return f"target {node!r}"
    return f"the trip from {graph.names[targets.origins[at]]!r} to {node!r}"


def _plan(
    graph: Graph, edges: Ints, by: Ints, new_w: Floats, cost: float, parameters: Parameters
) -> Plan:
    raised = by if graph.assets is None else np.unique(by)
    weights, spent = weights_with(graph, edges, by, new_w), int(charges(graph)[raised].sum())
    figures = measure(graph, weights, edges, cost, spent, penalty_of(graph, parameters))
    return Plan(raised, edges, by, new_w, *figures[4:])


def _picked(values: Sequence[object] | None, places: list[int]) -> list[object]:
    return [values[at] for at in places] if values else [None] * len(places)


def _lowest(goal: Amount, now: Amount, edges: int) -> Amount:
    """The least that meets a goal: twice the solvers' tolerance, for their rounding and ours."""
    return 2 * threshold(goal, edges) - goal - 2 * tolerance(edges) * abs(goal - now)


@kernel
def _down_the_tree(parent: Ints, weights: Floats) -> Floats:
    distance, excess = np.zeros(len(parent) + 1), np.zeros(len(parent) + 1)  # -1 is the root
    for edge in range(len(parent)):
        above, term = distance[parent[edge]], weights[edge] - excess[parent[edge]]
        distance[edge] = above + term  # Kahan's summation
        excess[edge] = (distance[edge] - above) - term if distance[edge] < np.inf else 0.0
    return distance[:-1]


@kernel
def _raise(
    w: Floats,
    u: Floats,
    c: Floats,
    edges: Ints,
    by: Ints,
    cost_limit: float,
    close: bool,
    bottleneck: bool,
) -> tuple[Ints, Ints, Floats, float]:
    """Those of the edges that rise, with their assets and new weights; and their largest cost."""
    rising, owner = np.empty(len(edges), np.int64), np.empty(len(edges), np.int64)
    new_w, count, highest = np.empty(len(edges)), 0, 0.0
    for at in range(len(edges)):
        edge = edges[at]
        if edge < 0 or edge >= len(w):
            raise IndexError("a plan names an edge that does not exist")
        cost = c[edge] if bottleneck else 0.0 if close else c[edge] * (u[edge] - w[edge])
        if cost <= cost_limit:
            weight = np.inf if close else u[edge]
        else:
            weight = w[edge] if bottleneck else min(u[edge], w[edge] + cost_limit / c[edge])
        if weight > w[edge]:
            rising[count], owner[count], new_w[count] = edge, by[at], weight
            count, highest = count + 1, max(highest, min(cost, cost_limit))
    return rising[:count], owner[:count], new_w[:count], highest


@kernel
def _totals(reached: Floats, weight: Floats) -> tuple[float, float]:
    srd, lost, strd = 0.0, 0.0, np.inf
    for at in range(len(reached)):
        strd = min(strd, reached[at])
        term = weight[at] * reached[at] - lost  # Kahan's summation
        total = srd + term
        srd, lost = total, (total - srd) - term
    return srd, strd
