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
from mcdit.core.model.instance import LETTERS, Parameters
from mcdit.core.model.result import NetworkUpgrade, Result, TargetDistance, Upgrade

T = TypeVar("T")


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
    values = {field: given.get(letter) for field, letter in LETTERS.items()}
    parameters = Parameters(**{field: x for field, x in values.items() if x is not None})
    upgrades, targets = (_checked(data.pop(key, []), list, key) for key in ("upgrades", "targets"))
    result = replace(
        _checked(data | {"parameters": {}}, Result, ""),
        parameters=parameters,
        upgrades=tuple(_upgrade(each, f"upgrades.{at}") for at, each in enumerate(upgrades)),
        targets=tuple(_target(each, f"targets.{at}") for at, each in enumerate(targets)),
    )
    if result.problem != parameters.problem:
        raise InputError(f"the problem is {result.problem}, but its parameters pose another")
    return result


def _upgrade(item: Any, place: str) -> Upgrade:
    upgrade = _checked(_in_order(item, Upgrade._fields, place), Upgrade, place)
    if not isinstance(item, dict) or item.get("edge") is None:
        return upgrade
    return NetworkUpgrade(*upgrade, _checked(item["edge"], int, f"{place}.edge"))


def _target(item: Any, place: str) -> TargetDistance:
    return _checked(_in_order(item, TargetDistance._fields, place), TargetDistance, place)


def _in_order(item: Any, fields: tuple[str, ...], place: str) -> Any:
    """An object as the array that a named tuple is made from."""
    try:
        return [item[field] for field in fields] if isinstance(item, dict) else item
    except KeyError as error:
        raise InputError(f"{place}: it has no {error}") from None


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
