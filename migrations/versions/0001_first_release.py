"""The schema of release 0.1."""

import secrets

import sqlalchemy as sa
from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Text

revision = "0001"
down_revision = None

_Id = BigInteger().with_variant(Integer, "sqlite")
_ONE_AT_A_TIME = sa.text("stage = 'admitted' AND NOT forced")
_VIEWS = (
    """
    CREATE VIEW results AS
    SELECT j.id AS job_id, b.name AS batch, j.name, problem, method,
        CASE
            WHEN stage NOT IN ('waiting', 'admitted') THEN stage
            WHEN stage = 'admitted' AND EXISTS (
                SELECT 1 FROM tasks t WHERE t.job_id = j.id AND t.lease IS NOT NULL
            ) THEN 'running'
            ELSE 'queued'
        END AS state,
        status, edges, cost_limit, min_strd, budget, min_srd, lam, objective, bound, cost, srd,
        strd, budget_used, seconds, error, reason, subproblems, time_limit, memory_limit, fan_out,
        tree, solver_version, reused_from, finished_at
    FROM jobs j JOIN batches b ON b.id = j.batch_id
    """,
    "CREATE VIEW upgrades AS SELECT job_id, parent, child, w, new_w FROM raises",
    """
    CREATE VIEW subproblems AS
    SELECT job_id, cost_limit, lam, worker, attempts, seconds, position, min_strd, status, srd,
        strd, bound
    FROM outcomes
    """,
)


def upgrade() -> None:
    deployment = op.create_table(
        "deployment",
        Column("identity", Text, primary_key=True),
        Column("last_batch", BigInteger, nullable=False),
        Column("last_job", BigInteger, nullable=False),
    )
    op.create_table(
        "batches",
        Column("id", _Id, primary_key=True, autoincrement=False),
        Column("name", Text, nullable=False, unique=True),
        Column("digest", Text, nullable=False),
        Column("queue", Text, nullable=False),
        Column("split", Text, nullable=False),
        Column("first_job", BigInteger, nullable=False),
        Column("size", BigInteger, nullable=False),
        Column("created_at", Double, nullable=False),
    )
    op.create_table(
        "trees",
        Column("digest", Text, primary_key=True),
        Column("data", LargeBinary, nullable=False),
    )
    op.create_table(
        "jobs",
        Column("id", _Id, primary_key=True, autoincrement=False),
        Column("batch_id", BigInteger, ForeignKey("batches.id"), nullable=False),
        Column("position", BigInteger, nullable=False),
        Column("name", Text, nullable=False),
        Column("fingerprint", Text, nullable=False),
        Column("forced", Boolean, nullable=False),
        Column("stage", Text, nullable=False),
        Column("tree", Text, ForeignKey("trees.digest"), nullable=False),
        Column("edges", BigInteger, nullable=False),
        Column("problem", Text, nullable=False),
        Column("cost_limit", Double),
        Column("min_strd", Double, nullable=False),
        Column("budget", BigInteger),
        Column("min_srd", Double),
        Column("lam", Double),
        Column("method", Text, nullable=False),
        Column("time_limit", Double),
        Column("memory_limit", BigInteger, nullable=False),
        Column("fan_out", Integer, nullable=False),
        Column("status", Text),
        Column("objective", Double),
        Column("bound", Double),
        Column("cost", Double),
        Column("srd", Double),
        Column("strd", Double),
        Column("budget_used", BigInteger),
        Column("seconds", Double),
        Column("reason", Text),
        Column("subproblems", Integer),
        Column("solver_version", Text),
        Column("reused_from", BigInteger),
        Column("error", Text),
        Column("finished_at", Double),
        sa.CheckConstraint(
            "stage IN ('waiting', 'admitted', 'done', 'failed', 'cancelled')", name="known_stage"
        ),
        sa.CheckConstraint("(stage = 'done') = (status IS NOT NULL)", name="answered_when_done"),
        sa.Index("jobs_in_line", "batch_id", "stage", "position"),
        sa.Index("jobs_by_fingerprint", "fingerprint", "stage"),
        sa.Index("jobs_by_tree", "tree"),
        sa.Index(
            "twins_take_turns",
            "fingerprint",
            unique=True,
            sqlite_where=_ONE_AT_A_TIME,
            postgresql_where=_ONE_AT_A_TIME,
        ),
    )
    op.create_table(
        "raises",
        Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("parent", Text, nullable=False),
        Column("child", Text, nullable=False),
        Column("w", Double, nullable=False),
        Column("new_w", Double, nullable=False),
    )
    op.create_table(
        "outcomes",
        Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
        Column("key", Text, primary_key=True),
        Column("position", Integer, nullable=False),
        Column("cost_limit", Double),
        Column("lam", Double),
        Column("min_strd", Double),
        Column("time_limit", Double),
        Column("status", Text, nullable=False),
        Column("raised", LargeBinary),
        Column("srd", Double),
        Column("strd", Double),
        Column("bound", Double),
        Column("price", Double),
        Column("reason", Text),
        Column("seconds", Double, nullable=False),
        Column("worker", Text, nullable=False),
        Column("attempts", Integer, nullable=False),
        Column("solver_version", Text, nullable=False),
    )
    op.create_table(
        "tasks",
        Column("id", _Id, primary_key=True),
        Column("job_id", BigInteger, ForeignKey("jobs.id"), nullable=False),
        Column("batch_id", BigInteger, nullable=False),
        Column("position", Integer),
        Column("shared", Boolean, nullable=False),
        Column("cost_limit", Double),
        Column("lam", Double),
        Column("min_strd", Double),
        Column("time_limit", Double),
        Column("seat", Boolean, nullable=False),
        Column("sent_at", Double),
        Column("attempts", Integer, nullable=False),
        Column("lease", BigInteger),
        Column("expires_at", Double),
        Column("worker", Text),
        Column("pid", Integer),
        sa.Index("tasks_by_job", "job_id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "workers",
        Column("name", Text, primary_key=True),
        Column("queue", Text, primary_key=True),
        Column("slots", Integer, nullable=False),
        Column("version", Text, nullable=False),
        Column("expires_at", Double, nullable=False),
    )
    op.bulk_insert(deployment, [{"identity": secrets.token_hex(8), "last_batch": 0, "last_job": 0}])
    for view in _VIEWS:
        op.execute(view)
