"""The MILP method: one model for HiGHS, as a check on the others. It is one subproblem."""

import numpy as np

from core.instance import Instance, Parameters
from core.options import Options
from core.solvers.milp.proof import prove
from core.solvers.steps import Answer, Ask, Outcome, OutOfTime, Subproblem
from core.solvers.stop import Stop
from core.tree import Tree


def search(instance: Instance, options: Options, ask: Ask) -> Answer:
    parameters = instance.parameters
    try:
        [outcome] = ask([Subproblem(parameters.cost_limit, parameters.lam)])
    except OutOfTime:
        return Answer("unknown", reason="the time limit was reached")
    cost_limit = parameters.cost_limit or outcome.price or 0.0
    return Answer(outcome.status, outcome.raised, cost_limit, outcome.bound, outcome.reason)


def solve_subproblem(
    instance: Instance, subproblem: Subproblem, options: Options, stop: Stop
) -> Outcome:
    return prove(instance, options.memory_limit, subproblem.time_limit, stop)


def warm_up() -> None:
    one = np.ones(1)
    tree = Tree("s", ["t"], np.array([-1]), one, 2 * one, one, np.array([1]))
    prove(Instance("warm-up", tree, Parameters(1.0, 2.0, 1)), 1, None, Stop())
