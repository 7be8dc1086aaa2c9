"""Look at batches and workers: `status` and `batches`."""

import time
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from mcdit.cli.command import Json

if TYPE_CHECKING:
    from mcdit.core.store import Store
    from mcdit.core.store.reading.progress import Progress

_RECENT_BATCHES, _LONG_JOBS_SHOWN = 10, 10
_WATCH_SECONDS = 2


def status(
    batch: Annotated[
        str | None,
        typer.Argument(metavar="BATCH", help="By default, all unfinished and recent batches."),
    ] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Repeat until no job is left.")] = False,
    as_json: Json = False,
) -> None:
    """Show progress, rate, time left, the best plans of long jobs, and the live workers.

    Example: mcdit status nightly --watch
    """
    from mcdit.cli.printing.terminal import err, out
    from mcdit.core.store import find_batch, list_batches, open_store
    from mcdit.core.store.batches import unfinished_batches
    from mcdit.core.store.database import Unavailable
    from mcdit.core.store.reading.progress import read_progress

    with open_store() as store:
        while True:
            try:
                if batch is None:
                    chosen = {*list_batches(store)[-_RECENT_BATCHES:], *unfinished_batches(store)}
                else:
                    chosen = {find_batch(store, batch)}
                now = [read_progress(store, each) for each in sorted(chosen, key=lambda b: b.id)]
                if watch and not as_json:
                    out.clear()
                _print_status(store, now, as_json, failures=batch is not None)
                if not (watch and any(each.left for each in now)):
                    return
            except Unavailable as error:
                if not watch:
                    raise
                err.out(f"Waiting: {error}")
            out.file.flush()
            time.sleep(_WATCH_SECONDS)


def batches(as_json: Json = False) -> None:
    """List every stored batch.

    Example: mcdit batches
    """
    from mcdit.cli.printing.summary import print_json
    from mcdit.cli.printing.terminal import print_table
    from mcdit.core.store import list_batches, open_store
    from mcdit.core.store.reading.progress import read_progress

    with open_store() as store:
        everything = [read_progress(store, batch) for batch in list_batches(store)]
    if as_json:
        for each in everything:
            print_json(each.as_dict())
        return
    rows = (
        (
            each.batch.name,
            f"{datetime.fromtimestamp(each.batch.created_at):%Y-%m-%d %H:%M}",
            None if each.batch.is_local else each.batch.queue,
            *(each.batch.size, each.left),
            *(each.states[state] for state in ("done", "failed", "cancelled")),
        )
        for each in everything
    )
    print_table(["Batch", "Stored", "Queue", "Jobs", "Left", "Done", "Failed", "Cancelled"], rows)


def _print_status(store: "Store", now: list["Progress"], as_json: bool, failures: bool) -> None:
    from mcdit.cli.printing.summary import pace, print_failures, print_json, standing, tally
    from mcdit.cli.printing.terminal import err, out, print_table
    from mcdit.core.store.reading.progress import (
        awaited_duplicate,
        live_workers,
        long_jobs,
        unserved,
    )

    workers = live_workers(store)
    for each in now:
        lasting = long_jobs(store, each.batch, _LONG_JOBS_SHOWN) if each.left else []
        if as_json:
            serving = [worker._asdict() for worker in workers if each.batch.queue in worker.queues]
            more = {"workers": serving, "long_jobs": [job.as_dict() for job in lasting]}
            print_json(each.as_dict() | more)
        else:
            out.out(out.harmless("; ".join(filter(None, [tally(each), pace(each)]))))
            for job in lasting:
                out.out(out.harmless(f"  Job {job.job_id} ({job.name}): {standing(job.best)}"))
    if not now:
        err.out(f"{store.location} has no batch yet.")
    if workers and not as_json:
        out.line()
        print_table(
            ["Worker", "Queues", "Slots", "Busy", "Version"],
            [(name, ",".join(queues), *rest) for name, queues, *rest, _ in workers],
        )
    elif not as_json:
        out.out("No worker is live.")
    for each in now:
        if failures:
            print_failures(store, each)
        if each.left and (
            advice := unserved(store, each.batch) or awaited_duplicate(store, each.batch)
        ):
            err.out(err.harmless(advice))
