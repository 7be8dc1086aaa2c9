"""Claim tasks for a while, keep them, and give them up."""

import logging
import os
import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from mcdit.core.model.network import Graph
from mcdit.core.model.result import Standing
from mcdit.core.packing.text import storable
from mcdit.core.solvers.protocol import Subproblem
from mcdit.core.store.database import Now, Store
from mcdit.core.store.queue.admission import Background
from mcdit.core.store.queue.journal import logged, note
from mcdit.core.store.queue.searches import Begun, Search, read_begun
from mcdit.core.store.rows import STEPS_TEXT, Step, history_of, read_steps, steps_of
from mcdit.core.store.schema.definitions import (
    batches,
    jobs,
    outcomes,
    searches,
    tasks,
    trees,
    workers,
)
from mcdit.core.store.statements import Among, Statement
from mcdit.core.version import SOLVER_VERSION

_SMALL_GRAPH = 20_000  # bytes: such a graph comes with its job, which saves a round trip
_STOPPING_SECONDS, _POLL_SECONDS = 5.0, 0.05  # the most that `interrupt` waits, and its steps
_BEGUN_BY_NEWER = "a newer mcdit began this job: install that release on every worker, and retry"

_TOKEN = sa.bindparam("token", type_=sa.BigInteger)
_UNTIL = Now() + sa.bindparam("seconds", type_=sa.Double)
OURS = sa.and_(Among(tasks.c.id, "ids"), tasks.c.lease == _TOKEN)
KEEP = Statement(sa.select(tasks.c.id).where(OURS).with_for_update())  # until the transaction ends
_RENEW = Statement(
    tasks.update().where(OURS).values(expires_at=_UNTIL).returning(tasks.c.id, tasks.c.stopping)
)
_CLAIM = Statement(
    tasks.update()
    .where(Among(tasks.c.id, "ids"), tasks.c.lease.is_(None))
    .values(lease=_TOKEN, expires_at=_UNTIL, attempts=tasks.c.attempts + 1),
    ["worker", "process"],
)
_begun = sa.select(sa.true()).where(searches.c.job_id == jobs.c.id).limit(sa.literal_column("1"))
_small = trees.c.digest == jobs.c.tree, sa.func.length(trees.c.data) <= _SMALL_GRAPH
_HELD = Statement(
    sa.select(*tasks.c["id", "job_id", "batch_id", "position", "subproblem", "shared", "attempts"])
    .add_columns(*jobs.c["name", "tree", "cost_limit", "min_strd", "budget", "min_srd", "lam"])
    .add_columns(*jobs.c["method", "time_limit", "memory_limit", "fan_out", "gap"])
    .add_columns(*jobs.c["more_parameters", "history"], tasks.c.background)
    .add_columns(STEPS_TEXT.label("steps"), _begun.label("has_searches"))
    .add_columns(batches.c.name.label("batch"), *batches.c["queue", "split"])
    .add_columns(sa.select(trees.c.data).where(*_small).label("data"))
    .select_from(tasks.join(jobs).join(batches))
    .where(OURS)
    .order_by(tasks.c.id)
)


