"""Drive the branch and bound: the branches to search, the early plan, the limits and the answer."""

import math
from collections.abc import Sequence
from time import perf_counter
from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Floats, Ints, Mask
from mcdit.core.model.plan import present, present_srd
from mcdit.core.model.tolerance import Amount, tolerance
from mcdit.core.solvers.exact.limits import ENTRY_BYTES, Limits
from mcdit.core.solvers.exact.network.routing import branching
from mcdit.core.solvers.exact.network.routing.branching import (
    FREE,
    Choices,
    Levels,
    Needs,
    State,
    explore,
)
from mcdit.core.solvers.exact.network.routing.trees import (
    NONE,
    Log,
    Tally,
    drop_needless,
    raise_all,
)
from mcdit.core.solvers.exact.network.routing.workspace import CELL_BYTES, Workspace
from mcdit.core.solvers.protocol import TIME_LIMIT, WITHIN_GAP, Branch, Outcome
from mcdit.core.solvers.question import Question

FIRST_SLICE = 5_000  # of work between looks at the stop flag. It doubles while slices are short
SLICE_SECONDS = 0.02
SWAP_WORK = 2_000_000  # before swaps are tried on a plan that the branch and bound has found
FEW_RAISES = 3  # for so few, raising everything for a bound costs more than it saves
FIRST_LOG, FIRST_DEPTH = 1 << 14, 10
SUM_ROUNDING = 2.0**-46  # the share of a gain that may be only the rounding of its sum
GAP_SHARE = 0.999  # of the gap that is asked for, so that rounding does not take a result past it
MEMORY_LIMIT = "the memory limit was reached"


class Open(NamedTuple):
    """A branch, with its bound as a gain."""

    fixed_in: tuple[int, ...]
    fixed_out: tuple[int, ...]
    bound: float


def best_plan(question: Question, limits: Limits) -> Outcome:
    """Answer any question. docs/network-methods.md says how, and why the answer is exact."""
    try:
        search = Search(question, limits)
    except MemoryError:
        return Outcome("unknown", reason=MEMORY_LIMIT)
    return search.run()


