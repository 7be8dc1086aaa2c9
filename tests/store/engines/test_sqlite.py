import os
import sqlite3
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import sqlalchemy as sa

from mcdit.core.settings import Settings
from mcdit.core.store import StoreError, list_batches, open_store
from mcdit.core.store.operations.control import cancel
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.queue.upkeep import Upkeep
from mcdit.workers.client import following
from tests.support.batches import EXACT, mcdit, small
from tests.support.queues import Outbox


def test_an_old_sqlite_is_refused_with_the_way_out(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    assert "needs 3.35 or later: use a Python" in mcdit("status", code=1).stderr
    assert "Fix: use a Python" in mcdit("doctor", code=1).stdout


@contextmanager
def without_root():
    """Root may write anywhere."""
    if is_root := os.geteuid() == 0:
        os.setresuid(65534, 65534, 0)
    try:
        yield
    finally:
        if is_root:
            os.setresuid(0, 0, 0)


@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
def test_a_file_in_a_folder_that_cannot_be_written_is_read(journal):
    with TemporaryDirectory() as folder:
        settings = Settings(database_url=f"sqlite:///{(file := Path(folder, 'a b#.db'))}")
        with open_store(settings, create=True) as store:
            store_batch(store, small(1), EXACT, Request("kept"))
        with closing(sqlite3.connect(file)) as connection:
            connection.execute(f"PRAGMA journal_mode = {journal}")
        file.chmod(0o444)
        file.parent.chmod(0o555)
        with without_root(), open_store(settings) as store:
            assert [batch.name for batch in list_batches(store)] == ["kept"]
            with pytest.raises(StoreError, match="readonly"):
                store_batch(store, small(1), EXACT, Request("more"))


@pytest.mark.parametrize("role", ["user", "worker", "slot"])
def test_no_connection_checkpoints_by_itself(role):
    with open_store(role=role, create=True) as store, store.connect() as connection:
        assert connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0


def test_the_upkeep_checkpoints_and_no_one_can_write_meanwhile(tmp_path):
    """A write during a checkpoint is what SQLite's WAL-reset bug needs."""
    file, refusals = tmp_path / "mcdit.db", []

    def try_to_write(connection, cursor, statement, *_):
        if "wal_checkpoint" in statement:
            with closing(sqlite3.connect(file, timeout=0)) as other:
                with pytest.raises(sqlite3.OperationalError, match="locked") as refusal:
                    other.execute("BEGIN IMMEDIATE")
                refusals.append(refusal)

    with open_store(create=True) as store:
        store_batch(store, small(1), EXACT, Request("only in the log"))
        assert b"only in the log" not in file.read_bytes()
        sa.event.listen(store.engine, "before_cursor_execute", try_to_write)
        Upkeep(store, ["default"], 1).run(Outbox())
        assert b"only in the log" in file.read_bytes()
    assert len(refusals) == 1


def test_a_full_disk_is_said_once(caplog, monkeypatch):
    """The batch can still be read, so each look at it succeeds, and each write then fails."""
    monkeypatch.setattr(following, "_LEAST_PAUSE", 0)
    with open_store(create=True) as store:
        batch, tries = store_batch(store, small(1), EXACT, Request()).batch, count(1)

        def write(seconds):
            if next(tries) == 20:
                cancel(store, batch)
                return
            with store.connect() as connection:
                connection.exec_driver_sql("PRAGMA max_page_count = 1")
                connection.exec_driver_sql("INSERT INTO trees VALUES ('x', zeroblob(1e6))")

        following._follow(store, batch, write, None, None)
    assert caplog.text.count("database or disk is full") == 1


def test_a_run_ends_at_a_fault_of_its_file_that_lasts(monkeypatch):
    monkeypatch.setattr(following, "_SQLITE_PATIENCE", 0.3)
    with open_store(create=True) as store:
        batch = store_batch(store, small(1), EXACT, Request(queue=None)).batch
        with store.connect() as connection:
            connection.exec_driver_sql("DROP TABLE workers")
        with pytest.raises(StoreError, match="no such table: workers"):
            following.finish_here(store, batch, 1)
