"""The problems. Each has a module with its parameters, objective, checks, words and search."""

from functools import lru_cache

from mcdit.core.errors import InputError
from mcdit.core.model.instance import Parameters
from mcdit.core.solvers.problems.base import Problem
from mcdit.core.solvers.problems.budget import LeastBudget
from mcdit.core.solvers.problems.cit import Cit
from mcdit.core.solvers.problems.dit import Dit
from mcdit.core.solvers.problems.fortify import Fortify
from mcdit.core.solvers.problems.mcdit import Mcdit
from mcdit.core.solvers.problems.rank import Rank

__all__ = ["PROBLEMS", "Problem", "problem_of"]

# Parameters pose the first of these that they fit.
PROBLEMS: dict[str, Problem] = {
    each.name: each for each in (Rank(), Fortify(), LeastBudget(), Mcdit(), Cit(), Dit())
}


@lru_cache(maxsize=64)  # a job asks many times
def problem_of(parameters: Parameters) -> Problem:
    """Raises `InputError` if they pose none, or one that has no meaning."""
    for problem in PROBLEMS.values():
        if problem.is_posed_by(parameters):
            problem.check(parameters)
            return problem
    if parameters.close and parameters.norm == "linf":
        raise InputError("N is not given: set it (-N) to the number of assets that may be closed")
    raise InputError("neither K nor D is given: set K (-K) or N (-N) for DIT, or D (-D) for MCDIT")
