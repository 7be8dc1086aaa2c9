"""Fortification: the Q assets to protect, so that the worst attack that is left is least bad.

An attack stands unless one of its assets is fortified. So the attacks found so far give each
choice of assets a lower bound: the worst of them that it leaves standing. Each round takes the
choices with the lowest bounds, and asks for a worse attack on each, which is a DIT with those
assets fixed out. Such an attack is usually quick to find. The search ends once a choice with the
lowest bound is proved to have none, so it needs only that proof and the one with nothing fortified.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.assets import asset_names
from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.plan import present_srd, targets_of
from mcdit.core.model.result import Status
from mcdit.core.model.tolerance import above
from mcdit.core.solvers.problems.base import Problem, Solver
from mcdit.core.solvers.problems.probes import succeeds
from mcdit.core.solvers.protocol import (
    TIME_LIMIT,
    WITHIN_GAP,
    Answer,
    Ask,
    Branch,
    Outcome,
    OutOfTime,
    Progress,
    Subproblem,
)
from mcdit.core.solvers.question import question_of

# An attack on one choice often rules out others too, so a short search does best to attack one at
# a time. A long one attacks more side by side: one more after every so many rounds.
ROUNDS_A_STEP, WIDEST_ROUND = 8, 64

Choice = frozenset[int]  # of assets to fortify


class Attack(NamedTuple):
    srd: float
    assets: frozenset[int]


class _Node(NamedTuple):
    choice: Choice
    left: list[Attack]  # those that it leaves standing
    passed: frozenset[int]  # the assets that earlier branches have tried, and this one leaves out


class Fortify(Problem):
    name = "fortify"
    label = "Fortification"
    goal = "sum of distances under the worst attack"
    meaning = "Fortification protects Q assets, so that the worst attack that is left is least bad."
    minimizes = True
    may_reorder = False
    is_one_plan = False

    def is_posed_by(self, parameters: Parameters) -> bool:
        return parameters.fortify is not None

    def check(self, parameters: Parameters) -> None:
        for given, what in [
            (parameters.min_srd is not None, "D"),
            (parameters.lam is not None, "lambda"),
            (parameters.minimize, "--minimize"),
            (parameters.min_strd, "the least distance M"),
            (parameters.norm == "l1", "the l1 norm"),
        ]:
            if given:
                raise InputError(f"--fortify guards against a plain DIT attack: drop {what}")
        if parameters.cost_limit is None and parameters.budget is None:
            raise InputError("--fortify needs the size of the attack: set N (-N) or K (-K)")

    def check_instance(self, instance: Instance) -> None:
        if (targets_of(instance.graph).own_min > 0).any():
            raise InputError(
                "--fortify guards against a plain DIT attack: drop the targets' least distances M"
            )

    def search(self, instance: Instance, options: Options, ask: Ask) -> Answer:
        graph, count = instance.graph, instance.parameters.fortify or 0
        cost_limit, now = cost_limit_of(graph, instance.parameters), present_srd(graph)
        everything = Choice(question_of(instance, cost_limit).raisable().tolist())
        attacks = [Attack(now, frozenset())]  # worst first
        upper = {Choice(): math.inf}  # the proved limit on each choice's worst case
        settled = set[Choice]()  # those that another attack would tell nothing new about
        choices, best, lower, reason, rounds = [Choice()], Choice(), now, None, 0
        unproved = None  # why the attack with nothing fortified may not be the worst

        def attack_on(choice: Choice) -> Subproblem:
            known = _worst_left(attacks, choice)
            details = {"fortified": sorted(choice), "known": sorted(known.assets), "round": rounds}
            if choice:
                details["beat"] = above(known.srd, now, len(graph))
            return Subproblem(cost_limit, details=details)

        while choices:
            try:
                so_far = Progress(upper[best] if upper[best] < math.inf else None, lower)
                outcomes = ask([attack_on(choice) for choice in choices], so_far)
            except OutOfTime:
                reason = TIME_LIMIT
                break
            for choice, outcome in zip(choices, outcomes, strict=True):
                if outcome.raised is not None and outcome.srd is not None:
                    attacks.append(Attack(outcome.srd, frozenset(outcome.raised.tolist())))
                bound = math.inf if outcome.bound is None else outcome.bound
                upper[choice] = min(upper.get(choice, upper[Choice()]), bound)
                if not choice:
                    unproved = outcome.reason
                if outcome.reason not in (None, TIME_LIMIT):
                    reason = outcome.reason
                if outcome.reason != TIME_LIMIT and not _beats(outcome):
                    settled.add(choice)
            attacks, rounds = sorted(set(attacks), key=_worst_first), rounds + 1
            best = min(upper, key=lambda x: (upper[x], _worst_left(attacks, x).srd, len(x)))
            width = max(options.fan_out, min(WIDEST_ROUND, 1 + rounds // ROUNDS_A_STEP))
            lowest = _lowest_choices(attacks, count, width, upper[best])
            lower = lowest[0][0] if lowest else upper[best]
            if upper[best] <= above(above(lower, now, len(graph)), now, len(graph)):
                reason = unproved
                break
            if upper[best] <= lower * (1 + options.gap):
                reason = WITHIN_GAP
                break
            choices = [choice for _, choice in lowest if choice not in settled]
            if len(everything) <= count and everything not in settled:  # no choice does better
                choices = [everything]
        if upper[best] == math.inf and len(attacks) == 1:
            return Answer("unknown", reason=reason)
        worst, names = _worst_left(attacks, best), asset_names(graph)
        findings = {
            "fortified": tuple(names[asset] for asset in sorted(best)),
            "unfortified_srd": attacks[0].srd,
            "worst_case_bound": upper[best] if upper[best] < math.inf else None,
        }
        raised = np.array(sorted(worst.assets), np.int64)
        if reason is None:
            findings["worst_case_bound"] = lower = worst.srd
        status: Status = "feasible" if reason else "optimal"
        return Answer(status, raised, cost_limit, lower, reason, findings=findings)

    def solve_subproblem(
        self, instance: Instance, subproblem: Subproblem, solver: Solver
    ) -> Outcome:
        """An attack that beats the known one or, with nothing fortified, the worst of all."""
        details = subproblem.details
        gap = 0.0 if "beat" in details else solver.options.gap
        question = question_of(instance, subproblem.cost_limit or 0.0, 0.0, details.get("beat"))
        branch = Branch((), (*question.branches[0].fixed_out, *details["fortified"]))
        known = np.array(details["known"], np.int64)
        return solver.best_plan(replace(question, branches=(branch,), incumbent=known, gap=gap))


def _beats(outcome: Outcome) -> bool:
    return outcome.goal is not None and succeeds(outcome, outcome.goal)


def _worst_first(attack: Attack) -> tuple[float, list[int]]:
    return -attack.srd, sorted(attack.assets)


def _worst_left(attacks: list[Attack], choice: Choice) -> Attack:
    return next(attack for attack in attacks if choice.isdisjoint(attack.assets))


def _lowest_choices(
    attacks: list[Attack], count: int, most: int, ceiling: float
) -> list[tuple[float, Choice]]:
    """Up to `most` choices of at most `count` assets with their bounds, lowest first.

    Only bounds under the ceiling count. A choice lowers its bound only by fortifying an asset of
    the worst attack that it leaves, so those assets are the branches.
    """
    found: list[tuple[float, Choice]] = []

    def children(choice: Choice, left: list[Attack], passed: frozenset[int]) -> Iterator[_Node]:
        """Note the choice if it is complete, and else give those that add one asset to it."""
        nonlocal ceiling
        branches = sorted(left[0].assets - passed) if len(choice) < count else []
        if left[0].srd < ceiling and (len(choice) == count or not left[0].assets):
            found.append((left[0].srd, choice))
            found.sort(key=lambda each: each[0])
            ceiling = found[most - 1][0] if len(found) >= most else ceiling
        for at, asset in enumerate(branches):
            rest = [attack for attack in left if asset not in attack.assets]
            out = passed.union(branches[:at])
            if _disjoint(rest, out, ceiling) < count - len(choice):
                yield _Node(choice | {asset}, rest, out)

    stack = [children(Choice(), attacks, frozenset())]  # Q may be too deep for recursion
    while stack:
        if child := next(stack[-1], None):
            stack.append(children(*child))
        else:
            stack.pop()
    return found[:most]


def _disjoint(attacks: list[Attack], passed: frozenset[int], ceiling: float) -> float:
    """At least how many more assets it takes to stop every attack that reaches the ceiling."""
    taken, needed = set[int](), 0
    for attack in attacks:
        if attack.srd < ceiling:
            break
        if not (free := attack.assets - passed):
            return math.inf
        if taken.isdisjoint(free):
            taken |= free
            needed += 1
    return needed
