"""Numbers as people type them: with either decimal mark, and thousands set apart."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from numbers import Integral, Real

from mcdit.core.errors import InputError, Warn
from mcdit.core.model.building.links import quote

_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GAPS = " '\u2019"  # between thousands
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {".": str.maketrans("", "", f",{_GAPS}"), ",": str.maketrans(",", ".", f".{_GAPS}")}


def _tidy(text: str) -> str:
    if text.isascii():
        return text.strip()
    # Only spaces and full-width forms: NFKC as a whole would turn 10² into 102.
    wide = re.sub(r"[\s\uff01-\uff5e]", lambda it: unicodedata.normalize("NFKC", it[0]), text)
    return wide.replace("−", "-").strip()


def evident_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell or not cell.isascii()):
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(_tidy(cell))]
            if len(fits) == 1:
                return fits[0]
    return None


def decimal_mark(
    columns: Iterable[Iterable[object]], semicolons: bool, place: Callable[[int], str], warn: Warn
) -> str:
    """Find the one decimal mark of a whole table. A cell such as `1,234` does not settle it."""
    columns = list(columns)
    if mark := evident_mark(cell for column in columns for cell in column):
        return mark
    found = None
    for column in columns:
        for row, cell in enumerate(column):
            if isinstance(cell, str) and _AMBIGUOUS.fullmatch(text := _tidy(cell)):
                if ("," in text) != semicolons:
                    raise InputError(
                        f"{place(row)}: {quote(text)} could be {text.replace(',', '.')} or"
                        f" {text.translate(str.maketrans('', '', '.,'))}:"
                        " name the decimal mark with --decimal . or --decimal ,"
                    )
                found = text
    if found and semicolons:
        warn(f"the comma in {quote(found)} is read as a decimal mark; if not, add --decimal .")
    return "," if semicolons else "."


def number(cell: object, mark: str) -> float | None:
    """Read a cell. An empty one is None, whole numbers stay exact, and others raise ValueError."""
    if isinstance(cell, str):
        if not (text := _tidy(cell)):
            return None
        if _FORMS[mark].fullmatch(text):
            text = text.translate(_PLAIN[mark])
            with suppress(ValueError):
                value = float(text)
                exact = 2**53 <= value < 2**64 and Decimal(text) % 1 == 0
                return int(Decimal(text)) if exact else value
        elif text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
            return float(text)
        elif any(form.fullmatch(text) for form in _FORMS.values()):
            raise ValueError(
                f"{quote(cell)}, but the decimal mark here is '{mark}' (see --decimal)"
            )
    elif cell is None:
        return None
    elif isinstance(cell, Integral) and not isinstance(cell, bool):
        return int(cell) if abs(int(cell)) < 2**64 else float(Decimal(int(cell)))
    elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        return float(cell)
    elif isinstance(cell, date):
        raise ValueError(f"the date {cell:%Y-%m-%d}: format the cell as a number and type it again")
    raise ValueError(f"{quote(cell)}, which is not a number")
