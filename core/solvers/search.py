"""One search for every driver.

A search is a pure function that asks for subproblems, a round at a time. `advance` replays it over
the finished ones and breaks off at the first round with a gap, so any process can resume any job,
and the order in which subproblems end changes nothing. `solve` fills each gap as it comes.
"""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import perf_counter, process_time, thread_time
from typing import TypeVar

from mcdit.core import jit
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.model.result import Result
from mcdit.core.solvers import methods
from mcdit.core.solvers.protocol import WITHIN_GAP, Outcome, OutOfTime, Subproblem
from mcdit.core.solvers.rounds import Ending, result_of, run_search
from mcdit.core.solvers.stop import Stop

T = TypeVar("T")
Finished = Mapping[Subproblem, Outcome]
Record = Callable[[Subproblem, Outcome], None]

SMALL_TREE = 50_000  # edges, over which a pass still takes only milliseconds
SHORT_LIMIT = 5  # seconds, of which loading machine code would take a noticeable part


def prepare(options: Options, edges: int, networks: bool | None = None) -> None:
    """Load machine code before the clock starts, where the work or a short time limit needs it.

    Call this before forking too, so that children inherit the kernels. Those for networks are left
    to their first call, unless there are `networks`, or that is unknown and timings count.
    """
    methods.load(options.method)
    if options.time_limit is not None and options.time_limit < SHORT_LIMIT:
        edges = max(edges, jit.LARGE)
    packages: list[str] = [options.method]
    if options.method == "exact" and not (jit.mode() == "always" if networks is None else networks):
        packages = ["exact.tree", "exact.canonical", "exact.ties"]
    jit.prepare(edges, "mcdit.core.model", *(f"mcdit.core.solvers.{each}" for each in packages))


def solve(
    instance: Instance,
    options: Options,
    stop: Stop | None = None,
    finished: Finished | None = None,
    record: Record | None = None,
    concurrency: int = 1,
) -> Result:
    """Run the whole search here. `record` sees each new outcome, perhaps in another thread."""
    options, stop = instance.limited(options), stop or Stop()
    methods.check(instance, options)
    prepare(options, len(instance.graph), isinstance(instance.graph, Network))
    ending = conclude(instance, options, stop, finished, record, concurrency)
    result = result_of(instance, options.method, *ending)
    history = stop.history_until(result.objective, result.bound)
    return replace(result, history=history) if history else result


def conclude(
    instance: Instance,
    options: Options,
    stop: Stop,
    finished: Finished | None = None,
    record: Record | None = None,
    concurrency: int = 1,
) -> Ending:
    """`solve` for a caller that has called `prepare`, and needs no list of upgrades."""
    known = dict(finished or {})
    traced = record is not None or options.method != "exact"
    stop.start_job()

    def solve_part(part: Subproblem, own: Stop) -> Outcome:
        return _timed(instance, part, options, own, traced)

    def fill(subproblems: Sequence[Subproblem]) -> list[Outcome]:
        missing = [each for each in dict.fromkeys(subproblems) if each not in known]
        if missing and concurrency > 1 and methods.may_split(instance, options):
            from mcdit.core.solvers.threads import solve_together

            outcomes = iter(solve_together(missing, solve_part, concurrency, stop))
        else:
            outcomes = (solve_part(each, stop) for each in missing)
        for done, (subproblem, outcome) in enumerate(zip(missing, outcomes, strict=True), 1):
            known[subproblem], stop.round = outcome, (done, len(missing))
            if record:
                record(subproblem, outcome)
        return [known[subproblem] for subproblem in subproblems]

    return watched(instance, options, stop, lambda: run_search(instance, options, fill, stop))


def advance(instance: Instance, options: Options, finished: Finished) -> list[Subproblem] | Result:
    """The unfinished subproblems of the current round, or the result."""
    try:
        return _replay(instance, options, finished, _Waiting)
    except _Waiting as waiting:
        return list(waiting.args[0])


def result_so_far(instance: Instance, options: Options, finished: Finished) -> Result:
    """What the job would answer if its time ran out now."""
    return _replay(instance, options, finished, OutOfTime)


def solve_subproblem(
    instance: Instance, subproblem: Subproblem, options: Options, stop: Stop | None = None
) -> Outcome:
    """Solve a subproblem that `advance` asked for, or a part of one that a `Split` dealt.

    The outcome is `paused` if the time limit, the part's time slice or `stop.interrupt` cut it
    short. `stop.set` makes it raise `Stopped`.
    """
    stop, options = stop or Stop(), instance.limited(options)
    prepare(options, len(instance.graph), isinstance(instance.graph, Network))
    return watched(
        instance, options, stop, lambda: _timed(instance, subproblem, options, stop, True)
    )


def best_so_far(instance: Instance, stop: Stop) -> Outcome | None:
    """For another thread: the best plan of the DIT that is running, for `Split.offer`."""
    if (best := stop.best) is None or (view := methods.view_of(instance)) is None:
        return best
    return best.but(raised=view.outward(best.raised))


def watched(instance: Instance, options: Options, stop: Stop, work: Callable[[], T]) -> T:
    """A thread would add half to a small exact solve, which watches its own long kernels."""
    small = options.method == "exact" and len(instance.graph) <= SMALL_TREE
    return work() if small and instance.parameters.norm != "l1" else stop.watch(work)


class _Waiting(Exception):
    """Breaks off a replay. Its argument lists the subproblems that the search waits for."""


def _replay(
    instance: Instance, options: Options, finished: Finished, at_gap: type[Exception]
) -> Result:
    def outcomes_of(subproblems: Sequence[Subproblem]) -> list[Outcome]:
        if missing := [each for each in dict.fromkeys(subproblems) if each not in finished]:
            raise at_gap(missing)
        return [finished[subproblem] for subproblem in subproblems]

    options = instance.limited(options)
    return result_of(instance, options.method, *run_search(instance, options, outcomes_of, None))


def _timed(
    instance: Instance, subproblem: Subproblem, options: Options, stop: Stop, traced: bool
) -> Outcome:
    """With its times. A `traced` outcome has the StRD of its plan, which SQL and pictures show."""
    alone = threading.current_thread() is threading.main_thread() or options.method != "exact"
    cpu_time, seconds = process_time if alone else thread_time, subproblem.time_limit
    start, cpu_start, stop.best = perf_counter(), cpu_time(), None
    if subproblem.time_slice and methods.may_pause(instance, options):
        seconds = min(seconds or math.inf, subproblem.time_slice)
    with stop.after(seconds):
        found = methods.solve_subproblem(instance, subproblem, options, stop)
    times = {"seconds": perf_counter() - start, "cpu_seconds": cpu_time() - cpu_start}
    late = stop.flag[0] or times["seconds"] >= (seconds or math.inf)
    paused = bool(late) and found.status in ("feasible", "unknown")
    paused, strd = paused and found.reason not in (None, WITHIN_GAP), found.strd
    if traced and strd is None and found.raised is not None and subproblem.cost_limit is not None:
        strd = recompute(
            instance.graph, found.raised, subproblem.cost_limit, instance.parameters
        ).strd
    return found.but(strd=strd, paused=paused, **times)
