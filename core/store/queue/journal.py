"""Log each job's end and each failure once the database has it, and each outage once."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from mcdit.core.store.database import Store
from mcdit.core.store.schema.definitions import batches, jobs

log = logging.getLogger("mcdit.jobs")
_NAMES = sa.select(batches.c.name, jobs.c.name).join(jobs).where(jobs.c.id == sa.bindparam("job"))
_SAME_OUTAGE_SECONDS = 60


class Outages:
    """Warns of a cause when it first comes, and not while it keeps coming.

    A success in between does not end an outage: a full disk still allows reads, and some writes.
    """

    def __init__(self) -> None:
        self._seen: dict[str, tuple[float, float]] = {}  # when each came first, and last

    def warn(self, text: str) -> float:
        """Returns the seconds for which this cause has kept coming."""
        now = time.monotonic()
        first, last = self._seen.get(text, (now, -math.inf))
        if now - last > _SAME_OUTAGE_SECONDS:
            logging.getLogger("mcdit").warning("%s", text)
            first = now
        self._seen[text] = first, now
        return now - first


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
