"""Numbers, names and lists as text. Every command imports this, so it needs no NumPy."""

import re
from collections.abc import Sequence

from mcdit.core.model.instance import Parameters

# Control characters, line separators, switches of writing direction, and non-characters.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that would act on a display: an escape becomes `\\x1b`."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def shorten(text: str, most: int) -> str:
    """Keep both ends of a long name, since names often differ only in their last part."""
    text, head = printable(text), (most - 1) // 2
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"


def amount(value: float | None, digits: int = 8, unit: str | None = None) -> str:
    """So many significant digits, or all those before the point, in thousands. None is a dash."""
    if value is None:
        return "-"
    if isinstance(value, int):
        text = f"{value:,}"
    elif 10 ** (digits - 1) <= abs(value) < 1e15:
        text = f"{value:,.0f}"
    else:
        text = f"{value + 0.0:,.{digits}g}"
    return f"{text} {unit}" if unit else text


def number(value: float | None) -> str:
    """The same without separators, for tables that a program may read."""
    return amount(value).replace(",", "")


def percent(part: float, whole: float, sign: str = "") -> str:
    """Such as `15.8%`. It is empty if the whole is 0."""
    return f"{sign}{amount(100 * part / whole, 3)}%" if whole else ""


def count(many: int, noun: str, plural: str | None = None) -> str:
    return f"{many:,} {noun if many == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    if seconds < 0.0995:
        return f"{1000 * seconds:.2g} ms"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:,.0f} s"


def listing(names: Sequence[str], most: int = 6) -> str:
    """Such as `a, b and c`, or `a, b and 7 more`."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def settings(parameters: Parameters) -> str:
    """Such as `K = 10, M = 5, N = 1, close`."""
    given = parameters.as_dict()
    if parameters.close and parameters.norm == "linf":  # a closure has no cost for K to limit
        given.pop("K", None)
    return ", ".join(
        key if value is True else f"{key} = {value if isinstance(value, str) else number(value)}"
        for key, value in given.items()
        if value or key != "M"
    )
