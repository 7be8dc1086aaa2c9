"""Trips from a table, a matrix, a TNTP file, JSON, or the values of a program."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges, numbers_of, numbers_so_far
from mcdit.core.formats.read_options import MORE_ROLES, ROLES, ReadOptions
from mcdit.core.formats.readers import roads
from mcdit.core.formats.readers.delimited import Delimited, edges_from_delimited
from mcdit.core.formats.readers.side_files import (
    Sheet,
    frame_rows,
    naming,
    parse_json,
    read_content,
    rows_of,
)
from mcdit.core.formats.tables.columns import find_ends, one_pair
from mcdit.core.formats.tables.names import NOTES, is_total, squashed, tidy_name, tidy_names
from mcdit.core.formats.tables.nodes import LEAST
from mcdit.core.formats.tables.rows import FIGURE, MAX_PREAMBLE, Row, Table, edges_from_table
from mcdit.core.model.building.links import Links, as_name, check_count, link, listing, quote
from mcdit.core.model.building.network import Trips

KEYS = ("origin", "destination", "weight", "M")

# The usual names of the columns, the likeliest first, in lower case and without punctuation.
_ENDS = [
    re.compile(rf"(?:zone|taz|node)?(?:{end})(?:zone|taz|node)?(?:id|no)?")
    for end in ("o|orig|origin|from", "d|dest|destination|to")
]
_WEIGHTS = (
    *("weight", "weights", "trips", "demand", "flow", "volume", "count", "total", "people"),
    *("passengers", "vehicles", "w"),
)
_NO_WEIGHT = re.compile(
    r".*(id|no|index|year|hour|period|time|length|dist(ance)?|km|cost)|unnamed0"
)


def read_trips(path: Path, nodes: Collection[str], reading: ReadOptions, warn: Warn) -> Trips:
    """`nodes` are the network's, which tell the corner of a matrix from the origin of a trip."""
    with naming(path):
        content = read_content(path, reading, warn)
        if isinstance(content, str) and roads.is_trips(content):
            trips = roads.read_trips(content, warn)
        elif isinstance(content, str) and re.match(r"\s*[\[{]", content):
            data = parse_json(content)
            trips = trips_from(data.get("trips", data) if isinstance(data, dict) else data, warn)
        else:
            trips = _in_table(content, nodes, ReadOptions(decimal=reading.decimal), warn)
    place = trips.links.place
    return trips._replace(links=trips.links._replace(place=lambda trip: f"{path}, {place(trip)}"))


def trips_from(given: Any, warn: Warn) -> Trips:
    """From a DataFrame, a dict of columns or of weights by pair, or a list of dicts or tuples."""
    if hasattr(given, "columns"):
        return _in_table(_rows_in(given), (), ReadOptions(), warn)
    if isinstance(given, Mapping) and all(isinstance(x, list) for x in given.values()):
        if len(set(map(len, given.values()))) > 1:
            raise InputError("the trips' columns differ in length")
        rows = [list(given), *zip(*given.values(), strict=True)]
        return _in_table(list(enumerate(rows)), (), ReadOptions(), warn)
    if hasattr(given, "items"):
        given = [(*ends, x) if isinstance(ends, tuple) else ends for ends, x in given.items()]
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"trips is {quote(given)}: give a list of origins and destinations")
    records = [_record(number, each) for number, each in enumerate(given, 1)]
    if not records:
        raise InputError("the list of trips is empty")
    origins, ends, weight, least = ([each.get(key) for each in records] for key in KEYS)
    links = link(origins, ends, lambda trip: f"trip {trip + 1}")
    weight = [1 if each is None else each for each in weight]
    return _numbered(Edges(links, {"weight": weight, "M": least}), ".", warn)


def joined(parts: Sequence[Trips]) -> Trips:
    """The trips of several files as one list."""
    if len(parts) == 1:
        return parts[0]
    every = [part.links for part in parts]
    first_node = np.cumsum([0, *(len(links.names) for links in every)])
    first_trip = np.cumsum([0, *(len(links.head) for links in every)])

    def place(trip: int) -> str:
        part = int(np.searchsorted(first_trip, trip, "right")) - 1
        return every[part].place(trip - int(first_trip[part]))

    shifted = [np.stack([x.tail, x.head]) + at for x, at in zip(every, first_node, strict=False)]
    tail, head = np.concatenate(shifted, axis=1)
    names = [name for links in every for name in links.names]
    weight = np.concatenate([part.weight for part in parts])
    return Trips(Links(names, tail, head, place), weight, np.concatenate([x.least for x in parts]))


