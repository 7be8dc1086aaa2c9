"""Put a price on the budget, and find the price that gives the least bound."""

import math

import numpy as np

from core.arrays import Floats, Ints
from core.jit import kernel
from core.solvers.exact.cover import choose, cover
from core.solvers.exact.forest import OPEN, RAISE, Choices, Forest, contract
from core.solvers.exact.limits import Limits
from core.solvers.exact.model import Edges, Model
from core.solvers.exact.progress import Plan, Progress

GUESSES = 5  # passes at prices read off the edges' ratios, before those at crossing lines
TIE = 2.0**-50  # an edge this close to the price, relatively, is worth nothing either way


def best_price(model: Model, progress: Progress, limits: Limits) -> tuple[float, float]:
    """Return the price and its bound. Each plan on the way is offered to `progress`.

    A plan's line is gain + price · (budget − spent), and the bound is the highest line. The best
    price lies between one whose plan is `over` the budget and one whose plan is `under` it.
    """
    budget = model.budget
    ratio, charge, allowance = _ratios(model.edges, budget)
    price = _marginal_ratio(ratio, charge, allowance)
    low, high, best = 0.0, math.inf, (math.inf, price)
    over: Plan | None = None
    under: Plan | None = None
    last = None
    for passes in range(1, 200):
        limits.check()
        plan, tied = priced_plan(model, price, 1.0, limits)
        line = plan.gain + price * (budget - plan.spent)
        noise = progress.tolerance / 8 * price * max(budget, plan.spent)
        best = min(best, (line + noise, price))
        progress.limit(line + noise)
        progress.offer(plan)
        if progress.done() or (tied and plan.spent <= budget):
            break
        if (
            over
            and under
            and line
            <= 2 * noise + max(each.gain + price * (budget - each.spent) for each in (over, under))
        ):
            break
        if plan.spent > budget:
            over, low = plan, price
        else:
            under, high = plan, price

        # Spending follows the allowance for edges above the price, so aim by the secant.
        slope = 1.0 if last is None else max(0.05, (plan.spent - last[1]) / (allowance - last[0]))
        last = allowance, plan.spent
        allowance -= int(math.copysign(1, plan.spent - budget) + (plan.spent - budget) / slope)
        if passes < GUESSES and 0 <= allowance < 2**62:
            price = _marginal_ratio(ratio, charge, allowance)
            if low < price < high:
                continue
        if under is None:
            under = least_spending(model, limits)
            progress.offer(under)
            if under.spent > budget:
                if under.spent < 2**53 or under.spent > budget * (1 + progress.tolerance):
                    progress.limit(-math.inf)
                break
        if over is None:
            break
        price = max(0.0, (over.gain - under.gain) / (over.spent - under.spent))
    return best[1], best[0]


def plain_price(model: Model) -> float:
    """The best price if there were no needs."""
    return _marginal_ratio(*_ratios(model.edges, model.budget))


def least_spending(model: Model, limits: Limits) -> Plan:
    return priced_plan(model, 1.0, 0.0, limits)[0]


def priced_plan(model: Model, price: float, weight: float, limits: Limits) -> tuple[Plan, bool]:
    """The best plan where an edge costs price · charge − weight · gain, whatever it spends.

    Edges that cost nothing are added while they fit the budget. Also says if one was left over.
    """
    gain, spent, choice, tied = limits.run(
        _priced_plan, model.edges, model.forest, model.budget, price, weight
    )
    return Plan(gain, spent, choice), tied


@kernel
def _priced_plan(
    edges: Edges, forest: Forest, budget: int, price: float, weight: float, room: int, flag: Ints
) -> tuple[bool, tuple[float, int, Choices, bool]]:
    size = len(edges.gain)
    cost, choice = np.empty(size), edges.choice.copy()
    for edge in range(size):
        cost[edge] = (1 + TIE) * price * edges.charge[edge] - weight * edges.gain[edge]
        if cost[edge] < 0 and choice[edge] == OPEN:
            choice[edge] = RAISE
    forest = contract(forest, edges.rise, choice)
    finished, found = cover(forest, edges.rise, cost, 0.0, room, flag)
    if not finished:
        return False, (0.0, 0, choice, False)
    choose(forest, edges.rise, cost, found, choice)

    gain, spent, tied = 0.0, 0, False
    for edge in range(size):
        gain += edges.gain[edge] * (choice[edge] == RAISE)
        spent += edges.charge[edge] * (choice[edge] == RAISE)
    for edge in range(size):
        worthless = cost[edge] <= 2 * TIE * edges.gain[edge] * weight
        if worthless and cost[edge] >= 0 and choice[edge] != RAISE and edges.choice[edge] == OPEN:
            if spent + edges.charge[edge] <= budget:
                choice[edge] = RAISE
                gain += edges.gain[edge]
                spent += edges.charge[edge]
            else:
                tied = True
    return True, (gain, spent, choice, tied)


@kernel
def _ratios(edges: Edges, budget: int) -> tuple[Floats, Ints, int]:
    """Gain per charge, and charge, of the open edges, and the budget that is left for them."""
    ratio, charge, count = np.empty(len(edges.gain)), np.empty(len(edges.gain), np.int64), 0
    for edge in range(len(edges.gain)):
        ratio[count], charge[count] = edges.gain[edge] / edges.charge[edge], edges.charge[edge]
        count += edges.choice[edge] == OPEN
        budget -= edges.charge[edge] * (edges.choice[edge] == RAISE)
    return ratio[:count], charge[:count], budget


@kernel
def _marginal_ratio(ratio: Floats, charge: Ints, allowance: int) -> float:
    """The first ratio, from the highest down, whose edges overrun the allowance, or else 0.

    Quickselect by weight, which reorders both arrays.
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
