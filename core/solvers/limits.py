"""The time and memory that one answer to a question may take."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from mcdit.core.model.arrays import Ints
from mcdit.core.solvers.protocol import Outcome
from mcdit.core.solvers.stop import Stop

T = TypeVar("T")

ENTRY_BYTES = 192  # the most that all lists in use take, for each entry of the workspace
FIRST_WORKSPACE = 1 << 15  # entries


class LimitReached(Exception):
    """Its argument names the limit."""


class OutOfMemory(LimitReached):
    """The workspace is as large as it may be, and is still too small."""


class Limits:
    """A kernel gets a workspace of a fixed size. One that fills it starts again with more."""

    def __init__(self, most: int, stop: Stop, shown: bool = False) -> None:
        self.shown = shown  # whether this question is the whole job, and so its progress the job's
        self.first_bound: float | None = None  # that was reported
        self.stop = stop
        self.flag = stop.flag
        self.most = most  # entries in the workspace
        self.workspace = min(FIRST_WORKSPACE, most)

    @classmethod
    def of(cls, megabytes: int, stop: Stop, shown: bool = False) -> "Limits":
        return cls(megabytes * 2**20 // ENTRY_BYTES, stop, shown)

    def smaller(self, most: int) -> "Limits":
        """The same clock with a smaller workspace, for an attempt that should give up early."""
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
        if self.workspace == self.most:
            raise OutOfMemory("memory")
        self.workspace = min(4 * self.workspace, self.most)

    def call(self, kernel: Callable[..., T], *arguments: Any) -> T:
        """Call a kernel that also takes the size of its workspace and the stop flag."""
        if self.workspace <= FIRST_WORKSPACE:  # it ends soon
            return kernel(*arguments, self.workspace, self.flag)
        return self.stop.watch(lambda: kernel(*arguments, self.workspace, self.flag))

    def run(self, kernel: Callable[..., T | None], *arguments: Any) -> T:
        """Call a kernel that gives None if it is cut short, until its workspace is large enough."""
        while (value := self.call(kernel, *arguments)) is None:
            self.grow()
        return value
