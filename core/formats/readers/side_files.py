"""The files of --targets and --nodes: tables, JSON, and those that go with TNTP and DIMACS."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers import roads
from mcdit.core.formats.readers.delimited import plain_rows
from mcdit.core.formats.tables import nodes
from mcdit.core.formats.tables.names import squashed, tidy_name, whole_names
from mcdit.core.formats.tables.rows import Row, Table, filled_rows
from mcdit.core.formats.text.decoding import open_source
from mcdit.core.model.building.links import as_name
from mcdit.core.model.building.network import Target

Sheet = list[Row]


def read_targets(
    path: Path, root: str, reading: ReadOptions, warn: Warn
) -> list[Target] | dict[str, float]:
    """The targets that a file lists, or the demands that a table of trips puts on the root."""
    with _naming(path):
        if "target file" not in reading.tables:
            reading.tables["target file"] = _content(path, reading, warn)
        content = reading.tables["target file"]
        if isinstance(content, str) and roads.is_trips(content):
            return roads.read_trips(content, root)
        if isinstance(content, str) and re.match(r"\s*[\[{]", content):
            targets = nodes.targets_from(_json(content), warn)
        else:
            table = _table(content, ["node", "weight", "M"], reading, warn)
            targets = nodes.targets_in(table, warn)
    return [each._replace(place=f"{path}, {each.place}") for each in targets]


def read_coordinates(path: Path, reading: ReadOptions, warn: Warn) -> dict[str, nodes.Point]:
    with _naming(path):
        if isinstance(content := _content(path, reading, warn), str):
            if roads.is_coordinates(content):
                return roads.read_coordinates(content)
            if roads.is_nodes(content):
                return roads.read_nodes(content)
            if re.match(r"\s*\{", content):
                return nodes.coordinates_from(_json(content))
        return nodes.coordinates_in(_table(content, ["node", "x", "y"], reading, warn), warn)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _content(path: Path, reading: ReadOptions, warn: Warn) -> str | Sheet:
    with open_source(path, reading.encoding, warn) as source:
        if source.is_zip:
            from mcdit.core.formats.readers.xlsx import first_sheet

            return list(first_sheet(source.data()))
        if source.is_parquet:
            from mcdit.core.formats.readers.parquet import read_parquet

            table = read_parquet(source.data())
            return [(0, table.header), *table.rows]
        return source.text()


def _is_header(row: list[str]) -> bool:
    """Whether a row is a header. A node called `x` or `node` would have numbers beside it."""
    known = nodes.VALUES if len(row) > 1 else set()
    named = any(squashed(cell) in (*nodes.NODE, *known) for cell in row)
    return named and not any(re.fullmatch(r"[-+\d.,]+", cell) for cell in row)


def _json(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}") from None


def _table(
    content: str | Sheet, usual: Sequence[str], reading: ReadOptions, warn: Warn
) -> nodes.NodeTable:
    """Without a header, its columns are the `usual` ones."""
    if isinstance(content, str):
        (separator, every), unit = plain_rows(content), "line"
    else:
        separator, every, unit = "", iter(content), "row"
    rows = [row for row in every if any(as_name(cell).strip() for cell in row[1])]
    texts = [[as_name(cell).strip() for cell in cells] for _, cells in rows[:10]]
    headers = (i for i, row in enumerate(texts) if _is_header(row))
    at = next(headers, None)
    if not rows:
        raise InputError("it is empty")
    if at is None:
        header = list(usual[: max(map(len, texts))])
        warn(f"the table of nodes has no header, so its columns are read as {', '.join(header)}")
    else:
        header, rows = texts[at], rows[at + 1 :]
    rows = list(filled_rows(Table(header, iter(rows), unit), 0))
    cells = [list(row) for _, row in rows]
    table = nodes.NodeTable(
        header, cells, lambda i: f"{unit} {rows[i][0]}", reading.decimal, separator == ";"
    )
    column, names = table.names()
    for row, name in zip(cells, whole_names(names), strict=True):
        row[column] = tidy_name(name)
    return table
