"""Exact CIT: the best point of the frontier, most of which a bound skips. It is one subproblem."""

import math
from dataclasses import replace

from mcdit.core.model.gains import rises
from mcdit.core.model.instance import MAX_BUDGET, Instance
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute, targets_of
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.dit import solve_dit
from mcdit.core.solvers.exact.limits import FIRST_ROOM, Limits
from mcdit.core.solvers.exact.reasons import why_least_is_missed
from mcdit.core.solvers.exact.ties.preference import Span
from mcdit.core.solvers.exact.tradeoff import best_mix, highest_strd
from mcdit.core.solvers.exact.tree.reductions import any_plan, tells_apart
from mcdit.core.solvers.exact.tree.tangents import Tangents
from mcdit.core.solvers.protocol import Answer, Ask, Outcome, OutOfTime, Subproblem
from mcdit.core.solvers.stop import Stop


def search(instance: Instance, options: Options, ask: Ask) -> Answer:
    cost_limit = instance.parameters.cost_limit or 0.0
    try:
        (outcome,) = ask([Subproblem(cost_limit, instance.parameters.lam)])
    except OutOfTime:
        return Answer("unknown", reason="the time limit was reached")
    return Answer(outcome.status, outcome.raised, cost_limit, outcome.bound, outcome.reason)


def solve_subproblem(
    instance: Instance, subproblem: Subproblem, options: Options, stop: Stop
) -> Outcome:
    """The whole search. Its bound is on the objective."""
    graph, cost_limit, gap = instance.tree, subproblem.cost_limit or 0.0, options.gap
    lam, budget = instance.parameters.lam or 0.0, instance.parameters.budget
    budget, limits = MAX_BUDGET if budget is None else budget, Limits.of(options.memory_limit, stop)
    span, report = Span.of(instance, cost_limit), Limits(1, stop, shown=True).report

    def measured(found: Outcome) -> Outcome:
        if found.raised is None:
            return found
        plan = recompute(graph, found.raised, cost_limit)
        return replace(found, srd=plan.srd, strd=plan.strd)

    def best_at(floor: float, min_srd: float = 0.0) -> Outcome:
        if min_srd > span.now.srd and limits.room > FIRST_ROOM and not gap:
            # Probes have proved hard, and a bound often shows that the best plan is of no use.
            found = solve_dit(instance, cost_limit, floor, limits, min_srd)
            if found.status == "infeasible" or (found.bound is not None and found.bound < min_srd):
                return Outcome("infeasible")
            if found.status == "optimal" or found.reason:
                return measured(found)
        return measured(solve_dit(instance, cost_limit, floor, limits, gap=0.99 * gap))

    def any_at(floor: float) -> Outcome:
        if isinstance(graph, Tree):
            least = targets_of(graph).least(0.0, floor)
            found = any_plan(graph, rises(graph, cost_limit), least, budget, limits)
            if found.status != "infeasible" or tells_apart(budget, len(graph)):
                return measured(found)
        return measured(solve_dit(instance, cost_limit, floor, limits, min_srd=0.0))

    def reach() -> float:
        best, bound, _ = highest_strd(span, any_at, start, 0.0, lambda *_: None)
        return bound or best.strd or 0.0

    start = any_at(0.0) if lam == 1 else best_at(0.0)
    if start.status == "infeasible":
        return replace(start, reason=why_least_is_missed(instance, cost_limit, limits))
    if start.raised is None:
        most_srd = 0.0 if lam == 1 else start.bound
        bound = None if most_srd is None else lam * span.ceiling + (1 - lam) * most_srd
        return replace(start, bound=bound)

    if lam == 1:
        best, bound, reason = highest_strd(span, any_at, start, gap, report)
    else:
        guide = None
        if isinstance(graph, Tree):
            rise = rises(graph, cost_limit)
            guide = Tangents(graph, rise, budget, lam, gap, limits, reach, span.ceiling)
        best, bound, reason = best_mix(span, best_at, start, lam, gap, report, guide)
    if bound is None:
        bound = lam * (best.strd or 0.0) + (1 - lam) * (best.srd or 0.0)
        return replace(best, status="optimal", bound=bound, reason=None)
    return replace(
        best, status="feasible", bound=bound if bound < math.inf else None, reason=reason
    )
