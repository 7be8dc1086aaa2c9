"""Serve queues: `worker`."""

import logging
from enum import StrEnum
from math import inf
from typing import Annotated

import typer

from mcdit.cli.commands.run import Concurrency
from mcdit.core.errors import InputError

Level = StrEnum("Level", ["DEBUG", "INFO", "WARNING", "ERROR"])


def worker(
    concurrency: Concurrency = None,
    queue: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="The queues to serve, in place of `default`."),
    ] = None,
    exit_when_idle: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Exit once the queues have had no job for so long."),
    ] = None,
    log_level: Annotated[
        Level,
        typer.Option(
            metavar="LEVEL",
            case_sensitive=False,
            help="debug, info (each job's end), warning (failures and outages) or error.",
        ),
    ] = Level.INFO,
    events: Annotated[
        bool, typer.Option("--events", help="Send Celery's events, for Flower or `celery events`.")
    ] = False,
) -> None:
    """Work on queued batches until SIGTERM or Ctrl-C, which hand unfinished work back.

    Example: mcdit worker --concurrency 8 --queue default,large
    """
    if not (idle_seconds := inf if exit_when_idle is None else exit_when_idle) >= 0:
        raise InputError(f"--exit-when-idle is {idle_seconds:g}: give 0 seconds or more")

    from mcdit.core.settings import Settings
    from mcdit.workers.cluster.consumer import configure_logs
    from mcdit.workers.cluster.supervisor import work

    configure_logs(logging.getLevelNamesMapping()[log_level.name])
    queues = [name.strip() for name in ",".join(queue or ["default"]).split(",")]
    work(Settings(), queues, concurrency, idle_seconds, events)
