"""GML (Himsolt's Graph Modelling Language), read in one pass with no recursion."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.objects import as_streets_run, warn_of_lone_nodes
from mcdit.core.formats.readers.records import line_at
from mcdit.core.formats.tables.nodes import graph_degrees, point_of
from mcdit.core.formats.tables.rows import edges_from_attributes
from mcdit.core.model.building.links import as_name, check_count, quote

MAX_NESTING = 100

Record = dict[str, Any]

_PAIR = re.compile(
    r"""(?:\s++|\#.*+)*+
    (?: (?P<key>[^\W\d][\w.-]*+) (?:\s++|\#.*+)*+
        (?: (?P<open>\[) | "(?P<text>[^"]*+)" | (?P<bare>[^\s\[\]"]++) )
      | (?P<close>\]) | (?P<other>\S++|\Z) )""",
    re.VERBOSE,
)
_ENTITY = re.compile(r"&#?\w{1,10};")


def read_gml(text: str, reading: ReadOptions, warn: Warn) -> Edges:
    nodes: dict[str, Record] = {}
    links: list[tuple[int, Record]] = []
    graph: Record = {}
    for kind, line, record in _records(text):
        if kind == "edge":
            links.append((line, record))
            check_count(len(links))
        elif kind == "graph":
            graph = record
        elif nodes.setdefault(_taken(record, "id", line), record) is not record:
            raise InputError(f"line {line}: an earlier node has the same id")
    names, ends = _names(nodes, reading, warn), []
    for line, record in links:
        pair = _taken(record, "source", line), _taken(record, "target", line)
        if nodes and (unknown := [end for end in pair if end not in nodes]):
            raise InputError(f"line {line}: no node has the id {quote(unknown[0])}")
        ends.append((names.get(pair[0], pair[0]), names.get(pair[1], pair[1])))
    if not links:
        raise InputError("there are no edges")
    reading = replace(reading, columns={**reading.columns, "parent": "parent", "child": "child"})
    lines, records = zip(*links, strict=True)
    edges, _ = edges_from_attributes(records, lines, "line", reading, warn, ends)
    warn_of_lone_nodes(list(names.values()), edges, warn)
    directed = str(graph.get("directed")).lower() in ("1", "true")
    if edges.paired and not directed:
        labelled = {str(node.get("label", key)): names[key] for key, node in nodes.items()}
        edges = as_streets_run(edges, [labelled.get(str(x.get("from"))) for x in records])
    root = graph.get("root") if isinstance(graph.get("root"), str) else None
    places = {names[node]: xy for node, record in nodes.items() if (xy := _place(record))}
    return edges._replace(
        direction="along" if directed else "none",
        directed=directed,
        root=root if root in names.values() else names.get(root or "", root),
        xy=places or None,
        degrees=graph_degrees(graph.get("crs"), {key for x in nodes.values() for key in x}),
    )


def _records(text: str) -> Iterator[tuple[str, int, Record]]:
    """Each node and edge, and then the graph, with the line that it starts on."""
    opened: list[tuple[str, int, Record]] = [("", 0, {})]
    line, counted, graphs = 1, 0, 0
    for pair in _PAIR.finditer(text):
        kind = pair.lastgroup or "other"
        if kind == "open":
            line, counted = line + text.count("\n", counted, pair.start("key")), pair.start("key")
            opened.append((pair["key"], line, {}))
            graphs += len(opened) == 2 and pair["key"] == "graph"
            if graphs > 1:
                raise InputError(f"line {line}: a second graph starts: save one in each file")
            if len(opened) > MAX_NESTING + 1:
                raise InputError(f"line {line}: lists are nested more than {MAX_NESTING} deep")
        elif kind in ("text", "bare"):
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), pair[kind])
            record, key = opened[-1][2], pair["key"]
            record[key] = [record[key], value] if key in record else value  # as NetworkX lists
        elif kind == "close" and len(opened) > 1:
            key, start, record = opened.pop()
            path = [name for name, _, _ in opened[1:3]] + [key]
            if path in (["graph"], ["graph", "node"], ["graph", "edge"]):
                yield key, start, record
            elif key == "graphics" and opened[-1][0] == "node":
                opened[-1][2][key] = record
        elif pair[kind].strip("\x1a") or len(opened) > 1:
            cut = pair.end() >= len(text.rstrip()) and kind != "close"
            cause = "it is cut off" if cut else f"{quote(pair[kind])} is not a key with a value"
            raise InputError(f"not valid GML at line {line_at(text, pair.start(kind))}: {cause}")


def _taken(record: Record, key: str, line: int) -> str:
    if not isinstance(value := record.pop(key, None), str):
        raise InputError(f"line {line}: this {'node' if key == 'id' else 'edge'} needs one {key}")
    return value


def _names(nodes: dict[str, Record], reading: ReadOptions, warn: Warn) -> dict[str, str]:
    """Name nodes by their labels if those are distinct, unless --root gives an id."""
    for key in "label", "name":
        labels = [x.strip() for node in nodes.values() if isinstance(x := node.get(key), str)]
        if labels and len(set(labels) - {""}) == len(nodes):
            root = as_name(reading.root)
            if root in nodes and root not in labels:
                warn(f"nodes are named by their id, as --root is, and not by their {key}")
                break
            if labels != list(nodes):
                warn(f"nodes are named by their {key}, such as {quote(labels[0])}")
            return dict(zip(nodes, labels, strict=True))
    else:
        if any("label" in node for node in nodes.values()):
            warn("labels repeat or are missing, so nodes are named by their id")
    return {node: node for node in nodes}


def _place(node: Record) -> tuple[float, float] | None:
    drawn = node.get("graphics")
    return point_of(node) or (point_of(drawn) if isinstance(drawn, dict) else None)
