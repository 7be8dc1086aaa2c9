"""The paper's algorithms beside the exact method: `python -m benchmarks.solver.paper`.

The paper's instances are not published, so these come from `mcdit generate`, with r = 1 and
N = n / 5 (N = 1 for Algorithm 1). Its Matlab times are from other instances and another machine.

`generate` builds M to bind and D to be barely within reach, which is hard on a heuristic. So
misses are also counted on plain instances: the same trees, with M and D drawn evenly between what
each has and the most that is within reach.
"""

import argparse
import os
import random
import sys
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from benchmarks.markdown import print_head, print_row
from mcdit.core.experiments.compare import AGREEMENT, compare, shortfall
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import SHAPES, Recipe, Shape
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.result import Result
from mcdit.core.solvers.reach import reach
from mcdit.core.solvers.search import solve

SIZES = (10, 50, 100, 300, 500)
LAMBDAS = (0.1, 0.5, 0.9, 0.99)
WIDTH = 1.0  # to within which Algorithm 4 says that it finds K
# Mean seconds in the paper's table "Performance of Algorithms", as printed.
PUBLISHED = {
    1: (0.0002, 0.0009, 0.00013, 0.0040, 0.0103),
    2: (0.0008, 0.0205, 0.0834, 0.7281, 2.3140),
    3: (0.0010, 0.0531, 0.2487, 3.1651, 10.9810),
    4: (0.0046, 0.2266, 0.9446, 15.5903, 48.5955),
}


class Kind(NamedTuple):
    """Instances that the paper method gives to one algorithm."""

    algorithm: int
    plain: bool = True
    lam: float | None = None

    def label(self) -> str:
        if self.lam is not None:
            return f"λ = {self.lam:g}"
        return "plain" if self.plain else "M binds"

    def posed(self, shape: Shape, edges: int, seed: int) -> Instance:
        recipe = Recipe(shape, edges, "dit" if self.plain or self.algorithm < 4 else "mcdit", seed)
        built = generate(
            replace(recipe, budget_share=0.5 / edges) if self.algorithm == 1 else recipe
        )
        if not self.plain:
            return built
        given = Parameters(built.parameters.cost_limit, budget=built.parameters.budget)
        if self.lam is not None:
            return replace(built, parameters=replace(given, lam=self.lam))
        draw, most = random.Random(seed).uniform, reach(replace(built, parameters=given), Options())
        given = replace(given, min_strd=draw(most.strd, most.max_strd or 0.0))
        if self.algorithm == 4:
            best = solve(replace(built, parameters=given), Options())
            given = replace(given, cost_limit=None, min_srd=draw(most.srd, best.srd or 0.0))
        return replace(built, parameters=given)


def judged(exact: Sequence[Result], paper: Sequence[Result]) -> list[str]:
    """The misses, the costs that are high by no more than WIDTH, and the mean and worst gap."""
    misses, near, gaps = 0, 0, []
    for best, found in zip(exact, paper, strict=True):
        if best.objective is None or found.objective is None:
            misses += found.status != best.status
            continue
        gaps.append(gap := max(0.0, shortfall(best.problem, found.objective, best.objective)))
        if gap > AGREEMENT[best.problem]:
            within = best.problem == "mcdit" and found.objective <= best.objective + WIDTH
            misses, near = misses + (not within), near + within
    counts = [f"{misses} of {len(exact)}", str(near) if exact[0].problem == "mcdit" else "-"]
    return [*counts, *(f"{gap:.3%}" for gap in (fmean(gaps or [0]), max(gaps, default=0)))]


def main(arguments: Sequence[str] | None = None) -> int:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--trials", type=int, default=30, help="instances a row (default: 30)")
    flags.add_argument("--min-edges", type=int, default=SIZES[0], help="skip smaller sizes")
    flags.add_argument("--max-edges", type=int, default=SIZES[-1], help="skip larger sizes")
    flags.add_argument("--shape", choices=SHAPES, default=Recipe.shape)
    flags.add_argument(
        "--lambda", type=float, nargs="+", default=LAMBDAS, dest="lams", help="for Algorithm 2"
    )
    args = flags.parse_args(arguments)
    if args.trials < 1 or not all(0 <= lam <= 1 for lam in args.lams):
        flags.error("give at least 1 trial, and each lambda from 0 to 1")

    print_head(
        *("Algorithm", "n", "Instances", "Published mean ms", "Mean ms", "Min", "Max"),
        *("Exact mean ms", "Misses", "Within its width", "Mean gap", "Worst gap"),
    )
    kinds = [Kind(algorithm, plain) for algorithm in (1, 3, 4) for plain in (True, False)]
    kinds[2:2] = [Kind(2, lam=lam) for lam in args.lams]
    conflicts = []
    for kind in kinds:
        for edges, seconds in zip(SIZES, PUBLISHED[kind.algorithm], strict=True):
            if not args.min_edges <= edges <= args.max_edges:
                continue
            trials = [kind.posed(args.shape, edges, seed) for seed in range(args.trials)]
            exact, paper = (
                [solve(instance, Options(method)) for instance in [trials[0], *trials]][1:]
                for method in ("exact", "paper")
            )  # the first solve is the warm-up
            conflicts += compare(("", result) for result in exact + paper).conflicts
            times = [result.seconds for result in paper]
            figures = fmean(times), min(times), max(times), fmean(x.seconds for x in exact)
            print_row(
                *(kind.algorithm, edges, kind.label(), f"{1000 * seconds:g}"),
                *(f"{1000 * x:,.2f}" for x in figures),
                *judged(exact, paper),
            )
    print(
        "\nA miss is a worse objective than the optimum, or no plan. Algorithm 4 claims K only to"
        f" within {WIDTH:g}, so such a cost is counted apart. Gaps are over all plans."
    )
    for conflict in conflicts:
        print(f"DISAGREEMENT on {conflict}")
    return 1 if conflicts else 0


if __name__ == "__main__":
    os.environ.setdefault("MCDIT_COMPILED", "always")
    sys.exit(main())
