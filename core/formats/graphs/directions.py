"""Which edges of a network run one way, and which rows are the two ways along one street."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from mcdit.core.errors import Warn
from mcdit.core.formats.edges import Edges, numbers_so_far
from mcdit.core.formats.graphs.labelling import points_of
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.model.arrays import Mask
from mcdit.core.model.building.rooting import turn

# OSMnx measures and rounds the two ways along a street separately, so they can differ by this much.
SAME_LENGTH = 1e-3
MOST_PARALLEL = 100  # how many parallel rows are searched for a street's other way

Pairs = list[tuple[int, int]]  # the first and the second row of each street


def one_way_edges(edges: Edges, reading: ReadOptions, warn: Warn) -> Mask | bool:
    """Which edges are one-way. An edge's own word beats its format's, which beats --one-way."""
    usual = reading.one_way
    if edges.directed is not None and not reading.shortest_path_tree:
        usual = edges.directed
        if reading.one_way and not usual:
            warn("the graph is undirected, which beats --one-way; --ignore-direction undoes that")
    if edges.one_way is None or all(way is None for way in edges.one_way):
        foreign = edges.direction == "along" and not reading.shortest_path_tree
        if foreign and not usual and _mostly_twice(edges):
            grouped = reading.assets or edges.assets
            warn(
                "most edges are listed both ways: if each row is one way only, add --one-way"
                + ("" if grouped else "; --assets streets raises the two rows of a street as one")
            )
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


def as_streets(edges: Edges, meshed: bool, reading: ReadOptions, warn: Warn) -> Edges:
    """Make each two-way street one edge, or two one-way edges if its ways differ in length.

    Those two have the same number under the detail "street", so that they become one asset.
    """
    if "back" in edges.values:
        return _with_ways_back(edges, meshed, reading, warn)
    return _with_rows_paired(edges, meshed, reading, warn) if edges.paired else edges


def _with_ways_back(edges: Edges, meshed: bool, reading: ReadOptions, warn: Warn) -> Edges:
    """Each row has a length for the way back. Where that differs, it gets an edge of its own."""
    numbers, gaps = numbers_so_far(edges, reading.decimal, warn)
    w, back = (np.array(numbers[role], float) for role in ("w", "back"))
    blank = gaps.get("back", [])
    back[blank] = w[blank]
    values = {role: cells for role, cells in edges.values.items() if role != "back"}
    edges, count = edges._replace(values=values), len(w)
    one_way = np.array(edges.one_way or [False] * count, np.bool_)
    if not (rows := np.flatnonzero(~one_way & (w != back))).size:
        return edges
    first = edges.links.show(int(rows[0]))
    if not meshed:
        warn(f"{first} has another length on the way back, which only --network heeds")
        return edges
    warn(
        f"streets with another length on the way back are two one-way edges, raised as one:"
        f" {len(rows):,} of them, first {first}. The ways back are numbered after the last row"
    )
    last = count if edges.position is None else int(edges.position[-1])
    edges = edges.take(street := np.append(np.arange(count), rows))
    assert edges.position is not None
    edges.position[count:] = last + 1 + np.arange(len(rows))
    details = {**edges.details, "street": street}
    if "id" in details:  # the street keeps its id, which must not repeat
        details["id"] = [*details["id"][:count], *[None] * len(rows)]
    one_way[rows] = True
    return edges._replace(
        links=turn(edges.links, np.arange(len(street)) >= count),
        values=edges.values | {"w": [*values["w"], *back[rows].tolist()]},
        one_way=one_way[street].tolist(),
        details=details,
    )


def _with_rows_paired(edges: Edges, meshed: bool, reading: ReadOptions, warn: Warn) -> Edges:
    """Each way along a two-way street may have a row, as OSMnx saves it."""
    links, count = edges.links, len(edges.links.head)
    numbers = numbers_so_far(edges, reading.decimal, warn)[0]
    columns = {role: np.asarray(cells, float).tolist() for role, cells in numbers.items()}
    lengths = columns.get("length") or columns.get("w") or [1.0] * count
    w = columns.get("w") or lengths

    def alike(cells: list[float], first: int, second: int) -> bool:
        return math.isclose(cells[first], cells[second], rel_tol=SAME_LENGTH)

    two_way = [row for row, way in enumerate(edges.one_way or ()) if way is not None and not way]
    pairs, uneven = _opposite(edges, two_way, lengths, lambda *pair: alike(lengths, *pair)), []
    if meshed and edges.directed is not False:  # an undirected graph lists each street once
        single = sorted(set(two_way).difference(*pairs))
        pairs += _opposite(edges, single, lengths, lambda *pair: _same_street(edges, *pair))
        uneven = [pair for pair in pairs if not alike(w, *pair)]
        pairs = [pair for pair in pairs if alike(w, *pair)]
    if uneven:
        warn(
            f"{2 * len(uneven):,} two-way rows come in opposite pairs that differ in w, first"
            f" {' and '.join(map(links.show, uneven[0]))}: each pair is one street, with its own"
            " length each way"
        )
        one_way, street = list(edges.one_way or ()), np.arange(count)
        for first, second in uneven:
            one_way[first] = one_way[second] = True
            street[second] = first
        edges = edges._replace(one_way=one_way, details={**edges.details, "street": street})
    if not pairs:
        return edges
    warn(f"{2 * len(pairs):,} two-way rows come in opposite pairs: each pair is one edge")
    for role, cells in columns.items():
        if pair := next((pair for pair in pairs if not alike(cells, *pair)), None):
            shown = " and ".join(map(links.show, pair))
            warn(f"{shown} are one edge, but differ in {role}: the first row's value counts")
    return edges.take(np.delete(np.arange(count), [second for _, second in pairs]))


def _opposite(
    edges: Edges, rows: list[int], lengths: list[float], fits: Callable[[int, int], bool]
) -> Pairs:
    """Pair each row with the earlier opposite one that is nearest in length, if that `fits`."""
    tails, heads = edges.links.tail.tolist(), edges.links.head.tolist()
    waiting: dict[tuple[int, int], list[int]] = defaultdict(list)
    pairs = []
    for row in rows:
        opposite, length = waiting.get((heads[row], tails[row]), []), lengths[row]
        first = min(opposite[:MOST_PARALLEL], key=lambda i: abs(lengths[i] - length), default=None)
        if first is not None and fits(first, row):
            opposite.remove(first)
            pairs.append((first, row))
        else:
            waiting[tails[row], heads[row]].append(row)
    return pairs


def _same_street(edges: Edges, first: int, second: int) -> bool:
    """Opposite rows are two streets if they are drawn apart, or are two ways of OpenStreetMap."""
    lines, ways = edges.details.get("geometry"), edges.details.get("way")
    if lines is not None and sorted(points_of(lines[first])) != sorted(points_of(lines[second])):
        return False
    is_loop = edges.links.tail[first] == edges.links.head[first]
    return not is_loop and (ways is None or ways[first] == ways[second])
