"""The map in a picture: the root, the targets, the raised edges and the routes."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox

from mcdit.core.model.arrays import FloatRows, Floats, Ints, Mask
from mcdit.core.model.gains import traffic
from mcdit.core.model.network import Network
from mcdit.core.model.places import ends_of, is_known
from mcdit.core.report.canvas import (
    GOOD,
    LIMIT,
    MOST_VECTOR_EDGES,
    PLAIN,
    RAISED,
    SHORTEST,
    legend_below,
    strokes,
)
from mcdit.core.report.lettering import Labels
from mcdit.core.report.placement import Positions
from mcdit.core.report.scene import Scene
from mcdit.core.report.wording import count, shorten

MOST_NAMED = 30  # targets, and raised edges
MOST_MARKED = 1000  # targets. More would hide the routes, and their routes each other
MOST_SHOWN_WHOLE = 80  # nodes
STREET, SOFT, FORMER, ALERT = "#c3c9d0", "#59636e", "#f5d77a", "#cc0044"
LOOKS: dict[str, dict[str, Any]] = {
    "root": {"marker": "s", "ms": 9, "color": LIMIT, "mec": "white", "ls": ""},
    "target": {"marker": "o", "ms": 8, "color": GOOD, "mec": "white", "ls": ""},
    "short": {"marker": "X", "ms": 9, "color": ALERT, "mec": "white", "ls": ""},
    "before": {"color": FORMER, "lw": 7},
    "after": {"color": SHORTEST, "lw": 2.2},
    "raised": {"color": RAISED, "lw": 4.5},
    "worst": {"color": ALERT, "lw": 2.6},
}


class Drawing:
    def __init__(self, scene: Scene, xy: FloatRows) -> None:
        graph, weight = scene.graph, scene.targets.weight
        self.scene, self.xy = scene, xy
        self.tail, self.head, self.root = ends_of(graph)
        self.start, self.end = xy[self.tail], xy[self.head]
        self.middle, self.length = (self.start + self.end) / 2, np.hypot(*(self.end - self.start).T)
        self.raised = np.flatnonzero(scene.weights > graph.w)
        self.short = scene.short(scene.after)
        sent = np.maximum(weight / (weight.max() or 1), 1e-6)  # a weight of 0 has a route too
        self.before, self.after = (traffic(graph, x, sent) for x in (graph.w, scene.weights))
        self.reroutes = bool(((self.before > 0) != (self.after > 0)).any())
        if len(weight) > MOST_MARKED:
            self.before[self.after > 0] = 0.0
        self.busy = np.union1d(np.flatnonzero(self.before + self.after), self.raised)

    def ends(self, edges: Ints) -> FloatRows:
        return np.vstack([self.start[edges], self.end[edges]])

    def view(self) -> FloatRows:
        """The points to show: all, but of a large network those on the routes."""
        placed, busy = self.xy[is_known(self.xy)], self.ends(self.busy)
        on_route = np.append(self.tail[self.busy], self.head[self.busy])
        if len(on_route) < MOST_SHOWN_WHOLE:  # short routes need some surroundings
            busy = self.ends(
                np.flatnonzero(np.isin(self.tail, on_route) | np.isin(self.head, on_route))
            )
        return busy if len(placed) > MOST_SHOWN_WHOLE and np.ptp(busy, axis=0).any() else placed

    def crowd(self, inch: float) -> Ints:
        """The largest group of raised edges that blur at this scale, and fit in a small square."""
        tiny: Ints = self.raised[self.length[self.raised] < 0.14 * inch]
        if len(self.raised) > MOST_NAMED or len(tiny) < 2:
            return tiny[:0]
        apart = np.abs(self.middle[tiny, None] - self.middle[self.raised]).max(axis=2)
        near = apart + self.length[self.raised] / 2 < 0.4 * inch
        blur = near @ np.clip(1.5 - self.length[self.raised] / (0.14 * inch), 0, 1)
        group: Ints = self.raised[near[blur.argmax()]]
        return group if blur.max() >= 2 and np.ptp(self.ends(group), axis=0).any() else group[:0]


CLOSE_UP = 0.34  # its share of the map's shorter side
CORNERS = np.array([(0, 1), (1, 1), (1, 0)])  # that it may take. The scale bar has the fourth


def draw_map(axes: Axes, scene: Scene) -> Callable[[], None]:
    """Returns the rest of the work, which must wait until the panels have their sizes."""
    positions = Positions.of(scene.graph)
    drawing = Drawing(scene, positions.xy)
    kind = "network" if isinstance(scene.graph, Network) else "tree"
    state = "and the plan" if scene.has_plan else "as it is"
    axes.set_title(f"Map of the {kind} {state} ({count(len(scene.graph), 'edge')})")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=PLAIN, lw=0.6)
    axes.set_xlabel(positions.caption, loc="left", size=8.5, color=SOFT)
    legend_below(axes, _key(drawing), columns=3, drop=0.3)
    return partial(_fill, axes, drawing, positions.in_km)


def _key(drawing: Drawing) -> list[tuple[Artist, str]]:
    scene, noun = drawing.scene, drawing.scene.noun
    raised, short = len(drawing.raised), int(drawing.short.sum())
    marked = len(scene.targets) <= MOST_MARKED
    by_weight = ", sized by weight" if np.ptp(scene.targets.weight) else ""
    labelled = " (#number, +rise)" if isinstance(scene.graph, Network) else " (+rise)"
    texts = {
        "root": f"root: {shorten(scene.graph.root, 20)}",
        "target": marked and count(len(scene.targets), *noun) + by_weight,
        "short": short and f"{short:,} nearer than M",
        "before": drawing.reroutes and ("routes before" if marked else "on a route only before"),
        "after": ("routes after" if drawing.reroutes else "routes")
        + f", to {count(len(scene.targets), *noun)}" * (not marked),
        "raised": raised and count(raised, "raised edge") + labelled * (raised <= MOST_NAMED),
        "worst": short and "path to the worst of them",
    }
    return [(Line2D([], [], **LOOKS[key]), text) for key, text in texts.items() if text]


def _fill(axes: Axes, drawing: Drawing, in_km: bool) -> None:
    size = np.array(axes.bbox.size) / axes.figure.dpi
    low, high = _frame(drawing.view(), size, 0.06)
    crowd, inset = drawing.crowd((high - low)[0] / size[0]), None
    named = drawing.raised if len(drawing.raised) <= MOST_NAMED else crowd
    if len(crowd):  # raised edges that are too close to tell apart
        low, high, place = _make_room(drawing, crowd, low, high)
        inset = axes.inset_axes(place, zorder=20, in_layout=False, xticks=[], yticks=[])
        inset.spines[:].set(visible=True, color=LIMIT, lw=0.8)
        inset.set_position(
            Bbox.from_bounds(*place).transformed(axes.transAxes - axes.figure.transSubfigure)
        )
        _show(inset, *_frame(drawing.ends(crowd), np.ones(2), 0.2))
        _draw(Labels(inset), drawing, named)
    _show(axes, low, high)
    labels = Labels(axes)
    if inset:
        axes.indicate_inset_zoom(inset, edgecolor=LIMIT, alpha=0.6, lw=0.6, zorder=3)
        labels.keep_off(inset)
    if in_km:
        _scale_bar(axes, low, high)
    _draw(labels, drawing, np.setdiff1d(named, crowd))


def _draw(labels: Labels, drawing: Drawing, named: Ints) -> None:
    scale = Scale.of(labels.axes, drawing)
    draw_lines(labels.axes, drawing, scale, named)
    draw_marks(labels, drawing, scale, named)


def _frame(xy: Floats, size: Floats, margin: float) -> tuple[Floats, Floats]:
    """The corners of a view of these points, at one scale both ways."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    half = (((high - low) / size).max() or 1.0) * size * (0.5 + margin)
    return (low + high) / 2 - half, (low + high) / 2 + half


