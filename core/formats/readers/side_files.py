"""The files that flags name beside a graph: its targets, coordinates, roots and assets."""

import csv
import json
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.read_options import ReadOptions, Several, names_a_file
from mcdit.core.formats.readers import roads
from mcdit.core.formats.readers.delimited import plain_rows
from mcdit.core.formats.tables import nodes
from mcdit.core.formats.tables.columns import ID_COLUMNS, find_ends
from mcdit.core.formats.tables.names import is_total, squashed, tidy_name, whole_names
from mcdit.core.formats.tables.rows import FIGURE, Row, Table, filled_rows
from mcdit.core.formats.text.decoding import open_source
from mcdit.core.model.building.links import as_name, listing, quote
from mcdit.core.model.building.network import Named, Target

Sheet = list[Row]

# The usual headers above roots and above assets, the likeliest first.
_ROOT_COLUMNS = ("root", "roots", "source", "sources", "origin", "origins", "nodes", *nodes.NODE)
_ASSET_COLUMNS = (
    *("asset", "assets", "exempt", "candidate", "candidates", *ID_COLUMNS, "ids", "edges", "links"),
    *("street", "streets", "road", "roads", "nodes", *nodes.NODE),
)


def read_targets(
    path: Path, roots: Sequence[str], reading: ReadOptions, warn: Warn
) -> list[Target] | dict[str, float]:
    """The targets that a file lists, or the demands that follow from a TNTP file of trips."""
    with naming(path):
        content = content_of(path, reading, warn)
        if isinstance(content, str) and roads.is_trips(content):
            return roads.demands_in(content, roots, reading.towards, warn)
        if isinstance(content, str) and re.match(r"\s*[\[{]", content):
            targets = nodes.targets_from(parse_json(content), warn)
        else:
            table = _table(content, ["node", "weight", "M"], reading, warn)
            targets = nodes.targets_in(table, warn)
    return [each._replace(place=f"{path}, {each.place}") for each in targets]


def read_coordinates(path: Path, reading: ReadOptions, warn: Warn) -> nodes.Places:
    with naming(path):
        if isinstance(content := content_of(path, reading, warn), str):
            if roads.is_coordinates(content):
                return nodes.Places(roads.read_coordinates(content))
            if roads.is_nodes(content):
                return nodes.Places(roads.read_nodes(content))
            if re.match(r"\s*\{", content):
                return nodes.coordinates_from(parse_json(content))
        return nodes.coordinates_in(_table(content, ["node", "x", "y"], reading, warn), warn)


def names_given(
    given: Any,
    flag: str,
    known: Collection[str],
    words: Mapping[str, Sequence[str]],
    reading: ReadOptions,
    warn: Warn,
) -> list[Named]:
    """The names that an option gives. `words` has the names that a word such as `sources` means."""
    named: list[Named] = []
    for number, part in enumerate(parts_given(given)):
        if isinstance(part, str) and part in known:
            named.append((part, flag))
        elif isinstance(part, str) and not names_a_file(part, Path(part)):
            for name in split_names(part):
                meant = words[name] if name in words and name not in known else [name]
                if not meant:
                    raise InputError(f"{flag} {name}: the file has no {name}, so name each one")
                if meant != [name]:
                    warn(f"its {name} are {listing(meant, 8)}")
                named += [(each, flag) for each in meant]
        elif isinstance(part, str | os.PathLike) or hasattr(part, "columns"):
            named += _read_names(part, flag, known, reading, warn)
        else:  # an iterator gives its items once, so they are kept
            items = part if isinstance(part, Iterable) else [part]
            kept = reading.tables.setdefault(f"{flag} {number}", list(items))
            named += [(as_name(each), flag) for each in kept]
    return named


def parts_given(given: Any) -> Sequence[Any]:
    """The values of an option, whose flag may have been repeated."""
    return given if isinstance(given, Several) else [given]


def split_names(text: str) -> list[str]:
    """The names in `a,b`. One that holds a comma stands in double quotes."""
    names = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [name.strip() for name in names if name.strip()]


