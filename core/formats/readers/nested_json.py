"""Trees whose nodes hold their children, as d3 and attack trees have them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.newick import unique_names
from mcdit.core.formats.readers.objects import Entry
from mcdit.core.formats.sweep import FIELDS, values_from
from mcdit.core.formats.tables.rows import edges_from_attributes
from mcdit.core.model.building.links import Links, as_name, check_count, quote
from mcdit.core.model.instance import KEYS, Parameters

_PARAMETERS = [key for key in KEYS.values() if key != "rank"]  # in a taxonomy, nodes have ranks
_CHILDREN = ("children", "_children", "branchset")  # d3 hides a folded node's under the second
_NAMES = ("name", "id", "label", "title", "text", "goal")


def read_nested(data: Mapping[str, Any], reading: ReadOptions, warn: Warn) -> Entry | None:
    """Read a nested tree, or return None if `data` holds none.

    `data` is the root, or holds it beside the parameters. A node's values are those of its edge.
    """
    roots = [x for x in (data, *data.values()) if isinstance(x, Mapping) and x.keys() & _CHILDREN]
    if not roots or "nodes" in data:  # there, children would be the ids of nodes
        return None
    if (root := roots[0]) is not data and len(roots) > 1:
        raise InputError(f"it holds {len(roots):,} nested trees: list them in an array")
    nodes, above = _flattened(root)
    own = data.keys() - set(chain.from_iterable(nodes[1:]))  # an N on every node is no budget
    for key in sorted(own.difference(FIELDS)):
        if (
            key in ("targets", "network", "time_limit", "roots", "trips", "assets")
            or key.upper() in FIELDS
        ):
            raise InputError(
                f"the key {quote(key)} is not known: a nested tree takes {', '.join(_PARAMETERS)}"
            )
    key = reading.columns.get("child") or _name_key(nodes)
    if reading.columns.get("child") and not any(key in node for node in nodes):
        raise InputError(f"no node has the key {quote(key)}")
    names = unique_names([_label(node, key) for node in nodes], warn)
    passed_over = {key, "parent", "child", *_CHILDREN}
    records = [{k: x for k, x in node.items() if k not in passed_over} for node in nodes[1:]]
    # Numbers stand in for the names, which a table might take for marks such as NA.
    ends = [(f"n{above[node]}", f"n{node}") for node in range(1, len(nodes))]
    reading = replace(reading, columns={**reading.columns, "parent": "parent", "child": "child"})
    edges, _ = edges_from_attributes(records, range(2, len(nodes) + 1), "node", reading, warn, ends)
    tail, head = np.array(above[1:], np.int64), np.arange(1, len(nodes))
    edges = edges._replace(links=Links(names, tail, head, edges.links.place), direction="down")
    given = values_from({k: data[k] for k in _PARAMETERS if k in own}, reading.decimal, warn)
    name = None if root is data else as_name(data.get("name")) or None
    return Entry(edges, name, Parameters(**given))


def _flattened(root: Mapping[str, Any]) -> tuple[list[Mapping[str, Any]], list[int]]:
    """The nodes in the order of the file, and the number of each one's parent."""
    nodes: list[Mapping[str, Any]] = []
    above: list[int] = []
    waiting = [(root, -1)]
    while waiting:
        node, parent = waiting.pop()
        children = [child for key in _CHILDREN for child in _children(node, key, len(nodes))]
        waiting += [(child, len(nodes)) for child in reversed(children)]
        nodes.append(node)
        above.append(parent)
        check_count(len(nodes) - 1)
    if len(nodes) == 1:
        raise InputError("there are no edges: the root has no children")
    return nodes, above


def _children(node: Mapping[str, Any], key: str, number: int) -> list[Mapping[str, Any]]:
    """A leaf may be just its name."""
    children = [] if node.get(key) is None else node[key]
    if not isinstance(children, list) or not all(
        type(child) in (dict, str, int) for child in children
    ):
        raise InputError(f'node {number + 1}: "{key}" must be a list of objects or of names')
    return [child if isinstance(child, dict) else {"name": child} for child in children]


def _label(node: Mapping[str, Any], key: str) -> str:
    return as_name(node.get(key)) or next(filter(None, map(as_name, map(node.get, _NAMES))), "")


def _name_key(nodes: list[Mapping[str, Any]]) -> str:
    """The usual key that tells the most nodes apart."""
    return max(_NAMES, key=lambda key: len({as_name(node.get(key)) for node in nodes} - {""}))
