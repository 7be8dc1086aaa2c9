"""`mcdit db merge`."""

import os
import shutil
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

from mcdit import read_all
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.packing.shards import Shard
from mcdit.core.settings import Settings
from mcdit.core.store import open_store
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.queue.upkeep import Upkeep
from mcdit.core.store.schema.definitions import metadata
from tests.support.batches import EXACT, mcdit, objects, saved, small, triangle
from tests.support.old_databases import restore

TIMES_AND_WORKERS = {"cpu_seconds", "details", "history", "seconds", "finished_at", "worker"}


def instances():
    meshed = Instance("meshed", triangle(), Parameters(cost_limit=9, budget=2))
    return [*small(5), replace(small(5)[1], name="duplicate"), meshed]


@contextmanager
def using(file):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MCDIT_DATABASE_URL", f"sqlite:///{file}")
        yield


def views():
    def rows(view):
        order = "job_id" + ", position" * (view != "results")
        found = objects("sql", f"SELECT * FROM {view} ORDER BY {order}")
        return [{key: row[key] for key in row.keys() - TIMES_AND_WORKERS} for row in found]

    return {view: rows(view) for view in ("results", "upgrades", "targets", "subproblems")}


def tables():
    with open_store() as store, store.connect() as connection:
        found = {name: connection.execute(each.select()) for name, each in metadata.tables.items()}
        return {name: set(map(tuple, rows)) for name, rows in found.items()}


def contents(folder):
    return {file.name: (file.read_bytes(), file.stat().st_mtime_ns) for file in folder.iterdir()}


