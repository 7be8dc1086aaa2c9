"""A real worker, on servers and in surroundings that are not made for it."""

import re
import signal
import threading
import time
from contextlib import ExitStack

import celery
import pytest

from mcdit.core.store.reading.progress import attempts_at, live_workers
from mcdit.workers.client.launch import submit
from testbed.servers import PASSWORD, Postgres, Redis, free_port, signal_family, until
from tests.support.batches import EXACT, check_answers, for_seconds, mcdit, slow, small

pytestmark = pytest.mark.usefixtures("interpreted")


def status():
    return mcdit("status").stderr


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_whole_allocation(postgres_server, redis_server, own_redis, deploy, monkeypatch, method):
    """Under a narrow ACL and another project's variables, it solves, logs, and ends by itself."""
    rules = f"on >{PASSWORD};x ~mcdit.* +@connection +@list"
    (client := own_redis.client()).execute_command("ACL", "SETUSER", "narrow", *rules.split())
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{name}", redis_server.url)
    for name in ("CONFIG_MODULE", "LOADER", "CUSTOM_WORKER_POOL"):
        monkeypatch.setenv(f"CELERY_{name}", "their.module:Class")
    monkeypatch.setenv("MCDIT_START_METHOD", method)
    hosted = {"extra_float_digits": 0, "default_transaction_isolation": "repeatable read"}
    cluster = deploy(
        database_url=postgres_server.new_database(**hosted),
        broker_url=f"redis://narrow:{PASSWORD};x@127.0.0.1:{own_redis.port}/0?socket_timeout=9&protocol=3",
    )
    submit(cluster.settings, small(8), EXACT, name="night")
    submit(cluster.settings, [slow("two\nlines")], for_seconds(1.5), name="long")
    worker = cluster.start("worker", "--concurrency", 2, "--exit-when-idle", 0.5)
    assert worker.popen.wait(180) == 0
    jobs = check_answers(cluster.store, small(8), "night")
    assert cluster.count("state = 'done'") == 9
    assert client.execute_command("ACL", "LOG") == []
    lines = worker.output().splitlines()
    assert all(re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d (INFO|WARNING) ", line) for line in lines)
    for job in jobs:
        assert sum(f" INFO Batch 'night', job {job.id} " in line for line in lines) == 1


def test_a_celery_monitor_sees_the_worker_and_its_tasks_while_they_run(own_redis, deploy):
    """Both have only the rights that docs/servers.md gives them."""
    rights = {
        "worker": "~mcdit.* &/0.celeryev/* +@connection +@list +publish",
        "monitor": "~_kombu.* ~*celery* ~unacked* &/0.celeryev/* &/0.celery.pidbox "
        "+@all -@dangerous",
    }
    client, place = own_redis.client(), f"{PASSWORD}@127.0.0.1:{own_redis.port}/0"
    for user, rules in rights.items():
        client.execute_command("ACL", "SETUSER", user, "on", f">{PASSWORD}", *rules.split())
    app = celery.Celery(broker=f"redis://monitor:{place}", set_as_current=False)
    state = app.events.State()
    receiver = app.events.Receiver(app.connection_for_read(), handlers={"*": state.event})
    listening = threading.Thread(target=receiver.capture, daemon=True)
    listening.start()
    try:
        until(lambda: client.pubsub_numpat(), 20)
        cluster = deploy(broker_url=f"redis://worker:{place}")
        (worker,) = cluster.workers(1, "--events")
        submit(cluster.settings, small(1, "dit"), EXACT)
        cluster.finish()
        submit(cluster.settings, [slow()], for_seconds(600))
        until(lambda: {"STARTED", "SUCCESS"} <= {x.state for x in state.tasks.values()}, 20)
        (shown,) = state.workers.values()
        assert shown.hostname == f"mcdit@{cluster.name_of(worker)}"
        assert {each.name for each in state.tasks.values()} == {"mcdit.work"}
        shown.sw_ident = None
        until(lambda: shown.sw_ident == "mcdit", 20)  # a heartbeat, though the slot is busy
        worker.popen.terminate()
        until(lambda: not shown.heartbeats, 20)
    finally:
        receiver.should_stop = True
        listening.join()
    assert client.execute_command("ACL", "LOG") == []


def test_a_worker_that_may_not_send_events_says_so_and_works(own_redis, deploy):
    own_redis.client().execute_command("ACL", "SETUSER", "default", "-publish")
    cluster = deploy()
    submit(cluster.settings, small(2), EXACT)
    (worker,) = cluster.workers(1, "--events")
    cluster.finish()
    assert worker.output().count("No events are sent: Redis at") == 1


def test_two_queues_on_a_redis_cluster(deploy, monkeypatch):
    """The node that has the keys serves both queues, and `doctor` fails any other node."""
    with ExitStack() as servers:
        full, empty = (
            servers.enter_context(Redis(flags="--cluster-enabled yes")) for _ in range(2)
        )
        full.client().execute_command("CLUSTER ADDSLOTS", *range(16384))
        empty.client().execute_command("CLUSTER MEET", full.host, full.port)
        for node in full, empty:
            until(lambda n=node: n.client().cluster("info")["cluster_state"] == "ok", 30)
        monkeypatch.setenv("MCDIT_BROKER_URL", full.url)
        cluster = deploy()
        for queue in "ab":
            submit(cluster.settings, small(1), EXACT, name=queue, queue=queue, force=True)
        cluster.workers(1, "--queue", "a,b")
        cluster.finish(30)
        assert "FAIL" not in mcdit("doctor").stdout
        monkeypatch.setenv("MCDIT_BROKER_URL", empty.url)
        said = mcdit("doctor", code=1).stdout
        assert f"Redis Cluster keeps our queues on {full.host}:{full.port}" in said


def test_a_log_level_and_a_signal_to_every_process(cluster):
    """Slurm and systemd send one so. It costs no attempt."""
    (worker,) = cluster.workers(1, "--log-level", "warning")
    submit(cluster.settings, small(1), EXACT)
    cluster.finish()
    submit(cluster.settings, [slow()], for_seconds(600))
    until(lambda: attempts_at(cluster.store, 2))
    worker.family()[1].terminate()
    time.sleep(0.3)
    signal_family(worker.pid, signal.SIGTERM)
    worker.popen.send_signal(signal.SIGCONT)
    assert worker.popen.wait(60) == 0
    assert cluster.column("SELECT attempts FROM tasks") == [0]
    assert worker.output() == ""


def test_what_holds_a_worker_up_is_said(postgres_server, postgres_url, own_redis, deploy):
    cluster, client = deploy(), own_redis.client()
    (worker,) = cluster.workers()
    for number, ban in enumerate(["-brpop", "-lpush"], 1):
        client.execute_command("ACL", "SETUSER", "default", ban)
        client.client_kill_filter(_type="normal", skipme=True)
        submit(cluster.settings, small(number), EXACT)
        until(lambda ban=ban: f"'{ban[1:]}'" in status())
        assert "is held up: Redis at" in status()
        assert f"'{ban[1:]}'" in worker.output()
        assert "FAIL  workers" in mcdit("doctor", code=1).stdout
        client.execute_command("ACL", "SETUSER", "default", "+@all")
        cluster.finish()
    until(lambda: not any(each.trouble for each in live_workers(cluster.store)))


def test_a_slot_that_gets_no_connection_is_said(postgres_server, postgres_url, redis_url, deploy):
    cluster, name = deploy(), postgres_url.rpartition("/")[2]
    role = f"CREATE ROLE {name} LOGIN PASSWORD '{PASSWORD}' IN ROLE mcdit CONNECTION LIMIT 1"
    postgres_server.execute(role)
    limited = deploy(database_url=postgres_url.replace("//mcdit:", f"//{name}:"))
    limited.store.close()
    limited.start("worker", "--concurrency", 1)
    submit(cluster.settings, small(1), EXACT)
    until(lambda: "too many connections" in status())
    postgres_server.execute(f"ALTER ROLE {name} CONNECTION LIMIT 9")
    cluster.finish()
    check_answers(cluster.store, small(1))


@pytest.mark.chaos
def test_failover_from_a_server_that_stays_up(redis_url, deploy):
    with Postgres() as old, Postgres(standby_of=old) as new:
        cluster = deploy(
            database_url=new.url().replace("/postgres", f",{old.host}:{old.port}/postgres")
        )
        cluster.workers()
        submit(cluster.settings, small(1), EXACT)
        cluster.finish()
        old.execute(
            "ALTER SYSTEM SET default_transaction_read_only = on", "SELECT pg_reload_conf()"
        )
        until(lambda: new.execute("SELECT count(*) FROM jobs WHERE stage = 'done'"))
        assert new.execute("SELECT pg_promote()")
        submit(cluster.settings, small(4), EXACT, name="after")
        until(lambda: new.execute("SELECT count(*) = 5 FROM jobs WHERE stage = 'done'"))
        cluster.store.close()
        check_answers(cluster.store, small(4), "after")


def test_a_worker_that_should_end_does_not_wait_for_a_database_for_ever(deploy):
    cluster = deploy(lease_seconds=0.5)
    away = f"MCDIT_DATABASE_URL=postgresql://127.0.0.1:{free_port()}/mcdit"
    worker = cluster.start("worker", "--exit-when-idle", 0, under=["env", away])
    assert worker.popen.wait(60) == 1
    assert "Error: cannot use the database" in worker.output()


@pytest.mark.parametrize("flag", ["--exit-when-idle=-1", "--exit-when-idle=nan", "--log-level=x"])
def test_bad_flags(flag):
    assert flag.partition("=")[0] in mcdit("worker", flag, code=2).stderr
