"""Long jobs use every slot, keep their work, and do not hold small jobs up."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial

import psutil
import pytest

from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.experiments.verify import fault
from mcdit.core.model.options import Options
from mcdit.core.settings import Settings
from mcdit.core.solvers import splitting
from mcdit.core.solvers.exact.network.flow import driver
from mcdit.core.solvers.exact.network.routing import explorer as routing
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.splitting import Split
from mcdit.core.solvers.stop import Stop
from mcdit.core.store import find_batch, open_store, read_job
from mcdit.core.store.operations import control
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.queue import searches
from mcdit.core.store.queue.admission import PLACES_A_SLOT
from mcdit.core.store.queue.leases import Lease, give_up
from mcdit.core.store.queue.settlement import Part, settle
from mcdit.core.store.queue.upkeep import Upkeep
from mcdit.workers.client.launch import submit
from mcdit.workers.slot import task as slot_task
from mcdit.workers.slot.runner import Runner
from testbed.servers import until
from tests.support.batches import EXACT, for_seconds, mcdit, objects, saved, slow, small
from tests.support.old_databases import execute
from tests.support.queues import Outbox, admitted, drain, solved

INSTANT = 1e-30  # seconds, however often a slice is doubled


@cache
def hard(seed=0):
    """Hours to prove, and a first plan within a second."""
    recipe = Recipe(shape="grid", edges=1500, targets=60, seed=seed)
    return generate(recipe).but(min_strd=0, budget=60)


def grid(seed, problem="dit"):
    return generate(
        Recipe(shape="grid", edges=200, targets=20, seed=seed, problem=problem, max_r=3)
    )


@pytest.fixture
def store(database_url):
    with open_store(Settings(lease_seconds=600, max_attempts=50), create=True) as opened:
        yield opened


@pytest.fixture
def short_slices(monkeypatch):
    """Every search on a network pauses after its first few branches."""

    @contextmanager
    def after(stop, seconds, usual=Stop.after):
        stop.interrupted = seconds is not None and seconds < 1e-6  # which raises the flag
        with usual(stop, None if stop.interrupted else seconds):
            stop.interrupted = False
            yield

    monkeypatch.setattr(Stop, "after", after)
    monkeypatch.setattr(slot_task, "FIRST_SLICE", INSTANT)
    monkeypatch.setattr(searches, "_SLICE_A_PART", 0)
    monkeypatch.setattr(splitting, "SHORT_SLICE", INSTANT)
    monkeypatch.setattr(splitting, "LONG_SLICE", INSTANT)
    monkeypatch.setattr(driver, "FIRST_SLICE_WORK", 40_000)
    monkeypatch.setattr(routing, "FIRST_SLICE", 40_000)
    for module in (driver, routing):
        monkeypatch.setattr(module, "SLICE_SECONDS", 0)


def signed_in(store, slots):
    """A worker's upkeep, which stays signed in, and the messages that it has sent."""
    (upkeep := Upkeep(store, ["default"], slots)).run(outbox := Outbox())
    execute("UPDATE workers SET expires_at = 1e12")
    return upkeep, outbox


def rows(store, query):
    with store.connect() as connection:
        return connection.exec_driver_sql(query).all()


def split_of(job_id=1):
    ((text,),) = execute(f"SELECT split FROM searches WHERE job_id = {job_id}")
    return Split.from_json(text)


