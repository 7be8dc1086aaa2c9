"""What the formats with a record on each line and fixed fields share."""

import math
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ROLES, ReadOptions
from mcdit.core.formats.tables.switches import with_details
from mcdit.core.model.building.links import check_count, link, listing, quote


def field_key(name: str) -> str:
    """A field's name without case, unit or punctuation: `Free Flow Time (min)` is freeflowtime."""
    return re.sub(r"[(\[].*|[\W_]", "", name.lower())


class Records:
    """Gathers the edges of a format with fixed fields, among which --columns chooses.

    `fields` names the cells of a record, with an empty name for a cell that holds no value.
    `usual` has the field of each role that needs no flag.
    """

    def __init__(
        self, fields: Sequence[str], usual: Mapping[str, str], reading: ReadOptions, warn: Warn
    ) -> None:
        self._offered, self._warn = [name for name in fields if name], warn
        keys, wanted = list(map(field_key, fields)), {**usual, **reading.columns}
        wanted["asset"] = reading.asset_column or ""
        delay = wanted.pop("delay", "")
        self._delayed = bool(delay) and not (wanted.get("u") or reading.supplies_ceilings)
        if self._delayed:
            wanted["u"] = delay
            warn(f"the ceiling u is w plus the field {quote(delay)}")
        self._positions: dict[str, int] = {}
        for role, name in wanted.items():
            if role in ("parent", "child", "status", "one_way", "unit"):
                warn(f"--columns {role}= is not used: this format settles that itself")
            elif name and not (role == "w" and reading.unit_weights):
                if field_key(name) not in filter(None, keys):
                    raise InputError(
                        f"there is no field {quote(name)} among {listing(self._offered)}"
                    )
                self._positions[role] = keys.index(field_key(name))
        self._names = {role: fields[position] for role, position in self._positions.items()}
        self.w = self._names.get("w")
        self.tails: list[str] = []
        self.heads: list[str] = []
        self._lines = array("q")
        self._cells: dict[str, list[str]] = {role: [] for role in self._positions}

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, line: int, tail: str, head: str, cells: Sequence[str]) -> None:
        """Add an edge. Fields past the end of its `cells` are empty."""
        self._lines.append(line)
        check_count(len(self._lines))
        self.tails.append(tail)
        self.heads.append(head)
        for role, position in self._positions.items():
            self._cells[role].append(cells[position] if position < len(cells) else "")

    def add_device(self, line: int, tail: str, head: str, name: str) -> None:
        """Add a link such as a pump, which has a name and no other field. Its w is 0."""
        self.add(line, tail, head, [name])
        if "w" in self._cells:
            self._cells["w"][-1] = "0"

    def edges(self) -> Edges:
        lines = self._lines
        links = link(self.tails, self.heads, lambda edge: f"line {lines[edge]}")
        values = {role: cells for role, cells in self._cells.items() if role in ROLES}
        edges = Edges(links, dict(values), "along", self._offered, delayed=self._delayed)
        return with_details(edges, self._cells, self._names, self._warn)


def sole_root(candidates: Sequence[str], kind: str, warn: Warn) -> str | None:
    """The root, if the file has just one node of the kind that feeds or drains the others."""
    if len(candidates) > 1:
        raise InputError(
            f"it has more than one {kind} ({listing(candidates, 8)}): name the root with --root,"
            " or take all its sources with --roots sources"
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
