"""Check a list of edges and put it in the order that `Tree` keeps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcdit.core.errors import InputError
from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.building.links import Links, check_names, link, quote, shape_fault
from mcdit.core.model.building.numbering import pick_names
from mcdit.core.model.tree import Tree

# Within these, no sum or product that a solver forms can overflow.
MAX_VALUE = 1e100
MIN_COST = 1e-100
MAX_CHARGES = 2**62
MANY = 20_000  # the edges from which compiled kernels are worth loading
_LEAST = np.array([[0], [0], [MIN_COST], [1]])  # of w, u, c and r


def build_tree(
    parents: Sequence[str],
    children: Sequence[str],
    w: ArrayLike,
    u: ArrayLike,
    c: ArrayLike = 1.0,
    r: ArrayLike = 1,
) -> Tree:
    """Edges may come in any order. A single number stands for that value on every edge."""
    links = link(parents, children)
    check_names(links)
    return assemble(links, w, u, c, r)[0]


def assemble(
    links: Links, w: ArrayLike, u: ArrayLike, c: ArrayLike, r: ArrayLike
) -> tuple[Tree, Ints]:
    """As `build_tree`, for nodes with checked names. Also return each edge's place in `links`."""
    many = len(links.head) > MANY
    walk = _depth_first if many else _depth_first_in_lists
    order, parent = walk(links.tail, links.head, len(links.names))
    if len(order) < len(links.head):
        raise InputError(shape_fault(links))
    w, u, c, charges = check_values(links, w, u, c, r)
    r = whole_charges(charges, r)
    nodes = links.head[order]
    names = pick_names(links.names, nodes) if many else [links.names[i] for i in nodes.tolist()]
    root = links.names[links.tail[order[0]]]
    return Tree(root, names, parent, np.abs(w[order]), np.abs(u[order]), c[order], r[order]), order


def check_values(
    links: Links, w: ArrayLike, u: ArrayLike, c: ArrayLike, r: ArrayLike
) -> tuple[Floats, Floats, Floats, Floats]:
    """Check w, u, c and r, and return each as an array of floats."""
    table = np.empty((4, len(links.head)))
    for row, values in enumerate((w, u, c, r)):
        try:
            column = np.asarray(values, np.float64)
            table[row] = column.reshape(len(links.head)) if column.ndim else column
        except (TypeError, ValueError, OverflowError):
            raise InputError(_column_fault(links, "wucr"[row], values)) from None
    fits = (table >= _LEAST) & (table <= MAX_VALUE)
    fits[1] &= table[0] <= table[1]
    fits[3] &= table[3] == np.floor(table[3])
    if not fits.all():
        edge = int(fits.all(axis=0).argmin())
        raise InputError(f"{links.show(edge)}: {_value_fault(*table[:, edge].tolist())}")
    return table[0], table[1], table[2], table[3]


def whole_charges(charges: Floats, given: ArrayLike) -> Ints:
    """Checked charges as integers. Those that a float would round are taken from `given`."""
    if charges.sum() < 2**53:
        return charges.astype(np.int64)
    exact = [int(charge) for charge in np.broadcast_to(np.asarray(given, object), charges.shape)]
    if sum(exact) > MAX_CHARGES:
        raise InputError("the charges r add up to more than 2^62, which is the limit")
    return np.array(exact, np.int64)


def _column_fault(links: Links, letter: str, values: Any) -> str:
    edges = len(links.head)
    if not isinstance(values, str) and hasattr(values, "__len__") and len(values) == edges:
        for edge, value in enumerate(values):
            try:
                float(value)
            except (TypeError, ValueError, OverflowError):
                return f"{links.show(edge)}: {letter} is {quote(value)}, which is not a number"
    return f"{letter} must be one number, or {edges} numbers, one for each edge"


def _value_fault(w: float, u: float, c: float, r: float) -> str:
    said = {}
    for letter, value in zip("wucr", (w, u, c, r), strict=True):
        said[letter] = f"{letter} is {str(value).removesuffix('.0')}"
        if not math.isfinite(value):
            return f"{said[letter]}, but must be a finite number"
        if value < 0:
            return f"{said[letter]}, but cannot be negative"
        if value > MAX_VALUE:
            return f"{said[letter]}, which is above the limit of {MAX_VALUE:g}"
    if u < w:
        return f"{said['u']} and {said['w']}, but the ceiling u cannot be below w"
    if c < MIN_COST:
        return f"{said['c']}, but must be positive (at least {MIN_COST:g})"
    return f"{said['r']}, but must be a whole number, at least 1 (--columns r= leaves r out)"


def _depth_first_in_lists(tail: Ints, head: Ints, nodes: int) -> tuple[Ints, Ints]:
    """The same as `_depth_first`, so that reading small trees needs no compiled code."""
    edges = len(head)
    edge_to = np.full(nodes, -1)
    edge_to[head] = np.arange(edges)
    if nodes != edges + 1 or np.count_nonzero(edge_to < 0) != 1:
        return head[:0], head
    above = edge_to[tail]
    first, following = [-1] * (edges + 1), [-1] * edges  # child and sibling; the root is at -1
    for edge, parent in zip(range(edges - 1, -1, -1), above[::-1].tolist(), strict=True):
        following[edge], first[parent] = first[parent], edge
    visited, waiting = [], [first[-1]]
    while waiting:
        edge = waiting.pop()
        while edge >= 0:
            visited.append(edge)
            waiting.append(following[edge])
            edge = first[edge]
    order, rank = np.array(visited, np.int64), np.full(edges + 1, -1)
    rank[order] = np.arange(len(order))
    return order, rank[above[order]]


@kernel
def _depth_first(tail: Ints, head: Ints, nodes: int) -> tuple[Ints, Ints]:
    """Return the edges in depth-first order, and the place of each one's parent in that order.

    If the edges are not a tree, the order lacks some of them.
    """
    edges = len(head)
    order, parent = np.empty(edges, np.int64), np.empty(edges, np.int64)
    # Each edge's first child and next sibling lie side by side, to save a cache miss.
    step = np.full((edges + 1, 2), -1, np.int32)  # the last row, at index -1, is the root's
    edge_to = np.full(nodes, -1, np.int32)
    for edge in range(edges):
        if nodes != edges + 1 or edge_to[head[edge]] >= 0:
            return order[:0], parent
        edge_to[head[edge]] = edge
    for edge in range(edges - 1, -1, -1):
        above = edge_to[tail[edge]]
        step[edge, 1] = step[above, 0]
        step[above, 0] = edge
    waiting = np.empty((edges + 1, 2), np.int32)  # a stack of (edge, its parent's rank)
    waiting[0, 0], waiting[0, 1] = step[-1, 0], -1
    height, count = 1, 0
    while height:
        height -= 1
        edge, above = waiting[height, 0], waiting[height, 1]
        while edge >= 0:
            order[count], parent[count] = edge, above
            if step[edge, 1] >= 0:
                waiting[height, 0], waiting[height, 1] = step[edge, 1], above
                height += 1
            edge, above = step[edge, 0], count
            count += 1
    return order[:count], parent
