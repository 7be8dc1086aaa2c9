"""Newick, NHX and the trees of NEXUS files, read in one pass with no recursion."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.records import line_at
from mcdit.core.model.building.links import Links, check_count, listing, quote
from mcdit.core.model.building.network import Target
from mcdit.core.model.building.rooting import without_lone_nodes

NOISE = 1e-9  # of the longest branch: a length that is no further below 0 was rounded there

_HYBRID = re.compile(r"#(?:H|LGT|R)\d++")
_COUNTS = re.compile(r"\s*+\d++(?:[ \t]++\d++)?[ \t]*+\n")  # PHYLIP's and PAML's first line
_START = re.compile(rf"(?:{_COUNTS.pattern})?(?:\s++|\[[^\]]*+\])*+\(")
_TOKEN = re.compile(
    r"""(?:\s++|\[[^\]]*+\])*+
    (?: (?P<mark>[(),;])
      | :(?:\s++|\[[^\]]*+\])*+
        (?P<length>[^\s(),:;\[\]]*+(?:[ ]*+\n++[^\s(),:;\[\]]++)*+)
      | '(?P<quoted>(?:[^']++|'')*+)'
      | (?P<bare>[^(),:;\[\]'][^(),:;\[\]]*+)
      | (?P<other>.|\Z) )""",
    re.VERBOSE,
)

# A quote opens only at the start of a word: `5'UTR` is one word.
_QUOTED = r"(?<![^\s(),;=\]])'(?:[^']++|'')*+'"
_COMMAND = re.compile(
    rf"""(?:\s++|\[[^\]]*+\])*+ (?P<name>[^\s;\[]*+)
    (?P<body>(?: [^;\['"]++ | \[[^\]]*+\] | {_QUOTED} | (?<=[=\s])"[^"\n]*+" | "
               | (?<=[^\s(),;=\]])' )*+) (?P<end>;?)""",
    re.VERBOSE,
)
_WORD = re.compile(rf"\[[^\]]*+\]|({_QUOTED}|[,=]|[^\s,=\[]++)")

_NESTED = re.compile(r"\[[^\[\]]*+\[")
_BRACKET = re.compile(r"[\[\]]")
_OUTSIDE = re.compile(r"\[|(?<![^\s(),;=\]])'(?:[^']++|'')*+'?")


def starts_tree(text: str) -> bool:
    return bool(_START.match(text) or _START.match(unnested(text[: 2**16])))


def read_newick(text: str, reading: ReadOptions, warn: Warn) -> Iterator[Edges]:
    """Each tree of the text."""
    if text.count(";") <= 1 and "[" not in text and "'" not in text:  # quick, where it is exact
        check_count(text.count(",") + text.count("("))
    counts = _COUNTS.match(text)
    for nodes in parse(unnested(text), counts.end() if counts else 0, warn):
        yield tree_edges(nodes, reading, warn)


class Nodes(NamedTuple):
    """The nodes of one tree, numbered in the order in which they open. The root is 0."""

    above: list[int]
    labels: list[str]
    lengths: list[str]


def parse(text: str, start: int, warn: Warn) -> Iterator[Nodes]:
    """The trees from `start` on, in a text whose comments do not nest."""
    above, labels, lengths, node = [-1], [""], [""], 0
    fresh = True  # nothing of the current node has been seen
    wrapped, extra = False, 0  # `extra` counts the fields that follow the current node's label
    is_extended = cache(lambda: _HYBRID.search(text) is not None)
    for token in _TOKEN.finditer(text, start):
        kind = token.lastgroup or "other"
        value = token[kind].rstrip() if kind == "bare" else token[kind]
        if "\n" in value:
            value = value.replace("\n", "") if kind != "length" else "".join(value.split())
            if not wrapped:
                wrapped = True
                warn(
                    f"line breaks inside labels and lengths are dropped, which gives {quote(value)}"
                )
        extra = extra + 1 if kind == "length" else 0
        if kind == "length" and (extra > 1 or not value) and is_extended():
            pass  # Extended Newick has `:length:support:probability`, and each may be empty
        elif kind == "length" and value and not lengths[node]:
            lengths[node] = value
        elif kind in ("bare", "quoted") and not labels[node] and not lengths[node]:
            labels[node] = value if kind == "bare" else value.replace("''", "'")
        elif kind == "mark" and ((value == "(" and fresh) or (value == "," and node)):
            above.append(node if value == "(" else above[node])
            labels.append("")
            lengths.append("")
            check_count(node := len(above) - 1)
            fresh = True
            continue
        elif kind == "mark" and value == ")" and node:
            node = above[node]
        elif kind in ("mark", "other") and value in (";", "") and not node and len(above) > 1:
            yield Nodes(above, labels, lengths)
            above, labels, lengths, fresh = [-1], [""], [""], True
            continue
        elif kind == "other" and not value and fresh and not node:
            return
        else:
            raise InputError(_fault(text, token.start(kind), kind, value, node))
        fresh = False


def _fault(text: str, position: int, kind: str, value: str, node: int) -> str:
    cause = f"{quote(value)} is out of place"
    if kind == "length" and not value:
        cause = "a length is missing after ':'"
    elif kind in ("mark", "other") and value in (";", "") and node:
        cause = "a '(' is never closed, or the file is cut off"
    elif kind == "other" and value in ("'", "["):
        cause = f"this {value} is never closed, or the file is cut off"
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    return f"not valid Newick at line {line}, column {column}: {cause}"


def tree_edges(nodes: Nodes, reading: ReadOptions, warn: Warn, place: str = "") -> Edges:
    above, labels, lengths = nodes
    lengths = lengths[1:]  # the root's own length leads nowhere
    if not reading.unit_weights:
        if missing := lengths.count(""):
            warn(
                f"{missing:,} of {len(lengths):,} branches have no length, and get w = 0;"
                " --unit-weights sets every w to 1"
            )
            lengths = [length or "0" for length in lengths]
        _clear_noise(lengths, warn)
    tail, head = np.array(above[1:], np.int64), np.arange(1, len(above))
    links = Links(labels, tail, head, lambda edge: f"{place}branch {edge + 1}")
    return _with_hybrids(Edges(links, {"w": lengths}), labels, warn)


def _with_hybrids(edges: Edges, labels: list[str], warn: Warn) -> Edges:
    """In Extended Newick, the nodes that share a tag such as `#H1` are one, with several parents.

    The tree is then a network of one-way edges. Its targets are still its leaves.
    """
    copies = defaultdict(list)
    for node, label in enumerate(labels):
        if "#" in label and (tag := _HYBRID.search(label)):
            copies[tag[0]].append(node)
    merged, names = np.arange(len(labels)), list(labels)
    hybrids = {tag: nodes for tag, nodes in copies.items() if len(nodes) > 1}
    for nodes in hybrids.values():
        merged[nodes] = kept = max(nodes, key=lambda node: len(labels[node]))
        for node in nodes:
            names[node] = labels[node] if node == kept else ""
    links = edges.links._replace(names=unique_names(names, warn))
    if not hybrids:
        return edges._replace(links=links)
    warn(f"it is a network, whose leaves are the targets: {listing(hybrids, 5)} are hybrid nodes")
    links = links._replace(tail=merged[links.tail], head=merged[links.head])
    leaves = [Target(links.names[node]) for node in np.setdiff1d(links.head, links.tail).tolist()]
    return edges._replace(
        links=without_lone_nodes(links),
        root=links.names[merged[0]],
        network=True,
        one_way=[True] * len(links.head),
        targets=leaves,
    )


def _clear_noise(lengths: list[str], warn: Warn) -> None:
    if "(-" not in "(" + "(".join(lengths):
        return
    with suppress(ValueError):  # what is no number is reported with its branch, later
        values = np.array(list(map(float, lengths)))
        noise = np.flatnonzero((values < 0) & (values >= -NOISE * values.max()))
        for branch in noise.tolist():
            lengths[branch] = "0"
        if noise.size:
            warn(
                f"negative lengths as small as rounding noise are read as 0: {noise.size:,} of"
                f" them, down to {values[noise].min():g}"
            )


def read_nexus(text: str, reading: ReadOptions, warn: Warn) -> Iterator[Edges]:
    text = unnested(text)
    block, found = "", False
    taxa: dict[str, str] = {}  # by their numbers
    translation: dict[str, str] = {}
    line, counted = 1, 0
    for command in _commands(text):
        name = command["name"].lower()
        line, counted = line + text.count("\n", counted, command.start(1)), command.start(1)
        if name == "begin":
            block, translation = "".join(_words(command["body"])[:1]).lower(), {}
        elif name in ("end", "endblock"):
            block = ""
        elif name == "taxlabels":
            labels = _words(command["body"])
            taxa = {str(n): label for n, label in enumerate(labels, 1)} | {x: x for x in labels}
        elif block == "trees" and name == "translate":
            translation = _translation(command["body"], line)
        elif block == "trees" and name.partition("=")[0].rstrip("*") in ("tree", "utree"):
            words = _WORD.finditer(text, command.start(1), command.end())
            start = next((word.end() for word in words if word[0] == "="), None)
            if start is None or not (nodes := next(parse(text, start, warn), None)):
                raise InputError(f"line {line}: a tree must be written as TREE name = (...);")
            found = True
            yield tree_edges(_named(nodes, translation or taxa), reading, warn, f"line {line}, ")
    if not found:
        raise InputError("it is a NEXUS file with no TREE in a TREES block, or is cut off")
    if block == "trees":
        warn("its TREES block has no END, so it may be cut off")


def _commands(text: str) -> Iterator[re.Match[str]]:
    heading = re.search("(?i)#nexus", text)
    for command in _COMMAND.finditer(text, heading.end() if heading else 0):
        if command["end"]:
            yield command
        elif command.end() < len(text):
            raise InputError(
                f"line {line_at(text, command.end())}: this {text[command.end()]} is never closed,"
                " or the file is cut off"
            )
        elif command["name"].lower().strip("\x1a") not in ("", "end"):
            raise InputError(
                f"line {line_at(text, command.start(1))}: {quote(command['name'])} has no"
                " closing ';': perhaps the file is cut off"
            )


def _words(body: str) -> list[str]:
    return [_unquoted(word) for word in _WORD.findall(body) if word]


def _unquoted(word: str) -> str:
    return word[1:-1].replace("''", "'") if word[0] == word[-1] == "'" else word


def _translation(body: str, line: int) -> dict[str, str]:
    entries: list[list[str]] = [[]]
    for word in filter(None, _WORD.findall(body)):
        if word == ",":
            entries.append([])
        else:
            entries[-1].append(_unquoted(word))
    table: dict[str, str] = {}
    for key, *label in filter(None, entries):
        if not label or key in table:
            raise InputError(f"line {line}: TRANSLATE must give {quote(key)} one name")
        table[key] = " ".join(label).replace(" = ", "=")
    return table


def _named(nodes: Nodes, names: dict[str, str]) -> Nodes:
    """Replace the leaves' numbers by names. The number on an inner node is its support."""
    inner = set(nodes.above)
    labels = [x if n in inner else names.get(x, x) for n, x in enumerate(nodes.labels)]
    return nodes._replace(labels=labels)


def unnested(text: str) -> str:
    """Blank out the brackets of comments inside comments, so that all else keeps its position.

    If a comment would then stay open, its writer did not nest them, and the text stays as it is.
    """
    if not _NESTED.search(text):
        return text
    parts, copied, position = [], 0, 0
    while start := _OUTSIDE.search(text, position):
        position, depth = start.end(), int(start[0] == "[")
        while depth:
            if not (bracket := _BRACKET.search(text, position)):
                return text
            position = bracket.end()
            depth += 1 if bracket[0] == "[" else -1
            if depth:
                parts.append(text[copied : position - 1])
                copied = position
    return " ".join([*parts, text[copied:]])


def unique_names(labels: list[str], warn: Warn) -> list[str]:
    """Node 5 is `n5` if it has no label, and `A#5` if `A` labels an earlier node."""
    names = [label or f"n{node}" for node, label in enumerate(labels)]
    if len(set(names)) == len(names):
        return names
    taken, given, seen, renamed = set(names), set(labels), set(), []
    for node, label in enumerate(labels):
        if label in seen if label else names[node] in given:
            while names[node] in taken:
                names[node] += f"#{node}"
            taken.add(names[node])
            renamed.append(names[node])
        seen.add(label)
    warn(f"labels repeat, so some nodes are renamed: {listing(renamed, 3)}")
    return names
