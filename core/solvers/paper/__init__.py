"""The published method (Li, Guan, Jia and Pardalos, arXiv:2407.13391).

docs/experiments.md says what it proves, and where this code departs from the printed text.
"""

from mcdit.core.solvers.paper.algorithms import check, search, solve_subproblem

__all__ = ["check", "search", "solve_subproblem"]
