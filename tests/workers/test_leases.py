"""The protocol, one step at a time, in the orders that real processes reach only by chance."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from mcdit.core.errors import SolverError
from mcdit.core.model.options import Options
from mcdit.core.settings import Settings
from mcdit.core.store import open_store, read_job
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.queue.admission import PLACES_A_SLOT
from mcdit.core.store.queue.leases import Lease, give_up
from mcdit.core.store.queue.messages import Message
from mcdit.core.store.queue.settlement import settle
from mcdit.core.store.queue.upkeep import Upkeep, read_identity
from mcdit.core.store.schema.definitions import tasks
from mcdit.workers.cluster.broker import Broker
from mcdit.workers.slot.task import Report
from testbed.servers import until
from tests.support.batches import EXACT, check_answers, for_seconds, slow, small
from tests.support.queues import Outbox, admitted, drain, solved


@pytest.fixture
def store(database_url):
    with open_store(Settings(lease_seconds=0.5), create=True) as opened:
        yield opened


def test_only_the_latest_attempt_may_write(store):
    (message,) = admitted(store, small(1, "dit"))
    late = solved(store, message, "late")
    assert Lease(store, "duplicate", message.tasks).claim() == []
    with store.transaction() as connection:
        give_up(connection, tasks.c.job_id == 1, "lost", 5)
    heir = solved(store, message, "heir")
    assert late[0].renew() == {}
    settle(*late, 1)
    assert read_job(store, 1).state == "running"
    settle(*heir, 1)
    settle(*heir, 1)  # as after a commit whose answer was lost
    (job,) = check_answers(store, small(1, "dit"))
    assert [(step.worker, step.attempts) for step in job.steps] == [("heir", 2)]


def test_a_round_whose_tasks_end_at_once_goes_on_once(store):
    messages, widest = admitted(store, small(1), [Options(fan_out=4)]), 0
    with ThreadPoolExecutor(4) as threads:
        while messages:
            widest = max(widest, len(messages))
            ended = [solved(store, message) for message in reversed(messages)]
            sent = [each for each in threads.map(lambda one: settle(*one, 1), ended) if each]
            assert len(sent) <= 1
            messages = sent[0] if sent else []
    assert widest > 1
    check_answers(store, small(1))


def test_an_error_of_the_solver_fails_its_job_at_once(store):
    lease = Lease(store, "w", admitted(store, small(1))[0].tasks)
    settle(lease, [Report(*lease.claim(), SolverError("not valid\0"))], 1)
    assert (read_job(store, 1).state, read_job(store, 1).error) == ("failed", "not valid\\x00")


def test_a_search_that_spans_solver_versions_is_not_reused(store):
    lease, (step, ending) = solved(store, *admitted(store, small(1, "dit")))
    step.task.steps[0] = step.news._replace(solver_version="0")
    settle(lease, [step, ending], 1)
    assert read_job(store, 1).result.solver_version.startswith("0+")
    assert store_batch(store, small(1, "dit"), EXACT, Request()).reused == 0


def test_the_members_of_a_lost_message_are_sent_singly(store):
    (message,) = admitted(store, small(4), together=True, split="job")
    Lease(store, "gone", message.tasks).claim()
    upkeep, outbox = Upkeep(store, ["default"], 1), Outbox()
    until(lambda: upkeep.run(outbox) or outbox)
    assert [each.tasks for each in outbox] == [[task] for task in message.tasks]


def test_jobs_do_not_wait_behind_a_slow_one_in_their_message(store):
    instances = [slow(min_srd=40), *small(2, "dit")]
    messages = admitted(store, instances, for_seconds(3600), together=True, split="job")
    with ThreadPoolExecutor() as threads:
        threads.submit(drain, store, messages)
        try:
            until(lambda: len(read_job(store, 1).steps) == 2)
            states = [read_job(store, job_id).state for job_id in (1, 2, 3)]
            assert states == ["running", "queued", "queued"]
        finally:
            with store.transaction() as connection:
                connection.execute(tasks.delete())


def test_a_lost_message_is_sent_again_though_the_queue_is_busy(store):
    lost, queued = admitted(store, small(2))
    with store.transaction() as connection:
        connection.execute(tasks.update().values(sent_at=1000.0 + 100 * tasks.c.id))
    outbox = Outbox([queued._replace(sent_at=1200.0)])
    Upkeep(store, ["default"], 1).run(outbox)
    assert [each.tasks for each in outbox] == [queued.tasks, lost.tasks]


def test_the_window_follows_the_live_slots(database_url):
    with open_store() as store:
        store_batch(store, small(40, "dit"), EXACT, Request())
        one, other = Upkeep(store, ["default"], 1), Upkeep(store, ["default"], 4)
        one.run(outbox := Outbox())
        assert len(outbox) == PLACES_A_SLOT
        other.run(outbox)
        assert len(outbox) == 5 * PLACES_A_SLOT
        other.sign_out()
        one.run(outbox)
        following = [new for message in outbox for new in settle(*solved(store, message), 1)]
        assert len(following) == PLACES_A_SLOT


def test_a_duplicate_in_an_unserved_queue_holds_no_one_up(database_url):
    with open_store() as store:
        admitted(store, small(1), queue="unserved")
        assert admitted(store, [replace(small(1)[0], name="duplicate")]) == []
        Upkeep(store, ["default"], 1).run(outbox := Outbox())
        drain(store, outbox)
        assert (read_job(store, 1).state, read_job(store, 2).state) == ("queued", "done")


def test_deployments_that_share_a_redis_do_not_mix(redis_url, tmp_path):
    def broker(name):
        with open_store(Settings(database_url=f"sqlite:///{tmp_path}/{name}")) as store:
            return closing(Broker(store.settings, read_identity(store)))

    with broker("ours") as ours, broker("theirs") as theirs:
        ours.send([Message("default", [1], 7.0), Message("default", [2], 8.0)])
        assert (ours.oldest("default"), theirs.oldest("default")) == (7.0, None)
