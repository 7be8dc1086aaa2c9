"""Trees and networks as bytes, named by their content.

The first byte is the format, and the rest is under zlib. Numbers are little-endian.

1. A tree with neither targets nor coordinates: the number of edges, the arrays parent, w, u, c and
   r (all 8 bytes a value), and a JSON list of the root and the other nodes' names.
2. Any other: a line of JSON with its kind, its fields that are not arrays, and the name, type and
   shape of each array; and then those arrays. A field that has its default is left out, so that a
   graph keeps its digest when a release adds fields.
"""

import hashlib
import json
import math
from dataclasses import fields, replace
from typing import Any

import msgspec
import numpy as np
from isal import isal_zlib as zlib  # the same format, in under half the time

from mcdit.core.errors import InputError, StoreError
from mcdit.core.model.assets import Assets
from mcdit.core.model.labels import Labels
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.targets import Targets
from mcdit.core.model.tree import Tree

_PLAIN_TREE, _ANY_GRAPH = b"\x01", b"\x02"
_ARRAYS = {"parent": "i8", "w": "f8", "u": "f8", "c": "f8", "r": "i8"}
# The parts of a graph that have fields of their own, and what precedes those fields' names.
_NESTED = {"targets": (Targets, ""), "assets": (Assets, "assets."), "labels": (Labels, "labels.")}
_MOST_BYTES = 500_000_000  # PostgreSQL sends a value as hexadecimal, and at most 1 GB of that


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def pack(graph: Graph) -> tuple[str, bytes]:
    """The digest and the stored form."""
    form, content = _encode(graph)
    data = form + zlib.compress(content, 1)
    if len(data) > _MOST_BYTES:
        raise InputError("the edges pack to more than 500 MB: give the nodes shorter names")
    return digest_of(content), data


def digest_without_coordinates(graph: Graph) -> str:
    """The digest of all that a result depends on."""
    return digest_of(_encode(replace(graph, xy=None))[1])


def without_labels(graph: Graph) -> Graph:
    """The graph as release 0.2.0 read it from the same file. It may be the same object."""
    if isinstance(graph, Network) and graph.left_out:
        graph = replace(graph, left_out=0.0)
    return graph if graph.labels is None else replace(graph, labels=None)


def unpack(data: bytes) -> Graph:
    decode = {_PLAIN_TREE: _decode_plain_tree, _ANY_GRAPH: _decode_any}.get(bytes(data[:1]))
    if decode is None:
        raise StoreError("a tree or network was stored by a newer mcdit: install that release")
    return decode(zlib.decompress(memoryview(data)[1:]))


def _encode(graph: Graph) -> tuple[bytes, bytes]:
    parts = _stated_fields(graph)
    parts.pop("whole", None)  # the network that a tree was cut from, which no job needs
    if parts.keys() == {"root", "names", *_ARRAYS}:
        columns = [np.asarray(getattr(graph, key), "<" + kind) for key, kind in _ARRAYS.items()]
        names = json.dumps([graph.root, *graph.names]).encode()
        size = len(graph).to_bytes(8, "little")
        return _PLAIN_TREE, b"".join([size, *(each.tobytes() for each in columns), names])
    for name, (_, prefix) in _NESTED.items():
        if name in parts:
            parts |= {prefix + key: x for key, x in _stated_fields(parts.pop(name)).items()}
    arrays = {
        name: np.asarray(parts.pop(name), value.dtype.newbyteorder("<"))
        for name, value in sorted(parts.items())
        if isinstance(value, np.ndarray)
    }
    head = {
        "kind": "network" if isinstance(graph, Network) else "tree",
        "fields": parts,
        "arrays": [(name, each.dtype.str, each.shape) for name, each in arrays.items()],
    }
    line = json.dumps(head, sort_keys=True, default=_plain).encode() + b"\n"
    return _ANY_GRAPH, b"".join([line, *(each.tobytes() for each in arrays.values())])


def _stated_fields(whole: Any) -> dict[str, Any]:
    """The fields of a dataclass that do not have their defaults."""
    values = ((field, getattr(whole, field.name)) for field in fields(whole))
    return {
        field.name: value
        for field, value in values
        if isinstance(value, np.ndarray) or value != field.default
    }


def _plain(value: Any) -> object:
    """What JSON writes for one of NumPy's numbers, or for a sequence that is not a list."""
    return value.item() if isinstance(value, np.generic) else list(value)


def _decode_plain_tree(content: bytes) -> Graph:
    edges = int.from_bytes(content[:8], "little")
    arrays: dict[str, Any] = {
        name: np.frombuffer(content, "<" + kind, edges, 8 + 8 * edges * index).astype(kind)
        for index, (name, kind) in enumerate(_ARRAYS.items())
    }
    names = msgspec.json.decode(content[8 + 8 * edges * len(_ARRAYS) :])
    return Tree(names.pop(0), names, **arrays)


def _decode_any(content: bytes) -> Graph:
    start = content.index(b"\n") + 1
    head = json.loads(content[:start])
    parts = head["fields"]
    for name, kind, shape in head["arrays"]:
        flat = np.frombuffer(content, kind, math.prod(shape), start)
        parts[name] = flat.astype(kind[1:]).reshape(shape)
        start += flat.nbytes
    for name, (nested, prefix) in _NESTED.items():
        keys = [field.name for field in fields(nested) if prefix + field.name in parts]
        if keys:
            parts[name] = nested(**{key: parts.pop(prefix + key) for key in keys})
    return Network(**parts) if head["kind"] == "network" else Tree(**parts)
