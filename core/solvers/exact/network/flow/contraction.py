"""Shrink a graph in which edges close, by contracting its dead ends and its chains.

An asset is *dominated* by another that costs no more, and closes every path that it lengthens.
Swapping it for that one makes no plan worse, so it is never raised. A dead end behind a closable
edge then becomes one target, and a chain of closable edges with no target on it becomes one edge.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import IntRows, Ints, Mask
from mcdit.core.model.assets import EXEMPT
from mcdit.core.solvers.exact.network.flow.problem import Demands, Ways
from mcdit.core.solvers.protocol import Branch

NONE = -1


class Links(NamedTuple):
    """The graph without directions. A link holds the arcs between two nodes, and has two sides."""

    end: IntRows  # by link and side: the node there
    arc: IntRows  # by link and side: the arc that leaves that node, or NONE
    slot: IntRows  # by link and side: its place in `at_node`
    start: Ints  # by node: where its slots start, and then where the last node's end
    at_node: Ints  # by slot: twice a link plus its side at the slot's node, or NONE once it is gone
    degree: Ints  # by node: how many of its slots are in use
    pinned: Mask  # by node: it is the root, or has parallel arcs, and stays as it is


class Rules(NamedTuple):
    """What decides whether one asset dominates another."""

    closes: Mask  # by arc: raising it gives up whatever uses it
    local: Mask  # by arc: its asset raises nothing outside its link, and need not be kept
    charge: Ints  # by asset
    barred: Ints  # by asset: a number for the set of branches that leave it out, which is 0 if none
    dominator: Ints  # by asset: the one that has taken its place, or itself


def contracted(
    ways: Ways,
    demands: Demands,
    nodes: int,
    charge: Ints,
    penalty: float,
    branches: Sequence[Branch],
    kept: Sequence[int],
) -> tuple[Ways, Demands, Ints]:
    """Return the arcs and the targets that are left, and the asset that stands for each asset.

    No asset among `kept` is dominated. Nor is any by one that a branch leaves out without it.
    """
    ways = ways.where((ways.head != 0) & (ways.head != ways.tail))
    links, link = _links(ways, nodes)
    any_link, spread = np.empty(len(charge) + 1, np.int64), np.zeros(len(charge) + 1, np.bool_)
    any_link[ways.asset] = link  # the last entries are for EXEMPT
    spread[ways.asset[any_link[ways.asset] != link]] = spread[list(kept)] = True
    barred, dominator = _barred(branches, len(charge)), np.arange(len(charge))
    rules = Rules(ways.rise >= penalty, ~spread[ways.asset], charge, barred, dominator)

    is_target, alive = np.zeros(nodes, np.bool_), np.ones(len(link), np.bool_)
    is_target[demands.node] = True
    home = _contract(ways, links, rules, is_target, alive)[demands.node]
    order = home.argsort(kind="stable")
    node, first = np.unique(home[order], return_index=True)
    merges = zip((np.add, np.minimum, np.maximum), demands[1:], strict=True)
    weight, present, need = (merge.reduceat(each[order], first) for merge, each in merges)
    while (dominator[dominator] != dominator).any():
        dominator = dominator[dominator]
    return ways.where(alive), Demands(node, weight, present, need), dominator


def _links(ways: Ways, nodes: int) -> tuple[Links, Ints]:
    """Also return the link of each arc."""
    low, high = np.minimum(ways.tail, ways.head), np.maximum(ways.tail, ways.head)
    pairs, link = np.unique(low * nodes + high, return_inverse=True)
    end, side = np.column_stack(np.divmod(pairs, nodes)), (ways.tail == high).astype(np.int64)
    arc, pinned, every = np.full_like(end, NONE), np.zeros(nodes, np.bool_), np.arange(len(link))
    arc[link, side] = every
    pinned[0] = pinned[end[link[arc[link, side] != every]]] = True
    at_node, degree = end.ravel().argsort(kind="stable"), np.bincount(end.ravel(), minlength=nodes)
    slot, start = np.empty_like(at_node), np.append(0, degree.cumsum())
    slot[at_node] = np.arange(len(slot))
    return Links(end, arc, slot.reshape(-1, 2), start, at_node, degree, pinned), link


def _barred(branches: Sequence[Branch], assets: int) -> Ints:
    """Give the same number to assets that the same branches leave out, and 0 to the rest."""
    barred, unused = np.zeros(assets, np.int64), 1
    for branch in branches:
        out = list(branch.fixed_out)
        barred[out] = unused + np.unique(barred[out], return_inverse=True)[1]
        unused += len(out)
    return barred


@kernel
def _contract(ways: Ways, links: Links, rules: Rules, is_target: Mask, alive: Mask) -> Ints:
    """Change the arcs in place, and mark those that are gone. Return where each node has gone."""
    nodes = len(is_target)
    rows, wanted = np.empty((4, nodes), np.int64), np.zeros(nodes, np.bool_)
    closer, peeled, parent, way_in = rows[0], rows[1], rows[2], rows[3]
    home = np.empty(nodes, np.int64)
    for node in range(nodes):
        home[node], closer[node], wanted[node] = node, EXEMPT, is_target[node]

    # Peel the dead ends off, leaf by leaf. No shortest path comes back out of one.
    count = 0
    for first in range(nodes):
        node = first
        while links.degree[node] == 1 and not links.pinned[node]:
            link, side = _next_link(links, node, NONE)
            peeled[count], count = node, count + 1
            parent[node], way_in[node] = links.end[link, 1 - side], links.arc[link, 1 - side]
            for each in range(2):
                links.at_node[links.slot[link, each]] = NONE
                links.degree[links.end[link, each]] -= 1
                if links.arc[link, each] != NONE and (each == side or not wanted[node]):
                    alive[links.arc[link, each]] = False
            wanted[parent[node]] |= wanted[node]
            node = parent[node]

    # Going down each dead end, `closer` is the cheapest asset so far that closes the way. A node
    # gains just what its parent does unless the arc between them is raised, so the two can merge.
    for at in range(count - 1, -1, -1):
        node = peeled[at]
        if wanted[node]:
            arc, above = way_in[node], closer[parent[node]]
            asset, ways.tail[arc], closer[node] = ways.asset[arc], home[parent[node]], above
            if ways.tail[arc] and (asset == EXEMPT or _dominates(rules, above, asset, arc)):
                home[node], alive[arc] = ways.tail[arc], False
                if asset != EXEMPT:
                    rules.dominator[asset] = above
            elif rules.closes[arc] and (
                above == EXEMPT or rules.charge[asset] <= rules.charge[above]
            ):
                closer[node] = asset

    for node in range(nodes):
        if links.degree[node] == 2 and not (wanted[node] or links.pinned[node]):
            one, side = _next_link(links, node, NONE)
            other, other_side = _next_link(links, node, one)
            if not _splice(ways, links, rules, alive, one, side, other, other_side):
                _splice(ways, links, rules, alive, other, other_side, one, side)
    return home


@inner
def _next_link(links: Links, node: int, but: int) -> tuple[int, int]:
    """Return a link at the node other than `but`, and its side there."""
    slot = links.start[node]
    while links.at_node[slot] == NONE or links.at_node[slot] // 2 == but:
        slot += 1
    return int(links.at_node[slot] // 2), int(links.at_node[slot] % 2)


@inner
def _dominates(rules: Rules, closer: int, asset: int, arc: int) -> bool:
    """Whether an asset that closes every path through the arc may take its asset's place."""
    if closer in (EXEMPT, asset):
        return closer == asset
    allowed = not rules.barred[closer] or rules.barred[closer] == rules.barred[asset]
    return bool(allowed and rules.local[arc] and rules.charge[closer] <= rules.charge[asset])


