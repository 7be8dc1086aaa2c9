"""The tables, which are private, and the views, which users query.

Each change here needs a file in `migrations/versions`. A release may add columns to a view, but
never rename or drop any. A new problem, parameter, result field or kind of subproblem needs no
change at all, since whatever has no column of its own is stored as JSON.
"""

import re
from typing import Any

import sqlalchemy as sa
from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Text

metadata = sa.MetaData()
_Id = BigInteger().with_variant(Integer, "sqlite")  # SQLite numbers only an INTEGER key

# One row. Queue names carry `identity`, so that deployments which share a Redis never mix.
deployment = sa.Table(
    "deployment",
    metadata,
    Column("identity", Text, primary_key=True),
    Column("last_batch", BigInteger, nullable=False),  # numbers are never given out twice
    Column("last_job", BigInteger, nullable=False),
)

batches = sa.Table(
    "batches",
    metadata,
    Column("id", _Id, primary_key=True, autoincrement=False),
    Column("name", Text, nullable=False, unique=True),
    Column("digest", Text, nullable=False),  # of its jobs, in order: those of all its shards
    Column("queue", Text, nullable=False),
    Column("split", Text, nullable=False),
    Column("first_job", BigInteger, nullable=False),  # a job's id is this plus its position
    Column("size", BigInteger, nullable=False),  # the jobs that it has
    Column("created_at", Double, nullable=False),  # times are seconds since 1970
    # Positions without a job: deleted, or in a shard that is not held.
    Column("absent", BigInteger, nullable=False, server_default=sa.text("0")),
    Column("shards", Integer),  # how many it was split into, if it was
    Column("shards_held", Text),  # which of them are here, as in "1,3"
    Column("origin", Text),  # names the batch that `db merge` copied
    Column("release", Text),  # of the mcdit that stored it. NULL before 0.3.0
)

# Trees and networks, as `core/packing/graphs.py` writes them.
trees = sa.Table(
    "trees",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

# A job is `admitted` exactly while it has tasks. Users see that stage as queued or running.
_ONE_AT_A_TIME = sa.text("stage = 'admitted' AND NOT forced")
jobs = sa.Table(
    "jobs",
    metadata,
    Column("id", _Id, primary_key=True, autoincrement=False),
    Column("batch_id", BigInteger, ForeignKey("batches.id"), nullable=False),
    Column("position", BigInteger, nullable=False),
    Column("name", Text, nullable=False),
    Column("fingerprint", Text, nullable=False),  # equal for duplicates: jobs that ask the same
    Column("forced", Boolean, nullable=False),  # solve it even if a duplicate is done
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
    Column("gap", Double, nullable=False, server_default=sa.text("0")),
    Column("more_parameters", Text),  # JSON: the parameters and options that have no column
    Column("metadata", Text),  # JSON: the instance's own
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
    Column("details", Text),  # JSON: the fields of the result that have no column
    Column("history", Text),  # JSON: the best objective and bound against time
    Column("best_objective", Double),  # these two are those of a job that is not done
    Column("best_bound", Double),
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
        "one_duplicate_admitted",
        "fingerprint",
        unique=True,
        sqlite_where=_ONE_AT_A_TIME,
        postgresql_where=_ONE_AT_A_TIME,
    ),
)

# The edges that a job's plan raises.
raises = sa.Table(
    "raises",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("parent", Text, nullable=False),
    Column("child", Text, nullable=False),
    Column("w", Double, nullable=False),
    Column("new_w", Double),  # NULL if it is closed
    Column("edge", BigInteger),  # in a network, its position in the input
    Column("asset", Text),  # NULL where the asset goes by `edge`, or else by `child`
    Column("id", Text),
    Column("edge_name", Text),  # `name` would be ambiguous in users' joins with `results`
    Column("line", Text),  # as well-known text (WKT)
    sqlite_with_rowid=False,  # which is smaller and quicker
)

# The targets that the result of a finished job lists.
target_distances = sa.Table(
    "target_distances",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("node", Text, nullable=False),
    Column("weight", Double, nullable=False),
    Column("min_distance", Double, nullable=False),
    Column("before", Double, nullable=False),
    Column("after", Double, nullable=False),
    Column("origin", Text),  # of a trip
)

# What each asset does alone, worst first.
damages = sa.Table(
    "damages",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("asset", Text, nullable=False),
    Column("srd", Double, nullable=False),
    Column("increase", Double, nullable=False),
    Column("cut_off", Double, nullable=False),
)

