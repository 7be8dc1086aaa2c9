"""Evidence that a column called W, U, C or R belongs to another field, and is none of ours."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges, numbers_so_far
from mcdit.core.formats.tables.names import NOTES, plain, spaced
from mcdit.core.formats.tables.units import UNITS
from mcdit.core.model.arrays import Floats
from mcdit.core.model.building.links import Links, as_name, quote

_MONEY = r"[$€£¥₹]|usd|eur|gbp|chf|cny|jpy|dollar|cost|price"
# The units that a header may give, if its column really is u, c or r.
_FITS = {
    "u": re.compile(r"ceil|max|upper|limit|bound"),
    "c": re.compile(rf"{_MONEY}|^(per |1?/)"),
    "r": re.compile(rf"{_MONEY}|charge|count|budget|crew|unit|day|hour|week|int"),
}
_POWER = re.compile(r"[xb][01]?|l|[rx]?ohms?|kv\w*|volt\w*|reactance|phases?|linecode|snom|imax")
_WATER = re.compile(r"d|dn|dia|diam|diameter|roughness|minorloss|material|pipe|conduit")
_SECTION = {"l", "h", "d", "b", "height", "depth"}  # that go with a width
_LABELS = {*NOTES, "", "id", "name", "label", "edge", "index", "no", "unnamed0"}


def doubts(
    header: Sequence[str], guessed: Mapping[str, int], units: Mapping[str, str], others: list[str]
) -> dict[str, str]:
    """Give a reason for each guessed column that probably means something else.

    `others` are the names of the columns that have no role.
    """
    names = {role: header[at] for role, at in guessed.items()}
    letters = {role for role, name in names.items() if len(role) == 1 and plain(name) == role}
    capitals = {role for role in letters if names[role].lstrip()[:1].isupper()}
    keys = {plain(name) for name in others}
    if "y" in keys:
        keys.discard("x")
    power = any(map(_POWER.fullmatch, keys))
    field = power or any(map(_WATER.fullmatch, keys))
    foreign = bool(keys - _LABELS) or any("bus" in spaced(name) for name in header)
    foreign &= plain(names.get("parent", "")) != "parent"
    few = len(capitals) == 1 or "u" not in capitals
    found = {}
    for role in [role for role in "ucr" if role in letters]:
        if unit := units.get(role):
            like_w = role == "u" and (unit == units.get("w") or unit in UNITS)
            if not like_w and not _FITS[role].search(unit):
                found[role] = "its unit does not fit"
        elif role == "u" and "v" in keys and "w" not in letters:
            found[role] = "beside v it names a node"
        elif role in capitals and "w" not in capitals:
            if power or (field and len(capitals) < 3) or (foreign and few):
                found[role] = "it stands among another field's columns"
        elif role != "u" and power and not letters & {"w", "u"}:
            found[role] = "it stands among electrical columns"
    if "w" in letters and "u" not in letters and keys & _SECTION and names["w"] != "w":
        found["w"] = "beside a length, a height or a depth it is a width"
    elif "w" in capitals and "u" not in letters and re.fullmatch("[kmg]?wh?", units.get("w", "")):
        found["w"] = "its unit does not fit"
    if found.keys() & capitals - {"w"} and "w" not in capitals:
        rest = capitals - found.keys() - {role for role in capitals if units.get(role)}
        found |= dict.fromkeys(sorted(rest), "it stands among another field's columns")
    return found


def choose(header: Sequence[str], role: str, fitting: list[int], is_ours: bool) -> list[int]:
    """Choose between a letter and a word that fit one role. `W` beside `Length` is a width."""
    exact = [at for at in fitting if header[at] == role]
    letter = exact or [at for at in fitting if header[at].lower() == role]
    words = [at for at in fitting if plain(header[at]) != role]
    if is_ours or not words:
        return letter or fitting
    return fitting if exact and not _SECTION & set(map(plain, header)) else words


def without_strangers(
    edges: Edges, names: Mapping[str, str], mark: str | None, warn: Warn
) -> Edges:
    """Drop a guessed u or c whose cells show that it means something else.

    `names` are the guessed columns, by role.
    """
    letters = {role for role, name in names.items() if name.lower() == role}
    if "w" in letters or not letters & {"u", "c"}:
        return edges
    try:
        numbers, gaps = numbers_so_far(edges, mark, warn)
    except InputError:  # the same error is raised later, after the notes are shown
        return edges
    w, u, c = (np.asarray(numbers.get(role, 0), float) for role in "wuc")
    why = {}
    if "u" in letters and "u" not in gaps:
        if _repeats_an_end(edges.links, u):
            why["u"] = "it repeats the names of nodes"
        elif np.isin(u, (0, 1)).all():
            advice = f"write --columns status={names['u']} if so, or --columns u= to pass over it"
            said = f"the column {quote(names['u'])} has only 0 or 1, and may be a switch: {advice}"
            if (u < w).any() and not u.all():
                raise InputError(said)
            warn(said)
    pipes = names.get("c") == "C" or any(_WATER.fullmatch(plain(x)) for x in edges.unused)
    if "c" in letters and pipes and "u" not in names and ((c >= 60) & (c <= 160)).all():
        why["c"] = "its values are those of a pipe's roughness"
    for role, reason in why.items():
        warn(passed_over(names[role], role, reason))
    return edges._replace(values={k: x for k, x in edges.values.items() if k not in why})


def _repeats_an_end(links: Links, column: Floats) -> bool:
    return len(column) > 2 and any(
        all(links.names[node] == as_name(x) for node, x in zip(end, column, strict=True))
        for end in (links.tail, links.head)
    )


def passed_over(name: str, role: str, why: str) -> str:
    return f"the column {quote(name)} is not taken for {role}, as {why}; --columns can name it"
