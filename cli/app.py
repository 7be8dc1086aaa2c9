"""The `mcdit` program: its list of commands."""

import logging
from collections.abc import Callable
from typing import Annotated

import typer

from cli.batches import run, submit, wait, worker
from cli.command import Command, Group, command
from cli.compare import compare
from cli.control import cancel, db, delete, doctor, retry
from cli.convert import convert
from cli.export import export
from cli.generate import generate
from cli.plot import plot
from cli.report import report
from cli.results import results, show, sql
from cli.solve import frontier, inspect, solve
from cli.status import batches, status
from cli.verify import verify
from core.version import VERSION

COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Solve here": [solve, frontier, inspect],
    "Batches": [run, submit, worker, status, wait, batches, cancel, retry, delete, doctor],
    "Results": [results, show, sql, plot, report],
    "Files and experiments": [convert, generate, export, verify, compare],
}

app = typer.Typer(cls=Group, no_args_is_help=True, pretty_exceptions_enable=False)
for panel, functions in COMMANDS.items():
    for function in functions:
        app.command(cls=Command, rich_help_panel=panel)(command(function))
app.add_typer(db, name="db", rich_help_panel="Batches")


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"mcdit {VERSION}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Choose which edges of a rooted tree to raise, with a proof that the choice is best."""


def main() -> None:
    logging.basicConfig(format="%(message)s")
    app(prog_name="mcdit")
