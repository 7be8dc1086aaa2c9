"""Batches, jobs and results in SQLite or PostgreSQL.

with open_store(Settings()) as store:
    for job in read_jobs(store, Selection(batch="nightly"), trees=True):
        ...
"""

from mcdit.core.store.batches import Batch, find_batch, list_batches
from mcdit.core.store.database import Store, StoreError
from mcdit.core.store.reading.jobs import Job, Selection, read_job, read_jobs
from mcdit.core.store.rows import Step
from mcdit.core.store.schema.revision import open_store

__all__ = [
    "Batch",
    "Job",
    "Selection",
    "Step",
    "Store",
    "StoreError",
    "find_batch",
    "list_batches",
    "open_store",
    "read_job",
    "read_jobs",
]
