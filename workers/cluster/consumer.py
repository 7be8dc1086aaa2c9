"""One slot of a worker: a Celery worker that solves in its own process, a message at a time.

The supervisor starts it, hears its state over a pipe, and kills it at the end.
"""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from mcdit.core import jit
from mcdit.core.model.options import METHODS
from mcdit.core.report.wording import printable
from mcdit.core.settings import Settings
from mcdit.core.solvers import methods
from mcdit.core.store.database import Store, StoreError
from mcdit.core.store.queue.messages import BrokerError, Message
from mcdit.workers.cluster.broker import TASK, Broker, Refusal, celery_app, node_name, redis_queue
from mcdit.workers.slot.runner import Runner

log = logging.getLogger("mcdit")
# Workers know of each other through SQL, and the supervisor sends the heartbeats of `--events`.
ALONE = dict.fromkeys(("without_gossip", "without_mingle", "without_heartbeat"), True)
_REPORT_SECONDS = 0.25


class State(NamedTuple):
    """What a slot tells its supervisor: once it has loaded, and then at each change."""

    messages: int  # how many it has dealt with
    trouble: str | None  # why it cannot use the database


class _Lines(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))  # A job's name may hold a line break.


def configure_logs(level: int) -> None:
    """Write each record as one line, with its time and level."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.getLogger("mcdit").setLevel(level)
    for chatty in ("celery", "kombu"):  # The supervisor reports each outage once.
        logging.getLogger(chatty).setLevel(logging.CRITICAL + 1)


def load() -> None:
    """Load all that a slot needs. Forked slots inherit it, and spawned ones find it compiled."""
    # Another project's variables would have its worker pool or other code imported.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    for module in ("app.amqp", "concurrency.solo", "worker.components", "worker.consumer"):
        import_module(f"celery.{module}")
    for method in METHODS:
        methods.load(method)
    if jit.mode() != "never":
        jit.load("mcdit.core.model", "mcdit.core.solvers")


def consume(
    settings: Settings,
    identity: str,
    name: str,
    queues: Sequence[str],
    events: bool,
    pipe: Connection,
) -> None:
    """The main function of a slot, which works until it is killed."""
    # Slurm and systemd signal every process. Dying of that would count as a failed attempt at the
    # task, so the slot waits for the supervisor to hand its work back.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    configure_logs(log.getEffectiveLevel())
    load()
    store, broker, messages = Store(settings, "slot"), Broker(settings, identity), 0

    def send(following: list[Message]) -> None:
        with suppress(BrokerError):  # the upkeep finds what was not sent
            broker.send(following)

    def work(task_ids: list[int]) -> None:
        nonlocal messages
        if dispatcher := worker.consumer.event_dispatcher:
            dispatcher.flush()  # Otherwise "task-started" would wait until the task has ended.
        runner.run(task_ids)
        messages += 1

    def report() -> None:
        told = None
        with suppress(OSError):  # the supervisor has died
            while True:
                if (state := State(messages, store.trouble)) != told:
                    pipe.send(told := state)
                time.sleep(_REPORT_SECONDS)

    runner = Runner(store, name, send)
    keys = [redis_queue(identity, queue) for queue in queues]
    events = events and _may_send_events(broker, name)
    worker = celery_worker(settings, keys, work, hostname=node_name(name), task_events=events)
    threading.Thread(target=report, daemon=True).start()
    while not _answers(store):  # a slot for which the server has no room leaves work to others
        time.sleep(1)
    worker.start()


def celery_worker(
    settings: Settings, keys: Sequence[str], work: Callable[..., None], **options: object
) -> Any:
    """A worker that calls `work` in this thread, so that no message waits behind a long task."""
    app = celery_app(settings, keys)
    app.set_current()
    app.task(work, name=TASK, shared=False, lazy=False)
    return app.WorkController(pool_cls="solo", concurrency=1, queues=keys, **ALONE, **options)


def _may_send_events(broker: Broker, name: str) -> bool:
    """Celery would keep every event that Redis refuses, and try them all again and again."""
    try:
        broker.send_event(name, "worker-heartbeat")
    except BrokerError as error:
        return not isinstance(error, Refusal)
    return True


def _answers(store: Store) -> bool:
    with suppress(StoreError), store.connect():
        return True
    return False
