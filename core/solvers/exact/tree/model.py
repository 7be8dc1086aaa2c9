"""DIT for one K as a 0-1 problem: the most gain within the budget that meets every need."""

import math
from typing import NamedTuple

import numpy as np

from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.tolerance import ROUNDING
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.tree.forest import FULL, LEAVE, OPEN, RAISE, Choices, Forest, contract
from mcdit.core.solvers.exact.tree.needs import Needs, needs_of


class Edges(NamedTuple):
    """What raising each edge of the tree does."""

    gain: Floats  # to the SRD
    charge: Ints  # to the spending
    rise: Ints  # to each need below, in the units of `forest`
    choice: Choices  # LEAVE where a raise is impossible or useless, RAISE where it must be


class Model(NamedTuple):
    edges: Edges
    forest: Forest
    budget: int
    base_srd: float
    reachable: bool  # whether raising every edge meets every need


def build_model(
    tree: Tree, rise: Floats, least: Floats | float, budget: int, rounding: float = ROUNDING
) -> Model:
    """`least` is the least distance of each target, or of all. See `needs_of` for `rounding`."""
    return model_for(tree, rise, needs_of(tree, least, 0.0, rounding), budget)


def model_for(tree: Tree, rise: Floats, wanted: Needs, budget: int) -> Model:
    gain, units, choice, need = _effects(tree.parent, rise, wanted.need, wanted.below)
    edges = Edges(gain, tree.r, units, choice)
    forest, budget, reachable = _presolve(edges, tree.parent, need, budget)
    return Model(edges, forest, budget, wanted.srd, reachable)


@kernel
def _effects(
    parent: Ints, real_rise: Floats, need: Floats, below: Floats
) -> tuple[Floats, Ints, Choices, Ints]:
    """Needs are rounded down and rises up, so that no plan is lost to the units."""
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
    """A step such that the gains of any two plans differ by a multiple, within `error`. Or 0."""
    unit, least = 0.0, 1000 * error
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
