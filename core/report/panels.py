"""The charts beside a map. Each `draw_` function fills one pair of axes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, SymmetricalLogLocator

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.building.build import build_tree
from mcdit.core.model.gains import traffic
from mcdit.core.model.network import Network
from mcdit.core.model.plan import distances, routes, targets_of
from mcdit.core.model.result import Result, Standing, relative_gap
from mcdit.core.model.tolerance import threshold
from mcdit.core.model.tree import Tree
from mcdit.core.report.account import SRD, STRD, is_prohibitive
from mcdit.core.report.canvas import MOST_VECTOR_EDGES, legend_below, say_instead, strokes
from mcdit.core.report.layers import ALERT, FAINT, GOOD, LIMIT, PLAIN, RAISED, SHORTEST
from mcdit.core.report.placement import rows
from mcdit.core.report.scene import Scene, asset_labels
from mcdit.core.report.wording import amount, count, number, percent, shorten
from mcdit.core.solvers.problems import PROBLEMS
from mcdit.core.solvers.protocol import Outcome, Subproblem

# The tree.

MOST_NAMED_LEAVES = 30
CHARACTERS_ACROSS = 85  # about how many characters of a label span the axes


def draw_tree(axes: Axes, scene: Scene) -> None:
    """Draw each node at its distance from the root. A network is cut down to its routes."""
    if len(scene.graph.sources) != 1:
        say_instead(axes, "A tree of routes needs a single root.")
        return
    subject, min_strd = (
        "tree" if isinstance(scene.graph, Tree) else "routes",
        scene.result.parameters.min_strd,
    )
    (tree, weights), noun = _route_tree(scene), scene.noun
    closed = np.isinf(weights)
    weights = np.where(closed, tree.w, weights)
    leaves, targets = tree.leaves(), targets_of(tree).nodes
    path = np.flatnonzero(
        traffic(tree, weights, 1.0 * (np.arange(len(targets)) == scene.nearest()))
    )
    x = np.append(distances(tree, weights), 0.0)
    y, size = rows(tree, x)
    start, rise = x[tree.parent], weights - tree.w
    named = len(leaves) <= MOST_NAMED_LEAVES

    # Twigs thin out as the rows close up, while trunks stay visible.
    twig = float(np.clip(170 / len(leaves), 0.25, 1.8))
    share = np.log(size[:-1]) / np.log(max(len(leaves), 2))
    widths = twig + (1.8 - twig) * (np.round(share * 6) / 6) ** 2
    flat = len(tree) > MOST_VECTOR_EDGES
    for width in np.unique(widths):
        edges = np.flatnonzero(widths == width)
        axes.plot(*_elbows(tree.parent, x, y, edges), color=PLAIN, lw=width, rasterized=flat)
        edges = edges[rise[edges] > 0]
        added = strokes([start[edges] + tree.w[edges], x[edges]], [y[edges], y[edges]])
        axes.plot(
            *added, color=RAISED, lw=2.2 * width, solid_capstyle="butt", zorder=4, rasterized=flat
        )
    axes.plot(*_elbows(tree.parent, x, y, path), color=SHORTEST, lw=2.2, zorder=3)
    axes.plot(x[path[-1]], y[path[-1]], "o", color=SHORTEST, ms=7, zorder=6)
    axes.plot(0, y[-1], "s", color=LIMIT, ms=6, zorder=6)

    entries: list[tuple[Artist, str]] = []
    if raised := np.count_nonzero(rise):
        key = Line2D([], [], color=RAISED, lw=4, solid_capstyle="butt")
        entries.append((key, f"length added to {count(int(raised), 'edge')}"))
    if closed.any():
        shut = strokes([start[closed], x[:-1][closed]], [y[:-1][closed]] * 2)
        (line,) = axes.plot(*shut, color=RAISED, lw=3, ls=(0, (1, 0.6)), zorder=4.5)
        entries.append((line, f"{count(int(closed.sum()), 'edge')} closed"))
    end = (
        f"{amount(scene.after[scene.nearest()])}, to {noun[0]} {shorten(tree.names[path[-1]], 16)}"
    )
    is_shortest = scene.after[scene.nearest()] == scene.after.min()
    nearest = f"{'shortest' if is_shortest else 'too short a'} path: {end}"
    entries.append((Line2D([], [], color=SHORTEST, lw=2.2, marker="o"), nearest))
    if tree.targets is not None:
        ms = 7 if named else 3
        entries += [
            (marks, count(len(targets), *noun))
            for marks in axes.plot(
                x[targets], y[targets], "o", color=GOOD, ms=ms, zorder=5.5, rasterized=flat
            )
        ]
    if min_strd:
        line = axes.axvline(min_strd, color=LIMIT, ls="--", lw=1, zorder=5)
        rule = f": no {noun[0]} may be nearer" * bool((scene.least >= min_strd).all())
        entries.append((line, f"M = {number(min_strd)}{rule}"))
    for chosen, marker, words in (
        (scene.short(scene.after), "v", "nearer than M"),
        (scene.cut, "X", "cut off"),
    ):
        if len(at := targets[chosen]):
            (marks,) = axes.plot(x[at], y[at], marker, color=ALERT, ms=8 if named else 4, zorder=7)
            marks.set_rasterized(flat)
            entries.append((marks, f"{count(len(at), *noun)} {words}"))
    legend_below(axes, entries)

    span = max(float(x.max()), min_strd) or 1.0
    if named:
        _label(axes, tree, weights, x, y, span)
    margin = max(0.6, len(leaves) * 0.025)
    axes.set(xlim=(-0.02 * span, 1.04 * span), ylim=(len(leaves) - 1 + margin, -margin), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.set_xlabel(f"Distance from the root (node {shorten(tree.root, 30)})")
    state = (
        "after the plan" if scene.has_plan else "as it is" if subject == "tree" else "as they are"
    )
    axes.set_title(f"The {subject} {state} ({count(len(tree), 'edge')})")


def _route_tree(scene: Scene) -> tuple[Tree, Floats]:
    """A tree, or a network's routes to its targets as one; and its edges' weights under the plan.

    A target that is cut off keeps a route, over as few closed edges as can be.
    """
    if not isinstance(network := scene.graph, Network):
        return network, scene.new_w
    passable = np.minimum(scene.weights, 1 + scene.weights[np.isfinite(scene.weights)].sum())
    [(_, _, via)] = routes(network, passable)
    used = traffic(network, passable, np.ones(len(scene.targets))) > 0
    nodes = np.flatnonzero((via >= 0) & used[via])
    above = (network.tail + network.head)[via[nodes]] - nodes
    parents, children = ([network.names[node] for node in x.tolist()] for x in (above, nodes))
    tree = build_tree(parents, children, network.w[via[nodes]], network.u[via[nodes]])
    numbers = {name: node for node, name in enumerate(network.names)}
    nodes, place = np.array([numbers[name] for name in tree.names]), np.zeros_like(via)
    place[nodes] = np.arange(len(nodes))
    edges, weights = via[nodes], scene.weights.reshape(len(network), -1)
    backwards = (network.head[edges] != nodes) * (weights.shape[1] - 1)
    targets = replace(scene.targets, nodes=place[scene.targets.nodes])
    return replace(tree, targets=targets), weights[edges, backwards]


def _elbows(parent: Ints, x: Floats, y: Floats, edges: Ints) -> tuple[Floats, Floats]:
    above = parent[edges]
    return strokes([x[above], x[above], x[edges]], [y[above], y[edges], y[edges]])


def _label(axes: Axes, tree: Tree, weights: Floats, x: Floats, y: Floats, span: float) -> None:
    """Name every leaf. Name the nodes that count, and give new weights, where there is room."""
    leaves = tree.leaves()
    room = weights / span * CHARACTERS_ACROSS
    size = 9 if len(leaves) <= 16 else 7.5

    def write(text: str, at: tuple[float, float], shift: tuple[int, int], **look: Any) -> None:
        label = axes.annotate(text, at, shift, textcoords="offset points", size=size, **look)
        label.set(zorder=8, bbox={"color": "white", "alpha": 0.8, "pad": 0}, annotation_clip=False)
        # Measuring text is slow, so the layout sees only what might stick out on the right.
        label.set_in_layout(shift[0] > 0 and at[0] / span + 3 * len(text) / CHARACTERS_ACROSS > 1)

    shown = np.union1d(leaves, np.flatnonzero(room >= 2))
    counted = np.isin(np.arange(len(tree)), targets_of(tree).nodes) | (tree.targets is None)
    axes.plot(x[shown], y[shown], "o", color=LIMIT, ms=3.5, zorder=5)
    for edge in shown.tolist():
        name, end = shorten(tree.names[edge], 18), (x[edge], y[edge])
        if edge in leaves:
            write(name, end, (7, 0), va="center")
        elif counted[edge] and len(name) + 1 <= room[edge] and len(leaves) <= 20:
            write(name, end, (-4, -5), ha="right", va="top")
        change = f"{tree.w[edge]:.4g} → {weights[edge]:.4g}"
        if weights[edge] > tree.w[edge] and len(change) <= room[edge] + 1:
            middle = (x[edge] - weights[edge] / 2, y[edge])
            write(change, middle, (0, 4), ha="center", va="bottom", color=RAISED)


# The targets, and a ranking.

MOST_NAMED = 18
MOST_STEPS = 1500


def draw_leaves(axes: Axes, scene: Scene) -> None:
    """Draw the distances before and after. With no plan, every asset counts as raised.

    Of many targets it names those that lose most. If there are least distances to meet, or the
    targets are just a tree's leaves, it shows how all of them are spread instead.
    """
    targets, min_strd, plural = scene.targets, scene.result.parameters.min_strd, scene.noun[1]
    before, after = scene.before, scene.after if scene.has_plan else scene.utmost()
    weight = targets.weight if targets.weight.any() else np.ones(len(targets))
    title = f"{plural.capitalize()} before and after"
    order = np.argsort(weight * (before - after), kind="stable")[:MOST_NAMED]
    if len(targets) <= MOST_NAMED:
        marks, further = _pairs(axes, scene, after, order)
    elif scene.result.upgrades and scene.graph.targets and not scene.least.any():
        marks, further = _pairs(axes, scene, after, order[: max(1, (after > before).sum())])
        title = f"The {plural} that lose most"
    else:
        marks, further = _curves(axes, before, after, weight), []
        counted = "Weight of " + plural if (weight != 1).any() else plural.capitalize()
        axes.set_ylabel(f"{counted} within that distance")
        if weight[before < min_strd].any() and min_strd < 0.15 * after.max():
            _close_up(axes, before, after, weight, min_strd)

    def summary(label: str, distance: Floats) -> str:
        short = f", {scene.short(distance).sum():,} below M" if scene.least.any() else ""
        mean = amount(float(np.average(distance, weights=weight)), 4, scene.result.unit)
        return label + f" (mean of all: {mean}{short})" * (
            distance is before or not scene.cut.any()
        )

    labels = ("before", "after") if scene.has_plan else ("now", "all raised")
    entries = [*zip(marks, map(summary, labels, (before, after)), strict=True), *further]
    if min_strd:
        line = axes.axvline(min_strd, color=LIMIT, ls="--", lw=1, zorder=1)
        entries.append((line, f"M = {number(min_strd)}"))
    legend_below(axes, entries, columns=1)
    axes.set_xlabel("Distance" + (f" ({scene.result.unit})" if scene.result.unit else ""))
    axes.locator_params("x", nbins=4)
    axes.set_title(title if scene.has_plan else f"How far the {plural} could go")


def _pairs(
    axes: Axes, scene: Scene, after: Floats, order: Ints
) -> tuple[list[Artist], list[tuple[Artist, str]]]:
    """A row for each of these targets. Returns the two kinds of dot, and more for the legend."""
    targets, rows, cut = scene.targets, np.arange(len(order)), scene.cut[order]
    before, after = scene.before[order], np.where(cut, np.nan, after[order])
    names = [shorten(scene.target_name(at), 20) for at in order]
    if (targets.weight != 1).any():
        weights = targets.weight[order].tolist()
        names = [f"{name} (× {amount(x, 4)})" for name, x in zip(names, weights, strict=True)]
    axes.hlines(rows, before, after, color=FAINT, lw=3, zorder=0)
    axes.set_yticks(rows, names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    dots: list[Artist] = [
        *axes.plot(before, rows, "o", color=PLAIN, mfc="white", mew=1.5, ms=9),
        *axes.plot(after, rows, "o", color=RAISED, ms=5.5),
    ]
    further: list[tuple[Artist, str]] = []
    if cut.any():  # at the right edge, since the penalty may dwarf every distance
        axes.margins(x=0.12)
        right = axes.set_xlim(axes.get_xlim())[1]
        axes.hlines(rows[cut], before[cut], right, color=FAINT, lw=1.5, ls=":", zorder=0)
        edge: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "clip_on": False}
        (crosses,) = axes.plot(np.ones(cut.sum()), rows[cut], "X", color=ALERT, ms=8, **edge)
        further.append((crosses, "cut off"))
    if (own := targets.own_min[order] > 0).any():
        (ticks,) = axes.plot(targets.own_min[order][own], rows[own], "|", c=LIMIT, ms=13, mew=1.5)
        further.append((ticks, "a target's own M"))
    return dots, further


def draw_ranking(axes: Axes, scene: Scene) -> None:
    """Draw a bar for each of the worst assets, with detours apart from what is cut off."""
    axes.set_title("The worst assets")
    result, worst = scene.result, scene.result.ranking[:MOST_NAMED]
    if not worst or not worst[0].increase:
        say_instead(axes, "No asset does harm alone." if worst else "This is not a ranking.")
        return
    labels = asset_labels(scene.graph, (each.asset for each in worst))
    increase, lost = np.array([(each.increase, each.cut_off) for each in worst]).T
    rows, entries = np.arange(len(worst)), list[tuple[Artist, str]]()
    if lost.any() and is_prohibitive(result):  # the penalty would dwarf every detour
        axes.barh(rows, 100 * lost / (result.total_weight or 1), color=ALERT)
        axes.set_xlabel("Demand cut off (%)")
    else:
        scale = 100 / result.srd_before if result.srd_before else 1.0
        lost *= scale * (result.penalty or 0)
        detours = np.maximum(scale * increase - lost, 0)
        entries.append((axes.barh(rows, detours, color=SHORTEST)[0], "by detours"))
        if lost.any():
            bars = axes.barh(rows, lost, left=detours, color=ALERT)
            entries.append((bars[0], "by the penalty for what is cut off"))
        axes.set_xlabel("Added to the mean distance (%)" if result.srd_before else "Added SRD")
        legend_below(axes, entries, columns=1)
    axes.set_yticks(rows, [f"{at}) {shorten(x, 26)}" for at, x in enumerate(labels.values(), 1)])
    axes.set_ylim(len(worst) - 0.4, -0.6)
    axes.locator_params("x", nbins=4)


def _curves(axes: Axes, before: Floats, after: Floats, weight: Floats) -> list[Artist]:
    """The area between the two curves is the gain in SRD."""
    from_end = np.geomspace(1, len(before), MOST_STEPS).round().astype(int)
    ranks = np.union1d(from_end, len(before) + 1 - from_end) - 1  # thinned in the middle
    steps = [(x[order], weight[order].cumsum()) for x in (before, after) for order in [x.argsort()]]
    counts = np.unique([0, *steps[0][1][ranks], *steps[1][1][ranks]])
    old, new = (x[np.searchsorted(reached[:-1], counts)] for x, reached in steps)
    axes.fill_betweenx(counts, old, new, step="pre", color=RAISED, alpha=0.15, lw=0)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=counts[-1] > 5))
    axes.set_ylim(0, counts[-1] * 1.03)
    return [
        *axes.step(old, counts, where="post", color=PLAIN),
        *axes.step(new, counts, where="post", color=RAISED),
    ]


def _close_up(axes: Axes, before: Floats, after: Floats, weight: Floats, min_strd: float) -> None:
    """Where M is tiny beside the tree, the leaves that it concerns get an inset."""
    far = 2 * min_strd
    left = np.median(before + after) > 1.1 * after.max()  # the corner that the curves leave free
    inset = axes.inset_axes((0.15, 0.6, 0.3, 0.3) if left else (0.68, 0.13, 0.3, 0.3))
    _curves(inset, before, after, weight)
    inset.axvline(min_strd, color=LIMIT, ls="--", lw=1)
    inset.set(xlim=(0, far), ylim=(0, weight[before <= far].sum() * 1.1))
    inset.locator_params(nbins=3)
    inset.tick_params(labelsize=7.5)
    inset.set_title("Close to M", size=8.5, weight="normal", pad=3)


# The search for the least cost.

MOST_LABELLED = 8
CLOSE = 1e-4  # the search's scale is logarithmic, but linear within this share of the cost

Finding = Literal["enough", "too low", "no plan found"]


class Probe(NamedTuple):
    """One value of K, and what was known of the least cost once it had been tried."""

    cost_limit: float
    finding: Finding
    lower: float
    upper: float


def probes(scene: Scene, outcomes: Mapping[Subproblem, Outcome]) -> list[Probe]:
    """List the values of K in the order tried. One may have taken several subproblems."""
    min_srd = scene.result.parameters.min_srd
    if min_srd is None or PROBLEMS[scene.result.problem].figure != "cost":
        return []
    enough_srd = threshold(min_srd, len(scene.graph))
    enough_strd = threshold(float(scene.least.min()), len(scene.graph))
    found: dict[float, Probe] = {}
    lower, upper = 0.0, np.inf
    for subproblem, outcome in outcomes.items():
        if (cost_limit := subproblem.cost_limit) is None:
            continue
        finding: Finding = found[cost_limit].finding if cost_limit in found else "no plan found"
        least_cost = np.inf if outcome.least_cost is None else outcome.least_cost
        meets = (outcome.srd or 0.0) >= enough_srd and (outcome.strd or 0.0) >= enough_strd
        out_of_reach = outcome.bound is not None and outcome.bound < min_srd
        if least_cost <= cost_limit or (meets and outcome.raised is not None):
            finding, upper = "enough", min(upper, cost_limit)
        elif subproblem.lam is None and (outcome.status == "infeasible" or out_of_reach):
            finding, lower = "too low", max(lower, cost_limit)
        upper = min(upper, least_cost)
        found[cost_limit] = Probe(cost_limit, finding, lower, upper)
    return list(found.values())


def draw_search(axes: Axes, scene: Scene, outcomes: Mapping[Subproblem, Outcome]) -> None:
    axes.set_title("The search for the least cost")
    if not (tried := probes(scene, outcomes)):
        say_instead(axes, "No value of K was tried.")
        return
    steps, cost = np.arange(1, len(tried) + 1), scene.result.cost
    values = np.array([(probe.cost_limit, probe.lower, probe.upper) for probe in tried]).T
    limits, lower, upper = values / cost - 1 if cost else values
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
        edges = np.append(steps[known], len(tried) + 0.7)
        low, high = (np.append(side[known], side[-1]) for side in (lower, upper))
        band = axes.fill_between(edges, low, high, step="post", color=FAINT, lw=0)
        entries.append((band, "where the least cost can lie"))
    if cost:
        line = axes.axhline(0, color=LIMIT, ls=":", lw=1.2)
        entries.append((line, f"cost found: {number(cost)}"))
        _magnify(axes)
    if len(tried) <= MOST_LABELLED:
        for step, height, probe in zip(steps, limits, tried, strict=True):
            text = f"{probe.cost_limit:.5g}"
            axes.annotate(text, (step, height), (0, 6), textcoords="offset points", ha="center")
    legend_below(axes, entries)
    axes.margins(y=0.14)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlim=(0.3, len(tried) + 0.7), xlabel="Try")
    axes.set_ylabel("K, against the cost found" if cost else "Cost limit K")


def _magnify(axes: Axes) -> None:
    """Use a logarithmic scale, since the tries close in too fast for a linear one."""
    axes.set_yscale("symlog", linthresh=CLOSE)
    axes.yaxis.set_major_locator(SymmetricalLogLocator(base=100, linthresh=CLOSE))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(lambda share, _: _share(share))


def _share(share: float) -> str:
    return f"× {share:,.0f}" if share > 1 else f"{100 * share:+g}%" if share else "0"


# The frontier, and the history of a search.


def draw_history(axes: Axes, history: Sequence[Standing], goal: str) -> None:
    """Draw the best objective and the bound against time. The optimum lies between them."""
    axes.set_title("Best plan and bound over time")
    if not history:
        say_instead(axes, "No progress was recorded.")
        return
    seconds, best, bound = np.array(history, float).T
    look: dict[str, Any] = {"where": "post", "marker": "o", "ms": 3}
    band = axes.fill_between(seconds, best, bound, step="post", color=FAINT, lw=0)
    _, objective, limit = history[-1]
    gap = relative_gap(objective, limit)
    entries: list[tuple[Artist, str]] = [
        (axes.step(seconds, best, c=RAISED, **look)[0], f"best plan: {amount(objective)}"),
        (axes.step(seconds, bound, c=SHORTEST, **look)[0], f"bound: {amount(limit)}"),
        (band, "gap" + ("" if gap is None else f": {percent(gap, 1)}")),
    ]
    legend_below(axes, entries)
    axes.set_xlim(left=0)
    axes.set(xlabel="Seconds of work", ylabel=goal.capitalize())


def draw_frontier(axes: Axes, result: Result, frontier: Sequence[Result]) -> None:
    """`frontier` is in order of rising StRD."""
    has_cost = frontier and not (result.parameters.close and result.parameters.norm == "linf")
    cost_limit = frontier[0].parameters.cost_limit if has_cost else None
    axes.set_title("The frontier" + ("" if cost_limit is None else f" at K = {number(cost_limit)}"))
    entries: list[tuple[Artist, str]] = []
    for status, face, label in (
        ("optimal", SHORTEST, "best sum for its shortest distance"),
        ("feasible", "white", "a plan, not proved best"),
    ):
        if points := [(each.strd, each.srd) for each in frontier if each.status == status]:
            (marks,) = axes.plot(*zip(*points, strict=True), "o", color=SHORTEST, mfc=face, ms=4.5)
            entries.append((marks, label))
    if not entries:
        say_instead(axes, "No plan was found.")
        return
    corners = np.array([(each.strd, each.srd) for each in frontier], float).T
    axes.step(*corners, where="pre", color=FAINT, zorder=0)
    if result.strd is not None and result.srd is not None:
        (ring,) = axes.plot(result.strd, result.srd, "o", color=RAISED, mfc="none", ms=12, mew=2)
        entries.append((ring, "this plan"))
    if min_strd := result.parameters.min_strd:
        line = axes.axvline(min_strd, color=LIMIT, ls="--", lw=1, zorder=1)
        entries.append((line, f"M = {number(min_strd)}"))
    if min_srd := result.parameters.min_srd:
        line = axes.axhline(min_srd, color=LIMIT, ls=":", lw=1.2, zorder=1)
        entries.append((line, f"D = {number(min_srd)}"))
    legend_below(axes, entries)
    axes.margins(0.1)
    axes.locator_params(nbins=5)
    axes.set(xlabel=STRD, ylabel=SRD)
