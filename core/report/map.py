"""The map in a picture: the roots, the targets, the raised assets and how traffic shifts."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox

from mcdit.core.model.arrays import FloatRows, Floats, Ints
from mcdit.core.model.network import Network
from mcdit.core.model.places import is_known
from mcdit.core.report.canvas import MOST_VECTOR_EDGES, legend_below
from mcdit.core.report.layers import (
    ALERT,
    COLOURS,
    GRADE_COLOURS,
    LIMIT,
    MOST_NAMED,
    PLAIN,
    SOFT,
    Tag,
    asset_tags,
    map_key,
)
from mcdit.core.report.lettering import Lettering
from mcdit.core.report.placement import Positions
from mcdit.core.report.scene import Scene
from mcdit.core.report.wording import count, shorten

MOST_SHOWN_WHOLE = 80  # nodes. A larger network is cropped to its routes
MOST_NAMED_NODES, MOST_ARROWS = 45, 300
MOST_ON_TOP = 150  # targets. More are drawn under the detours and the raised edges
TINY, CROWD = 0.14, 0.4  # in inches: an edge that is hard to see, and the reach of a group of them
CLOSE_UP = 0.34  # a close-up's share of the map's shorter side
CORNERS = np.array([(0, 1), (1, 1), (1, 0)])  # where it may go. The scale bar has the fourth
TARGET_TEXT = "#00704f"

_MARK = {"mec": "white", "ls": ""}
LOOKS: dict[str, dict[str, Any]] = {
    "root": _MARK | {"marker": "s", "ms": 9},
    "target": _MARK | {"marker": "o", "ms": 8},
    "short": _MARK | {"marker": "v", "ms": 9},
    "cut": _MARK | {"marker": "X", "ms": 10},
    "route": {"lw": 2},
    "less": {"lw": 4.5},
    "more": {"lw": 2.4},
    "worst": {"lw": 2.6},
    "raised": {"lw": 4.5},
    "fortified": {"lw": 4.5},
    **{f"grade{at}": {"lw": 1.6 + 0.8 * at} for at in range(len(GRADE_COLOURS))},
}
_ARROW = Path([(1, 0), (-0.8, 0.75), (-0.4, 0), (-0.8, -0.75), (1, 0)], closed=True)


def draw_map(axes: Axes, scene: Scene) -> Callable[[], None]:
    """Draw the frame and the key. The call that is returned draws the rest, once sizes are set."""
    positions, edges = Positions.of(scene.graph), count(len(scene.graph), "edge")
    kind = "network" if isinstance(scene.graph, Network) else "tree"
    state = (
        "by damage" if scene.result.ranking else "and the plan" if scene.has_plan else "as it is"
    )
    axes.set_title(f"Map of the {kind} {state} ({edges})")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=PLAIN, lw=0.6)
    axes.set_xlabel(positions.caption, loc="left", size=8.5, color=SOFT)
    key = [(Line2D([], [], color=COLOURS[x], **LOOKS[x]), y) for x, y in map_key(scene).items()]
    legend_below(axes, key, columns=3, drop=0.3)
    return partial(_fill, axes, scene, positions)


def _fill(axes: Axes, scene: Scene, positions: Positions) -> None:
    """Frame the routes, and give a close-up to labelled assets that are too close to tell apart."""
    size, tags = np.array(axes.bbox.size) / axes.figure.dpi, asset_tags(scene, positions)
    routed = np.flatnonzero(scene.traffic_before.used | scene.traffic_after.used)
    busy = np.unique(np.concatenate([routed, scene.raised, scene.fortified]))
    low, high = _frame(_view(scene, positions, busy), size, 0.06)
    inset, crowd = None, _crowd(positions, tags, (high - low)[0] / size[0])
    if len(crowd):
        low, high, place = _make_room(positions, busy, crowd, low, high)
        inset = axes.inset_axes(place, zorder=20, in_layout=False, xticks=[], yticks=[])
        inset.spines[:].set(visible=True, color=LIMIT, lw=0.8)
        inset.set_position(
            Bbox.from_bounds(*place).transformed(axes.transAxes - axes.figure.transSubfigure)
        )
        _show(inset, *_frame(positions.strokes(crowd), np.ones(2), 0.3))
        close = [tag for tag in tags if tag.edge in crowd]
        crowd = np.setdiff1d(crowd, _Painter(inset, scene, positions).paint(close, brief=True))
    _show(axes, low, high)
    painter = _Painter(axes, scene, positions)
    if inset:
        axes.indicate_inset_zoom(inset, edgecolor=LIMIT, alpha=0.6, lw=0.6, zorder=3)
        painter.lettering.keep_off(inset)
    if positions.on_earth:
        _scale_bar(axes, low, high)
    painter.paint([tag for tag in tags if tag.edge not in crowd])


def _view(scene: Scene, positions: Positions, busy: Ints) -> FloatRows:
    """The points to show: all of a small graph, and of a large one those on the routes."""
    tail, head = scene.graph.tail, scene.graph.head
    on_route = np.append(tail[busy], head[busy])
    if len(on_route) < MOST_SHOWN_WHOLE:  # short routes need some surroundings
        busy = np.flatnonzero(np.isin(tail, on_route) | np.isin(head, on_route))
    points = positions.strokes(busy)
    points = points[is_known(points)]
    large = is_known(positions.xy).sum() > MOST_SHOWN_WHOLE
    if large and len(points) and np.ptp(points, axis=0).any():
        return points
    return np.vstack([positions.xy, positions.points])


def _crowd(positions: Positions, tags: list[Tag], inch: float) -> Ints:
    """The largest group of labelled edges that blur at this scale, and fit in a small square."""
    edges = np.array([tag.edge for tag in tags], np.int64)
    length, middle = positions.length[edges] / inch, positions.middle[edges] / inch
    if (length < TINY).sum() < 2:
        return edges[:0]
    near = np.abs(middle[length < TINY, None] - middle).max(axis=2) + length / 2 < CROWD
    blur = near @ np.clip(1.5 - length / TINY, 0, 1)
    group: Ints = edges[near[blur.argmax()]]
    return group if blur.max() >= 2 and positions.length[group].any() else edges[:0]


def _frame(xy: FloatRows, size: Floats, margin: float) -> tuple[Floats, Floats]:
    """The corners of a view of these points, at one scale both ways."""
    low, high = np.nanmin(xy, axis=0), np.nanmax(xy, axis=0)
    half = (((high - low) / size).max() or 1.0) * size * (0.5 + margin)
    return (low + high) / 2 - half, (low + high) / 2 + half


def _show(axes: Axes, low: Floats, high: Floats) -> None:
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def _make_room(
    positions: Positions, busy: Ints, crowd: Ints, low: Floats, high: Floats
) -> tuple[Floats, Floats, tuple[float, float, float, float]]:
    """Widen the view until a corner is free of routes. Returns it, and the inset's place in it."""
    span, points = high - low, np.vstack([positions.strokes(busy), positions.middle[busy]])
    share, centre = CLOSE_UP * span.min() / span, (positions.middle[crowd].mean(0) - low) / span
    corners = sorted(CORNERS, key=lambda corner: np.abs(corner - centre).sum())
    for growth, corner in product(np.arange(0, 1, 0.05), corners):
        start, place = low - growth * span * (1 - corner), corner * (0.98 - share) + 0.01
        at = (points - start) / (span * (1 + growth))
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


