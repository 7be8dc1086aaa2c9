"""Seeded trees and networks, with their targets or trips.

Users cite seeds, so the order of the draws may never change. Only exact arithmetic is used, so that
all platforms agree.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import RandomState

from mcdit.core.errors import InputError
from mcdit.core.experiments.recipe import NETWORK_SHAPES, NETWORK_TARGETS, Recipe, Shape
from mcdit.core.model.arrays import FloatRows, Floats, Ints, Mask
from mcdit.core.model.building.build import build_tree
from mcdit.core.model.building.links import Links, edge_number
from mcdit.core.model.building.network import build_network
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.plan import distances
from mcdit.core.model.targets import Targets
from mcdit.core.model.tree import Tree

BLOCK = 100.0  # the distance between neighbours in a grid
MAIN_ROADS = 6  # one line in so many is a main road
MAIN_SPEED, SIDE_SPEED = 20, 10
LONGEST_ARC = 100  # and the longest delay, in Israeli and Wood's grids


def draw_graph(recipe: Recipe, random: RandomState) -> Graph:
    if recipe.shape == "israeli-wood":
        return _israeli_wood(recipe, random)
    if recipe.shape not in NETWORK_SHAPES:
        tree = _tree(recipe, random)
        return _with_targets(recipe, tree, random) if recipe.targets else tree
    network = _network(recipe, random)
    if recipe.trips:
        return _with_trips(recipe.trips, network, random)
    return _with_targets(recipe, network, random)


def _parents(shape: Shape, edges: int, random: RandomState) -> Ints:
    """The parent of the nodes 1 to `edges`. Node 0 is the root."""
    node = np.arange(1, edges + 1)
    match shape:
        case "recursive":
            parent = random.randint(0, node, dtype=np.int64)
        case "binary":
            parent = (node - 1) // 2
        case "uniform":  # Aldous's construction of a uniform labelled tree
            parent = np.minimum(random.randint(0, edges + 1, edges, np.int64), node - 1)
        case "deep":
            parent = node - random.randint(1, 6, edges, np.int64)
        case "caterpillar":
            parent = (node - 1) // 2 * 2
        case "spider":
            parent = node - math.isqrt(edges)
        case "legs":
            parent = node - 4
        case "star":
            parent = node * 0
        case "chain":
            parent = node - 1
    return np.maximum(parent, 0)


def _values(
    recipe: Recipe, random: RandomState, time: Floats | None = None
) -> tuple[Floats, Floats, Ints, Ints]:
    """Draw w, u, c and r. A road's `time` is its w, and it can be slowed by 20% to 200%."""

    def draw(most: int) -> Ints:
        return random.randint(1, most + 1, recipe.edges, np.int64)

    w, delay, c, r, one = 1.0 * draw(50), 1.0 * draw(50), draw(10), draw(recipe.max_r), draw(1)
    if time is not None:
        w, delay = time, np.ceil(time * (delay + 5) / 27.5)
    if recipe.weights == "equal":
        w, delay, c = 10.0 * one, 10.0 * one, one
    elif recipe.weights == "correlated":  # the strongly correlated knapsack
        delay, c = 1.0 * r + math.ceil(recipe.max_r / 10), one
    return w.astype(np.float64), w + delay, c, r


def _network(recipe: Recipe, random: RandomState) -> Network:
    mesh = grid(recipe.edges) if recipe.shape == "grid" else roads(recipe.edges, random)
    names = [f"v{node + 1}" for node in range(len(mesh.xy))]
    names[mesh.centre()] = "s"
    links = Links(names, mesh.tail, mesh.head, edge_number)
    network = build_network(links, "s", _values(recipe, random, mesh.time), mesh.one_way)
    return replace(network, xy=mesh.xy)


def _tree(recipe: Recipe, random: RandomState) -> Tree:
    names = ["s", *(f"v{node}" for node in range(1, recipe.edges + 1))]
    parents = [names[node] for node in _parents(recipe.shape, recipe.edges, random).tolist()]
    tree = build_tree(parents, names[1:], *_values(recipe, random))
    if not recipe.level:
        return tree
    leaves, lift = tree.leaves(), np.zeros(len(tree))
    distance = distances(tree, tree.w)[leaves]
    lift[leaves] = distance.max() - distance
    return replace(tree, w=tree.w + lift, u=tree.u + lift)


def _israeli_wood(recipe: Recipe, random: RandomState) -> Network:
    """The grid of the literature on shortest-path interdiction, between a source and one target.

    An arc leads from each node to its three neighbours in the next column. In all columns but the
    first and the last, arcs also lead up and down.
    """
    rows, columns = recipe.grid_size
    node = 1 + np.arange(rows * columns).reshape(columns, rows)
    last, inner = rows * columns + 1, node[1:-1]
    pairs = [
        (np.zeros(rows, np.int64), node[0]),
        (node[:-1], node[1:]),
        (node[:-1, 1:], node[1:, :-1]),
        (node[:-1, :-1], node[1:, 1:]),
        (inner[:, 1:], inner[:, :-1]),
        (inner[:, :-1], inner[:, 1:]),
        (node[-1], np.full(rows, last)),
    ]
    tail, head = (np.concatenate(ends, axis=None) for ends in zip(*pairs, strict=True))
    order = np.lexsort((head, tail))
    w, delay, r = (
        random.randint(1, most + 1, len(head), np.int64)
        for most in (LONGEST_ARC, LONGEST_ARC, recipe.max_r)
    )
    names = ["s", *(f"v{each}" for each in range(1, last)), "t"]
    links = Links(names, tail[order], head[order], edge_number)
    network = build_network(links, "s", (w, w + delay, np.ones(len(w)), r), True)
    middle, inside = (rows - 1) / 2, np.column_stack(np.divmod(np.arange(rows * columns), rows))
    xy = BLOCK * np.vstack([(-2, middle), inside, (columns + 1, middle)])
    return replace(network, xy=xy, targets=Targets.plain(np.array([last])))


