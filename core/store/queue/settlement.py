"""Write what tasks found, with the work that follows from it, in one transaction."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from mcdit.core.errors import McditError, Stopped
from mcdit.core.model.result import Result
from mcdit.core.solvers.protocol import Subproblem
from mcdit.core.store.database import Now, StoreError
from mcdit.core.store.queue.admission import Line, admit
from mcdit.core.store.queue.journal import logged, note
from mcdit.core.store.queue.leases import OURS, Lease, Task, fail, give_up, hand_back
from mcdit.core.store.queue.messages import Message
from mcdit.core.store.rows import ANSWER_COLUMNS, Step, answer_columns, write_plans, write_steps
from mcdit.core.store.schema.definitions import jobs, tasks
from mcdit.core.store.statements import Statement

log = logging.getLogger("mcdit")

_CLOSE = Statement(tasks.delete().where(OURS).returning(tasks.c.id, tasks.c.in_window))
_KEEP = Statement(sa.select(tasks.c.id).where(OURS).with_for_update())
_FINISH = Statement(
    jobs.update().where(jobs.c.id == sa.bindparam("job")).values(stage="done", finished_at=Now()),
    ANSWER_COLUMNS,
)
_FOLLOW = Statement(
    tasks.insert().values(sent_at=Now(), attempts=0).returning(tasks.c.id, tasks.c.sent_at),
    ["job_id", "batch_id", "in_window", "shared", "position", "subproblem"],
)

# How a task ends: with its job's result, with the next round of subproblems, or with an error.
# A task that shares its round with others cannot know what follows, and ends with an empty round.
Ending = Result | list[Subproblem] | Exception


class Report(NamedTuple):
    task: Task
    news: Step | Ending


def settle(lease: Lease, reports: Sequence[Report], message_size: int) -> list[Message]:
    """Reports on tasks that the lease no longer holds are dropped.

    A job that ends hands its place in the window to the next `message_size` jobs.
    Send the messages afterwards.
    """
    ended = {task.row.id for task, news in reports if isinstance(news, Result | list)}
    going = {task.row.id for task, _ in reports} - ended
    with logged(lease.store) as connection:
        in_window: dict[int, bool] = {}
        if ended:
            closed = _CLOSE.run(connection, ids=list(ended), token=lease.token)
            in_window = {row.id: row.in_window for row in closed}
        held = set(in_window)
        if going:
            held.update(row.id for row in _KEEP.run(connection, ids=list(going), token=lease.token))
        for name in {task.row.name for task, _ in reports if task.row.id not in held}:
            log.info("%r was cancelled or given to another worker: dropped its late result.", name)

        steps, results, messages = [], [], []
        for task, news in reports:
            if task.row.id not in held:
                continue
            if isinstance(news, Step):
                steps.append((task.row.job_id, news))
            elif isinstance(news, Result):
                results.append((task, news))
            elif isinstance(news, list):
                messages += _follow(connection, task, news, in_window[task.row.id])
            else:
                _record_error(connection, lease, task, news)
        write_steps(connection, steps)
        _finish(connection, results)
        for task, _ in results:
            if in_window[task.row.id]:
                line = Line(task.row.batch_id, task.row.queue)
                messages += admit(connection, line, message_size, together=True)
    return messages


def _follow(
    connection: sa.Connection, task: Task, subproblems: list[Subproblem], in_window: bool
) -> list[Message]:
    """Add the tasks of the next round. The last task of a shared round adds one to ask for it."""
    row = task.row
    common = {"job_id": row.job_id, "batch_id": row.batch_id, "in_window": in_window}
    common["shared"] = len(subproblems) > 1
    rows = [
        common | {"position": position, "subproblem": subproblem.as_json()}
        for position, subproblem in enumerate(subproblems, task.last_position + 1)
    ]
    if not rows:
        # Two may end at once. The lock makes one of them the last, which sees the other gone.
        job = sa.select(jobs.c.id).where(jobs.c.id == row.job_id)
        connection.execute(job.with_for_update(key_share=True))
        if connection.scalar(sa.select(sa.exists().where(tasks.c.job_id == row.job_id))):
            return []
        rows = [common | {"position": None, "subproblem": None}]
    added = [_FOLLOW.run(connection, **values)[0] for values in rows]
    return [Message(row.queue, [new.id], new.sent_at) for new in added]


def _finish(connection: sa.Connection, results: Sequence[tuple[Task, Result]]) -> None:
    _FINISH.run_each(connection, [_answer_of(task, result) for task, result in results])
    write_plans(connection, [(task.row.job_id, result, task.graph) for task, result in results])
    for task, result in results:
        names = task.row.batch, task.row.name
        note(connection, logging.INFO, task.row.job_id, _summary_of(result), names)


def _answer_of(task: Task, result: Result) -> dict[str, Any]:
    """A search that went on after an upgrade names both versions, and so is never reused."""
    versions = {result.solver_version, *(step.solver_version for step in task.steps)}
    version = "+".join(sorted(versions))
    return answer_columns(result) | {"job": task.row.job_id, "solver_version": version}


def _summary_of(result: Result) -> str:
    text = f"{result.status} in {result.seconds:.3g} s"
    return text if result.objective is None else f"{text}, objective {result.objective:.10g}"


def _record_error(connection: sa.Connection, lease: Lease, task: Task, error: Exception) -> None:
    """An error of our own would come again, so it fails the job at once. Others get retries."""
    this = lease.holds([task.row.id])
    if isinstance(error, Stopped):
        hand_back(connection, this)
    elif isinstance(error, McditError) and not isinstance(error, StoreError):
        fail(connection, task.row.job_id, str(error))
    else:
        give_up(connection, this, describe(error), lease.store.settings.max_attempts)


def describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "its worker ran out of memory: lower --memory-limit, or use a larger machine"
    return str(error) if isinstance(error, McditError) else f"{type(error).__name__}: {error}"
