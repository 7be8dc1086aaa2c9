"""The schema of release 0.3: subproblems as JSON, assets, trips, rankings and long searches.

A worker of an older release that still runs can neither claim a task nor finish one afterwards.
"""

import json
import logging
import struct
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, Text

from mcdit.core.store.schema.definitions import spelled

revision = "0003"
down_revision = "0002"

_PAGE_ROWS = 1000
_OF_SUBPROBLEM = ("cost_limit", "lam", "min_strd", "time_limit")
_OF_OUTCOME = ("status", "srd", "strd", "bound", "reason", "seconds")
_OLD_OF_OUTCOMES = ("key", "raised", "price", *_OF_SUBPROBLEM, *_OF_OUTCOME)
_SELECTS = {
    "results": """
    SELECT j.id AS job_id, b.name AS batch, j.name, problem, method,
        CASE
            WHEN stage NOT IN ('waiting', 'admitted') THEN stage
            WHEN stage = 'admitted' AND EXISTS (
                SELECT 1 FROM tasks t WHERE t.job_id = j.id AND t.lease IS NOT NULL
            ) THEN 'running'
            ELSE 'queued'
        END AS state,
        CASE WHEN stage = 'cancelled' AND srd IS NOT NULL THEN 'feasible' ELSE status END AS status,
        edges, cost_limit, min_strd, budget, min_srd, lam, objective, bound, cost, srd,
        strd, budget_used, seconds, error, reason, subproblems, time_limit, memory_limit, fan_out,
        tree, solver_version, reused_from, finished_at, gap,
        coalesce({more_parameters.close:boolean}, FALSE) AS close,
        coalesce({details.penalty:float8}, {more_parameters.penalty:float8}) AS penalty,
        coalesce({more_parameters.norm:text}, 'linf') AS norm,
        {more_parameters.minimize:text} AS minimize,
        {more_parameters.fortify:bigint} AS fortify,
        {details.srd_before:float8} AS srd_before,
        {details.cut_off:float8} AS cut_off,
        {details.left_out:float8} AS left_out,
        {details.fortified:text} AS fortified,
        {details.unfortified_srd:float8} AS unfortified_srd,
        coalesce(objective, best_objective) AS best_objective,
        coalesce(bound, best_bound) AS best_bound,
        CASE
            WHEN status = 'optimal' THEN 0.0
            WHEN coalesce(objective, best_objective) = coalesce(bound, best_bound) THEN 0.0
            ELSE abs(coalesce(bound, best_bound) - coalesce(objective, best_objective))
                / nullif(coalesce(objective, best_objective), 0)
        END AS open_gap,
        {details.provenance.branches:bigint} AS branches,
        {details.provenance.first_bound:float8} AS first_bound,
        {details.provenance.cpu_seconds:float8} AS cpu_seconds,
        {details.provenance.release:text} AS release,
        {details.provenance.processor:text} AS processor,
        {details.provenance.highs_version:text} AS highs_version,
        metadata, history, more_parameters, details
    FROM jobs j JOIN batches b ON b.id = j.batch_id
    """,
    "upgrades": """
    SELECT job_id, parent, child, w, new_w, edge, position + 1 AS position,
        coalesce(asset, CAST(edge AS text), child) AS asset, id, edge_name, line
    FROM raises
    """,
    "targets": """
    SELECT job_id, node, weight, min_distance, before, after, position + 1 AS position, origin
    FROM target_distances
    """,
    "ranking": """
    SELECT job_id, position + 1 AS position, asset, srd, increase, cut_off FROM damages
    """,
    "subproblems": """
    SELECT job_id, {subproblem.cost_limit:float8} AS cost_limit, {subproblem.lam:float8} AS lam,
        worker, attempts, {outcome.seconds:float8} AS seconds, position,
        {subproblem.min_strd:float8} AS min_strd, {outcome.status:text} AS status,
        {outcome.srd:float8} AS srd, {outcome.strd:float8} AS strd, {outcome.bound:float8} AS bound
    FROM outcomes
    """,
}
# The statements that give one relation the owner and the grants of another.
_SAME_RIGHTS = sa.text("""
    SELECT 1, format('ALTER TABLE %I OWNER TO %s', CAST(:new AS text), relowner::regrole)
    FROM pg_class WHERE oid = to_regclass(:old)
    UNION ALL
    SELECT 2, format(
        'GRANT %s ON %I TO %s %s', privilege_type, CAST(:new AS text),
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
        CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END
    )
    FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass(:old)
    ORDER BY 1
""")


