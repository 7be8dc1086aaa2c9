"""The nodes whose distances count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcdit.core.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class Targets:
    """Nodes that a root reaches, in the order given. No root is among them, and none repeats.

    A trip is a target with a root of its own, its origin. Trips may share their nodes.
    """

    nodes: Ints  # places in the `names` of a tree or a network
    weight: Floats  # of each one's distance in the SRD
    own_min: Floats  # its own least distance, or NaN where M applies
    origins: Ints | None = None  # of trips

    @classmethod
    def plain(cls, nodes: Ints) -> "Targets":
        return cls(nodes, np.ones(len(nodes)), np.full(len(nodes), np.nan))

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def by_origin(self) -> list[tuple[int, Ints]]:
        """Each origin of trips, with the places of its trips."""
        assert self.origins is not None
        order = np.argsort(self.origins, kind="stable")
        origins, starts = np.unique(self.origins[order], return_index=True)
        return list(zip(origins.tolist(), np.split(order, starts[1:]), strict=True))

    def least(self, min_strd: float, floor: float = 0.0) -> Floats:
        """Each one's least distance. Its own replaces M, but not a `floor` on the StRD."""
        least = np.where(np.isnan(self.own_min), min_strd, self.own_min)
        return np.maximum(least, floor) if floor else least
