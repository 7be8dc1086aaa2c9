"""Write instances as our own JSON or CSV, an edge at a time."""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, Literal

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.formats.read_options import ROLES
from mcdit.core.formats.writers.output import text_target
from mcdit.core.formats.writers.tables import BLOCK, write_rows
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Graph, Network

InstanceFormat = Literal["json", "csv"]

_encode = json.JSONEncoder(ensure_ascii=False).encode


def write_instances(
    instances: Iterable[Instance], format: InstanceFormat, target: Path | None
) -> None:
    """JSON is one instance a line, but a file named .json gets one object or one array.

    CSV holds the edges of one instance, and nothing else.
    """
    remaining = iter(instances)
    start = list(islice(remaining, 2))
    if format == "csv":
        if len(start) != 1:
            raise InputError("a CSV file holds exactly one tree: write JSON for several instances")
        columns = dict(zip(ROLES, (str, str, float, float, float, int), strict=True))
        rows = _edge_rows(graph := start[0].tree)
        if isinstance(graph, Network) and graph.one_way.any():
            columns["one_way"] = int
            rows = ((*row, int(way)) for row, way in zip(rows, graph.one_way, strict=True))
        write_rows(columns, rows, "csv", target)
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
        names, ends = graph.names, (graph.tail, graph.head)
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


def _instance_json(instance: Instance, gap: str, encode: Callable[[object], str]) -> Iterator[str]:
    graph = instance.tree
    given = {key: x for key, x in instance.parameters.as_dict().items() if x or key != "M"}
    if instance.time_limit is not None:
        given["time_limit"] = instance.time_limit
    yield encode({"name": instance.name, **given, **_nodes(graph)})[:-1] + ', "edges": ['
    own = graph.one_way.tolist() if isinstance(graph, Network) and not graph.one_way.all() else None
    before = gap
    for edge, (parent, child, w, u, c, r) in enumerate(_edge_rows(graph)):
        ends = f'"parent": {encode(parent)}, "child": {encode(child)}'
        way = ', "one_way": true' if own and own[edge] else ""
        yield f'{before}{{{ends}, "w": {w}, "u": {u}, "c": {c}, "r": {r}{way}}}'
        before = f",{gap or ' '}"
    yield f"{gap[:1]}]}}"


def _nodes(graph: Graph) -> dict[str, Any]:
    """The keys that a plain tree does without."""
    keys: dict[str, Any] = {}
    names = graph.names
    if isinstance(graph, Network):
        keys |= {"root": graph.root, "network": True}
        if graph.one_way.all():
            keys["one_way"] = True
        if graph.zone.any():
            keys["zones"] = [names[node] for node in np.flatnonzero(graph.zone).tolist()]
    if (targets := graph.targets) is not None:
        columns = targets.nodes.tolist(), targets.weight.tolist(), targets.own_min.tolist()
        keys["targets"] = [_target(names[x], *rest) for x, *rest in zip(*columns, strict=True)]
    if graph.xy is not None:  # a tree's ends with its root
        places = zip([*names, graph.root], graph.xy.tolist(), strict=False)
        keys["coordinates"] = {name: xy for name, xy in places if not math.isnan(xy[0])}
    return keys


def _target(node: str, weight: float, least: float) -> str | dict[str, Any]:
    own = ({} if weight == 1 else {"weight": weight}) | ({} if math.isnan(least) else {"M": least})
    return {"node": node, **own} if own else node
