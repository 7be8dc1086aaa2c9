"""`mcdit worker`: it does the upkeep, keeps its slots running, and hands work back at the end.

The upkeep has this process to itself, so that no solve delays it.
All state is in the database, so a crash differs from a stop only in that the work returns later.
"""

import logging
import os
import signal
import time
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from math import inf
from multiprocessing.connection import wait
from types import FrameType

from mcdit.core import processes
from mcdit.core.settings import DEFAULT_QUEUE, Settings
from mcdit.core.store import Store, StoreError, open_store
from mcdit.core.store.database import Unavailable
from mcdit.core.store.operations.submission import check_queue
from mcdit.core.store.queue.messages import BrokerError
from mcdit.core.store.queue.upkeep import Upkeep, read_identity
from mcdit.core.version import VERSION
from mcdit.workers.cluster import consumer
from mcdit.workers.cluster.broker import Broker, Refusal

log = logging.getLogger("mcdit")
_HUNG_SECONDS = 60  # Free slots that leave a message waiting for so long are started again.
_PAUSE_SECONDS = 1  # before the next try, when a slot could not even start
_HEARTBEAT_SECONDS = 2.0  # Celery's own default, which its monitors expect


def work(
    settings: Settings,
    queues: Sequence[str] = (DEFAULT_QUEUE,),
    concurrency: int | None = None,
    idle_seconds: float = inf,
    events: bool = False,
) -> None:
    """Serve the queues until SIGTERM or SIGINT, or until they have had no work for so long."""
    queues = list(dict.fromkeys(queues))
    for queue in queues:
        check_queue(queue)
    slots = processes.slots(concurrency)
    signal.signal(signal.SIGTERM, _quit)
    signal.signal(signal.SIGINT, _quit)
    with _await_store(settings, max(idle_seconds, settings.lease_seconds)) as store:
        identity = read_identity(store)
        consumer.load()
        Supervisor(store, identity, queues, slots, idle_seconds, events).run()