def _with_targets(recipe: Recipe, graph: Graph, random: RandomState) -> Graph:
    """Draw any nodes but the root as targets, with weights from 1 to 9."""
    nodes = np.arange(len(graph)) if graph.targets is None else graph.targets.nodes
    chosen = np.sort(random.permutation(nodes)[: recipe.targets or NETWORK_TARGETS])
    weight = random.randint(1, 10, len(chosen), np.int64).astype(np.float64)
    return replace(graph, targets=replace(Targets.plain(chosen), weight=weight))


def _with_trips(count: int, network: Network, random: RandomState) -> Network:
    """Draw trips among as few places as can have so many, as between a city's traffic zones.

    By the gravity model, a trip's weight grows with the sizes of its ends and falls with distance.
    """
    nodes = len(network.names)
    if count > nodes * (nodes - 1):
        most = nodes * (nodes - 1)
        raise InputError(f"trips is {count}, but {nodes:,} nodes have {most:,}: give more edges")
    size = math.isqrt(count) + 1
    size += size * (size - 1) < count
    places = np.sort(random.permutation(nodes)[:size])
    people = random.randint(1, 10, size, np.int64)
    start, end = np.divmod(np.sort(random.permutation(size * (size - 1))[:count]), size - 1)
    end += end >= start
    assert network.xy is not None
    apart = np.abs(network.xy[places[start]] - network.xy[places[end]]).sum(axis=1)
    weight = np.ceil(people[start] * people[end] * apart.max() / apart)
    trips = replace(Targets.plain(places[end]), weight=weight, origins=places[start])
    return replace(network, source=int(places[start[0]]), targets=trips)


class Mesh(NamedTuple):
    """Edges between the nodes of a square lattice, which every node can reach."""

    tail: Ints
    head: Ints
    one_way: Mask
    xy: FloatRows
    time: Floats | None = None  # how long each edge takes to drive, if the shape says so

    def centre(self) -> int:
        return int(np.abs(self.xy - np.median(self.xy, axis=0)).sum(axis=1).argmin())


def grid(edges: int) -> Mesh:
    """A square lattice that is filled row by row, until it has so many edges."""
    side = math.isqrt(edges // 2) + 2
    tail, head = (ends[:edges] for ends in _neighbours(side * side, side, (0, 1), (1, 0)))
    row, column = np.divmod(np.arange(head[-1] + 1), side)
    return Mesh(tail, head, np.zeros(edges, np.bool_), np.column_stack([column, row]) * BLOCK)


def roads(edges: int, random: RandomState) -> Mesh:
    """A town: blocks grow from the centre outwards, and some side streets are missing."""
    nodes = math.ceil(edges / 1.5) + 1
    side = max(math.isqrt(nodes), 2)
    tail, head = _neighbours(nodes, side, (0, 1), (1, 0), (1, 1))
    row, column = (each - side // 2 for each in np.divmod(np.arange(nodes), side))
    along, across = row[tail] == row[head], column[tail] == column[head]
    main = (along | across) & (np.where(along, row[head], column[head]) % MAIN_ROADS == 0)
    rank = random.random_sample(len(head)) - main + 0.6 * ~(along | across)
    order = np.lexsort((rank, head))
    rank[order[np.unique(head[order], return_index=True)[1]]] = -2  # these span the nodes
    kept = np.sort(np.resize(np.argsort(rank, kind="stable"), edges))
    tail, head = tail[kept], head[kept]
    one_way = (rank[kept] > 0) & (random.random_sample(edges) < 0.25)
    at = np.column_stack([column, row]) + random.uniform(-0.3, 0.3, (nodes, 2))
    xy = np.round(BLOCK * at * (1 + 2 * _lengths(at)[:, None] / side)) + 0.0
    speed = np.where(main[kept], MAIN_SPEED, SIDE_SPEED)
    return Mesh(tail, head, one_way, xy, np.ceil(_lengths(xy[head] - xy[tail]) / speed))


def _neighbours(nodes: int, side: int, *steps: tuple[int, int]) -> tuple[Ints, Ints]:
    """An edge to each node in turn, from the nodes that lie so many rows and columns back."""
    rows, columns = np.array(steps).T
    row, column = np.divmod(np.arange(nodes)[:, None], side)
    row, column = row - rows, column - columns
    head, step = np.nonzero((row >= 0) & (column >= 0))
    return (row * side + column)[head, step], head


def _lengths(vectors: FloatRows) -> Floats:
    lengths: Floats = np.sqrt((vectors * vectors).sum(axis=1))
    return lengths
