"""How every picture looks, and how it becomes the bytes of a file."""

import logging
import warnings
from collections.abc import Callable, Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import font_manager, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from mcdit.core.model.arrays import Floats
from mcdit.core.report.layers import PLAIN

FONT = "DejaVu Sans"  # ships with matplotlib
MOST_VECTOR_EDGES = 5000  # above this, SVG and PDF hold the lines as an image

_UNDATED: dict[str, Any] = {"png": None, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE: dict[str, Any] = {
    "agg.path.chunksize": 20_000,
    "axes.edgecolor": PLAIN,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "figure.constrained_layout.h_pad": 0.08,
    "font.family": FONT,
    "font.size": 9.5,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",  # text stays text, so the viewer's fonts supply any script
    "svg.hashsalt": "mcdit",
    "text.parse_math": False,  # a dollar sign in a name starts no formula
}


class Layout(ConstrainedLayoutEngine):
    """Rounds the panels' places, so that the same picture is the same SVG.

    The layout solver's last digits differ from run to run, and SVG ids are hashed from them.
    """

    def execute(self, fig: Figure) -> None:
        super().execute(fig)
        for axes in fig.axes:
            left, bottom, width, height = (round(x, 6) for x in axes.get_position().bounds)
            axes.set_position((left, bottom, width, height))
            axes.set_in_layout(True)  # set_position has just turned this off


def settle(figure: Figure, generic: bool = False) -> set[str]:
    """Give the panels their final sizes now, and the texts their fonts.

    Returns the characters that no font has. Saving would otherwise draw twice, to find the sizes.
    """
    lacking = _borrow_fonts(figure.findobj(Text), generic)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    return lacking


def render(draw: Callable[[Figure], None], format: str, dpi: int = 130) -> bytes:
    """Let `draw` fill a figure. The user's own matplotlib settings are neither used nor changed."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing|Matplotlib currently does not")
        figure = Figure(layout=Layout(), dpi=dpi if format == "png" else 72)
        FigureCanvasAgg(figure)  # the layout needs a renderer to measure texts
        draw(figure)
        if (lacking := settle(figure, format == "svg")) and format != "svg":
            logging.getLogger("mcdit").warning(
                "No installed font has %s. An SVG picture leaves that to the viewer.",
                " ".join(sorted(lacking)[:5]),
            )
        content = BytesIO()
        figure.savefig(content, format=format, dpi=dpi, metadata=_UNDATED[format])
        return content.getvalue()


def legend_below(
    axes: Axes, entries: Sequence[tuple[Artist, str]], columns: int = 2, drop: float = 0.5
) -> None:
    """Put a legend `drop` inches under the axes, where it hides nothing."""
    below = axes.transAxes + ScaledTranslation(0, -drop, axes.figure.dpi_scale_trans)
    axes.legend(
        [artist for artist, _ in entries],
        [label for _, label in entries],
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=below,
        ncols=columns,
        borderaxespad=0,
        borderpad=0,
    )


def strokes(xs: list[Floats], ys: list[Floats]) -> tuple[Floats, Floats]:
    """Join many short lines into one with gaps, which draws far faster than a collection."""
    gap = np.full(len(xs[0]), np.nan)
    return np.column_stack([*xs, gap]).ravel(), np.column_stack([*ys, gap]).ravel()


def say_instead(axes: Axes, text: str) -> None:
    """Fill a panel that has nothing to draw."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)


def _borrow_fonts(texts: Sequence[Text], generic: bool) -> set[str]:
    """Add installed fonts for the characters that ours lacks. Returns those that none has.

    With `generic`, texts also name `sans-serif`, for viewers that have none of these fonts.
    """
    lacking = {ord(char) for text in texts for char in text.get_text() if not char.isascii()}
    lacking -= font_manager.get_font(font_manager.findfont(FONT)).get_charmap().keys()
    families = [FONT]
    for entry in font_manager.fontManager.ttflist:
        if not lacking:
            break
        if entry.style != "normal" or entry.name.startswith(("Last Resort", "cm")):
            continue
        try:
            found = lacking & font_manager.get_font(entry.fname).get_charmap().keys()
        except (OSError, RuntimeError):  # removed since matplotlib listed it, or unreadable
            continue
        if found:
            families.append(entry.name)
            lacking -= found
    for text in texts:  # each further family slows every look-up of a font
        text.set_fontfamily(families + ["sans-serif"] * generic)
    return set(map(chr, lacking))