class Supervisor:
    def __init__(
        self,
        store: Store,
        identity: str,
        queues: Sequence[str],
        slots: int,
        idle_seconds: float,
        events: bool,
    ) -> None:
        self._store, self._identity, self._queues = store, identity, queues
        self._broker = Broker(store.settings, identity)
        self._upkeep = Upkeep(store, queues, slots)
        self._slots, self._size = Slots(slots, self._start_slot), slots
        self._idle_seconds, self._stopping, self._checked = idle_seconds, False, False
        self._events, self._next_heartbeat = events, 0.0
        self._said = set[str]()  # the troubles that were logged since all was last well
        self._heads: list[float | None] = []  # when each queue's oldest message was sent
        self._moved = self._had_work = time.monotonic()

    def run(self) -> None:
        name, queues = self._upkeep.name, ", ".join(self._queues)
        log.info("Worker %s serves the queue %s, %d at a time.", name, queues, self._size)
        log.info("Database %s, broker %s.", self._store.location, self._broker.location)
        signal.signal(signal.SIGTERM, self._stop)
        signal.signal(signal.SIGINT, self._stop)
        try:
            self._serve()
            self._upkeep.wind_down()
        finally:
            self._slots.end()
        self._tell_monitors("worker-offline")
        try:
            self._upkeep.sign_out()
            log.info("Stopped. Unfinished work was handed back.")
        except StoreError as error:
            log.warning("Stopped. Unfinished work returns when its lease ends: %s", error)

    def _stop(self, number: int, frame: FrameType | None) -> None:
        self._stopping = True

    def _start_slot(self) -> processes.Child:
        self._store.close()
        self._broker.close()
        place = (self._identity, self._upkeep.name, self._queues, self._events)
        return processes.start(consumer.consume, self._store.settings, *place)

    def _serve(self) -> None:
        next_upkeep = 0.0
        self._tell_monitors("worker-online")
        while not self._stopping:
            self._slots.fill()
            if time.monotonic() >= next_upkeep:
                self._say(self._keep_up() or self._slots.trouble)
                next_upkeep = time.monotonic() + self._upkeep.interval
                if time.monotonic() >= self._next_heartbeat:
                    self._tell_monitors("worker-heartbeat")
            for pid, cause in self._slots.listen(next_upkeep - time.monotonic()):
                if not self._stopping:
                    log.warning("A slot is started again: %s.", cause)
                    with suppress(StoreError):  # or else the lease runs out
                        self._upkeep.fail(self._upkeep.held().get(pid, []), cause)

    def _tell_monitors(self, kind: str) -> None:
        """A slot cannot send Celery's heartbeats while it solves, so this process does."""
        if not self._events:
            return
        self._next_heartbeat = time.monotonic() + _HEARTBEAT_SECONDS
        facts = {"sw_ident": "mcdit", "sw_ver": VERSION, "loadavg": os.getloadavg()}
        try:
            # A heartbeat waits for the next upkeep, so it may come that much later.
            every = _HEARTBEAT_SECONDS + self._upkeep.interval
            self._broker.send_event(self._upkeep.name, kind, freq=every, **facts)
        except Refusal as error:
            log.warning("No events are sent: %s", error)
            self._events = False
        except BrokerError:
            pass  # The upkeep reports an outage.

    def _keep_up(self) -> str | None:
        """Do the upkeep, and restart slots that hang. Returns what is wrong with the servers."""
        try:
            self._stop_if_idle()
            self._upkeep.run(self._broker)
            heads = [self._broker.oldest(queue) for queue in self._queues]
            stuck = heads == self._heads and any(heads)
            free = self._slots.free(self._upkeep.held()) if stuck else []
            if free or not self._checked:  # Celery keeps quiet about a refusal
                self._broker.check()
                self._checked = True
        except (StoreError, BrokerError) as error:
            self._moved, self._checked = time.monotonic(), False
            return str(error)
        if not free:
            self._heads, self._moved = heads, time.monotonic()
        patience = min(_HUNG_SECONDS, 5 * self._store.settings.lease_seconds)
        if time.monotonic() - self._moved > patience:
            log.warning("Celery takes no messages.")
            for child in free:
                child.kill()
            self._moved = time.monotonic()
        return None

    def _stop_if_idle(self) -> None:
        """Jobs in other workers' hands count as work: they may come back, or need more slots."""
        if self._idle_seconds == inf or self._upkeep.has_work():
            self._had_work = time.monotonic()
        elif time.monotonic() - max(self._had_work, self._slots.last_heard) >= self._idle_seconds:
            log.info("There has been no work for %g seconds.", self._idle_seconds)
            self._stopping = True

    def _say(self, trouble: str | None) -> None:
        """Log a trouble when it starts and when it ends, and store it for `status` to show."""
        self._upkeep.trouble = trouble
        if trouble and trouble not in self._said:
            log.warning("Waiting: %s", trouble)
            self._said.add(trouble)
        elif self._said and not trouble:
            log.info("Connected again.")
            self._said.clear()


class Slots:
    """A worker's solving processes, as their supervisor sees them."""

    def __init__(self, size: int, start: Callable[[], processes.Child]) -> None:
        self._size, self._start = size, start
        self._states: dict[processes.Child, consumer.State | None] = {}  # None while it loads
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

    def free(self, busy: Container[int]) -> list[processes.Child]:
        """The slots that ought to take the next message."""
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


def _await_store(settings: Settings, seconds: float) -> Store:
    """Open the database, and wait this long for a server that is still starting."""
    said, deadline = False, time.monotonic() + seconds
    while True:
        try:
            return open_store(settings, "worker", create=True)
        except Unavailable as error:
            if time.monotonic() > deadline:
                raise
            if not said:
                log.warning("Waiting: %s", error)
            said = True
            time.sleep(1)


def _quit(number: int, frame: FrameType | None) -> None:
    """Exit at once, as no work is in hand yet. The compiler could swallow an exception."""
    os._exit(0)
