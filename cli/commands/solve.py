"""`solve`: answers from this process, with no database."""

import gc
import logging
import sys
from collections import deque
from itertools import product
from typing import TYPE_CHECKING

from mcdit.cli.command import Json
from mcdit.cli.flags.inputs import Inputs
from mcdit.cli.flags.solving import Solving

if TYPE_CHECKING:
    from mcdit.core.model.instance import Instance
    from mcdit.core.model.result import Result


def solve(inputs: Inputs, solving: Solving, as_json: Json = False) -> None:
    """Solve instances in this process and print the plans. Ctrl-C prints the best plan so far.

    Example: mcdit solve examples/supply.json -N 3
    """
    from mcdit.cli.printing.live import solve_in_view
    from mcdit.core.solvers import search

    methods = solving.options()
    jobs = deque(product(inputs.instances(), methods))
    for options in methods:
        search.prepare(options, sum(len(instance.tree) for instance, _ in jobs))
    gc.freeze()  # a full collection of what is loaded by now would outlast most solves
    solve_in_view(jobs, _print_json if as_json else _print_words)


def _print_json(number: int, instance: "Instance", result: "Result") -> None:
    from mcdit.core.formats.writers.json_line import json_line

    fields = result.as_dict()
    if whole := _on_whole_network(instance, result):
        fields["network_srd"], fields["network_strd"], sentence = whole
        logging.getLogger("mcdit").warning("Note: %r: %s", instance.name, sentence)
    sys.stdout.write(json_line(fields))
    sys.stdout.flush()


def _print_words(number: int, instance: "Instance", result: "Result") -> None:
    from mcdit.cli.printing.describe import print_result
    from mcdit.cli.printing.terminal import out

    if number:
        out.line()
    print_result(result, instance.tree)
    if whole := _on_whole_network(instance, result):
        out.line()
        out.print(whole[2], style="yellow", width=min(80, out.width))


def _on_whole_network(instance: "Instance", result: "Result") -> tuple[float, float, str] | None:
    """What a plan for a shortest-path tree really gives: its SRD, its StRD, and that in words."""
    if getattr(instance.tree, "whole", None) is None:
        return None
    from mcdit.core.model.building.reduction import on_whole_network
    from mcdit.core.report.wording import number

    if (figures := on_whole_network(instance.tree, result)) is None:
        return None
    sentence = (
        "On the whole network, where traffic can go round a raised edge, this plan gives an SRD of"
        f" {number(figures[0])} and an StRD of {number(figures[1])}. --network solves for that."
    )
    return *figures, sentence
