"""Cancel, retry and delete. Workers notice within seconds, since their tasks are gone."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from mcdit.core.errors import InputError, SolverError
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
from mcdit.core.packing.graphs import digest_without_coordinates
from mcdit.core.packing.packer import fingerprint
from mcdit.core.solvers.protocol import WITHIN_GAP
from mcdit.core.solvers.search import result_so_far
from mcdit.core.solvers.splitting import Split
from mcdit.core.store.batches import Batch
from mcdit.core.store.database import Now, Store
from mcdit.core.store.queue.leases import interrupt
from mcdit.core.store.queue.searches import Search, read_begun, read_outcomes
from mcdit.core.store.reading.graph_cache import GraphCache
from mcdit.core.store.rows import ANSWER_COLUMNS, answer_columns, read_steps, stated, write_plans
from mcdit.core.store.schema.definitions import (
    JOB_TABLES,
    PLAN_TABLES,
    batches,
    jobs,
    outcomes,
    searches,
    tasks,
    trees,
)
from mcdit.core.store.statements import Among
from mcdit.core.version import SOLVER_VERSION

_KEPT_WHILE_UNFINISHED = ("seconds", "history")
_USUAL_OVERRUN = 0.1  # the share of the added time that may go to make up for an overrun limit


def cancel(store: Store, batch: Batch, job_ids: Sequence[int] = ()) -> int:
    """Cancel the unfinished jobs of the batch, or only these. Returns how many there were.

    Running tasks first save their work. A job that has found a plan shows it as its result.
    """
    with store.transaction(alone=True) as connection:
        _check(connection, batch, job_ids)
        count = _end(connection, batch, job_ids, "waiting")
    interrupt(store, _chosen(tasks.c.job_id, batch, job_ids))
    with store.transaction(alone=True) as connection:
        count += _cancel(connection, batch, job_ids)
    _store_best_plans(store, _chosen(jobs.c.id, batch, job_ids))
    return count


def retry(
    store: Store,
    batch: Batch,
    job_ids: Sequence[int] = (),
    queue: str | None = None,
    more_seconds: float | None = None,
) -> int:
    """Queue failed and cancelled jobs again, and perhaps move the batch. Returns how many.

    With `more_seconds`, jobs that ended at their time limit go on for so long too.
    """
    Options(time_limit=more_seconds)  # which refuses a bad one
    with store.transaction(alone=True) as connection:
        _check(connection, batch, job_ids)
        if queue is not None:
            connection.execute(batches.update().where(batches.c.id == batch.id).values(queue=queue))
        count = requeue(connection, batch, job_ids)
        if more_seconds is not None:
            chosen = _chosen(jobs.c.id, batch, job_ids)
            count += _extend(connection, GraphCache(store), chosen, more_seconds)
    return count


def delete(store: Store, batch: Batch, job_ids: Sequence[int] = ()) -> int:
    """Remove the batch or only these jobs, and graphs that are then unused. Counts the jobs."""
    with store.transaction(alone=True) as connection:
        _check(connection, batch, job_ids)
        _cancel(connection, batch, job_ids)
        for table in JOB_TABLES:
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
    """Put failed and cancelled jobs back in line. They keep all that was found for them."""
    ended = jobs.c.stage.in_(["failed", "cancelled"])
    return _back_in_line(connection, _chosen(jobs.c.id, batch, job_ids) & ended)


def _back_in_line(connection: sa.Connection, which: sa.ColumnElement[bool]) -> int:
    """A job that has a result loses it, but for its objective and bound as the best so far."""
    planned = sa.select(jobs.c.id).where(which, jobs.c.srd.is_not(None))
    for table in PLAN_TABLES:
        connection.execute(table.delete().where(table.c.job_id.in_(planned)))
    unset = {*ANSWER_COLUMNS, "error", "finished_at", "reused_from"} - {*_KEPT_WHILE_UNFINISHED}
    values = dict.fromkeys(unset) | {
        "stage": "waiting",
        "best_objective": sa.func.coalesce(jobs.c.objective, jobs.c.best_objective),
        "best_bound": sa.func.coalesce(jobs.c.bound, jobs.c.best_bound),
    }
    return connection.execute(jobs.update().where(which).values(values)).rowcount


def _extend(
    connection: sa.Connection, graphs: GraphCache, chosen: sa.ColumnElement[bool], seconds: float
) -> int:
    """Give more time to those of these jobs that ended at their time limit. Returns how many."""
    at_limit = jobs.c.reason.contains("time limit") | (jobs.c.seconds >= jobs.c.time_limit)
    unproved = jobs.c.status.in_(["feasible", "unknown"]) & jobs.c.time_limit.is_not(None)
    rows = connection.execute(jobs.select().where(chosen, unproved, at_limit)).all()
    for row in rows:
        if row.reused_from:  # it goes on from the work of the job whose result it took
            for table in (outcomes, searches):
                connection.execute(table.delete().where(table.c.job_id == row.id))
                theirs = sa.select(sa.literal(row.id, sa.BigInteger), *list(table.c)[1:])
                theirs = theirs.where(table.c.job_id == row.reused_from)
                connection.execute(table.insert().from_select(list(table.c), theirs))
        if not read_begun(connection, row.id):  # as where that job has been given more time
            _reopen_last_round(connection, row.id)
        parameters, options = stated(row)
        overran = row.seconds - row.time_limit > _USUAL_OVERRUN * seconds
        options = replace(
            options, time_limit=(row.seconds if overran else row.time_limit) + seconds
        )
        content = digest_without_coordinates(graphs.get(row.tree))
        this = jobs.update().where(jobs.c.id == row.id)
        asked = fingerprint(content, parameters, options)
        connection.execute(this.values(time_limit=options.time_limit, fingerprint=asked))
    return _back_in_line(connection, Among(jobs.c.id, [row.id for row in rows]))


def _reopen_last_round(connection: sa.Connection, job_id: int) -> None:
    """Turn the subproblems that the job's time limit cut short into searches that can go on."""
    steps = read_steps(connection, [job_id])[job_id]
    for step in steps:
        found = step.outcome
        # The subproblems of one round have equal shares of the time.
        is_last = step.subproblem.time_limit == steps[-1].subproblem.time_limit
        is_unproved = found.status in ("feasible", "unknown")
        if is_last and is_unproved and found.reason not in (None, WITHIN_GAP):
            this = (outcomes.c.job_id == job_id) & (outcomes.c.position == step.position)
            connection.execute(outcomes.delete().where(this))
            if step.solver_version == SOLVER_VERSION:
                split = Split.resume(step.subproblem, replace(found, paused=True))
                Search(job_id, step.position, split, found.seconds).save(connection)


