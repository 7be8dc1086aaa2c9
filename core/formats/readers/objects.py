"""Instances from JSON objects: mcdit's own, NetworkX's node-link graphs and lists of edges."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ROLES, ReadOptions
from mcdit.core.formats.sweep import FIELDS, time_limit_from, values_from
from mcdit.core.formats.tables.columns import VALUES, layout_of
from mcdit.core.formats.tables.names import NOTES, nearest
from mcdit.core.formats.tables.nodes import coordinates_from, point_of, targets_from
from mcdit.core.formats.tables.rows import edges_from_cells
from mcdit.core.model.building.links import as_name, check_count, link, listing, quote
from mcdit.core.model.building.network import find_node
from mcdit.core.model.building.rooting import turn
from mcdit.core.model.instance import LETTERS, Parameters
from mcdit.core.model.tree import Tree

_KEYS = {"name", "edges", *FIELDS}
_MORE_KEYS = ("root", "network", "one_way", "targets", "zones", "coordinates", "time_limit")
_GRAPH_KEYS = {"directed", "multigraph", "graph", "nodes", "links"}


class Entry(NamedTuple):
    """What a file says of one instance."""

    edges: Edges | Tree  # a finished tree comes from `quick_json`
    name: str | None = None
    parameters: Parameters = Parameters()
    time_limit: float | None = None


def entry_from_object(data: object, reading: ReadOptions, warn: Warn) -> Entry:
    if not isinstance(data, Mapping):
        raise InputError('an instance must be a JSON object with a list of "edges"')
    is_graph = "nodes" in data or "links" in data
    if not (usual := data.keys() <= _KEYS):
        _check_keys(data, is_graph)
    parameters = Parameters(
        **values_from({k: data[k] for k in FIELDS if k in data}, reading.decimal, warn)
    )
    name = None if data.get("name") in (None, "") else as_name(data["name"])
    if is_graph:
        edges = edges_from_graph(data, reading, warn)
    else:
        edges = edges_from_records(data.get("edges"), reading)
        _check_edge_keys(edges, data["edges"], reading, warn)
    if usual:
        return Entry(edges, name, parameters)
    limit = time_limit_from(data.get("time_limit"), reading.decimal or ".")
    return Entry(_with_network_keys(edges, data), name, parameters, limit)


def _with_network_keys(edges: Edges, data: Mapping[str, Any]) -> Edges:
    given = {key: data[key] for key in _MORE_KEYS if data.get(key) is not None}
    for key in "network", "one_way":
        if given.get(key, False) not in (True, False):
            raise InputError(f"{key} is {quote(given[key])}: write true or false")
    changes: dict[str, Any] = {"network": bool(given.get("network"))}
    if "root" in given:
        changes["root"] = as_name(given["root"])
    if given.get("one_way"):
        own = edges.one_way or [None] * len(edges.links.head)
        changes["one_way"] = [way is None or way for way in own]
    if (targets := given.get("targets")) is not None:
        if not isinstance(targets, list | dict) and targets != "all":
            raise InputError(f'targets is {quote(targets)}: give a list of nodes, or "all"')
        changes["targets"] = "all" if targets == "all" else targets_from(targets)
    if "zones" in given:
        if not isinstance(given["zones"], list) or not given.get("network"):
            raise InputError('zones must be a list of nodes, in an instance with "network": true')
        changes["zones"] = list(map(as_name, given["zones"]))
        for zone in sorted(set(changes["zones"]).difference(edges.links.names))[:1]:
            find_node(edges.links.names, zone, "the zone")
    if "coordinates" in given:
        changes["xy"] = coordinates_from(given["coordinates"])
    return edges._replace(**changes)


def _check_edge_keys(edges: Edges, records: list[Any], reading: ReadOptions, warn: Warn) -> None:
    for key in edges.unused:
        if key.lower() in NOTES or key.lower() in ("id", "name", "label"):
            continue
        if any(quote(key) in note for note in edges.notes):
            continue
        near = nearest(key, [*ROLES, "one_way", "cost", *chain(*VALUES.values())])
        asked = reading.columns or reading.ignore_direction or edges.rows_are != "edges"
        if not asked and (near or len(key) < 3):
            if not (reading.unit_weights and key.lower() in VALUES["w"]):
                row = next(row for row, edge in enumerate(records) if key in edge)
                raise InputError(
                    f"{edges.links.show(row)}: the key {quote(key)} looks misspelt:"
                    f" the keys of an edge are {', '.join(ROLES)} (--columns maps others)"
                )
        else:
            warn(f"the edges' key {quote(key)} is not used (see --columns)")


def _check_keys(data: Mapping[str, Any], is_graph: bool) -> None:
    """Refuse unknown keys, since a misspelt parameter would silently change the answer."""
    for key in data:
        known = key in (*_KEYS, *_MORE_KEYS, *NOTES) or (is_graph and key in _GRAPH_KEYS)
        if known or str(key).startswith(("_", "$")):
            continue
        near = nearest(str(key), [*_KEYS, *LETTERS, *_MORE_KEYS])
        if is_graph and not near:
            continue
        hint = f" (is it {LETTERS.get(near, near)!r}?)" if near else ""
        raise InputError(
            f"the key {quote(key)} is not known{hint}:"
            f" an instance has name, description, {', '.join([*FIELDS, *_MORE_KEYS])} and edges"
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
        edges = edges._replace(xy=places or None)
    if isinstance(graph := data.get("graph"), Mapping) and graph.get("root") is not None:
        edges = edges._replace(root=as_name(graph["root"]))
    return edges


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
