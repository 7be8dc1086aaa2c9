"""Least budget: the least spending that meets M and D within K. Each probe is a DIT."""

from dataclasses import replace

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.arrays import Ints
from mcdit.core.model.assets import charges
from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.solvers.exact.goals import why_least_is_missed
from mcdit.core.solvers.problems.base import Problem, Solver
from mcdit.core.solvers.problems.probes import Probe, least_that_meets, why_infeasible
from mcdit.core.solvers.protocol import Answer, Ask, Outcome, Subproblem
from mcdit.core.solvers.question import question_of


class LeastBudget(Problem):
    name = "budget"
    label = "Least budget"
    goal = "spending"
    meaning = "Least budget finds the plan within K that meets M and D with the least spending."
    figure = "budget_used"
    minimizes = True

    def is_posed_by(self, parameters: Parameters) -> bool:
        return parameters.minimize == "budget"

    def check(self, parameters: Parameters) -> None:
        super().check(parameters)
        if parameters.lam is not None:
            raise InputError("lambda has no meaning with --minimize budget: drop one of them")

    def search(self, instance: Instance, options: Options, ask: Ask) -> Answer:
        graph, parameters = instance.graph, instance.parameters
        cost_limit, charge = cost_limit_of(graph, parameters), charges(graph)
        unit = int(np.gcd.reduce(charge)) or 1  # every plan spends a multiple of this
        most = int(charge.sum()) if parameters.budget is None else parameters.budget

        def subproblem(units: int) -> Subproblem:
            return Subproblem(cost_limit, details={"budget": units * unit})

        def units_spent(raised: Ints, _: int) -> int:
            return int(charge[raised].sum()) // unit

        probe = Probe(subproblem, units_spent, lambda units: float(units * unit))
        found = least_that_meets(instance, options, ask, probe, most // unit)
        if found.status == "infeasible":
            return why_infeasible(instance, ask, subproblem(most // unit))
        return found._replace(cost_limit=cost_limit)

    def solve_subproblem(
        self, instance: Instance, subproblem: Subproblem, solver: Solver
    ) -> Outcome:
        given, cost_limit = instance.parameters, subproblem.cost_limit or 0.0
        goal = None if "largest" in subproblem.details else given.min_srd or 0.0
        question = question_of(instance, cost_limit, min_srd=goal)
        found = solver.best_plan(replace(question, budget=subproblem.details["budget"]))
        if found.status == "infeasible" and goal is None:
            as_dit = instance.but(min_srd=None, minimize=None)
            return found.but(reason=why_least_is_missed(as_dit, question, solver.limits))
        return found