def upgrade() -> None:
    connection = op.get_bind()
    op.add_column("batches", Column("release", Text))
    for name in ("more_parameters", "metadata", "details", "history"):
        op.add_column("jobs", Column(name, Text))
    for name in ("best_objective", "best_bound"):
        op.add_column("jobs", Column(name, Double))
    op.add_column("target_distances", Column("origin", Text))
    _create_like(
        "raises",
        "damages",
        *_place_in_job(),
        Column("asset", Text, nullable=False),
        *(Column(name, Double, nullable=False) for name in ("srd", "increase", "cut_off")),
    )
    _create_like(
        "outcomes",
        "searches",
        *_place_in_job(),
        *(Column(name, Text, nullable=False) for name in ("subproblem", "split")),
        *(Column(name, Double, nullable=False) for name in ("seconds", "counted_at")),
        Column("solver_version", Text, nullable=False),
    )
    _change_raises(connection)
    _change_tasks(connection)
    _change_outcomes(connection)
    _change_views(connection)
    if connection.dialect.name != "sqlite":  # the old view needed these until now
        for name in _OLD_OF_OUTCOMES:
            op.drop_column("outcomes", name)
        op.create_primary_key("outcomes_pkey", "outcomes", ["job_id", "position"])


def _change_raises(connection: sa.Connection) -> None:
    added = [Column(name, Text) for name in ("asset", "id", "edge_name", "line")]
    if connection.dialect.name != "sqlite":
        op.alter_column("raises", "new_w", nullable=True)
        for column in added:
            op.add_column("raises", column)
        return
    # SQLite cannot drop a NOT NULL, so the table is made anew.
    op.execute("CREATE TEMPORARY TABLE old_raises AS SELECT * FROM raises")
    op.drop_table("raises")
    op.create_table(
        "raises",
        *_place_in_job(),
        Column("parent", Text, nullable=False),
        Column("child", Text, nullable=False),
        Column("w", Double, nullable=False),
        Column("new_w", Double),
        Column("edge", BigInteger),
        *added,
        sqlite_with_rowid=False,
    )
    kept = "job_id, position, parent, child, w, new_w, edge"
    op.execute(f"INSERT INTO raises ({kept}) SELECT {kept} FROM old_raises")
    op.drop_table("old_raises")


def _change_tasks(connection: sa.Connection) -> None:
    rows = [_new_task(old) for old in connection.execute(sa.text("SELECT * FROM tasks")).mappings()]
    op.execute("DELETE FROM tasks")
    _change_empty_tasks(connection)
    _insert(connection, "tasks", rows)


def _new_task(old: sa.RowMapping) -> dict[str, Any]:
    gone = (*_OF_SUBPROBLEM, "seat", "pid")
    return {name: value for name, value in old.items() if name not in gone} | {
        "subproblem": None if old["position"] is None else _subproblem(old),
        "in_window": old["seat"],
        "process": old["pid"],
    }


def _change_empty_tasks(connection: sa.Connection) -> None:
    added: list[Column[Any]] = [
        Column("subproblem", Text),
        Column("in_window", Boolean, nullable=False),
        Column("background", Boolean, nullable=False, server_default=sa.false()),
        Column("stopping", Boolean, nullable=False, server_default=sa.false()),
        Column("process", Integer),
    ]
    if connection.dialect.name != "sqlite":
        for name in (*_OF_SUBPROBLEM, "seat", "pid"):
            op.drop_column("tasks", name)
        for column in added:
            op.add_column("tasks", column)
        return
    # SQLite drops no column while a user's own view is broken, so the table is made anew.
    op.drop_table("tasks")
    op.create_table(
        "tasks",
        Column("id", Integer, primary_key=True),
        Column("job_id", BigInteger, ForeignKey("jobs.id"), nullable=False),
        Column("batch_id", BigInteger, nullable=False),
        Column("position", Integer),
        Column("shared", Boolean, nullable=False),
        Column("sent_at", Double),
        Column("attempts", Integer, nullable=False),
        Column("lease", BigInteger),
        Column("expires_at", Double),
        Column("worker", Text),
        *added,
        sqlite_autoincrement=True,
    )
    op.create_index("tasks_by_job", "tasks", ["job_id"])


