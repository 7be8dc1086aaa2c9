"""Bring a table's numbers to one unit: that of w in its first row."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import ABSENT, Edges, length_in, numbers_so_far
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.tables.names import spaced
from mcdit.core.model.building.links import quote


class Unit(NamedTuple):
    name: str
    measures: str
    size: str  # in metres or seconds, exactly


_SPELLINGS = {
    "length": {
        "m meter meters metre metres": "1",
        "km kilometer kilometers kilometre kilometres": "1000",
        "cm centimeter centimeters centimetre centimetres": "0.01",
        "mm millimeter millimeters millimetre millimetres": "0.001",
        "ft foot feet": "0.3048",
        "kft": "304.8",
        "mi mile miles": "1609.344",
        "nmi": "1852",
        "yd yard yards": "0.9144",
        "in inch inches": "0.0254",
    },
    "time": {
        "s sec secs second seconds": "1",
        "ms millisecond milliseconds": "0.001",
        "min mins minute minutes": "60",
        "h hr hrs hour hours": "3600",
        "day days": "86400",
    },
}
UNITS = {
    word: Unit(words.split()[0], measures, size)
    for measures, sizes in _SPELLINGS.items()
    for words, size in sizes.items()
    for word in words.split()
}
UNIT_COLUMNS = {"unit", "units", "uom", "lengthunit", "lengthunits", "lenunit", "distanceunit"}
_SYMBOL = re.compile(r"(?!max|cap|new|old|now|base)([\d.]+ ?\w+|[^\W\d]{2,4})")
_GLUED = re.compile(rf"(?:length|len|dist|distance)({'|'.join(UNITS)})$")


def unit_text(name: str) -> str:
    """What a header says of its unit, known or not: `km` of `length_km`, `kv` of `U (kV)`."""
    if bracket := re.search(r"[(\[]\s*(?:in\s)?([^)\]]*)", name[:100]):
        return bracket[1].strip().casefold().rstrip(".")
    *before, last = re.split(r"[\s_,/]+", spaced(name))
    if before and last in UNITS:
        return f"per {last}" if before[-1] == "per" else last
    return glued[1] if (glued := _GLUED.search(last)) else ""


def converted(
    edges: Edges,
    said: Mapping[str, str],
    cells: Mapping[str, Any],
    reading: ReadOptions,
    warn: Warn,
) -> Edges:
    """Convert w, u and c to one unit.

    `said` has the units that the header gives, by role. `cells` may have columns of units.
    """
    if "w" not in edges.values:
        return edges
    of_w, of_u = (UNITS.get(said.get(role, "")) for role in "wu")
    for unknown in [said.get(x, "") for x, unit in (("w", of_w), ("u", of_u)) if not unit]:
        if (of_w or of_u) and "u" in edges.values and _SYMBOL.fullmatch(unknown):
            fault = f"w is in {said['w']} and u in {said['u']}, but {quote(unknown)} is not known"
            if "u" not in reading.columns:
                raise InputError(f"{fault}: give both one unit, or name u with --columns")
            warn(f"{fault}, so neither is converted")
    rows = _row_units(edges, "w", cells.get("unit"), of_w, warn)
    if not (goal := rows[0] if rows else of_w):
        return edges
    edges = edges._replace(unit=goal.name)
    count, per = len(edges.links.head), re.search(r"(?:/|per )\s*(\w+)$", said.get("c", ""))
    of_c = UNITS.get(per[1]) if per else None
    ceilings = _row_units(edges, "u", cells.get("unit of u"), of_u, warn)
    sources = {"w": rows, "back": rows, "u": ceilings or ([of_u] * count if of_u else rows)}
    sources["c"] = [of_c] * count if of_c else None
    for role, units in sources.items():
        if not units or role not in edges.values or not (others := set(units) - {goal}):
            continue
        names = ", ".join(sorted(unit.name for unit in others))
        if any(unit.measures != goal.measures for unit in others):
            raise InputError(
                f"{role} is in {names} and w in {goal.name}, and one unit does not convert to the"
                " other: choose columns of one kind with --columns"
            )
        numbers, gaps = numbers_so_far(edges, reading.decimal, warn)
        power = -1 if role == "c" else 1
        factors = {x: float((Decimal(x.size) / Decimal(goal.size)) ** power) for x in others}
        # Rounded to 15 digits, 1.1 km is 1100 m and no more.
        column: list[Any] = [
            float(f"{x * factors[unit]:.15g}") if unit in factors else float(x)
            for x, unit in zip(numbers[role], units, strict=True)
        ]
        for row in gaps.get(role, ()):
            column[row] = None
        edges = edges._replace(values={**edges.values, role: column})
        by = "per " * (role == "c")
        warn(f"{role} is converted from {by}{names} to {by}{goal.name}, the unit of the first w")
    return edges


def _row_units(
    edges: Edges, role: str, cells: Sequence[Any] | None, in_header: Unit | None, warn: Warn
) -> list[Unit] | None:
    words = ["" if cell is None else str(cell).strip() for cell in cells or ()]
    words = ["" if word in ABSENT else word.casefold().rstrip(".") for word in words]
    if not (known := [UNITS[word] for word in dict.fromkeys(words) if word in UNITS]):
        return None  # this column called unit holds no units of length or time
    first, advice = known[0], "--columns unit= passes over that column"
    if mixed := len(set(known)) > 1 or not {*words} <= {"", *UNITS}:
        for row, word in enumerate(words):
            if word not in UNITS and length_in(edges, row) == "given":
                place = edges.links.show(row)
                raise InputError(f"{place}: the unit {quote(word)} is not known; {advice}")
    if in_header and mixed:
        raise InputError(f"{role}'s header says {in_header.name}, but rows have units; {advice}")
    if in_header and in_header != first:
        warn(f"the column of units says {first.name}, but {role}'s own {in_header.name} counts")
        return None
    return [UNITS.get(word, first) for word in words]
