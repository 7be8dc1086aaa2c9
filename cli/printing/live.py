"""Solve in a thread, while this one shows how far that has come and listens for Ctrl-C."""

import signal
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from time import monotonic

from mcdit.cli.printing.terminal import REDRAW_SECONDS, progress
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
from mcdit.core.model.result import Result
from mcdit.core.report.wording import amount, shorten
from mcdit.core.solvers import search
from mcdit.core.solvers.stop import Stop

LONG_SECONDS = 1.0  # after which a solve shows its best plan and bound


def solve_in_view(
    jobs: deque[tuple[Instance, Options]],
    show: Callable[[int, Instance, Result], None],
    concurrency: int = 1,
) -> None:
    """Solve and show each job, removing it to free its memory. Ctrl-C keeps the best plan."""
    stop, printing = Stop(), threading.Lock()
    done, name, since = 0, "", monotonic()

    def solve_all() -> None:
        nonlocal done, name, since
        for at in range(len(jobs)):
            instance, options = jobs.popleft()
            done, name, since = at, instance.name, monotonic()
            result = search.solve(instance, options, stop, concurrency=concurrency)
            with printing:
                show(at, instance, result)
            if stop.interrupted:
                return

    with progress("Solving", len(jobs)) as update, ThreadPoolExecutor(1) as thread:

        def follow() -> None:
            while wait([solving], REDRAW_SECONDS).not_done:
                seconds = monotonic() - since
                note = _standing(stop, seconds) if seconds > LONG_SECONDS else shorten(name, 30)
                with printing:
                    update(done, note=note)

        if threading.current_thread() is threading.main_thread():  # as Slurm ends a job
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        solving = thread.submit(solve_all)
        try:
            follow()
        except KeyboardInterrupt:
            stop.interrupt()
            follow()
            raise
        finally:
            stop.set()
        solving.result()


def _standing(stop: Stop, seconds: float) -> str:
    if stop.progress is None and stop.round[1] > 1:  # as in a ranking, which has no bound
        return f"{100 * stop.round[0] // stop.round[1]}% done, {seconds:.0f} s"
    objective, bound = stop.progress or (None, None)
    plan = "no plan yet" if objective is None else f"best {amount(objective)}"
    return f"{plan}, bound {amount(bound)}, {seconds:.0f} s"
