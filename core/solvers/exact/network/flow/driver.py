"""Search a list of branches, the highest bound first, in time slices between checks of the limits.

The kernel goes depth first, so it needs little memory, but it proves no lower bound until it ends.
A long search therefore gives it a *threshold* a little below a branch's bound, at which it prunes
as if a plan that good were known. The branch then waits again, with that lower bound.
"""

import heapq
import math
from collections.abc import Iterable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Ints
from mcdit.core.solvers.exact.network.flow.branching import (
    FINISHED,
    PAUSED,
    STACK_FULL,
    Cursor,
    empty_tree,
    explore,
)
from mcdit.core.solvers.exact.network.flow.incumbent import Incumbent, empty_plans
from mcdit.core.solvers.exact.network.flow.problem import Problem
from mcdit.core.solvers.exact.network.flow.relaxation import empty_relaxation
from mcdit.core.solvers.exact.network.flow.subgraph import empty_subgraph
from mcdit.core.solvers.limits import ENTRY_BYTES, Limits, OutOfMemory

FIRST_SLICE_WORK = 20_000  # this doubles until a slice lasts long enough
SLICE_SECONDS = 0.02
FIRST_STEP_WORK = 10_000_000  # the stop flag waits so long for a first step, so that tasks get on
NEARLY = 0.999  # of a unit or a gap, which leaves room for rounding
MOST_PIECES = 48  # into which a branch is split when its search is interrupted

# Thresholds fall by this share of the distance from the first bound to the incumbent. A smaller
# step repeats more work. A larger one lets the bound stall, and overshoots the optimum further.
THRESHOLD_STEP = 0.08


class Goal(NamedTuple):
    """What makes a plan worth finding. Amounts are gains."""

    wanted: float = -math.inf  # if this is given, the search ends at the first plan that gains it
    relative_step: float = 0.0  # a better plan gains more by this share
    absolute_step: float = 0.0  # and by this amount
    unit: float = 0.0  # every gain is a multiple of this, but for rounding
    gap: float = 0.0


class Open(NamedTuple):
    """A branch that is yet to be searched. In a heap, the highest bound comes first."""

    minus_bound: float
    fixed_in: tuple[int, ...] = ()
    fixed_out: tuple[int, ...] = ()

    @property
    def bound(self) -> float:
        return -self.minus_bound


