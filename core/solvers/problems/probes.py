"""Probes, which several searches use: DITs that only ask whether some plan meets M and D."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from mcdit.core.model.arrays import Ints
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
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

GROWTH = 4  # how much further above the lower end each probe may reach, until one succeeds


class Probe(NamedTuple):
    """How a search over steps 0, 1, 2, ... poses its probes. A higher step allows more plans."""

    subproblem: Callable[[int], Subproblem]
    step_of: Callable[[Ints, int], int]  # the lowest step that allows the plan found at a step
    objective: Callable[[int], float]  # of a plan at that step


def fails(outcome: Outcome, min_srd: float) -> bool:
    """Whether the probe proved that no plan meets the goals."""
    return outcome.status == "infeasible" or (outcome.bound is not None and outcome.bound < min_srd)


def succeeds(outcome: Outcome, min_srd: float) -> bool:
    """Whether its plan meets the goals. A probe that does neither has a limit as its `reason`."""
    if outcome.raised is None or fails(outcome, min_srd):
        return False
    return outcome.reason is None or (outcome.srd or 0.0) >= min_srd


def least_that_meets(
    instance: Instance, options: Options, ask: Ask, probe: Probe, last: int
) -> Answer:
    """The plan of the lowest step that has one, by bisection. Its cost limit is its objective.

    The last step is probed first, so that a limit leaves a plan. Later probes start low, because
    proving that a step fails gets harder as the step rises.
    """
    min_srd, best, reason = instance.parameters.min_srd or 0.0, None, None
    lower, upper = 0, last + 1  # no step under `lower` has a plan, and `upper` has the best one
    steps, failures, cut_off = [last], 0, set[int]()
    while steps:
        so_far = Progress(None if best is None else probe.objective(upper), probe.objective(lower))
        try:
            outcomes = ask([probe.subproblem(step) for step in steps], so_far)
        except OutOfTime:
            reason = TIME_LIMIT
            break
        for step, outcome in zip(steps, outcomes, strict=True):
            if fails(outcome, min_srd):
                lower, failures = max(lower, step + 1), failures + 1
            elif not succeeds(outcome, min_srd):
                cut_off.add(step)
                reason = outcome.reason
            elif (raised := outcome.raised) is not None and probe.step_of(raised, step) < upper:
                best, upper, failures = raised, probe.step_of(raised, step), 0
        if lower > last:
            return Answer("infeasible")
        if best is None or lower >= upper:
            break
        if options.gap and probe.objective(lower) >= (1 - options.gap) * probe.objective(upper):
            reason = WITHIN_GAP
            break
        # After a probe that a limit cut off, only higher steps are likely to fare better.
        low = max([lower, *(step + 1 for step in cut_off if step < upper)])
        high, count = min(upper, GROWTH * low + 2), options.fan_out
        steps = sorted({low + (high - low) * (at + 1) // (count + 1) for at in range(count)})
        if failures % 4 == 3 and high == upper:  # the best plan may well be the least
            steps[-1] = upper - 1
        steps = [step for step in dict.fromkeys(steps) if low <= step < upper]
    bound = probe.objective(lower)
    if best is None:
        return Answer("unknown", bound=bound, reason=reason)
    if lower >= upper:
        return Answer("optimal", best, probe.objective(upper), probe.objective(upper))
    return Answer("feasible", best, probe.objective(upper), bound, reason)


def why_infeasible(instance: Instance, ask: Ask, widest: Subproblem) -> Answer:
    """Once the widest probe has failed, solve its DIT to the end, to say what is within reach."""
    parameters = instance.parameters
    within = "at any cost" if parameters.minimize is None else "within K and N"
    reason = f"D = {parameters.min_srd or 0.0:.15g} is out of reach {within}"
    try:
        (best,) = ask([replace(widest, details={**widest.details, "largest": True})])
    except OutOfTime:
        return Answer("infeasible", reason="no plan meets both M and D")
    if best.status == "infeasible":
        reason = best.reason or reason
    elif best.status == "optimal":
        reason += f": the largest SRD within reach is {best.srd:.15g}"
    elif best.raised is None:
        reason = "no plan meets both M and D"
    elif best.bound is not None and best.bound < (parameters.min_srd or 0.0):
        reason += f": no plan has an SRD above {best.bound:.15g}"
    return Answer("infeasible", reason=reason)
