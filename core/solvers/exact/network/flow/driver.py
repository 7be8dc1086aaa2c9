"""Run the kernel in time slices, between which limits are checked and progress is shown."""

import math
from time import perf_counter
from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Ints
from mcdit.core.solvers.exact.limits import ENTRY_BYTES, Limits, OutOfRoom
from mcdit.core.solvers.exact.network.flow.branching import (
    FINISHED,
    GOAL_MET,
    PAUSED,
    STACK_FULL,
    Cursor,
    empty_tree,
    explore,
)
from mcdit.core.solvers.exact.network.flow.incumbent import Incumbent, empty_plans
from mcdit.core.solvers.exact.network.flow.relaxation import empty_relaxation
from mcdit.core.solvers.exact.network.flow.subgraph import Problem, empty_subgraph

FIRST_SLICE_WORK = 20_000  # this doubles until a slice lasts long enough
SLICE_SECONDS = 0.02
NEARLY = 0.999  # of a unit or a gap, which leaves room for rounding


class Goal(NamedTuple):
    """What makes a plan worth finding. Amounts are gains."""

    wanted: float = -math.inf  # if this is given, the search ends at the first plan that gains it
    relative_step: float = 0.0  # a better plan gains more by this share
    absolute_step: float = 0.0  # and by this amount
    unit: float = 0.0  # gains that differ by more than rounding differ by at least this
    gap: float = 0.0


class Run:
    """One branch and bound. No plan gains more than `ceiling`."""

    def __init__(self, problem: Problem, ceiling: float, goal: Goal, limits: Limits) -> None:
        self._problem, self._goal, self._limits = problem, goal, limits
        self._incumbent = best = Incumbent.of(gain=-math.inf, assets=-1)
        best.cutoff = math.nextafter(max(goal.wanted, 0.0), -1)
        if goal.wanted == -math.inf:
            best.relative_step, best.absolute_step = goal.relative_step, goal.absolute_step
            best.unit_step, best.gap = NEARLY**2 * goal.unit, NEARLY * goal.gap
        self._cursor = Cursor.of(bound=ceiling, closed_bound=-math.inf, wanted=goal.wanted)
        self._sub = sub = empty_subgraph(problem)
        self._relaxation = empty_relaxation(problem, sub)
        self._plans, self._tree = empty_plans(sub, best), empty_tree(sub, self._cursor)
        self._stack = np.empty(limits.room, np.int64)
        self._slice_work, self._end = FIRST_SLICE_WORK, PAUSED

    @property
    def raised(self) -> Ints | None:
        """The best plan so far."""
        size = self._incumbent.assets
        return None if size < 0 else self._sub.original[self._plans.best[:size]]

    @property
    def gain(self) -> float:
        return float(self._incumbent.gain)

    @property
    def bound(self) -> float:
        """No plan gains more than this. It is minus infinity if there is no plan."""
        cursor = self._cursor
        bound = cursor.closed_bound
        if self._end != FINISHED:
            bound = max(bound, self._tree.bounds[0] if cursor.depth else cursor.bound)
        if bound < 0 or bound <= self.gain + NEARLY * self._goal.unit:
            return self.gain
        return float(bound)

    def offer(self, raised: Ints) -> None:
        """Take a plan from elsewhere, which is tried as the search goes on."""
        self._plans.offered[: len(raised)] = raised
        self._incumbent.offered = len(raised)

    def advance(self, until: int = 2**62, shown: bool = True) -> bool:
        """Go on until so much work is done in all. Return whether the search has ended."""
        limits, counts, srd = self._limits, self._sub.counts, self._problem.srd
        while self._end not in (GOAL_MET, FINISHED):
            if counts.work >= until:
                return False
            if counts.work:
                limits.check()
            if self._end == STACK_FULL:
                if 3 * self._stack.nbytes > limits.most * ENTRY_BYTES:
                    raise OutOfRoom("memory")
                self._stack = np.resize(self._stack, 2 * len(self._stack))
            start, pause = perf_counter(), min(until, int(counts.work) + self._slice_work)
            state = self._sub, self._relaxation, self._plans, self._tree, self._stack
            self._end = explore(self._problem, *state, pause)
            if self._end == PAUSED and perf_counter() - start < SLICE_SECONDS:
                self._slice_work *= 2
            if shown and self._end == PAUSED and self.bound >= 0:
                limits.report(srd + self.gain if self.gain >= 0 else None, srd + self.bound)
        return True
