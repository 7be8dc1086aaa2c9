"""A slot never loops or waits in silence."""

import logging

import pytest

from mcdit.core.model.options import Options
from mcdit.core.settings import Settings
from mcdit.core.store import find_batch, open_store, read_job
from mcdit.core.store.queue.settlement import settle
from mcdit.core.store.queue.upkeep import Upkeep
from mcdit.core.store.reading.progress import unserved
from mcdit.workers.slot.runner import Runner
from tests.support.batches import check_answers, mcdit, saved, small
from tests.support.old_databases import execute
from tests.support.queues import Outbox, admitted, drain, solved
from tests.support.trees import FORK, instance


@pytest.fixture
def store():
    with open_store(Settings(max_attempts=2), create=True) as opened:
        yield opened


@pytest.mark.parametrize("fan_out", [1, 3])
def test_a_subproblem_that_comes_back_changed_fails_the_job(store, fan_out):
    for table in ("tasks", "outcomes"):
        execute(
            f"CREATE TRIGGER rounding_{table} AFTER INSERT ON {table} BEGIN UPDATE {table} SET "
            "subproblem = json_replace(subproblem, '$.cost_limit', "
            "round(json_extract(subproblem, '$.cost_limit'), 3)); END"
        )
    messages = admitted(store, small(1), [Options(fan_out=fan_out)])
    for _ in range(30):
        if messages:
            messages += settle(*solved(store, messages.pop(0)), 1)
    assert read_job(store, 1).state == "failed"
    assert "makes no progress: it asks again for" in read_job(store, 1).error
    assert "makes no progress" in mcdit("status", "batch-1").stderr


def test_a_step_that_was_saved_before_a_crash_is_no_lack_of_progress(store):
    (second,) = settle(*solved(store, *admitted(store, small(1))), 1)
    lease, (step, _) = solved(store, second)
    settle(lease, [step], 1)
    execute("UPDATE tasks SET lease = NULL")
    drain(store, [second])
    check_answers(store, small(1))


@pytest.mark.parametrize(("method", "kept"), [("exact", False), ("paper", True)])
def test_only_the_papers_method_goes_on_from_an_older_solvers_steps(store, method, kept):
    messages = settle(*solved(store, *admitted(store, small(1), [Options(method)])), 1)
    execute("UPDATE outcomes SET solver_version = '0'")
    drain(store, messages)
    job = read_job(store, 1)
    assert (job.steps[0].solver_version == "0", "+" in job.result.solver_version) == (kept, kept)
    if not kept:
        check_answers(store, small(1))


def test_each_end_and_each_failure_is_logged_with_batch_and_job(store, caplog):
    caplog.set_level(logging.INFO, "mcdit")
    good, bad = (instance(FORK, name, cost_limit=k) for name, k in [("good", 10), ("bad\n", 9)])
    execute(
        "CREATE TRIGGER refusing BEFORE INSERT ON raises WHEN new.job_id = 2 "
        "BEGIN SELECT raise(ABORT, 'no\nway'); END"
    )
    messages = admitted(store, [good, bad], name="b")
    drain(store, messages + messages[1:])
    said = [(each.levelname, each.getMessage()) for each in caplog.records]
    assert [level for level, _ in said] == ["INFO", "WARNING", "WARNING"]
    assert said[0][1].startswith("Batch 'b', job 1 ('good'): optimal in ")
    assert said[1][1].startswith("Batch 'b', job 2 ('bad\\n'): attempt 1 of 2 failed: ")
    assert said[2][1].startswith("Batch 'b', job 2 ('bad\\n'): failed: ")


def test_a_run_does_not_log_each_job(tmp_path, capfd, monkeypatch):
    monkeypatch.setenv("MCDIT_START_METHOD", "spawn")  # so that the child has handlers of its own
    monkeypatch.setenv("MCDIT_COMPILED", "never")
    assert "1 done" in mcdit("run", saved(small(1, "dit"), tmp_path)).stdout
    assert "job 1" not in capfd.readouterr().err


def refuse(event):
    """With an error that an outage gives too, while all other writes succeed."""
    execute(f"CREATE TRIGGER refusing BEFORE {event} BEGIN SELECT * FROM lost_table; END")


def test_a_write_that_is_always_refused_fails_its_job(store, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    messages = admitted(store, small(1, "dit"))
    refuse("INSERT ON outcomes")
    drain(store, messages * 2)
    assert "lost_table (tried 2 times)" in read_job(store, 1).error


def test_status_says_why_a_worker_can_take_no_task(store, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    (message,) = admitted(store, small(1, "dit"))
    (upkeep := Upkeep(store, ["default"], 1)).run(Outbox([message]))
    refuse("UPDATE OF worker ON tasks")
    (runner := Runner(store, upkeep.name, list)).run(message.tasks)
    upkeep.run(Outbox([message]))
    assert "lost_table" in mcdit("status").stderr
    execute("DROP TRIGGER refusing")
    store.close()  # SQLite would compile the trigger from an old copy of the schema
    runner.run(message.tasks)
    assert unserved(store, find_batch(store)) is None

    for upkeep.trouble in ("Redis refuses", None):
        upkeep.run(Outbox())
        advice = upkeep.trouble and f"Worker {upkeep.name} is held up: Redis refuses"
        assert unserved(store, find_batch(store)) == advice


def test_status_names_the_duplicate_that_a_job_waits_for(store):
    admitted(store, small(1), name="first")
    admitted(store, small(1), name="second")
    Upkeep(store, ["default"], 1).run(Outbox())
    assert "Job 2 waits for job 1 of batch 'first'" in mcdit("status", "second").stderr
    assert "waits for" not in mcdit("status", "first").stderr
