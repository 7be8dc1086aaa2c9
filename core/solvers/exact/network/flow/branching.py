"""The branch and bound. It goes depth first: it raises an asset, and later leaves it out.

All its state is in arrays and records, so the kernel can pause, and go on as if it had not.
"""

import math
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import Record, borrowing, inner, kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.exact.network.flow.incumbent import (
    Plans,
    add_shorter_paths,
    measure,
    price_paths,
    round_shares,
    route_gains,
    try_offered,
    try_plan,
    try_swaps,
)
from mcdit.core.solvers.exact.network.flow.problem import SUM_ROUNDING, Problem
from mcdit.core.solvers.exact.network.flow.relaxation import (
    FREE,
    OUT,
    RAISED,
    Relaxation,
    first_basis,
    free_all,
    prove_bound,
    relax,
    set_costs,
    set_shares,
    take_in,
)
from mcdit.core.solvers.exact.network.flow.subgraph import Subgraph, add_asset, add_targets

PAUSED, STACK_FULL, GOAL_MET, FINISHED = range(4)  # why `explore` returns
CLOSE, EXAMINE_AGAIN = 0, -1  # what `_examine` returns if not an asset to branch on

ROUNDING_INTERVAL = 8  # the relaxation is rounded to a plan once in so many branches
PRICING_SHARE = 0.02  # of the work may go to looking for shorter paths, once a branch is split
INTEGRALITY = 1e-7  # a share within this of 0 or 1 counts as whole
PSEUDOCOST_PRIOR = 0.3  # the mean pseudocost counts as so many observations of each asset's own
LEAST_MOVE = 0.05  # of a share, so that one small move does not make an asset look decisive
COMPARED_DEPTHS = 62  # assets are compared at one depth for each bit of an integer
FRAME_FOOTER = 5  # the numbers that follow a saved basis and its choices on the stack


class Cursor(Record):
    """Where the search is, and what it has shown so far."""

    entering: int  # 1 if the search is to start on a new branch of the question
    given: int  # the number of assets that this branch fixes
    given_in: int  # how many of them, the first, it raises
    threshold: float  # the search prunes here, if that is above the incumbent's cutoff
    decided: int  # the number of branchings on the way from there
    depth: int  # how many of them raise an asset
    stack_height: int
    branches: int
    pricing_work: int
    last_branching: int  # the place of its pseudocost, or 0 once that has been updated
    last_move: float  # how far that branching moved its asset's share
    bound: float  # on the gain of the branch at hand
    first_bound: float  # on the branch in which the search first branched
    closed_bound: float  # no plan that has been ruled out gains more, unless the incumbent does
    wanted: float  # the search ends at the first plan that gains this, unless it is minus infinity


class SearchTree(NamedTuple):
    """An asset has two pseudocosts: at twice its number for leaving it out, and next for raising.

    Those of asset 0 are over all assets.
    """

    cursor: Cursor
    given: Ints  # the assets that the question's branch fixes, with the problem's numbers
    decisions: Ints  # by branching: its asset, which is negative if it is left out
    bounds: Floats  # by branching: a bound on the other side of it
    branched: Ints  # by depth: the place in `decisions` of the asset that was raised there
    shares: Floats  # by depth: that asset's share before that
    outdoes: Ints  # by asset: bit d is set if under some routing it did better than that of depth d
    pseudocost_sum: Floats  # the falls of the bound for each unit of share, summed
    pseudocost_count: Floats


def empty_tree(sub: Subgraph, cursor: Cursor) -> SearchTree:
    assets = len(sub.charge)
    given, decisions, branched, outdoes = np.zeros((4, assets), np.int64)
    bounds, shares = np.zeros((2, assets))
    pseudocosts = np.zeros((2, 2 * assets))
    return SearchTree(cursor, given, decisions, bounds, branched, shares, outdoes, *pseudocosts)