def stored(file, batch, name=None, shard=None):
    """With no job solved."""
    with open_store(Settings(database_url=f"sqlite:///{file}"), create=True) as store:
        store_batch(store, batch, EXACT, Request(name, None, shard=shard and Shard.of(shard)))
    return file


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three shards of a batch, and the same batch in one run."""
    folder = tmp_path_factory.mktemp("shards")
    path = saved(instances(), folder)
    for name, flags in [("whole", ()), *((i, ("--shard", f"{i}/3")) for i in (1, 2, 3))]:
        with using(folder / f"{name}.db"):
            mcdit("run", path, "--batch", "night", "--concurrency", 1, *flags)
    return folder


@pytest.fixture
def shards(folder):
    return [folder / f"{index}.db" for index in (1, 2, 3)]


def test_three_shards_equal_one_run_and_merging_twice_changes_nothing(database_url, folder, shards):
    with using(folder / "whole.db"):
        expected = views()
    assert all(expected.values())
    untouched = contents(folder)
    assert "Missing: shards 1/3, 2/3." in mcdit("db", "merge", shards[2]).stderr
    assert "Missing" not in mcdit("db", "merge", *shards, shards[0]).stderr
    assert views() == expected
    before = tables()
    assert "'night': nothing new" in mcdit("db", "merge", *shards).stderr
    assert tables() == before
    assert contents(folder) == untouched
    mcdit("verify", "night")


def test_ids_move_past_those_in_use_and_a_deleted_job_stays_deleted(database_url, shards, tmp_path):
    mcdit("db", "merge", stored(tmp_path / "first.db", small(2, "dit")), *shards)
    reused = "SELECT job_id, reused_from FROM results WHERE name = 'duplicate'"
    assert objects("sql", reused) == [{"job_id": 8, "reused_from": 4}]
    assert "not in the batch" in mcdit("delete", "night", "--job", 1, code=2).stderr
    assert "Deleted 2 jobs of 'night'" in mcdit("delete", "night", "--job", 3, "--job", 9).stderr
    mcdit("db", "merge", *shards)
    assert [row["job_id"] for row in views()["results"]] == [1, 2, 4, 5, 6, 7, 8]


def test_a_broken_off_shard_is_resumed_or_merged_again(database_url, folder, shards, tmp_path):
    batch = list(read_all(folder / "batch.jsonl"))
    early = [stored(tmp_path / f"{i}.db", batch, "night", f"{i}/3") for i in (1, 2)]
    with using(early[0]), open_store() as store:
        Upkeep(store, ["run:1"], 1).run(Nowhere())
        assert tables()["tasks"]
    assert "which `mcdit retry` resumes" in mcdit("db", "merge", *early, shards[2]).stderr
    assert "new result" in mcdit("db", "merge", shards[1]).stderr
    mcdit("retry", "night")
    merged = views()
    with using(folder / "whole.db"):
        assert merged == views()


class Nowhere:
    def send(self, messages):
        pass

    def oldest(self, queue):
        return None


def test_names(tmp_path):
    """Unnamed shards find each other, other batches keep apart, and a merged file merges on."""
    stored(stored(tmp_path / "a.db", small(1), "night"), small(4), shard="1/3")
    stored(stored(tmp_path / "b.db", small(4), shard="2/3"), small(2), "night")
    stored(stored(tmp_path / "c.db", small(3)), small(4), shard="3/3")
    with using(tmp_path / "ab.db"):
        said = mcdit("db", "merge", tmp_path / "a.db", tmp_path / "b.db").stderr
    assert "'night-2' (there 'night')" in said
    mcdit("db", "merge", *(tmp_path / f"{name}.db" for name in ("ab", "c", "b", "a")))
    sizes = objects("sql", "SELECT batch, count(*) AS jobs FROM results GROUP BY batch")
    expected = {"night": 1, "batch-2": 4, "night-2": 2, "batch-1": 3}
    assert {row["batch"]: row["jobs"] for row in sizes} == expected


def test_a_file_of_the_first_release_with_a_wal(database_url, tmp_path):
    restore("0001", f"sqlite:///{(live := tmp_path / 'live.db')}")
    (sources := tmp_path / "odd ?#%41 name").mkdir()
    with closing(sqlite3.connect(live, isolation_level=None)) as connection:
        connection.execute("UPDATE jobs SET name = 'only in the WAL' WHERE id = 1")
        for ending in ("", "-wal", "-shm"):
            shutil.copy(f"{live}{ending}", sources / f"old.db{ending}")
    untouched = contents(sources)
    mcdit("db", "merge", sources / "old.db")
    merged, before = views(), tables()
    mcdit("db", "merge", sources / "old.db")
    assert (contents(sources), tables()) == (untouched, before)
    assert merged["results"][0]["name"] == "only in the WAL"
    with using(live):
        expected = views()
    for row in expected["results"]:
        row["state"] = row["state"].replace("running", "queued")
    assert merged == expected


def test_a_failure_stores_nothing(database_url, folder, shards, tmp_path):
    (text := tmp_path / "text.db").write_text("parent,child\n" * 50)
    (empty := tmp_path / "empty.db").touch()
    (cut := tmp_path / "cut.db").write_bytes(shards[1].read_bytes()[:-6000])
    with closing(sqlite3.connect(newer := shutil.copy(shards[1], tmp_path / "newer.db"))) as opened:
        opened.executescript("UPDATE mcdit_revision SET version_num = '9999'")
    faults = {
        tmp_path / "absent.db": "no such file",
        tmp_path: "not a file",
        text: "not a database",
        empty: "not a database of mcdit",
        cut: "malformed",
        newer: "newer mcdit",
        stored(tmp_path / "other.db", small(4), "night", "2/3"): "has other jobs",
        stored(
            tmp_path / "half.db", read_all(folder / "batch.jsonl"), "night", "2/2"
        ): "in 2 shards",
    }
    open_store(create=True).close()
    if database_url.startswith("sqlite"):
        os.symlink(tmp_path / "mcdit.db", tmp_path / "own.db")
        faults[tmp_path / "own.db"] = "the database to merge into"
    before = tables()
    for file, cause in faults.items():
        said = mcdit("db", "merge", shards[0], file, code=2).stderr
        assert str(file) in said
        assert cause in said
        assert tables() == before
