"""A solved instance before and after its plan: what words and pictures are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mcdit.core.errors import McditError
from mcdit.core.model.arrays import Floats, Ints, Mask
from mcdit.core.model.gains import rises, traffic
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.listed import weights_under
from mcdit.core.model.network import Graph, Network, dijkstra
from mcdit.core.model.options import Options
from mcdit.core.model.plan import distances, targets_of
from mcdit.core.model.result import Result
from mcdit.core.model.targets import Targets
from mcdit.core.model.tolerance import threshold, tolerance
from mcdit.core.solvers.protocol import Outcome, Subproblem
from mcdit.core.solvers.search import solve


def untouched(graph: Graph) -> tuple[float, float]:
    """The SRD and the StRD with no edge raised."""
    targets = targets_of(graph)
    before = distances(graph, graph.w)[targets.nodes]
    return float((targets.weight * before).sum()), float(before.min())


@dataclass(frozen=True, eq=False)
class Scene:
    """Without a plan, `after` is the same as `before`."""

    graph: Graph
    result: Result
    weights: Floats  # of the edges, under the plan
    before: Floats  # from the root to each of `graph.names`
    after: Floats

    @classmethod
    def of(cls, instance: Instance, result: Result) -> "Scene":
        graph, weights = instance.tree, weights_under(instance.tree, result.upgrades)
        return cls(graph, result, weights, distances(graph, graph.w), distances(graph, weights))

    @property
    def has_plan(self) -> bool:
        return self.result.objective is not None

    @property
    def targets(self) -> Targets:
        return targets_of(self.graph)

    @property
    def noun(self) -> tuple[str, str]:
        """What one target is called, and several."""
        return ("leaf", "leaves") if self.graph.targets is None else ("target", "targets")

    @property
    def least(self) -> Floats:
        """Each target's least distance."""
        return self.targets.least(self.result.parameters.min_strd)

    def utmost(self) -> Floats:
        """The distances with every edge raised as far as K allows, whatever the budget."""
        graph, cost_limit = self.graph, self.result.parameters.cost_limit
        return distances(
            graph, graph.w + rises(graph, np.inf if cost_limit is None else cost_limit)
        )

    def short(self, distance: Floats) -> Mask:
        """Which targets are too near, given the distance of every node."""
        enough = threshold(self.least, len(self.graph)) * (1 - tolerance(len(self.graph)))
        return distance[self.targets.nodes] < enough

    def nearest(self) -> int:
        """The node of the nearest target, or if some are too near, of the one that lacks most."""
        lead = self.after[self.targets.nodes] - self.least * self.short(self.after).any()
        return int(self.targets.nodes[lead.argmin()])

    def shortest_path(self) -> Ints:
        """The edges to that target. In a tree they run from the root down."""
        sent = 1.0 * (self.targets.nodes == self.nearest())
        return np.flatnonzero(traffic(self.graph, self.weights, sent))

    def routes(self) -> "Scene":
        """A network's routes to its targets under the plan, as a tree. A tree is left as it is."""
        from mcdit.core.model.building.build import build_tree

        if not isinstance(network := self.graph, Network):
            return self
        via = dijkstra(network.arcs, self.weights, network.source)[1]
        used = traffic(network, self.weights, np.ones(len(self.targets))) > 0
        nodes = np.flatnonzero((via >= 0) & used[via])
        above = (network.tail + network.head)[via[nodes]] - nodes
        parents, children = (
            [network.names[node] for node in each.tolist()] for each in (above, nodes)
        )
        tree = build_tree(parents, children, network.w[via[nodes]], network.u[via[nodes]])
        numbers = {name: node for node, name in enumerate(network.names)}
        nodes, place = np.array([numbers[name] for name in tree.names]), np.zeros_like(via)
        place[nodes] = np.arange(len(nodes))
        tree = replace(tree, targets=replace(self.targets, nodes=place[self.targets.nodes]))
        figures = self.weights[via[nodes]], self.before[nodes], self.after[nodes]
        return Scene(tree, self.result, *figures)


if TYPE_CHECKING:
    from mcdit.core.store import Job


class Solved(NamedTuple):
    instance: Instance
    result: Result
    outcomes: Mapping[Subproblem, Outcome]  # in the order in which the search asked

    @classmethod
    def afresh(cls, instance: Instance, options: Options) -> "Solved":
        outcomes: dict[Subproblem, Outcome] = {}
        return cls(instance, solve(instance, options, record=outcomes.__setitem__), outcomes)

    @classmethod
    def from_job(cls, job: "Job") -> "Solved":
        """The job must have been read with its tree."""
        if not job.result:
            raise McditError(f"job {job.id} has no result to draw: its state is {job.state}")
        assert job.instance
        return cls(job.instance, job.result, {step.subproblem: step.outcome for step in job.steps})


def frontier_around(solved: Solved, options: Options, points: int) -> list[Result]:
    """The whole frontier, whatever M is, at the instance's K or else at the cost that was found."""
    from mcdit.core.solvers.frontier import frontier

    given = solved.instance.parameters
    cost_limit = solved.result.cost if given.cost_limit is None else given.cost_limit
    instance = replace(solved.instance, parameters=Parameters(cost_limit, budget=given.budget))
    return frontier(instance, replace(options, method="exact"), points)
