"""Instances for batches, and the check that a batch got the answers of `solve`."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
from typer.testing import CliRunner

from mcdit.cli.app import app
from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.formats.writers.instances import write_instances
from mcdit.core.model.labels import Labels
from mcdit.core.model.network import Network
from mcdit.core.model.options import Options
from mcdit.core.model.targets import Targets
from mcdit.core.solvers.search import solve
from mcdit.core.store import Selection, read_jobs
from tests.support.trees import instance

EXACT = [Options()]


@cache
def small(count, problem="mcdit"):
    """Distinct instances. An MCDIT among them takes a few subproblems."""
    return [
        generate(Recipe(edges=25, problem=problem, seed=seed, max_r=4)) for seed in range(count)
    ]


def triangle():
    """A network with all that one can have: a zone, a repeated edge, targets and coordinates."""
    return Network(
        names=["s", "a", "=t ✓"],
        source=0,
        tail=np.array([0, 1, 0, 0]),
        head=np.array([1, 2, 2, 2]),
        one_way=np.array([False, True, False, True]),
        w=np.array([3.0, 3.0, 5.0, 5.5]),
        u=np.array([9.0, 9.0, 7.0, 8.0]),
        c=np.ones(4),
        r=np.ones(4, np.int64),
        position=np.array([1, 2, 4, 5]),
        zone=np.array([False, False, True]),
        targets=Targets(np.array([2, 1]), np.array([5.0, 0.1]), np.array([1.0, np.nan])),
        xy=np.array([[0.0, 0.0], [1 / 3, 1.0], [np.nan, np.nan]]),
    )


def labelled(graph, first_id="Mill Bridge"):
    count = len(graph)
    labels = Labels(
        ids=[first_id, *[None] * (count - 1)],
        names=[f"'Street' {edge} ✓" for edge in range(count)],
        line_start=np.minimum(np.arange(count + 1) * 3, 3),
        line_points=np.array([[0.0, 0.0], [0.1, 2.5], [1 / 3, 1.0]]),
        unit="km",
        degrees=False,
    )
    return replace(graph, labels=labels)


def slow(name="slow", r=200_000, **parameters):
    """Hours for the paper's dynamic program, which is quadratic in N. Give it `for_seconds`.

    With `min_srd`, the search first finishes two subproblems at K = 0.
    """
    edges = [("s", f"v{leaf}", 1, 2 + leaf, 1, r + leaf) for leaf in range(12)]
    return instance(edges, name, budget=8 * r, **(parameters or {"cost_limit": 20}))


def for_seconds(limit):
    return [Options("paper", time_limit=limit)]


def saved(instances, folder, name="batch.jsonl"):
    write_instances(instances, "json", folder / name)
    return folder / name


def mcdit(*arguments, code=0):
    """Run a command in this process."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def objects(*arguments, code=0):
    return [json.loads(line) for line in mcdit(*arguments, "--json", code=code).stdout.splitlines()]


def check_answers(store, instances, batch=None):
    """Each job is done as `solve` does it, with each of its subproblems recorded once."""
    by_name = {each.name: each for each in instances}
    jobs = list(read_jobs(store, Selection(batch), steps=True))
    assert {job.name for job in jobs} == set(by_name)
    for job in jobs:
        assert job.state == "done", job
        expected = solve(by_name[job.name], job.options)
        assert replace(job.result, seconds=0) == replace(expected, seconds=0)
        assert [step.position for step in job.steps] == list(range(1, expected.subproblems + 1))
    return jobs
