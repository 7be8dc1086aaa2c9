"""Solve a round of subproblems on this machine's cores. Kernels release the GIL, so threads do."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import count
from time import perf_counter
from typing import NamedTuple

from mcdit.core.solvers.protocol import Outcome, Subproblem
from mcdit.core.solvers.splitting import Split
from mcdit.core.solvers.stop import Stop

POLL_SECONDS = 0.05  # between looks at the caller's stop flag


class _Part(NamedTuple):
    split: Split
    key: int
    stop: Stop


def solve_together(
    subproblems: Sequence[Subproblem],
    solve_part: Callable[[Subproblem, Stop], Outcome],
    concurrency: int,
    stop: Stop,
) -> list[Outcome]:
    """Their outcomes, once all are done or the round has used up their time limits."""
    splits = [Split(replace(each, time_limit=None)) for each in subproblems]
    running: dict[Future[Outcome], _Part] = {}
    keys, start = count(), perf_counter()
    seconds = sum(each.time_limit or 0.0 for each in subproblems) or None
    if len(splits) == 1:  # most searches end within their first slice, and need no thread
        key, (split,) = next(keys), splits
        first = split.deal(key, concurrency)
        assert first
        outcome = solve_part(replace(first, time_limit=seconds), stop)
        if not outcome.paused or stop.interrupted or outcome.seconds >= (seconds or math.inf):
            return [outcome]
        split.absorb(key, outcome)
    left = seconds and max(0.0, seconds - (perf_counter() - start))
    with ThreadPoolExecutor(concurrency) as threads, stop.after(left):
        try:
            while True:
                # Each subproblem has one turn even if no time is left, so that it gives a bound.
                ready = [x for x in splits if x.waiting and not (stop.flag[0] and x.has_begun)]
                if ready and len(running) < concurrency:
                    split = min(ready, key=lambda x: (len(x.dealt), x.best.seconds))
                    part = _Part(split, next(keys), Stop())
                    dealt = split.deal(part.key, concurrency)
                    assert dealt
                    running[threads.submit(solve_part, dealt, part.stop)] = part
                    continue
                if not running:
                    break
                for part in running.values():
                    if stop.flag[0] or part.split.ended:
                        part.stop.interrupt()
                for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    part = running.pop(future)
                    part.split.absorb(part.key, future.result())
                    stop.round = sum(split.done for split in splits), len(splits)
                    if part.stop.progress and not part.split.done:  # its SRD is the job's objective
                        so_far = part.split.outcome()
                        stop.report(so_far.srd, so_far.bound)
        finally:
            for part in running.values():
                part.stop.set()
    # The round's duration is shared out, so that a job's seconds are those that it was worked on.
    outcomes = [split.outcome() for split in splits]
    share = (perf_counter() - start) / (sum(each.seconds for each in outcomes) or 1.0)
    return [each.but(seconds=each.seconds * share) for each in outcomes]
