"""Find the parameters that a batch sweeps, and chart the results against each."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from math import nan
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    HoverTool,
    NumeralTickFormatter,
    TapTool,
)
from bokeh.plotting import figure

from mcdit.core.model.instance import KEYS, NUMBERS
from mcdit.core.model.result import Result
from mcdit.core.report.account import change_of, is_proved, most_cut_off
from mcdit.core.report.layers import GOOD, LIMIT, PLAIN, RAISED, SHORTEST
from mcdit.core.report.wording import amount, count, shorten
from mcdit.core.solvers.problems import PROBLEMS
from mcdit.core.store import Job

MEANINGS = {
    "cost_limit": "K, the cost limit",
    "min_strd": "M, the least distance allowed",
    "budget": "N, the budget",
    "min_srd": "D, the least sum allowed",
    "lam": "lambda, the weight of the shortest distance",
    "penalty": "The penalty for what is cut off",
    "fortify": "Assets that may be fortified",
}
COLOURS = (SHORTEST, RAISED, GOOD, "#cc79a7", "#e69f00", "#56b4e9", LIMIT, PLAIN)
DASHES = {"exact": "solid", "paper": "dashed", "milp": "dotted"}  # methods often agree
MOST_GRAPHS_APART = 4  # more graphs than this share a chart

_SWEPT_VALUES = re.compile(rf"( ({'|'.join(KEYS.values())})=\S+)+$")


class Step(NamedTuple):
    """A finished job, as one point of a curve."""

    x: float
    job: Job
    result: Result


Curve = list[Step]  # jobs that differ in one parameter alone, in its order


class Sweep(NamedTuple):
    """Curves of one problem against one parameter."""

    field: str
    curves: list[Curve]

    @property
    def subject(self) -> str:
        graphs = {curve[0].job.tree for curve in self.curves}
        return (
            graph_name(self.curves[0][0].job) if len(graphs) == 1 else count(len(graphs), "graph")
        )

    def labels(self) -> list[str]:
        """For each curve, what tells it from the others."""
        rows = [
            {"": graph_name(job), **job.parameters.as_dict(), "method": job.options.method}
            for _, job, _ in (curve[0] for curve in self.curves)
        ]
        keys = ["", *(key for key in KEYS.values() if key != KEYS[self.field]), "method"]
        varying = [key for key in keys if len({row.get(key) for row in rows}) > 1]

        def words(key: str, value: Any) -> str:
            if isinstance(value, str) or value is True:
                return key if value is True else value
            return f"no {key}" if value is None else f"{key} = {amount(value)}"

        return [", ".join(words(key, row.get(key)) for key in varying) for row in rows]


def graph_name(job: Job) -> str:
    return shorten(_SWEPT_VALUES.sub("", job.name), 40)


def find_sweeps(jobs: Sequence[Job]) -> Iterator[Sweep]:
    """A parameter is swept where finished jobs on one graph differ in nothing else."""
    jobs_on = Counter(job.tree for job in jobs)
    done = [(job, job.result) for job in jobs if job.result and jobs_on[job.tree] > 1]
    for field in NUMBERS:
        if len({getattr(job.parameters, field) for job, _ in done}) < 2:
            continue
        groups: dict[object, dict[float, Step]] = defaultdict(dict)
        for job, result in done:
            others = dict(vars(job.parameters))
            if (x := others.pop(field)) is not None:
                groups[job.tree, result.method, *others.values()][x] = Step(x, job, result)
        curves = [[each[x] for x in sorted(each)] for each in groups.values() if len(each) > 1]
        apart = len({curve[0].job.tree for curve in curves}) <= MOST_GRAPHS_APART
        sweeps: dict[object, list[Curve]] = defaultdict(list)
        for curve in curves:
            sweeps[curve[0].result.problem, apart and curve[0].job.tree].append(curve)
        yield from (Sweep(field, own) for own in sweeps.values())


class Chart(NamedTuple):
    """The page writes the title and the legend, so that users' names stay plain text."""

    title: str
    legend: list[tuple[str, str]]  # the colour and label of each curve, unless there are many
    notes: list[str]
    figure: Any


def charts_of(sweep: Sweep) -> Iterator[Chart]:
    """Chart the objective, as a mean distance if it is the SRD; and what is cut off, if any is."""
    results = [step.result for curve in sweep.curves for step in curve]
    problem, units = PROBLEMS[results[0].problem], {each.unit for each in results}
    changes = [change_of(each) for each in results if each.srd is not None]
    if problem.figure != "srd" or not all(changes):
        yield _chart(sweep, problem.goal, "", lambda result: (result.objective, result.bound, None))
    elif problem.minimizes or all(each and each.has_mean for each in changes):
        unit = f" ({units.pop()})" if len(units) == 1 and None not in units else ""
        yield _chart(sweep, "mean distance", unit, _mean_distances)
    if any(each.cut_off for each in results):
        yield _chart(sweep, "demand cut off", " (%)", _shares_cut_off)


