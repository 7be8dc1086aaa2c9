"""The cheapest way to meet every need, where each edge has a cost and there is no budget.

This is a dynamic program from the leaves up. Each node has a step function, from the rise that
arrives from above to the least cost of covering the needs below. A function is a span of one shared
pool, in which the steps' needs rise and their costs fall.

A long unbranched path is a knapsack, whose function could have very many steps. Its edges all serve
the same needs, so they may be taken in any order, and a bound prunes the steps (see `_order_path`).
"""

from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.exact.kernels.sorting import count_up_to, sorted_order
from mcdit.core.solvers.exact.tree.model import FULL, LEAVE, RAISE, Choices, Forest, path_tops

# From this many edges on, pruning the steps of a path repays the two sorts that it takes.
LONG_PATH = 12
# Up to this many tied edges of a path are ordered by size.
FEW_TIES = 40
# A reduced cost under this share of its edge's cost counts as a tie. Only the order depends on it.
TIED = 1e-9
# Pruning keeps steps that miss by this share of the figures compared, which covers their rounding.
PRUNING_SLACK = 1e-13
# The columns of an array of spans in a pool. The stack in `cover` also has each span's node.
START, STOP, OWNER = 0, 1, 2


class Steps(NamedTuple):
    """The pool of steps. Given `need` from above, what lies below can be covered at `cost`."""

    need: Ints
    cost: Floats


@inner
def cost_at(steps: Steps, start: int, end: int, rise: int) -> float:
    """The value of the function in `start:end`: the cost of the last step that `rise` meets."""
    met = count_up_to(steps.need, start, end, rise)
    return steps.cost[start + met - 1] if met else np.inf


@inner
def _add_functions(steps: Steps, a: int, a_end: int, b: int, b_end: int, end: int) -> int:
    """Append the sum of two siblings' functions at `end`, and return the new end."""
    need, cost = steps
    at = max(need[a], need[b])
    while True:
        while a + 1 < a_end and need[a + 1] <= at:
            a += 1
        while b + 1 < b_end and need[b + 1] <= at:
            b += 1
        need[end], cost[end] = at, cost[a] + cost[b]
        end += 1
        if a + 1 < a_end and (b + 1 == b_end or need[a + 1] < need[b + 1]):
            at = need[a + 1]
        elif b + 1 < b_end:
            at = need[b + 1]
        else:
            return end


@inner
def _through_edge(
    steps: Steps, start: int, stop: int, rise: int, edge_cost: float, supply: int, end: int
) -> int:
    """Append the better of leaving and raising an edge, for rises up to `supply` from above."""
    need, cost = steps
    left = raised = start
    first, least = end, np.inf
    while left < stop:
        if raised < stop and need[raised] - rise <= need[left]:
            at, total = max(0, need[raised] - rise), cost[raised] + edge_cost
            raised += 1
        else:
            at, total = need[left], cost[left]
            left += 1
        if at > supply:
            break
        if total < least:
            if end > first and need[end - 1] == at:
                end -= 1
            need[end], cost[end] = at, total
            least = total
            end += 1
    return end


class _PathOrder(NamedTuple):
    """What `_prune_steps` must know of the edges that lie above each node of a long path."""

    favoured: Ints  # the rise of the favoured edges
    least_loss: Floats  # the least reduced cost of any of them


