"""Check a list of edges and its targets, and make a network of them."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mcdit.core.errors import InputError
from mcdit.core.model.arrays import Ints, Mask
from mcdit.core.model.building.build import check_values, whole_charges
from mcdit.core.model.building.links import Links, listing, quote
from mcdit.core.model.network import Network
from mcdit.core.model.plan import distances
from mcdit.core.model.targets import Targets
from mcdit.core.model.tree import Tree

G = TypeVar("G", bound=Tree | Network)
MAX_WEIGHT, MAX_DISTANCE = 1e100, 1e300


class Target(NamedTuple):
    """One target, as a user gave it."""

    node: str
    weight: float = 1.0
    min_distance: float | None = None
    place: str = ""  # where it stands, such as "towns.csv, line 7"


Wanted = Sequence[Target] | Literal["all"]


def build_network(
    links: Links,
    root: str,
    values: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike],
    one_way: Mask | bool = False,
    targets: Wanted = "all",
    *,
    position: Ints | None = None,
    zone: Mask | None = None,
) -> Network:
    """`values` are w, u, c and r. The names of `links` are checked already."""
    w, u, c, charges = check_values(links, *values)
    count = len(links.head)
    network = Network(
        links.names,
        find_node(links.names, root, "the root"),
        np.array(links.tail, np.int64),
        np.array(links.head, np.int64),
        np.full(count, one_way, np.bool_),
        np.abs(w),
        np.abs(u),
        c.copy(),
        whole_charges(charges, values[3]),
        np.arange(1, count + 1) if position is None else np.array(position, np.int64),
        np.zeros(len(links.names), np.bool_) if zone is None else zone,
        Targets.plain(np.arange(0)),
    )
    return with_targets(network, targets)


def with_targets(graph: G, wanted: Wanted) -> G:
    """Check the targets and give them to the graph. `all` is every other node that is reached."""
    reached = np.isfinite(distances(graph, graph.w))
    if isinstance(graph, Network):
        reached[graph.source] = False
    if not reached.any():
        raise InputError(f"no edge leads away from the root {quote(graph.root)}")
    if wanted == "all":
        return replace(graph, targets=Targets.plain(np.flatnonzero(reached)))
    if not wanted:
        raise InputError("the list of targets is empty")
    numbers, nodes = {name: node for node, name in enumerate(graph.names)}, dict[int, None]()
    for name, weight, least, place in wanted:
        what = f"{place}: the target" if place else "the target"
        if name == graph.root:
            raise InputError(f"{what} {quote(name)} is the root, whose distance is always 0")
        node = numbers[name] if name in numbers else find_node(graph.names, name, what)
        what += f" {quote(name)}"
        if node in nodes:
            raise InputError(f"{what} is listed twice")
        if not reached[node]:
            raise InputError(f"{what} is out of reach: no path leads there from the root")
        for label, value, most in ("weight", weight, MAX_WEIGHT), ("M", least or 0, MAX_DISTANCE):
            if not 0 <= value <= most:
                raise InputError(f"{what} has the {label} {value:g}: give 0 to {most:g}")
        nodes[node] = None
    own = [math.nan if each.min_distance is None else each.min_distance for each in wanted]
    weights = [each.weight for each in wanted]
    columns = (np.abs(np.array(column, float)) for column in (weights, own))
    return replace(graph, targets=Targets(np.array(list(nodes), np.int64), *columns))


def find_node(names: Sequence[str], name: str, what: str) -> int:
    if name in names:
        return names.index(name)
    some = difflib.get_close_matches(name, names[:10_000]) or names
    raise InputError(f"{what} {quote(name)} is not a node; there are {listing(some, 5)}")
