"""From a table to edges: find its header, and take the cells under each role's column."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.tables.columns import VALUES, Layout, is_header, layout_of, no_header
from mcdit.core.formats.tables.letters import without_strangers
from mcdit.core.formats.tables.names import (
    NOTES,
    is_total,
    nearest,
    plain,
    spaced,
    squashed,
    tidy_names,
    tidy_texts,
    whole_names,
)
from mcdit.core.formats.tables.switches import (
    with_details,
    with_status,
    with_ways,
)
from mcdit.core.formats.tables.units import converted
from mcdit.core.model.building.links import Links, Place, as_name, check_count, link, listing, quote
from mcdit.core.model.instance import KEYS, LETTERS

MAX_PREAMBLE = 100  # rows above the header
MAX_COLUMNS = 16_384
MOST_NAMED = 50  # columns in the note on those that are passed over
NUMERIC = (*VALUES, "length", "back")  # the roles whose cells are numbers
TEXTS = ("id", "name", "asset")

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells

FIGURE = re.compile(r"[\d\s.,eE+-]+")
_UNIT = re.compile(r"\[.*\]|\(.*\)|-*|[kcm]?m|k?ft|mi|units?|[%$€£]", re.IGNORECASE)
_IMPEDANCE = re.compile(r"(br)?[rx][01]?(ohms?|pu)?(perkm)?|(resistance|reactance).*")
_OSMNX_UNITS = {"length": "m", "travel_time": "s"}
# What a column that is passed over may mean, by the words in its name.
_LOOKS = {
    "one_way": (
        "a direction",
        re.compile(
            r"dir\b|direct|\bdir(?! flag)|(one|two|bi) ?way|revers(?!ed$)|backward|forward"
            r"|check ?valve|non ?return|\bflap"
        ),
    ),
    "status": (
        "a status",
        re.compile(
            r"stat(us|e\b)|clos(ed|ure)|\bopen|activ|enabl|disabl|in ?serv|out ?(of|age)|block"
            r"|switch|abandon|operat(ing|ional)|connected|\baccess\b|passable|\bshut|season"
            r"|life ?cycle"
        ),
    ),
    "exempt": ("the edges that cannot be raised", re.compile(r"protect|harden|fortif|vulnerab")),
}

SWITCHES = (
    *("unit_weights", "network", "shortest_path_tree", "one_way"),
    *("ignore_status", "ignore_direction", "towards", "degrees"),
)
_OPTIONS: tuple[str, ...] = (
    "root",
    "columns",
    "sheet",
    "u_factor",
    "u_add",
    "targets",
    "nodes",
    "off",
)
_OPTIONS += ("roots", "trips", "assets", "exempt", "candidates")
MANIFEST_COLUMNS = {
    **dict.fromkeys(("file", "path", "filename"), "file"),
    "name": "name",
    **{letter.lower(): letter for letter in LETTERS.values()},
    **{"p": "penalty", "q": "fortify"},
    **{field.replace("_", ""): letter for field, letter in KEYS.items()},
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
        if comment and any(map(FIGURE.fullmatch, header)):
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
            if len(cells) > width + MAX_COLUMNS:
                raise InputError(f"{table.unit} {number} has more than {MAX_COLUMNS:,} cells")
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
    cells |= {role: tidy_texts(cells[role]) for role in TEXTS if role in cells}
    ends = whole_names(cells.pop("parent")), whole_names(cells.pop("child"))
    links = tidy_names(link(*ends, lambda edge: f"{table.unit} {numbers[edge]}"))
    return with_hints(edges_from_cells(layout, links, cells, reading, table.semicolons), reading)


def _blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip("\x1a").strip())


def _is_comment(cells: Sequence[Any], filled: list[int]) -> bool:
    """Whether a row is a comment. `#7` can name a node, so a row with numbers is not one."""
    first = str(cells[filled[0]]).lstrip()
    figures = any(FIGURE.fullmatch(str(cells[i])) for i in filled[1:])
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
    return not any(ends) or (is_total("".join(ends)) and not all(ends))


def edges_from_cells(
    layout: Layout,
    links: Links,
    cells: dict[str, Any],
    reading: ReadOptions,
    semicolons: bool = False,
) -> Edges:
    """Make edges of the `cells` under each role. Tables and graphs of every kind come here."""
    header, found, notes = layout.header, layout.found, list(layout.notes)
    names = {role: header[at] for role, at in found.items()}
    down = layout.rows_are == "reaches" or "parent" in names["parent"].lower()
    edges = Edges(
        links,
        {role: cells[role] for role in NUMERIC if role in cells},
        "down" if down else "along",
        layout.unused,
        semicolons,
        rows_are=layout.rows_are,
        child_first=found["child"] < found["parent"],
        notes=notes,
        delayed=layout.delayed,
        signed=_IMPEDANCE.fullmatch(squashed(names.get("w", ""))) is not None,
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
    if "clue osmid" in cells and edges.unit is None:
        edges = edges._replace(unit=_OSMNX_UNITS.get(names.get("w", "")))
    if statuses := {names[role]: cells[role] for role in cells if role.startswith("status")}:
        edges = with_status(edges, statuses, header, reading.off, notes.append)
    elif reading.off and not reading.ignore_status:
        notes.append("--off finds no column of statuses: name one with --columns status=NAME")
    name_first = found.get("name") == 0 and not down and "id" not in {*found, *reading.columns}
    if name_first and len(set(map(as_name, cells["name"])) - {""}) == len(links.head):
        cells["id"] = cells.pop("name")  # WNTR and PyPSA keep ids in a first column, name
    edges = with_details(edges, cells, names, notes.append)
    if edges.unused or cells.keys() - VALUES.keys():
        edges = with_ways(edges, cells, names, header, reading, notes.append)
    return edges


def with_hints(edges: Edges, reading: ReadOptions) -> Edges:
    """Name the columns that are passed over, and point out those that may have been meant.

    No reader knows every program's habits, so this is how a user learns of one that was missed.
    """
    unused = [x for x in edges.unused if x.lower() not in NOTES and not x.startswith(("_", "$"))]
    if not unused:
        return edges
    hints = [f"these columns are passed over: {listing(unused, MOST_NAMED)}"]
    ignored = {"one_way": reading.ignore_direction, "status": reading.ignore_status}
    for role, (what, pattern) in _LOOKS.items():
        alike = [name for name in unused if pattern.search(spaced(name).replace("_", " "))]
        if role == "one_way" and not edges.one_way_by:  # such as BA_Time, with no Dir beside it
            alike += [name for name in unused if re.search(r"(?i)^(ba|tf)[_ ]|[_ ](ba|tf)$", name)]
        if alike and not ignored.get(role) and role not in reading.columns:
            hints.append(
                f"{listing(alike)} may give {what}, but every edge is read without it:"
                f" check that, or name a column with --columns {role}=NAME"
            )
    for name in unused:
        if any(quote(name) in note for note in edges.notes):
            continue
        if name in LETTERS.values():
            hints.append(f"the column {name} is not used: parameters come from flags or a manifest")
        for role, spellings in ("c", ("c", "unitcost", "cost")), ("r", ("r", "charge")):
            if role not in edges.values and name != role and nearest(plain(name), spellings):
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
    if name.startswith("metadata."):
        return name
    return MANIFEST_COLUMNS.get(re.sub(r"[\s_-]|[(\[].*", "", name.lower()).replace("λ", "lambda"))


def is_manifest_header(header: Sequence[str]) -> bool:
    """Whether a row names files, and mostly other things that a manifest holds."""
    keys = [manifest_key(name) for name in header if name]
    return "file" in keys and 2 * keys.count(None) <= len(keys)
