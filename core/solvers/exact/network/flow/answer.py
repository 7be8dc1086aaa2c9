"""Answer a question about a network with roots: pose it, search, and put the outcome together."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Ints, Mask
from mcdit.core.model.instance import MAX_BUDGET
from mcdit.core.model.network import Network
from mcdit.core.model.tolerance import tolerance
from mcdit.core.solvers.exact.network import routing
from mcdit.core.solvers.exact.network.flow.contraction import contracted
from mcdit.core.solvers.exact.network.flow.driver import NEARLY, Goal, Open, Run
from mcdit.core.solvers.exact.network.flow.problem import (
    SUM_ROUNDING,
    Demands,
    Problem,
    drop_raises,
    problem_on,
    ways_of,
    with_nodes_split,
    with_penalty,
)
from mcdit.core.solvers.exact.network.reduced import needed, reduced
from mcdit.core.solvers.exact.network.units import common_unit, length_unit, rounded_needs
from mcdit.core.solvers.limits import LimitReached, Limits
from mcdit.core.solvers.protocol import TIME_LIMIT, WITHIN_GAP, Branch, Outcome
from mcdit.core.solvers.question import Question

# Work is counted in arcs handled, of which a core does some 100 million a second.
WORK_WITHOUT_A_PLAN = 200_000  # after this, the least distances get a search of their own
WORK_AT_ONCE = 500_000  # a search that ends within this is too short to be worth handing over
WORK_BEFORE_GREEDY = 5_000_000  # most searches end sooner, with the plans that rounding gives
WORK_WITHOUT_THRESHOLDS = 60_000_000  # they repeat some work, so only a long search takes them
WEAK_BOUND = 1.5  # times the incumbent's gain. With such a first bound, the search will be long
SWAP_WORK = 300_000  # in the routing search's own units
TOTAL_ROUNDING = 2.0**-48  # the share of an SRD by which a gain may miss a multiple of the unit


class Others(NamedTuple):
    """The searches to which a question may be handed over."""

    # This is asked if the search does not end at once. It returns None if it declines.
    if_slow: Callable[[Question, Limits], Outcome | None] | None = None
    if_weak: Callable[[Question, Limits], Outcome] | None = None  # for a weak first bound


def best_plan(question: Question, limits: Limits, others: Others | None = None) -> Outcome:
    return _Answer(question).search(limits, others or Others())


def without_needless(question: Question, raised: Ints) -> Ints:
    """Return a subset that meets the question's goals, and from which no raise can be dropped."""
    answer = _Answer(
        replace(question, min_srd=question.min_srd or 0.0, incumbent=raised, branches=())
    )
    return drop_raises(answer.problem, raised, answer.goal.wanted)[0]


