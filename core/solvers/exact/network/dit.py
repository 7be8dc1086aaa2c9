"""Exact DIT on a network, given how far each edge can rise."""

import math

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats
from mcdit.core.model.instance import MAX_BUDGET
from mcdit.core.model.network import Network
from mcdit.core.model.tolerance import ROUNDING, tolerance
from mcdit.core.solvers.exact.limits import LimitReached, Limits
from mcdit.core.solvers.exact.network.flow.driver import Goal, Run
from mcdit.core.solvers.exact.network.flow.subgraph import Problem, problem_on
from mcdit.core.solvers.exact.network.needless import drop_raises
from mcdit.core.solvers.exact.network.paths import empty_paths, find_paths
from mcdit.core.solvers.exact.network.reduced import Reduced, needed, reduced
from mcdit.core.solvers.exact.network.units import common_unit, length_unit, rounded_needs
from mcdit.core.solvers.protocol import WITHIN_GAP, Outcome

PATIENCE = 200_000  # work without a plan, after which the least distances get a search of their own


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
    """With `min_srd`, stop once it is clear whether that can be met.

    The bound is then under `min_srd` only if it cannot.
    """
    model, budget = reduced(network), MAX_BUDGET if budget is None else budget
    least, rise = least[model.listed], rise * (network.r <= budget)
    need, highest = needed(network, least, model.present, rounding), _furthest(model, rise)
    furthest = highest[model.targets]
    if (furthest < need).any():
        return Outcome("infeasible")
    wanted = -math.inf if min_srd is None else needed(network, min_srd, model.srd, rounding)
    goal = Goal(wanted, tolerance(len(network)), rounding * model.srd, gap=gap)
    raised, reason = rise.nonzero()[0], None
    gain = bound = math.fsum((model.weight * furthest).tolist())

    if network.r[raised].sum() > budget:
        if unit := length_unit(network, rise):
            need = rounded_needs(need, least, unit, goal.relative_step)
        if unit and min_srd is None:  # a plan may miss `wanted` by less than the unit's rounding
            unit *= common_unit(model.weight, model.weight)
            goal = goal._replace(unit=max(0.0, unit - 2.0**-48 * (model.srd + bound)))
        charge = int(np.gcd.reduce(network.r[raised]))
        highest = np.minimum(highest, furthest.max())
        problem = problem_on(model, rise, network.r // charge, budget // charge, need, highest)
        run, possible = Run(problem, bound, goal, limits), True
        try:
            possible = _finish(run, problem, limits)
        except LimitReached as limit:
            reason = f"the {limit} limit was reached"
        except MemoryError:
            reason = "the machine's memory ran out"
        if not possible or run.bound < 0:
            return Outcome("infeasible")
        gain, bound, best = run.gain, run.bound, run.raised
        if best is None:
            return Outcome("unknown", bound=_total(model, bound, wanted, min_srd), reason=reason)
        raised = best

    proved = bound <= gain + goal.relative_step * gain + goal.absolute_step
    if proved and not bound >= wanted > gain:
        bound = gain
    kept = (
        gain * (1 - 2.0**-46) - goal.absolute_step
    )  # a raise that only adds rounding gains nothing
    kept = max(kept, wanted) if gain >= wanted else kept
    raised, gain = drop_raises(model, rise, network.r, raised, need, kept, np.zeros(1, np.int64))
    srd, bound = model.srd + gain, _total(model, bound, wanted, min_srd)
    if proved:
        return Outcome("optimal", raised, srd, bound=bound)
    reason = reason or (WITHIN_GAP if min_srd is None else None)
    return Outcome("feasible", raised, srd, bound=bound, reason=reason)


def _finish(run: Run, problem: Problem, limits: Limits) -> bool:
    """False if the least distances turn out to be out of reach.

    The SRD is a poor guide to whether they are. So if no plan turns up soon, another search looks
    for one by lengthening only the paths of the target that lacks most.
    """
    if problem.need.max() > 0 and not run.advance(PATIENCE) and run.raised is None:
        neediest, weight = problem.need.argmax(), np.zeros(len(problem.need))
        weight[neediest] = 1.0
        alone = problem._replace(weight=weight)
        first = Run(alone, math.inf, Goal(float(problem.need[neediest])), limits)
        first.advance(shown=False)
        if first.raised is None:
            return False
        run.offer(first.raised)
    run.advance()
    return True


def _total(model: Reduced, bound: float, wanted: float, min_srd: float | None) -> float:
    """The bound on the SRD. Adding the present SRD must neither round a proof away nor make one."""
    total = model.srd + bound
    if min_srd is None:
        return total
    return min(total, math.nextafter(min_srd, 0)) if bound < wanted else max(total, min_srd)


@kernel
def _furthest(model: Reduced, rise: Floats) -> Floats:
    """Each node's distance with every edge raised, or more if it is beyond all targets."""
    nodes = len(model.graph.first)
    paths = empty_paths(nodes, len(model.graph.head))
    find_paths(model.graph, rise, paths, nodes, model.targets)
    return paths.distance
