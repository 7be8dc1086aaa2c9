"""Give the solver a graph in an order that depends on its names alone, and not on the rows.

The solver is deterministic, so its choice among equal plans is then the same for any order.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Bytes, Floats, Ints
from mcdit.core.model.assets import EXEMPT
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.targets import Targets
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.question import is_plain, is_uncapped

Raised = TypeVar("Raised", Ints, Ints | None)

BASE = 263  # a prime above any byte


class Canonical(NamedTuple):
    """A graph in canonical order, and the way between its edges and those that were given."""

    graph: Graph
    given: Ints  # for each of its edges
    place: Ints  # of each given edge

    def posed(self, instance: Instance) -> Instance:
        return Instance(instance.name, self.graph, instance.parameters)

    def inward(self, raised: Raised) -> Raised:
        return raised if raised is None else _renumbered(raised, self.place, len(self.given))

    def outward(self, raised: Raised) -> Raised:
        return raised if raised is None else _renumbered(raised, self.given, len(self.place))


_known: WeakKeyDictionary[Graph, Canonical | None] = WeakKeyDictionary()


def canonical(instance: Instance) -> Canonical | None:
    """None if the solver can take the graph as it is, as those for networks always can."""
    graph = instance.graph
    if not (is_plain(graph) and is_uncapped(instance.parameters)):
        return None
    if graph not in _known:
        view = _of_network(graph) if isinstance(graph, Network) else _of_tree(graph)
        if view and graph.assets:  # an exempt edge is one that has nowhere to rise to
            exempt = graph.assets.forward[view.given] == EXEMPT
            u = np.where(exempt, view.graph.w, view.graph.u)
            view = view._replace(graph=replace(view.graph, u=u))
        _known[graph] = view
    return _known[graph]


def _of_tree(tree: Tree) -> Canonical | None:
    keys, targets = _keys_of(tree.names), tree.targets
    if _siblings_rise(tree.parent, keys) and not (targets and (np.diff(targets.nodes) < 0).any()):
        return None
    given, place, parent, w, u, c, r = _reorder(
        tree.parent, keys.argsort(), tree.w, tree.u, tree.c, tree.r
    )
    targets = targets and _moved(targets, place)
    ordered = Tree(tree.root, _Picked(tree.names, given), parent, w, u, c, r, targets)
    return Canonical(ordered, given, place)


def _of_network(network: Network) -> Canonical | None:
    """A network that is a tree goes to the trees' solver. The networks' has an order of its own."""
    from mcdit.core.solvers.exact.network.as_tree import as_tree

    if (found := as_tree(network)) is None:
        return None
    tree, given = found
    if view := _of_tree(tree):
        return _network_as(view.graph, given[view.given], len(network))
    return _network_as(tree, given, len(network))


def _network_as(tree: Graph, given: Ints, edges: int) -> Canonical:
    place = np.full(edges, -1)
    place[given] = np.arange(len(given))
    return Canonical(tree, given, place)


def _keys_of(names: Sequence[str]) -> Ints:
    packed = "\0".join(names).encode("utf-8", "surrogatepass")
    return _keys(np.frombuffer(packed, np.uint8), len(names))


def _moved(targets: Targets, place: Ints) -> Targets:
    order = place[targets.nodes].argsort()
    return Targets(place[targets.nodes[order]], targets.weight[order], targets.own_min[order])


class _Picked(Sequence[str]):
    """Names in another order. Only a reason reads any, so none is copied."""

    def __init__(self, names: Sequence[str], picks: Ints) -> None:
        self.names, self.picks = names, picks

    def __len__(self) -> int:
        return len(self.picks)

    def __getitem__(self, at: Any) -> Any:
        return self.names[self.picks[at]]


@kernel
def _renumbered(edges: Ints, numbers: Ints, size: int) -> Ints:
    """In rising order."""
    listed, found, count = np.zeros(size, np.bool_), np.empty(len(edges) + 1, np.int64), 0
    for edge in edges:
        listed[numbers[edge]] = True
    for number in range(size):
        found[count] = number
        count += listed[number]
    return found[:count]


@kernel
def _keys(packed: Bytes, count: int) -> Ints:
    """Each name's bytes as the digits of a number, which wraps round. So n2 comes before n10."""
    keys, name, key = np.zeros(count, np.int64), 0, np.int64(0)
    for byte in packed:
        if byte:
            key = key * BASE + np.int64(byte)
        elif name < count - 1:
            keys[name], name, key = key, name + 1, np.int64(0)
    keys[name] = key
    return keys


@kernel
def _siblings_rise(parent: Ints, keys: Ints) -> bool:
    last = np.full(len(parent) + 1, -(2**63) + 1)
    for edge in range(len(parent)):
        if keys[edge] < last[parent[edge]]:
            return False
        last[parent[edge]] = keys[edge]
    return True


@kernel
def _reorder(
    parent: Ints, by_key: Ints, w: Floats, u: Floats, c: Floats, r: Ints
) -> tuple[Ints, Ints, Ints, Floats, Floats, Floats, Ints]:
    """Depth first, with siblings in the order of `by_key`."""
    count = len(parent)
    size, taken = np.ones(count + 1, np.int64), np.ones(count + 1, np.int64)
    for edge in range(count - 1, -1, -1):
        size[parent[edge]] += size[edge]
    place = np.full(count + 1, -1)  # at first, counted from the parent's
    for edge in by_key:
        place[edge] = taken[parent[edge]]
        taken[parent[edge]] += size[edge]
    given, new_parent, new_r = size[:count], taken[:count], np.empty(count, np.int64)
    new_w, new_u, new_c = np.empty(count), np.empty(count), np.empty(count)
    for edge in range(count):
        at = place[edge] = place[edge] + place[parent[edge]]
        given[at], new_parent[at], new_r[at] = edge, place[parent[edge]], r[edge]
        new_w[at], new_u[at], new_c[at] = w[edge], u[edge], c[edge]
    return given, place[:count], new_parent, new_w, new_u, new_c, new_r
