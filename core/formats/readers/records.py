"""What the formats with a record on each line and fixed fields share."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.model.building.links import check_count, link, listing, quote


def field_key(name: str) -> str:
    """A field's name without case, unit or punctuation: `Free Flow Time (min)` is freeflowtime."""
    return re.sub(r"[(\[].*|[\W_]", "", name.lower())


class Records:
    """Gathers the edges of a format with fixed fields, among which --columns chooses.

    `fields` names the cells of a record, with an empty name for a cell that holds no value.
    """

    def __init__(self, fields: Sequence[str], usual: str, reading: ReadOptions, warn: Warn) -> None:
        self._offered = [name for name in fields if name]
        keys = list(map(field_key, fields))
        self._positions: dict[str, int] = {}
        for role, name in {"w": usual, **reading.columns}.items():
            if role in ("parent", "child"):
                warn(f"--columns {role}= is not used: this format fixes the ends of its edges")
            elif name and not (role == "w" and reading.unit_weights):
                if field_key(name) not in filter(None, keys):
                    raise InputError(
                        f"there is no field {quote(name)} among {listing(self._offered)}"
                    )
                self._positions[role] = keys.index(field_key(name))
        self.w = fields[self._positions["w"]] if "w" in self._positions else None
        self.tails: list[str] = []
        self.heads: list[str] = []
        self._lines = array("q")
        self._cells: dict[str, list[str]] = {role: [] for role in self._positions}

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, line: int, tail: str, head: str, cells: Sequence[str] | None) -> None:
        """Add an edge. One with no `cells` is a device, such as a pump, and its w is 0."""
        self._lines.append(line)
        check_count(len(self._lines))
        self.tails.append(tail)
        self.heads.append(head)
        for role, position in self._positions.items():
            if cells is None:
                self._cells[role].append("0" if role == "w" else "")
            else:
                self._cells[role].append(cells[position] if position < len(cells) else "")

    def edges(self) -> Edges:
        lines = self._lines
        links = link(self.tails, self.heads, lambda edge: f"line {lines[edge]}")
        return Edges(links, dict(self._cells), "along", self._offered)


def sole_root(candidates: Sequence[str], kind: str, warn: Warn) -> str | None:
    """The root, if the file has just one node of the kind that feeds or drains the others."""
    if len(candidates) > 1:
        raise InputError(
            f"it has more than one {kind} ({listing(candidates, 8)}): name the root with --root"
        )
    if candidates:
        warn(f"the root is its one {kind}, {quote(candidates[0])}; --root names another")
    return candidates[0] if candidates else None


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that holds anything, trimmed, with its number. The text is split in blocks."""
    start = line = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        for row in text[start:end].removesuffix("\n").split("\n"):
            line += 1
            if row := row.strip().strip("\x1a\ufeff"):
                yield line, row
        start = end


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def finite(cell: str, what: str, line: int) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in cell:
        raise InputError(f"line {line}: {what} is {quote(cell)}, which is not a number")
    return value


def whole(cell: str, what: str, line: int) -> int:
    """A count, or the number of a node: 7, 07 and 7.0 are the same."""
    if len(cell) < 19 and cell.isdecimal():
        return int(cell)
    if not 0 <= (value := finite(cell, what, line)) < 2**53 or value % 1:
        raise InputError(f"line {line}: {what} is {quote(cell)}, but must be a whole number")
    return int(value)
