"""MCDIT: the least cost at which a plan within N meets M and D. Each probe is a DIT."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.arrays import Ints
from mcdit.core.model.gains import full_cost
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.model.tolerance import PROVED_GAP, ROUNDING
from mcdit.core.solvers.exact.dit import scaled
from mcdit.core.solvers.exact.goals import least_cost, why_least_is_missed
from mcdit.core.solvers.exact.ties import preferred, rounding_for
from mcdit.core.solvers.problems.base import Problem, Solver
from mcdit.core.solvers.problems.probes import Probe, fails, least_that_meets, why_infeasible
from mcdit.core.solvers.protocol import (
    TIME_LIMIT,
    WITHIN_GAP,
    Answer,
    Ask,
    Outcome,
    OutOfTime,
    Progress,
    Subproblem,
)
from mcdit.core.solvers.question import question_of

FIRST_STEP = 1e-7  # how far under the best cost, relatively, the last probe must fail
MOST_PLACES = 9  # decimal places of the targets' weights that are still summed exactly
MOST_UNITS = 2**51  # beyond that, a double may stand for two decimals with so many places
BLURRED = "M or D is too close to what the weights give already for doubles to prove more"


class Mcdit(Problem):
    name = "mcdit"
    label = "MCDIT"
    goal = "cost"
    meaning = "MCDIT finds the plan within N that meets M and D at the least cost."
    figure = "cost"
    minimizes = True
    proved_gap = PROVED_GAP

    def is_posed_by(self, parameters: Parameters) -> bool:
        return parameters.min_srd is not None

    def check(self, parameters: Parameters) -> None:
        super().check(parameters)
        if parameters.close and parameters.norm == "linf":
            raise InputError(
                "a closure has no cost under the default norm, so D leaves nothing to minimise: "
                "add --minimize budget for the fewest closures, or --norm bottleneck"
            )

    def search(self, instance: Instance, options: Options, ask: Ask) -> Answer:
        by_norm = _least_bottleneck if instance.parameters.norm == "bottleneck" else _least_limit
        found = by_norm(instance, options, ask)
        if found.status == "infeasible":
            widest = Subproblem(full_cost(instance.graph, instance.parameters))
            return why_infeasible(instance, ask, widest)
        return found

    def solve_subproblem(
        self, instance: Instance, subproblem: Subproblem, solver: Solver
    ) -> Outcome:
        """Whether this cost limit is enough, and the least cost of the plan that was found."""
        whole, scale = _in_whole_weights(instance)
        cost_limit, goal = subproblem.cost_limit or 0.0, instance.parameters.min_srd
        question = question_of(instance, cost_limit, min_srd=goal, rounding=rounding_for(whole))
        if "largest" in subproblem.details:
            found = solver.best_plan(replace(question, min_srd=None))
            if found.status == "infeasible":
                return found.but(reason=why_least_is_missed(whole, question, solver.limits))
            return found
        found = solver.best_plan(replace(question, scale=scale))
        if found.raised is None or instance.parameters.norm == "bottleneck":
            return found
        return found.but(least_cost=least_cost(whole, found.raised))


def _least_bottleneck(instance: Instance, options: Options, ask: Ask) -> Answer:
    """Under this norm a plan's cost is 0 or the c of an edge, so only those values are probed."""
    graph, parameters = instance.graph, instance.parameters
    costs = np.unique(np.append(graph.c, 0.0)).tolist()

    def step_of(raised: Ints, step: int) -> int:
        return bisect_left(costs, recompute(graph, raised, costs[step], parameters).cost)

    probe = Probe(lambda step: Subproblem(costs[step]), step_of, costs.__getitem__)
    found = least_that_meets(instance, options, ask, probe, len(costs) - 1)
    if found.raised is None:
        return found
    return found._replace(raised=preferred(instance, found.raised, found.cost_limit))


