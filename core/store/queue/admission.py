"""Decide which work is sent: new jobs by a window, and the tasks of long jobs as slots allow.

A batch's window has a few places for each live slot. A message holds one place, and hands it on
when its job ends. So queues stay short, and batches share the workers whatever their sizes.

A job that lasts hands its place on early and goes into the background. There its tasks wait unsent,
oldest first, and only one for each live slot is in a queue or in hand at a time. So however many
long jobs there are, a new job waits for at most one turn of theirs.
"""

import logging
import math
from typing import Any, NamedTuple

import sqlalchemy as sa

from mcdit.core.store.batches import has_jobs
from mcdit.core.store.database import Now
from mcdit.core.store.operations.duplicates import DONE_DUPLICATE, has_duplicate, reuse
from mcdit.core.store.queue.journal import note
from mcdit.core.store.queue.messages import Message
from mcdit.core.store.schema.definitions import batches, jobs, tasks, workers
from mcdit.core.store.statements import Among, Statement

PLACES_A_SLOT = 3
_MOST_LOOKED_AT = 1000

_NEXT_IN_LINE = Statement(
    sa.select(jobs.c.id, jobs.c.fingerprint, jobs.c.forced, DONE_DUPLICATE.label("duplicate"))
    .where(jobs.c.batch_id == sa.bindparam("batch"), jobs.c.stage == "waiting")
    .where(~has_duplicate("admitted"))
    .order_by(jobs.c.position)
    .limit(sa.bindparam("most"))
    .with_for_update(skip_locked=True, key_share=True, of=jobs)
)
_CHOSEN = Among(jobs.c.id, "jobs")
_ADMIT = Statement(jobs.update().where(_CHOSEN).values(stage="admitted"))
_OPEN = Statement(
    tasks.insert()
    .from_select(
        ["job_id", "batch_id", "shared", "in_window", "sent_at", "attempts"],
        sa.select(jobs.c.id, jobs.c.batch_id, sa.false())
        .add_columns(jobs.c.id <= sa.bindparam("last_placed"), Now(), sa.literal_column("0"))
        .where(_CHOSEN)
        .order_by(jobs.c.id),
    )
    .returning(tasks.c.id, tasks.c.sent_at)
)


class Line(NamedTuple):
    """A batch, and the queue that its messages go to."""

    batch_id: int
    queue: str


class Background(NamedTuple):
    """How busy a queue's long jobs keep its slots."""

    slots: int
    tasks: int
    sent: int  # of those tasks, to a queue or to a slot
    jobs: int

    @classmethod
    def of(cls, connection: sa.Connection, queue: str) -> "Background":
        slots = sa.func.coalesce(_live_slots(queue).scalar_subquery(), 1)  # the caller is one
        counts = sa.func.count(), sa.func.count(tasks.c.sent_at)
        query = sa.select(slots, *counts, sa.func.count(tasks.c.job_id.distinct()))
        return cls(*connection.execute(query.where(_in_background(queue))).one())

    @property
    def share(self) -> int:
        """The slots that each long job has a right to."""
        return max(1, math.ceil(self.slots / max(1, self.jobs)))


def send_background(connection: sa.Connection, queue: str) -> list[Message]:
    """Give the slots that long jobs leave free to the oldest of their unsent tasks."""
    now = Background.of(connection, queue)
    if (most := min(now.slots, now.tasks) - now.sent) <= 0:
        return []
    unsent = sa.select(tasks.c.id).where(_in_background(queue), tasks.c.sent_at.is_(None))
    oldest = unsent.order_by(tasks.c.id).limit(most).with_for_update(skip_locked=True)
    task_ids = connection.scalars(oldest).all()
    return mark_sent(connection, queue, Among(tasks.c.id, task_ids))


def mark_sent(
    connection: sa.Connection, queue: str, which: sa.ColumnElement[bool]
) -> list[Message]:
    """Returns a message for each of these tasks, which the caller must send."""
    sending = tasks.update().where(which).values(sent_at=Now()).returning(*tasks.c["id", "sent_at"])
    rows = sorted(connection.execute(sending))
    return [Message(queue, [task_id], sent_at) for task_id, sent_at in rows]


