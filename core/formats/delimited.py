"""CSV and its kin, with whichever separator makes sense of the header."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from core.errors import InputError
from core.formats.reading import Reading
from core.formats.table import MAX_PREAMBLE, Row, Table, find_header, header_fault

SEPARATORS = ",;\t| "


def read_table(text: str, reading: Reading) -> tuple[Table, str, int]:
    """The table, its separator and the line of its header."""
    if re.search(r"[\0-\x08]", text[:200].partition("\n")[0]):
        raise InputError("it is not text, and not a format that mcdit reads")
    found: list[tuple[int, int, list[str], str]] = []
    for separator in SEPARATORS:
        rows = _rows(text, separator, strict=False)
        if separator == " " and found:
            break
        try:
            if header := find_header(rows, reading):
                found.append((-len(header[1]), *header, separator))
        except InputError:
            continue
    if not found:
        separator = max(SEPARATORS[:-1], key=text[:10_000].count)
        raise header_fault(_rows(text, separator, strict=False), reading)
    _, line, header_cells, separator = min(found)
    rows = _rows(text, separator, strict=True, skip=line)
    return Table(header_cells, rows, "line", separator == ";"), separator, line


def _lines(text: str) -> Iterator[list[str]]:
    """In blocks, so that no second copy of the text is held."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**14) + 1 or len(text)
        yield re.findall(r"[^\n]*\n|[^\n]+", text[start:end])
        start = end


def _rows(text: str, separator: str, strict: bool, skip: int = 0) -> Iterator[Row]:
    lines = islice(chain.from_iterable(_lines(text)), skip, None if strict else MAX_PREAMBLE + 1)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = skip
    try:
        for cells in reader:
            line = skip + reader.line_num
            yield line, cells
    except csv.Error as error:
        cause = "a quote is never closed, or the file is cut off"
        if "expected after" in str(error):
            cause = 'text follows a closing quote: write a quote inside quotes as ""'
        elif "limit" in str(error):
            cause = "a cell is far too long, or a quote is never closed"
        raise InputError(f"line {line + 1}: {cause}") from None
