"""The MILP method: one model for HiGHS. It checks the exact method, and serves the l1 norm.

docs/milp.md describes the model and what it proves. `request.py` says what is asked, and
`formulation.py` turns that into the rows and columns of `program.py`. `proof.py` runs `highs.py` on
them, and has `judging.py` check each plan. `lp_files.py` writes a model out for other solvers.
"""

import math
from dataclasses import replace

import numpy as np

from mcdit.core.model.arrays import Ints
from mcdit.core.model.assets import owners
from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.model.options import Options
from mcdit.core.model.plan import present, present_srd, routes, target_name, targets_of
from mcdit.core.model.result import Status
from mcdit.core.model.tolerance import PROVED_GAP
from mcdit.core.solvers.limits import ENTRY_BYTES, Limits
from mcdit.core.solvers.milp import highs
from mcdit.core.solvers.milp.formulation import TooLarge, check_ways
from mcdit.core.solvers.milp.judging import Judged, least_cost, trimmed
from mcdit.core.solvers.milp.proof import TOO_COARSE, Proof
from mcdit.core.solvers.milp.request import Request
from mcdit.core.solvers.protocol import (
    TIME_LIMIT,
    Answer,
    Ask,
    Outcome,
    OutOfTime,
    Subproblem,
)
from mcdit.core.solvers.question import Question
from mcdit.core.solvers.stop import Stop

MOST_NAMED = 12  # edges of one path, in a reason


def search(instance: Instance, options: Options, ask: Ask) -> Answer:
    """The search of a problem that one model can say, which is one subproblem."""
    graph, given = instance.graph, instance.parameters
    cost_limit = None if given.problem == "mcdit" else cost_limit_of(graph, given)
    try:
        [found] = ask([Subproblem(cost_limit, given.lam)])
    except OutOfTime:
        return Answer("unknown", reason=TIME_LIMIT)
    cost_limit = cost_limit or found.least_cost or 0.0
    return Answer(found.status, found.raised, cost_limit, found.bound, found.reason, found.amounts)


def solve_subproblem(
    instance: Instance, subproblem: Subproblem, options: Options, stop: Stop
) -> Outcome:
    """A whole DIT, CIT, MCDIT or least budget, under any norm. The bound is on its objective."""
    proof = Proof(Request.of(instance), stop, options.gap)
    return _solve(proof, Limits.of(options.memory_limit, stop, shown=True))


def best_plan(question: Question, limits: Limits) -> Outcome:
    """Answer the question with a model for each branch, in turn."""
    given = question.graph, question.rise, question.least, question.budget, question.penalty
    found, parts = Outcome("infeasible", question.incumbent), []
    for branch in question.branches:
        request = Request(*given, rounding=question.rounding, branch=branch)
        proof = Proof(request, limits.stop, question.gap, question.min_srd)
        part = _solve(proof, limits, found.raised, whole=len(question.branches) == 1)
        if question.min_srd is not None and part.bound is not None:
            # Adding the present SRD rounds the bound, which must stay on its own side of the goal.
            under = min(part.bound, math.nextafter(question.min_srd, -math.inf))
            part = replace(
                part, bound=under if proof.misses_goal() else max(part.bound, question.min_srd)
            )
        found = found if part.raised is None else part
        parts.append(part)
    left = [part for part in parts if part.status in ("feasible", "unknown")]
    bounds = [part.bound for part in parts if part.status != "infeasible"]
    return replace(
        found,
        status=("unknown" if found.raised is None else "feasible") if left else found.status,
        bound=None if None in bounds else max(filter(None, bounds), default=found.bound),
        reason=next(filter(None, (part.reason for part in left)), None),
        explored=sum(part.explored for part in parts),
    )


