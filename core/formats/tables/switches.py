"""The columns that say which edges are out of service, which are one-way, and which exempt."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import repeat
from operator import or_
from typing import Any

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Column, Edges, numbers_so_far
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.tables.names import spaced, squashed
from mcdit.core.model.arrays import Mask
from mcdit.core.model.building.links import listing, quote
from mcdit.core.model.building.rooting import turn

_YES = dict.fromkeys(("1", "true", "t", "yes", "y", "wahr", "vrai"), "true")
_NO = dict.fromkeys(("0", "false", "f", "no", "n", "falsch", "faux"), "false")
_EMPTY = dict.fromkeys(("", "none", "null", "nan", "na", "n/a", "<na>"), "")
_STATES = {"opened": "open", "normallyopen": "open", "close": "closed", "normallyclosed": "closed"}
_WORDS = _YES | _NO | _EMPTY | _STATES
_ON = {"true", "on", "active", "enabled", "inservice", "energized", "operational", "existing"}
_ON |= {"cv", "nc", "up", "ok"}
_OFF = {"false", "off", "inactive", "disabled", "outofservice", "notinservice", "deenergized"}
_OFF |= {"abandoned", "removed", "retired", "decommissioned", "down"}

# What `true` and `false` say in a column of each name.
_POSITIVE = ("inservice", "enabled", "enable", "active", "energized", "status", "brstatus")
# A line has a switch at each end in the tables of power-grid-model and PowSyBl.
_AT_ENDS = ("fromstatus", "tostatus", "statusfrom", "statusto", "connected1", "connected2")
_STATUSES: tuple[str, ...] = (
    "linestatus",
    "linkstatus",
    "pipestatus",
    "switchstatus",
    "initialstatus",
)
_STATUSES += ("initstatus", "switchstate", "lifecyclestatus", "connected", "online")
_PERHAPS = ("state", "switch", "valve")  # only if they hold open and closed, or on and off
STATUS_COLUMNS = {
    **dict.fromkeys(_PERHAPS, ("true", "false")),
    **dict.fromkeys((*_POSITIVE, *_AT_ENDS, *_STATUSES), ("true", "false")),
    **dict.fromkeys(("outofservice", "outserv", "disabled", "inactive"), ("false", "true")),
    **dict.fromkeys(("closed",), ("closed", "open")),
    **dict.fromkeys(("open", "normallyopen"), ("open", "closed")),
}
_TWO_WAY = ("twoway", "bidirectional", "undirected")
DIRECTION_COLUMNS = ("oneway", "directed", *_TWO_WAY)

_SWITCHES = re.compile(r"bus|switch|breaker|feeder|ohm|\bk ?v\b|volt|phase|reactance|conductor")
_PASSAGES = re.compile(
    r"pipe|valve|diam|rough|minor ?loss|conduit|road|street|highway|lanes|speed|one ?way|osmid"
)

_GMNS_ENDS = {"fromnodeid", "tonodeid"}
_GMNS_ROADS = {"dirflag", "lanes", "freespeed", "facilitytype", "alloweduses", "osmwayid"}
_PANDAPOWER = {"frombus", "tobus", "rohmperkm"}


# Columns that give a direction or a status only in some programs' tables, or with some values.
_MAYBE_DIRECTIONS = ("dir", "direction", "dirtravel", "traveldir", "trafficdir", "trafdir")
_CHECK_VALVES = ("checkvalve", "cv", "hascv", "hascheckvalve", "nonreturnvalve")
_CLUES: tuple[str, ...] = (*_MAYBE_DIRECTIONS, *_CHECK_VALVES, "cost", "reversecost", "linktype")
_CLUES += ("junction", "highway", "othertags", "osmid")
# The words that tell the way there from the way back, as in AB_Time and BA_Time.
_WAYS_BACK = {"ab": "ba", "ft": "tf", "forward": "backward", "fwd": "bwd", "fw": "bw"}
_BARRED = 1e6  # osm2po gives this cost to the wrong way of a one-way street
_FORWARDS = ("ft", "ab", "forward", "forwards", "oneway", "[true,false]", "[false,true]")
_BACKWARDS = ("-1", "tf", "ba", "reverse", "reversed", "backward", "backwards")
_BOTH_WAYS = ("reversible", "alternating", "both", "twoway", "bothways", "bothdirections")
_UNBUILT = ("construction", "proposed", "abandoned", "razed")  # OpenStreetMap's, under highway


def key_of(name: str) -> str:
    return squashed(name).removeprefix("is")


def with_status(
    edges: Edges,
    columns: Mapping[str, Sequence[Any]],
    header: Sequence[str],
    off: str | None,
    warn: Warn,
) -> Edges:
    """Mark an edge as out of service if any column says so. `off` has the user's words for it."""
    out, by = np.zeros(len(edges.links.head), np.bool_), []
    given = set(_words(off.split(","))) if off else set()
    for name, cells in columns.items():
        words = _words(cells)
        meanings = STATUS_COLUMNS.get(key_of(name), ("true", "false"))
        says = dict(zip(("true", "false"), meanings, strict=True))
        states = {word: says.get(word, word) for word in sorted(set(words)) if word}
        chosen = {x for x, state in states.items() if x in given or state in given - says.keys()}
        settled = {*states.values()} <= {"open", "closed"} and given & {"open", "closed"}
        if not chosen and not settled:
            if key_of(name) in _PERHAPS and not states.keys() <= {"open", "closed", "on", "off"}:
                edges = edges._replace(unused=[*edges.unused, name])
                continue
            if len(set(words)) == 1 and {*states.values()} <= {"open", "closed"}:
                continue  # a column that is the same in every row tells no edges apart
            chosen = _off_words(name, states, header, warn)
        if chosen:
            out |= np.array([word in chosen for word in words])
            by.append(quote(name))
    return edges._replace(off=out.tolist(), off_by=f"the column {' and '.join(by)}")


