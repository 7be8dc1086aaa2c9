"""TNTP and DIMACS networks, and the files of coordinates and trips that go with them."""

import os
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.records import Records, field_key, filled_lines, finite, whole
from mcdit.core.formats.text.decoding import open_source
from mcdit.core.model.building.links import as_name, check_count, listing, quote

FIELDS = "init_node term_node capacity length free_flow_time b power speed toll link_type"
_SPELLINGS = {
    "init_node": "init(ial)?(node)?|tail(node)?|from(node)?",
    "term_node": "term(inal)?(node)?|head(node)?|to(node)?",
    "length": "length|len|dist(ance)?",
    "free_flow_time": "freeflow(travel)?time|ff?time|fftt?",
}
_PHRASES = re.compile(
    r"(?i)(init|term) node|free flow time|speed limit|link type|\([^()]*+\)|[^\s(]++"
)
_LINK = re.compile(r"[~\s]*+\d++\s++\d++\s++\d")
_COUNTS = ("NUMBER OF LINKS", "FIRST THRU NODE")

_NET = re.compile(r"(?i)(?<![^_.])net(work)?(?=(_\d++)*\.\w+(\.gz)?$)")

Points = dict[str, tuple[float, float]]

_NODES = re.compile(
    r"(?:\s*+[<~].*+\n)*?\s*+~?[ \t]*+"
    r"(node\w*+[ \t]++x\w*+[ \t]++y\w*+|\d++([ \t]++-?\d[\d.e+-]*+){2})[ \t;]*+(\n|\Z)",
    re.IGNORECASE,
)
_COORDINATES = re.compile(r"(?m)^[ \t]*+p[ \t]++aux[ \t]++sp[ \t]++co[ \t]++(\d{1,18})")

_ORIGIN = re.compile(r"origin\s++(\d\S*+)", re.IGNORECASE)
_TRIPS = re.compile(r"(?im)^[ \t]*+(<TOTAL OD FLOW>|origin[ \t]++\d++\s++\d++\s*+:)")


def read_tntp(text: str, reading: ReadOptions, warn: Warn) -> Edges:
    rows = filled_lines(text)
    counts, comments, first = _preamble(rows)
    expected = counts.get("NUMBER OF LINKS")
    check_count(expected or 0)
    fields = _fields(comments, first[1].partition(";")[0])
    tail, head = fields.index("init_node"), fields.index("term_node")
    fields[tail] = fields[head] = ""
    usual = next((name for name in ("length", "free_flow_time") if name in fields), "")
    links = Records(fields, usual, reading, warn)
    struck = sum(bool(_LINK.match(row)) for row in comments)  # links that are commented out
    for line, row in chain([first], rows):
        struck += row[0] == "~" and bool(_LINK.match(row))
        if row[0] not in "~#" and row.strip("; \t"):
            cells = _cells(row, len(fields), line)
            ends = (str(whole(cells[end], "a node", line)) for end in (tail, head))
            links.add(line, next(ends), next(ends), cells)
    if ";" in first[1] and ";" not in row and row[0].isdigit() and not text.endswith("\n"):
        raise InputError(f"line {line} has no closing ';': perhaps it is cut off")
    if expected is not None and len(links) + struck < expected:
        raise InputError(
            f"it has {len(links):,} links, but its <NUMBER OF LINKS> is {expected:,}:"
            " it is cut off, or that number needs correcting"
        )
    if expected is not None and len(links) > expected:
        warn(f"it has {len(links):,} links, though it declares {expected:,}: all are read")
    if links.w:
        timed = links.w != "free_flow_time" and "free_flow_time" in fields
        other = "free_flow_time takes the travel time" if timed else "NAME takes another field"
        warn(f"w is each link's {quote(links.w)}; --columns w={other}")
    edges, through = links.edges(), counts.get("FIRST THRU NODE", 1)
    zones = {name for name in edges.links.names if 0 < int(name) < through}
    if not (reading.network or reading.shortest_path_tree) and len(links) < len(edges.links.names):
        for zone in sorted(zones.intersection(links.tails, links.heads))[:1]:
            warn(f"as a tree, paths may pass through zones such as {zone}; --network forbids that")
    return edges._replace(one_way=[True] * len(links), zones=zones)


