"""Operate a deployment: `cancel`, `retry`, `delete`, `doctor`, `db upgrade` and `db merge`."""

from pathlib import Path
from typing import Annotated

import typer

from mcdit.cli.command import Command, Group, command
from mcdit.cli.commands.run import conclude

Named = Annotated[str, typer.Argument(metavar="BATCH", help="A batch's name.")]
Jobs = Annotated[
    list[int] | None, typer.Option("--job", metavar="JOB", help="Only this job; may be repeated.")
]


def cancel(batch: Named, jobs: Jobs = None) -> None:
    """Cancel a batch's unfinished jobs. Each keeps its best plan, and `retry` resumes it.

    Example: mcdit cancel nightly
    """
    from mcdit.cli.printing.terminal import err
    from mcdit.core.report.wording import count
    from mcdit.core.store import find_batch, open_store
    from mcdit.core.store.operations import control

    with open_store() as store:
        cancelled = control.cancel(store, find_batch(store, batch), jobs or ())
    err.out(f"Cancelled {count(cancelled, 'job')}.")


def retry(
    batch: Named,
    jobs: Jobs = None,
    queue: Annotated[
        str | None, typer.Option(metavar="NAME", help="Move the batch to this queue.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Give jobs that ended at a limit so much more time."),
    ] = None,
) -> None:
    """Resume a batch's failed and cancelled jobs: on workers, or here if `run` stored it.

    Example: mcdit retry nightly --time-limit 600
    """
    from mcdit.cli.printing.terminal import err
    from mcdit.cli.printing.watching import watching
    from mcdit.core.report.wording import count
    from mcdit.core.store import find_batch, open_store
    from mcdit.core.store.operations import control
    from mcdit.core.store.operations.submission import check_queue
    from mcdit.core.store.reading.progress import unserved
    from mcdit.workers.client import following

    if queue is not None:
        check_queue(queue)
    with open_store() as store:
        retried = control.retry(store, find_batch(store, batch), jobs or (), queue, time_limit)
        err.out(f"Queued {count(retried, 'job')} again.")
        found = find_batch(store, batch)
        if not found.is_local:
            following.dispatch(store, found)
            if retried and (advice := unserved(store, found)):
                err.out(err.harmless(advice))
            return
        with watching("Stopped. The same command resumes the batch.") as watch:
            progress = following.finish_here(store, found, watch=watch)
    conclude(progress, as_json=False)


def delete(
    batch: Named,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    jobs: Jobs = None,
) -> None:
    """Delete a batch, or some of its jobs, with their results. At a terminal, it asks first.

    Example: mcdit delete nightly --yes
    """
    import sys

    from mcdit.cli.printing.terminal import err
    from mcdit.core.report.wording import count
    from mcdit.core.store import find_batch, open_store
    from mcdit.core.store.operations import control

    with open_store() as store:
        found = find_batch(store, batch)
        what = f"{found.name!r} and its {count(found.size, 'job')}"
        if jobs:
            what = f"{count(len(set(jobs)), 'job')} of {found.name!r}"
        if not yes and sys.stdin.isatty():
            typer.confirm(f"Delete {what}?", abort=True, err=True)
        control.delete(store, found, jobs or ())
    err.out(f"Deleted {what}.")


def doctor() -> None:
    """Try what a worker does on the database and the broker, and name each fix.

    Example: mcdit doctor
    """
    from mcdit.cli.printing.terminal import out
    from mcdit.core.settings import Settings
    from mcdit.workers.client.doctor import examine

    well = True
    for finding in examine(Settings()):
        mark, style = ("FAIL", "red") if finding.fix else ("ok  ", None)
        out.out(out.harmless(f"{mark}  {finding.part}: {finding.fact}"), style=style)
        if finding.fix:
            out.out(out.harmless(f"      Fix: {finding.fix}"))
            well = False
    if not well:
        raise typer.Exit(1)


def upgrade() -> None:
    """Bring the schema up to this release, keeping all that is stored.

    Example: mcdit db upgrade
    """
    from mcdit.cli.printing.terminal import err
    from mcdit.core.settings import Settings
    from mcdit.core.store import Store
    from mcdit.core.store.schema import revision

    with Store(Settings()) as store:
        before = revision.upgrade(store)
    change = "was already at" if before == revision.REVISION else "is now at"
    err.out(f"{store.location} {change} schema {revision.REVISION}.")


def merge(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="SQLite databases, as of `run --shard`.")
    ],
) -> None:
    """Bring the batches of other databases into this one, where shards become one batch.

    Example: mcdit db merge shard-1.db shard-2.db
    """
    from mcdit.cli.printing.terminal import err
    from mcdit.core.report.wording import count
    from mcdit.core.store import open_store
    from mcdit.core.store.operations import merge
    from mcdit.core.store.reading.progress import read_progress

    merge.check_sources(files)
    with open_store(create=True) as store:
        if not (merged := merge.merge(store, files)):
            err.out("There is no batch to merge.")
        for each in merged:
            batch, news = each.batch, []
            news += [f"added {count(each.added, 'job')}"] * bool(each.added)
            news += [f"took {count(each.finished, 'new result')}"] * bool(each.finished)
            former = f" (there {each.former_name!r})" * (each.former_name != batch.name)
            lines = [f"Batch {batch.name!r}{former}: {', '.join(news) or 'nothing new'}."]
            if missing := batch.missing:
                named = ", ".join(f"{index}/{batch.shards}" for index in missing)
                lines.append(f"Missing: shard{'s' * (len(missing) > 1)} {named}.")
            if left := batch.size - read_progress(store, batch).states["done"]:
                lines.append(
                    f"Without a result: {count(left, 'job')}, which `mcdit retry` resumes."
                )
            err.out(err.harmless(" ".join(lines)))


db = typer.Typer(
    cls=Group, no_args_is_help=True, help="Maintain the database.\n\nExample: mcdit db upgrade"
)
db.command(cls=Command)(command(upgrade))
db.command(cls=Command)(command(merge))
