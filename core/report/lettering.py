"""Put labels beside their points, where they hide neither each other nor what is marked."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mcdit.core.model.arrays import FloatRows, Floats

CHARACTER = 0.66  # a character's width, as a share of the font's size
REACHES = np.array([1.5, 12, 24, 38, 54, 72])  # in points. A label goes as near as there is room
_ANGLES = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 20, 160, -20, -160, 70, 110, -70, -110])
_WAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Lettering:
    """The labels of one map. It measures in points, so the axes must have their final size."""

    def __init__(self, axes: Axes) -> None:
        self.axes, self.scale = axes, 72 / axes.figure.dpi
        self.frame = axes.bbox.get_points() * self.scale
        self.taken = np.zeros((0, 4))  # the centre and the half size of each box
        self.lines = np.zeros((0, 2))  # points along the lines that had better stay visible

    def points(self, xy: FloatRows) -> FloatRows:
        points: FloatRows = self.axes.transData.transform(xy) * self.scale
        return points

    def keep_clear(self, xy: Floats, radius: float) -> None:
        self.taken = np.vstack([self.taken, [*self.points(xy[None])[0], radius, radius]])

    def keep_off(self, inset: Axes) -> None:
        corners = inset.bbox.get_points() * self.scale
        self.taken = np.vstack([self.taken, [*corners.mean(axis=0), *np.ptp(corners, axis=0) / 2]])

    def avoid(self, line: FloatRows) -> None:
        """Prefer places that hide little of this line, which may have gaps of NaN."""
        along = np.linspace(line[:-1], line[1:], int(np.clip(12_000 // max(len(line), 1), 1, 24)))
        self.lines = np.vstack([self.lines, self.points(along.reshape(-1, 2))])

    def add(self, text: str, xy: Floats, gap: float, size: float, **look: Any) -> bool:
        """Write a label, and say whether it found room. `gap` is the radius of the point's mark."""
        [point], half = (
            self.points(xy[None]),
            np.array([CHARACTER * len(text) + 0.4, 1.35]) * size / 2,
        )
        if not ((point >= self.frame[0]) & (point <= self.frame[1])).all():
            return False
        for reach in gap + REACHES:
            centres = point + _WAYS * reach + np.clip(2 * _WAYS, -1, 1) * half
            apart = np.abs(centres[:, None] - self.taken[:, :2]) >= half + self.taken[:, 2:]
            inside = (centres - half >= self.frame[0]) & (centres + half <= self.frame[1])
            if len(free := centres[apart.any(axis=2).all(axis=1) & inside.all(axis=1)]):
                break
        else:
            return False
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
        return True
