"""From the edges that a reader found to a checked tree or network, as the options ask."""

import math
from typing import Any

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges, numbers_of
from mcdit.core.formats.graphs.directions import as_streets, one_way_edges
from mcdit.core.formats.graphs.labelling import with_labels
from mcdit.core.formats.graphs.markers import without_markers
from mcdit.core.formats.graphs.study import as_study, with_origins
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.model.arrays import Ints
from mcdit.core.model.building.build import assemble, check_values
from mcdit.core.model.building.links import Links, check_names, listing, quote
from mcdit.core.model.building.network import build_network, find_node
from mcdit.core.model.building.reduction import note_unreached, shortest_path_tree
from mcdit.core.model.building.rooting import (
    joined_to,
    orient,
    points_to_one_node,
    some_links,
    without_lone_nodes,
)
from mcdit.core.model.network import Graph

Rows = Ints  # for each edge of a graph, its row among the `Edges`
Values = tuple[Any, Any, Any, Any]  # w, u, c and r: each a column, or one number for every edge
_SUPPLY_U = "supply them with --u-factor F (u = F × w) or --u-add X (u = w + X)"


def make_graph(edges: Edges, reading: ReadOptions, warn: Warn) -> Graph:
    """Build a network if the options or the source ask for one, and otherwise a tree."""
    for note in edges.notes:
        warn(note)
    edges = with_origins(edges._replace(closing=edges.closing or reading.close), reading, warn)
    if reading.ignore_direction:
        edges = edges._replace(one_way=None, directed=None, paired=False)
    rootless = edges.root is None and edges.roots is None and edges.trips is None
    meshed = reading.meshed or edges.network
    if edges.rows_are:
        edges = without_markers(edges, meshed, warn)
    check_names(edges.links)
    if rootless and edges.root is None and (meshed or edges.direction == "none"):
        why = "shortest paths need a start" if meshed else "it is undirected"
        raise InputError(
            f"{why}, and any node could be the root: name one with --root"
            f" (the nodes are {listing(edges.links.names, 5)}), or give --roots or --trips"
        )
    if edges.off is not None and not reading.ignore_status:
        edges = in_service(edges, meshed, warn)
    edges = as_streets(edges, meshed, reading, warn)
    graph, rows = (_meshed if meshed else _tree)(edges, reading, warn)
    return as_study(with_labels(graph, edges, rows, reading, warn), edges, rows, reading, warn)


def _tree(edges: Edges, reading: ReadOptions, warn: Warn) -> tuple[Graph, Rows]:
    if reading.one_way:
        raise InputError("--one-way applies only with --network or --shortest-path-tree")
    links, root, values = edges.links, edges.root, edge_values(edges, reading, warn)
    if root is None and edges.direction == "along" and (root := points_to_one_node(links)):
        warn(f"every edge points towards {quote(root)}, so it is the root; --root names another")
    if root is not None:
        links = orient(links, root)
    tree, rows = assemble(links, *values)
    if edges.one_way is not None:
        against = (links.head != edges.links.head) != edges.towards
        for edge in np.flatnonzero(against & np.array(edges.one_way, np.bool_))[:1].tolist():
            warn(
                f"one-way edges such as {edges.links.show(edge)} are turned"
                f" {'towards' if edges.towards else 'away from'} the root;"
                " --network keeps their direction"
            )
    return tree, rows


def _meshed(edges: Edges, reading: ReadOptions, warn: Warn) -> tuple[Graph, Rows]:
    links, values = edges.links, edge_values(edges, reading, warn)
    one_way, zones = one_way_edges(edges, reading, warn), set(edges.zones)
    if reading.shortest_path_tree and (edges.trips or len(edges.roots or ()) > 1):
        raise InputError("a shortest-path tree has one root, so it takes no --roots or --trips")
    lengths = (values[0], values[0], 1, 1)  # edges outside the tree need no valid u, c or r
    network = build_network(
        links,
        edges.trips or edges.roots or str(edges.root),
        lengths if reading.shortest_path_tree else values,
        one_way,
        position=edges.position,
        zone=np.array([name in zones for name in links.names]) if zones else None,
        towards=edges.towards,
        warn=warn,
    )
    if reading.shortest_path_tree:
        return shortest_path_tree(network, links, values, warn)
    if reading.targets is None and edges.targets is None and edges.trips is None:
        note_unreached(network, warn)
    return network, np.arange(len(network))


