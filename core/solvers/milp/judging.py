"""Judge plans from the graph itself, where HiGHS's tolerances play no part.

This also finds the cheap plans against which HiGHS's claims are checked, the cuts that exclude a
plan which it overrates, and the raises that a plan can do without.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import owners
from mcdit.core.model.gains import traffic
from mcdit.core.model.plan import targets_of
from mcdit.core.model.tolerance import ROUNDING
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.milp.request import Request

# Under the l1 norm a plan may miss this share of a need. It is half of what users are promised.
L1_TOLERANCE = 5e-10
# Amounts from HiGHS that differ by less than this share differ only by rounding.
L1_ROUNDING = 1e-12
# Two routes whose gains differ by less than this share give the same.
ROUTE_ROUNDING = 1e-14
GREEDY_ROUNDS = 8  # each finds the shortest paths anew, and spends a further share of the budget


class Judged(NamedTuple):
    """A plan that meets every constraint."""

    value: float  # what it adds to the empty plan's objective
    raised: Ints  # its assets
    rise: Floats  # of each edge whose asset is raised


class Cut(NamedTuple):
    """Every better plan raises one of these assets or, if `leaves_one`, not all of them."""

    assets: Ints
    leaves_one: bool = False

    def allows(self, raised: Ints) -> bool:
        among = np.isin(self.assets, raised)
        return not among.all() if self.leaves_one else bool(among.any())


def judge(request: Request, raised: Ints, amounts: Floats | None = None) -> Judged | None:
    """The plan with its true value, or None if it is not valid. Only l1 takes `amounts`."""
    if request.is_l1:
        return _judge_amounts(request, raised, request.rise if amounts is None else amounts)
    if not request.fits(raised):
        return None
    if request.objective == "cost":
        cost = least_cost(request, raised)
        return None if cost is None else Judged(cost, raised, request.rise_at(cost))
    gains = request.gains(raised, request.rise)
    if (gains < request.needs).any():
        return None
    value = request.score(gains) if request.objective == "srd" else request.spending(raised)
    return Judged(value, raised, request.rise)


def least_cost(request: Request, raised: Ints, in_full: bool = False) -> float | None:
    """The least cost limit at which raising these assets meets the goals, if any does.

    With `in_full` the tolerance is used only where a goal ties with edges at their ceilings.
    """
    graph, bottleneck = request.graph, request.parameters.norm == "bottleneck"
    edges = request.ways.edge[request.lifts(raised, request.rise) > 0]
    costs = graph.c[edges] * (1.0 if bottleneck else (graph.u - graph.w)[edges])
    corners, aim = np.unique(np.append(costs, 0.0)).tolist(), request.needs

    def is_enough(cost: float) -> bool:
        return bool((request.gains(raised, request.rise_at(cost)) >= aim).all())

    if (at := bisect_left(corners, True, key=is_enough)) == len(corners):
        return None
    if at == 0 or bottleneck:
        return float(corners[at])
    if in_full:
        aim = np.minimum(request.lacking, request.gains(raised, request.rise_at(corners[at])))
    cost = _least_double(corners[at - 1], corners[at], is_enough)
    return float(corners[at]) if in_full and cost > corners[at] * (1 - ROUNDING) else cost


def _least_double(low: float, high: float, is_enough: Callable[[float], bool]) -> float:
    """The first double from `low` on that is enough, or else `high`. Their bits rise with them."""

    def double(bits: int) -> float:
        return float(np.int64(bits).view(np.float64))

    bits = range(*np.array([low, high]).view(np.int64).tolist())
    return double(bits.start + bisect_left(bits, True, key=lambda each: is_enough(double(each))))


def _judge_amounts(request: Request, raised: Ints, amounts: Floats) -> Judged | None:
    """Under l1, stretch the amounts until they meet the goals, and shrink them to be within K."""
    graph, owner = request.graph, owners(request.graph)[0]
    amounts = np.where(request.mask(raised)[owner], np.clip(amounts, 0.0, request.rise), 0.0)
    amounts = np.where(amounts > request.rise * (1 - L1_ROUNDING), request.rise, amounts)

    def stretched(factor: float) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(amounts * factor, request.rise)

    def meets(factor: float, needs: Floats = request.needs) -> bool:
        return bool((request.gains(raised, stretched(factor)) >= needs).all())

    too_large = request.objective == "cost" and meets(1 - L1_TOLERANCE, request.lacking)
    if too_large or (not meets(1.0) and meets(2.0)):
        aim = np.minimum(request.lacking, request.gains(raised, stretched(2.0)))
        amounts = stretched(_least_double(0.0, 2.0, lambda factor: meets(factor, aim)))
    cost, limit = float((graph.c * amounts).sum()), request.parameters.cost_limit
    if limit is not None and cost > limit * (1 + L1_ROUNDING):
        amounts = amounts * (limit / cost)
    raised = np.flatnonzero(request.mask(owner[amounts > 0]))
    gains = request.gains(raised, amounts)
    if not request.fits(raised) or (gains < request.needs * (1 - L1_TOLERANCE)).any():
        return None
    value = {"srd": request.score(gains), "cost": cost, "spending": request.spending(raised)}
    return Judged(value[request.objective], raised, amounts)


def by_sorting(request: Request) -> Judged | None:
    """The best l1 plan where gains add up, no budget binds and no target is too near.

    That is a continuous knapsack: the edges with the most gain per cost go to their ceilings, until
    K is spent or D is met. None if the request is of another kind.
    """
    assets, limit = request.assets, request.parameters.cost_limit
    if not (request.is_l1 and request.is_additive and request.fits(assets)):
        return None
    if request.objective == "spending" or request.lam or request.lacking[:-1].any():
        return None
    graph, amounts = request.graph, np.zeros(len(request.graph))
    below = traffic(graph, graph.w)
    edges = assets[below[assets] > 0]
    edges = edges[np.argsort(graph.c[edges] / below[edges], kind="stable")]
    if request.objective == "cost":
        per_rise, total = below[edges], float(request.lacking[-1])
    else:
        per_rise, total = graph.c[edges], math.inf if limit is None else limit
    used = per_rise * request.rise[edges]
    whole = int(np.searchsorted(used.cumsum(), total, side="right"))
    amounts[edges[:whole]] = request.rise[edges[:whole]]
    if whole < len(edges) and (rest := total - used[:whole].sum()) > L1_ROUNDING * total:
        amounts[edges[whole]] = rest / per_rise[whole]
    return judge(request, assets, amounts)


def greedy_plan(request: Request, flag: Ints) -> Ints:
    """Raise the assets that add most for their charge, first for the targets that are too near."""
    raised = np.array(request.branch.fixed_in, np.int64)
    budget = request.spending(request.assets) if request.budget is None else request.budget
    for rounds_left in range(GREEDY_ROUNDS, 0, -1):
        gains = request.gains(raised, request.rise)[:-1]
        too_near = gains < request.needs[:-1]
        demand = too_near.astype(float) if too_near.any() else _uncapped(request, gains)
        worth, left = (
            _carried(request, raised, request.rise, demand),
            budget - request.spending(raised),
        )
        free = np.setdiff1d(request.assets, raised)
        free = free[(worth[free] > 0) & (request.charge[free] <= left)]
        if not len(free):
            break
        free = free[np.argsort(-worth[free] / request.charge[free], kind="stable")]
        count = np.searchsorted(request.charge[free].cumsum(), left // rounds_left, side="right")
        raised = np.union1d(raised, free[: max(1, int(count))])
        if flag[0]:
            break
    return raised


def _uncapped(request: Request, gains: Floats) -> Floats:
    """The weight of each target, or 0 if its gain has reached the penalty."""
    return np.where(gains < request.penalty, request.weight, 0.0)


def _carried(request: Request, raised: Ints, rise: Floats, demand: Floats) -> Floats:
    """For each asset, the sum of rise times traffic on its ways, on the plan's shortest paths."""
    graph, _, asset = request.ways
    flow = traffic(graph, graph.w + request.lifts(raised, rise), demand)
    carried = flow * request.lifts(request.assets, rise)
    return np.bincount(asset[asset >= 0], carried[asset >= 0], len(request.charge)).astype(float)


