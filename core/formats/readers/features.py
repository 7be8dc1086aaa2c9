"""GeoJSON lines (RFC 7946), joined by the names of their ends or else by their end points."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.tables.columns import is_header
from mcdit.core.formats.tables.nodes import Point, crs_name, in_degrees
from mcdit.core.formats.tables.rows import edges_from_attributes, keys_of
from mcdit.core.model.building.links import Links, as_name, check_count, listing, quote
from mcdit.core.model.building.rooting import line_ends

_MEASURES = ("geometry", "planar")  # what --columns w= takes besides the properties
_NAMES = ("name", "id", "node", "node_id", "label")

Parts = list[list[Point]]  # one for a LineString

EARTH_RADIUS = 6_371_008.8  # the mean, in metres
DECIMALS = 7  # to which end points must agree: about a centimetre, in degrees


class _Line(NamedTuple):
    properties: Mapping[str, Any]
    parts: Parts


def read_geojson(features: Any, crs: Any, reading: ReadOptions, warn: Warn) -> Edges:
    lines, marked = _lines(features, warn)
    records = [line.properties for line in lines.values()]
    keys, columns = keys_of(records), dict(reading.columns)
    measure = columns.get("w") if columns.get("w") in set(_MEASURES).difference(keys) else None
    if measure:
        columns["w"] = ""
    given = [columns.get(role) for role in ("parent", "child")]
    ends = None
    if "" in given or not (any(given) or is_header(keys, reading)):
        drawn = {number: line.parts for number, line in lines.items()}
        ends, places = shared_ends(drawn, marked, as_name(reading.root), warn)
        columns |= {"parent": "parent", "child": "child"}
    reading = replace(reading, columns=columns)
    edges, numbers = edges_from_attributes(records, lines, "feature", reading, warn, ends)
    shapes = [lines[number].parts for number in numbers]
    points = (point for parts in shapes for part in parts for point in part)
    degrees = measure != "planar" and reading.degrees is not False and in_degrees(crs, points)
    details = {**edges.details, "geometry": list(map(_one_line, shapes))}
    if "id" not in details and "id" not in columns:
        details["id"] = [features[number - 1].get("id") for number in numbers]
    edges = edges._replace(details=details, degrees=degrees)
    if ends:
        edges = edges._replace(direction="along")
    elif lost := [number for number in lines.keys() - numbers if lines[number].parts]:
        raise InputError(
            f"feature {min(lost)} is a line, but its properties do not name two ends:"
            " --columns parent=,child= joins all lines by their end points"
        )
    else:
        places = places_of(edges.links, shapes, warn)
        places |= {name: point for point, name in marked.items()}
    if "w" not in edges.values and not reading.unit_weights:
        if shapeless := [number for number in numbers if not lines[number].parts]:
            raise InputError(
                f"feature {shapeless[0]} has no line to measure, and no property among"
                f" {listing(keys)} is a length: name one with --columns w=NAME"
            )
        how = "in metres on the globe" if degrees else "in the unit of its coordinates"
        plane = ", and w=planar measures in a plane" if degrees else ""
        warn(f"w is the length of each line, {how}; --columns w=NAME takes a property{plane}")
        if (factor := stretch(crs, shapes[0][0][0]) if shapes else 1) > 1.01:
            warn(
                f"Web Mercator makes these lengths {factor:.2f} times too long:"
                " for metres, convert the file with ogr2ogr -t_srs EPSG:4326"
            )
        lengths = [length_of(parts, degrees) for parts in shapes]
        edges = edges._replace(values={**edges.values, "w": lengths}, unit="m" if degrees else None)
    return edges._replace(xy=places or None)


def _lines(features: Any, warn: Warn) -> tuple[dict[int, _Line], dict[Point, str]]:
    """Return the lines by their feature numbers, and the names that Points give to places."""
    if not isinstance(features, list):
        raise InputError('there is no list of "features"')
    lines: dict[int, _Line] = {}
    marked: dict[Point, str] = {}
    others: Counter[str] = Counter()
    for number, feature in enumerate(features, 1):
        try:
            if not isinstance(feature, dict):
                raise InputError("it is not an object")
            shape, properties = feature.get("geometry") or {}, feature.get("properties") or {}
            if not isinstance(shape, dict) or not isinstance(properties, dict):
                raise InputError("its geometry and its properties must be objects")
            if not shape or shape.get("type") in ("LineString", "MultiLineString"):
                lines[number] = _Line(properties, parts_of(shape) if shape else [])
                check_count(len(lines))
            elif shape.get("type") != "Point":
                others[str(shape.get("type"))] += 1
            elif shape.get("coordinates"):
                known = {"id": feature.get("id")} | {k.lower(): x for k, x in properties.items()}
                if name := next(filter(None, (as_name(known.get(key)) for key in _NAMES)), ""):
                    marked[snapped(point_of(shape["coordinates"]))] = name.strip()
        except InputError as error:
            raise InputError(f"feature {number}: {error}") from None
    if not lines:
        raise InputError("it is GeoJSON with no LineString: each edge must be a line")
    if others:
        warn(
            f"{others.total():,} features are passed over, as they are no lines: {listing(others)}"
        )
    return lines, marked


def shared_ends(
    lines: dict[int, Parts], marked: dict[Point, str], root: str, warn: Warn
) -> tuple[list[tuple[str, str]], dict[str, Point]]:
    """Join lines where their end points meet. Return each line's ends and each node's place.

    A node takes the name of the Point on it, if no other has that name, and else its coordinates.
    """
    pairs = []
    for number, parts in lines.items():
        if not parts:
            raise InputError(f"feature {number} has no line, and no properties that name its ends")
        if not (pair := end_points(parts)):
            raise InputError(
                f"feature {number}: its parts are not one line: make a feature of each"
                " (ogr2ogr -explodecollections)"
            )
        pairs.append(pair)
    names = {end: f"{end[0]:.15g} {end[1]:.15g}" for pair in pairs for end in pair}
    uses = Counter([*marked.values(), *names.values()])
    names |= {point: name for point, name in marked.items() if point in names and uses[name] == 1}
    with suppress(ValueError):  # --root may spell a place in any way, such as the file's own
        x, y = map(float, root.replace(",", " ").split())
        if (start := snapped((x, y))) in names and root not in names.values():
            names[start] = root
    warn(
        "lines are joined where their end points meet, into nodes such as"
        f" {quote(names[pairs[0][0]])}; --columns parent=NAME,child=NAME joins them by properties"
    )
    for (number, parts), pair in zip(lines.items(), pairs, strict=True):
        inner = (snapped(point) for part in parts for point in part)
        if touch := next((point for point in inner if point in names and point not in pair), None):
            warn(
                f"a line ends at {quote(names[touch])}, in the middle of feature {number}, and is"
                " not joined to it: split lines at their junctions"
            )
            break
    return [(names[a], names[b]) for a, b in pairs], {name: end for end, name in names.items()}


def places_of(links: Links, shapes: list[Parts], warn: Warn) -> dict[str, Point]:
    """Find where the named ends lie, and warn if lines that share a name do not meet."""
    ends = [end_points(parts) if parts else None for parts in shapes]
    places = line_ends(links, ends)
    apart = sum(
        min(math.dist(places[links.names[node]], point) for point in pair) > math.dist(*pair)
        for *nodes, pair in zip(links.tail.tolist(), links.head.tolist(), ends, strict=True)
        if pair
        for node in nodes
    )
    if 4 * apart > len(ends) - ends.count(None):
        warn(
            "its properties join lines that lie far apart, so they may not name nodes:"
            " --columns parent=,child= joins lines by their end points"
        )
    return places


def _one_line(parts: Parts) -> list[Point]:
    """The points of all parts from one end to the other, or none if the parts do not join."""
    if not parts or not (ends := end_points(parts)):
        return []
    touching = defaultdict(list)
    for part in parts:
        touching[snapped(part[0])].append((id(part), part))
        touching[snapped(part[-1])].append((id(part), part[::-1]))
    line, used, end = list[Point](), set(), ends[0]
    while onward := [each for each in touching[end] if each[0] not in used]:
        used.add(onward[0][0])
        line += onward[0][1][bool(line) :]
        end = snapped(line[-1])
    return line


def point_of(position: Any) -> Point:
    """Check a position, and drop its height."""
    if isinstance(position, list) and len(position) >= 2:
        x, y = position[:2]
        if {type(x), type(y)} <= {int, float} and abs(x) < 1e100 > abs(y):
            return float(x), float(y)
    raise InputError(f"the position {quote(position)} is not two or three numbers")


def parts_of(geometry: Mapping[str, Any]) -> Parts:
    parts = geometry.get("coordinates")
    if parts == []:
        return []
    parts = [parts] if geometry["type"] == "LineString" else parts
    if not isinstance(parts, list) or not all(isinstance(x, list) and x[1:] for x in parts):
        raise InputError("a line needs a list of two positions or more")
    return [list(map(point_of, part)) for part in parts]


def snapped(point: Point) -> Point:
    return round(point[0], DECIMALS) + 0.0, round(point[1], DECIMALS) + 0.0  # never -0


def end_points(parts: Parts) -> tuple[Point, Point] | None:
    """The two ends of a line, or None if its parts do not join into one line."""
    ends = [snapped(part[end]) for part in parts for end in (0, -1)]
    if len(parts) == 1:
        return ends[0], ends[1]
    meetings = Counter(ends)
    loose = [point for point, count in meetings.items() if count == 1]
    if len(loose) != 2 or len(meetings) != len(parts) + 1:
        return None
    return (loose[0], loose[1]) if ends.index(loose[0]) % 2 == 0 else (loose[1], loose[0])


def stretch(crs: Any, point: Point) -> float:
    """By what factor Web Mercator lengthens a line at this point. It is 1 for other systems."""
    if not re.search(r"\b(3857|900913|102100)$", crs_name(crs)):
        return 1
    return math.cosh(min(abs(point[1]) / EARTH_RADIUS, math.pi))


def length_of(parts: Parts, degrees: bool) -> float:
    distance = _great_circle if degrees else math.dist
    return math.fsum(distance(a, b) for part in parts for a, b in pairwise(part))


def _great_circle(a: Point, b: Point) -> float:
    east, north = math.radians(b[0] - a[0]), math.radians(b[1] - a[1])
    narrowing = math.cos(math.radians(a[1])) * math.cos(math.radians(b[1]))
    haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(min(haversine, 1)))
