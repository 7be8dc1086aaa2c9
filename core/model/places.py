"""A graph's coordinates: which are known, the line of each edge, and whether they are degrees."""

import numpy as np

from mcdit.core.model.arrays import FloatRows, Floats, Ints, Mask
from mcdit.core.model.network import Graph

KM_PER_DEGREE = 111.195
_PER_KM = {"km": 1.0, "m": 1000.0, "mi": 1 / 1.609344, "ft": 1000 / 0.3048}

# An edge's length fits its line if it is between these multiples of the line's length. Lengths
# are rounded, and a road that is drawn straight has bends in truth.
_SHORTEST_FIT, _LONGEST_FIT = 0.9, 1.5
_FITTING_SHARE = 2 / 3  # of the edges, for their lengths to bear out that coordinates are degrees


def is_known(xy: FloatRows) -> Mask:
    return np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])


def has_coordinates(graph: Graph) -> bool:
    return graph.xy is not None and bool(is_known(graph.xy).any())


def edge_lines(graph: Graph, xy: FloatRows, drawn: bool = True) -> tuple[Ints, FloatRows]:
    """Where each edge's points start, and then their end; and the points of all edges.

    An edge is straight between its ends in `xy`, unless `drawn` is set and the input has its line.
    """
    ends = [graph.tail, graph.head][:: -1 if getattr(graph, "towards", False) else 1]
    straight, labels = xy[np.column_stack(ends).ravel()], graph.labels
    if not drawn or labels is None or labels.line_start is None or labels.line_points is None:
        return np.arange(0, len(straight) + 1, 2), straight
    counts = np.diff(labels.line_start)
    own = counts > 1
    start = np.append(0, np.where(own, counts, 2).cumsum())
    points, is_own = np.empty((start[-1], 2)), np.repeat(own, np.diff(start))
    points[is_own] = labels.line_points[np.repeat(own, counts)]
    points[~is_own] = straight[np.repeat(~own, 2)]
    return start, points


def distance_along(start: Ints, steps: FloatRows) -> Floats:
    """From the first point to each other, given the steps between them. Only lines count."""
    length = np.nan_to_num(np.hypot(*steps.T))
    length[start[1:-1] - 1] = 0.0  # the step from one edge's last point to the next one's first
    return np.append(0.0, length.cumsum())


def in_degrees(graph: Graph) -> bool:
    """Whether coordinates are longitudes and latitudes: the input says so, or lengths show it."""
    if graph.xy is None or not has_coordinates(graph):
        return False
    size, labels = np.abs(graph.xy[is_known(graph.xy)]), graph.labels
    if (size > (360, 90)).any():
        return False
    if labels and labels.degrees is not None:
        return labels.degrees
    if not (size % 1).any():  # whole numbers come from a drawing
        return False
    start, points = edge_lines(graph, graph.xy)
    steps = (np.diff(points, axis=0) + 180) % 360 - 180
    steps[:, 0] *= np.cos(np.radians(points[1:, 1] + points[:-1, 1]) / 2)
    along = distance_along(start, steps * KM_PER_DEGREE)
    km = along[start[1:] - 1] - along[start[:-1]]
    measured = (km > 0) & (graph.w > 0)
    per_km, unit = graph.w[measured] / km[measured], labels.unit if labels else None
    fits = (
        (per_km >= _SHORTEST_FIT * factor) & (per_km <= _LONGEST_FIT * factor)
        for name, factor in _PER_KM.items()
        if name == unit or unit not in _PER_KM
    )
    return any(each.any() and each.mean() >= _FITTING_SHARE for each in fits)
