"""Close the gap between the best plan and the bound at one price.

At that price a plan's *loss* is its cost above the cheapest cover's. A plan whose gain is within
a margin of the bound loses no more than the margin, and few plans do.
"""

import math

import numpy as np

from core.arrays import Floats, Ints
from core.jit import kernel
from core.solvers.exact.cover import cover
from core.solvers.exact.entries import entries
from core.solvers.exact.forest import LEAVE, OPEN, RAISE, Choices, Forest, contract
from core.solvers.exact.knapsack import knapsack
from core.solvers.exact.labels import NONE, Labels, labels, mark
from core.solvers.exact.limits import Limits
from core.solvers.exact.model import Edges, Model, gain_unit
from core.solvers.exact.progress import Plan, Progress
from core.solvers.exact.relaxation import Groups
from core.solvers.exact.states import Goal

FIRST_MARGIN = 1 / 256  # of the gap
GROWTH = 4


def close_gap(model: Model, price: float, bound: float, progress: Progress, limits: Limits) -> None:
    """Search within a growing margin of the bound, until the best plan lies inside it."""
    progress.unit = gain_unit(model.edges, progress.tolerance * progress.bound / 4)
    margin = (bound - progress.better()) * FIRST_MARGIN
    while not progress.done():
        wanted = max(progress.better(), progress.target)
        floor = wanted if bound - wanted <= 2 * margin else bound - margin
        if _search_above(model, price, bound, floor, progress, limits):
            progress.limit(math.nextafter(max(floor, progress.better()), -math.inf))
        margin *= GROWTH if len(model.forest.edge) else math.inf  # a knapsack narrows its own


def _search_above(
    model: Model, price: float, bound: float, floor: float, progress: Progress, limits: Limits
) -> bool:
    """Offer the best plan, if its gain reaches `floor`. False if there was no need to finish."""
    edges, forest = model.edges, model.forest
    margin = bound - floor + progress.tolerance / 8 * (bound + price * model.budget)
    cost, choice = _costs(edges, price, margin)
    # The first round decides most edges. What it leaves falls apart into small trees.
    for _ in range(2):
        forest = contract(forest, edges.rise, choice)
        found = limits.run(cover, forest, edges.rise, cost, margin)
        decided = choice.copy()
        reach = limits.run(entries, forest, edges.rise, cost, found, margin, decided)
        choice, before = decided, choice
    choice = before
    pool, span = limits.run(labels, forest, edges, found, reach, price, margin, model.budget)
    groups, parts, gain, spent = _groups(edges, forest, pool, span, cost, margin, choice)
    if spent > model.budget:
        return True
    slack = progress.tolerance / 8 * bound
    goal = Goal(
        model.budget - spent,
        max(floor, progress.better()) - gain - slack,
        math.inf,
        progress.step(floor) - slack,
        slack,
    )
    for chosen in knapsack(groups, goal, limits):
        progress.offer(Plan(*_plan(edges, choice, pool, parts[chosen])))
        if progress.done():
            return False
    return True


@kernel
def _costs(edges: Edges, price: float, margin: float) -> tuple[Floats, Choices]:
    """Each edge's cost. Leaving an edge that pays more than the margin always loses too much."""
    cost, choice = np.empty(len(edges.gain)), edges.choice.copy()
    for edge in range(len(cost)):
        cost[edge] = price * edges.charge[edge] - edges.gain[edge]
        if choice[edge] == OPEN and cost[edge] < -margin:
            choice[edge] = RAISE
    return cost, choice


@kernel
def _groups(
    edges: Edges,
    forest: Forest,
    pool: Labels,
    span: Ints,
    cost: Floats,
    margin: float,
    choice: Choices,
) -> tuple[Groups, Ints, float, int]:
    """A group for each tree of the forest, and for each other open edge within the margin.

    Returns each option's part, as in `Labels`, and the gain and spending of the decided edges.
    """
    most = 2 * len(cost)
    for node in range(len(forest.edge)):
        choice[forest.edge[node]] = LEAVE
        if forest.parent[node] < 0:
            most += span[node, 1] - span[node, 0]
    start, spent, gain = np.zeros(len(cost) + 1, np.int64), np.empty(most, np.int64), np.empty(most)
    parts = np.empty(most, np.int64)
    count = end = fixed_spent = 0
    fixed_gain = 0.0
    for node in range(len(forest.edge)):
        if forest.parent[node] < 0:
            for label in range(span[node, 1] - 1, span[node, 0] - 1, -1):
                spent[end], gain[end], parts[end] = pool.spent[label], pool.gain[label], label
                end += 1
            if end == start[count]:
                return Groups(start[:1], spent[:0], gain[:0]), parts, 0.0, 2**63 - 1
            count += 1
            start[count] = end
    for edge in range(len(cost)):
        if choice[edge] == OPEN and cost[edge] <= margin:
            spent[end], gain[end], parts[end] = 0, 0.0, NONE
            spent[end + 1], gain[end + 1], parts[end + 1] = (
                edges.charge[edge],
                edges.gain[edge],
                -2 - edge,
            )
            end, count = end + 2, count + 1
            start[count] = end
        fixed_gain += edges.gain[edge] * (choice[edge] == RAISE)
        fixed_spent += edges.charge[edge] * (choice[edge] == RAISE)
    return Groups(start[: count + 1], spent[:end], gain[:end]), parts, fixed_gain, fixed_spent


@kernel
def _plan(edges: Edges, decided: Choices, pool: Labels, parts: Ints) -> tuple[float, int, Choices]:
    choice, gain, spent = decided.copy(), 0.0, 0
    for part in parts:
        if part != NONE:
            mark(pool, part, choice)
    for edge in range(len(choice)):
        gain += edges.gain[edge] * (choice[edge] == RAISE)
        spent += edges.charge[edge] * (choice[edge] == RAISE)
    return gain, spent, choice
