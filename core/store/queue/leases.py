"""Claim tasks for a while, keep them, and give them up."""

import logging
import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from mcdit.core.model.network import Graph
from mcdit.core.packing.text import storable
from mcdit.core.solvers.protocol import Subproblem
from mcdit.core.store.database import Now, Store
from mcdit.core.store.queue.journal import note
from mcdit.core.store.rows import Step, read_steps
from mcdit.core.store.schema.definitions import batches, jobs, outcomes, tasks, trees
from mcdit.core.store.statements import Among, Statement
from mcdit.core.version import SOLVER_VERSION

_SMALL_GRAPH = 20_000  # bytes: such a graph comes with its job, which saves a round trip

_TOKEN = sa.bindparam("token", type_=sa.BigInteger)
_UNTIL = Now() + sa.bindparam("seconds", type_=sa.Double)
OURS = sa.and_(Among(tasks.c.id, "ids"), tasks.c.lease == _TOKEN)
_RENEW = Statement(tasks.update().where(OURS).values(expires_at=_UNTIL).returning(tasks.c.id))
_CLAIM = Statement(
    tasks.update()
    .where(Among(tasks.c.id, "ids"), tasks.c.lease.is_(None))
    .values(lease=_TOKEN, expires_at=_UNTIL, attempts=tasks.c.attempts + 1),
    ["worker", "process"],
)
_begun = sa.select(sa.true()).where(outcomes.c.job_id == jobs.c.id).limit(sa.literal_column("1"))
_small = trees.c.digest == jobs.c.tree, sa.func.length(trees.c.data) <= _SMALL_GRAPH
_HELD = Statement(
    sa.select(*tasks.c["id", "job_id", "batch_id", "position", "subproblem", "shared", "attempts"])
    .add_columns(*jobs.c["name", "tree", "cost_limit", "min_strd", "budget", "min_srd", "lam"])
    .add_columns(*jobs.c["method", "time_limit", "memory_limit", "fan_out", "gap"])
    .add_columns(jobs.c.more_parameters)
    .add_columns(batches.c.name.label("batch"), *batches.c["queue", "split"])
    .add_columns(_begun.label("begun"), sa.select(trees.c.data).where(*_small).label("data"))
    .select_from(tasks.join(jobs).join(batches))
    .where(OURS)
    .order_by(tasks.c.id)
)


@dataclass
class Task:
    """A claimed task, with all that is stored of its job but a large graph."""

    row: Any
    steps: list[Step]
    whole: bool  # it solves all that is left of its job
    graph: Graph | None = None  # once it has been unpacked

    @property
    def is_outdated(self) -> bool:
        """A proof must not rest on another solver's steps. The paper's method never changes."""
        others = any(step.solver_version != SOLVER_VERSION for step in self.steps)
        return others and self.row.method != "paper"

    @property
    def last_position(self) -> int:
        return max((step.position for step in self.steps), default=0)

    @property
    def subproblem(self) -> Subproblem | None:
        return self.row.subproblem and Subproblem.from_json(self.row.subproblem)


