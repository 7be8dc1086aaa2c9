"""A batch as one HTML file that needs no network."""

from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from hashlib import sha256
from importlib.resources import files
from itertools import islice
from typing import Any, NamedTuple

import msgspec
from bokeh.embed import json_item
from bokeh.resources import Resources
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from mcdit.core.errors import InputError
from mcdit.core.experiments.compare import compare
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Graph
from mcdit.core.model.result import Result
from mcdit.core.report import account, wording
from mcdit.core.report.batch.curves import charts_of, find_sweeps, graph_name
from mcdit.core.report.batch.explorer import MARKERS, Atlas, Tiles, map_figure
from mcdit.core.report.batch.findings import Finding, Planned, recurring_assets, sweep_findings
from mcdit.core.report.batch.table import most_disputed, status_of, table_data
from mcdit.core.report.layers import COLOURS, map_key
from mcdit.core.report.scene import Scene, asset_labels
from mcdit.core.solvers.problems import PROBLEMS
from mcdit.core.store import Batch, Job, Selection, Store, read_job, read_jobs
from mcdit.core.store.reading.graph_cache import GraphCache
from mcdit.core.version import VERSION

MOST_DISPUTED = 10
MOST_STUDIES = 4  # graphs that get a table of the assets that recur in their plans
MOST_RAISED = 1000  # edges. A larger plan is shown, but its assets are not singled out
# These keep a page under about 25 MB: the edges of all graphs that get a map, and the lines that
# all jobs add to those maps.
MAPPED_EDGES, CHANGED_LINES = 100_000, 300_000


@dataclass(frozen=True)
class Extent:
    """How much goes into the page. Each limit keeps the first so many."""

    jobs: int
    plans: int
    maps: int  # graphs
    edges: int  # listed for each plan
    chosen: Sequence[int] = ()  # jobs that get a row, a plan and a map beyond those limits


class Detail(NamedTuple):
    """What the page shows of the job that the reader chooses."""

    job: Job
    sentences: Sequence[str]
    tables: Sequence[account.Table]
    key: dict[str, str]  # of its map, if it has one
    caption: str


def page(
    store: Store,
    batch: Batch,
    extent: Extent,
    tell: Callable[[int, int], None],
    title: str | None = None,
    tiles: Tiles | None = None,
) -> str:
    """`tell` hears how many plans are ready, and of how many."""
    jobs, statuses, seconds = _read(store, batch, extent)
    solved = [job for job in jobs if job.result]
    others = (job for job in solved if job.id not in extent.chosen)
    wanted = [*(job for job in solved if job.id in extent.chosen), *islice(others, extent.plans)]
    plans = _Plans(store, extent, wanted, mercator=tiles is not None)
    for digest, own in plans.by_graph.items():
        plans.add(digest, own, lambda: tell(len(plans.details), len(wanted)))
    sweeps = list(find_sweeps(jobs))
    charts = [chart for sweep in sweeps for chart in charts_of(sweep)]
    figures = {"map": map_figure(tiles)} if plans.mapped else {}
    figures |= {f"chart-{at}": chart.figure for at, chart in enumerate(charts)}
    data = plans.data | {
        "table-data": _json(table_data(jobs)),
        "figures": _json([json_item(figure, name) for name, figure in figures.items()]),
    }
    scripts = [Resources("inline", components=["bokeh"]).js_raw[0]] * bool(figures)
    scripts.append(_template("report.js"))
    disputed = most_disputed(jobs, MOST_DISPUTED)
    return _render(
        title=title or batch.name,
        batch=batch,
        stored=datetime.fromtimestamp(batch.created_at, UTC),
        statuses=statuses,
        seconds=seconds,
        listed=len(jobs),
        solved=len(solved),
        findings=[*sweep_findings(sweeps, plans.planned), *plans.findings],
        charts=charts,
        details=[plans.details[job.id] for job in wanted],
        mapped=plans.mapped,
        tiles=tiles,
        disputed=disputed,
        comparison=disputed and compare((job.tree, job.result) for job in jobs if job.result),
        choices={
            "status": set(map(status_of, jobs)),
            "problem": {job.parameters.problem for job in jobs},
            "method": {job.options.method for job in jobs},
        },
        data=data,
        scripts=list(map(Markup, scripts)),
        hashes=[Markup(b64encode(sha256(each.encode()).digest()).decode()) for each in scripts],
    )


