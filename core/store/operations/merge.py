"""Bring the batches of SQLite files into a database: all of them or none."""

import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

import sqlalchemy as sa

from mcdit.core.errors import InputError
from mcdit.core.packing.shards import held_text
from mcdit.core.settings import Settings
from mcdit.core.store.batches import LOCAL, Batch
from mcdit.core.store.database import Store, StoreError
from mcdit.core.store.schema.definitions import (
    JOB_TABLES,
    batches,
    deployment,
    jobs,
    tasks,
    trees,
)
from mcdit.core.store.schema.revision import VERSION_TABLE, upgrade
from mcdit.core.store.statements import Among, insert_rows

_ENDINGS = ("", "-wal", "-journal")  # of the files that make up a SQLite database
_PAGE_JOBS, _PAGE_ROWS = 500, 2000
_UNNAMED = re.compile(r"batch-\d+")
_LARGE = 1000  # jobs, from which on PostgreSQL's planner must hear of them


@dataclass
class Merged:
    """What became of one batch."""

    batch: Batch
    former_name: str
    added: int = 0
    finished: int = 0  # jobs that were here without a result, and now have one


def check_sources(files: Sequence[Path]) -> None:
    for file in files:
        if not file.is_file():
            raise InputError(f"{file}: {'not a' if file.exists() else 'no such'} file")


def merge(store: Store, files: Sequence[Path]) -> list[Merged]:
    """A batch that is here already gains only the shards and the results that it lacks."""
    check_sources(files)
    merged: dict[int, Merged] = {}
    with store.transaction(alone=True) as target:
        own = store.is_sqlite and target.exec_driver_sql("PRAGMA database_list").all()[0].file
        for file in files:
            if own and os.path.samefile(file, own):
                raise InputError(f"{file} is the database to merge into: leave it out")
            with _snapshot(file) as source:
                _merge_file(file, source, target, merged)
        if not store.is_sqlite and sum(each.added for each in merged.values()) >= _LARGE:
            target.exec_driver_sql("ANALYZE jobs (batch_id, stage, fingerprint)")
    return list(merged.values())


def _merge_file(
    file: Path, source: sa.Connection, target: sa.Connection, merged: dict[int, Merged]
) -> None:
    def new_id(job_id: int) -> int | None:
        return next((job_id + shift for ids, shift in shifts.items() if job_id in ids), None)

    here, pairs, shifts = _batches(target), [], {}
    for theirs in _batches(source):
        ours = next((each for each in here if _is_same(each, theirs)), None)
        if is_new := ours is None:
            here.append(_add_batch(target, theirs, _free_name(file, theirs, here)))
        ours = ours or here[-1]
        if ours.shards and ours.shards != theirs.shards:
            raise InputError(
                f"{file} has the batch {ours.name!r} in {theirs.shards} shards, "
                f"but it is being merged from {ours.shards}"
            )
        pairs.append((theirs, merged.setdefault(ours.id, Merged(ours, theirs.name)), is_new))
        shifts[theirs.job_ids] = ours.first_job - theirs.first_job
    for theirs, entry, is_new in pairs:
        ours = entry.batch
        gained = theirs.held - ours.held if ours.shards else set()
        adding = is_new or bool(gained)
        added, finished = _copy_jobs(source, target, theirs, ours, new_id, adding=adding)
        if adding:
            growing = batches.update().where(batches.c.id == ours.id)
            growing = growing.values(
                size=ours.size + added,
                absent=ours.absent - added,
                shards_held=held_text(ours.held | gained) or None,
            )
            entry.batch = Batch(*target.execute(growing.returning(*batches.c)).one())
        entry.added, entry.finished = entry.added + added, entry.finished + finished


def _batches(connection: sa.Connection) -> list[Batch]:
    """Each with an `origin`, which it keeps in whatever database, and under whatever name."""
    identity = connection.scalar(sa.select(deployment.c.identity))

    def origin(batch: Batch) -> str:
        if batch.shards:  # each shard's database numbers the unnamed by itself
            return "shards:" + ("" if _UNNAMED.fullmatch(batch.name) else batch.name)
        return f"{identity}:{batch.id}"

    found = (Batch(*row) for row in connection.execute(batches.select().order_by(batches.c.id)))
    return [replace(each, origin=each.origin or origin(each)) for each in found]


def _is_same(ours: Batch, theirs: Batch) -> bool:
    whole = not ours.shards and theirs.origin == f"shards:{ours.name}"
    return ours.digest == theirs.digest and (ours.origin == theirs.origin or whole)


def _free_name(file: Path, batch: Batch, here: Sequence[Batch]) -> str:
    taken = {each.name for each in here}
    if _UNNAMED.fullmatch(batch.name):
        others = (f"batch-{number}" for number in count(len(here) + 1))
    elif batch.shards and batch.name in taken:  # most likely, its task was given other input
        raise InputError(
            f"{file} has a shard of {batch.name!r}, but the batch of that name has other jobs: "
            "all shards need the same inputs and flags"
        )
    else:
        others = (f"{batch.name}-{number}" for number in count(2))
    return next(name for name in chain([batch.name], others) if name not in taken)


