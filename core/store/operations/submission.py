"""Store a batch: all of it or none."""

import hashlib
import pickle
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from tempfile import TemporaryFile
from typing import IO, NamedTuple, get_args

import sqlalchemy as sa

from mcdit.core.errors import InputError, McditError, check_type
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
from mcdit.core.packing.packer import Packed, PackedJob, packer
from mcdit.core.packing.shards import Shard, dealer, held_text
from mcdit.core.settings import DEFAULT_QUEUE
from mcdit.core.store.batches import LOCAL, Batch, Split
from mcdit.core.store.database import Now, Store
from mcdit.core.store.operations.control import requeue
from mcdit.core.store.operations.duplicates import reuse
from mcdit.core.store.schema.definitions import batches, deployment, jobs, trees
from mcdit.core.store.statements import insert_rows
from mcdit.core.version import VERSION

_MOST_LETTERS = 200
_LARGE = 1000  # jobs, from which on PostgreSQL's planner must hear of a batch
_PAGE_JOBS, _PAGE_BYTES = 1000, 4_000_000
_DIGEST_FORMAT = b"1"  # not the solver's version, so that a new release resumes an old batch


@dataclass(frozen=True)
class Request:
    """What to call a batch, and how to run it. Without a queue, it is for `mcdit run`."""

    name: str | None = None
    queue: str | None = DEFAULT_QUEUE
    split: Split = "subproblem"
    force: bool = False  # solve even what has been solved before
    shard: Shard | None = None  # store only this share of the jobs

    def __post_init__(self) -> None:
        if (name := self.name) is not None:
            check_type("the batch's name", name, str)
            if not (0 < len(name) <= _MOST_LETTERS and name.isprintable()):
                raise InputError(
                    f"the batch's name must be 1 to {_MOST_LETTERS} printable characters"
                )
        if self.queue is not None:
            check_queue(self.queue)
        if self.split not in get_args(Split):
            raise InputError(f"the split is {self.split!r}: choose subproblem or job")


class Stored(NamedTuple):
    batch: Batch
    resumed: bool  # the jobs were there already
    reused: int  # jobs that took an earlier result at once


class Page(NamedTuple):
    trees: dict[str, bytes]
    jobs: list[PackedJob]


class Spool:
    """A checked batch in a temporary file, so that slow input holds neither memory nor a lock.

    `digest` names the whole list of jobs. `unlabelled` is the digest that release 0.2.0 gave it.
    """

    def __init__(self, file: IO[bytes], packed: Iterable[Packed]) -> None:
        self._file = file
        self.size = 0
        digest, unlabelled = hashlib.sha256(_DIGEST_FORMAT), hashlib.sha256(_DIGEST_FORMAT)
        for page in _paged(packed):
            try:
                pickle.dump(page, file)
            except OSError as error:
                raise McditError(f"no room for the batch in TMPDIR: {error.strerror}") from None
            self.size += len(page.jobs)
            for job in page.jobs:
                digest.update(repr((job.name, job.fingerprint)).encode())
                unlabelled.update(repr((job.name, job.unlabelled)).encode())
        if not self.size:
            raise InputError("there is no instance to solve")
        self.digest, self.unlabelled = digest.hexdigest()[:32], unlabelled.hexdigest()[:32]

    def pages(self) -> Iterator[Page]:
        self._file.seek(0)
        left = self.size
        while left:
            page: Page = pickle.load(self._file)
            left -= len(page.jobs)
            yield page


def _paged(packed: Iterable[Packed]) -> Iterator[Page]:
    page, held, last = Page({}, []), 0, None
    for digest, data, its_jobs in packed:
        if digest != last:
            page.trees[last := digest] = data
            held += len(data)
        page.jobs.extend(its_jobs)
        if len(page.jobs) >= _PAGE_JOBS or held >= _PAGE_BYTES:
            yield page
            page, held = Page({}, []), 0
    if page.jobs:
        yield page


def check_queue(name: str) -> None:
    if not re.fullmatch(r"[\w.-]{1,64}", name, re.ASCII):
        raise InputError(f"the queue is {name!r}: use up to 64 letters, digits, '.', '_' or '-'")


def store_batch(
    store: Store, instances: Iterable[Instance], options: Sequence[Options], request: Request
) -> Stored:
    """With a job for each instance and each of the options."""
    return store_packed(store, map(packer(options), instances), request)