def in_queue(queue: str) -> sa.ColumnElement[bool]:
    """In a query of `tasks`."""
    return tasks.c.batch_id.in_(sa.select(batches.c.id).where(batches.c.queue == queue))


def admit(
    connection: sa.Connection, line: Line, count: int, *, together: bool = False
) -> list[Message]:
    """Admit up to `count` jobs: each in a place of its own, or `together` in one message."""
    if not (job_ids := _choose(connection, line.batch_id, count)):
        return []
    last_placed = min(job_ids) if together else max(job_ids)
    opened = _OPEN.run(connection, jobs=job_ids, last_placed=last_placed)
    if together:
        return [Message(line.queue, [task.id for task in opened], opened[0].sent_at)]
    return [Message(line.queue, [task.id], task.sent_at) for task in opened]


def misfits(connection: sa.Connection, queue: str) -> tuple[list[Line], int]:
    """The queue's batches with waiting jobs and a wrong number of places, and the right number."""
    places = PLACES_A_SLOT * (connection.scalar(_live_slots(queue)) or 0)
    full = (
        sa.select(tasks.c.batch_id)
        .where(tasks.c.in_window)
        .group_by(tasks.c.batch_id)
        .having(sa.func.count(tasks.c.job_id.distinct()) == places)
    )
    query = sa.select(batches.c.id).where(
        batches.c.queue == queue, batches.c.id.not_in(full), has_jobs("waiting")
    )
    batch_ids = connection.scalars(query.order_by(batches.c.id)).all() if places else []
    return [Line(batch_id, queue) for batch_id in batch_ids], places


def fit_window(connection: sa.Connection, line: Line, places: int) -> list[Message]:
    """Admit jobs, or take places away, until the batch has this many."""
    batch = sa.select(batches.c.id).where(batches.c.id == line.batch_id)
    if not connection.scalar(batch.with_for_update(skip_locked=True, key_share=True)):
        return []  # another worker is doing this
    placed = sa.select(tasks.c.job_id).where(tasks.c.batch_id == line.batch_id, tasks.c.in_window)
    job_ids = connection.scalars(placed.distinct().order_by(tasks.c.job_id)).all()
    if len(job_ids) < places:
        return admit(connection, line, places - len(job_ids))
    if extra := job_ids[places:]:
        free = sa.select(tasks.c.id).where(Among(tasks.c.job_id, extra))
        narrowing = tasks.update().where(tasks.c.id.in_(free.with_for_update(skip_locked=True)))
        connection.execute(narrowing.values(in_window=False))
    return []


def _choose(connection: sa.Connection, batch_id: int, count: int) -> list[int]:
    """Mark the next jobs as admitted. Those with a finished duplicate are finished on the way."""
    admitted: list[int] = []
    most = count
    while True:
        rows = _NEXT_IN_LINE.run(connection, batch=batch_id, most=most)
        if known := [row.id for row in rows if row.duplicate]:
            reuse(connection, Among(jobs.c.id, known))
            for row in rows:
                if row.duplicate:
                    text = f"took the result of job {row.duplicate}"
                    note(connection, logging.INFO, row.id, text)
        distinct: dict[int | str, int] = {}
        for row in rows:
            if not row.duplicate and len(admitted) + len(distinct) < count:
                distinct.setdefault(row.id if row.forced else row.fingerprint, row.id)
        if distinct:
            _ADMIT.run(connection, jobs=list(distinct.values()))
            admitted += distinct.values()
        if len(admitted) == count or len(rows) < most:
            return admitted
        most = max(count, min(4 * most, _MOST_LOOKED_AT))


def _in_background(queue: str) -> sa.ColumnElement[bool]:
    return tasks.c.background & in_queue(queue)


def _live_slots(queue: str) -> sa.Select[Any]:
    """NULL if no worker has signed in."""
    live = workers.c.queue == queue, workers.c.expires_at > Now()
    return sa.select(sa.func.sum(workers.c.slots)).where(*live)
