"""The report's map: a Bokeh figure, and the data that the page's script puts into it.

The figure is made once, with empty sources. A graph's data fills `edges`, `places` and `names`, and
a job's data fills `lines`, `marks` and `tags`. So each graph is in the file once, and a job adds
only what its plan changes.
"""

from itertools import pairwise, product
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np
from bokeh import models
from bokeh.plotting import figure
from bokeh.transform import linear_cmap

from mcdit.core.errors import InputError
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import EXEMPT, asset_names, edge_names, owners
from mcdit.core.model.network import Graph
from mcdit.core.model.places import has_coordinates, is_known
from mcdit.core.model.tree import Tree
from mcdit.core.report.account import Change
from mcdit.core.report.layers import COLOURS, MOST_MARKED, MOST_NAMED, SOFT, asset_tags
from mcdit.core.report.placement import Positions
from mcdit.core.report.scene import Scene
from mcdit.core.report.wording import amount, printable, shorten

Columns = dict[str, list[Any]]

LAYERS = list(COLOURS)  # the data names a layer by its place here
MARKERS = {"root": "square", "target": "circle", "short": "inverted_triangle", "cut": "x"}
MOST_NAMED_NODES = 45
# Rough sizes, to keep labels apart, and the zooms at which a crowded label may first appear.
MAP_PIXELS, LETTER_PIXELS, LINE_PIXELS = 650, 7.5, 16
ZOOMS = 2.0 ** np.arange(12)
PLACES = 1e6  # coordinates are rounded to about one part in this many of the map's width

_LINES = "xs", "ys", "layer", "width"
_MARKS = "x", "y", "layer", "marker", "size", "name", "note"
_TEXTS = "x", "y", "colour", "text", "dx", "dy", "widest"


class Tiles(NamedTuple):
    """A base map, which the reader's browser fetches from a tile server."""

    url: str
    attribution: str

    @classmethod
    def of(cls, name: str) -> "Tiles":
        """From an address with {z}, {x} and {y} in it, or a provider's name in xyzservices."""
        from xyzservices import providers

        if urlsplit(name).scheme in ("http", "https") and "{z}" in name.lower():
            return cls(name, f"Base map from {urlsplit(name).hostname}.")
        try:
            provider = providers.query_name(name)
            return cls(provider.build_url(), f"Base map: {provider.attribution}.")
        except ValueError:
            raise InputError(
                f"--base-map is {name!r}: name a provider that needs no key, such as "
                "CartoDB.Positron, or give an address with {z}, {x} and {y} in it"
            ) from None

    @property
    def origin(self) -> str:
        return "{}://{}".format(*urlsplit(self.url)[:2])


def map_figure(tiles: Tiles | None) -> Any:
    """The script finds the figure and its parts by their names."""
    wheel = models.WheelZoomTool(zoom_on_axis=False)
    tools = [models.PanTool(), wheel, models.BoxZoomTool(match_aspect=True), "reset", "save"]
    plot: Any = figure(
        name="map",
        tools=tools,
        active_scroll=wheel,
        match_aspect=True,
        sizing_mode="stretch_both",
        lod_threshold=None,
        x_axis_location=None,
        y_axis_location=None,
    )
    plot.toolbar.logo, plot.grid.visible = None, False
    if tiles:
        plot.add_tile(models.WMTSTileSource(url=tiles.url), name="on-earth", visible=False)
    else:
        bar = {"unit": "km", "location": "bottom_left", "border_line_alpha": 0, "visible": False}
        plot.add_layout(models.ScaleBar(name="on-earth", range=plot.x_range, **bar))

    def source(name: str, columns: tuple[str, ...]) -> Any:
        return models.ColumnDataSource({column: [] for column in columns}, name=name)

    colour = linear_cmap("layer", list(COLOURS.values()), -0.5, len(LAYERS) - 0.5)
    stroke = {"line_color": colour, "line_width": "width"}
    start = {"xs": [[0, 1]], "ys": [[0, 1]], "layer": [0], "width": [0], "name": [""], "note": [""]}
    base = models.ColumnDataSource(start, name="edges")  # an unseen edge gives it a first range
    edges = plot.multi_line("xs", "ys", source=base, name="whole", **stroke)
    stroke |= {"line_cap": "round", "name": "changes"}
    plot.multi_line("xs", "ys", source=source("lines", _LINES), **stroke)
    dot = {"marker": "marker", "size": "size", "color": colour}
    places = plot.scatter("x", "y", source=source("places", _MARKS), **dot)
    marks = plot.scatter("x", "y", source=source("marks", _MARKS), line_width=2.5, **dot)
    text = {"text_color": "colour", "text_font_size": "12px", "anchor": "center"}
    text |= {"x_offset": "dx", "y_offset": "dy"}
    plot.text("x", "y", "text", source=source("names", _TEXTS), **text)
    text |= {"text_font_style": "bold", "background_fill_color": "white"}
    plot.text("x", "y", "text", source=source("tags", _TEXTS), background_fill_alpha=0.8, **text)
    plot.x_range.renderers = plot.y_range.renderers = [edges]
    plot.x_range.range_padding = 0.2  # room for labels
    # Bokeh writes the values of a list of tooltips as text, and never as markup.
    tooltips = [("", "@name"), ("", "@note")]
    for renderers in [edges], [places, marks]:
        hover = {"tooltips": tooltips, "limit": 3, "line_policy": "interp", "visible": False}
        plot.add_tools(models.HoverTool(renderers=renderers, **hover))
    return plot


