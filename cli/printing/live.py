"""Solve in a thread, while this one shows how far that has come and listens for Ctrl-C."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from time import monotonic

from mcdit.cli.printing.terminal import REDRAW_SECONDS, progress
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
from mcdit.core.model.result import Result
from mcdit.core.report.wording import number, shorten
from mcdit.core.solvers import search
from mcdit.core.solvers.protocol import Progress
from mcdit.core.solvers.stop import Stop

LONG_SECONDS = 1.0  # after which a solve shows its best plan and bound


def solve_in_view(
    jobs: deque[tuple[Instance, Options]], show: Callable[[int, Instance, Result], None]
) -> None:
    """Solve and show each job, removing it to free its memory. Ctrl-C keeps the best plan."""
    stop, printing = Stop(), threading.Lock()
    done, name, since = 0, "", monotonic()

    def solve_all() -> None:
        nonlocal done, name, since
        for at in range(len(jobs)):
            instance, options = jobs.popleft()
            done, name, since = at, instance.name, monotonic()
            result = search.solve(instance, options, stop)
            with printing:
                show(at, instance, result)
            if stop.interrupted:
                return

    with progress("Solving", len(jobs)) as update, ThreadPoolExecutor(1) as thread:

        def follow() -> None:
            while wait([solving], REDRAW_SECONDS).not_done:
                seconds = monotonic() - since
                note = (
                    _standing(stop.progress, seconds)
                    if seconds > LONG_SECONDS
                    else shorten(name, 30)
                )
                with printing:
                    update(done, note=note)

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


def _standing(so_far: Progress | None, seconds: float) -> str:
    objective, bound = so_far or (None, None)
    plan = "no plan yet" if objective is None else f"best {number(objective)}"
    return f"{plan}, bound {number(bound)}, {seconds:.0f} s"
