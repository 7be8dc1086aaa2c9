"""Parameters: those of a file, those that override them, and sweeps over many values."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, DecimalException
from itertools import product
from typing import Any

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.text.decimal_marks import decimal_mark, number
from mcdit.core.model.building.links import quote
from mcdit.core.model.instance import CHOICES, KEYS, LETTERS, WHOLE, Parameters

MAX_SWEEP = 1_000_000
FIELDS = {letter: field for field, letter in LETTERS.items()}
_FIELD_OF = {key: field for field, key in KEYS.items()}
YES_OR_NO = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}

# A parameter that picks the problem drops those of the other problems.
_DROPS: dict[str, dict[str, Any]] = {
    "min_srd": {"cost_limit": None, "lam": None},
    "cost_limit": {"min_srd": None},
    "lam": {"min_strd": 0.0, "min_srd": None},
}


def values_from(cells: Mapping[str, object], mark: str | None, warn: Warn) -> dict[str, Any]:
    """Convert cells by key, which may be text or empty, to parameters by field name."""
    values: dict[str, Any] = {}
    for letter, cell in cells.items():
        if letter in CHOICES:
            cell = _choice(letter, cell)
        elif type(cell) not in (int, float):
            mark = mark or parameter_mark([cells.values()], False, list(cells).__getitem__, warn)
            try:
                cell = number(cell, mark)
            except ValueError as error:
                raise InputError(f"{letter} is {error}") from None
        if cell is not None:
            values[_FIELD_OF[letter]] = cell
    return values


def _choice(key: str, cell: object) -> Any:
    """The value of a parameter that is no number, such as `close` or `norm`. None if empty."""
    text = "" if cell is None else str(cell).strip().lower()
    return (YES_OR_NO.get(text, cell) if True in CHOICES[key] else text) if text else None


def time_limit_from(cell: object, mark: str) -> float | None:
    try:
        seconds = number(cell, mark)
    except ValueError as error:
        raise InputError(f"time_limit is {error}") from None
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"time_limit is {quote(cell)}, but must be a positive number of seconds")
    return seconds


def parameter_mark(
    columns: Iterable[Iterable[object]], semicolons: bool, place: Callable[[int], str], warn: Warn
) -> str:
    """Find the decimal mark of a file's parameters. Only in a flag is `5,10` a sweep."""
    mark = decimal_mark(columns, semicolons, place, warn)
    if mark == "," and not semicolons:
        warn("a comma in a parameter is read as a decimal mark: only flags take lists such as 5,10")
    return mark


def override(parameters: Parameters, values: Mapping[str, Any]) -> Parameters:
    """Replace parameters by `values`, which go by field name."""
    dropped = {key: value for field in values for key, value in _DROPS.get(field, {}).items()}
    if values.get("minimize", parameters.minimize):  # the least budget takes K and D together
        dropped = {"lam": None} if "minimize" in values else {}
    return replace(parameters, **(dropped | dict(values))) if values else parameters


class Sweep:
    """Values that override a file's: `Sweep(cost_limit=10, budget=[5, 10], min_strd="0:90:10")`.

    None leaves the file's value. Each combination makes a job.
    """

    def __init__(self, **given: Any) -> None:
        if unknown := given.keys() - KEYS.keys():
            raise InputError(f"{min(unknown)} is not a parameter: use {', '.join(KEYS)}")
        self.values = {
            field: _values(KEYS[field], value)
            for field in KEYS
            if (value := given.get(field)) is not None
        }
        if (jobs := math.prod(map(len, self.values.values()))) > MAX_SWEEP:
            raise InputError(f"the sweep makes {jobs:,} jobs, but the limit is {MAX_SWEEP:,}")
        for field, values in self.values.items():
            checked = (getattr(Parameters(**{field: value}), field) for value in values)
            self.values[field] = list(dict.fromkeys(checked))
        Parameters(**{field: max(values, key=bool) for field, values in self.values.items()})

    def apply(self, name: str, parameters: Parameters) -> Iterator[tuple[str, Parameters]]:
        """The name and parameters of each job."""
        if not self.values:
            yield name, parameters
            return
        swept = [field for field, values in self.values.items() if len(values) > 1]
        for combination in product(*self.values.values()):
            values = dict(zip(self.values, combination, strict=True))
            label = labelled(name, {KEYS[field]: values[field] for field in swept})
            yield label, override(parameters, values)


def labelled(name: str, values: Mapping[str, object]) -> str:
    """A job's name with the values that set it apart, such as `fork M=5 N=2`."""
    parts = (f"{key}={'none' if value is None else value}" for key, value in values.items())
    return " ".join([name, *(part.removesuffix(".0") for part in parts)])


def _values(letter: str, given: object) -> Sequence[Any]:
    if isinstance(given, str):
        values = []
        for item in given.split(","):
            values += _item(letter, item.strip(), given)
            if len(values) > MAX_SWEEP:
                break
        return values
    if not isinstance(given, Iterable):
        return [given]
    if not (values := list(given)):
        raise InputError(f"{letter} has no values")
    return values


def _item(letter: str, item: str, whole: str) -> list[Any]:
    """One value, or a range `first:last:step` that includes its last. Decimals stay exact."""
    if letter in CHOICES:
        return [_choice(letter, item)]
    if item.lower() in {"N": ("none", "inf"), "penalty": ("none",), "fortify": ("none",)}.get(
        letter, ()
    ):
        return [None]
    if "," in whole and re.fullmatch(r"0\d+", item):
        raise InputError(
            f"{letter} is {quote(whole)}: commas separate values, so write 1000 or 0.05"
        )
    try:
        parts = [Decimal(part) for part in item.split(":")]
        first, last, step = [*parts, Decimal(1)] if len(parts) == 2 else parts * (3 // len(parts))
        if not all(math.isfinite(part) for part in parts):
            raise ValueError
        forward = len(parts) == 1 or (step > 0 and first <= last)
        steps = (last - first) / step if forward and first != last else 0
    except (DecimalException, ValueError):
        raise InputError(
            f"{letter} is {quote(whole)}: give a number, a list such as 5,10,20"
            " or a range such as 100:200:10"
        ) from None
    if not forward:
        raise InputError(f"{letter} is {quote(item)}: a range first:last:step must rise")
    if steps >= MAX_SWEEP:
        raise InputError(f"{letter} is {quote(item)}: a sweep's limit is {MAX_SWEEP:,} jobs")
    exact = (first + i * step for i in range(int(steps) + 1))
    return [int(x) if letter in WHOLE and x == int(x) else float(x) for x in exact]
