"""Solve hard networks in parts while workers and Redis are killed at random. Exits 1 on a miss.

python -m benchmarks.cluster.soak_split [--jobs 12] [--seconds 3] [--seed 0] [--minutes 30]
"""

import argparse
import math
import random
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

from benchmarks.cluster.deployment import Row, report
from benchmarks.cluster.soak import AUDIT, LEASE, harm
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import Recipe
from mcdit.core.experiments.verify import fault
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
from mcdit.core.model.result import Result
from mcdit.core.settings import Settings
from mcdit.core.solvers.problems import PROBLEMS
from mcdit.core.solvers.search import prepare, solve
from mcdit.core.store import Selection, read_jobs
from mcdit.core.store.batches import unfinished_batches
from mcdit.core.store.operations import control
from mcdit.workers.client.launch import submit
from testbed.cluster import Cluster
from testbed.servers import Postgres, Redis

FAULTS = ("slot", "worker", "frozen worker", "SIGTERM", "Redis", "cancel")
KINDS = (
    Recipe(shape="grid", targets=30, max_r=3),
    Recipe(shape="grid", targets=30, max_r=3, problem="mcdit"),
    Recipe(shape="grid", targets=20),
)
# The database itself logs each subproblem that outlasts a task.
SPLITS = """
CREATE TABLE splits (job_id bigint);
CREATE FUNCTION log_split() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO splits VALUES (NEW.job_id); RETURN NULL; END';
CREATE TRIGGER audit AFTER INSERT ON searches FOR EACH ROW EXECUTE FUNCTION log_split();
"""


def hard_jobs(seconds: float, seed: int) -> Iterator[tuple[Instance, Result]]:
    """Networks that `solve` proves in about so many seconds, each with its result."""
    prepare(Options(), 10**6, networks=True)  # or the first job would count the compiler's time
    edges = dict.fromkeys(KINDS, 400)
    for kind in cycle(KINDS):
        while True:
            seed += 1
            instance = generate(replace(kind, edges=edges[kind], seed=seed))
            result = solve(instance, Options(time_limit=3 * seconds))
            if result.status != "optimal":
                edges[kind] = round(edges[kind] / 1.1)
            elif result.seconds < seconds / 2:
                edges[kind] = round(edges[kind] * 1.1)
            else:
                yield instance, result
                break


def soak(cluster: Cluster, redis: Redis, flags: argparse.Namespace) -> list[Row]:
    rng, faults = random.Random(flags.seed), Counter[str]()
    expected = list(islice(hard_jobs(flags.seconds, flags.seed), flags.jobs))
    with cluster.store.connect() as connection:
        connection.exec_driver_sql(AUDIT + SPLITS)
    workers = cluster.workers(2, slots=2)
    batch = submit(cluster.settings, [instance for instance, _ in expected], [Options()])
    start, most_tasks = time.monotonic(), 0
    while unfinished_batches(cluster.store) and time.monotonic() - start < 60 * flags.minutes:
        time.sleep(rng.uniform(1, 3))
        most_tasks = max(most_tasks, *cluster.column("SELECT count(*) FROM tasks"))
        faults[chosen := rng.choice(FAULTS)] += 1
        if chosen == "Redis":
            redis.kill()
            time.sleep(rng.uniform(0, 1.5 * LEASE))
            redis.start()
        elif chosen == "cancel":
            control.cancel(cluster.store, batch)
            control.retry(cluster.store, batch)
        else:
            victim = rng.randrange(len(workers))
            workers[victim] = harm(cluster, workers[victim], chosen)

    results = [job.result for job in read_jobs(cluster.store, Selection())]
    same = sum(_agrees(*pair, found) for pair, found in zip(expected, results, strict=True))
    (split,) = cluster.column("SELECT count(DISTINCT job_id) FROM splits")
    (once,) = cluster.column(
        "SELECT count(*) FROM (SELECT 1 FROM endings GROUP BY job_id HAVING count(*) = 1) AS once"
    )
    return [
        ("Seconds", "", f"{time.monotonic() - start:.0f}", None),
        ("Faults", "", ", ".join(f"{name} {faults[name]}" for name in FAULTS), None),
        ("The most tasks at one look", "", f"{most_tasks}", None),
        ("Jobs that were split", "most", f"{split}", 2 * split > flags.jobs),
        ("Jobs that ended `done` exactly once", f"{flags.jobs}", f"{once}", once == flags.jobs),
        (
            "Jobs proved with the objective of `solve`",
            f"{flags.jobs}",
            f"{same}",
            same == flags.jobs,
        ),
    ]


def _agrees(instance: Instance, right: Result, found: Result | None) -> bool:
    if found is None or found.status != "optimal" or fault(instance, found):
        return False
    tolerance = 2 * PROBLEMS[right.problem].proved_gap  # each of the two may be off by it
    return math.isclose(found.objective or 0.0, right.objective or 0.0, rel_tol=tolerance)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=12)
    parser.add_argument("--seconds", type=float, default=3, help="that a job takes on one core")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--minutes", type=float, default=30, help="give up after this long")
    flags = parser.parse_args()
    with Postgres(durable=True) as postgres, Redis() as redis, tempfile.TemporaryDirectory() as tmp:
        urls = {"database_url": postgres.new_database(), "broker_url": redis.url}
        # Faults come so thickly here that one task may well be hit more than five times.
        settings = Settings(**urls, lease_seconds=LEASE, max_attempts=50)
        with Cluster(Path(tmp), settings) as cluster:
            rows = soak(cluster, redis, flags)
    report(rows, strict=True)


if __name__ == "__main__":
    main()
