"""One slot of a worker: it takes a message from the claim to the last write."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import TypeVar

from mcdit.core.solvers.stop import Stop
from mcdit.core.store.database import Conflict, Store, StoreError, Unavailable
from mcdit.core.store.queue.journal import Outages, logged
from mcdit.core.store.queue.leases import Lease, Task, give_up, withdraw
from mcdit.core.store.queue.messages import Message
from mcdit.core.store.queue.settlement import Report, checkpoint, describe, settle
from mcdit.core.store.queue.upkeep import note_trouble
from mcdit.core.store.reading.graph_cache import GraphCache
from mcdit.workers.slot.task import Work

T = TypeVar("T")

_MESSAGE_SECONDS = 0.25  # of solving, which `--split job` aims to put in one message
_MOST_IN_MESSAGE = 100
_MOST_CONFLICTS = 10
_QUIET_TRIES, _MOST_REFUSALS = 5, 5


class Runner:
    """The caller's thread solves. If that takes long, another renews the lease and saves work."""

    def __init__(self, store: Store, worker: str, send: Callable[[list[Message]], None]) -> None:
        self._store, self._worker, self._send = store, worker, send
        self._graphs = GraphCache(store)
        self._ticker = Ticker(min(1.0, store.settings.lease_seconds / 4))
        self._in_trouble, self._outages = False, Outages()

    def run(self, task_ids: list[int]) -> None:
        """Never raises: a failure is recorded, or else left for the lease to expire."""
        lease = Lease(self._store, self._worker, task_ids)
        try:
            if tasks := self._persist(lease.claim):
                self._work(lease, tasks)
                if self._in_trouble:
                    self._tell(None)
        except Exception as error:
            cause, most, counted = describe(error), self._store.settings.max_attempts, 0
            with suppress(Exception):
                with logged(self._store) as connection:
                    given_up = give_up(connection, lease.holds(task_ids), cause, most)
                counted = given_up
            if not counted:  # so no job will ever fail with this cause
                self._outages.warn(f"A task failed: {cause}")
                self._tell(cause)

    def _work(self, lease: Lease, tasks: list[Task]) -> None:
        reports, stop, failures = deque[Report](), Stop(), list[Exception]()
        waiting = deque(Work(task, self._worker, stop, reports.append) for task in tasks)
        current = waiting.popleft()

        def tick() -> None:
            if failures:  # later reports would leave a gap in the steps
                return
            try:
                self._withdraw(lease, [work.task for work in _drain(waiting)])
                self._save(lease, _drain(reports), 1)
                with suppress(StoreError):  # the solve goes on through an outage
                    self._keep(lease, current, stop)
            except Exception as error:
                failures.append(error)
                waiting.clear()
                stop.set()

        start = time.monotonic()
        with self._ticker.calling(tick), suppress(IndexError):  # none is waiting
            while True:
                current.run(self._graphs)
                current = waiting.popleft()
        if failures:
            raise failures[0]
        message_size = 1
        if current.task.row.split == "job":
            fitting = int(len(tasks) * _MESSAGE_SECONDS / (time.monotonic() - start))
            message_size = max(1, min(fitting, 4 * len(tasks), _MOST_IN_MESSAGE))
        self._save(lease, list(reports), message_size)

    def _keep(self, lease: Lease, work: Work, stop: Stop) -> None:
        """Renew the lease, and save what the task has so far, unless it is to end."""
        held = lease.renew()
        if work.task.row.id not in held:
            stop.set()
        elif held[work.task.row.id]:
            stop.interrupt()
        elif part := work.so_far():
            checkpoint(lease, work.task, part)

    def _save(self, lease: Lease, reports: list[Report], message_size: int) -> None:
        if reports:
            self._send(self._persist(lambda: settle(lease, reports, message_size)))

    def _withdraw(self, lease: Lease, tasks: list[Task]) -> None:
        """Jobs that share a message with a slow one go back in line, for other workers."""

        def write() -> None:
            with self._store.transaction() as connection:
                withdraw(connection, lease.holds([task.row.id for task in tasks]))

        if tasks:
            self._persist(write)

    def _persist(self, action: Callable[[], T]) -> T:
        """Repeat a transaction until the database is there, unless it refuses only this one."""
        conflicts, outages, refusals = count(1), count(), count(1)
        while True:
            try:
                return action()
            except Conflict:  # as when two workers admit duplicates at once
                if next(conflicts) == _MOST_CONFLICTS:
                    raise
            except Unavailable as error:
                if (tries := next(outages)) == _QUIET_TRIES:
                    self._outages.warn(f"Waiting: {error}")
                told = tries >= _QUIET_TRIES and self._tell(str(error))
                if told and next(refusals) == _MOST_REFUSALS:
                    raise
                time.sleep(min(1.0, 0.05 * tries))

    def _tell(self, trouble: str | None) -> bool:
        """Whether the database took the note for `status`."""
        try:
            note_trouble(self._store, self._worker, trouble)
        except StoreError:
            return False
        self._in_trouble = trouble is not None
        return True


class Ticker:
    """Does something now and then while the caller works, at almost no cost to short work.

    One thread serves a whole run of short blocks without waking for each, and ends when idle.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds, self._due = seconds, 0.0
        self._lock = threading.Condition()
        self._action: Callable[[], None] | None = None
        self._running = False

    @contextmanager
    def calling(self, action: Callable[[], None]) -> Iterator[None]:
        """Call `action`, which must not raise, at each tick. The block's end waits for a call."""
        with self._lock:
            self._action, self._due = action, time.monotonic() + self._seconds
            if not self._running:
                threading.Thread(target=self._tick, daemon=True).start()
                self._running = True
        try:
            yield
        finally:
            with self._lock:
                self._action = None

    def _tick(self) -> None:
        with self._lock:
            while self._action:
                if time.monotonic() >= self._due:
                    self._action()
                    self._due = time.monotonic() + self._seconds
                self._lock.wait(self._due - time.monotonic())
            self._running = False


def _drain(items: deque[T]) -> list[T]:
    """Take all, while another thread may add or take some."""
    taken = []
    with suppress(IndexError):
        while True:
            taken.append(items.popleft())
    return taken
