"""What every worker does now and then, busy or not, so that no job is ever stuck."""

import logging
import os
import secrets
import socket
import time
from collections.abc import Sequence
from contextlib import suppress

import sqlalchemy as sa

from mcdit.core.packing.text import storable
from mcdit.core.store.batches import has_jobs
from mcdit.core.store.database import Conflict, Now, Store, StoreError
from mcdit.core.store.operations.duplicates import has_duplicate
from mcdit.core.store.queue.admission import (
    fit_window,
    in_queue,
    mark_sent,
    misfits,
    send_background,
)
from mcdit.core.store.queue.journal import logged
from mcdit.core.store.queue.leases import give_up, hand_back, interrupt, withdraw
from mcdit.core.store.queue.messages import Message, Publisher
from mcdit.core.store.schema.definitions import batches, deployment, jobs, tasks, workers
from mcdit.core.store.statements import Among
from mcdit.core.version import VERSION

log = logging.getLogger("mcdit")
_FREE = tasks.c.lease.is_(None)


class Upkeep:
    """One worker's entry in the database, and its share of the upkeep."""

    def __init__(self, store: Store, queues: Sequence[str], slots: int) -> None:
        self.name = f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(2)}"
        self.interval = min(1.0, store.settings.lease_seconds / 4)
        self.trouble: str | None = None  # why the worker gets no work done, for `status`
        self._told: str | None = None
        self._store, self._queues, self._slots = store, queues, slots
        self._grace = min(5.0, store.settings.lease_seconds)
        self._mine = tasks.c.worker == self.name
        self._last_contact = self._in_contact_since = -float("inf")

    def run(self, publisher: Publisher) -> None:
        with logged(self._store) as connection:
            trouble = self._sign_in(connection)
            self._expire(connection)
        self._told = trouble
        with self._store.transaction() as connection:
            _release_duplicates(connection)
        for queue in self._queues:
            oldest = publisher.oldest(queue)
            with self._store.transaction() as connection:
                due = self._lost(connection, queue, oldest) + send_background(connection, queue)
            publisher.send(due)
            fill_windows(self._store, publisher, queue)
        self._store.checkpoint()

    def fail(self, task_ids: Sequence[int], cause: str) -> int:
        """One of this worker's processes died with these tasks. Counts those it had claimed."""
        with logged(self._store) as connection:
            which = self._mine & Among(tasks.c.id, task_ids)
            return give_up(connection, which, cause, self._store.settings.max_attempts)

    def held(self) -> dict[int, list[int]]:
        """The tasks that each of this worker's processes has in hand, by process id."""
        found: dict[int, list[int]] = {}
        with self._store.connect() as connection:
            for pid, task_id in connection.execute(
                sa.select(tasks.c.process, tasks.c.id).where(self._mine)
            ):
                found.setdefault(pid, []).append(task_id)
        return found

    def has_work(self) -> bool:
        """Whether a batch in this worker's queues has an unfinished job."""
        unfinished = sa.select(batches.c.id).where(
            batches.c.queue.in_(self._queues), has_jobs("waiting") | has_jobs("admitted")
        )
        with self._store.connect() as connection:
            return connection.scalar(unfinished.limit(1)) is not None

    def wind_down(self) -> None:
        """Give this worker's running tasks a few seconds to save their work, before it stops."""
        with suppress(StoreError):  # they then lose what they found since their last checkpoint
            with self._store.connect() as connection:
                this = workers.update().where(workers.c.name == self.name)
                connection.execute(this.values(slots=0))  # so that no more work is sent for it
            interrupt(self._store, self._mine)

    def sign_out(self) -> None:
        """Hand back this worker's tasks. Its processes must have ended."""
        with self._store.transaction() as connection:
            hand_back(connection, self._mine)
            connection.execute(workers.delete().where(workers.c.name == self.name))

    def _sign_in(self, connection: sa.Connection) -> str | None:
        """Returns the trouble that it wrote."""
        until = Now() + self._store.settings.lease_seconds
        renewal = workers.update().where(workers.c.name == self.name).values(expires_at=until)
        trouble = self.trouble and storable(self.trouble)
        if trouble or self._told:  # otherwise what a slot has noted stays
            renewal = renewal.values(trouble=trouble)
        if not connection.execute(renewal).rowcount:
            connection.execute(workers.delete().where(workers.c.expires_at < Now() - 86400))
            entry = workers.insert().values(
                name=self.name,
                slots=self._slots,
                version=VERSION,
                expires_at=until,
                trouble=trouble,
            )
            connection.execute(entry, [{"queue": queue} for queue in self._queues])
        return trouble

    def _expire(self, connection: sa.Connection) -> None:
        """After an outage of the database all leases look expired. Holders get time to renew."""
        now = time.monotonic()
        if now - self._last_contact > self._grace:
            self._in_contact_since = now
        self._last_contact = now
        if now - self._in_contact_since >= self._grace:
            cause = "its worker was killed, frozen or cut off"
            limit = self._store.settings.max_attempts
            if count := give_up(connection, tasks.c.expires_at < Now(), cause, limit):
                log.info("Took back %d tasks whose lease had run out.", count)

    def _lost(self, connection: sa.Connection, queue: str, oldest: float | None) -> list[Message]:
        """A free task that is older than the head of its queue is no longer in that queue."""
        cutoff = (Now() if oldest is None else sa.literal(oldest)) - self._grace
        unsent = tasks.c.sent_at.is_(None) & ~tasks.c.background
        lost = sa.select(tasks.c.id).where(
            _FREE, in_queue(queue), unsent | (tasks.c.sent_at < cutoff)
        )
        return mark_sent(connection, queue, tasks.c.id.in_(lost.with_for_update(skip_locked=True)))


def note_trouble(store: Store, worker: str, trouble: str | None) -> None:
    """Have `status` say why the worker gets no work done, until None is noted."""
    noting = workers.update().where(workers.c.name == worker)
    with store.connect() as connection:
        connection.execute(noting.values(trouble=trouble and storable(trouble)))


def read_identity(store: Store) -> str:
    """What tells this deployment's queues from others on the same Redis."""
    with store.connect() as connection:
        return str(connection.scalar(sa.select(deployment.c.identity)))


def fill_windows(store: Store, publisher: Publisher, queue: str) -> None:
    with store.connect() as connection:
        lines, places = misfits(connection, queue)
    for line in lines:
        with suppress(Conflict):  # a duplicate was admitted just then; the next upkeep will do
            with logged(store) as connection:
                messages = fit_window(connection, line, places)
            publisher.send(messages)


def _release_duplicates(connection: sa.Connection) -> None:
    """A job in a queue that no worker serves must not hold up its duplicate in another queue."""
    served = sa.select(workers.c.queue).where(workers.c.expires_at > Now())
    unserved = sa.select(batches.c.id).where(batches.c.queue.not_in(served))
    blocking = (
        sa.select(tasks.c.id)
        .join(jobs)
        .where(_FREE, tasks.c.batch_id.in_(unserved), has_duplicate("waiting"))
        .with_for_update(skip_locked=True, of=tasks)
    )
    if task_ids := connection.scalars(blocking).all():
        withdraw(connection, Among(tasks.c.id, task_ids))