def _rows_in(frame: Any) -> Sheet:
    """The rows of a DataFrame. If its index holds the origins, they are those of a matrix."""
    index, columns = (list(map(as_name, each)) for each in (frame.index, frame.columns))
    is_list = _ends_in([*map(as_name, frame.index.names), *columns])
    numbered = index == list(map(str, range(len(index))))
    if set(index) == set(columns) or not (is_list or numbered):
        rows = frame_rows(frame.rename_axis(index=None))
        return [(at, [name, *row]) for name, (at, row) in zip(["", *index], rows, strict=True)]
    has_header = columns != list(map(str, range(len(columns))))
    return frame_rows(frame)[0 if has_header else 1 :]


def _record(number: int, trip: Any) -> Mapping[str, Any]:
    if isinstance(trip, tuple | list | np.ndarray) and 2 <= len(trip) <= len(KEYS):
        return dict(zip(KEYS, trip, strict=False))
    if not isinstance(trip, Mapping):
        raise InputError(f'trip {number} is not an object such as {{"origin": "a", ...}}')
    for key in trip:
        if key not in KEYS and key not in NOTES and not str(key).startswith("_"):
            raise InputError(f"trip {number} has the key {quote(key)}: use {', '.join(KEYS)}")
    return trip


def _numbered(trips: Edges, mark: str | None, warn: Warn) -> Trips:
    """Read the cells under "weight" and "M"."""
    links = trips.links
    if "" in links.names:
        nameless = links.names.index("")
        trip = int(np.argmax((links.tail == nameless) | (links.head == nameless)))
        raise InputError(f"{links.show(trip)} lacks an origin or a destination")
    numbers, gaps = numbers_of(trips, mark, warn)
    if "weight" in gaps:
        warn(f"the trips' weight is empty at {links.place(gaps['weight'][0])}: an empty one is 1")
    weight = np.array(numbers.get("weight", np.ones(len(links.head))), float)
    least = np.array(numbers.get("M", np.full(len(links.head), np.nan)), float)
    least[gaps.get("M", [])] = np.nan
    return Trips(links, weight, least)


def _in_table(
    content: str | Sheet, nodes: Collection[str], reading: ReadOptions, warn: Warn
) -> Trips:
    """Tell a list of trips from a matrix by its first rows, and read it."""
    separator, rows, unit = rows_of(content)
    texts = ((n, [tidy_name(as_name(x)) for x in row]) for n, row in islice(rows, MAX_PREAMBLE))
    start = [(n, row) for n, row in texts if sum(map(bool, row)) > 1 and row[0][:2] != "# "]
    if not start:
        raise InputError("it has no row with an origin and a destination")
    named = ((n, row) for n, row in start if not any(map(FIGURE.fullmatch, row)) and _ends_in(row))
    line, header = next(named, start[0])
    below = [row for number, row in start if number > line]
    if _is_matrix(header, below, nodes):
        rest = (row for row in rows_of(content)[1] if row[0] > line)
        return _in_matrix(header, rest, unit, separator == ";", nodes, reading, warn)
    if not _ends_in(header):
        if len(header) > len(KEYS) or not all(map(FIGURE.fullmatch, filter(None, header[2:]))):
            raise InputError(
                f"no two columns are origin and destination among {listing(header)},"
                " and it is no matrix with the nodes in its first row and column"
            )
        line, header = line - 1, list(KEYS[: len(header)])
        warn(f"the table of trips has no header, so its columns are read as {', '.join(header)}")
    # A table of trips is read as one of edges, with the weight for w and M for c.
    columns = dict.fromkeys(ROLES + MORE_ROLES, "") | _columns(header, below, warn)
    reading = replace(reading, columns=columns)
    if not any(number > line for number, _ in start):
        raise InputError("there are no trips below its header")
    if isinstance(content, str):
        edges = edges_from_delimited(Delimited(content, separator, line, header), reading, warn)
    else:
        table = Table(header, (row for row in content if row[0] > line), unit)
        edges = edges_from_table(table, reading, warn)
    values = {{"w": "weight", "c": "M"}[role]: cells for role, cells in edges.values.items()}
    return _numbered(edges._replace(values=values), reading.decimal, warn)


def _ends_in(header: list[str]) -> Sequence[int]:
    """The columns of the origin and the destination, or none."""
    keys = list(map(squashed, header))
    found = [[at for at, key in enumerate(keys) if end.fullmatch(key)] for end in _ENDS]
    if all(found):  # a column of nodes beats one of zones
        return [
            min(columns, key=lambda at: ("node" not in keys[at], len(keys[at])))
            for columns in found
        ]
    pairs = [pair for pair in find_ends(header) if len(header[pair.parent]) > 1]
    return one_pair(header, pairs) if pairs else ()