def test_split_jobs_end_right_whatever_dies_when(store, request):
    instances = [grid(3), grid(6), grid(1, "mcdit"), grid(4).but(min_strd=0, budget=4, fortify=1)]
    expected = [solve(each, Options()) for each in instances]
    request.getfixturevalue("short_slices")
    batch = store_batch(store, instances, EXACT, Request()).batch
    (upkeep, outbox), rng, in_hand, late = signed_in(store, 4), random.Random(0), [], []
    parts = most_at_once = 0
    while rows(store, "SELECT id FROM jobs WHERE stage <> 'done'"):
        chance = rng.random()
        if outbox and chance < 0.5:
            in_hand.append(solved(store, outbox.pop(rng.randrange(len(outbox)))))
        elif in_hand and chance < 0.93:
            lease, reports = in_hand.pop(rng.randrange(len(in_hand)))
            outbox += settle(lease, reports, 1)
            parts += any(isinstance(news, Part) for _, news in reports)
            late.append((lease, reports))  # as after a commit whose answer was lost
        elif in_hand and chance < 0.99:
            late.append(frozen := in_hand.pop())
            with store.transaction() as connection:
                give_up(connection, frozen[0].holds(frozen[0].ids), "lost", 50)
        elif chance >= 0.99:
            control.cancel(store, batch)
            control.retry(store, batch)
            outbox.clear()
        if not outbox:
            upkeep.run(outbox)
        if late and rng.random() < 0.3:
            assert settle(*late.pop(), 1) == []
        ((background,),) = rows(store, "SELECT count(*) FROM tasks WHERE background")
        assert background <= 4 + 4 * len(instances)
        for (text,) in rows(store, "SELECT split FROM searches"):
            most_at_once = max(most_at_once, len(Split.from_json(text).dealt))
    assert parts > 20
    assert most_at_once > 1
    for job_id, (instance, right) in enumerate(zip(instances, expected, strict=True), 1):
        result = read_job(store, job_id).result
        assert (result.status, result.objective) == ("optimal", pytest.approx(right.objective))
        assert fault(instance, result) is None
    assert execute("SELECT * FROM searches") == execute("SELECT * FROM tasks") == []


def test_long_jobs_leave_the_window_and_get_one_task_for_each_slot(store, short_slices):
    many = 3 * PLACES_A_SLOT
    instances = [replace(hard(), name=str(n)).but(budget=60 + n) for n in range(many)]
    store_batch(store, [*instances, *small(1, "dit")], EXACT, Request())
    (_, outbox), turns = signed_in(store, 1), 0
    while read_job(store, many + 1).state != "done":
        assert len(outbox) <= PLACES_A_SLOT + 1
        outbox += settle(*solved(store, outbox.pop(0)), 1)
        turns += 1
    assert turns <= 2 * many
    assert execute("SELECT count(*), count(sent_at) FROM tasks") == [(many, 1)]


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_an_interrupted_job_keeps_its_plan_and_its_time(method, monkeypatch):
    """A task that is not cut into slices, as none on a tree is."""
    monkeypatch.setattr(slot_task, "FIRST_SLICE", None)
    with open_store(Settings(lease_seconds=0.5), create=True) as store:
        store_batch(store, [hard()], [Options(method, time_limit=600)], Request("b"))
        upkeep, (message,) = signed_in(store, 1)
        with ThreadPoolExecutor() as threads:
            threads.submit(Runner(store, upkeep.name, list).run, message.tasks)
            try:
                until(lambda: read_job(store, 1).best.objective)
                assert split_of().best.raised is not None  # which a kill would leave
            finally:
                upkeep.wind_down()
        assert execute("SELECT attempts, lease, sent_at FROM tasks") == [(0, None, None)]
        best = read_job(store, 1).best
        (task,) = Lease(store, "w", [*execute("SELECT id FROM tasks")[0]]).claim()
        assert 590 < task.part.time_limit <= 600 - best.seconds < 600
        assert split_of().best.srd == pytest.approx(best.objective)
        assert split_of().outcome().bound is not None


def test_a_job_at_its_limit_goes_on_from_its_branches(store, request):
    right = solve(grid(6).but(min_strd=0), Options())
    request.getfixturevalue("short_slices")
    jobs = [grid(6).but(min_strd=0)] * 2
    messages = admitted(store, jobs, [Options(time_limit=100)], name="b")
    while not execute("SELECT best_objective FROM jobs WHERE id = 1")[0][0]:
        messages += settle(*solved(store, messages.pop()), 1)
    execute("UPDATE searches SET seconds = 100")
    drain(store, messages)
    drain(store, signed_in(store, 1)[1])
    before, batch = read_job(store, 1), find_batch(store)
    assert before.result.status == read_job(store, 2).result.status == "feasible"
    assert control.retry(store, batch) == 0
    assert control.retry(store, batch, [1, 2], more_seconds=600) == 2
    for job_id in (1, 2):
        assert set(split_of(job_id).pool) <= set(before.steps[0].outcome.branches) != set()
        waiting = read_job(store, job_id)
        assert (waiting.result, waiting.best.objective) == (None, before.result.objective)
    assert execute("SELECT * FROM upgrades WHERE job_id < 3") == []
    for _ in jobs:  # the duplicate waits for the first
        drain(store, signed_in(store, 1)[1])
    assert execute("SELECT * FROM searches") == []
    for job in (read_job(store, 1), read_job(store, 2)):
        assert (job.result.status, job.result.objective) == ("optimal", right.objective)
        assert job.options.time_limit == 700
    assert "give above 0" in mcdit("retry", "b", "--time-limit", 0, code=2).stderr