def _solve(
    proof: Proof, limits: Limits, incumbent: Ints | None = None, whole: bool = True
) -> Outcome:
    """Unless this is the `whole` search, its bound is not reported along the way."""
    request, memory_limit = proof.request, math.ceil(limits.most * ENTRY_BYTES / 2**20)

    def tell() -> None:
        best = proof.best
        # Assets alone are no plan where the cost limit or the amounts are still to be found.
        raised = (
            best.raised
            if best and request.objective == "srd" and not (request.is_l1 or request.lam)
            else None
        )
        bound = request.base + proof.bound if whole and math.isfinite(proof.bound) else None
        limits.report(best and request.base + best.value, bound, raised)

    try:
        check_ways(request.graph, memory_limit)
    except TooLarge as error:
        return Outcome("unknown", reason=str(error))
    proof.tell = tell
    if incumbent is not None:
        proof.offer(incumbent, inside=False)
    reason = proof.solve(memory_limit)
    found = Outcome(
        "unknown",
        bound=request.base + proof.bound,
        reason=reason,
        explored=proof.branches,
        first_bound=None if proof.first_bound is None else request.base + proof.first_bound,
        details={"highs_version": highs.version()} if proof.runs else {},
        minimizes=request.objective != "srd",
    )
    if proof.best:
        status: Status = "optimal" if proof.is_proved() else "feasible"
        return _with_plan(request, replace(found, status=status), proof.best, limits.flag)
    if proof.is_proved():
        return replace(found, status="infeasible", bound=None, reason=_why_infeasible(request))
    return found


def _with_plan(request: Request, found: Outcome, plan: Judged, flag: Ints) -> Outcome:
    """Add the plan to the outcome, without its needless raises."""
    if request.objective == "cost" and not request.is_l1:
        # The proof allowed the tolerance on M and D, but the plan that is shown meets them in full.
        cost = least_cost(request, plan.raised, in_full=True) or 0.0
        if found.status == "optimal" and plan.value < cost * (1 - PROVED_GAP):
            found = replace(found, status="feasible", reason=TOO_COARSE)
        plan = Judged(cost, plan.raised, request.rise_at(cost))
    value, raised, rise = trimmed(request, plan, flag)
    gains, amounts = request.gains(raised, rise), None
    if request.is_l1:
        raised = np.flatnonzero(request.mask(raised)[owners(request.graph)[0]] & (rise > 0))
        amounts = rise[raised]
    return replace(
        found,
        raised=raised,
        amounts=amounts,
        srd=present_srd(request.graph) + float(gains[-1]),
        strd=float((present(request.graph) + gains[:-1]).min()),
        objective=request.base + value,
        bound=request.base + value if found.status == "optimal" else found.bound,
        least_cost=value if request.objective == "cost" else None,
    )


def _why_infeasible(request: Request) -> str:
    """Name a goal that is missed even with every edge raised, or else the limits that bind."""
    graph, given, unlimited = request.graph, request.parameters, replace(request, budget=None)
    gains = unlimited.gains(unlimited.assets, request.rise)
    if not len(missed := np.flatnonzero(gains < request.needs)):
        limits = {"K": given.cost_limit if request.is_l1 else None, "N": request.budget}
        within = [f"{name} = {x:.15g}" for name, x in limits.items() if x is not None]
        goals = {"M": given.min_strd, "D": request.min_srd}
        wanted = [f"{name} = {x:.15g}" for name, x in goals.items() if x]
        if (request.least > given.min_strd).any():
            wanted.append("the targets' own least distances")
        return (
            f"HiGHS finds, within its tolerances, that no plan within {' and '.join(within)} "
            f"meets {' and '.join(wanted)}"
        )
    if (at := int(missed[0])) == len(request.weight):
        most = present_srd(graph) + gains[-1]
        return f"the SRD is {most:.15g} with every edge raised, below D = {request.min_srd:.15g}"
    targets, ways = targets_of(graph), unlimited.ways.graph
    name = f"{'leaf' if graph.targets is None else 'target'} {graph.names[targets.nodes[at]]}"
    name = name if targets.origins is None else target_name(graph, at)
    words = f"{name} cannot reach M = {request.least[at]:.15g}"
    if gains[at] >= request.penalty:
        return f"{words}, since the penalty lets it count as only {request.penalty:.15g} further"
    words = f"{words} with its whole path raised"
    if not isinstance(ways, Network):
        return words
    [(_, _, via)] = routes(ways, ways.w + unlimited.lifts(unlimited.assets, request.rise))
    edges = [str(x) for x in ways.position[ways.route(via, ways.targets.nodes[at])].tolist()]
    if len(edges) > MOST_NAMED:
        edges[MOST_NAMED // 2 : 1 - MOST_NAMED // 2] = ["..."]
    return f"{words}, by edge{'s' * (len(edges) > 1)} {', '.join(edges)}"
