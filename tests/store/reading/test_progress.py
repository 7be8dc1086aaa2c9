import pytest

from mcdit.core.store import open_store
from mcdit.core.store.database import Now
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.reading.progress import read_progress
from mcdit.core.store.schema.definitions import jobs
from tests.support.batches import EXACT, small


@pytest.mark.parametrize(
    ("ages", "seconds_a_job"),
    [([9000, 200, 100], 200), ([9000, 6000, 3000], 4500), ([100], None)],
    ids=["recent", "slow", "too few"],
)
def test_the_rate_is_that_of_recent_jobs_if_there_are_any(database_url, ages, seconds_a_job):
    with open_store(create=True) as store:
        batch = store_batch(store, small(5), EXACT, Request()).batch
        with store.transaction() as connection:
            for job_id, age in enumerate(ages, 1):
                done = {"stage": "done", "status": "optimal", "finished_at": Now() - age}
                connection.execute(jobs.update().where(jobs.c.id == job_id).values(done))
        progress = read_progress(store, batch)
    assert progress.left == 5 - len(ages)
    expected = seconds_a_job and pytest.approx(progress.left * seconds_a_job, rel=0.2)
    assert progress.seconds_left == expected
