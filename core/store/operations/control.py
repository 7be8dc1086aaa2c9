"""Cancel, retry and delete. Workers notice within seconds, since their tasks are gone."""

from collections.abc import Sequence

import sqlalchemy as sa

from mcdit.core.errors import InputError
from mcdit.core.store.batches import Batch
from mcdit.core.store.database import Now, Store
from mcdit.core.store.schema.definitions import PLAN_TABLES, batches, jobs, outcomes, tasks, trees
from mcdit.core.store.statements import Among


def cancel(store: Store, batch: Batch, job_ids: Sequence[int] = ()) -> int:
    """Cancel the unfinished jobs of the batch, or only these. Returns how many there were."""
    with store.transaction(alone=True) as connection:
        _check(connection, batch, job_ids)
        return _cancel(connection, batch, job_ids)


def retry(store: Store, batch: Batch, job_ids: Sequence[int] = (), queue: str | None = None) -> int:
    """Queue failed and cancelled jobs again, and perhaps move the batch. Returns how many."""
    with store.transaction(alone=True) as connection:
        _check(connection, batch, job_ids)
        if queue is not None:
            connection.execute(batches.update().where(batches.c.id == batch.id).values(queue=queue))
        return requeue(connection, batch, job_ids)


def delete(store: Store, batch: Batch, job_ids: Sequence[int] = ()) -> int:
    """Remove the batch or only these jobs, and trees that are then unused. Counts the jobs."""
    with store.transaction(alone=True) as connection:
        _check(connection, batch, job_ids)
        _cancel(connection, batch, job_ids)
        for table in (*PLAN_TABLES, outcomes):
            connection.execute(table.delete().where(_chosen(table.c.job_id, batch, job_ids)))
        count = connection.execute(jobs.delete().where(_chosen(jobs.c.id, batch, job_ids))).rowcount
        this = batches.c.id == batch.id
        if job_ids:
            fewer = {"size": batches.c.size - count, "absent": batches.c.absent + count}
            connection.execute(batches.update().where(this).values(fewer))
        else:
            connection.execute(batches.delete().where(this))
        connection.execute(trees.delete().where(~sa.exists().where(jobs.c.tree == trees.c.digest)))
    return count


def requeue(connection: sa.Connection, batch: Batch, job_ids: Sequence[int] = ()) -> int:
    """The jobs keep their finished subproblems."""
    ended = jobs.update().where(
        _chosen(jobs.c.id, batch, job_ids), jobs.c.stage.in_(["failed", "cancelled"])
    )
    return connection.execute(ended.values(stage="waiting", error=None, finished_at=None)).rowcount


def _cancel(connection: sa.Connection, batch: Batch, job_ids: Sequence[int]) -> int:
    """Waiting jobs go first, so that none is admitted while the tasks are cleared."""
    ending = jobs.update().where(_chosen(jobs.c.id, batch, job_ids))
    ending = ending.values(stage="cancelled", finished_at=Now())
    count = connection.execute(ending.where(jobs.c.stage == "waiting")).rowcount
    theirs = _chosen(tasks.c.job_id, batch, job_ids)
    while connection.scalar(sa.select(sa.exists().where(theirs))):  # a task may leave successors
        connection.execute(tasks.delete().where(theirs))
    unfinished = jobs.c.stage.in_(["waiting", "admitted"])
    return count + connection.execute(ending.where(unfinished)).rowcount


def _check(connection: sa.Connection, batch: Batch, job_ids: Sequence[int]) -> None:
    known = [job_id for job_id in job_ids if job_id in batch.job_ids]
    there = set(connection.scalars(sa.select(jobs.c.id).where(Among(jobs.c.id, known))))
    for job_id in job_ids:
        if job_id not in there:
            raise InputError(f"job {job_id} is not in the batch {batch.name!r}")


def _chosen(column: sa.Column[int], batch: Batch, job_ids: Sequence[int]) -> sa.ColumnElement[bool]:
    return (
        Among(column, job_ids) if job_ids else column.between(batch.job_ids[0], batch.job_ids[-1])
    )
