"""Turn and select edges, and make a rooted tree of edges that point either way."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.arrays import Ints, Mask
from mcdit.core.model.building.links import (
    Links,
    cycle_fault,
    lookalikes,
    quote,
    repeat_fault,
)
from mcdit.core.model.building.network import find_node
from mcdit.core.model.network import arcs_of, dijkstra

Point = tuple[float, float]

_MESHED = "If it is meshed, add --network (or --shortest-path-tree, for that tree alone)"


def points_to_one_node(links: Links) -> str | None:
    """The root, if the edges cannot run from parent to child but can run from child to parent."""
    nodes = len(links.names)
    if nodes != len(links.head) + 1 or np.bincount(links.head).max() == 1:
        return None
    leaving = np.bincount(links.tail, minlength=nodes)
    return links.names[leaving.argmin()] if leaving.max() == 1 else None


def orient(links: Links, root: str) -> Links:
    """Turn each edge of a tree away from the root."""
    names, tail, head, _ = links
    start = find_node(names, root, "the root")
    entering = np.bincount(head, minlength=len(names))
    entering[start] += 1
    if (entering == 1).all():  # nothing to turn
        return links
    via = _search(links, start)
    reached = via >= 0
    reached[start] = True
    spare = np.ones(len(head), np.bool_)
    spare[via[via >= 0]] = False
    if (closing := np.flatnonzero(spare & reached[tail])).size:
        edge = int(closing[0])
        fault = repeat_fault(links) or cycle_fault(links, edge, _loop(links, via, edge))
        raise InputError(f"{fault}. {_MESHED}")
    if spare.any():
        raise InputError(
            f"{links.show(int(spare.argmax()))} is not connected to the root {quote(root)}"
            f" ({np.count_nonzero(~reached):,} nodes are not):"
            f" {lookalikes(names) or 'an edge is missing, or a name is spelt in two ways'}"
        )
    return turn(links, via[head] != np.arange(len(head)))


def turn(links: Links, edges: Mask) -> Links:
    tail, head = links.tail, links.head
    return links._replace(tail=np.where(edges, head, tail), head=np.where(edges, tail, head))


def some_links(links: Links, edges: Ints) -> Links:
    """Keep only these edges, each with its place in the source. All nodes stay."""
    place = links.place
    return Links(links.names, links.tail[edges], links.head[edges], lambda i: place(int(edges[i])))


def without_lone_nodes(links: Links) -> Links:
    nodes, numbers = np.unique(np.append(links.tail, links.head), return_inverse=True)
    tail, head = np.split(numbers.astype(np.int64), 2)
    return Links([links.names[node] for node in nodes.tolist()], tail, head, links.place)


def joined_to(links: Links, node: int) -> Mask:
    """Mark the nodes that are connected to this one, by edges followed either way."""
    joined: Mask = _search(links, node) >= 0
    joined[node] = True
    return joined


def _loop(links: Links, via: Ints, edge: int) -> list[int]:
    """The nodes of the cycle that `edge` closes."""
    up, down = [int(links.head[edge])], [int(links.tail[edge])]
    for path in up, down:
        while (step := via[path[-1]]) >= 0:
            path.append(int(links.tail[step] + links.head[step]) - path[-1])
    while up and down and up[-1] == down[-1]:
        meeting = up.pop()
        down.pop()
    return [*up, meeting, *down[::-1]]


def _search(links: Links, root: int) -> Ints:
    """The last edge of a path to each node, or -1. Edges are followed both ways."""
    edges, nodes = len(links.head), len(links.names)
    arcs = arcs_of(links.tail, links.head, np.zeros(edges, np.bool_), np.zeros(nodes, np.bool_))
    return dijkstra(arcs, np.zeros(edges), root)[1]


def line_ends(links: Links, ends: Sequence[tuple[Point, Point] | None]) -> dict[str, Point]:
    """Find where the nodes lie, from the first and last point of each edge's line.

    A line may be drawn backwards, which shows in how its neighbours are drawn.
    """
    pairs = zip(links.tail.tolist(), links.head.tolist(), ends, strict=True)
    lines = [(tail, head, *points) for tail, head, points in pairs if points]
    votes = Counter((node, point) for line in lines for node in line[:2] for point in line[2:])
    places = {}
    for tail, head, start, end in lines:
        backwards = votes[tail, end] + votes[head, start] > votes[tail, start] + votes[head, end]
        places[tail], places[head] = (end, start) if backwards else (start, end)
    return {links.names[node]: point for node, point in places.items()}
