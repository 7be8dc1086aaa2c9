"""What is studied on a graph: its roots or trips, its targets, and its assets.

Each may come from the file or from an option, and the option then replaces what the file says.
"""

import difflib
import math
import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import GROUPINGS, ReadOptions, names_a_file
from mcdit.core.formats.readers import side_files
from mcdit.core.formats.readers.side_files import names_given, parts_given, split_names
from mcdit.core.formats.readers.trips import joined, read_trips, trips_from
from mcdit.core.formats.tables.names import is_total
from mcdit.core.formats.tables.nodes import targets_from
from mcdit.core.model.arrays import Ints, Mask
from mcdit.core.model.assets import EXEMPT, Grouping, asset_names, edge_names, owners, with_assets
from mcdit.core.model.building.links import as_name, listing, name_fault, quote
from mcdit.core.model.building.network import (
    Named,
    Target,
    Trips,
    Wanted,
    at,
    path_words,
    root_names,
    with_targets,
)
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.plan import distances


def with_origins(edges: Edges, reading: ReadOptions, warn: Warn) -> Edges:
    """Settle where paths start: at `root`, at `roots`, or at the origins of `trips`."""
    if reading.names_origins:
        if edges.trips or edges.roots:
            warn(f"its own {'trips' if edges.trips else 'roots'} are replaced, as the flags ask")
        edges = edges._replace(root=None, roots=None, trips=None, left_out=0.0)
    if reading.root is not None:
        edges = edges._replace(root=as_name(reading.root))
    elif reading.roots is not None:
        edges = edges._replace(roots=_roots(edges, reading, warn))
    elif reading.trips is not None:
        if edges.targets is not None:
            warn("its own targets are replaced by the trips")
        trips = _trips(edges, reading, warn)
        edges = edges._replace(trips=trips, targets=None, towards=False)
    elif edges.trips and (reading.targets is not None or reading.towards):
        raise InputError("it has trips, so it takes neither --targets nor --towards")
    return edges._replace(towards=True) if reading.towards else edges


def as_study(graph: Graph, edges: Edges, rows: Ints, reading: ReadOptions, warn: Warn) -> Graph:
    """Add the targets and the assets. `rows` has the row of each of the graph's edges."""
    wanted, left_out = edges.targets, edges.left_out
    if reading.targets is not None:
        wanted, left_out = _targets(graph, edges, reading, warn)
    if wanted is not None:
        graph = with_targets(graph, wanted)
    if left_out and isinstance(graph, Network):
        graph = replace(graph, left_out=graph.left_out + left_out)
    return _with_assets(graph, edges, rows, reading, warn)


def assets_named(
    graph: Graph,
    given: Any,
    flag: str,
    reading: ReadOptions | None = None,
    warn: Warn = lambda _: None,
) -> Ints:
    """The assets that a flag names: as `a,b`, as a list, or in a table or a DataFrame."""
    known = _aliases(graph)
    return _numbers(names_given(given, flag, known, {}, reading or ReadOptions(), warn), known)


def _roots(edges: Edges, reading: ReadOptions, warn: Warn) -> list[Named]:
    words = {"sources": edges.sources}
    roots = names_given(reading.roots, "--roots", set(edges.links.names), words, reading, warn)
    if not roots:
        raise InputError("the list of roots is empty")
    return roots


def _trips(edges: Edges, reading: ReadOptions, warn: Warn) -> Trips:
    beside = any(isinstance(x, str) and x == "demands" for x in parts_given(reading.trips))
    if beside or "trips" not in reading.tables:
        parts = []
        for given in parts_given(reading.trips):
            if not isinstance(given, str | os.PathLike):
                parts.append(trips_from(given, warn))
            elif given != "demands":
                parts.append(read_trips(Path(given), set(edges.links.names), reading, warn))
            elif edges.trips_file is None:
                raise InputError(
                    "no file of trips lies beside it, as X_trips.tntp does beside X_net.tntp:"
                    " give --trips a table of origin, destination and weight"
                )
            else:
                warn(f"the trips are those in {quote(edges.trips_file.name)}")
                parts.append(read_trips(edges.trips_file, (), reading, warn))
        reading.tables["trips"] = joined(parts)
    trips: Trips = reading.tables["trips"]
    return trips