# Finished subproblems, from which any process can resume a job's search.
outcomes = sa.Table(
    "outcomes",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
    Column("position", Integer, primary_key=True),  # from 1, in the order in which they were asked
    Column("subproblem", Text, nullable=False),  # JSON
    Column("outcome", Text, nullable=False),  # JSON
    Column("worker", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("solver_version", Text, nullable=False),
)

# Subproblems that are under way and have lasted, with all that it takes to go on with them.
searches = sa.Table(
    "searches",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
    Column("position", Integer, primary_key=True),  # which it will have in `outcomes`
    Column("subproblem", Text, nullable=False),  # JSON
    Column("split", Text, nullable=False),  # JSON: its best plan and its open branches
    Column("seconds", Double, nullable=False),  # during which some task has worked on it
    Column("counted_at", Double, nullable=False),  # when `seconds` was last brought up to date
    Column("solver_version", Text, nullable=False),
)

# Work that is in a queue or in hand. A task's row goes when it ends, so the table stays small.
tasks = sa.Table(
    "tasks",
    metadata,
    Column("id", _Id, primary_key=True),
    Column("job_id", BigInteger, ForeignKey("jobs.id"), nullable=False),
    Column("batch_id", BigInteger, nullable=False),
    Column("position", Integer),  # of its subproblem
    Column("subproblem", Text),  # JSON. With NULL, the task asks the search what comes next
    Column("shared", Boolean, nullable=False),  # other tasks have subproblems of the same round
    Column("in_window", Boolean, nullable=False),  # its job holds a place in the batch's window
    # A task of a long job waits unsent until there is a slot for it.
    Column("background", Boolean, nullable=False, server_default=sa.false()),
    Column("stopping", Boolean, nullable=False, server_default=sa.false()),  # save the work and end
    Column("sent_at", Double),
    Column("attempts", Integer, nullable=False),
    Column("lease", BigInteger),  # drawn anew for each attempt
    Column("expires_at", Double),
    Column("worker", Text),
    Column("process", Integer),
    sa.Index("tasks_by_job", "job_id"),
    sqlite_autoincrement=True,
)

workers = sa.Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("queue", Text, primary_key=True),
    Column("slots", Integer, nullable=False),
    Column("version", Text, nullable=False),
    Column("expires_at", Double, nullable=False),
    Column("trouble", Text),  # why it gets no work done, for `status`
)

# The tables that hold the lists of a result.
PLAN_TABLES = (raises, target_distances, damages)
# All the tables whose rows go wherever their job goes.
JOB_TABLES = (*PLAN_TABLES, outcomes, searches)

# fmt: off
VIEWS: dict[str, dict[str, type]] = {
    "results": {
        "job_id": int, "batch": str, "name": str, "problem": str, "method": str, "state": str,
        "status": str, "edges": int, "cost_limit": float, "min_strd": float, "budget": int,
        "min_srd": float, "lam": float, "objective": float, "bound": float, "cost": float,
        "srd": float, "strd": float, "budget_used": int, "seconds": float, "error": str,
        "reason": str, "subproblems": int, "time_limit": float, "memory_limit": int,
        "fan_out": int, "tree": str, "solver_version": str, "reused_from": int,
        "finished_at": float, "gap": float, "close": bool, "penalty": float, "norm": str,
        "minimize": str, "fortify": int, "srd_before": float, "cut_off": float, "left_out": float,
        "fortified": str, "unfortified_srd": float, "best_objective": float, "best_bound": float,
        "open_gap": float, "branches": int, "first_bound": float, "cpu_seconds": float,
        "release": str, "processor": str, "highs_version": str, "metadata": str, "history": str,
        "more_parameters": str, "details": str,
    },
    "upgrades": {
        "job_id": int, "parent": str, "child": str, "w": float, "new_w": float, "edge": int,
        "position": int, "asset": str, "id": str, "edge_name": str, "line": str,
    },
    "targets": {
        "job_id": int, "node": str, "weight": float, "min_distance": float, "before": float,
        "after": float, "position": int, "origin": str,
    },
    "ranking": {
        "job_id": int, "position": int, "asset": str, "srd": float, "increase": float,
        "cut_off": float,
    },
    "subproblems": {
        "job_id": int, "cost_limit": float, "lam": float, "worker": str, "attempts": int,
        "seconds": float, "position": int, "min_strd": float, "status": str, "srd": float,
        "strd": float, "bound": float,
    },
}
# fmt: on

# {column.key:type} is a value inside a column of JSON, which each database spells in its own way.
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
_TYPES: dict[type, sa.types.TypeEngine[Any]] = {
    bool: sa.Boolean(),
    int: sa.BigInteger(),
    float: sa.Double(),
    str: sa.Text(),
}


def spelled(select: str, dialect: str) -> str:
    """The SQL of a view for this kind of database."""

    def extraction(match: re.Match[str]) -> str:
        column, path, kind = match.groups()
        if dialect == "sqlite":
            return f"json_extract({column}, '$.{path}')"
        return f"CAST(CAST({column} AS json) #>> '{{{path.replace('.', ',')}}}' AS {kind})"

    return re.sub(r"\{(\w+)\.([\w.]+):(\w+)\}", extraction, select)


def create_views(connection: sa.Connection) -> None:
    for name, select in _SELECTS.items():
        sql = spelled(select, connection.dialect.name)
        connection.exec_driver_sql(f"CREATE VIEW {name} AS{sql}")


def view(name: str, connection: sa.Connection | None = None) -> sa.TableClause:
    """One of the views, to select from.

    Where an upgrade found a user's own table in its way, ours has `mcdit_` before its name.
    With a connection, this looks for that one.
    """
    columns = [sa.column(column, _TYPES[kind]) for column, kind in VIEWS[name].items()]
    renamed = connection is not None and sa.inspect(connection).has_table(f"mcdit_{name}")
    return sa.table(f"mcdit_{name}" if renamed else name, *columns)


results = view("results")