def _preamble(rows: Iterator[tuple[int, str]]) -> tuple[dict[str, int], list[str], tuple[int, str]]:
    """The counts among the metadata, the lines that may be the header, and the first link."""
    counts: dict[str, int] = {}
    comments: list[str] = []
    for line, row in rows:
        if row[0] == "<":
            key, _, value = row[1:].partition(">")
            if (key := " ".join(key.upper().split())) in _COUNTS:
                counts[key] = whole((value.split() or [""])[0].rstrip(";"), f"<{key}>", line)
        elif counts and row[0].isdigit():
            return counts, comments, (line, row)
        else:
            comments = [*comments[-20:], row[:2000].lstrip("~#").partition(";")[0].strip()]
    raise InputError("there are no links below its metadata: perhaps it is cut off")


def _fields(comments: list[str], row: str) -> list[str]:
    """The names in the header. With no header that fits the rows, the standard order holds."""
    widths = len(row.split()), len(row.strip().split("\t"))
    for comment in reversed(comments):
        by_words = [it[0] for it in _PHRASES.finditer(comment) if it[0][0] != "("]
        for names in re.split(r"\t[ \t]*+", comment), by_words:
            fields = [_standard(name.strip()) for name in names]
            if {"init_node", "term_node"} <= set(fields):
                if len(fields) in widths:
                    return fields
                if fields[:4] != FIELDS.split()[:4] and names is by_words:
                    raise InputError(
                        f"its header names {len(fields)} fields in an order of its own,"
                        f" but its first link has {widths[0]}"
                    )
    return (FIELDS.split() + [""] * widths[0])[: max(widths[0], 2)]


def _standard(name: str) -> str:
    known = (field for field, form in _SPELLINGS.items() if re.fullmatch(form, field_key(name)))
    return next(known, name.lower())


def _cells(row: str, width: int, line: int) -> list[str]:
    body, end, rest = row.partition(";")
    if rest.strip("; \t")[:1] not in ("", "~", "#"):
        raise InputError(f"line {line}: {quote(rest.strip())} follows the ';' that ends a link")
    if len(cells := body.split()) == width:
        return cells
    tabbed = [cell.strip() for cell in body.strip().split("\t")]  # tabs keep empty cells in place
    if len(tabbed) == width or (end and tabbed == cells and len(cells) < width):
        return tabbed + [""] * (width - len(tabbed))
    cause = ": perhaps it is cut off" if len(cells) < width else ""
    raise InputError(f"line {line} has {len(cells)} fields, not {width}{cause}")


def read_dimacs(text: str, reading: ReadOptions, warn: Warn) -> Edges:
    arcs = Records(["", "", "", "length"], "length", reading, warn)
    nodes = expected = -1
    root = None
    for line, row in filled_lines(text):
        cells = row.split()
        if cells[0] == "a" and len(cells) == 4 and nodes >= 0:
            tail, head = whole(cells[1], "the tail", line), whole(cells[2], "the head", line)
            if max(tail, head) > nodes:
                raise InputError(f"line {line}: there is no node {max(tail, head)} among {nodes:,}")
            arcs.add(line, str(tail), str(head), cells)
        elif cells[:2] == ["p", "sp"] and len(cells) == 4 and nodes < 0:
            nodes, expected = (whole(cell, "a count", line) for cell in cells[2:])
            check_count(expected)
        elif cells[0] == "n" and len(cells) == 2 and root is None:  # the source, in older files
            root = str(whole(cells[1], "the source", line))
        elif row[0] not in "c#" and cells[0] != "t":
            wanted = "'p sp NODES ARCS'" if nodes < 0 else "'a TAIL HEAD LENGTH', or is cut off"
            raise InputError(f"line {line}: {quote(row)} is not {wanted}")
    if len(arcs) < expected:
        raise InputError(f"it is cut off: it has {len(arcs):,} of the {expected:,} arcs in 'p sp'")
    if len(arcs) > expected:
        warn(f"it has {len(arcs):,} arcs, though 'p sp' says {expected:,}: all are read")
    return arcs.edges()._replace(root=root, one_way=[True] * len(arcs))


