"""Instances from JSON objects: mcdit's own, NetworkX's node-link graphs and lists of edges."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ROLES, ReadOptions
from mcdit.core.formats.readers.trips import trips_from
from mcdit.core.formats.sweep import FIELDS, time_limit_from, values_from
from mcdit.core.formats.tables.columns import VALUES, layout_of
from mcdit.core.formats.tables.names import NOTES, nearest
from mcdit.core.formats.tables.nodes import coordinates_from, graph_degrees, point_of, targets_from
from mcdit.core.formats.tables.rows import edges_from_cells, with_hints
from mcdit.core.model.building.links import as_name, check_count, link, listing, name_fault, quote
from mcdit.core.model.building.network import MAX_DISTANCE, find_node
from mcdit.core.model.building.rooting import turn
from mcdit.core.model.instance import KEYS, LETTERS, Parameters
from mcdit.core.model.tree import Tree

_KEYS = {"name", "edges", *KEYS.values()}
_MORE_KEYS = ("root", "network", "one_way", "targets", "zones", "coordinates", "time_limit")
_STUDY_KEYS = (
    *("roots", "towards", "trips", "assets", "exempt", "candidates"),
    *("left_out", "unit", "degrees"),
)
_GRAPH_KEYS = {"directed", "multigraph", "graph", "nodes", "links"}


class Entry(NamedTuple):
    """What a file says of one instance."""

    edges: Edges | Tree  # a finished tree comes from `quick_json`
    name: str | None = None
    parameters: Parameters = Parameters()
    time_limit: float | None = None
    metadata: Mapping[str, Any] | None = None


def entry_from_object(data: object, reading: ReadOptions, warn: Warn) -> Entry:
    if not isinstance(data, Mapping):
        raise InputError('an instance must be a JSON object with a list of "edges"')
    is_graph = "nodes" in data or "links" in data
    if not data.keys() <= _KEYS:
        _check_keys(data, is_graph)
    cells = {key: data[key] for key in KEYS.values() if key in data}
    parameters = Parameters(**values_from(cells, reading.decimal, warn))
    name = None if data.get("name") in (None, "") else as_name(data["name"])
    reading = _grouping_by(data, reading, warn)
    if is_graph:
        edges = edges_from_graph(data, reading, warn)
    else:
        edges = edges_from_records(data.get("edges"), reading)
        _check_edge_keys(edges, data["edges"], reading)
        edges = with_hints(edges, reading)
    edges = _with_study_keys(_with_network_keys(edges, data), data, warn)
    limit = time_limit_from(data.get("time_limit"), reading.decimal or ".")
    metadata = metadata_from(data.get("metadata"))
    return Entry(edges._replace(assets=reading.assets), name, parameters, limit, metadata)


def metadata_from(value: object) -> dict[str, Any] | None:
    """The user's own keys, as a database can hold them. Anything but an object is only a note."""
    if not isinstance(value, dict):
        return None
    try:
        kept: dict[str, Any] = json.loads(json.dumps(value), parse_constant=lambda _: None)
    except RecursionError:
        raise InputError("its metadata is nested too deeply") from None
    return kept


def _grouping_by(data: Mapping[str, Any], reading: ReadOptions, warn: Warn) -> ReadOptions:
    """The options with the instance's own `assets`, unless a flag replaces that."""
    if (key := data.get("assets")) is None or reading.assets is not None:
        return reading
    grouped, edges = replace(reading, assets=key), data.get("edges", data.get("links"))
    keyed = isinstance(edges, list) and any(isinstance(x, dict) and key in x for x in edges)
    if grouped.asset_column and not keyed:
        warn(f"assets is {quote(key)}, but no edge has that key, so each is an asset alone")
        return reading
    return grouped


