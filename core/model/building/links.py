"""Edges as pairs of numbered nodes, and the reasons why they may not form a tree."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, time, timedelta
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.arrays import Ints

MAX_EDGES = 10_000_000
MAX_NAME = 1000  # characters
_MESHED = ". If it is meshed, add --network and --root"

Place = Callable[[int], str]  # where an edge stands in its source, such as "line 7"


class Links(NamedTuple):
    """Edge i runs from node `tail[i]` to node `head[i]`."""

    names: list[str]
    tail: Ints
    head: Ints
    place: Place

    def show(self, edge: int) -> str:
        tail, head = self.names[self.tail[edge]], self.names[self.head[edge]]
        return f"{self.place(edge)} ({quote(tail)} -> {quote(head)})"


def quote(value: object) -> str:
    """A user's value, made short and safe to print."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else f"{text[:45]}...{text[-10:]}"


def listing(values: Iterable[object], most: int = 12) -> str:
    items = list(values)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quote, items[:most])) + more


def edge_number(edge: int) -> str:
    return f"edge {edge + 1}"


def check_count(edges: int) -> None:
    if edges > MAX_EDGES:
        raise InputError(f"there are more than {MAX_EDGES:,} edges, which is the limit")


def link(parents: Sequence[Any], children: Sequence[Any], place: Place = edge_number) -> Links:
    """Number the nodes. Names that are not text become text."""
    if {*map(type, parents), *map(type, children)} != {str}:
        parents, children = list(map(as_name, parents)), list(map(as_name, children))
    edges = len(children)
    if len(parents) != edges:
        raise InputError(f"there are {len(parents)} parents for {edges} children")
    if not edges:
        raise InputError("there are no edges")
    check_count(edges)
    numbers: dict[str, int] = defaultdict(
        count(edges).__next__, zip(children, count(), strict=False)
    )
    head = np.arange(edges)
    if len(numbers) < edges:  # unlike in a tree, a child repeats
        numbers = defaultdict(count().__next__)
        head = np.fromiter(map(numbers.__getitem__, children), np.int64, edges)
    tail = np.fromiter(map(numbers.__getitem__, parents), np.int64, edges)
    return Links(list(numbers), tail, head, place)


def as_name(value: object) -> str:
    """A cell as a name: 7 and 7.0 are both `7`. What cannot be a name becomes empty text."""
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value).removesuffix(".0")
    if value is None or isinstance(value, bool | dict | date | time | timedelta):
        return ""
    return str(tuple(value) if isinstance(value, list) else value)


def name_fault(name: str) -> str | None:
    """Why a database cannot hold this name."""
    if not name:
        return "is missing, or is neither text nor a number"
    if len(name) > MAX_NAME:
        return f"is longer than {MAX_NAME:,} characters, which is the limit"
    return None if _storable(name) else "holds a NUL or a broken character (a lone surrogate)"


def _storable(text: str) -> bool:
    try:
        return b"\0" not in text.encode()
    except UnicodeEncodeError:
        return False


def check_names(links: Links) -> None:
    names = links.names
    if all(names) and max(map(len, names)) <= MAX_NAME and _storable("".join(names)):
        return
    bad = np.array([name_fault(name) is not None for name in names])
    edge = int(np.argmax(bad[links.tail] | bad[links.head]))
    role, ends = ("parent", links.tail) if bad[links.tail[edge]] else ("child", links.head)
    raise InputError(f"{links.show(edge)}: the {role}'s name {name_fault(names[ends[edge]])}")


def repeat_fault(links: Links) -> str | None:
    """An edge from a node to itself, or a second one between two nodes."""
    low, high = np.minimum(links.tail, links.head), np.maximum(links.tail, links.head)
    if (low == high).any():
        return f"{links.show(int(np.argmax(low == high)))} is a cycle: it joins a node to itself"
    if (pair := first_repeat(low * len(links.names) + high)) is None:
        return None
    first, second = pair
    if links.tail[first] == links.tail[second]:
        return f"{links.show(second)} is a repeated edge: it is also {links.place(first)}"
    return f"{links.show(second)} repeats {links.show(first)} backwards, which makes a cycle"


def shape_fault(links: Links) -> str:
    """Why these edges, each from parent to child, are not a tree."""
    if fault := repeat_fault(links):
        return fault + _MESHED
    names, tail, head, _ = links
    above = np.full(len(names), -1)
    above[head] = np.arange(len(head))
    if cycle := _cycle(np.where(above < 0, -1, tail[above])):
        return cycle_fault(links, int(above[cycle].max()), cycle[::-1]) + _MESHED
    if pair := first_repeat(head):
        return (
            f"{quote(names[head[pair[0]]])} has two parents: {' and '.join(map(links.show, pair))}."
            " If edges point either way, name the root with --root;"
            " if the network is meshed, add --network (or --shortest-path-tree, for that tree)"
        )
    tops = np.flatnonzero(above[tail] < 0)
    firsts = np.sort(tops[np.unique(tail[tops], return_index=True)[1]]).tolist()
    roots = ", ".join(f"{quote(names[tail[edge]])} ({links.place(edge)})" for edge in firsts[:5])
    cause = lookalikes(names) or "an edge is missing, or a name is spelt in two ways"
    return f"there are several roots ({len(firsts):,}), among them {roots}: {cause}"


def lookalikes(names: list[str]) -> str | None:
    """Two names that differ only in case, spaces, a final point or how letters are stored."""
    seen: dict[str, str] = {}
    for name in names:
        key = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (other := seen.setdefault(key, name)) != name:
            alike = unicodedata.normalize("NFC", name) == unicodedata.normalize("NFC", other)
            show = ascii if alike else quote
            return f"{show(other)} and {show(name)} look alike, but are different nodes"
    return None


def cycle_fault(links: Links, edge: int, nodes: list[int]) -> str:
    shown = [quote(links.names[node]) for node in nodes[:12]]
    more = [f"... ({len(nodes):,} nodes)"] if len(nodes) > 12 else []
    return f"{links.show(edge)} closes a cycle: {' -> '.join(chain(shown, more, shown[:1]))}"


def first_repeat(values: Ints) -> tuple[int, int] | None:
    """The places of the first value that comes again, and of its second coming."""
    repeated = np.ones(len(values), np.bool_)
    repeated[np.unique(values, return_index=True)[1]] = False
    if not repeated.any():
        return None
    second = int(np.argmax(repeated))
    return int(np.argmax(values == values[second])), second


def _cycle(up: Ints) -> list[int]:
    """The nodes of a cycle, given the node above each, or -1."""
    far = np.append(up, -1)
    for _ in range(len(up).bit_length()):  # after more steps than nodes, only cycles are left
        far = far[far]
    if (start := int(far.max())) < 0:
        return []
    nodes = [start]
    while (node := int(up[nodes[-1]])) != start:
        nodes.append(node)
    return nodes
