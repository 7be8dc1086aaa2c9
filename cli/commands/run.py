"""Store batches and have them solved: `run`, `submit` and `wait`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mcdit.cli.command import Json
from mcdit.cli.flags.inputs import Inputs
from mcdit.cli.flags.solving import Solving

if TYPE_CHECKING:
    from mcdit.core.model.instance import Instance
    from mcdit.core.store import Batch
    from mcdit.core.store.reading.progress import Progress

Name = Annotated[
    str | None,
    typer.Option("--batch", metavar="NAME", help="The batch's name; batch-N by default."),
]
Newest = Annotated[
    str | None, typer.Argument(metavar="BATCH", help="A batch's name; by default the newest.")
]
Force = Annotated[bool, typer.Option("--force", help="Solve even what was solved before.")]
Rank = Annotated[bool, typer.Option("--rank", help="Rank the assets by the damage of each alone.")]
Concurrency = Annotated[
    int | None,
    typer.Option("--concurrency", "-c", metavar="C", help="Processes; by default one a core."),
]
_SPLIT = typer.Option(help="What one task solves. job suits many small instances.")


def run(
    inputs: Inputs,
    solving: Solving,
    batch: Name = None,
    concurrency: Concurrency = None,
    split: Annotated[Literal["subproblem", "job"] | None, _SPLIT] = None,
    force: Force = False,
    rank: Rank = False,
    shard: Annotated[
        str | None,
        typer.Option(metavar="I/N", help="Only share I of N, from 1. `db merge` joins them."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Store a batch and solve it on this machine's cores. After Ctrl-C, run it again to resume.

    Example: mcdit run examples --batch first
    """
    from mcdit.cli.printing.watching import counted, watching
    from mcdit.core.packing.shards import Shard
    from mcdit.core.settings import Settings
    from mcdit.workers.client import launch

    with watching("Stopped. The same command resumes the batch.") as watch:
        progress = launch.run(
            Settings(),
            _instances(inputs, rank),
            solving.options(),
            name=batch,
            split=split,
            force=force,
            concurrency=concurrency,
            shard=None if shard is None else Shard.of(shard),
            counted=counted,
            watch=watch,
        )
    conclude(progress, as_json)


def submit(
    inputs: Inputs,
    solving: Solving,
    batch: Name = None,
    until_done: Annotated[bool, typer.Option("--wait", help="Wait for the results.")] = False,
    split: Annotated[Literal["subproblem", "job"], _SPLIT] = "subproblem",
    queue: Annotated[
        str, typer.Option(metavar="NAME", help="Only workers of this queue take it.")
    ] = "default",
    force: Force = False,
    rank: Rank = False,
    as_json: Json = False,
) -> None:
    """Check a batch, store all of it or none, and queue it for workers. Prints its name.

    Example: mcdit submit examples --batch nightly --wait
    """
    from mcdit.cli.printing.watching import counted, narrate
    from mcdit.core.settings import Settings
    from mcdit.workers.client import launch

    narrate()
    settings, options = Settings(), solving.options()
    stored = launch.submit(
        settings,
        _instances(inputs, rank),
        options,
        name=batch,
        queue=queue,
        split=split,
        force=force,
        counted=counted,
    )
    if until_done:
        wait(stored.name, as_json=as_json)
    else:
        _print_submitted(stored, as_json)


def _instances(inputs: Inputs, rank: bool) -> Iterator["Instance"]:
    """A ranking needs none of K, N and D."""
    if not rank:
        return inputs.instances()
    return (instance.but(rank=True) for instance in inputs.instances(complete=False))


def _print_submitted(stored: "Batch", as_json: bool) -> None:
    from mcdit.cli.printing.summary import print_json
    from mcdit.cli.printing.terminal import err, out
    from mcdit.core.store import open_store
    from mcdit.core.store.reading.progress import read_progress, unserved

    with open_store() as store:
        progress = read_progress(store, stored)
        if progress.left and (advice := unserved(store, stored)):
            err.out(advice)
    if as_json:
        print_json(progress.as_dict())
    else:
        out.out(out.harmless(stored.name))


def wait(
    batch: Newest = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", min=0, help="Give up after this long.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Wait for a batch to end. Exits with 0 only if every job has a result.

    Example: mcdit wait nightly --timeout 3600
    """
    from mcdit.cli.printing.watching import watching
    from mcdit.core.settings import Settings
    from mcdit.workers.client import following

    with watching("The batch goes on. `mcdit cancel` would stop it.") as watch:
        progress = following.wait(Settings(), batch, timeout=timeout, watch=watch)
    conclude(progress, as_json)


def conclude(progress: "Progress", as_json: bool) -> None:
    """Print how the batch ended, and exit with 1 unless every job has a result."""
    from mcdit.cli.commands.results import print_jobs
    from mcdit.cli.printing.summary import print_summary
    from mcdit.core.store import Selection, open_store

    with open_store() as store:
        if as_json:
            print_jobs(store, Selection(progress.batch.name))
        else:
            print_summary(store, progress)
    if not progress.succeeded:
        raise typer.Exit(1)
