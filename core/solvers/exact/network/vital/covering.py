"""The linear bound for one target: the least spending that takes every path to a threshold.

Each path that is shorter than the threshold gives a covering inequality, a cut, on the assets'
shares x. The dual simplex method finds the cheapest shares that meet the cuts, and a search over
paths finds more cuts. If the shares cost more than the budget, no plan reaches the threshold, and
we call it refuted.
"""

from typing import NamedTuple

import numpy as np

from mcdit.core.jit import Record, borrowing, inner, kernel
from mcdit.core.model.arrays import FloatRows, Floats, IntRows, Ints
from mcdit.core.solvers.exact.network.vital.detours import NOISE, NONE, Detours, Labels, short_paths
from mcdit.core.solvers.limits import ENTRY_BYTES, Limits, OutOfMemory

REFUTED, SOLVED, UNFINISHED, FULL = range(4)  # how a call of the kernel ends

VIOLATION = 0.02  # a cut that is missed by less would cost pivots, and hardly move the bound
MARGIN = 1e-9  # by which a refutation must pass the budget, relatively. Its sums round by far less
DUAL_ROUNDING = 1e-12  # of each dual value, given up since large ones cancel in a refutation
PERTURBATION = 1e-5  # costs differ by up to this share, since equal ones stall the simplex method
NEGLIGIBLE = 1e-11  # an entry of the tableau under this is what rounding left of a 0
CUT_PRIORITY = 0.1  # of a cut's squared shortfall, beside the steepest-edge score of a row

# Work is counted in steps, not seconds, so that a search is repeatable. A step is one pivot.
LABELS_PER_STEP = 200
STEPS_PER_CALL = 100  # after which Python looks at the stop flag
MOST_CALLS = 100  # for one branch, in case the pivots cycle
FRESH_AFTER = 5000  # pivots, after which the tableau starts again so that its errors cannot grow
CUTS_PER_ROW = 4


class Counts(Record):
    rows: int
    columns: int
    cuts: int
    pivots: int  # since the tableau was empty
    steps: int
    # The room that the kernel asks for when it ends as FULL.
    rows_wanted: int
    columns_wanted: int
    width_wanted: int


class Assets(NamedTuple):
    charge: Floats  # as a part of the budget
    cost: Floats  # the same, perturbed
    low: Floats  # 1 if the asset is fixed in
    high: Floats  # 0 if it is fixed out
    x: Floats
    row: Ints  # in the tableau, or NONE
    column: Ints
    sums: Floats  # a workspace, which is all 0 between uses
    listed: Ints  # another workspace


class Cuts(NamedTuple):
    """Each says that the sum of its members' shares, times their weights, is at least 1."""

    members: IntRows
    weights: FloatRows
    size: Ints
    valid_from: Floats  # the least threshold for which it holds
    last_used: Floats  # the step at which it was last tight, or infinity while it is


class Tableau(NamedTuple):
    """Each basic asset in terms of the nonbasic variables. A cut has a column while it is tight.

    Other cuts have no row, and an asset gets its place when a cut that holds it is first used.
    """

    entries: FloatRows
    basic: Ints  # by row: its asset
    nonbasic: Ints  # by column: an asset, or ~cut for the surplus of that cut
    reduced_cost: Floats
    violated: Ints  # a workspace, for cuts
    tight: Ints  # a workspace, for the columns of cuts


