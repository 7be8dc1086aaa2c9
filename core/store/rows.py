"""Jobs, results and finished subproblems as rows, and back.

A field that has a column of its name is stored there. All others go into a column of JSON.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import reduce
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import sqlalchemy as sa

from mcdit.core.model.instance import Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.result import (
    Damage,
    NetworkUpgrade,
    Provenance,
    Result,
    Standing,
    TargetDistance,
    TripDistance,
    Upgrade,
)
from mcdit.core.packing.text import storable
from mcdit.core.store.schema.definitions import (
    VIEWS,
    damages,
    jobs,
    outcomes,
    raises,
    target_distances,
    view,
)
from mcdit.core.store.statements import Among, Joined, Rows, Statement, insert_lists
from mcdit.core.version import SOLVER_VERSION

if TYPE_CHECKING:  # commands that only look at results need no NumPy
    from mcdit.core.model.network import Graph
    from mcdit.core.solvers.protocol import Outcome, Subproblem

# The fields of a Result that have a column of their name.
_FIGURES = (
    *("status", "objective", "bound", "cost", "srd", "strd", "budget_used", "seconds"),
    *("reason", "subproblems", "solver_version"),
)
ANSWER_COLUMNS = (*_FIGURES, "history", "details")
# The fields that the job's own columns and the plan's tables hold. All the rest are `details`.
_ELSEWHERE = {
    *("name", "problem", "method", "parameters", "metadata"),
    *("upgrades", "targets", "ranking", *ANSWER_COLUMNS),
}
_DETAILS = [field.name for field in fields(Result) if field.name not in _ELSEWHERE]
_PARAMETERS, _OPTIONS = ([field.name for field in fields(kind)] for kind in (Parameters, Options))
_ASKED = [name for name in _PARAMETERS + _OPTIONS if name in jobs.c]
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
_ADD_STEP = Statement(outcomes.insert(), outcomes.c.keys())
_step_parts: list[sa.ColumnElement[str]] = [sa.cast(x, sa.Text) for x in list(outcomes.c)[1:]]
_step_text = reduce(lambda a, b: a + "\t" + b, _step_parts)
# In a query of `jobs`: all its steps as one text, so that they need no query of their own.
# JSON has no bare tab or newline.
STEPS_TEXT = (
    sa.select(Joined(_step_text, "\n")).where(outcomes.c.job_id == jobs.c.id).scalar_subquery()
)


class Step(NamedTuple):
    """One finished subproblem of a job."""

    position: int  # from 1, in the order in which the search asked
    subproblem: "Subproblem"
    outcome: "Outcome"
    worker: str
    attempts: int
    solver_version: str = SOLVER_VERSION

    def as_dict(self) -> dict[str, Any]:
        """Its row in the view `subproblems`, but for the job's id."""
        known = vars(self.subproblem) | vars(self.outcome) | self._asdict()
        return {name: known[name] for name in VIEWS["subproblems"] if name != "job_id"}


def stated(row: Any) -> tuple[Parameters, Options]:
    """What a row of the table `jobs`, or of the view `results`, asks for."""
    known = {name: getattr(row, name) for name in _ASKED} | json.loads(row.more_parameters or "{}")
    parameters = {name: known[name] for name in _PARAMETERS if name in known}
    options = {name: known[name] for name in _OPTIONS if name in known}
    return Parameters(**parameters), Options(**options)


def write_steps(connection: sa.Connection, steps: Sequence[tuple[int, Step]]) -> None:
    """Each step comes after its job's id."""
    rows = []
    for job_id, step in steps:
        outcome = step.outcome
        if outcome.reason:
            outcome = replace(outcome, reason=storable(outcome.reason))
        texts = {"subproblem": step.subproblem.as_json(), "outcome": outcome.as_json()}
        rows.append(step._asdict() | texts | {"job_id": job_id})
    _ADD_STEP.run_each(connection, rows)


def read_steps(connection: sa.Connection, job_ids: Sequence[int]) -> dict[int, list[Step]]:
    """The steps of each of these jobs that exists."""
    rows = connection.execute(sa.select(jobs.c.id, STEPS_TEXT).where(Among(jobs.c.id, job_ids)))
    return {job_id: steps_of(text) for job_id, text in rows}


def steps_of(text: str | None) -> list[Step]:
    """The steps in a value of `STEPS_TEXT`, in order."""
    from mcdit.core.solvers.protocol import Outcome, Subproblem

    steps = []
    for line in text.split("\n") if text else ():
        position, asked, found, worker, attempts, version = line.split("\t")
        solved = Subproblem.from_json(asked), Outcome.from_json(found)
        steps.append(Step(int(position), *solved, worker, int(attempts), version))
    return sorted(steps, key=itemgetter(0))


