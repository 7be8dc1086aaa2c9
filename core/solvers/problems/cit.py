"""CIT: the largest λ·StRD + (1 − λ)·SRD within K and N.

That is the best point of the frontier, most of which a bound skips. Each DIT has a floor on the
StRD. On a network each is a subproblem. On a tree they are many and quick, and share the work of
their bounds, so the whole search is one subproblem.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from mcdit.core.errors import InputError
from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import MAX_BUDGET, Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.plan import Plan, recompute
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.dit import best_plan
from mcdit.core.solvers.exact.goals import why_least_is_missed
from mcdit.core.solvers.exact.ties import Span, preferred
from mcdit.core.solvers.exact.tradeoff import Guide, Report, best_mix, highest_strd
from mcdit.core.solvers.exact.tree.reductions import any_plan, tells_apart
from mcdit.core.solvers.exact.tree.tangents import Tangents
from mcdit.core.solvers.limits import FIRST_WORKSPACE
from mcdit.core.solvers.problems.base import Problem, Solver
from mcdit.core.solvers.problems.probes import fails
from mcdit.core.solvers.protocol import (
    TIME_LIMIT,
    Answer,
    Ask,
    Outcome,
    OutOfTime,
    Progress,
    Subproblem,
)
from mcdit.core.solvers.question import Question, is_on_tree, question_of

DITS_SHARE = 0.99  # of the gap that is asked for. The rest is room for the search around them


class Cit(Problem):
    name = "cit"
    label = "CIT"
    goal = "mix of shortest and summed distance"
    meaning = "CIT finds the plan within K and N with the best mix of shortest and summed distance."
    figure = None

    def is_posed_by(self, parameters: Parameters) -> bool:
        limited = parameters.cost_limit is not None or parameters.budget is not None
        return parameters.lam is not None and limited

    def check(self, parameters: Parameters) -> None:
        super().check(parameters)
        if parameters.norm == "l1":
            raise InputError("the l1 norm goes with DIT, MCDIT and least budget, not with lambda")

    def objective(self, parameters: Parameters, plan: Plan) -> float:
        lam = parameters.lam or 0.0
        return lam * plan.strd + (1 - lam) * plan.srd

    def search(self, instance: Instance, options: Options, ask: Ask) -> Answer:
        cost_limit = cost_limit_of(instance.graph, instance.parameters)
        so_far: Progress | None = None

        def solved(subproblem: Subproblem) -> Outcome:
            try:
                return ask([subproblem], so_far)[0]
            except OutOfTime:
                return Outcome("unknown", reason=TIME_LIMIT)

        def report(objective: float, bound: float) -> None:
            nonlocal so_far
            so_far = Progress(objective, bound)

        if is_on_tree(instance.graph, instance.parameters):
            found = solved(Subproblem(cost_limit, instance.parameters.lam))
        else:
            found = _best_point(
                *(instance, Span.of(instance, cost_limit), options.gap, report),
                lambda floor, _: solved(Subproblem(cost_limit, None, floor)),
                lambda floor: solved(Subproblem(cost_limit, None, floor, details={"any": True})),
            )
        raised = None if found.raised is None else preferred(instance, found.raised, cost_limit)
        return Answer(found.status, raised, cost_limit, found.bound, found.reason)

    def solve_subproblem(
        self, instance: Instance, subproblem: Subproblem, solver: Solver
    ) -> Outcome:
        cost_limit, floor = subproblem.cost_limit or 0.0, subproblem.min_strd or 0.0
        question = question_of(instance, cost_limit, floor, gap=DITS_SHARE * solver.options.gap)
        if subproblem.lam is not None:
            found = _search_tree(instance, cost_limit, question, solver)
        else:
            goal = 0.0 if "any" in subproblem.details else None
            found = solver.best_plan(replace(question, min_srd=goal))
            found = _measured(instance, cost_limit, found)
        if found.status == "infeasible" and not floor:
            return found.but(reason=why_least_is_missed(instance, question, solver.limits))
        return found


def _best_point(
    instance: Instance,
    span: Span,
    gap: float,
    report: Report,
    best_at: Callable[[float, float], Outcome],
    any_at: Callable[[float], Outcome],
    guide: Callable[[Outcome], Guide | None] = lambda start: None,
) -> Outcome:
    """The whole search, from the best plan or any plan at each floor. Its bound is on the mix."""
    lam = instance.parameters.lam or 0.0
    start = any_at(0.0) if lam == 1 else best_at(0.0, 0.0)
    if start.status == "infeasible":
        return start
    if start.raised is None:
        most_srd = 0.0 if lam == 1 else start.bound
        bound = None if most_srd is None else lam * span.ceiling + (1 - lam) * most_srd
        return start.but(bound=bound)
    if lam == 1:
        best, bound, reason = highest_strd(span, any_at, start, gap, report)
    else:
        best, bound, reason = best_mix(span, best_at, start, lam, gap, report, guide(start))
    mix = lam * (best.strd or 0.0) + (1 - lam) * (best.srd or 0.0)
    if bound is None:
        return best.but(status="optimal", bound=mix, reason=None)
    bound = bound if bound < math.inf else None
    return best.but(status="feasible", bound=bound, reason=reason, objective=mix)


def _search_tree(instance: Instance, cost_limit: float, first: Question, solver: Solver) -> Outcome:
    tree, limits, gap = instance.graph, solver.limits, solver.options.gap
    assert isinstance(tree, Tree)
    budget = MAX_BUDGET if first.budget is None else first.budget
    span = Span.of(instance, cost_limit)

    def dit(floor: float, min_srd: float | None, gap: float = 0.0) -> Outcome:
        question = replace(first, least=first.least.clip(floor), min_srd=min_srd, gap=gap)
        return _measured(instance, cost_limit, best_plan(question, limits))

    def best_at(floor: float, min_srd: float) -> Outcome:
        if min_srd > span.now.srd and limits.workspace > FIRST_WORKSPACE and not gap:
            # Probes have proved hard, and a bound often shows that the best plan is of no use.
            if fails(found := dit(floor, min_srd), min_srd):
                return Outcome("infeasible")
            if found.status == "optimal" or found.reason:
                return found
        return dit(floor, None, first.gap)

    def any_at(floor: float) -> Outcome:
        found = any_plan(tree, first.rise, first.least.clip(floor), budget, limits)
        if found.status != "infeasible" or tells_apart(budget, len(tree)):
            return _measured(instance, cost_limit, found)
        return dit(floor, 0.0)

    def guide(start: Outcome) -> Guide:
        def reach() -> float:
            best, bound, _ = highest_strd(span, any_at, start, 0.0, lambda *_: None)
            return bound or best.strd or 0.0

        lam = instance.parameters.lam or 0.0
        return Tangents(tree, first.rise, budget, lam, gap, limits, reach, span.ceiling)

    return _best_point(instance, span, gap, limits.stop.report, best_at, any_at, guide)


def _measured(instance: Instance, cost_limit: float, found: Outcome) -> Outcome:
    if found.raised is None:
        return found
    plan = recompute(instance.graph, found.raised, cost_limit, instance.parameters)
    return found.but(srd=plan.srd, strd=plan.strd)
