"""DIT: the largest SRD within K and N that keeps every target at its least distance."""

from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.solvers.exact.goals import why_least_is_missed
from mcdit.core.solvers.exact.ties import preferred
from mcdit.core.solvers.problems.base import Problem, Solver
from mcdit.core.solvers.protocol import TIME_LIMIT, Answer, Ask, Outcome, OutOfTime, Subproblem
from mcdit.core.solvers.question import question_of


class Dit(Problem):
    name = "dit"
    label = "DIT"
    goal = "sum of distances"
    meaning = "DIT finds the plan within K and N that makes the sum of distances largest."

    def is_posed_by(self, parameters: Parameters) -> bool:
        return parameters.cost_limit is not None or parameters.budget is not None

    def search(self, instance: Instance, options: Options, ask: Ask) -> Answer:
        cost_limit = cost_limit_of(instance.graph, instance.parameters)
        try:
            (found,) = ask([Subproblem(cost_limit)])
        except OutOfTime:
            return Answer("unknown", reason=TIME_LIMIT)
        raised = None if found.raised is None else preferred(instance, found.raised, cost_limit)
        return Answer(found.status, raised, cost_limit, found.bound, found.reason)

    def solve_subproblem(
        self, instance: Instance, subproblem: Subproblem, solver: Solver
    ) -> Outcome:
        solver.limits.shown = True
        question = question_of(instance, subproblem.cost_limit or 0.0, gap=solver.options.gap)
        if (found := solver.best_plan(question)).status == "infeasible":
            return found.but(reason=why_least_is_missed(instance, question, solver.limits))
        return found