@kernel
@borrowing
def explore(
    problem: Problem,
    sub: Subgraph,
    relaxation: Relaxation,
    plans: Plans,
    tree: SearchTree,
    stack: Ints,
    until: int,
) -> int:
    """Search until so much work has been done in all, and return why the search stopped."""
    counts, cursor = sub.counts, tree.cursor
    if not counts.work:
        add_shorter_paths(plans, sub, problem)
        add_targets(sub, problem)
        take_in(relaxation, sub, 2, 1, 1)
        first_basis(relaxation, sub)
    if plans.incumbent.offered >= 0:
        nodes, arcs, assets = counts.nodes, counts.arcs, counts.assets
        try_offered(plans, sub, problem)
        take_in(relaxation, sub, nodes, arcs, assets)
    if cursor.entering:
        _enter(problem, sub, relaxation, plans, tree)
    while not plans.incumbent.gain >= cursor.wanted > -np.inf:
        if counts.work >= until:
            return PAUSED
        nodes, arcs, assets = counts.nodes, counts.arcs, counts.assets
        if cursor.stack_height + nodes + arcs + assets + FRAME_FOOTER > len(stack):
            return STACK_FULL
        asset = CLOSE
        if relaxation.node.budget_left >= 0:
            asset = _examine(problem, sub, relaxation, plans, tree)
        if asset > 0:
            _raise(sub, relaxation, tree, stack, asset)
        if plans.incumbent.swap_rounds_left:
            try_swaps(plans, sub, problem, relaxation.gain)
        take_in(relaxation, sub, nodes, arcs, assets)
        if asset == CLOSE:
            if not cursor.depth:
                return FINISHED
            _leave_out(sub, relaxation, tree, stack)
    return GOAL_MET


@inner
def _enter(
    problem: Problem, sub: Subgraph, relaxation: Relaxation, plans: Plans, tree: SearchTree
) -> None:
    """Fix the assets of the question's branch, and try the plan that raises only those."""
    cursor, counts = tree.cursor, sub.counts
    cursor.entering, plans.incumbent.required = 0, cursor.given_in
    free_all(relaxation, sub, problem.budget)
    for asset in range(counts.assets):
        plans.allowed[asset] = FREE
    for at in range(cursor.given):
        asset = plans.trial[at] = add_asset(sub, problem, tree.given[at])
        plans.allowed[asset] = RAISED if at < cursor.given_in else OUT
        relaxation.choice[asset] = plans.allowed[asset]
        relaxation.node.budget_left -= sub.charge[asset] if at < cursor.given_in else 0
    nodes, arcs, assets = counts.nodes, counts.arcs, counts.assets
    try_plan(plans, sub, problem, cursor.given_in)
    take_in(relaxation, sub, nodes, arcs, assets)


@inner
def _examine(
    problem: Problem, sub: Subgraph, relaxation: Relaxation, plans: Plans, tree: SearchTree
) -> int:
    """Decide what to do with the branch. If the subgraph grows, the branch is examined again."""
    counts, cursor, incumbent, arcs = sub.counts, tree.cursor, plans.incumbent, sub.counts.arcs
    cutoff = max(incumbent.cutoff, cursor.threshold)
    set_costs(relaxation, sub)
    entering, step = relax(relaxation, sub, cutoff)
    if entering < 0:
        return EXAMINE_AGAIN
    bound, multiplier = prove_bound(relaxation, sub, entering, step)
    _update_pseudocost(tree, cursor.bound - max(bound, cutoff))
    cursor.bound = min(cursor.bound, bound)
    if not cursor.branches:
        cursor.first_bound = cursor.bound
    if bound > cutoff:
        set_shares(relaxation, sub)
        if cursor.branches % ROUNDING_INTERVAL == 0 or not _fractional(
            sub, relaxation, tree, False
        ):
            try_plan(plans, sub, problem, round_shares(plans, relaxation, sub, INTEGRALITY))
            cutoff = max(cutoff, incumbent.cutoff)
    if bound <= cutoff:
        cursor.closed_bound = max(cursor.closed_bound, bound)
        _compare_assets(sub, relaxation, tree, multiplier)
        return CLOSE
    if not cursor.decided or cursor.pricing_work < PRICING_SHARE * counts.work:
        cursor.pricing_work += len(problem.asset)
        price_paths(plans, relaxation, sub, problem)
    if counts.arcs > arcs:
        return EXAMINE_AGAIN
    _fix_by_reduced_cost(sub, relaxation, tree, bound, multiplier, cutoff)
    if relaxation.node.budget_left < 0:  # every plan goes against an asset that was just fixed
        return CLOSE
    return _choose_asset(problem, sub, relaxation, plans, tree)


