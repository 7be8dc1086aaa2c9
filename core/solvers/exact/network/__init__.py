"""The exact method for networks: three searches, and the choice among them.

Each search is exact on what it takes, so the choice only decides how long an answer takes. It
depends on no clock. docs/network-methods.md explains the searches, and the limits below.
"""

import math

import numpy as np

from mcdit.core.model.assets import EXEMPT, charges
from mcdit.core.model.network import Network
from mcdit.core.solvers.exact.network import flow, routing, vital
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.protocol import Outcome
from mcdit.core.solvers.question import Question

# The routing search takes about five times as long with each further raise.
FEW_RAISES = 3  # with a penalty, it ends about as soon as the flow search has its first bound
MOST_RAISES = 7  # up to here, it takes over if the flow search's bound turns out to be weak
MOST_RAISES_IF_SPARSE = 4  # on a sparse network, branching soon mends that bound
SPARSE = 2.6  # arcs for each node. Water networks have about 2.3, and road networks 3 or more
LARGE_ASSETS = 2.5  # arcs for each asset. The flow bound is weak once assets are more than streets


def best_plan(question: Question, limits: Limits) -> Outcome:
    network = question.graph
    assert isinstance(network, Network)
    raises, capped = _raises(network, question.budget), question.penalty < math.inf
    no_flow = network.targets.origins is not None or _has_large_assets(network)
    if (capped or no_flow) and (found := _by_vital(question, limits)):
        return found
    if no_flow or (capped and raises <= FEW_RAISES):
        return routing.best_plan(question, limits)
    is_sparse = len(network.arcs.head) < SPARSE * len(network.names)
    most = MOST_RAISES_IF_SPARSE if is_sparse else MOST_RAISES
    if_slow = _by_vital if len(network.targets) == 1 and not capped else None
    if_weak = routing.best_plan if raises <= most else None
    return flow.best_plan(question, limits, flow.Others(if_slow, if_weak))


def _by_vital(question: Question, limits: Limits) -> Outcome | None:
    return vital.best_plan(question, limits) if vital.suits(question) else None


def _raises(network: Network, budget: int | None) -> float:
    """How many assets of the mean charge the budget pays for."""
    charge = charges(network)
    mean = float(charge.sum(dtype=float) / max(1, np.count_nonzero(charge)))
    return math.inf if budget is None or not mean else budget // mean


def _has_large_assets(network: Network) -> bool:
    if network.assets is None or network.assets.of_nodes:
        return False
    asset = network.assets.forward[network.arcs.edge]
    sizes = np.bincount(asset[asset != EXEMPT])
    return bool(sizes.sum() > LARGE_ASSETS * np.count_nonzero(sizes))