def _read_names(
    given: Any, flag: str, known: Collection[str], reading: ReadOptions, warn: Warn
) -> list[Named]:
    """The roots or assets in one column of a file or a DataFrame. `known` has the valid names."""
    label = flag if hasattr(given, "columns") else str(given)
    with naming(label):
        content = frame_rows(given) if label == flag else content_of(Path(given), reading, warn)
        if isinstance(content, str) and re.match(r"\s*\[", content):
            items = enumerate(parse_json(content), 1)
            return [(as_name(item), f"{label}, item {number}") for number, item in items]
        _, every, unit = rows_of(content)
        rows = [(n, [tidy_name(as_name(cell)) for cell in cells]) for n, cells in every]
        if not (rows := [(n, row) for n, row in rows if any(row) and not row[0].startswith("# ")]):
            raise InputError("it is empty")
        usual = _ROOT_COLUMNS if flag == "--roots" else _ASSET_COLUMNS
        header, column = _column_of_names([row for _, row in rows], usual, known)
        if header and sum(map(bool, rows[header - 1][1])) > 1:
            warn(f"{flag} takes the column {quote(rows[header - 1][1][column])} of {label}")
        if not (rows := rows[header:]):
            warn(f"{label} lists no names")
        elif is_total(rows[-1][1][0]) and rows[-1][1][0] not in known:
            warn(f"{label}, {unit} {rows.pop()[0]} is passed over as a row of totals")
        names = whole_names([row[column] if column < len(row) else "" for _, row in rows])
    places = (f"{label}, {unit} {number}" for number, _ in rows)
    return list(zip(names, places, strict=True))


def _column_of_names(
    rows: list[list[str]], usual: Sequence[str], known: Collection[str]
) -> tuple[int, int]:
    """Return how many rows stand above the names, and their column.

    A usual header settles it. Otherwise the column with the most known names is taken. A single
    column without a usual header has none, so that a misspelt first name is not passed over.
    """
    for above, row in enumerate(rows[:10], 1):
        keys = list(map(squashed, row))
        if any(cell in known for cell in row):
            break
        if columns := [keys.index(name) for name in usual if name in keys]:
            return above, max(columns, key=lambda column: _count(rows[above:], column, known))
    width = max(map(len, rows))
    if width > 1 and len(rows) == 1:
        raise InputError("it has one row: put each name on a line of its own")
    column = max(range(width), key=lambda column: _count(rows, column, known))
    has_header = width > 1 and not any(x in known or FIGURE.fullmatch(x) for x in rows[0])
    if has_header and find_ends(rows[0]) and column in find_ends(rows[0])[0]:
        raise InputError("it lists the ends of edges: give a column of ids, such as asset or node")
    return int(has_header), column


def _count(rows: list[list[str]], column: int, known: Collection[str]) -> int:
    return sum(row[column] in known for row in rows if column < len(row))


def rows_of(content: str | Sheet) -> tuple[str, Iterator[Row], str]:
    """The separator, the rows, and what a row is called."""
    return (
        (*plain_rows(content), "line") if isinstance(content, str) else ("", iter(content), "row")
    )


def frame_rows(frame: Any) -> Sheet:
    """The header and the rows of a DataFrame. A named index gives columns too."""
    if any(frame.index.names) and set(frame.index.names).isdisjoint(frame.columns):
        frame = frame.reset_index()
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return list(enumerate([list(frame.columns), *rows]))


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the file's name before the message of any error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def content_of(path: Path, reading: ReadOptions, warn: Warn) -> str | Sheet:
    """The text or the rows of a file, which is opened once for all instances."""
    if (key := f"file {path}") not in reading.tables:
        reading.tables[key] = read_content(path, reading, warn)
    content: str | Sheet = reading.tables[key]
    return content


def read_content(path: Path, reading: ReadOptions, warn: Warn) -> str | Sheet:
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


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}") from None


def _table(
    content: str | Sheet, usual: Sequence[str], reading: ReadOptions, warn: Warn
) -> nodes.NodeTable:
    """Without a header, its columns are the `usual` ones."""
    separator, every, unit = rows_of(content)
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
