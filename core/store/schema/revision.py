"""Open a database: set up an empty one, upgrade an older one, and refuse a newer one."""

import logging
import os
import secrets
import shutil
import sqlite3
import tempfile
import threading
import weakref
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import sqlalchemy as sa

from mcdit.core.settings import Settings
from mcdit.core.store.database import Now, Role, Store, StoreError, Unavailable, driver_of
from mcdit.core.store.schema.definitions import VIEWS, create_views, deployment, metadata, workers
from mcdit.core.version import VERSION

log = logging.getLogger("mcdit")

REVISION = "0003"  # the last file in migrations/versions
VERSION_TABLE = "mcdit_revision"
MIGRATIONS = Path(__file__).parents[3] / "migrations"
_TRIES, _LOCK_SECONDS = 6, 5
_ALEMBIC = threading.Lock()  # it keeps the running migration in a global
_OLDER_WORKERS = sa.select(workers.c.name).where(
    workers.c.expires_at > Now(), workers.c.version != VERSION
)


def open_store(
    settings: Settings | None = None, role: Role = "user", *, create: bool = False
) -> Store:
    """The database of the settings, ready for use. Close it, or use it in a `with`."""
    store = Store(settings or Settings(), role, create=create)
    try:
        with store.connect() as connection:
            found = _revision(store, connection)
        if found is None:
            upgrade(store)
        elif found != REVISION:
            return _upgraded(store)
    except BaseException:
        store.close()
        raise
    return store


def upgrade(store: Store) -> str | None:
    """Bring the schema to `REVISION`, wholly or not at all. Returns the revision it had."""
    tries = 1 if store.is_sqlite else _TRIES
    while True:
        try:
            with store.transaction(alone=True) as connection:
                found = _revision(store, connection)
                if found is None:
                    _create(store, connection)
                elif found != REVISION:
                    _migrate(store, connection, found)
                older = sorted(set(connection.scalars(_OLDER_WORKERS)))
            break
        except Unavailable as error:  # it gave way to a worker or a long query
            if not (tries := tries - 1) or "lock" not in str(error).rpartition(": ")[2]:
                raise
    if older:
        log.warning(
            "These workers of %s have another release. Restart them with mcdit %s: %s.",
            *(store.location, VERSION, ", ".join(older)),
        )
    return found


def upgraded_copy(store: Store) -> Store:
    """A SQLite file of an older release for reading only. The file itself stays as it is."""
    file = Path(tempfile.mkdtemp(prefix="mcdit-"), "copy.db")
    copy = Store(Settings(database_url=f"sqlite:///file:{quote(str(file))}?mode=ro&uri=true"))
    copy.location = store.location
    weakref.finalize(copy, _remove, file.parent, os.getpid())
    with store.connect() as connection, closing(sqlite3.connect(file)) as target:
        driver_of(connection).backup(target)
    with Store(Settings(database_url=f"sqlite:///{file}")) as writable:
        upgrade(writable)
    return copy


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


def _upgraded(store: Store) -> Store:
    try:
        upgrade(store)
    except StoreError as error:
        if store.is_sqlite and "readonly" in str(error).rpartition(": ")[2]:
            with store:
                return upgraded_copy(store)
        cause = str(error).removeprefix(f"cannot use the database {store.location}: ")
        raise StoreError(
            f"the database {store.location} is from an older mcdit, and is unchanged since its "
            f"upgrade failed ({cause}): mend that, or have its owner run `mcdit db upgrade`"
        ) from None
    return store


def _create(store: Store, connection: sa.Connection) -> None:
    """What the migrations would make, without the time that Alembic takes to load."""
    inspector = sa.inspect(connection)
    present = {*inspector.get_table_names(), *inspector.get_view_names()}
    if taken := present & {*metadata.tables, *VIEWS}:
        raise StoreError(
            f"the database {store.location} already has a table named {min(taken)}: "
            "set MCDIT_DATABASE_URL to one of mcdit's own"
        )
    metadata.create_all(connection, checkfirst=False)
    create_views(connection)
    connection.exec_driver_sql(
        f"CREATE TABLE IF NOT EXISTS {VERSION_TABLE} (version_num VARCHAR(32) NOT NULL, "
        f"CONSTRAINT {VERSION_TABLE}_pkc PRIMARY KEY (version_num))"
    )
    connection.exec_driver_sql(f"INSERT INTO {VERSION_TABLE} VALUES ('{REVISION}')")
    first = {"identity": secrets.token_hex(8), "last_batch": 0, "last_job": 0}
    connection.execute(deployment.insert(), first)


def _migrate(store: Store, connection: sa.Connection, found: str) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    if not store.is_sqlite:  # all other work queues up behind a change that waits for its lock
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_LOCK_SECONDS}s'")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    try:
        with _ALEMBIC:
            command.upgrade(config, REVISION)
    except CommandError:
        raise StoreError(f"no release of mcdit has the schema {found}") from None


def _revision(store: Store, connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table(VERSION_TABLE):
        return None
    found: str | None = connection.scalar(sa.text(f"SELECT version_num FROM {VERSION_TABLE}"))
    if found is not None and found > REVISION:
        raise StoreError(
            f"the database {store.location} is from a newer mcdit (schema {found}; "
            f"mcdit {VERSION} knows {REVISION}): install the newer release on this machine"
        )
    return found