def answer_columns(result: Result) -> dict[str, Any]:
    """The values that a result gives to its job's row."""
    details = {name: getattr(result, name) for name in _DETAILS}
    return {name: getattr(result, name) for name in _FIGURES} | {
        "reason": _plain(result.reason),
        "history": history_column(result.history),
        "details": _encode(_plain({name: x for name, x in details.items() if x is not None})),
    }


def answer_fields(row: Any) -> dict[str, Any]:
    """What `answer_columns` stored, as the fields of a result."""
    answer = {name: getattr(row, name) for name in _FIGURES}
    answer["history"] = history_of(row.history)
    for name, value in json.loads(row.details or "{}").items():
        if name in _DETAILS:  # a later release may have stored more
            answer[name] = tuple(value) if isinstance(value, list) else value
    return answer | {"provenance": Provenance(**answer.get("provenance", {}))}


def history_column(history: Sequence[Standing]) -> str | None:
    return _encode(_plain(history)) if history else None


def history_of(column: str | None) -> tuple[Standing, ...]:
    return tuple(Standing(**each) for each in json.loads(column)) if column else ()


def write_plans(
    connection: sa.Connection, results: Sequence[tuple[int, Result, "Graph | None"]]
) -> None:
    """Store the lists of each result, which comes between its job's id and its graph."""
    plain, described = dict[int, Rows](), dict[int, Rows]()
    for job_id, result, graph in results:
        lines = _lines(graph, result.upgrades)
        if not lines and set(map(type, result.upgrades)) == {Upgrade}:  # a NULL is slow to send
            plain[job_id] = result.upgrades
        else:
            described[job_id] = [
                (*each, each.edge, *map(_plain, (each.asset, each.id, each.name)), lines.get(at))
                for at, each in enumerate(result.upgrades)
            ]
    reached = {job: [(*x, x.origin) for x in result.targets] for job, result, _ in results}
    ranked = {job: [(_plain(x[0]), *x[1:]) for x in result.ranking] for job, result, _ in results}
    insert_lists(connection, raises, plain)
    insert_lists(connection, raises, described)
    insert_lists(connection, target_distances, reached)
    insert_lists(connection, damages, ranked)


def read_lists(
    connection: sa.Connection, job_ids: Sequence[int], name: str
) -> dict[int, tuple[Any, ...]]:
    """The `upgrades`, the `targets` or the `ranking` of each job."""
    make = {"upgrades": _upgrade, "targets": _target, "ranking": _damage}[name]
    by_job = groupby(listed(connection, name, job_ids), itemgetter(0))
    return {job_id: tuple(map(make, rows)) for job_id, rows in by_job}


def listed(connection: sa.Connection, name: str, job_ids: Sequence[int]) -> Sequence[Any]:
    """The rows of these jobs in the view `upgrades`, `targets` or `ranking`, in order."""
    if not job_ids:
        return []
    rows = view(name, connection)
    query = sa.select(rows).where(Among(rows.c.job_id, job_ids))
    return connection.execute(query.order_by(rows.c.job_id, rows.c.position)).all()


def _upgrade(row: Any) -> Upgrade:
    _, parent, child, w, new_w, edge, _, asset, own_id, name, _ = row
    if (edge, asset, own_id, name) == (None, child, None, None):
        return Upgrade(parent, child, w, new_w)
    return NetworkUpgrade(parent, child, w, new_w, edge, asset, own_id, name)


def _target(row: Any) -> TargetDistance:
    _, *figures, _, origin = row
    return TargetDistance(*figures) if origin is None else TripDistance(*figures, origin)


def _damage(row: Any) -> Damage:
    return Damage(row.asset, row.srd, row.increase, row.cut_off)


def _lines(graph: "Graph | None", upgrades: Sequence[Upgrade]) -> dict[int, str]:
    """The input's own line of each upgrade that has one, as well-known text, by its position."""
    if graph is None or graph.labels is None or graph.labels.line_start is None:
        return {}
    from mcdit.core.model.listed import edges_of

    lines = {}
    for at, edge in enumerate(edges_of(graph, upgrades)):
        if edge is not None and (points := graph.labels.line(edge)) is not None:
            lines[at] = f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in points.tolist())})"
    return lines


def _plain(value: Any) -> Any:
    """The value in types that JSON has, and that both databases can read inside it."""
    if isinstance(value, str):
        return storable(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, tuple | list) else value
