"""Write frozen/REVISION.{jsonl,sqlite.sql,postgresql.sql} for the current revision.

Run `python -m tests.store.freeze` before a release with a new revision, and never after it.
"""

import json
import re
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.targets import Targets
from mcdit.core.packing.shards import Shard
from mcdit.core.settings import Settings
from mcdit.core.solvers.stop import Stop
from mcdit.core.store import Selection, open_store, read_jobs
from mcdit.core.store.operations import control
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.queue.admission import Line, admit
from mcdit.core.store.queue.leases import Lease, fail
from mcdit.core.store.queue.settlement import settle
from mcdit.core.store.reading.graph_cache import GraphCache
from mcdit.core.store.schema.revision import REVISION
from mcdit.workers.client.following import finish_here
from mcdit.workers.slot.task import Work
from testbed.servers import Postgres
from tests.support.batches import EXACT, labelled, triangle
from tests.support.studies import tiny_study
from tests.support.trees import FORK, instance

FROZEN = Path(__file__).with_name("frozen")
TIMES = ("seconds", "history", "provenance")


def fill(url):
    """Every kind of row and state. Returns what `results --json` prints, but for times."""
    fork = instance(FORK, "fork", cost_limit=10, min_strd=5, budget=1)
    least = instance(FORK, "least", min_srd=15, min_strd=5, budget=1)
    targets = Targets(np.array([0, 1]), np.array([2.0, 0.5]), np.array([np.nan, 1.0]))
    weighted = replace(fork, name="targets", tree=replace(fork.tree, targets=targets))
    star = [("s", f"v{leaf}", 10, 10 + leaf, 1, 1) for leaf in range(1, 4)]
    stars = [instance(star, f"star {k}", cost_limit=k, min_strd=10, budget=2) for k in (7, 8, 9)]
    with open_store(Settings(database_url=url), create=True) as store:

        def stored(instances, options, *request, **more):
            return store_batch(store, instances, options, Request(*request, **more)).batch

        mesh = Instance("mesh", triangle(), Parameters(cost_limit=10, budget=2))
        far = replace(fork, name="far", parameters=Parameters(1, 50), time_limit=60)
        finish_here(store, stored([fork, least, weighted, far], EXACT, "done", None), 1)
        finish_here(store, stored([mesh], EXACT, "mesh", None), 1)
        town = tiny_study(3, least_distances=False, kind="trips", grouping="groups", close=True)
        town = replace(town.instance(budget=4), tree=labelled(town.graph), metadata={"seed": 3})
        studies = [town, town.but(rank=True), town.but(fortify=1), town.but(minimize="budget")]
        finish_here(store, stored(studies, EXACT, "studies", None), 1)
        grid = generate(Recipe(shape="grid", edges=200, targets=20, seed=6, max_r=3))
        grids = [replace(grid, name="split").but(min_strd=0, budget=n) for n in (20, 21)]
        batch = stored(grids, EXACT, "split")
        with store.transaction() as connection:
            messages = admit(connection, Line(batch.id, batch.queue), 2)
        for message in messages:
            pause(store, message)
        control.cancel(store, batch, [batch.first_job + 1])
        stored([replace(fork, name="again")], EXACT, "reused", None)
        batch = stored(stars, [Options("paper")], "open")
        with store.transaction() as connection:
            tasks = admit(connection, Line(batch.id, batch.queue), 2)[0].tasks
            fail(connection, batch.first_job + 1, "its worker was killed")
        control.cancel(store, batch, [batch.first_job + 2])
        lease, reports = Lease(store, "w", tasks), []
        Work(lease.claim()[0], "w", Stop(), reports.append).run(GraphCache(store))
        settle(lease, reports[:1], 1)
        stored(stars, [Options(gap=0.01)], "shard", None, shard=Shard(2, 3))
        found = [job.as_dict() for job in read_jobs(store, Selection())]
    return "".join(json.dumps({k: j[k] for k in j if k not in TIMES}) + "\n" for j in found)


def pause(store, message):
    """Leave the task's search with a plan and open branches."""
    lease, reports, stop = Lease(store, "w", message.tasks), [], Stop()
    usual = stop.report

    def report(objective, bound):
        usual(objective, bound)
        if objective is not None and bound is not None:
            stop.interrupt()

    stop.report = report
    Work(lease.claim()[0], "w", stop, reports.append).run(GraphCache(store))
    assert reports[0].news.outcome.branches
    settle(lease, reports, 1)


def main():
    with tempfile.TemporaryDirectory() as folder:
        results = fill(f"sqlite:///{folder}/mcdit.db")
        with closing(sqlite3.connect(f"{folder}/mcdit.db")) as connection:
            for_sqlite = "\n".join(connection.iterdump()) + "\n"
    with Postgres() as server:
        url = server.new_database()
        assert fill(url) == results
        dumping = [server.programs / "pg_dump", "--inserts", "--no-owner", url]
        dump = subprocess.run(dumping, check=True, capture_output=True, text=True).stdout
    for_postgres = re.sub(r"(?m)^(--.*|SET .*|SELECT pg_catalog.set_config.*|\\.*|)\n", "", dump)
    for ending, text in [
        ("jsonl", results),
        ("sqlite.sql", for_sqlite),
        ("postgresql.sql", for_postgres),
    ]:
        (FROZEN / f"{REVISION}.{ending}").write_text(text, "utf-8")


if __name__ == "__main__":
    main()
