"""Show how far a batch has come, while it is read and while it is solved."""

import logging
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

import typer

from mcdit.cli.printing.terminal import Update, err, progress

if TYPE_CHECKING:
    from mcdit.core.packing.packer import Packed
    from mcdit.core.store.reading.progress import Progress
    from mcdit.workers.client.following import Watcher


def narrate() -> None:
    """Print the library's informative log messages too."""
    logging.getLogger("mcdit").setLevel(logging.INFO)


@contextmanager
def watching(farewell: str) -> Iterator["Watcher"]:
    """A progress bar from the first look at the batch on. `farewell` answers Ctrl-C or SIGTERM."""
    narrate()
    bar: Update | None = None
    with ExitStack() as stack:
        usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, usual)

        def watch(now: "Progress") -> None:
            nonlocal bar
            from mcdit.cli.printing.summary import pace  # which loads the store

            bar = bar or stack.enter_context(progress("Solving", now.batch.size))
            bar(now.batch.size - now.left, note=pace(now))

        try:
            yield watch
        except KeyboardInterrupt:
            if bar:
                err.out(farewell)
            raise typer.Exit(130) from None


def counted(instances: Iterator["Packed"]) -> Iterator["Packed"]:
    with progress("Reading") as update:
        for count, instance in enumerate(instances, 1):
            update(count)
            yield instance
