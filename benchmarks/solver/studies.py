"""Time studies with trips: `python -m benchmarks.solver.studies [FILE...]`.

It times DIT beside `--method milp`, fortification on one core and on two, and the whole `mcdit
rank` command beside a SciPy script. Without files, it closes streets of generated towns. The run
fails if any two answers disagree.
"""

import argparse
import json
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.commands.programs import OURS, PYTHON
from benchmarks.markdown import print_head, print_row
from mcdit.core.errors import InputError
from mcdit.core.experiments.compare import AGREEMENT
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import Recipe
from mcdit.core.formats.read import read_instances
from mcdit.core.formats.writers.instances import write_instances
from mcdit.core.model.assets import asset_names, owners
from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import as_network
from mcdit.core.model.options import Options
from mcdit.core.model.plan import present, targets_of
from mcdit.core.model.result import Result
from mcdit.core.solvers.question import question_of
from mcdit.core.solvers.search import solve

SCRIPT = PYTHON.given(Path(__file__).with_name("scipy_script.py"))
# Edges, trips and N of each town.
ATTACKED = [(60, 200, 3), (150, 1000, 3), (150, 1000, 5), (500, 5000, 3), (1500, 20_000, 2)]
FORTIFIED = [(150, 1000, 4), (500, 5000, 3)]
RANKED = [(1100, 90_000, 1)]
FORTIFY = 3  # Q, where a file has none
SAME_INCREASE = 1e-9  # of the SRD, whose rounding the script's subtraction leaves in an increase


class Disagreement(Exception):
    pass


def towns(sizes: list[tuple[int, int, int]]) -> Iterator[Instance]:
    """A trip is given up once it would be longer by twice the mean distance."""
    for edges, trips, budget in sizes:
        town = generate(Recipe("roads", edges, trips=trips, budget=budget))
        penalty = float(round(2 * present(town.graph).mean()))
        yield town.but(close=True, penalty=penalty, cost_limit=None)


def timed(instance: Instance, options: Options, concurrency: int = 1) -> Result:
    """On a copy of the graph, so that no run finds the shortest paths of an earlier one."""
    return solve(replace(instance, tree=replace(instance.graph)), options, concurrency=concurrency)


def check_agreement(first: Result, second: Result) -> None:
    if {first.status, second.status} <= {"optimal", "infeasible"}:
        values = [-1.0 if each.objective is None else each.objective for each in (first, second)]
        if not math.isclose(*values, rel_tol=AGREEMENT["dit"]):
            raise Disagreement(f"{first.name}: {values[0]} and {values[1]} are both called optimal")


def print_pair(instance: Instance, quick: Result, slow: Result, *more: object) -> None:
    """The ratio is only a lower limit if the slower run was cut off."""
    check_agreement(quick, slow)
    ended = [each.status in ("optimal", "infeasible") for each in (quick, slow)]
    times = (
        f"{each.seconds:.3f}" + ("" if done else f" ({each.status})")
        for each, done in zip((quick, slow), ended, strict=True)
    )
    ratio = f"{'' if ended[1] else 'over '}{slow.seconds / quick.seconds:.1f}" if ended[0] else ""
    print_row(*size_of(instance), instance.parameters.budget, *more, *times, ratio)


def size_of(instance: Instance) -> tuple[str, str, str]:
    return instance.name, f"{len(instance.graph):,}", f"{len(targets_of(instance.graph)):,}"


def print_attacks(instances: list[Instance], limit: float) -> None:
    print_head("DIT", "Edges", "Trips", "N", "Exact, s", "MILP, s", "Ratio")
    for each in instances:
        each = each.but(fortify=None)
        ours = timed(each, Options(time_limit=max(limit, 60)))
        try:
            print_pair(each, ours, timed(each, Options("milp", limit)))
        except InputError as error:
            print_row(*size_of(each), each.parameters.budget, f"{ours.seconds:.3f}", error, "")


