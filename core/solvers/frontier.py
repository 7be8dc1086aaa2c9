"""Every best trade-off between StRD and SRD, for one cost limit and budget."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from time import perf_counter
from typing import NamedTuple

from mcdit.core.errors import InputError
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.model.result import Result
from mcdit.core.model.tolerance import above
from mcdit.core.solvers import search
from mcdit.core.solvers.exact.canonical import canonical
from mcdit.core.solvers.exact.dit import best_plan
from mcdit.core.solvers.exact.goals import why_least_is_missed
from mcdit.core.solvers.exact.ties import Span, preferred
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.protocol import TIME_LIMIT, WITHIN_GAP, Answer, Outcome
from mcdit.core.solvers.question import question_of
from mcdit.core.solvers.reach import as_plain_dit
from mcdit.core.solvers.rounds import checked_plan, result_of, solving_time
from mcdit.core.solvers.stop import Stop


class CutOff(Exception):
    """Its argument says which limit ended the search."""


class Point(NamedTuple):
    outcome: Outcome
    strd: float
    srd: float


class Points:
    """Finds and keeps the points of one instance. The caller sets `stop` to the time limit."""

    def __init__(
        self, instance: Instance, options: Options, on_point: Callable[[Result], None] | None
    ) -> None:
        self.start = self.since = perf_counter()
        self.given, self.options, self.on_point, self.stop = instance, options, on_point, Stop()
        self.time_limit = options.time_limit and solving_time(instance, options.time_limit)
        self.view = canonical(instance)
        self.instance = self.view.posed(instance) if self.view else instance
        self.cost_limit = instance.parameters.cost_limit or 0.0
        self.span = Span.of(self.instance, self.cost_limit)
        self.limits = Limits.of(options.memory_limit, self.stop)
        self.probe = lru_cache(4)(self._probe)
        self.found: dict[float, Result] = {}  # by StRD

    def results(self) -> list[Result]:
        return [self.found[strd] for strd in sorted(self.found)]

    def first(self) -> Outcome:
        """The DIT with no floor."""
        if (outcome := self._solve(0.0)).status != "infeasible":
            return outcome
        question = question_of(self.instance, self.cost_limit)
        reason = why_least_is_missed(self.instance, question, self.limits)
        return outcome.but(reason=reason)

    def far_end(self) -> Point:
        """Any plan with the highest StRD. It may take half the time left, and then has a reason."""
        left = self.time_limit and max(1e-9, self.time_limit - (perf_counter() - self.start)) / 2
        posed = self.instance.but(lam=1.0)
        answer, plan, *_ = search.conclude(posed, replace(self.options, time_limit=left), Stop())
        if plan is None:
            raise CutOff(answer.reason)
        reason = None if answer.reason == WITHIN_GAP else answer.reason
        return Point(Outcome("feasible", plan.raised, reason=reason), plan.strd, plan.srd)

    def point(self, outcome: Outcome, floor: float) -> Point:
        if outcome.raised is None or (outcome.status != "optimal" and outcome.reason != WITHIN_GAP):
            raise CutOff(outcome.reason)
        plan = recompute(
            self.instance.graph, outcome.raised, self.cost_limit, self.given.parameters
        )
        return Point(outcome, max(plan.strd, floor), plan.srd)

    def beats(self, one: Point, other: Point) -> bool:
        """In SRD, by more than the tolerance."""
        return one.srd >= above(other.srd, self.span.now.srd, self.span.edges)

    def add(self, start: Point) -> Point:
        """Of the plans with the SRD of `start`, keep that with the highest StRD."""
        best = start

        def attempt(floor: float) -> float | None:
            nonlocal best
            if (point := self.probe(floor)) is None or self.beats(start, point):
                return None
            best = point
            return best.strd

        self.span.climb(start.strd, attempt)
        self.found[best.strd] = result = self.result(best.outcome, best.strd)
        if self.on_point:
            self.on_point(result)
        return best

    def result(self, outcome: Outcome, floor: float) -> Result:
        raised = outcome.raised
        if raised is not None:
            raised = preferred(self.instance, raised, self.cost_limit, floor)
            raised = self.view.outward(raised) if self.view else raised
        answer = Answer(outcome.status, raised, self.cost_limit, outcome.bound, outcome.reason)
        posed, plan = self.given, checked_plan(self.given, "exact", answer)
        if plan:
            posed = posed.but(min_strd=plan.strd)
        before, self.since = self.since, perf_counter()
        return result_of(posed, "exact", answer, plan, self.since - before, 1)

    def _solve(self, floor: float) -> Outcome:
        question = question_of(self.instance, self.cost_limit, floor, gap=self.options.gap)
        dit = partial(best_plan, question, self.limits)
        return search.watched(self.instance, self.options, self.stop, dit)

    def _probe(self, floor: float) -> Point | None:
        """None if no plan keeps this floor."""
        if floor > self.span.above(self.span.ceiling):
            return None
        if self.stop.flag[0]:
            raise CutOff(TIME_LIMIT)
        outcome = self._solve(floor)
        return None if outcome.status == "infeasible" else self.point(outcome, floor)


def frontier(
    instance: Instance,
    options: Options,
    points: int | None = None,
    on_point: Callable[[Result], None] | None = None,
) -> list[Result]:
    """The plans that no other beats in both StRD and SRD, by rising StRD. M and D are not used.

    Each is the result of DIT with its own StRD as M, which here binds even a target whose own least
    distance is lower. With `points`, at most that many are found: both ends, and others spread
    between them. If a limit ends the search, the last plan is `feasible` and gives the reason.
    Without any plan, the one result is `unknown` or `infeasible`. The time that `on_point` takes
    counts towards the limit.
    """
    if points is not None and points < 2:
        raise InputError(f"the number of points is {points}: give at least 2, for the two ends")
    instance, options = as_plain_dit(instance), instance.limited(options)
    search.prepare(options, len(instance.graph), isinstance(instance.graph, Network))
    finder = Points(instance, options, on_point)
    with finder.stop.after(finder.time_limit):
        results = _find(finder, points)
    kept: list[Result] = []  # within a gap, a later plan may beat an earlier one
    for result in reversed(results):
        if not kept or (result.srd or 0.0) > (kept[-1].srd or 0.0):
            kept.append(result)
    return kept[::-1]


def _find(finder: Points, points: int | None) -> list[Result]:
    first = finder.first()
    if first.raised is None:
        return [finder.result(first, 0.0)]
    try:
        point = finder.add(finder.point(first, 0.0))
        if points is not None:
            _spread(finder, point, points)
        while points is None and (following := finder.probe(finder.span.above(point.strd))):
            point = finder.add(following)
    except CutOff as cut_off:
        *others, last = finder.results() or [finder.result(first, 0.0)]
        reason = f"{cut_off}: points may be missing"
        return [*others, replace(last, status="feasible", reason=reason)]
    return finder.results()


def _spread(finder: Points, first: Point, points: int) -> None:
    """Add a point in the widest stretch each time, until there are enough with the far end.

    That comes last, because it is the hardest. Until then any plan with its StRD stands in for it.
    """
    end, above = finder.far_end(), finder.span.above
    # From a point, up to where another may lie, with the next known one.
    stretches = [(first.strd, end.strd, end, True)]

    def lacks_end() -> bool:
        return above(max(finder.found)) <= end.strd

    try:
        while stretches and len(finder.found) + lacks_end() < points:
            stretches.sort(key=lambda stretch: stretch[1] - stretch[0])
            low, high, known, halve = stretches.pop()
            if above(low) >= high:
                continue
            floor = max(above(low), (low + high) / 2 if halve else 0.0)
            if (point := finder.probe(floor)) and finder.beats(point, known):
                point = finder.add(point)
                stretches += [(low, floor, point, True)] * halve + [(point.strd, high, known, True)]
            elif halve:
                stretches.append((low, floor, known, False))
        if end.outcome.reason:
            raise CutOff(end.outcome.reason)
        if lacks_end() and (point := finder.probe(end.strd)):
            finder.add(point)
    except CutOff:
        if lacks_end():
            finder.found[end.strd] = finder.result(end.outcome, end.strd)
        raise
