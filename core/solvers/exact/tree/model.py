"""DIT on a tree as a 0-1 problem: gain the most within the budget, while meeting every need.

A *cover* is a set of edges that meets every need. The undecided edges on which needs depend form
the *forest*. Its rises and needs are whole numbers, so that they add exactly and in any order.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.tolerance import ROUNDING
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.tree.needs import Needs, needs_of

# Rises and needs are scaled so that no need is above this. A few such numbers still fit 64 bits.
FULL = 2**60
LEAVE, RAISE, OPEN = 0, 1, 2
SMALLEST_DOUBLE = 5e-324
UNIT_OVER_ERROR = 1000  # a smaller unit of gain could be mere rounding
CLEARLY_ENOUGH = 20  # a probe ends once its plan passes the goal by this many times its gap


Choices = NDArray[np.int8]  # LEAVE, RAISE or OPEN for each edge of the tree


class Forest(NamedTuple):
    """The open edges on which needs depend, as nodes in depth-first order. Each leaf has a need."""

    edge: Ints  # the edge of the tree that each node stands for
    parent: Ints  # the node above, or -1
    need: Ints  # the rise that this node's edge and those above it must supply together, or 0


@inner
def contract(forest: Forest, rise: Ints, choice: Choices) -> Forest:
    """Drop the decided edges, and the open ones that no unmet need lies below.

    The choices must leave every need within reach.
    """
    size = len(forest.edge)
    lift = np.zeros(size + 1, np.int64)  # index -1 stands for the root
    holder = np.full(size + 1, -1)  # the nearest open node at or above each node
    need = np.zeros(size + 1, np.int64)
    for node in range(size):
        edge, above = forest.edge[node], forest.parent[node]
        lift[node] = min(FULL, lift[above] + rise[edge] * (choice[edge] == RAISE))
        holder[node] = node if choice[edge] == OPEN else holder[above]
        need[holder[node]] = max(need[holder[node]], forest.need[node] - lift[node])

    # The rise that meets a need reaches all nodes below it, so smaller needs there are dropped.
    implied = lift  # reused, for the largest need at or above each node
    for node in range(size):
        implied[node] = max(implied[forest.parent[node]], need[node])
        if need[node] <= implied[forest.parent[node]]:
            need[node] = 0

    rank, kept = np.full(size + 1, -1), 0
    for node in range(size - 1, -1, -1):
        if need[node] > 0 or rank[node] >= 0:
            rank[node] = rank[holder[forest.parent[node]]] = 0
            kept += 1
    rank[-1] = -1
    small = Forest(np.empty(kept, np.int64), np.empty(kept, np.int64), np.empty(kept, np.int64))
    kept = 0
    for node in range(size):
        if rank[node] >= 0:
            rank[node] = kept
            small.edge[kept] = forest.edge[node]
            small.parent[kept] = rank[holder[forest.parent[node]]]
            small.need[kept] = need[node]
            kept += 1
    return small


@kernel
def contracted(forest: Forest, rise: Ints, choice: Choices) -> Forest:
    """`contract`, for callers that are not kernels."""
    return contract(forest, rise, choice)


@inner
def path_tops(forest: Forest) -> Ints:
    """The first node of the unbranched path that each node is on. Only its last has a need."""
    size = len(forest.edge)
    children = np.zeros(size + 1, np.int64)
    for node in range(size):
        children[forest.parent[node]] += 1
    top = np.arange(size)
    for node in range(size):
        above = forest.parent[node]
        if above >= 0 and children[above] == 1 and forest.need[above] == 0:
            top[node] = top[above]
    return top


@kernel
def routes(forest: Forest, amount: Floats) -> tuple[Floats, Ints, Ints]:
    """Three figures for each node.

    They are the sum of `amount` from the root to it, the largest need at or below it, and the first
    node of its unbranched path.
    """
    size = len(amount)
    total, largest = np.zeros(size + 1), np.zeros(size + 1, np.int64)
    for node in range(size):
        total[node] = total[forest.parent[node]] + amount[node]
    for node in range(size - 1, -1, -1):
        largest[node] = max(largest[node], forest.need[node])
        largest[forest.parent[node]] = max(largest[forest.parent[node]], largest[node])
    return total[:-1], largest[:-1], path_tops(forest)


class Edges(NamedTuple):
    """What raising each edge of the tree does."""

    gain: Floats  # what it adds to the SRD
    charge: Ints  # what it adds to the spending
    rise: Ints  # what it supplies to each need below it, in the forest's units
    choice: Choices  # LEAVE where a raise is impossible or useless, RAISE where it must be


class Model(NamedTuple):
    """The problem after presolve, which has decided some edges and perhaps lowered the budget."""

    edges: Edges
    forest: Forest
    budget: int
    base_srd: float
    reachable: bool  # whether raising every edge meets every need


def build_model(
    tree: Tree, rise: Floats, least: Floats | float, budget: int, rounding: float = ROUNDING
) -> Model:
    """The model in which each target must reach `least`. `needs_of` explains the arguments."""
    return model_for(tree, rise, needs_of(tree, least, 0.0, rounding), budget)


def model_for(tree: Tree, rise: Floats, wanted: Needs, budget: int) -> Model:
    """The model for needs that are known already."""
    gain, units, choice, need = _effects(tree.parent, rise, wanted.need, wanted.below)
    edges = Edges(gain, tree.r, units, choice)
    forest, budget, reachable = _presolve(edges, tree.parent, need, budget)
    return Model(edges, forest, budget, wanted.srd, reachable)


@kernel
def _effects(
    parent: Ints, real_rise: Floats, need: Floats, below: Floats
) -> tuple[Floats, Ints, Choices, Ints]:
    """The gain, the scaled rise and the first choice of each edge, and the scaled needs.

    Needs are rounded down and rises up, so that scaling loses no plan.
    """
    size, most = len(parent), 0.0
    for each in need:
        most = max(most, each)
    scale = math.ldexp(1.0, math.frexp(most)[1])  # a power of two divides without rounding
    gain, choice = np.empty(size), np.empty(size, np.int8)
    rise, units = np.zeros(size, np.int64), np.zeros(size, np.int64)
    needed = np.zeros(size + 1, np.bool_)
    for edge in range(size - 1, -1, -1):
        delta = real_rise[edge]
        gain[edge] = delta * below[edge]
        if need[edge] > 0:
            units[edge], needed[edge] = max(1, int(need[edge] / scale * FULL)), True
        if needed[edge]:
            rise[edge], needed[parent[edge]] = math.ceil(min(most, delta) / scale * FULL), True
        choice[edge] = OPEN if delta > 0 and (gain[edge] > 0 or needed[edge]) else LEAVE
    return gain, rise, choice, units


@kernel
def _presolve(edges: Edges, parent: Ints, need: Ints, budget: int) -> tuple[Forest, int, bool]:
    """Decide the edges that the budget cannot pay for, and those that a need cannot do without."""
    size, choice = len(parent), edges.choice
    supply, spare = np.zeros(size + 1, np.int64), np.full(size + 1, 2 * FULL)
    for edge in range(size):
        if edges.charge[edge] > budget:
            choice[edge] = LEAVE
        supply[edge] = min(
            2 * FULL, supply[parent[edge]] + edges.rise[edge] * (choice[edge] == OPEN)
        )
    forced = divisor = 0
    for edge in range(size - 1, -1, -1):
        if need[edge] > 0:
            spare[edge] = min(spare[edge], supply[edge] - need[edge])
        spare[parent[edge]] = min(spare[parent[edge]], spare[edge])
        if choice[edge] == OPEN and edges.rise[edge] > spare[edge]:
            choice[edge] = RAISE
            forced += edges.charge[edge]
        elif choice[edge] == OPEN and divisor != 1:
            divisor = math.gcd(divisor, edges.charge[edge])
    if divisor and forced <= budget:
        budget -= (budget - forced) % divisor  # no plan can spend the remainder
    return (
        contract(Forest(np.arange(size), parent, need), edges.rise, choice),
        budget,
        spare[-1] >= 0,
    )


@inner
def totals(edges: Edges, choice: Choices) -> tuple[float, int]:
    """The gain and the spending of the raised edges."""
    gain, spent = 0.0, 0
    for edge in range(len(choice)):
        gain += edges.gain[edge] * (choice[edge] == RAISE)
        spent += edges.charge[edge] * (choice[edge] == RAISE)
    return gain, spent


@kernel
def gain_unit(edges: Edges, error: float) -> float:
    """The unit of which all gains are multiples, or 0 if there is none.

    Any two plans' gains then differ by a multiple of it, give or take `error`.
    """
    unit, least = 0.0, UNIT_OVER_ERROR * error
    for edge in range(len(edges.gain)):
        if edges.choice[edge] == OPEN and edges.gain[edge] > 0:
            gain = rest = edges.gain[edge]
            while unit > least:  # Euclid's algorithm
                rest, unit = unit, abs(rest - np.rint(rest / unit) * unit)
            if rest <= least:
                return 0.0
            unit = gain / np.rint(gain / rest)
    for edge in range(len(edges.gain)):
        if edges.choice[edge] == OPEN and edges.gain[edge] > 0:
            error -= abs(edges.gain[edge] - np.rint(edges.gain[edge] / unit) * unit)
    return unit if error >= 0 else 0.0


class Candidate(NamedTuple):
    """A plan that meets every need, though it may be over the budget."""

    gain: float
    spent: int
    choice: Choices

    @classmethod
    def of(cls, edges: Edges, choice: Choices) -> "Candidate":
        raised = choice == RAISE
        return cls(float(edges.gain[raised].sum()), int(edges.charge[raised].sum()), choice)

    def raised(self) -> Ints:
        return np.nonzero(self.choice == RAISE)[0]


class Incumbent:
    """The best plan and the best bound so far, both as gains over the present SRD.

    A probe of MCDIT asks only whether some plan gains `enough`. For any other search that is −∞.
    """

    def __init__(
        self, budget: int, tolerance: float, enough: float, gap: float = 0.0, base: float = 0.0
    ) -> None:
        self.budget = budget
        self.tolerance = tolerance
        self.enough = enough
        self.gap = gap  # the share of the SRD by which the bound may stay above the best plan
        self.base = base  # the SRD without a plan
        self.report: Callable[[], None] = lambda: None  # hears of each better plan or bound
        self.unit = 0.0  # the least by which one plan's gain can beat another's
        self.best: Candidate | None = None
        self.bound = math.inf

    def restart(self) -> "Incumbent":
        """An empty incumbent with the same budget and goal, for a search of another model."""
        return Incumbent(self.budget, self.tolerance, self.enough)

    def find_unit(self, edges: Edges) -> None:
        """Look for a unit of gain. The best plan's gain sets the rounding that is allowed.

        The bound would not do, since an edge that no plan can afford may make it huge.
        """
        if self.best:
            self.unit = gain_unit(edges, self.tolerance * self.best.gain / 4)

    def offer(self, plan: Candidate) -> None:
        """Keep the plan if it fits the budget and is the best so far."""
        if plan.spent <= self.budget and (self.best is None or plan.gain > self.best.gain):
            self.best = plan
            self.report()

    def limit(self, bound: float) -> None:
        """Take note that no plan gains more than `bound`."""
        if bound < self.bound:
            self.bound = bound
            self.report()

    def step(self, gain: float) -> float:
        """By how much a plan must beat `gain` to count as better."""
        return max(
            self.tolerance * gain, self.unit - 2 * self.tolerance * self.bound, SMALLEST_DOUBLE
        )

    def better(self) -> float:
        """The least gain of a plan better than the best."""
        return 0.0 if self.best is None else self.best.gain + self.step(self.best.gain)

    def wanted(self) -> float:
        """The least gain that is still worth looking for."""
        return max(self.better(), self.enough)

    def proved(self) -> bool:
        """Whether the best plan is optimal or, if there is none, that no plan exists."""
        return self.bound < self.better()

    def done(self) -> bool:
        """Whether the search may end, with a proof or within the gap that was asked for."""
        if self.proved() or self.bound < self.enough:
            return True
        if self.best is None:
            return False
        if self.enough == -math.inf:
            return self.bound - self.best.gain < self.gap * (self.base + self.best.gain)
        return self.best.gain - self.enough > CLEARLY_ENOUGH * (self.bound - self.best.gain)
