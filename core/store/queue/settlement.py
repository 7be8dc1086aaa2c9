"""Write what tasks found, with the work that follows from it, in one transaction."""

import logging
from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import sqlalchemy as sa

from mcdit.core.errors import McditError, Stopped
from mcdit.core.model.options import MAX_FAN_OUT
from mcdit.core.model.result import Result
from mcdit.core.solvers.protocol import Outcome, Progress, Subproblem
from mcdit.core.solvers.stop import FIRST_STANDING
from mcdit.core.store.database import Now, StoreError
from mcdit.core.store.queue import searches
from mcdit.core.store.queue.admission import Background, Line, admit, send_background
from mcdit.core.store.queue.journal import logged, note
from mcdit.core.store.queue.leases import KEEP, OURS, Lease, Task, fail, give_up, hand_back
from mcdit.core.store.queue.messages import Message
from mcdit.core.store.queue.searches import Search
from mcdit.core.store.rows import ANSWER_COLUMNS, Step, answer_columns, write_plans, write_steps
from mcdit.core.store.schema.definitions import jobs, tasks
from mcdit.core.store.statements import Statement

log = logging.getLogger("mcdit")

LONG_JOB_SECONDS = 1.0  # a job goes into the background once its next round would take it past this

_CLOSE = Statement(tasks.delete().where(OURS).returning(tasks.c.id, tasks.c.in_window))
_FINISH = Statement(
    jobs.update()
    .where(jobs.c.id == sa.bindparam("job"))
    .values(stage="done", finished_at=Now(), best_objective=sa.null(), best_bound=sa.null()),
    ANSWER_COLUMNS,
)
_adding = tasks.insert()
_OF_TASK = ["job_id", "batch_id", "shared", "position", "subproblem", "attempts"]
_ADD = Statement(
    _adding.values(sent_at=Now()).returning(tasks.c.id, tasks.c.sent_at), [*_OF_TASK, "in_window"]
)
_ADD_TO_BACKGROUND = Statement(_adding.values(in_window=False, background=True), _OF_TASK)


class Round(NamedTuple):
    """The subproblems that a job needs next.

    A task that shares its round with others cannot know them, and gives none.
    """

    subproblems: Sequence[Subproblem] = ()
    progress: Progress | None = None  # the job's


class Part(NamedTuple):
    """What a task has found for a subproblem that it has not finished alone."""

    position: int
    subproblem: Subproblem
    outcome: Outcome | None = None
    seconds: float = 0.0  # since the task began on it
    progress: Progress | None = None  # the job's, where one task can know that
    is_whole_job: bool = False  # the subproblem's objective and bound are the job's own


Ending = Result | Round | Part | Exception


class Report(NamedTuple):
    task: Task
    news: Step | Ending


def settle(lease: Lease, reports: Sequence[Report], message_size: int) -> list[Message]:
    """Reports on tasks that the lease no longer holds are dropped. Send the messages afterwards.

    A job that leaves the window hands its place to the next `message_size` jobs.
    """
    ended = {task.row.id for task, news in reports if isinstance(news, Result | Round | Part)}
    going = {task.row.id for task, _ in reports} - ended
    with logged(lease.store) as connection:
        closed = _CLOSE.run(connection, ids=list(ended), token=lease.token) if ended else []
        kept = KEEP.run(connection, ids=list(going), token=lease.token) if going else []
        held, placed = {row.id for row in closed + kept}, {x.id for x in closed if x.in_window}
        for name in {task.row.name for task, _ in reports if task.row.id not in held}:
            log.info("%r was cancelled or given to another worker: dropped its late result.", name)
        reports = [report for report in reports if report.task.row.id in held]

        steps = [(task, news) for task, news in reports if isinstance(news, Step)]
        write_steps(connection, [(task.row.job_id, step) for task, step in steps])
        for task, step in steps:
            if task.has_checkpoint:
                searches.forget(connection, task.row.job_id, step.position)
        _finish(connection, [(task, news) for task, news in reports if isinstance(news, Result)])

        messages = []
        for task, news in reports:
            row, has_place = task.row, task.row.id in placed
            if isinstance(news, Exception):
                _record_error(connection, lease, task, news)
            if isinstance(news, Exception | Step):
                continue
            is_long = isinstance(news, Part) or (isinstance(news, Round) and _is_long(task, news))
            if isinstance(news, Part):
                messages += _take_part(connection, lease.worker, task, news)
            elif isinstance(news, Round):
                messages += _follow(connection, task, news, has_place, is_long)
            if has_place and (is_long or isinstance(news, Result)):
                line = Line(row.batch_id, row.queue)
                messages += admit(connection, line, message_size, together=True)
            if is_long or row.background:
                messages += send_background(connection, row.queue)
    return messages


