"""Hand a program to HiGHS, and watch it run."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsStatus

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.milp.program import Program

POLL_SECONDS = 0.05
GRACE_SECONDS = 0.5  # for HiGHS to end once it is told to


class Run(NamedTuple):
    """What HiGHS believes, within its own tolerances."""

    finished: bool
    solution: Floats | None
    # In the user's units, without the constant. It is infinite if nothing is feasible or known.
    bound: float
    ending: str
    branches: int = 0


def version() -> str:
    return ".".join(
        str(getattr(highspy, f"HIGHS_VERSION_{x}")) for x in ("MAJOR", "MINOR", "PATCH")
    )


def load(program: Program, **options: float | str) -> highspy.Highs | None:
    """HiGHS on one thread with zero gap, ready to run. None if it refuses the numbers."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    settings = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for name, value in (settings | options).items():
        highs.setOptionValue(name, value)
    count, binaries, sense = len(program.upper), program.binaries, highspy.ObjSense
    columns = np.arange(count, dtype=np.int32)
    statuses = [
        highs.addVars(count, np.zeros(count), program.upper),
        highs.changeColsCost(count, columns, program.objective),
        highs.changeColsIntegrality(binaries, columns[:binaries], np.ones(binaries, np.uint8)),
        highs.changeObjectiveSense(sense.kMaximize if program.maximise else sense.kMinimize),
    ]
    for rows in program.rows:
        endless = np.full(len(rows.limits), np.inf)
        lower, upper = (rows.limits, endless) if rows.at_least else (-endless, rows.limits)
        starts, columns = rows.starts()[:-1].astype(np.int32), rows.columns.astype(np.int32)
        statuses.append(
            highs.addRows(len(endless), lower, upper, len(columns), starts, columns, rows.values)
        )
    return None if HighsStatus.kError in statuses else highs


def run_until(
    highs: highspy.Highs, program: Program, flag: Ints, tell: Callable[[Run], bool]
) -> Run:
    """Run to the end, or until `flag[0]` is set.

    `tell` hears of the plan and the bound meanwhile, and returns whether they are enough.

    Presolve calls no callback, but does read the time limit. Some steps heed neither for many
    seconds. HiGHS is then left to wind down in its thread, and its last plan is the answer.
    """
    latest = Run(False, None, np.inf if program.maximise else -np.inf, "interrupted")
    called_off = False  # unlike `flag`, this stays set when the next subproblem starts

    def poll(event: Any) -> None:
        if called_off:
            event.interrupt()

    def keep(event: Any) -> None:
        nonlocal latest
        latest = latest._replace(solution=np.array(event.data_out.mip_solution))

    def tighten(event: Any) -> None:
        nonlocal latest
        bound, branches = event.data_out.mip_dual_bound, event.data_out.mip_node_count
        latest = latest._replace(bound=program.scale * bound, branches=branches)

    def work() -> None:  # an executor would fail once the main thread has ended
        try:
            running.set_result(highs.run())
        except BaseException as error:
            running.set_exception(error)

    highs.cbMipImprovingSolution.subscribe(keep)
    highs.cbMipInterrupt.subscribe(tighten)
    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(poll)
    running = Future[HighsStatus]()
    # The command line looks for this name after Ctrl-C.
    threading.Thread(target=work, name="HiGHS", daemon=False).start()
    while not flag[0] and not running.done():
        if wait([running], POLL_SECONDS).not_done and tell(latest):
            break
    if called_off := not running.done():
        highs.setOptionValue("time_limit", 0.0)
        if wait([running], GRACE_SECONDS).not_done:
            return latest
    running.result()
    return read(highs, program)


def read(highs: highspy.Highs, program: Program) -> Run:
    """The end of the last run."""
    status, info = highs.getModelStatus(), highs.getInfo()
    ending, branches = highs.modelStatusToString(status), max(0, info.mip_node_count)
    bound = np.inf if program.maximise else -np.inf
    # HiGHS does not look at the rows of a model with no columns.
    unmet = any(x.at_least and (x.limits[x.lengths == 0] > 0).any() for x in program.rows)
    if unmet or status in (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible):
        return Run(True, None, -bound, ending, branches)  # every column is bounded
    finished = status in (HighsModelStatus.kOptimal, HighsModelStatus.kModelEmpty)
    found = finished or info.primal_solution_status == highspy.kSolutionStatusFeasible
    stopped = status in (HighsModelStatus.kInterrupt, HighsModelStatus.kTimeLimit)
    if finished:
        ends = [info.objective_function_value, *[info.mip_dual_bound] * (program.binaries > 0)]
        bound = max(ends) if program.maximise else min(ends)  # they differ by a gap
    elif program.binaries and stopped and (branches or found):
        bound = info.mip_dual_bound
    solution = np.array(highs.getSolution().col_value) if found else None
    return Run(finished, solution, program.scale * bound, ending, branches)
