"""Time and memory for one DIT."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from mcdit.core.model.arrays import Ints
from mcdit.core.solvers.protocol import Outcome
from mcdit.core.solvers.stop import Stop

T = TypeVar("T")

ENTRY_BYTES = 192  # the most that the lists in use at one time take for each unit of room
FIRST_ROOM = 1 << 15


class LimitReached(Exception):
    """Its argument names the limit."""


class OutOfRoom(LimitReached):
    """The memory limit, or that of a cramped attempt."""


class Limits:
    """Kernels get a fixed room for their lists. One that runs out starts again with more."""

    def __init__(self, most: int, stop: Stop, shown: bool = False) -> None:
        self.shown = shown  # whether this DIT is the whole job, and so its progress the job's
        self.first_bound: float | None = None  # that was reported
        self.stop = stop
        self.flag = stop.flag
        self.most = most
        self.room = min(FIRST_ROOM, most)

    @classmethod
    def of(cls, megabytes: int, stop: Stop, shown: bool = False) -> "Limits":
        return cls(megabytes * 2**20 // ENTRY_BYTES, stop, shown)

    def cramped(self, most: int) -> "Limits":
        """The same clock with less room, for an attempt that should give up early."""
        return Limits(min(most, self.most), self.stop, self.shown)

    def report(
        self, objective: float | None, bound: float | None, raised: Ints | None = None
    ) -> None:
        """A solver calls this when its best SRD or its bound improves, with the plan if it can."""
        bound = bound if bound is not None and bound < math.inf else None
        if self.first_bound is None:
            self.first_bound = bound
        if self.shown:
            self.stop.report(objective, bound)
            if raised is not None:
                self.stop.best = Outcome("feasible", raised.copy(), objective)

    def check(self) -> None:
        if self.flag[0]:
            raise LimitReached("time")

    def grow(self) -> None:
        self.check()
        if self.room == self.most:
            raise OutOfRoom("memory")
        self.room = min(4 * self.room, self.most)

    def call(self, kernel: Callable[..., T], *arguments: Any) -> T:
        """Call a kernel that also takes the room and the stop flag."""
        if self.room <= FIRST_ROOM:  # it ends soon
            return kernel(*arguments, self.room, self.flag)
        return self.stop.watch(lambda: kernel(*arguments, self.room, self.flag))

    def run(self, kernel: Callable[..., T | None], *arguments: Any) -> T:
        """Call one that gives None if it is cut short, until it has room enough."""
        while (value := self.call(kernel, *arguments)) is None:
            self.grow()
        return value
