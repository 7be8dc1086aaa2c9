"""The rate of Celery with tasks that do nothing: the ceiling for ours."""

import logging
import signal
import time
from contextlib import closing, suppress

import psutil
from celery.app.trace import setup_worker_optimizations

from mcdit.core import processes
from mcdit.core.settings import Settings
from mcdit.core.store.queue.messages import Message
from mcdit.workers.cluster.broker import TASK, Broker, celery_app, redis_queue
from mcdit.workers.cluster.consumer import ALONE, celery_worker
from testbed.servers import Redis, signal_family, until

POOLS = ("prefork", "solo")  # Celery's default, and that of our slots


def bare_rate(redis: Redis, pool: str, slots: int, count: int) -> tuple[float, float]:
    """Tasks a second that only empty a full queue, and the workers' CPU seconds for each."""
    settings, queue = Settings(broker_url=redis.url), redis_queue("bare", pool)
    with closing(Broker(settings, "bare")) as broker:
        broker.send(Message(pool, [number], 0.0) for number in range(count))
    if pool == "solo":
        workers = [processes.start(_solo, settings, queue) for _ in range(slots)]
    else:
        workers = [processes.start(_prefork, settings, queue, slots)]
    client = redis.client()

    def cpu() -> float:
        return sum(cpu_seconds(worker.pid) for worker in workers)

    try:
        until(lambda: client.llen(queue) != count, 30)
        before, left, start = cpu(), client.llen(queue), time.perf_counter()
        until(lambda: not client.llen(queue))
        return left / (time.perf_counter() - start), (cpu() - before) / left
    finally:
        for worker in workers:
            signal_family(worker.pid, signal.SIGKILL)
            worker.join()


def cpu_seconds(pid: int) -> float:
    """Of a process and all below it, dead or alive."""
    top, seconds = psutil.Process(pid), 0.0
    for process in [top, *top.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def _nothing(task_ids: list[int]) -> None:
    pass


def _solo(settings: Settings, queue: str, pipe: object) -> None:
    logging.disable()
    celery_worker(settings, [queue], _nothing).start()


def _prefork(settings: Settings, queue: str, slots: int, pipe: object) -> None:
    """Like a slot, each process takes a message only when it is free."""
    logging.disable()
    app = celery_app(settings, [queue])
    app.set_current()
    app.task(_nothing, name=TASK, shared=False, lazy=False)
    app.conf.worker_disable_prefetch = True
    setup_worker_optimizations(app, "bare")
    app.WorkController(concurrency=slots, queues=[queue], **ALONE).start()
