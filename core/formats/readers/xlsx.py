"""The table in an Excel workbook. openpyxl parses through defusedxml, which refuses entities."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

import openpyxl

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.tables.rows import MAX_PREAMBLE, Row, Table, find_header, header_fault
from mcdit.core.formats.text.decoding import check_size
from mcdit.core.formats.writers.tables import EXCEL_ROWS
from mcdit.core.model.building.links import Place, listing, quote

UNSAVED = "(a formula with no saved value)"


class _Book(NamedTuple):
    values: Any
    formulas: Any  # the same workbook with its formulas, if it has any
    stale: bool  # the program that wrote it computed nothing


def read_workbook(data: bytes, reading: ReadOptions) -> Table:
    """The one visible sheet that holds a table, or the sheet that was asked for."""
    book = (opened := _open(data)).values
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if reading.sheet is not None:
        sheets = [
            sheet for sheet in book.worksheets if sheet.title.lower() == reading.sheet.lower()
        ]
        if not sheets:
            raise InputError(
                f"there is no sheet {quote(reading.sheet)} among {listing(book.sheetnames)}"
            )
    tables, starts = {}, []
    for sheet in sheets:
        starts += (start := list(islice(_rows(opened, sheet), MAX_PREAMBLE + 1)))[:20]
        if found := find_header(start, reading):
            rows = islice(_rows(opened, sheet), found[0], None)
            tables[sheet.title] = Table(found[1], rows, "row", check=_check)
    tables = {
        title: table for title, table in tables.items() if not table.is_manifest(reading)
    } or tables
    if not tables:
        raise header_fault(starts, reading)
    if len(tables) > 1:
        raise InputError(f"the sheets {listing(tables)} each hold a table: choose with --sheet")
    return tables.popitem()[1]


def first_sheet(data: bytes) -> Iterator[Row]:
    for sheet in (book := _open(data)).values.worksheets:
        if sheet.sheet_state == "visible":
            return _rows(book, sheet)
    return iter(())


def _open(data: bytes) -> _Book:
    with _damage():
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = {x.filename: x for x in archive.infolist() if x.filename.startswith("xl/")}
        if not parts:
            raise InputError(
                "it is a zip archive, but not an xlsx workbook: unpack it, or save as xlsx"
            )
        check_size(sum(part.file_size for part in archive.infolist()), len(data))
        load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
        values = load(io.BytesIO(data), data_only=True)
        sheets = (archive.read(name) for name in parts if name.startswith("xl/worksheets/"))
        if not any(re.search(rb"<(\w+:)?f[\s/>]", sheet) for sheet in sheets):
            return _Book(values, None, False)
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in parts else b""
        stale = re.search(rb"fullCalcOnLoad=.(1|true)", settings) is not None
        return _Book(values, load(io.BytesIO(data)), stale)


def _check(cells: dict[str, Any], place: Place, warn: Warn) -> None:
    for role, column in cells.items():
        if UNSAVED in column:
            raise InputError(
                f"{place(column.index(UNSAVED))}: {role.split()[0]} is a formula with no saved"
                " value: open the workbook in a spreadsheet program, recalculate it and save it"
            )
    for row, name in chain(enumerate(cells["parent"]), enumerate(cells["child"])):
        if isinstance(name, int | float) and abs(name) >= 1e15:
            warn(
                f"{place(row)}: Excel keeps 15 digits of a number, so nodes such as {quote(name)}"
                " may have been merged: format those cells as text"
            )
            return


def _cells(book: _Book, sheet: Any) -> Iterator[Sequence[Any]]:
    """Yield the rows of a sheet, with UNSAVED for each formula that has no computed value.

    Programs that write formulas leave the value out, or write 0 and ask Excel to recalculate.
    """
    sheet.reset_dimensions()  # some programs declare a wrong size
    if book.formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    (written := book.formulas[sheet.title]).reset_dimensions()
    unsaved = (None, 0) if book.stale else (None,)
    for row, formulas in zip(sheet.iter_rows(), written.iter_rows(), strict=True):
        yield [
            UNSAVED if (x.data_type, y.data_type) == ("n", "f") and x.value in unsaved else x.value
            for x, y in zip(row, formulas, strict=True)
        ]


def _rows(book: _Book, sheet: Any) -> Iterator[Row]:
    rows = enumerate(_cells(book, sheet), 1)
    while True:
        with _damage():
            block = list(islice(rows, 200))
        if not block:
            return
        if block[-1][0] > EXCEL_ROWS:
            raise InputError(f"a sheet runs past row {EXCEL_ROWS:,}, which is Excel's limit")
        yield from block


@contextmanager
def _damage() -> Iterator[None]:
    """Report a damaged workbook, on which openpyxl and its parsers raise errors of every kind."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if "Forbidden" in repr((error, error.__cause__)):
            raise InputError("the workbook defines XML entities, which are never read") from None
        raise InputError("the workbook is damaged or cut off") from None