class Covering:
    """The linear program. It keeps its cuts and its basis from one branch to the next."""

    def __init__(self, graph: Detours, labels: Labels, charge: Floats, limits: Limits) -> None:
        self.graph, self.labels, self.limits = graph, labels, limits
        count = len(charge)
        cost = charge * (1 - PERTURBATION * (np.arange(count) * 0.618033988749895 % 1))
        low, high, x, sums = np.zeros((4, count))
        row, column, listed = np.zeros((3, count), np.int64)
        self.assets = Assets(charge, cost, low, high, x, row, column, sums, listed)
        self.counts = Counts.of(rows_wanted=64, columns_wanted=512, width_wanted=min(64, count))
        self.threshold, self._steps_told = 0.0, 0
        self._allocate()

    def refutes(self, threshold: float) -> bool:
        """Whether no plan between `assets.low` and `assets.high` can reach the threshold.

        If it may, `assets.x` holds the shares.
        """
        self.limits.check()
        if threshold < self.threshold:
            self._drop_cuts_above(threshold)
        elif self.counts.pivots > FRESH_AFTER:
            self._empty_tableau()
        self.threshold = threshold
        for _ in range(MOST_CALLS):
            program = self.assets, self.cuts, self.tableau, self.counts
            ending = _solve(self.graph, self.labels, *program, threshold)
            if ending == FULL:
                self._allocate()
            elif ending != UNFINISHED:
                return ending == REFUTED
            self.limits.check()
        return False

    def new_steps(self) -> int:
        """The work since this was last asked."""
        before, self._steps_told = self._steps_told, int(self.counts.steps)
        return self._steps_told - before

    def branching_asset(self) -> int:
        """The fractional asset that is most undecided and in most tight cuts, or else NONE."""
        return _branching_asset(self.assets, self.cuts, self.tableau, self.counts)

    def _allocate(self) -> None:
        counts, assets = self.counts, len(self.assets.x)
        wanted = counts.rows_wanted, counts.columns_wanted, counts.width_wanted
        rows, columns, width = (min(2 * int(each) + 1, assets + 1) for each in wanted)
        cuts = CUTS_PER_ROW * rows
        if self.counts.steps and 8 * (rows * columns + 2 * cuts * width) > (
            self.limits.most * ENTRY_BYTES
        ):
            raise OutOfMemory("memory")
        size, violated = np.zeros((2, cuts), np.int64)
        members, weights = np.empty((cuts, width), np.int64), np.empty((cuts, width))
        self.cuts = Cuts(members, weights, size, np.zeros(cuts), np.zeros(cuts))
        nonbasic, tight = np.empty((2, columns), np.int64)
        entries, basic = np.empty((rows, columns)), np.empty(rows, np.int64)
        self.tableau = Tableau(entries, basic, nonbasic, np.empty(columns), violated, tight)
        counts.cuts = 0
        self._empty_tableau()

    def _empty_tableau(self) -> None:
        self.counts.rows = self.counts.columns = self.counts.pivots = 0
        self.assets.row[:] = self.assets.column[:] = NONE
        np.minimum(self.cuts.last_used, self.counts.steps, out=self.cuts.last_used)

    def _drop_cuts_above(self, threshold: float) -> None:
        self._empty_tableau()
        kept = np.flatnonzero(self.cuts.valid_from[: self.counts.cuts] <= threshold)
        for each in self.cuts:
            each[: len(kept)] = each[kept]
        self.counts.cuts = len(kept)


@kernel
@borrowing
def _solve(
    graph: Detours,
    labels: Labels,
    assets: Assets,
    cuts: Cuts,
    tableau: Tableau,
    counts: Counts,
    threshold: float,
) -> int:
    """Pivot until the shares meet every known cut, then look for more cuts, and so on."""
    _release_columns(assets, cuts, tableau, counts)
    spent, end = _obey_bounds(assets, tableau, counts), counts.steps + STEPS_PER_CALL
    violated, listed = tableau.violated, 0
    while counts.steps < end:
        counts.steps += 1
        if spent > 1 + MARGIN and _duals_refute(assets, cuts, tableau, counts):
            return REFUTED
        row, change, score = _worst_row(assets, tableau, counts)
        leaving = tableau.basic[row] if row != NONE else NONE

        # Cuts that were violated are checked at each step, and the others when nothing else is.
        checks_all = row == NONE and not listed
        checked, listed = counts.cuts if checks_all else listed, 0
        for at in range(checked):
            cut = at if checks_all else violated[at]
            shortfall = 0.0 if cuts.last_used[cut] == np.inf else _shortfall(cuts, cut, assets.x)
            if shortfall > VIOLATION:
                violated[listed], listed = cut, listed + 1
                if CUT_PRIORITY * shortfall * shortfall > score:
                    row, leaving, change = counts.rows, ~cut, shortfall
                    score = CUT_PRIORITY * shortfall * shortfall

        if row != NONE:
            if leaving < 0 and not _write_row(~leaving, assets, cuts, tableau, counts):
                return FULL
            entering, step = _ratio_test(row, change, assets, tableau, counts)
            if entering == NONE:
                # Weights are positive, so a cut that the highest shares miss cannot be met.
                for cut in range(counts.cuts):
                    if _shortfall(cuts, cut, assets.high) > MARGIN:
                        return REFUTED
                counts.pivots = FRESH_AFTER + 1  # rounding has spoilt the tableau
                return SOLVED
            _pivot(row, entering, leaving, change, step, assets, cuts, tableau, counts)
            spent += step * change
        elif checks_all:
            found, made = short_paths(graph, assets.x, threshold, len(labels.arrived), labels)
            counts.steps += made // LABELS_PER_STEP
            added = 0
            for at in range(found):
                added += _add_cut(
                    labels.arrived[at], threshold, graph, labels, assets, cuts, counts
                )
            if counts.width_wanted > cuts.members.shape[1]:
                return FULL
            if not added:
                return SOLVED
    return UNFINISHED


