"""Check a list of edges with its roots, targets or trips, and make a network of them."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mcdit.core.errors import InputError, Warn
from mcdit.core.model.arrays import Floats, Ints, Mask
from mcdit.core.model.building.build import check_values, whole_charges
from mcdit.core.model.building.links import Links, listing, quote
from mcdit.core.model.network import Network
from mcdit.core.model.plan import distances, target_distances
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


class Trips(NamedTuple):
    """Trips as a user gave them. Each is a link from its origin to its destination."""

    links: Links
    weight: Floats
    least: Floats  # its own M, or NaN


Wanted = Sequence[Target] | Literal["all"]
Named = tuple[str, str]  # a name, and where the user gave it, such as "hospitals.csv, line 7"
Origins = str | Sequence[Named] | Trips  # one root, several, or trips


def build_network(
    links: Links,
    origins: Origins,
    values: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike],
    one_way: Mask | bool = False,
    targets: Wanted = "all",
    *,
    position: Ints | None = None,
    zone: Mask | None = None,
    towards: bool = False,
    warn: Warn = lambda _: None,
) -> Network:
    """`values` are w, u, c and r. The names of `links` are checked already."""
    w, u, c, charges = check_values(links, *values)
    count = len(links.head)
    network = Network(
        links.names,
        0,
        np.array(links.head if towards else links.tail, np.int64),
        np.array(links.tail if towards else links.head, np.int64),
        np.full(count, one_way, np.bool_),
        np.abs(w),
        np.abs(u),
        c.copy(),
        whole_charges(charges, values[3]),
        np.arange(1, count + 1) if position is None else np.array(position, np.int64),
        np.zeros(len(links.names), np.bool_) if zone is None else zone,
        Targets.plain(np.arange(0)),
        towards=towards,
    )
    if isinstance(origins, Trips):
        return _with_trips(network, origins, warn)
    named = [(origins, "")] if isinstance(origins, str) else origins
    roots = list(
        dict.fromkeys(find_node(links.names, name, at(place, "the root")) for name, place in named)
    )
    several = np.array(roots, np.int64) if len(roots) > 1 else None
    return with_targets(replace(network, source=roots[0], roots=several), targets)


def _with_trips(network: Network, trips: Trips, warn: Warn) -> Network:
    """Check the trips, and leave out those that go nowhere or have no path."""
    links, numbers = trips.links, {name: node for node, name in enumerate(network.names)}
    nodes = np.array([numbers.get(name, -1) for name in links.names], np.int64)
    origins, ends = nodes[links.tail], nodes[links.head]
    for trip in np.flatnonzero((origins < 0) | (ends < 0))[:1].tolist():
        what, end = ("origin", links.tail) if origins[trip] < 0 else ("destination", links.head)
        find_node(network.names, links.names[end[trip]], at(links.place(trip), f"the {what}"))
    limits = ("weight", trips.weight, MAX_WEIGHT), ("M", trips.least, MAX_DISTANCE)
    for label, column, most in limits:
        given = np.where(np.isnan(column), 0, column) if label == "M" else column
        for trip in np.flatnonzero(~((given >= 0) & (given <= most)))[:1].tolist():
            fault = f"has the {label} {column[trip]:g}: give 0 to {most:g}"
            raise InputError(f"{links.show(trip)} {fault}")
    every = Targets(ends, np.abs(trips.weight), np.abs(trips.least), origins)
    lost = np.isinf(target_distances(replace(network, targets=every), network.w))
    reasons = {"they end where they start": origins == ends, "no path joins their ends": lost}
    for reason, which in reasons.items():
        if which.any():
            warn(
                f"trips are left out as {reason}: {np.count_nonzero(which):,} of {len(ends):,},"
                f" with a weight of {every.weight[which].sum():,.10g}, first"
                f" {links.show(int(which.argmax()))}"
            )
    if not (kept := ~lost & (origins != ends)).any():
        raise InputError("no trip is left: each ends where it starts, or no path joins its ends")
    targets = Targets(ends[kept], every.weight[kept], every.own_min[kept], origins[kept])
    left_out = float(every.weight[lost].sum())
    return replace(network, source=int(origins[kept][0]), targets=targets, left_out=left_out)


def with_targets(graph: G, wanted: Wanted) -> G:
    """Check the targets and give them to the graph. `all` is every other node that is reached."""
    reached = np.isfinite(distances(graph, graph.w))
    if isinstance(graph, Network):
        reached[graph.sources] = False
    if not reached.any():
        way = "to" if isinstance(graph, Network) and graph.towards else "away from"
        raise InputError(f"no edge leads {way} the root {listing(root_names(graph), 5)}")
    if wanted == "all":
        return replace(graph, targets=Targets.plain(np.flatnonzero(reached)))
    if not wanted:
        raise InputError("the list of targets is empty")
    numbers, nodes = {name: node for node, name in enumerate(graph.names)}, dict[int, None]()
    roots = set(root_names(graph))
    for name, weight, least, place in wanted:
        what = at(place, "the target")
        if name in roots:
            raise InputError(f"{what} {quote(name)} is the root, whose distance is always 0")
        node = numbers[name] if name in numbers else find_node(graph.names, name, what)
        what += f" {quote(name)}"
        if node in nodes:
            raise InputError(f"{what} is listed twice")
        if not reached[node]:
            raise InputError(f"{what} is out of reach: no path leads {path_words(graph)}")
        for label, value, most in ("weight", weight, MAX_WEIGHT), ("M", least or 0, MAX_DISTANCE):
            if not 0 <= value <= most:
                raise InputError(f"{what} has the {label} {value:g}: give 0 to {most:g}")
        nodes[node] = None
    own = [math.nan if each.min_distance is None else each.min_distance for each in wanted]
    weights = [each.weight for each in wanted]
    columns = (np.abs(np.array(column, float)) for column in (weights, own))
    return replace(graph, targets=Targets(np.array(list(nodes), np.int64), *columns))


def root_names(graph: Tree | Network) -> list[str]:
    if isinstance(graph, Tree):
        return [graph.root]
    return [graph.names[node] for node in graph.sources.tolist()]


def path_words(graph: Tree | Network) -> str:
    """How a message ends that starts with "no path leads"."""
    root = "the root" if len(graph.sources) == 1 else "any root"
    towards = isinstance(graph, Network) and graph.towards
    return f"from there to {root}" if towards else f"there from {root}"


def at(place: str, what: str) -> str:
    return f"{place}: {what}" if place else what


def find_node(names: Sequence[str], name: str, what: str) -> int:
    if name in names:
        return names.index(name)
    some = difflib.get_close_matches(name, names[:10_000]) or names
    raise InputError(f"{what} {quote(name)} is not a node; there are {listing(some, 5)}")
