"""How methods fare against each other on the same instances."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean, geometric_mean
from typing import NamedTuple, get_args

from mcdit.core.model.instance import ProblemName
from mcdit.core.model.options import METHODS, Method
from mcdit.core.model.result import Result

# Objectives this close are the same answer. A least cost is proved only to within a step in K.
AGREEMENT = {"dit": 1e-9, "cit": 1e-9, "mcdit": 1e-6}


class Standing(NamedTuple):
    """One method on one problem. `compare --json` prints these fields."""

    problem: ProblemName
    method: Method
    results: int
    optimal: int
    infeasible: int
    feasible: int
    unknown: int
    compared: int  # results on an instance that another method has a result for
    agree: int  # of those, how many have the best answer that any method found
    mean_gap: float | None  # over its compared plans, as a share of the best objective
    worst_gap: float | None
    seconds: float  # over all its results
    slowdown: float | None  # the geometric mean of its time over the quickest on each instance


class Comparison(NamedTuple):
    standings: list[Standing]
    conflicts: list[str]  # each a proof that another method's plan refutes


class _Score(NamedTuple):
    agrees: bool
    gap: float | None
    slowdown: float


def compare(entries: Iterable[tuple[str, Result]]) -> Comparison:
    """Each result comes with its tree's digest, or with "" where the trees are not known.

    Results are on one instance if tree, name and parameters match. Namesakes pair up in order.
    """
    seen: Counter[object] = Counter()
    instances: dict[object, list[Result]] = defaultdict(list)
    for tree, result in entries:
        if result.upgrades or result.targets:  # the plans of a whole batch might not fit in memory
            result = replace(result, upgrades=(), targets=())
        key = tree, result.name, result.parameters
        instances[key, seen[key, result.method]].append(result)
        seen[key, result.method] += 1
    scored: dict[object, list[tuple[Result, _Score | None]]] = defaultdict(list)
    conflicts = []
    for rivals in instances.values():
        best = _best(rivals)
        for result in rivals:
            score = _score(result, best, rivals) if len(rivals) > 1 else None
            scored[result.problem, result.method].append((result, score))
            if best and (claim := _refuted(result, best)):
                conflicts.append(
                    f"{result.name}: {result.method} {claim}, "
                    f"but {best.method} has a plan at {best.objective}"
                )
    order = [(problem, method) for problem in get_args(ProblemName) for method in METHODS]
    return Comparison([_standing(scored[each]) for each in order if each in scored], conflicts)


def shortfall(problem: ProblemName, objective: float, best: float) -> float:
    """How much worse `objective` is, as a share of `best`. Negative if it is better."""
    loss = objective - best if problem == "mcdit" else best - objective
    return loss and loss / (abs(best) or abs(objective))


def _best(rivals: Sequence[Result]) -> Result | None:
    planned = [result for result in rivals if result.objective is not None]
    pick = min if rivals[0].problem == "mcdit" else max
    return pick(planned, key=lambda result: result.objective or 0.0, default=None)


def _score(result: Result, best: Result | None, rivals: Sequence[Result]) -> _Score:
    times = [max(each.seconds, 1e-9) for each in (result, *rivals)]
    slowdown = times[0] / min(times)
    if best is None or best.objective is None or result.objective is None:
        return _Score(best is None and result.status == "infeasible", None, slowdown)
    gap = shortfall(result.problem, result.objective, best.objective)
    agrees = gap <= AGREEMENT[result.problem]
    return _Score(agrees, 0.0 if agrees else gap, slowdown)


def _refuted(result: Result, best: Result) -> str | None:
    """The claim of `result` that the plan of `best` shows to be false, if any."""
    if result.status == "infeasible":
        return "says infeasible"
    bound = (
        result.objective if result.bound is None and result.status == "optimal" else result.bound
    )
    if bound is None or best.objective is None:
        return None
    beaten = shortfall(result.problem, bound, best.objective) > AGREEMENT[result.problem]
    return f"gives a bound of {bound}" if beaten else None


def _standing(scored: Sequence[tuple[Result, _Score | None]]) -> Standing:
    results = [result for result, _ in scored]
    scores = [score for _, score in scored if score]
    gaps = [score.gap for score in scores if score.gap is not None]
    statuses = Counter(result.status for result in results)
    return Standing(
        problem=results[0].problem,
        method=results[0].method,
        results=len(results),
        optimal=statuses["optimal"],
        infeasible=statuses["infeasible"],
        feasible=statuses["feasible"],
        unknown=statuses["unknown"],
        compared=len(scores),
        agree=sum(score.agrees for score in scores),
        mean_gap=fmean(gaps) if gaps else None,
        worst_gap=max(gaps, default=None),
        seconds=sum(result.seconds for result in results),
        slowdown=geometric_mean(score.slowdown for score in scores) if scores else None,
    )
