"""Write tables, a row at a time."""

import csv
import json
import logging
import math
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from shutil import copyfileobj
from typing import IO, Any, Literal

from mcdit.core.errors import InputError, McditError
from mcdit.core.formats.text.formulas import guard
from mcdit.core.formats.writers.output import binary_target, text_target

RowFormat = Literal["csv", "xlsx", "parquet", "json"]
Rows = Iterable[Sequence[Any]]
Table = tuple[Mapping[str, type], Rows]  # each column's name and type, and the rows

EXCEL_ROWS = 1_048_576
BLOCK = 20_000  # rows held at once


def write_rows(
    columns: Mapping[str, type],
    rows: Rows,
    format: RowFormat,
    target: Path | None,
    sheets: Mapping[str, Table] | None = None,
) -> None:
    """Columns are str, int or float, and any cell may be None. JSON is one object a line.

    A workbook also gets those of the further `sheets` that have rows.
    """
    if format in ("csv", "json"):
        with text_target(target) as text:
            (_write_csv if format == "csv" else _write_json)(columns, rows, text)
        return
    if format not in ("xlsx", "parquet"):
        raise InputError(f"the format is {format!r}: choose from csv, xlsx, parquet, json")
    if target in (None, Path("-")) and sys.stdout.isatty():
        raise InputError(f"{format} is not text: name a file to write, or redirect the output")
    with binary_target(target) as file:
        if format == "xlsx":
            _write_xlsx({"Sheet": (columns, rows), **(sheets or {})}, file)
        else:
            _write_parquet(columns, rows, file)


class _UnixLines:
    """The csv module quotes a carriage return only if its line ending has one."""

    def __init__(self, text: IO[str]) -> None:
        self.text = text

    def write(self, line: str) -> None:
        self.text.write(f"{line[:-2]}\n")


def _write_csv(columns: Mapping[str, type], rows: Rows, text: IO[str]) -> None:
    safe = _shown if text.isatty() else guard
    csv.writer(_UnixLines(text)).writerows(
        [safe(cell) if isinstance(cell, str) else cell for cell in row]
        for row in chain([list(columns)], rows)
    )


def _shown(cell: str) -> str:
    """Escape the control codes that a terminal would obey."""
    return "".join(x if x.isprintable() else repr(x)[1:-1] for x in guard(cell))


def _write_json(columns: Mapping[str, type], rows: Rows, text: IO[str]) -> None:
    for row in rows:
        cells = (None if isinstance(x, float) and not math.isfinite(x) else x for x in row)
        text.write(json.dumps(dict(zip(columns, cells, strict=True))) + "\n")


def _write_xlsx(tables: Mapping[str, Table], file: IO[bytes]) -> None:
    import xlsxwriter

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.xlsx")
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        try:
            with xlsxwriter.Workbook(path, options) as book:
                for name, table in tables.items():
                    _add_table(book, name, *table)
        except xlsxwriter.exceptions.XlsxFileError as error:
            raise McditError(f"the workbook cannot be written: {error}") from None
        with path.open("rb") as finished:
            copyfileobj(finished, file)


def _add_table(book: Any, name: str, columns: Mapping[str, type], rows: Rows) -> None:
    """Rows past Excel's limit go on further sheets, each with the header.

    The book's first table has a sheet even if it is empty, and its sheets are Sheet1, Sheet2...
    """
    remaining, sheets, leading = iter(rows), 0, not book.worksheets()
    while (first := list(islice(remaining, 1))) or not book.worksheets():
        sheets += 1
        sheet = book.add_worksheet(f"{name}{sheets}" if leading or sheets > 1 else name)
        for at, (column, kind) in enumerate(columns.items()):
            sheet.set_column(at, at, max(len(column) + 2, 20 if kind is str else 11))
        _fill_sheet(sheet, chain([list(columns)], first, islice(remaining, EXCEL_ROWS - 2)))
    if sheets > 1:
        logging.getLogger("mcdit").warning(
            "Note: a sheet holds %s rows, so the table runs over %s sheets", EXCEL_ROWS, sheets
        )


def _fill_sheet(sheet: Any, rows: Rows) -> None:
    sheet.freeze_panes(1, 0)
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell is None:
                continue
            if isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
                # XlsxWriter would copy such a string into the sheet as markup.
                sheet.write_rich_string(number, column, cell[:1], cell[1:2], cell[2:])
            elif isinstance(cell, str) or not math.isfinite(cell) or _too_long(cell):
                sheet.write_string(number, column, str(cell))
            else:
                sheet.write_number(number, column, _InFull(cell))


class _InFull(float):
    """XlsxWriter formats a number to 16 digits, but a float may need 17."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self).upper().removesuffix(".0")


def _too_long(cell: object) -> bool:
    """Excel would round this integer."""
    return isinstance(cell, int) and abs(cell) >= 10**15


def _write_parquet(columns: Mapping[str, type], rows: Rows, file: IO[bytes]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    kinds = {bool: pa.bool_(), str: pa.string(), int: pa.int64(), float: pa.float64()}
    schema = pa.schema([(name, kinds[kind]) for name, kind in columns.items()])
    remaining = iter(rows)
    with pq.ParquetWriter(file, schema) as writer:
        while block := list(islice(remaining, BLOCK)):
            arrays = [
                [None if cell is None else kind(cell) for cell in cells]
                for kind, cells in zip(columns.values(), zip(*block, strict=True), strict=True)
            ]
            writer.write_batch(pa.record_batch(arrays, schema=schema))
