"""The `mcdit` program: its list of commands. Only the one that is asked for is imported."""

import gc
import logging
import os
from importlib import import_module
from typing import Annotated, Any

import typer
import typer.main

from mcdit.cli.command import Command, Group, command
from mcdit.core.version import VERSION

# The commands of each panel of the help. `run.submit` is the function `submit` in commands/run.py,
# and a name without a dot is that of both the file and the function.
COMMANDS = {
    "Solve here": "solve solve.rank solve.evaluate frontier frontier.inspect compile",
    "Batches": "run run.submit worker status run.wait status.batches"
    " control.cancel control.retry control.delete control.doctor control.db",
    "Results": "results results.show results.sql plot report",
    "Files and experiments": "convert generate export verify compare",
}
_PLACES = {
    entry.split(".")[-1]: (entry.split(".")[0], panel)
    for panel, entries in COMMANDS.items()
    for entry in entries.split()
}


class _Commands(Group):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(_PLACES)

    def get_command(self, ctx: Any, name: str) -> Any:
        for each in [name] if name in _PLACES else _PLACES:  # Typer suggests the nearest.
            if each not in self.commands:
                self.commands[each] = _build(each, *_PLACES[each])
        return self.commands.get(name)


def _build(name: str, file: str, panel: str) -> Any:
    found = getattr(import_module(f"mcdit.cli.commands.{file}"), name)
    holder = typer.Typer()
    if isinstance(found, typer.Typer):
        holder.add_typer(found, name=name, rich_help_panel=panel)
    else:
        holder.command(cls=Command, rich_help_panel=panel)(command(found))
    return typer.main.get_group(holder).commands[name]


app = typer.Typer(cls=_Commands, no_args_is_help=True, pretty_exceptions_enable=False)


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
    """Choose which edges of a tree or a network to raise, with a proof that the choice is best."""


def main() -> None:
    logging.basicConfig(format="%(message)s")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads slows NumPy's import
    gc.set_threshold(1_000_000)  # imports and batches make many objects, and few cycles
    try:
        app(prog_name="mcdit")
    finally:
        gc.freeze()  # or Python would scan them all once more as it exits
