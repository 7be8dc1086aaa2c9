"""What more workers give on one hard job.

    python -m benchmarks.solver.splitting [FILE] [--replay 8 64]

It solves the job on one core and on two. With --replay it then deals the job's parts to so many
imagined workers. Each part is really solved, one after another, with what its worker would have
known by then, and the seconds that it took move an imagined clock.
"""

import argparse
import heapq
from itertools import count
from time import perf_counter

import mcdit
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import Recipe
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
from mcdit.core.solvers.protocol import Outcome, Subproblem
from mcdit.core.solvers.search import advance, prepare, solve, solve_subproblem
from mcdit.core.solvers.splitting import Split

TOWN = Recipe("roads", 2000, trips=5000, budget=6)
TASK_SECONDS = 0.02  # to claim a task and to settle it, which is added to every part


def replay(instance: Instance, workers: int) -> tuple[float, int, float | None]:
    """The seconds that the job would take, its parts, and its objective."""
    clock, keys, options = 0.0, count(), Options()
    finished: dict[Subproblem, Outcome] = {}
    while isinstance(asked := advance(instance, options, finished), list):
        splits = [Split(each) for each in asked]
        running: list[tuple[float, int, Split, Outcome]] = []
        while running or not all(split.done for split in splits):
            ready = [split for split in splits if split.waiting]
            if ready and len(running) < workers:
                split, key = min(ready, key=lambda each: len(each.dealt)), next(keys)
                part = split.deal(key, workers)
                assert part
                outcome = solve_subproblem(instance, part, options)
                end = clock + outcome.seconds + TASK_SECONDS
                heapq.heappush(running, (end, key, split, outcome))
            else:
                clock, key, split, outcome = heapq.heappop(running)
                split.absorb(key, outcome)
        finished |= {split.subproblem: split.outcome() for split in splits}
    return clock, next(keys), asked.objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="an instance, in place of a generated town")
    parser.add_argument("-N", type=int, help="another budget")
    parser.add_argument("--replay", type=int, nargs="+", default=[], metavar="WORKERS")
    args = parser.parse_args()
    instance = mcdit.read(args.file) if args.file else generate(TOWN).but(close=True, penalty=500)
    instance = instance.but(budget=args.N) if args.N else instance
    prepare(Options(), 10**6, True)
    print("| Workers | Seconds | Times as fast | Objective |\n| --- | --- | --- | --- |")
    alone = 0.0
    for cores in 1, 2:
        start, result = perf_counter(), solve(instance, Options(), concurrency=cores)
        seconds = perf_counter() - start
        alone = alone or seconds
        print(
            f"| {cores} | {seconds:.1f} | {alone / seconds:.2f} | {result.objective} |", flush=True
        )
    for workers in args.replay:
        seconds, parts, objective = replay(instance, workers)
        figures = f"{seconds:.1f} | {alone / seconds:.1f} | {objective}"
        print(f"| {workers}, replayed in {parts} parts | {figures} |", flush=True)


if __name__ == "__main__":
    main()
