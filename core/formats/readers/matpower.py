"""MATPOWER's case files. Their tables are parsed, and no statement is ever run."""

import re
from collections.abc import Iterator

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.objects import warn_of_lone_nodes
from mcdit.core.formats.readers.records import Records, filled_lines, finite, sole_root, whole
from mcdit.core.model.building.links import check_count, quote

_FIELDS = ["", "", "r", "x", "b", "rateA", "rateB", "rateC"]
_STATUS, _GEN_STATUS = 10, 7  # the columns of a branch's status and a generator's
_SLACK, _ISOLATED = 3, 4
_MEANINGS = {"r": "resistance r", "x": "reactance x"}
_TABLE = re.compile(r"(?:^|[;,])\s*+(?:\w++\.)?(bus|branch|dcline|gen)\s*+=\s*+\[")
_CHANGE = re.compile(r"(?:^|[;,])\s*+(?:\w++\.)?(bus|branch)\s*+(\([^=;]{0,500}+)?=(?!=)")
# Changes to these columns leave the network as it is, and change only its figures.
_FIGURES = {
    "branch": r"BR_[RXB]|RATE_[ABC]|TAP|SHIFT|ANGM(IN|AX)|[3-9]|1[023]",
    "bus": r"[PQ]D|[GB]S|BUS_AREA|V(M|A|MAX|MIN)|BASE_KV|ZONE|[3-9]|1[0-3]",
}

Table = list[tuple[int, str]]  # the line and the text of each row


def read_matpower(text: str, reading: ReadOptions, warn: Warn) -> Edges:
    tables = _tables(text, warn)
    for name in "bus", "branch":
        if not tables.get(name):
            raise InputError(f"it has no table mpc.{name} = [...] with rows, or is cut off")
    kinds: dict[str, int] = {}
    loads: dict[str, float] = {}
    for line, cells in _rows(tables["bus"], "bus", 3):
        if (bus := str(whole(cells[0], "the bus", line))) in kinds:
            raise InputError(f"line {line}: the bus {bus} comes twice")
        kinds[bus] = whole(cells[1], "the bus's type", line)
        if (load := finite(cells[2], "the load Pd", line)) > 0:
            loads[bus] = load
    branches, off = Records(_FIELDS, {"w": "r"}, reading, warn), []
    for line, cells in _rows(tables["branch"], "branch", 4):
        ends = [str(whole(cell, "a bus", line)) for cell in cells[:2]]
        if unknown := [end for end in ends if end not in kinds]:
            raise InputError(f"line {line}: the bus {unknown[0]} is not in mpc.bus")
        branches.add(line, ends[0], ends[1], cells)
        is_open = len(cells) > _STATUS and not finite(cells[_STATUS], "the status", line)
        off.append(is_open or _ISOLATED in (kinds[ends[0]], kinds[ends[1]]))
    edges = branches.edges()
    joined = set(edges.links.names)
    warn_of_lone_nodes(list(kinds), edges, warn)
    if tables.get("dcline"):
        warn("its DC lines are left out")
    if branches.w:
        other = "r" if branches.w == "x" else "x"
        warn(
            f"a case has no lengths: w is each branch's {_MEANINGS.get(branches.w, branches.w)},"
            f" as its table has it; --columns w={other} takes the {_MEANINGS[other]}"
        )
    slack = [bus for bus in kinds if kinds[bus] == _SLACK and bus in joined]
    root = sole_root(slack, "slack bus", warn) if not reading.names_origins else None
    rows = _rows(tables.get("gen", []) if reading.roots is not None else [], "gen", 1)
    generators = (
        str(whole(cells[0], "the bus", line))
        for line, cells in rows
        if len(cells) <= _GEN_STATUS or finite(cells[_GEN_STATUS], "the status", line) > 0
    )
    return edges._replace(
        sources=[bus for bus in dict.fromkeys(generators) if bus in joined],
        signed=branches.w in _MEANINGS,
        direction="none",
        root=root,
        off=off,
        off_by="the branch status",
        demands=loads,
    )


def _tables(text: str, warn: Warn) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    name = None  # of the table that is open
    for line, code in _code(text):
        position = 0
        while position < len(code):
            if name:
                end = code.find("]", position)
                body = code[position : end if end >= 0 else None]
                tables[name] += [(line, row) for row in body.split(";") if row.strip(" \t,")]
                check_count(len(tables[name]) - 1)
                if end < 0:
                    break
                if (after := code[end + 1 : end + 40].strip())[:1] not in ("", ";", ","):
                    raise InputError(f"line {line}: {quote(after)} after the table is never run")
                name, position = None, end + 1
                continue
            start = _TABLE.search(code, position)
            for change in _CHANGE.finditer(code, position, start.start() if start else len(code)):
                if change[1] in tables:
                    _pass_over(change[1], change[2] or "", line, warn)
            if not start:
                break
            name, position = start[1], start.end()
            if name in tables:
                raise InputError(f"line {line}: the table {quote(name)} is set a second time")
            tables[name] = []
    if name:
        raise InputError(f"it is cut off: the table {quote(name)} has no closing ']'")
    return tables


def _code(text: str) -> Iterator[tuple[int, str]]:
    """Lines without their comments, and joined where `...` continues them."""
    depth, first, parts = 0, 0, []
    for line, row in filled_lines(text):
        if row in ("%{", "#{") or (depth and row in ("%}", "#}")):
            depth += 1 if row[1] == "{" else -1
        elif not depth:
            code, dots, _ = row.partition("%")[0].partition("#")[0].partition("...")
            first = first or line
            parts.append(code)
            if not dots:
                yield first, " ".join(parts)
                first, parts = 0, []


def _pass_over(table: str, index: str, line: int, warn: Warn) -> None:
    columns = re.findall(r"\w+", index.rpartition("[" if "[" in index else ",")[2])
    if (
        "," not in index
        or not columns
        or not all(re.fullmatch(_FIGURES[table], x) for x in columns)
    ):
        raise InputError(
            f"line {line} may change which buses are joined, but the file is never run:"
            " write the result out with MATPOWER's savecase"
        )
    warn(f"line {line} changes figures of mpc.{table}, but is not run: they stay as in the table")


def _rows(table: Table, name: str, least: int) -> Iterator[tuple[int, list[str]]]:
    width = 0
    for line, row in table:
        cells = row.replace(",", " ").split()
        width = width or max(len(cells), least)
        if len(cells) != width or any(cell in "+-*/^" for cell in cells):
            raise InputError(f"line {line}: this row of mpc.{name} is not {width} plain numbers")
        yield line, cells
