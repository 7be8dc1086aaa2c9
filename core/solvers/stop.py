"""Reach into compiled code, which sees neither signals nor clocks."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from mcdit.core.errors import Stopped
from mcdit.core.model.result import Standing
from mcdit.core.solvers.protocol import Outcome, Progress

T = TypeVar("T")

FIRST_STANDING = 0.25  # seconds. A job that ends sooner has no history
STANDING_STEP = 1.05  # each later entry of a history comes at least so many times later


class Stop:
    """A switch for one solve at a time, and where that solve tells how far it has come.

    Kernels poll `flag[0]`, and give up once it is set.
    """

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int64)
        self.is_set = False
        self.interrupted = False
        self.deadline = math.inf  # when `after` will raise the flag, by `time.monotonic`
        self.best: Outcome | None = None  # of the running DIT, for any thread to read
        self.start_job()

    def start_job(self) -> None:
        self.progress: Progress | None = None  # of the running job, for any thread to read
        self.round = 0, 0  # how many subproblems of the current round are done, and of how many
        self._history: list[Standing] = []
        self._start = time.monotonic()

    def report(self, objective: float | None, bound: float | None) -> None:
        """Note the job's best objective and bound so far."""
        bound = bound if bound is not None and math.isfinite(bound) else None
        self.progress, history = Progress(objective, bound), self._history
        seconds = time.monotonic() - self._start
        if len(history) > 1 and seconds < STANDING_STEP * history[-2].seconds:
            history.pop()
        history.append(Standing(seconds, objective, bound))

    def history_until(self, objective: float | None, bound: float | None) -> tuple[Standing, ...]:
        """The job's history, ending in these figures."""
        if time.monotonic() - self._start < FIRST_STANDING:
            return ()
        self.report(objective, bound)
        return tuple(self._history)

    def set(self) -> None:
        """Make the solve raise `Stopped` within a second. Safe in any thread or signal handler."""
        self.is_set = True
        self.flag[0] = 1

    def interrupt(self) -> None:
        """End the job as a time limit would, with its best plan. As safe as `set`."""
        self.interrupted = True
        self.flag[0] = 1

    def check(self) -> None:
        if self.is_set:
            raise Stopped("the solve was stopped")

    @contextmanager
    def after(self, seconds: float | None) -> Iterator[None]:
        """Raise the flag once `seconds` have passed, so that a solver ends with its best plan."""
        timer = None if seconds is None else threading.Timer(seconds, self.flag.fill, [1])
        self.flag[0], self.deadline = 0, math.inf if seconds is None else time.monotonic() + seconds
        if self.interrupted:
            self.flag[0] = 1
        self.check()
        if timer:
            timer.start()
        try:
            yield
        finally:
            if timer:
                timer.cancel()
                timer.join()
        self.check()

    def watch(self, work: Callable[[], T]) -> T:
        """Run `work` so that signal handlers still run, and Ctrl-C stops it."""
        if threading.current_thread() is not threading.main_thread():
            return work()
        from concurrent.futures import ThreadPoolExecutor  # it fails once the main thread has ended

        with ThreadPoolExecutor(1) as thread:
            try:
                return thread.submit(work).result()
            except (KeyboardInterrupt, SystemExit):
                self.set()
                raise
