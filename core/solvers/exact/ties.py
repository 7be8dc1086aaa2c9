"""Of the plans that are as good as a given one, prefer more StRD, and then less spending."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Floats, Ints, Mask
from mcdit.core.model.gains import rises
from mcdit.core.model.instance import MAX_BUDGET, Instance
from mcdit.core.model.plan import Plan, recompute, targets_of
from mcdit.core.model.tolerance import ROUNDING, above
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.dit import best_plan
from mcdit.core.solvers.exact.goals import without_needless
from mcdit.core.solvers.exact.tree.needs import rounding_of
from mcdit.core.solvers.limits import FIRST_WORKSPACE, Limits
from mcdit.core.solvers.question import is_on_tree, is_plain, is_uncapped, question_of
from mcdit.core.solvers.stop import Stop

SMALL = 20  # edges up to which further DITs settle every tie
# On a larger tree, raised edges are exchanged for others of equal gain, within these limits.
MOST_EXCHANGES = 16
MOST_WORK = 4096  # edges to look at, for all exchanges together
EQUAL = 1 - 2.0**-46  # gains that differ by less than this factor are equal in decimals


def preferred(instance: Instance, raised: Ints, cost_limit: float, floor: float = 0.0) -> Ints:
    """A plan that is as good and keeps `floor`, from which no raise can be dropped."""
    graph, parameters = instance.graph, instance.parameters
    lam, min_srd, on_tree = parameters.lam, parameters.min_srd, is_on_tree(graph, parameters)
    if not len(raised):
        return raised
    if lam is None and (min_srd is not None or parameters.budget is not None):
        if len(graph) <= SMALL:
            raised = _best_of_equals(instance, raised, cost_limit)
        elif on_tree:
            raised = exchanged(instance, raised, cost_limit)
    if on_tree:
        all_gain = graph.targets is None or bool(graph.targets.weight.all())
    else:
        all_gain = lam is None and len(graph) > SMALL  # a network's DIT leaves no other raise
    if all_gain and min_srd is None and lam != 1:
        return raised
    plan, rounding = recompute(graph, raised, cost_limit, parameters), rounding_for(instance)
    floors = [floor]
    if min_srd is None:
        floors, min_srd = [plan.strd if lam else floor], 0.0 if lam == 1 else plan.srd
    elif plan.strd > above(parameters.min_strd, 0.0, len(graph)):
        floors.insert(0, _floor_of(instance, plan))  # first the raises that the StRD does not miss
    for each in floors:
        question = question_of(instance, cost_limit, each, min_srd, rounding=rounding)
        raised = without_needless(question, raised)
    return raised


def rounding_for(instance: Instance) -> float:
    """The share of a goal that a plan may miss. Only a plain graph's sums are ever exact."""
    exact = is_plain(instance.graph) and is_uncapped(instance.parameters)
    return rounding_of(instance) if exact else ROUNDING


class Span(NamedTuple):
    """What a graph has now, and the StRD that raising every edge would give."""

    now: Plan
    ceiling: float
    edges: int

    @classmethod
    def of(cls, instance: Instance, cost_limit: float) -> "Span":
        graph, parameters = instance.graph, instance.parameters
        everything = question_of(instance, cost_limit).raisable()
        now = recompute(graph, everything[:0], 0.0)
        return cls(now, recompute(graph, everything, cost_limit, parameters).strd, len(graph))

    def above(self, strd: float) -> float:
        """The least floor that a plan with this StRD misses."""
        return above(strd, self.now.strd, self.edges)

    def climb(self, strd: float, attempt: Callable[[float], float | None]) -> None:
        """Find the highest floor at which `attempt` succeeds, and so returns its plan's StRD.

        Floors alternate between the next and the middle, so that one attempt often settles it.
        """
        high, halve = self.ceiling, False
        while (low := self.above(strd)) <= high:
            floor = (low + high) / 2 if halve else low
            if (reached := attempt(floor)) is not None:
                strd = max(reached, floor)
            elif not halve:
                return
            else:
                high = floor
            halve = not halve


def exchanged(instance: Instance, raised: Ints, cost_limit: float) -> Ints:
    """Exchange a tree's raised edges for others of equal gain, for more StRD or less spending."""
    tree, parameters = instance.graph, instance.parameters
    assert isinstance(tree, Tree)
    if len(tree) > MOST_WORK:
        return raised
    targets, rise = targets_of(tree), rises(tree, cost_limit, parameters)
    own = targets.own_min if tree.targets else targets.own_min[:0]
    return _exchange(
        *(tree.parent, tree.w, rise, tree.r, targets.nodes, targets.weight, own),
        *(raised, parameters.min_strd),
        MAX_BUDGET if parameters.budget is None else parameters.budget,
    )


def _floor_of(instance: Instance, plan: Plan) -> float:
    """A floor that the plan keeps, though its StRD may be rounded up and sums may be exact."""
    return plan.strd * (1 - (ROUNDING - rounding_for(instance)))