def _off_words(name: str, states: dict[str, str], header: Sequence[str], warn: Warn) -> set[str]:
    seen, off = set(states.values()), set(_OFF)
    if gates := seen & {"open", "closed"}:
        text = " ".join(spaced(column).replace("_", " ") for column in header)
        switch, passage = bool(_SWITCHES.search(text)), bool(_PASSAGES.search(text) or "cv" in seen)
        if switch == passage:
            raise InputError(
                f"the column {quote(name)} says that edges are {' or '.join(sorted(gates))}, but an"
                " open switch is off and an open pipe is on: add --off open or --off closed"
                " (or --ignore-status)"
            )
        off.add("open" if switch else "closed")
    if unknown := sorted(seen - _ON - _OFF - gates):
        warn(
            f"the column {quote(name)} holds {listing(unknown, 5)}, and those edges are kept:"
            " --off names the values that mean out of service"
        )
        if any(word.isdigit() for word in unknown):  # among other codes, 0 may mean anything
            return set()
    return {word for word, state in states.items() if state in off}


def way_back(w: str, free: list[str]) -> dict[str, int]:
    """Find the twin of w's column for the way back: reverse_cost for cost, BA_Time for AB_Time."""
    words = re.findall(r"[^\W_]+", spaced(w))
    own = "".join(words)
    twins = {f"reverse{own}", f"{own}reverse", f"rev{own}", "rcost" if own == "cost" else own}
    twins |= {"".join(_WAYS_BACK.get(word, word) for word in words)}
    twins |= {f"ba{own[2:]}"} if w.startswith("AB") else set()
    found = [at for at, name in enumerate(free) if squashed(name) in twins - {own}]
    return {"back": found[0]} if found else {}


def clues_in(header: Sequence[str], free: list[str], given: Collection[str]) -> dict[str, int]:
    """The columns that `with_ways` looks into. Each has the role "clue KEY"."""
    keys = [key_of(x if key_of(x) == "osmid" else y) for x, y in zip(header, free, strict=True)]
    if "reversecost" not in keys:
        keys = ["" if key == "cost" else key for key in keys]
    wanted = ("highway", "osmid") if "one_way" in given else _CLUES
    return {f"clue {key}": at for at, key in enumerate(keys) if key in wanted}


def with_ways(
    edges: Edges,
    cells: Mapping[str, Sequence[Any]],
    names: Mapping[str, str],
    header: Sequence[str],
    reading: ReadOptions,
    warn: Warn,
) -> Edges:
    """Find each edge's direction. `cells` and `names` have the column of each role.

    Negative costs come first, then a column of directions, and then the customs of the program
    that wrote the table, which settle the edges that are still open.
    """
    keys = set(map(key_of, header))
    role = "one_way" if "one_way" in cells else _clear_direction(cells, keys)
    if costed := _by_costs(edges, cells, names, role is not None, reading):
        edges = costed
    elif role:
        edges = _by_column(edges, names[role], cells[role], keys)
    elif "clue othertags" in cells and any(tags := _tag(cells["clue othertags"], "oneway")):
        edges = _by_column(edges, names["clue othertags"], tags, keys)
    if "one_way" not in reading.columns and not reading.ignore_direction:
        edges = _by_custom(edges, cells, names, keys, reading.one_way)
    if "clue osmid" in cells:
        edges = edges._replace(details={**edges.details, "way": cells["clue osmid"]})
        if "clue highway" in cells and "status" not in reading.columns:
            unbuilt = [word in _UNBUILT for word in _words(cells["clue highway"])]
            edges = _also_off(edges, unbuilt, f"the column {quote(names['clue highway'])}")
    if keys >= _PANDAPOWER:
        warn(
            "pandapower keeps switches and transformers in other tables, which are not read:"
            " a line at an open switch counts unless its in_service is false"
        )
    heeded = edges.one_way_by + edges.off_by
    return edges._replace(unused=[name for name in edges.unused if quote(name) not in heeded])


