"""A manifest: a table of files with their parameters, a job a row."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.read_options import ReadOptions, names_a_file, parse_columns
from mcdit.core.formats.sweep import YES_OR_NO, parameter_mark, time_limit_from, values_from
from mcdit.core.formats.tables.rows import (
    MANIFEST_COLUMNS,
    SWITCHES,
    Table,
    filled_rows,
    manifest_key,
)
from mcdit.core.formats.text.decimal_marks import number
from mcdit.core.model.building.links import as_name, name_fault, quote
from mcdit.core.model.instance import KEYS, NUMBERS, Parameters

_FILES = ("targets", "nodes", "roots", "trips", "exempt", "candidates")  # these may name a file
_AMOUNTS = (*NUMBERS.values(), "u_factor", "u_add", "time_limit")


class Job(NamedTuple):
    path: Path
    name: str | None
    values: dict[str, Any]  # parameters, by field name
    reading: ReadOptions
    time_limit: float | None
    metadata: dict[str, str | float]


def read_manifest(
    table: Table, folder: Path, reading: ReadOptions, warn: Warn
) -> Iterator[tuple[str, Job | InputError]]:
    """Each row's place and job. Paths start from the manifest's folder."""
    positions = _positions(table.header)
    rows = [
        (f"{table.unit} {line}", {key: cells[i] for key, i in positions.items()})
        for line, cells in filled_rows(table, positions["file"])
    ]
    if not rows:
        raise InputError("the manifest lists no files")
    amounts = [[row[key] for _, row in rows] for key in _AMOUNTS if key in positions]
    mark = reading.decimal or parameter_mark(amounts, table.semicolons, lambda i: rows[i][0], warn)
    for place, row in rows:
        try:
            yield place, _job(row, folder, reading, mark, warn)
        except InputError as error:
            yield place, error


def _positions(header: list[str]) -> dict[str, int]:
    """Find the columns. An unknown one is refused, since it may be a misspelt parameter."""
    positions: dict[str, int] = {}
    for position, name in enumerate(header):
        key = manifest_key(name)
        if name and key is None:
            known = ", ".join(dict.fromkeys(MANIFEST_COLUMNS.values()))
            raise InputError(
                f"the manifest's column {quote(name)} is not known: use {known}, metadata.KEY"
            )
        if key and positions.setdefault(key, position) != position and key != "notes":
            raise InputError(f"the manifest has two columns for {key}")
    return positions


def _job(row: Mapping[str, Any], folder: Path, flags: ReadOptions, mark: str, warn: Warn) -> Job:
    text = {
        key: name
        for key, cell in row.items()
        if (name := str(cell) if isinstance(cell, bool) else as_name(cell).strip())
    }
    if "file" not in text:
        raise InputError("the file is missing")
    if "name" in text and (fault := name_fault(text["name"])):
        raise InputError(f"the name {fault}")
    values = values_from({key: row[key] for key in KEYS.values() if key in row}, mark, warn)
    Parameters(**values)
    options: dict[str, Any] = {"close": flags.close or values.get("close", False)}
    for key, cell in text.items():
        if key in ("root", "roots", "trips") and flags.names_origins:
            continue
        if key in ("root", "sheet", "off", "assets") and getattr(flags, key) is None:
            options[key] = cell
        elif key in _FILES and getattr(flags, key) is None:
            file = _path(folder, cell)
            only_file = key == "nodes" or (key == "trips" and cell != "demands")
            options[key] = file if only_file or names_a_file(cell, file) else cell
        elif key == "columns":
            options[key] = {**parse_columns(cell), **flags.columns}
        elif key in ("u_factor", "u_add") and not flags.supplies_ceilings:
            try:
                options[key] = number(row[key], mark)
            except ValueError as error:
                raise InputError(f"{key} is {error}") from None
        elif key in SWITCHES:
            if cell.lower() not in YES_OR_NO:
                raise InputError(f"{key} is {quote(cell)}: write yes or no")
            options[key] = getattr(flags, key) or YES_OR_NO[cell.lower()]
    if flags.network or flags.shortest_path_tree:  # either flag overrides both columns
        options |= {"network": flags.network, "shortest_path_tree": flags.shortest_path_tree}
    limit = time_limit_from(row.get("time_limit"), mark)
    path = _path(folder, text["file"])
    own = {key: _value(cell) for key, cell in text.items() if key.startswith("metadata.")}
    metadata = {key.removeprefix("metadata."): value for key, value in own.items()}
    return Job(path, text.get("name"), values, replace(flags, **options), limit, metadata)


def _value(cell: str) -> str | float:
    """A cell of metadata is a number if it is written as JSON would write one."""
    if re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?", cell):
        return float(cell) if "." in cell else int(cell)
    return cell


def _path(folder: Path, name: str) -> Path:
    """Resolve a file's name from the manifest's folder. It may have Windows' backslashes."""
    return folder.absolute() / "-" if name == "-" else folder / name.replace("\\", "/")
