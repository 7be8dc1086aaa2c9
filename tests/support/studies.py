"""Seeded tiny studies with trips, roots, closures and assets, and their answers in fractions."""

import random
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import inf

import numpy as np

from mcdit.core.model.assets import with_assets
from mcdit.core.model.building.build import build_tree
from mcdit.core.model.gains import rises
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.network import Network
from mcdit.core.model.plan import never_raised, penalty_of
from mcdit.core.model.targets import Targets
from mcdit.core.solvers.protocol import Branch
from mcdit.core.solvers.question import Question


@dataclass
class Study:
    """Nodes are numbers. A plan is a set of assets' names, and `names` puts them in order."""

    nodes: int
    edges: list  # of (tail, head, w, u, c, r, one way, group or None, exempt)
    trips: list  # of (origins, destination, weight, least distance)
    kind: str  # "tree", "roots" or "trips"
    grouping: str = "edges"  # or "groups", or "nodes"
    zones: frozenset = frozenset()
    close: bool = False
    penalty: Fraction | None = None
    norm: str = "linf"
    cost_limit: Fraction | float = inf
    budget: int | None = None

    @cached_property
    def graph(self):
        tail, head, w, u, c, r, one_way, groups, exempt = zip(*self.edges, strict=True)
        values = [np.array(each, float) for each in (w, u, c)] + [np.array(r)]
        starts, ends, weight, least = zip(*self.trips, strict=True)
        targets = Targets(np.array(ends), np.array(weight, float), np.array(least, float))
        if self.kind == "tree":  # its edges are in depth-first order, and edge i ends in node i + 1
            graph = build_tree(*(list(map(str, x)) for x in (tail, head)), *values)
            graph = replace(graph, targets=replace(targets, nodes=targets.nodes - 1))
        else:
            if self.kind == "trips":
                targets = replace(targets, origins=np.array([each[0] for each in starts]))
            graph = Network(
                *(list(map(str, range(self.nodes))), starts[0][0]),
                *(*map(np.array, (tail, head, one_way)), *values, np.arange(1, len(w) + 1)),
                np.isin(np.arange(self.nodes), list(self.zones)),
                targets,
                roots=np.array(starts[0]) if len(starts[0]) > 1 else None,
            )
        if self.grouping == "edges" and not any(exempt):
            return graph
        grouping = groups if self.grouping == "groups" else self.grouping
        return with_assets(graph, grouping, np.array(exempt))

    @cached_property
    def names(self):
        return list(self.graph.assets.names if self.graph.assets else self.graph.plain_edge_names())

    def instance(self, **changes):
        given = {name: getattr(self, name) for name in ("close", "penalty", "norm", "budget")}
        given |= {"cost_limit": min(self.cost_limit, 1e99)} | changes
        floats = {k: float(v) if isinstance(v, Fraction) else v for k, v in given.items()}
        return Instance("study", self.graph, Parameters(**floats))

    def question(self, **changes):
        graph, given = self.graph, self.instance().parameters
        rise, least = rises(graph, given.cost_limit, given), graph.targets.least(0.0)
        everything = Branch(fixed_out=tuple(never_raised(graph, given).tolist()))
        asked = Question(graph, rise, least, self.budget, penalty_of(graph, given))
        return replace(asked, **{"branches": (everything,)} | changes)

    @cached_property
    def ways(self):
        """Rows of (edge, tail, head, asset or None)."""
        ways, roots = [], () if self.kind == "trips" else self.trips[0][0]
        for at, (a, b, *_, one_way, group, exempt) in enumerate(self.edges):
            for tail, head in [(a, b), (b, a)][: 2 - one_way]:
                asset = {"nodes": str(tail), "groups": group}.get(self.grouping) or str(at + 1)
                spared = exempt or (self.grouping == "nodes" and self.close and tail in roots)
                ways.append((at, tail, head, None if spared else asset))
        return ways

    @cached_property
    def charges(self):
        pairs = sorted((self.edges[at][5], asset) for at, _, _, asset in self.ways if asset)
        return {asset: charge for charge, asset in pairs}

    def spending(self, plan):
        return sum(self.charges[asset] for asset in plan)

    def shortest(self, plan=(), cost_limit=None):
        """By Bellman and Ford, with no penalty."""
        limit, arcs, found = self.cost_limit if cost_limit is None else cost_limit, [], {}
        for at, tail, head, asset in self.ways:
            _, _, w, u, c, *_ = self.edges[at]
            if asset in plan and self.norm == "bottleneck":
                w = w if c > limit else inf if self.close else u
            elif asset in plan:
                w = inf if self.close else min(u, w + limit / c)
            arcs.append((tail, head, w))
        for origins in {trip[0] for trip in self.trips}:
            far = found[origins] = [0 if node in origins else inf for node in range(self.nodes)]
            usable = [arc for arc in arcs if arc[0] in origins or arc[0] not in self.zones]
            before = None
            while before != far:
                before = far[:]
                for tail, head, w in usable:
                    far[head] = min(far[head], far[tail] + w)
        return [found[origins][end] for origins, end, *_ in self.trips]

    @cached_property
    def most(self):
        default = sum(edge[2] for edge in self.edges) if self.close else inf
        return [x + (default if self.penalty is None else self.penalty) for x in self.shortest()]

    def distances(self, plan=(), cost_limit=None):
        return list(map(min, self.shortest(plan, cost_limit), self.most))

    def srd(self, plan=(), cost_limit=None):
        """None if the plan misses a least distance."""
        pairs = list(zip(self.trips, self.distances(plan, cost_limit), strict=True))
        if all(far >= trip[3] for trip, far in pairs):
            return sum(trip[2] * far for trip, far in pairs)
        return None

    def plans(self, without=(), full=False):
        """Every set of assets within the budget; or only those to which it can add none."""
        free = [asset for asset in self.charges if asset not in without]
        budget = sum(self.charges.values()) if self.budget is None else self.budget
        for size in range(len(free) + 1):
            for plan in combinations(free, size):
                left = budget - self.spending(plan)
                fits = (self.charges[asset] <= left for asset in free if asset not in plan)
                if left >= 0 and not (full and any(fits)):
                    yield plan

    def dit(self, without=()):
        found = [self.srd(plan) for plan in self.plans(without, full=True)]
        return max((srd for srd in found if srd is not None), default=None)

    def meets(self, plan, min_srd, cost_limit=None):
        return (srd := self.srd(plan, cost_limit)) is not None and srd >= min_srd

    def least_budget(self, min_srd):
        plans = sorted(self.plans(), key=self.spending)
        return next((self.spending(plan) for plan in plans if self.meets(plan, min_srd)), None)

    def fortify(self, count):
        return min(map(self.dit, combinations(self.charges, min(count, len(self.charges)))))


