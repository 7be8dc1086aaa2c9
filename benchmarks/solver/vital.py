"""Most vital arcs, by the exact method and by HiGHS: `python -m benchmarks.solver.vital [FILE...]`.

Each network has one target. Its arcs are closed, and then delayed by their own amounts. Both
methods have one core and the same time limit. The run fails if a plan passes the other's bound.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean, mean

from benchmarks.markdown import print_head, print_row
from mcdit.core import jit
from mcdit.core.errors import InputError
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import Recipe
from mcdit.core.formats.read import read_instances
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.result import Result
from mcdit.core.solvers.search import solve

HIGHS_TOLERANCE = 1e-6  # by which a plan may pass a bound of HiGHS's, relatively


def networks(paths: Sequence[Path], sizes: Sequence[int], seeds: int) -> Iterator[Instance]:
    if paths:
        yield from read_instances(paths, complete=False)
        return
    for size in sizes:
        for seed in range(seeds):
            grid = generate(Recipe("israeli-wood", seed=seed, size=(size, size), budget=1))
            yield replace(grid, name=f"{size}x{size}, seed {seed}")


def compare(instances: Sequence[Instance], time_limit: float) -> list[str]:
    """Print a row for each instance, and a summary. Give the names of those that disagree."""
    print_head("Network", "N", "Plan", "Bound", "Seconds", "HiGHS: plan", "Bound", "Seconds")
    pairs = []
    for instance in instances:
        pair = [solve(instance, Options(each, time_limit=time_limit)) for each in ("exact", "milp")]
        figures = [f"{x or 0:.6g}" for r in pair for x in (r.srd, r.bound, round(r.seconds, 3))]
        print_row(instance.name, instance.parameters.budget, *figures)
        pairs.append(pair)
    print()
    for name, results in zip(("Exact", "HiGHS"), zip(*pairs, strict=True), strict=True):
        proved = sum(each.status == "optimal" for each in results)
        seconds = geometric_mean(each.seconds for each in results)
        print(
            f"{name}: {proved} of {len(results)} proved, in {seconds:.3g} s on the geometric mean. "
            f"The bound is {mean(map(_gap, results)):.1%} above the plan on average."
        )
    print()
    return [one.name for one, other in pairs if _passes(one, other) or _passes(other, one)]


def _gap(result: Result) -> float:
    """Without a plan, it is taken from the present distance."""
    plan = result.srd or result.srd_before
    return result.bound / plan - 1 if result.bound and plan else 0.0


def _passes(one: Result, other: Result) -> bool:
    return other.bound is not None and (one.srd or 0) > other.bound * (1 + HIGHS_TOLERANCE)


def main(arguments: Sequence[str] | None = None) -> int:
    flags = argparse.ArgumentParser(description=__doc__)
    add = flags.add_argument
    add("paths", nargs="*", type=Path, help="networks (default: Israeli and Wood's grids)")
    add("--sizes", nargs="+", type=int, default=[20, 30], help="the sides of those grids")
    add("--seeds", type=int, default=2, help="how many grids of each size")
    add("--closures", nargs="*", type=int, default=[5, 7], metavar="N", help="arcs to close")
    add("--delays", nargs="*", type=int, default=[10, 15, 20], metavar="N", help="arcs to delay")
    add("--time-limit", type=float, default=3.0, help="seconds for each solve (default: 3)")
    args, wrong = flags.parse_args(arguments), []
    try:
        found = list(networks(args.paths, args.sizes, args.seeds))
        if jit.mode() != "never":
            jit.load("mcdit.core.model", "mcdit.core.solvers.exact.network")
        for title, budgets in ("Closures", args.closures), ("Delays", args.delays):
            asked = [Parameters(budget=each, close=title == "Closures") for each in budgets]
            if instances := [replace(x, parameters=each) for x in found for each in asked]:
                print(f"### {title}\n")
                wrong += compare(instances, args.time_limit)
    except (InputError, OSError) as error:
        flags.error(str(error))
    print(f"DISAGREEMENT on {', '.join(wrong)}" if wrong else "No answers disagree.")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
