"""A worker's solving processes, as their supervisor sees them."""

import time
from collections.abc import Callable, Container, Iterator
from multiprocessing.connection import wait

from mcdit.core.processes import Child
from mcdit.workers.cluster.consumer import State

_PAUSE_SECONDS = 1  # after a process that could not even start


class Slots:
    def __init__(self, size: int, start: Callable[[], Child]) -> None:
        self._size, self._start = size, start
        self._states: dict[Child, State | None] = {}  # None while it loads
        self._false_start: str | None = None
        self._next_start = 0.0
        self.last_heard = time.monotonic()

    @property
    def trouble(self) -> str | None:
        troubles = (state.trouble for state in self._states.values() if state)
        return self._false_start or next(filter(None, troubles), None)

    def fill(self) -> None:
        while len(self._states) < self._size and time.monotonic() >= self._next_start:
            try:
                self._states[self._start()] = None
            except OSError as error:  # as at a limit on processes or open files
                self._start_later(str(error))

    def listen(self, seconds: float) -> Iterator[tuple[int, str]]:
        """Wait at most this long for news. Yields each process that has ended, with the cause."""
        ready = wait([child.pipe for child in self._states], max(0, seconds))
        for child in [child for child in self._states if child.pipe in ready]:
            try:
                state = child.pipe.recv()
            except (EOFError, OSError):
                cause = child.join()
                if self._states.pop(child) is None:
                    self._start_later(cause)
                yield child.pid, cause
            else:
                self._states[child], self.last_heard = state, time.monotonic()
                if len(self._states) == self._size and all(self._states.values()):
                    self._false_start = None

    def free(self, busy: Container[int]) -> list[Child]:
        """Those that ought to take the next message."""
        well = (child for child, state in self._states.items() if state and not state.trouble)
        return [child for child in well if child.pid not in busy]

    def end(self) -> None:
        for child in self._states:
            child.kill()
        for child in self._states:
            child.join()

    def _start_later(self, cause: str) -> None:
        self._false_start = f"a slot could not start: {cause}"
        self._next_start = time.monotonic() + _PAUSE_SECONDS
