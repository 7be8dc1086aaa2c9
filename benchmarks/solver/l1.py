"""The l1 norm on a large tree with no N and no M: `python -m benchmarks.solver.l1`."""

import argparse
import os
from time import process_time

from benchmarks.markdown import print_head, print_row
from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.model.gains import full_cost
from mcdit.core.model.options import Options
from mcdit.core.solvers.search import solve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000)
    recipe = Recipe("recursive", parser.parse_args().edges)
    tree = generate(recipe).but(norm="l1", budget=None, min_strd=0.0)
    dit = tree.but(cost_limit=full_cost(tree.graph, tree.parameters) / 3)
    mcdit = tree.but(cost_limit=None, min_srd=solve(dit, Options()).srd)
    print_head("Problem", "Status", "Raised edges", "Search, s", "With its list of upgrades, CPU s")
    for instance in (dit, mcdit):
        start = process_time()
        result = solve(instance, Options())
        times = f"{result.seconds:.2f}", f"{process_time() - start:.2f}"
        print_row(result.problem, result.status, f"{len(result.upgrades):,}", *times)


if __name__ == "__main__":
    os.environ.setdefault("MCDIT_COMPILED", "always")
    main()
