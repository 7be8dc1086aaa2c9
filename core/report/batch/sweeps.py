"""Find the parameters that a batch sweeps, and chart the objective against each."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mcdit.core.model.arrays import FloatRows
from mcdit.core.model.instance import LETTERS, ProblemName
from mcdit.core.report.batch.table import Row
from mcdit.core.report.canvas import GOOD, LIMIT, PLAIN, RAISED, SHORTEST, legend_below, render
from mcdit.core.report.wording import GOALS, count, number, shorten

MEANINGS = {
    "cost_limit": "K, the cost limit",
    "min_strd": "M, the least distance allowed",
    "budget": "N, the budget",
    "min_srd": "D, the least sum allowed",
    "lam": "lambda, the weight of the shortest distance",
}
COLOURS = (SHORTEST, RAISED, GOOD, "#cc79a7", "#e69f00", "#56b4e9", LIMIT, PLAIN)
# Each method's dashes and marker, which stay visible where the methods agree.
LOOKS = {"exact": ("-", "o"), "paper": ("--", "D"), "milp": (":", "s")}
MOST_TREES_APART = 4  # more trees than this share a chart

_SWEPT_VALUES = re.compile(rf"( ({'|'.join(LETTERS.values())})=\S+)+$")

Curve = list[Row]  # jobs that differ in one parameter alone, in its order


class Chart(NamedTuple):
    problem: ProblemName
    field: str
    curves: list[Curve]

    @property
    def title(self) -> str:
        trees = {curve[0].tree for curve in self.curves}
        subject = _tree_name(self.curves[0][0]) if len(trees) == 1 else count(len(trees), "tree")
        goal, letter = GOALS[self.problem], LETTERS[self.field]
        return f"{subject}, {self.problem.upper()}: {goal} against {letter}"


def find_charts(rows: Sequence[Row]) -> Iterator[Chart]:
    """A parameter is swept where finished jobs on one tree differ in nothing else."""
    jobs_on = Counter(row.tree for row in rows)
    rows = [row for row in rows if row.status and jobs_on[row.tree] > 1]
    for field in LETTERS:
        values = list(map(attrgetter(field), rows))
        if len(set(values)) < 2:
            continue
        key_of = attrgetter("tree", "method", *(other for other in LETTERS if other != field))
        groups: dict[tuple[Any, ...], dict[float, Row]] = defaultdict(dict)
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                groups[key_of(row)][value] = row
        curves = [[each[x] for x in sorted(each)] for each in groups.values() if len(each) > 1]
        apart = len({curve[0].tree for curve in curves}) <= MOST_TREES_APART
        charts: dict[tuple[ProblemName, str], list[Curve]] = defaultdict(list)
        for curve in curves:
            charts[curve[0].problem, curve[0].tree if apart else ""].append(curve)
        yield from (Chart(problem, field, own) for (problem, _), own in charts.items())


def chart_png(chart: Chart) -> bytes:
    def draw(figure: Figure) -> None:
        figure.set_size_inches(6, 4.6)
        axes = figure.subplots()
        values = np.array([row.objective for curve in chart.curves for row in curve], float)
        values = values[~np.isnan(values)]
        if not len(values):
            axes.set_yticks([])
        elif "tree" in _varying(chart) and 0 < 100 * values.min() < values.max():
            axes.set_yscale("log")
        few = len(chart.curves) <= len(COLOURS)
        entries = _draw_each(axes, chart) if few else _draw_bundle(axes, chart)
        if entries:
            legend_below(axes, entries, 2 if max(len(text) for _, text in entries) < 34 else 1)
        if chart.field == "budget":
            axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        axes.set(xlabel=MEANINGS[chart.field], ylabel=GOALS[chart.problem].capitalize())

    return render(draw, "png")


def _draw_each(axes: Axes, chart: Chart) -> list[tuple[Artist, str]]:
    """Each curve with a colour and a label. Crosses along the foot mark jobs without a plan."""
    entries: list[tuple[Artist, str]] = []
    varying, crossed = _varying(chart), 0
    for curve, colour in zip(chart.curves, COLOURS, strict=False):
        x, y = _points(curve, chart.field).T
        dashes, marker = LOOKS[curve[0].method]
        (line,) = axes.plot(x, y, color=colour, ls=dashes, marker=marker, ms=4.5)
        if marker != "o":
            line.set(mfc="none", ms=7)
        if len(x) > 40:
            line.set(ms=1.5)
        entries.append((line, _label(curve[0], varying)))
        if len(lacking := x[np.isnan(y)]):
            foot = np.full(len(lacking), 0.03 + 0.028 * crossed)
            axes.plot(lacking, foot, "x", color=colour, ms=5, transform=axes.get_xaxis_transform())
            crossed += 1
    if crossed:
        axes.margins(y=0.04 * (crossed + 2))
        entries.append((Line2D([], [], color=LIMIT, ls="", marker="x", ms=5), "no plan"))
    return entries


def _draw_bundle(axes: Axes, chart: Chart) -> list[tuple[Artist, str]]:
    """Too many curves to name: shade them by the one parameter that differs, or else by method."""
    curves, varying = chart.curves, _varying(chart)
    lines = [_points(curve, chart.field) for curve in curves]
    blank = np.full((1, 2), np.nan)
    points = np.vstack([blank, *(part for line in lines for part in (line, blank))])
    gap = np.isnan(points[:, 1])  # a plan between two gaps is a point, which no line would show
    axes.plot(*points[1:-1][gap[:-2] & ~gap[1:-1] & gap[2:]].T, ".", color=PLAIN, ms=4)
    bundle = LineCollection(lines, linewidths=1)
    axes.add_collection(bundle)
    axes.autoscale()
    if len(varying) == 1 and varying[0] in LETTERS:
        shades = np.array([getattr(curve[0], varying[0]) for curve in curves], float)
        bundle.set_array(np.where(np.isnan(shades), np.nanmax(shades), shades))
        axes.figure.colorbar(bundle, ax=axes, label=MEANINGS[varying[0]])
        return []
    colours = dict(zip(LOOKS, COLOURS, strict=False))
    methods = [curve[0].method for curve in curves]
    bundle.set(color=[colours[method] for method in methods], alpha=0.5)
    return [
        (
            Line2D([], [], color=colours[method]),
            f"{method}: {count(methods.count(method), 'curve')}",
        )
        for method in dict.fromkeys(methods)
    ]


def _points(curve: Curve, field: str) -> FloatRows:
    return np.array(list(map(attrgetter(field, "objective"), curve)), float)


def _varying(chart: Chart) -> list[str]:
    """What tells the curves apart."""
    fields = [field for field in ("tree", *LETTERS, "method") if field != chart.field]
    return [
        field for field in fields if len({getattr(each[0], field) for each in chart.curves}) > 1
    ]


def _tree_name(job: Row) -> str:
    return shorten(_SWEPT_VALUES.sub("", job.name), 28)


def _label(job: Row, varying: Sequence[str]) -> str:
    parts = [_tree_name(job)] if "tree" in varying or not varying else []
    for field in varying:
        if field in LETTERS:
            value = getattr(job, field)
            parts.append(f"{LETTERS[field]} = {'unlimited' if value is None else number(value)}")
    return ", ".join([*parts, job.method] if "method" in varying else parts)
