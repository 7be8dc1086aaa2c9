"""Exact DIT on a tree: the entry point, and the order in which the steps are tried.

Most instances need only `_solve`: a Lagrangian bound, and a search that closes its gap. If that
search outgrows a small workspace, the instance is hard, and reductions and heuristics come first.
The switch depends on work done and never on time, so that plans are repeatable.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import Floats, Ints, Mask
from mcdit.core.model.instance import MAX_BUDGET
from mcdit.core.model.result import Status
from mcdit.core.model.tolerance import ROUNDING, tolerance
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.tree.closing import close_gap
from mcdit.core.solvers.exact.tree.lagrangian import best_multiplier, marginal_ratio, ratios
from mcdit.core.solvers.exact.tree.linear import (
    best_relaxation,
    counted_bound,
    is_affordable,
    relax,
)
from mcdit.core.solvers.exact.tree.model import (
    FULL,
    LEAVE,
    RAISE,
    Candidate,
    Choices,
    Forest,
    Incumbent,
    Model,
    model_for,
)
from mcdit.core.solvers.exact.tree.needs import needs_of
from mcdit.core.solvers.exact.tree.reductions import in_whole_units, solve_by_cores
from mcdit.core.solvers.limits import FIRST_WORKSPACE, LimitReached, Limits, OutOfMemory
from mcdit.core.solvers.protocol import WITHIN_GAP, Outcome

# Lists that outgrow this workspace are the sign of a hard instance.
EASY_WORKSPACE, EASY_WORKSPACE_PER_EDGE = 1 << 17, 16
# The very first attempt gives up sooner, since cores may do much better.
FIRST_WORKSPACE_PER_EDGE = 64
# Up to this size of forest, cores are likelier to give a proof than the shortcuts are.
SMALL_FOREST = (
    500  # edges that needs depend on. Beyond that, shortcuts are likelier to prove than cores.
)
# A knapsack of the shortcuts is given up beyond this workspace.
SHORTCUT_WORKSPACE = 1 << 19
# A cover is thinned in this many passes, from its most wasteful edges down.
THINNING_PASSES = 64


def solve_dit(
    tree: Tree,
    rise: Floats,
    least: Floats | float,
    budget: int | None,
    limits: Limits,
    min_srd: float | None = None,
    gap: float = 0.0,
    rounding: float = ROUNDING,
) -> Outcome:
    """The plan with the largest SRD that gives each target its least distance within the budget.

    `rise` says how far each edge can rise, and 0 fixes it out. With `min_srd`, the search ends once
    it is clear whether that can be met, and the bound is under `min_srd` only if it cannot.
    """
    budget = MAX_BUDGET if budget is None else budget
    wanted = needs_of(tree, least, min_srd or 0.0, rounding)
    model = model_for(tree, rise, wanted, budget)
    if not model.reachable:
        return Outcome("infeasible")
    enough = -math.inf if min_srd is None else wanted.gain
    incumbent = Incumbent(model.budget, tolerance(len(tree)), enough, gap, model.base_srd)
    incumbent.report = _reporter(incumbent, limits)
    reason = None
    try:
        _optimise(model, incumbent, limits)
    except LimitReached as limit:
        reason = f"the {limit} limit was reached"
    except MemoryError:
        reason = "the machine's memory ran out"

    best = incumbent.best
    if best is None and incumbent.proved():
        return Outcome("infeasible")
    bound = model.base_srd + (best.gain if best and incumbent.proved() else incumbent.bound)
    if bound == math.inf:
        bound = model.base_srd + float(model.edges.gain.sum())
    if min_srd is not None:
        # Adding the present SRD rounds the bound, which must stay on its own side of the goal.
        missed = incumbent.bound < enough or bool(
            best and incumbent.proved() and best.gain < enough
        )
        bound = min(bound, math.nextafter(min_srd, 0)) if missed else max(bound, min_srd)
    if best is None:
        return Outcome("unknown", bound=bound, reason=reason)
    status: Status = "optimal" if incumbent.proved() else "feasible"
    if status == "feasible" and min_srd is None:
        reason = reason or WITHIN_GAP
    return Outcome(
        status, best.raised(), srd=model.base_srd + best.gain, bound=bound, reason=reason
    )


def _reporter(incumbent: Incumbent, limits: Limits) -> Callable[[], None]:
    """Pass each better plan or bound on. A plan's edges are listed only once, when it is new."""
    listed = None

    def report() -> None:
        nonlocal listed
        best, base = incumbent.best, incumbent.base
        raised = best.raised() if best and best is not listed else None
        listed = best
        limits.report(best and base + best.gain, base + incumbent.bound, raised)

    return report


