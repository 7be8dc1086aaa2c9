"""List the ways to cover each tree of the forest that cost little more than the cheapest.

At a given multiplier, a plan's *loss* is its cost above that of the cheapest cover. Two passes find
all plans whose loss is within a margin. `entries` goes down, and lists the rises that can arrive at
each node. `labels` goes up, and lists the partial plans below each node by their need, spending and
gain.
"""

from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.exact.kernels.sorting import sorted_order
from mcdit.core.solvers.exact.tree.covers import START, STOP, Cover, cost_at
from mcdit.core.solvers.exact.tree.model import FULL, LEAVE, RAISE, Choices, Edges, Forest

# The part of a label that holds nothing, and the start of a span that is not yet filled.
NONE = -1


class Entries(NamedTuple):
    """The rises that can arrive at the lower end of each node's edge, from the largest down.

    Each node has a span of the arrays, and node -1 stands for the root.
    """

    rise: Ints
    loss: Floats  # of the best plan that brings this rise
    span: Ints


@inner
def entries(
    forest: Forest,
    rise: Ints,
    cost: Floats,
    found: Cover,
    margin: float,
    choice: Choices,
    workspace: int,
    flag: Ints,
) -> tuple[bool, Entries]:
    """List the entries that lose at most `margin`, and decide each edge on which they all agree.

    False comes first if the workspace or the time ran out.
    """
    size = len(forest.edge)
    enough = np.zeros(size + 1, np.int64)  # more rise than the largest need below is of no use
    for node in range(size - 1, -1, -1):
        enough[node] = max(enough[node], forest.need[node])
        enough[forest.parent[node]] = max(enough[forest.parent[node]], enough[node])
    result = Entries(
        np.empty(workspace, np.int64), np.empty(workspace), np.empty((size + 1, 2), np.int64)
    )
    result.rise[0], result.loss[0], result.span[-1, START], result.span[-1, STOP] = 0, 0.0, 0, 1
    end = 1
    for node in range(size):
        edge, first = forest.edge[node], end
        left, stop = result.span[forest.parent[node], START], result.span[forest.parent[node], STOP]
        if flag[0] or end + 2 * (stop - left) > workspace:
            return False, result
        raised, least, may_leave, may_raise = left, np.inf, False, False
        while left < stop:
            up = raised < stop and result.rise[raised] + rise[edge] >= result.rise[left]
            source = raised if up else left
            raised, left = raised + up, left + (not up)
            given = result.rise[source]
            outside = result.loss[source] + cost[edge] * up
            outside -= cost_at(
                found.steps, found.above[node, START], found.above[node, STOP], given
            )
            given = min(enough[node], given + rise[edge] * up)
            loss = outside + cost_at(
                found.steps, found.below[node, START], found.below[node, STOP], given
            )
            if not (loss <= margin and outside > -np.inf):
                continue
            may_leave, may_raise = may_leave or not up, may_raise or up
            # An earlier entry has at least this rise, so only less cost outside can be of use.
            if outside < least:
                if end > first and result.rise[end - 1] == given:
                    end -= 1
                result.rise[end], result.loss[end] = given, loss
                least = outside
                end += 1
        result.span[node, START], result.span[node, STOP] = first, end
        if may_leave != may_raise:
            choice[edge] = RAISE if may_raise else LEAVE
    return True, result


class Labels(NamedTuple):
    """A pool of labels, each a partial plan with the rise that it still needs from above.

    A label is made of two parts. A part is another label, NONE, or the edge e written as −2 − e.
    """

    need: Ints
    spent: Ints
    gain: Floats
    parts: Ints


@inner
def new_pool(workspace: int) -> Labels:
    need, spent = np.empty(workspace, np.int64), np.empty(workspace, np.int64)
    return Labels(need, spent, np.empty(workspace), np.empty((workspace, 2), np.int64))


@inner
def _copy_label(source: Labels, label: int, pool: Labels, at: int) -> int:
    one, other = source.parts[label, 0], source.parts[label, 1]
    return _put_label(
        pool, at, source.need[label], source.spent[label], source.gain[label], one, other
    )


@inner
def first_up_to(falling: Ints, start: int, end: int, most: int) -> int:
    """The first place in `falling[start:end]` whose value is at most `most`, or else `end`."""
    while start < end:
        middle = (start + end) >> 1
        if falling[middle] > most:
            start = middle + 1
        else:
            end = middle
    return start


@inner
def _put_label(
    pool: Labels, at: int, need: int, spent: int, gain: float, one: int, other: int
) -> int:
    """Write a label at `at`, and return the next place."""
    pool.need[at], pool.spent[at], pool.gain[at] = need, spent, gain
    pool.parts[at, 0], pool.parts[at, 1] = one, other
    return at + 1


@inner
def undominated(pool: Labels, start: int, end: int, flag: Ints) -> int:
    """Keep the labels in `start:end` that no other beats in gain, need and spending at once.

    They end up in order of falling gain. Returns their new end, or -1 if the time ran out.
    """
    count = end - start
    key, tie = np.empty(count), np.empty(count)
    for i in range(count):
        key[i], tie[i] = -pool.gain[start + i], pool.spent[start + i] + pool.need[start + i] / FULL
    order = sorted_order(key, tie, flag)

    # The labels seen so far have enough gain. Their best (need, spent) pairs form a staircase.
    stair_need, stair_spent, stairs = np.empty(count, np.int64), np.empty(count, np.int64), 0
    kept, size = new_pool(count), 0
    for i in order:
        if flag[0]:
            return -1
        label = start + i
        need, spent = pool.need[label], pool.spent[label]
        at = first_up_to(stair_spent, 0, stairs, spent)
        if at < stairs and stair_need[at] <= need:
            continue
        after = at + (at < stairs and stair_spent[at] == spent)
        while at > 0 and stair_need[at - 1] >= need:
            at -= 1
        shift = at + 1 - after
        if shift:
            for j in range(stairs - 1, after - 1, -1) if shift > 0 else range(after, stairs, 1):
                stair_need[j + shift], stair_spent[j + shift] = stair_need[j], stair_spent[j]
        stair_need[at], stair_spent[at], stairs = need, spent, stairs + shift
        size = _copy_label(pool, label, kept, size)
    for i in range(size):
        _copy_label(kept, i, pool, start + i)
    return start + size


