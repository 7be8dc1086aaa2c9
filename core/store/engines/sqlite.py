"""A SQLite file that several processes share."""

import os
import sqlite3
import time
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from mcdit.core.errors import StoreError

BEGIN = "BEGIN IMMEDIATE"
_BUSY_SECONDS = 60
_OLDEST = (3, 35)  # the first with RETURNING
_USUAL = ["foreign_keys = ON", "cache_size = -32000"]  # kB, for the indexes of a large batch
# Slots take turns at the write lock, so each holds it briefly. A slot writes only for jobs that it
# has seen under that lock, so it need not check foreign keys. Nor does it wait for the disk: its
# parent syncs the whole log at each upkeep and at the end. A power cut before then undoes whole
# transactions only, and those jobs are solved again.
_SLOT = ["foreign_keys = OFF", "synchronous = NORMAL"]


def make_engine(address: str, role: str, create: bool, **options: Any) -> tuple[sa.Engine, str]:
    """With its location, which is absolute, or those of different folders would seem alike."""
    if sqlite3.sqlite_version_info < _OLDEST:
        raise StoreError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and mcdit needs 3.35 or later: "
            "use a Python from conda or uv, or set MCDIT_DATABASE_URL to a PostgreSQL"
        )
    url = sa.make_url(address)
    file = Path(url.database or "").absolute()
    unmade = os.access(file.parent, os.W_OK | os.X_OK) and not os.path.lexists(file)
    if unmade and not create and "uri" not in url.query:
        url = url.set(database=":memory:")
    patience = {} if "timeout" in url.query else {"timeout": _BUSY_SECONDS}
    engine = sa.create_engine(url, connect_args=patience, **options)
    pragmas = _SLOT if role == "slot" else _USUAL
    sa.event.listen(engine, "connect", lambda connection, _: _prepare(connection, pragmas))
    if os.path.isfile(file) and not os.access(file.parent, os.W_OK):

        @sa.event.listens_for(engine, "do_connect")
        def connect(_: object, __: object, ___: object, given: dict[str, Any]) -> Any:
            # A reader cannot make the WAL's files here. While there are none, no one is writing.
            idle = "&immutable=1" * (not os.path.exists(f"{file.resolve()}-wal"))
            given["uri"] = True
            return sqlite3.connect(f"{file.as_uri()}?mode=ro{idle}", **given)

    return engine, f"sqlite:///{file}"


def _prepare(connection: sqlite3.Connection, pragmas: list[str]) -> None:
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:  # the switch to WAL ignores the busy timeout
            if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_READONLY:
                break
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
    for pragma in [*pragmas, "wal_autocheckpoint = 0"]:  # see `Store.checkpoint`
        connection.execute(f"PRAGMA {pragma}")
