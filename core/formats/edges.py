"""What a reader found in a file, before any option is applied, and the numbers in its cells."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.text.decimal_marks import decimal_mark, number
from mcdit.core.model.arrays import Ints
from mcdit.core.model.building.links import Links
from mcdit.core.model.building.network import Named, Trips, Wanted
from mcdit.core.model.building.rooting import some_links

# What programs write in a cell that has no value.
ABSENT = {"", "NA", "N/A", "#N/A", "n/a", "na", "<NA>", "NaN", "nan", "-", "\\N"}
ABSENT |= {"null", "NULL", "Null", "None", "none", "NONE", "nil"}

Column = Sequence[Any] | np.ndarray[Any, Any]
# A row is an edge from a parent, a link between any two ends, a node with its parent, or a river's
# reach with the next one down.
RowsAre = Literal["edges", "links", "nodes", "reaches"]
# Edges run from parent to child, or from one end to the other, or have no direction.
Direction = Literal["down", "along", "none"]


class Edges(NamedTuple):
    """The edges of one graph, with all else that its source says. Cells are not yet checked."""

    links: Links
    values: dict[str, Column]  # by role: w, u, c and r, and "back" for w on the way back
    direction: Direction = "down"
    unused: Sequence[str] = ()  # the names of other columns
    semicolons: bool = False  # the table's separator hints at decimal commas
    root: str | None = None
    network: bool = False  # the source says that it is one, as --network does
    one_way: Sequence[bool | None] | None = None  # of each edge, where the source says so
    off: Sequence[bool] | None = None  # edges that are out of service
    off_by: str = ""  # what says so, such as "the column 'in_service'"
    zones: Collection[str] = ()  # nodes that no path passes through
    xy: Mapping[str, tuple[float, float]] | None = None
    targets: Wanted | None = None
    demands: Mapping[str, float] | None = None  # the weights of `--targets demands`
    directed: bool | None = None  # what a graph's format says of a network's other edges
    paired: bool = False  # a two-way edge may have a row for each way, as OSMnx saves it
    position: Ints | None = None  # of each edge in the source, from 1, if rows were left out
    notes: Sequence[str] = ()  # what the reader guessed
    one_way_by: str = ""  # what gives the directions, if that deserves a note
    rows_are: RowsAre | None = None  # in a table whose rows may have no parent
    child_first: bool = False  # as a table of ids and their parents has them
    delayed: bool = False  # the cells of u are delays, which are added to w
    closing: bool = False  # a raise removes the edge, so no ceilings are needed
    signed: bool = False  # w is a resistance or a reactance, which may be negative
    # More cells by role: the DETAILS of `read_options`, "asset", and what `directions` pairs by.
    details: Mapping[str, Column] = MappingProxyType({})
    unit: str | None = None  # of w
    degrees: bool | None = None  # whether coordinates are longitudes and latitudes
    roots: Sequence[Named] | None = None
    towards: bool = False
    trips: Trips | None = None
    trips_file: Path | None = None  # the TNTP trips that lie beside the source
    sources: Sequence[str] = ()  # the nodes of `--roots sources`
    connected: Collection[str] = ()  # the zones whose edges are `--exempt connectors`
    assets: str | None = None  # as --assets takes it
    exempt: Sequence[Named] | None = None
    candidates: Sequence[Named] | None = None
    left_out: float = 0.0  # the weight that an earlier reading left out

    def take(self, rows: Ints) -> "Edges":
        """Keep only the edges in these rows. All nodes stay."""
        picks = rows.tolist()

        def some(cells: Column) -> Column:
            return cells[rows] if isinstance(cells, np.ndarray) else [cells[i] for i in picks]

        return self._replace(
            links=some_links(self.links, rows),
            values={role: some(cells) for role, cells in self.values.items()},
            details={role: some(cells) for role, cells in self.details.items()},
            one_way=None if self.one_way is None else list(some(self.one_way)),
            off=None if self.off is None else list(some(self.off)),
            position=rows + 1 if self.position is None else self.position[rows],
        )


def length_in(edges: Edges, row: int) -> Literal["no column", "missing", "zero", "given"]:
    """What the row has for its length w."""
    if "w" not in edges.values:
        return "no column"
    if (text := str(edges.values["w"][row]).strip()) in ABSENT:
        return "missing"
    with suppress(ValueError):
        if float(text.replace(",", ".")) == 0:
            return "zero"
    return "given"


def numbers_of(
    edges: Edges, mark: str | None, warn: Warn
) -> tuple[dict[str, Any], dict[str, list[int]]]:
    """Return each column as numbers, with 1 in its empty cells, and the rows of those cells."""
    numbers: dict[str, Any] = {}
    gaps: dict[str, list[int]] = {}
    for letter, cells in edges.values.items():
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu":
            numbers[letter] = cells
            continue
        kinds = set(map(type, cells))
        if kinds <= {float, int}:
            numbers[letter] = cells
            continue
        mark = mark or decimal_mark(edges.values.values(), edges.semicolons, edges.links.show, warn)
        if kinds == {str} and (column := _plain_numbers(cells, mark)) is not None:
            numbers[letter] = column
            continue
        numbers[letter] = column = np.ones(len(cells), object)
        for row, cell in enumerate(cells):
            try:
                value = number(cell, mark)
            except ValueError as error:
                raise InputError(f"{edges.links.show(row)}: {letter} is {error}") from None
            if value is None:
                gaps.setdefault(letter, []).append(row)
            else:
                column[row] = value
    return numbers, gaps


def numbers_so_far(
    edges: Edges, mark: str | None, warn: Warn
) -> tuple[dict[str, Any], dict[str, list[int]]]:
    """As `numbers_of`, but a cell such as NA counts as empty, since its row may yet be dropped."""
    values: dict[str, Column] = {
        role: cells if isinstance(cells, np.ndarray) else list(map(_tame, cells))
        for role, cells in edges.values.items()
    }
    return numbers_of(edges._replace(values=values), mark, warn)


def _tame(cell: object) -> object:
    if isinstance(cell, int) and cell.bit_length() > 1000:  # no float holds it
        return math.inf
    return None if isinstance(cell, str) and cell in ABSENT else cell


def _plain_numbers(cells: Column, mark: str) -> np.ndarray[Any, Any] | None:
    """Convert a column of ordinary numbers at once. Return None if any cell needs more care."""
    text = "\0".join(cells)
    if "_" in text or (mark == "," and "." in text):
        return None
    plain = text.replace(",", ".").split("\0") if mark == "," else cells
    with suppress(ValueError):
        column = np.array(list(map(float, plain)))
        if len(column) == len(cells) and column.max() < 2**53:
            return column
    return None
