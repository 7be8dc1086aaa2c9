"""The solving that one task does. Nothing here writes to the database."""

from collections.abc import Callable

from mcdit.core.errors import SolverError
from mcdit.core.model.instance import Instance
from mcdit.core.model.result import Result
from mcdit.core.solvers.protocol import Outcome, Subproblem
from mcdit.core.solvers.search import advance, solve, solve_subproblem
from mcdit.core.solvers.stop import Stop
from mcdit.core.store.queue.leases import Task
from mcdit.core.store.queue.settlement import Ending, Report
from mcdit.core.store.reading.graph_cache import GraphCache
from mcdit.core.store.rows import Step, stated


def solve_task(
    task: Task, worker: str, graphs: GraphCache, stop: Stop, report: Callable[[Report], None]
) -> None:
    """Solve one subproblem, or under `--split job` all that remain, and report each."""
    row = task.row
    finished = {step.subproblem: step.outcome for step in task.steps}

    def record(subproblem: Subproblem, outcome: Outcome) -> None:
        finished[subproblem] = outcome
        position = row.position or task.last_position + 1
        task.steps.append(Step(position, subproblem, outcome, worker, row.attempts))
        report(Report(task, task.steps[-1]))

    def ending() -> Ending:
        parameters, options = stated(row)
        task.graph = graphs.get(row.tree, row.data)
        instance = Instance(row.name, task.graph, parameters)
        subproblem = task.subproblem
        if subproblem is None and task.whole:
            return solve(instance, options, stop, finished, record)
        if subproblem is None:
            following = advance(instance, options, finished)
            if isinstance(following, Result) or len(following) > 1:
                return following
            (subproblem,) = following
        elif any(
            step.subproblem == subproblem and step.position != row.position for step in task.steps
        ):
            raise _no_progress(subproblem)
        if subproblem not in finished:
            record(subproblem, solve_subproblem(instance, subproblem, options, stop))
        return [] if row.shared else advance(instance, options, finished)

    try:
        report(Report(task, ending()))
    except Exception as error:
        report(Report(task, error.with_traceback(None)))  # which frees the solver's memory


def _no_progress(repeated: Subproblem) -> SolverError:
    """Two tasks had the same subproblem, and more would follow for ever."""
    return SolverError(f"the search makes no progress: it asks again for {repeated}, which it has")