def checkpoint(lease: Lease, task: Task, part: Part) -> None:
    """Save the time and the best plan of a task that works on, in case it is killed."""
    with lease.store.transaction() as connection:
        if not KEEP.run(connection, ids=[task.row.id], token=lease.token):
            return
        if search := _search_of(connection, task, part):
            if part.outcome:
                search.split.offer(part.outcome)
            search.save(connection)
            task.has_checkpoint = True
            _note_standing(connection, task, part.progress)


def _is_long(task: Task, following: Round) -> bool:
    """The next subproblems are expected to take as long as the last one did."""
    if not following.subproblems:
        return False
    expected = len(following.subproblems) * task.steps[-1].outcome.seconds if task.steps else 0.0
    # A first round that is wider than any fan-out, as a ranking's may be, must not fill the queue.
    is_wide = len(following.subproblems) > MAX_FAN_OUT
    return is_wide or bool(task.searches) or task.finished_seconds + expected > LONG_JOB_SECONDS


def _follow(
    connection: sa.Connection, task: Task, following: Round, in_window: bool, is_long: bool
) -> list[Message]:
    """Add the tasks of the next round. The last task of a shared round adds one to ask for it."""
    row, subproblems = task.row, following.subproblems
    if following.progress and task.finished_seconds > FIRST_STANDING:
        _note_standing(connection, task, following.progress)
    begun = {search.subproblem: search.position for search in task.searches}
    positions = count(task.last_position + 1)
    rows = [
        _task_row(task, begun.get(each) or next(positions), each, len(subproblems) > 1)
        for each in subproblems
    ]
    for each, values in zip(subproblems, rows, strict=True):
        if each in begun:  # this task's failed attempts were at that subproblem, and still count
            values["attempts"] = row.attempts - 1
    if is_long:
        _ADD_TO_BACKGROUND.run_each(connection, rows)
        return []
    if not rows:
        # Two may end at once. The lock makes one of them the last, which sees the other gone.
        searches.lock_job(connection, row.job_id)
        if connection.scalar(sa.select(sa.exists().where(tasks.c.job_id == row.job_id))):
            return []
        rows = [_task_row(task, None, None, False)]
    added = [_ADD.run(connection, **values, in_window=in_window)[0] for values in rows]
    return [Message(row.queue, [new.id], new.sent_at) for new in added]


def _take_part(connection: sa.Connection, worker: str, task: Task, part: Part) -> list[Message]:
    """Take the part's branches back. Then add tasks for the open ones, or finish the subproblem."""
    row = task.row
    if not (search := _search_of(connection, task, part)):  # another task has finished it
        return _follow(connection, task, Round(), False, False)
    split = search.split
    if part.outcome:
        split.absorb(row.id, part.outcome)
    search.save(connection)
    found, progress = search.outcome(), part.progress
    if part.is_whole_job:
        objective = found.srd if found.objective is None else found.objective
        progress = Progress(objective, found.bound)
    _note_standing(connection, task, progress)

    others = (tasks.c.job_id == row.job_id) & (tasks.c.position == part.position)
    is_spent = searches.is_spent(search.seconds, part.subproblem.time_limit)
    if split.done or (is_spent and not split.dealt):
        # A task that is locked is ending too, and will find the search gone.
        needless = sa.select(tasks.c.id).where(others).with_for_update(skip_locked=True)
        connection.execute(tasks.delete().where(tasks.c.id.in_(needless)))
        searches.forget(connection, row.job_id, part.position)
        step = Step(part.position, part.subproblem, found, worker, row.attempts)
        write_steps(connection, [(row.job_id, step)])
        return _follow(connection, task, Round(), False, False)
    if not is_spent:
        # A search gets the slots that are free, or else its share, but no more tasks than parts.
        now = Background.of(connection, row.queue)
        has = connection.execute(sa.select(sa.func.count()).where(others)).scalar_one()
        room = max(now.slots - now.tasks, now.share - has)
        wanted = min(room, split.waiting + len(split.dealt) - has)
        new = _task_row(task, part.position, part.subproblem, True)
        _ADD_TO_BACKGROUND.run_each(connection, [new] * wanted)
    return []


def _search_of(connection: sa.Connection, task: Task, part: Part) -> Search | None:
    """The part's search, with the part's time counted. None if it has been finished."""
    job_id, task_id = task.row.job_id, task.row.id
    search = Search.lock(connection, job_id, part.position, task_id)
    if search is None and not task.goes_on_with_search:
        search = Search.start(job_id, part.position, part.subproblem, task_id)
    if search:
        search.count(part.seconds)
    return search


def _note_standing(connection: sa.Connection, task: Task, progress: Progress | None) -> None:
    seconds = task.finished_seconds
    task.history = searches.note_standing(connection, task.row.job_id, seconds, progress)


def _task_row(
    task: Task, position: int | None, subproblem: Subproblem | None, shared: bool
) -> dict[str, Any]:
    values = task.row.job_id, task.row.batch_id, shared, position
    return dict(zip(_OF_TASK, (*values, subproblem and subproblem.as_json(), 0), strict=True))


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
