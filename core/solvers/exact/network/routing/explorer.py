"""The state of one search, and the calls of its kernels. Amounts are gains of the SRD."""

import math
from collections.abc import Sequence
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdit.core import jit
from mcdit.core.model.arrays import Ints, Mask
from mcdit.core.model.instance import MAX_BUDGET
from mcdit.core.model.plan import present, present_srd
from mcdit.core.model.tolerance import Amount, tolerance
from mcdit.core.solvers.exact.network.routing.levels import (
    LEVELS_FULL,
    LOG_FULL,
    PAUSED,
    UNOPENED,
    Choices,
    Levels,
    Needs,
    State,
    explore,
)
from mcdit.core.solvers.exact.network.routing.subtrees import NONE, Log, Tally
from mcdit.core.solvers.exact.network.routing.ways_round import FREE, no_detours
from mcdit.core.solvers.exact.network.routing.whole_plans import drop_needless, raise_all
from mcdit.core.solvers.exact.network.routing.workspace import Workspace
from mcdit.core.solvers.limits import Limits, OutOfMemory
from mcdit.core.solvers.question import Question

# Work is counted in nodes visited, of which a core does 10 to 20 million a second.
FIRST_SLICE = 20_000  # of work between looks at the stop flag. It doubles while slices are short
SLICE_SECONDS = 0.02
FIRST_LOG, FIRST_DEPTH = 1 << 14, 10  # both double when they are full
SUM_ROUNDING = 2.0**-46  # the share of a gain that may be only the rounding of its sum
GAP_SHARE = 0.999  # of the gap that is asked for, so that rounding does not take a result past it
# A stopped search cuts its top level into so many branches: many at the root, which one worker
# has alone, and few below, where every worker does so and all are stored.
ROOT_SPREAD, SPREAD = 64, 6


class Open(NamedTuple):
    """A branch, with its bound as a gain."""

    fixed_in: tuple[int, ...]
    fixed_out: tuple[int, ...]
    bound: float