def _add_batch(connection: sa.Connection, theirs: Batch, name: str) -> Batch:
    """Add a batch like theirs, with no job yet."""
    size = len(theirs.job_ids)
    counting = deployment.update().values(
        last_batch=deployment.c.last_batch + 1, last_job=deployment.c.last_job + size
    )
    number, last = connection.execute(
        counting.returning(*deployment.c["last_batch", "last_job"])
    ).one()
    queue = f"{LOCAL}{number}" if theirs.is_local else theirs.queue
    ours = replace(theirs, id=number, name=name, queue=queue, first_job=last - size + 1)
    ours = replace(ours, size=0, absent=size, shards_held=None)
    connection.execute(batches.insert(), vars(ours))
    return ours


def _copy_jobs(
    source: sa.Connection,
    target: sa.Connection,
    theirs: Batch,
    ours: Batch,
    new_id: Callable[[int], int | None],
    *,
    adding: bool,
) -> tuple[int, int]:
    """Returns how many jobs were added, and how many that were unfinished here gained a result.

    Unless it is `adding`, a job that is missing here was deleted, and stays so.
    """
    shift, added, finished = ours.first_job - theirs.first_job, 0, 0
    for first in theirs.job_ids[::_PAGE_JOBS]:
        last = min(first + _PAGE_JOBS - 1, theirs.job_ids[-1])
        page = source.execute(jobs.select().where(jobs.c.id.between(first, last))).all()
        here = sa.select(jobs.c.id - shift, jobs.c.stage)
        here = here.where(jobs.c.id.between(first + shift, last + shift))
        stages = {row[0]: row.stage for row in target.execute(here)}
        done = [job.id for job in page if job.stage == "done"]
        removed = _remove(
            target, [each + shift for each in done if stages.get(each, "done") != "done"]
        )
        page = [
            job for job in page if job.id + shift in removed or (adding and job.id not in stages)
        ]
        added, finished = added + len(page) - len(removed), finished + len(removed)
        _copy_trees(source, target, {job.tree for job in page})
        insert_rows(target, jobs, [_moved(job, ours, new_id) for job in page])
        for table in JOB_TABLES:
            rows = source.execute(table.select().where(Among(table.c.job_id, [j.id for j in page])))
            for some in rows.partitions(_PAGE_ROWS):
                insert_rows(target, table, [(job_id + shift, *rest) for job_id, *rest in some])
    return added, finished


def _moved(job: Any, batch: Batch, new_id: Callable[[int], int | None]) -> list[Any]:
    """Tasks stay behind, so a job that had some goes back in line."""
    changes = {
        "id": batch.first_job + job.position,
        "batch_id": batch.id,
        "stage": "waiting" if job.stage == "admitted" else job.stage,
        "reused_from": job.reused_from and new_id(job.reused_from),
    }
    return list((job._asdict() | changes).values())


def _remove(connection: sa.Connection, job_ids: Sequence[int]) -> set[int]:
    """Remove those of the jobs that are unfinished, and return them. Workers then drop them."""
    if not job_ids:
        return set()
    ending = jobs.update().where(Among(jobs.c.id, job_ids)).values(stage="cancelled")
    connection.execute(ending.where(jobs.c.stage == "waiting"))
    while connection.scalar(sa.select(sa.exists().where(Among(tasks.c.job_id, job_ids)))):
        connection.execute(tasks.delete().where(Among(tasks.c.job_id, job_ids)))
    ended = connection.scalars(ending.where(jobs.c.stage != "done").returning(jobs.c.id)).all()
    for table in JOB_TABLES:
        connection.execute(table.delete().where(Among(table.c.job_id, ended)))
    connection.execute(jobs.delete().where(Among(jobs.c.id, ended)))
    return set(ended)


def _copy_trees(source: sa.Connection, target: sa.Connection, digests: set[str]) -> None:
    known = target.scalars(sa.select(trees.c.digest).where(trees.c.digest.in_(digests)))
    for row in source.execute(trees.select().where(trees.c.digest.in_(digests - set(known)))):
        insert_rows(target, trees, [tuple(row)])  # one at a time, since one may be huge


@contextmanager
def _snapshot(file: Path) -> Iterator[sa.Connection]:
    """A connection to a private copy of the file, in the schema of this release.

    The file itself is not opened, since SQLite writes to one with a WAL even to read it.
    """
    with TemporaryDirectory(prefix="mcdit-") as folder:
        _copy_files(file, copy := Path(folder, "copy.db"))
        address = f"sqlite:///file:{quote(quote(str(copy)))}?uri=true"
        with Store(Settings(database_url=address)) as store:
            store.location = str(file)
            try:
                with store.connect() as connection:
                    if not sa.inspect(connection).has_table(VERSION_TABLE):
                        raise InputError(f"{file} is not a database of mcdit")
                    if connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() != "ok":
                        raise InputError(f"the database {file} is damaged")
                upgrade(store)
            except StoreError as error:
                raise InputError(str(error)) from None
            with store.engine.connect() as connection:
                yield connection


def _copy_files(file: Path, copy: Path) -> None:
    def parts() -> dict[str, tuple[int, int]]:
        there = (ending for ending in _ENDINGS if Path(f"{real}{ending}").exists())
        facts = {ending: Path(f"{real}{ending}").stat() for ending in there}
        return {ending: (each.st_size, each.st_mtime_ns) for ending, each in facts.items()}

    real = file.resolve()
    try:
        for ending in (before := parts()):
            shutil.copyfile(f"{real}{ending}", f"{copy}{ending}")
        steady = parts() == before
    except FileNotFoundError:
        steady = False
    except OSError as error:
        raise InputError(f"cannot copy {file} to {copy.parents[1]}: {error.strerror}") from None
    if not steady:
        raise InputError(f"{file} is being written: merge it when its run has ended")