def cut_off(request: Request, raised: Ints, value: float | None) -> Cut | None:
    """A cut that excludes this plan, and no valid plan that beats its `value`.

    A distance grows only if an asset on its shortest path is raised. Under l1 that says nothing,
    since the same assets may do better with other amounts.
    """
    if request.budget is not None and not request.fits(raised):
        # The fewest of its assets that are over the budget rule out the most plans.
        dearest = raised[np.argsort(-request.charge[raised], kind="stable")]
        count = np.searchsorted(request.charge[dearest].cumsum(), request.budget, side="right")
        return Cut(dearest[: count + 1], leaves_one=True)
    if request.objective == "spending" and value is not None:
        return Cut(raised, leaves_one=True)
    if request.is_l1:
        return None
    others = np.setdiff1d(request.assets, raised)
    rise = request.rise
    if request.objective == "cost" and value is not None:
        rise = request.rise_at(math.nextafter(value, 0))  # a better plan succeeds where this fails
    gains = request.gains(raised, rise)[:-1]
    counted = (gains < request.penalty) & ((request.weight > 0) | (request.lam > 0))
    if len(too_near := np.flatnonzero(gains < request.needs[:-1])):
        counted = np.arange(len(gains)) == too_near[0]
    return Cut(others[_carried(request, raised, rise, counted.astype(float))[others] > 0])


