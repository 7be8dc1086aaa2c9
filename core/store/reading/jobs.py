"""Read jobs and their results. Results come from the views, so a role needs no other grant."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Literal, get_args

import sqlalchemy as sa

from mcdit.core.errors import InputError, check_type
from mcdit.core.model.instance import Instance, Parameters, ProblemName
from mcdit.core.model.options import METHODS, Options
from mcdit.core.model.result import Result, Standing, Status, relative_gap
from mcdit.core.packing.text import storable
from mcdit.core.store.batches import find_batch, no_such_batch
from mcdit.core.store.database import Store, StoreError, Unavailable
from mcdit.core.store.rows import (
    Step,
    answer_fields,
    history_of,
    listed,
    read_lists,
    read_steps,
    stated,
)
from mcdit.core.store.schema.definitions import VIEWS, results

if TYPE_CHECKING:
    from mcdit.core.store.reading.graph_cache import GraphCache

RESULT_COLUMNS = VIEWS["results"]
# The columns of the other views as they are exported: each row starts with those of its job.
LIST_COLUMNS = {
    name: {"job_id": int, "batch": str, "name": str, "method": str}
    | {column: kind for column, kind in VIEWS[name].items() if column != "position"}
    for name in ("upgrades", "targets")
}
LIST_COLUMNS["ranking"] = {"job_id": int, "batch": str, "name": str} | VIEWS["ranking"]

State = Literal["queued", "running", "done", "failed", "cancelled"]
STATES: tuple[State, ...] = get_args(State)
_CHOICES = {
    "state": STATES,
    "status": get_args(Status),
    "method": METHODS,
    "problem": get_args(ProblemName),
}
_PAGE_JOBS, _PAGE_EDGES = 1000, 200_000


@dataclass(frozen=True)
class Selection:
    """Which jobs to read. A field that is None rules nothing out."""

    batch: str | None = None
    state: str | None = None
    status: str | None = None
    method: str | None = None
    problem: str | None = None
    name: str | None = None  # * stands for any text; case is ignored

    def __post_init__(self) -> None:
        for field, choices in _CHOICES.items():
            if (value := getattr(self, field)) not in (None, *choices):
                raise InputError(f"the {field} is {value!r}: choose from {', '.join(choices)}")


@dataclass(frozen=True)
class Job:
    """One instance with one method.

    `result` is set once it is done, or if it was cancelled with a plan; `error` if it failed.
    """

    id: int
    batch: str
    name: str
    state: State
    edges: int
    tree: str  # a digest: equal for jobs on the same graph
    parameters: Parameters
    options: Options
    result: Result | None
    error: str | None
    reused_from: int | None  # the job whose result this one took, and which has its steps
    instance: Instance | None
    steps: Sequence[Step]
    metadata: Mapping[str, Any]
    best: Standing  # so far, whether or not it is done
    history: Sequence[Standing]

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints: a result's fields, null while there is none."""
        answer = self.result.as_dict() if self.result else self._unanswered()
        return answer | {
            "job_id": self.id,
            "batch": self.batch,
            "state": self.state,
            "error": self.error,
            "best_objective": self.best.objective,
            "best_bound": self.best.bound,
        }

    def _unanswered(self) -> dict[str, Any]:
        return dict.fromkeys(field.name for field in fields(Result)) | {
            "name": self.name,
            "problem": self.parameters.problem,
            "method": self.options.method,
            "parameters": self.parameters.as_dict(),
            "upgrades": [],
            "targets": [],
            "ranking": [],
            "assets": [],
            "metadata": dict(self.metadata),
            "history": [standing._asdict() for standing in self.history],
            "open_gap": relative_gap(self.best.objective, self.best.bound),
        }


def read_jobs(
    store: Store,
    selection: Selection,
    *,
    trees: bool = False,
    plans: bool = True,
    steps: bool = False,
) -> Iterator[Job]:
    """Jobs by rising id. The flags fill in `instance`, the result's plan, and `steps`."""
    cache = _graphs(store) if trees else None
    for page in _pages(store, selection):
        yield from _jobs(store, page, cache, plans, steps)


def read_job(store: Store, job_id: int, *, trees: bool = True) -> Job:
    """One job with its plan and steps."""
    query = sa.select(results).where(results.c.job_id == job_id)
    with store.connect() as connection:
        page = connection.execute(query).all() if 0 < job_id < 2**63 else []
    if not page:
        raise InputError(f"{store.location} has no job {job_id}: `mcdit results` lists them")
    return next(_jobs(store, page, _graphs(store) if trees else None, True, True))


