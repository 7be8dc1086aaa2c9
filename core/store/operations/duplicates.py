"""Duplicates are jobs with the same graph, parameters and options. Only one of them is solved."""

import sqlalchemy as sa

from mcdit.core.store.database import Conflict, Now
from mcdit.core.store.rows import ANSWER_COLUMNS
from mcdit.core.store.schema.definitions import PLAN_TABLES, jobs, outcomes, searches
from mcdit.core.version import SOLVER_VERSION

_duplicate = jobs.alias("duplicate")
_SAME = _duplicate.c.fingerprint == jobs.c.fingerprint

# In a query of `jobs`: a duplicate whose result the job may take, or NULL.
DONE_DUPLICATE = (
    sa.select(_duplicate.c.id)
    .where(
        _SAME,
        _duplicate.c.stage == "done",
        _duplicate.c.status != "unknown",  # which says nothing, while another try may
        _duplicate.c.solver_version == SOLVER_VERSION,
        ~jobs.c.forced,
    )
    .limit(1)
    .scalar_subquery()
)


def has_duplicate(stage: str) -> sa.Exists:
    """In a query of `jobs`: whether the job waits for, or holds up, a duplicate at `stage`."""
    return sa.exists().where(
        _SAME, _duplicate.c.stage == stage, ~_duplicate.c.forced, ~jobs.c.forced
    )


def reuse(connection: sa.Connection, which: sa.ColumnElement[bool]) -> int:
    """Finish each of these waiting jobs that has a finished duplicate. Returns how many did."""
    waiting = which & (jobs.c.stage == "waiting")
    marking = (
        jobs.update().where(waiting, DONE_DUPLICATE.is_not(None)).values(reused_from=DONE_DUPLICATE)
    )
    if not (count := connection.execute(marking).rowcount):
        return 0
    taking = sa.select(jobs.c.id).where(waiting, jobs.c.reused_from.is_not(None))
    for table in (outcomes, searches):  # of an earlier try of their own
        connection.execute(table.delete().where(table.c.job_id.in_(taking)))
    source = jobs.alias("source")
    for table in PLAN_TABLES:
        plans = sa.select(jobs.c.id, *list(table.c)[1:]).where(
            waiting, table.c.job_id == jobs.c.reused_from
        )
        connection.execute(table.insert().from_select(list(table.c), plans))
    finished = connection.execute(
        jobs.update()
        .where(waiting, source.c.id == jobs.c.reused_from)
        .values(
            stage="done",
            finished_at=Now(),
            reused_from=sa.func.coalesce(source.c.reused_from, source.c.id),
            **{field: source.c[field] for field in ANSWER_COLUMNS},
        )
    )
    if finished.rowcount != count:
        raise Conflict("a result was deleted while it was being reused")
    return count
