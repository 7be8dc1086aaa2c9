import re
from pathlib import Path

from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.settings import Settings
from mcdit.core.store.schema.definitions import VIEWS
from mcdit.workers.client.launch import run
from tests.support.batches import mcdit, objects, saved, small, triangle

PAGE = Path(__file__).parents[3] / "docs/sql.md"


def test_no_query_writes(database_url, tmp_path):
    mcdit("submit", saved(small(2), tmp_path))
    before = objects("sql", "SELECT * FROM jobs")
    for query in [
        "DELETE FROM jobs",
        "UPDATE jobs SET name = 'x' RETURNING id",
        "DROP VIEW results",
        "CREATE TABLE extra (x INTEGER)",
        "SELECT 1 AS x INTO extra",
        "SELECT 1; DELETE FROM jobs",
        "SELECT 1; COMMIT; DELETE FROM jobs",
        "WITH gone AS (DELETE FROM jobs RETURNING id) SELECT * FROM gone",
        "SELECT nextval('tasks_id_seq')",
        "PRAGMA user_version = 7",
        f"VACUUM INTO '{tmp_path}/copy.db'",
        f"ATTACH '{tmp_path}/copy.db' AS copy",
        "SELECT nothing FROM results",
        "",
    ]:
        assert "read-only" in mcdit("sql", query, code=2).stderr, query
    assert objects("sql", "SELECT * FROM jobs") == before
    assert not (tmp_path / "copy.db").exists()


def test_values_and_names_are_plain(database_url):
    query = "SELECT avg(1) AS a, sum(2) AS a, '%s :x ?' AS text, NULL AS a_2;"
    assert objects("sql", query) == [{"a": 1.0, "a_3": 2, "text": "%s :x ?", "a_2": None}]
    assert mcdit("sql", "SELECT '=1' AS x", "--csv").stdout == "x\n'=1\n"


def test_the_documented_queries_find_rows(database_url, tmp_path):
    instances = small(3) + small(3, "dit")
    run(Settings(), instances, [Options(), Options("paper")], name="nightly", concurrency=2)
    sweep = ("-M", "0,1e9", "-N", "10,20", "--batch", "sweep")
    mcdit("run", saved(small(1, "dit"), tmp_path), *sweep)
    run(Settings(), [Instance("mesh", triangle(), Parameters(10))], [Options()])
    queries = re.findall(r"```sql\n(.*?)```", PAGE.read_text(), re.DOTALL)
    assert len(queries) == 11
    for query in queries:
        assert objects("sql", query), query


def test_the_page_names_every_column():
    page = PAGE.read_text()
    for view, columns in VIEWS.items():
        section = page.partition(f"## `{view}`")[2].partition("\n## ")[0]
        assert [column for column in columns if f"`{column}`" not in section] == []
