"""What more workers give on one hard job, with PostgreSQL and Redis between them.

python -m benchmarks.cluster.sharing [FILE] [--seconds 15] [--replay 8 64]

It solves the job on one real worker and on two. With --replay it then plays so many imagined slots.
Each task is really claimed, solved and settled, one after another, and the seconds that this took
move an imagined clock. Claims and settlements take turns on that clock, as the job's lock has them.
"""

import argparse
import heapq
import math
import tempfile
import time
from collections import deque
from itertools import count
from pathlib import Path

import mcdit
from benchmarks.cluster.deployment import Row, report
from benchmarks.cluster.soak_split import hard_jobs
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
from mcdit.core.settings import DEFAULT_QUEUE, Settings
from mcdit.core.solvers.search import prepare, solve
from mcdit.core.solvers.stop import Stop
from mcdit.core.store import Store, open_store, read_job
from mcdit.core.store.batches import unfinished_batches
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.queue.leases import Lease
from mcdit.core.store.queue.messages import Message
from mcdit.core.store.queue.settlement import Report, settle
from mcdit.core.store.queue.upkeep import Upkeep
from mcdit.core.store.reading.graph_cache import GraphCache
from mcdit.workers.client.launch import submit
from mcdit.workers.slot.task import Work
from testbed.cluster import Cluster
from testbed.servers import Postgres, Redis

FOR_EVER = 86_400  # seconds of a lease, since no imagined slot renews one


class _Queue(deque[Message]):
    send = deque.extend

    def oldest(self, queue: str) -> float | None:
        return self[0].sent_at if self else None


def on_workers(cluster: Cluster, instance: Instance, workers: int) -> tuple[float, float | None]:
    """The seconds from submitting the job to its result, and its objective."""
    cluster.workers(workers)
    for options in Options(time_limit=2), Options():  # the first loads what the workers need
        submit(cluster.settings, [instance], [options])
        while unfinished_batches(cluster.store):
            time.sleep(0.25)
    ((seconds, objective),) = cluster.rows(
        "SELECT finished_at - created_at, objective FROM results "
        "JOIN batches ON batches.name = batch WHERE job_id = 2"
    )
    return seconds, objective


def replayed(url: str, instance: Instance, slots: int) -> tuple[float, float | None, str]:
    """The imagined seconds, the objective, and what the tasks cost."""
    settings, queue, keys = Settings(database_url=url, lease_seconds=FOR_EVER), _Queue(), count()
    running: list[tuple[float, int, Lease, list[Report]]] = []
    clock = locked = 0.0
    with open_store(settings, create=True) as store, Store(settings, "slot") as slot:
        store_batch(store, [instance], [Options()], Request())
        Upkeep(store, [DEFAULT_QUEUE], slots).run(queue)
        graphs = GraphCache(slot)
        while queue or running:
            start = time.perf_counter()
            if queue and len(running) < slots:
                lease, reports = Lease(slot, "replay", queue.popleft().tasks), list[Report]()
                tasks = lease.claim()
                turn = time.perf_counter() - start
                for task in tasks:
                    Work(task, "replay", Stop(), reports.append).run(graphs)
                end = clock + time.perf_counter() - start
                heapq.heappush(running, (end, next(keys), lease, reports))
            else:
                end, _, lease, reports = heapq.heappop(running)
                queue.send(settle(lease, reports, 1))
                clock, turn = max(clock, end), time.perf_counter() - start
            clock, locked = clock + turn, locked + turn
        objective, made = read_job(store, 1).best.objective, next(keys)
    return clock, objective, f"{made:,} tasks, {1000 * locked / made:.0f} ms of SQL each"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="an instance, in place of a generated grid")
    parser.add_argument("--seconds", type=float, default=15, help="that the grid takes on one core")
    parser.add_argument("--replay", type=int, nargs="+", default=[], metavar="SLOTS")
    flags = parser.parse_args()
    if flags.file:
        prepare(Options(), 10**6, networks=True)
        alone = solve(instance := mcdit.read(flags.file), Options())
    else:
        instance, alone = next(hard_jobs(flags.seconds, 0))
    rows: list[Row] = [(f"`solve`, one core: {instance.name}", "", f"{alone.seconds:.1f} s", None)]
    objectives, times = [], []
    with Postgres(durable=True) as postgres, Redis() as redis, tempfile.TemporaryDirectory() as tmp:
        for workers in 1, 2:
            settings = Settings(database_url=postgres.new_database(), broker_url=redis.url)
            with Cluster(Path(tmp), settings) as cluster:
                seconds, objective = on_workers(cluster, instance, workers)
            times.append(seconds)
            objectives.append(objective)
        one, two = times
        measured = f"{two:.1f} against {one:.1f} s, {one / two:.2f}×"
        rows.append(("Two workers against one", "1.7×", measured, one / two >= 1.7))
        for slots in flags.replay:
            seconds, objective, cost = replayed(postgres.new_database(), instance, slots)
            objectives.append(objective)
            measured = f"{seconds:.1f} s, {alone.seconds / seconds:.1f}×; {cost}"
            rows.append((f"{slots} slots, replayed, against `solve`", "", measured, None))
    same = all(math.isclose(each or 0.0, alone.objective or 0.0) for each in objectives)
    rows.append(("The objective of `solve`", "each time", str(alone.objective), same))
    report(rows, strict=False)


if __name__ == "__main__":
    main()