def _least_limit(given: Instance, options: Options, ask: Ask) -> Answer:
    """Each plan that a probe returns gets its least cost, so the search ends on the true one."""
    instance = _in_whole_weights(given)[0]
    full, min_srd = instance.graph.full_cost(), given.parameters.min_srd or 0.0
    first, lower = _start(instance, full)
    best: Ints | None = None
    upper = math.inf  # the best plan's cost
    under = math.inf  # the probe just under that, whose failure would prove it the least
    met = math.inf  # the lowest probe that succeeded
    gains = [math.inf]  # by how much each round lowered `upper`
    # A hard first probe must not use up the time in which the full cost would give a plan.
    probes, reason = sorted({first, *[full] * bool(options.time_limit)}), None
    while lower < under:
        so_far = Progress(None if best is None else upper, lower)
        try:
            outcomes = ask([Subproblem(cost_limit) for cost_limit in probes], so_far)
        except OutOfTime:
            reason = TIME_LIMIT
            break
        before, just_under, cut_off = upper, probes[0] == under, []
        for cost_limit, outcome in zip(probes, outcomes, strict=True):
            cost = math.inf if outcome.least_cost is None else outcome.least_cost
            if fails(outcome, min_srd):
                if best is None and cost_limit == full:
                    return Answer("infeasible")
                lower = max(lower, cost_limit)
            elif outcome.reason and cost > cost_limit:
                cut_off.append(outcome.reason)
            else:
                met, cost = min(met, cost_limit), cost_limit if cost == math.inf else cost
            if cost < upper:
                best, upper = outcome.raised, cost
        if best is not None:
            under = min(_under(upper, met), upper * (1 - options.gap * (1 - FIRST_STEP / 100)))
        if cut_off and upper == before and (best is not None or full in probes):
            reason = cut_off[0]
            break
        if best is None:
            probes = [full]
            continue
        # Probing just under the best cost converges fast, unless M holds each plan in place.
        # If the gains do not shrink quickly, the next round bisects.
        gains.append(before - upper)
        slow = just_under and gains[-1] > gains[-2] / 3
        spread = options.fan_out - (not slow)
        probes = [] if slow else [under]
        probes += [lower + (upper - lower) * (i + 1) / (spread + 1) for i in range(spread)]
        if slow:
            gains.append(0.0)
    if best is None:
        return Answer("unknown", bound=lower, reason=reason)
    ended = lower >= _under(upper, met)
    raised = preferred(instance, best, upper)
    if not np.array_equal(raised, best) and (less := least_cost(instance, raised)) is not None:
        upper = min(upper, less)
    if ended and lower >= min(upper * (1 - PROVED_GAP), math.nextafter(upper, 0)):
        return Answer("optimal", raised, upper, _stated(instance, raised, min(lower, upper), upper))
    reason = reason or (WITHIN_GAP if upper - lower <= options.gap * upper else BLURRED)
    return Answer("feasible", raised, upper, min(lower, upper), reason)


def _in_whole_weights(instance: Instance) -> tuple[Instance, int]:
    """Multiply the targets' weights and D by a power of ten that makes them whole, if one does.

    That changes no plan's cost, and with whole lengths the SRD is then summed without rounding.
    The second value is the power of ten.
    """
    graph, min_srd = instance.graph, instance.parameters.min_srd or 0.0
    if graph.targets is None or rounding_for(instance) < ROUNDING or (graph.w % 1).any():
        return instance, 1
    numbers = np.append(graph.targets.weight, min_srd)
    for scale in (10**places for places in range(1, MOST_PLACES + 1)):
        if numbers.max() >= MOST_UNITS / scale:
            break
        if (np.rint(numbers * scale) / scale == numbers).all():
            whole = replace(instance, tree=scaled(graph, scale)).but(min_srd=round(min_srd * scale))
            return (whole, scale) if rounding_for(whole) < ROUNDING else (instance, 1)
    return instance, 1


def _start(instance: Instance, full: float) -> tuple[float, float]:
    """The first probe, at the least cost if there were no budget, and a lower bound just under it.

    Where rounding hides whether that is too low, the bound is left to the probes.
    """
    everything = question_of(instance, full, rounding=0.0).raisable()
    if (unlimited := least_cost(instance, everything)) is None:
        return full, 0.0
    lower = min(unlimited, full) * (1 - FIRST_STEP / 2)
    return min(unlimited, full), 0.0 if _meets(instance, everything, lower) else lower


def _meets(instance: Instance, raised: Ints, cost_limit: float) -> bool:
    graph, parameters = instance.graph, instance.parameters
    plan = recompute(graph, raised, cost_limit, parameters)
    return not plan._replace(budget_used=0).fault(parameters, graph)


def _stated(instance: Instance, raised: Ints, lower: float, upper: float) -> float:
    """The bound to report with a proof.

    Exact sums prove it for M and D as doubles, which may lie just above the user's decimals. That
    could matter only if the plan passes its check at the bound, and then the whole gap is stated.
    """
    if rounding_for(instance) or not _meets(instance, raised, lower):
        return lower
    return min(lower, upper * (1 - 0.99 * PROVED_GAP))


def _under(upper: float, met: float) -> float:
    """The cost limit at which a failure ends the search.

    A probe that `met` M and D under the best cost did so only within tolerance, which proves
    nothing. The next goes nearly ten times as far under, so that the third is within PROVED_GAP.
    """
    return min(upper * (1 - FIRST_STEP), math.nextafter(upper, 0), upper - 9.9 * (upper - met))