def _optimise(model: Model, incumbent: Incumbent, limits: Limits) -> None:
    """Search until the incumbent is done. Raises `LimitReached` if a limit comes first."""
    if forest_size := len(model.forest.edge):
        _try_briefly(
            model, incumbent, limits, FIRST_WORKSPACE + FIRST_WORKSPACE_PER_EDGE * forest_size
        )
        if incumbent.done():
            return
        model = in_whole_units(model)
        by_cores = is_affordable(model)
        if by_cores and forest_size <= SMALL_FOREST:
            with suppress(OutOfMemory):
                solve_by_cores(model, incumbent, limits, _solve_core)
        if not incumbent.done():
            try_shortcuts(model, incumbent, limits, _solve)
        if by_cores and forest_size > SMALL_FOREST and not incumbent.done():
            with suppress(OutOfMemory):
                solve_by_cores(model, incumbent, limits, _solve)
    if not incumbent.done():
        _solve(model, incumbent, limits)


def _solve_core(model: Model, incumbent: Incumbent, limits: Limits) -> None:
    """Like `_optimise`, for a model that is a core already."""
    if len(model.forest.edge):
        _try_briefly(model, incumbent, limits)
        if not incumbent.done():
            try_shortcuts(model, incumbent, limits, _solve)
    if not incumbent.done():
        _solve(model, incumbent, limits)


def _try_briefly(
    model: Model, incumbent: Incumbent, limits: Limits, workspace: int = 2**62
) -> None:
    """Try `_solve`, but give up once it outgrows a small workspace."""
    workspace = min(workspace, EASY_WORKSPACE + EASY_WORKSPACE_PER_EDGE * len(model.forest.edge))
    brief = limits.smaller(workspace)
    try:
        _solve(model, incumbent, brief)
    except OutOfMemory:
        brief.workspace = brief.most
    # A search of many probes tells from the size of the workspace that they are hard.
    limits.workspace = max(limits.workspace, brief.workspace)


def _solve(model: Model, incumbent: Incumbent, limits: Limits) -> None:
    """Find the best Lagrangian bound, and close its gap."""
    multiplier, bound = best_multiplier(model, incumbent, limits)
    if not incumbent.done():
        close_gap(model, multiplier, bound, incumbent, limits)