def with_companions(edges: Edges, path: Path, reading: ReadOptions, warn: Warn) -> Edges:
    """Add what the files beside a network hold: always coordinates, and trips if asked for."""
    if reading.nodes is None and (file := _beside(path, "node") or _beside(path, "nodes")):
        try:
            text = _text(file, reading, warn)
            dimacs = is_coordinates(text)
            places = (read_coordinates if dimacs else read_nodes)(text)
            warn(f"coordinates come from {quote(file.name)}; --nodes names another file")
            edges = edges._replace(xy=places)
        except InputError as error:
            warn(f"{quote(file.name)} gives no coordinates: {error}")
    asked = isinstance(reading.targets, str) and reading.targets == "demands"
    if asked and reading.root is not None and (file := _beside(path, "trips")):
        try:
            flows = read_trips(_text(file, reading, warn), as_name(reading.root))
        except InputError as error:
            raise InputError(f"{quote(file.name)}: {error}") from None
        warn(f"the demands are the trips from the root in {quote(file.name)}")
        edges = edges._replace(demands=flows)
    return edges


def _beside(path: Path, kind: str) -> Path | None:
    """Find a companion by name: `X_node.tntp` goes with `X_net.tntp`, and `X.co` with `X.gr`."""
    names = [_NET.sub(x, path.name) for x in (kind, kind.title())]
    if kind == "node" and (co := re.sub(r"\.gr(?=(\.gz)?$)", ".co", path.name)) != path.name:
        names += [co, co.replace("-t.", "-d.")]  # graphs of times share those of distances
    files = (path.with_name(name) for name in names if name != path.name)
    return next(filter(os.path.isfile, files), None)


def _text(file: Path, reading: ReadOptions, warn: Warn) -> str:
    with open_source(file, reading.encoding, warn) as source:
        return source.text()


def is_nodes(text: str) -> bool:
    """Whether a file that should hold coordinates is TNTP's, with its header or without."""
    return bool(_NODES.match(text[:2000]))


def read_nodes(text: str) -> Points:
    points: Points = {}
    for line, row in filled_lines(text):
        if not row.startswith(("~", "<")) and (points or not row.lower().startswith("node")):
            _add(points, row.rstrip("; \t").split(), line)
    return points


def is_coordinates(text: str) -> bool:
    return bool(_COORDINATES.search(text[: 2**16]))


def read_coordinates(text: str) -> Points:
    points: Points = {}
    for line, row in filled_lines(text):
        if row[0] == "v":
            _add(points, row.split()[1:], line)
        elif row[0] not in "cp":
            raise InputError(f"line {line}: {quote(row)} is not 'v NODE X Y'")
    if (problem := _COORDINATES.search(text)) and len(points) < int(problem[1]):
        raise InputError(f"it is cut off: it has {len(points):,} of {int(problem[1]):,} nodes")
    return points


def _add(points: Points, cells: list[str], line: int) -> None:
    if len(cells) < 3:
        raise InputError(f"line {line} lacks a node, its x or its y: perhaps it is cut off")
    node = str(whole(cells[0], "the node", line))
    point = finite(cells[1], "x", line), finite(cells[2], "y", line)
    if points.setdefault(node, point) != point:
        raise InputError(f"line {line}: the node {node} is given a second place")


def is_trips(text: str) -> bool:
    start = text[: 2**16]
    return bool(_TRIPS.search(start)) and "<NUMBER OF LINKS>" not in start.upper()


def read_trips(text: str, origin: str) -> dict[str, float]:
    """The flow to each other zone that has one."""
    origins: list[str] = []
    flows: dict[str, float] = {}
    for line, row in filled_lines(text):
        if start := _ORIGIN.match(row):
            origins.append(str(whole(start[1], "the origin", line)))
            row = row[start.end() :]
        if origins[-1:] != [origin]:
            continue
        for entry in filter(str.strip, row.partition("~")[0].split(";")):
            zone, colon, flow = map(str.strip, entry.partition(":"))
            if not colon or not flow:
                raise InputError(
                    f"line {line}: {quote(entry.strip())} is not 'zone : flow', or is cut off"
                )
            zone = str(whole(zone, "the zone", line))
            if zone in flows:
                raise InputError(f"line {line}: the trips from {origin} to {zone} come twice")
            flows[zone] = finite(flow, "the flow", line)
            if flows[zone] < 0:
                raise InputError(f"line {line}: the flow is {flow}, but cannot be negative")
    if origin not in origins:
        known = f"the origins are {listing(origins, 5)}" if origins else "there is no origin"
        raise InputError(f"no trips start at the root {quote(origin)}: {known}")
    if not (flows := {zone: flow for zone, flow in flows.items() if flow and zone != origin}):
        raise InputError(f"no trips lead from the root {quote(origin)} to another zone")
    return flows
