"""A solved instance before and after its plan: what maps, charts and GeoJSON are made from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mcdit.core.model.arrays import Floats, Ints, Mask
from mcdit.core.model.assets import asset_names, members, owners
from mcdit.core.model.gains import cost_limit_of, traffic
from mcdit.core.model.instance import Instance
from mcdit.core.model.listed import asset_numbers, weights_under
from mcdit.core.model.network import Graph
from mcdit.core.model.options import Options
from mcdit.core.model.plan import (
    penalty_of,
    present,
    present_srd,
    recompute,
    target_distances,
    targets_of,
)
from mcdit.core.model.result import Result
from mcdit.core.model.targets import Targets
from mcdit.core.model.tolerance import ROUNDING, threshold, tolerance
from mcdit.core.report.account import Link, asset_label
from mcdit.core.solvers.protocol import Outcome, Subproblem
from mcdit.core.solvers.search import solve

if TYPE_CHECKING:
    from mcdit.core.store import Job

SAME_TRAFFIC = 1e-9  # a smaller relative change in an edge's traffic comes from rounding its sum
# Among many targets nearly every edge's traffic shifts a little. A map then shows only the shifts
# that reach this share of the largest.
MANY_TARGETS, LEAST_SHIFT = 30, 0.04
# A map sorts ranked assets into grades. These are the least damages of the grades above the
# lowest, as shares of the worst damage.
GRADES = np.array([0.01, 0.05, 0.2, 0.5])


class Solved(NamedTuple):
    instance: Instance
    result: Result
    outcomes: Mapping[Subproblem, Outcome] = {}  # in the order in which the search asked

    @classmethod
    def afresh(cls, instance: Instance, options: Options) -> "Solved":
        outcomes: dict[Subproblem, Outcome] = {}
        return cls(instance, solve(instance, options, record=outcomes.__setitem__), outcomes)

    @classmethod
    def from_job(cls, job: "Job") -> "Solved":
        """The job must have a result, and have been read with its graph."""
        assert job.instance
        assert job.result
        return cls(job.instance, job.result, {step.subproblem: step.outcome for step in job.steps})


def frontier_around(solved: Solved, options: Options, points: int) -> list[Result]:
    """The whole frontier, whatever M is, at the instance's K or else at the cost that was found."""
    from mcdit.core.solvers.frontier import frontier

    cost_limit = solved.instance.parameters.cost_limit
    instance = solved.instance.attack(
        cost_limit=solved.result.cost if cost_limit is None else cost_limit
    )
    return frontier(instance, replace(options, method="exact"), points)


def completed(result: Result, graph: Graph) -> Result:
    """Add the figures before the plan, which results of earlier releases lack."""
    if result.srd_before is not None and result.total_weight is not None:
        return result
    total, unit = float(targets_of(graph).weight.sum()), graph.labels.unit if graph.labels else None
    return replace(result, srd_before=present_srd(graph), total_weight=total, unit=unit)


def asset_labels(graph: Graph, names: Iterable[str]) -> dict[str, str]:
    """The words for each of these assets, such as `Mill Bridge (B17)`."""
    links: dict[str, list[Link]] = {name: [] for name in names}
    if graph.assets and graph.assets.of_nodes:
        return {name: f"node {name}" for name in links}
    edges, by = members(graph, numbered(graph, links))
    streets, all_names = graph.labels and graph.labels.names, asset_names(graph)
    one_way = graph.one_way
    for edge, asset in zip(edges.tolist(), by.tolist(), strict=True):
        ends, street = graph.ends(edge), streets[edge] if streets else None
        ways = [ends] if one_way[edge] else [ends, ends[::-1]]
        links[all_names[asset]] += [Link(*way, street) for way in ways]
    return {name: asset_label(name, own) for name, own in links.items()}


def numbered(graph: Graph, names: Iterable[str]) -> Ints:
    """The numbers of the assets with these names."""
    return np.array([asset_numbers(graph)[name] for name in names], np.int64)


