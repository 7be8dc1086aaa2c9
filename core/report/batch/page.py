"""A batch as one HTML file that needs no network."""

from base64 import b64encode
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from hashlib import sha256
from importlib.resources import files
from itertools import islice
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from mcdit.core.errors import InputError
from mcdit.core.model.result import Result
from mcdit.core.report import wording
from mcdit.core.report.batch.sweeps import chart_png, find_charts
from mcdit.core.report.batch.table import Row, most_disputed, read_rows, standings, table_json
from mcdit.core.report.picture import picture
from mcdit.core.report.scene import Solved, untouched
from mcdit.core.store import Batch, Job, Selection, Store, read_job, read_jobs
from mcdit.core.version import VERSION

MOST_DISPUTED = 10


@dataclass(frozen=True)
class Extent:
    """How much goes into the page. Each limit keeps the first so many."""

    jobs: int
    plans: int
    pictures: int
    edges: int  # listed for each plan
    chosen: Sequence[int] = ()  # jobs that get a row, a plan and a picture beyond those limits


def page(store: Store, batch: Batch, extent: Extent, tell: Callable[[int, int], None]) -> str:
    """`tell` hears how many plans are ready, and of how many."""
    solved, overview = _overview(store, batch, extent)
    chosen = [job_id for job_id in solved if job_id in extent.chosen]
    others = (job_id for job_id in solved if job_id not in extent.chosen)
    wanted, details = [*chosen, *islice(others, extent.plans)], list[Detail]()
    for job in read_plans(store, batch, wanted, len(chosen) + extent.pictures):
        tell(len(details), len(wanted))
        details.append(detail(job, extent.edges))
    script = _template("report.js")
    return _render(
        **overview,
        batch=batch,
        stored=datetime.fromtimestamp(batch.created_at, UTC),
        version=VERSION,
        solved=len(solved),
        details=details,
        style=Markup(_template("report.css")),
        script=Markup(script),
        script_hash=Markup(b64encode(sha256(script.encode()).digest()).decode()),
    )


def _overview(store: Store, batch: Batch, extent: Extent) -> tuple[list[int], dict[str, Any]]:
    """The finished jobs in the table, and what the page says of the batch as a whole."""
    rows: list[Row] = []
    statuses, seconds = Counter[str](), 0.0
    for row in read_rows(store, batch.name):
        statuses[row.status or row.state] += 1
        seconds += row.seconds or 0
        if len(rows) < extent.jobs or row.job_id in extent.chosen:
            rows.append(row)
    for job_id in sorted(set(extent.chosen).difference(row.job_id for row in rows))[:1]:
        ids, hint = batch.job_ids, "`mcdit results` lists its jobs"
        if ids and job_id not in ids:
            hint = f"its jobs are {ids[0]} to {ids[-1]}"
        raise InputError(f"{batch.name!r} has no job {job_id}: {hint}")

    disputed = most_disputed(rows, MOST_DISPUTED)
    return [row.job_id for row in rows if row.status], {
        "statuses": statuses,
        "seconds": seconds,
        "table": Markup(table_json(rows)),
        "listed": len(rows),
        "choices": {
            "status": {row.status or row.state for row in rows},
            "problem": {row.problem for row in rows},
            "method": {row.method for row in rows},
        },
        "charts": [(chart.title, data_url(chart_png(chart))) for chart in find_charts(rows)],
        "comparison": standings(rows) if disputed else None,
        "disputed": disputed,
    }


def _template(name: str) -> str:
    return (files("mcdit.core.report.batch") / "templates" / name).read_text("utf-8")


def _render(**values: Any) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        number=wording.number, printable=wording.printable, counted=wording.count
    )
    return environment.from_string(_template("report.html")).render(wording=wording, **values)


class Detail(NamedTuple):
    job_id: int
    result: Result  # with only the edges and targets that are listed
    raised: int
    figures: list[wording.Figure]
    picture: str | None
    verdict: str
    targets: int  # how many the result lists


def read_plans(store: Store, batch: Batch, job_ids: Sequence[int], pictured: int) -> Iterator[Job]:
    """The first so many come with their graphs. The rest are read by the page, which is quicker."""
    yield from (read_job(store, job_id) for job_id in job_ids[:pictured])
    rest, finished = set(job_ids[pictured:]), read_jobs(store, Selection(batch.name, "done"))
    yield from islice((job for job in finished if job.id in rest), len(rest))


def detail(job: Job, most_edges: int) -> Detail:
    """It has a picture if the job came with its graph."""
    assert job.result
    result, graph, url = job.result, job.instance.tree if job.instance else None, None
    figures = wording.figures(result, *(untouched(graph) if graph else ()))
    if graph:
        url = picture_url(job)
    verdict = wording.verdict(result, None if graph is None else graph.targets is not None)
    listed = replace(
        result,
        upgrades=tuple(wording.largest_rises(result.upgrades, most_edges)),
        targets=tuple(wording.nearest_targets(result, most_edges)),
    )
    return Detail(job.id, listed, len(result.upgrades), figures, url, verdict, len(result.targets))


def picture_url(job: Job) -> str:
    return data_url(picture(Solved.from_job(job), "png", heading=False))


def data_url(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"
