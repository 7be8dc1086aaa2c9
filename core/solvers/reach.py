"""What a graph has now, and the most that a cost limit and a budget can make of it."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.assets import charges
from mcdit.core.model.gains import cost_limit_of, full_cost
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.model.options import Options
from mcdit.core.model.plan import distances, recompute
from mcdit.core.solvers.question import question_of
from mcdit.core.solvers.search import conclude, prepare
from mcdit.core.solvers.stop import Stop


@dataclass(frozen=True)
class Reach:
    name: str
    edges: int
    leaves: int | None  # None in a network
    depth: int  # the most edges that it takes to get to a node
    total_charge: int  # the budget at which every edge can be raised
    full_cost: float  # the cost limit at which every edge can reach its ceiling
    cost_limit: float
    budget: int | None
    strd: float
    srd: float
    max_strd: float | None  # the highest M within reach
    max_srd: float | None  # the highest D within reach, whatever the StRD
    proved: bool  # both figures. If not, more may be possible
    targets: int
    strd_proved: bool
    srd_proved: bool
    strd_bound: float | None  # no plan has more
    srd_bound: float | None
    reason: str | None  # why a figure is not proved, or why no plan keeps the targets' own M


def as_plain_dit(instance: Instance) -> Instance:
    """What `inspect` and the frontier start from. Without K, every edge may reach its ceiling."""
    if instance.parameters.norm == "l1":
        raise InputError(
            f"{instance.name}: the l1 norm goes with DIT, MCDIT and least budget alone"
        )
    return instance.attack(cost_limit=cost_limit_of(instance.graph, instance.parameters))


def reach(instance: Instance, options: Options) -> Reach:
    """Without a cost limit, every edge may rise to its ceiling. M and D are not used."""
    instance, options = as_plain_dit(instance), instance.limited(options)
    graph, given = instance.graph, instance.parameters
    prepare(options, len(graph), isinstance(graph, Network))
    start, cost_limit, endings = perf_counter(), given.cost_limit or 0.0, []
    now, hops = recompute(graph, np.arange(0), 0.0), distances(graph, np.ones(len(graph)))
    raisable = question_of(instance, full_cost(graph, given)).raisable()
    for lam, share in (None, 0.5), (1.0, 1.0):  # the SRD may take half the time, the StRD the rest
        left = options.time_limit and max(1e-9, share * options.time_limit - perf_counter() + start)
        endings.append(conclude(instance.but(lam=lam), replace(options, time_limit=left), Stop()))
    widest, longest = (ending.answer for ending in endings)
    plans = [ending.plan for ending in endings if ending.plan]
    max_strd = max((plan.strd for plan in plans), default=None)
    max_srd = max((plan.srd for plan in plans), default=None)
    none = "infeasible" in (widest.status, longest.status)
    strd_proved, srd_proved = (none or each.status == "optimal" for each in (longest, widest))
    return Reach(
        name=instance.name,
        edges=len(graph),
        leaves=None if isinstance(graph, Network) else len(graph.leaves()),
        depth=int(hops[hops < np.inf].max()),
        total_charge=int(charges(graph)[raisable].sum()),
        full_cost=full_cost(graph, given),
        cost_limit=cost_limit,
        budget=given.budget,
        strd=now.strd,
        srd=now.srd,
        max_strd=max_strd,
        max_srd=max_srd,
        proved=strd_proved and srd_proved,
        targets=len(now.reached),
        strd_proved=strd_proved,
        srd_proved=srd_proved,
        strd_bound=longest.bound and max(longest.bound, max_strd or 0.0),
        srd_bound=widest.bound and max(widest.bound, max_srd or 0.0),
        reason=longest.reason
        if longest.status == "infeasible"
        else widest.reason or longest.reason,
    )
