"""Where each node goes in a picture: by its coordinates, by a layout, or in a row of a tree.

The layout places nodes so that straight lines between them match the distances along the edges.
Pivot MDS (Brandes and Pich, 2006) finds the overall shape from the distances to a few nodes.
Stress majorisation then evens it out, with each pivot standing in for the nodes nearest to it
(Ortmann, Klimenta and Brandes, 2016). Both take linear time, and neither draws a random number.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mcdit.core.model.arrays import FloatRows, Floats, Ints
from mcdit.core.model.network import Graph, arcs_of, dijkstra
from mcdit.core.model.places import (
    KM_PER_DEGREE,
    distance_along,
    edge_lines,
    has_coordinates,
    in_degrees,
    is_known,
)
from mcdit.core.model.plan import distances, targets_of
from mcdit.core.model.tree import Tree
from mcdit.core.report.wording import count

# Coordinates are used if this share of the nodes have them. The others go between their neighbours.
LEAST_KNOWN = 1 / 3
EARTH_RADIUS, LAST_LATITUDE = 6_378_137, 85.05  # in metres, and in degrees, of web maps' tiles


@dataclass(frozen=True, eq=False)
class Positions:
    """A graph in the plane, at one scale both ways. What has no place is at NaN."""

    xy: FloatRows  # of the nodes
    start: Ints  # of each edge's line among the points, and then their end
    points: FloatRows
    on_earth: bool  # whether the coordinates were longitudes and latitudes
    caption: str  # says where the positions come from

    @classmethod
    def of(cls, graph: Graph, mercator: bool = False) -> "Positions":
        """Degrees become kilometres, or with `mercator` the coordinates of a web map's tiles."""
        tail, head, known = graph.tail, graph.head, _usable(graph)
        if known is None:
            xy = lay_out(*_joined(graph), graph.source, len(graph.node_names))
            lack = "Too few coordinates" if has_coordinates(graph) else "No coordinates"
            caption = f"{lack}: nodes are placed by their distances along the edges."
            if apart := int(np.isnan(xy[:, 0]).sum()):
                caption += f" Left out: {count(apart, 'node')} not joined to the rest."
            return cls(xy, *edge_lines(graph, xy, drawn=False), False, caption)
        xy, degrees = _between(known, tail, head), in_degrees(graph)
        start, points = edge_lines(graph, xy)
        if degrees:
            xy, points = np.split(_projected(np.vstack([xy, points]), mercator), [len(xy)])
        caption = "Drawn by longitude and latitude." if degrees else "Drawn by coordinates."
        if lacking := int((~is_known(known)).sum()):
            caption += f" Those of {count(lacking, 'node')} are guessed from neighbours."
        return cls(xy, start, points, degrees, caption)

    @classmethod
    def of_tree(cls, tree: Tree) -> "Positions":
        """A diagram with the root on the left, and each node at its distance from the root."""
        x = np.append(distances(tree, tree.w), 0.0)
        row = rows(tree, x)[0]
        y = -0.6 * (x.max() or 1) * row / max(row.max(), 1)
        corners = (tree.tail, tree.tail), (tree.tail, tree.head), (tree.head, tree.head)
        points = np.column_stack([each for a, b in corners for each in (x[a], y[b])]).reshape(-1, 2)
        caption = "No coordinates: each node lies to the right of the root by its distance."
        return cls(
            np.column_stack([x, y]), np.arange(0, len(points) + 1, 3), points, False, caption
        )

    def strokes(self, edges: Ints) -> FloatRows:
        """The points of these edges, with a row of NaN after each edge."""
        sizes = np.diff(self.start)[edges] + 1
        ends = sizes.cumsum()
        at = np.arange(sizes.sum()) + np.repeat(self.start[edges] - (ends - sizes), sizes)
        at[ends - 1] = 0
        points: FloatRows = self.points[at]
        points[ends - 1] = np.nan
        return points

    @cached_property
    def length(self) -> Floats:
        """Of each edge's line."""
        return self._along[self.start[1:] - 1] - self._along[self.start[:-1]]

    def partway(self, share: float) -> tuple[FloatRows, FloatRows]:
        """The point at this share of each edge's line, and the line's direction there."""
        along, first, last = self._along, self.start[:-1], self.start[1:] - 1
        wanted = along[first] + share * self.length
        at = np.clip(np.searchsorted(along, wanted) - 1, first, last - 1)
        step, size = self.points[at + 1] - self.points[at], along[at + 1] - along[at]
        part = np.divide(wanted - along[at], size, out=np.zeros(len(at)), where=size > 0)
        return self.points[at] + part[:, None] * step, step

    @cached_property
    def middle(self) -> FloatRows:
        return self.partway(0.5)[0]

    @cached_property
    def _along(self) -> Floats:
        return distance_along(self.start, np.diff(self.points, axis=0))


def _usable(graph: Graph) -> FloatRows | None:
    """The graph's coordinates, unless too few are known or all are the same."""
    if graph.xy is None or (known := is_known(graph.xy)).mean() < LEAST_KNOWN:
        return None
    return np.where(known[:, None], graph.xy, np.nan) if np.ptp(graph.xy[known], 0).any() else None


def _joined(graph: Graph) -> tuple[Ints, Ints, Floats]:
    """The edges' ends and weights, with a long edge to each separate part where routes start."""
    tail, head, w, origins = graph.tail, graph.head, graph.w, targets_of(graph).origins
    starts = graph.sources if origins is None else np.unique(origins)
    arcs = arcs_of(tail, head, np.zeros(len(w), np.bool_), np.zeros(len(graph.names) + 1, np.bool_))
    last = graph.source
    while len(starts := starts[np.isinf(dijkstra(arcs, graph.w, last)[0][starts])]):
        last = int(starts[0])
        tail, head, w = np.append(tail, graph.source), np.append(head, last), np.append(w, w.sum())
    return tail, head, w


def _projected(degrees: FloatRows, mercator: bool) -> FloatRows:
    """Convert to kilometres, true to scale at the middle latitude and unbroken at 180°."""
    east, north = degrees.T
    if np.nanmax(east % 360) - np.nanmin(east % 360) + 90 < np.nanmax(east) - np.nanmin(east):
        east = east % 360
    if mercator:
        north = np.arcsinh(np.tan(np.radians(north.clip(-LAST_LATITUDE, LAST_LATITUDE))))
        return np.column_stack([EARTH_RADIUS * np.radians(east), EARTH_RADIUS * north])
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