def try_shortcuts(
    model: Model,
    incumbent: Incumbent,
    limits: Limits,
    solve: Callable[[Model, Incumbent, Limits], None],
) -> None:
    """Look for a plan and a bound by solving easier problems.

    The linear relaxation bounds the gain, and so does a knapsack that ignores the needs. Another
    knapsack keeps a greedy cover, and spends the rest of the budget. Where plan and bound meet, as
    they often do when gains follow charges, that is a proof.
    """
    edges, forest = model.edges, model.forest
    nothing = Forest(*(array[:0] for array in forest))

    def knapsack(choice: Choices, found: Incumbent) -> None:
        plain = model._replace(edges=edges._replace(choice=choice), forest=nothing)
        with suppress(OutOfMemory):
            solve(plain, found, limits.smaller(SHORTCUT_WORKSPACE))

    def offer_covers(starts: list[tuple[Choices, Floats]]) -> list[Candidate]:
        found = [cover for start in starts if (cover := thin_cover(model, *start))]
        for cover in found:
            incumbent.offer(cover)
        return found

    # Covers come first, so that a time limit finds a plan in hand.
    everything = np.where(edges.choice == LEAVE, LEAVE, RAISE).astype(np.int8)
    cost = marginal_ratio(*ratios(edges, model.budget)) * edges.charge - edges.gain
    starts = [(everything, cost), (everything, edges.charge * 1.0)]
    if incumbent.best:
        starts.insert(0, (incumbent.best.choice, cost))
    covers = offer_covers(starts)
    if is_affordable(model):
        linear, cheapest = (
            best_relaxation(model, limits),
            relax(model, 1.0, limits, gain_weight=0.0),
        )
        incumbent.limit(linear.bound)
        priced = linear.multiplier * edges.charge - edges.gain
        covers = offer_covers([(linear.cover, priced), (cheapest.cover, starts[-1][1])]) + covers
        incumbent.limit(counted_bound(model, linear, limits))
    incumbent.find_unit(edges)
    if incumbent.done():
        return

    relaxed = incumbent.restart()
    knapsack(edges.choice, relaxed)
    incumbent.limit(relaxed.best.gain if relaxed.best and relaxed.proved() else relaxed.bound)
    if relaxed.best and thin_cover(model, relaxed.best.choice, cost):
        incumbent.offer(relaxed.best)

    for cover in covers:
        if not incumbent.done():
            filled = incumbent.restart()
            filled.best, filled.bound = incumbent.best, incumbent.bound
            try:
                knapsack(cover.choice, filled)
            finally:
                incumbent.offer(filled.best or cover)


def thin_cover(model: Model, start: Choices, cost: Floats) -> Candidate | None:
    """A cover made of edges that `start` raises, with none to spare. None if it does not fit."""
    edges, forest = model.edges, model.forest
    waste = cost[forest.edge] / np.maximum(1, edges.rise[forest.edge]) / _needs_below(forest)
    thresholds = np.sort(waste)[:: max(1, len(waste) // THINNING_PASSES)][::-1].copy()
    raised = start[forest.edge] == RAISE
    if not _drop_spare(forest, edges.rise, waste, thresholds, raised):
        return None
    choice = edges.choice.copy()
    choice[forest.edge[raised]] = RAISE
    found = Candidate.of(edges, choice)
    return found if found.spent <= model.budget else None


@kernel
def _needs_below(forest: Forest) -> Floats:
    """The number of needs at or below each node."""
    served = np.zeros(len(forest.edge) + 1)
    for node in range(len(forest.edge) - 1, -1, -1):
        served[node] += forest.need[node] > 0
        served[forest.parent[node]] += served[node]
    return served[:-1]


@kernel
def _drop_spare(
    forest: Forest, rise: Ints, waste: Floats, thresholds: Floats, raised: Mask
) -> bool:
    """Drop the raises that no need would miss, in one pass for each threshold of waste.

    Returns False if the raised edges do not meet the needs to begin with.
    """
    size = len(forest.edge)
    supply, spare = np.zeros(size + 1, np.int64), np.empty(size + 1, np.int64)
    for threshold in thresholds:
        for node in range(size):
            given = supply[forest.parent[node]] + rise[forest.edge[node]] * raised[node]
            supply[node] = min(4 * FULL, given)
            spare[node] = supply[node] - forest.need[node] if forest.need[node] else 4 * FULL
        for node in range(size - 1, -1, -1):
            if spare[node] < 0:
                return False
            if raised[node] and waste[node] >= threshold and rise[forest.edge[node]] <= spare[node]:
                raised[node] = False
                spare[node] -= rise[forest.edge[node]]
            spare[forest.parent[node]] = min(spare[forest.parent[node]], spare[node])
    return True