def store_packed(store: Store, packed: Iterable[Packed], request: Request) -> Stored:
    """Add the jobs, or resume the batch that has them.

    A batch of which only some shards are here gains those that are asked for.
    """
    with TemporaryFile() as file:
        spool = Spool(file, packed)
        with store.transaction(alone=True) as connection:
            earlier = _earlier(connection, spool, request)
            batch = earlier or _add_batch(connection, spool, request)
            wanted, added = _wanted(batch, request), 0
            resumed = earlier is not None and not wanted
            if earlier:
                requeue(connection, batch)
            if not resumed:
                added = _add_jobs(connection, spool, batch, wanted, request.force)
            this = batches.update().where(batches.c.id == batch.id)
            this = this.values(
                queue=request.queue or f"{LOCAL}{batch.id}",
                split=request.split,
                size=batch.size + added,
                absent=batch.absent - added,
                shards_held=held_text(batch.held | wanted) or None,
            )
            batch = Batch(*connection.execute(this.returning(*batches.c)).one())
            if added >= _LARGE and not store.is_sqlite:
                connection.exec_driver_sql("ANALYZE jobs (batch_id, stage, fingerprint)")
            return Stored(batch, resumed, added and reuse(connection, jobs.c.batch_id == batch.id))


def _earlier(connection: sa.Connection, spool: Spool, request: Request) -> Batch | None:
    """The batch that this request repeats: one of its name, or a run that was broken off."""
    unfinished = sa.exists().where(
        jobs.c.batch_id == batches.c.id,
        jobs.c.stage.in_(["waiting", "admitted"]),
        jobs.c.forced | (not request.force),
    )
    older = batches.c.release.is_(None) & (batches.c.digest == spool.unlabelled)
    same = batches.select().where((batches.c.digest == spool.digest) | older)
    same = same.order_by(batches.c.id.desc())
    if request.name is None:
        if request.queue is not None:
            return None
        if shard := request.shard:
            same = same.where(batches.c.shards == shard.count)
            same = same.where(batches.c.shards_held == held_text([shard.index]))
        row = connection.execute(same.where(unfinished, batches.c.queue.startswith(LOCAL))).first()
        return Batch(*row) if row else None
    named = same.where(batches.c.name == request.name)
    if row := connection.execute(named).first():
        batch = Batch(*row)
        if batch.missing and request.shard and request.shard.count != batch.shards:
            raise InputError(
                f"the batch {batch.name!r} has {batch.shards} shards, not {request.shard.count}"
            )
        adding = _wanted(batch, request)
        if adding or not request.force or connection.execute(named.where(unfinished)).first():
            return batch
    if _is_taken(connection, request.name):
        raise InputError(
            f"there is a batch named {request.name!r} already: "
            "choose another name, or remove that one with `mcdit delete`"
        )
    return None


def _wanted(batch: Batch, request: Request) -> set[int]:
    """The shards that the request adds to the batch."""
    return {each for each in batch.missing if not request.shard or request.shard.index == each}


def _is_taken(connection: sa.Connection, name: str) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(batches.c.name == name))))


def _add_batch(connection: sa.Connection, spool: Spool, request: Request) -> Batch:
    counting = deployment.update().values(
        last_batch=deployment.c.last_batch + 1, last_job=deployment.c.last_job + spool.size
    )
    number, last_job = connection.execute(
        counting.returning(deployment.c.last_batch, deployment.c.last_job)
    ).one()
    names = (f"batch-{each}" for each in count(number))
    adding = batches.insert().values(
        id=number,
        name=request.name or next(name for name in names if not _is_taken(connection, name)),
        digest=spool.digest,
        queue=request.queue or f"{LOCAL}{number}",
        split=request.split,
        first_job=last_job - spool.size + 1,
        size=0,
        absent=spool.size,
        shards=request.shard and request.shard.count,
        created_at=Now(),
        release=VERSION,
    )
    return Batch(*connection.execute(adding.returning(*batches.c)).one())


def _add_jobs(
    connection: sa.Connection, spool: Spool, batch: Batch, shards: set[int], forced: bool
) -> int:
    """Those of these shards, or all if the batch has none. Returns how many."""
    shard_of = dealer(batch.shards) if batch.shards else None
    seen = added = 0
    packed: dict[str, bytes] = {}
    for page in spool.pages():
        packed |= page.trees
        rows, needed = [], set()
        for at, (name, fingerprint, unlabelled, columns) in enumerate(page.jobs, seen):
            tree = columns[0]
            if shard_of is None or shard_of(unlabelled) in shards:
                job = batch.first_job + at, batch.id, at, name, fingerprint, forced, "waiting"
                rows.append((*job, *columns))
                needed.add(tree)
        known = connection.scalars(sa.select(trees.c.digest).where(trees.c.digest.in_(needed)))
        insert_rows(connection, trees, [(new, packed[new]) for new in sorted(needed - set(known))])
        insert_rows(connection, jobs, rows)
        packed = {tree: packed[tree]}  # the next page may go on with the last tree
        seen, added = seen + len(page.jobs), added + len(rows)
    return added