@inner
def _choose_asset(
    problem: Problem, sub: Subgraph, relaxation: Relaxation, plans: Plans, tree: SearchTree
) -> int:
    """Return the asset to branch on. Those that are partly raised to meet a need come first."""
    arcs, need_binds, asset, gain = sub.counts.arcs, False, 0, relaxation.gain
    for arc in range(1, arcs):
        need_binds |= (sub.graph.length[arc] < 0) & (relaxation.carried[arc] > 0)
    if need_binds:
        measure(plans, sub, problem, round_shares(plans, relaxation, sub, 1 - INTEGRALITY))
        if route_gains(plans, sub, problem, gain):
            asset = _fractional(sub, relaxation, tree, True)
    asset = asset or _fractional(sub, relaxation, tree, False)
    if asset:
        return asset

    # No share is fractional, yet rounding keeps the bound above the cutoff. So the raised assets
    # are tried as a plan, and the search branches on a free asset on that plan's routes. If there
    # is none, no further raise lengthens those routes, and no plan in the branch beats that one.
    size = round_shares(plans, relaxation, sub, np.inf)
    try_plan(plans, sub, problem, size)
    if sub.counts.arcs > arcs:
        return EXAMINE_AGAIN
    measure(plans, sub, problem, size)
    route_gains(plans, sub, problem, gain)
    most = 0.0
    for other in range(1, sub.counts.assets):
        score = gain[other] / sub.charge[other] * (1 + relaxation.share[other])
        if relaxation.choice[other] == FREE and gain[other] and (score > most or not asset):
            asset, most = other, score
    if not asset:
        _compare_assets(sub, relaxation, tree, 0.0)
    return asset


@inner
def _fractional(sub: Subgraph, relaxation: Relaxation, tree: SearchTree, with_gain: bool) -> int:
    """Return the partly raised asset whose pseudocosts promise most for both branches, or 0."""
    sums, counts, chosen, most = tree.pseudocost_sum, tree.pseudocost_count, 0, -1.0
    for asset in range(1, sub.counts.assets):
        share = relaxation.share[asset]
        partly = relaxation.choice[asset] == FREE and INTEGRALITY < share < 1 - INTEGRALITY
        if partly and (relaxation.gain[asset] > 0 or not with_gain):
            score = share * (1 - share) * math.sqrt(sub.largest_rise[asset])
            for way in range(2):
                at, mean = 2 * asset + way, sums[way] / (counts[way] + 1)
                own = sums[at] / mean if mean else 0.0
                score *= (own + PSEUDOCOST_PRIOR) / (counts[at] + PSEUDOCOST_PRIOR)
            if not score <= most:
                chosen, most = asset, score
    return chosen


@inner
def _update_pseudocost(tree: SearchTree, fall: float) -> None:
    """Note by how much the last branching lowered the bound."""
    last, move, tree.cursor.last_branching = tree.cursor.last_branching, tree.cursor.last_move, 0
    if last and move > INTEGRALITY and fall >= 0:
        for at in (last, last & 1):
            tree.pseudocost_sum[at] += fall / max(move, LEAST_MOVE)
            tree.pseudocost_count[at] += 1


@inner
def _fix_by_reduced_cost(
    sub: Subgraph,
    relaxation: Relaxation,
    tree: SearchTree,
    bound: float,
    multiplier: float,
    cutoff: float,
) -> None:
    """Fix each asset whose other choice would close the branch.

    The bound counts an asset's reduced cost just if it is positive. For a plan that does the
    opposite, the same routing proves a bound that is lower by the size of that reduced cost.
    """
    cursor, choice, fixed = tree.cursor, relaxation.choice, False
    for asset in range(1, sub.counts.assets):
        if choice[asset] == FREE:
            reduced_cost = relaxation.gain[asset] - multiplier * sub.charge[asset]
            otherwise = bound * (1 + SUM_ROUNDING) - abs(reduced_cost)
            if otherwise <= cutoff:
                choice[asset], fixed = RAISED if reduced_cost > 0 else OUT, True
                relaxation.node.budget_left -= sub.charge[asset] if reduced_cost > 0 else 0
                cursor.closed_bound = max(cursor.closed_bound, otherwise)
    if fixed:
        _compare_assets(sub, relaxation, tree, multiplier)


