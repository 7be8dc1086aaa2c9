"""The names of columns and of nodes, without what makes no difference to their meaning."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.formats.edges import ABSENT
from mcdit.core.formats.text.formulas import unguard
from mcdit.core.model.building.links import Links, listing, quote

NOTES = {"description", "comment", "comments", "note", "notes", "remarks", "meta", "metadata"}
_FILLERS = {"node", "bus", "id", "name", "vertex", "junction"}
_UNIT = re.compile(r"\s*[(\[].*|(?:[\s_,/]+in)?[\s_,/]+(?:[kcm]?m|k?ft|mi|miles|met(?:er|re)s)$")

_WHOLE = re.compile(r"\s*-?\d+[.,]0\s*")


@lru_cache(1024)
def plain(name: str) -> str:
    """Without case, unit, punctuation or filler: `From_Node [id]` is `from`."""
    words = re.findall(r"[^\W_]+", _UNIT.sub("", spaced(name)))
    kept = "".join(word for word in words if word not in _FILLERS)
    return kept if kept and not kept.isdigit() else "".join(words)


@lru_cache(1024)
def squashed(name: str) -> str:
    """Without case, brackets or punctuation: `From_Node [id]` is `fromnode`."""
    return re.sub(r"[(\[].*|[\W_]", "", spaced(name), flags=re.DOTALL)


def spaced(name: str) -> str:
    """In lower case, with a space where a capital started a word."""
    name = unicodedata.normalize("NFKC", name[:100])
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).strip().casefold()


def nearest(key: str, known: Sequence[str]) -> str | None:
    """The known name that `key` may be a misspelling of."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(key[:40].lower(), by_lower, 1, 0.66)
    return by_lower[close[0]] if close else None


def named(header: Sequence[str], name: str) -> list[int]:
    """The columns that a name in --columns may mean."""
    exact = [i for i, column in enumerate(header) if column == name]
    if exact or re.fullmatch(r"#\d+", name):
        return exact
    return [i for i, column in enumerate(header) if plain(column) == plain(name) != ""]


def only(header: Sequence[str], role: str, places: list[int], name: str) -> int:
    """The one column among `places`. None, or several, is an error."""
    if not places:
        raise InputError(f"there is no column {quote(name)} among {listing(filter(None, header))}")
    names = [header[i] for i in places]
    if len(set(names)) > 1:
        raise InputError(
            f"{role} could be any of {listing(names)}: choose with --columns {role}=NAME"
        )
    if len(names) > 1:
        raise InputError(f"two columns are called {quote(names[0])}: rename or remove one")
    return places[0]


def whole_names(names: list[Any]) -> list[Any]:
    """Turn `1.0`, `2.0`, ... back into integers. pandas saves a column with gaps that way."""
    if all(map(may_be_whole, names)):
        return [name if name in ABSENT else name.strip()[:-2] for name in names]
    return names


def may_be_whole(name: object) -> bool:
    return isinstance(name, str) and (name in ABSENT or bool(_WHOLE.fullmatch(name)))


def tidy_names(links: Links) -> Links:
    """Merge the nodes whose names differ only in outer spaces or in how an accent is stored."""
    text = "\0" + "\0".join(links.names)
    plain_text = (
        unicodedata.is_normalized("NFC", text) and "\0'" not in text and "\ufeff" not in text
    )
    if plain_text and list(map(str.strip, links.names)) == links.names:
        return links
    tidy = map(tidy_name, links.names)
    numbers: dict[str, int] = {}
    merged = np.array([numbers.setdefault(name, len(numbers)) for name in tidy], np.int64)
    return Links(list(numbers), merged[links.tail], merged[links.head], links.place)


def is_total(name: str) -> bool:
    """Whether this is what a row or a column of sums is called."""
    return re.fullmatch(r"(?i)((grand )?totals?|sum):?", name) is not None


def tidy_texts(cells: list[Any]) -> list[Any]:
    """Tidy a column of ids or names as the names of nodes are. A cell such as NA is empty."""
    tidy = {x: tidy_name(x) for x in cells if isinstance(x, str)}
    tidy |= dict.fromkeys(ABSENT, "")
    return whole_names([tidy[x] if isinstance(x, str) else "" if x is None else x for x in cells])


def tidy_name(name: str) -> str:
    return unguard(unicodedata.normalize("NFC", name.lstrip("\ufeff").strip()))
