"""From the upgrades that a result lists back to the edges of its graph."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mcdit.core.model.arrays import Floats
from mcdit.core.model.assets import asset_names
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.plan import weights_with
from mcdit.core.model.result import Upgrade


def edges_of(graph: Graph, upgrades: Sequence[Upgrade]) -> list[int | None]:
    """None for an upgrade that names no edge. A network's edges go by number, a tree's by child."""
    by_number, index = isinstance(graph, Network), _edge_numbers(graph)
    found = (index.get(each.edge if by_number else each.child) for each in upgrades)
    return [
        edge if edge is not None and graph.ends(edge) == upgrade[:2] else None
        for edge, upgrade in zip(found, upgrades, strict=True)
    ]


def weights_under(graph: Graph, upgrades: Sequence[Upgrade]) -> Floats:
    """As `plan.routes` takes them, for upgrades that are known to be on this graph."""
    edges = by = np.array(edges_of(graph, upgrades), np.int64)
    if graph.assets:
        by = np.array([asset_numbers(graph)[each.asset] for each in upgrades], np.int64)
    new_w = np.array([np.inf if each.new_w is None else each.new_w for each in upgrades], float)
    return weights_with(graph, edges, by, new_w)


@lru_cache(maxsize=1)
def asset_numbers(graph: Graph) -> dict[str, int]:
    return {name: asset for asset, name in enumerate(asset_names(graph))}


@lru_cache(maxsize=1)
def _edge_numbers(graph: Graph) -> dict[object, int]:
    keys = graph.position.tolist() if isinstance(graph, Network) else graph.names
    return {key: edge for edge, key in enumerate(keys)}
