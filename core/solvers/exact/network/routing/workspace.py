"""A question's network as the arrays that the kernels take."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mcdit.core.model.arrays import Floats, IntRows, Ints
from mcdit.core.model.assets import EXEMPT, charges, owners
from mcdit.core.model.network import Network, as_network
from mcdit.core.model.plan import present_srd
from mcdit.core.solvers.exact.network.routing.trees import (
    NONE,
    Digraph,
    Rises,
    Scratch,
    Tally,
    Trees,
    first_trees,
    try_each,
)
from mcdit.core.solvers.question import Question

CELL_BYTES = 24  # for each origin and node: the first trees, and one search's copy of them
LOAD_UNITS = 2.0**60  # in the weight of all trips, which leaves an integer room for the rounding up
HORIZON_MARGIN = 1e-9  # of the longest distance that counts; far more than its rounding


class Baseline(NamedTuple):
    """All that depends on the network alone. It is never changed, so threads can share it."""

    graph: Digraph
    edge: Ints  # by arc
    owner: Ints  # by arc: its asset, or EXEMPT
    by_owner: Ints  # the arcs in the order of their assets
    charge: Ints  # by asset
    trees: Trees
    load: IntRows
    origin: Ints  # by target, its row
    node: Ints  # by target, its column
    furthest: float  # the distance of the furthest target


class Damage(NamedTuple):
    """For each of some assets, raised alone."""

    srd: Floats
    increase: Floats
    cut_off: Floats  # the weight that is given up


_baselines = WeakKeyDictionary[Network, Baseline]()


class Workspace:
    """The trees of one search, in which nothing is raised yet."""

    def __init__(self, question: Question, most_bytes: float = math.inf) -> None:
        network = as_network(question.graph)
        if (known := _baselines.get(network)) is None:
            known = _baselines[network] = _baseline(network, most_bytes)
        self.baseline, self.graph = known, known.graph
        self.rises, self.scratch = _rises(known, question), _scratch(known.graph)
        first = known.trees
        self.trees = first._replace(gain=np.zeros(first.via.shape), via=first.via.copy())

    @property
    def arrays(self) -> tuple[Digraph, Rises, Trees, Scratch]:
        return self.graph, self.rises, self.trees, self.scratch

    def reset(self) -> None:
        self.trees.gain.fill(0.0)
        self.trees.via[:] = self.baseline.trees.via
        self.rises.added.fill(0.0)


def each_alone(question: Question, assets: Ints) -> Damage:
    """What each of the assets does if no other is raised, whatever its charge.

    Of the question, only the graph, the rises and the penalty count. Calls on one graph share the
    first trees, so a caller may ask for a few assets at a time, and show progress between.
    """
    found = np.empty((len(assets), 2))
    try_each(*Workspace(question).arrays, Tally.of(), np.array(assets, np.int64), found)
    increase, cut_off = found.T.copy()
    return Damage(present_srd(question.graph) + increase, increase, cut_off)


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
    lists = (np.empty(size, np.int64) for size in (room, room, nodes, nodes))
    by_node = np.zeros(nodes, np.bool_), np.empty((nodes, 2), np.int64)
    return Scratch(np.empty(room), *lists, *by_node, np.empty(nodes), np.empty(nodes, np.int32))


def _baseline(network: Network, most_bytes: float) -> Baseline:
    arcs, targets, count = network.arcs, network.targets, len(network.names)
    tail, head = np.repeat(np.arange(count), np.diff(arcs.start)), arcs.head
    forward, backward = owners(network)
    owner = np.where(head == network.head[arcs.edge], forward[arcs.edge], backward[arcs.edge])

    # Paths leave a zone from a copy that no arc enters, so that none passes through it.
    leaving = np.where(network.zone, count - 1 + np.cumsum(network.zone), np.arange(count))
    tail, ends, count = leaving[tail], targets.nodes, count + int(network.zone.sum())
    if targets.origins is None:
        starts, origin = leaving[network.sources][None, :], np.zeros(len(ends), np.int64)
    else:
        begins = leaving[targets.origins]
        if np.count_nonzero(np.bincount(ends)) < np.count_nonzero(np.bincount(begins)):
            tail, head, begins, ends = (
                head,
                tail,
                ends,
                begins,
            )  # fewer trees, if they run backwards
        used = np.bincount(begins) > 0
        starts, origin = np.flatnonzero(used)[:, None], (np.cumsum(used) - 1)[begins]
    if len(starts) * count * CELL_BYTES > most_bytes:
        raise MemoryError

    is_end = np.bincount(ends, minlength=count) > 0
    number = np.argsort(np.argsort(~is_end, kind="stable"))
    order = np.argsort(number[tail], kind="stable")
    tail, head, edge, owner = (
        number[tail[order]],
        number[head[order]],
        arcs.edge[order],
        owner[order],
    )
    entering, limits = np.argsort(head, kind="stable"), np.arange(count + 1)
    first_out, first_in = np.searchsorted(tail, limits), np.searchsorted(head[entering], limits)
    graph = Digraph(first_out, tail, head, network.w[edge], first_in, entering)

    rows, columns, node = len(starts), int(is_end.sum()), number[ends]
    weight = np.bincount(origin * columns + node, targets.weight, rows * columns)
    units = LOAD_UNITS / max(float(weight.sum()), 1e-100)
    present, via = np.full((rows, count), np.inf), np.full((rows, count), NONE, np.int32)
    trees = Trees(present, np.zeros((rows, count)), via, weight.reshape(rows, columns), units)
    load = np.zeros((len(edge), 2), np.int64)
    first_trees(np.zeros(count + len(edge)), graph, trees, _scratch(graph), number[starts], load)
    by_owner, furthest = np.argsort(owner, kind="stable"), float(present[origin, node].max())
    return Baseline(
        graph, edge, owner, by_owner, charges(network), trees, load, origin, node, furthest
    )
