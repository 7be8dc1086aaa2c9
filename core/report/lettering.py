"""Put labels beside their points, where they hide neither each other nor what is marked."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mcdit.core.model.arrays import FloatRows, Floats

CHARACTER = 0.62  # a character's width, as a share of the font's size
_ANGLES = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 20, 160, -20, -160, 70, 110, -70, -110])
_WAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Labels:
    """The labels of one map. It measures in points, so the axes must have their final size."""

    def __init__(self, axes: Axes) -> None:
        self.axes, self.scale = axes, 72 / axes.figure.dpi
        self.frame = axes.bbox.get_points() * self.scale
        self.taken = np.zeros((0, 4))  # the centre and the half size of each box
        self.lines = np.zeros((0, 2))  # points along the lines that had better stay visible

    def points(self, xy: FloatRows) -> FloatRows:
        points: FloatRows = self.axes.transData.transform(xy) * self.scale
        return points

    def keep_clear(self, xy: FloatRows, radius: Floats | float) -> None:
        half = np.broadcast_to(radius, (2, len(xy))).T
        self.taken = np.vstack([self.taken, np.hstack([self.points(xy), half])])

    def keep_off(self, inset: Axes) -> None:
        corners = inset.bbox.get_points() * self.scale
        self.taken = np.vstack([self.taken, [*corners.mean(axis=0), *np.ptp(corners, axis=0) / 2]])

    def avoid(self, start: FloatRows, end: FloatRows) -> None:
        along = np.linspace(start, end, int(np.clip(4000 // max(len(start), 1), 2, 24)))
        self.lines = np.vstack([self.lines, self.points(along.reshape(-1, 2))])

    def add(self, text: str, xy: Floats, gap: float, size: float, **look: Any) -> None:
        """`gap` is the radius of the point's mark. A label that finds no room is left out."""
        [point], half = (
            self.points(xy[None]),
            np.array([CHARACTER * len(text) + 0.4, 1.35]) * size / 2,
        )
        if ((point < self.frame[0]) | (point > self.frame[1])).any():
            return
        for reach in gap + 1.5, gap + 12, gap + 24, gap + 38:
            centres = point + _WAYS * reach + np.clip(2 * _WAYS, -1, 1) * half
            apart = np.abs(centres[:, None] - self.taken[:, :2]) >= half + self.taken[:, 2:]
            inside = (centres - half >= self.frame[0]) & (centres + half <= self.frame[1])
            if len(free := centres[apart.any(axis=2).all(axis=1) & inside.all(axis=1)]):
                break
        else:
            return
        hidden = (np.abs(free[:, None] - self.lines) < half + 1).all(axis=2).sum(axis=1)
        centre = free[hidden.argmin()]
        self.taken = np.vstack([self.taken, [*centre, *half]])
        leader = {
            "arrowstyle": "-",
            "lw": 0.6,
            "color": look["color"],
            "shrinkA": 0,
            "shrinkB": gap,
        }
        self.axes.annotate(
            text,
            tuple(xy),
            tuple((centre - point).round(1)),
            textcoords="offset points",
            ha="center",
            va="center",
            size=size,
            zorder=12,
            arrowprops=leader if reach > gap + 2 else None,
            bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.85},
            in_layout=False,
            annotation_clip=False,
            **look,
        )
