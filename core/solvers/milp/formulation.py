"""The model of a request. docs/milp.md writes out its columns and rows."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import owners
from mcdit.core.model.gains import leaves_below
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.options import DEFAULT_MEMORY_LIMIT
from mcdit.core.model.plan import distances, targets_of
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.milp.program import Columns, Program, Rows
from mcdit.core.solvers.milp.request import Request, copies

# Roughly what HiGHS takes at its root node, our copies included. Its search tree comes on top.
BYTES_PER_ENTRY = 250
BYTES_PER_COLUMN = 1500


class TooLarge(InputError):
    """The model would not fit the memory limit."""


class _Steps(NamedTuple):
    """Each way gets longer by `size` times its column. One that cannot has the column -1."""

    column: Ints
    size: Floats


class _Gains(NamedTuple):
    """The gains of the targets, as sums over columns."""

    srd_columns: Ints
    srd_values: Floats
    rows: Callable[[Ints, Floats], Rows]  # that the targets at these places gain at least so much


class _Builder:
    def __init__(self) -> None:
        self.columns: dict[str, Columns] = {}
        self.upper, self.binaries = np.zeros(0), 0
        self.rows: list[Rows] = []

    def add(self, letter: str, items: Ints, upper: Floats | None = None) -> Columns:
        """Add a family of columns. Those with no `upper` are binary, and must come first."""
        self.columns[letter] = Columns(len(self.upper), items)
        self.upper = np.append(self.upper, np.ones(len(items)) if upper is None else upper)
        self.binaries += len(items) if upper is None else 0
        return self.columns[letter]

    def add_one(self, letter: str, upper: float) -> int:
        return self.add(letter, np.arange(1), np.array([upper])).first


def formulate(
    request: Request,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    ceiling: float = math.inf,
    lenient: bool = False,
) -> Program:
    """The model in the user's units. Raises `TooLarge` if it would not fit the memory limit.

    Our own runs give a `ceiling`, which bounds the columns more closely: no higher cost is allowed,
    and a gain is followed only so far. If `lenient`, each goal is lowered by the tolerance.
    """
    check_ways(request.graph, memory_limit)
    needs, model, lam = request.needs if lenient else request.lacking, _Builder(), request.lam
    rise = request.rise_at(ceiling) if request.objective == "cost" else request.rise
    lifts, most_srd = request.lifts(request.assets, rise), float(request.lacking[-1])
    if request.objective == "srd":
        most_srd = ceiling / (1 - lam) if lam < 1 else 0.0
    upper, most_strd, is_cut = _highest_gains(request, lifts, most_srd, ceiling)

    # A way need not grow by more than takes the node at its end to its highest gain.
    ways, tree = request.ways.graph, request.graph
    lifts = np.clip(upper[ways.head] - ways.w, 0.0, lifts)
    if isinstance(tree, Tree) and _paths_fit(request, tree, memory_limit):
        below = leaves_below(tree)
        most = max(most_strd, float(request.lacking[:-1].max()))
        useful = np.maximum(most, most_srd / below)
        steps = _add_raises(model, request, np.minimum(lifts, useful))
        is_cut = is_cut or bool((lifts > useful).any())
        gains = _along_paths(model, tree, steps, below, most)
    else:
        gains = _by_potentials(model, request, _add_raises(model, request, lifts), upper)
        _check_size(len(model.upper), sum(len(x.columns) for x in model.rows), memory_limit)

    too_near = np.flatnonzero(needs[:-1])
    model.rows.append(gains.rows(too_near, needs[too_near]))
    if needs[-1]:
        model.rows.append(Rows.one("srd", gains.srd_columns, gains.srd_values, True, needs[-1]))
    if lam and most_strd:
        nearest = np.flatnonzero(request.lead < most_strd)  # no other target can set the StRD
        rows = gains.rows(nearest, -request.lead[nearest])._replace(name="strd")
        model.rows.append(rows.with_term(model.add_one("t", most_strd), -1.0))

    objective = np.zeros(len(model.upper))
    if request.objective == "cost":
        objective[model.columns["K"].first] = 1.0
    elif request.objective == "spending":
        assets = model.columns["x"].items
        objective[: len(assets)] = request.charge[assets]
    else:
        objective[gains.srd_columns] = (1 - lam) * gains.srd_values
        if "t" in model.columns:
            objective[model.columns["t"].first] = lam
    figures = objective, request.base, model.upper, model.binaries
    maximise = request.objective == "srd"
    ceiling = ceiling if maximise and is_cut else math.inf
    return Program(maximise, *figures, model.columns, tuple(model.rows), ceiling)


def plan_in(request: Request, program: Program, solution: Floats) -> tuple[Ints, Floats | None]:
    """The assets that a solution raises and, under l1, the amount of each edge."""
    solution, amounts = solution * program.units, None
    if x := program.columns.get("x"):
        raised = x.items[x.read(solution) > 0.5]
    else:  # the budget pays for every asset that has a column
        edges = program.columns.get("y") or program.columns["z"]
        raised = np.unique(np.concatenate(owners(request.graph))[edges.items])
    if request.is_l1:
        amounts, y = np.zeros(len(request.graph)), program.columns["y"]
        amounts[y.items] = y.read(solution)
    return raised, amounts


def check_ways(graph: Graph, memory_limit: int) -> None:
    """Trips multiply the network, so their size is checked before any of it is copied."""
    if isinstance(graph, Network) and (count := copies(graph)) > 1:
        _check_size(count * len(graph.names), 3 * count * len(graph.arcs.head), memory_limit)


def _paths_fit(request: Request, tree: Tree, memory_limit: int) -> bool:
    """Whether the leaves can have a row for each path. On a deep tree those grow quadratically."""
    if not request.is_additive or tree.targets is not None:
        return False
    lengths = distances(tree, (request.rise > 0).astype(float))[tree.leaves()]
    entries = lengths.sum() if request.lam else lengths[request.lacking[:-1] > 0].sum()
    return _megabytes(len(tree), int(entries)) <= memory_limit


def _megabytes(columns: int, entries: int) -> float:
    return (entries * BYTES_PER_ENTRY + columns * BYTES_PER_COLUMN) / 2**20


def _check_size(columns: int, entries: int, memory_limit: int) -> None:
    if (megabytes := _megabytes(columns, entries)) > memory_limit:
        raise TooLarge(
            f"the model has {columns:,} columns and {entries:,} entries in its rows of distances, "
            f"and needs about {megabytes:,.0f} MB, above the memory limit of {memory_limit:,} MB"
        )


def _highest_gains(
    request: Request, lifts: Floats, most_srd: float, ceiling: float
) -> tuple[Floats, float, bool]:
    """The most that each node, and the StRD, can gain to any purpose, and whether any is cut off.

    Gains that are all cut off at one height still keep every row of the ways. So no node need pass
    the height at which one target alone gives `most_srd`, or meets its least distance.
    """
    nodes, weight, lam = targets_of(request.ways.graph).nodes, request.weight, request.lam
    gain = request.node_gains(lifts)
    gain[np.isinf(distances(request.ways.graph, lifts))] = 0.0  # no path leads there
    highest_strd = float((request.lead + gain[nodes]).min()) if lam else 0.0
    most_strd = min(highest_strd, ceiling / lam) if lam else 0.0
    with np.errstate(over="ignore"):
        for_srd = np.divide(most_srd, weight, out=np.zeros(len(weight)), where=weight > 0)
    useful = np.maximum(for_srd, max(most_strd, request.lacking[:-1].max()))
    counted = weight * (1 - lam) > 0
    is_cut = most_strd < highest_strd or bool((gain[nodes] > useful)[counted].any())
    if request.objective == "srd":  # a target that gains this much reaches the ceiling alone
        np.minimum.at(gain, nodes[counted], useful[counted])
    return np.minimum(gain, np.minimum(gain[nodes], useful).max()), most_strd, is_cut


def _add_raises(model: _Builder, request: Request, lifts: Floats) -> _Steps:
    """Add the columns that raise the ways by up to `lifts`, and the rows of cost and budget."""
    graph, (_, edge, asset), rising = request.graph, request.ways, lifts > 0
    fixed_in = np.array(request.branch.fixed_in, np.int64)
    assets = np.flatnonzero(request.mask(np.append(asset[rising], fixed_in)))
    by_edge = request.is_l1 or request.objective == "cost"  # an asset's edges need not rise in full
    x = None
    if not by_edge or not request.fits(assets) or request.objective == "spending":
        x = model.add("x", assets)
        if request.budget is not None and not request.fits(assets):
            charges = request.charge[assets].astype(float)
            model.rows.append(Rows.one("budget", x.of(assets), charges, False, request.budget))
        if count := len(fixed_in):
            model.rows.append(Rows.one("fixed", x.of(fixed_in), np.ones(count), True, count))
        if not by_edge:
            return _Steps(np.where(rising, x.of(asset), -1), lifts)

    # Where assets are nodes, each direction of an edge rises on its own, so it has its own column.
    forward, backward = owners(graph)
    item = np.where(asset == forward[edge], edge, len(graph) + edge)
    most = np.zeros(2 * len(graph))
    np.maximum.at(most, item, lifts)
    items = np.flatnonzero(most)
    if request.parameters.norm == "bottleneck":
        columns, most, size = model.add("z", items), np.ones(len(items)), lifts
    else:
        columns, most, size = model.add("y", items, most[items]), most[items], np.ones(len(lifts))
    own, c, zeros = columns.of(items), graph.c[items % len(graph)], np.zeros(len(items))
    if x:
        switch = x.of(np.append(forward, backward)[items])
        model.rows.append(Rows.of_terms("raised", [(own, 1.0), (switch, -most)], False, zeros))
    if request.objective == "cost" and request.is_l1:
        total = Rows.one("cost", own, c, False, 0.0)
        model.rows.append(total.with_term(model.add_one("K", float((c * most).sum())), -1.0))
    elif request.objective == "cost":
        each = Rows.of_terms("cost", [(own, c)], False, zeros)
        model.rows.append(each.with_term(model.add_one("K", (c * most).max(initial=0.0)), -1.0))
    elif (cost_limit := request.parameters.cost_limit) is not None:
        model.rows.append(Rows.one("cost", own, c, False, cost_limit))
    return _Steps(np.where(rising, columns.of(item), -1), size)


def _by_potentials(model: _Builder, request: Request, steps: _Steps, upper: Floats) -> _Gains:
    """Give each node a column for its gain, which no way lets grow by more than its own length.

    Such a potential is at most the node's true gain, and the objective and the goals push it up.
    """
    ways, nodes = request.ways.graph, np.flatnonzero(upper)
    gain, targets = model.add("g", nodes, upper[nodes]), targets_of(ways).nodes
    at = np.flatnonzero(ways.w < upper[ways.head])  # the other ways can never bind
    head, tail = (gain.of(ways.head[at]), 1.0), (gain.of(ways.tail[at]), -1.0)
    step = steps.column[at], -steps.size[at]
    model.rows.append(Rows.of_terms("way", [head, tail, step], False, ways.w[at]))

    def rows(places: Ints, limits: Floats) -> Rows:
        return Rows.of_terms("target", [(gain.of(targets[places]), 1.0)], True, limits)

    weight = np.bincount(targets, request.weight, len(upper)).astype(float)
    counted = nodes[weight[nodes] > 0]
    return _Gains(gain.of(counted), weight[counted], rows)


def _along_paths(model: _Builder, tree: Tree, steps: _Steps, below: Ints, most: float) -> _Gains:
    """On a plain tree a leaf gains the sum of the rises on its path, which needs no column."""
    edges = np.flatnonzero(steps.column >= 0)

    def rows(places: Ints, limits: Floats) -> Rows:
        leaves = tree.leaves()[places]
        lengths = distances(tree, (steps.column >= 0).astype(float))[leaves].astype(np.int64)
        path = _paths(tree.parent, steps.column, leaves, int(lengths.sum()))
        # A whole edge that gives all that its row can use gives no more by overshooting.
        enough = np.repeat(np.where(limits > 0, limits, most), lengths)
        enough[steps.column[path] >= model.binaries] = np.inf
        values = np.minimum(steps.size[path], enough)
        return Rows("leaf", lengths, steps.column[path], values, True, limits)

    return _Gains(steps.column[edges], (steps.size * below)[edges], rows)


@kernel
def _paths(parent: Ints, column: Ints, leaves: Ints, entries: int) -> Ints:
    """The edges with a column on the path to each leaf in turn, from the root down."""
    nearest = np.full(len(parent) + 1, -1)  # the lowest edge with a column, at or above each
    for edge in range(len(parent)):
        nearest[edge] = edge if column[edge] >= 0 else nearest[parent[edge]]
    edges = np.empty(entries, np.int64)
    for leaf in leaves[::-1]:
        edge = nearest[leaf]
        while edge >= 0:
            entries -= 1
            edges[entries] = edge
            edge = nearest[parent[edge]]
    return edges