def _read(store: Store, batch: Batch, extent: Extent) -> tuple[list[Job], Counter[str], float]:
    """The jobs for the table, without plans; and of all jobs, the statuses and the time."""
    jobs: list[Job] = []
    statuses, seconds = Counter[str](), 0.0
    for job in read_jobs(store, Selection(batch.name), plans=False):
        statuses[status_of(job)] += 1
        seconds += job.result.seconds if job.result else 0
        if len(jobs) < extent.jobs or job.id in extent.chosen:
            jobs.append(job)
    for job_id in sorted(set(extent.chosen).difference(job.id for job in jobs))[:1]:
        ids, hint = batch.job_ids, "`mcdit results` lists its jobs"
        if ids and job_id not in ids:
            hint = f"its jobs are {ids[0]} to {ids[-1]}"
        raise InputError(f"{batch.name!r} has no job {job_id}: {hint}")
    return jobs, statuses, seconds


class _Plans:
    """Gathers the words and the maps of the jobs whose plans are included, a graph at a time."""

    def __init__(self, store: Store, extent: Extent, jobs: Sequence[Job], mercator: bool) -> None:
        self.store, self.extent, self.mercator = store, extent, mercator
        self.most_lines = max(CHANGED_LINES // max(len(jobs), 1), 100)
        self.by_graph: dict[str, list[Job]] = defaultdict(list)
        for job in jobs:
            self.by_graph[job.tree].append(job)
        self.details: dict[int, Detail] = {}
        self.planned: dict[int, Planned] = {}
        self.findings: list[Finding] = []
        self.data: dict[str, Markup] = {}  # for the script, by the id of its element
        self.mapped = self._graphs = self._edges = 0  # the jobs with a map, their graphs and edges

    def add(self, digest: str, jobs: Sequence[Job], tell: Callable[[], None]) -> None:
        graph = self._graph(digest, jobs)
        atlas = graph and Atlas(graph, self.mercator)
        for job in jobs:
            tell()
            result = read_job(self.store, job.id, trees=False).result
            assert result
            labels = account.raised_labels(result) if len(result.upgrades) <= MOST_RAISED else {}
            key, caption, strd_before = dict[str, str](), "", None
            if graph and atlas:
                scene = Scene.of(Instance(job.name, graph, job.parameters), result)
                result, key, caption = scene.result, map_key(scene), self._map(job, atlas, scene)
                named = [*labels, *account.assets_to_label(result, self.extent.edges)]
                labels, strd_before = asset_labels(graph, named), float(scene.before.min())
            sentences = account.headline(result, labels), account.verdict(result)
            tables = account.result_tables(
                result, labels, self.extent.edges, "--max-edges lists more", strd_before
            )
            self.details[job.id] = Detail(job, sentences, tables, key, caption)
            self.planned[job.id] = Planned(_slim(result), labels)
        if graph and len(self.findings) < MOST_STUDIES:
            results = [self.planned[job.id].result for job in jobs]
            self.findings += filter(None, [recurring_assets(graph_name(jobs[0]), graph, results)])

    def _graph(self, digest: str, jobs: Sequence[Job]) -> Graph | None:
        """Read the graph if it gets a map."""
        if not any(job.id in self.extent.chosen for job in jobs):
            if self._graphs >= self.extent.maps or self._edges + jobs[0].edges > MAPPED_EDGES:
                return None
            self._graphs, self._edges = self._graphs + 1, self._edges + jobs[0].edges
        return GraphCache(self.store).get(digest)

    def _map(self, job: Job, atlas: Atlas, scene: Scene) -> str:
        """Keep the data of the job's map, and return its caption."""
        if (name := f"graph-{job.tree}") not in self.data:
            self.data[name] = _json(atlas.graph_data(scene))
        layers, whole = atlas.job_data(scene, self.most_lines)
        self.data[f"layers-{job.id}"] = _json(layers | {"graph": name})
        self.mapped += 1
        return atlas.positions.caption + " Only the largest changes are drawn." * (not whole)


def _slim(result: Result) -> Result:
    """The long lists of many plans might not fit in memory together."""
    upgrades = result.upgrades if len(result.upgrades) <= MOST_RAISED else ()
    return replace(result, upgrades=upgrades, targets=(), ranking=result.ranking[:1])


def _json(value: object) -> Markup:
    """JSON that cannot end the script element that holds it. NaN becomes null."""
    text = msgspec.json.encode(value, enc_hook=float).decode()  # the hook is for NumPy's floats
    return Markup(text.replace("<", "\\u003c"))


def _template(name: str) -> str:
    return (files("mcdit.core.report.batch") / "templates" / name).read_text("utf-8")


def _render(**values: Any) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        cell=account.cell, printable=wording.printable, counted=wording.count
    )
    environment.globals.update(
        account=account,
        wording=wording,
        problems=PROBLEMS,
        colours=COLOURS,
        markers=MARKERS,
        version=VERSION,
    )
    template = environment.from_string(_template("report.html"))
    return template.render(style=Markup(_template("report.css")), **values)
