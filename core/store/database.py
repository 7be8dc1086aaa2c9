"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from core.errors import McditError
from core.settings import Settings, masked

_BUSY_SECONDS = 60
_CATALOGUE_LOCK = int.from_bytes(b"mcdit")
# Without these, a connection to a machine that was cut off would hang for hours.
_LIBPQ = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 30_000,
    "application_name": "mcdit",
    "client_encoding": "utf8",
}


class StoreError(McditError):
    """The database refused, or is not one that this release can use."""


class Unavailable(StoreError):
    """The database is down, busy or out of reach. The same call may work later."""


class Conflict(StoreError):
    """A constraint refused a write, as when another process got there first."""


class Now(sa.FunctionElement[float]):
    """Seconds since 1970 by the database's clock, the only one that all machines share."""

    type = sa.Double()
    inherit_cache = True


@compiles(Now)
def _now(element: Now, compiler: Any, **_: Any) -> str:
    if compiler.dialect.name == "sqlite":
        return "((julianday('now') - 2440587.5) * 86400)"
    return "date_part('epoch', statement_timestamp())"


class Store:
    """One process's connections. Close it before a fork; it reconnects on its next use.

    A `worker` store saves the ping before each use, since workers retry anyway. It also has the
    server end a transaction that stalls for a lease, so that a frozen worker holds no locks.
    """

    def __init__(self, settings: Settings, *, worker: bool = False) -> None:
        self.settings = settings
        self.location = masked(settings.database_url).replace("+psycopg", "", 1)
        url = sa.make_url(settings.database_url)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        defaults = {"timeout": _BUSY_SECONDS} if self.is_sqlite else _LIBPQ
        self.engine = sa.create_engine(
            url,
            isolation_level="AUTOCOMMIT",
            pool_pre_ping=not worker,
            hide_parameters=True,
            connect_args={key: value for key, value in defaults.items() if key not in url.query},
        )
        stall = round(settings.lease_seconds * 1000) if worker else 0

        @sa.event.listens_for(self.engine, "connect")
        def prepare(connection: Any, _: object) -> None:
            if self.is_sqlite:
                _prepare_sqlite(connection)
            else:
                connection.execute(
                    f"SET jit = off; SET idle_in_transaction_session_timeout = {stall}"
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def connect(self) -> Iterator[sa.Connection]:
        """A connection on which each statement is a transaction of its own."""
        driver = self.engine.dialect.loaded_dbapi
        try:
            with self.engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, driver.Error) as error:
            cause = getattr(error, "orig", error)
            kind = Conflict if isinstance(cause, driver.IntegrityError) else StoreError
            if getattr(error, "connection_invalidated", False) or isinstance(
                cause, driver.OperationalError | driver.InterfaceError
            ):
                kind = Unavailable
            first_line = masked(str(cause)).partition("\n")[0]
            raise kind(f"cannot use the database {self.location}: {first_line}") from None

    @contextmanager
    def transaction(self, *, alone: bool = False) -> Iterator[sa.Connection]:
        """All or nothing. Those that add, change or remove batches run `alone`, one at a time."""
        with self.connect() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
            if alone and not self.is_sqlite:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_CATALOGUE_LOCK})")
            yield connection
            connection.commit()


def insert_rows(connection: sa.Connection, table: sa.Table, rows: Sequence[Sequence[Any]]) -> None:
    """Insert in bulk. A row has values for the table's first columns, in their declared order."""
    if not rows:
        return
    names = table.columns.keys()[: len(rows[0])]
    target = f"{table.name} ({', '.join(names)})"
    if connection.dialect.name == "sqlite" or len(rows) == 1:
        marks = ", ".join(["?" if connection.dialect.name == "sqlite" else "%s"] * len(names))
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({marks})", list(map(tuple, rows)))
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def storable(text: str) -> str:
    """The text with escapes for what no SQL string can hold: NUL and lone surrogates."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def _prepare_sqlite(connection: sqlite3.Connection) -> None:
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:  # the switch to WAL ignores the busy timeout
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
    connection.execute("PRAGMA foreign_keys = ON")
