"""How methods fare on the same instances: their standings, a paper's table, and a profile."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple, get_args

from mcdit.core.errors import InputError
from mcdit.core.model.building.links import listing
from mcdit.core.model.instance import KEYS, ProblemName
from mcdit.core.model.options import METHODS, Method
from mcdit.core.model.result import Result
from mcdit.core.solvers.problems import PROBLEMS

# Objectives this close are the same answer. A least cost is proved only to within a step in K.
AGREEMENT = {name: 1e-6 if each.figure == "cost" else 1e-9 for name, each in PROBLEMS.items()}
# A shift keeps the smallest values from ruling a geometric mean. These are the customary ones.
SECONDS_SHIFT, BRANCHES_SHIFT = 1.0, 100.0
_LEAST_SECONDS = 1e-9  # A time of 0 counts as this, so that times can be divided.
_PROVED = ("optimal", "infeasible")
_PARAMETERS = {key: field for field, key in KEYS.items()}

Entry = tuple[str, Result]  # a result with its graph's digest, or with "" if that is not known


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


class Group(NamedTuple):
    """One method on the instances that share some values. `compare --by` prints these fields."""

    by: dict[str, Any]  # the value of each key, or None where the instances have none
    problem: ProblemName
    method: Method
    results: int
    proved: int
    seconds: float  # the shifted geometric mean over all results, whether proved or not
    branches: float | None  # the same, over the results that counted them
    open_gap: float | None  # the mean over the results that have a gap. A proved one has 0
    no_gap: int  # the results that lack a plan or a bound, and so have no gap


class Profile(NamedTuple):
    """A performance profile, as Dolan and Moré define it."""

    instances: int  # that every method has a result for
    ratios: dict[Method, list[float]]  # for each of its proofs, its time over the quickest proof's


class _Score(NamedTuple):
    agrees: bool
    gap: float | None
    slowdown: float


def compare(entries: Iterable[Entry]) -> Comparison:
    scored: dict[object, list[tuple[Result, _Score | None]]] = defaultdict(list)
    conflicts = []
    for rivals in _by_instance(entries):
        best = _best(rivals)
        for result in rivals:
            score = _score(result, best, rivals) if len(rivals) > 1 else None
            scored[result.problem, result.method].append((result, score))
            if best and (claim := _refuted(result, best)):
                conflicts.append(
                    f"{result.name}: {result.method} {claim}, "
                    f"but {best.method} has a plan at {_value(best)}"
                )
    order = [(problem, method) for problem in get_args(ProblemName) for method in METHODS]
    return Comparison([_standing(scored[each]) for each in order if each in scored], conflicts)


def groups(
    results: Sequence[Result], keys: Sequence[str], shift: float = SECONDS_SHIFT
) -> list[Group]:
    """A row for each problem, method and combination of the keys' values, in sorted order."""
    keys = [key for key in dict.fromkeys(keys) if key not in ("problem", "method")]
    for key in keys:
        if results and key not in _PARAMETERS and all(_label(x, key) is None for x in results):
            stored = sorted({name for x in results for name in _flattened(x.metadata)})
            known = listing(["name", "method", *_PARAMETERS, *stored], 40)
            raise InputError(f"no result has a parameter or metadata {key!r}; there are {known}")
    members: dict[tuple[Any, ...], list[Result]] = defaultdict(list)
    for each in results:
        labels = (_in_order(_label(each, key)) for key in keys)
        place = get_args(ProblemName).index(each.problem), METHODS.index(each.method)
        members[*labels, place].append(each)
    return [_group(members[each], keys, shift) for each in sorted(members)]


def profile(entries: Iterable[Entry]) -> Profile:
    instances = _by_instance(entries)
    present = {each.method for rivals in instances for each in rivals}
    shared = [rivals for rivals in instances if len(rivals) == len(present)]
    if len(present) < 2 or not shared:
        raise InputError(
            "a performance profile needs two or more methods, and instances that all of them ran "
            "on: solve with --method exact,milp"
        )
    ratios: dict[Method, list[float]] = {method: [] for method in METHODS if method in present}
    for rivals in shared:
        times = {x.method: max(x.seconds, _LEAST_SECONDS) for x in rivals if x.status in _PROVED}
        for method, seconds in times.items():
            ratios[method].append(seconds / min(times.values()))
    return Profile(len(shared), {method: sorted(each) for method, each in ratios.items()})


def shortfall(problem: ProblemName, objective: float, best: float) -> float:
    """How much worse `objective` is, as a share of `best`. Negative if it is better."""
    loss = objective - best if PROBLEMS[problem].minimizes else best - objective
    return loss and loss / (abs(best) or abs(objective))