@inner
def _order_path(
    edge: Ints,
    top: int,
    bottom: int,
    rise: Ints,
    cost: Floats,
    steps: Steps,
    start: int,
    stop: int,
    supply: int,
    margin: float,
    path: _PathOrder,
    flag: Ints,
) -> float:
    """Reorder the path from `top` to `bottom`, above the function in `start:stop`. Return its rate.

    The rate is a price on rise, or 0 if none helps. An edge is *favoured* if it costs less than its
    rise is worth at that rate, and a plan that goes against this loses the difference, its reduced
    cost. Edges with the least to lose are taken first. Finishing a step with the favoured edges
    gives a real plan, and the rate bounds every other way to finish it, so few steps survive.
    """
    size = bottom + 1 - top
    key = np.empty(size)
    for i in range(size):
        key[i] = cost[edge[top + i]] / rise[edge[top + i]]
    cheapest = sorted_order(key, key, flag)

    # Favour the cheapest rise until, with half the supply, it meets the best step at that rate.
    rate, total, taken, best = 0.0, 0, 0, stop - 1
    while taken < size and total + supply // 2 < steps.need[best]:
        rate = key[cheapest[taken]]
        total += rise[edge[top + cheapest[taken]]]
        taken += 1
        while best > start and steps.cost[best - 1] - steps.cost[best] < rate * (
            steps.need[best] - steps.need[best - 1]
        ):
            best -= 1
    if not 0 < rate < np.inf:
        rate = 0.0

    # No bound tells tied edges apart. If they are many, favoured ones and others take turns, so
    # that the total rise stays near the need. If they are few, the largest go first, since the
    # little rise that is then left above rules out most steps.
    edges, distance, ties = np.empty(size, np.int64), np.empty(size), 0
    for rank in range(size):
        edges[rank], distance[rank] = edge[top + cheapest[rank]], abs(rank - taken + 0.25)
        key[rank] = abs(cost[edges[rank]] - rate * rise[edges[rank]])
        if key[rank] <= TIED * abs(cost[edges[rank]]) + margin / 64:
            key[rank], ties = 0.0, ties + 1
    if ties <= FEW_TIES:
        for rank in range(size):
            distance[rank] = -rise[edges[rank]]
    order = sorted_order(key, distance, flag)
    favoured, least_loss = 0, np.inf
    for node in range(top, bottom + 1):
        rank = order[bottom - node]
        edge[node] = edges[rank]
        path.favoured[node], path.least_loss[node] = favoured, least_loss
        favoured += rise[edges[rank]] * (rank < taken)
        least_loss = key[rank]
    return rate


@inner
def _prune_steps(
    steps: Steps,
    start: int,
    end: int,
    rate: float,
    low: int,
    high: int,
    least_loss: float,
    margin: float,
) -> int:
    """Drop the steps that are more than `margin` from the best at every rise in `low..high`."""
    need, cost = steps
    if need[start] > low:
        return end
    ceiling = -np.inf  # the most that cost + rate · rise comes to with the favoured edges alone
    for i in range(start, end):
        until = high if i + 1 == end else min(high, need[i + 1])
        if need[i] <= high and (i + 1 == end or need[i + 1] > low):
            ceiling = max(ceiling, cost[i] + rate * until)
    ceiling += margin + PRUNING_SLACK * rate * high
    kept = start
    for i in range(start, end):
        as_it_is = need[i] <= high and cost[i] + rate * max(need[i], low) <= ceiling
        if as_it_is or cost[i] + rate * need[i] + least_loss <= ceiling:
            need[kept], cost[kept] = need[i], cost[i]
            kept += 1
    return kept


class Cover(NamedTuple):
    """The step functions. Each node has two, each given as a row of START and STOP in the pool."""

    steps: Steps
    below: Ints  # at the lower end of its edge
    above: Ints  # at the upper end, which includes the edge


