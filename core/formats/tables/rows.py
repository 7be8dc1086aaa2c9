"""From a table to edges: find its header, and take the cells under each role's column."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.sweep import FIELDS
from mcdit.core.formats.tables.columns import VALUES, Layout, is_header, layout_of, no_header
from mcdit.core.formats.tables.letters import without_strangers
from mcdit.core.formats.tables.names import NOTES, nearest, plain, tidy_names, whole_names
from mcdit.core.formats.tables.switches import with_conventions, with_directions, with_status
from mcdit.core.formats.tables.units import converted
from mcdit.core.model.building.links import Links, Place, as_name, check_count, link, quote
from mcdit.core.model.instance import LETTERS

MAX_PREAMBLE = 100  # rows above the header
MAX_COLUMNS = 16_384

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells

_FIGURE = re.compile(r"[\d\s.,eE+-]+")
_UNIT = re.compile(r"\[.*\]|\(.*\)|-*|[kcm]?m|k?ft|mi|units?|[%$€£]", re.IGNORECASE)

SWITCHES = (
    *("unit_weights", "network", "shortest_path_tree", "one_way"),
    *("ignore_status", "ignore_direction"),
)
_OPTIONS = ("root", "columns", "sheet", "u_factor", "u_add", "targets", "nodes", "off")
MANIFEST_COLUMNS = {
    **dict.fromkeys(("file", "path", "filename"), "file"),
    "name": "name",
    **{letter.lower(): letter for letter in LETTERS.values()},
    **{field.replace("_", ""): letter for field, letter in LETTERS.items()},
    **{key.replace("_", ""): key for key in ("time_limit", *_OPTIONS, *SWITCHES)},
    **dict.fromkeys(sorted(NOTES), "notes"),
}


class Table(NamedTuple):
    header: list[str]
    rows: Iterator[Row]  # those below the header
    unit: str = "line"  # what its rows are called
    semicolons: bool = False
    check: Callable[[dict[str, Any], Place, Warn], None] | None = None  # of the cells, by role

    def is_manifest(self, reading: ReadOptions) -> bool:
        return not is_header(self.header, reading)


def find_header(start: Iterable[Row], reading: ReadOptions) -> tuple[int, list[str]] | None:
    """The first row that names the columns of edges, or else those of a manifest.

    A comment counts only if no such row follows it.
    """
    comment = manifest = None
    for number, cells in start:
        header = [as_name(cell).strip() for cell in cells[:MAX_COLUMNS]]
        if comment and any(map(_FIGURE.fullmatch, header)):
            break
        if is_header(header, reading):
            if not header[0].startswith(("# ", "//")):
                return number, header
            comment = number, header
        elif not manifest and is_manifest_header(header):
            manifest = number, header
    return comment or manifest


def header_fault(rows: Iterable[Row], reading: ReadOptions) -> InputError:
    """The error for a table with no known header. It shows the row that looks most like one."""
    texts = ([as_name(cell).strip() for cell in cells] for _, cells in rows)
    if not (filled := list(filter(any, texts))):
        return InputError("it is empty")
    header = max(filled, key=lambda row: sum(map(bool, row)))
    if len(filled) == 1:
        return InputError(f"its one line is not JSON, GraphML or Newick, and {no_header(header)}")
    layout_of(header, reading)
    return InputError(no_header(header))


def filled_rows(table: Table, last_needed: int) -> Iterator[Row]:
    """Rows as wide as the header, without the empty ones and the comments."""
    width = len(table.header)
    usual = 0  # the first row's width: some programs end every row with a separator
    for number, cells in table.rows:
        first = cells[0] if cells else None
        if len(cells) != width or _blank(first) or str(first).lstrip()[:1] in "#/":
            filled = [i for i, cell in enumerate(cells) if not _blank(cell)]
            if not filled or _is_comment(cells, filled):
                continue
            usual = usual or len(cells)
            long = filled[-1] >= width or len(cells) > max(width, usual)
            if table.unit == "line" and (long or len(cells) <= last_needed):  # sheets never shift
                cause = "a separator in a cell needs quotes" if long else "it is cut off"
                raise InputError(
                    f"line {number} has a cell count of {len(cells)}, not the header's {width}:"
                    f" perhaps {cause}"
                )
            cells = [*cells, *[None] * (width - len(cells))]
        usual = usual or width
        yield number, cells


def edges_from_table(table: Table, reading: ReadOptions, warn: Warn) -> Edges:
    layout = layout_of(table.header, reading)
    rows = filled_rows(table, layout.last_needed)
    block = list(islice(rows, 1))
    if block and is_units_row({role: block[0][1][at] for role, at in layout.found.items()}):
        number, units = block.pop()
        warn(f"{table.unit} {number} is passed over as a row of units")
        layout = layout_of(table.header, reading, list(map(as_name, units)))
    cells: dict[str, Any] = {role: [] for role in layout.found}
    numbers = array("q")
    while block := block or list(islice(rows, 500)):
        numbers.extend([number for number, _ in block])
        check_count(len(numbers))
        for role, position in layout.found.items():
            cells[role] += [row[position] for _, row in block]
        block = []
    if numbers and is_totals_row(cells["parent"][-1], cells["child"][-1]):
        warn(f"{table.unit} {numbers[-1]} is passed over as a row of totals or notes")
        for column in numbers, *cells.values():
            del column[-1]
    if table.check:
        table.check(cells, lambda row: f"{table.unit} {numbers[row]}", warn)
    ends = whole_names(cells.pop("parent")), whole_names(cells.pop("child"))
    links = tidy_names(link(*ends, lambda edge: f"{table.unit} {numbers[edge]}"))
    return with_hints(edges_from_cells(layout, links, cells, reading, table.semicolons), layout)


def _blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip("\x1a").strip())


def _is_comment(cells: Sequence[Any], filled: list[int]) -> bool:
    """Whether a row is a comment. `#7` can name a node, so a row with numbers is not one."""
    first = str(cells[filled[0]]).lstrip()
    figures = any(_FIGURE.fullmatch(str(cells[i])) for i in filled[1:])
    spaced = re.match(r"(#+|//)(\s|$)", first) is not None
    return first.startswith(("#", "//")) and not figures and (spaced or len(filled) == 1)


def is_units_row(row: Mapping[str, Any]) -> bool:
    """Whether the first row, by role, gives units."""
    text = {role: "" if cell is None else str(cell).strip() for role, cell in row.items()}
    parent, child = (text[end].strip("-") for end in ("parent", "child"))
    if parent != child or not _UNIT.fullmatch(child):
        return False
    return not any(re.fullmatch(r"[\d.,]+", cell) for cell in text.values())


def is_totals_row(parent: object, child: object) -> bool:
    """Whether the last row, by its ends, adds up the others."""
    ends = ["" if cell is None else str(cell).strip() for cell in (parent, child)]
    return bool(re.fullmatch(r"(?i)((grand )?totals?|sum):?|", "".join(ends))) and not all(ends)


def edges_from_cells(
    layout: Layout,
    links: Links,
    cells: dict[str, Any],
    reading: ReadOptions,
    semicolons: bool = False,
) -> Edges:
    """Make edges of the `cells` under each role. Tables and graphs of every kind come here."""
    header, found, notes = layout.header, layout.found, list(layout.notes)
    values = {role: cells[role] for role in (*VALUES, "length") if role in cells}
    down = layout.rows_are == "reaches" or "parent" in header[found["parent"]].lower()
    edges = Edges(
        links,
        values,
        "down" if down else "along",
        layout.unused,
        semicolons,
        rows_are=layout.rows_are,
        child_first=found["child"] < found["parent"],
        notes=notes,
    )
    foreign = any(role != name for role, name in layout.guessed.items())
    if foreign or "parent" not in layout.guessed:
        edges = without_strangers(edges, layout.guessed, reading.decimal, notes.append)
    used = {x: name for x, name in layout.guessed.items() if x in edges.values or x not in VALUES}
    if any(role != name for role, name in used.items()):
        roles = ", ".join(f"{role} is {quote(name)}" for role, name in used.items())
        start = "there is no header, so by position" if header[0] == "#1" else "of the columns,"
        notes.insert(0, f"{start} {roles}; --columns names others")
    if "unit" in cells or any(layout.units.values()):
        edges = converted(edges, layout.units, cells, reading, notes.append)
    if statuses := {header[found[x]]: cells[x] for x in cells if x.startswith("status")}:
        edges = with_status(edges, statuses, header, reading.off, notes.append)
    elif reading.off and not reading.ignore_status:
        notes.append("--off finds no column of statuses: name one with --columns status=NAME")
    if "one_way" in cells:
        name = header[found["one_way"]]
        edges = with_directions(edges, name, cells["one_way"])
        by = "" if name == "one_way" and not foreign else f"the column {quote(name)}"
        edges = edges._replace(one_way_by=by, paired=name.lower() == "oneway")
    return with_conventions(edges, header, reading, notes.append) if layout.unused else edges


def with_hints(edges: Edges, layout: Layout) -> Edges:
    """Point out the unused columns that may have been meant."""
    hints = []
    for name in layout.unused:
        if any(quote(name) in note for note in layout.notes):
            continue
        if name in FIELDS:
            hints.append(f"the column {name} is not used: parameters come from flags or a manifest")
        for role, spellings in ("c", ("c", "unitcost", "cost")), ("r", ("r", "charge")):
            if role not in layout.found and name != role and nearest(plain(name), spellings):
                hints.append(
                    f"the column {quote(name)} is not used: if it is {role}, name it in --columns"
                )
    return edges._replace(notes=[*edges.notes, *hints])


def keys_of(records: Iterable[Mapping[str, Any]]) -> list[str]:
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"there are more than {MAX_COLUMNS:,} attributes, which is the limit")
    return keys


def edges_from_attributes(
    records: Sequence[Mapping[str, Any]],
    numbers: Iterable[int],
    unit: str,
    reading: ReadOptions,
    warn: Warn,
    ends: Sequence[tuple[str, str]] | None = None,
) -> tuple[Edges, list[int]]:
    """Read the attributes of features, nodes or edges as a table, so that its rules apply.

    Return the edges, and the number of each one's record. `ends` gives the two nodes of each
    record, where no attributes do.
    """
    keys = [key for key in keys_of(records) if not (ends and key in ("parent", "child"))]
    # With its number in front, no row passes for an empty one or a comment.
    rows = (
        (number, [number, *pair, *map(record.get, keys)])
        for number, pair, record in zip(numbers, ends or repeat(()), records, strict=False)
    )
    header = ["", *(("parent", "child") if ends else ()), *keys]
    edges = edges_from_table(Table(header, rows, unit), reading, warn)
    places = map(edges.links.place, range(len(edges.links.head)))
    return edges, [int(place.rpartition(" ")[2]) for place in places]


def manifest_key(name: str) -> str | None:
    return MANIFEST_COLUMNS.get(re.sub(r"[\s_-]|[(\[].*", "", name.lower()).replace("λ", "lambda"))


def is_manifest_header(header: Sequence[str]) -> bool:
    """Whether a row names files, and mostly other things that a manifest holds."""
    keys = [manifest_key(name) for name in header if name]
    return "file" in keys and 2 * keys.count(None) <= len(keys)
