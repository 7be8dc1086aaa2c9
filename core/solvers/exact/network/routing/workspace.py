"""A question's network as the arrays that the kernels take."""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcdit.core import jit
from mcdit.core.model.arrays import Floats, IntRows, Ints, Mask
from mcdit.core.model.assets import EXEMPT, charges, owners
from mcdit.core.model.network import Network, as_network
from mcdit.core.solvers.exact.network.routing.subtrees import (
    NONE,
    Digraph,
    Rises,
    Scratch,
    Tally,
    Trees,
    first_trees,
    try_each,
)
from mcdit.core.solvers.limits import ENTRY_BYTES, Limits, OutOfMemory
from mcdit.core.solvers.question import Question

LOAD_UNITS = 2.0**60  # in the weight of all trips, which leaves an integer room for the rounding up
LEAST_WEIGHT = 1e-100  # stands in for a smaller total weight, such as 0, so that units are finite
HORIZON_MARGIN = 1e-9  # of the longest distance that counts; far more than its rounding


class Baseline(NamedTuple):
    """All that depends on the network alone. It is never changed, so threads can share it."""

    graph: Digraph
    edge: Ints  # by arc
    owner: Ints  # by arc: its asset, or EXEMPT
    by_owner: Ints  # the arcs in the order of their assets
    beside: IntRows  # by arc: the one before it and the one after it on every path, or NONE
    charge: Ints  # by asset
    trees: Trees
    load: IntRows
    origin: Ints  # by target, its row
    node: Ints  # by target, its column
    is_origin: Mask  # by node
    weight: float  # of all trips
    furthest: float  # the distance of the furthest target


class Damages(NamedTuple):
    """For each of some assets, raised alone."""

    increase: Floats  # of the SRD
    cut_off: Floats  # the weight that is given up


class Layout(NamedTuple):
    """A network's arcs and trips, before its nodes are put in order."""

    nodes: int
    tail: Ints
    head: Ints
    edge: Ints
    owner: Ints
    starts: IntRows  # the nodes of each origin
    origin: Ints  # by target, its row of those
    end: Ints  # by target, its node


_baselines = WeakKeyDictionary[Network, Baseline]()


class Workspace:
    """The trees of one search, in which nothing is raised yet."""

    def __init__(self, question: Question, limits: Limits) -> None:
        """Raises `OutOfMemory` if the first trees would pass the memory limit."""
        network, most_bytes = as_network(question.graph), limits.most * ENTRY_BYTES
        if (known := _baselines.get(network)) is None:
            known = _baselines[network] = _baseline(network, most_bytes)
        self.baseline, self.graph = known, known.graph
        self.rises, self.scratch = _rises(known, question), _scratch(known.graph)
        first, columns = known.trees, known.trees.weight.shape[1]
        self.spare_bytes = most_bytes - _bytes(len(first.via), first.via.shape[1], columns)
        self.trees = first._replace(gain=np.zeros(first.via.shape), via=first.via.copy())

    @property
    def arrays(self) -> tuple[Digraph, Rises, Trees, Scratch]:
        return self.graph, self.rises, self.trees, self.scratch

    def dominated(self, free: Mask) -> set[int]:
        """Free assets that no plan needs, since another that is free does all that they do.

        That is so if the other costs no more, and closes every path through the asset's arcs.
        """
        better: dict[int, int] = {}
        for asset, other in self._pairs[free[self._pairs].all(axis=1)].tolist():
            while other in better:
                other = better[other]
            if other != asset:  # of assets that dominate each other, one must stay
                better.setdefault(asset, other)
        return set(better)

    @cached_property
    def _pairs(self) -> IntRows:
        """Rows of an asset and one that dominates it, the last assets first."""
        known, rises = self.baseline, self.rises
        closer = np.append(np.where(rises.rise >= rises.penalty, rises.asset, NONE), NONE)
        beside, asset = closer[known.beside[rises.members]], rises.asset[rises.members]
        found = []
        for others in beside[rises.first_member[asset]].T:  # those of each asset's first arc
            sure = (beside == others[:, None]).any(axis=1) & (others != NONE)
            sure &= known.charge[others] <= known.charge[asset]
            sure &= np.bincount(asset[~sure], minlength=len(known.charge))[asset] == 0
            found.append(np.column_stack([asset, others])[sure])
        pairs = np.concatenate(found)
        return pairs[np.argsort(-pairs[:, 0], kind="stable")]

    def reset(self) -> None:
        self.trees.gain.fill(0.0)
        self.trees.via[:] = self.baseline.trees.via
        self.rises.added.fill(0.0)


def each_alone(question: Question, assets: Ints, limits: Limits) -> Damages | None:
    """What each of the assets does if no other is raised, whatever its charge.

    Of the question, only the graph, the rises and the penalty count. Calls on one graph share the
    first trees, so a caller may ask for a few assets at a time, and show progress between.
    None if those trees would pass the memory limit.
    """
    try:
        space = Workspace(question, limits)
    except (OutOfMemory, MemoryError):
        return None
    found = Damages(*np.empty((2, len(assets))))
    try_each(*space.arrays, Tally.of(), np.array(assets, np.int64), *found)
    return found


def _rises(known: Baseline, question: Question) -> Rises:
    penalty, rise = float(question.penalty), question.rise[known.edge]
    asset = np.where(rise > 0, known.owner, EXEMPT)
    members = known.by_owner[asset[known.by_owner] != EXEMPT]
    first = np.searchsorted(asset[members], np.arange(len(known.charge) + 1))
    horizon = penalty + HORIZON_MARGIN * (penalty + known.furthest)
    return Rises(first, members, asset, rise, np.zeros(len(rise)), penalty, horizon)


