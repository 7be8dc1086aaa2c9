"""What the searches ask of a tree or a network at one cost limit.

The networks' package is imported only for a network.
"""

from dataclasses import replace

import numpy as np

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.gains import rises
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.network import Network
from mcdit.core.model.tolerance import ROUNDING
from mcdit.core.solvers.exact.limits import Limits
from mcdit.core.solvers.exact.tree import dit as tree_dit
from mcdit.core.solvers.exact.tree import needs as tree_needs
from mcdit.core.solvers.exact.tree.needs import needs_of, rounding_of
from mcdit.core.solvers.protocol import Outcome


def solve_dit(
    instance: Instance,
    cost_limit: float,
    floor: float,
    limits: Limits,
    min_srd: float | None = None,
    gap: float = 0.0,
) -> Outcome:
    """Every target keeps its least distance, and `floor` too. The instance's K and D are not used.

    With `min_srd`, stop once it is clear whether that can be met. The bound is then under it only
    if it cannot.
    """
    graph, budget, rounding = instance.tree, instance.parameters.budget, rounding_of(instance)
    if isinstance(graph, Network):
        from mcdit.core.solvers.exact.network import dit

        least = graph.targets.least(instance.parameters.min_strd, floor)
        rise = rises(graph, cost_limit)
        return dit.solve_dit(graph, rise, least, budget, limits, min_srd, gap, rounding)
    each, rise = _least(instance, floor), rises(graph, cost_limit, faint=rounding < ROUNDING)
    return tree_dit.solve_dit(graph, rise, each, budget, limits, min_srd, gap, rounding)


def least_cost(instance: Instance, raised: Ints) -> float | None:
    """The lowest cost limit at which raising these edges meets M and D, if there is one."""
    if isinstance(instance.tree, Network):
        from mcdit.core.solvers.exact.network import least_cost as network_cost

        return network_cost.least_cost(instance, raised)
    return tree_needs.least_cost(instance, raised)


def without_needless(
    instance: Instance, raised: Ints, cost_limit: float, floor: float, min_srd: float
) -> Ints:
    """Drop raises until each is needed for a least distance, for `floor` or for `min_srd`."""
    graph = instance.tree
    if isinstance(graph, Network):
        from mcdit.core.solvers.exact.network import needless

        return needless.without_needless(_as_mcdit(instance, floor, min_srd), raised, cost_limit)
    wanted = needs_of(graph, _least(instance, floor), min_srd, rounding_of(instance))
    return tree_needs.without_needless(graph, raised, rises(graph, cost_limit, faint=True), wanted)


def _as_mcdit(instance: Instance, floor: float, min_srd: float) -> Instance:
    """With these as its goals. MCDIT may let off less for rounding, so they are lowered by that."""
    graph, min_strd = instance.tree, max(instance.parameters.min_strd, floor)
    assert isinstance(graph, Network)
    posed = Instance(instance.name, graph, Parameters(min_strd=min_strd, min_srd=min_srd))
    share, targets = 1 - max(0.0, rounding_of(instance) - rounding_of(posed)), graph.targets
    own_min = np.maximum(targets.own_min, floor) * share
    if not np.array_equal(own_min, targets.own_min, equal_nan=True):
        graph = replace(graph, targets=replace(targets, own_min=own_min))
    goals = Parameters(min_strd=min_strd * share, min_srd=min_srd * share)
    return Instance(instance.name, graph, goals)


def _least(instance: Instance, floor: float) -> Floats | float:
    """The least distance of each target, or of all a tree's leaves."""
    targets, min_strd = instance.tree.targets, instance.parameters.min_strd
    return max(min_strd, floor) if targets is None else targets.least(min_strd, floor)
