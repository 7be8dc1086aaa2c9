"""CSV and its kin, with any separator, and plain lists of edges that have no header."""

import ast
import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.tables.columns import is_header, positions
from mcdit.core.formats.tables.rows import (
    MAX_COLUMNS,
    MAX_PREAMBLE,
    Row,
    Table,
    edges_from_table,
    find_header,
    header_fault,
)

SEPARATORS = ",;\t|"  # spaces serve when there is none of these
_MARKS = ("#", "%", "//")  # of comments
BULK = 2**20  # the characters from which Arrow's speed repays its import
MAX_START = 2**17  # characters in which the header must lie

SAMPLE = 2**15  # characters that show the shape

_COMMENT = re.compile(r"(?m)^[ \t]*+(?:%|#(?!\d)|//).*|[ \t]#[ \t].*")
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?")
_WITH_DICT = re.compile(r"[ \t]*([^\s{]+?)[ \t,;]+([^\s{]+?)[ \t,;]+(\{.*\})\s*")


class Delimited(NamedTuple):
    text: str
    separator: str
    header_end: int  # the header's last line
    header: list[str]
    records: Sequence[tuple[int, Mapping[str, object]]] = ()  # its lines, if they end in dicts

    def table(self) -> Table:
        if self.records:
            cells = ((line, list(map(x.get, self.header))) for line, x in self.records)
            return Table(self.header, cells)
        rows = _rows(self.text, self.separator, strict=True, skip=self.header_end)
        return Table(self.header, rows, "line", self.separator == ";")


def read_delimited(text: str, reading: ReadOptions) -> Delimited:
    start = text[:MAX_START]
    if re.search(r"[\0-\x08]", start[:200].partition("\n")[0]):
        raise InputError("it is not text, and not a format that mcdit reads")
    separators = sorted((x for x in SEPARATORS if x in start), key=start.count, reverse=True)
    files = []
    for separator in separators or " ":
        with suppress(InputError):
            if found := find_header(_rows(start, separator, strict=False), reading):
                line, header = found
                end = next(
                    (n - 1 for n, _ in _rows(start, separator, strict=False) if n > line), None
                )
                files.append(_aligned(Delimited(text, separator, end or line, header)))
    if (not files or _is_no_header(files[0], reading)) and (bare := _without_header(text, reading)):
        return bare
    if not files:
        raise header_fault(islice(_rows(start, [*separators, " "][0], strict=False), 20), reading)
    return max(files, key=lambda file: (is_header(file.header, reading), len(file.header)))


def edges_from_delimited(file: Delimited, reading: ReadOptions, warn: Warn) -> Edges:
    if len(file.text) >= BULK:
        from mcdit.core.formats.readers.large_csv import bulk_edges

        if edges := bulk_edges(file, reading, warn):
            return edges
    return edges_from_table(file.table(), reading, warn)


def _first_width(file: Delimited) -> int:
    with suppress(InputError):
        for _, cells in islice(file.table().rows, MAX_PREAMBLE):
            if any(cells) and not cells[0].startswith(_MARKS):
                return len(list(filter(None, cells)))
    return len(file.header)


def _aligned(file: Delimited) -> Delimited:
    """Drop the `#` of a header such as `# from to weight`, which would count as a column."""
    spare = (
        file.header[0] in _MARKS and _first_width(file) == len(list(filter(None, file.header))) - 1
    )
    return file._replace(header=file.header[1:]) if spare and file.separator == " " else file


def _is_no_header(file: Delimited, reading: ReadOptions) -> bool:
    """Whether the supposed header is an edge (`bus1 bus2 40`) or a remark (`# from A to B`)."""
    if file.header[0] in _MARKS and file.separator == " ":
        return _first_width(file) < len(file.header) - 1
    weight = len(file.header) == 3 and re.fullmatch(r"[\d.,eE+-]*\d", file.header[2])
    return bool(weight) and not reading.columns


def _without_header(text: str, reading: ReadOptions) -> Delimited | None:
    if records := rows_with_dicts(text):
        keys = dict.fromkeys(chain(positions(2), *(record for _, record in records)))
        return Delimited("", " ", 0, list(keys)[:MAX_COLUMNS], records)
    if (shape := shape_of(text)) is None:
        return None
    separator, width = shape
    if width > 3 and not reading.columns:
        raise InputError(
            f"its {width} columns have no header: add one, or name them by position, as in"
            " --columns 'parent=#1,child=#2,w=#3,u=#4'"
        )
    return Delimited(without_comments(text, separator), separator, 0, positions(width))