class Run:
    """One branch and bound. Bounds are gains."""

    def __init__(self, problem: Problem, branches: Iterable[Open], goal: Goal, limits: Limits):
        self._problem, self._goal, self._limits = problem, goal, limits
        self._incumbent = best = Incumbent.of(gain=-math.inf, assets=-1, offered=-1)
        best.cutoff = math.nextafter(max(goal.wanted, 0.0), -1)
        if goal.wanted == -math.inf:
            best.relative_step, best.absolute_step = goal.relative_step, goal.absolute_step
            best.unit_step, best.gap = NEARLY**2 * goal.unit, NEARLY * goal.gap
        self._cursor = Cursor.of(wanted=goal.wanted, closed_bound=-math.inf)
        self._sub = sub = empty_subgraph(problem)
        self._relaxation = empty_relaxation(problem, sub)
        self._plans, self._tree = empty_plans(sub, best), empty_tree(sub, self._cursor)
        self._stack, self._slice_work = np.empty(limits.workspace, np.int64), FIRST_SLICE_WORK
        self._waiting = sorted(branches)
        self._current: Open | None = None  # the branch that the kernel is in
        self._closed = -math.inf  # the bound on the plans of the branches that are finished
        self._reported = -math.inf  # the gain of the last plan that was reported
        self.first_bound: float | None = None  # from the first relaxation of the first branch
        self._origin: float | None = None  # thresholds are spaced from here, once they are in use

    @property
    def raised(self) -> Ints | None:
        """The incumbent's assets."""
        size = self._incumbent.assets
        return None if size < 0 else np.sort(self._sub.original[self._plans.best[:size]])

    @property
    def gain(self) -> float:
        return float(self._incumbent.gain)

    @property
    def explored(self) -> int:
        return int(self._cursor.branches)

    @property
    def bound(self) -> float:
        """No plan in the branches gains more than this. It is minus infinity if they have none."""
        waiting = self._waiting[0].bound if self._waiting else -math.inf
        bound = self._rounded(max(self._closed, waiting, self._top() if self._current else waiting))
        return self.gain if bound < 0 or bound < self.gain + self._goal.unit / 2 else bound

    def offer(self, raised: Ints) -> None:
        """Try a valid plan from elsewhere, which need not be in any of the branches."""
        self._plans.offered[: len(raised)], self._incumbent.offered = raised, len(raised)
        self._explore(0)

    def advance(self, until: int = 2**62, shown: bool = True) -> bool:
        """Go on until so much work is done in all. Return whether the search has ended."""
        counts, cursor = self._sub.counts, self._cursor
        while not self.gain >= self._goal.wanted > -math.inf and (self._current or self._enter()):
            if counts.work >= until:
                return False
            if self.first_bound is not None or counts.work > FIRST_STEP_WORK:
                self._limits.check()
            pause = int(counts.work) + self._slice_work
            start, end = perf_counter(), self._explore(min(until, pause))
            if end == STACK_FULL:
                if 3 * self._stack.nbytes > self._limits.most * ENTRY_BYTES:
                    raise OutOfMemory("memory")
                self._stack = np.resize(self._stack, 2 * len(self._stack))
            elif end == PAUSED and perf_counter() - start < SLICE_SECONDS and pause <= until:
                self._slice_work *= 2
            if self.first_bound is None and (cursor.branches or end == FINISHED):
                self.first_bound = float(cursor.first_bound)
            if end == FINISHED:
                self._finish()
            if shown and end == PAUSED:
                self._report()
        return True

    def solve_first_relaxation(self) -> float:
        """Go on until the first bound is known, and return it."""
        while self.first_bound is None:
            if self.advance(int(self._sub.counts.work) + FIRST_SLICE_WORK):
                return -math.inf
        return self.first_bound

    def use_thresholds(self, origin: float) -> None:
        """From now on, lower the bounds step by step from `origin`, which is the first bound.

        The branch at hand starts again, since what the search has learnt chooses better assets.
        If a gain is wanted, no bound matters but one below it, and the search goes on as it was.
        The first bound may be that of only one branch. If others are higher, the steps start at
        theirs, or else they could be so small that the search would hardly get on.
        """
        if self._goal.wanted == -math.inf:
            if self._current:
                heapq.heappush(self._waiting, self._current._replace(minus_bound=-self._top()))
            self._origin, self._current = max(origin, self.bound), None

    def restart(self, branches: Iterable[Open]) -> None:
        """Go on with these branches in the place of those that are still open."""
        unwanted = [each.bound for each in self._waiting if each.bound <= self._incumbent.cutoff]
        self._closed = max(self._closed, float(self._cursor.closed_bound), *unwanted)
        self._waiting, self._current = sorted(branches), None

    def still_open(self) -> list[Open]:
        """Return branches that hold every plan worth finding, and share none, the highest first.

        The branch at hand is split along the path to the kernel's position. Each piece is defined
        by the branchings alone. It regains the assets that the pruning rules have fixed, so it
        holds some plans that are already ruled out, but it depends on no other piece.
        """
        found, cursor, tree = list(self._waiting), self._cursor, self._tree
        if self._current:
            limit, fixed_in, fixed_out = self._current.bound, *self._current[1:]

            def add(bound: float, fixed_in: tuple[int, ...], fixed_out: tuple[int, ...]) -> None:
                found.append(Open(-min(limit, self._rounded(bound)), fixed_in, fixed_out))

            closed, bound, pieces = cursor.closed_bound, cursor.bound, 1
            for at, decision in enumerate(tree.decisions[: cursor.decided].tolist()):
                asset = int(self._sub.original[abs(decision)])
                if pieces == MOST_PIECES:
                    rest = tree.bounds[at : cursor.decided]
                    bound = rest.max(initial=bound)
                    break
                pieces += tree.bounds[at] > self._incumbent.cutoff
                if decision > 0:
                    add(max(tree.bounds[at], closed), fixed_in, (*fixed_out, asset))
                    fixed_in += (asset,)
                else:
                    add(tree.bounds[at], (*fixed_in, asset), fixed_out)
                    fixed_out += (asset,)
            add(max(bound, closed), fixed_in, fixed_out)
        return sorted(each for each in found if each.bound > self._incumbent.cutoff)

    def _enter(self) -> bool:
        """Make the kernel start on the branch with the highest bound. False if none is left."""
        cursor, cutoff = self._cursor, self._incumbent.cutoff
        if self._waiting and self._waiting[0].bound <= cutoff:
            self._closed, self._waiting = max(self._closed, self._waiting[0].bound), []
        if not self._waiting:
            return False
        self._current = branch = heapq.heappop(self._waiting)
        given = (*branch.fixed_in, *branch.fixed_out)
        self._tree.given[: len(given)] = given
        cursor.given_in, cursor.given, cursor.entering = len(branch.fixed_in), len(given), 1
        cursor.depth = cursor.decided = cursor.stack_height = cursor.last_branching = 0
        cursor.bound, cursor.closed_bound = branch.bound, -math.inf
        cursor.threshold = self._threshold(branch.bound)
        return True

    def _threshold(self, bound: float) -> float:
        """Return minus infinity if the branch is to be searched to the end."""
        origin, cutoff, unit = self._origin, self._incumbent.cutoff, self._goal.unit
        if origin is None:
            return -math.inf
        step = max(THRESHOLD_STEP * (origin - cutoff), unit)
        if not bound > bound - step > cutoff + step / 2:  # rounding may swallow a small step
            return -math.inf
        return self._rounded(bound - step) + NEARLY**2 * unit

    def _finish(self) -> None:
        """The kernel has ruled out all of its branch that is above the threshold."""
        assert self._current
        bound = min(self._current.bound, self._rounded(self._cursor.closed_bound))
        if self._cursor.closed_bound > self._incumbent.cutoff:
            heapq.heappush(self._waiting, self._current._replace(minus_bound=-bound))
        else:
            self._closed = max(self._closed, bound)
        self._current = None

    def _top(self) -> float:
        """The bound on the branch at hand."""
        assert self._current
        cursor, tree = self._cursor, self._tree
        top = tree.bounds[tree.branched[0]] if cursor.depth else cursor.bound
        return min(self._current.bound, self._rounded(max(top, cursor.closed_bound)))

    def _rounded(self, bound: float) -> float:
        """Round a bound down to the unit. One below 0, however slightly, must stay there."""
        unit = self._goal.unit
        if not unit or not 0 <= bound < math.inf:
            return float(bound)
        return math.floor(bound / unit + 1 - NEARLY) * unit

    def _explore(self, until: int) -> int:
        state = self._sub, self._relaxation, self._plans, self._tree, self._stack
        return explore(self._problem, *state, until)

    def _report(self) -> None:
        srd, gain, bound = self._problem.srd, self.gain, self.bound
        if bound >= 0:
            better, self._reported = self.raised if gain > self._reported else None, gain
            self._limits.report(srd + gain if gain >= 0 else None, srd + bound, better)
