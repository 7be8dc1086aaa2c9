"""What one model is asked, and what any rises give towards it.

Everything here is a *gain*, the growth of a distance, and never a whole distance. So large weights
cost no digits.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, cast

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.arrays import Floats, Ints, Mask
from mcdit.core.model.assets import EXEMPT, charges, owners
from mcdit.core.model.gains import cost_limit_of, rises
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.plan import (
    PLAIN,
    distances,
    never_raised,
    penalty_of,
    present,
    present_srd,
    routes,
    targets_of,
)
from mcdit.core.model.targets import Targets
from mcdit.core.model.tolerance import ROUNDING, tolerance
from mcdit.core.solvers.problems import problem_of
from mcdit.core.solvers.protocol import Branch

Objective = Literal["srd", "cost", "spending"]
# The problems that one model can say, with what it optimises.
_GOALS: dict[str, Objective] = {"dit": "srd", "cit": "srd", "mcdit": "cost", "budget": "spending"}


class Ways(NamedTuple):
    """A graph in which each node's distance is its gain. Trips have a copy for each origin.

    It has a one-way edge, a *way*, for each direction in which a path may take an edge. The weight
    of a way is its detour: how much longer a path gets by taking it, before any raise.
    """

    graph: Graph
    edge: Ints  # of each way
    asset: Ints  # that raises each way, or EXEMPT


@dataclass(frozen=True, eq=False)
class Request:
    """The largest SRD, or the least cost or spending, of the plans that meet every goal.

    The goals are the least distances and `min_srd`. Arrays of them end with an entry for the SRD.
    """

    graph: Graph
    rise: Floats  # the most that each edge can rise
    least: Floats
    budget: int | None
    penalty: float
    min_srd: float = 0.0
    objective: Objective = "srd"
    parameters: Parameters = PLAIN  # for λ, the norm, and the rises at a lower cost limit
    rounding: float = ROUNDING
    branch: Branch = field(default_factory=Branch)

    @classmethod
    def of(cls, instance: Instance) -> "Request":
        graph, given = instance.graph, instance.parameters
        if (problem := problem_of(given)).name not in _GOALS:
            raise InputError(
                f"{instance.name}: {problem.label.lower()} takes many models, and no single one"
            )
        for_cost = _GOALS[problem.name] == "cost"
        return cls(
            graph,
            rises(graph, cost_limit_of(graph, given), given, faint=for_cost),
            targets_of(graph).least(given.min_strd),
            given.budget,
            penalty_of(graph, given),
            given.min_srd or 0.0,
            _GOALS[problem.name],
            given,
            branch=Branch(fixed_out=tuple(never_raised(graph, given).tolist())),
        )

    @property
    def lam(self) -> float:
        return self.parameters.lam or 0.0

    @property
    def is_l1(self) -> bool:
        return self.parameters.norm == "l1"

    @property
    def weight(self) -> Floats:
        return targets_of(self.graph).weight

    @property
    def is_additive(self) -> bool:
        """Whether each gain is the plain sum of the rises on one path, each its own asset."""
        alone = self.graph.assets is None or self.graph.assets.are_edges
        return alone and self.penalty == math.inf and not isinstance(self.graph, Network)

    @cached_property
    def charge(self) -> Ints:
        return charges(self.graph)

    @cached_property
    def ways(self) -> Ways:
        return _ways(self.graph, self.penalty)

    @cached_property
    def assets(self) -> Ints:
        """Those that a plan may raise to some effect, and those that the branch raises."""
        usable = self.mask(self.ways.asset[self.rise[self.ways.edge] > 0])[:-1]
        if self.budget is not None:
            usable &= self.charge <= self.budget
        usable[list(self.branch.fixed_out)], usable[list(self.branch.fixed_in)] = False, True
        return np.flatnonzero(usable)

    @cached_property
    def lead(self) -> Floats:
        """How far each target lies beyond the nearest, before any raise."""
        return present(self.graph) - float(present(self.graph).min())

    @cached_property
    def base(self) -> float:
        """The objective of the empty plan."""
        if self.objective != "srd":
            return 0.0
        strd = float(present(self.graph).min())
        return self.lam * strd + (1 - self.lam) * present_srd(self.graph)

    @cached_property
    def lacking(self) -> Floats:
        """The gain that each goal lacks. It is 0 for one that is met within the tolerance."""
        lacking = self._goals - np.append(present(self.graph), present_srd(self.graph))
        return np.where(self._less_tolerance(lacking) > 0, lacking, 0.0)

    @cached_property
    def needs(self) -> Floats:
        """The least gains that count as meeting the goals."""
        return np.maximum(0.0, self._less_tolerance(self.lacking))

    @cached_property
    def _goals(self) -> Floats:
        return np.append(np.broadcast_to(self.least, len(self.weight)), self.min_srd)

    def _less_tolerance(self, lacking: Floats) -> Floats:
        return lacking * (1 - tolerance(len(self.graph))) - self.rounding * self._goals

    def mask(self, assets: Ints) -> Mask:
        """True for these assets. One more entry, which is False, serves the index EXEMPT."""
        mask = np.zeros(len(self.charge) + 1, np.bool_)
        mask[assets], mask[EXEMPT] = True, False
        return mask

    def spending(self, assets: Ints) -> int:
        return int(self.charge[assets].sum())

    def fits(self, assets: Ints) -> bool:
        return self.budget is None or self.spending(assets) <= self.budget

    def rise_at(self, cost_limit: float) -> Floats:
        """Each edge's rise under a lower cost limit."""
        return np.minimum(self.rise, rises(self.graph, cost_limit, self.parameters, faint=True))

    def lifts(self, assets: Ints, rise: Floats) -> Floats:
        """What each way gets longer by, if these assets raise their edges by `rise`."""
        lift = np.minimum(rise[self.ways.edge], self.penalty)
        return np.where(self.mask(assets)[self.ways.asset], lift, 0.0)

    def node_gains(self, lifts: Floats) -> Floats:
        """The gain of each node of the ways, up to the penalty."""
        graph = self.ways.graph
        return np.minimum(distances(graph, graph.w + lifts), self.penalty)

    def gains(self, assets: Ints, rise: Floats) -> Floats:
        """What a plan gives towards each goal: the gain of each target, and that of the SRD."""
        gain = self.node_gains(self.lifts(assets, rise))[targets_of(self.ways.graph).nodes]
        return np.append(gain, (gain * self.weight).sum())

    def score(self, gains: Floats) -> float:
        """What these gains add to the objective of DIT or CIT."""
        strd = float((self.lead + gains[:-1]).min()) if self.lam else 0.0
        return self.lam * strd + (1 - self.lam) * float(gains[-1])


