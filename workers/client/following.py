"""Set a stored batch going, and follow it to its end."""

import logging
import time
from collections.abc import Callable
from contextlib import closing

from mcdit.core import processes
from mcdit.core.errors import McditError
from mcdit.core.model.options import Options
from mcdit.core.settings import Settings
from mcdit.core.store import Batch, Store, find_batch, open_store
from mcdit.core.store.batches import edges_left
from mcdit.core.store.database import Unavailable
from mcdit.core.store.queue.journal import Outages
from mcdit.core.store.queue.messages import BrokerError
from mcdit.core.store.reading.progress import Progress, read_progress, unserved

log = logging.getLogger("mcdit")
Watcher = Callable[[Progress], None]

_LEAST_PAUSE = 0.2
_SQLITE_PATIENCE = 60  # seconds
_UNSERVED_SECONDS = 5  # workers that are only just starting are no cause for a warning


def wait(
    settings: Settings,
    name: str | None = None,
    *,
    timeout: float | None = None,
    watch: Watcher | None = None,
) -> Progress:
    """Wait until no job is queued or running, or for `timeout` seconds: then some are `left`."""
    with open_store(settings) as store:
        batch = find_batch(store, name)
        start, warned = time.monotonic(), False

        def pause(seconds: float) -> None:
            nonlocal warned
            time.sleep(seconds)
            if not warned and time.monotonic() - start > _UNSERVED_SECONDS:
                if advice := unserved(store, batch):
                    log.warning("%s", advice)
                warned = bool(advice)

        return _follow(store, batch, pause, watch, timeout)


def finish_here(
    store: Store, batch: Batch, concurrency: int | None = None, watch: Watcher | None = None
) -> Progress:
    """Solve what is left of a local batch."""
    from mcdit.core.solvers import search
    from mcdit.workers.local.pool import Pool

    for method, edges in edges_left(store, batch).items():
        search.prepare(Options(method), edges)
    with Pool(store, batch, processes.slots(concurrency)) as pool:
        return _follow(store, batch, pool.work, watch, None)


def dispatch(store: Store, batch: Batch) -> None:
    """Start the batch at once. Should this fail, any worker's next upkeep does it."""
    from mcdit.core.store.queue.upkeep import fill_windows, read_identity
    from mcdit.workers.cluster.broker import Broker

    try:
        with closing(Broker(store.settings, read_identity(store))) as broker:
            broker.oldest(batch.queue)
            fill_windows(store, broker, batch.queue)
    except (BrokerError, Unavailable) as error:
        log.warning("The batch is stored, and will run once this is mended: %s", error)


def _follow(
    store: Store,
    batch: Batch,
    pause: Callable[[float], None],
    watch: Watcher | None,
    timeout: float | None,
) -> Progress:
    """Look at the batch between pauses.

    This waits through any outage of a server. No one restarts a SQLite file, so a fault of one that
    lasts, such as a full disk, ends the wait.
    """
    deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
    outages = Outages()
    while True:
        start = time.monotonic()
        try:
            progress = read_progress(store, batch)
            if progress.deleted:
                raise McditError(f"the batch {batch.name!r} was deleted")
            if watch:
                watch(progress)
            if not progress.left or start >= deadline:
                return progress
            now = time.monotonic()
            # Counting a huge batch should take no more than a tenth of the time.
            pause(max(0, min(max(_LEAST_PAUSE, 10 * (now - start)), deadline - now)))
        except Unavailable as error:
            if start >= deadline:
                raise
            lasted = outages.warn(f"Waiting: {error}")
            is_busy = "locked" in str(error).rpartition(": ")[2]
            if store.is_sqlite and not is_busy and lasted > _SQLITE_PATIENCE:
                raise
            time.sleep(_LEAST_PAUSE)
