"""Smaller models with the same best plan, for hard instances.

Instances are hard where rise, charge and gain are nearly in proportion, which is close to subset
sum. Three reductions help, both in the search for the most gain and in that for the least spending.

- *Units:* rises that are multiples of one unit are counted in it.
- *Cores:* only the edges with the smallest reduced costs in the linear relaxation stay open.
- *Pieces:* a few pieces of 1, 2, 4, ... units stand in for many proportional edges of one path.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.tolerance import tolerance
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.tree.lagrangian import least_spending
from mcdit.core.solvers.exact.tree.linear import (
    TIED,
    Relaxed,
    best_relaxation,
    is_affordable,
    relax,
)
from mcdit.core.solvers.exact.tree.model import (
    FULL,
    LEAVE,
    OPEN,
    RAISE,
    Candidate,
    Choices,
    Incumbent,
    Model,
    build_model,
    contracted,
    routes,
)
from mcdit.core.solvers.limits import LimitReached, Limits, OutOfMemory
from mcdit.core.solvers.protocol import Outcome

# The most units in the smallest rise. Beyond that, any doubles look like multiples.
MOST_UNITS = 10**6
# How far from a multiple rounding may have taken a rise, as a share of the unit.
NEAR_MULTIPLE = 1e-4
RISE_ROUNDING = 2.0**-51  # the most that a double's rounding moves a rise, as a share of FULL
SMALLEST_UNIT = FULL / 2**40  # a smaller unit would be lost in the sum of those roundings
# The number of edges in the second core, beside those whose reduced cost is 0.
FIRST_CORE = 4
# A run needs so many more edges than pieces. Each doubles the ways to make up a total.
SPARE_EDGES = 3
# All sums of so many of a run's smallest edges are listed, to rebuild a plan.
SUBSET_SUM_EDGES = 48
# The longest such list.
SUBSET_SUM_BITS = 1 << 25
# A search for the cheapest cover that outgrows this workspace turns to the reductions.
COVER_WORKSPACE, COVER_WORKSPACE_PER_EDGE = 1 << 15, 16


def in_whole_units(model: Model) -> Model:
    """The model with rises counted in their common unit, or the model itself if they have none.

    The same plans meet the same needs. But sums that were equal except for rounding become one
    entry of a list, and each need is rounded up to what plans can supply, which tightens every
    bound.
    """
    edges, forest = model.edges, model.forest
    rise = edges.rise[forest.edge].astype(float)
    counted = edges.rise[forest.edge] < routes(forest, rise)[1]  # others meet every need alone
    if not counted.any() or (unit := _common_unit(rise[counted])) < SMALLEST_UNIT:
        return model
    units, needed = np.rint(rise / unit), np.ceil(forest.need / unit).astype(np.int64)

    # This is safe if on no route the rounding errors can carry a sum across its need. A need of
    # less than one unit is met by any edge, however small the need is.
    error = routes(forest, np.abs(rise - units * unit) * counted + FULL * RISE_ROUNDING)[0]
    above, below = needed * unit - forest.need, forest.need - (needed - 1) * unit
    if ((above <= error) | ((below <= error) & (needed > 1)))[forest.need > 0].any():
        return model
    units = np.where(counted, units, needed.max())
    scale = FULL // int(min(2**50, max(needed.max(), units.sum())))  # so no sum is capped
    whole = edges.rise.copy()
    whole[forest.edge] = units.astype(np.int64) * scale
    return model._replace(
        edges=edges._replace(rise=whole), forest=forest._replace(need=needed * scale)
    )


def _common_unit(values: Floats) -> float:
    """What the values seem to be multiples of, or 0. The caller checks it."""
    values = np.sort(values)
    unit = float(values[0])
    while 0 < values[0] <= MOST_UNITS * unit:
        multiples = values / unit
        odd = multiples[np.abs(multiples - np.rint(multiples)) > NEAR_MULTIPLE]
        if not len(odd):
            return float(values.sum() / np.rint(multiples).sum())
        unit /= max(2, Fraction(odd[0]).limit_denominator(MOST_UNITS // 10).denominator)
    return 0.0


def cores(
    model: Model, relaxed: Relaxed, wanted: Callable[[], float]
) -> Iterator[tuple[Model, float]]:
    """Yield growing cores, each with a bound on the gain of the plans outside it.

    The last core holds every plan that gains `wanted()`, which may rise in the meantime.
    """
    is_open = model.edges.choice == OPEN
    loss = np.abs(relaxed.reduced_cost)
    tied = loss <= TIED * relaxed.multiplier * model.edges.charge
    losses, ties, size = np.sort(loss[is_open & ~tied]), np.count_nonzero(is_open & tied), 0
    while True:
        margin = relaxed.bound - wanted()
        if 3 * (ties + size) >= 2 * (ties + np.searchsorted(losses, margin, side="right")):
            yield core(model, relaxed, margin)  # a smaller one would take nearly as long
            return
        yield core(model, relaxed, losses[size - 1] if size else 0.0)
        if relaxed.bound - losses[size] < wanted():
            return
        size = max(FIRST_CORE, 2 * size)


def core(model: Model, relaxed: Relaxed, margin: float) -> tuple[Model, float]:
    """Fix the edges whose reduced cost exceeds `margin`. Also returns a bound on the plans lost.

    No edge of the relaxed plan is fixed out, so that every need remains within reach.
    """
    edges, loss = model.edges, np.abs(relaxed.reduced_cost)
    sure = (edges.choice == OPEN) & (loss > max(margin, 0.0))
    sure &= loss > TIED * relaxed.multiplier * edges.charge
    sure &= (relaxed.reduced_cost > 0) | (relaxed.cover != RAISE)
    choice = edges.choice.copy()
    choice[sure] = np.where(relaxed.reduced_cost[sure] > 0, RAISE, LEAVE)
    return decided(model, choice), relaxed.bound - float(loss[sure].min(initial=math.inf))


def around_parts(model: Model, relaxed: Relaxed) -> Model:
    """The first core, with only the paths left open on which the relaxed plan splits an edge.

    It proves nothing, but it is quick where paths in series tie, and often meets the bound.
    """
    forest, top = model.forest, routes(model.forest, relaxed.share)[2]
    settled = ~np.isin(top, top[relaxed.share % 1 > 0])
    choice = core(model, relaxed, 0.0)[0].edges.choice
    choice[forest.edge[settled]] = np.where(relaxed.share[settled] > 0, RAISE, LEAVE)
    return decided(model, choice)


def decided(model: Model, choice: Choices) -> Model:
    """The model after these choices."""
    forest = contracted(model.forest, model.edges.rise, choice)
    return model._replace(edges=model.edges._replace(choice=choice), forest=forest)


class Run(NamedTuple):
    """Edges of one unbranched path whose rise, charge and gain keep one proportion."""

    edges: Ints  # from the smallest up; the first ones are turned into the pieces
    sizes: list[int]
    pieces: list[int]


def proportional_runs(model: Model) -> list[Run]:
    """Find the runs that have clearly more edges than they would have pieces.

    Only the total of a run matters, and nearly every total is the sum of some of its edges. Pieces
    make up every total, so they relax the model and seldom change its optimum. A plan for the
    pieces counts only once real edges with the same total are found.
    """
    edges, members = model.edges, model.forest.edge
    rise, charge = edges.rise[members], edges.charge[members]
    divisor, top = np.gcd(rise, charge), routes(model.forest, rise.astype(float))[2]
    on_long = np.bincount(top)[top] > 2 * SPARE_EDGES
    kinds = np.column_stack([top, rise // divisor, charge // divisor])[on_long]
    _, kind, counts = np.unique(kinds, axis=0, return_inverse=True, return_counts=True)
    members, ends = members[on_long][np.argsort(kind.ravel(), kind="stable")], counts.cumsum()
    runs = []
    for many in np.flatnonzero(counts > 2 * SPARE_EDGES):
        alike = members[ends[many] - counts[many] : ends[many]]
        ratio = edges.gain[alike] / edges.charge[alike]
        usual = np.sort(ratio)[len(ratio) // 2]
        run = alike[np.abs(ratio - usual) <= tolerance(len(edges.gain)) / 16 * usual]
        run = run[np.argsort(edges.charge[run], kind="stable")]
        sizes = (edges.charge[run] // np.gcd.reduce(edges.charge[run])).tolist()
        total = sum(sizes)
        pieces = [1 << power for power in range(total.bit_length() - 1)]
        pieces = sorted([*pieces, total - sum(pieces)])
        if (
            len(run) >= len(pieces) + SPARE_EDGES
            and sum(sizes[:SUBSET_SUM_EDGES]) <= SUBSET_SUM_BITS
        ):
            runs.append(Run(run, sizes, pieces))
    return runs


def in_pieces(model: Model, runs: list[Run]) -> Model:
    """The model with pieces in place of the runs. Each plan has an equal here, but for rounding."""
    if not runs:
        return model
    gain, charge, rise, choice = edges = deepcopy(model.edges)
    for run in runs:
        first, size, used = run.edges[0], run.sizes[0], run.edges[: len(run.pieces)]
        gain[used] = np.array(run.pieces) * (gain[run.edges].sum() / sum(run.sizes))
        charge[used] = np.array(run.pieces) * (charge[first] // size)
        rise[used] = [min(FULL, piece * (int(rise[first]) // size)) for piece in run.pieces]
        choice[run.edges[len(used) :]] = LEAVE
    return decided(model._replace(edges=edges), choice)


def in_edges(choice: Choices, runs: list[Run]) -> tuple[Choices, list[Run]]:
    """Turn the pieces back into edges. Also returns the runs for which that worked.

    The choices are a plan only if it worked for all of them.
    """
    choice, made = choice.copy(), []
    for run in runs:
        taken = zip(run.pieces, choice[run.edges].tolist(), strict=False)
        found = _subset(run.sizes, sum(piece for piece, how in taken if how == RAISE))
        if found is not None:
            choice[run.edges], choice[run.edges[found]] = LEAVE, RAISE
            made.append(run)
    return choice, made


def _subset(sizes: list[int], total: int) -> list[int] | None:
    """The places of sorted `sizes` that add up to `total`. In a long list it may miss them."""
    searched, chosen = sizes[:SUBSET_SUM_EDGES], []
    middle = sum(searched) // 2  # their sums are densest there
    for place in range(len(sizes) - 1, len(searched) - 1, -1):
        if total - sizes[place] >= middle:
            chosen.append(place)
            total -= sizes[place]
    sums = [1]  # as bits, for each number of sizes
    for size in searched:
        sums.append(sums[-1] | sums[-1] << size)
    if not sums.pop() >> total & 1:
        return None
    for place in range(len(searched) - 1, -1, -1):
        if not sums[place] >> total & 1:
            chosen.append(place)
            total -= sizes[place]
    return chosen


Solve = Callable[[Model, Incumbent, Limits], None]


def solve_by_cores(model: Model, incumbent: Incumbent, limits: Limits, solve: Solve) -> None:
    """Solve DIT on growing cores, until no plan outside the last one can be better."""
    if (plan := incumbent.best or cheapest_by_cores(model, limits, model.budget)) is None:
        if tells_apart(model.budget, len(model.edges.gain)):
            incumbent.limit(-math.inf)
        return
    incumbent.offer(plan)
    # Where M takes nearly all of the budget, that alone decides most edges.
    cheapest = relax(model, 1.0, limits, gain_weight=0.0)
    model, _ = core(model, cheapest, cheapest.bound)
    relaxed = best_relaxation(model, limits)
    incumbent.limit(relaxed.bound)
    incumbent.find_unit(model.edges)
    for part, outside in cores(model, relaxed, incumbent.wanted):
        runs = proportional_runs(part)
        while not incumbent.done():
            made = _solve_core(part, runs, outside, incumbent, limits, solve)
            if len(made) == len(runs):
                break
            runs = made
        if incumbent.done():
            return


def _solve_core(
    part: Model, runs: list[Run], outside: float, incumbent: Incumbent, limits: Limits, solve: Solve
) -> list[Run]:
    """Solve a core with its runs in pieces. Return those whose edges can make up the best plan."""
    inner, made = incumbent.restart(), runs
    inner.gap, inner.base = incumbent.gap, incumbent.base
    # A core's gains may have a larger unit, so only a plan inside it is one to beat.
    if best := incumbent.best:
        agrees = (best.choice == RAISE) == (part.edges.choice == RAISE)
        inner.best = best if agrees[part.edges.choice != OPEN].all() else None
    seen = inner.best

    def pass_on() -> None:
        nonlocal seen, made
        if inner.best and inner.best is not seen:
            seen = inner.best
            choice, made = in_edges(seen.choice, runs)
            if len(made) == len(runs):
                incumbent.offer(Candidate.of(part.edges, choice))
        incumbent.limit(max(outside, seen.gain if seen and inner.proved() else inner.bound))

    inner.report = pass_on
    solve(in_pieces(part, runs), inner, limits)
    pass_on()
    return made


def tells_apart(budget: int, edges: int) -> bool:
    """Whether doubles add charges precisely enough to prove that no cover fits the budget."""
    return budget * tolerance(edges) < 1


def cheapest_cover(model: Model, limits: Limits, enough: int = 0) -> Candidate | None:
    """The cover that spends least, or any that spends at most `enough`. None if none fits."""
    workspace = COVER_WORKSPACE + COVER_WORKSPACE_PER_EDGE * len(model.forest.edge)
    # A larger workspace means that an earlier probe was hard already.
    if limits.workspace <= workspace or is_affordable(model):
        with suppress(OutOfMemory):
            found = least_spending(model, limits.smaller(workspace))
            return found if found.spent <= model.budget else None
    return cheapest_by_cores(in_whole_units(model), limits, enough)


def cheapest_by_cores(model: Model, limits: Limits, enough: int) -> Candidate | None:
    """`cheapest_cover` for a hard model."""
    best, most = None, model.budget  # the most that a better cover may spend
    if not is_affordable(model):
        return _cheapest(model, most, limits)
    model = model._replace(budget=0)  # so that bounds are on the spending, negated
    relaxed = relax(model, 1.0, limits, gain_weight=0.0)
    if (rounded := Candidate.of(model.edges, relaxed.cover)).spent <= most:
        best, most = rounded, rounded.spent - 1
    growing = (part for part, _ in cores(model, relaxed, lambda: -most))
    for part in chain([around_parts(model, relaxed)], growing):
        if (best and best.spent <= enough) or most < -relaxed.bound:
            break
        if found := _cheapest(part, most, limits):
            best, most = found, found.spent - 1
    return best


def _cheapest(model: Model, most: int, limits: Limits) -> Candidate | None:
    """The cheapest cover if it spends at most `most`, found with the runs in pieces."""
    runs = proportional_runs(model._replace(edges=model.edges._replace(gain=model.edges.gain * 0)))
    while (found := least_spending(in_pieces(model, runs), limits)).spent <= most:
        choice, made = in_edges(found.choice, runs)
        if len(made) == len(runs):
            return Candidate.of(model.edges, choice)
        runs = made
    return None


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
    return Outcome("feasible", cover.raised())
