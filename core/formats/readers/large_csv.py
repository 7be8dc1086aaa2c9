"""Read a large CSV file with Arrow. An irregular file is left to the row reader."""

from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from mcdit.core.errors import Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.tables.columns import VALUES, layout_of
from mcdit.core.formats.tables.names import may_be_whole, tidy_names, tidy_texts
from mcdit.core.formats.tables.rows import (
    TEXTS,
    edges_from_cells,
    filled_rows,
    is_totals_row,
    is_units_row,
    with_hints,
)
from mcdit.core.formats.text.decimal_marks import evident_mark
from mcdit.core.model.arrays import Floats
from mcdit.core.model.building.links import Links, check_count
from mcdit.core.model.building.numbering import number_names

if TYPE_CHECKING:
    from mcdit.core.formats.readers.delimited import Delimited


def bulk_edges(file: "Delimited", reading: ReadOptions, warn: Warn) -> Edges | None:
    layout = layout_of(file.header, reading)
    found, last_needed = layout.found, layout.last_needed
    letters = [role for role in found if role in VALUES]
    numeric = {found[role] for role in letters}
    if file.records or sum(at in numeric for at in found.values()) > len(numeric):
        return None
    sample = [cells for _, cells in islice(filled_rows(file.table(), last_needed), 200)]
    mark = reading.decimal or evident_mark(row[found[x]] for row in sample for x in letters)
    mark = mark or ("," if file.separator == ";" else ".")
    if (columns := _columns(file, found, letters, mark)) is None:
        return None
    check_count(count := len(columns["child"]))
    for row in 0, -1:
        cells = {role: column[row].as_py() for role, column in columns.items()}
        pair = [cells["parent"], cells["child"]]
        if is_units_row(cells) or is_totals_row(*pair) or any(map(may_be_whole, pair)):
            return None
    values = {letter: _floats(columns.pop(letter)) for letter in letters}
    if "r" in values and values["r"].max() >= 2**53:
        return None
    ends = columns["child"].chunks + columns["parent"].chunks
    names, nodes = number_names(b"".join(map(_packed, ends)))
    words = {role: x.to_pylist() for role, x in columns.items() if role not in ("parent", "child")}
    words |= {role: tidy_texts(words[role]) for role in TEXTS if role in words}
    del columns, ends

    def place(edge: int) -> str:
        if file.text.count("\n", 0, -1) + 1 == file.header_end + count:  # a row on each line
            return f"line {file.header_end + 1 + edge}"
        return f"line {next(islice(filled_rows(file.table(), last_needed), edge, None))[0]}"

    links = tidy_names(Links(names, nodes[count:], nodes[:count], place))
    if not all(links.names):
        return None
    edges = edges_from_cells(layout, links, values | words, reading, file.separator == ";")
    return with_hints(edges, reading)


def _columns(
    file: "Delimited", found: Mapping[str, int], letters: list[str], mark: str
) -> dict[str, Any] | None:
    text, separator, start = file.text, file.separator, 0
    for _ in range(file.header_end):
        start = text.find("\n", start) + 1 or len(text)
    tail = max(start, len(text) - 2**16)  # spreadsheets leave rows of bare separators there
    end = text.find("\n", tail + len(text[tail:].rstrip(f"{separator} \n"))) + 1 or len(text)
    body = text[start:end].encode(errors="surrogatepass")
    quoted = b'"' in body
    if (
        separator in (" ", mark)
        or b"\0" in body
        or len(body) >= 2**31
        or (quoted and f'{separator} "'.encode() in body)
    ):
        return None
    if not letters and (b"#" in body or b"//" in body):  # no figures tell comments from edges
        return None
    types = {str(i): pa.float64() if role in letters else pa.string() for role, i in found.items()}
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(body),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(len(file.header)))), use_threads=False
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=quoted),
            pyarrow.csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=[], decimal_point=mark
            ),
        )
    except pa.ArrowInvalid:
        return None
    return {role: table[str(i)] for role, i in found.items()} if len(table) else None


def _packed(names: Any) -> bytes:
    """An Arrow array of strings as bytes, with a NUL after each."""
    _, offsets, data = names.buffers()
    ends = np.frombuffer(offsets, np.int32, len(names) + 1, names.offset * 4)
    text = np.frombuffer(data or b"", np.uint8)[ends[0] : ends[-1]]
    return np.insert(text, ends[1:] - ends[0], 0).tobytes()


def _floats(column: Any) -> Floats:
    """Copy an Arrow column into NumPy. Arrow's own `to_numpy` would import pandas."""
    chunks = (chunk for chunk in column.chunks if len(chunk))
    return np.concatenate(
        [np.frombuffer(x.buffers()[1], float, len(x), x.offset * 8) for x in chunks]
    )
