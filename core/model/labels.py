"""What a file says of its edges and coordinates, beyond what a solver needs."""

from collections.abc import Sequence
from dataclasses import dataclass

from mcdit.core.model.arrays import FloatRows, Ints


@dataclass(frozen=True, eq=False, repr=False)
class Labels:
    """Sequences follow the graph's edges, and are None where the file has no such thing."""

    ids: Sequence[str | None] | None = None
    names: Sequence[str | None] | None = None  # such as a street's
    rows: Ints | None = None  # a tree's edges' positions in the input, from 1
    line_start: Ints | None = None  # where each edge's points start, and then their end
    line_points: FloatRows | None = None
    unit: str | None = None  # of the lengths, such as "km"
    degrees: bool | None = None  # whether coordinates are longitudes and latitudes

    def line(self, edge: int) -> FloatRows | None:
        """The points of the edge as the file draws it, if it does."""
        if self.line_start is None or self.line_points is None:
            return None
        points = self.line_points[self.line_start[edge] : self.line_start[edge + 1]]
        return points if len(points) else None