class _Painter:
    """Draws the layers on one pair of axes, whose size and limits must be final."""

    def __init__(self, axes: Axes, scene: Scene, positions: Positions) -> None:
        self.axes, self.scene, self.positions = axes, scene, positions
        self.key, self.lettering = map_key(scene), Lettering(axes)
        (low, high), starts = axes.viewLim.get_points(), positions.start[:-1]
        least, most = (each.reduceat(positions.points, starts) for each in (np.fmin, np.fmax))
        self.seen = ((most >= low) & (least <= high)).all(axis=1)
        # Each edge's length on paper, in points. Lines and marks shrink where edges are short.
        self.size = positions.length * (72 * axes.bbox.width / axes.figure.dpi) / (high - low)[0]
        typical = np.median(self.size[self.seen]) if self.seen.any() else 0.0
        self.scale = float(np.clip(typical / 40, 0.1, 1))

    def paint(self, tags: list[Tag], brief: bool = False) -> list[int]:
        """Returns the edges whose labels found no room. With `brief`, few nodes are named."""
        self._traffic()
        self._assets(tags)
        if isinstance(self.scene.graph, Network):
            self._arrows(self.scene.graph)
        return self._nodes(tags, brief)

    def _lines(self, edges: Ints, colour: str, width: float, order: float) -> None:
        edges = edges[self.seen[edges]]
        look: dict[str, Any] = {
            "solid_capstyle": "round",
            "rasterized": len(edges) > MOST_VECTOR_EDGES,
        }
        self.axes.plot(*self.positions.strokes(edges).T, c=colour, lw=width, zorder=order, **look)

    def _traffic(self) -> None:
        """Draw every edge, then the routes and the shifts of traffic, each in four widths."""
        scene = self.scene
        self._lines(np.arange(len(self.seen)), COLOURS["edge"], 0.25 + 1.05 * self.scale, 1)
        old, moved = scene.traffic_before, np.abs(scene.rerouted)
        for layer, chosen, amount, order in (
            ("route", old.used, old.weight, 2),
            ("less", scene.shift < 0, moved, 3),
            ("more", scene.shift > 0, moved, 4),
        ):
            if layer not in self.key:
                continue
            thinning = np.clip(max(self.scale, 150 / max((chosen & self.seen).sum(), 1)), 0.3, 1)
            steps = np.ceil(4 * np.sqrt(amount / (amount.max() or 1))).clip(1, 4)
            for step in range(1, 5):
                width = LOOKS[layer]["lw"] * (0.2 + 0.3 * step) * thinning ** (1.25 - step / 4.5)
                width = max(width, 0.5)
                self._lines(np.flatnonzero(chosen & (steps == step)), COLOURS[layer], width, order)
        if "worst" in self.key:
            self._lines(scene.shortest_path(), COLOURS["worst"], LOOKS["worst"]["lw"], 5)

    def _assets(self, tags: list[Tag]) -> None:
        scene, bold = self.scene, 0.9 if tags else 0.4 + 0.6 * self.scale
        for grade, colour in enumerate(GRADE_COLOURS if scene.result.ranking else ()):
            width = LOOKS[f"grade{grade}"]["lw"] * (0.6 + 0.4 * self.scale)
            self._lines(np.flatnonzero(scene.grades == grade), colour, width, 5.1 + grade / 10)
        for layer, edges in ("fortified", scene.fortified), ("raised", scene.raised):
            self._lines(edges, "white", (LOOKS[layer]["lw"] + 1.6) * bold, 5.5)
            self._lines(edges, COLOURS[layer], LOOKS[layer]["lw"] * bold, 6)
        long = scene.raised[self.size[scene.raised] >= 8] if tags else scene.raised[:0]
        ends = self.positions.xy[np.append(scene.graph.tail[long], scene.graph.head[long])]
        self.axes.plot(*ends.T, "ow", ms=2, mew=0, zorder=6)  # dots part one edge from the next
        for tag in tags:
            if self.size[tag.edge] < 8:  # a ring shows where an edge is too short to be seen
                self.axes.plot(*tag.at, "o", ms=13, mfc="none", mec=tag.colour, mew=1.6, zorder=10)

    def _arrows(self, graph: Network) -> None:
        """Point the way along the one-way edges that no edge of their kind runs against."""
        positions, nodes = self.positions, len(graph.names)
        raised = self.scene.new_w > graph.w
        forth, back = graph.tail * nodes + graph.head, graph.head * nodes + graph.tail
        alone = np.where(raised, ~np.isin(back, forth[raised]), ~np.isin(back, forth))
        shown = self.seen & graph.one_way & alone & (self.size > 24) & (raised | (self.scale > 0.5))
        at, steps = positions.partway(0.66)
        origins = positions.xy[graph.head if graph.towards else graph.tail]
        for edge in sorted(np.flatnonzero(shown), key=lambda x: not raised[x])[:MOST_ARROWS]:
            ends = positions.points[positions.start[edge : edge + 2] - (0, 1)]
            backwards = np.hypot(*(ends - origins[edge]).T).argmin()  # as the input drew its line
            angle = np.arctan2(steps[edge, 1], steps[edge, 0]) + np.pi * backwards
            layer = "raised" if raised[edge] else "more" if self.scene.shift[edge] > 0 else "route"
            marker = Affine2D().rotate(round(angle, 3)).transform_path(_ARROW)
            size, order = (16, 6.5) if raised[edge] else (9, 4.5)
            self.axes.plot(*at[edge], c=COLOURS[layer], marker=marker, ms=size, mew=0, zorder=order)

    def _nodes(self, tags: list[Tag], brief: bool) -> list[int]:
        """Mark the nodes that matter, and then place the labels, the most important first."""
        scene, graph, xy = self.scene, self.scene.graph, self.positions.xy
        seen = np.union1d(graph.tail[self.seen], graph.head[self.seen])
        few_nodes = len(seen) <= MOST_NAMED_NODES
        short = np.unique(scene.targets.nodes[scene.short(scene.after)])
        layers = {
            "root": (graph.sources, np.ones(len(graph.sources)), LIMIT),
            "cut": (*scene.stranded, ALERT),
            "short": (short, np.ones(len(short)), ALERT),
            "target": (*scene.visited, TARGET_TEXT),
        }
        look: dict[str, Any]
        named: list[tuple[int, float, dict[str, Any]]] = []
        for layer, (nodes, weight, colour) in layers.items():
            if layer in self.key:
                shown = np.isin(nodes, seen)
                sizes = self._marks(layer, nodes[shown], weight[shown])
                seen = np.setdiff1d(seen, nodes)
                if len(sizes) <= MOST_NAMED and not (brief and layer == "target"):
                    look = {"size": 9, "color": colour, "weight": "bold"}
                    named += [
                        (x, size / 2, look) for x, size in zip(nodes[shown], sizes, strict=True)
                    ]
        if few_nodes and not brief:
            self.axes.plot(*xy[seen].T, "o", ms=4.5, mfc="white", mec=SOFT, zorder=7)
            named += [(node, 2, {"size": 8, "color": SOFT}) for node in seen]

        busy = np.flatnonzero(self.seen & (scene.traffic_before.used | (scene.shift != 0)))
        self.lettering.avoid(self.positions.strokes(busy))
        for point, radius in [*((xy[x], 0.7 * r) for x, r, _ in named), *((x.at, 4) for x in tags)]:
            self.lettering.keep_clear(point, radius)
        write = partial(self.lettering.add, gap=5, size=9, weight="bold")
        unplaced = [tag.edge for tag in tags if not write(tag.text, tag.at, color=tag.colour)]
        names = graph.node_names if named else ()
        for node, radius, look in named:
            self.lettering.add(shorten(names[node], 18), xy[node], radius, **look)
        return unplaced

    def _marks(self, layer: str, nodes: Ints, weight: Floats) -> Floats:
        """Draw a layer of nodes, sized by weight, and return their sizes."""
        if not len(nodes):
            return weight
        few, plain = len(nodes) <= MOST_NAMED, layer == "target"
        largest = 13 if few else np.clip((70 if plain else 100) / np.sqrt(len(nodes)), 3.5, 11)
        share = np.sqrt(weight / weight.max()) if np.ptp(weight) else np.full(len(weight), 0.5)
        sizes: Floats = largest * (0.45 + 0.55 * share) * (1.25 if layer == "cut" else 1)
        x, y = self.positions.xy[nodes].T
        marks = self.axes.scatter(x, y, sizes**2, COLOURS[layer], marker=LOOKS[layer]["marker"])
        marks.set(ec="white", lw=largest / 16, rasterized=len(nodes) > MOST_VECTOR_EDGES)
        marks.set_zorder(
            9.5 if layer == "root" else 9 if not plain else 8 if len(nodes) <= MOST_ON_TOP else 2.5
        )
        return sizes