def _cancel(connection: sa.Connection, batch: Batch, job_ids: Sequence[int]) -> int:
    """Waiting jobs go first, so that none is admitted while the tasks are cleared."""
    count = _end(connection, batch, job_ids, "waiting")
    theirs = _chosen(tasks.c.job_id, batch, job_ids)
    while connection.scalar(sa.select(sa.exists().where(theirs))):  # a task may leave successors
        connection.execute(tasks.delete().where(theirs))
    return count + _end(connection, batch, job_ids, "waiting", "admitted")


def _end(connection: sa.Connection, batch: Batch, job_ids: Sequence[int], *stages: str) -> int:
    """Mark the jobs at these stages as cancelled. Returns how many there were."""
    ending = jobs.update().where(_chosen(jobs.c.id, batch, job_ids), jobs.c.stage.in_(stages))
    return connection.execute(ending.values(stage="cancelled", finished_at=Now())).rowcount


def _store_best_plans(store: Store, chosen: sa.ColumnElement[bool]) -> None:
    """Give each cancelled job the plan that it would have answered with at a time limit."""
    begun = (sa.exists().where(table.c.job_id == jobs.c.id) for table in (outcomes, searches))
    without_plan = (jobs.c.stage == "cancelled") & jobs.c.srd.is_(None)
    with store.connect() as connection:
        rows = connection.execute(jobs.select().where(chosen, without_plan, sa.or_(*begun))).all()
    graphs = GraphCache(store)
    for row in rows:
        with store.connect() as connection:
            finished = read_outcomes(connection, row.id)
            steps = read_steps(connection, [row.id]).get(row.id, [])
        if any(step.solver_version != SOLVER_VERSION for step in steps):
            continue
        finished |= {step.subproblem: step.outcome for step in steps}
        (parameters, options), graph = stated(row), graphs.get(row.tree)
        with suppress(SolverError):  # the job is cancelled all the same, and shows no plan
            result = result_so_far(Instance(row.name, graph, parameters), options, finished)
            if result.srd is not None:
                # The table has a status only for jobs that are done. The view says `feasible`.
                own: dict[str, Any] = {"status": None, "history": row.history}
                values = answer_columns(replace(result, reason="the job was cancelled")) | own
                with store.transaction(alone=True) as connection:
                    this = jobs.update().where(jobs.c.id == row.id, without_plan)
                    if connection.execute(this.values(values)).rowcount:
                        write_plans(connection, [(row.id, result, graph)])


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