class Explorer:
    """It searches one branch at a time, and keeps the incumbent from one to the next."""

    def __init__(self, question: Question, limits: Limits) -> None:
        self.question, self.limits = question, limits
        self.space = space = Workspace(question, limits)
        jit.prepare(space.trees.via.size, __package__)
        self.srd, self._share = present_srd(question.graph), tolerance(len(question.graph))
        self._noise = question.rounding * self.srd  # a gain that is only rounding
        wanted = question.min_srd
        self.goal = math.inf if wanted is None else self._needed(wanted, self.srd)

        most = min(space.rises.penalty, float(space.rises.rise[space.rises.members].sum()))
        self.ceiling = space.baseline.weight * most  # a first bound, which takes no work

        # Charges are counted in their greatest common divisor, which rounds the budget down.
        charge, self._rising = space.baseline.charge, np.diff(space.rises.first_member) > 0
        self._unit = int(np.gcd.reduce(charge[self._rising])) or 1
        self.charge = charge // self._unit

        assets, arcs = len(charge), len(space.graph.head)
        fixed, best, listed, marked = np.zeros((4, assets), np.int64)
        self._choices = Choices(self.charge, fixed, best, listed, marked, np.zeros(assets))
        self._detours = no_detours(arcs, fixed, self.charge, space.baseline.is_origin)
        self._levels = _no_levels(assets, arcs)
        self._levels.load[0], self._levels.gain[0] = space.baseline.load, 0.0
        origin, node, via = np.empty((3, FIRST_LOG), np.int32)
        self._log = Log(origin, node, via, np.empty(FIRST_LOG), Tally.of())
        self.needs = self._find_needs()
        self.state = State.of(best=-math.inf, best_size=-1, closed=-math.inf, first_bound=math.inf)
        self._slice = FIRST_SLICE
        self._unlogged = False  # whether the trees hold raises that the log cannot undo

    @property
    def work(self) -> int:
        return int(self._log.tally.work)

    def incumbent(self) -> Ints | None:
        """Its assets, in the order in which they were raised."""
        size = self.state.best_size
        return None if size < 0 else self._choices.best[:size].copy()

    def offer(self, plan: Ints, gain: float) -> None:
        if gain > self.state.best:
            self._keep(plan, gain)

    def left(self, raised: Sequence[int]) -> int:
        """What the assets leave of the budget, in the unit of the charges."""
        budget = MAX_BUDGET if self.question.budget is None else self.question.budget
        return (budget - sum(self.space.baseline.charge[list(raised)].tolist())) // self._unit

    def free(self, branch: Open) -> Mask:
        """Which assets the branch may still raise."""
        free = self._rising & (self.charge <= self.left(branch.fixed_in))
        free[[*branch.fixed_in, *branch.fixed_out]] = False
        return free

    def most_raises(self, branch: Open) -> int:
        """How many more the budget allows at most."""
        cheapest = self.charge.min(where=self.free(branch), initial=MAX_BUDGET + 1)
        return self.left(branch.fixed_in) // int(cheapest)

    def proves(self, bound: float) -> bool:
        """Whether no plan within the bound counts as better than the incumbent."""
        return bool(bound <= self.state.best * (1 + self._share) + self._noise)

    def rules_out(self, bound: float) -> bool:
        """Whether no plan within the bound is wanted. The bound is then kept for the answer."""
        if self.goal < math.inf:
            out = bound < self.goal
        else:
            factor, margin = self._step(self.question.gap)
            out = bool(bound <= self.state.best * factor + margin)
        if out:
            self.state.closed = max(self.state.closed, bound)
        return out

    def start(self, branch: Open, one_more: bool = False) -> None:
        """Make `advance` search a branch. With `one_more`, it looks only for a better plan with
        one more raise, whatever the goal and the gap.
        """
        state, choices, raised, free = self.state, self._choices, branch.fixed_in, self.free(branch)
        if self._unlogged:
            self._reset()
        shared, before = 0, self._levels.raised[: state.depth].tolist()
        while shared < min(len(before), len(raised)) and before[shared] == raised[shared]:
            shared += 1
        state.shared, state.top, state.one_more = shared, len(raised), one_more
        choices.listed[: len(raised)], choices.fixed[:] = raised, np.where(free, FREE, -1)
        state.left, state.ceiling = self.left(raised), branch.bound
        state.cheapest = self.charge.min(where=free, initial=MAX_BUDGET + 1)
        if one_more or self.goal == math.inf:
            state.factor, state.margin = self._step(0.0 if one_more else self.question.gap)
            state.floor, state.goal = -math.inf, math.inf
        else:  # a plan that meets the goal counts, however little better it is
            state.factor, state.margin = 1.0, 0.0
            state.floor, state.goal = math.nextafter(self.goal, -math.inf), self.goal

    def advance(self, until: int = 2**62) -> int:
        """Let `explore` work for one slice, and return why it stopped."""
        self.limits.stop.check()
        began, until = perf_counter(), min(until, self.work + self._slice)
        known = self._log, self._detours, self._levels, self._choices, self.needs, self.state
        end = explore(*(*self.space.arrays, *known, until))
        if end == PAUSED and perf_counter() - began < SLICE_SECONDS:
            self._slice = min(2 * self._slice, 2**40)
        elif end == LOG_FULL:
            origin, node, via, gain = self._doubled(self._log[:-1])
            self._log = Log(origin, node, via, gain, self._log.tally)
        elif end == LEVELS_FULL:
            self._levels = Levels(*self._doubled(self._levels))
        return PAUSED if end in (LOG_FULL, LEVELS_FULL) else end

    def still_open(self, branch: Open, spread: bool = False) -> list[Open]:
        """What each level has yet to search of the branch that was started, from the top down.

        With `spread`, the top level is cut into several branches, which other workers can share.
        """
        state, bounds, fixed = self.state, self._levels.bound.tolist(), self._choices.fixed
        if state.shared >= 0:
            return [branch]
        found, out = [], set(branch.fixed_out)
        raised = self._levels.raised[: state.depth].tolist()
        for depth in range(state.top, state.depth + 1):
            out.update(np.flatnonzero(fixed == depth).tolist())
            level = Open(tuple(raised[:depth]), tuple(sorted(out)), bounds[depth])
            found += self._spread(level, depth) if spread and depth == state.top else [level]
            out.difference_update(raised[depth : depth + 1])
        return found

    def raise_only(self, plan: Ints) -> float:
        """Give the trees just this plan's raises, and return its gain. It ends any search."""
        if self._unlogged or self.state.depth:
            self._reset()
        chosen = np.zeros(len(self.charge) + 1, np.bool_)  # the last is for arcs with no asset
        chosen[plan], self._unlogged = True, True
        return raise_all(*self.space.arrays, np.flatnonzero(chosen[self.space.rises.asset]))

    def meets_needs(self) -> bool:
        """Whether the plan of `raise_only` keeps every least distance."""
        trips, penalty = tuple(self.needs.trips.T), self.space.rises.penalty
        return bool(
            np.all(self.needs.gain[trips] <= self.space.trees.gain[trips].clip(max=penalty))
        )

    def trim(self) -> None:
        """Drop the incumbent's raises that add nothing, the dearest and the last first."""
        if (plan := self.incumbent()) is None or not len(plan):
            return
        self.raise_only(plan)
        gain, plan = float(self.state.best), plan[np.lexsort((-plan, -self.charge[plan]))]
        spare = SUM_ROUNDING * gain + self._noise
        if gain >= self.goal:
            spare = min(spare, (gain - self.goal) / 2)
        lost = drop_needless(*self.space.arrays, self.needs.gain, plan, float(spare))
        self._keep(plan[plan != NONE], max(0.0, gain - lost))

    def total(self, bound: float) -> float | None:
        """Turn a bound on the gain into one on the SRD. That must neither make nor undo a proof."""
        total, min_srd = float(self.srd + bound), self.question.min_srd
        if not math.isfinite(total):
            return None
        if min_srd is None:
            return total
        return min(total, math.nextafter(min_srd, 0)) if bound < self.goal else max(total, min_srd)

    def _spread(self, level: Open, depth: int) -> list[Open]:
        """The branches that the level would search next, and what is left of it, last first.

        Each raises one candidate and fixes out those before it. Its bound is the level's own
        knapsack, over the candidates from that one on.
        """
        levels, left = self._levels, self.left(level.fixed_in)
        if levels.candidates[depth] == UNOPENED or left < 2 * self.state.cheapest:
            return [level]
        assets = np.flatnonzero(self.free(level) & (levels.most[depth, :-1] > 0))
        assets = assets[np.argsort(-levels.most[depth, assets] / self.charge[assets], stable=True)]
        most, charge = levels.most[depth, assets], self.charge[assets]

        def bound_from(first: int) -> float:
            unspent = left - (np.cumsum(charge[first:]) - charge[first:])
            added = most[first:] @ np.clip(unspent / charge[first:], 0.0, 1.0)
            return min(level.bound, float(levels.gain[depth] + added))

        found = []
        for at, asset in enumerate(assets[: SPREAD if level.fixed_in else ROOT_SPREAD].tolist()):
            if self.rules_out(bound_from(at)):
                break
            found.append(Open((*level.fixed_in, asset), level.fixed_out, bound_from(at)))
            level = level._replace(fixed_out=(*level.fixed_out, asset))
        return [level._replace(bound=bound_from(len(found))), *reversed(found)]

    def _keep(self, plan: Ints, gain: float) -> None:
        self.state.best, self.state.best_size = gain, len(plan)
        self._choices.best[: len(plan)] = plan

    def _step(self, gap: float) -> tuple[float, float]:
        """A plan is wanted if it gains more than the incumbent times the first, plus the second."""
        gap *= GAP_SHARE
        return 1 + max(self._share, gap), max(self._noise, gap * self.srd)

    def _needed(self, wanted: Amount, now: Amount) -> Amount:
        """What a plan must add to reach what is wanted, within the tolerance."""
        return (wanted - now) * (1 - self._share) - self.question.rounding * wanted

    def _find_needs(self) -> Needs:
        known, least = self.space.baseline, self.question.least
        need, trips = np.zeros(known.trees.weight.shape), np.empty((0, 2), np.int64)
        if least.any():
            lacking = self._needed(least, present(self.question.graph))
            np.maximum.at(need, (known.origin, known.node), lacking)
            trips = np.ascontiguousarray(np.argwhere(need > 0))
        return Needs(need, trips)

    def _reset(self) -> None:
        self.space.reset()
        self._unlogged, self.state.depth, self._log.tally.logged = False, 0, 0

    def _doubled(self, arrays: Sequence[NDArray[Any]]) -> list[NDArray[Any]]:
        held: list[NDArray[Any]] = [*self._log[:-1], *self._levels, *arrays, *arrays]
        if sum(each.nbytes for each in held) > self.space.spare_bytes:
            raise OutOfMemory("memory")
        larger = [np.empty((2 * len(each), *each.shape[1:]), each.dtype) for each in arrays]
        for old, new in zip(arrays, larger, strict=True):
            new[: len(old)] = old
        return larger


def _no_levels(assets: int, arcs: int) -> Levels:
    raised, left, logged, turn, candidates = np.empty((5, FIRST_DEPTH), np.int64)
    gain, bound = np.empty((2, FIRST_DEPTH))
    keys, most = np.empty((2, FIRST_DEPTH, assets + 1))
    items, tightened = np.empty((2, FIRST_DEPTH, assets + 1), np.int64)
    return Levels(
        *(raised, gain, left, bound, logged, turn, candidates, keys, items, most, tightened),
        detour=np.empty((FIRST_DEPTH, arcs)),
        load=np.empty((FIRST_DEPTH, arcs, 2), np.int64),
    )
