"""From the edges that a reader found to a checked tree or network, as the options ask."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges, numbers_of, numbers_so_far
from mcdit.core.formats.graphs.markers import without_markers
from mcdit.core.formats.graphs.study import with_nodes
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.model.arrays import Mask
from mcdit.core.model.building.build import assemble, check_values
from mcdit.core.model.building.links import Links, as_name, check_names, listing, quote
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

# OSMnx measures and rounds the two ways along a street separately, so they can differ by this much.
SAME_LENGTH = 1e-3
MOST_PARALLEL = 100  # how many parallel rows are searched for a street's other way
Values = tuple[Any, Any, Any, Any]  # w, u, c and r: each a column, or one number for every edge
_SUPPLY_U = "supply them with --u-factor F (u = F × w) or --u-add X (u = w + X)"


def make_graph(edges: Edges, reading: ReadOptions, warn: Warn) -> Graph:
    """Build a network if the options or the source ask for one, and otherwise a tree."""
    for note in edges.notes:
        warn(note)
    if reading.root is not None:
        edges = edges._replace(root=as_name(reading.root))
    if reading.ignore_direction:
        edges = edges._replace(one_way=None, directed=None, paired=False)
    meshed = reading.network or reading.shortest_path_tree or edges.network
    if edges.rows_are:
        edges = without_markers(edges, meshed, warn)
    check_names(edges.links)
    if edges.root is None and (meshed or edges.direction == "none"):
        why = "shortest paths need a start" if meshed else "it is undirected"
        raise InputError(
            f"{why}, and any node could be the root: name one with --root"
            f" (the nodes are {listing(edges.links.names, 5)})"
        )
    if edges.off is not None and not reading.ignore_status:
        edges = in_service(edges, meshed, warn)
    if edges.paired:
        edges = without_second_rows(edges, reading, warn)
    graph = (_meshed if meshed else _tree)(edges, reading, warn)
    if edges.xy or any(x is not None for x in (edges.targets, reading.targets, reading.nodes)):
        return with_nodes(graph, edges, reading, warn)
    return graph


def _tree(edges: Edges, reading: ReadOptions, warn: Warn) -> Graph:
    if reading.one_way:
        raise InputError("--one-way applies only with --network or --shortest-path-tree")
    links, root, values = edges.links, edges.root, edge_values(edges, reading, warn)
    if root is None and edges.direction == "along" and (root := points_to_one_node(links)):
        warn(f"every edge points towards {quote(root)}, so it is the root; --root names another")
    if root is not None:
        links = orient(links, root)
    tree = assemble(links, *values)
    if edges.one_way is not None:
        turned = (links.head != edges.links.head) & np.array(edges.one_way, np.bool_)
        for edge in np.flatnonzero(turned)[:1].tolist():
            warn(
                f"one-way edges such as {edges.links.show(edge)} are turned away from the root;"
                " --network keeps their direction"
            )
    return tree


def _meshed(edges: Edges, reading: ReadOptions, warn: Warn) -> Graph:
    links, values = edges.links, edge_values(edges, reading, warn)
    one_way, zones = one_way_edges(edges, reading, warn), set(edges.zones)
    zone = np.array([name in zones for name in links.names]) if zones else None
    lengths = (values[0], values[0], 1, 1)  # edges outside the tree need no valid u, c or r
    network = build_network(
        links,
        str(edges.root),
        lengths if reading.shortest_path_tree else values,
        one_way,
        position=edges.position,
        zone=zone,
    )
    if reading.shortest_path_tree:
        return shortest_path_tree(network, links, values, warn)
    if reading.targets is None and edges.targets is None:
        note_unreached(network, warn)
    return network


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


def one_way_edges(edges: Edges, reading: ReadOptions, warn: Warn) -> Mask | bool:
    """Which edges are one-way. An edge's own word beats its format's, which beats --one-way."""
    usual = reading.one_way
    if edges.directed is not None and not reading.shortest_path_tree:
        usual = edges.directed
        if reading.one_way and not usual:
            warn("the graph is undirected, which beats --one-way; --ignore-direction undoes that")
    if edges.one_way is None or all(way is None for way in edges.one_way):
        if not usual and reading.network and edges.direction == "along" and _mostly_twice(edges):
            warn("most edges are listed both ways: if each row is one way only, add --one-way")
        return usual
    one_way = np.array([usual if way is None else way for way in edges.one_way], np.bool_)
    if edges.one_way_by:
        warn(
            f"{np.count_nonzero(one_way):,} of {len(one_way):,} edges are one-way, by"
            f" {edges.one_way_by}; --ignore-direction passes over it"
        )
    return one_way


def _mostly_twice(edges: Edges) -> bool:
    """Whether most edges have another that runs the opposite way."""
    names, tail, head, _ = edges.links
    opposed = np.isin(tail * len(names) + head, head * len(names) + tail) & (tail != head)
    return 2 * int(np.count_nonzero(opposed)) > len(head)


def without_second_rows(edges: Edges, reading: ReadOptions, warn: Warn) -> Edges:
    """Opposite two-way rows of one length are one edge, which stands where the first does."""
    links = edges.links
    numbers = numbers_so_far(edges, reading.decimal, warn)[0]
    columns = {role: np.asarray(cells, float).tolist() for role, cells in numbers.items()}
    lengths = columns.get("length") or columns.get("w") or [1.0] * len(links.head)
    waiting: dict[tuple[int, int], list[int]] = defaultdict(list)
    pairs = []
    ends = zip(links.tail.tolist(), links.head.tolist(), edges.one_way or (), strict=False)
    for row, (tail, head, one_way) in enumerate(ends):
        if one_way is None or one_way:
            continue
        opposite, length = waiting.get((head, tail), []), lengths[row]
        first = min(opposite[:MOST_PARALLEL], key=lambda i: abs(lengths[i] - length), default=None)
        if first is not None and math.isclose(lengths[first], length, rel_tol=SAME_LENGTH):
            opposite.remove(first)
            pairs.append((first, row))
        else:
            waiting[tail, head].append(row)
    if not pairs:
        return edges
    warn(f"{2 * len(pairs):,} two-way rows come in opposite pairs: each pair is one edge")
    for role, cells in columns.items():
        unlike = (x for x in pairs if not math.isclose(*(cells[i] for i in x), rel_tol=SAME_LENGTH))
        if pair := next(unlike, None):
            shown = " and ".join(map(links.show, pair))
            warn(f"{shown} are one edge, but differ in {role}: the first row's value counts")
    return edges.take(np.delete(np.arange(len(lengths)), [second for _, second in pairs]))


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
    if "u" not in cells and not reading.supplies_ceilings:
        raise InputError(
            f"there are no ceilings u: {_SUPPLY_U}, or name them with --columns u=NAME"
        )
    numbers, gaps = numbers_of(edges._replace(values=cells), reading.decimal, warn)
    if "w" in gaps:
        raise InputError(f"{links.show(gaps['w'][0])}: w is missing")
    w, u = numbers["w"], numbers.get("u")
    if reading.supplies_ceilings:
        lengths = check_values(links, w, w, 1, 1)[0]
        with np.errstate(over="ignore"):
            supplied = lengths * (reading.u_factor or 1) + (reading.u_add or 0)
        if u is not None and "u" in gaps:
            u[gaps["u"]] = supplied[gaps["u"]]
        else:
            if u is not None:
                warn("its ceilings u are replaced, as --u-factor or --u-add asks")
            u = supplied
    elif "u" in gaps:
        raise InputError(f"{links.show(gaps['u'][0])}: u is missing: {_SUPPLY_U}")
    for letter in "cr":
        if letter in gaps:
            warn(f"{letter} is empty at {links.place(gaps[letter][0])}: an empty {letter} is 1")
    return w, u, numbers.get("c", 1.0), numbers.get("r", 1)
