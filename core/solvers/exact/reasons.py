"""Why an instance is infeasible, in the user's terms."""

from mcdit.core.model.gains import rises
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.solvers.exact.dit import solve_dit
from mcdit.core.solvers.exact.limits import Limits
from mcdit.core.solvers.exact.tree import reasons as on_tree


def why_least_is_missed(instance: Instance, cost_limit: float, limits: Limits) -> str:
    """Name a target that stays too near, or the budget that the least distances need."""
    if isinstance(instance.tree, Network):
        from mcdit.core.solvers.exact.network import reasons

        return reasons.why_least_is_missed(instance, cost_limit, limits)
    return on_tree.why_least_is_missed(instance, rises(instance.tree, cost_limit), limits)


def why_srd_is_missed(instance: Instance, cost_limit: float, limits: Limits) -> str:
    """Give the largest SRD within reach."""
    best = solve_dit(instance, cost_limit, 0.0, limits)
    if best.status == "infeasible":
        return why_least_is_missed(instance, cost_limit, limits)
    reason = f"D = {instance.parameters.min_srd:.15g} is out of reach at any cost"
    if best.status == "optimal":
        return f"{reason}: the largest SRD within reach is {best.srd:.15g}"
    return f"{reason}: no plan has an SRD above {best.bound:.15g}"
