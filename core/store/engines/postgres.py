"""PostgreSQL sessions that behave alike, however the server, database and role are configured."""

import logging
import os
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import sqlalchemy as sa

from mcdit.core.errors import StoreError
from mcdit.core.settings import Url

log = logging.getLogger("mcdit")
BEGIN = "BEGIN; SET LOCAL synchronous_commit TO DEFAULT"
READ_ONLY = "25006"  # the SQLSTATE of a write to a standby, or in a read-only session

# Without these, a connection to a machine that was cut off would hang for hours.
_LIBPQ = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
    "application_name": "mcdit",
}
# All that we assume. `default_transaction_read_only` is left alone: it is an operator's ban.
_SESSION: dict[str, object] = {
    "statement_timeout": 0,  # a large batch takes long to store, and others wait for its lock
    "lock_timeout": 0,
    "idle_in_transaction_session_timeout": 0,
    "default_transaction_isolation": "read committed",  # a writer waits, and then looks again
    "extra_float_digits": 3,  # every number comes back as it was stored
    "standard_conforming_strings": "on",
    "bytea_output": "hex",
    "DateStyle": "ISO, MDY",
    "IntervalStyle": "postgres",
    "TimeZone": "UTC",
    "jit": "off",
}
_SINCE_VERSION = {"idle_session_timeout": 14_0000, "transaction_timeout": 17_0000}
# A slot finds every row by a key, so it plans each statement once, and on indexes even while the
# tables are small. Its claims need not wait for the disk, since a lost one is simply made again.
# All else is written after BEGIN, which restores the server's own setting.
_SLOT: dict[str, object] = {
    "plan_cache_mode": "force_generic_plan",
    **{f"enable_{way}": "off" for way in ("seqscan", "bitmapscan", "hashjoin", "mergejoin")},
    "synchronous_commit": "off",
}
# The schema with our tables goes first, so that no other table of the same name hides one.
_SEARCH_PATH = """
SELECT set_config('search_path', concat_ws(', ', coalesce(
    (SELECT relnamespace::regnamespace::text FROM pg_class
        WHERE oid = to_regclass('mcdit_revision')),
    quote_ident(nullif(current_schema(), 'pg_catalog')),
    'public'
), nullif(current_setting('search_path'), '')), false)
"""
POOLED = (
    "is behind a pooler in transaction mode, which loses a session's settings: "
    "connect directly, or set the pooler to session mode"
)


def make_engine(url: Url, role: str, lease_seconds: float, **options: Any) -> sa.Engine:
    engine = sa.create_engine(_address(url), **options)
    session = _SESSION | (_SLOT if role == "slot" else {})
    if role != "user":
        session["idle_in_transaction_session_timeout"] = round(lease_seconds * 1000)
    unchecked = role != "slot"

    @sa.event.listens_for(engine, "do_connect")
    def connect(dialect: Any, _: object, __: object, given: dict[str, Any]) -> Any:
        nonlocal unchecked
        parameters = _LIBPQ | given | {"client_encoding": "utf8", "autocommit": True}
        reach = partial(_reach, dialect.loaded_dbapi, parameters, role)
        connection = reach()
        try:
            if unchecked and _shares_sessions(connection, reach):
                if role == "worker":
                    raise StoreError(f"the database {url.shown} {POOLED}")
                _warn_once(f"The database {url.shown} {POOLED}.")
            unchecked, version = False, connection.info.server_version
            newer = {name: 0 for name, since in _SINCE_VERSION.items() if version >= since}
            connection.execute(";".join(f"SET {k} = '{v}'" for k, v in (session | newer).items()))
            connection.execute(_SEARCH_PATH)
        except BaseException:
            connection.close()
            raise
        return connection

    return engine


def _address(url: Url) -> sa.URL:
    """SQLAlchemy takes several hosts only as options, where libpq has them before the path."""
    query: dict[str, list[str]] = {}
    for key, value in url.options:
        if key in ("prepare_threshold", "context", "row_factory", "cursor_factory"):
            raise ValueError(f"psycopg would take {key} for a Python object")
        query.setdefault(key, []).append(value)
    host, port = url.hosts[0] if len(url.hosts) == 1 else (None, None)
    if len(url.hosts) > 1:
        query.setdefault("host", [",".join(name for name, _ in url.hosts)])
        ports = query.get("port", [os.environ.get("PGPORT", "5432")])[0]
        if any(number for _, number in url.hosts) or "," not in ports:
            query["port"] = [",".join(str(number or ports) for _, number in url.hosts)]
    options = {
        key: values if key == "host" and values[1:] else values[-1] for key, values in query.items()
    }
    name = url.path[1:] or None
    return sa.URL.create("postgresql+psycopg", url.user, url.password, host, port, name, options)


def _reach(driver: Any, parameters: dict[str, Any], role: str) -> Any:
    """The host that takes writes. A user, who may only want to read, makes do with another."""
    chosen = "target_session_attrs" in parameters or "PGTARGETSESSIONATTRS" in os.environ
    if not chosen and (role != "user" or "," in parameters.get("host", "")):
        try:
            return driver.connect(**parameters, target_session_attrs="read-write")
        except driver.OperationalError:
            if role != "user":
                raise
    return driver.connect(**parameters)


def _shares_sessions(connection: Any, reach: Callable[[], Any]) -> bool:
    """Whether two connections fail to keep a server process each."""

    def process(each: Any) -> int:
        return int(each.execute("SELECT pg_backend_pid()", prepare=False).fetchone()[0])

    connection.execute("BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL statement_timeout = 0")
    first = process(connection)
    connection.execute("ROLLBACK")
    if first == connection.info.backend_pid:  # a pooler announces a number of its own
        return False
    with reach() as other:
        seen = [process(each) for each in (connection, other, other, connection)]
    return not first == seen[0] == seen[3] != seen[1] == seen[2]


@cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)
