"""The search for the least cost, closing in on K."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter

from core.report.canvas import FAINT, GOOD, LIMIT, PLAIN, RAISED, legend_below, say_instead
from core.report.scene import Scene
from core.report.wording import number
from core.solvers.steps import Outcome, Subproblem
from core.tolerance import threshold

Finding = Literal["enough", "too low", "no plan found"]


class Probe(NamedTuple):
    """One value of K, and what was known of the least cost once it had been tried."""

    cost_limit: float
    finding: Finding
    lower: float
    upper: float


def probes(scene: Scene, outcomes: Mapping[Subproblem, Outcome]) -> list[Probe]:
    """In the order tried. The paper's method spends several subproblems on each."""
    min_srd = scene.result.parameters.min_srd
    if min_srd is None:
        return []
    enough_srd = threshold(min_srd, len(scene.tree))
    enough_strd = threshold(scene.result.parameters.min_strd, len(scene.tree))
    found: dict[float, Probe] = {}
    lower, upper = 0.0, np.inf
    for subproblem, outcome in outcomes.items():
        if (cost_limit := subproblem.cost_limit) is None:
            continue
        finding: Finding = found[cost_limit].finding if cost_limit in found else "no plan found"
        srd, strd = outcome.srd, outcome.strd
        out_of_reach = outcome.bound is not None and outcome.bound < enough_srd
        if srd is not None and strd is not None and srd >= enough_srd and strd >= enough_strd:
            finding, upper = "enough", min(upper, cost_limit)
        elif subproblem.lam is None and (outcome.status == "infeasible" or out_of_reach):
            finding, lower = "too low", max(lower, cost_limit)
        if outcome.price is not None:
            upper = min(upper, outcome.price)
        found[cost_limit] = Probe(cost_limit, finding, lower, upper)
    return list(found.values())


def draw_search(axes: Axes, scene: Scene, outcomes: Mapping[Subproblem, Outcome]) -> None:
    axes.set_title("The search for the least cost")
    if not (tried := probes(scene, outcomes)):
        say_instead(axes, "No value of K was tried.")
        return
    steps = np.arange(1, len(tried) + 1)
    limits, lower, upper = np.array([(p.cost_limit, p.lower, p.upper) for p in tried]).T
    entries: list[tuple[Artist, str]] = []
    for finding, marker, colour, label in (
        ("enough", "v", GOOD, "K is enough"),
        ("too low", "^", RAISED, "K is proved too low"),
        ("no plan found", "o", PLAIN, "no plan found"),
    ):
        if (chosen := np.array([probe.finding == finding for probe in tried])).any():
            (marks,) = axes.plot(steps[chosen], limits[chosen], marker, color=colour, zorder=4)
            entries.append((marks, label))
    if (known := np.isfinite(upper)).any():
        edges = np.append(steps[known], len(tried) + 0.5)
        low, high = (np.append(side[known], side[-1]) for side in (lower, upper))
        band = axes.fill_between(edges, low, high, step="post", color=FAINT, lw=0)
        entries.append((band, "still possible"))
    if (cost := scene.result.cost) is not None:
        line = axes.axhline(cost, color=LIMIT, ls=":", lw=1.2)
        entries.append((line, f"cost {number(cost)}"))
    if cost and limits.min() > 0 and limits.max() > 20 * cost:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    legend_below(axes, entries)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlim=(0.5, len(tried) + 0.5), xlabel="Try", ylabel="Cost limit K")