def _clear_direction(cells: Mapping[str, Sequence[Any]], keys: set[str]) -> str | None:
    """The role of a column such as Dir, if its cells cannot be compass points or other codes."""
    paired = any(re.sub("^ab|ab$", "ba", key) in keys - {key} for key in keys)
    for role in (role for key in _MAYBE_DIRECTIONS if (role := f"clue {key}") in cells):
        words = set(_words(cells[role]))
        telling = {*_FORWARDS, *_BACKWARDS, *_BOTH_WAYS, "b"}
        known_program = paired or {"linkid", "modes"} <= keys  # TransCAD or AequilibraE
        if words <= {*telling, "", "true", "false"} and (known_program or words & telling):
            return role
    return None


def _by_column(edges: Edges, name: str, cells: Sequence[Any], keys: set[str]) -> Edges:
    """Read a column of directions. A row that runs backwards, as OSM's `-1` does, is turned."""
    words, by = _words(cells), f"the column {quote(name)}"
    ways: dict[str, bool | None] = {"true": True, "false": False}
    against, is_own = set(_BACKWARDS), name == "one_way" and edges.rows_are == "edges"
    lettered = {str(cell).strip().upper() for cell in cells} & {"F", "T"}
    if key_of(name) in _TWO_WAY:
        ways = {"true": False, "false": True}
    elif "b" in words or (lettered and "fclass" in keys):  # F and T were read as false and true
        ways, against = {"false": True, "b": False}, {"true"}
        by += ", where F is forwards, T backwards and B both ways"
    elif name == "one_way" and not is_own and {"2", "3"} & {*words}:
        ways |= {"2": False, "3": False}
        by += ", where 2 means two-way, as in osm2pgrouting"
    ways |= dict.fromkeys(("", "unknown"), None) | dict.fromkeys(_BOTH_WAYS, False)
    ways |= dict.fromkeys((*against, *_FORWARDS), True)
    for row in (row for row, word in enumerate(words) if word not in ways):
        raise InputError(
            f"{edges.links.show(row)}: {name} is {quote(cells[row])}: write true, false or -1"
            " (--ignore-direction would make every edge two-way)"
        )
    return _turned(edges, np.array([word in against for word in words]))._replace(
        one_way=[ways[word] for word in words],
        one_way_by="" if is_own else by,
        paired=name.lower() == "oneway",
    )


def _by_costs(
    edges: Edges,
    cells: Mapping[str, Sequence[Any]],
    names: Mapping[str, str],
    has_directions: bool,
    reading: ReadOptions,
) -> Edges | None:
    """Read directions as pgRouting and ArcGIS write them: a negative cost bars that way.

    So does an empty cost, unless another column has the directions. Return None if no way is barred
    and such a column may say more.
    """
    if "back" in edges.values and "w" in edges.values:
        role, forwards = "back", edges.values["w"]
    elif (role := "clue reversecost") in cells:
        forwards = cells.get("clue cost", [1] * len(cells[role]))
    else:
        return None
    costs: dict[str, Column] = {"the cost": forwards, names[role]: cells[role]}
    numbers, gaps = numbers_so_far(edges._replace(values=costs), reading.decimal, _quiet)
    there, back = (np.asarray(numbers[key], float) for key in costs)
    no_there = (there < 0) | ((there == _BARRED) & (back < _BARRED))
    no_back = (back < 0) | ((back == _BARRED) & (there < _BARRED))
    if has_directions and not (no_there | no_back).any():
        return None
    no_there[gaps.get("the cost", [])] = no_back[gaps.get(names[role], [])] = True
    by = f"a negative or empty cost beside or in the column {quote(names[role])}"
    edges = _also_off(_turned(edges, no_there), (no_there & no_back).tolist(), by)
    return edges._replace(one_way=(no_there | no_back).tolist(), one_way_by=by)


