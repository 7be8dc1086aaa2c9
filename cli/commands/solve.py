"""`solve`, `rank` and `evaluate`: answers from this process, with no database."""

import gc
import logging
import sys
from collections import deque
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mcdit.cli.command import Json
from mcdit.cli.commands.plot import Title
from mcdit.cli.flags.inputs import Inputs
from mcdit.cli.flags.solving import Solving, Threads
from mcdit.core.errors import McditError
from mcdit.core.model.options import Options

if TYPE_CHECKING:
    from mcdit.core.model.instance import Instance
    from mcdit.core.model.result import Result


def _output(kinds: str) -> object:
    return typer.Option("-o", "--output", metavar="FILE", help=f"Also write {kinds}.")


def solve(
    inputs: Inputs,
    solving: Solving,
    concurrency: Threads = None,
    title: Title = None,
    as_json: Json = False,
) -> None:
    """Solve instances in this process and print the plans. Ctrl-C prints the best plan so far.

    Example: mcdit solve examples/supply.json -N 3
    """
    from mcdit.cli.printing.live import solve_in_view
    from mcdit.core.cores import checked_concurrency
    from mcdit.core.solvers import search
    from mcdit.core.solvers.methods import check

    methods, threads = solving.options(), checked_concurrency(concurrency)
    jobs = deque(product(inputs.instances(), methods))
    for instance, options in jobs:
        check(instance, options)
    for options in methods:
        search.prepare(options, sum(len(instance.graph) for instance, _ in jobs))
    gc.freeze()  # a full collection of what is loaded by now would outlast most solves
    solve_in_view(jobs, _print_json if as_json else partial(_print_words, title=title), threads)


def rank(
    inputs: Inputs,
    output: Annotated[
        Path | None, _output("a .csv, .xlsx or .geojson table, or a .png, .svg or .pdf map")
    ] = None,
    concurrency: Threads = None,
    title: Title = None,
    as_json: Json = False,
) -> None:
    """List what each asset does when it alone is raised or closed, worst first.

    Example: mcdit rank examples/supply.json
    """
    from mcdit.cli.printing.live import solve_in_view
    from mcdit.core.cores import checked_concurrency
    from mcdit.core.formats.writers.json_line import json_line

    def show(number: int, instance: "Instance", result: "Result") -> None:
        if result.status != "optimal":
            raise McditError(f"{instance.name}: the ranking is not complete: {result.reason}")
        if as_json:
            sys.stdout.writelines(json_line(each._asdict()) for each in result.ranking)
        else:
            _print_words(number, instance, result, title)
        _save(instance, result, output, title)

    instance = inputs.one(complete=False).attack(rank=True, budget=None)
    _check_output(output, instance)
    solve_in_view(deque([(instance, Options())]), show, checked_concurrency(concurrency))


def evaluate(
    inputs: Inputs,
    raised: Annotated[
        list[str],
        typer.Option("--raise", metavar="ASSETS", help="The assets to raise: a,b or a table."),
    ],
    output: Annotated[Path | None, _output("a .png, .svg or .pdf picture, or .geojson")] = None,
    title: Title = None,
    as_json: Json = False,
) -> None:
    """Show what a given plan does, such as a flood's list of closed roads.

    Example: mcdit evaluate examples/supply.json --raise "North hub,Airfield"
    """
    from mcdit.core.formats.graphs.study import assets_named
    from mcdit.core.formats.read_options import Several
    from mcdit.core.formats.text.decoding import warner
    from mcdit.core.solvers.evaluate import evaluate

    instances = [inputs.one(complete=False)] if output else list(inputs.instances(complete=False))
    for number, instance in enumerate(instances):
        _check_output(output, instance)
        assets = assets_named(
            instance.graph, Several(raised), "--raise", None, warner(instance.name)
        )
        result = evaluate(instance, assets)
        (_print_json if as_json else partial(_print_words, title=title))(number, instance, result)
        _save(instance, result, output, title)


def _check_output(path: Path | None, instance: "Instance") -> None:
    if path:
        from mcdit.core.report.saving import format_of

        format_of(path, instance)


def _save(instance: "Instance", result: "Result", path: Path | None, title: str | None) -> None:
    if path:
        from mcdit.core.report.saving import write_result
        from mcdit.core.report.scene import Solved

        write_result(Solved(replace(instance, parameters=result.parameters), result), path, title)


def _print_json(number: int, instance: "Instance", result: "Result") -> None:
    from mcdit.core.formats.writers.json_line import json_line

    fields = result.as_dict()
    if whole := _on_whole_network(instance, result):
        fields["network_srd"], fields["network_strd"], sentence = whole
        logging.getLogger("mcdit").warning("Note: %r: %s", instance.name, sentence)
    sys.stdout.write(json_line(fields))
    sys.stdout.flush()


def _print_words(
    number: int, instance: "Instance", result: "Result", title: str | None = None
) -> None:
    from mcdit.cli.printing.describe import print_result
    from mcdit.cli.printing.terminal import out

    if number:
        out.line()
    print_result(result, instance.graph, title=title)
    if whole := _on_whole_network(instance, result):
        out.line()
        out.print(whole[2], style="yellow", width=min(80, out.width))


def _on_whole_network(instance: "Instance", result: "Result") -> tuple[float, float, str] | None:
    """What a plan for a shortest-path tree really gives: its SRD, its StRD, and that in words."""
    if getattr(instance.graph, "whole", None) is None:
        return None
    from mcdit.core.model.building.reduction import on_whole_network
    from mcdit.core.report.wording import number

    if (figures := on_whole_network(instance.graph, result)) is None:
        return None
    sentence = (
        "On the whole network, where traffic can go round a raised edge, this plan gives an SRD of"
        f" {number(figures[0])} and an StRD of {number(figures[1])}. --network solves for that."
    )
    return *figures, sentence