class Traffic(NamedTuple):
    """What each edge carries when every target takes a shortest path."""

    weight: Floats
    used: Mask  # a target of weight 0 has a route too

    @classmethod
    def of(cls, graph: Graph, weights: Floats, served: Mask) -> "Traffic":
        weight = targets_of(graph).weight
        carried = traffic(graph, weights, weight * served)
        return cls(
            carried,
            (carried if weight.all() else traffic(graph, weights, served.astype(float))) > 0,
        )


@lru_cache(maxsize=1)
def _present_traffic(graph: Graph) -> Traffic:
    return Traffic.of(graph, graph.w, np.ones(len(targets_of(graph)), np.bool_))


@dataclass(frozen=True, eq=False)
class Scene:
    """Without a plan, and for a ranking, all is the same after as before."""

    graph: Graph
    result: Result

    @classmethod
    def of(cls, instance: Instance, result: Result) -> "Scene":
        if result.ranking:
            result = replace(result, upgrades=())
        return cls(instance.graph, completed(result, instance.graph))

    @property
    def has_plan(self) -> bool:
        return self.result.srd is not None

    @property
    def targets(self) -> Targets:
        return targets_of(self.graph)

    @property
    def noun(self) -> tuple[str, str]:
        """What one target is called, and several."""
        if self.graph.targets is None:
            return "leaf", "leaves"
        return ("target", "targets") if self.targets.origins is None else ("trip", "trips")

    def target_name(self, at: int) -> str:
        names, targets = self.graph.names, self.targets
        origin = "" if targets.origins is None else f"{names[targets.origins[at]]} → "
        return f"{origin}{names[targets.nodes[at]]}"

    # The edges.

    @cached_property
    def weights(self) -> Floats:
        """Under the plan. Where assets are nodes, each edge has a row with one for each way."""
        return weights_under(self.graph, self.result.upgrades)

    @cached_property
    def new_w(self) -> Floats:
        """Each edge's larger weight under the plan. It is infinite if the edge is closed."""
        larger: Floats = self.weights.reshape(len(self.graph), -1).max(axis=1)
        return larger

    @cached_property
    def raised(self) -> Ints:
        return np.flatnonzero(self.new_w > self.graph.w)

    @cached_property
    def fortified(self) -> Ints:
        """The edges of the fortified assets."""
        return members(self.graph, numbered(self.graph, self.result.fortified or ()))[0]

    @cached_property
    def traffic_before(self) -> Traffic:
        return _present_traffic(self.graph)

    @cached_property
    def traffic_after(self) -> Traffic:
        """What is cut off does not travel."""
        if not self.result.upgrades:
            return self.traffic_before
        return Traffic.of(self.graph, self.weights, ~self.cut)

    @cached_property
    def rerouted(self) -> Floats:
        """How much more each edge carries because of detours; negative where they leave it."""
        old, new = self._traffic_of_served.weight, self.traffic_after.weight
        return np.where(np.isclose(new, old, rtol=SAME_TRAFFIC, atol=0), 0.0, new - old)

    @cached_property
    def shift(self) -> Ints:
        """For each edge: 1 if detours take it, -1 if they leave it, and else 0."""
        size, sign = np.abs(self.rerouted), np.sign(self.rerouted).astype(np.int64)
        if len(self.targets) > MANY_TARGETS:
            return np.where(size >= LEAST_SHIFT * size.max(), sign, 0)
        was_used, is_used = self._traffic_of_served.used, self.traffic_after.used
        return np.where(was_used == is_used, sign, 2 * is_used - 1)

    @cached_property
    def _traffic_of_served(self) -> Traffic:
        """The traffic before the plan of just those targets that the plan does not cut off."""
        if not self.cut.any():
            return self.traffic_before
        return Traffic.of(self.graph, self.graph.w, ~self.cut)

    @cached_property
    def ranks(self) -> Ints:
        """For each edge, the place in the ranking of its worse asset, or the ranking's length."""
        ranking = self.result.ranking
        places = np.full(len(asset_names(self.graph)) + 1, len(ranking))  # the last is for EXEMPT
        places[numbered(self.graph, (each.asset for each in ranking))] = np.arange(len(ranking))
        ranks: Ints = places[np.array(owners(self.graph))].min(axis=0)
        return ranks

    @cached_property
    def grades(self) -> Ints:
        """For each edge, the grade of that asset's damage, or -1 if it does none."""
        damage = np.array([*(each.increase for each in self.result.ranking), 0.0])
        return np.where(damage > 0, np.digitize(damage, GRADES * damage[0]), -1)[self.ranks]

    # The targets.

    @property
    def before(self) -> Floats:
        return present(self.graph)

    @cached_property
    def after(self) -> Floats:
        """Each target's distance under the plan, which the penalty caps."""
        return np.minimum(self._reached, self._furthest)

    @cached_property
    def cut(self) -> Mask:
        """Which targets have no route left, or only one that the penalty rules out."""
        return self._reached > self._furthest * (1 + ROUNDING)

    @cached_property
    def _reached(self) -> Floats:
        return target_distances(self.graph, self.weights) if self.result.upgrades else self.before

    @cached_property
    def _furthest(self) -> Floats:
        return self.before + penalty_of(self.graph, self.result.parameters)

    @property
    def least(self) -> Floats:
        """Each target's least distance."""
        return self.targets.least(self.result.parameters.min_strd)

    def utmost(self) -> Floats:
        """The distances with every asset raised as far as K allows, whatever the budget."""
        graph, given = self.graph, self.result.parameters
        assets = np.arange(len(asset_names(graph)))
        return recompute(graph, assets, cost_limit_of(graph, given), given).reached

    def short(self, distance: Floats) -> Mask:
        """Which targets are nearer than they may be, at these distances."""
        return distance < threshold(self.least, len(self.graph)) * (1 - tolerance(len(self.graph)))

    def nearest(self) -> int:
        """The nearest target or, if some are too near, the one that lacks most."""
        return int((self.after - self.least * self.short(self.after).any()).argmin())

    def shortest_path(self) -> Ints:
        """The edges to that target. In a tree they run from the root down."""
        sent = 1.0 * (np.arange(len(self.targets)) == self.nearest())
        return np.flatnonzero(traffic(self.graph, self.weights, sent))

    # The nodes.

    @cached_property
    def visited(self) -> tuple[Ints, Floats]:
        """The targets' nodes, or the ends of the trips, with the weight at each."""
        nodes = np.unique(self._ends)
        return nodes, self.at_nodes(self.targets.weight)[nodes]

    def at_nodes(self, amounts: Floats) -> Floats:
        """Sum the targets' amounts by node. A trip's counts at both of its ends."""
        ends = self._ends
        sums = np.bincount(ends.ravel(), np.tile(amounts, len(ends)), len(self.graph.names))
        return sums.astype(float)

    @cached_property
    def stranded(self) -> tuple[Ints, Floats]:
        """The nodes at which something is cut off, with the weight that is cut off at each.

        A trip counts at the end that loses the larger share of its trips. Otherwise one town that
        is cut off would mark every place that it has trips to.
        """
        weight, ends = self.targets.weight, self._ends[:, self.cut]
        total = self.at_nodes(weight)
        share = self.at_nodes(weight * self.cut) / np.where(total > 0, total, 1)
        worse = ends[share[ends].argmax(axis=0), np.arange(ends.shape[1])]
        nodes, at = np.unique(worse, return_inverse=True)
        return nodes, np.bincount(at, weight[self.cut]).astype(float)

    @property
    def _ends(self) -> Ints:
        """A row of the targets' nodes, and for trips a second row of their origins."""
        return np.array([x for x in (self.targets.nodes, self.targets.origins) if x is not None])
