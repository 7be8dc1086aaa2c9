"""Trade StRD against SRD, by solving DIT for one floor on the StRD after another."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from mcdit.core.model.tolerance import above
from mcdit.core.solvers.exact.ties import Span
from mcdit.core.solvers.protocol import WITHIN_GAP, Outcome

Report = Callable[[float, float], None]  # of the best score and the bound


class Stretch(NamedTuple):
    """Values of StRD that are not explored yet."""

    low: float
    high: float
    most_srd: float  # of any plan there
    most: float = math.inf  # its score
    halve: bool = False  # probes alternate between the low end and the middle


class Guide(Protocol):
    """Bounds on the score that know how fast the SRD falls as the StRD rises."""

    def is_due(self, probes: int) -> bool: ...

    def narrow(self, stretch: Stretch, wanted: float) -> tuple[Stretch, float | None]:
        """The part that may score `wanted`, and the likeliest floor in it if that is news."""

    def weighted(self, stretch: Stretch, floor: float) -> Outcome | None:
        """A plan, whose `bound` on the score holds from `floor` up and suits the stretch."""


def best_mix(
    span: Span,
    probe: Callable[[float, float], Outcome],
    start: Outcome,
    lam: float,
    gap: float,
    report: Report,
    guide: Guide | None = None,
) -> tuple[Outcome, float | None, str | None]:
    """The most λ·StRD + (1 − λ)·SRD, from the DIT `start` upward. If unproved: a bound, and why.

    `probe` takes a floor and an SRD, and may answer `infeasible` if no plan keeps both.
    """

    def score(strd: float | None, srd: float | None) -> float:
        return -math.inf if strd is None or srd is None else lam * strd + (1 - lam) * srd

    def most(stretch: Stretch) -> float:
        return min(stretch.most, score(stretch.high, stretch.most_srd))

    best = found = start
    left = [Stretch(span.above(start.strd or 0.0), span.ceiling, _most_srd(start))]
    passed = score(start.strd, _most_srd(start))  # a bound on what is no longer in `left`
    probes, guided, cap = 0, 0, math.inf
    while True:
        value = score(best.strd, best.srd)
        better = above(value, score(span.now.strd, span.now.srd), span.edges)
        wanted = max(better, value * (1 + 0.999 * gap))
        left = sorted((each for each in left if each.low <= each.high), key=most)
        bound = max(passed, value, *map(most, left[-1:]))
        if bound <= better:
            return best, None, None
        if _is_cut_off(found) or not left or most(left[-1]) < wanted:
            return best, bound, found.reason if _is_cut_off(found) else WITHIN_GAP
        report(value, bound)

        stretch = whole = left.pop()
        if lam > 0:  # under this StRD, even the most SRD falls short
            low = (wanted - (1 - lam) * stretch.most_srd) / lam
            stretch = stretch._replace(low=min(stretch.high, max(stretch.low, low)))
        likeliest, weighted, probes = None, None, probes + 1
        if guide and guide.is_due(probes):
            (stretch, likeliest), guided = guide.narrow(stretch, wanted), guided + 1
        if (stretch.low, stretch.high) != (whole.low, whole.high):
            passed = max(passed, wanted)
        if stretch.low > stretch.high:
            continue
        floor = (stretch.low + stretch.high) / 2 if stretch.halve else stretch.low
        if likeliest is not None and guided % 3:
            floor = likeliest
        if guide and (guided % 5 == 3 or cap < wanted):  # at once, if the last one paid
            live = sorted([stretch, *(each for each in left if most(each) >= wanted)])
            first = live[0 if guided % 15 == 3 else (len(live) - 1) // 2]
            weighted = guide.weighted(stretch if first is live[0] else first, first.low)
        cap = math.inf

        found = weighted or probe(floor, (wanted - lam * stretch.high) / (1 - lam))
        best = max(best, found, key=lambda point: score(point.strd, point.srd))
        if _is_cut_off(found):
            left.append(stretch)
        elif weighted:
            cap = -math.inf if found.status == "infeasible" else found.bound or 0.0
            left = [
                each._replace(most=min(each.most, cap)) if each.low >= first.low else each
                for each in (*left, stretch)
            ]
        else:
            if floor > stretch.low:
                left.append(stretch._replace(high=floor, halve=False))
            if found.strd is not None:
                most_srd = min(stretch.most_srd, _most_srd(found))
                passed = max(passed, score(found.strd, most_srd))
                beyond, halve = span.above(max(found.strd, floor)), not stretch.halve
                left.append(stretch._replace(low=beyond, most_srd=most_srd, halve=halve))


def highest_strd(
    span: Span, probe: Callable[[float], Outcome], start: Outcome, gap: float, report: Report
) -> tuple[Outcome, float | None, str | None]:
    """The same for λ = 1, by bisection. `probe` may give any plan that keeps the floor."""
    best, strd, high = start, start.strd or 0.0, span.ceiling
    floor, failures, surplus = high, 0, 0.0
    while span.above(strd) <= high:
        if high - strd < 0.999 * gap * strd:
            return best, high, WITHIN_GAP
        report(strd, high)
        found = probe(floor)
        if found.strd is not None:
            best, strd, failures = found, max(found.strd, floor), 0
            surplus = strd - floor  # about the distance between plans there
        elif found.status == "infeasible":
            high, failures = math.nextafter(floor, 0), failures + 1
        else:
            return best, high, found.reason
        # Once few plans can be left, or probes keep failing, one probe may prove the best in hand.
        near = failures >= 2 or high - strd < 8 * surplus
        floor = span.above(strd) if near else (span.above(strd) + high) / 2
    return best, None, None


def _most_srd(point: Outcome) -> float:
    most = point.srd if point.status == "optimal" else point.bound
    return math.inf if most is None else most


def _is_cut_off(point: Outcome) -> bool:
    return point.status in ("feasible", "unknown") and point.reason != WITHIN_GAP