def test_an_unknown_result_is_never_reused(store):
    drain(store, admitted(store, [slow()], for_seconds(0.01)))
    assert read_job(store, 1).result.status == "unknown"
    assert store_batch(store, [slow()], for_seconds(0.01), Request()).reused == 0


def test_a_job_that_a_newer_solver_began_is_left_alone(store):
    messages = settle(*solved(store, *admitted(store, small(1))), 1)
    execute("UPDATE outcomes SET solver_version = '999'")
    drain(store, messages)
    assert "a newer mcdit began this job" in read_job(store, 1).error
    assert len(read_job(store, 1).steps) == 1


@pytest.mark.chaos
def test_workers_share_a_hard_job_that_can_be_watched_passed_and_cancelled(cluster):
    cluster.workers(2)
    submit(cluster.settings, [hard()], EXACT, name="hard")
    until(lambda: cluster.column("SELECT count(DISTINCT worker) FROM tasks") == [2])
    until(lambda: cluster.count("best_objective < best_bound AND open_gap > 0"))
    ((watched,),) = (each["long_jobs"] for each in objects("status", "hard"))
    assert watched["best_objective"] < watched["best_bound"]
    assert "best objective" in mcdit("status").stdout
    assert "against time" in mcdit("show", 1).stdout

    submit(cluster.settings, small(1, "dit"), EXACT, name="small")
    until(lambda: cluster.count("batch = 'small' AND state = 'done'"))

    mcdit("cancel", "hard")
    job = read_job(cluster.store, 1)
    assert (job.state, job.result.status) == ("cancelled", "feasible")
    assert watched["best_objective"] <= job.result.objective * (1 + 1e-9)
    assert fault(hard(), job.result) is None
    assert split_of().outcome().branches
    mcdit("retry", "hard")
    until(lambda: read_job(cluster.store, 1).best.seconds > job.best.seconds + 0.1)
    assert read_job(cluster.store, 1).best.objective >= job.result.objective * (1 - 1e-9)


@pytest.mark.chaos
@pytest.mark.parametrize("command", ["worker", "run"])
def test_a_job_longer_than_its_allocations_ends_within_its_limit(cluster, tmp_path, command):
    """Slurm sends SIGTERM to every process."""
    limit, spent = 2.5, [0.0]
    words = ["run", saved([hard()], tmp_path), "--time-limit", limit, "--batch", "b", "-c", 2]
    if command == "worker":
        submit(cluster.settings, [hard()], [Options(time_limit=limit)])
        words = ["worker", "--concurrency", 2]
    while not cluster.count("state = 'done'"):
        process = cluster.start(*words)
        until(partial(cluster.count, f"state = 'done' OR seconds > {spent[-1] + 0.7}"))
        with suppress(psutil.NoSuchProcess):  # a run ends with its job
            for each in process.family():
                each.terminate()
        process.wait()
        spent += cluster.column("SELECT seconds FROM results")
        assert cluster.column("SELECT * FROM tasks WHERE attempts > 0") == []
    result = read_job(cluster.store, 1).result
    assert len(spent) > 2
    assert (result.status, result.reason) == ("feasible", "the time limit was reached")
    assert limit - 0.1 < result.seconds < 3 * limit  # a busy machine stops a solver late
    assert result.history[-1][1:] == (result.objective, result.bound)
