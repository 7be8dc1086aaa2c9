"""The steps of the search: quick answers, an early plan, the branch and bound, and the outcome.

Amounts are gains of the SRD. docs/network-methods.md says why the answer is exact.
"""

import math
from contextlib import suppress

import numpy as np

from mcdit.core.model.arrays import Ints
from mcdit.core.solvers.exact.network.routing.explorer import Explorer, Open
from mcdit.core.solvers.exact.network.routing.levels import FINISHED, PAUSED
from mcdit.core.solvers.limits import Limits, OutOfMemory
from mcdit.core.solvers.protocol import TIME_LIMIT, WITHIN_GAP, Branch, Outcome
from mcdit.core.solvers.question import Question

MEMORY_LIMIT = "the memory limit was reached"
FEW_RAISES = 3  # for so few, raising everything to get a bound costs more than it saves
# A better plan from the branch and bound gets its swaps after so much work, and then each time that
# the work has grown by the factor. Work, unlike time, is the same in every run.
FIRST_SWAPS, SWAP_FACTOR = 1_000_000, 4
# After so much work, a greedy step or a swap takes the best that it has found. On a huge network,
# proving each step would use up the time before the plan has spent its budget.
STEP_WORK = 5_000_000
FEW_WAITING = 8  # branches. With fewer, a stopped search makes more, so that it can be shared


def best_plan(question: Question, limits: Limits) -> Outcome:
    """Answer any question. If the stop flag is up from the start, it still takes one step."""
    try:
        search = Search(Explorer(question, limits))
    except (OutOfMemory, MemoryError):
        return Outcome("unknown", reason=MEMORY_LIMIT)
    try:
        search.run()
    except (OutOfMemory, MemoryError):
        search.reason = MEMORY_LIMIT
    return search.outcome()


def good_plan(question: Question, limits: Limits, work: int) -> Ints | None:
    """A plan of the first branch: the best raise again and again, and then swaps.

    It starts from the incumbent, if that is in the branch. The swaps end after about `work` nodes
    have been visited, and everything ends at the stop flag. None if it finds no valid plan.
    """
    with suppress(OutOfMemory, MemoryError):
        search = Search(Explorer(question, limits), shown=False)
        branch = search.opened(question.branches[0])
        if search.explorer.left(branch.fixed_in) >= 0:
            search.improve(search.undominated(branch), swap_all=True, work=work)
        search.explorer.trim()
        return None if (plan := search.explorer.incumbent()) is None else np.sort(plan)
    return None


