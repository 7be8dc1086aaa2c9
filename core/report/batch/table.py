"""The report's tables: a row for each job, and the methods side by side."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from heapq import nlargest
from math import inf
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import msgspec

from mcdit.core.experiments.compare import AGREEMENT, Comparison, compare, shortfall
from mcdit.core.model.instance import LETTERS, Parameters, ProblemName
from mcdit.core.model.options import Method
from mcdit.core.model.result import Result, Status
from mcdit.core.report import wording
from mcdit.core.store import Selection, Store
from mcdit.core.store.reading.jobs import RESULT_COLUMNS, result_rows

# The columns of the table: each one's key in a row, and its heading.
TEXTS = {"name": "Name", "problem": "Problem", "method": "Method", "status": "Status"}
NUMBERS = {
    "edges": "Edges",
    **{field: LETTERS[field] for field in ("cost_limit", "min_srd", "min_strd", "budget", "lam")},
    "objective": "Objective",
    "bound": "Bound",
    "cost": "Cost",
    "srd": "SRD",
    "strd": "StRD",
    "budget_used": "Spent",
    "seconds": "Seconds",
}


class Row(NamedTuple):
    """A row of the `results` view. `status` is None until the job is done."""

    job_id: int
    name: str
    problem: ProblemName
    method: Method
    state: str
    status: Status | None
    tree: str
    edges: int
    cost_limit: float | None
    min_strd: float
    budget: int | None
    min_srd: float | None
    lam: float | None
    objective: float | None
    bound: float | None
    cost: float | None
    srd: float | None
    strd: float | None
    budget_used: int | None
    seconds: float | None
    reason: str | None
    error: str | None


def read_rows(store: Store, batch: str) -> Iterator[Row]:
    pick = itemgetter(*map(list(RESULT_COLUMNS).index, Row._fields))
    return map(Row._make, map(pick, result_rows(store, Selection(batch=batch))))


def table_json(rows: Sequence[Row]) -> str:
    """The columns in use, and the cells of each. It is safe inside a script element."""
    cells: dict[str, Sequence[Any]] = dict.fromkeys(Row._fields, ())
    cells |= zip(Row._fields, zip(*rows, strict=True), strict=False)
    cells |= {
        "id": cells["job_id"],
        "name": list(map(wording.printable, cells["name"])),
        "status": [row.status or row.state for row in rows],
        "seconds": [x and float(f"{x:.3g}") for x in cells["seconds"]],
        "verdict": list(map(_verdict, rows)),
    }
    unproved = not {"feasible", "unknown"}.isdisjoint(cells["status"])  # else no bound says more
    columns = [
        {"key": key, "label": label, "numeric": key not in TEXTS}
        for key, label in ({"id": "Job"} | TEXTS | NUMBERS).items()
        if cells[key].count(None) < len(rows) and (unproved or key != "bound")
    ]
    kept = {key: cells[key] for key in [*(str(each["key"]) for each in columns), "verdict"]}
    text = msgspec.json.encode({"columns": columns, "cells": kept}).decode()
    return text.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")


def _verdict(row: Row) -> str:
    if row.status is None:
        return wording.printable(f"It failed: {row.error}" if row.error else f"It is {row.state}.")
    reason = row.reason and wording.printable(row.reason)
    return wording.finding(row.problem, row.status, row.objective, row.bound, reason)


Rivals = dict[Method, Row]
_parameters_of = attrgetter(*LETTERS)


def standings(rows: Iterable[Row]) -> Comparison:
    parameters = cache(lambda given: Parameters(**dict(zip(LETTERS, given, strict=True))))
    return compare(
        (
            row.tree,
            Result(
                *(row.name, row.problem, row.method, parameters(_parameters_of(row)), row.status),
                objective=row.objective,
                bound=row.bound,
                seconds=row.seconds or 0.0,
            ),
        )
        for row in rows
        if row.status
    )


def most_disputed(rows: Sequence[Row], most: int) -> list[Rivals]:
    """Instances that several methods have answered, those on which they differ most first."""
    if len({row.method for row in rows}) < 2:
        return []
    instances: dict[object, Rivals] = defaultdict(dict)
    for row in rows:
        if row.status:
            instances[row.tree, row.name, _parameters_of(row)][row.method] = row
    return nlargest(most, (each for each in instances.values() if len(each) > 1), key=_spread)


def _spread(rivals: Rivals) -> float:
    """A plan against none is the widest disagreement."""
    values = [row.objective for row in rivals.values() if row.objective is not None]
    if len(values) < len(rivals):
        return inf if values else 0.0
    problem = next(iter(rivals.values())).problem
    spread = abs(shortfall(problem, min(values), max(values)))
    return spread if spread > AGREEMENT[problem] else 0.0