@inner
def cover(
    forest: Forest, rise: Ints, cost: Floats, margin: float, workspace: int, flag: Ints
) -> tuple[bool, Cover]:
    """Build every node's functions, and reorder long paths in place. False comes first if cut
    short.

    Inside a long path, the functions hold only for plans within `margin` of the cheapest.
    """
    size = len(forest.edge)
    steps = Steps(np.empty(workspace, np.int64), np.empty(workspace))
    result = Cover(steps, np.empty((size, 2), np.int64), np.empty((size, 2), np.int64))
    supply, tops = np.zeros(size, np.int64), path_tops(forest)
    for node in range(size):
        above = forest.parent[node]
        if above >= 0:
            supply[node] = min(FULL, supply[above] + rise[forest.edge[above]])

    path = _PathOrder(np.empty(size, np.int64), np.empty(size))
    stack = np.empty((size + 1, 3), np.int64)  # functions that are yet to be added up
    depth = end = window = 0
    top, rate = size, 0.0
    for node in range(size - 1, -1, -1):
        if forest.need[node] > 0:
            if end == workspace:
                return False, result
            steps.need[end], steps.cost[end] = forest.need[node], 0.0
            stack[depth, OWNER], stack[depth, START], stack[depth, STOP] = node, end, end + 1
            depth, end = depth + 1, end + 1
        depth, end = _add_siblings(steps, stack, depth, end, workspace)
        depth -= 1
        start, stop = stack[depth, START], stack[depth, STOP]
        if flag[0] or end + 2 * (stop - start) > workspace:
            return False, result

        if node < top:
            top, rate = tops[node], 0.0
            if node - top >= LONG_PATH:
                window = min(supply[top], steps.need[stop - 1])
                rate = _order_path(
                    forest.edge,
                    top,
                    node,
                    rise,
                    cost,
                    steps,
                    start,
                    stop,
                    window,
                    margin,
                    path,
                    flag,
                )
                for step in range(top, node):
                    supply[step + 1] = min(FULL, supply[step] + rise[forest.edge[step]])
        edge, first = forest.edge[node], end
        end = _through_edge(steps, start, stop, rise[edge], cost[edge], supply[node], end)
        if rate > 0:
            low = path.favoured[node]
            end = _prune_steps(
                steps, first, end, rate, low, low + window, path.least_loss[node], margin
            )
        result.below[node, START], result.below[node, STOP] = start, stop
        result.above[node, START], result.above[node, STOP] = first, end
        if forest.parent[node] >= 0:
            stack[depth, OWNER], stack[depth, START], stack[depth, STOP] = (
                forest.parent[node],
                first,
                end,
            )
            depth, end = _add_siblings(steps, stack, depth + 1, end, 2 * (end - first))
    return True, result


@inner
def _add_siblings(steps: Steps, stack: Ints, depth: int, end: int, longest: int) -> tuple[int, int]:
    """Add the function on top of the stack to those of the same node under it, up to `longest`
    steps.

    Adding functions of like length first keeps a node with many children from taking quadratic
    time. Returns the new depth of the stack and the new end of the pool, which is the pool's size
    if the sum does not fit.
    """
    while depth > 1 and stack[depth - 2, OWNER] == stack[depth - 1, OWNER]:
        a, a_end = stack[depth - 2, START], stack[depth - 2, STOP]
        b, b_end = stack[depth - 1, START], stack[depth - 1, STOP]
        if a_end - a > max(longest, 2 * (b_end - b)):
            break
        if end + (a_end - a) + (b_end - b) > len(steps.need):
            return depth, len(steps.need)
        depth -= 1
        stack[depth - 1, START] = end
        stack[depth - 1, STOP] = end = _add_functions(steps, a, a_end, b, b_end, end)
    return depth, end


@inner
def choose(forest: Forest, rise: Ints, cost: Floats, found: Cover, choice: Choices) -> None:
    """Decide the forest's edges as the cheapest cover does."""
    lift = np.zeros(len(forest.edge) + 1, np.int64)
    for node in range(len(forest.edge)):
        edge, given = forest.edge[node], lift[forest.parent[node]]
        start, stop = found.below[node, START], found.below[node, STOP]
        left = cost_at(found.steps, start, stop, given)
        raised = cost[edge] + cost_at(found.steps, start, stop, given + rise[edge])
        choice[edge] = RAISE if raised < left else LEAVE
        lift[node] = min(FULL, given + rise[edge]) if raised < left else given