def result_rows(store: Store, selection: Selection) -> Iterator[Sequence[Any]]:
    """Rows of `RESULT_COLUMNS`."""
    for page in _pages(store, selection):
        yield from page


def list_rows(store: Store, selection: Selection, name: str) -> Iterator[Sequence[Any]]:
    """Rows of `LIST_COLUMNS[name]`, from the view `upgrades`, `targets` or `ranking`."""
    of_job = [column for column in LIST_COLUMNS[name] if column not in VIEWS[name]]
    own = attrgetter(*(column for column in LIST_COLUMNS[name] if column not in of_job))
    for page in _pages(store, selection):
        starts = {row.job_id: (row.job_id, *attrgetter(*of_job)(row)) for row in page}
        with store.connect() as connection:
            rows = listed(connection, name, list(starts))
        yield from (starts[job_id] + tuple(rest) for job_id, *rest in map(own, rows))


def _pages(store: Store, selection: Selection) -> Iterator[Sequence[Any]]:
    """Rows of `results`, so few at a time that their plans fit in memory too."""
    query = sa.select(results).order_by(results.c.job_id)
    for field in _CHOICES:
        if (value := getattr(selection, field)) is not None:
            query = query.where(results.c[field] == value)
    if selection.name is not None:
        literal = storable(selection.name).translate({ord(sign): "/" + sign for sign in "/%_"})
        query = query.where(results.c.name.ilike(literal.replace("*", "%"), escape="/"))
    for job_ids in _ranges(store, selection.batch):
        for start in job_ids[::_PAGE_JOBS]:
            last = min(start + _PAGE_JOBS, job_ids.stop) - 1
            with store.connect() as connection:
                rows = connection.execute(query.where(results.c.job_id.between(start, last))).all()
            size = max(1, _PAGE_EDGES // max((row.edges for row in rows), default=1))
            yield from (rows[first : first + size] for first in range(0, len(rows), size))


def _ranges(store: Store, batch: str | None) -> list[range]:
    """From the first job to the last, in that batch or in each."""
    first, last = sa.func.min(results.c.job_id), sa.func.max(results.c.job_id)
    query = sa.select(first, last).group_by(results.c.batch).order_by(first)
    if batch is not None:
        check_type("the batch's name", batch, str)
        query = query.where(results.c.batch == storable(batch))
    with store.connect() as connection:
        ranges = [range(low, high + 1) for low, high in connection.execute(query)]
    if batch is not None and not ranges:
        try:
            find_batch(store, batch)  # it may be there, and empty
        except Unavailable:
            raise
        except StoreError:  # this role may read only the views
            raise no_such_batch(store, batch) from None
    return ranges


def _graphs(store: Store) -> "GraphCache":
    from mcdit.core.store.reading.graph_cache import GraphCache  # which loads NumPy

    return GraphCache(store)


def _jobs(
    store: Store, page: Sequence[Any], cache: "GraphCache | None", plans: bool, steps: bool
) -> Iterator[Job]:
    planned = [row.job_id for row in page if plans and row.srd is not None]
    ranked = [row.job_id for row in page if plans and row.problem == "rank"]
    wanted = {"upgrades": planned, "targets": planned, "ranking": ranked}
    with store.connect() as connection:
        lists = {name: read_lists(connection, job_ids, name) for name, job_ids in wanted.items()}
        sources = [row.reused_from or row.job_id for row in page]
        steps_of = read_steps(connection, sources) if steps else {}
    for row, source in zip(page, sources, strict=True):
        (parameters, options), metadata = stated(row), json.loads(row.metadata or "{}")
        result = instance = None
        if row.status is not None:
            answer = answer_fields(row)
            answer.update({name: lists[name].get(row.job_id, ()) for name in lists})
            job = row.name, row.problem, row.method, parameters
            result = Result(*job, metadata=metadata, **answer)
        if cache:
            instance = Instance(row.name, cache.get(row.tree), parameters, metadata=metadata)
        yield Job(
            id=row.job_id,
            batch=row.batch,
            name=row.name,
            state=row.state,
            edges=row.edges,
            tree=row.tree,
            parameters=parameters,
            options=options,
            result=result,
            error=row.error,
            reused_from=row.reused_from,
            instance=instance,
            steps=steps_of.get(source, ()),
            metadata=metadata,
            best=Standing(row.seconds or 0.0, row.best_objective, row.best_bound),
            history=result.history if result else history_of(row.history),
        )