Span = tuple[int, int]


class _Filter(NamedTuple):
    """A label is kept if its cost is within the `allowed` of some entry that meets its need."""

    rise: Ints
    allowed: Floats
    multiplier: float
    width: int  # if above 0, only a sample of about so many labels is kept, which proves nothing


@inner
def labels(
    forest: Forest,
    edges: Edges,
    found: Cover,
    arriving: Entries,
    multiplier: float,
    margin: float,
    budget: Ints,
    width: int,
    workspace: int,
    flag: Ints,
) -> tuple[bool, Labels, Ints]:
    """Build the labels of every node. Returns whether it finished, the pool, and each node's span.

    The span of a top node holds the covers of its tree. `budget` has the most that each node's tree
    may spend.
    """
    size = len(forest.edge)
    pool = new_pool(workspace)
    span = np.full((size + 1, 2), NONE)
    used = arriving.span[size - 1, STOP] if size else 1
    keep = _Filter(arriving.rise, np.empty(used), multiplier, width)
    joined = np.zeros(used)  # for each entry, the least cost of the children joined so far
    end = 0
    for node in range(size - 1, -1, -1):
        edge, above = forest.edge[node], forest.parent[node]
        if end + 4 > workspace:
            return False, pool, span
        if span[node, START] == NONE:
            span[node, START], span[node, STOP] = end, end + 1
            end = _put_label(pool, end, forest.need[node], 0, 0.0, NONE, NONE)
        below, ways = (span[node, START], span[node, STOP]), (end, end + 2)
        rise, charge, gain = edges.rise[edge], edges.charge[edge], edges.gain[edge]
        _put_label(pool, end, 0, 0, 0.0, NONE, NONE)
        start = _put_label(pool, end + 1, -rise, charge, gain, NONE, -2 - edge)

        entry_span = arriving.span[above, START], arriving.span[above, STOP]
        for i in range(entry_span[0], entry_span[1]):
            least = cost_at(
                found.steps, found.above[node, START], found.above[node, STOP], arriving.rise[i]
            )
            keep.allowed[i] = margin - arriving.loss[i] + least
            joined[i] += least
        end = _combine(pool, below, ways, True, keep, entry_span, budget[node], start, flag)
        span[node, START], span[node, STOP] = start, end
        if end >= 0 and above >= 0 and span[above, START] != NONE:
            for i in range(entry_span[0], entry_span[1]):
                keep.allowed[i] = margin - arriving.loss[i] + joined[i]
            ours, siblings, start = (start, end), (span[above, START], span[above, STOP]), end
            end = _combine(pool, ours, siblings, False, keep, entry_span, budget[node], start, flag)
        elif end >= 0 and above >= 0:
            for label in range(start, end):
                pool.need[label] = max(pool.need[label], forest.need[above])
        if end < 0:
            return False, pool, span
        span[above, START], span[above, STOP] = start, end
    return True, pool, span


@inner
def _combine(
    pool: Labels,
    ones: Span,
    others: Span,
    in_series: bool,
    keep: _Filter,
    entry_span: Span,
    budget: int,
    end: int,
    flag: Ints,
) -> int:
    """Append each pair of labels that passes the filter and is not dominated. Return the new end.

    Needs add up for labels `in_series`, and for siblings the larger counts. The end is -1 if the
    workspace or the time ran out.
    """
    (a_start, a_end), (b_start, b_end), (first, last) = ones, others, entry_span
    for i in range(first + 1, last):
        keep.allowed[i] = max(keep.allowed[i], keep.allowed[i - 1])
    start, workspace = end, len(pool.need)
    if (a_end - a_start) * (b_end - b_start) > 2**20 + workspace * (workspace >> 10):
        return -1  # an attempt with a small workspace should also end soon
    for b in range(b_start, b_end):
        if flag[0] or end + a_end - a_start > workspace:
            return -1
        for a in range(a_start, a_end):
            spent, gain = pool.spent[a] + pool.spent[b], pool.gain[a] + pool.gain[b]
            cost = keep.multiplier * spent - gain
            if spent > budget or cost > keep.allowed[last - 1]:
                continue
            one, other = pool.need[a], pool.need[b]
            need = max(0, one + other) if in_series else max(one, other)
            short = first_up_to(keep.rise, first, last, need - 1)
            if short > first and cost <= keep.allowed[short - 1]:
                end = _put_label(pool, end, need, spent, gain, a, b)
    end = undominated(pool, start, end, flag) if end - start > 1 else end
    if not 0 < keep.width < end - start:
        return end
    kept, draw = start + 1, end
    # Sample with a Lehmer generator, since a fixed stride could miss all totals of some residue.
    for label in range(start + 1, end):
        draw = draw * 48271 % 2147483647
        if draw % (end - start) < keep.width or label == end - 1:
            kept = _copy_label(pool, label, pool, kept)
    return kept
