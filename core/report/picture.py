"""One solved instance as a picture: a heading, and a panel for each thing that it shows."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Literal, get_args

from matplotlib.figure import Figure

from mcdit.core.errors import InputError
from mcdit.core.model.network import Network
from mcdit.core.model.places import has_coordinates
from mcdit.core.model.result import Result, Standing
from mcdit.core.report import account, wording
from mcdit.core.report import panels as charts
from mcdit.core.report.canvas import Layout, render, settle
from mcdit.core.report.map import draw_map
from mcdit.core.report.scene import Scene, Solved, asset_labels
from mcdit.core.solvers.problems import PROBLEMS

Panel = Literal["map", "tree", "ranking", "leaves", "search", "frontier", "history"]
PANELS: tuple[Panel, ...] = get_args(Panel)

# By the number of panels: where each goes, and the width and height in inches.
_GRIDS = {
    1: ("A", 9, 5),
    2: ("AB", 12, 5),
    3: ("AB;AC", 12, 7.5),
    4: ("AB;CD", 12, 9.5),
    5: ("AB;AC;DE", 12, 13),
    6: ("AB;CD;EF", 12, 14),
}
_MAP_GRIDS = {
    1: ("A", 10, 8.5),
    2: ("AB", 13, 7.5),
    3: ("AB;AC", 13, 8.5),
    4: ("AB;AC;AD", 14, 11),
    5: ("AC;AD;BE", 14, 14),
    6: ("AC;AD;BE;BF", 14, 17),
    7: ("AC;AD;BE;FG", 14, 17),
}


def parse_panels(text: str) -> list[Panel]:
    """From names joined by commas."""
    names = {name.strip() for name in text.lower().split(",")}
    names = {"leaves" if name in ("targets", "trips") else name for name in names}
    if unknown := names - {*PANELS, "all"}:
        raise InputError(f"there is no panel {min(unknown)!r}: choose {', '.join(PANELS)} or all")
    return [panel for panel in PANELS if panel in names or "all" in names]


def picture(
    solved: Solved,
    format: str,
    *,
    panels: Sequence[Panel] = (),
    frontier: Sequence[Result] = (),
    title: str | None = None,
    dpi: int = 130,
) -> bytes:
    """Draw these panels, or by default those that tell most about the result."""
    instance, result, outcomes = solved
    scene = Scene.of(instance, result)
    shown = _chosen(scene, solved, panels)
    labels = asset_labels(scene.graph, account.assets_to_label(result, 1))
    heading = account.heading(result, wording.shorten(title or result.name, 80))
    sentences = account.headline(scene.result, labels), account.verdict(result)
    text = " ".join([*filter(None, sentences), f"({wording.settings(result.parameters)})"])

    def draw(figure: Figure) -> None:
        grid, width, height = (_MAP_GRIDS if "map" in shown else _GRIDS)[len(shown)]
        figure.set_size_inches(width, height)
        _add_heading(figure, heading, text)
        ratios = {"map": (7, 3), "tree": (3, 2)}.get(shown[0]) if len(shown) > 1 else None
        if shown[:2] == ["map", "tree"] and len(shown) < 5:
            ratios = 1, 1
        finish_map = None
        cells = figure.subplot_mosaic(grid, width_ratios=ratios)
        for panel, (_, axes) in zip(shown, sorted(cells.items()), strict=True):
            match panel:
                case "map":
                    finish_map = draw_map(axes, scene)
                case "tree":
                    charts.draw_tree(axes, scene)
                case "ranking":
                    charts.draw_ranking(axes, scene)
                case "leaves":
                    charts.draw_leaves(axes, scene)
                case "search":
                    charts.draw_search(axes, scene, outcomes)
                case "frontier":
                    charts.draw_frontier(axes, result, frontier)
                case "history":
                    charts.draw_history(axes, result.history, PROBLEMS[result.problem].goal)
        if finish_map:
            settle(figure)
            finish_map()

    return render(draw, format, dpi)


def history_picture(
    history: Sequence[Standing], goal: str, heading: str, text: str, format: str, dpi: int
) -> bytes:
    """Draw how far a job has come that has no result yet."""

    def draw(figure: Figure) -> None:
        figure.set_size_inches(*_GRIDS[1][1:])
        _add_heading(figure, heading, text)
        charts.draw_history(figure.subplots(), history, goal)

    return render(draw, format, dpi)


def _chosen(scene: Scene, solved: Solved, panels: Sequence[Panel]) -> list[Panel]:
    """Panels that are named stay. The default, and all of them, are cut to those that apply."""
    if 0 < len(panels) < len(PANELS):
        return list(panels)
    graph, result, everything = scene.graph, scene.result, bool(panels)
    if result.ranking:
        return ["map", "ranking"]
    mapped = isinstance(graph, Network) or has_coordinates(graph)
    wanted: dict[Panel, object] = {
        "map": mapped,
        "tree": len(graph.sources) == 1 and (everything or not mapped),
        "leaves": True,
        "search": everything or len(charts.probes(scene, solved.outcomes)) > 1,
        "frontier": everything,
        "history": len(result.history) > 1 and (everything or not account.is_proved(result)),
    }
    return [panel for panel, applies in wanted.items() if applies]


def _add_heading(figure: Figure, heading: str, text: str) -> None:
    """Make the figure taller by the lines that say what it shows."""
    width, height = figure.get_size_inches()
    lines = wrap(wording.printable(text), int(width * 12), max_lines=7)
    total = height + 0.5 + 0.19 * len(lines)
    figure.set_size_inches(width, total)
    figure.set_layout_engine(Layout(rect=(0.005, 0.01, 0.99, height / total - 0.01)))
    figure.text(0.01, 1 - 0.1 / total, heading, va="top", size=13, weight="bold")
    figure.text(0.01, 1 - 0.38 / total, "\n".join(lines), va="top", size=10, linespacing=1.3)
