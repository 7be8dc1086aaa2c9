"""The Lagrangian bound: put a price on the budget, the multiplier μ, and drop its limit.

A plan then scores gain + μ · (budget − spent), which is a line in μ. The highest score at any μ
bounds the gain of every plan within the budget. The least such bound lies between a μ whose best
plan is over the budget and one whose best plan is under it.
"""

import math
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.exact.tree.covers import choose, cover
from mcdit.core.solvers.exact.tree.model import (
    OPEN,
    RAISE,
    Candidate,
    Choices,
    Edges,
    Forest,
    Incumbent,
    Model,
    contract,
    totals,
)
from mcdit.core.solvers.limits import Limits

# An edge whose gain per charge is relatively this near the multiplier is worth nothing either way.
TIE = 2.0**-50
# An attempt that is meant to give up early never has this much workspace.
AMPLE_WORKSPACE = 1 << 20
# So many multipliers are guessed, before those are tried at which two lines cross.
GUESSES = 6
# Any multiplier gives a true bound, so the search for the best may end anywhere.
MOST_PASSES = 200


def lagrangian_plan(
    model: Model, multiplier: float, limits: Limits, gain_weight: float = 1.0
) -> tuple[Candidate, bool]:
    """The cheapest cover where an edge costs multiplier · charge − gain_weight · gain.

    Edges that cost nothing are added while they fit the budget. The second result says whether one
    did not fit.
    """
    gain, spent, choice, tied = limits.run(
        _lagrangian_plan, model.edges, model.forest, model.budget, multiplier, gain_weight
    )
    return Candidate(gain, spent, choice), tied


def least_spending(model: Model, limits: Limits) -> Candidate:
    """The cover that spends least."""
    return lagrangian_plan(model, 1.0, limits, gain_weight=0.0)[0]


@kernel
def _lagrangian_plan(
    edges: Edges,
    forest: Forest,
    budget: int,
    multiplier: float,
    gain_weight: float,
    workspace: int,
    flag: Ints,
) -> tuple[float, int, Choices, bool] | None:
    size = len(edges.gain)
    cost, choice = np.empty(size), edges.choice.copy()
    for edge in range(size):
        cost[edge] = (1 + TIE) * multiplier * edges.charge[edge] - gain_weight * edges.gain[edge]
        if cost[edge] < 0 and choice[edge] == OPEN:
            choice[edge] = RAISE
    forest = contract(forest, edges.rise, choice)
    if workspace > AMPLE_WORKSPACE:
        # A step takes a twelfth of the bytes that the memory limit allows for each entry.
        workspace *= 10
    finished, found = cover(forest, edges.rise, cost, 0.0, workspace, flag)
    if not finished:
        return None
    choose(forest, edges.rise, cost, found, choice)

    gain, spent = totals(edges, choice)
    tied = False
    for edge in range(size):
        worthless = cost[edge] <= 2 * TIE * edges.gain[edge] * gain_weight
        if worthless and cost[edge] >= 0 and choice[edge] != RAISE and edges.choice[edge] == OPEN:
            if spent + edges.charge[edge] <= budget:
                choice[edge] = RAISE
                gain += edges.gain[edge]
                spent += edges.charge[edge]
            else:
                tied = True
    return gain, spent, choice, tied


class _Side(NamedTuple):
    """The nearest multiplier so far on one side of the best, with its plan."""

    multiplier: float
    plan: Candidate | None = None


