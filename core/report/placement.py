"""Where each node goes in a picture: by its coordinates, by a layout, or in a row of a tree.

The layout places nodes so that straight lines between them match the distances along the edges.
Pivot MDS (Brandes and Pich, 2006) finds the overall shape from the distances to a few nodes.
Stress majorisation then evens it out, with each pivot standing in for the nodes nearest to it
(Ortmann, Klimenta and Brandes, 2016). Both take linear time, and neither draws a random number.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdit.core.model.arrays import FloatRows, Floats, Ints
from mcdit.core.model.network import Graph, arcs_of, dijkstra
from mcdit.core.model.places import ends_of, has_coordinates, in_degrees, is_known
from mcdit.core.model.plan import targets_of
from mcdit.core.model.tree import Tree
from mcdit.core.report.wording import count

KM_PER_DEGREE = 111.195
# Coordinates are used if this share of the nodes have them. The others go between their neighbours.
LEAST_KNOWN = 1 / 3


class Positions(NamedTuple):
    xy: FloatRows  # at one scale both ways; NaN for a node that is left out
    in_km: bool
    caption: str  # says where the positions come from

    @classmethod
    def of(cls, graph: Graph) -> "Positions":
        tail, head, root = ends_of(graph)
        nodes = max(len(graph.names), root + 1)
        if graph.xy is not None and has_coordinates(graph):
            known = is_known(graph.xy)
            xy, in_km = np.where(known[:, None], graph.xy, np.nan), in_degrees(graph.xy)
            if known.mean() >= LEAST_KNOWN and np.ptp(xy[known], axis=0).any():
                xy = _between(_projected(xy) if in_km else xy, tail, head)
                caption = "Drawn by longitude and latitude." if in_km else "Drawn by coordinates."
                if lacking := int((~known).sum()):
                    caption += f" Those of {count(lacking, 'node')} are guessed from neighbours."
                if np.isfinite(xy[root]).all():
                    return cls(xy, in_km, caption)
        xy = lay_out(tail, head, graph.w, root, nodes)
        lack = "Too few coordinates" if has_coordinates(graph) else "No coordinates"
        caption = f"{lack}: nodes are placed by their distances along the edges."
        if apart := int(np.isnan(xy[:, 0]).sum()):
            caption += f" Left out: {count(apart, 'node')} not joined to the root."
        return cls(xy, False, caption)


def _projected(degrees: FloatRows) -> FloatRows:
    """Convert to kilometres, true to scale at the middle latitude and unbroken at 180°."""
    east, north = degrees.T
    if np.nanmax(east % 360) - np.nanmin(east % 360) + 90 < np.nanmax(east) - np.nanmin(east):
        east = east % 360
    middle = np.radians(np.nanmax(north) + np.nanmin(north)) / 2
    return np.column_stack([east * np.cos(middle) * KM_PER_DEGREE, north * KM_PER_DEGREE])


def _between(xy: FloatRows, tail: Ints, head: Ints) -> FloatRows:
    """Put each node that has no place at the mean of its neighbours, until that has settled."""
    own, other = np.append(tail, head), np.append(head, tail)
    free = np.isnan(xy[own, 0])
    own, other, xy, settling = own[free], other[free], xy.copy(), 30
    while settling:
        placed = np.isfinite(xy[other, 0])
        nodes, at = np.unique(own[placed], return_inverse=True)
        settling -= not np.isnan(xy[nodes, 0]).any()
        for axis in 0, 1:
            xy[nodes, axis] = np.bincount(at, xy[other[placed], axis]) / np.bincount(at)
    return xy


Points = NDArray[np.complex128]

# The layout's memory grows with the pairs of a node and a pivot, and its time with those pairs
# times the rounds, so both are capped.
PAIRS, WORK = 600_000, 15_000_000
MOST_PIVOTS, FEWEST_PIVOTS = 200, 6
# An edge is drawn as long as a power of its weight. A graph of up to MOST_UNTANGLED edges tries
# each of these powers, and keeps the first drawing with the fewest crossings.
POWERS, MOST_UNTANGLED = (0.75, 0.4, 0.0), 300


def lay_out(tail: Ints, head: Ints, w: Floats, root: int, nodes: int) -> FloatRows:
    """Place the nodes, with the longer side across. Those not joined to the root get NaN."""
    typical = np.median(w[w > 0]) if w.any() else 1.0
    length = np.clip(w, typical / 4, typical * 10) / typical  # so that no weight squashes the rest
    powers = POWERS[: len(POWERS) if len(w) <= MOST_UNTANGLED else 1]
    tries = [_placed(tail, head, length**power, root, nodes) for power in powers]
    return min(tries, key=lambda xy: _crossings(xy[tail], xy[head])) if tries[1:] else tries[0]


def _placed(tail: Ints, head: Ints, length: Floats, root: int, nodes: int) -> FloatRows:
    arcs = arcs_of(tail, head, np.zeros(len(tail), np.bool_), np.zeros(nodes, np.bool_))
    first = dijkstra(arcs, length, root)[0]
    joined = np.flatnonzero(np.isfinite(first))
    rows, nearest = [first[joined]], first[joined]
    while len(rows) < np.clip(PAIRS // len(joined), FEWEST_PIVOTS, MOST_PIVOTS) and nearest.any():
        rows.append(dijkstra(arcs, length, int(joined[nearest.argmax()]))[0][joined])
        nearest = np.minimum(nearest, rows[-1])
    distance = np.array(rows)
    kept = np.isfinite(first[tail]) & (tail != head)
    tail, head = (np.searchsorted(joined, each[kept]) for each in (tail, head))
    points = _evened(_outline(distance), distance, tail, head, length[kept])
    points -= points.mean()
    points *= np.exp(-0.5j * np.angle((points**2).sum()))  # onto its principal axes
    xy = np.full((nodes, 2), np.nan)
    xy[joined] = np.column_stack([points.real, points.imag]).round(4)
    xy *= np.where(xy[root] > 0, (-1, 1), (1, -1))  # the root lies to the upper left
    return xy


def _crossings(start: FloatRows, end: FloatRows) -> int:
    """Count the ordered pairs of straight lines that cross."""

    def side(points: FloatRows) -> FloatRows:
        along, to = (end - start)[:, None], points - start[:, None]
        turn: FloatRows = along[..., 0] * to[..., 1] - along[..., 1] * to[..., 0]
        return turn

    straddles = side(start) * side(end) < 0
    return int((straddles & straddles.T).sum())


def _outline(distance: FloatRows) -> Points:
    """Pivot MDS, from each pivot's distance to each node. A point is a complex number."""
    squares = distance**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares @ squares.T)
    axes = vectors[:, -2:] * np.where(vectors[0, -2:] < 0, -1, 1)
    x, y = (axes.T @ squares / np.maximum(values[-2:, None], values[-1] * 1e-9) ** 0.25)[::-1]
    points: Points = x + 1j * y
    points *= distance[0].sum() / np.abs(points - points[distance[0].argmin()]).sum()
    points += 0.1 * np.exp(2.4j * np.arange(len(points)))  # separates nodes that coincide
    return points