def trimmed(request: Request, plan: Judged, flag: Ints) -> Judged:
    """The plan without the raises that neither a goal nor the objective needs.

    Fewer raises never lengthen a path, so one that had to stay cannot be dropped later. Raises
    that have not been tried when `flag` is set stay too.
    """
    raised, rise = plan.raised, _useful_amounts(request, plan) if request.is_l1 else plan.rise
    gains = request.gains(raised, rise)
    kept, share = np.minimum(request.lacking, gains), 1 - ROUTE_ROUNDING
    if request.objective == "srd" and request.lam:
        floor = (request.lead + gains[:-1]).min() * share - request.lead
        kept[:-1] = np.maximum(kept[:-1], np.minimum(floor, gains[:-1]))
    if request.objective == "srd" and request.lam < 1:
        kept[-1] = max(kept[-1], gains[-1] * share)

    # Without an asset the SRD loses at least this, so most need not be tried.
    loss = _carried(request, raised, rise, _uncapped(request, gains[:-1]))
    spare = gains[-1] - kept[-1] if kept[-1] else np.inf
    if request.is_additive and isinstance(tree := request.graph, Tree):
        surplus = np.full(len(tree), np.inf)
        surplus[targets_of(tree).nodes] = np.where(kept > 0, gains - kept, np.inf)[:-1]
        lifts = _trim_tree(tree.parent, request.lifts(raised, rise), loss, surplus, float(spare))
        raised = np.flatnonzero(lifts)
    else:
        tried = raised[loss[raised] <= spare]
        groups = [tried[np.argsort(loss[tried], kind="stable")]]
        while groups and not flag[0]:
            fewer = np.setdiff1d(raised, group := groups.pop())
            if (request.gains(fewer, rise) >= kept).all():
                raised = fewer
            elif len(group) > 1:
                groups += np.array_split(group, 2)[::-1]
    return Judged(
        request.spending(raised) if request.objective == "spending" else plan.value, raised, rise
    )


def _useful_amounts(request: Request, plan: Judged) -> Floats:
    """Lower each l1 amount to the most that a node beyond its edge gains by it."""
    if request.is_additive:
        return plan.rise
    graph, edge, _ = request.ways
    gain = np.append(request.node_gains(request.lifts(plan.raised, plan.rise)), 0.0)
    useful = np.zeros(len(plan.rise))
    np.maximum.at(useful, edge, gain[graph.head] - gain[graph.tail] - graph.w)
    # The subtraction rounds, so an amount that is nearly all useful stays as it is.
    wasted = plan.rise - useful > L1_TOLERANCE * gain[np.isfinite(gain)].max()
    return np.where(wasted, useful, plan.rise)


@kernel
def _trim_tree(parent: Ints, rise: Floats, loss: Floats, surplus: Floats, spare: float) -> Floats:
    """From the root down, drop each raise that the SRD and all targets below it can spare."""
    rise, below = rise.copy(), np.append(surplus, np.inf)  # the last entry is the root's
    for edge in range(len(parent) - 1, -1, -1):
        below[parent[edge]] = min(below[parent[edge]], below[edge])
    dropped = np.zeros(len(parent) + 1)
    for edge in range(len(parent)):
        dropped[edge] = dropped[parent[edge]]
        if 0 < rise[edge] <= below[edge] - dropped[edge] and loss[edge] <= spare:
            dropped[edge] += rise[edge]
            spare -= loss[edge]
            rise[edge] = 0.0
    return rise
