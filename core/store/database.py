"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, Self

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from mcdit.core.errors import InputError
from mcdit.core.errors import StoreError as StoreError
from mcdit.core.settings import Settings, split_url
from mcdit.core.store.engines import postgres, sqlite

Role = Literal["user", "worker", "slot"]

_CATALOGUE_LOCK = int.from_bytes(b"mcdit")


class Unavailable(StoreError):
    """The database is down, busy, out of reach or read-only. The same call may work later."""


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

    A `user` tests each connection before using it. A `worker` and its `slot`s do not, since they
    repeat whatever fails. The server ends a transaction of theirs that stalls for as long as a
    lease lasts, so that a frozen process holds no locks.

    Without `create`, an empty database in memory stands in for a SQLite file that is not made yet.
    """

    def __init__(self, settings: Settings, role: Role = "user", *, create: bool = True) -> None:
        self.settings, address = settings, settings.database_url
        self.is_sqlite = address.startswith("sqlite")
        self.trouble: str | None = None  # why it was last unavailable, until it answers again
        self._keeps = role == "slot"
        self._kept: list[sa.Connection] = []
        options = {
            "isolation_level": "AUTOCOMMIT",
            "pool_pre_ping": role == "user",
            "hide_parameters": True,
        }
        try:
            if self.is_sqlite:
                self.engine, self.location = sqlite.make_engine(address, role, create, **options)
            else:
                self.location = (url := split_url(address)).shown
                self.engine = postgres.make_engine(url, role, settings.lease_seconds, **options)
        except (sa.exc.ArgumentError, ValueError):  # which may quote the URL
            raise InputError(
                "MCDIT_DATABASE_URL: an option has a value that it cannot take"
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self._kept:
            self._kept.pop().close()
        self.engine.dispose()

    @contextmanager
    def connect(self) -> Iterator[sa.Connection]:
        """A connection on which each statement is a transaction of its own."""
        driver = self.engine.dialect.loaded_dbapi
        failures, lost = (sa.exc.DBAPIError, driver.Error), False  # some calls go round SQLAlchemy
        try:
            with self._borrow() as connection:
                try:
                    yield connection
                except failures as error:
                    # After a failover, a new connection finds the server that takes writes.
                    state = getattr(getattr(error, "orig", error), "sqlstate", None)
                    lost = connection.invalidated or state == postgres.READ_ONLY
                    if lost := lost or getattr(driver_of(connection), "broken", False):
                        connection.invalidate()
                    raise
            self.trouble = None
        except failures as error:
            cause = getattr(error, "orig", error)
            text = str(cause).partition("\n")[0]
            if not self.is_sqlite:
                text = split_url(self.settings.database_url).masked(text)
            message = f"cannot use the database {self.location}: {text}"
            if lost or isinstance(cause, driver.OperationalError | driver.InterfaceError):
                self.trouble = message
                raise Unavailable(message) from None
            kind = Conflict if isinstance(cause, driver.IntegrityError) else StoreError
            raise kind(message) from None

    @contextmanager
    def _borrow(self) -> Iterator[sa.Connection]:
        """A slot keeps its connection, since taking one from the pool costs as much as a query."""
        try:
            connection = self._kept.pop()
        except IndexError:
            connection = self.engine.connect()
        try:
            yield connection
        except BaseException:
            connection.close()
            raise
        if self._keeps and not self._kept:
            self._kept.append(connection)
        else:
            connection.close()

    def checkpoint(self) -> None:
        """Copy SQLite's write-ahead log into its file, so that the log can start again.

        SQLite up to 3.51.2 can lose commits if one connection starts a checkpoint just as another
        restarts the log (the "WAL-reset bug"). Only a write restarts it. So our connections never
        checkpoint by themselves, and this holds the write lock meanwhile. The last connection to
        close checkpoints too, but it has the file to itself.
        """
        if self.is_sqlite and self.engine.url.database != ":memory:":
            with self.transaction(), self.connect() as other:
                other.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)")

    def refuses_writes(self) -> bool:
        """Whether this is a standby, or a PostgreSQL whose sessions are read-only."""
        if self.is_sqlite:
            return False
        with self.connect() as connection:
            return bool(connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on")

    @contextmanager
    def transaction(self, *, alone: bool = False) -> Iterator[sa.Connection]:
        """All or nothing. Those that add, change or remove batches run `alone`, one at a time."""
        with self.connect() as connection:
            driver = driver_of(connection)
            driver.execute(sqlite.BEGIN if self.is_sqlite else postgres.BEGIN)
            if alone and not self.is_sqlite:
                driver.execute(f"SELECT pg_advisory_xact_lock({_CATALOGUE_LOCK})")
            yield connection
            driver.commit()  # after an error, the pool rolls back


def driver_of(connection: sa.Connection) -> Any:
    """The connection of sqlite3 or psycopg."""
    return connection.connection.driver_connection