def _evened(points: Points, distance: FloatRows, tail: Ints, head: Ints, length: Floats) -> Points:
    """Stress majorisation. A node moves to the mean of where pivots and neighbours would put it."""
    count, pivots = len(points), distance.argmin(axis=1)
    share = np.bincount(distance.argmin(axis=0), minlength=len(pivots))[:, None]
    pull = np.divide(share, distance**2, where=distance > 0, out=np.zeros_like(distance))
    own, other, length = np.append(tail, head), np.append(head, tail), np.tile(length, 2)
    total = pull.sum(axis=0) + np.bincount(own, length**-2, count)
    for _ in range(int(np.clip(WORK // distance.size, 5, 150))):
        far = points[pivots, None] + distance * np.sign(points - points[pivots, None])
        near = (points[other] + length * np.sign(points[own] - points[other])) / length**2
        by_edges = np.bincount(own, near.real, count) + 1j * np.bincount(own, near.imag, count)
        points = 0.2 * points + 0.8 * ((pull * far).sum(axis=0) + by_edges) / total
    return points


def rows(tree: Tree, distance: Floats) -> tuple[Floats, Ints]:
    """Each node's row and the number of leaves below it. The root's come last, at index -1.

    Every leaf has a row of its own. Siblings are sorted by their nearest target, so no edges
    cross and the shortest path runs along the top. A node is midway along its leaves.
    """
    edges, parent, targets = len(tree), tree.parent.tolist(), targets_of(tree).nodes
    size, nearest = np.bincount(tree.leaves(), minlength=edges + 1).tolist(), [np.inf] * (edges + 1)
    for node, reached in zip(targets.tolist(), distance[targets].tolist(), strict=True):
        nearest[node] = reached
    for edge in reversed(range(edges)):
        size[parent[edge]] += size[edge]
        nearest[parent[edge]] = min(nearest[parent[edge]], nearest[edge])

    first = [0] * (edges + 1)  # a node's first row
    taken = [0] * (edges + 1)  # how many of its rows have gone to children so far
    for edge in np.lexsort((nearest[:-1], parent)).tolist():
        first[edge] = first[parent[edge]] + taken[parent[edge]]
        taken[parent[edge]] += size[edge]
    sizes = np.array(size)
    return np.array(first) + (sizes - 1) / 2, sizes
