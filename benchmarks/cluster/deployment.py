"""What the benchmarks of the cluster share: small jobs, the check of their answers, the table."""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.markdown import print_head, print_row
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import Goal, Recipe
from mcdit.core.formats.writers.instances import write_instances
from mcdit.core.model.instance import Instance
from mcdit.core.store import Selection, read_jobs
from testbed.cluster import MCDIT, Cluster

Row = tuple[str, str, str, bool | None]  # what, the target, the measurement, whether it is met
_VARYING = dict.fromkeys(("seconds", "history", "provenance"))  # from run to run


def small_jobs(count: int, problem: Goal, first_seed: int = 0) -> Iterator[Instance]:
    for seed in range(first_seed, first_seed + count):
        yield generate(Recipe(edges=20, problem=problem, seed=seed, max_r=4))


def saved_jobs(path: Path, count: int, problem: Goal, first_seed: int = 0) -> Path:
    write_instances(small_jobs(count, problem, first_seed), "json", path)
    return path


def answer_row(cluster: Cluster, paths: Sequence[Path]) -> Row:
    """Compare every field of every stored result, but its times, with `mcdit solve`."""
    solving = [MCDIT, "solve", *map(str, paths), "--json"]
    lines = subprocess.run(solving, check=True, stdout=subprocess.PIPE).stdout.splitlines()
    expected = {each["name"]: each | _VARYING for each in map(json.loads, lines)}
    same = sum(
        job.result is not None
        and job.result.as_dict() | _VARYING == expected[job.name]
        and len(job.steps) == job.result.subproblems
        for job in read_jobs(cluster.store, Selection(), steps=True)
    )
    what = "Jobs with the answer of `mcdit solve`, and each subproblem once"
    return what, f"{len(expected):,}", f"{same:,}", same == len(expected)


def report(rows: Sequence[Row], *, strict: bool) -> None:
    """Print Markdown. If `strict`, a miss is a failure."""
    print_head("What", "Target", "Measured", "Met")
    for *cells, met in rows:
        print_row(*cells, {True: "yes", False: "**no**", None: ""}[met])
    if strict and any(row[-1] is False for row in rows):
        sys.exit(1)