@dataclass
class Lease:
    """One attempt at the tasks of one message. Only a task that bears its token can be ended."""

    store: Store
    worker: str
    ids: list[int]
    token: int = field(default_factory=lambda: secrets.randbits(63))

    def claim(self) -> list[Task]:
        """Take those tasks that no one else has. It is safe to repeat this after a failure."""
        with self.store.connect() as connection:
            _CLAIM.run(connection, **self._terms(), worker=self.worker, process=os.getpid())
            held = self._held(connection)
        if outdated := [task for task in held if task.is_outdated]:
            with self.store.transaction() as connection:
                for task in outdated:
                    self._start_again(connection, task)
                held = self._held(connection)
            for task in held:  # or workers of two releases could undo each other's steps for ever
                task.whole = True
        return held

    def renew(self) -> set[int]:
        """Returns the tasks that are still ours. The others were cancelled, or given to another."""
        with self.store.connect() as connection:
            return {row.id for row in _RENEW.run(connection, **self._terms())}

    def holds(self, ids: Sequence[int]) -> sa.ColumnElement[bool]:
        return Among(tasks.c.id, ids) & (tasks.c.lease == self.token)

    def _held(self, connection: sa.Connection) -> list[Task]:
        rows = _HELD.run(connection, ids=self.ids, token=self.token)
        begun = [row.job_id for row in rows if row.begun]
        steps = read_steps(connection, begun) if begun else {}
        return [Task(row, steps.get(row.job_id, []), row.split == "job") for row in rows]

    def _start_again(self, connection: sa.Connection, task: Task) -> None:
        """Make this the job's only task, and forget the job's steps."""
        task_id, job_id = task.row.id, task.row.job_id
        first = tasks.update().where(self.holds([task_id]))
        if connection.execute(first.values(position=None, subproblem=None, shared=False)).rowcount:
            others = (tasks.c.job_id == job_id) & (tasks.c.id != task_id)
            while connection.scalar(sa.select(sa.exists().where(others))):  # or their successors
                connection.execute(tasks.delete().where(others))
            connection.execute(outcomes.delete().where(outcomes.c.job_id == job_id))

    def _terms(self) -> dict[str, Any]:
        return {"ids": self.ids, "token": self.token, "seconds": self.store.settings.lease_seconds}


def hand_back(connection: sa.Connection, which: sa.ColumnElement[bool]) -> None:
    """Free these tasks for the next upkeep to send, without counting the attempt."""
    held = tasks.update().where(which, tasks.c.lease.is_not(None))
    connection.execute(_freed(held).values(attempts=tasks.c.attempts - 1))


def give_up(
    connection: sa.Connection, which: sa.ColumnElement[bool], cause: str, max_attempts: int
) -> int:
    """Free these tasks after a failed attempt, or fail their jobs after the last. Counts them.

    An attempt counts from its claim, so all the tasks of a lost message lose one. Each is then
    sent in a message of its own, so that only the one at fault loses more.
    """
    held = sa.select(*tasks.c["id", "job_id", "attempts"]).where(which, tasks.c.lease.is_not(None))
    rows = connection.execute(held.with_for_update(skip_locked=True)).all()
    if rows:
        connection.execute(
            _freed(tasks.update().where(Among(tasks.c.id, [row.id for row in rows])))
        )
    for row in rows:
        if row.attempts >= max_attempts:
            fail(connection, row.job_id, f"{cause} (tried {row.attempts} times)")
        else:
            text = f"attempt {row.attempts} of {max_attempts} failed: {cause}"
            note(connection, logging.WARNING, row.job_id, text)
    return len(rows)


def fail(connection: sa.Connection, job_id: int, error: str) -> None:
    connection.execute(tasks.delete().where(tasks.c.job_id == job_id))
    ending = jobs.update().where(jobs.c.id == job_id, jobs.c.stage == "admitted")
    ending = ending.values(stage="failed", error=storable(error), finished_at=Now())
    if connection.execute(ending).rowcount:
        note(connection, logging.WARNING, job_id, f"failed: {error}")


def withdraw(connection: sa.Connection, which: sa.ColumnElement[bool]) -> None:
    """Put the jobs of these tasks back in line. They keep their finished subproblems."""
    job_ids = connection.scalars(tasks.delete().where(which).returning(tasks.c.job_id)).all()
    idle = ~sa.exists().where(tasks.c.job_id == jobs.c.id)
    these = jobs.update().where(Among(jobs.c.id, job_ids), jobs.c.stage == "admitted", idle)
    connection.execute(these.values(stage="waiting"))


def _freed(update: sa.Update) -> sa.Update:
    return update.values(lease=None, expires_at=None, worker=None, process=None, sent_at=None)