def print_fortification(instances: list[Instance], limit: float) -> None:
    print_head(
        "Fortification", "Edges", "Trips", "N", "Q", "Attacks", "Two cores, s", "One, s", "Ratio"
    )
    for each in instances:
        each = each.but(fortify=each.parameters.fortify or FORTIFY)
        one, two = (timed(each, Options(time_limit=max(limit, 60)), cores) for cores in (1, 2))
        print_pair(each, two, one, each.parameters.fortify, one.subproblems)


def write_for_script(instance: Instance, path: Path) -> list[str]:
    """The arcs and trips as plain arrays. Returns the names of the assets that the script ranks.

    The arcs that leave a zone start at a copy of it, so that no path passes through. Those that
    leave the roots all start at one added node.
    """
    network = as_network(instance.graph)
    question = question_of(instance, cost_limit_of(instance.graph, instance.parameters))
    arcs, targets, count = network.arcs, network.targets, len(network.names)
    tail = np.repeat(np.arange(count), np.diff(arcs.start))
    forward, backward = (each[arcs.edge] for each in owners(network))
    asset = np.where(arcs.head == network.head[arcs.edge], forward, backward)
    start = np.where(network.zone, count - 1 + np.cumsum(network.zone), np.arange(count))
    count += int(network.zone.sum())
    if targets.origins is None:
        start[network.sources], count = count, count + 1
    origin = network.source if targets.origins is None else targets.origins
    np.savez(
        path,
        nodes=count,
        tail=start[tail],
        head=arcs.head,
        w=network.w[arcs.edge],
        rise=question.rise[arcs.edge],
        asset=asset,
        assets=(assets := question.raisable()),
        origin=np.broadcast_to(start[origin], len(targets)),
        destination=targets.nodes,
        weight=targets.weight,
        penalty=question.penalty,
    )
    names = asset_names(instance.graph)
    return [names[each] for each in assets]


@contextmanager
def one_core() -> Iterator[None]:
    """For the programs that start meanwhile, where the system can bind them."""
    if sys.platform != "linux":
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def print_rankings(instances: list[Instance]) -> None:
    print_head("Ranking", "Edges", "Trips", "Assets", "mcdit rank, s", "SciPy script, s", "Ratio")
    for each in instances:
        with TemporaryDirectory() as name, one_core():
            folder = Path(name)
            write_instances([each.but(fortify=None)], "json", folder / "study.json")
            names = write_for_script(each, folder / "study.npz")
            command = OURS.given("rank", "study.json", "--json")
            command.run(folder)  # which fills the cache of kernels
            ours, theirs = command.run(folder), SCRIPT.given("study.npz").run(folder)
        rows = {row["asset"]: row for row in map(json.loads, ours.output.splitlines())}
        for asset, line in zip(names, theirs.output.split(), strict=True):
            if abs(rows[asset]["increase"] - float(line)) > SAME_INCREASE * rows[asset]["srd"]:
                raise Disagreement(f"{each.name}: the script gives {line} for {rows[asset]}")
        times = f"{ours.seconds:.2f}", f"{theirs.seconds:.2f}"
        print_row(*size_of(each), f"{len(names):,}", *times, f"{theirs.seconds / ours.seconds:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("paths", nargs="*", type=Path, help="DIT instances (default: generated towns)")
    add("--only", choices=["dit", "fortify", "rank"], help="just this table")
    add("--time-limit", type=float, default=20.0, help="seconds for the MILP (default: 20)")
    arguments = parser.parse_args()
    try:
        given = list(read_instances(arguments.paths)) if arguments.paths else []
        if arguments.only in (None, "dit"):
            print_attacks(given or list(towns(ATTACKED)), arguments.time_limit)
            print()
        if arguments.only in (None, "fortify"):
            print_fortification(given or list(towns(FORTIFIED)), arguments.time_limit)
            print()
        if arguments.only in (None, "rank"):
            print_rankings(given or list(towns(RANKED)))
    except (InputError, Disagreement) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    os.environ.setdefault("MCDIT_COMPILED", "always")
    main()