def _with_study_keys(edges: Edges, data: Mapping[str, Any], warn: Warn) -> Edges:
    given = {key: data[key] for key in _STUDY_KEYS if data.get(key) is not None}
    present = {key for key, value in data.items() if value is not None and value is not False}
    for key in "root", "roots", "targets", "towards":
        if {key, "trips"} <= present:
            raise InputError(
                f"it has both {key} and trips, but each trip has its own origin and destination"
            )
    if {"root", "roots"} <= present:
        raise InputError("it has both root and roots: list them all under roots")
    changes: dict[str, Any] = {
        key: _switch(given, key) for key in ("towards", "degrees") if key in given
    }
    for key in (key for key in ("roots", "exempt", "candidates") if key in given):
        if not isinstance(names := given[key], list) or (key == "roots" and not names):
            raise InputError(f"{key} is {quote(names)}: give a list of names")
        changes[key] = [(as_name(name), key) for name in names]
    if "trips" in given:
        changes["trips"] = trips_from(given["trips"], warn)
    if changes.keys() & {"roots", "trips"}:
        changes |= {"network": True, "root": None}
    if isinstance(unit := given.get("unit"), str) and not name_fault(unit):
        changes["unit"] = unit
    if (weight := given.get("left_out")) is not None:
        if type(weight) not in (int, float) or not 0 <= weight <= MAX_DISTANCE:
            raise InputError(f"left_out is {quote(weight)}: give a weight of 0 or more")
        changes["left_out"] = float(weight)
    return edges._replace(**changes)


def _switch(given: Mapping[str, Any], key: str) -> Any:
    if given.get(key, False) not in (True, False):
        raise InputError(f"{key} is {quote(given[key])}: write true or false")
    return bool(given.get(key))


def _with_network_keys(edges: Edges, data: Mapping[str, Any]) -> Edges:
    given = {key: data[key] for key in _MORE_KEYS if data.get(key) is not None}
    changes: dict[str, Any] = {"network": _switch(given, "network")}
    if "root" in given:
        changes["root"] = as_name(given["root"])
    if _switch(given, "one_way"):
        own = edges.one_way or [None] * len(edges.links.head)
        changes["one_way"] = [way is None or way for way in own]
    if (targets := given.get("targets")) is not None:
        if not isinstance(targets, list | dict) and targets != "all":
            raise InputError(f'targets is {quote(targets)}: give a list of nodes, or "all"')
        changes["targets"] = "all" if targets == "all" else targets_from(targets)
    if "zones" in given:
        meshed = given.get("network") or data.get("roots") or data.get("trips")
        if not isinstance(given["zones"], list) or not meshed:
            raise InputError('zones must be a list of nodes, in an instance with "network": true')
        changes["zones"] = changes["connected"] = list(map(as_name, given["zones"]))
        for zone in sorted(set(changes["zones"]).difference(edges.links.names))[:1]:
            find_node(edges.links.names, zone, "the zone")
    if "coordinates" in given:
        changes["xy"] = coordinates_from(given["coordinates"])
    return edges._replace(**changes)


def _check_edge_keys(edges: Edges, records: list[Any], reading: ReadOptions) -> None:
    """In mcdit's own JSON, refuse a key of an edge that looks like a misspelt one."""
    for key in edges.unused:
        if key.lower() in NOTES or key.lower() in ("id", "name", "label"):
            continue
        if any(quote(key) in note for note in edges.notes):
            continue
        near = nearest(key, [*ROLES, "one_way", "cost", *chain(*VALUES.values())])
        asked = reading.columns or reading.ignore_direction or edges.rows_are != "edges"
        replaced = reading.unit_weights and key.lower() in VALUES["w"]
        if not asked and not replaced and (near or len(key) < 3):
            row = next(row for row, edge in enumerate(records) if key in edge)
            raise InputError(
                f"{edges.links.show(row)}: the key {quote(key)} looks misspelt:"
                f" the keys of an edge are {', '.join(ROLES)} (--columns maps others)"
            )