@inner
def _duals_refute(assets: Assets, cuts: Cuts, tableau: Tableau, counts: Counts) -> bool:
    """Whether the dual values prove that every plan which meets the cuts is over the budget.

    Any values that are not negative give a Lagrangian bound on the spending. It is summed afresh
    from the cuts and the true charges, so rounding in the tableau can only weaken it.
    """
    load, bound = assets.sums, 0.0
    for column in range(counts.columns):
        cut, dual = ~tableau.nonbasic[column], tableau.reduced_cost[column]
        if cut >= 0 and dual > 0:
            bound += dual * (1 - DUAL_ROUNDING)
            for at in range(cuts.size[cut]):
                load[cuts.members[cut, at]] += dual * cuts.weights[cut, at]
    for asset in range(len(load)):
        left, load[asset] = assets.charge[asset] - load[asset], 0.0
        bound += left * (assets.low[asset] if left > 0 else assets.high[asset])
    return bound > 1 + MARGIN


@inner
def _add_cut(
    label: int,
    threshold: float,
    graph: Detours,
    labels: Labels,
    assets: Assets,
    cuts: Cuts,
    counts: Counts,
) -> int:
    """Add the path's cut that the shares miss by most, if they miss any. Give the number added.

    Take some of the path's assets as raised. A plan that reaches the threshold must make up what
    the path then still lacks with the others, whether it raises the former or not. Those with the
    largest shares are taken, which gives Carr's knapsack cover inequalities.
    """
    x, rise, listed = assets.x, assets.sums, assets.listed
    length, size, shared = labels.length[label], 0, 0
    while label:  # list the assets that are not wholly raised, largest share first
        arc, label = labels.arc[label], labels.parent[label]
        asset = graph.asset[arc]
        if graph.rise[arc] > 0 and x[asset] <= 1 - NOISE:
            if rise[asset] == 0:
                at, size, shared = size, size + 1, shared + (1 if x[asset] > NOISE else 0)
                while at and x[listed[at - 1]] < x[asset]:
                    listed[at], at = listed[at - 1], at - 1
                listed[at] = asset
            rise[asset] += graph.rise[arc]

    least_met, taken, base, divisor = 1 - 2 * VIOLATION, NONE, length, 0.0
    for first in range(shared + 1):
        lack = threshold - length
        if lack <= 0:
            break
        for choice in range(first - 1, shared):
            tried, met = lack if choice < first else rise[listed[choice]], 0.0
            if choice < first or lack * VIOLATION < tried < lack:
                for at in range(first, shared):
                    met += x[listed[at]] * _weight(rise[listed[at]], lack, tried)
                if met < least_met:
                    least_met, taken, base, divisor = met - NOISE, first, length, tried
        if first < shared:
            length += rise[listed[first]]

    if taken != NONE and size - taken > cuts.members.shape[1]:
        counts.width_wanted, taken = size - taken, NONE
    if taken != NONE:
        cut = counts.cuts
        if cut < len(cuts.size):
            counts.cuts += 1
        else:
            cut = 0
            for other in range(counts.cuts):
                cut = other if cuts.last_used[other] < cuts.last_used[cut] else cut
        cuts.size[cut], cuts.last_used[cut] = size - taken, counts.steps
        # If any one asset is enough, the cut says only that one is raised. That is needed for
        # every threshold that the path is short of.
        cuts.valid_from[cut] = np.nextafter(base, np.inf)
        for at in range(size - taken):
            asset = cuts.members[cut, at] = listed[taken + at]
            cuts.weights[cut, at] = _weight(rise[asset], threshold - base, divisor)
            if cuts.weights[cut, at] < 1:
                cuts.valid_from[cut] = threshold
    for at in range(size):
        rise[listed[at]] = 0.0
    return 0 if taken == NONE else 1