def _show(axes: Axes, low: Floats, high: Floats) -> None:
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def _make_room(
    drawing: Drawing, crowd: Ints, low: Floats, high: Floats
) -> tuple[Floats, Floats, tuple[float, float, float, float]]:
    """Widen the view until a corner is free of routes. Returns it, and the inset's place in it."""
    span, busy = high - low, np.vstack([drawing.ends(drawing.busy), drawing.middle[drawing.busy]])
    share, centre = CLOSE_UP * span.min() / span, (drawing.middle[crowd].mean(axis=0) - low) / span
    corners = sorted(CORNERS, key=lambda corner: np.abs(corner - centre).sum())
    for growth, corner in product(np.arange(0, 1, 0.05), corners):
        start, place = low - growth * span * (1 - corner), corner * (0.98 - share) + 0.01
        at = (busy - start) / (span * (1 + growth))
        if not (np.abs(at - place - share / 2) < share / 2 + 0.02).all(axis=1).any():
            break
    return start, start + span * (1 + growth), (*place, *share)


def _scale_bar(axes: Axes, low: Floats, high: Floats) -> None:
    most = (high - low)[0] / 5
    steps = 10 ** np.floor(np.log10(most)) * np.array([1, 2, 5])
    km, (x, y) = steps[steps <= most][-1], low + 0.03 * (high - low).min()
    axes.plot([x, x + km], [y, y], color=LIMIT, lw=1.2, marker="|", zorder=21)
    text = f"{km:,.0f} km" if km >= 1 else f"{1000 * km:g} m"
    axes.annotate(
        text, (x + km / 2, y), (0, 4), textcoords="offset points", ha="center", size=8.5, zorder=21
    )


