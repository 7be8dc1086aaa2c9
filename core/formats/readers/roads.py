"""TNTP and DIMACS networks, and the files of coordinates and trips that go with them."""

import os
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.records import Records, field_key, filled_lines, finite, whole
from mcdit.core.formats.tables.units import UNITS
from mcdit.core.formats.text.decoding import HEAD, open_source
from mcdit.core.model.building.links import check_count, first_repeat, link, listing, quote
from mcdit.core.model.building.network import Named, Target, Trips
from mcdit.core.model.building.rooting import some_links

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
_ZONES = re.compile(r"(?i)<NUMBER OF ZONES>\s*+(\d{1,9})")
_TOTAL = re.compile(r"(?i)<TOTAL OD FLOW>[ \t]*+(\d{1,20}+(\.\d++)?+)(?![eE,])")
_TOTAL_SLACK = 0.01  # files round their flows, so the sum may miss the declared total by this share

_ARC = re.compile(r"(?m)^[ \t]*+a[ \t].*")
_NET = re.compile(r"(?i)(?<![^_.])net(work)?(?=(_\d++)*\.\w+(\.gz)?$)")

Points = dict[str, tuple[float, float]]

_NODES = re.compile(
    r"(?:\s*+[<~].*+\n)*?\s*+~?[ \t]*+"
    r"(node\w*+[ \t]++x\w*+[ \t]++y\w*+|\d++([ \t]++-?\d[\d.e+-]*+){2})[ \t;]*+(\n|\Z)",
    re.IGNORECASE,
)
# A decimal comma or a node that is no plain number shows that a table of nodes is not TNTP's.
_NOT_NUMBERED = re.compile(r"(?im)^[ \t]*+(?![~<\x1a]|node|(0|[1-9]\d*+)\s[^,\n]*+$|$)")
_COORDINATES = re.compile(r"(?m)^[ \t]*+p[ \t]++aux[ \t]++sp[ \t]++co[ \t]++(\d{1,18})")

_ORIGIN = re.compile(r"origin\s++(\d\S*+)", re.IGNORECASE)
_ENTRY = re.compile(r"(?<![^\s;])([^\s:;]++)\s*+:\s*+([^\s:;]++)\s*+(?:;|$)")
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
    links = Records(fields, {"w": usual}, reading, warn)
    capacity = fields.index("capacity") if "capacity" in fields else None
    weight, unusable = fields.index(links.w) if links.w else None, []
    struck = sum(bool(_LINK.match(row)) for row in comments)  # links that are commented out
    for line, row in chain([first], rows):
        struck += row[0] == "~" and bool(_LINK.match(row))
        if row[0] not in "~#" and row.strip("; \t"):
            cells = _cells(row, len(fields), line)
            ends = (str(whole(cells[end], "a node", line)) for end in (tail, head))
            links.add(line, next(ends), next(ends), cells)
            unusable.append(weight is not None and _is_unusable(cells, weight, capacity))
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
    if not reading.meshed and len(links) < len(edges.links.names):
        for zone in sorted(zones.intersection(links.tails, links.heads))[:1]:
            warn(f"as a tree, paths may pass through zones such as {zone}; --network forbids that")
    declared = _ZONES.search(text, 0, HEAD)
    last_zone = int(declared[1]) if declared else through - 1
    return edges._replace(
        one_way=[True] * len(links),
        zones=zones,
        connected={name for name in edges.links.names if 0 < int(name) <= last_zone},
        off=unusable,
        off_by=f"a {links.w} that is infinite, or empty at a capacity of 0",
        unit=_unit_of(links.w, text[:HEAD]),
    )


def _is_unusable(cells: list[str], weight: int, capacity: int | None) -> bool:
    if cells[weight]:
        return cells[weight].lower().lstrip("+") in ("inf", "infinity")
    return capacity is not None and re.fullmatch(r"0+(\.0*)?", cells[capacity]) is not None


def _unit_of(field: str | None, head: str) -> str | None:
    """The unit that a header, or the original one among the metadata, gives as `Length (ft)`."""
    for name, unit in re.findall(r"(?i)\b(length|distance|free flow time) ?\((\w+)\)", head):
        if _standard(name) == field and unit.lower() in UNITS:
            return UNITS[unit.lower()].name
    return None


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
    """Interdiction instances add a delay to each arc, and mark their ends as `n 0 s`, `n 9 t`."""
    delayed = len(first[0].split()) == 5 if (first := _ARC.search(text)) else False
    fields = ["length", "delay"][: 1 + delayed]
    usual = dict(zip(("w", "delay"), fields, strict=False))
    arcs = Records(["", "", "", *fields], usual, reading, warn)
    nodes = expected = -1
    ends: dict[str, list[Named]] = {"s": [], "t": []}
    for line, row in filled_lines(text):
        cells = row.split()
        if cells[0] == "a" and len(cells) == 3 + len(fields) and nodes >= 0:
            tail, head = whole(cells[1], "the tail", line), whole(cells[2], "the head", line)
            if max(tail, head) > nodes:
                raise InputError(f"line {line}: there is no node {max(tail, head)} among {nodes:,}")
            arcs.add(line, str(tail), str(head), cells)
        elif cells[:2] == ["p", "sp"] and len(cells) == 4 and nodes < 0:
            nodes, expected = (whole(cell, "a count", line) for cell in cells[2:])
            check_count(expected)
        elif cells[0] == "n" and len(cells) > 1 and cells[2:] in ([], ["s"], ["t"]):
            node = str(whole(cells[1], "the node", line))
            ends["t" if cells[2:] == ["t"] else "s"].append((node, f"line {line}"))
        elif row[0] not in "c#" and cells[0] != "t":
            arc = f"'a TAIL HEAD {' '.join(fields).upper()}', or is cut off"
            wanted = "'p sp NODES ARCS'" if nodes < 0 else arc
            wanted = "'n NODE s' or 'n NODE t'" if cells[0] == "n" else wanted
            raise InputError(f"line {line}: {quote(row)} is not {wanted}")
    if len(arcs) < expected:
        raise InputError(f"it is cut off: it has {len(arcs):,} of the {expected:,} arcs in 'p sp'")
    if len(arcs) > expected:
        warn(f"it has {len(arcs):,} arcs, though 'p sp' says {expected:,}: all are read")
    sources = [node for node, _ in ends["s"]]
    return arcs.edges()._replace(
        root=sources[0] if len(sources) == 1 else None,
        roots=ends["s"] if len(sources) > 1 else None,
        sources=sources,
        network=len(sources) > 1 or bool(ends["t"]),
        targets=[Target(node, place=place) for node, place in ends["t"]] or None,
        one_way=[True] * len(arcs),
    )


