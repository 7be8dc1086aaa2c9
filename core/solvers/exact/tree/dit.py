"""Exact DIT on a tree, given how far each edge can rise. A rise of 0 fixes an edge out."""

import math

from mcdit.core.model.arrays import Floats
from mcdit.core.model.instance import MAX_BUDGET
from mcdit.core.model.result import Status
from mcdit.core.model.tolerance import ROUNDING, tolerance
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.limits import LimitReached, Limits
from mcdit.core.solvers.exact.tree.forest import RAISE
from mcdit.core.solvers.exact.tree.incumbent import Incumbent
from mcdit.core.solvers.exact.tree.model import model_for
from mcdit.core.solvers.exact.tree.needs import needs_of
from mcdit.core.solvers.exact.tree.strategy import optimise
from mcdit.core.solvers.protocol import WITHIN_GAP, Outcome


def solve_dit(
    tree: Tree,
    rise: Floats,
    least: Floats | float,
    budget: int | None,
    limits: Limits,
    min_srd: float | None = None,
    gap: float = 0.0,
    rounding: float = ROUNDING,
) -> Outcome:
    """With `min_srd`, stop once it is clear whether that can be met.

    The bound is then under `min_srd` only if it cannot.
    """
    budget = MAX_BUDGET if budget is None else budget
    wanted = needs_of(tree, least, min_srd or 0.0, rounding)
    model = model_for(tree, rise, wanted, budget)
    if not model.reachable:
        return Outcome("infeasible")
    enough = -math.inf if min_srd is None else wanted.gain
    incumbent = Incumbent(model.budget, tolerance(len(tree)), enough, gap, model.base_srd)
    incumbent.report = limits.report if limits.shown else None
    reason = None
    try:
        optimise(model, incumbent, limits)
    except LimitReached as limit:
        reason = f"the {limit} limit was reached"
    except MemoryError:
        reason = "the machine's memory ran out"

    best = incumbent.best
    if best is None and incumbent.proved():
        return Outcome("infeasible")
    bound = model.base_srd + (best.gain if best and incumbent.proved() else incumbent.bound)
    if bound == math.inf:
        bound = model.base_srd + float(model.edges.gain.sum())
    if min_srd is not None:  # adding the base must neither round the proof away nor make one
        missed = incumbent.bound < enough or bool(
            best and incumbent.proved() and best.gain < enough
        )
        bound = min(bound, math.nextafter(min_srd, 0)) if missed else max(bound, min_srd)
    if best is None:
        return Outcome("unknown", bound=bound, reason=reason)
    status: Status = "optimal" if incumbent.proved() else "feasible"
    if status == "feasible" and min_srd is None:
        reason = reason or WITHIN_GAP
    raised = (best.choice == RAISE).nonzero()[0]
    return Outcome(status, raised, srd=model.base_srd + best.gain, bound=bound, reason=reason)