MOST_ARROWS = 300
_ARROW = Path([(1, 0), (-0.8, 0.75), (-0.4, 0), (-0.8, -0.75), (1, 0)], closed=True)


class Scale(NamedTuple):
    """How the edges appear in one pair of axes."""

    seen: Mask
    points: Floats  # the length of each
    room: float  # from near 0 where they crowd to 1. Lines and marks shrink with it

    @classmethod
    def of(cls, axes: Axes, drawing: Drawing) -> "Scale":
        (low, high), ends = axes.viewLim.get_points(), (drawing.start, drawing.end)
        seen = ((np.maximum(*ends) >= low) & (np.minimum(*ends) <= high)).all(axis=1)
        points = drawing.length * (72 * axes.bbox.width / axes.figure.dpi) / (high - low)[0]
        return cls(seen, points, float(np.clip(np.median(points[seen]) / 40, 0.1, 1)))


def draw_lines(axes: Axes, drawing: Drawing, scale: Scale, named: Ints) -> None:
    """Of the raised edges, those `named` get a ring if they are too short to be seen."""
    seen, points, room = scale
    routed = int(np.count_nonzero(drawing.after[seen]))
    bold = float(np.clip(max(room, 400 / max(routed, 1)), 0.25, 0.7 + 0.3 * room))

    def lines(edges: Ints, **look: Any) -> None:
        edges = edges[seen[edges]]
        x, y = strokes(*([drawing.start[edges, at], drawing.end[edges, at]] for at in (0, 1)))
        axes.plot(x, y, solid_capstyle="round", rasterized=len(edges) > MOST_VECTOR_EDGES, **look)

    lines(np.arange(len(seen)), color=STREET, lw=0.15 + 1.15 * room, zorder=1)
    routes = [("before", drawing.before, 2)] * drawing.reroutes + [("after", drawing.after, 4)]
    for key, carried, order in routes:
        steps = np.ceil(4 * np.sqrt(carried / drawing.after.max())).clip(0, 4)
        for step in range(1, 5):  # busier routes are wider
            width = (
                LOOKS[key]["lw"]
                * bold
                * (0.5 + 0.25 * step * (2 - min(1, 1.5 * bold)) ** (step - 1))
            )
            lines(np.flatnonzero(steps == step), **LOOKS[key] | {"lw": width}, zorder=order)
    if drawing.short.any():
        lines(drawing.scene.shortest_path(), **LOOKS["worst"], zorder=5)
    raised, few = drawing.raised, len(drawing.raised) <= MOST_NAMED
    width = LOOKS["raised"]["lw"] * max(bold, 0.9 if few else 0.45)
    lines(raised, color="white", lw=width + 1.6 * bold, zorder=5.5)
    lines(raised, color=RAISED, lw=width, zorder=6, gid="raised")
    if few:  # dots part one raised edge from the next
        axes.plot(*drawing.ends(raised[points[raised] >= 8]).T, "ow", ms=2, mew=0, zorder=6)
    rings = drawing.middle[named[points[named] < 8]]
    axes.plot(*rings.T, "o", ms=13, mfc="none", mec=RAISED, mew=1.6, zorder=6)
    if isinstance(graph := drawing.scene.graph, Network):
        _arrows(axes, drawing, seen & graph.one_way & (points > 24), room)


