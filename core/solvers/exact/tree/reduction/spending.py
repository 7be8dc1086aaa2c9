"""The least spending that meets every need. It decides whether an StRD is within reach."""

from contextlib import suppress
from itertools import chain

import numpy as np

from mcdit.core.model.arrays import Floats
from mcdit.core.model.tolerance import tolerance
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.limits import LimitReached, Limits, OutOfRoom
from mcdit.core.solvers.exact.tree.bound.lagrangian import least_spending
from mcdit.core.solvers.exact.tree.bound.linear import is_affordable, relax
from mcdit.core.solvers.exact.tree.forest import RAISE, Choices
from mcdit.core.solvers.exact.tree.incumbent import Candidate
from mcdit.core.solvers.exact.tree.model import Model, build_model
from mcdit.core.solvers.exact.tree.reduction.core_problems import around_parts, cores
from mcdit.core.solvers.exact.tree.reduction.proportional import (
    in_edges,
    in_pieces,
    proportional_runs,
)
from mcdit.core.solvers.exact.tree.reduction.units import in_whole_units
from mcdit.core.solvers.protocol import Outcome

EASY_ROOM, EASY_ROOM_AN_EDGE = 1 << 15, 16


def tells_apart(budget: int, edges: int) -> bool:
    """Whether a cover over the budget proves that all are. Their costs are summed as doubles."""
    return budget * tolerance(edges) < 1


def cheapest_cover(model: Model, limits: Limits, enough: int = 0) -> Candidate | None:
    """The cover that spends least, or any that spends only `enough`. None if over the budget."""
    room = EASY_ROOM + EASY_ROOM_AN_EDGE * len(model.forest.edge)
    if limits.room <= room or is_affordable(model):  # or else an earlier probe was hard already
        with suppress(OutOfRoom):
            found = least_spending(model, limits.cramped(room))
            return found if found.spent <= model.budget else None
    return cheapest_by_cores(in_whole_units(model), limits, enough)


def cheapest_by_cores(model: Model, limits: Limits, enough: int) -> Candidate | None:
    """The same for a hard model."""
    best, most = None, model.budget  # the most that a better cover may spend
    if not is_affordable(model):
        return _cheapest(model, most, limits)
    model = model._replace(budget=0)  # so that bounds are on the spending, negated
    relaxed = relax(model, 1.0, limits, weight=0.0)
    if (rounded := candidate(model, relaxed.cover)).spent <= most:
        best, most = rounded, rounded.spent - 1
    growing = (part for part, _ in cores(model, relaxed, lambda: -most))
    for part in chain([around_parts(model, relaxed)], growing):
        if (best and best.spent <= enough) or most < -relaxed.bound:
            break
        if found := _cheapest(part, most, limits):
            best, most = found, found.spent - 1
    return best


def _cheapest(model: Model, most: int, limits: Limits) -> Candidate | None:
    runs = proportional_runs(model._replace(edges=model.edges._replace(gain=model.edges.gain * 0)))
    while (found := least_spending(in_pieces(model, runs), limits)).spent <= most:
        choice, made = in_edges(found.choice, runs)
        if len(made) == len(runs):
            return candidate(model, choice)
        runs = made
    return None


def candidate(model: Model, choice: Choices) -> Candidate:
    raised = choice == RAISE
    gain, spent = model.edges.gain[raised].sum(), model.edges.charge[raised].sum()
    return Candidate(float(gain), int(spent), choice)


def any_plan(tree: Tree, rise: Floats, least: Floats, budget: int, limits: Limits) -> Outcome:
    """A plan that gives each target its least distance, whatever its SRD."""
    model = build_model(tree, rise, least, budget)
    try:
        limits.check()
        cover = cheapest_cover(model, limits, enough=budget) if model.reachable else None
    except LimitReached as limit:
        return Outcome("unknown", reason=f"the {limit} limit was reached")
    except MemoryError:
        return Outcome("unknown", reason="the machine's memory ran out")
    if cover is None:
        return Outcome("infeasible")
    return Outcome("feasible", np.flatnonzero(cover.choice == RAISE))
