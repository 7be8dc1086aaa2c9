"""`mcdit run`: the workers' own steps and upkeep, on processes of this machine, with no broker."""

import logging
import signal
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Self

from mcdit.core.errors import McditError
from mcdit.core.processes import Child, start
from mcdit.core.settings import Settings
from mcdit.core.store import Batch, Store
from mcdit.core.store.queue.messages import Message
from mcdit.core.store.queue.upkeep import Upkeep
from mcdit.workers.slot.runner import Runner


@dataclass
class _Slot:
    process: Child
    message: Message | None = None


class Pool:
    """A publisher that delivers to its own processes, which it starts as they are needed."""

    def __init__(self, store: Store, batch: Batch, slots: int) -> None:
        self._store, self._size = store, slots
        self._upkeep = Upkeep(store, [batch.queue], slots)
        self._messages = deque[Message]()
        self._slots: list[_Slot] = []
        self._next_upkeep, self._false_starts = 0.0, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._upkeep.wind_down()
        finally:  # a second Ctrl-C ends the wait
            for slot in self._slots:
                slot.process.kill()
            for slot in self._slots:
                slot.process.join()
            self._upkeep.sign_out()

    def send(self, messages: Iterable[Message]) -> None:
        self._messages.extend(messages)

    def oldest(self, queue: str) -> float | None:
        return self._messages[0].sent_at if self._messages else None

    def work(self, seconds: float) -> None:
        """Deliver messages and do the upkeep for this long, or until no message is left."""
        end = time.monotonic() + seconds
        while (now := time.monotonic()) < end:
            if now >= self._next_upkeep:
                self._next_upkeep = now + self._upkeep.interval
                self._upkeep.run(self)
            self._deliver()
            pipes = [slot.process.pipe for slot in self._slots]
            ready = wait(pipes, min(end, self._next_upkeep) - time.monotonic())
            for slot in [slot for slot in self._slots if slot.process.pipe in ready]:
                self._hear(slot)
            if ready and not self._messages and not any(slot.message for slot in self._slots):
                self._next_upkeep = 0.0
                return

    def _deliver(self) -> None:
        while self._messages and (slot := self._free_slot()):
            slot.message = self._messages.popleft()
            try:
                slot.process.pipe.send(slot.message.tasks)
            except OSError:  # it has died, which `_hear` finds out next
                self._messages.appendleft(slot.message)

    def _free_slot(self) -> _Slot | None:
        for slot in self._slots:
            if slot.message is None:
                return slot
        if len(self._slots) == self._size:
            return None
        self._store.close()
        self._slots.append(_Slot(start(_serve, self._store.settings, self._upkeep.name)))
        return self._slots[-1]

    def _hear(self, slot: _Slot) -> None:
        """Read a slot's pipe. A slot sends the messages of new tasks, and None once it is free."""
        try:
            news = slot.process.pipe.recv()
        except (EOFError, OSError):
            self._slots.remove(slot)
            cause = slot.process.join()
            if slot.message and not self._upkeep.fail(slot.message.tasks, cause):
                # It died before it claimed a task. No job counts that as an attempt, so we must
                # count it, or the run could go on for ever.
                self._false_starts += 1
                if self._false_starts >= self._size * self._store.settings.max_attempts:
                    raise McditError(f"the run cannot begin any job: {cause}") from None
                self.send([slot.message])
            return
        if news is None:
            slot.message, self._false_starts = None, 0
        else:
            self.send(news)


def _serve(settings: Settings, name: str, pipe: Connection) -> None:
    # Slurm signals every process. The parent then has the slots save their work, and ends them.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    logging.getLogger("mcdit.jobs").disabled = True  # a run ends with a summary instead
    runner = Runner(Store(settings, "slot"), name, pipe.send)
    while True:
        runner.run(pipe.recv())
        pipe.send(None)