def _columns(header: list[str], below: list[list[str]], warn: Warn) -> dict[str, str]:
    """The name of the column in each role."""
    origin, destination = _ends_in(header)
    free = {
        squashed(name): at
        for at, name in enumerate(header)
        if name and at not in (origin, destination) and name.lower() not in NOTES
    }
    least = next((free.pop(name) for name in LEAST if name in free), None)
    weight = next((free.pop(name) for name in _WEIGHTS if name in free), None)
    if weight is None and below:
        figures = [key for key, at in free.items() if FIGURE.fullmatch([*below[0][at:], ""][0])]
        if len(figures := [key for key in figures if not _NO_WEIGHT.fullmatch(key)]) > 1:
            names = listing(header[free[key]] for key in figures)
            raise InputError(f"the trips' weight could be any of {names}: call one of them weight")
        weight = free.pop(figures[0]) if figures else None
    if weight is not None and squashed(header[weight]) != "weight":
        warn(f"the trips' weights are the column {quote(header[weight])}")
    if free:
        alike = ", and each trip weighs 1" if weight is None else ""
        unused = listing(header[at] for at in free.values())
        warn(f"these columns of the trips are passed over{alike}: {unused}")
    found = {"parent": origin, "child": destination, "w": weight, "c": least}
    return {role: header[at] for role, at in found.items() if at is not None}


def _is_matrix(header: list[str], below: list[list[str]], nodes: Collection[str]) -> bool:
    """Whether the first row names destinations, above rows that each start with an origin."""
    names = [name for name in header[1:] if name and not is_total(name)]
    if not below or len(set(names)) < len(names):
        return False
    origins = {row[0] for row in below if not is_total(row[0])}
    if set(names) == origins and header[0] not in nodes:
        return True
    known = sum(name in nodes or name in origins for name in names)
    mostly_nodes = known > max(1, len(names) / 2)
    if _ends_in(header) and not mostly_nodes:
        return False
    if not header[0] or (len(below[0]) == len(header) + 1 and below[0][-1]):  # R has no corner
        return True
    return mostly_nodes and header[0] not in nodes and not FIGURE.fullmatch(header[0])


def _in_matrix(
    header: list[str],
    rows: Iterable[Row],
    unit: str,
    semicolons: bool,
    nodes: Collection[str],
    reading: ReadOptions,
    warn: Warn,
) -> Trips:
    """Rows are origins and columns are destinations. An empty cell or a 0 is no trip."""
    ends: list[str] = []
    origins, lines, cells = [], [], list[Any]()
    for number, row in rows:
        if not any(as_name(cell).strip() for cell in row):
            continue
        if not ends:
            ends = header[0 if len(row) > len(header) and as_name(row[-1]) else 1 :]
            while not ends[-1] or (is_total(ends[-1]) and ends[-1] not in nodes):
                ends, header = ends[:-1], [*header[:-1], ""]
        origin = tidy_name(as_name(row[0]))
        if is_total(origin) and origin not in nodes:
            continue
        if unit == "line" and not len(ends) < len(row) <= len(header) + 1:
            raise InputError(
                f"line {number} has {len(row) - 1} cells after its origin, but the matrix has"
                f" {len(ends)} destinations: perhaps it is cut off"
            )
        origins.append(origin)
        lines.append(number)
        cells += [*row[1 : len(ends) + 1], *[None] * (len(ends) + 1 - len(row))]
        check_count(len(cells) // 4)
    for what, names in ("origin", origins), ("destination", ends):
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise InputError(f"the matrix has the {what} {quote(twice)} twice")
    warn("the trips are a matrix, whose rows are origins and whose columns are destinations")
    tail, head = np.divmod(np.arange(len(cells)), len(ends))
    links = Links(
        [*origins, *ends], tail, head + len(origins), lambda at: f"{unit} {lines[at // len(ends)]}"
    )
    cells = ["0" if cell == "" else cell for cell in cells]
    matrix = Edges(tidy_names(links), {"weight": cells}, semicolons=semicolons)
    numbers, gaps = numbers_so_far(matrix, reading.decimal, warn)
    weight = np.array(numbers["weight"], float)
    weight[gaps.get("weight", [])] = 0
    if not (filled := np.flatnonzero(weight)).size:
        raise InputError("the matrix holds no trips")
    return _numbered(matrix._replace(values={"weight": weight}).take(filled), ".", warn)
