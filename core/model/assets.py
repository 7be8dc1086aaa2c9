"""Assets: what a plan raises as one, for one charge. A plan is an array of assets' numbers.

Unless a graph has `assets`, each edge is an asset of its own, with the edge's number.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np

from mcdit.core.model.arrays import Ints, Mask

if TYPE_CHECKING:
    from mcdit.core.model.network import Graph

G = TypeVar("G", bound="Graph")

EXEMPT = -1  # in place of an asset's number

# A rule, or each edge's key. Edges with the same key are one asset, and one with None is alone.
Grouping = Literal["edges", "streets", "nodes"] | Sequence[str | None]


@dataclass(frozen=True, eq=False, repr=False)
class Assets:
    """Which asset raises each edge. The two directions differ only where assets are nodes."""

    names: Sequence[str]
    forward: Ints  # by edge, from its tail (or parent) to its head; or EXEMPT
    backward: Ints  # the same from its head to its tail
    of_nodes: bool = False  # asset i is then node i, and a tree's root is the last

    @cached_property
    def are_edges(self) -> bool:
        """Whether asset i is edge i, though some may be exempt."""
        own = (self.forward == np.arange(len(self.forward))) | (self.forward == EXEMPT)
        return not self.of_nodes and len(self.names) == len(own) and bool(own.all())

    def without(self, assets: Ints) -> "Assets":
        """With these exempt too. Every asset keeps its number and its name."""
        forward, backward = (
            np.where(np.isin(each, assets), EXEMPT, each) for each in (self.forward, self.backward)
        )
        return replace(self, forward=forward, backward=backward)


def with_assets(graph: G, grouping: Grouping = "edges", exempt: Mask | None = None) -> G:
    """Group the graph's edges into assets. Those that are `exempt` are never raised."""
    tail, head = graph.tail, graph.head
    if grouping == "nodes":
        assets = Assets(graph.node_names, tail, np.where(graph.one_way, EXEMPT, head), True)
    else:
        names, keys = edge_names(graph), grouping
        if grouping == "edges":
            keys = names
        elif grouping == "streets":
            first: dict[frozenset[int], str] = {}
            pairs = map(frozenset, zip(tail.tolist(), head.tolist(), strict=True))
            keys = [first.setdefault(pair, name) for pair, name in zip(pairs, names, strict=True)]
        taken, numbers = set(keys), dict[str, int]()
        named = (
            key if key is not None else _by_position(graph, edge) if name in taken else name
            for edge, (key, name) in enumerate(zip(keys, names, strict=True))
        )
        number = np.array([numbers.setdefault(name, len(numbers)) for name in named], np.int64)
        assets = Assets(list(numbers), number, number)
    if exempt is not None:
        forward, backward = (np.where(exempt, EXEMPT, x) for x in (assets.forward, assets.backward))
        assets = replace(assets, forward=forward, backward=backward)
    return replace(graph, assets=assets)


def edge_names(graph: "Graph") -> Sequence[str]:
    """Each edge's id; else its position in a network, or its child in a tree. None repeats."""
    plain = graph.plain_edge_names()
    if graph.labels is None or (ids := graph.labels.ids) is None:
        return plain
    uses = Counter(ids)
    return [
        own if own and uses[own] == 1 else _by_position(graph, edge) if own or uses[name] else name
        for edge, (own, name) in enumerate(zip(ids, plain, strict=True))
    ]


def asset_names(graph: "Graph") -> Sequence[str]:
    return edge_names(graph) if graph.assets is None else graph.assets.names


def owners(graph: "Graph") -> tuple[Ints, Ints]:
    """The asset that raises each edge forwards, and backwards; or EXEMPT."""
    if graph.assets is None:
        return (each := np.arange(len(graph))), each
    return graph.assets.forward, graph.assets.backward


def charges(graph: "Graph") -> Ints:
    """Each asset's charge: the largest r of its edges. It is 0 for an asset that is exempt."""
    if graph.assets is None:
        return graph.r
    largest = np.zeros(len(graph.assets.names) + 1, np.int64)  # the last is for EXEMPT
    for owner in owners(graph):
        np.maximum.at(largest, owner, graph.r)
    return largest[:-1]


def members(graph: "Graph", raised: Ints) -> tuple[Ints, Ints]:
    """The edges of these assets, and the asset of each. An edge between two nodes comes twice."""
    if graph.assets is None:
        return raised, raised
    both = np.column_stack(owners(graph))
    chosen = np.isin(both, raised)
    chosen[:, 1] &= both[:, 0] != both[:, 1]
    return chosen.nonzero()[0].copy(), both[chosen]


def _by_position(graph: "Graph", edge: int) -> str:
    return f"#{graph.position[edge]}"
