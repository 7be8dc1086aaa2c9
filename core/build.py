"""Check a list of edges and put it in the order that `Tree` keeps."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Ints
from core.errors import InputError
from core.jit import kernel
from core.tree import Tree


def build_tree(
    parents: Sequence[str],
    children: Sequence[str],
    w: ArrayLike,
    u: ArrayLike,
    c: ArrayLike = 1.0,
    r: ArrayLike = 1,
) -> Tree:
    """Edges may come in any order. A single number stands for that value on every edge."""
    edge_to = {child: edge for edge, child in enumerate(children)}
    above = np.array([edge_to.get(parent, -1) for parent in parents], np.int64)
    order = _depth_first(above)
    roots = {parents[edge] for edge in np.flatnonzero(above < 0).tolist()}
    if len(roots) != 1 or not len(order) == len(edge_to) == len(children):
        raise InputError("the edges do not form a rooted tree")
    rank = np.full(len(order) + 1, -1)
    rank[order] = np.arange(len(order))
    w, u, c = (np.broadcast_to(np.asarray(x, np.float64), order.shape)[order] for x in (w, u, c))
    r = np.broadcast_to(np.asarray(r, np.int64), order.shape)[order]
    return Tree(roots.pop(), [children[edge] for edge in order], rank[above[order]], w, u, c, r)


@kernel
def _depth_first(above: Ints) -> Ints:
    """The edges that hang from the root, in depth-first order."""
    first = np.full(len(above) + 1, -1)  # the last entry, at index -1, is the root's
    following = np.empty(len(above), np.int64)
    for edge in range(len(above) - 1, -1, -1):
        following[edge] = first[above[edge]]
        first[above[edge]] = edge
    order, count, edge = np.empty(len(above), np.int64), 0, first[-1]
    while edge >= 0:
        order[count] = edge
        count += 1
        if first[edge] >= 0:
            edge = first[edge]
            continue
        while following[edge] < 0 and above[edge] >= 0:
            edge = above[edge]
        edge = following[edge]
    return order[:count]
