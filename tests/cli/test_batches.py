"""The commands that store, show and operate batches, with no worker."""

import csv
import json
import subprocess
import sys

import openpyxl
import pyarrow.parquet
import pytest

from mcdit.core.store.schema.definitions import VIEWS
from testbed.servers import PASSWORD
from tests.support.batches import mcdit, objects, saved
from tests.support.trees import FORK, instance


@pytest.fixture
def forks(tmp_path):
    instances = [
        instance(FORK, "=fork", cost_limit=10, min_strd=5, budget=1),
        instance(FORK, "too_far", cost_limit=10, min_strd=50),
        instance(FORK, "too cheap", min_srd=15, min_strd=5, budget=1),
    ]
    return saved(instances, tmp_path)


def test_run_then_look(database_url, forks):
    assert (
        "one: 3 jobs, 3 done (2 optimal, 1 infeasible)"
        in mcdit("run", forks, "--batch", "one").stdout
    )
    first, far, cheap = objects("results", "one")
    assert (first["objective"], far["status"], cheap["objective"]) == (15, "infeasible", 2)
    assert first["upgrades"] == [{"parent": "s", "child": "a", "w": 2, "new_w": 4, "asset": "a"}]
    assert "s -> a" in mcdit("show", 1).stdout
    assert len(objects("show", 3)[0]["trace"]) == cheap["subproblems"]
    assert mcdit("submit", forks, "--batch", "two").stdout == "two\n"
    assert [(each["batch"], each["done"]) for each in objects("batches")] == [
        ("one", 3),
        ("two", 3),
    ]
    assert "two" in mcdit("batches").stdout
    assert "No worker is live" in mcdit("status").stdout

    for filters, job_ids in [
        ([], [1, 2, 3, 4, 5, 6]),
        (["two", "--status", "optimal"], [4, 6]),
        (["--problem", "mcdit", "--method", "exact"], [3, 6]),
        (["one", "--name", "TOO_*"], [2]),
        (["--state", "failed"], []),
    ]:
        assert [each["job_id"] for each in objects("results", *filters)] == job_ids


def test_exports_hold_the_view(forks, tmp_path):
    mcdit("run", forks)
    view = objects("sql", "SELECT * FROM results ORDER BY job_id")
    for name in ("r.csv", "r.xlsx", "r.parquet", "r.jsonl"):
        mcdit("results", "-o", tmp_path / name)
    assert pyarrow.parquet.read_table(tmp_path / "r.parquet").to_pylist() == view
    assert list(map(json.loads, (tmp_path / "r.jsonl").read_text().splitlines())) == view
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx").active
    assert [cell.value for cell in sheet[1]] == list(VIEWS["results"])
    assert (sheet["C2"].value, sheet["C2"].data_type) == ("=fork", "s")
    assert mcdit("results", "--format", "csv").stdout == (tmp_path / "r.csv").read_text()
    upgrades = csv.DictReader(mcdit("results", "--upgrades", "--format", "csv").stdout.splitlines())
    assert [(row["name"], row["child"]) for row in upgrades] == [
        ("'=fork", "a"),
        ("too cheap", "a"),
    ]


def test_cancel_retry_and_delete(database_url, forks):
    def states():
        return [each["state"] for each in objects("results")]

    assert (
        "start one with `mcdit worker --queue big`"
        in mcdit("submit", forks, "--queue", "big").stderr
    )
    assert objects("results")[0]["status"] is None
    mcdit("cancel", "batch-1", "--job", 2)
    assert states() == ["queued", "cancelled", "queued"]
    mcdit("cancel", "batch-1")
    mcdit("retry", "batch-1", "--job", 3)
    assert states() == ["cancelled", "cancelled", "queued"]
    assert "job 9 is not in" in mcdit("cancel", "batch-1", "--job", 9, code=2).stderr
    mcdit("run", forks, "--batch", "batch-1")
    assert states() == ["done"] * 3
    assert "Cancelled 0 jobs" in mcdit("cancel", "batch-1").stderr
    assert "3 done" in mcdit("retry", "batch-1").stdout
    mcdit("delete", "batch-1")
    assert states() == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("status nightly", "no batch named 'nightly'"),
        ("wait", "no batch yet"),
        (f"show {10**30}", "has no job"),
        ("results --state optimal", "choose from queued"),
        ("results -o out.txt", "does not tell the format"),
        ("results --json --format csv", "either"),
        ("report -o out.pdf", "name an .html file"),
        ("worker --concurrency 0", "give 1 to"),
        ("worker --queue run:1", "the queue is"),
        ("run FORKS --batch=", "the batch's name"),
        ("submit FORKS FORKS.missing", "missing"),
    ],
)
def test_bad_input_exits_2_and_stores_nothing(forks, arguments, cause):
    words = [word.replace("FORKS", str(forks)) for word in arguments.split()]
    assert cause in mcdit(*words, code=2).stderr
    assert objects("batches") == []


def test_looking_makes_no_database(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for code, commands in [
        (0, "status, batches, results"),
        (1, "doctor"),
        (2, "show 1, wait, cancel a, retry a, delete a, verify, report, plot --job 1"),
    ]:
        for command in commands.split(", "):
            mcdit(*command.split(), code=code)
    assert objects("sql", "SELECT count(*) AS n FROM results, upgrades, subproblems") == [{"n": 0}]
    assert not list(tmp_path.iterdir())
    monkeypatch.setenv("MCDIT_DATABASE_URL", "sqlite:///misspelt/mcdit.db")
    assert "unable to open" in mcdit("status", code=1).stderr


def test_doctor_names_each_fix_and_no_password(postgres_url, redis_url, forks, monkeypatch):
    assert "is now at" in mcdit("db", "upgrade").stderr
    assert "already" in mcdit("db", "upgrade").stderr
    said = mcdit("doctor").stdout
    assert said.count("ok ") == 5  # the database, its schema, the broker, workers and kernels
    mcdit("submit", forks)
    assert "Fix: start one with `mcdit worker`" in mcdit("doctor", code=1).stdout
    monkeypatch.setenv("MCDIT_DATABASE_URL", postgres_url.replace(PASSWORD, f"{PASSWORD}2"))
    monkeypatch.setenv("MCDIT_BROKER_URL", redis_url.replace(PASSWORD, f"{PASSWORD}2"))
    said += mcdit("doctor", code=1).output + mcdit("status", code=1).output
    assert "correct MCDIT_DATABASE_URL" in said
    assert "correct MCDIT_BROKER_URL" in said
    assert PASSWORD not in said


def test_looking_needs_neither_numba_nor_matplotlib(forks):
    mcdit("run", forks)
    script = """
import sys
from mcdit.cli.app import app
for words in ("--help", "status", "results", "results --json", "results --format csv", "show 1"):
    assert not app(words.split(), standalone_mode=False)
sys.exit(" ".join({"numba", "matplotlib", "celery", "alembic"} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
