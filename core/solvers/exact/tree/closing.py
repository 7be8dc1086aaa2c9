"""Close the gap between the incumbent and the Lagrangian bound.

A plan whose gain is within some margin of the bound has a loss (see `partial_covers.py`) of at most
that margin, and few plans do. `narrow` turns them into a multiple-choice knapsack, and `close_gap`
widens the margin until the best plan lies inside it, which proves that plan optimal.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Floats, IntRows, Ints
from mcdit.core.solvers.exact.tree.covers import START, STOP, cost_at, cover
from mcdit.core.solvers.exact.tree.knapsack import Goal, Groups, knapsack
from mcdit.core.solvers.exact.tree.model import (
    FULL,
    LEAVE,
    OPEN,
    RAISE,
    Candidate,
    Choices,
    Edges,
    Forest,
    Incumbent,
    Model,
    contract,
    path_tops,
    totals,
)
from mcdit.core.solvers.exact.tree.partial_covers import NONE, Labels, entries, labels
from mcdit.core.solvers.limits import FIRST_WORKSPACE, Limits, OutOfMemory

# The margin grows by this factor from one search to the next.
MARGIN_GROWTH = 4
# A knapsack this large that hardly grows with the margin consists of ties.
MANY_OPTIONS = 20_000
# The most labels in a sample of one list.
WIDEST_SAMPLE = 4096
# Bundling pays only for more open edges than this.
FEWEST_TO_BUNDLE = 48


class Narrowed(NamedTuple):
    """A knapsack with a group for each tree of the forest, and for each other open edge."""

    groups: Groups
    part: Ints  # what each option stands for, written as in `Labels`
    parts: IntRows  # the two parts of each label
    leader: Ints  # the edge whose bundle each edge is in, or itself
    choice: Choices  # RAISE for the edges that all these plans raise
    gain: float  # of those edges
    budget: int  # what they leave; negative if there is no plan


@kernel
def narrow(
    edges: Edges,
    forest: Forest,
    multiplier: float,
    margin: float,
    budget: int,
    width: int,
    workspace: int,
    flag: Ints,
) -> Narrowed | None:
    """The knapsack that holds every plan whose loss is at most `margin`, or None if cut short.

    A `width` above 0 keeps only a sample of each list of labels.
    """
    edges = Edges(edges.gain.copy(), edges.charge.copy(), edges.rise.copy(), edges.choice.copy())
    cost, choice, leader = np.empty(len(edges.gain)), edges.choice, np.arange(len(edges.gain))
    for edge in range(len(cost)):
        cost[edge] = multiplier * edges.charge[edge] - edges.gain[edge]
        # Raising an edge breaks no need, so to leave one that pays is to lose what it pays.
        if choice[edge] == OPEN and cost[edge] < -margin:
            choice[edge] = RAISE

    # The first round decides most edges. What it leaves falls apart into small trees.
    most = leader  # a placeholder of the right type, until the second round
    for first in (True, False):
        forest = contract(forest, edges.rise, choice)
        if bundle(edges, forest, cost, margin, choice, leader):
            forest = contract(forest, edges.rise, choice)
        if not first:
            most = spendable(edges, forest, budget, workspace, flag)
        covered, found = cover(forest, edges.rise, cost, margin, workspace, flag)
        if not covered:
            return None
        decided = choice if first else choice.copy()
        reached, arriving = entries(
            forest, edges.rise, cost, found, margin, decided, workspace, flag
        )
        if not reached:
            return None
    labelled, pool, span = labels(
        forest, edges, found, arriving, multiplier, margin, most, width, workspace, flag
    )
    return _groups(edges, forest, pool, span, cost, margin, leader, budget) if labelled else None


@inner
def _groups(
    edges: Edges,
    forest: Forest,
    pool: Labels,
    span: Ints,
    cost: Floats,
    margin: float,
    leader: Ints,
    budget: int,
) -> Narrowed:
    """Make a group of the covers of each tree, and one of each open edge outside the forest."""
    choice, most = edges.choice, 2 * len(cost)
    for node in range(len(forest.edge)):
        choice[forest.edge[node]] = LEAVE
        most += (span[node, STOP] - span[node, START]) * (forest.parent[node] < 0)
    start, part = np.zeros(len(cost) + 1, np.int64), np.empty(most, np.int64)
    spent, gain = np.empty(most, np.int64), np.empty(most)
    count = end = 0
    for node in range(len(forest.edge)):
        if forest.parent[node] < 0:
            for label in range(span[node, STOP] - 1, span[node, START] - 1, -1):
                spent[end], gain[end], part[end] = pool.spent[label], pool.gain[label], label
                end += 1
            budget = budget if end > start[count] else -1
            count += 1
            start[count] = end
    for edge in range(len(cost)):
        if choice[edge] == OPEN and cost[edge] <= margin:
            spent[end], gain[end], part[end] = 0, 0.0, NONE
            spent[end + 1], gain[end + 1] = edges.charge[edge], edges.gain[edge]
            part[end + 1] = -2 - edge
            end, count = end + 2, count + 1
            start[count] = end
    groups = Groups(start[: count + 1], spent[:end], gain[:end])
    sure_gain, sure_spent = totals(edges, choice)
    return Narrowed(groups, part, pool.parts, leader, choice, sure_gain, budget - sure_spent)


@kernel
def widen(edges: Edges, narrowed: Narrowed, options: Ints) -> tuple[float, int, Choices]:
    """The gain, the spending and the choices of the plan that takes these options."""
    choice, waiting = narrowed.choice.copy(), np.empty(2 * len(edges.gain) + 2, np.int64)
    for option in options:
        waiting[0], depth = narrowed.part[option], 1
        while depth:
            depth -= 1
            part = waiting[depth]
            if part >= 0:
                waiting[depth], waiting[depth + 1] = (
                    narrowed.parts[part, 0],
                    narrowed.parts[part, 1],
                )
                depth += 2
            elif part != NONE:
                choice[-2 - part] = RAISE
    for edge in range(len(choice)):  # an edge was bundled twice at most
        choice[edge] = choice[narrowed.leader[narrowed.leader[edge]]]
    gain, spent = totals(edges, choice)
    return gain, spent, choice


def close_gap(
    model: Model, multiplier: float, bound: float, incumbent: Incumbent, limits: Limits
) -> None:
    """Search within a growing margin of the bound, until the incumbent is done."""
    incumbent.find_unit(model.edges)
    # The more edges there are, the smaller the share of the gap that holds the best plan.
    margin = (bound - incumbent.better()) / min(1000, 8 + len(model.edges.gain) / 100)
    own, before = limits.smaller(limits.most), 0  # start small, so that samples come early
    while not incumbent.done():
        wanted = incumbent.wanted()
        floor = wanted if bound - wanted <= 2 * margin else bound - margin
        if (options := _search_above(model, multiplier, bound, floor, incumbent, own)) is None:
            break
        incumbent.limit(math.nextafter(max(floor, incumbent.better()), -math.inf))
        if MANY_OPTIONS < options < 1.5 * before:  # no margin rules out ties
            margin *= MARGIN_GROWTH**2
        before = options
        # Without needs only the knapsack is left, and it prunes by its own bounds.
        margin *= MARGIN_GROWTH if len(model.forest.edge) else math.inf
    limits.workspace = max(limits.workspace, own.workspace)


def _search_above(
    model: Model,
    multiplier: float,
    bound: float,
    floor: float,
    incumbent: Incumbent,
    limits: Limits,
) -> int | None:
    """Offer the best plan to `incumbent`, if its gain reaches `floor`.

    Returns the number of options in the knapsack, or None if the incumbent was done before the
    search ended.
    """
    slack = incumbent.tolerance / 8 * bound
    rounding = slack + incumbent.tolerance / 8 * multiplier * model.budget

    def narrowed(least: float, width: int) -> Narrowed | None:
        margin = max(0.0, bound - max(least, incumbent.better())) + rounding
        given = model.edges, model.forest, multiplier, margin, model.budget
        return limits.call(narrow, *given, width)

    def offer(found: Narrowed, floor: float, limits: Limits) -> bool:
        floor = max(floor, incumbent.better())
        step = incumbent.step(floor) - slack
        goal = Goal(found.budget, floor - found.gain - slack, math.inf, step, slack)
        for options in knapsack(found.groups, goal, limits) if found.budget >= 0 else ():
            incumbent.offer(Candidate(*widen(model.edges, found, options)))
            if incumbent.done():
                return False
        return True

    sampled = 0
    while (found := narrowed(floor, 0)) is None:
        limits.grow()
        # Where plans tie in great numbers, a sample of them is likely to meet the bound.
        width = max(2, min(WIDEST_SAMPLE, limits.workspace // (4 * len(model.forest.edge) + 1)))
        for least in (bound, floor) if width > sampled else ():
            with suppress(OutOfMemory):
                sample = narrowed(least, width)
                if sample and not offer(sample, 0.0, limits.smaller(limits.workspace // 4 + 1)):
                    return None
        sampled = width
    return len(found.groups.spent) if offer(found, floor, limits) else None


@inner
def bundle(
    edges: Edges, forest: Forest, cost: Floats, margin: float, choice: Choices, leader: Ints
) -> bool:
    """Merge interchangeable edges into bundles of 1, 2, 4, ... edges, which can make up any number.

    Edges are interchangeable if they gain and charge the same, and either serve no need, or lie on
    one unbranched path with the same rise. Unbundled, k of them would take k² steps. The figures of
    a bundle are added to its `leader` in place, and its other members are left. Returns False if
    there are too few edges to bother.
    """
    candidate, path, count = np.empty(len(cost), np.int64), np.empty(len(cost), np.int64), 0
    top = path_tops(forest)
    for node in range(len(top)):
        if top[node] < node or (node + 1 < len(top) and top[node + 1] == node):
            candidate[count], path[count], count = forest.edge[node], top[node], count + 1
        choice[forest.edge[node]] = LEAVE  # for now, so that only edges outside it are open
    for edge in range(len(cost)):
        if choice[edge] == OPEN and cost[edge] <= margin:
            candidate[count], path[count], count = edge, -1, count + 1
    for edge in forest.edge:
        choice[edge] = OPEN
    if count <= FEWEST_TO_BUNDLE:
        return False

    # Group the edges in a hash table. The first of a kind is a bundle of one and keeps its figures,
    # so later edges can be compared with it.
    size = 2 * count + 1
    first, members, filling = np.full(size, -1), np.zeros(size, np.int64), np.empty(size, np.int64)
    bits = edges.gain.view(np.int64)
    for i in range(count):
        edge = candidate[i]
        slot = ((bits[edge] >> 7) + edges.charge[edge] * 40503 + path[i] * 2654435761) % size
        while first[slot] >= 0:
            other = candidate[first[slot]]
            alike = bits[other] == bits[edge] and edges.charge[other] == edges.charge[edge]
            alike &= path[i] < 0 or edges.rise[other] == edges.rise[edge]
            if alike and path[first[slot]] == path[i]:
                break
            slot = (slot + 1) % size
        if first[slot] < 0:
            first[slot] = i
        members[slot] += 1
        if members[slot] & (members[slot] - 1) == 0:
            filling[slot] = edge
            continue
        head = leader[edge] = filling[slot]
        edges.gain[head] += edges.gain[edge]
        edges.charge[head] += edges.charge[edge]
        edges.rise[head] = min(FULL, edges.rise[head] + edges.rise[edge])
        cost[head] += cost[edge]
        choice[edge] = LEAVE
    return True


@inner
def spendable(edges: Edges, forest: Forest, budget: int, workspace: int, flag: Ints) -> Ints:
    """The most that each node's tree can spend, after the raised edges and the other trees.

    Each other tree spends at least its cheapest cover. Those are worked out only once an attempt
    has outgrown the first workspace.
    """
    size = len(forest.edge)
    least, left = np.zeros(size, np.int64), budget - totals(edges, edges.choice)[1]
    if workspace > FIRST_WORKSPACE and budget < 2**53:  # so that doubles add charges exactly
        charge = np.empty(len(edges.charge))
        for edge in range(len(charge)):
            charge[edge] = edges.charge[edge]
        covered, found = cover(forest, edges.rise, charge, 0.0, workspace, flag)
        for node in range(size if covered else 0):
            if forest.parent[node] < 0:
                spent = cost_at(found.steps, found.above[node, START], found.above[node, STOP], 0)
                least[node] = int(min(spent, budget + 1.0))
                left = max(-1 - budget, left - least[node])
    for node in range(size):
        above = forest.parent[node]
        least[node] = left + least[node] if above < 0 else least[above]
    return least
