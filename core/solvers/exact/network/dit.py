"""Exact DIT on a network, given how far each edge can rise."""

import math

from mcdit.core.model.arrays import Floats
from mcdit.core.model.network import Network
from mcdit.core.model.tolerance import ROUNDING
from mcdit.core.solvers.exact.limits import Limits
from mcdit.core.solvers.exact.network import best_plan
from mcdit.core.solvers.protocol import Outcome
from mcdit.core.solvers.question import Question


def solve_dit(
    network: Network,
    rise: Floats,
    least: Floats,
    budget: int | None,
    limits: Limits,
    min_srd: float | None = None,
    gap: float = 0.0,
    rounding: float = ROUNDING,
) -> Outcome:
    question = Question(network, rise, least, budget, math.inf, min_srd, gap, rounding)
    return best_plan(question, limits)
