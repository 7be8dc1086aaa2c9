"""Share one long search out among tasks, and put their outcomes together again.

A search that is stopped after its time slice returns its best plan and its open branches. `Split`
keeps those, deals the branches out in parts, and takes each part's outcome back in. A branch is
always in exactly one place, in the pool or in one part, so `optimal` means that each was closed.
It knows no clock, thread or database: `solve` drives it with threads, and the cluster with tasks.
"""

import json
import math
from dataclasses import dataclass, field, replace
from typing import Any

from mcdit.core.solvers.protocol import TIME_LIMIT, WITHIN_GAP, Branch, Outcome, Subproblem

# Seconds. A slice is short while other workers may lack branches, and grows as more wait.
SHORT_SLICE, LONG_SLICE = 0.25, 2.0
FEW_BRANCHES = 4  # a part that explores no more spent its slice on setting up, so slices grow
MOST_IN_PART = 200  # branches
FULL_POOL = 5000  # branches, beyond which the lowest bounds go first, since they close soonest


@dataclass
class Split:
    """One subproblem in progress. Parts go by keys of the driver's choice."""

    subproblem: Subproblem
    pool: list[Branch] = field(default_factory=lambda: [Branch()])  # highest bound first
    dealt: dict[int, list[Branch]] = field(default_factory=dict)
    # The outcome with the best plan, or else any. Its counts of work are sums over all parts.
    best: Outcome = field(default_factory=lambda: Outcome("unknown"))
    closed_bound: float | None = None  # on plans that were ruled out but may beat the incumbent
    reason: str | None = None  # the gap or the limit that ruled those out
    stretch: float = 1.0  # the factor on the time slices
    ended: bool = False  # `best` is the answer as it stands

    @classmethod
    def resume(cls, subproblem: Subproblem, outcome: Outcome) -> "Split":
        """From an outcome that is `paused`, such as one that the time limit ended."""
        split = cls(subproblem, pool=[], dealt={0: [Branch()]})
        split.closed_bound, split.reason = outcome.details.get("closed", (None, None))
        split.absorb(0, outcome)
        return split

    @property
    def done(self) -> bool:
        return self.ended or not (self.pool or self.dealt)

    @property
    def has_begun(self) -> bool:
        return bool(self.dealt or self.best.seconds)

    @property
    def waiting(self) -> int:
        """How many more parts could be dealt now."""
        return 0 if self.ended else len(self.pool)

    def deal(self, key: int, ways: int) -> Subproblem | None:
        """A part for one of `ways` workers, with the best plan so far. None if no branch waits."""
        if not self.waiting:
            return None
        # Branches are taken at even steps, so that each worker gets some of the highest bounds.
        # The step shrinks as workers become busy, and the last idle one may take all that is left.
        step = max(1, min(ways, 2 * (ways - len(self.dealt)) - 1))
        places = range(len(self.pool))[:: -1 if len(self.pool) > FULL_POOL else step]
        taken = set(places[:MOST_IN_PART])
        self.dealt[key] = [self.pool[at] for at in sorted(taken)]
        self.pool = [branch for at, branch in enumerate(self.pool) if at not in taken]
        return replace(
            self.subproblem,
            branches=tuple(self.dealt[key]),
            incumbent=None if self.best.raised is None else tuple(self.best.raised.tolist()),
            first_bound=self.best.first_bound if self.best.seconds > LONG_SLICE else None,
            time_slice=self.stretch
            * min(LONG_SLICE, SHORT_SLICE * max(1.0, len(self.pool) / (8 * ways))),
        )

    def recall(self, key: int) -> None:
        """Put a part's branches back, as when its worker has died."""
        self._reopen(self.dealt.pop(key, []))

    def offer(self, outcome: Outcome) -> None:
        """Take the outcome's plan if it is the best so far. Its branches stay as they are."""
        if outcome.raised is not None and _merit(outcome) > _merit(self.best) and not self.ended:
            self.best = self._with_work(outcome, self.best)

    def absorb(self, key: int, outcome: Outcome) -> None:
        """Take a part's outcome. One that was recalled meanwhile only offers its plan."""
        if (branches := self.dealt.pop(key, None)) is None or self.ended:
            self.offer(outcome)
            return
        before, was_whole = self.best, not (self.pool or self.dealt or branches[0][:2] != ((), ()))
        proved = outcome.status in ("optimal", "infeasible")
        self.ended = _meets_goal(outcome) or (was_whole and proved)
        if self.ended or _merit(outcome) >= _merit(before):
            self.best = outcome
        self.best = self._with_work(self.best, before, outcome)
        if _meets_goal(outcome) and not was_whole:  # it has proved nothing of the other branches
            self.best = self.best.but(status="feasible", bound=None, reason=None)
        if outcome.paused:
            same = {each[:2] for each in outcome.branches} == {each[:2] for each in branches}
            few = outcome.explored <= FEW_BRANCHES and len(outcome.branches) <= len(branches)
            slow = same or few or not outcome.branches
            self.stretch = min(2 * self.stretch, 2.0**30) if slow else max(1.0, self.stretch / 2)
            bound = _signed(outcome, outcome.bound)
            self._reopen([_tightened(each, bound) for each in outcome.branches or branches])
            if outcome.branches:  # the search has dropped those that cannot matter
                self._close(min(bound, self._cutoff()), WITHIN_GAP if outcome.gap else None)
        elif not proved:
            self._close(_signed(outcome, outcome.bound), outcome.reason)
        self._reopen([])

    def outcome(self) -> Outcome:
        """The answer if it is done. Until then it is `paused`, and has every open branch."""
        best = self.best.but(branches=(), paused=False)
        if self.ended:
            return best
        branches = (*self.pool, *(branch for part in self.dealt.values() for branch in part))
        closed = -math.inf if self.closed_bound is None else self.closed_bound
        most = max([_merit(best), closed, *map(_bound, branches)])
        bound = _signed(best, most) if math.isfinite(most) else None
        best = best.but(status="unknown" if best.raised is None else "feasible", bound=bound)
        if branches:
            details = {**best.details, "closed": [self.closed_bound, self.reason]}
            return best.but(reason=TIME_LIMIT, branches=branches, paused=True, details=details)
        if most == -math.inf and self.best.status == "infeasible":
            return best.but(status="infeasible")
        if most == _merit(best) > -math.inf:
            return best.but(status="optimal", reason=None)
        return best.but(reason=self.reason)

    def as_json(self) -> str:
        stored = {"subproblem": self.subproblem.as_json(), "best": self.best.as_json()}
        return json.dumps(vars(self) | stored | {"dealt": list(self.dealt.items())})

    @classmethod
    def from_json(cls, text: str) -> "Split":
        values: dict[str, Any] = json.loads(text)
        values["subproblem"] = Subproblem.from_json(values["subproblem"])
        values["best"] = Outcome.from_json(values["best"])
        values["pool"] = list(Branch.from_rows(values["pool"]))
        values["dealt"] = {key: list(Branch.from_rows(rows)) for key, rows in values["dealt"]}
        return cls(**values)

    def _cutoff(self) -> float:
        """A branch whose bound is no higher cannot matter. A goal of 0 rules out none."""
        cutoff = _merit(self.best) * (1 + self.best.gap)
        return max(cutoff, math.nextafter(self.best.goal, 0)) if self.best.goal else cutoff

    def _reopen(self, branches: list[Branch]) -> None:
        """Add them to the pool, and close any there that can no longer matter."""
        self.pool, cutoff = sorted(self.pool + branches, key=_bound, reverse=True), self._cutoff()
        while self.pool and _bound(self.pool[-1]) <= cutoff and any(self.pool[-1][:2]):
            self._close(_bound(self.pool.pop()), WITHIN_GAP if self.best.gap else None)

    def _close(self, bound: float, reason: str | None) -> None:
        if bound > _merit(self.best) and (self.closed_bound is None or bound > self.closed_bound):
            self.closed_bound, self.reason = bound, reason

    @staticmethod
    def _with_work(outcome: Outcome, before: Outcome, more: Outcome | None = None) -> Outcome:
        """The outcome, with all the work so far, and the goal and gap that the parts were given."""
        parts = [before] if more is None else [before, more]
        return outcome.but(
            branches=(),
            goal=parts[-1].goal,
            gap=parts[-1].gap,
            explored=sum(each.explored for each in parts),
            seconds=sum(each.seconds for each in parts),
            cpu_seconds=sum(each.cpu_seconds for each in parts),
            first_bound=next((x.first_bound for x in parts if x.first_bound is not None), None),
        )


def _meets_goal(outcome: Outcome) -> bool:
    """A probe with such a plan is settled, whatever the other branches hold."""
    if outcome.goal is None or outcome.raised is None or outcome.reason or outcome.paused:
        return False
    return outcome.bound is None or outcome.bound >= outcome.goal


def _signed(outcome: Outcome, value: float | None) -> float:
    """Inside a split, higher is always better. An unknown bound is infinite."""
    return math.inf if value is None else -value if outcome.minimizes else value


def _merit(outcome: Outcome) -> float:
    value = outcome.srd if outcome.objective is None else outcome.objective
    return -math.inf if outcome.raised is None or value is None else _signed(outcome, value)


def _bound(branch: Branch) -> float:
    return math.inf if branch.bound is None else branch.bound


def _tightened(branch: Branch, bound: float) -> Branch:
    return branch._replace(bound=bound) if bound < _bound(branch) else branch
