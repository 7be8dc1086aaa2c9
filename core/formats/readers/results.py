"""Read back the results that `--json` prints, one a line."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from mcdit.core.errors import InputError
from mcdit.core.formats.text.decoding import STDIN, open_source, warner
from mcdit.core.model.instance import Parameters
from mcdit.core.model.result import (
    Damage,
    NetworkUpgrade,
    Provenance,
    Result,
    Standing,
    TargetDistance,
    TripDistance,
    Upgrade,
)

T = TypeVar("T")

_LISTS = {"upgrades": Upgrade, "targets": TargetDistance, "ranking": Damage, "history": Standing}
# The rows that may have further fields: their longer form, and the types of those fields.
_LONGER: dict[type, tuple[type, dict[str, type]]] = {
    Upgrade: (NetworkUpgrade, {"edge": int, "asset": str, "id": str, "name": str}),
    TargetDistance: (TripDistance, {"origin": str}),
}


def read_results(path: Path) -> Iterator[Result]:
    """Lazily. Lines of jobs that have no result yet are passed over."""
    place = label = "standard input" if path == STDIN else str(path)
    found = False
    try:
        with open_source(path, None, warner(label)) as source:
            if source.is_zip:
                raise InputError("it is a workbook or an archive, not the output of --json")
            for number, line in source.filled_lines():
                place = f"{label}, line {number}"
                if result := _parse(line):
                    found = True
                    yield result
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if not found:
        raise InputError(f"{label}: it holds no results")


def _parse(line: str) -> Result | None:
    try:
        data = json.loads(line)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or not {"status", "parameters"} <= data.keys():
        raise InputError("it is not a whole result: give the output of --json, one object a line")
    if data["status"] is None and data.get("state", "done") != "done":
        return None
    if not isinstance(given := data["parameters"], dict):
        raise InputError("the result has no parameters")
    parameters = Parameters.from_dict({key: x for key, x in given.items() if x is not None})
    lists: dict[str, Any] = {
        key: tuple(
            _row(item, kind, f"{key}.{at}")
            for at, item in enumerate(_checked(data.pop(key, []), list, key))
        )
        for key, kind in _LISTS.items()
    }
    provenance = _row(data.pop("provenance", None) or {}, Provenance, "provenance")
    scalars = _checked(data | {"parameters": {}}, Result, "")
    result = replace(scalars, parameters=parameters, provenance=provenance, **lists)
    if result.problem != parameters.problem:
        raise InputError(f"the problem is {result.problem}, but its parameters pose another")
    return result


def _row(item: Any, kind: Any, place: str) -> Any:
    """An object as a named tuple of that kind."""
    if not isinstance(item, dict):
        return _checked(item, kind, place)
    try:
        values = [(kind._field_defaults | item)[field] for field in kind._fields]
    except KeyError as error:
        raise InputError(f"{place}: it has no {error}") from None
    row, (longer, types) = _checked(values, kind, place), _LONGER.get(kind, (kind, {}))
    more: dict[str, Any] = {
        field: _checked(item[field], each, f"{place}.{field}")
        for field, each in types.items()
        if item.get(field) is not None
    }
    return longer(*row, **more) if more else row


def _checked(value: Any, kind: type[T], place: str) -> T:
    """Of that type, with every number finite."""
    try:
        found = msgspec.convert(value, kind, strict=False)
    except msgspec.ValidationError as error:
        cause, _, within = str(error).partition(" - at `$")
        within = within.strip(".`")
        if within.startswith("["):
            within = vars(kind)["_fields"][int(within[1:-1])]
        raise InputError(
            f"{'.'.join(filter(None, (place, within))) or 'the result'}: {cause}"
        ) from None
    named = found._asdict() if hasattr(found, "_asdict") else getattr(found, "__dict__", {})
    for field, number in named.items():
        if isinstance(number, float) and not math.isfinite(number):
            raise InputError(f"{place}{'.' * bool(place)}{field}: {number} is not a finite number")
    return found