def _by_custom(
    edges: Edges,
    cells: Mapping[str, Sequence[Any]],
    names: Mapping[str, str],
    keys: set[str],
    one_way_flag: bool,
) -> Edges:
    """Settle the edges that no column of directions did, by what some programs leave unsaid."""
    count, rules = len(edges.links.head), dict[str, Sequence[bool]]()
    is_osm = not keys.isdisjoint(("oneway", "othertags", "junction", "osmid"))
    meanings = {
        "clue junction": ("a roundabout", ("roundabout", "circular")),
        "clue highway": ("a motorway", ("motorway",) if is_osm else ()),
        "clue linktype": ("a pump", ("pump",)),
        **{f"clue {key}": ("a check valve", ("true",)) for key in _CHECK_VALVES},
        **{role: ("a check valve", ("cv",)) for role in cells if role.startswith("status")},
    }
    for role, (what, words) in meanings.items():
        said = _words(cells.get(role, ()))
        if said and ("true" not in words or {*said} <= {"true", "false", ""}):  # Cv is a number too
            rules[f"{what} in the column {quote(names[role])}"] = [word in words for word in said]
    if "clue othertags" in cells:
        junctions = _tag(cells["clue othertags"], "junction")
        rules["a roundabout among the tags"] = [x in ("roundabout", "circular") for x in junctions]
    if keys >= _GMNS_ENDS and keys & _GMNS_ROADS and (edges.one_way is None or "directed" in keys):
        custom = "the custom of GMNS, where a link is directed unless it says otherwise"
        rules[custom] = [True] * count
    ways, by = list(edges.one_way or repeat(None, count)), [edges.one_way_by]
    for reason, marks in rules.items():
        if rows := [row for row, mark in enumerate(marks) if mark and ways[row] is None]:
            by.append(reason)
            for row in rows:
                ways[row] = True
    if edges.paired and "osmid" in keys and None in ways and not one_way_flag:
        by.append("OpenStreetMap's rule that no value means two-way, as under OSMnx's all_oneway")
        ways, edges = list(map(bool, ways)), edges._replace(paired=False)
    if len(by) == 1:
        return edges
    return edges._replace(one_way=ways, one_way_by=", and by ".join(filter(None, by)))


def _tag(cells: Sequence[Any], key: str) -> list[str]:
    """One tag's values in the column where GDAL keeps OpenStreetMap's as `"key"=>"value"`."""
    pattern = re.compile(f'"{key}"=>"([^"]*)"')
    return [found[1] if (found := pattern.search(str(cell))) else "" for cell in cells]


def _turned(edges: Edges, rows: Mask) -> Edges:
    """Turn these rows round. Their length on the way back becomes their w."""
    values = dict(edges.values)
    if "back" in values and "w" in values and rows.any():
        both = zip(values["w"], values["back"], rows.tolist(), strict=True)
        values["w"] = [back if turned else there for there, back, turned in both]
    return edges._replace(links=turn(edges.links, rows), values=values)


def _also_off(edges: Edges, off: list[bool], by: str) -> Edges:
    if not any(off):
        return edges
    if edges.off is not None and any(edges.off):
        off, by = list(map(or_, off, edges.off)), f"{edges.off_by} and {by}"
    return edges._replace(off=off, off_by=by)


def _quiet(note: str) -> None:
    """The same cells are read again later, and any note about them comes then."""


def with_details(
    edges: Edges, cells: Mapping[str, Sequence[Any]], names: Mapping[str, str], warn: Warn
) -> Edges:
    """Keep the cells that describe the edges, with "exempt" as true or false for each."""
    details = {role: cells[role] for role in ("id", "name", "geometry", "asset") if role in cells}
    for role, spared in ("exempt", "true"), ("attackable", "false"):
        if role in cells:
            words = _words(cells[role])
            for row in (row for row, word in enumerate(words) if word not in ("true", "false", "")):
                raise InputError(
                    f"{edges.links.show(row)}: {names[role]} is {quote(cells[role][row])}: write"
                    f" true or false (--columns {role}= passes over that column)"
                )
            # A file that groups its edges into assets was written for a study, and needs no note.
            if spared in words and not (role == "exempt" and "asset" in cells):
                warn(f"edges whose {quote(names[role])} is {spared} are never raised")
            before = details.get("exempt", repeat(False))
            details["exempt"] = [
                x or word == spared for x, word in zip(before, words, strict=False)
            ]
    return edges._replace(details=details) if details else edges


def _words(cells: Sequence[Any]) -> list[str]:
    """Bring the cells to one spelling for each meaning, such as `true` for Yes and 1."""
    texts = list(map(str, cells))
    bare = {x: re.sub(r"[\s_]|(?<=\w)-|[.,]0+\s*$", "", x.casefold()) for x in set(texts)}
    spelt = {text: _WORDS.get(word, word) for text, word in bare.items()}
    return [spelt[text] for text in texts]
