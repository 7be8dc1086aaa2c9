"""Reach every kernel of the exact method on a tiny star, so that no real solve has to compile."""

import numpy as np

from core.instance import Instance, Parameters
from core.jit import compiling_aside
from core.plan import distances, recompute
from core.solvers.exact.dit import solve_dit
from core.solvers.exact.knapsack import knapsack
from core.solvers.exact.limits import Limits
from core.solvers.exact.model import build_model
from core.solvers.exact.narrowing import narrow
from core.solvers.exact.price import price
from core.solvers.exact.priced import least_spending
from core.solvers.exact.progress import Progress
from core.solvers.exact.relaxation import Groups
from core.solvers.exact.shortcuts import thin_cover
from core.solvers.exact.states import Goal
from core.solvers.exact.tolls import fractional_starts
from core.solvers.stop import Stop
from core.tree import Tree

# With N = 5, the first bound does not prove its best plan.
_U, _R = np.array([5.0, 4.0, 3.5]), np.array([3, 2, 2])
STAR = Tree("s", ["a", "b", "c"], np.full(3, -1), np.zeros(3), _U, np.ones(3), _R)


def warm_up() -> None:
    limits = Limits.of(1, Stop())
    with compiling_aside(narrow, _narrow):  # which is half of the work
        model = build_model(STAR, 5.0, 1.0, 7)
        least_spending(model, limits)
        thin_cover(model, *fractional_starts(model, Progress(7, 0.0, 0.0), limits)[0])
        groups = Groups(np.array([0, 1]), np.zeros(1, np.int64), np.zeros(1))
        next(knapsack(groups, Goal(0, 0.0, 0.0, 0.0, 0.0), limits))
        price(Instance("", STAR, Parameters(min_srd=1)), np.arange(3))
        recompute(STAR, np.arange(3), 5.0)
        distances(STAR, STAR.w)
    solve_dit(STAR, 5.0, 0.0, 5, limits)


def _narrow() -> None:
    model = build_model(STAR, 5.0, 0.0, 5)
    Limits.of(1, Stop()).run(narrow, model.edges, model.forest, 1.0, 1.0, model.budget)