@inner
def _weight(rise: float, lack: float, divisor: float) -> float:
    """An asset's weight in the cut which says that the rises add up to `lack`.

    No rise counts for more than the lack. The rest is mixed-integer rounding, which holds for any
    divisor since assets are raised wholly or not at all. With the lack as divisor it does nothing.
    """
    if rise >= lack:
        return 1.0
    pieces, part = np.ceil(lack / divisor), rise / divisor
    remainder = lack / divisor - (pieces - 1)
    if remainder < VIOLATION:  # dividing by it would magnify the rounding
        return rise / lack
    return float(np.floor(part) + min((part - np.floor(part)) / remainder, 1.0)) / float(pieces)


@inner
def _shortfall(cuts: Cuts, cut: int, x: Floats) -> float:
    met = 0.0
    for at in range(cuts.size[cut]):
        met += cuts.weights[cut, at] * x[cuts.members[cut, at]]
    return 1 - met


@inner
def _add_tight_weights(assets: Assets, cuts: Cuts, tableau: Tableau, counts: Counts) -> None:
    """Put the sum of each asset's weights in the tight cuts into `assets.sums`."""
    for column in range(counts.columns):
        cut = ~tableau.nonbasic[column]
        for at in range(cuts.size[cut] if cut >= 0 else 0):
            assets.sums[cuts.members[cut, at]] += cuts.weights[cut, at]


@inner
def _release_columns(assets: Assets, cuts: Cuts, tableau: Tableau, counts: Counts) -> None:
    """An asset that is in no tight cut has a column of zeros, which would only slow the pivots."""
    _add_tight_weights(assets, cuts, tableau, counts)
    for asset in range(len(assets.x)):
        column = assets.column[asset]
        if column != NONE and assets.sums[asset] == 0:
            last = counts.columns = counts.columns - 1
            for row in range(counts.rows):
                tableau.entries[row, column] = tableau.entries[row, last]
            moved = tableau.nonbasic[column] = tableau.nonbasic[last]
            tableau.reduced_cost[column] = tableau.reduced_cost[last]
            if moved >= 0:
                assets.column[moved] = column
            assets.column[asset] = NONE
        assets.sums[asset] = 0.0


@inner
def _obey_bounds(assets: Assets, tableau: Tableau, counts: Counts) -> float:
    """Put each nonbasic asset at the bound that its reduced cost prefers, and give the spending.

    That makes the last basis dual feasible for any branch.
    """
    x, spent = assets.x, 0.0
    for asset in range(len(x)):
        column = assets.column[asset]
        if column != NONE:
            wanted = assets.high[asset] if tableau.reduced_cost[column] < 0 else assets.low[asset]
            if wanted != x[asset]:
                _move(column, wanted - x[asset], x, tableau, counts)
        elif assets.row[asset] == NONE:
            x[asset] = assets.low[asset]
    for asset in range(len(x)):
        spent += assets.cost[asset] * x[asset]
    return spent


@inner
def _move(column: int, change: float, x: Floats, tableau: Tableau, counts: Counts) -> None:
    for row in range(counts.rows):
        x[tableau.basic[row]] += change * tableau.entries[row, column]
    if tableau.nonbasic[column] >= 0:
        x[tableau.nonbasic[column]] += change


@inner
def _worst_row(assets: Assets, tableau: Tableau, counts: Counts) -> tuple[int, float, float]:
    """The row that is furthest out of bounds by steepest edge, its way back, and its score."""
    tight = 0
    for column in range(counts.columns):
        tableau.tight[tight] = column
        tight += 1 if tableau.nonbasic[column] < 0 else 0
    worst, change, score = NONE, 0.0, 0.0
    for row in range(counts.rows):
        asset = tableau.basic[row]
        outside = min(max(assets.x[asset], assets.low[asset]), assets.high[asset]) - assets.x[asset]
        if abs(outside) > NOISE:
            norm = NOISE
            for at in range(tight):
                entry = tableau.entries[row, tableau.tight[at]]
                norm += entry * entry
            if outside * outside > score * norm:
                worst, change, score = row, outside, outside * outside / norm
    return worst, change, score


