"""Rows that have no parent: a root's own row, or the last reach of a river."""

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import ABSENT, Edges, length_in
from mcdit.core.model.building.links import listing, quote
from mcdit.core.model.building.rooting import turn, without_lone_nodes

MARKERS = ABSENT | {"-1", "-999", "-9999"}


def without_markers(edges: Edges, meshed: bool, warn: Warn) -> Edges:
    """Deal with the rows whose parent is a marker for "none", such as NA or -1.

    Such a row either describes the root itself and is dropped, or is an edge from an unnamed
    outlet. A marker is an ordinary node if it has a row of its own, or if --root names it.
    """
    if edges.rows_are == "links":
        return edges if meshed else _draining(edges, warn)
    links, kind = edges.links, edges.rows_are
    markers = MARKERS if kind == "edges" else MARKERS | {"0"}
    marked = links.tail == links.head
    if (kind == "edges" and meshed) or (markers.isdisjoint(links.names) and not marked.any()):
        return edges
    rows_of = np.bincount(links.head, minlength=len(links.names))
    for node, name in enumerate(links.names):
        if name in markers and not rows_of[node] and name != edges.root:
            marked |= links.tail == node
    rows = np.flatnonzero(marked & (rows_of[links.head] == 1)).tolist()
    if kind == "reaches":
        tops = [row for row in rows if length_in(edges, row) == "missing"]
    else:
        tops = [row for row in rows if _is_roots_own(edges, row, len(rows))]
    if kind != "edges" and (outlets := sorted(set(rows).difference(tops))):
        edges = _with_outlet(edges, outlets, meshed, warn)
    if len(tops) > 1 and not meshed and edges.root is None:
        shown = listing((links.names[links.head[row]] for row in tops), 5)
        marker = links.names[links.tail[tops[0]]]
        advice = f", or add --root {marker} if that is a node" if marker in MARKERS - {""} else ""
        raise InputError(
            f"there are several roots ({len(tops):,}), as {shown} have no parent"
            f" (see {links.place(tops[1])}): keep one tree in a file{advice}"
        )
    if not tops:
        return edges
    if len(tops) == len(links.head):
        raise InputError("there are no edges")
    warn(f"{links.place(tops[0])} is passed over as the root's own row")
    if meshed and edges.root is None and len(tops) == 1:
        edges = edges._replace(root=links.names[links.head[tops[0]]])
    edges = edges.take(np.delete(np.arange(len(links.head)), tops))
    return edges._replace(links=without_lone_nodes(edges.links))


def _draining(edges: Edges, warn: Warn) -> Edges:
    """Find the outlets of a river that is listed as from and to, with a marker for the sea.

    In such a table one row leaves each node, and several rows enter some nodes.
    """
    links = edges.links
    if not (markers := (MARKERS | {"0"}).intersection(links.names)):
        return edges
    leaving, entering = (np.bincount(x, minlength=len(links.names)) for x in links[1:3])
    sinks = [node for node in map(links.names.index, sorted(markers)) if not leaving[node]]
    rows = np.flatnonzero(np.isin(links.head, sinks)).tolist()
    if leaving.max() > 1 or entering.max() == 1 or not rows:
        return edges
    if (len(rows) == 1 and links.names[sinks[0]]) or edges.root in markers:
        return edges
    upstream = edges._replace(links=turn(links, np.ones(len(links.head), np.bool_)))
    joined = _with_outlet(upstream._replace(direction="down"), rows, False, warn)
    return edges if joined.links is upstream.links else joined


def _is_roots_own(edges: Edges, row: int, rows: int) -> bool:
    """Whether a row with no parent describes the root, and is not an edge from an unlisted node."""
    links, length = edges.links, length_in(edges, row)
    marker, is_loop = links.names[links.tail[row]], links.tail[row] == links.head[row]
    if edges.rows_are == "nodes":
        return bool(is_loop) or (length == "missing" if marker == "0" else length != "given")
    if length == "given" or not (row == 0 or (links.tail == links.head[row]).sum() > is_loop):
        return False
    if not marker or is_loop or length == "missing":
        return True
    # In a list of edges, NA may well be a node.
    return rows == 1 and edges.child_first and "u" not in edges.values


def _with_outlet(edges: Edges, rows: list[int], meshed: bool, warn: Warn) -> Edges:
    """Make these rows edges from one common root, which is added if need be."""
    links = edges.links
    markers = {links.names[tail] for tail in links.tail[rows].tolist()}
    name = min(markers)
    if len(markers) > 1 or not name or links.tail[rows[0]] == links.head[rows[0]]:
        name = "outlet"
        while name in links.names:
            name += "'"
        tail = links.tail.copy()
        tail[rows] = len(links.names)
        links = without_lone_nodes(links._replace(names=[*links.names, name], tail=tail))
    ends = listing((links.names[node] for node in links.head[rows].tolist()), 5)
    if len(rows) > 1:
        warn(
            f"{len(rows):,} outlets ({ends}) are joined at the root {quote(name)}, which has no row"
            " of its own and may only be a marker: all are solved as one tree"
        )
    else:
        warn(f"the row of {ends} is an edge too, from an outlet or root called {quote(name)}")
    return edges._replace(links=links, root=edges.root or (name if meshed else None))
