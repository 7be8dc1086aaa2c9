"""Read a large file of JSON Lines on every core, for `run` and `submit`.

Reading and packing are about 70% of the CPU time of `submit`, so even two cores save more than a
quarter of its time. The processes take turns with blocks of lines, so the order is kept.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import cycle
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TypeVar

from mcdit.core import processes
from mcdit.core.cores import cores
from mcdit.core.errors import InputError, McditError
from mcdit.core.formats.read import Fault, Instances
from mcdit.core.formats.readers.documents import is_instance_line
from mcdit.core.formats.text.decoding import STDIN, label_of, open_source, warner
from mcdit.core.model.instance import Instance

T = TypeVar("T")

LEAST_SHARE = 2**20  # the bytes of a file that make one more process worth starting
MOST_PROCESSES = 16
BLOCK = 2**17  # the characters that a process reads in one turn
_LONGEST_LINE = 2**22


def on_all_cores(instances: Iterable[Instance], convert: Callable[[Instance], T]) -> Iterator[T]:
    """The same as `map(convert, instances)`, but large files are shared among processes."""
    if not isinstance(instances, Instances):
        return map(convert, instances)

    def converted(found: Iterable[Instance | Fault]) -> Iterator[T | Fault]:
        return (each if isinstance(each, Fault) else convert(each) for each in found)

    def work(path: Path, share: int, shares: int, pipe: Connection) -> None:
        """Send the results and the notes of each block, and then None or an error."""
        notes: list[str] = []
        try:
            with open_source(path, None, notes.append) as source:
                for turn, block in enumerate(_blocks(source.filled_lines())):
                    if turn % shares == share:
                        found = converted(instances.in_lines(path, block, notes.append))
                        pipe.send((list(found), notes))
                        notes.clear()
            pipe.send(None)
        except InputError as error:
            pipe.send(error)

    def read(path: Path) -> Iterator[T | Fault]:
        with ExitStack() as stack:
            shares, children = _process_count(instances, path), None
            with suppress(OSError):  # if no process can be started, this one reads alone
                started = (processes.start(work, path, share, shares) for share in range(shares))
                children = [stack.enter_context(child) for child in started]
            yield from _received(children, path) if children else converted(instances.in_file(path))

    return instances.without_faults(read)


def _process_count(instances: Instances, path: Path) -> int:
    """Zero unless the file is large, unpacked JSON Lines with one job on each line."""
    swept = math.prod(map(len, instances.sweep.values.values())) > 1
    if swept or path == STDIN or instances.reading.encoding:
        return 0
    with suppress(OSError, ValueError):
        count = min(cores(), MOST_PROCESSES, path.stat().st_size // LEAST_SHARE)
        if count > 1 and processes.start_method() == "fork":
            with path.open("rb") as file:
                start = (file.readline(_LONGEST_LINE).decode() for _ in range(2))
                return count if all(map(is_instance_line, start)) else 0
    return 0


def _blocks(lines: Iterable[tuple[int, str]]) -> Iterator[list[tuple[int, str]]]:
    block, size = [], 0
    for line in lines:
        block.append(line)
        if (size := size + len(line[1])) >= BLOCK:
            yield block
            block, size = [], 0
    yield block


def _received(children: list[processes.Child], path: Path) -> Iterator[T | Fault]:
    warn = warner(path)
    for child in cycle(children):
        try:
            message = child.pipe.recv()
        except (EOFError, OSError):
            raise McditError(f"{label_of(path)} could not be read: {child.join()}") from None
        if message is None:
            return
        if isinstance(message, InputError):
            raise message
        found, notes = message
        for note in notes:
            warn(note)
        yield from found