def edge_values(edges: Edges, reading: ReadOptions, warn: Warn) -> Values:
    """Return w, u, c and r as numbers, with what the flags supply."""
    links, cells = edges.links, edges.values
    if reading.unit_weights:
        cells = cells | {"w": np.ones(len(links.head))}
    if "w" not in cells:
        others = f" among {listing(edges.unused)}" if edges.unused else ""
        raise InputError(
            f"there are no weights w{others}: name their column with --columns w=NAME,"
            " or add --unit-weights"
        )
    if "u" not in cells and not (reading.supplies_ceilings or edges.closing):
        raise InputError(
            f"there are no ceilings u: {_SUPPLY_U}, or name them with --columns u=NAME;"
            " --close removes edges, and needs none"
        )
    numbers, gaps = numbers_of(edges._replace(values=cells), reading.decimal, warn)
    if "w" in gaps:
        raise InputError(f"{links.show(gaps['w'][0])}: w is missing")
    w, r = numbers["w"], numbers.get("r", 1)
    if edges.signed and (negative := np.flatnonzero(np.asarray(w, float) < 0)).size:
        warn(
            f"a path cannot have a negative length, so a negative w counts by its size:"
            f" {len(negative):,} of them, first {links.show(int(negative[0]))}"
        )
        w = np.abs(np.asarray(w, float))
    for letter in "cr":
        if letter in gaps:
            warn(f"{letter} is empty at {links.place(gaps[letter][0])}: an empty {letter} is 1")
    if "r" in numbers and "exempt" in edges.details:  # its charge is often given as 0 or inf
        spared = zip(edges.details["exempt"], r, strict=True)
        r = [1 if exempt and not 1 <= charge < math.inf else charge for exempt, charge in spared]
    u = _ceilings(edges, w, numbers.get("u"), gaps.get("u", []), reading, warn)
    return w, u, numbers.get("c", 1.0), r


def _ceilings(
    edges: Edges, w: Any, u: Any, empty: list[int], reading: ReadOptions, warn: Warn
) -> Any:
    """The file's ceilings, with those that its delays or the flags supply."""
    links = edges.links
    if u is not None and not (empty or edges.delayed or reading.supplies_ceilings):
        return u
    lengths = check_values(links, w, w, 1, 1)[0]
    with np.errstate(over="ignore"):
        supplied = lengths * (reading.u_factor or 1) + (reading.u_add or 0)
        if edges.delayed and u is not None:
            u = lengths + np.asarray(u, float)
    if u is None:
        return supplied
    if not empty and reading.supplies_ceilings:
        warn("its ceilings u are replaced, as --u-factor or --u-add asks")
        return supplied
    if empty and edges.delayed:
        warn(f"the delay is empty at {links.place(empty[0])}: such an edge cannot rise")
    elif empty and not (reading.supplies_ceilings or edges.closing):
        raise InputError(f"{links.show(empty[0])}: u is missing: {_SUPPLY_U}")
    u[empty] = supplied[empty]
    return u


def in_service(edges: Edges, meshed: bool, warn: Warn) -> Edges:
    """Leave out the edges that are out of service. A tree also loses what hangs from them."""
    links, off = edges.links, np.array(edges.off, np.bool_)
    if not off.any():
        return edges
    by = f"out of service by {edges.off_by or 'the file'}"
    if off.all():
        raise InputError(f"every edge is {by}: --ignore-status keeps them")
    warn(
        f"{np.count_nonzero(off):,} of {len(off):,} edges are left out as {by},"
        f" first {links.show(int(off.argmax()))}; --ignore-status keeps them"
    )
    kept = np.flatnonzero(~off)
    if meshed:
        return edges.take(kept)
    if (root := edges.root or _top(links)) is not None:
        start = find_node(links.names, root, "the root")
        cut = joined_to(links, start) & ~joined_to(some_links(links, kept), start)
        if not (kept := kept[~cut[links.tail[kept]]]).size:
            raise InputError(f"every edge at the root {quote(root)} is {by}")
        if lost := [links.names[node] for node in np.flatnonzero(cut).tolist()]:
            warn(f"left out, as that cuts them off from the root: {listing(lost, 5)}")
    edges = edges.take(kept)
    return edges._replace(links=without_lone_nodes(edges.links))


def _top(links: Links) -> str | None:
    """The node that all edges lead away from or towards, if there is one."""
    tops = np.flatnonzero(np.bincount(links.head, minlength=len(links.names)) == 0)
    return links.names[tops[0]] if len(tops) == 1 else points_to_one_node(links)