def _arrows(axes: Axes, drawing: Drawing, roomy: Mask, room: float) -> None:
    """On one-way edges that are raised and, with room, those that no edge runs against."""
    nodes, raised = len(drawing.xy), np.isin(np.arange(len(roomy)), drawing.raised)
    alone = ~np.isin(drawing.head * nodes + drawing.tail, drawing.tail * nodes + drawing.head)
    edges = np.flatnonzero(roomy & (raised | (alone & (room > 0.5))))
    for edge in edges if len(edges) <= MOST_ARROWS else edges[raised[edges]][:MOST_ARROWS]:
        looks = (RAISED, 16, 6.5), (SHORTEST, 11, 4), (STREET, 8, 1)
        colour, size, order = looks[0 if raised[edge] else 1 if drawing.after[edge] else 2]
        step = drawing.end[edge] - drawing.start[edge]
        marker = Affine2D().rotate(round(np.arctan2(step[1], step[0]), 3)).transform_path(_ARROW)
        (x, y), ms = drawing.start[edge] + 0.66 * step, size * (0.7 + 0.3 * room)
        axes.plot(x, y, color=colour, marker=marker, ms=ms, mew=0, zorder=order)


MOST_NAMED_NODES = 45
TARGET_TEXT, RAISED_TEXT = "#00704f", "#b03d00"


def draw_marks(labels: Labels, drawing: Drawing, scale: Scale, named: Ints) -> None:
    """Of the raised edges, only those `named` get a label."""
    axes, scene, graph, xy = labels.axes, drawing.scene, drawing.scene.graph, drawing.xy
    nodes = np.union1d(drawing.tail[scale.seen], drawing.head[scale.seen])
    targets, weight = scene.targets.nodes, scene.targets.weight
    seen = np.isin(targets, nodes)
    few, flat = seen.sum() <= MOST_NAMED, bool(seen.sum() > MOST_VECTOR_EDGES)
    largest = 13 if few else np.clip(110 / np.sqrt(seen.sum()), 3, 11)
    share = np.sqrt(weight / weight.max()) if np.ptp(weight) else np.full(len(weight), 0.5)
    size = largest * (0.45 + 0.55 * share)
    size[drawing.short] = np.maximum(1.3 * size[drawing.short], 4)
    plain = seen & ~drawing.short & (len(targets) <= MOST_MARKED)
    for key, shown in ("target", plain), ("short", seen & drawing.short):
        x, y = xy[targets[shown]].T
        marks = axes.scatter(
            x, y, size[shown] ** 2, LOOKS[key]["color"], marker=LOOKS[key]["marker"]
        )
        marks.set(ec="white", lw=largest / 13 * (largest > 4), rasterized=flat)
        marks.set_zorder(8 if few or key == "short" else 5)
    (root,) = axes.plot(*xy[drawing.root], **LOOKS["root"], zorder=9)
    root.set_markersize(8 + 3 * scale.room)
    others = np.setdiff1d(nodes, np.append(targets, drawing.root))
    others = others[: len(others) * (len(nodes) <= MOST_NAMED_NODES)]
    axes.plot(*xy[others].T, "o", ms=4.5, mfc="white", mec=SOFT, zorder=7)

    listed, busy = np.flatnonzero(seen & few), drawing.busy[scale.seen[drawing.busy]]
    labels.avoid(drawing.start[busy], drawing.end[busy])
    labels.keep_clear(xy[targets[listed]], 0.35 * size[listed])
    labels.keep_clear(xy[others], 1.5)
    labels.keep_clear(np.vstack([xy[drawing.root], drawing.middle[named]]), 4)
    labels.add(shorten(graph.root, 18), xy[drawing.root], 6, 9, color=LIMIT, weight="bold")
    for at in listed:
        name, colour = graph.names[targets[at]], ALERT if drawing.short[at] else TARGET_TEXT
        labels.add(shorten(name, 18), xy[targets[at]], size[at] / 2, 9, color=colour, weight="bold")
    for edge in named:
        text = f"+{scene.weights[edge] - graph.w[edge]:.3g}"
        if isinstance(graph, Network):  # where room is short, the number alone finds it in the plan
            text = f"#{graph.position[edge]}" + f" {text}" * bool(scale.points[edge] > 36)
        labels.add(text, drawing.middle[edge], 5, 8.5, color=RAISED_TEXT)
    for node in others:
        labels.add(shorten(graph.names[node], 14), xy[node], 2, 8, color=SOFT)
