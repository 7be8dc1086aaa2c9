"""`mcdit worker`: it does the upkeep, keeps its slots running, and hands work back at the end.

The upkeep has this process to itself, so that no solve delays it.
Stopping is the same as crashing, but for the hand-back: all that counts is in the database.
"""

import logging
import os
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from math import inf
from types import FrameType

from mcdit.core import processes
from mcdit.core.settings import DEFAULT_QUEUE, Settings
from mcdit.core.store import Store, StoreError, open_store
from mcdit.core.store.database import Unavailable
from mcdit.core.store.operations.submission import check_queue
from mcdit.core.store.queue.messages import BrokerError
from mcdit.core.store.queue.upkeep import Upkeep, read_identity
from mcdit.workers.cluster import consumer
from mcdit.workers.cluster.broker import Broker
from mcdit.workers.cluster.slots import Slots

log = logging.getLogger("mcdit")
_HUNG_SECONDS = 60


def work(
    settings: Settings,
    queues: Sequence[str] = (DEFAULT_QUEUE,),
    concurrency: int | None = None,
    idle_seconds: float = inf,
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
        Supervisor(store, identity, queues, slots, idle_seconds).run()


class Supervisor:
    def __init__(
        self, store: Store, identity: str, queues: Sequence[str], slots: int, idle_seconds: float
    ) -> None:
        self._store, self._identity, self._queues = store, identity, queues
        self._broker = Broker(store.settings, identity)
        self._upkeep = Upkeep(store, queues, slots)
        self._slots, self._size = Slots(slots, self._start_slot), slots
        self._idle_seconds, self._stopping, self._checked = idle_seconds, False, False
        self._said = set[str]()  # since all was last well
        self._heads: list[float | None] = []
        self._moved = self._had_work = time.monotonic()

    def run(self) -> None:
        name, queues = self._upkeep.name, ", ".join(self._queues)
        log.info("Worker %s serves the queue %s, %d at a time.", name, queues, self._size)
        log.info("Database %s, broker %s.", self._store.location, self._broker.location)
        signal.signal(signal.SIGTERM, self._stop)
        signal.signal(signal.SIGINT, self._stop)
        try:
            self._serve()
        finally:
            self._slots.end()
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
        place = (self._identity, self._upkeep.name, self._queues)
        return processes.start(consumer.consume, self._store.settings, *place)

    def _serve(self) -> None:
        next_upkeep = 0.0
        while not self._stopping:
            self._slots.fill()
            if time.monotonic() >= next_upkeep:
                self._say(self._keep_up() or self._slots.trouble)
                next_upkeep = time.monotonic() + self._upkeep.interval
            for pid, cause in self._slots.listen(next_upkeep - time.monotonic()):
                if not self._stopping:
                    log.warning("A slot is started again: %s.", cause)
                    with suppress(StoreError):  # or else the lease runs out
                        self._upkeep.fail(self._upkeep.held().get(pid, []), cause)

    def _keep_up(self) -> str | None:
        """Returns what is wrong with the servers, if anything."""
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
        if time.monotonic() - self._moved > min(
            _HUNG_SECONDS, 5 * self._store.settings.lease_seconds
        ):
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
        """In the log, when it starts and ends, and in the database, for `status`."""
        self._upkeep.trouble = trouble
        if trouble and trouble not in self._said:
            log.warning("Waiting: %s", trouble)
            self._said.add(trouble)
        elif self._said and not trouble:
            log.info("Connected again.")
            self._said.clear()


def _await_store(settings: Settings, seconds: float) -> Store:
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
    """No work is in hand yet, and the compiler could swallow an exception."""
    os._exit(0)
