"""One solved instance as a picture of up to five panels."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Literal, get_args

from matplotlib.figure import Figure

from mcdit.core.errors import InputError
from mcdit.core.model.network import Network
from mcdit.core.model.places import has_coordinates
from mcdit.core.model.result import Result
from mcdit.core.report import wording
from mcdit.core.report.canvas import Format, Layout, render, settle
from mcdit.core.report.map import draw_map
from mcdit.core.report.panels import draw_frontier, draw_leaves, draw_search, draw_tree, probes
from mcdit.core.report.scene import Scene, Solved

Panel = Literal["map", "tree", "leaves", "search", "frontier"]
PANELS: tuple[Panel, ...] = get_args(Panel)

# By the number of panels: where each goes, and the width and height in inches.
_GRIDS = {1: ("A", 9, 5), 2: ("AB", 12, 5), 3: ("AB;AC", 12, 7.5), 4: ("AB;CD", 12, 9.5)}
_MAP_GRIDS = {
    1: ("A", 10, 8.5),
    2: ("AB", 13, 7.5),
    3: ("AB;AC", 13, 8.5),
    4: ("AB;AC;AD", 14, 11),
    5: ("AC;AD;BE", 14, 14),
}


def parse_panels(text: str) -> list[Panel]:
    """From names joined by commas."""
    names = {name.strip() for name in text.lower().split(",")}
    names = {"leaves" if name == "targets" else name for name in names}
    if unknown := names - {*PANELS, "all"}:
        raise InputError(f"there is no panel {min(unknown)!r}: choose {', '.join(PANELS)} or all")
    return [panel for panel in PANELS if panel in names or "all" in names]


def picture(
    solved: Solved,
    format: Format,
    *,
    panels: Sequence[Panel] = (),
    frontier: Sequence[Result] = (),
    heading: bool = True,
    dpi: int = 130,
) -> bytes:
    """Without `panels`: the map or else the tree, the targets, and the search if there was one.

    A tree without coordinates gets a map only where that is asked for by name.
    """
    instance, result, outcomes = solved
    scene = Scene.of(instance, result)
    mapped = isinstance(instance.tree, Network) or has_coordinates(instance.tree)
    usual: list[Panel] = ["map" if mapped else "tree", "leaves", "search"]
    shown = list(panels or usual[: 3 if len(probes(scene, outcomes)) > 1 else 2])
    if len(shown) == len(PANELS) and not mapped:
        shown.remove("map")

    def draw(figure: Figure) -> None:
        grid, width, height = (_MAP_GRIDS if "map" in shown else _GRIDS)[len(shown)]
        figure.set_size_inches(width, height)
        if heading:
            _add_heading(figure, result, instance.tree.targets is not None)
        ratios = {"map": (7, 3), "tree": (3, 2)}.get(shown[0]) if len(shown) > 1 else None
        if shown[:2] == ["map", "tree"] and len(shown) < len(PANELS):
            ratios = 1, 1
        finish_map = None
        cells = figure.subplot_mosaic(grid, width_ratios=ratios)
        for panel, (_, axes) in zip(shown, sorted(cells.items()), strict=True):
            match panel:
                case "map":
                    finish_map = draw_map(axes, scene)
                case "tree":
                    draw_tree(axes, scene)
                case "leaves":
                    draw_leaves(axes, scene)
                case "search":
                    draw_search(axes, scene, outcomes)
                case "frontier":
                    draw_frontier(axes, result, frontier)
        if finish_map:
            settle(figure)
            finish_map()

    return render(draw, format, dpi)


def _add_heading(figure: Figure, result: Result, targets: bool) -> None:
    """Make the figure taller by the lines that say what it shows."""
    width, height = figure.get_size_inches()
    text = f"{wording.settings(result.parameters)}. {wording.verdict(result, targets)}"
    lines = wrap(wording.printable(text), int(width * 11.5), max_lines=4)
    total = height + 0.5 + 0.19 * len(lines)
    figure.set_size_inches(width, total)
    figure.set_layout_engine(Layout(rect=(0.005, 0.01, 0.99, height / total - 0.01)))
    title = f"{wording.shorten(result.name, 60)}: {result.status}"
    figure.text(0.01, 1 - 0.1 / total, title, va="top", size=13, weight="bold")
    figure.text(0.01, 1 - 0.38 / total, "\n".join(lines), va="top", size=10, linespacing=1.3)