@inner
def _compare_assets(
    sub: Subgraph, relaxation: Relaxation, tree: SearchTree, multiplier: float
) -> None:
    """Note the assets whose reduced cost exceeds that of an asset which was branched on.

    `_leave_out` relies on this being called for every routing that rules a plan out.
    """
    gain, charge, assets = relaxation.gain, sub.charge, sub.counts.assets
    for depth in range(min(tree.cursor.depth, COMPARED_DEPTHS)):
        raised, bit = tree.decisions[tree.branched[depth]], 1 << depth
        own, paid = gain[raised], charge[raised]
        for asset in range(assets):
            weaker = gain[asset] <= own + multiplier * (charge[asset] - paid)
            tree.outdoes[asset] |= 0 if weaker else bit


@inner
def _raise(
    sub: Subgraph, relaxation: Relaxation, tree: SearchTree, stack: Ints, asset: int
) -> None:
    """Save the basis and the choices on the stack, and enter the branch that raises the asset."""
    cursor, node, basis = tree.cursor, relaxation.node, relaxation.simplex.basis
    nodes, arcs, assets = sub.counts.nodes, sub.counts.arcs, sub.counts.assets
    depth, at, share = cursor.depth, cursor.stack_height, relaxation.share[asset]
    _copy(basis.above, stack[at:], nodes)
    _copy(basis.state, stack[at + nodes :], arcs)
    _copy(relaxation.choice, stack[at + nodes + arcs :], assets)
    at += nodes + arcs + assets
    stack[at], stack[at + 1], stack[at + 2] = nodes, arcs, assets
    stack[at + 3], stack[at + 4] = node.budget_left, node.barred_charge
    tree.decisions[cursor.decided], tree.bounds[cursor.decided] = asset, cursor.bound
    tree.branched[depth], tree.shares[depth] = cursor.decided, share
    cursor.decided += 1
    if depth < COMPARED_DEPTHS:
        for other in range(assets):
            tree.outdoes[other] &= ~(1 << depth)
    cursor.depth, cursor.stack_height = depth + 1, at + FRAME_FOOTER
    cursor.last_branching, cursor.last_move = 2 * asset + 1, 1 - share
    cursor.branches += 1
    relaxation.choice[asset], node.pivots = RAISED, 0
    node.budget_left -= sub.charge[asset]


@inner
def _leave_out(sub: Subgraph, relaxation: Relaxation, tree: SearchTree, stack: Ints) -> None:
    """Go back to the last raised asset, all of whose plans are now ruled out, and leave it out.

    Also leave out each weaker asset: one that costs no less, and that outdid it under none of the
    routings that ruled those plans out. Swapping a weaker asset for this one turns a plan into one
    of those plans, and the routing that ruled that one out bounds the first no higher. Assets
    outside the subgraph gained nothing under any routing, so they are weaker too.
    """
    cursor, node, basis = tree.cursor, relaxation.node, relaxation.simplex.basis
    choice, at, depth = relaxation.choice, cursor.stack_height - FRAME_FOOTER, cursor.depth - 1
    nodes, arcs, assets = stack[at], stack[at + 1], stack[at + 2]
    node.budget_left, node.barred_charge, node.pivots = stack[at + 3], stack[at + 4], 0
    at -= nodes + arcs + assets
    _copy(stack[at:], basis.above, nodes)
    _copy(stack[at + nodes :], basis.state, arcs)
    _copy(stack[at + nodes + arcs :], choice, assets)
    take_in(relaxation, sub, nodes, arcs, assets)
    place = tree.branched[depth]
    asset = tree.decisions[place]
    choice[asset] = OUT
    if depth < COMPARED_DEPTHS:
        node.barred_charge = min(node.barred_charge, sub.charge[asset])
        for other in range(1, sub.counts.assets):
            outdid = tree.outdoes[other] >> depth & 1
            if choice[other] == FREE and sub.charge[other] >= sub.charge[asset] and not outdid:
                choice[other] = OUT
    cursor.depth, cursor.stack_height, cursor.bound = depth, at, tree.bounds[place]
    tree.decisions[place], tree.bounds[place] = -asset, cursor.closed_bound
    cursor.decided = place + 1
    cursor.last_branching, cursor.last_move = 2 * asset, tree.shares[depth]


@inner
def _copy(source: Ints, target: Ints, count: int) -> None:
    for at in range(count):
        target[at] = source[at]
