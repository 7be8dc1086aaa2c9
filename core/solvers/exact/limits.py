"""Time and memory for one DIT."""

from collections.abc import Callable
from copy import copy
from typing import Any, TypeVar

from core.solvers.stop import Stop

T = TypeVar("T")

ENTRY_BYTES = 192  # the most that the lists in use at one time take for each unit of room
FIRST_ROOM = 1 << 15


class LimitReached(Exception):
    """Its argument names the limit."""


class OutOfRoom(LimitReached):
    """The memory limit, or that of a cramped attempt."""


class Limits:
    """Kernels get a fixed room for their lists. One that runs out starts again with more."""

    def __init__(self, megabytes: int, stop: Stop) -> None:
        self.flag = stop.flag
        self.most = megabytes * 2**20 // ENTRY_BYTES
        self.room = min(FIRST_ROOM, self.most)

    def cramped(self, most: int) -> "Limits":
        """The same clock with less room, for an attempt that should give up early."""
        less = copy(self)
        less.most = min(most, self.most)
        less.room = min(FIRST_ROOM, less.most)
        return less

    def check(self) -> None:
        if self.flag[0]:
            raise LimitReached("time")

    def grow(self) -> None:
        self.check()
        if self.room == self.most:
            raise OutOfRoom("memory")
        self.room = min(4 * self.room, self.most)

    def run(self, kernel: Callable[..., T | None], *arguments: Any) -> T:
        """Call a kernel that also takes the room and the stop flag, and gives None if cut short."""
        while (value := kernel(*arguments, self.room, self.flag)) is None:
            self.grow()
        return value