def _targets(graph: Graph, edges: Edges, reading: ReadOptions, warn: Warn) -> tuple[Wanted, float]:
    """The targets that the option asks for, and the demand that is out of reach."""
    given, found = reading.targets, None
    if isinstance(given, str):
        if given == "all":
            return "all", 0.0
        if given == "demands":
            if edges.trips_file is not None:
                warn(f"the demands come from {quote(edges.trips_file.name)}")
                given = edges.trips_file
            elif (found := edges.demands) is None:
                raise InputError(
                    "the file has no demands: give --targets a table of node, weight, or TNTP trips"
                )
        elif given in graph.names:
            return [Target(given)], 0.0
        elif not names_a_file(given, Path(given)):
            return list(map(Target, split_names(given))), 0.0
    if found is not None:
        return _served(graph, found, warn)
    if isinstance(given, str | os.PathLike):
        table = side_files.read_targets(Path(given), root_names(graph), reading, warn)
        if isinstance(table, Mapping):
            return _served(graph, table, warn)
        return _without_roots_and_totals(graph, table, warn), 0.0
    if "targets" not in reading.tables:  # an iterator gives its items once
        reading.tables["targets"] = targets_from(given, warn)
    listed = list(reading.tables["targets"])
    is_table = hasattr(given, "columns")
    return _without_roots_and_totals(graph, listed, warn) if is_table else listed, 0.0


def _without_roots_and_totals(graph: Graph, table: list[Target], warn: Warn) -> list[Target]:
    """A table of demands often lists every node, and may add them up in a last row."""
    if len(table) > 1 and is_total(table[-1].node) and table[-1].node not in graph.names:
        warn(f"{table[-1].place} is passed over as a row of totals")
        table = table[:-1]
    roots = set(root_names(graph))
    others = [each for each in table if each.node not in roots]
    if others and (passed := [each.node for each in table if each.node in roots]):
        warn(f"no targets, as they are roots: {listing(passed, 5)}")
    return others or table


def _served(graph: Graph, demands: Mapping[str, float], warn: Warn) -> tuple[list[Target], float]:
    """The nodes with a demand that a root can meet. Nobody chose them, so none is an error."""
    reached, roots = np.isfinite(distances(graph, graph.w)).tolist(), root_names(graph)
    within = {name for name, near in zip(graph.names, reached, strict=True) if near}
    asking = {name: x for name, x in demands.items() if x and name not in roots}
    if supplying := [name for name, demand in asking.items() if demand < 0]:
        warn(f"no targets, as their demands are negative: {listing(supplying, 5)}")
    if lost := [name for name in asking if name not in within]:
        warn(f"no targets, as no path leads {path_words(graph)}: {listing(lost, 5)}")
    if served := [Target(name, x) for name, x in asking.items() if not x < 0 and name in within]:
        return served, math.fsum(max(asking[name], 0) for name in lost)
    raise InputError(f"no node that the root {listing(roots, 5)} reaches has a demand")