def _shares_cut_off(result: Result) -> list[float | None]:
    if not (change := change_of(result)):
        return [None, None, 0.0]
    most = most_cut_off(result)
    return [100 * change.cut_off / change.weight, most and 100 * most, 0.0]


def _mean_distances(result: Result) -> list[float | None]:
    sums, weight = (result.objective, result.bound, result.srd_before), result.total_weight
    return [each / weight if each is not None and weight else None for each in sums]


def _chart(sweep: Sweep, measure: str, unit: str, values: Any) -> Chart:
    """`values` gives a result's height, its bound and the height without a plan, or Nones."""
    named, labels = len(sweep.curves) <= len(COLOURS), sweep.labels()
    colours = cycle(COLOURS if named else [SHORTEST])
    lines = list(zip(sweep.curves, colours, labels, strict=False))
    steps = [(step, colour, label) for curve, colour, label in lines for step in curve]
    x = np.array([step.x for step, _, _ in steps], float)
    y, bound, baseline = np.array([values(step.result) for step, _, _ in steps], float).T
    proved = np.array([is_proved(step.result) for step, _, _ in steps])
    bound[proved] = nan
    baselines = np.unique(baseline[~np.isnan(baseline)])
    baselines = baselines[: len(baselines) * (len(baselines) <= MOST_GRAPHS_APART)]
    heights = np.concatenate([y[~np.isnan(y)], baselines])
    wide = len(heights) and 0 < 100 * heights.min() < heights.max() and len(baselines) != 1
    plot: Any = figure(
        height=330,
        sizing_mode="stretch_width",
        tools="pan,box_zoom,reset,save",
        y_axis_type="log" if wide else "linear",
        x_axis_label=MEANINGS.get(sweep.field, sweep.field),
        y_axis_label=measure.capitalize() + unit.replace("$", ""),  # two would start a formula
    )
    plot.toolbar.logo, plot.axis.axis_label_text_font_style = None, "normal"
    if (x % 1 == 0).all():
        plot.xaxis.ticker.update(min_interval=1, num_minor_ticks=0)
    if not wide and len(heights) and 1000 <= heights.max() < 1e15:
        plot.yaxis.formatter = NumeralTickFormatter(format="0,0.[000]")
    for height in baselines:
        plot.line([x.min(), x.max()], [height] * 2, color=LIMIT, line_dash="dashed")
    cuts = np.cumsum([len(curve) for curve in sweep.curves])[:-1]
    plot.multi_line(
        *(np.split(each, cuts) for each in (x, y)),
        color=[colour for _, colour, _ in lines],
        line_dash=[DASHES[curve[0].result.method] for curve in sweep.curves],
        line_width=2 if named else 1,
        alpha=1 if named else 0.4,
    )
    lacking, size = np.isnan(y), 9 if len(steps) <= 100 else 4
    source = ColumnDataSource(
        {
            "x": x,
            "y": np.where(lacking, heights.min() if len(heights) else 0, y),
            "bound": bound,
            "colour": [colour for _, colour, _ in steps],
            "fill": [
                colour if sure else "white"
                for (_, colour, _), sure in zip(steps, proved, strict=True)
            ],
            "marker": np.where(lacking, "x", "circle").tolist(),
            "job": [step.job.id for step, _, _ in steps],
            "text": [
                _point_text(*each[::2], height)
                for each, height in zip(steps, y.tolist(), strict=True)
            ],
        },
        name="jobs",
    )
    plot.segment("x", "y", "x", "bound", source=source, color="colour", line_width=1.5)
    plot.scatter("x", "bound", source=source, marker="dash", color="colour", size=12, line_width=2)
    look = {"marker": "marker", "line_color": "colour", "fill_color": "fill", "line_width": 2}
    points = plot.scatter("x", "y", source=source, size=size, nonselection_alpha=1, **look)
    plot.add_tools(
        HoverTool(renderers=[points], tooltips=[("Job", "@job"), ("", "@text")], limit=4)
    )
    plot.add_tools(TapTool(renderers=[points], visible=False))
    notes = {
        "The dashed black line is the value without any plan.": len(baselines),
        "A filled point is proved.": (proved & ~lacking).any(),
        "A hollow point is not proved.": (~proved & ~lacking).any(),
        "The best value lies between that point and its bar.": (~np.isnan(bound)).any(),
        "A cross at the foot is a job without a plan.": lacking.any(),
    }
    return Chart(
        f"{sweep.subject}: {measure} against {KEYS[sweep.field]}",
        [(colour, label) for _, colour, label in lines if named and label],
        [note for note, applies in notes.items() if applies],
        plot,
    )


def _point_text(step: Step, label: str, height: float) -> str:
    value = "no plan" if np.isnan(height) else amount(height, 6)
    return f"{label}{', ' * bool(label)}at {amount(step.x)}: {value}, {step.result.status}"
