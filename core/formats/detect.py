"""Tell a file's format by its content, and hand it to that format's reader."""

import re
from collections.abc import Iterator
from importlib import import_module
from itertools import chain, islice
from typing import Any

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.delimited import edges_from_delimited, read_delimited
from mcdit.core.formats.readers.documents import has_instance_lines, read_documents
from mcdit.core.formats.readers.objects import Entry, entry_from_object
from mcdit.core.formats.tables.rows import Table, edges_from_table
from mcdit.core.formats.text.decoding import Source
from mcdit.core.formats.text.unread import refuse_object, refuse_text

SUFFIXES = {
    *(".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".parquet", ".pq"),
    *(".nwk", ".newick", ".nhx", ".tre", ".tree", ".treefile", ".nex", ".nexus", ".nxs", ".trees"),
    *(".graphml", ".gml", ".xml", ".geojson", ".geojsonl", ".tntp", ".gr", ".inp", ".m"),
}

# Its place in the file (empty if it is the only one), and an instance, a fault or a manifest.
Part = tuple[str, Entry | InputError | Table]

_JSON = re.compile(r"""\s*+(\{\s*+(["'}/]|\w+:|\Z)|\[\s*+(\{|\[|\]|\Z))""")
_XML = re.compile(r"\s*+<([?!]|[\w:]+(\s+xmlns|>\s*+<))")
# The module of each reader of one network: "tntp" is read by `read_tntp` in readers/roads.py.
_MODULES = {
    **dict.fromkeys(("tntp", "dimacs"), "roads"),
    **dict.fromkeys(("epanet", "swmm"), "water"),
    **{kind: kind for kind in ("matpower", "gml")},
}

_LINE = r"(?m)^[ \t]*+"
_SECTION = rf"(?i){_LINE}\[(TITL|OPTI|JUNC|RESE|TANK|PIPE|OUTF|COND|END\b)[A-Z]*+\]"
_COMPANION_NAME = r"(?i)(?:.*[_.])?(nodes?|trips|flows?)(?:_\d++)*\.tntp(\.gz)?"
_NETWORK = "give the network's own file"
_COMPANIONS = {
    "trips": f"a TNTP table of trips: {_NETWORK}, and this one to --trips or --targets",
    "node": f"a TNTP file of nodes: {_NETWORK}, and this one to --nodes",
    "flow": f"a TNTP file of flows: {_NETWORK}",
    "co": f"a DIMACS file of coordinates: {_NETWORK}, and this one to --nodes",
}


def parts_of(source: Source, reading: ReadOptions, warn: Warn) -> Iterator[Part]:
    """Yield each instance of a file, or the table of a manifest."""
    if source.is_zip:
        from mcdit.core.formats.readers.xlsx import read_workbook

        table = read_workbook(source.data(), reading)
        yield (
            "",
            table if table.is_manifest(reading) else Entry(edges_from_table(table, reading, warn)),
        )
    elif source.is_parquet:
        from mcdit.core.formats.readers.parquet import read_parquet

        yield "", Entry(edges_from_table(read_parquet(source.data()), reading, warn))
    elif _JSON.match(source.head) or has_instance_lines(source.head):
        for place, data in read_documents(source, quick=reading.is_default):
            yield place, json_part(data, reading, warn)
    elif _XML.match(source.head):
        from mcdit.core.formats.readers.graphml import read_graphml

        yield "", Entry(read_graphml(source.text(), reading, warn))
    else:
        yield from _text_parts(source, reading, warn)


def json_part(data: object, reading: ReadOptions, warn: Warn) -> Entry | InputError:
    """What one parsed JSON value holds."""
    if isinstance(data, Entry | InputError):
        return data
    try:
        if isinstance(data, dict) and (entry := _foreign_json(data, reading, warn)):
            return entry
        return entry_from_object(data, reading, warn)
    except InputError as error:
        return error


def _foreign_json(data: dict[str, Any], reading: ReadOptions, warn: Warn) -> Entry | None:
    """Read GeoJSON or a nested tree, or return None. A bare list of features arrives as `edges`."""
    features = data.get("edges", data.get("links"))
    if features is None:
        refuse_object(data)
        if data.get("type") not in ("FeatureCollection", "Feature"):
            from mcdit.core.formats.readers.nested_json import read_nested

            return read_nested(data, reading, warn)
        features = [data] if _is_feature(data) else data.get("features")
    elif not (isinstance(features, list) and features and _is_feature(features[0])):
        return None
    from mcdit.core.formats.readers.features import read_geojson

    return Entry(read_geojson(features, data.get("crs"), reading, warn))


def _is_feature(value: object) -> bool:
    return isinstance(value, dict) and value.get("type") == "Feature" and "geometry" in value


def _text_parts(source: Source, reading: ReadOptions, warn: Warn) -> Iterator[Part]:
    text = source.text()
    kind = field_format(source.head, text, source.path.name)
    if kind in _MODULES:
        reader = import_module(f"mcdit.core.formats.readers.{_MODULES[kind]}")
        edges = getattr(reader, f"read_{kind}")(text, reading, warn)
        if _MODULES[kind] == "roads":
            edges = reader.with_companions(edges, source.path, reading, warn)
        yield "", Entry(edges)
    elif kind == "nexus":
        from mcdit.core.formats.readers.newick import read_nexus

        yield from _tree_parts(read_nexus(text, reading, warn))
    elif _is_newick(text, reading):
        from mcdit.core.formats.readers.newick import read_newick

        yield from _tree_parts(read_newick(text, reading, warn))
    else:
        refuse_text(source.head)
        table = (file := read_delimited(text, reading)).table()
        is_manifest = table.is_manifest(reading)
        yield "", table if is_manifest else Entry(edges_from_delimited(file, reading, warn))


def _tree_parts(trees: Iterator[Edges]) -> Iterator[Part]:
    start = list(islice(trees, 2))
    for number, tree in enumerate(chain(start, trees), 1):
        yield f"tree {number}" if len(start) > 1 else "", Entry(tree)


def _is_newick(text: str, reading: ReadOptions) -> bool:
    """Whether the text is Newick, and not a table whose title starts with a bracket."""
    if not re.match(r"[\s\d]*+[(\[]", text):
        return False
    from mcdit.core.formats.readers.newick import starts_tree

    if not starts_tree(text):
        return False
    title, _, below = text[:10_000].lstrip().partition("\n")
    if title.count("(") != title.count(")") or starts_tree(below):
        return True
    try:
        return read_delimited(below, reading).header[0] == "#1"  # found by its shape alone
    except InputError:
        return True


def is_companion(name: str) -> bool:
    """Whether a file's name says that it only goes with a TNTP network."""
    return re.fullmatch(_COMPANION_NAME, name) is not None


def field_format(head: str, text: str, name: str) -> str | None:
    """Name the text format of a field, such as TNTP, or return None for a table or Newick.

    A cheap test comes before each pattern, so that most patterns are never compiled.
    """
    lower = head.lower()
    if companion := _companion(lower, name):
        raise InputError(f"it is {_COMPANIONS[companion]}")
    if "#nexus" in lower and re.search(rf"{_LINE}#nexus(?![\w,])", lower):
        return "nexus"
    if "<" in head and re.search(rf"{_LINE}<(number of links|first thru node)>", lower):
        return "tntp"
    if "p" in head and (problem := re.search(rf"{_LINE}p[ \t]++(\w++)[ \t]++\d++[ \t]++\d", head)):
        if problem[1] == "sp":
            return "dimacs"
        if problem[1] in ("max", "min", "asn", "edge", "col", "tw"):
            raise InputError(f"it is a DIMACS '{problem[1]}' problem, but only 'p sp' is read")
    if "[" not in head:
        return None
    if re.search(_SECTION, head):  # one alone may be a table's title
        sections = {section.upper() for section in re.findall(_SECTION, text)}
        if len(sections) > 1:
            sewer = sections & {"OUTF", "COND"} or "flow_units" in lower
            return "swmm" if sewer and "PIPE" not in sections else "epanet"
    if re.search(rf"{_LINE}(\w++\.)?(bus|branch)[ \t]*+=[ \t]*+\[", head):
        return "matpower"
    if re.match(
        r'(?:\s++|#.*+|\w++[ \t]++("[^"]*+"|[\d.]++))*+graph\s*+\[\s*+(#|\w++[\s\[]|\]|\Z)', head
    ):
        return "gml"
    return None


def _companion(lower: str, name: str) -> str | None:
    if "aux" in lower and re.search(rf"{_LINE}p[ \t]++aux[ \t]++sp[ \t]++co\b", lower):
        return "co"
    if "<number of links>" in lower:
        flows = re.search(r"(?m)^~?[ \t]*+\w++[ \t]++\w++[ \t:]++volume[ \t]++cost", lower)
        return "flow" if flows else None
    if "origin" in lower and re.search(rf"{_LINE}origin[ \t]++\d++\s++\d++\s*+:", lower):
        return "trips"
    if "node" in lower[:100] and re.match(r"[\s~]*+node[ \t]++x[ \t]++y[ \t;]*+\n", lower):
        return "node"
    if ".tntp" in name.lower() and (named := re.fullmatch(_COMPANION_NAME, name)):
        return next(kind for kind in _COMPANIONS if named[1].lower().startswith(kind))
    return None
