"""A result in words that need no knowledge of the paper."""

import re
from collections.abc import Sequence
from heapq import nlargest
from typing import NamedTuple

from mcdit.core.model.instance import Parameters, ProblemName
from mcdit.core.model.result import Result, Status, TargetDistance, Upgrade

SRD = "Sum of distances (SRD)"
STRD = "Shortest distance (StRD)"
COST = "Cost (dearest raise)"
BUDGET = "Budget spent"
GOALS = {  # what each problem's objective measures
    "dit": "sum of distances",
    "mcdit": "cost",
    "cit": "mix of shortest and summed distance",
}

# Control characters, line separators, switches of writing direction, and non-characters.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Figure(NamedTuple):
    """One measure of a plan, beside what was asked of it."""

    label: str
    before: float | None
    after: float | None
    demand: str


def printable(text: str) -> str:
    """Spell out the characters that would act on a display: an escape becomes `\\x1b`."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def shorten(text: str, most: int) -> str:
    """Keep both ends of a long name, since names often differ only in their last part."""
    text, head = printable(text), (most - 1) // 2
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"


def number(value: float | None) -> str:
    """Eight significant digits, or all those before the point. None is a dash."""
    if value is None:
        return "-"
    if isinstance(value, int):
        return str(value)
    return f"{value:.0f}" if 1e7 <= abs(value) < 1e15 else f"{value + 0.0:.8g}"


def count(amount: int, noun: str, plural: str | None = None) -> str:
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def settings(parameters: Parameters) -> str:
    """Such as `K = 10, M = 5, N = 1`."""
    given = parameters.as_dict().items()
    return ", ".join(f"{key} = {number(value)}" for key, value in given if value or key != "M")


def verdict(result: Result, targets: bool | None = None) -> str:
    """What was found, and how much of it is proved. `targets`: whether the instance has any."""
    goal = None
    if result.problem == "dit" and (targets or result.targets):
        plain = result.targets and all(each.weight == 1 for each in result.targets)
        goal = f"{'' if plain else 'weighted '}sum of distances to the targets"
    elif result.problem == "dit" and targets is not None:
        goal = "sum of root-leaf distances"
    return finding(
        result.problem, result.status, result.objective, result.bound, result.reason, goal
    )


def finding(
    problem: ProblemName,
    status: Status,
    value: float | None,
    bound: float | None,
    reason: str | None,
    goal: str | None = None,
) -> str:
    """The verdict, from a result's figures alone."""
    lowest, goal, reason = problem == "mcdit", goal or GOALS[problem], (reason or "").rstrip(".")
    why = f": {reason}." if reason else "."
    if status == "optimal":
        best = "least" if lowest else "largest"
        return f"The {best} possible {goal} is {number(value)}. This is proved."
    if status == "infeasible":
        cause = f" {reason[0].upper()}{reason[1:]}." if reason else ""
        return f"It is proved that no plan meets the demands.{cause}"
    if value is None:
        text = f"No plan was found, nor a proof that none exists{why}"
    else:
        text = f"This plan's {goal} is {number(value)}. It is not proved best{why}"
    if bound is None or (lowest and not bound):
        return text
    gap = f" (a gap of {100 * abs(bound - value) / value:.3g}%)" if value else ""
    return f"{text} No plan can go {'below' if lowest else 'above'} {number(bound)}{gap}."


def figures(result: Result, srd: float | None = None, strd: float | None = None) -> list[Figure]:
    """The four measures of the plan. `srd` and `strd` are those of the untouched graph."""
    given = result.parameters

    def demand(words: str, value: float | None, otherwise: str = "") -> str:
        return otherwise if value is None else f"{words} = {number(value)}"

    least = demand("at least M", given.min_strd or None)
    if any(each.min_distance != given.min_strd for each in result.targets):
        least = f"{least}, or a target's own" if least else "each target's own M"
    highest = "largest possible" if result.problem == "dit" else ""
    return [
        Figure(SRD, srd, result.srd, demand("at least D", given.min_srd, highest)),
        Figure(STRD, strd, result.strd, least),
        Figure(COST, None, result.cost, demand("at most K", given.cost_limit, "least possible")),
        Figure(BUDGET, None, result.budget_used, demand("at most N", given.budget, "no limit")),
    ]


def largest_rises(upgrades: Sequence[Upgrade], most: int | None) -> Sequence[Upgrade]:
    """The whole plan in its own order or, if that is more than `most`, its largest rises."""
    if most is None or len(upgrades) <= most:
        return upgrades
    return nlargest(most, upgrades, key=lambda each: each.new_w - each.w)


def nearest_targets(result: Result, most: int | None) -> list[TargetDistance]:
    """After the plan, the nearest first."""
    return sorted(result.targets, key=lambda each: each.after)[:most]


def duration(seconds: float) -> str:
    if seconds < 0.0995:
        return f"{1000 * seconds:.2g} ms"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:,.0f} s"


def effort(result: Result) -> str:
    """Such as `DIT by the exact method, 12 ms`."""
    return f"{result.problem.upper()} by the {result.method} method, {duration(result.seconds)}"