def _scratch(graph: Digraph) -> Scratch:
    nodes = len(graph.first_out)
    room = nodes + 2 * len(graph.head)
    items, waiting = np.empty((2, room), np.int64)
    below, settled = np.empty((2, nodes), np.int64)
    return Scratch(
        *(np.empty(room), items, waiting, below, settled),
        inside=np.zeros(nodes, np.bool_),
        carried=np.empty((nodes, 2), np.int64),
        old_gain=np.empty(nodes),
        old_via=np.empty(nodes, np.int32),
    )


def _bytes(origins: int, nodes: int, destinations: int) -> int:
    """The memory of the first trees, one search's copy of them, and the trips' weights."""
    return origins * (24 * nodes + 8 * destinations)


def _baseline(network: Network, most_bytes: float) -> Baseline:
    layout = _without_spurs(_layout(network))
    rows, count = len(layout.starts), layout.nodes
    is_end = np.bincount(layout.end, minlength=count) > 0
    if _bytes(rows, count, columns := int(is_end.sum())) > most_bytes:
        raise OutOfMemory("memory")
    jit.prepare(rows * count, first_trees.__module__)

    number = np.argsort(np.argsort(~is_end, kind="stable"))  # the destinations come first
    order, limits = np.argsort(number[layout.tail], kind="stable"), np.arange(count + 1)
    tail, head = number[layout.tail[order]], number[layout.head[order]]
    edge, owner, entering = layout.edge[order], layout.owner[order], np.argsort(head, kind="stable")
    first_out, first_in = np.searchsorted(tail, limits), np.searchsorted(head[entering], limits)
    graph = Digraph(first_out, tail, head, network.w[edge], first_in, entering)

    starts, node = number[layout.starts], number[layout.end]
    weight = np.bincount(layout.origin * columns + node, network.targets.weight, rows * columns)
    total = float(weight.sum())
    trees = Trees(
        present=np.full((rows, count), np.inf),
        gain=np.zeros((rows, count)),
        via=np.full((rows, count), NONE, np.int32),
        weight=weight.reshape(rows, columns).astype(float, copy=False),
        units=LOAD_UNITS / max(total, LEAST_WEIGHT),
    )
    load = np.zeros((len(edge), 2), np.int64)
    first_trees(graph, trees, _scratch(graph), starts, np.zeros(count + len(edge)), load)

    is_origin = np.bincount(starts.ravel(), minlength=count) > 0
    before = _only_arc(tail, head, is_origin)
    after = _only_arc(head, tail, np.arange(count) < columns)
    return Baseline(
        *(graph, edge, owner, np.argsort(owner, kind="stable"), np.column_stack([before, after])),
        *(charges(network), trees, load, layout.origin, node),
        is_origin=is_origin,
        weight=total,
        furthest=float(trees.present[layout.origin, node].max()),
    )


def _layout(network: Network) -> Layout:
    arcs, targets, count = network.arcs, network.targets, len(network.names)
    forward, backward = owners(network)
    owner = np.where(arcs.head == network.head[arcs.edge], forward[arcs.edge], backward[arcs.edge])

    # Paths leave a zone from a copy that no arc enters, so that none passes through it.
    leaving = np.where(network.zone, count - 1 + np.cumsum(network.zone), np.arange(count))
    tail, head, ends = np.repeat(leaving, np.diff(arcs.start)), arcs.head, targets.nodes
    if targets.origins is None:
        starts, origin = leaving[network.sources][None, :], np.zeros(len(ends), np.int64)
    else:
        begins = leaving[targets.origins]
        if 2 * np.count_nonzero(np.bincount(ends)) < np.count_nonzero(np.bincount(begins)):
            # Trees that run backwards are then far fewer, which outweighs that their bounds on
            # closed nodes are weaker.
            tail, head, begins, ends = head, tail, ends, begins
        used = np.bincount(begins) > 0
        starts, origin = np.flatnonzero(used)[:, None], (np.cumsum(used) - 1)[begins]
    count += int(network.zone.sum())
    return Layout(count, tail, head, arcs.edge, owner, starts, origin, ends)


def _without_spurs(layout: Layout) -> Layout:
    """Drop each exempt arc that is the only way into a dead end, as many zones' connectors are.

    The dead end gains just what the arc's tail gains, so its trips can end there.
    """
    count, tail, head = layout.nodes, layout.tail, layout.head
    before = np.arange(count)
    before[head] = tail
    leads_on = np.bincount(tail[head != before[tail]], minlength=count) > 0
    dead_end = (np.bincount(head, minlength=count) == 1) & ~leads_on
    spur, moved = dead_end[head] & (layout.owner == EXEMPT), np.arange(count)
    moved[head[spur]] = tail[spur]
    tail, head, edge, owner = (each[~spur] for each in (tail, head, layout.edge, layout.owner))
    return Layout(count, tail, head, edge, owner, layout.starts, layout.origin, moved[layout.end])


def _only_arc(tail: Ints, head: Ints, is_start: Mask) -> Ints:
    """For each arc, the only one by which a path that never turns back can reach it, or NONE."""
    nodes, arcs = len(is_start), np.arange(len(tail))
    _, pair = np.unique(np.r_[tail * nodes + head, head * nodes + tail], return_inverse=True)
    same, opposite = np.split(pair, 2)
    # These count the arcs into the tail, less those from the head, and sum their numbers.
    count, total = (
        np.bincount(head, x, nodes)[tail] - np.bincount(same, x, len(pair))[opposite]
        for x in (None, arcs)
    )
    return np.where((count == 1) & ~is_start[tail], total, NONE).astype(np.int64)
