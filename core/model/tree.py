"""A rooted tree as flat arrays. `building.build` makes one from a list of edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mcdit.core.jit import kernel
from mcdit.core.model.arrays import FloatRows, Floats, Ints, Mask
from mcdit.core.model.assets import Assets
from mcdit.core.model.labels import Labels
from mcdit.core.model.targets import Targets

if TYPE_CHECKING:
    from mcdit.core.model.network import Network


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """Edges in depth-first order, so each follows its parent and a subtree is one slice.

    Siblings keep the order of the input. Arrays are contiguous and writable, which gives each
    kernel one signature, but nothing writes to them.
    """

    root: str
    names: Sequence[str]  # the node at the lower end of each edge
    parent: Ints  # the edge above each edge, or -1 under the root
    w: Floats
    u: Floats
    c: Floats
    r: Ints
    targets: Targets | None = None  # None: the leaves, each with a weight of 1
    xy: FloatRows | None = None  # of each of `names` and then the root; NaN where it is not known
    whole: "Network | None" = None  # the network whose shortest paths it keeps; never stored
    assets: Assets | None = None  # None: each edge is one
    labels: Labels | None = None

    def __len__(self) -> int:
        return len(self.parent)

    def __repr__(self) -> str:
        return f"Tree(root={self.root!r}, edges={len(self)})"

    # These describe a tree as a network describes itself. Node i is the lower end of edge i, and
    # the root is the last node.

    @property
    def node_names(self) -> Sequence[str]:
        return [*self.names, self.root]

    @property
    def source(self) -> int:
        return len(self)

    @property
    def sources(self) -> Ints:
        return np.array([self.source])

    @property
    def tail(self) -> Ints:
        return np.where(self.parent < 0, self.source, self.parent)

    @property
    def head(self) -> Ints:
        return np.arange(len(self))

    @property
    def one_way(self) -> Mask:
        return np.ones(len(self), np.bool_)

    @property
    def position(self) -> Ints:
        """Of each edge in the input, from 1, if that was kept; else in depth-first order."""
        rows = self.labels.rows if self.labels else None
        return self.head + 1 if rows is None else rows

    @property
    def left_out(self) -> float:
        return 0.0

    def plain_edge_names(self) -> Sequence[str]:
        return self.names

    def parent_name(self, edge: int) -> str:
        above = self.parent[edge]
        return self.root if above < 0 else self.names[above]

    def ends(self, edge: int) -> tuple[str, str]:
        return self.parent_name(edge), self.names[edge]

    def leaves(self) -> Ints:
        """The edges that end in a leaf."""
        inner = np.zeros(len(self) + 1, np.bool_)
        inner[self.parent] = True
        return (~inner[:-1]).nonzero()[0]

    @cached_property
    def leaf_targets(self) -> Targets:
        return Targets(*_plain_leaves(self.parent))

    def full_cost(self) -> float:
        """The cost limit from which on every edge can reach its ceiling."""
        return float((self.c * (self.u - self.w)).max())


@kernel
def _plain_leaves(parent: Ints) -> tuple[Ints, Floats, Floats]:
    """Depth first, an edge ends in a leaf unless the next one hangs from it."""
    nodes, count = np.empty(len(parent), np.int64), 0
    for edge in range(len(parent)):
        nodes[count] = edge
        count += edge + 1 == len(parent) or parent[edge + 1] != edge
    return nodes[:count], np.ones(count), np.full(count, np.nan)