def _check_keys(data: Mapping[str, Any], is_graph: bool) -> None:
    """Refuse unknown keys, since a misspelt parameter would silently change the answer."""
    for key in data:
        known = key in (*_KEYS, *_MORE_KEYS, *_STUDY_KEYS, *NOTES) or (
            is_graph and key in _GRAPH_KEYS
        )
        if known or str(key).startswith(("_", "$")):
            continue
        # A node-link graph may have keys of any kind, so only the commonest of ours are guarded.
        common = ["name", "edges", *FIELDS, *LETTERS, *_MORE_KEYS]
        near = nearest(str(key), common if is_graph else [*common, *_KEYS, *_STUDY_KEYS])
        if is_graph and not near:
            continue
        keys = [*KEYS.values(), *_MORE_KEYS, *_STUDY_KEYS]
        hint = f" (is it {LETTERS.get(near, near)!r}?)" if near else ""
        raise InputError(
            f"the key {quote(key)} is not known{hint}:"
            f" an instance has name, description, metadata, {', '.join(keys)} and edges"
        )


def edges_from_records(records: object, reading: ReadOptions, is_graph: bool = False) -> Edges:
    """Read a list of edge objects. In a node-link graph, the ends are `source` and `target`."""
    if not isinstance(records, list):
        raise InputError('there is no list of "edges"')
    if not records:
        raise InputError("there are no edges")
    check_count(len(records))
    if set(map(type, records)) != {dict}:
        row = next(row for row, record in enumerate(records) if type(record) is not dict)
        raise InputError(f'edge {row + 1} is not an object such as {{"parent": "a", "child": ...}}')
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if is_graph and {"source", "target"} <= {*keys} and not {"parent", "child"} <= {*keys}:
        ends = {"parent": "source", "child": "target"}
        reading = replace(reading, columns={**ends, **reading.columns})
    layout = layout_of(list(map(str, keys)), reading)
    cells: dict[str, Any] = {}
    for role, position in layout.found.items():
        key, default = keys[position], 1 if role in ("c", "r") else None
        try:
            cells[role] = list(map(itemgetter(key), records))
        except KeyError:
            cells[role] = [record.get(key, default) for record in records]
    return edges_from_cells(layout, link(cells.pop("parent"), cells.pop("child")), cells, reading)


def edges_from_graph(data: Mapping[str, Any], reading: ReadOptions, warn: Warn) -> Edges:
    """Read a node-link graph. As in NetworkX, it is undirected unless it says otherwise."""
    records = data.get("edges", data.get("links"))
    edges = edges_from_records(records, reading, is_graph=True)
    if edges.direction != "down" and data.get("directed") is not True:
        edges = as_streets_run(edges, [record.get("from") for record in records])
        edges = edges._replace(direction="none")
    if isinstance(data.get("directed"), bool):
        edges = edges._replace(directed=data["directed"])
    if isinstance(listed := data.get("nodes"), list):
        nodes = {as_name(x["id"]): x for x in listed if isinstance(x, dict) and "id" in x}
        if len(listed) > len(edges.links.names):
            warn_of_lone_nodes(list(nodes), edges, warn)
        places = {
            name: xy for name, node in nodes.items() if len(node) > 1 and (xy := point_of(node))
        }
        crs = graph.get("crs") if isinstance(graph := data.get("graph"), Mapping) else None
        degrees = graph_degrees(crs, next(iter(nodes.values()), ()))
        edges = edges._replace(xy=places or None, degrees=degrees)
    if isinstance(graph := data.get("graph"), Mapping) and graph.get("root") is not None:
        edges = edges._replace(root=as_name(graph["root"]))
    return with_hints(edges, reading)


def as_streets_run(edges: Edges, starts: Sequence[object]) -> Edges:
    """Turn the edges of an undirected OSMnx graph to run as their streets do.

    Such a graph lists the ends in any order, and keeps each street's true start in `from`.
    """
    if not edges.paired or not any(edges.one_way or ()):
        return edges
    if all(start is None for start in starts):
        doubt = "though an undirected graph may list ends in either order"
        return edges._replace(one_way_by=f"{edges.one_way_by}, {doubt}")
    names, heads = edges.links.names, edges.links.head.tolist()
    turned = np.array([as_name(x) == names[at] for x, at in zip(starts, heads, strict=True)])
    return edges._replace(links=turn(edges.links, turned))


def warn_of_lone_nodes(nodes: Sequence[str], edges: Edges, warn: Warn) -> None:
    joined = set(edges.links.names)
    if lone := [node for node in nodes if node not in joined]:
        warn(f"left out, as they have no edge: {listing(lone, 5)}")