def _change_outcomes(connection: sa.Connection) -> None:
    op.execute("CREATE TEMPORARY TABLE old_outcomes AS SELECT * FROM outcomes")
    added = [Column(name, Text, nullable=False) for name in ("subproblem", "outcome")]
    if connection.dialect.name == "sqlite":
        op.drop_table("outcomes")
        op.create_table(
            "outcomes",
            *_place_in_job(),
            *added,
            Column("worker", Text, nullable=False),
            Column("attempts", Integer, nullable=False),
            Column("solver_version", Text, nullable=False),
        )
    else:
        op.execute("TRUNCATE outcomes")
        op.drop_constraint("outcomes_pkey", "outcomes")
        for name in ("key", "status", "seconds"):
            op.alter_column("outcomes", name, nullable=True)
        for column in added:
            op.add_column("outcomes", column)
    op.execute("CREATE INDEX old_outcomes_in_order ON old_outcomes (job_id, position)")
    page = sa.text(
        "SELECT * FROM old_outcomes WHERE (job_id, position) > (:job_id, :position) "
        f"ORDER BY job_id, position LIMIT {_PAGE_ROWS}"
    )
    rows = [{"job_id": 0, "position": 0}]
    while rows := [_new_outcome(old) for old in connection.execute(page, rows[-1]).mappings()]:
        _insert(connection, "outcomes", rows)
    op.drop_table("old_outcomes")


def _new_outcome(old: sa.RowMapping) -> dict[str, Any]:
    outcome = {name: old[name] for name in _OF_OUTCOME} | {"least_cost": old["price"]}
    if old["raised"] is not None:
        outcome["raised"] = [edge for (edge,) in struct.iter_unpack("<i", old["raised"])]
    kept = ("job_id", "position", "worker", "attempts", "solver_version")
    return {name: old[name] for name in kept} | {
        "subproblem": _subproblem(old),
        "outcome": json.dumps(outcome, ensure_ascii=False),
    }


def _subproblem(old: sa.RowMapping) -> str:
    return json.dumps({name: old[name] for name in _OF_SUBPROBLEM})


def _insert(connection: sa.Connection, table: str, rows: list[dict[str, Any]]) -> None:
    if rows:
        connection.execute(sa.table(table, *map(sa.column, rows[0])).insert(), rows)


def _change_views(connection: sa.Connection) -> None:
    """Users' own views on ours survive this, and so do grants."""
    has_table, dialect = sa.inspect(connection).has_table, connection.dialect.name
    names = {name: name for name in _SELECTS}
    if has_table("mcdit_targets"):
        names["targets"] = "mcdit_targets"
    if has_table("ranking"):
        names["ranking"] = "mcdit_ranking"
        logging.getLogger("mcdit").warning(
            "The database has a `ranking` of its own, so mcdit's view is named `mcdit_ranking`."
        )
    for name, select in _SELECTS.items():
        if dialect == "sqlite":
            op.execute(f"DROP VIEW IF EXISTS {names[name]}")
        create = "CREATE VIEW" if dialect == "sqlite" else "CREATE OR REPLACE VIEW"
        connection.exec_driver_sql(f"{create} {names[name]} AS{spelled(select, dialect)}")
    _copy_rights("upgrades", names["ranking"])


def _place_in_job() -> list[Column[Any]]:
    return [
        Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
        Column("position", Integer, primary_key=True),
    ]


def _create_like(old: str, new: str, *columns: Column[Any]) -> None:
    """Create a table with the owner and the grants of an old one."""
    op.create_table(new, *columns)
    _copy_rights(old, new)


def _copy_rights(old: str, new: str) -> None:
    if (connection := op.get_bind()).dialect.name != "sqlite":
        for _, statement in connection.execute(_SAME_RIGHTS, {"old": old, "new": new}).all():
            connection.exec_driver_sql(statement.replace("%", "%%"))
