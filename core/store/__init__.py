"""Batches, jobs and results in SQLite or PostgreSQL.

with open_store(Settings()) as store:
    for job in read_jobs(store, Selection(batch="nightly"), trees=True):
        ...
"""

from core.store.batches import Batch, find_batch, list_batches
from core.store.database import Store, StoreError
from core.store.jobs import Job, Selection, read_job, read_jobs
from core.store.revision import open_store
from core.store.steps import Step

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
