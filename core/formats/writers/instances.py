"""Write instances as our own JSON or CSV, an edge at a time."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, Literal

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.formats.read_options import ROLES
from mcdit.core.formats.writers.output import text_target
from mcdit.core.formats.writers.tables import BLOCK, write_rows
from mcdit.core.model.assets import EXEMPT, edge_names
from mcdit.core.model.building.network import root_names
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.targets import Targets

InstanceFormat = Literal["json", "csv"]

_encode = json.JSONEncoder(ensure_ascii=False).encode


def write_instances(
    instances: Iterable[Instance], format: InstanceFormat, target: Path | None
) -> None:
    """JSON is one instance a line, but a file named .json gets one object or one array.

    CSV holds the edges of one instance, with their directions, ids, names, lines and assets.
    """
    remaining = iter(instances)
    start = list(islice(remaining, 2))
    if format == "csv":
        if len(start) != 1:
            raise InputError("a CSV file holds exactly one tree: write JSON for several instances")
        columns = dict(zip(ROLES, (str, str, float, float, float, int), strict=True))
        more = _more_columns(graph := start[0].graph, one_way_unless_all=False)
        columns |= dict.fromkeys(more, str)
        cells = zip(_edge_rows(graph), *more.values(), strict=True)
        write_rows(columns, ((*row, *map(_cell, rest)) for row, *rest in cells), "csv", target)
        return
    whole = target is not None and target.name.lower().removesuffix(".gz").endswith(".json")
    array = whole and len(start) != 1
    with text_target(target) as text:
        encode = _for_terminal if text.isatty() else _encode
        text.write("[\n" if array else "")
        for number, instance in enumerate(chain(start, remaining)):
            text.write(",\n" if array and number else "")
            text.writelines(_instance_json(instance, "\n  " if whole else "", encode))
            text.write("" if array else "\n")
        text.write("\n]\n" if array else "")


def _for_terminal(value: object) -> str:
    """Encode with every unprintable character escaped. JSON itself escapes only those of ASCII."""
    return "".join(x if x.isprintable() else json.dumps(x)[1:-1] for x in _encode(value))


def _edge_rows(graph: Graph) -> Iterator[tuple[Any, ...]]:
    if isinstance(graph, Network):
        names, ends = graph.names, (graph.tail, graph.head)[:: -1 if graph.towards else 1]
    else:
        names, ends = [*graph.names, graph.root], (graph.parent, np.arange(len(graph)))
    for start in range(0, len(graph), BLOCK):
        part = slice(start, start + BLOCK)
        parents, children = ([names[node] for node in end[part].tolist()] for end in ends)
        values = (
            [int(x) if x < 2**53 and x.is_integer() else x for x in column[part].tolist()]
            for column in (graph.w, graph.u, graph.c)
        )
        yield from zip(parents, children, *values, graph.r[part].tolist(), strict=True)


def _more_columns(graph: Graph, one_way_unless_all: bool) -> dict[str, Sequence[Any]]:
    """The keys of the edges after w, u, c and r. None or False stands for no such key."""
    columns: dict[str, Any] = {}
    if isinstance(graph, Network) and not (one_way_unless_all and graph.one_way.all()):
        columns["one_way"] = graph.one_way.tolist()
    if labels := graph.labels:
        columns |= {"id": labels.ids, "name": labels.names}
        if labels.line_start is not None:
            lines = map(labels.line, range(len(graph)))
            columns["geometry"] = [None if line is None else line.tolist() for line in lines]
    if assets := graph.assets:
        if _grouping(graph) == "asset":
            names = [*assets.names, None]  # the last is for EXEMPT
            columns["asset"] = [names[asset] for asset in assets.forward.tolist()]
        columns["exempt"] = ((assets.forward == EXEMPT) & (assets.backward == EXEMPT)).tolist()
    return {key: cells for key, cells in columns.items() if cells and any(cells)}


def _cell(value: Any) -> Any:
    """A value of `_more_columns` as a cell of CSV. A line becomes well-known text."""
    if isinstance(value, list):
        return f"LINESTRING ({', '.join(f'{x} {y}' for x, y in value)})"
    return int(value) if isinstance(value, bool) else value


def _grouping(graph: Graph) -> str | None:
    """The value of the key `assets` that gives the graph's assets again, with their names."""
    if (assets := graph.assets) is None:
        return None
    if assets.of_nodes:
        return "nodes"
    return None if assets.are_edges and list(assets.names) == list(edge_names(graph)) else "asset"


