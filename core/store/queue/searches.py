"""Subproblems that outlast a task: their best plan, their open branches and their time.

The row of such a search holds a `Split`. Its tasks carry no branches. Each is dealt some when it is
claimed, so it gets the highest bounds and the best plan of that moment, and the transaction that
ends the task takes them back. Branches whose task has gone, for whatever reason, return to the
pool. So each branch is closed exactly once. The lock on the job's row makes tasks take turns here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sqlalchemy as sa

from mcdit.core.model.result import Standing
from mcdit.core.solvers import splitting
from mcdit.core.solvers.problems import PROBLEMS
from mcdit.core.solvers.protocol import Branch, Outcome, Progress, Subproblem
from mcdit.core.solvers.splitting import Split
from mcdit.core.solvers.stop import STANDING_STEP
from mcdit.core.store.database import Now
from mcdit.core.store.rows import history_column, history_of
from mcdit.core.store.schema.definitions import jobs, searches, tasks
from mcdit.core.version import SOLVER_VERSION

LEAST_SECONDS = 0.01  # with less of its time limit left, a subproblem is over
_TICK_SECONDS = 1.0  # a task that is alive saves its time at least this often
# A slice lasts at least this long for each part that is out, so that many workers on one search do
# not queue for its lock. The ceiling keeps small jobs from waiting long for a slot.
_SLICE_A_PART, _LONGEST_SLICE = 0.03, 4.0


class Begun(NamedTuple):
    """A job's search, without its branches."""

    position: int
    subproblem: Subproblem
    solver_version: str


@dataclass
class Search:
    """One row, which the caller's transaction has locked."""

    job_id: int
    position: int
    split: Split
    seconds: float = 0.0
    uncounted: float = math.inf  # the seconds since `seconds` was last brought up to date
    is_stored: bool = False

    @classmethod
    def start(cls, job_id: int, position: int, subproblem: Subproblem, task_id: int) -> "Search":
        """A search of which this task has the whole in hand."""
        return cls(job_id, position, Split(subproblem, pool=[], dealt={task_id: [Branch()]}))

    @classmethod
    def lock(
        cls, connection: sa.Connection, job_id: int, position: int, task_id: int
    ) -> "Search | None":
        """The stored search, if there is one. Parts whose tasks are in no one's hands return."""
        lock_job(connection, job_id)
        query = sa.select(searches.c.split, searches.c.seconds, Now() - searches.c.counted_at)
        if not (row := connection.execute(query.where(_at(searches, job_id, position))).first()):
            return None
        split = Split.from_json(row.split)
        if others := split.dealt.keys() - {task_id}:
            held = _at(tasks, job_id, position) & tasks.c.lease.is_not(None)
            for key in others.difference(connection.scalars(sa.select(tasks.c.id).where(held))):
                split.recall(key)
        return cls(job_id, position, split, row.seconds, max(0.0, row[2]), is_stored=True)

    def count(self, worked: float) -> None:
        """A task has worked for the last so many seconds. Time that tasks share counts once."""
        self.seconds += min(worked, self.uncounted)
        self.uncounted = 0.0

    def deal(self, task_id: int, ways: int, time_limit: float | None) -> Subproblem | None:
        """The part for a task that was just claimed. None if no branch or no time is left."""
        self.split.recall(task_id)  # an earlier attempt at this task may have had a part
        self.count(_TICK_SECONDS if self.split.dealt else 0.0)
        if is_spent(self.seconds, time_limit) or not (part := self.split.deal(task_id, ways)):
            return None
        least_slice = min(_SLICE_A_PART * len(self.split.dealt), _LONGEST_SLICE)
        if ways == 1:  # no other slot waits for branches, so a short slice would only cost time
            least_slice = splitting.LONG_SLICE
        time_slice = max(part.time_slice or 0.0, least_slice)
        left = time_limit and time_limit - self.seconds
        return replace(part, time_limit=left, time_slice=time_slice)

    def outcome(self) -> Outcome:
        return replace(self.split.outcome(), seconds=self.seconds)

    def save(self, connection: sa.Connection) -> None:
        values = {"split": self.split.as_json(), "seconds": self.seconds, "counted_at": Now()}
        if self.is_stored:
            this = _at(searches, self.job_id, self.position)
            connection.execute(searches.update().where(this).values(values))
        else:
            place = {"job_id": self.job_id, "position": self.position}
            asked = {
                "subproblem": self.split.subproblem.as_json(),
                "solver_version": SOLVER_VERSION,
            }
            connection.execute(searches.insert().values(values | place | asked))


def is_spent(seconds: float, time_limit: float | None) -> bool:
    return time_limit is not None and time_limit - seconds < LEAST_SECONDS


def lock_job(connection: sa.Connection, job_id: int) -> None:
    """Every transaction locks its tasks first and the job second, so that none deadlocks."""
    this = sa.select(jobs.c.id).where(jobs.c.id == job_id)
    connection.execute(this.with_for_update(key_share=True))


def read_begun(connection: sa.Connection, job_id: int) -> list[Begun]:
    query = sa.select(*searches.c["position", "subproblem", "solver_version"])
    rows = connection.execute(query.where(searches.c.job_id == job_id))
    return [
        Begun(position, Subproblem.from_json(text), version) for position, text, version in rows
    ]


def read_outcomes(connection: sa.Connection, job_id: int) -> dict[Subproblem, Outcome]:
    """What each of the job's searches has found so far."""
    rows = connection.execute(searches.select().where(searches.c.job_id == job_id))
    found = (Search(job_id, x.position, Split.from_json(x.split), x.seconds) for x in rows)
    return {search.split.subproblem: search.outcome() for search in found}


def forget(connection: sa.Connection, job_id: int, position: int) -> None:
    connection.execute(searches.delete().where(_at(searches, job_id, position)))


def note_standing(
    connection: sa.Connection, job_id: int, finished_seconds: float, progress: Progress | None
) -> Sequence[Standing]:
    """Store the job's time so far, and its best objective and bound. Returns its history.

    `finished_seconds` are those of its finished subproblems.
    """
    begun = sa.select(sa.func.coalesce(sa.func.sum(searches.c.seconds), 0.0))
    begun_seconds = begun.where(searches.c.job_id == job_id).scalar_subquery()
    query = sa.select(*jobs.c["problem", "history", "seconds"], begun_seconds.label("begun"))
    job = connection.execute(query.where(jobs.c.id == job_id).with_for_update(key_share=True)).one()
    seconds = max(finished_seconds + job.begun, job.seconds or 0.0)
    history, values = list(history_of(job.history)), dict[str, Any](seconds=seconds)
    if progress and progress != (None, None):
        # A search that has started again may report worse figures than it has had.
        better, tighter = (min, max) if PROBLEMS[job.problem].minimizes else (max, min)
        last = history[-1] if history else progress
        objectives = [x for x in (last.objective, progress.objective) if x is not None]
        bounds = [x for x in (last.bound, progress.bound) if x is not None]
        now = Standing(seconds, better(objectives, default=None), tighter(bounds, default=None))
        if len(history) > 1 and (
            seconds < STANDING_STEP * history[-2].seconds or history[-2][1:] == now[1:]
        ):
            history.pop()  # the last entry adds little, and the history stays short
        history.append(now)
        values |= {"best_objective": now.objective, "best_bound": now.bound}
        values["history"] = history_column(history)
    connection.execute(jobs.update().where(jobs.c.id == job_id).values(values))
    return history


def _at(table: sa.Table, job_id: int, position: int) -> sa.ColumnElement[bool]:
    return (table.c.job_id == job_id) & (table.c.position == position)
