"""Targets and coordinates, from tables of nodes or from lists and dicts."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.tables.names import NOTES, nearest, squashed
from mcdit.core.formats.text.decimal_marks import decimal_mark, number
from mcdit.core.model.building.links import as_name, listing, quote
from mcdit.core.model.building.network import Target

Point = tuple[float, float]

# Each role's names, the likeliest first, in lower case and without punctuation.
NODE = (
    *("node", "nodeid", "target", "osmid", "id", "bus", "busid", "junction", "vertex"),
    *("nodename", "busname", "name", "index", "unnamed0"),
)
WEIGHT = ("weight", "weights", "demand", "population", "people", "load", "customers", "w")
LEAST = ("m", "mindistance", "leastdistance", "minstrd", "minimumdistance")
AXES = (
    *(("x", "y"), ("xcoord", "ycoord"), ("lon", "lat"), ("lng", "lat"), ("long", "lat")),
    *(("longitude", "latitude"), ("easting", "northing"), ("xcoordinate", "ycoordinate")),
)
VALUES = {*WEIGHT, *LEAST, *(axis for pair in AXES for axis in pair)}
_DEGREES = re.compile(r"(?i)CRS:?(84|83|27)|EPSG\W++([\d.]++\W++)?(4\d\d\d|6318|6668|7844)$")
_SHAPES = ("geometry", "geo", "geom", "wkt")
_POINT = re.compile(  # as WKT or GeoJSON
    r"""(?i)(?:\bpoint\s*+z?\s*+\(|coordinates["']\s*+:\s*+\[)\s*+([-+.\de]++)[\s,]++([-+.\de]++)"""
)


class Places(dict[str, Point]):
    """Coordinates by node."""

    degrees: bool | None = None  # whether they are longitudes and latitudes, if the source says


class NodeTable(NamedTuple):
    header: list[str]
    rows: Sequence[Sequence[Any]]
    place: Callable[[int], str]
    mark: str | None = "."  # the decimal mark, if it is known
    semicolons: bool = False

    def column(self, names: Iterable[str]) -> int | None:
        keys = list(map(squashed, self.header))
        return next((keys.index(name) for name in names if name in keys), None)

    def names(self) -> tuple[int, list[str]]:
        """Return the column of nodes, which is the first unless one is so called, and its cells."""
        at = self.column(NODE)
        if _are_buses(map(squashed, self.header)):
            at = self.column(["", "unnamed0", "indexlevel0", *NODE])
        if at is None and squashed([*self.header, "m"][0]) in VALUES:
            raise InputError(f"no column is called node among {listing(self.header)}")
        return at or 0, [as_name(row[at or 0]) for row in self.rows]

    def numbers(self, columns: Sequence[int | None], warn: Warn) -> list[list[float | None]]:
        cells = {at: [row[at] for row in self.rows] for at in columns if at is not None}
        mark = self.mark or decimal_mark(cells.values(), self.semicolons, self.place, warn)
        found: dict[int | None, list[float | None]] = {at: [] for at in cells}
        for at, column in cells.items():
            for row, cell in enumerate(column):
                try:
                    found[at].append(number(cell, mark))
                except ValueError as error:
                    raise InputError(f"{self.place(row)}: {self.header[at]} is {error}") from None
        return [found.get(at, [None] * len(self.rows)) for at in columns]


def targets_in(table: NodeTable, warn: Warn) -> list[Target]:
    (node, names), columns = table.names(), [table.column(WEIGHT), table.column(LEAST)]
    if columns[0] is not None and squashed(name := table.header[columns[0]]) != "weight":
        warn(f"the targets' weights are the column {quote(name)}")
    others = [x for i, x in enumerate(table.header) if x and i not in (node, *columns)]
    for name in others:
        if columns[0] is None and nearest(name, ["weight"]):
            raise InputError(f"the column {quote(name)} looks misspelt: use node, weight and M")
    if others := [name for name in others if name.lower() not in NOTES]:
        warn(f"targets have a node, a weight and M, so these are not used: {listing(others)}")
    weights, least = table.numbers(columns, warn)
    if columns[0] is not None and None in weights:
        warn(f"{table.place(weights.index(None))}: an empty weight is 1")
    return [
        Target(name, 1.0 if weight is None else weight, own, table.place(row))
        for row, (name, weight, own) in enumerate(zip(names, weights, least, strict=True))
    ]


def coordinates_in(table: NodeTable, warn: Warn) -> Places:
    names = table.names()[1]
    for axes in AXES:
        if None not in (columns := [table.column([axis]) for axis in axes]):
            rows = zip(names, *table.numbers(columns, warn), strict=True)
            places = Places({name: xy for name, x, y in rows if (xy := as_point((x, y)))})
            places.degrees = says_degrees(axes)
            return places
    if (at := table.column(_SHAPES)) is not None:
        points = zip(names, (_POINT.search(str(row[at])) for row in table.rows), strict=True)
        if places := Places({n: xy for n, x in points if x and (xy := as_point(x.groups()))}):
            return places
    raise InputError(f"no two columns are x and y, or lon and lat, among {listing(table.header)}")


def targets_from(given: Any, warn: Warn = lambda _: None) -> list[Target]:
    """From a DataFrame, a dict of columns or of weights by node, or a list of nodes and dicts."""
    if hasattr(given, "columns"):
        return targets_in(_frame(given), warn)
    if hasattr(given, "index") and hasattr(given, "dtype"):  # a Series
        if given.dtype.kind not in "iuf":
            given = given.tolist()
        elif given.index.dtype.kind in "iuf":
            raise InputError("give the Series' tolist() for nodes, or its to_dict() for weights")
    if isinstance(given, Mapping) and isinstance(given.get("node"), list):  # columns
        columns = {key: x for key, x in given.items() if isinstance(x, list)}
        if len(columns) < len(given) or len(set(map(len, columns.values()))) > 1:
            raise InputError("the targets' columns differ in length")
        given = [dict(zip(columns, x, strict=True)) for x in zip(*columns.values(), strict=True)]
    if hasattr(given, "items"):
        given = [
            {**x, "node": node} if isinstance(x, Mapping) else {"node": node, "weight": x}
            for node, x in given.items()
        ]
    elif not isinstance(given, Iterable):
        given = [given]
    rows = []
    for at, each in enumerate(given, 1):
        record = each if isinstance(each, Mapping) else {"node": each}
        for key in record:
            if key not in ("node", "weight", "M", *NOTES) and not str(key).startswith("_"):
                raise InputError(f"target {at} has the key {quote(key)}: use node, weight and M")
        if not as_name(record.get("node")):
            raise InputError(f"target {at} names no node")
        weight = record.get("weight")
        rows.append((record["node"], 1 if weight is None else weight, record.get("M")))
    return targets_in(NodeTable(["node", "weight", "M"], rows, lambda i: f"target {i + 1}"), warn)


def coordinates_from(given: Any) -> Places:
    """From a DataFrame, or a dict of (x, y) by node."""
    if hasattr(given, "columns"):
        return coordinates_in(_frame(given), lambda _: None)
    if not isinstance(given, Mapping):
        raise InputError('coordinates go by node, as in {"a": [0, 1.5]}')
    if given.get("type") == "FeatureCollection":
        places = coordinates_in(_features(given.get("features")), lambda _: None)
        places.degrees = in_degrees(given.get("crs"), places.values())
        return places
    places = Places()
    for node, pair in given.items():
        if (point := as_point(pair)) is None:
            raise InputError(f"the coordinates of {quote(node)} are {quote(pair)}: give x and y")
        places[as_name(node)] = point
    return places


def point_of(attributes: Mapping[str, Any]) -> Point | None:
    """Where a graph's node lies, if its attributes say so."""
    known = {squashed(str(key)): value for key, value in attributes.items()}
    pairs = [(known[x], known[y]) for x, y in AXES if x in known and y in known]
    return as_point(pairs[0] if pairs else known.get("pos"))


def says_degrees(names: Iterable[object]) -> bool | None:
    """Whether the names of columns or attributes show coordinates to be degrees, or not to be."""
    keys = {squashed(str(name)) for name in names}
    used = next((y for x, y in AXES if x in keys and y in keys), "")
    return True if used.startswith("lat") else False if used == "northing" else None


def graph_degrees(crs: Any, attributes: Iterable[object]) -> bool | None:
    """The same, by a graph's reference system or else by the names of its nodes' attributes."""
    if name := crs_name(crs):
        return bool(_DEGREES.search(name)) or "proj=longlat" in name
    return says_degrees(attributes)


def in_degrees(crs: Any, points: Iterable[Point]) -> bool:
    """Whether GeoJSON has longitudes and latitudes. Its standard demands that, but files stray."""
    if (name := crs_name(crs)) and not _DEGREES.search(name):
        return False
    return all(abs(x) <= 360 and abs(y) <= 90 for x, y in points)


def crs_name(crs: Any) -> str:
    """The name of a reference system, from GeoJSON's object or from OSMnx's attribute."""
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = properties.get("name") if isinstance(properties, dict) else getattr(crs, "srs", crs)
    return name[:200] if isinstance(name, str) else ""


def as_point(pair: Any) -> Point | None:
    with suppress(TypeError, ValueError, OverflowError):
        x, y = map(float, () if isinstance(pair, str | Mapping) else pair)
        return (x, y) if math.isfinite(x) and math.isfinite(y) else None
    return None


def _are_buses(keys: Iterable[str]) -> bool:
    """Whether this is pandapower's table of buses, which its lines refer to by index, not name."""
    return ({*keys} - {"unnamed0"}) & {*NODE, "vnkv"} == {"name", "vnkv"}


def _features(features: Any) -> NodeTable:
    """GeoJSON's Points, named by a property or else by their ids."""
    try:
        points = [x for x in features if (x.get("geometry") or {}).get("type") == "Point"]
        keys = list(dict.fromkeys(key for x in points for key in x.get("properties") or ()))
        keys = [key for key in keys if squashed(key) in NODE]
        rows = [
            [
                x.get("id"),
                *map((x.get("properties") or {}).get, keys),
                *x["geometry"]["coordinates"][:2],
            ]
            for x in points
        ]
        header = ["", *keys, "x", "y"]
        if (
            rows
            and all(len(row) == len(header) for row in rows)
            and (keys or rows[0][0] is not None)
        ):
            return NodeTable(header, rows, lambda row: f"point {row + 1}")
    except (AttributeError, KeyError, TypeError):
        pass
    raise InputError("it is GeoJSON, but has no Points with an id or a name")


def _frame(frame: Any) -> NodeTable:
    """A DataFrame as a table. Without a column of nodes, its index names them."""
    header = list(map(str, frame.columns))
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    keys = list(map(squashed, header))
    nameless = set(keys).isdisjoint(NODE) and not VALUES.isdisjoint(keys[:1])
    if (
        nameless
        or (_are_buses(keys) and "unnamed0" not in keys)
        or squashed(str(frame.index.name)) in NODE
    ):
        header, rows = (
            ["node", *header],
            [[x, *row] for x, row in zip(frame.index, rows, strict=True)],
        )
    return NodeTable(header, rows, lambda row: f"row {row + 1}")