def without_plan(result: Result) -> Result:
    """The result without its long lists. Those of a whole batch might not fit in memory."""
    if result.upgrades or result.targets or result.ranking or result.history:
        return replace(result, upgrades=(), targets=(), ranking=(), history=())
    return result


def _by_instance(entries: Iterable[Entry]) -> list[list[Result]]:
    """Results are on one instance if graph, name and parameters match.

    If a method has several such results, its first goes with the others' first, and so on.
    """
    seen: Counter[object] = Counter()
    instances: dict[object, list[Result]] = defaultdict(list)
    for graph, result in entries:
        key = graph, result.name, result.parameters
        instances[key, seen[key, result.method]].append(without_plan(result))
        seen[key, result.method] += 1
    return list(instances.values())


def _value(result: Result) -> float | None:
    """The objective that the result is sure to attain.

    An attack that is not proved the worst says too little of the assets fortified against it, and
    an evaluated plan that breaks a constraint is no answer.
    """
    if result.status == "feasible" and result.fortified is not None:
        return result.worst_case_bound
    return None if result.status == "unknown" else result.objective


def _best(rivals: Sequence[Result]) -> Result | None:
    planned = [result for result in rivals if _value(result) is not None]
    pick = min if PROBLEMS[rivals[0].problem].minimizes else max
    return pick(planned, key=lambda result: _value(result) or 0.0, default=None)


def _score(result: Result, best: Result | None, rivals: Sequence[Result]) -> _Score:
    times = [max(each.seconds, _LEAST_SECONDS) for each in (result, *rivals)]
    slowdown, own, most = times[0] / min(times), _value(result), _value(best) if best else None
    if own is None or most is None:
        return _Score(best is None and result.status == "infeasible", None, slowdown)
    gap = shortfall(result.problem, own, most)
    agrees = gap <= AGREEMENT[result.problem]
    return _Score(agrees, 0.0 if agrees else gap, slowdown)


def _refuted(result: Result, best: Result) -> str | None:
    """The claim of `result` that the plan of `best` shows to be false, if any."""
    if result.status == "infeasible":
        return "says infeasible"
    bound = (
        result.objective if result.bound is None and result.status == "optimal" else result.bound
    )
    if bound is None or (value := _value(best)) is None:
        return None
    beaten = shortfall(result.problem, bound, value) > AGREEMENT[result.problem]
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


def _group(results: Sequence[Result], keys: Sequence[str], shift: float) -> Group:
    first = results[0]
    branches = [x.provenance.branches for x in results if x.provenance.branches is not None]
    gaps = [0.0 if each.status in _PROVED else each.open_gap for each in results]
    known = [gap for gap in gaps if gap is not None]
    return Group(
        by={key: _label(first, key) for key in keys},
        problem=first.problem,
        method=first.method,
        results=len(results),
        proved=sum(each.status in _PROVED for each in results),
        seconds=_shifted_mean([each.seconds for each in results], shift),
        branches=_shifted_mean(branches, BRANCHES_SHIFT) if branches else None,
        open_gap=fmean(known) if known else None,
        no_gap=len(gaps) - len(known),
    )


def _shifted_mean(values: Sequence[float], shift: float) -> float:
    """The geometric mean of the values plus the shift, less the shift."""
    if not shift:
        return geometric_mean(max(each, _LEAST_SECONDS) for each in values)
    return shift * math.expm1(fmean(math.log1p(max(each, 0) / shift) for each in values))


def _label(result: Result, key: str) -> Any:
    """The value of a parameter, of the name, or of a key of the metadata such as `grid.rows`."""
    if key in _PARAMETERS:
        return getattr(result.parameters, _PARAMETERS[key])
    if key == "name":
        return result.name
    found = _flattened(result.metadata)
    return found.get(key, found.get(key.removeprefix("metadata.")))


def _flattened(metadata: Mapping[str, Any]) -> dict[str, Any]:
    """The values by their keys, with a dot between the keys of nested objects."""

    def items(values: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in values.items():
            yield f"{prefix}{key}", value
            if isinstance(value, Mapping):
                yield from items(value, f"{prefix}{key}.")

    return dict(items(metadata, ""))


def _in_order(value: Any) -> tuple[int, Any]:
    """A key that sorts values of any types: numbers, then text, then the rest, then None."""
    if isinstance(value, int | float) and not isinstance(value, bool) and value == value:
        return 0, value
    if isinstance(value, str):
        return 1, value
    return (3, "") if value is None else (2, json.dumps(value, sort_keys=True, default=str))