def with_companions(edges: Edges, path: Path, reading: ReadOptions, warn: Warn) -> Edges:
    """Add what the files beside a network hold: its coordinates, and where its trips are."""
    if reading.nodes is None and (file := _beside(path, "node") or _beside(path, "nodes")):
        try:
            text = _text(file, reading, warn)
            dimacs = is_coordinates(text)
            places = (read_coordinates if dimacs else read_nodes)(text)
            warn(f"coordinates come from {quote(file.name)}; --nodes names another file")
            edges = edges._replace(xy=places)
        except InputError as error:
            warn(f"{quote(file.name)} gives no coordinates: {error}")
    return edges._replace(trips_file=_beside(path, "trips"))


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
    return bool(_NODES.match(text[:2000])) and not _NOT_NUMBERED.search(text)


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


def read_trips(text: str, warn: Warn, origin: str | None = None) -> Trips:
    """The trips that have a flow, from every origin or only from this one."""
    origins: list[str] = []
    starts: list[str] = []
    cells: list[str] = []  # a zone, and then its flow
    lines = array("q")
    for line, row in filled_lines(text):
        if start := _ORIGIN.match(row):
            origins.append(str(whole(start[1], "the origin", line)))
            row = row[start.end() :]
        if origins and origin in (None, origins[-1]):
            entries = _ENTRY.findall(row := row.partition("~")[0])
            if rest := _ENTRY.sub("", row).strip("; \t"):
                raise InputError(f"line {line}: {quote(rest)} is not 'zone : flow', or is cut off")
            cells += chain.from_iterable(entries)
            starts += repeat(origins[-1], len(entries))
            lines.extend(repeat(line, len(entries)))
    if origin not in (None, *origins) or not origins:
        known = f"the origins are {listing(origins, 5)}" if origins else "there is no origin"
        raise InputError(
            f"no trips start at {f'the root {origin!r}' if origin else 'all'}: {known}"
        )
    flows = np.fromiter(map(finite, cells[1::2], repeat("the flow"), lines), float, len(lines))
    if not flows.any():
        raise InputError(f"no trips lead from {f'the root {origin!r}' if origin else 'any zone'}")
    line_of = dict(zip(cells[::2], lines, strict=True))
    zones = {zone: str(whole(zone, "the zone", line)) for zone, line in line_of.items()}
    links = link(starts, [zones[zone] for zone in cells[::2]], lambda trip: f"line {lines[trip]}")
    if twice := first_repeat(links.tail * len(links.names) + links.head):
        ends = f"from {starts[twice[1]]} to {links.names[links.head[twice[1]]]}"
        raise InputError(f"{links.place(twice[1])}: the trips {ends} come twice")
    for trip in np.flatnonzero(flows < 0)[:1].tolist():
        raise InputError(
            f"{links.place(trip)}: the flow is {flows[trip]:g}, but cannot be negative"
        )
    total = None if origin else _TOTAL.search(text, 0, HEAD)
    if total and flows.sum() < float(total[1]) * (1 - _TOTAL_SLACK):
        warn(f"the trips add up to {flows.sum():,.10g}, not {total[1]}: their file may be cut off")
    kept = np.flatnonzero(flows)
    return Trips(some_links(links, kept), flows[kept], np.full(len(kept), np.nan))


def demands_in(text: str, roots: Sequence[str], towards: bool, warn: Warn) -> dict[str, float]:
    """Weigh each zone by its trips from the one root, or else by all its trips."""
    origin = roots[0] if len(roots) == 1 and not towards else None
    links, flows, _ = read_trips(text, warn, origin)
    own = "that start there" if towards else "that end there"
    warn(f"each zone is weighted by the trips {'to it from the root' if origin else own}")
    demands: dict[str, float] = defaultdict(float)
    zones = links.tail if towards else links.head
    for zone, flow in zip(zones.tolist(), flows.tolist(), strict=True):
        demands[links.names[zone]] += flow
    if demands.keys() <= {origin}:
        raise InputError(f"no trips lead from the root {quote(origin)} to another zone")
    return demands
