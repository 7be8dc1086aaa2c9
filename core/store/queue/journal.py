"""A log record for each job's end and each failure, once the database has it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from mcdit.core.store.database import Store
from mcdit.core.store.schema.definitions import batches, jobs

log = logging.getLogger("mcdit.jobs")
_NAMES = sa.select(batches.c.name, jobs.c.name).join(jobs).where(jobs.c.id == sa.bindparam("job"))


@contextmanager
def logged(store: Store) -> Iterator[sa.Connection]:
    """A transaction whose notes are logged if it commits."""
    notes: list[tuple[Any, ...]] = []
    with store.transaction() as connection:
        (info := connection.info)["notes"] = notes
        try:
            yield connection
        finally:
            info.pop("notes", None)
    for level, job_id, text, (batch, name) in notes:
        text = "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in text)
        log.log(level, "Batch %r, job %d (%r): %s", batch, job_id, name, text)


def note(
    connection: sa.Connection,
    level: int,
    job_id: int,
    text: str,
    names: tuple[str, str] | None = None,
) -> None:
    """`names` are the batch's and the job's, where the caller has them."""
    if "notes" in connection.info and log.isEnabledFor(level):
        batch, name = names or connection.execute(_NAMES, {"job": job_id}).one()
        connection.info["notes"].append((level, job_id, text, (batch, name)))