@inner
def _write_row(cut: int, assets: Assets, cuts: Cuts, tableau: Tableau, counts: Counts) -> bool:
    """Write the cut's surplus in the row after the last. Give False if there is no room."""
    entries, rows = tableau.entries, counts.rows
    columns = min(counts.columns + cuts.size[cut], len(assets.x))
    if rows == len(entries) or columns >= entries.shape[1]:
        counts.rows_wanted = max(counts.rows_wanted, rows)
        counts.columns_wanted = max(counts.columns_wanted, columns)
        return False
    line = entries[rows]
    for column in range(counts.columns):
        line[column] = 0.0
    for at in range(cuts.size[cut]):
        asset, weight = cuts.members[cut, at], cuts.weights[cut, at]
        if assets.row[asset] != NONE:
            _add_to(line, weight, entries[assets.row[asset]], counts.columns)
            continue
        if assets.column[asset] == NONE:
            column = assets.column[asset] = counts.columns
            tableau.nonbasic[column], tableau.reduced_cost[column] = asset, assets.cost[asset]
            for row in range(rows + 1):
                entries[row, column] = 0.0
            counts.columns += 1
        line[assets.column[asset]] += weight
    return True


@inner
def _ratio_test(
    row: int, change: float, assets: Assets, tableau: Tableau, counts: Counts
) -> tuple[int, float]:
    """The column that changes the row most cheaply, or NONE; and the step in the dual values."""
    sign, line = 1.0 if change > 0 else -1.0, tableau.entries[row]
    entering, least, steepest = NONE, 1.0, 0.0
    for column in range(counts.columns):
        slope, cost = sign * line[column], tableau.reduced_cost[column]
        asset = tableau.nonbasic[column]
        if asset >= 0:
            free = assets.high[asset] - assets.low[asset]
            direction = -free if assets.x[asset] > 0.5 else free
            slope, cost = direction * slope, direction * cost
        cost = max(cost, 0.0) + NEGLIGIBLE  # so that among ties the steepest column wins
        if (cost * steepest < least * slope) & (slope > NOISE):
            entering, least, steepest = column, cost, slope
    return entering, 0.0 if entering == NONE else sign * (least - NEGLIGIBLE) / steepest


@inner
def _pivot(
    row: int,
    entering: int,
    leaving: int,
    change: float,
    step: float,
    assets: Assets,
    cuts: Cuts,
    tableau: Tableau,
    counts: Counts,
) -> None:
    """The row's variable, `leaving`, moves by `change` and takes the place of the column's."""
    entries, columns, line = tableau.entries, counts.columns, tableau.entries[row]
    pivot, entered = line[entering], tableau.nonbasic[entering]
    _move(entering, change / pivot, assets.x, tableau, counts)
    _add_to(tableau.reduced_cost, -step, line, columns)
    tableau.nonbasic[entering], tableau.reduced_cost[entering] = leaving, step
    line[entering] = -1.0
    for column in range(columns):
        line[column] *= -1 / pivot
    for other in range(counts.rows):
        if other != row:
            factor, entries[other, entering] = entries[other, entering], 0.0
            if abs(factor) > NEGLIGIBLE:
                _add_to(entries[other], factor, line, columns)

    if leaving >= 0:
        assets.row[leaving], assets.column[leaving] = NONE, entering
        assets.x[leaving] = assets.low[leaving] if change > 0 else assets.high[leaving]
    else:
        cuts.last_used[~leaving] = np.inf
        counts.rows += 1
    if entered >= 0:
        tableau.basic[row], assets.row[entered], assets.column[entered] = entered, row, NONE
    else:  # a cut that is no longer tight needs no row, so the last row takes its place
        cuts.last_used[~entered] = counts.steps
        counts.rows -= 1
        if row < counts.rows:
            for column in range(columns):
                line[column] = entries[counts.rows, column]
            tableau.basic[row] = tableau.basic[counts.rows]
            assets.row[tableau.basic[row]] = row
    counts.pivots += 1


@inner
def _add_to(line: Floats, factor: float, other: Floats, columns: int) -> None:
    for column in range(columns):
        line[column] += factor * other[column]


@kernel
@borrowing
def _branching_asset(assets: Assets, cuts: Cuts, tableau: Tableau, counts: Counts) -> int:
    _add_tight_weights(assets, cuts, tableau, counts)
    chosen, best = NONE, NOISE
    for asset in range(len(assets.x)):
        share, free = assets.x[asset], assets.high[asset] - assets.low[asset]
        score, assets.sums[asset] = free * share * (1 - share) * assets.sums[asset], 0.0
        if score > best:
            chosen, best = asset, score
    return chosen
