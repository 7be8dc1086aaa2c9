"""JSON values from a file: one, an array of them, or one a line."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from mcdit.core.errors import InputError
from mcdit.core.formats.text.decoding import HEAD, Source
from mcdit.core.model.building.links import MAX_EDGES, check_count, quote

# A value's place in its file (empty if it is the only one), and the value or its InputError.
Document = tuple[str, object]

_SPACE = re.compile(r"[\s\ufeff]*")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        values = " and ".join([quote(value) for other, value in pairs if other == key][:2])
        raise InputError(f"the key {quote(key)} comes twice in one object, as {values}")
    return data


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


def read_documents(source: Source, quick: bool = False) -> Iterator[Document]:
    """Yield each JSON value with its place. JSON Lines is read a line at a time.

    With `quick`, a line that holds a plain tree comes as a finished `Entry`.
    """
    filled = source.filled_lines()
    start = list(islice(filled, 2))
    if not start:
        raise InputError("it is empty")
    whole_lines = has_instance_lines(source.head) or any(
        is_instance_line(line) for _, line in start
    )
    opening = start[0][1].strip()
    in_array = opening.startswith("[") and not opening.endswith("]")
    if len(start) == 2 and whole_lines and not in_array:
        yield from line_documents(chain(start, filled), quick and len(source.head) >= HEAD - 1)
        return
    text = start[0][1]
    if len(start) == 2:
        text += "\n" * (start[1][0] - start[0][0] - 1) + start[1][1] + source.rest()
    values = _parse(text, start[0][0])
    del text, start
    if len(values) == 1 and isinstance(values[0], list) and not _are_edges(values[0]):
        values = values[0]
    if len(values) != 1 and _are_edges(values):
        values = [values]
    for number, value in enumerate(values, 1):
        document = {"edges": value} if _are_edges(value) else value
        yield f"instance {number}" if len(values) > 1 else "", document


def line_documents(lines: Iterable[tuple[int, str]], quick: bool) -> Iterator[Document]:
    """Parse numbered lines of JSON Lines. A bad line yields its error, and the rest go on."""
    if quick:
        from mcdit.core.formats.readers.quick_json import quick_entry
    values: list[object]
    for number, line in lines:
        try:
            entry = quick_entry(line) if quick and len(line) <= 10 * MAX_EDGES else None
            values = _parse(line.rstrip(), number) if entry is None else [entry]
        except InputError as error:
            values = [error]
        for value in values:
            yield f"line {number}", value


def has_instance_lines(head: str) -> bool:
    """Whether this starts JSON Lines, even if its first lines are bad."""
    return any(map(is_instance_line, re.findall(r"(?m)^\{.*", head)))


def is_instance_line(line: str) -> bool:
    """Whether a line looks like a whole object that holds edges."""
    line = line.strip()
    return bool(
        line.startswith("{")
        and re.search(r'"(edges|links)"\s*:', line)
        and re.search(r"\][^\[]*\}$", line[-1000:])
    )


def _are_edges(value: object) -> bool:
    """Whether this is a bare list of edges, as a data frame's records are."""
    return isinstance(value, list) and all(
        isinstance(item, dict)
        and not item.keys() & {"edges", "links", "nodes", "K", "D"}
        and not any(isinstance(x, list) and x and isinstance(x[0], dict) for x in item.values())
        for item in value[:10]
    )


def _parse(text: str, first_line: int) -> list[object]:
    """Every value in the text."""
    if len(text) > 10 * MAX_EDGES:  # refuse before the wait for the parser
        check_count(max(text.count('"parent"'), text.count('"source"')))
    values, position = [], 0
    try:
        while (position := _skip_space(text, position)) < len(text):
            value, position = _DECODER.raw_decode(text, position)
            values.append(value)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "it is cut off" if cut else error.msg.removesuffix(" at").lower()
        raise InputError(
            f"not valid JSON at line {first_line + error.lineno - 1}, column {error.colno}: {cause}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply: list the edges side by side") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number in the JSON has thousands of digits") from None
    return values


def _skip_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position