class Search:
    """One call's search. Amounts are gains of the SRD."""

    def __init__(self, question: Question, limits: Limits) -> None:
        self._question, self._limits = question, limits
        self._space = space = Workspace(question, limits.most * ENTRY_BYTES)
        self._srd, self._share = present_srd(question.graph), tolerance(len(question.graph))
        self._noise = question.rounding * self._srd  # a gain that is only rounding
        self._goal = math.inf
        if question.min_srd is not None:
            self._goal = self._needed(question.min_srd, self._srd)

        charge, arcs = space.baseline.charge, len(space.graph.head)
        self._rising = np.diff(space.rises.first_member) > 0
        # Charges are counted in their greatest common divisor, which rounds the budget down.
        unit = int(np.gcd.reduce(charge[self._rising])) or 1
        self._charge = np.where(self._rising, charge // unit, 0)
        self._budget = 2**62 if question.budget is None else question.budget
        self._unit = unit

        count = len(charge)
        lists = (np.zeros(count + 1, np.int64) for _ in range(3))
        self._choices = Choices(self._charge, np.empty(count, np.int64), *lists, np.zeros(count))
        self._needs, self._levels = self._find_needs(), _no_levels(count, arcs)
        self._levels.load[0], self._levels.gain[0] = space.baseline.load, 0.0
        shorts = (np.empty(FIRST_LOG, np.int32) for _ in range(3))
        self._log = Log(*shorts, np.empty(FIRST_LOG), Tally.of())
        self._state = State.of(best=-math.inf, best_size=-1, closed=-math.inf, goal=self._goal)
        self._slice, self._reason = FIRST_SLICE, None
        self._first_bound: float | None = None
        self._changed = False  # whether anything has been raised since the trees were reset
        self._trimmed = self._swapped = (
            self._reported
        ) = -math.inf  # the incumbent's gain at the time

    def run(self) -> Outcome:
        question, state = self._question, self._state
        if question.incumbent is not None:
            self._offer(question.incumbent, self._raise_only(question.incumbent))
        waiting = sorted(map(self._opened, question.branches), key=lambda each: each.bound)
        self._rest: list[Open] = waiting
        while waiting and not self._stopped():
            self._search(waiting.pop())
        self._trim()

        best = state.best
        waiting = [each for each in waiting if not self._rules_out(each.bound)]
        bound = max(best, state.closed, *(each.bound for each in waiting))
        if bound == -math.inf:
            return Outcome("infeasible", explored=int(state.explored))
        proved = bound <= self._trimmed * (1 + self._share) + self._noise
        if proved and not bound >= self._goal > best:
            bound = best
        reason, branches = None, ()
        if waiting and not proved and best < self._goal:
            reason = self._reason
            if reason == TIME_LIMIT:
                branches = tuple(
                    Branch(*each[:2], self._total(each.bound)) for each in waiting[::-1]
                )
        elif not proved and question.min_srd is None:
            reason = WITHIN_GAP
        plan, first = self._plan(), self._first_bound
        return Outcome(
            "unknown" if plan is None else "optimal" if proved else "feasible",
            plan,
            None if plan is None else float(self._srd + best),
            bound=self._total(bound),
            reason=reason,
            branches=branches,
            explored=int(state.explored),
            first_bound=None if first is None else self._total(max(first, bound)),
        )

    def _search(self, given: Open) -> None:
        """Search one of the question's branches. What is left of it joins the rest."""
        state, tally, rest = self._state, self._log.tally, self._rest
        if (given := self._bounded(given)) is None:
            return
        others, swap_at = len(rest), 0
        rest.append(given)
        while len(rest) > others and not self._stopped():
            if tally.work >= swap_at:
                self._improve(given)
                swap_at = 4 * tally.work + (SWAP_WORK if state.best_size >= 0 else 0)
            branch = rest.pop()
            self._enter(branch, one_more=False)
            while (end := self._advance()) == branching.PAUSED:
                self._report()
                if self._stopped() or (state.best > self._swapped and tally.work >= swap_at):
                    break
            if end != branching.FINISHED:
                rest += self._still_open(branch)
        self._report()

    def _bounded(self, branch: Open) -> Open | None:
        """Bound a branch by raising all that it allows. None if that settles it."""
        if (left := self._left(branch.fixed_in)) < 0 or self._rules_out(branch.bound):
            return None
        if not set(branch.fixed_in).isdisjoint(branch.fixed_out):
            return None
        free = self._free(branch, left)
        charges, needy = self._charge[free].tolist(), len(self._needs.trips) > 0
        affordable = sum(charges) <= left
        if not (affordable or needy or left > FEW_RAISES * min(charges)):
            return branch
        everything = np.concatenate([np.array(branch.fixed_in, np.int64), np.flatnonzero(free)])
        gain, trips = self._raise_only(everything), tuple(self._needs.trips.T)
        reached = np.minimum(self._space.trees.gain[trips], self._space.rises.penalty)
        if (reached < self._needs.gain[trips]).any():
            return None
        if affordable:
            self._offer(everything, gain)
            return None
        return branch._replace(bound=min(branch.bound, gain))

    def _improve(self, branch: Open) -> None:
        """Raise the best asset while the budget lasts, and try to swap each for a better one."""
        state, fixed, closed = self._state, set(branch.fixed_in), self._state.closed
        plan = list(branch.fixed_in)
        if state.best_size >= 0:
            plan = self._choices.best[: state.best_size].tolist()
        if not (fixed.issubset(plan) and set(plan).isdisjoint(branch.fixed_out)):
            self._swapped = state.best
        unswapped = 0 if state.best == self._swapped else len(plan)
        before, kept, explored = state.best, plan, state.explored
        while fixed.issubset(plan) and set(plan).isdisjoint(branch.fixed_out):
            if self._limits.flag[0] or self._stopped():
                break
            if self._left(kept) > 0:
                self._enter(branch._replace(fixed_in=tuple(kept)), one_more=True)
                while self._advance() == branching.PAUSED and not self._limits.flag[0]:
                    pass
            if state.best > before:
                before, plan = state.best, self._choices.best[: state.best_size].tolist()
                kept, unswapped = plan, max(0, len(plan) - 1)
                self._report(searching=False)
                continue
            while unswapped and plan[unswapped - 1] in fixed:
                unswapped -= 1
            if not unswapped:
                break
            unswapped -= 1
            kept = plan[:unswapped] + plan[unswapped + 1 :]
        self._swapped, state.closed, state.explored = state.best, closed, explored

    def _enter(self, branch: Open, one_more: bool) -> None:
        """Make the kernel start on a branch. It keeps the raises that the last one shares."""
        state, choices, raised = self._state, self._choices, branch.fixed_in
        if self._changed:
            self._reset()
        shared, before = 0, self._levels.raised[: state.depth].tolist()
        while shared < min(len(before), len(raised)) and before[shared] == raised[shared]:
            shared += 1
        state.shared, state.top, state.one_more = shared, len(raised), one_more
        choices.listed[: len(raised)] = raised
        left = self._left(raised)
        free = self._free(branch, left)
        choices.fixed[:] = np.where(free, FREE, -1)
        state.left, state.cheapest = left, self._charge.min(where=free, initial=2**62)
        state.ceiling = branch.bound
        self._set_cutoff(one_more)

    def _set_cutoff(self, one_more: bool) -> None:
        state, gap = self._state, GAP_SHARE * self._question.gap
        aimed = self._goal < math.inf
        gap = 0.0 if one_more or aimed else gap
        state.factor, state.margin = 1 + max(self._share, gap), max(self._noise, gap * self._srd)
        state.floor = math.nextafter(self._goal, -math.inf) if aimed and not one_more else -math.inf
        if aimed and not one_more:  # a plan that meets the goal counts, however little better it is
            state.factor, state.margin = 1.0, 0.0

    def _rules_out(self, bound: float) -> bool:
        """Whether no plan within the bound is wanted. The bound is then kept for the answer."""
        state = self._state
        self._set_cutoff(one_more=False)
        if out := bound <= max(state.best * state.factor + state.margin, state.floor):
            state.closed = max(state.closed, bound)
        return bool(out)

    def _advance(self) -> int:
        """Let the kernel work for one slice, and give it more memory if it asks."""
        self._limits.stop.check()
        start, until = perf_counter(), int(self._log.tally.work) + self._slice
        known = self._log, self._levels, self._choices, self._needs, self._state
        end = explore(*self._space.arrays, *known, until)
        if end == branching.PAUSED and perf_counter() - start < SLICE_SECONDS:
            self._slice *= 2
        if end not in (branching.LOG_FULL, branching.LEVELS_FULL):
            return end
        growing = self._log[:-1] if end == branching.LOG_FULL else self._levels
        used = sum(each.nbytes for each in (*self._log[:-1], *self._levels, *growing, *growing))
        if used + CELL_BYTES * self._space.trees.via.size > self._limits.most * ENTRY_BYTES:
            self._reason = MEMORY_LIMIT
            return end
        if end == branching.LOG_FULL:
            self._log = Log(*map(_doubled, growing), self._log.tally)
        else:
            self._levels = Levels(*map(_doubled, growing))
        return branching.PAUSED

    def _stopped(self) -> bool:
        """The flag counts only after a first step, so that a search that is resumed gets on."""
        if self._reason is None and self._limits.flag[0] and self._state.explored:
            self._reason = TIME_LIMIT
        return self._reason is not None or bool(self._state.best >= self._goal)

    def _still_open(self, branch: Open) -> list[Open]:
        """What each level has yet to search, from the top down."""
        state, levels, fixed = self._state, self._levels, self._choices.fixed
        if state.shared >= 0:
            return [branch]
        found, out, raised = [], set(branch.fixed_out), levels.raised[: state.depth].tolist()
        for depth in range(state.top, state.depth + 1):
            out.update(np.flatnonzero(fixed == depth).tolist())
            found.append(
                Open(tuple(raised[:depth]), tuple(sorted(out)), float(levels.bound[depth]))
            )
            out.difference_update(raised[depth : depth + 1])
        return found

    def _raise_only(self, plan: Ints) -> float:
        """Make the trees those of a plan, and return its gain. The kernel must start anew."""
        if self._changed or self._state.depth:
            self._reset()
        chosen = np.zeros(len(self._charge) + 1, np.bool_)  # the last is for arcs with no asset
        chosen[plan], self._changed = True, True
        return raise_all(*self._space.arrays, np.flatnonzero(chosen[self._space.rises.asset]))

    def _reset(self) -> None:
        self._space.reset()
        self._changed, self._state.depth, self._log.tally.logged = False, 0, 0

    def _offer(self, plan: Ints, gain: float) -> None:
        if gain > self._state.best:
            self._state.best, self._state.best_size = gain, len(plan)
            self._choices.best[: len(plan)] = plan
            self._swapped = gain

    def _trim(self) -> None:
        """Drop the incumbent's raises that add nothing, the dearest and the last first."""
        state, self._trimmed = self._state, self._state.best
        if (plan := self._plan()) is None or not len(plan):
            return
        self._raise_only(plan)
        spare = SUM_ROUNDING * state.best + self._noise
        if state.best >= self._goal:
            spare = min(spare, state.best - self._goal)
        plan = plan[np.lexsort((-plan, -self._charge[plan]))]
        state.best -= drop_needless(*self._space.arrays, self._needs.gain, plan, float(spare))
        plan = plan[plan != NONE]
        self._choices.best[: len(plan)], state.best_size = plan, len(plan)
        if self._trimmed >= self._goal:
            state.best = max(state.best, self._goal)

    def _report(self, searching: bool = True) -> None:
        state, bounds = self._state, [each.bound for each in self._rest]
        if searching and state.shared < 0:
            bounds.append(self._levels.bound[state.top])
        bound = max(state.best, state.closed, *bounds)
        if self._first_bound is None and math.isfinite(bound):
            self._first_bound = bound
        srd = float(self._srd + state.best) if state.best_size >= 0 else None
        plan = self._plan() if state.best > self._reported else None
        self._limits.report(srd, self._total(bound), plan)
        self._reported = state.best

    def _plan(self) -> Ints | None:
        size = self._state.best_size
        return None if size < 0 else np.sort(self._choices.best[:size])

    def _left(self, raised: Sequence[int]) -> int:
        """What the assets leave of the budget, in the unit of the charges."""
        spent = sum(self._space.baseline.charge[list(raised)].tolist())
        return (self._budget - spent) // self._unit

    def _free(self, branch: Open, left: int) -> Mask:
        free = self._rising & (self._charge <= left)
        free[[*branch.fixed_in, *branch.fixed_out]] = False
        return free

    def _opened(self, branch: Branch) -> Open:
        bound = math.inf if branch.bound is None else branch.bound + math.ulp(branch.bound)
        return Open(tuple(branch.fixed_in), tuple(branch.fixed_out), bound - self._srd)

    def _total(self, bound: float) -> float | None:
        """A bound on the SRD. Adding the present SRD must neither make a proof nor undo one."""
        total, min_srd = float(self._srd + bound), self._question.min_srd
        if not math.isfinite(total):
            return None
        if min_srd is None:
            return total
        return min(total, math.nextafter(min_srd, 0)) if bound < self._goal else max(total, min_srd)

    def _needed(self, wanted: Amount, now: Amount) -> Amount:
        """What a plan must add to reach what is wanted, within the tolerance."""
        return (wanted - now) * (1 - self._share) - self._question.rounding * wanted

    def _find_needs(self) -> Needs:
        known, least = self._space.baseline, self._question.least
        need, trips = np.zeros(known.trees.weight.shape), np.empty((0, 2), np.int64)
        if least.any():
            lacking: Floats = self._needed(least, present(self._question.graph))
            np.maximum.at(need, (known.origin, known.node), lacking)
            trips = np.ascontiguousarray(np.argwhere(need > 0))
        return Needs(need, trips)


def _no_levels(assets: int, arcs: int) -> Levels:
    shapes = dict.fromkeys(("keys", "items", "most", "tightened"), (assets + 1,))
    shapes |= {"detour": (arcs,), "load": (arcs, 2)}
    floats = ("gain", "bound", "keys", "most", "detour")
    return Levels(
        *(
            np.empty((FIRST_DEPTH, *shapes.get(name, ())), float if name in floats else np.int64)
            for name in Levels._fields
        )
    )


def _doubled(array: np.ndarray) -> np.ndarray:
    larger = np.empty((2 * len(array), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
