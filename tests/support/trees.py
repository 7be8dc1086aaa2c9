"""Trees small enough to check on paper, and seeded random ones."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from mcdit.core.model.building.build import build_tree
from mcdit.core.model.gains import rises
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.targets import Targets

FORK = [("s", "a", 2, 4), ("a", "x", 1, 4), ("a", "y", 6, 13)]
STAR = [("s", "a", 12, 24), ("s", "b", 10, 21), ("s", "c", 4, 10)]
CHAIN = [("s", "v1", 4, 8), ("v1", "v2", 5, 12), ("v2", "v3", 3, 7), ("v3", "v4", 4, 11)]


def instance(edges, name="test", targets=None, **parameters):
    """From rows of (parent, child, w, u[, c[, r]]), whose numbers may be fractions.

    Targets are rows of (node, weight, its own M or None).
    """
    floats = {k: float(v) if isinstance(v, Fraction) else v for k, v in parameters.items()}
    tree = build_tree(*zip(*edges, strict=True))
    if targets:
        nodes, weight, own_min = zip(*targets, strict=True)
        places = np.array([tree.names.index(node) for node in nodes])
        tree = replace(
            tree, targets=Targets(places, np.array(weight, float), np.array(own_min, float))
        )
    return Instance(name, tree, Parameters(**floats))


def tiny_edges(rng, most=9):
    """Rows in fractions, full of ties and zeros, in odd units. Parents come before children."""
    unit = rng.choice([1, 1, Fraction(1, 10), Fraction(1, 3), Fraction(1, 10**7), 10**9])
    top, reach = rng.choice([2, 6, 20]), rng.choice([1, 2, 3, most])
    most_c, most_r = rng.choice([1, 6]), rng.choice([1, 3, 10, 10**9])
    rows = []
    for node in range(1, rng.randint(1, most) + 1):
        w, room = Fraction(rng.randint(0, top)) * unit, rng.randint(0, top) * unit
        parent = rng.randint(max(0, node - reach), node - 1)
        c, r = rng.randint(1, most_c), rng.randint(1, most_r)
        rows.append((f"n{parent}", f"n{node}", w, w + room, c, r))
    return rows


def heavy_edges(rng, most=9):
    """Whole weights up to 1e9, with rises of a few units and costs that nearly tie."""
    top, costs = rng.choice([1, 3, 1000]), rng.choice([[1], [1, 2, 3], [1, 1 + Fraction(1, 2048)]])
    rows = []
    for parent, child, *_, r in tiny_edges(rng, most):
        w = rng.choice([0, 10**9 - rng.randint(0, top), rng.randint(0, 10**9), rng.randint(0, 8)])
        rows.append((parent, child, Fraction(w), w + rng.randint(0, 5), rng.choice(costs), r))
    return rows


def with_rises(tree, cost_limit):
    """The first two arguments of the tree solver."""
    return tree, rises(tree, cost_limit)
