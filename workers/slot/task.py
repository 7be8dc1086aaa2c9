"""The solving that one task does. Nothing here writes to the database."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

from mcdit.core.errors import SolverError
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.model.result import Result, Standing
from mcdit.core.solvers.methods import may_pause
from mcdit.core.solvers.protocol import Outcome, Subproblem
from mcdit.core.solvers.rounds import result_of, run_search
from mcdit.core.solvers.search import best_so_far, prepare, solve_subproblem
from mcdit.core.solvers.stop import Stop
from mcdit.core.store.queue.leases import Task
from mcdit.core.store.queue.searches import is_spent
from mcdit.core.store.queue.settlement import Ending, Part, Report, Round
from mcdit.core.store.reading.graph_cache import GraphCache
from mcdit.core.store.rows import Step, stated

FIRST_SLICE = 0.5  # seconds for which a search on a network runs before it is shared out
# Under `--split job`, a task goes on to its job's next subproblem until it has solved for so many
# seconds, unless the round would take long enough to be worth sharing with other slots.
TURN_SECONDS, WORTH_SHARING = 2.0, 0.1


class _Running(NamedTuple):
    position: int
    subproblem: Subproblem
    since: float


class _Ended(Exception):
    """Breaks off the job's search. Its argument is how the task ends."""


class Work:
    """One task in a slot. `run` reports each subproblem that it finishes, and then its ending."""

    def __init__(
        self, task: Task, worker: str, stop: Stop, report: Callable[[Report], None]
    ) -> None:
        self.task, self._worker, self._stop, self._report = task, worker, stop, report
        self._finished = {step.subproblem: step.outcome for step in task.steps}
        self._running: _Running | None = None
        self._solved: list[float] = []  # the seconds of each subproblem that this task finished

    def run(self, graphs: GraphCache) -> None:
        task, row = self.task, self.task.row
        try:
            parameters, self._options = stated(row)
            task.graph = graphs.get(row.tree, row.data)
            self._instance = Instance(row.name, task.graph, parameters)
            self._stop.start_job()
            ending = self._go_on_with_search() if task.goes_on_with_search else self._go_on()
        except _Ended as ended:
            ending = ended.args[0]
        except Exception as error:
            ending = error.with_traceback(None)  # which frees the solver's memory
        self._running = None
        self._report(Report(task, ending))

    def so_far(self) -> Part | None:
        """For another thread: how far the subproblem that is being solved has come, if one is."""
        if (running := self._running) is None:
            return None
        best, progress = best_so_far(self._instance, self._stop), self._stop.progress
        if self._running is not running:  # those may be of the next subproblem
            return None
        if progress and self.task.part and may_pause(self._instance, self._options):
            progress = progress._replace(bound=None)  # it holds only for the part's branches
        return Part(*running[:2], best, monotonic() - running.since, progress)

    def _go_on_with_search(self) -> Part:
        task, subproblem = self.task, self.task.subproblem
        assert subproblem
        if task.part is None:
            return Part(task.row.position, subproblem)
        return self._attempt(task.row.position, subproblem, task.part)

    def _go_on(self) -> Ending:
        """Solve the task's own subproblem if it has one, and ask the job's search what follows."""
        row, stop, steps = self.task.row, self._stop, self.task.steps
        begins_job = not steps and not self.task.history
        if own := self.task.subproblem:
            if any(step.subproblem == own and step.position != row.position for step in steps):
                raise SolverError(f"the search makes no progress: it asks again for {own}")
            if own not in self._finished:
                self._solve(row.position, own)
            if row.shared:
                return Round()
        ending = run_search(self._instance, self._options, self._outcomes_of, stop)
        if stop.interrupted and ending.answer.status in ("feasible", "unknown"):
            return Round()  # the search has given up early, so another task must ask it again
        result = result_of(self._instance, self._options.method, *ending)
        return self._with_history(result, begins_job)

    def _outcomes_of(self, asked: Sequence[Subproblem]) -> list[Outcome]:
        missing = [each for each in dict.fromkeys(asked) if each not in self._finished]
        while missing:
            if not self._solves_next(missing):
                raise _Ended(Round(missing, self._stop.progress))
            self._solve(self.task.last_position + 1, missing.pop(0))
        return [self._finished[each] for each in asked]

    def _solves_next(self, missing: Sequence[Subproblem]) -> bool:
        """Whether this task solves the first of these, rather than leave them all to new tasks."""
        if self._stop.interrupted or self.task.searches:
            return False
        if self.task.row.split != "job":
            return len(missing) == 1 and not self._solved
        last = self.task.steps[-1].outcome.seconds if self.task.steps else 0.0
        if len(missing) > 1 and len(missing) * last > WORTH_SHARING:
            return False
        return sum(self._solved) < TURN_SECONDS

    def _solve(self, position: int, subproblem: Subproblem) -> None:
        """Finish the subproblem, or else end the task with what it has found."""
        part = self._attempt(position, subproblem, replace(subproblem, time_slice=FIRST_SLICE))
        outcome = part.outcome
        assert outcome
        if outcome.paused and not is_spent(outcome.seconds, subproblem.time_limit):
            raise _Ended(part)
        self._finished[subproblem] = outcome
        self._solved.append(outcome.seconds)
        step = Step(position, subproblem, outcome, self._worker, self.task.row.attempts)
        self.task.steps.append(step)
        self._report(Report(self.task, step))

    def _attempt(self, position: int, subproblem: Subproblem, part: Subproblem) -> Part:
        stop, before = self._stop, self._stop.progress
        graph, stop.best = self._instance.graph, None
        prepare(self._options, len(graph), isinstance(graph, Network))  # before the clock starts
        self._running = running = _Running(position, subproblem, monotonic())
        outcome = solve_subproblem(self._instance, part, self._options, stop)
        self._running = None
        # A solver reports its progress only where its subproblem is the whole job.
        is_whole_job = stop.progress is not before
        return Part(
            position, subproblem, outcome, monotonic() - running.since, before, is_whole_job
        )

    def _with_history(self, result: Result, begins_job: bool) -> Result:
        """A task that has done the whole job knows its history best."""
        if begins_job:
            history = self._stop.history_until(result.objective, result.bound)
        elif earlier := self.task.history:
            last = Standing(result.seconds, result.objective, result.bound)
            history = (*(each for each in earlier if each.seconds < last.seconds), last)
        else:
            history = ()
        return replace(result, history=history) if history else result
