"""The `convert` command."""

import logging
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mcdit.cli.command import Output
from mcdit.cli.flags.inputs import Inputs
from mcdit.core.errors import InputError
from mcdit.core.formats.writers.output import extension

if TYPE_CHECKING:
    from mcdit.core.model.instance import Instance

_FORMATS: dict[str, Literal["json", "csv"]] = {".json": "json", ".jsonl": "json", ".csv": "csv"}


def convert(
    inputs: Inputs,
    output: Output = None,
    format: Annotated[
        Literal["json", "csv"] | None,
        typer.Option("--format", help="By default, the output's extension or else json."),
    ] = None,
) -> None:
    """Write any tree or network that mcdit reads as its own JSON or CSV.

    Example: mcdit convert examples/raw/pipes.csv --root Works --u-factor 1.5 -K 50 -o pipes.json
    """
    from mcdit.core.formats.writers.instances import write_instances

    suffix = extension(output)
    if not format and suffix and suffix not in _FORMATS:
        raise InputError(f"{output}: name a .json, .jsonl or .csv file, or give --format")
    format = format or _FORMATS.get(suffix, "json")
    instances = inputs.instances(complete=False)
    write_instances(_noting_losses(instances) if format == "csv" else instances, format, output)


def _noting_losses(instances: Iterable["Instance"]) -> Iterator["Instance"]:
    from mcdit.core.model.network import Network

    note = logging.getLogger("mcdit").warning
    for number, instance in enumerate(instances):
        graph = instance.graph
        has_trips = graph.targets is not None and graph.targets.origins is not None
        held = {
            "parameters": instance.parameters != type(instance.parameters)(),
            "time limit": instance.time_limit is not None,
            "root (read it with --network --root)": isinstance(graph, Network) and not has_trips,
            "zones": isinstance(graph, Network) and graph.zone.any(),
            "targets": graph.targets is not None and not has_trips,
            "trips": has_trips,
            "assets (read it with --assets)": graph.assets and not graph.assets.are_edges,
            "metadata": instance.metadata,
            "coordinates": graph.xy is not None,
        }
        if not number and (lost := [what for what, there in held.items() if there]):
            kind = "network's edges" if isinstance(graph, Network) else "tree"
            note("Note: CSV holds the %s, not its %s. JSON holds all", kind, ", ".join(lost))
        yield instance