def _with_assets(graph: Graph, edges: Edges, rows: Ints, reading: ReadOptions, warn: Warn) -> Graph:
    """Unless edges are grouped or exempt, the graph is returned as it is, with no `assets`."""
    grouping = _grouping(graph, edges, rows, reading.assets or edges.assets or "edges")
    marked = edges.details.get("exempt")
    exempt = None if marked is None or not any(marked) else np.array(marked, np.bool_)[rows]
    lists = {"exempt": edges.exempt, "candidates": edges.candidates}
    asked = any(x is not None for x in (*lists.values(), reading.exempt, reading.candidates))
    if grouping == "edges" and exempt is None and not asked:
        return graph
    graph = with_assets(graph, grouping, exempt)
    known = _aliases(graph) if asked else {}
    if reading.exempt is not None:
        words = {"connectors": ["connectors"] if edges.connected else []}
        named = names_given(reading.exempt, "--exempt", known, words, reading, warn)
        lists["exempt"] = [each for each in named if each[0] in known or each[0] not in words]
        if len(lists["exempt"] or ()) < len(named):
            at_zones = _touching(graph, edges.connected)
            graph = with_assets(graph, grouping, at_zones if exempt is None else exempt | at_zones)
    if reading.candidates is not None:
        lists["candidates"] = names_given(
            reading.candidates, "--candidates", known, {}, reading, warn
        )
    assets = graph.assets
    assert assets is not None
    if lists["exempt"] is not None:
        assets = assets.without(_numbers(lists["exempt"], known))
    if lists["candidates"] is not None:
        chosen = _numbers(lists["candidates"], known)
        assets = assets.without(np.setdiff1d(np.arange(len(assets.names)), chosen))
    if (assets.forward == EXEMPT).all() and (assets.backward == EXEMPT).all():
        raise InputError("no asset is left to raise: each is exempt, or is no candidate")
    return replace(graph, assets=assets)


def _grouping(graph: Graph, edges: Edges, rows: Ints, rule: str) -> Grouping:
    """The rule, or each edge's key. The two edges that stand for one street share a key."""
    if rule in ("streets", "nodes"):
        return "streets" if rule == "streets" else "nodes"
    keys: list[str | None] = [None] * len(graph)
    if rule not in GROUPINGS:
        if "asset" not in edges.details:
            raise InputError(
                f"its edges have no column {quote(rule)}: --assets takes {', '.join(GROUPINGS)}"
            )
        cells = edges.details["asset"]
        keys = [as_name(cells[row]) or None for row in rows.tolist()]
        for row, key in zip(rows.tolist(), keys, strict=True):
            if key and (fault := name_fault(key)):
                raise InputError(f"{edges.links.show(row)}: the name of its asset {fault}")
    if "street" in edges.details and isinstance(graph, Network):
        first: dict[int, int] = {}
        names, taken = edge_names(graph), set(keys)
        for edge, street in enumerate(edges.details["street"]):
            if (other := first.setdefault(street, edge)) != edge and not keys[other]:
                name = f"#{graph.position[other]}" if names[other] in taken else names[other]
                keys[other], keys[edge] = name, keys[edge] or name
    return keys if any(keys) else "edges"


def _touching(graph: Graph, nodes: Collection[str]) -> Mask:
    among = np.array([name in nodes for name in graph.node_names])
    touching: Mask = among[graph.tail] | among[graph.head]
    return touching


def _aliases(graph: Graph) -> dict[str, list[int]]:
    """The assets that each name stands for.

    An asset's own name comes first. Then an edge's id, `#3` or its street's name finds its asset.
    """
    own = {name: [asset] for asset, name in enumerate(asset_names(graph))}
    if graph.assets is not None and graph.assets.of_nodes:
        return own
    others: dict[str, list[int]] = defaultdict(list)
    given = (graph.labels.ids, graph.labels.names) if graph.labels else ()
    positions = [f"#{position}" for position in graph.position.tolist()]
    for names in edge_names(graph), positions if isinstance(graph, Network) else None, *given:
        for name, asset in zip(names or (), owners(graph)[0].tolist(), strict=False):
            if name:
                others[name].append(asset)
    return others | own


def _numbers(named: Iterable[Named], known: Mapping[str, list[int]]) -> Ints:
    numbers: set[int] = set()
    for name, place in named:
        if name not in known:
            names = sorted(known, key=lambda each: each.startswith("#"))
            near = difflib.get_close_matches(name, names[:10_000])
            advice = f"did you mean {listing(near)}?" if near else f"there are {listing(names, 5)}"
            raise InputError(f"{at(place, quote(name))} is not an asset; {advice}")
        numbers.update(known[name])
    return np.array(sorted(numbers - {EXEMPT}), np.int64)