def best_multiplier(model: Model, incumbent: Incumbent, limits: Limits) -> tuple[float, float]:
    """The multiplier with the least bound, and that bound. Each plan is offered to `incumbent`."""
    budget, guesses = model.budget, _Guesses(model)
    multiplier, crossing = guesses.first(), False
    over, under, best = _Side(0.0), _Side(math.inf), (math.inf, multiplier)

    def line(plan: Candidate | None) -> float:
        return plan.gain + multiplier * (budget - plan.spent) if plan else math.inf

    for passes in range(1, MOST_PASSES):
        limits.check()
        plan, tied = lagrangian_plan(model, multiplier, limits)
        # The bound gives way by what rounding may have taken from the plan's score.
        noise = incumbent.tolerance / 8 * multiplier * max(budget, plan.spent)
        best = min(best, (line(plan) + noise, multiplier))
        incumbent.limit(best[0])
        incumbent.offer(plan)
        if incumbent.done() or (tied and plan.spent <= budget):
            break
        if crossing and line(plan) <= max(line(over.plan), line(under.plan)) + 2 * noise:
            break
        if plan.spent > budget:
            over = _Side(multiplier, plan)
        else:
            under = _Side(multiplier, plan)

        if not crossing and (passes < GUESSES or (not under.plan and guesses.allowance > 0)):
            multiplier = guesses.after(multiplier, plan.spent - budget)
            if over.multiplier < multiplier < under.multiplier:
                continue
        if under.plan is None:
            under = _Side(math.inf, least := least_spending(model, limits))
            incumbent.offer(least)
            if least.spent > budget:
                # Costs are summed as doubles, so a tiny excess does not prove that none fits.
                if least.spent > budget * (1 + incumbent.tolerance):
                    incumbent.limit(-math.inf)
                break
        if over.plan is None or under.plan is None:
            break
        crossing = True
        multiplier = max(
            0.0, (over.plan.gain - under.plan.gain) / (over.plan.spent - under.plan.spent)
        )
    return best[1], best[0]


class _Guesses:
    """Guesses at the best multiplier, read off the edges' gain per charge.

    At each guess, the edges that pay for themselves just use up an allowance. Covering the needs
    spends more on top of that, so the secant method steers the allowance towards a plan that spends
    the budget.
    """

    def __init__(self, model: Model) -> None:
        self.ratio, self.charge, self.allowance = ratios(model.edges, model.budget)
        self.last: tuple[int, int] | None = None

    def first(self) -> float:
        return marginal_ratio(self.ratio, self.charge, self.allowance)

    def after(self, multiplier: float, excess: int) -> float:
        """The next guess, given that the plan at `multiplier` spent `excess` over the budget."""
        move = float(excess)
        if self.last:
            allowance, earlier = self.last
            moved = allowance - self.allowance
            move = 8 * moved if earlier == excess else excess * moved / (earlier - excess)
            move = math.copysign(min(abs(move), 8 * max(abs(moved), abs(excess))), excess)
        self.last, guess = (self.allowance, excess), multiplier
        while guess == multiplier and move:  # many edges may share a ratio
            self.allowance = max(0, min(2**62, self.allowance - round(move)))
            if self.allowance in (0, 2**62):
                return 2 * multiplier if excess > 0 else 0.0
            guess, move = self.first(), 2 * move
        return guess


@kernel
def ratios(edges: Edges, budget: int) -> tuple[Floats, Ints, int]:
    """The gain per charge and the charge of each open edge, and the budget left for them."""
    ratio, charge, count = np.empty(len(edges.gain)), np.empty(len(edges.gain), np.int64), 0
    for edge in range(len(edges.gain)):
        ratio[count], charge[count] = edges.gain[edge] / edges.charge[edge], edges.charge[edge]
        count += edges.choice[edge] == OPEN
        budget -= edges.charge[edge] * (edges.choice[edge] == RAISE)
    return ratio[:count], charge[:count], budget


@kernel
def marginal_ratio(ratio: Floats, charge: Ints, allowance: int) -> float:
    """The first ratio, from the highest down, whose edges overrun the allowance, or 0 if none does.

    This is a weighted quickselect, which reorders both arrays.
    """
    start, end = 0, len(ratio)
    while start < end:
        pivot = ratio[start + (end - start) * 2654435761 // 7 % (end - start)]
        higher, lower, at, above, equal = start, end, start, 0, 0
        while at < lower:
            if ratio[at] == pivot:
                equal += charge[at]
                at += 1
                continue
            if ratio[at] > pivot:
                above += charge[at]
                here, there, higher, at = at, higher, higher + 1, at + 1
            else:
                here, there, lower = at, lower - 1, lower - 1
            ratio[here], ratio[there] = ratio[there], ratio[here]
            charge[here], charge[there] = charge[there], charge[here]
        if above > allowance:
            end = higher
        elif above + equal > allowance:
            return float(pivot)
        else:
            start, allowance = lower, allowance - above - equal
    return 0.0