def tiny_study(seed, most=8, least_distances=True, **fixed):
    """With zones, loops, ties, zero lengths and huge penalties. `fixed` sets fields of `Study`."""
    rng = random.Random(seed)
    while True:
        if study := _draw(rng, most, least_distances, fixed):
            return study


def _draw(rng, most, least_distances, fixed):
    kind = fixed.get("kind") or rng.choice(["tree", "roots", "roots", "trips", "trips", "trips"])
    unit, top = rng.choice([1, 1, 1, Fraction(1, 10), Fraction(1, 3)]), rng.choice([1, 3, 20])
    nodes, most_r = rng.randint(2, 6), rng.choice([1, 1, 3, 10])
    ends, path = [], [0]
    for node in range(1, nodes):
        path = [*path[: rng.randint(1, len(path))], node]
        ends.append(path[-2:])
    if kind != "tree":
        ends += [rng.choices(range(nodes), k=2) for _ in range(rng.randint(0, most - len(ends)))]
        rng.shuffle(ends)
    one_way, exempt = 1 if kind == "tree" else rng.choice([0, 0.5, 1]), rng.choice([0, 0.2])
    edges, rise = [], rng.choice([2, 20, 10**4])
    for pair in ends:
        w = rng.randint(0, top) * unit
        values = w, w + rng.randint(0, rise) * unit, rng.randint(1, 4), rng.randint(1, most_r)
        group = rng.choice([None, "x", "y", "z"])
        edges.append((*pair, *values, rng.random() < one_way, group, rng.random() < exempt))
    roots = (0,) if kind == "tree" else tuple(rng.sample(range(nodes), rng.choice([1, 1, 2])))
    pairs = [(roots, end) for end in range(nodes) if end not in roots]
    if kind == "trips":
        pairs = [((a,), b) for a in range(nodes) for b in range(nodes) if a != b]
    if not pairs:
        return None
    pairs = rng.sample(pairs, min(len(pairs), rng.choice([1, 2, 4, 8])))
    weights = rng.choice([[1], [0, 1, 2, 5, Fraction(1, 2)], [1, 1000]])
    chosen = {
        "kind": kind,
        "grouping": rng.choice(["edges", "edges", "groups", "nodes"]),
        "zones": frozenset(x for x in range(nodes) if kind != "tree" and rng.random() < 0.1),
        "close": rng.random() < 0.5,
        "penalty": rng.choice([None, None, rng.randint(0, 2 * top) * unit, 10**6, 10**12]),
        "cost_limit": rng.choice([inf, Fraction(rng.randint(0, 2 * rise)) * unit]),
    }
    study = Study(nodes, edges, [(*x, rng.choice(weights), 0) for x in pairs], **chosen | fixed)
    if study.norm == "bottleneck" and "cost_limit" not in fixed:
        study.cost_limit = rng.randint(0, 4)
    study.trips = [x for x, far in zip(study.trips, study.shortest(), strict=True) if far < inf]
    if not study.trips or not study.charges:
        return None
    plan = [asset for asset in study.charges if rng.random() < 0.4]
    spent = study.spending(plan)
    study.budget = fixed.get("budget", rng.choice([None, max(0, spent - 1), *[spent] * 6]))
    # That plan meets these exactly, easily or nearly. Beside 1e12, a unit is within the tolerance.
    if least_distances and rng.random() < 0.4 and study.penalty != 10**12:
        rows = zip(study.trips, study.distances(), study.distances(plan), strict=True)
        study.trips = [
            (*trip[:3], rng.choice([0, 0, then, now + Fraction(then - now) / 2, then + unit]))
            for trip, now, then in rows
        ]
    return study
