"""How far batches have come, and who is working."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sqlalchemy as sa

from mcdit.core.model.result import Standing, relative_gap
from mcdit.core.settings import DEFAULT_QUEUE
from mcdit.core.store.batches import Batch
from mcdit.core.store.database import Now, Store
from mcdit.core.store.reading.jobs import STATES
from mcdit.core.store.rows import history_of
from mcdit.core.store.schema.definitions import batches, jobs, tasks, workers

_RECENT_SECONDS = 300


@dataclass(frozen=True)
class Progress:
    batch: Batch
    states: Counter[str]
    statuses: Counter[str]  # of the jobs that are done
    rate: float | None  # jobs a second, of late
    deleted: bool = False

    @property
    def left(self) -> int:
        return self.states["queued"] + self.states["running"]

    @property
    def succeeded(self) -> bool:
        return not self.deleted and self.states["done"] == self.states.total()

    @property
    def seconds_left(self) -> float | None:
        return self.left / self.rate if self.rate else None

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "batch": self.batch.name,
            "queue": None if self.batch.is_local else self.batch.queue,
            "created_at": self.batch.created_at,
            "jobs": self.batch.size,
            **{state: self.states[state] for state in STATES},
            "statuses": dict(self.statuses),
            "rate": self.rate,
            "seconds_left": self.seconds_left,
            "shards": self.batch.shards,
            "missing_shards": self.batch.missing,
        }


class Worker(NamedTuple):
    name: str
    queues: list[str]
    slots: int
    busy: int
    version: str
    trouble: str | None = None  # why it gets no work done


class Attempt(NamedTuple):
    """A task that a worker has in hand."""

    worker: str
    pid: int
    number: int


class LongJob(NamedTuple):
    """An unfinished job that has a plan or a bound to show."""

    job_id: int
    name: str
    best: Standing
    history: Sequence[Standing]

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        seconds, objective, bound = self.best
        return {
            "job_id": self.job_id,
            "name": self.name,
            "seconds": seconds,
            "best_objective": objective,
            "best_bound": bound,
            "open_gap": relative_gap(objective, bound),
            "history": [each._asdict() for each in self.history],
        }


def read_progress(store: Store, batch: Batch) -> Progress:
    """From one pass over the batch's jobs. Once it is deleted, every count is 0."""
    solved_at = sa.case((jobs.c.reused_from.is_(None), jobs.c.finished_at))
    lately_at = sa.case((solved_at > Now() - _RECENT_SECONDS, solved_at))
    counting = (
        sa.select(jobs.c.stage, jobs.c.status, sa.func.count().label("jobs"))
        .add_columns(sa.func.count(solved_at).label("solved"))
        .add_columns(sa.func.count(lately_at).label("solved_lately"))
        .add_columns((Now() - sa.func.min(solved_at)).label("span"))
        .add_columns((Now() - sa.func.min(lately_at)).label("span_lately"))
        .where(jobs.c.batch_id == batch.id)
        .group_by(jobs.c.stage, jobs.c.status)
    )
    in_hand = sa.select(sa.func.count(tasks.c.job_id.distinct())).where(
        tasks.c.batch_id == batch.id, tasks.c.lease.is_not(None)
    )
    with store.connect() as connection:
        groups = connection.execute(counting).all()
        running = connection.execute(in_hand).scalar_one()
        row = connection.execute(batches.select().where(batches.c.id == batch.id)).first()
    states, statuses = Counter[str](), Counter[str]()
    for group in groups:
        states[group.stage] += group.jobs
        if group.status is not None:
            statuses[group.status] = group.jobs
    admitted = states.pop("admitted", 0)
    states["running"] = min(running, admitted)
    states["queued"] = states.pop("waiting", 0) + admitted - states["running"]
    done = [group for group in groups if group.status is not None]
    rate = _rate([(group.solved_lately, group.span_lately) for group in done])
    rate = rate or _rate([(group.solved, group.span) for group in done])  # of slow jobs
    rate = rate if states["queued"] + states["running"] else None
    return Progress(Batch(*row) if row else batch, states, statuses, rate, deleted=row is None)


def _rate(groups: list[tuple[int, float | None]]) -> float | None:
    """From each group's number of results, and the seconds since its first."""
    solved, span = sum(count for count, _ in groups), max((s or 0 for _, s in groups), default=0)
    return (solved - 1) / span if solved > 1 and span > 0 else None


def long_jobs(store: Store, batch: Batch, most: int) -> list[LongJob]:
    """Those that have been worked on longest."""
    query = sa.select(*jobs.c["id", "name", "seconds", "best_objective", "best_bound", "history"])
    query = query.where(jobs.c.batch_id == batch.id, jobs.c.stage.in_(["waiting", "admitted"]))
    query = query.where(jobs.c.history.is_not(None)).order_by(jobs.c.seconds.desc(), jobs.c.id)
    with store.connect() as connection:
        rows = connection.execute(query.limit(most))
        return [LongJob(x.id, x.name, Standing(*x[2:5]), history_of(x.history)) for x in rows]


def live_workers(store: Store) -> list[Worker]:
    """Those heard from within a lease."""
    leases = sa.select(sa.func.count(tasks.c.lease.distinct()))
    busy = leases.where(tasks.c.worker == workers.c.name).scalar_subquery().label("busy")
    query = sa.select(workers, busy).where(workers.c.expires_at > Now())
    rows = defaultdict(list)
    with store.connect() as connection:
        for row in connection.execute(query.order_by(*workers.primary_key)):
            rows[row.name].append(row)
    return [
        Worker(name, [row.queue for row in own], one.slots, one.busy, one.version, one.trouble)
        for name, own in rows.items()
        for one in own[:1]
    ]


def attempts_at(store: Store, job_id: int) -> list[Attempt]:
    columns = tasks.c["worker", "process", "attempts"]
    query = sa.select(*columns).where(tasks.c.job_id == job_id, tasks.c.lease.is_not(None))
    with store.connect() as connection:
        return [Attempt(*row) for row in connection.execute(query.order_by(tasks.c.id))]


def unserved(store: Store, batch: Batch) -> str | None:
    """What to do, if no live worker would take the batch's jobs, or why one cannot."""
    serving = [worker for worker in live_workers(store) if batch.queue in worker.queues]
    for worker in serving:
        if worker.trouble:
            return f"Worker {worker.name} is held up: {worker.trouble}"
    if serving:
        return None
    if store.refuses_writes():  # then no worker can sign in to say so
        fix = "run `mcdit doctor` as a worker's user"
        return f"No worker serves {batch.name!r}, and the database is read-only here: {fix}."
    if batch.is_local:
        return f"The run of {batch.name!r} was broken off: `mcdit retry` resumes it."
    flag = "" if batch.queue == DEFAULT_QUEUE else f" --queue {batch.queue}"
    return f"No worker serves {batch.name!r}: start one with `mcdit worker{flag}`."


def awaited_duplicate(store: Store, batch: Batch) -> str | None:
    """Names a job of the batch that waits for another batch to solve the same."""
    ours = jobs.alias("ours")
    query = (
        sa.select(ours.c.id, jobs.c.id, batches.c.name)
        .select_from(tasks.join(jobs).join(batches))
        .join(ours, ours.c.fingerprint == jobs.c.fingerprint)
        .where(jobs.c.batch_id != batch.id, ~jobs.c.forced)
        .where(ours.c.batch_id == batch.id, ours.c.stage == "waiting", ~ours.c.forced)
    )
    with store.connect() as connection:
        found = connection.execute(query.limit(1)).first()
    if not found:
        return None
    return "Job {} waits for job {} of batch {!r}, which asks the same.".format(*found)
