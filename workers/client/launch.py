"""Submit or run a batch. The commands and the Python API call these.

The store takes a third of a second to import, so that waits until other processes are reading.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from mcdit.core import processes
from mcdit.core.formats.parallel import on_all_cores
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
from mcdit.core.packing.packer import Packed, packer
from mcdit.core.packing.shards import Shard
from mcdit.core.settings import DEFAULT_QUEUE, Settings

if TYPE_CHECKING:
    from mcdit.core.store import Batch, Store
    from mcdit.core.store.batches import Split
    from mcdit.core.store.operations.submission import Stored
    from mcdit.core.store.reading.progress import Progress
    from mcdit.workers.client.following import Watcher

log = logging.getLogger("mcdit")
Counted = Callable[[Iterator[Packed]], Iterator[Packed]]  # sees each instance go by


def submit(
    settings: Settings,
    instances: Iterable[Instance],
    options: Sequence[Options],
    *,
    name: str | None = None,
    queue: str = DEFAULT_QUEUE,
    split: "Split" = "subproblem",
    force: bool = False,
    counted: Counted = iter,
) -> "Batch":
    """Store a job for each instance and each of the options, and queue them for workers."""

    packed = counted(on_all_cores(instances, packer(options)))
    with _stored(settings, packed, name, queue, split, force) as (store, batch):
        from mcdit.workers.client.following import dispatch

        dispatch(store, batch)
    return batch


def run(
    settings: Settings,
    instances: Iterable[Instance],
    options: Sequence[Options],
    *,
    name: str | None = None,
    split: "Split | None" = None,
    force: bool = False,
    concurrency: int | None = None,
    shard: Shard | None = None,
    counted: Counted = iter,
    watch: "Watcher | None" = None,
) -> "Progress":
    """Store the jobs and solve them on this machine. The same call resumes a broken-off run."""

    split = split or ("subproblem" if any(each.fan_out > 1 for each in options) else "job")
    slots = processes.slots(concurrency)
    packed = counted(on_all_cores(instances, packer(options)))
    with _stored(settings, packed, name, None, split, force, shard) as (store, batch):
        from mcdit.workers.client.following import finish_here

        return finish_here(store, batch, slots, watch)


@contextmanager
def _stored(
    settings: Settings, packed: Iterator[Packed], *fields: Any
) -> Iterator[tuple["Store", "Batch"]]:
    """`fields` are those of a `Request`."""
    first = list(islice(packed, 1))  # which sets the readers of a large file to work
    from mcdit.core.store import open_store
    from mcdit.core.store.operations.submission import Request, store_packed

    request = Request(*fields)
    with open_store(settings, create=True) as store:
        yield store, _announce(store_packed(store, chain(first, packed), request))


def _announce(stored: "Stored") -> "Batch":
    batch = stored.batch
    jobs = f"{batch.size:,} job{'s' * (batch.size != 1)}"
    if batch.missing:
        jobs += f" ({batch.share})"
    if stored.resumed:
        log.info("Resuming batch %r, which has the same %s.", batch.name, jobs)
    else:
        log.info("Stored batch %r: %s.", batch.name, jobs)
    if stored.reused:
        reused = f"{stored.reused:,} earlier result{'s' * (stored.reused != 1)}"
        log.info("Reused %s. --force solves again.", reused)
    return batch
