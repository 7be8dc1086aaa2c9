"""The columns that say which edges are out of service, and which run one way."""

import re
from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.tables.names import spaced, squashed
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
_STATUSES = ("linestatus", "linkstatus", "pipestatus", "switchstatus", "initialstatus")
_PERHAPS = ("state", "switch", "valve")  # only if they hold open and closed, or on and off
STATUS_COLUMNS = {
    **dict.fromkeys(_PERHAPS, ("true", "false")),
    **dict.fromkeys((*_POSITIVE, *_STATUSES, "initstatus", "switchstate"), ("true", "false")),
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


def with_directions(edges: Edges, name: str, cells: Sequence[Any]) -> Edges:
    """Read a column of directions. A row that runs backwards, as OSM's `-1` does, is turned."""
    words = _words(cells)
    ways: dict[str, bool | None] = {"": None, "true": True, "false": False}
    against = {"-1", "reverse", "tf"}
    if key_of(name) in _TWO_WAY:
        ways |= {"true": False, "false": True}
    elif "b" in words:  # GIS extracts: forwards, towards the start, or both
        ways, against = {"": None, "false": True, "b": False}, {"true"}
    ways |= dict.fromkeys(("reversible", "alternating", "both", "twoway"), False)
    ways |= dict.fromkeys((*against, "ft", "oneway", "[true,false]", "[false,true]"), True)
    for row in (row for row, word in enumerate(words) if word not in ways):
        raise InputError(
            f"{edges.links.show(row)}: {name} is {quote(cells[row])}: write true or false"
            " (--ignore-direction passes over that column)"
        )
    links = edges.links
    if not against.isdisjoint(words):
        links = turn(links, np.array([word in against for word in words]))
    return edges._replace(links=links, one_way=[ways[word] for word in words])


def _words(cells: Sequence[Any]) -> list[str]:
    """Bring the cells to one spelling for each meaning, such as `true` for Yes and 1."""
    texts = list(map(str, cells))
    bare = {x: re.sub(r"[\s_]|(?<=\w)-|[.,]0+\s*$", "", x.casefold()) for x in set(texts)}
    spelt = {text: _WORDS.get(word, word) for text, word in bare.items()}
    return [spelt[text] for text in texts]


def with_conventions(
    edges: Edges, header: Sequence[str], reading: ReadOptions, warn: Warn
) -> Edges:
    keys = set(map(squashed, header))
    if keys >= _PANDAPOWER:
        warn(
            "pandapower keeps switches and transformers in other tables, which are not read:"
            " a line at an open switch counts unless its in_service is false"
        )
    is_gmns = keys >= _GMNS_ENDS and keys & _GMNS_ROADS and "one_way" not in reading.columns
    if is_gmns and (edges.one_way is None or ("directed" in keys and None in edges.one_way)):
        said = edges.one_way or repeat(None, len(edges.links.head))
        return edges._replace(
            one_way=[way is None or way for way in said],
            one_way_by="the custom of GMNS, where a link is directed unless it says otherwise",
        )
    return edges
