"""Find which column plays which role, whatever the file calls it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from mcdit.core.errors import InputError
from mcdit.core.formats.edges import RowsAre
from mcdit.core.formats.read_options import ROLES, ReadOptions
from mcdit.core.formats.tables import letters, switches
from mcdit.core.formats.tables.names import named, only, plain, squashed
from mcdit.core.formats.tables.units import UNIT_COLUMNS, UNITS, unit_text
from mcdit.core.model.building.links import listing, quote

VALUES = {
    "w": ("w", "weight", "length", "len", "dist", "distance", "branchlength", "pipelength"),
    "u": ("u", "ceiling", "upper", "upperbound", "maxweight", "maxlength"),
    "c": ("c", "unitcost"),
    "r": ("r", "charge"),
}
_ANY_UNIT = f"(?:in)?(?:{'|'.join(UNITS)})?"
# For a role that no usual name fills.
_RARER = {
    "w": re.compile(
        rf"(?:line|link|edge|arc|reach|seg|segment|cable|shape)?(?:length|leng?|dist|distance)"
        rf"{_ANY_UNIT}"
    ),
    "u": re.compile(rf"(?:ceiling|maxlength|maxweight){_ANY_UNIT}"),
}
# The columns of the interdiction literature. They count only where no u or no r is found.
_FALLBACKS = {
    "u": re.compile(rf"(?:interdiction|attack|arc|edge|link)?delay{_ANY_UNIT}"),
    "r": re.compile(r"(?:interdiction|attack|removal|closure)(?:cost|resources?)"),
}
_EDGE_WORDS = ("link", "edge", "arc", "pipe", "line", "branch", "segment", "road", "street")
ID_COLUMNS = (
    *(f"{word}id" for word in _EDGE_WORDS),
    *("id", "link", "edge", "arc", "pipe", "linkno", "gid", "fid", "objectid", "osmid", "osmwayid"),
)
# The usual names of the columns that describe an edge, the likeliest first.
_DETAILS = {
    "id": ID_COLUMNS,
    "name": ("name", *(f"{word}name" for word in _EDGE_WORDS), "street", "fullname", "label"),
    "geometry": ("geometry", "geom", "thegeom", "wkt"),
    "exempt": ("exempt", "isexempt"),
    "attackable": (
        *("attackable", "isattackable", "interdictable", "isinterdictable"),
        *("canattack", "caninterdict", "canbeattacked", "canbeinterdicted"),
    ),
}

ENDS = [
    ("parent", "child"),
    ("from", "to"),
    ("source", "target"),
    ("bus0", "bus1"),
    ("bus1", "bus2"),
    ("node1", "node2"),
    ("start", "end"),
    ("beginning", "ending"),
    ("begin", "end"),
    ("upstream", "downstream"),
    ("origin", "destination"),
    ("source", "destination"),
    ("src", "dst"),
    ("tail", "head"),
    ("fbus", "tbus"),
    ("init", "term"),
]
_RARE_ENDS = [("origin", "dest"), ("orig", "dest"), ("source", "dest"), ("src", "dest")]
LAST_RESORT_ENDS = [("u", "v"), ("parent", "node"), ("parent", "id"), ("parent", "name")]
# These count only beside a word such as "node": ANODE and BNODE, or F_BUS and T_BUS.
_SHORT_ENDS = [
    *(("f", "t"), ("a", "b"), ("i", "j"), ("0", "1"), ("1", "2"), ("u", "v"), ("us", "ds")),
    *(("up", "down"), ("up", "dn"), ("inlet", "outlet"), ("sending", "receiving")),
]
_LETTERS = [("u", "v"), ("i", "j")]
_NODE = r"(?:node|bus|vertex|junction)"
_AROUND = re.compile(rf"{_NODE}?(.+?){_NODE}?(?:id|no|num|number|name)?")
_DOWNSTREAM = re.compile(r"(?:nextdown(?:stream)?|downstream|down|next|(?:flows|drains)?to|ds|dn)")
_RIVER_IDS = ("hyrivid", "hybasid", "comid", "hydroid", "linkno", "reachid", "rivid", "segid")
_IDS = (*_RIVER_IDS, "id", "reach", "segment", "node", "name")


class Layout(NamedTuple):
    """The roles that a header gives its columns. It is cached, so nothing may change it."""

    header: tuple[str, ...]
    found: dict[str, int]  # the position of each role. Statuses are "status 1", "status 2", ...
    guessed: dict[str, str]  # the names of the columns that were not asked for
    units: dict[str, str]  # by role
    unused: list[str]
    rows_are: RowsAre | None
    notes: list[str]
    delayed: bool  # the column of u holds delays

    @property
    def last_needed(self) -> int:
        return max(at for role, at in self.found.items() if role in ROLES)


def positions(width: int) -> list[str]:
    """The header of a table that has none."""
    return [f"#{at}" for at in range(1, width + 1)]


def is_header(header: Sequence[str], reading: ReadOptions) -> bool:
    """Whether a row names both ends of an edge."""
    given = [name for role in ("parent", "child") if (name := reading.columns.get(role))]
    if given:
        return sum(map(bool, header)) > 1 and all(named(header, name) for name in given)
    return list(header[:2]) == positions(2) or bool(find_ends(header))


def layout_of(header: Sequence[str], reading: ReadOptions, units: Sequence[str] = ()) -> Layout:
    """Give the columns their roles. `units` is the row of units below the header, if any."""
    given = dict(reading.columns)
    offs = {"w": reading.unit_weights and "w" not in given}
    offs |= {"status": reading.ignore_status, "one_way": reading.ignore_direction}
    offs |= {"delay": reading.supplies_ceilings or reading.close or bool(given.get("u"))}
    given |= {role: "" for role, off in offs.items() if off}
    return _layout(tuple(header), tuple(given.items()), tuple(units), reading.asset_column)


@lru_cache(64)
def _layout(
    header: tuple[str, ...],
    pairs: tuple[tuple[str, str], ...],
    row: tuple[str, ...],
    asset: str | None,
) -> Layout:
    given = dict(pairs)
    found = {role: only(header, role, named(header, name), name) for role, name in pairs if name}

    def free() -> list[str]:
        return ["" if at in found.values() else name for at, name in enumerate(header)]

    if delayed := "delay" in found:
        found["u"], given["u"] = found.pop("delay"), given["delay"]
    found |= _ends(header, free(), given)
    if list(header) == positions(3) and "w" not in given and 2 not in found.values():
        found["w"] = 2
    own_ends = "parent" not in given and header[found["parent"]] == "parent"
    is_ours = {"w", "u"} <= {*header} or {"W", "U"} <= {*header} or (own_ends and "w" in header)
    is_graph = given.get("parent") in ("parent", "source")  # a program named its attributes
    notes = []
    for role in [role for role in VALUES if role not in given and role not in found]:
        fitting = [at for at, name in enumerate(free()) if plain(name) in VALUES[role]]
        if role in _RARER and (not fitting or (not is_ours and _are_letters(header, fitting))):
            fitting += [at for at, x in enumerate(free()) if _RARER[role].fullmatch(squashed(x))]
        if fitting:
            chosen = letters.choose(header, role, fitting, is_ours or (is_graph and role in header))
            found[role] = only(header, role, chosen, role)
            for at in fitting:
                if at != found[role] and not is_ours:
                    why = f"{quote(header[found[role]])} fits better"
                    notes.append(letters.passed_over(header[at], role, why))
    below = {role: unit_text(f"({row[at].strip('[]()-')})") for role, at in found.items() if row}
    units = {role: unit_text(header[at]) or below.get(role, "") for role, at in found.items()}
    guessed = {role: at for role, at in found.items() if role not in given}
    for role, why in letters.doubts(header, guessed, units, free()).items():
        notes.append(letters.passed_over(header[found.pop(role)], role, why))
    for role, key in ("u", "delay"), ("r", "r"):
        fitting = [at for at, x in enumerate(free()) if _FALLBACKS[role].fullmatch(squashed(x))]
        if fitting and role not in found and key not in given:
            found[role] = only(header, key, fitting, key)
            units[role], delayed = unit_text(header[found[role]]), delayed or role == "u"
            meant = "u is w plus" if role == "u" else "the charge r is"
            notes.append(f"{meant} the column {quote(header[found[role]])}; see --columns")
            guessed.pop(role, None)
    found |= _switches(free(), given)
    for role, key in ("w", "unit"), ("u", "unit of u"):  # such as max_length_unit
        own = f"{squashed(header[found[role]])}unit" if role in found else None
        for at, name in enumerate(free()):
            if "unit" not in given and squashed(name).removesuffix("s") == own:
                found[key] = at
    names = {role: header[at] for role, at in guessed.items() if role in found}
    kind = None if given.get("parent") == "parent" else _rows_are(header, found)
    found |= _details(free(), given)
    if "one_way" not in given and "w" in found:
        found |= switches.way_back(header[found["w"]], free())
    if asset is not None:
        found["asset"] = only(header, "asset", named(header, asset), asset)
    unused = [name for name in free() if name]
    found |= switches.clues_in(header, free(), given)
    return Layout(header, found, names, units, unused, kind, notes, delayed)


def _details(free: list[str], given: dict[str, str]) -> dict[str, int]:
    """Find the columns of ids, names, lines and exemptions that --columns does not name."""
    keys, found = list(map(squashed, free)), {}
    for role, usual in _DETAILS.items():
        settled = {"exempt", "attackable"} if role in ("exempt", "attackable") else {role}
        if settled.isdisjoint(given) and (key := next((x for x in usual if x in keys), None)):
            found[role] = keys.index(key)
    return found


def _are_letters(header: Sequence[str], fitting: list[int]) -> bool:
    return all(len(plain(header[at])) == 1 for at in fitting)


def _rows_are(header: Sequence[str], found: dict[str, int]) -> RowsAre | None:
    return None if header[0] == "#1" else rows_are(header[found["parent"]], header[found["child"]])


def _ends(header: Sequence[str], free: list[str], given: dict[str, str]) -> dict[str, int]:
    """Find the columns of the ends that --columns does not name."""
    missing = [role for role in ("parent", "child") if not given.get(role)]
    if list(header[:2]) == positions(2) and len(missing) == 2:
        return {"parent": 0, "child": 1}
    if len(missing) == 2 and (pairs := find_ends(free)):
        pair = one_pair(header, pairs)
        wanted = {role: [plain(header[at])] for role, at in zip(missing, pair, strict=True)}
    else:
        wanted = {role: [pair[role == "child"] for pair in ENDS] for role in missing}
    ends = {}
    for role in missing:
        fitting = [at for at, name in enumerate(free) if name and plain(name) in wanted[role]]
        if not fitting or role in given or (len(missing) == 2 and not pairs):
            raise InputError(no_header(header))
        ends[role] = only(header, role, letters.choose(header, role, fitting, True), role)
    return ends


def _switches(free: list[str], given: dict[str, str]) -> dict[str, int]:
    keys = [switches.key_of(name) for name in free]
    found: dict[str, int] = {}
    if "status" not in given:
        found |= {f"status {at}": at for at, x in enumerate(keys) if x in switches.STATUS_COLUMNS}
    for role, known in ("one_way", switches.DIRECTION_COLUMNS), ("unit", sorted(UNIT_COLUMNS)):
        if role not in given and (name := next((x for x in known if x in keys), None)):
            found[role] = keys.index(name)
    if "oneway" in free and "length" in free:  # it tells which rows are one street
        found["length"] = free.index("length")
    return found


def no_header(header: Sequence[str]) -> str:
    return (
        f"no two columns name the ends of an edge (such as parent and child, or from and to)"
        f" among {listing(filter(None, header))}: name them with --columns parent=NAME,child=NAME,"
        " or add a header if the table has none"
    )


class Ends(NamedTuple):
    parent: int
    child: int


def find_ends(header: Sequence[str]) -> list[Ends]:
    """The pairs of columns that may name the ends. Rare names count only if no usual pair fits."""
    keys = [plain(name) for name in header]
    pairs = _pairs(keys, ENDS) or _pairs(keys, LAST_RESORT_ENDS)[:1]
    if not pairs:
        keys = [squashed(name) for name in header]
        cores = [found[1] if (found := _AROUND.fullmatch(key)) else "" for key in keys]
        short = [x if re.search(_NODE, key) else "" for x, key in zip(cores, keys, strict=True)]
        pairs = _pairs(cores, ENDS) or _pairs(short, _SHORT_ENDS) or _pairs(cores, _LETTERS)
        pairs = pairs or _linked(keys) or _from_and_to(keys) or _pairs(cores, _RARE_ENDS)
        # A and B are common names of nodes too, so they count only beside a link's measure.
        measured = any(re.search("len|dist|time|weight|cost|^w$", key) for key in keys)
        return pairs or (_pairs(keys, [("a", "b")]) if measured else [])
    first = keys[pairs[0].parent]
    return pairs[:1] if first == "parent" or (first == "bus0" and len(pairs) == 2) else pairs


def one_pair(header: Sequence[str], pairs: list[Ends]) -> Ends:
    if len(pairs) > 1:
        named = (f"{plain(header[a])}/{plain(header[b])}" for a, b in pairs)
        raise InputError(
            f"the ends of an edge could be {' or '.join(named)}:"
            " choose with --columns parent=NAME,child=NAME"
        )
    return pairs[0]


def rows_are(parent: str, child: str) -> RowsAre:
    if (plain(parent), plain(child)) == ("parent", "child"):
        return "edges"
    if "parent" in parent.lower():
        return "reaches" if squashed(child) in _RIVER_IDS else "nodes"
    if (parent, child) == ("A", "B"):
        return "links"
    if find_ends([parent, child]) and not _linked([squashed(parent), squashed(child)]):
        return "links"
    return "reaches" if _DOWNSTREAM.match(squashed(parent)) and _is_id(squashed(child)) else "nodes"


def _pairs(keys: list[str], known: Sequence[tuple[str, str]]) -> list[Ends]:
    """The positions of each known pair that is among the keys."""
    present = set(keys)
    return [Ends(keys.index(a), keys.index(b)) for a, b in known if a in present and b in present]


def _linked(keys: list[str]) -> list[Ends]:
    """Find a column of ids and one that points into it: comid and tocomid, or taxid and parent."""
    places = {key: at for at, key in reversed(list(enumerate(keys))) if key}
    for at, key in enumerate(keys):
        if start := re.match("parent", key) or _DOWNSTREAM.match(key):
            own = [rest := key[start.end() :], f"{rest}id"]
            if rest in ("", "id") and "from" not in places:
                own = [*_IDS, *(x for x in keys if start[0] == "parent" and x.endswith("id"))]
            for name in own:
                if places.get(name, at) != at and (start[0] == "parent" or _is_id(name)):
                    return [Ends(at, places[name])]
    return []


def _is_id(key: str) -> bool:
    return key in _IDS or key.endswith(("id", "seq", "seg", "link", "reach", "segment"))


def _from_and_to(keys: list[str]) -> list[Ends]:
    """Find pairs such as from_station and to_station."""
    things = [key[4:] for key in keys if key.startswith("from")]
    things = [x for x in things if not re.search("date|time|year|meas|elev|invert|[xy]$", x)]
    return _pairs(keys, [(f"from{thing}", f"to{thing}") for thing in things[:10]])
