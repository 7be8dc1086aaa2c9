"""Solve many jobs while workers, Redis and PostgreSQL are killed at random. Exits 1 on a miss.

A quarter of the jobs are networks, and PostgreSQL has the settings of a hosted one.

python -m benchmarks.cluster.soak [--jobs 10000] [--seed 0] [--minutes 20]
"""

import argparse
import random
import signal
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import cycle, product
from pathlib import Path
from typing import get_args

import psutil

from benchmarks.cluster.deployment import Row, answer_row, report, saved_jobs
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import NETWORK_SHAPES, Goal, Recipe
from mcdit.core.formats.writers.instances import write_instances
from mcdit.core.settings import Settings
from mcdit.core.store.batches import unfinished_batches
from testbed.cluster import Cluster, Process
from testbed.servers import Postgres, Redis, signal_family

LEASE = 3
HOSTED = {"extra_float_digits": 0, "default_transaction_isolation": "repeatable read"}
FAULTS = ("slot", "worker", "frozen worker", "SIGTERM", "Redis", "PostgreSQL")
# The database itself logs each write that leaves a job done.
AUDIT = """
CREATE TABLE endings (job_id bigint);
CREATE FUNCTION log_ending() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NULL; END';
CREATE TRIGGER audit AFTER UPDATE ON jobs
    FOR EACH ROW WHEN (NEW.stage = 'done') EXECUTE FUNCTION log_ending();
"""


def soak(
    cluster: Cluster, servers: dict[str, Postgres | Redis], flags: argparse.Namespace
) -> list[Row]:
    rng, quarter = random.Random(flags.seed), flags.jobs // 4
    with cluster.store.connect() as connection:
        connection.exec_driver_sql(AUDIT)
    batches = {
        saved_jobs(cluster.folder / "a.jsonl", quarter, "mcdit"): (),
        saved_jobs(cluster.folder / "b.jsonl", quarter, "mcdit", quarter): ("--split", "job"),
        saved_jobs(cluster.folder / "c.jsonl", flags.jobs - 3 * quarter, "dit"): (),
        _saved_networks(cluster.folder / "d.jsonl", quarter): (),
    }
    for path, how in batches.items():
        cluster.start("submit", path, *how).wait()
    spared, victim = cluster.workers(2)  # the first shows whether memory grows
    faults, memory = Counter[str](), []
    start = time.monotonic()
    while unfinished_batches(cluster.store) and time.monotonic() - start < 60 * flags.minutes:
        fault = rng.choice(FAULTS)
        faults[fault] += 1
        if fault in servers:
            servers[fault].kill()
            time.sleep(rng.uniform(0, 1.5 * LEASE))
            servers[fault].start()
        else:
            victim = harm(cluster, victim, fault)
        time.sleep(rng.uniform(1, 4))
        memory.append(_megabytes(spared))

    (once,) = cluster.column(
        "SELECT count(*) FROM (SELECT 1 FROM endings GROUP BY job_id HAVING count(*) = 1) AS once"
    )
    (retried,) = cluster.column("SELECT count(*) FROM subproblems WHERE attempts > 1")
    early, late = max(memory[: len(memory) // 4 + 1]), max(memory)
    return [
        ("Seconds", "", f"{time.monotonic() - start:.0f}", None),
        ("Faults", "", ", ".join(f"{name} {faults[name]}" for name in FAULTS), None),
        ("Subproblems that took another attempt", "", f"{retried:,}", None),
        ("Jobs that ended `done` exactly once", f"{flags.jobs:,}", f"{once:,}", once == flags.jobs),
        answer_row(cluster, list(batches)),
        (
            "Peak memory of a worker: first quarter, whole run",
            "within 3%",
            f"{early:.0f} MB, {late:.0f} MB",
            late <= 1.03 * early,
        ),
    ]


def _saved_networks(path: Path, count: int) -> Path:
    kinds = zip(range(count), cycle(product(NETWORK_SHAPES, get_args(Goal))))
    recipes = (
        Recipe(shape=shape, edges=20, problem=problem, seed=seed, max_r=4, targets=4)
        for seed, (shape, problem) in kinds
    )
    write_instances(map(generate, recipes), "json", path)
    return path


def harm(cluster: Cluster, worker: Process, fault: str) -> Process:
    """Returns the worker, or the one that replaces it."""
    if fault == "slot":
        for child in worker.family()[1:]:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        return worker
    if fault == "frozen worker":
        signal_family(worker.pid, signal.SIGSTOP)
        time.sleep(1.5 * LEASE)
        signal_family(worker.pid, signal.SIGCONT)
        return worker
    if fault == "SIGTERM":
        worker.popen.terminate()
        worker.wait()
    worker.kill()
    return cluster.workers()[0]


def _megabytes(worker: Process) -> float:
    return float(sum(process.memory_info().rss for process in worker.family()) / 2**20)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--minutes", type=float, default=20, help="give up after this long")
    flags = parser.parse_args()
    with Postgres(durable=True) as postgres, Redis() as redis, tempfile.TemporaryDirectory() as tmp:
        url = postgres.new_database(**HOSTED)
        settings = Settings(database_url=url, broker_url=redis.url, lease_seconds=LEASE)
        with Cluster(Path(tmp), settings) as cluster:
            rows = soak(cluster, {"Redis": redis, "PostgreSQL": postgres}, flags)
    report(rows, strict=True)


if __name__ == "__main__":
    main()