class Atlas:
    """One graph's positions, from which its own data and its jobs' data are made."""

    def __init__(self, graph: Graph, mercator: bool) -> None:
        if isinstance(graph, Tree) and not has_coordinates(graph):
            self.positions = Positions.of_tree(graph)
        else:
            self.positions = Positions.of(graph, mercator)
        points = self.positions.points
        span = np.ptp(points[is_known(points)], axis=0).max() or 1.0
        self.graph, self.nodes = graph, graph.node_names
        self.span = float(span)
        self.decimals = int(np.ceil(np.log10(PLACES / span)))
        self.thickness = float(np.clip(30 / np.sqrt(len(graph)), 0.5, 1.6))  # of a plain edge

    def graph_data(self, scene: Scene) -> dict[str, Any]:
        """Every edge with its traffic before any plan, the roots and the targets."""
        graph, (carried, used) = self.graph, scene.traffic_before
        x, y = self.positions.points.round(self.decimals).T.tolist()
        spans = list(pairwise(self.positions.start.tolist()))
        lengths = (f"Length {amount(w, 6, scene.result.unit)}" for w in graph.w.tolist())
        edges = {
            "xs": [x[start:end] for start, end in spans],
            "ys": [y[start:end] for start, end in spans],
            "layer": np.where(used, LAYERS.index("route"), LAYERS.index("edge")).tolist(),
            "width": self._widths(carried, 1, 2.5),
            "name": self._edge_names(),
            "note": [
                f"{a}, traffic before the plan {amount(b, 4)}"
                for a, b in zip(lengths, carried.tolist(), strict=True)
            ],
        }
        targets, weight = scene.visited
        if len(targets) > MOST_MARKED:
            targets, weight = targets[:0], weight[:0]
        places = _joined(
            self._marks("target", targets, weight, "Weight"),
            self._marks("root", graph.sources, None, "A root"),
        )
        named = np.arange(len(self.nodes) * (len(self.nodes) <= MOST_NAMED_NODES))
        for nodes in graph.sources, targets:
            named = np.union1d(named, nodes) if len(nodes) <= MOST_NAMED else named
        texts = [
            (self.positions.xy[node], SOFT, shorten(self.nodes[node], 18))
            for node in named.tolist()
        ]
        on_earth = self.positions.on_earth
        return {"edges": edges, "places": places, "names": self._texts(texts), "onEarth": on_earth}

    def job_data(self, scene: Scene, most: int) -> tuple[dict[str, Any], bool]:
        """What the plan changes, up to `most` lines and fewer marks; and whether that is all."""
        moved = np.abs(scene.rerouted)
        layer = np.select([scene.shift > 0, scene.shift < 0], _numbers_of("more", "less"), -1)
        if scene.result.ranking:
            layer = np.where(scene.grades < 0, -1, LAYERS.index("grade0") + scene.grades)
        layer[scene.fortified], layer[scene.raised] = _numbers_of("fortified", "raised")
        is_shift = np.isin(layer, _numbers_of("more", "less"))
        edges = np.flatnonzero(layer >= 0)
        kept = edges[np.lexsort((moved[edges], np.where(is_shift, 0, layer)[edges]))][-most:]
        kept = kept[np.argsort(layer[kept], kind="stable")]  # the later a line, the higher it lies
        widths = np.where(is_shift, self._widths(moved, 1.5, 4), 6.0)
        if scene.result.ranking:
            widths = (1 + 0.4 * self.thickness) * (1 + 0.7 * scene.grades)
        notes = _rank_notes(scene, kept) if scene.result.ranking else _plan_notes(scene, kept)
        lines = {
            "edge": kept.tolist(),
            "layer": layer[kept].tolist(),
            "width": widths[kept].round(1).tolist(),
            "note": notes,
        }
        stranded, lost = scene.stranded
        heaviest = np.argsort(-lost, kind="stable")[: most // 3]
        short = np.unique(scene.targets.nodes[scene.short(scene.after)])
        short = short[:0] if scene.result.ranking else short  # M plays no part in a ranking
        marks = _joined(
            self._marks("cut", stranded[heaviest], lost[heaviest], "Cut off: a weight of"),
            self._marks("short", short[: most // 3], None, "Nearer than M"),
        )
        named = [(x.at, x.colour, x.text) for x in asset_tags(scene, self.positions)]
        tags = self._texts(named, below=True)
        whole = len(edges) <= most and max(len(stranded), len(short)) <= most // 3
        return {"lines": lines, "marks": marks, "tags": tags}, whole

    def _edge_names(self) -> list[str]:
        """Such as `Mill Bridge, B17: H → a`, and then its asset if that is another's name."""
        graph, labels, names = self.graph, self.graph.labels, edge_names(self.graph)
        streets = labels.names if labels and labels.names else [None] * len(graph)
        of_edges = graph.assets is not None and not graph.assets.of_nodes
        assets, texts = asset_names(graph), []
        for edge, owner in enumerate(owners(graph)[0].tolist()):
            ends = (" → " if graph.one_way[edge] else " ↔ ").join(graph.ends(edge))
            text = ", ".join(filter(None, [streets[edge], names[edge]])) + f": {ends}"
            if of_edges and (owner == EXEMPT or assets[owner] != names[edge]):
                text += " (exempt)" if owner == EXEMPT else f" (part of {assets[owner]})"
            texts.append(printable(text))
        return texts

    def _widths(self, amounts: Floats, least: float, more: float) -> list[float]:
        """In pixels: from `least` for no traffic, and up to `more` above that for the most."""
        share = np.sqrt(amounts / (amounts.max() or 1))
        return list((least * self.thickness + more * share).round(1).tolist())

    def _marks(self, layer: str, nodes: Ints, weight: Floats | None, words: str) -> Columns:
        placed = is_known(self.positions.xy[nodes])
        nodes, largest = nodes[placed], float(np.clip(100 / np.sqrt(len(nodes) or 1), 5, 13))
        sizes, notes = np.full(len(nodes), largest), [words] * len(nodes)
        if weight is not None:
            sizes *= 0.5 + 0.5 * np.sqrt(weight[placed] / (weight.max(initial=0) or 1))
            notes = [f"{words} {amount(each, 6)}" for each in weight[placed].tolist()]
        columns = (
            *self.positions.xy[nodes].round(self.decimals).T.tolist(),
            *([each] * len(nodes) for each in (LAYERS.index(layer), MARKERS[layer])),
            (sizes * (1.5 if layer == "cut" else 1)).round().astype(int).tolist(),
            [f"Node {printable(self.nodes[node])}" for node in nodes],
            notes,
        )
        return dict(zip(_MARKS, columns, strict=True))

    def _texts(self, texts: list[tuple[Floats, str, str]], below: bool = False) -> Columns:
        """Put each label at a corner of its point, at the least zoom that clears earlier labels.

        `widest` is the width of the widest view in which the label is shown.
        """
        columns: Columns = {name: [] for name in _TEXTS}
        boxes = np.zeros((0, 5))  # each label's point, its offset in pixels, and half its width
        for point, colour, text in texts:
            if not np.isfinite(point).all():
                continue
            half, row = LETTER_PIXELS * len(text) / 2, LINE_PIXELS * (0.8 if below else -0.8)
            for zoom, up, side in product(ZOOMS, [1, -1], [1, -1]):
                dx, dy = round(side * (half + 6)), round(up * row)
                apart = (boxes[:, :2] - point) * (zoom * MAP_PIXELS / self.span)
                x, y = np.abs(apart + boxes[:, 2:4] - (dx, -dy)).T
                if ((x > boxes[:, 4] + half) | (y >= LINE_PIXELS)).all():
                    break
            boxes = np.vstack([boxes, [*point, dx, -dy, half]])
            widest = None if zoom == 1 else 1.4 * self.span / zoom
            values = *point.round(self.decimals).tolist(), colour, text, dx, dy, widest
            for name, value in zip(_TEXTS, values, strict=True):
                columns[name].append(value)
        return columns


def _plan_notes(scene: Scene, edges: Ints) -> list[str]:
    """What the plan does to each of these edges, for its tooltip."""
    notes, fortified = [], set(scene.fortified.tolist())
    for edge in edges.tolist():
        w, new_w = scene.graph.w[edge], scene.new_w[edge]
        old, new = (amount(x.weight[edge], 4) for x in (scene.traffic_before, scene.traffic_after))
        if new_w == np.inf:
            state = "Closed. "
        elif new_w > w:
            state = f"Length {amount(w, 6)} → {amount(new_w, 6, scene.result.unit)}. "
        else:
            state = "Fortified. " * (edge in fortified)
        notes.append(f"{state}Traffic {old} → {new}")
    return notes


def _rank_notes(scene: Scene, edges: Ints) -> list[str]:
    """The rank and the damage of each edge's asset; of two end nodes, the worse one's."""
    ranking, notes = scene.result.ranking, []
    for place in scene.ranks[edges].tolist():
        worst = ranking[place]
        effects = [f"Rank {place + 1:,}: {printable(worst.asset)}"]
        if (change := Change.of(scene.result, worst.srd, worst.cut_off)) and change.has_mean:
            effects.append(f"mean distance {change.mean(scene.result.unit)}")
        notes.append(
            ", ".join(effects + [f"cuts off {amount(worst.cut_off, 5)}"] * bool(worst.cut_off))
        )
    return notes


def _numbers_of(*names: str) -> list[int]:
    return [LAYERS.index(name) for name in names]


def _joined(first: Columns, second: Columns) -> Columns:
    return {name: first[name] + second[name] for name in first}
