"""A database of release 0.1 in the hands of this one."""

import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sqlalchemy as sa

from mcdit.core.settings import Settings
from mcdit.core.store import Selection, Store, StoreError, find_batch, open_store, read_jobs
from mcdit.core.store.operations.submission import Request, store_batch
from tests.support.batches import mcdit, objects
from tests.support.old_databases import execute, restore

REVISION = "SELECT version_num FROM mcdit_revision"


def described(url):
    with open_store(Settings(database_url=url), create=True) as store, store.connect() as link:
        inspector = sa.inspect(link)
        parts = ("columns", "pk_constraint", "foreign_keys", "unique_constraints")
        found = {
            (table, part): sorted(map(repr, said if isinstance(said, list) else [said]))
            for table in inspector.get_table_names()
            for part in (*parts, "check_constraints")
            for said in [getattr(inspector, f"get_{part}")(table)]
        }
        for view in inspector.get_view_names():
            found[view] = inspector.get_view_definition(view).split()
        indexes = "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'"
        if store.is_sqlite:
            indexes = "SELECT sql FROM sqlite_master WHERE type = 'index' AND sql IS NOT NULL"
        return found, sorted(link.exec_driver_sql(indexes).scalars())


def test_a_new_database_equals_an_upgraded_one(database_url, request, tmp_path):
    restore("0001")
    new = f"sqlite:///{tmp_path}/new.db"
    if database_url.startswith("postgres"):
        new = request.getfixturevalue("postgres_server").new_database()
    assert described(new) == described(database_url)


def test_neither_a_new_nor_a_current_database_loads_alembic():
    script = "import sys, mcdit.core.store as s; [s.open_store(create=True) for _ in 'ab']; "
    script += "assert not {'alembic', 'numpy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_many_may_upgrade_at_once_and_users_views_survive(database_url):
    restore("0001")
    execute("CREATE VIEW mine AS SELECT name, new_w FROM results JOIN upgrades USING (job_id)")
    before = sorted(execute("SELECT * FROM mine"))
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: open_store().close(), range(4)))
    assert execute(REVISION) == [("0003",)]
    assert sorted(execute("SELECT * FROM mine")) == before != []
    assert execute("SELECT DISTINCT gap, edge FROM results JOIN upgrades USING (job_id)") == [
        (0, None)
    ]


def test_threads_may_upgrade_a_file_each(tmp_path):
    """No lock of a database keeps these apart, and Alembic has one migration in hand at a time."""
    urls = [f"sqlite:///{tmp_path}/{number}.db" for number in range(3)]
    for url in urls:
        restore("0001", url)
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda url: open_store(Settings(database_url=url)).close(), urls))
    assert [execute(REVISION, url=url) for url in urls] == [[("0003",)]] * 3


def test_a_failed_upgrade_changes_nothing(database_url):
    restore("0001")
    execute("CREATE TABLE target_distances (mine TEXT)")  # in the way of a late step
    before = execute("SELECT * FROM jobs ORDER BY id")
    with pytest.raises(StoreError, match=r"is unchanged.*already exists"):
        open_store()
    assert (execute(REVISION), execute("SELECT * FROM jobs ORDER BY id")) == ([("0001",)], before)
    execute("DROP TABLE target_distances")
    assert len(objects("results")) == 9


def test_a_users_own_targets_stay(database_url):
    restore("0001")
    execute("CREATE TABLE targets (mine TEXT)", "INSERT INTO targets VALUES ('x')")
    assert objects("results")[0]["targets"] == []
    assert execute("SELECT * FROM targets") == [("x",)]
    assert execute("SELECT count(*) FROM mcdit_targets") == [(0,)]


def test_a_read_only_file_is_read_and_left_as_it_is(monkeypatch, tmp_path):
    restore("0001")
    file = Path(os.environ["MCDIT_DATABASE_URL"].removeprefix("sqlite:///"))
    before = file.read_bytes()
    monkeypatch.setenv("MCDIT_DATABASE_URL", f"sqlite:///file:{file}?mode=ro&uri=true")
    assert objects("results")[0]["objective"] == 15
    with pytest.raises(StoreError, match="readonly"), open_store() as store:
        store_batch(store, *jobs_of(store, "done"), Request())
    assert file.read_bytes() == before


@pytest.mark.parametrize("command", [["status"], ["db", "upgrade"]])
def test_live_workers_of_the_old_release_are_named(caplog, command):
    restore("0001")
    execute("INSERT INTO workers VALUES ('old-1', 'default', 1, '0.0.9', 1e12)")
    mcdit(*command)
    assert "old-1" in caplog.text