def _instance_json(instance: Instance, gap: str, encode: Callable[[object], str]) -> Iterator[str]:
    graph = instance.graph
    given = {key: x for key, x in instance.parameters.as_dict().items() if x or key != "M"}
    if instance.time_limit is not None:
        given["time_limit"] = instance.time_limit
    if instance.metadata:
        given["metadata"] = dict(instance.metadata)
    yield encode({"name": instance.name, **given, **_nodes(graph), **_assets(graph)})[:-1]
    if graph.targets is not None and graph.targets.origins is not None:
        yield ', "trips": ['
        yield from _listed(map(encode, _trips(graph.names, graph.targets)), gap)
    yield ', "edges": ['
    more = _more_columns(graph, one_way_unless_all=True)
    own = (
        "".join(f', "{key}": {encode(cells[edge])}' for key, cells in more.items() if cells[edge])
        for edge in range(len(graph))
    )
    edges = (
        f'{{"parent": {encode(a)}, "child": {encode(b)},'
        f' "w": {w}, "u": {u}, "c": {c}, "r": {r}{keys}}}'
        for (a, b, w, u, c, r), keys in zip(_edge_rows(graph), own, strict=True)
    )
    yield from _listed(edges, gap)
    yield "}"


def _listed(items: Iterable[str], gap: str) -> Iterator[str]:
    """The items of an array, and its closing bracket. `gap` starts each item's line, if any."""
    before = gap
    for item in items:
        yield before + item
        before = f",{gap or ' '}"
    yield f"{gap[:1]}]"


def _trips(names: Sequence[str], trips: Targets) -> Iterator[dict[str, Any]]:
    assert trips.origins is not None
    columns = (each.tolist() for each in (trips.origins, trips.nodes, trips.weight, trips.own_min))
    for origin, node, weight, least in zip(*columns, strict=True):
        yield {"origin": names[origin], "destination": names[node], **_own(weight, least)}


def _assets(graph: Graph) -> dict[str, Any]:
    """The keys that say what is raised as one, and which nodes never are."""
    if (grouping := _grouping(graph)) is None or (assets := graph.assets) is None:
        return {}
    if not assets.of_nodes:
        return {"assets": grouping}
    forward, backward = assets.forward == EXEMPT, assets.backward == EXEMPT
    spared = graph.tail[forward & ~backward], graph.head[backward & ~forward & ~graph.one_way]
    names = [assets.names[node] for node in np.union1d(*spared).tolist()]
    return {"assets": grouping} | ({"exempt": names} if names else {})


def _nodes(graph: Graph) -> dict[str, Any]:
    """The keys that a plain tree does without."""
    keys: dict[str, Any] = {}
    names = graph.names
    if isinstance(graph, Network):
        if roots := root_names(graph):
            keys |= {"roots": roots} if len(roots) > 1 else {"root": graph.root}
        keys["network"] = True
        keys |= {key: x for key in ("towards", "left_out") if (x := getattr(graph, key))}
        if graph.one_way.all():
            keys["one_way"] = True
        if graph.zone.any():
            keys["zones"] = [names[node] for node in np.flatnonzero(graph.zone).tolist()]
    if (targets := graph.targets) is not None and targets.origins is None:
        columns = targets.nodes.tolist(), targets.weight.tolist(), targets.own_min.tolist()
        keys["targets"] = [_target(names[x], *rest) for x, *rest in zip(*columns, strict=True)]
    if graph.xy is not None:  # a tree's ends with its root
        places = zip([*names, graph.root], graph.xy.tolist(), strict=False)
        keys["coordinates"] = {name: xy for name, xy in places if not math.isnan(xy[0])}
    if graph.labels:
        said = {"unit": graph.labels.unit, "degrees": graph.labels.degrees}
        keys |= {key: value for key, value in said.items() if value is not None}
    return keys


def _target(node: str, weight: float, least: float) -> str | dict[str, Any]:
    return {"node": node, **own} if (own := _own(weight, least)) else node


def _own(weight: float, least: float) -> dict[str, float]:
    return ({} if weight == 1 else {"weight": weight}) | ({} if math.isnan(least) else {"M": least})