class _Answer:
    """The question as the search takes it. Amounts are gains, which add to the present SRD."""

    def __init__(self, question: Question) -> None:
        assert isinstance(question.graph, Network)
        self._question, self._network, self._model = (
            question,
            question.graph,
            reduced(question.graph),
        )
        self._budget = MAX_BUDGET if question.budget is None else question.budget
        self._branches = list(filter(self._has_plans, question.branches))
        self._usable = usable = self._find_usable()
        self._is_choice = self._model.charge[usable].sum() > self._budget or any(
            usable[list(each.fixed_out)].any() for each in self._branches
        )
        unit = length_unit(self._network, question.rise, question.penalty) if self._is_choice else 0
        self.problem, self._dominator = self._pose(unit)
        self._furthest = self.problem.highest[self.problem.targets]
        self._ceiling = math.fsum((self.problem.weight * self._furthest).tolist())
        self.goal = self._find_goal(unit)

    def search(self, limits: Limits, others: Others) -> Outcome:
        incumbent, ceiling = self._question.incumbent, self._ceiling
        if (self._furthest < self.problem.need).any() or (incumbent is None and not self._branches):
            return Outcome("infeasible")
        if not self._is_choice:  # no raise shortens a path, so raising everything is best
            return self._outcome(np.flatnonzero(self._usable), ceiling, ceiling)
        run, reason = Run(self.problem, map(self._opened, self._branches), self.goal, limits), None
        if incumbent is not None:
            run.offer(incumbent)
        try:
            if_slow, if_weak = others
            is_slow = if_slow is not None and not run.advance(WORK_AT_ONCE)
            if is_slow and if_slow and (handed := if_slow(self._question, limits)):
                return handed
            if not self._finish(run, limits, may_give_up=if_weak is not None) and if_weak:
                return if_weak(replace(self._question, incumbent=run.raised), limits)
        except LimitReached as limit:
            reason = f"the {limit} limit was reached"
        except MemoryError:
            reason = "the machine's memory ran out"
        if run.bound < 0:
            return Outcome("infeasible", explored=run.explored)
        found, first = self._outcome(run.raised, run.gain, run.bound, reason), run.first_bound
        return replace(
            found,
            branches=self._as_branches(run.still_open()) if found.reason == TIME_LIMIT else (),
            explored=run.explored,
            first_bound=None if first is None else self._total(max(first, run.bound)),
        )

    def _finish(self, run: Run, limits: Limits, may_give_up: bool) -> bool:
        """Search to the end, and return True; or give up on a weak bound."""
        first_bound, wanted = self._question.first_bound, self.goal.wanted
        if self.problem.need.max() > 0 and not run.advance(WORK_WITHOUT_A_PLAN) and run.gain < 0:
            self._meet_needs(run, limits)
        if first_bound is not None:  # these branches go on with a search that has been long
            first_bound -= self._model.srd
            if may_give_up and first_bound > WEAK_BOUND * max(run.gain, wanted) > 0:
                return False
            run.use_thresholds(first_bound)
        if run.advance(WORK_BEFORE_GREEDY):
            return True
        self._offer_greedy_plan(run, limits)
        if first_bound is None:
            first_bound = run.solve_first_relaxation()
            is_weak = first_bound > WEAK_BOUND * max(run.gain, wanted) > 0
            if may_give_up and is_weak:
                return False
            if is_weak or not run.advance(WORK_WITHOUT_THRESHOLDS):
                run.use_thresholds(first_bound)
        return run.advance()

    def _offer_greedy_plan(self, run: Run, limits: Limits) -> None:
        """Raise the best asset again and again, unless an earlier task has spent the budget so."""
        question, charge = self._question, self._model.charge
        cheapest = charge.min(where=self._usable & (charge > 0), initial=self._budget)
        start = question.incumbent
        if start is not None and charge[start].sum() + cheapest > self._budget:
            return
        if (plan := routing.good_plan(question, limits, SWAP_WORK)) is not None:
            run.offer(np.unique(self._dominator[plan]))

    def _meet_needs(self, run: Run, limits: Limits) -> None:
        """Look for any valid plan, by lengthening only the paths to the target that lacks most.

        The SRD is a poor guide to whether the least distances can be met. What this search rules
        out has no valid plan, so if it finds none, `run` goes on with only what it leaves open.
        """
        need = self.problem.need
        alone = self.problem._replace(weight=1.0 * (np.arange(len(need)) == need.argmax()))
        branches = [each._replace(minus_bound=-math.inf) for each in run.still_open()]
        first = Run(alone, branches, Goal(need.max()), limits)
        try:
            first.advance(shown=False)
        finally:
            if first.raised is None:
                run.restart([each._replace(minus_bound=-run.bound) for each in first.still_open()])
            else:
                run.offer(first.raised)

    def _has_plans(self, branch: Branch) -> bool:
        spent = sum(self._model.charge[list(branch.fixed_in)].tolist())
        return spent <= self._budget and set(branch.fixed_in).isdisjoint(branch.fixed_out)

    def _find_usable(self) -> Mask:
        """Mark the assets that a plan in some branch, or the incumbent, may raise."""
        usable = (self._model.charge <= self._budget) & bool(self._branches)
        if self._branches:
            usable[list(set.intersection(*(set(x.fixed_out) for x in self._branches)))] = False
        if self._question.incumbent is not None:
            usable[self._question.incumbent] = True
        return usable

    def _pose(self, unit: float) -> tuple[Problem, Ints]:
        """Return the problem, and the asset that stands for each asset in it."""
        question, network, model = self._question, self._network, self._model
        least, penalty = question.least[model.listed], question.penalty
        need = needed(network, least, model.present, question.rounding)
        if unit:
            need = rounded_needs(need, least, unit, tolerance(len(network)))
        ways, nodes = ways_of(model, question.rise, self._usable, penalty), len(model.nodes)
        demands = Demands(model.targets, model.weight, model.present, need)
        dominator = np.arange(len(model.charge))
        if penalty < math.inf and self._is_choice:
            kept = [asset for branch in self._branches for asset in branch.fixed_in]
            kept += [] if question.incumbent is None else question.incumbent.tolist()
            rules = model.charge, penalty, self._branches, kept
            ways, demands, dominator = contracted(ways, demands, nodes, *rules)
        if network.assets:
            ways, nodes = with_nodes_split(ways, nodes, len(model.charge))
        ways = with_penalty(ways, demands.node, penalty)
        # Counting the charges in their greatest common divisor rounds the budget down.
        divisor = int(np.gcd.reduce(model.charge[self._usable])) or 1
        charge, budget = model.charge // divisor, self._budget // divisor
        return problem_on(ways, demands, nodes, charge, budget, model.srd), dominator

    def _find_goal(self, unit: float) -> Goal:
        question, network, srd = self._question, self._network, self._model.srd
        goal = Goal(-math.inf, tolerance(len(network)), question.rounding * srd, gap=question.gap)
        if question.min_srd is not None:  # a plan may miss this by less than the unit's rounding
            return goal._replace(wanted=needed(network, question.min_srd, srd, question.rounding))
        unit = unit and unit * common_unit(self._model.weight, self._model.weight)
        is_clear = TOTAL_ROUNDING * (srd + self._ceiling) < (1 - NEARLY) / 2 * unit
        return goal._replace(unit=unit) if is_clear else goal

    def _opened(self, branch: Branch) -> Open:
        total = math.inf if branch.bound is None else math.nextafter(branch.bound, math.inf)
        bound = min(total - self._model.srd, self._ceiling)
        return Open(-bound, tuple(branch.fixed_in), tuple(branch.fixed_out))

    def _as_branches(self, left: list[Open]) -> tuple[Branch, ...]:
        """With an asset go those that it dominates, or else they would be searched in its place."""
        stands_for = defaultdict(list)
        for asset in np.flatnonzero(self._dominator != np.arange(len(self._dominator))).tolist():
            stands_for[int(self._dominator[asset])].append(asset)
        found = []
        for each in left:
            out = {*each.fixed_out, *(other for x in each.fixed_out for other in stands_for[x])}
            found.append(Branch(each.fixed_in, tuple(sorted(out)), self._total(each.bound)))
        return tuple(found)

    def _outcome(
        self, raised: Ints | None, gain: float, bound: float, reason: str | None = None
    ) -> Outcome:
        if raised is None:
            return Outcome("unknown", bound=self._total(bound), reason=reason)
        goal = self.goal
        proved = bound <= gain + goal.relative_step * gain + goal.absolute_step
        if proved and not bound >= goal.wanted > gain:
            bound = gain
        kept = gain * (1 - SUM_ROUNDING) - goal.absolute_step  # what adds only rounding is needless
        kept = max(kept, goal.wanted) if gain >= goal.wanted else kept
        raised, gain = drop_raises(self.problem, raised, kept)
        srd, bound = self._model.srd + gain, self._total(bound)
        if proved:
            return Outcome("optimal", raised, srd, bound=bound)
        reason = reason or (WITHIN_GAP if self._question.min_srd is None else None)
        return Outcome("feasible", raised, srd, bound=bound, reason=reason)

    def _total(self, bound: float) -> float:
        """Turn a bound on the gain into one on the SRD. Rounding must not make or undo a proof."""
        total, min_srd = self._model.srd + bound, self._question.min_srd
        if min_srd is None:
            return total
        if bound < self.goal.wanted:
            return min(total, math.nextafter(min_srd, 0))
        return max(total, min_srd)
