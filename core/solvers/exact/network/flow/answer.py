"""Answer a question about a network with roots: pose it, search, and word the outcome."""

import math
from dataclasses import replace

import numpy as np

from mcdit.core.model.arrays import Ints, Mask
from mcdit.core.model.instance import MAX_BUDGET
from mcdit.core.model.network import Network
from mcdit.core.model.tolerance import tolerance
from mcdit.core.solvers.exact.limits import LimitReached, Limits
from mcdit.core.solvers.exact.network.flow.driver import NEARLY, Goal, Open, Run
from mcdit.core.solvers.exact.network.flow.problem import (
    SUM_ROUNDING,
    Demands,
    Problem,
    problem_on,
    ways_of,
    with_nodes_split,
    with_penalty,
    without_needless,
)
from mcdit.core.solvers.exact.network.reduced import needed, reduced
from mcdit.core.solvers.exact.network.units import common_unit, length_unit, rounded_needs
from mcdit.core.solvers.protocol import TIME_LIMIT, WITHIN_GAP, Branch, Outcome
from mcdit.core.solvers.question import Question

# Work is counted in arcs handled, of which a core does some 100 million a second.
WORK_WITHOUT_A_PLAN = 200_000  # after this, the least distances get a search of their own
WORK_WITHOUT_THRESHOLDS = 30_000_000  # most searches end sooner, and then repeat nothing
TOTAL_ROUNDING = 2.0**-48  # the share of an SRD by which a gain may miss a multiple of the unit


def best_plan(question: Question, limits: Limits) -> Outcome:
    network = question.graph
    assert isinstance(network, Network)
    model, budget = reduced(network), MAX_BUDGET if question.budget is None else question.budget
    branches = [each for each in question.branches if _has_plans(each, model.charge, budget)]
    usable = _usable(question, branches, model.charge <= budget)
    searched = model.charge[usable].sum() > budget or any(
        usable[asset] for each in branches for asset in each.fixed_out
    )
    unit = length_unit(network, question.rise, question.penalty) if searched else 0.0
    problem = _pose(question, usable, budget, unit)
    furthest = problem.highest[problem.targets]
    if (furthest < problem.need).any() or (not branches and question.incumbent is None):
        return Outcome("infeasible")
    ceiling = math.fsum((problem.weight * furthest).tolist())
    goal = _goal(question, ceiling, unit)
    if not searched:  # no raise shortens a path, so raising everything is best
        return _outcome(question, problem, goal, np.flatnonzero(usable), ceiling, ceiling)

    run = Run(problem, [_opened(each, model.srd, ceiling) for each in branches], goal, limits)
    if question.incumbent is not None:
        run.offer(question.incumbent)
    reason = None
    try:
        _search(run, problem, goal, limits, getattr(question, "first_bound", None))
    except LimitReached as limit:
        reason = f"the {limit} limit was reached"
    except MemoryError:
        reason = "the machine's memory ran out"
    if run.bound < 0:
        return Outcome("infeasible", explored=run.explored)
    found = _outcome(question, problem, goal, run.raised, run.gain, run.bound, reason)
    left = run.still_open() if found.reason == TIME_LIMIT else []
    first = None if run.first_bound is None else model.srd + max(run.first_bound, run.bound)
    return replace(
        found,
        branches=tuple(Branch(*each[1:], _total(question, goal, each.bound)) for each in left),
        explored=run.explored,
        first_bound=first,
    )


def _has_plans(branch: Branch, charge: Ints, budget: int) -> bool:
    spent = sum(charge[list(branch.fixed_in)].tolist())
    return spent <= budget and set(branch.fixed_in).isdisjoint(branch.fixed_out)


def _usable(question: Question, branches: list[Branch], affordable: Mask) -> Mask:
    """Mark the assets that a plan in some branch, or the incumbent, may raise."""
    usable = affordable.copy()
    usable[list(set.intersection(*[set(each.fixed_out) for each in branches] or [set()]))] = False
    if not branches:
        usable[:] = False
    if question.incumbent is not None:
        usable[question.incumbent] = True
    return usable


