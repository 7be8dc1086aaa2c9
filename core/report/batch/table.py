"""The report's tables: a row for each job, and the methods side by side."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from heapq import nlargest
from math import inf
from operator import attrgetter
from typing import Any

from mcdit.core.model.instance import NUMBERS
from mcdit.core.model.options import Method
from mcdit.core.model.result import Result
from mcdit.core.report import account, wording
from mcdit.core.store import Job

Rivals = dict[Method, Job]

TEXT_COLUMNS = "name", "problem", "method", "status"
# The fields of a result that are columns, with their headings.
FIGURES = {
    "objective": "Objective",
    "bound": "Bound",
    "cut_off": "Cut-off",
    "cost": "Cost",
    "srd": "SRD",
    "strd": "StRD",
    "budget_used": "Spent",
}


def status_of(job: Job) -> str:
    return job.result.status if job.result else job.state


def table_data(jobs: Sequence[Job]) -> dict[str, Any]:
    """The columns that have something in them, and the cells of each."""

    def of_results(value: Callable[[Any], Any]) -> list[Any]:
        return [job.result and value(job.result) for job in jobs]

    cells: dict[str, list[Any]] = {
        "id": [job.id for job in jobs],
        "name": [wording.printable(job.name) for job in jobs],
        "problem": [job.parameters.problem for job in jobs],
        "method": [job.options.method for job in jobs],
        "status": list(map(status_of, jobs)),
        "edges": [job.edges for job in jobs],
        **{field: [getattr(job.parameters, field) for job in jobs] for field in NUMBERS},
        "change": of_results(_percent_added),
        **{field: of_results(attrgetter(field)) for field in FIGURES},
        "seconds": of_results(lambda result: float(f"{result.seconds:.3g}")),
    }
    if {"feasible", "unknown"}.isdisjoint(cells["status"]):  # each bound equals its objective
        del cells["bound"]
    if not any(cells["cut_off"]):
        del cells["cut_off"]
    cells = {key: each for key, each in cells.items() if each.count(None) < len(jobs)}
    headings = NUMBERS | FIGURES | {"id": "Job", "change": "Change%"}
    columns = [
        {
            "key": key,
            "label": headings.get(key, key.capitalize()),
            "numeric": key not in TEXT_COLUMNS,
        }
        for key in cells
    ]
    return {"columns": columns, "cells": cells | {"verdict": list(map(_verdict, jobs))}}


def _percent_added(result: Result) -> float | None:
    if not (change := account.change_of(result)) or not (change.has_mean and change.before):
        return None
    return float(f"{100 * (change.after / change.before - 1):.3g}")


def _verdict(job: Job) -> str:
    if job.result:
        return wording.printable(account.verdict(job.result))
    text = f"It failed: {job.error}." if job.error else f"It is {job.state}."
    if job.best.objective is not None:
        best, bound = (wording.amount(each) for each in (job.best.objective, job.best.bound))
        text += f" The best objective so far is {best}, and the bound is {bound}."
    return wording.printable(text)


def most_disputed(jobs: Sequence[Job], most: int) -> list[Rivals]:
    """Instances that several methods have answered, those on which they differ most first."""
    instances: dict[object, Rivals] = defaultdict(dict)
    for job in jobs:
        if job.result:
            instances[job.tree, job.name, job.parameters][job.options.method] = job
    return nlargest(most, (each for each in instances.values() if len(each) > 1), key=_spread)


def _spread(rivals: Rivals) -> float:
    """How far the objectives lie apart, relatively. A plan against none is the widest spread."""
    objectives = [job.result.objective for job in rivals.values() if job.result]
    values = [each for each in objectives if each is not None]
    if len(values) < len(rivals):
        return inf if values else 0.0
    return 1 - min(values) / max(values) if max(values) else 0.0