@dataclass
class Task:
    """A claimed task, with all that is stored of its job but a large graph."""

    row: Any
    steps: list[Step]
    searches: list[Begun]
    history: Sequence[Standing]
    part: Subproblem | None = None  # what it was dealt, if it goes on with a search
    graph: Graph | None = None  # once it has been unpacked
    has_checkpoint: bool = False  # so a subproblem that it finishes may have a row in `searches`

    @property
    def subproblem(self) -> Subproblem | None:
        return Subproblem.from_json(self.row.subproblem) if self.row.subproblem else None

    @property
    def goes_on_with_search(self) -> bool:
        return any(search.position == self.row.position for search in self.searches)

    @property
    def last_position(self) -> int:
        return max([0, *(x.position for x in self.steps), *(x.position for x in self.searches)])

    @property
    def finished_seconds(self) -> float:
        return sum(step.outcome.seconds for step in self.steps)

    @property
    def other_solvers(self) -> set[int]:
        """The versions of any other solvers whose work it has. The paper's method never changes."""
        if self.row.method == "paper":
            return set()
        versions = {x.solver_version for x in self.steps} | {
            x.solver_version for x in self.searches
        }
        return set(map(int, versions - {SOLVER_VERSION}))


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
        if any(task.other_solvers for task in held):  # a proof must rest on one solver's work
            with logged(self.store) as connection:
                for task in held:
                    if max(task.other_solvers, default=0) > int(SOLVER_VERSION):
                        fail(connection, task.row.job_id, _BEGUN_BY_NEWER)
                    elif task.other_solvers:
                        self._start_again(connection, task)
                held = self._held(connection)
        for task in held:
            if task.goes_on_with_search:
                self._deal(task)
        return held

    def renew(self) -> dict[int, bool]:
        """The tasks that are still ours, and whether each is asked to save its work and end.

        The others were cancelled, or given to another worker.
        """
        with self.store.connect() as connection:
            return {row.id: bool(row.stopping) for row in _RENEW.run(connection, **self._terms())}

    def holds(self, ids: Sequence[int]) -> sa.ColumnElement[bool]:
        return Among(tasks.c.id, ids) & (tasks.c.lease == self.token)

    def _held(self, connection: sa.Connection) -> list[Task]:
        held = []
        for row in _HELD.run(connection, ids=self.ids, token=self.token):
            if row.has_searches:  # the steps are read after them, in case one finishes meanwhile
                begun = read_begun(connection, row.job_id)
                steps = read_steps(connection, [row.job_id]).get(row.job_id, [])
            else:
                begun, steps = [], steps_of(row.steps)
            held.append(Task(row, steps, begun, history_of(row.history)))
        return held

    def _deal(self, task: Task) -> None:
        row, subproblem = task.row, task.subproblem
        assert subproblem
        with self.store.transaction() as connection:
            if not KEEP.run(connection, ids=[row.id], token=self.token):
                return
            ways = Background.of(connection, row.queue).share
            if search := Search.lock(connection, row.job_id, row.position, row.id):
                task.part = search.deal(row.id, ways, subproblem.time_limit)
                search.save(connection)

    def _start_again(self, connection: sa.Connection, task: Task) -> None:
        """Make this the job's only task, and forget what was found for the job."""
        task_id, job_id = task.row.id, task.row.job_id
        first = tasks.update().where(self.holds([task_id]))
        if connection.execute(first.values(position=None, subproblem=None, shared=False)).rowcount:
            others = (tasks.c.job_id == job_id) & (tasks.c.id != task_id)
            while connection.scalar(sa.select(sa.exists().where(others))):  # or their successors
                connection.execute(tasks.delete().where(others))
            for table in (outcomes, searches):
                connection.execute(table.delete().where(table.c.job_id == job_id))
            unknown = dict.fromkeys(("seconds", "history", "best_objective", "best_bound"))
            connection.execute(jobs.update().where(jobs.c.id == job_id).values(unknown))

    def _terms(self) -> dict[str, Any]:
        return {"ids": self.ids, "token": self.token, "seconds": self.store.settings.lease_seconds}


def interrupt(store: Store, which: sa.ColumnElement[bool]) -> None:
    """Ask those of these tasks that live workers hold to save their work and end. Waits for it.

    A worker hears of this when it renews the lease, within a second.
    """
    live = sa.select(workers.c.name).where(workers.c.expires_at > Now())
    asking = tasks.update().where(which, tasks.c.worker.in_(live)).values(stopping=True)
    deadline = time.monotonic() + _STOPPING_SECONDS
    with store.connect() as connection:
        asked = connection.scalars(asking.returning(tasks.c.id)).all()
        busy = sa.select(sa.exists().where(Among(tasks.c.id, asked), tasks.c.stopping))
        while asked and connection.scalar(busy) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)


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
    unset = dict.fromkeys(("lease", "expires_at", "worker", "process", "sent_at"))
    return update.values(stopping=False, **unset)