def _pose(question: Question, usable: Mask, budget: int, unit: float) -> Problem:
    network, penalty = question.graph, question.penalty
    assert isinstance(network, Network)
    model = reduced(network)
    least = question.least[model.listed]
    need = needed(network, least, model.present, question.rounding)
    if unit:
        need = rounded_needs(need, least, unit, tolerance(len(network)))
    demands, nodes = Demands(model.targets, model.weight, model.present, need), len(model.nodes)
    ways = ways_of(model, question.rise, usable, penalty)
    if network.assets:
        ways = with_nodes_split(ways, nodes, len(usable))
        nodes = int(ways.head.max(initial=nodes)) + 1
    ways = with_penalty(ways, demands.node, penalty)
    # Counting charges in their greatest common divisor rounds the budget down.
    divisor = int(np.gcd.reduce(model.charge[usable])) or 1
    return problem_on(ways, demands, nodes, model.charge // divisor, budget // divisor, model.srd)


def _goal(question: Question, ceiling: float, unit: float) -> Goal:
    network = question.graph
    assert isinstance(network, Network)
    model = reduced(network)
    goal = Goal(
        -math.inf, tolerance(len(network)), question.rounding * model.srd, 0.0, question.gap
    )
    if question.min_srd is not None:  # a plan may miss this by less than the unit's rounding
        return goal._replace(wanted=needed(network, question.min_srd, model.srd, question.rounding))
    unit = unit and unit * common_unit(model.weight, model.weight)
    is_clear = TOTAL_ROUNDING * (model.srd + ceiling) < (1 - NEARLY) / 2 * unit
    return goal._replace(unit=unit) if is_clear else goal


def _opened(branch: Branch, srd: float, ceiling: float) -> Open:
    bound = math.inf if branch.bound is None else branch.bound + math.ulp(branch.bound) - srd
    return Open(-min(bound, ceiling), tuple(branch.fixed_in), tuple(branch.fixed_out))


def _search(
    run: Run, problem: Problem, goal: Goal, limits: Limits, first_bound: float | None
) -> None:
    """`first_bound` is given if the search goes on from an earlier one."""
    if problem.need.max() > 0 and not run.advance(WORK_WITHOUT_A_PLAN) and run.raised is None:
        _meet_needs(run, problem, limits)
    if goal.wanted == -math.inf:  # otherwise no bound matters but one below that goal
        if first_bound is not None:
            run.use_thresholds(first_bound - problem.srd)
        elif not run.advance(WORK_WITHOUT_THRESHOLDS):
            run.use_thresholds(run.bound)
    run.advance()


def _meet_needs(run: Run, problem: Problem, limits: Limits) -> None:
    """Look for any valid plan, by lengthening only the paths to the target that lacks most.

    The SRD is a poor guide to whether the least distances can be met. What this search rules out
    has no valid plan, so if it finds none, `run` keeps only what it left open.
    """
    neediest, weight = problem.need.argmax(), np.zeros(len(problem.need))
    weight[neediest] = 1.0
    branches = [each._replace(minus_bound=-math.inf) for each in run.still_open()]
    first = Run(problem._replace(weight=weight), branches, Goal(problem.need[neediest]), limits)
    try:
        first.advance(shown=False)
    finally:
        if first.raised is None:
            run.restart([each._replace(minus_bound=-run.bound) for each in first.still_open()])
        else:
            run.offer(first.raised)


def _outcome(
    question: Question,
    problem: Problem,
    goal: Goal,
    raised: Ints | None,
    gain: float,
    bound: float,
    reason: str | None = None,
) -> Outcome:
    if raised is None:
        return Outcome("unknown", bound=_total(question, goal, bound), reason=reason)
    proved = bound <= gain + goal.relative_step * gain + goal.absolute_step
    if proved and not bound >= goal.wanted > gain:
        bound = gain
    kept = gain * (1 - SUM_ROUNDING) - goal.absolute_step  # what only adds rounding is needless
    kept = max(kept, goal.wanted) if gain >= goal.wanted else kept
    raised, gain = without_needless(problem, raised, kept)
    srd, bound = problem.srd + gain, _total(question, goal, bound)
    if proved:
        return Outcome("optimal", raised, srd, bound=bound)
    reason = reason or (WITHIN_GAP if question.min_srd is None else None)
    return Outcome("feasible", raised, srd, bound=bound, reason=reason)


def _total(question: Question, goal: Goal, bound: float) -> float:
    """Turn a bound on the gain into one on the SRD. Rounding must neither make nor undo a proof."""
    assert isinstance(question.graph, Network)
    total, min_srd = reduced(question.graph).srd + bound, question.min_srd
    if min_srd is None:
        return total
    return min(total, math.nextafter(min_srd, 0)) if bound < goal.wanted else max(total, min_srd)
