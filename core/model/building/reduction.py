"""A network's tree of shortest paths, and what a plan for that tree is worth on the network."""

from dataclasses import replace
from typing import Any

import numpy as np

from mcdit.core.errors import Warn
from mcdit.core.model.arrays import Ints
from mcdit.core.model.building.build import assemble
from mcdit.core.model.building.links import Links, listing, lookalikes
from mcdit.core.model.building.network import path_words
from mcdit.core.model.building.rooting import some_links, without_lone_nodes
from mcdit.core.model.network import Graph, Network, dijkstra
from mcdit.core.model.plan import measure, penalty_of, targets_of
from mcdit.core.model.result import Result
from mcdit.core.model.tree import Tree


def shortest_path_tree(
    network: Network, links: Links, values: tuple[Any, ...], warn: Warn
) -> tuple[Tree, Ints]:
    """Keep only the shortest paths. Also return each of the tree's edges' place in the network.

    `links` and `values` are what the network was built from.
    """
    via = dijkstra(network.arcs, network.w, network.source)[1]
    lower = network.targets.nodes[np.argsort(via[network.targets.nodes])]
    kept = via[lower]
    ways = "as each allows" if network.one_way.any() else "both ways (see --one-way)"
    ways = "one way" if network.one_way.all() else ways
    said = f"the shortest-path tree keeps {len(kept):,} of {len(network):,} edges, followed {ways}"
    if drops := len(kept) < len(network):
        said += (
            ". Results hold for this tree alone, as traffic can go round a raised edge:"
            " --network solves the whole network"
        )
    warn(said)
    note_unreached(network, warn)
    upper = links.tail[kept] + links.head[kept] - lower
    links = without_lone_nodes(some_links(links, kept)._replace(tail=upper, head=lower))
    tree, order = assemble(links, *(np.asarray(x)[kept] if np.ndim(x) else x for x in values))
    return replace(tree, whole=network) if drops else tree, kept[order]


def note_unreached(network: Network, warn: Warn) -> None:
    """Name the nodes that no path reaches, in a network whose targets are `all`."""
    lost = np.ones(len(network.names), np.bool_)
    lost[network.targets.nodes] = lost[network.sources] = False
    if lost.any():
        names = [network.names[node] for node in np.flatnonzero(lost).tolist()]
        warn(f"left out, as no path leads {path_words(network)}: {listing(names, 5)}")
    if alike := lookalikes(list(network.names)):  # in a mesh, a misspelt name breaks nothing
        warn(alike)


def on_whole_network(tree: Graph, result: Result) -> tuple[float, float] | None:
    """The plan's SRD and StRD over the same targets, if the tree lacks edges of its network."""
    if not isinstance(tree, Tree) or (network := tree.whole) is None or result.srd is None:
        return None
    number = {name: node for node, name in enumerate(network.names)}
    via, weights = dijkstra(network.arcs, network.w, network.source)[1], network.w.copy()
    raised = via[[number[upgrade.child] for upgrade in result.upgrades]]
    weights[raised] = [np.inf if each.new_w is None else each.new_w for each in result.upgrades]
    targets = targets_of(tree)
    nodes = np.array([number[tree.names[edge]] for edge in targets.nodes.tolist()])
    network = replace(network, targets=replace(targets, nodes=nodes))
    plan = measure(network, weights, raised, 0, 0, penalty_of(tree, result.parameters))
    return float(plan.srd), float(plan.strd)
