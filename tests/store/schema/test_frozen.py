"""Databases as each released schema wrote them. `freeze.py` adds a set; never edit one."""

import json

import pytest

from mcdit.core.packing.graphs import digest_without_coordinates, pack
from mcdit.core.packing.packer import fingerprint
from mcdit.core.settings import Settings
from mcdit.core.solvers.search import solve
from mcdit.core.store import Selection, open_store, read_jobs
from mcdit.core.store.batches import unfinished_batches
from mcdit.core.store.operations import control
from mcdit.core.store.schema.revision import REVISION
from mcdit.workers.client.following import finish_here
from tests.support.batches import objects
from tests.support.old_databases import FROZEN, restore

# What the last jobs must come to.
RESUMED = {"0001": [43, 43, 43, 30], "0002": [35] * 4, "0003": [35] * 4}


def as_then(now, then):
    """Without the fields that later releases have added."""
    if isinstance(then, dict):
        return {key: as_then(now[key], then[key]) for key in then}
    return [as_then(*pair) for pair in zip(now, then, strict=True)] if type(then) is list else now


@pytest.mark.parametrize("revision", sorted({REVISION, *(f.stem for f in FROZEN.glob("*.jsonl"))}))
def test_an_old_database_opens_reads_and_resumes(database_url, revision):
    restore(revision)
    expected = map(json.loads, (FROZEN / f"{revision}.jsonl").read_text().splitlines())
    for found, then in zip(objects("results"), expected, strict=True):
        assert as_then(found, then) == then

    with open_store(Settings(lease_seconds=2)) as store:
        with store.connect() as connection:
            prints = connection.exec_driver_sql("SELECT fingerprint FROM jobs ORDER BY id").all()
        for job, (stored,) in zip(read_jobs(store, Selection(), trees=True), prints, strict=True):
            assert pack(job.instance.tree)[0] == job.tree
            content = digest_without_coordinates(job.instance.tree)
            assert fingerprint(content, job.parameters, job.options) == stored
        for batch in unfinished_batches(store):
            control.retry(store, batch)
            assert finish_here(store, batch, 2).succeeded
        for job in read_jobs(store, Selection(name="split"), trees=True):
            right = solve(job.instance, job.options)
            assert (job.result.status, job.result.objective) == ("optimal", right.objective)
    assert [each["objective"] for each in objects("results")[-4:]] == RESUMED[revision]