def jobs_of(store, name):
    found = list(read_jobs(store, Selection(name), trees=True))
    return [job.instance for job in found], [found[0].options]


@pytest.mark.parametrize("name", ["open", "waiting", "done"])
def test_the_same_command_finds_its_old_batch(name):
    restore("0001")
    with open_store() as store:
        stored = store_batch(store, *jobs_of(store, name), Request(name))
        assert (stored.resumed, stored.batch) == (True, find_batch(store, name))


def role(url, name, *statements):
    """The URL of a new role, after the statements that give it its rights."""
    name += url.rpartition("/")[2]
    password = sa.make_url(url).password
    execute(f"CREATE ROLE {name} LOGIN PASSWORD '{password}'", url=url)
    execute(*(f"{each} TO {name}" for each in statements), url=url)
    return url.replace("//mcdit:", f"//{name}:")


def test_grants_survive_and_reach_the_new_relations(postgres_url, monkeypatch):
    restore("0001")
    views = "GRANT SELECT ON results, upgrades, subproblems, mcdit_revision"
    analyst = role(postgres_url, "analyst", views)
    writer = role(postgres_url, "writer", "GRANT ALL ON ALL TABLES IN SCHEMA public")
    with pytest.raises(StoreError, match="have its owner run `mcdit db upgrade`"):
        open_store(Settings(database_url=analyst))
    mcdit("db", "upgrade")
    execute("INSERT INTO target_distances VALUES (1, 0, 'a', 1, 0, 2, 4)", url=writer)
    monkeypatch.setenv("MCDIT_DATABASE_URL", analyst)
    assert objects("results", "done")[0]["targets"][0]["after"] == 4


def test_an_upgrade_gives_way_to_a_long_query(postgres_url, monkeypatch):
    restore("0001")
    monkeypatch.setattr("mcdit.core.store.schema.revision._LOCK_SECONDS", 0.05)
    with Store(Settings()) as analyst, analyst.transaction() as connection:
        connection.exec_driver_sql("SELECT * FROM results")
        with pytest.raises(StoreError, match=r"is unchanged.*lock timeout"):
            open_store()
    assert len(objects("results")) == 9


def test_the_documented_grants_suffice_and_allow_no_change(postgres_url, monkeypatch):
    restore("0002")
    mcdit("db", "upgrade")
    page = (Path(__file__).parents[3] / "docs/sql.md").read_text("utf-8")
    narrow, wide = (part.partition(" TO ")[0] for part in page.split("| `GRANT ")[1:])
    commands = [["results"], ["results", "mesh", "--json"], ["results", "--upgrades"]]
    commands += [
        ["results", "--targets"],
        ["results", "--ranking"],
        ["sql", "SELECT * FROM targets"],
    ]
    more = [["status"], ["status", "open"], ["batches"], ["show", 2], ["wait", "done"]]
    for name, grant, allowed in [("narrow", narrow, commands), ("wide", wide, commands + more)]:
        expected = [mcdit(*command).stdout for command in allowed]
        with monkeypatch.context() as patch:
            patch.setenv("MCDIT_DATABASE_URL", role(postgres_url, name, f"GRANT {grant}"))
            assert [mcdit(*command).stdout for command in allowed] == expected
            assert "no batch named" in mcdit("results", "typo", code=2).stderr
            assert "permission denied" in mcdit("delete", "done", code=1).stderr


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_the_old_columns_of_every_view_keep_their_rows(database_url, revision):
    restore(revision)
    with Store(Settings()) as store, store.connect() as connection:
        inspector = sa.inspect(connection)
        queries = [
            f"SELECT {', '.join(column['name'] for column in inspector.get_columns(view))} "
            f"FROM {view}"
            for view in inspector.get_view_names()
        ]
    before = [Counter(execute(query)) for query in queries]
    plans = execute("SELECT job_id, raised, price FROM outcomes ORDER BY job_id, position")
    with open_store() as store:
        jobs = [job for job in read_jobs(store, Selection(), steps=True) if not job.reused_from]
    assert [Counter(execute(query)) for query in queries] == before
    found = [(job.id, step.outcome) for job in jobs for step in job.steps]
    assert plans == [
        (job_id, None if x.raised is None else x.raised.astype("<i4").tobytes(), x.least_cost)
        for job_id, x in found
    ]


def test_a_users_own_ranking_and_broken_view_stay():
    restore("0002")
    execute("CREATE TABLE ranking (mine TEXT)", "CREATE VIEW broken AS SELECT * FROM gone")
    assert objects("results", "--ranking") == []
    assert execute("SELECT count(mine) FROM ranking") == execute(
        "SELECT count(*) FROM mcdit_ranking"
    )