def plain_rows(text: str) -> tuple[str, Iterator[Row]]:
    """Return the separator and the rows of a table whose header is not known.

    Spaces separate cells only if the rows end in numbers, since names may hold spaces.
    """
    lines = [line for line in text[:MAX_START].splitlines()[:20] if line.strip()]
    lines = [line for line in lines if not line.startswith(("#", "%", "//"))]
    separator = max("\t;|,", key=lambda x: sum(x in line for line in lines))
    if not any(separator in line for line in lines):
        figures = len(lines) > 1 and all(re.search(r"\S +[-+.\d]+\s*$", x) for x in lines[1:])
        separator = " " if figures else ","
    return separator, _rows(text, separator, strict=True)


def _lines(text: str) -> Iterator[list[str]]:
    """Split the text into lines a block at a time, so that no second copy of it is held."""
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
            yield line + 1, cells
            line = skip + reader.line_num
    except csv.Error as error:
        cause = "a quote is never closed, or the file is cut off"
        if "expected after" in str(error):
            cause = 'text follows a closing quote: write a quote inside quotes as ""'
        elif "limit" in str(error):
            cause = "a cell is far too long, or a quote is never closed"
        raise InputError(f"line {line + 1}: {cause}") from None


def shape_of(text: str) -> tuple[str, int] | None:
    """The separator and the width, if the first line is an edge as the others are.

    A header would have words above figures, and its names would come nowhere else.
    """
    lines = [x.strip() for x in _COMMENT.sub("", text[:SAMPLE]).split("\n") if x.strip()]
    lines = lines[: -1 if len(text) > SAMPLE else None]
    if len(lines) < 2 or text.startswith("%%MatrixMarket"):
        return None
    shapes = []
    for separator in "\t;|, ":
        with suppress(csv.Error):
            spaced = (x.replace("\t", " ") if separator == " " else x for x in lines)
            reader = csv.reader(spaced, delimiter=separator, skipinitialspace=True)
            rows = [[cell.strip() for cell in row] for row in reader]
            if _are_edges(rows):
                shapes.append((separator, len(rows[0])))
    return max(shapes, key=lambda shape: shape[1], default=None)


def _are_edges(rows: list[list[str]]) -> bool:
    first, *others = rows
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    if len(first) != usual or usual < 2 or not all(first[:2]):
        return False
    if any(cell.endswith((",", ";")) for cell in first[:-1]):
        return False
    if not all(map(_NUMBER.fullmatch, first[2:3])):
        return False
    names = {name for row in others for name in row[:2]}
    return usual == 3 or all(map(str.isdigit, first[:2])) or not names.isdisjoint(first[:2])


def without_comments(text: str, separator: str) -> str:
    """Blank out the comments, so that each line keeps its number."""
    if "#" in text or "%" in text or "//" in text:
        text = _COMMENT.sub("", text)
    return text.replace("\t", " ") if separator == " " else text


def rows_with_dicts(text: str) -> list[tuple[int, dict[str, object]]] | None:
    """Read what NetworkX's `write_edgelist` writes: two names and a Python dict on each line."""
    start = _COMMENT.sub("", text[:SAMPLE]).lstrip().partition("\n")[0]
    if not _WITH_DICT.fullmatch(start[:2000]):
        return None
    rows = []
    for number, line in enumerate(_COMMENT.sub("", text).split("\n"), 1):
        if line.strip():
            try:
                found = _WITH_DICT.fullmatch(line) if len(line) < SAMPLE else None
                spelt = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", found[3]) if found else ""
                with warnings.catch_warnings(action="ignore"):  # of odd escapes
                    values = {str(key): x for key, x in ast.literal_eval(spelt).items()}
            except (
                ValueError,
                SyntaxError,
                TypeError,
                AttributeError,
                RecursionError,
                MemoryError,
            ):
                raise InputError(f"line {number} is not two names and a dict of values") from None
            if found:
                rows.append((number, values | {"#1": found[1], "#2": found[2]}))
    return rows