class Search:
    def __init__(self, explorer: Explorer, shown: bool = True) -> None:
        self.explorer, self._state, self._question = explorer, explorer.state, explorer.question
        self.reason: str | None = None  # the limit that ended the search
        self._waiting: list[Open] = []  # the next to be searched is the last
        self._shown, self._reported = shown, -math.inf
        if (known := self._question.incumbent) is not None:
            explorer.offer(known, explorer.raise_only(known))
        self._swapped = self._state.best  # the gain of the last plan that needs no more swaps

    def opened(self, branch: Branch) -> Open:
        bound = math.inf if branch.bound is None else branch.bound + math.ulp(branch.bound)
        bound = min(bound - self.explorer.srd, self.explorer.ceiling)
        return Open(tuple(branch.fixed_in), tuple(branch.fixed_out), bound)

    def undominated(self, branch: Open) -> Open:
        """The incumbent's assets stay free, so that it can still be improved in the branch."""
        dominated = self.explorer.space.dominated(self.explorer.free(branch)) - self._incumbent()
        return branch._replace(fixed_out=(*branch.fixed_out, *sorted(dominated)))

    def run(self) -> None:
        """The branch of the incumbent goes first, to improve on it. Then the highest bounds do."""
        self._waiting += map(self.opened, self._question.branches)
        self._waiting.sort(key=lambda each: (self._holds_incumbent(each), each.bound))
        while self._waiting and not self._is_over():
            if branch := self._unsettled(self._waiting[-1]):
                self._waiting[-1] = branch
                self._search_last()
            else:
                self._waiting.pop()
            self._state.explored += 1

    def _unsettled(self, branch: Open) -> Open | None:
        """The branch with what can be known at once. None if that settles it."""
        explorer, left = self.explorer, self.explorer.left(branch.fixed_in)
        if left < 0 or not set(branch.fixed_in).isdisjoint(branch.fixed_out):
            return None
        if explorer.rules_out(branch.bound):
            return None
        branch = self.undominated(branch)
        free = np.flatnonzero(explorer.free(branch))
        affordable, needy = sum(explorer.charge[free].tolist()) <= left, len(explorer.needs.trips)
        if not (affordable or needy or explorer.most_raises(branch) > FEW_RAISES):
            return branch
        # No raise shortens a path, so no plan does better than raising all that the branch allows.
        gain = explorer.raise_only(everything := np.r_[np.array(branch.fixed_in, np.int64), free])
        if not explorer.meets_needs():
            return None
        if affordable:
            explorer.offer(everything, gain)
            return None
        return branch._replace(bound=min(branch.bound, gain))

    def _search_last(self) -> None:
        """Search the last waiting branch. If that is cut short, what is left takes its place."""
        explorer, waiting, given = self.explorer, self._waiting, self._waiting[-1]
        others, swaps_at = len(waiting) - 1, explorer.work + FIRST_SWAPS
        several = explorer.most_raises(given) > 1  # or else the greedy step is the whole search
        while len(waiting) > others and not self._is_over():
            if several:
                self.improve(given, swap_all=self._state.best > self._swapped)
            if self._is_over():
                return
            explorer.start(branch := waiting[-1])
            place, swapping = len(waiting) - 1, False
            while not swapping:
                end = explorer.advance(swaps_at)
                spread = bool(explorer.limits.flag[0]) and place < FEW_WAITING
                waiting[place:] = [] if end == FINISHED else explorer.still_open(branch, spread)
                self._report()
                if end != PAUSED or self._is_over():
                    break
                if explorer.work >= swaps_at:
                    swaps_at = SWAP_FACTOR * explorer.work
                    swapping = self._state.best > self._swapped
            several = self._state.best > self._swapped

    def improve(self, branch: Open, swap_all: bool, work: int = 2**62) -> None:
        """Raise the best asset while the budget lasts, and try to swap each for a better one.

        A swap takes one asset out and searches the plans with one more raise. The last assets go
        first, since the trees keep the raises before them. Unless `swap_all` is set, an incumbent
        that cannot be extended is left as it is.
        """
        explorer, state, flag = self.explorer, self._state, self.explorer.limits.flag
        proof = state.closed, state.explored, state.first_bound  # these steps prove nothing
        known, fixed = explorer.incumbent(), set(branch.fixed_in)
        kept = plan = list(branch.fixed_in) if known is None else known.tolist()
        untried, end = len(plan) if swap_all else 0, None
        going = known is None or self._holds_incumbent(branch)
        try:
            while going and not flag[0]:
                before = state.best
                if explorer.left(kept) > 0:
                    self._add_best(branch._replace(fixed_in=tuple(kept)))
                if state.best > before and (better := explorer.incumbent()) is not None:
                    kept = plan = better.tolist()
                    untried = max(0, len(plan) - 1)
                    self._report(proof[0])
                    continue
                end = explorer.work + work if end is None else end
                while untried and plan[untried - 1] in fixed:
                    untried -= 1
                going = untried > 0 and explorer.work < end and state.best < explorer.goal
                untried -= 1
                kept = plan[:untried] + plan[untried + 1 :]
        finally:
            state.closed, state.explored, state.first_bound = proof
        self._swapped = state.best

    def _add_best(self, branch: Open) -> None:
        """Look for a better plan with one raise more than the branch fixes in."""
        explorer, before = self.explorer, self._state.best
        explorer.start(branch, one_more=True)
        until = explorer.work + STEP_WORK
        while explorer.advance(until) == PAUSED and not explorer.limits.flag[0]:
            if explorer.work >= until:
                if self._state.best > max(before, 0):
                    return
                until = explorer.work + STEP_WORK

    def outcome(self) -> Outcome:
        explorer, state, question = self.explorer, self._state, self._question
        waiting = [each for each in self._waiting[::-1] if not explorer.rules_out(each.bound)]
        bound = max(state.best, state.closed, *(each.bound for each in waiting))
        if bound == -math.inf:
            return Outcome("infeasible", explored=int(state.explored))
        proved, met = explorer.proves(bound), state.best >= explorer.goal
        explorer.trim()
        if proved and (met or bound < explorer.goal):
            bound, waiting = state.best, []
        reason = None if proved or question.min_srd is not None else WITHIN_GAP
        if waiting and not met:
            reason, proved = self.reason, False
        branches = [Branch(*each[:2], explorer.total(each.bound)) for each in waiting]
        plan, first = explorer.incumbent(), max(bound, state.first_bound)
        return Outcome(
            "unknown" if plan is None else "optimal" if proved else "feasible",
            None if plan is None else np.sort(plan),
            None if plan is None else float(explorer.srd + state.best),
            bound=explorer.total(bound),
            reason=reason,
            branches=tuple(branches) if reason == TIME_LIMIT else (),
            explored=int(state.explored),
            first_bound=question.first_bound or explorer.total(first),
        )

    def _incumbent(self) -> set[int]:
        return set() if (known := self.explorer.incumbent()) is None else set(known.tolist())

    def _holds_incumbent(self, branch: Open) -> bool:
        plan = self._incumbent()
        return plan.issuperset(branch.fixed_in) and plan.isdisjoint(branch.fixed_out)

    def _is_over(self) -> bool:
        """The flag counts only after a first step, so that a search that resumes gets on."""
        if self.explorer.limits.flag[0] and self._state.explored:
            self.reason = TIME_LIMIT
        return self.reason is not None or bool(self._state.best >= self.explorer.goal)

    def _report(self, closed: float | None = None) -> None:
        explorer, best = self.explorer, self._state.best
        closed = self._state.closed if closed is None else closed
        bound = max(best, closed, *(each.bound for each in self._waiting))
        plan = explorer.incumbent() if best > self._reported else None
        if self._shown:
            srd = float(explorer.srd + best) if best > -math.inf else None
            explorer.limits.report(
                srd, explorer.total(bound), None if plan is None else np.sort(plan)
            )
        self._reported = best