def copies(graph: Graph) -> int:
    """How many copies of the graph its ways hold."""
    targets = targets_of(graph)
    return 1 if targets.origins is None else len(targets.by_origin)


def _ways(graph: Graph, penalty: float) -> Ways:
    forward, backward = owners(graph)
    if not isinstance(graph, Network):
        targets = targets_of(graph)
        return Ways(replace(graph, w=np.zeros(len(graph)), targets=targets), graph.head, forward)
    start, head, edge = graph.arcs
    nodes, parts, sources = len(graph.names), [], []
    tail, ends = np.repeat(np.arange(nodes), np.diff(start)), graph.targets.nodes.copy()
    asset = np.where(head == graph.head[edge], forward[edge], backward[edge])
    for copy, (places, distance, via) in enumerate(routes(graph, graph.w)):
        reached, first = np.isfinite(distance), copy * nodes
        is_source = reached & (via < 0)
        arcs = np.flatnonzero((reached & (is_source | ~graph.zone))[tail] & ~is_source[head])
        detour = distance[tail[arcs]] - distance[head[arcs]] + graph.w[edge[arcs]]
        # Rounding must not make a detour negative, nor give one to a present route.
        detour = np.where(via[head[arcs]] == edge[arcs], 0.0, np.maximum(detour, 0.0))
        arcs, detour = arcs[detour <= penalty], detour[detour <= penalty]
        parts.append((first + tail[arcs], first + head[arcs], detour, edge[arcs], asset[arcs]))
        sources.append(first + np.flatnonzero(is_source))
        ends[places] += first
    tail, head, detour, edge, asset = map(np.concatenate, zip(*parts, strict=True))
    roots, nodes = np.concatenate(sources), len(parts) * nodes
    copied = Network(
        *(cast(list[str], range(nodes)), int(roots[0]), tail, head, np.ones(len(tail), np.bool_)),
        *(detour, detour, graph.c[edge], graph.r[edge], graph.position[edge]),
        zone=np.zeros(nodes, np.bool_),
        targets=Targets(ends, graph.targets.weight, graph.targets.own_min),
        roots=roots,
    )
    return Ways(copied, edge, asset)
