"""Run a search round by round within the job's time, and turn its answer into a checked result."""

import math
import platform
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from mcdit.core.errors import SolverError
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Method, Options
from mcdit.core.model.plan import (
    Plan,
    penalty_of,
    present_srd,
    recompute,
    recompute_amounts,
    targets_of,
)
from mcdit.core.model.result import Provenance, Result
from mcdit.core.solvers import methods
from mcdit.core.solvers.problems import problem_of
from mcdit.core.solvers.protocol import Answer, Outcome, OutOfTime, Progress, Subproblem
from mcdit.core.solvers.stop import Stop
from mcdit.core.version import VERSION

MOST_REPEATS = 1000  # rounds in a row that bring no new subproblem
SECONDS_A_RAISE = 4e-6  # to list it in a result and write it out


class Ending(NamedTuple):
    """The end of a search. `result_of` takes these fields."""

    answer: Answer
    plan: Plan | None  # recomputed and checked
    seconds: float
    subproblems: int
    provenance: Provenance


def solving_time(instance: Instance, time_limit: float) -> float:
    """The part of a time limit that is left once a very long plan has been written out."""
    raises = min(len(instance.graph), instance.parameters.budget or len(instance.graph))
    return max(time_limit / 2, time_limit - max(0.0, raises * SECONDS_A_RAISE - 0.5))


def run_search(
    instance: Instance,
    options: Options,
    outcomes_of: Callable[[Sequence[Subproblem]], list[Outcome]],
    stop: Stop | None,
) -> Ending:
    """Run the method's search within the job's time, and check what it returns.

    A replay has no `stop`, and reads no clock but the seconds of its outcomes.
    """
    seen: dict[Subproblem, Outcome] = {}
    solving, waiting, repeats, first_bound = 0.0, 0.0, 0, None
    time_limit = options.time_limit and solving_time(instance, options.time_limit)

    def ask(subproblems: Sequence[Subproblem], so_far: Progress | None = None) -> list[Outcome]:
        nonlocal solving, waiting, repeats, first_bound
        asked = perf_counter()
        repeats = repeats + 1 if all(each in seen for each in subproblems) else 0
        if repeats > MOST_REPEATS:
            raise SolverError(
                f"{instance.name}: the search makes no progress: it keeps asking for "
                f"K = {subproblems[0].cost_limit}, which it has solved"
            )
        if so_far and first_bound is None:
            first_bound = so_far.bound
        if stop and so_far:
            stop.report(*so_far)
        if not repeats and (time_limit or (stop and stop.interrupted)):
            left = (time_limit or math.inf) - max(solving, asked - start if stop else 0.0)
            if seen and (left <= 0 or (stop and stop.interrupted)):
                raise OutOfTime
            if time_limit:
                share = max(left, 1e-9) / len(subproblems)
                subproblems = [replace(each, time_limit=share) for each in subproblems]
        outcomes = outcomes_of(subproblems)
        waiting += perf_counter() - asked
        for subproblem, outcome in zip(subproblems, outcomes, strict=True):
            if subproblem not in seen:
                seen[subproblem] = outcome
                solving += outcome.seconds
        return outcomes

    start = perf_counter()
    answer = methods.search(instance, options, ask)
    if stop and stop.interrupted and answer.status in ("feasible", "unknown"):
        answer = answer._replace(reason="the solve was interrupted")
    plan = checked_plan(instance, options.method, answer)
    own_seconds, steps = perf_counter() - start - waiting, list(seen.values())
    provenance = Provenance(
        sum(each.explored for each in steps),
        steps[0].first_bound if steps and first_bound is None else first_bound,
        sum(each.cpu_seconds for each in steps) + own_seconds,
        *(VERSION, _processor()),
        next(filter(None, (each.details.get("highs_version") for each in steps)), None),
    )
    return Ending(answer, plan, solving + own_seconds, len(seen), provenance)


def checked_plan(instance: Instance, method: Method, answer: Answer) -> Plan | None:
    graph, parameters = instance.graph, instance.parameters
    if answer.raised is None:
        return None
    if parameters.norm != "l1":
        plan = recompute(graph, answer.raised, answer.cost_limit, parameters)
    else:
        assert answer.amounts is not None
        plan = recompute_amounts(graph, answer.raised, answer.amounts, parameters)
    if fault := problem_of(parameters).fault(instance, plan):
        raise SolverError(f"{instance.name}: the {method} plan is not valid: {fault}")
    return plan


def result_of(
    instance: Instance,
    method: Method,
    answer: Answer,
    plan: Plan | None,
    seconds: float,
    subproblems: int,
    provenance: Provenance | None = None,
) -> Result:
    graph, parameters, bound = instance.graph, instance.parameters, answer.bound
    problem, penalty, figures = problem_of(parameters), penalty_of(graph, parameters), {}
    if plan is not None:
        objective = problem.objective(parameters, plan)
        if bound is not None:  # rounding must not put a plan past its bound
            bound = min(bound, objective) if problem.minimizes else max(bound, objective)
        figures = {
            "objective": objective,
            "cost": None if parameters.close and parameters.norm == "linf" else plan.cost,
            "srd": plan.srd,
            "strd": plan.strd,
            "budget_used": plan.budget_used,
            "cut_off": plan.cut_off,
            "upgrades": plan.upgrades(graph),
            "targets": plan.targets(graph, parameters),
        }
    return Result(
        name=instance.name,
        problem=problem.name,
        method=method,
        parameters=parameters,
        status=answer.status,
        bound=bound,
        seconds=seconds,
        reason=answer.reason,
        subproblems=subproblems,
        srd_before=present_srd(graph),
        left_out=graph.left_out,
        total_weight=float(targets_of(graph).weight.sum()),
        penalty=penalty if penalty < math.inf else None,
        unit=graph.labels.unit if graph.labels else None,
        metadata=instance.metadata,
        provenance=provenance or Provenance(release=VERSION, processor=_processor()),
        **figures,  # type: ignore[arg-type]
        **answer.findings,
    )


@cache
def _processor() -> str:
    with suppress(OSError, StopIteration), Path("/proc/cpuinfo").open() as lines:
        return next(x for x in lines if x.startswith("model name")).partition(":")[2].strip()
    return platform.machine()
