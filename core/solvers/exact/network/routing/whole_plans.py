"""Raise a whole plan at once, and lower those of its assets that add nothing."""

import numpy as np

from mcdit.core.jit import borrowing, inner, kernel
from mcdit.core.model.arrays import FloatRows, Floats, Ints
from mcdit.core.solvers.exact.network.routing.subtrees import (
    NONE,
    Digraph,
    Rises,
    Scratch,
    Trees,
    list_subtrees,
    pop,
    push,
    repair,
    set_raised,
)


@kernel
@borrowing
def raise_all(graph: Digraph, rises: Rises, trees: Trees, scratch: Scratch, arcs: Ints) -> float:
    """Raise the arcs at once, with no log and no load. Returns what the SRD gains."""
    penalty, total = rises.penalty, 0.0
    for arc in arcs:
        rises.added[arc] = rises.rise[arc]
    for origin in range(len(trees.via)):
        gain, via, weight = trees.gain[origin], trees.via[origin], trees.weight[origin]
        count, part = list_subtrees(graph, arcs, via, scratch.below, scratch.inside), 0.0
        repair(graph, rises.added, penalty, trees.present[origin], gain, via, scratch, count)
        for node in scratch.below[:count]:
            if node < len(weight):
                part += weight[node] * min(gain[node], penalty)
        total += part
    return total


@kernel
@borrowing
def drop_needless(
    graph: Digraph,
    rises: Rises,
    trees: Trees,
    scratch: Scratch,
    need: FloatRows,
    plan: Ints,
    spare: float,
) -> float:
    """Lower each of the raised assets in turn, if every trip still gains what it needs.

    The SRD may lose `spare` in all, and the loss is returned. Assets that are lowered become NONE
    in the plan. This keeps the gains right, but not the paths.
    """
    lost = 0.0
    for at in range(len(plan)):
        asset, loss = plan[at], lost
        arcs = rises.members[rises.first_member[asset] : rises.first_member[asset + 1]]
        set_raised(rises, asset, False)
        for keep in (False, True):
            for origin in range(len(trees.gain)):
                if loss <= spare and shortens(
                    graph, arcs, trees.present[origin], trees.gain[origin]
                ):
                    most = np.inf if keep else spare - loss
                    part = lower(graph, rises, trees, scratch, need, origin, arcs, most, keep)
                    loss += 0.0 if keep else part
        if loss <= spare:
            plan[at], lost = NONE, loss
        else:
            set_raised(rises, asset, True)
    return lost


@inner
def shortens(graph: Digraph, arcs: Ints, present: Floats, gain: Floats) -> bool:
    found = False
    for arc in arcs:
        start, end = graph.tail[arc], graph.head[arc]
        found |= gain[start] + (present[start] + graph.length[arc] - present[end]) < gain[end]
    return found


@inner
def lower(
    graph: Digraph,
    rises: Rises,
    trees: Trees,
    scratch: Scratch,
    need: FloatRows,
    origin: int,
    arcs: Ints,
    most: float,
    keep: bool,
) -> float:
    """What an origin's trips lose now that the arcs are lowered. Unless `keep`, it is undone.

    It is infinite if a trip falls short of its need, and is given as soon as it passes `most`.
    """
    first_out, tail, head, length, _, _ = graph
    keys, items, penalty = scratch.keys, scratch.items, rises.penalty
    present, gain, weight = trees.present[origin], trees.gain[origin], trees.weight[origin]
    size, count, loss = 0, 0, 0.0
    for arc in arcs:
        further = gain[tail[arc]] + (present[tail[arc]] + length[arc] - present[head[arc]])
        if further < gain[head[arc]]:
            size = push(keys, items, size, further, head[arc])
    while size and keys[0] <= penalty and loss <= most:
        reached, node = keys[0], items[0]
        size = pop(keys, items, size)
        if reached >= gain[node]:
            continue
        if node < len(weight):
            loss += weight[node] * (min(gain[node], penalty) - reached)
            if reached < need[origin, node]:
                loss = np.inf
        scratch.below[count], scratch.old_gain[count], count = node, gain[node], count + 1
        gain[node] = reached
        for arc in range(first_out[node], first_out[node + 1]):
            end = head[arc]
            further = reached + ((present[node] + length[arc] - present[end]) + rises.added[arc])
            if further < gain[end]:
                size = push(keys, items, size, further, end)
    for at in range(0 if keep else count):
        gain[scratch.below[at]] = scratch.old_gain[at]
    return loss
