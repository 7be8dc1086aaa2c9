"""Give a graph its coordinates, and its edges the ids, names and lines that their file has."""

import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.side_files import read_coordinates
from mcdit.core.formats.tables.nodes import Places, Point, as_point, coordinates_from
from mcdit.core.model.arrays import FloatRows, Ints
from mcdit.core.model.building.links import as_name, listing, name_fault
from mcdit.core.model.building.rooting import line_ends
from mcdit.core.model.labels import Labels
from mcdit.core.model.network import Graph, Network

# One line in well-known text, as in `LINESTRING (1 2, 3 4)`. Its group holds the points.
_WKT = re.compile(r"(?i)\s*(?:srid=\d+;)?(?:multi)?linestring[ zm]*\(+([^()]*)\)+\s*")


def with_labels(graph: Graph, edges: Edges, rows: Ints, reading: ReadOptions, warn: Warn) -> Graph:
    """`rows` has the row of each of the graph's edges. Without such data, the graph is returned."""
    places, degrees, found = edges.xy or {}, edges.degrees, dict[str, Any]()
    if "geometry" in edges.details:
        lines = list(map(points_of, edges.details["geometry"]))
        if any(drawn := [lines[row] for row in rows.tolist()]):
            found["line_start"] = np.cumsum([0, *map(len, drawn)], dtype=np.int64)
            found["line_points"] = np.array([point for line in drawn for point in line], float)
        if not places and reading.nodes is None:
            places = line_ends(edges.links, [(x[0], x[-1]) if x else None for x in lines])
    if reading.nodes is not None:
        names, given = graph.node_names, _given_places(reading, warn)
        if given.keys().isdisjoint(names):
            raise InputError(f"--nodes has {listing(given, 3)}, but no node of {listing(names, 3)}")
        places, degrees = {**places, **given}, given.degrees
        if missing := [name for name in names if name not in places]:
            warn(f"--nodes has no coordinates for {listing(missing, 5)}")
    if (xy := _coordinates(graph, places)) is not None:
        graph = replace(graph, xy=xy)
        found["degrees"] = degrees if reading.degrees is None else reading.degrees
        if reading.degrees and (np.abs(xy) > (360, 90)).any():
            raise InputError("--degrees is given, but the coordinates are too large for degrees")
    found |= {f"{role}s": _texts(edges, role, rows) for role in ("id", "name")}
    found["unit"] = None if reading.unit_weights else edges.unit
    if not isinstance(graph, Network) and (found["ids"] or "asset" in edges.details):
        found["rows"] = rows + 1 if edges.position is None else edges.position[rows]
    found = {key: value for key, value in found.items() if value is not None}
    return replace(graph, labels=Labels(**found)) if found else graph


def points_of(cell: Any) -> list[Point]:
    """The points of a line, from well-known text, GeoJSON, Shapely or a list of points.

    No answer depends on a line, so one that cannot be read is empty, and is drawn straight.
    """
    cell = getattr(cell, "wkt", cell)
    if isinstance(cell, str):
        cell = [x.split() for x in text[1].split(",")] if (text := _WKT.fullmatch(cell)) else ()
    elif isinstance(cell, Mapping):
        cell = cell.get("coordinates")
    with suppress(TypeError, KeyError, IndexError):
        points = [point for each in cell if (point := as_point(each[:2]))]
        return points if len(points) == len(cell) > 1 else []
    return []


def _texts(edges: Edges, role: str, rows: Ints) -> list[str | None] | None:
    """The ids or the names of the edges in these rows. One that cannot be stored is dropped."""
    if role not in edges.details:
        return None
    texts = [None if name_fault(text) else text for text in map(as_name, edges.details[role])]
    picked = [texts[row] for row in rows.tolist()]
    return picked if any(picked) else None


def _coordinates(graph: Graph, places: Mapping[str, Point]) -> FloatRows | None:
    if not places or places.keys().isdisjoint(names := graph.node_names):
        return None
    return np.array([places.get(name, (math.nan, math.nan)) for name in names], float)


def _given_places(reading: ReadOptions, warn: Warn) -> Places:
    if "nodes" not in reading.tables:
        if isinstance(reading.nodes, str | os.PathLike):
            reading.tables["nodes"] = read_coordinates(Path(reading.nodes), reading, warn)
        else:
            reading.tables["nodes"] = coordinates_from(reading.nodes)
    places: Places = reading.tables["nodes"]
    return places
