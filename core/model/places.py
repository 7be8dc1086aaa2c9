"""The nodes of a tree or a network as points. A tree's root comes after its `names`."""

import numpy as np

from mcdit.core.model.arrays import FloatRows, Ints, Mask
from mcdit.core.model.network import Graph


def ends_of(graph: Graph) -> tuple[Ints, Ints, int]:
    """The rows of `xy` at which each edge starts and ends, and the root's."""
    return graph.tail, graph.head, graph.source


def is_known(xy: FloatRows) -> Mask:
    return np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])


def has_coordinates(graph: Graph) -> bool:
    return graph.xy is not None and bool(is_known(graph.xy).any())


def in_degrees(xy: FloatRows) -> bool:
    """Whether they pass for longitudes and latitudes.

    Whole numbers alone come from a drawing. So does a point near (0, 0), which is far out at sea.
    """
    size = np.abs(xy[is_known(xy)])
    return bool((size <= (180, 90)).all() and (size % 1).any() and size.max(axis=1).min() > 4)