@inner
def _splice(
    ways: Ways, links: Links, rules: Rules, alive: Mask, kept: int, side: int, gone: int, at: int
) -> bool:
    """Stretch the link `kept` over the link `gone`, if that one's assets are dominated.

    The two meet at a node with no other link, on the sides `side` and `at`.
    """
    far = links.end[gone, 1 - at]
    if far == links.end[kept, 1 - side]:
        return False
    closer = EXEMPT  # one asset must close both directions, or the swap would cost two
    for way in range(2):
        own, other = links.arc[kept, side ^ way], links.arc[gone, 1 - at ^ way]
        if own != NONE and other != NONE and ways.asset[other] != EXEMPT:
            if not rules.closes[own] or closer not in (EXEMPT, ways.asset[own]):
                return False
            closer = ways.asset[own]
            if not _dominates(rules, closer, ways.asset[other], other):
                return False
    for way in range(2):
        own, other = links.arc[kept, side ^ way], links.arc[gone, 1 - at ^ way]
        if other != NONE:
            alive[other] = False
        if own != NONE and other != NONE:
            ways.length[own] += ways.length[other]
            (ways.head if way else ways.tail)[own] = far
            if ways.asset[other] != EXEMPT and ways.asset[other] != closer:
                rules.dominator[ways.asset[other]] = closer
        elif own != NONE:  # no path goes through the node this way
            alive[own], links.arc[kept, side ^ way] = False, NONE
    links.end[kept, side], links.slot[kept, side] = far, links.slot[gone, 1 - at]
    links.at_node[links.slot[kept, side]] = 2 * kept + side
    return True
