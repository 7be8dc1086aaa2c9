"""A meshed network as flat arrays, and its shortest paths."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import FloatRows, Floats, Ints, Mask
from mcdit.core.model.assets import Assets
from mcdit.core.model.labels import Labels
from mcdit.core.model.targets import Targets
from mcdit.core.model.tree import Tree


class Arcs(NamedTuple):
    """The ways along the edges, grouped by the node that they leave."""

    start: Ints  # of each node's arcs, and then their end
    head: Ints
    edge: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Edges in the order of the input. They may form cycles, repeat, loop or lie out of reach.

    Arrays are contiguous and writable, as a tree's are.
    """

    names: Sequence[str]  # of the nodes
    source: int  # the root's place among them; or the first root's, or the first trip's origin's
    tail: Ints
    head: Ints
    one_way: Mask
    w: Floats
    u: Floats
    c: Floats
    r: Ints
    position: Ints  # of each edge in the input, from 1. It rises, but skips rows that are left out
    zone: Mask  # nodes at which a path may start or end, but that none passes through
    targets: Targets
    xy: FloatRows | None = None  # of each node; NaN where it is not known
    roots: Ints | None = None  # where there are several
    towards: bool = False  # `tail` and `head` are swapped, since distances run to the roots
    left_out: float = 0.0  # the weight of the trips or targets that were out of reach
    assets: Assets | None = None  # None: each edge is one
    labels: Labels | None = None

    def __len__(self) -> int:
        return len(self.head)

    def __repr__(self) -> str:
        return f"Network(root={self.root!r}, edges={len(self)})"

    @property
    def root(self) -> str:
        return self.names[self.source]

    @property
    def node_names(self) -> Sequence[str]:
        return self.names

    @property
    def sources(self) -> Ints:
        """The roots. Trips have none."""
        if self.targets.origins is not None:
            return np.arange(0)
        return np.array([self.source]) if self.roots is None else self.roots

    @cached_property
    def arcs(self) -> Arcs:
        """Without those that leave a zone, unless a path starts there."""
        closed, origins = self.zone.copy(), self.targets.origins
        closed[self.sources if origins is None else origins] = False
        return arcs_of(self.tail, self.head, self.one_way, closed)

    def ends(self, edge: int) -> tuple[str, str]:
        """As the input has them."""
        tail, head = self.names[self.tail[edge]], self.names[self.head[edge]]
        return (head, tail) if self.towards else (tail, head)

    def plain_edge_names(self) -> Sequence[str]:
        return list(map(str, self.position.tolist()))

    def full_cost(self) -> float:
        """The cost limit from which on every edge can reach its ceiling."""
        return float((self.c * (self.u - self.w)).max())

    def route(self, via: Ints, node: int) -> list[int]:
        """The edges from the root to the node, given the last edge of the path to each."""
        edges = []
        while (edge := int(via[node])) >= 0:
            edges.append(edge)
            node = int(self.tail[edge] + self.head[edge]) - node
        return edges[::-1]


Graph = Tree | Network


def as_network(graph: Graph) -> Network:
    """A tree as a network of one-way edges. Edges, assets and targets keep their numbers."""
    if isinstance(graph, Network):
        return graph
    if graph not in _networks:
        _networks[graph] = Network(
            *(graph.node_names, graph.source, graph.tail, graph.head, graph.one_way),
            *(graph.w, graph.u, graph.c, graph.r, graph.position),
            zone=np.zeros(len(graph) + 1, np.bool_),
            targets=graph.targets or graph.leaf_targets,
            assets=graph.assets,
        )
    return _networks[graph]


_networks = WeakKeyDictionary[Tree, Network]()  # solvers keep their own work by network


def arcs_of(tail: Ints, head: Ints, one_way: Mask, closed: Mask) -> Arcs:
    """No arc leaves a `closed` node. A node's arcs keep the order of their edges."""
    leaves, enters = np.column_stack([tail, head]).ravel(), np.column_stack([head, tail]).ravel()
    usable = ~closed[leaves] & (leaves != enters)
    usable[1::2] &= ~one_way
    kept = np.flatnonzero(usable)
    kept = kept[np.argsort(leaves[kept], kind="stable")]
    return Arcs(np.searchsorted(leaves[kept], np.arange(len(closed) + 1)), enters[kept], kept // 2)


def dijkstra(arcs: Arcs, weights: Floats, source: int) -> tuple[Floats, Ints]:
    """`shortest_paths` from one node, for arcs that already keep paths out of the zones."""
    return shortest_paths(arcs, weights, np.array([source]), np.zeros(len(arcs.start), np.bool_))


@kernel
def shortest_paths(arcs: Arcs, weights: Floats, sources: Ints, zone: Mask) -> tuple[Floats, Ints]:
    """Each node's distance from the nearest source and the last edge of its path, or inf and -1.

    Plans are checked with this, so the exact method's searches have shortest paths of their own.
    """
    distance, via = np.full(len(arcs.start) - 1, np.inf), np.full(len(arcs.start) - 1, -1)
    lost = np.zeros(len(distance))  # to rounding: on a long path, more than the tolerance
    heap = [(0.0, source) for source in sources]
    heapq.heapify(heap)
    for source in sources:
        distance[source] = 0.0
    while heap:
        reached, node = heapq.heappop(heap)
        if reached == distance[node] and not (zone[node] and via[node] >= 0):
            for arc in range(arcs.start[node], arcs.start[node + 1]):
                head, weight = arcs.head[arc], weights[arcs.edge[arc]]
                further = reached + weight
                if further < distance[head]:
                    distance[head], via[head] = further, arcs.edge[arc]
                    kept = further - max(reached, weight)
                    lost[head] = lost[node] + (min(reached, weight) - kept)
                    heapq.heappush(heap, (further, head))
    return distance + lost, via