def _best_of_equals(instance: Instance, raised: Ints, cost_limit: float) -> Ints:
    """Memory, not time, limits these DITs, so that the plan is the same on every run."""
    graph, parameters, limits = instance.graph, instance.parameters, Limits(FIRST_WORKSPACE, Stop())
    best = recompute(graph, raised, cost_limit, parameters)
    min_srd = best.srd if parameters.min_srd is None else parameters.min_srd
    first = question_of(instance, cost_limit, 0.0, min_srd, rounding=rounding_for(instance))

    def attempt(floor: float, budget: int | None = parameters.budget) -> float | None:
        nonlocal best
        found = best_plan(replace(first, least=first.least.clip(floor), budget=budget), limits)
        if found.raised is None or found.reason or (found.bound or 0.0) < min_srd:
            return None
        best = recompute(graph, found.raised, cost_limit, parameters)
        return best.strd

    Span.of(instance, cost_limit).climb(best.strd, attempt)
    strd, too_little, halve = _floor_of(instance, best), -1, False
    while too_little + 1 < best.budget_used:
        budget = (too_little + best.budget_used) // 2 if halve else best.budget_used - 1
        if attempt(strd, budget) is None:
            too_little = budget
        halve = not halve
    return best.raised


@kernel
def _exchange(
    parent: Ints,
    w: Floats,
    rise: Floats,
    r: Ints,
    nodes: Ints,
    weight: Floats,
    own_min: Floats,
    raised: Ints,
    min_strd: float,
    budget: int,
) -> Ints:
    size = len(parent)
    gain, chosen = np.zeros(size + 1), np.zeros(size, np.bool_)
    for at in range(len(nodes)):
        gain[nodes[at]] = weight[at]
    for edge in range(size - 1, -1, -1):
        gain[parent[edge]] += gain[edge]
        gain[edge] *= rise[edge]
    plan = raised.copy()
    for edge in plan:
        chosen[edge], budget = True, budget - r[edge]
    if _best_exchange(gain, rise, r, chosen, plan, budget, rise[:0], nodes[:0])[0] < 0:
        return raised

    distance, spare = np.zeros(size + 1), np.empty(size + 1)  # index -1 is the root
    nearest = np.empty(size + 1, np.int64)  # how many targets below lie at the StRD
    for _ in range(min(MOST_EXCHANGES, MOST_WORK // size)):
        for edge in range(size):
            distance[edge] = (
                distance[parent[edge]] + w[edge] + (rise[edge] if chosen[edge] else 0.0)
            )
            spare[edge], nearest[edge] = np.inf, 0
        strd, nearest[-1] = np.inf, 0
        for node in nodes:
            strd = min(strd, distance[node])
        for at in range(len(nodes)):
            least = own_min[at] if len(own_min) and own_min[at] >= 0 else min_strd
            spare[nodes[at]] = distance[nodes[at]] - max(strd, least)
            nearest[nodes[at]] = 1 if distance[nodes[at]] * EQUAL <= strd else 0
        for edge in range(size - 1, -1, -1):
            spare[parent[edge]] = min(spare[parent[edge]], spare[edge])
            nearest[parent[edge]] += nearest[edge]
        at, edge = _best_exchange(gain, rise, r, chosen, plan, budget, spare, nearest)
        if at < 0:
            break
        chosen[plan[at]], chosen[edge], budget = False, True, budget + r[plan[at]] - r[edge]
        plan[at] = edge
    at = 0
    for edge in range(size):
        if chosen[edge]:
            plan[at], at = edge, at + 1
    return plan


@inner
def _best_exchange(
    gain: Floats,
    rise: Floats,
    r: Ints,
    chosen: Mask,
    plan: Ints,
    left: int,
    spare: Floats,
    nearest: Ints,
) -> tuple[int, int]:
    """A place in the plan and the edge to put there, or -1.

    With no `spare` and `nearest`, any that the budget allows, which is quick to rule out.
    """
    bits, slots = gain.view(np.int64), 4
    while slots < 4 * len(plan):
        slots *= 2
    # For each gain, the dearest raise without which its targets stay beyond the StRD and their M.
    dearest = np.full(slots, -1)
    for at in range(len(plan)):
        edge = plan[at]
        if gain[edge] > 0 and (len(spare) == 0 or spare[edge] * EQUAL > rise[edge]):
            slot = _slot(dearest, plan, bits, edge)
            if dearest[slot] < 0 or r[edge] > r[plan[dearest[slot]]]:
                dearest[slot] = at
    best, most_lift, most_saved = (-1, -1), 0.0, 0
    for edge in range(len(chosen)):
        at = -1 if chosen[edge] else dearest[_slot(dearest, plan, bits, edge)]
        if at >= 0 and r[edge] - r[plan[at]] <= left and gain[edge] >= EQUAL * gain[plan[at]]:
            if len(spare) == 0:
                return at, edge
            lift = rise[edge] if nearest[edge] == nearest[-1] else 0.0
            saved = r[plan[at]] - r[edge]
            if lift > most_lift or (lift == most_lift and saved > most_saved):
                best, most_lift, most_saved = (at, edge), lift, saved
    return best


@inner
def _slot(table: Ints, plan: Ints, bits: Ints, edge: int) -> int:
    """Open addressing, by the gain rounded to 32 binary digits."""
    key = (bits[edge] + 2**19) >> 20
    slot = ((key * 0x2545F4914F6CDD1D) >> 40) & (len(table) - 1)
    while table[slot] >= 0 and (bits[plan[table[slot]]] + 2**19) >> 20 != key:
        slot = (slot + 1) & (len(table) - 1)
    return int(slot)
