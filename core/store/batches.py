"""Find stored batches."""

from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa

from mcdit.core.errors import InputError, check_type
from mcdit.core.model.options import Method
from mcdit.core.packing.text import storable
from mcdit.core.store.database import Store
from mcdit.core.store.schema.definitions import batches, jobs

Split = Literal["subproblem", "job"]
LOCAL = "run:"  # starts the queue of a batch that `mcdit run` solves; no worker can serve it
_MOST_NAMED = 10


@dataclass(frozen=True)
class Batch:
    id: int
    name: str
    digest: str
    queue: str
    split: Split
    first_job: int
    size: int  # the jobs that it has
    created_at: float
    absent: int = 0  # ids among `job_ids` without a job: deleted, or in a missing shard
    shards: int | None = None
    shards_held: str | None = None
    origin: str | None = None
    release: str | None = None  # of the mcdit that stored it; None before 0.3.0

    @property
    def job_ids(self) -> range:
        """The ids that are set aside for it."""
        return range(self.first_job, self.first_job + self.size + self.absent)

    @property
    def held(self) -> set[int]:
        """Its shards that are in this database."""
        return set(map(int, self.shards_held.split(","))) if self.shards_held else set()

    @property
    def missing(self) -> list[int]:
        """Its other shards."""
        return sorted(set(range(1, (self.shards or 0) + 1)) - self.held)

    @property
    def share(self) -> str:
        """Such as `shard 2 of 8`, or `7 of 8 shards, without 3`."""
        if len(held := self.held) == 1:
            return f"shard {min(held)} of {self.shards}"
        missing = self.missing
        named = ", ".join(map(str, missing[:_MOST_NAMED])) + ", ..." * (len(missing) > _MOST_NAMED)
        return f"{len(held)} of {self.shards} shards" + f", without {named}" * bool(missing)

    @property
    def is_local(self) -> bool:
        return self.queue.startswith(LOCAL)


def list_batches(store: Store) -> list[Batch]:
    """Oldest first."""
    with store.connect() as connection:
        return [Batch(*row) for row in connection.execute(batches.select().order_by(batches.c.id))]


def find_batch(store: Store, name: str | None = None) -> Batch:
    """The batch of that name, or without one the newest."""
    query = sa.select(batches).order_by(batches.c.id.desc()).limit(1)
    if name is not None:
        check_type("the batch's name", name, str)
        query = query.where(batches.c.name == storable(name))
    with store.connect() as connection:
        if row := connection.execute(query).first():
            return Batch(*row)
    if name is None:
        raise InputError(f"{store.location} has no batch yet: `mcdit run` or `submit` stores one")
    raise no_such_batch(store, name)


def no_such_batch(store: Store, name: str) -> InputError:
    return InputError(f"{store.location} has no batch named {name!r}: `mcdit batches` lists them")


def first_job_id(store: Store, batch: Batch) -> int | None:
    """None if the batch is empty."""
    query = sa.select(jobs.c.id).where(jobs.c.id.between(batch.job_ids[0], batch.job_ids[-1]))
    with store.connect() as connection:
        first: int | None = connection.scalar(query.order_by(jobs.c.id).limit(1))
    return first


def edges_left(store: Store, batch: Batch) -> dict[Method, int]:
    """The edges of all the batch's unfinished jobs, by method."""
    query = sa.select(jobs.c.method, sa.func.sum(jobs.c.edges)).where(
        jobs.c.batch_id == batch.id, jobs.c.stage.in_(["waiting", "admitted"])
    )
    with store.connect() as connection:
        rows = connection.execute(query.group_by(jobs.c.method))
        return {method: int(edges) for method, edges in rows}


def unfinished_batches(store: Store) -> list[Batch]:
    query = batches.select().where(has_jobs("waiting") | has_jobs("admitted"))
    with store.connect() as connection:
        return [Batch(*row) for row in connection.execute(query.order_by(batches.c.id))]


def has_jobs(stage: str) -> sa.ColumnElement[bool]:
    """In a query of `batches`: whether the batch has a job at this stage.

    Unlike EXISTS, it takes one step in an index whatever plan the database picks.
    """
    first = sa.select(jobs.c.position).where(jobs.c.batch_id == batches.c.id, jobs.c.stage == stage)
    return first.order_by(jobs.c.position).limit(1).scalar_subquery().is_not(None)
