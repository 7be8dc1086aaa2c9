"""X"""

from contextlib import suppress

import numpy as np

from mcdit.core.model.arrays import Floats
from mcdit.core.model.instance import MAX_BUDGET, Instance
from mcdit.core.model.plan import distances, targets_of
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.tree.model import build_model
from mcdit.core.solvers.exact.tree.needs import rounding_of
from mcdit.core.solvers.exact.tree.reductions import cheapest_cover
from mcdit.core.solvers.limits import LimitReached, Limits

# The most nodes of one path that a reason names.
MOST_NAMED = 24
# The exact budget that is needed is left out of a reason if it takes more workspace than this.
REASON_WORKSPACE = 1 << 21


def why_least_is_missed(instance: Instance, rise: Floats, limits: Limits) -> str:
    """Name the target that cannot reach its least distance, or else the budget that they need."""
    tree, parameters = instance.graph, instance.parameters
    assert isinstance(tree, Tree)
    targets = targets_of(tree)
    least = targets.least(parameters.min_strd)
    model = build_model(tree, rise, least, MAX_BUDGET, rounding=rounding_of(instance))
    cost_limit = parameters.cost_limit
    within = "at any cost" if cost_limit is None else f"within K = {cost_limit:.15g}"
    if not model.reachable:
        most = distances(tree, tree.w + rise)[targets.nodes]
        at = int(np.where(least > 0, most - least, np.inf).argmin())
        return (
            f"{'target' if tree.targets else 'leaf'} '{tree.names[targets.nodes[at]]}' cannot "
            f"reach M = {least[at]:.15g} {within}: "
            f"with every edge above it raised, its distance is {most[at]:.15g}"
            f"{_by_the_path(tree, targets.nodes[at]) if tree.targets else ''}"
        )
    needed = "above"
    with suppress(LimitReached, MemoryError):
        if cover := cheapest_cover(model, limits.smaller(REASON_WORKSPACE)):
            needed = f"of {cover.spent}, but"
    goal = f"M = {least[0]:.15g}" if least.min() == least.max() else "each target's M"
    reason = f"reaching {goal} {within} needs a budget {needed} N = {parameters.budget}"
    if tree.targets is None:
        return reason
    now = distances(tree, tree.w)[targets.nodes]
    at = int((least - now).argmax())
    return (
        f"{reason}: target '{tree.names[targets.nodes[at]]}' is too near. Its M is "
        f"{least[at]:.15g}, and its distance is {now[at]:.15g}"
        f"{_by_the_path(tree, targets.nodes[at])}"
    )


def _by_the_path(tree: Tree, node: int) -> str:
    path = [node]
    while tree.parent[path[-1]] >= 0:
        path.append(tree.parent[path[-1]])
    names = [tree.root, *(tree.names[edge] for edge in reversed(path))]
    if (hidden := len(names) - MOST_NAMED) > 1:
        names[MOST_NAMED // 2 : -MOST_NAMED // 2] = [f"({hidden:,} more)"]
    return f", by the path {' -> '.join(names)}"
