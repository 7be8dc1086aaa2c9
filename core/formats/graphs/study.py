"""Give a tree or a network its targets and its coordinates."""

import csv
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions, names_a_file
from mcdit.core.formats.readers.side_files import read_coordinates, read_targets
from mcdit.core.formats.tables.nodes import coordinates_from, targets_from
from mcdit.core.model.building.links import listing, quote
from mcdit.core.model.building.network import Target, Wanted, with_targets
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.plan import distances


def with_nodes(graph: Graph, edges: Edges, reading: ReadOptions, warn: Warn) -> Graph:
    """The options override what the source says."""
    wanted = edges.targets if reading.targets is None else _targets(graph, edges, reading, warn)
    if wanted is not None:
        graph = with_targets(graph, wanted)
    names = graph.names if isinstance(graph, Network) else [*graph.names, graph.root]
    places = edges.xy or {}
    if reading.nodes is not None:
        given = _coordinates(reading, warn)
        if given.keys().isdisjoint(names):
            raise InputError(f"--nodes has {listing(given, 3)}, but no node of {listing(names, 3)}")
        places = {**places, **given} if places else given
        if missing := [name for name in names if name not in places]:
            warn(f"--nodes has no coordinates for {listing(missing, 5)}")
    if places.keys().isdisjoint(names):
        return graph
    return replace(graph, xy=np.array([places.get(x, (math.nan, math.nan)) for x in names], float))


def _targets(graph: Graph, edges: Edges, reading: ReadOptions, warn: Warn) -> Wanted:
    given = reading.targets
    if isinstance(given, str):
        if given == "all":
            return "all"
        if given == "demands":
            if edges.demands is None:
                raise InputError(
                    "the file has no demands: give --targets a table of node, weight, or TNTP trips"
                )
            return _served(graph, edges.demands, warn)
        if given in graph.names:
            return [Target(given)]
        if not names_a_file(given, Path(given)):
            names = next(csv.reader([" ".join(given.splitlines())], skipinitialspace=True), [])
            return [Target(name.strip()) for name in names if name.strip()]
    elif not isinstance(given, os.PathLike):
        if "targets" not in reading.tables:  # an iterator gives its items once
            reading.tables["targets"] = targets_from(given, warn)
        return list(reading.tables["targets"])
    found = read_targets(Path(given), graph.root, reading, warn)
    return _served(graph, found, warn) if isinstance(found, Mapping) else found


def _served(graph: Graph, demands: Mapping[str, float], warn: Warn) -> list[Target]:
    """The nodes with a demand that the root can meet. Nobody chose them, so none is an error."""
    reached = np.isfinite(distances(graph, graph.w)).tolist()
    within = {name for name, near in zip(graph.names, reached, strict=True) if near}
    asking = {name: x for name, x in demands.items() if x and name != graph.root}
    if supplying := [name for name, demand in asking.items() if demand < 0]:
        warn(f"no targets, as their demands are negative: {listing(supplying, 5)}")
    if lost := [name for name in asking if name not in within]:
        warn(f"no targets, as no path leads there from the root: {listing(lost, 5)}")
    if served := [Target(name, x) for name, x in asking.items() if not x < 0 and name in within]:
        return served
    raise InputError(f"no node that the root {quote(graph.root)} reaches has a demand")


def _coordinates(reading: ReadOptions, warn: Warn) -> Mapping[str, tuple[float, float]]:
    if "nodes" not in reading.tables:
        if isinstance(reading.nodes, str | os.PathLike):
            reading.tables["nodes"] = read_coordinates(Path(reading.nodes), reading, warn)
        else:
            reading.tables["nodes"] = coordinates_from(reading.nodes)
    places: Mapping[str, tuple[float, float]] = reading.tables["nodes"]
    return places
