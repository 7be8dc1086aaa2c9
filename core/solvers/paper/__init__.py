"""The published method (Li, Guan, Jia and Pardalos, arXiv:2407.13391).

docs/experiments.md says what it proves, and where this code departs from the printed text.
"""

import numpy as np

from core.instance import Instance, Parameters
from core.options import Options
from core.solvers.paper.searches import search
from core.solvers.paper.subproblems import solve_subproblem
from core.solvers.steps import Subproblem
from core.solvers.stop import Stop
from core.tree import Tree

__all__ = ["search", "solve_subproblem", "warm_up"]


def warm_up() -> None:
    one = np.ones(1)
    tree = Tree("s", ["t"], np.array([-1]), one, 2 * one, one, np.array([1]))
    instance = Instance("warm-up", tree, Parameters(1.0, budget=0))
    for lam in (0.5, None):
        solve_subproblem(instance, Subproblem(1.0, lam), Options("paper"), Stop())
