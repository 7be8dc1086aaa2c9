"""Why the least distances cannot be met, in the user's terms."""

from mcdit.core.model.arrays import Ints
from mcdit.core.model.gains import rises
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network, dijkstra
from mcdit.core.solvers.exact.limits import Limits
from mcdit.core.solvers.exact.network.reduced import needed
from mcdit.core.solvers.exact.tree.needs import rounding_of

MOST_NAMED = 24  # nodes of one path


def why_least_is_missed(instance: Instance, cost_limit: float, limits: Limits) -> str:
    """Name the target that is furthest from its least distance, and the path that keeps it near."""
    network, parameters = instance.tree, instance.parameters
    assert isinstance(network, Network)
    targets, least = network.targets.nodes, network.targets.least(parameters.min_strd)
    limit = "at any cost" if parameters.cost_limit is None else f"within K = {cost_limit:.12g}"
    rise = rises(network, cost_limit)
    most, by = dijkstra(network.arcs, network.w + rise, network.source)
    now, via = dijkstra(network.arcs, network.w, network.source)
    need = needed(network, least, now[targets], rounding_of(instance))
    if (missing := need - (most[targets] - now[targets])).max() > 0 or parameters.budget is None:
        at = missing.argmax()
        return (
            f"target '{network.names[targets[at]]}' cannot reach M = {least[at]:.12g} {limit}: "
            f"with every edge raised, its distance is {most[targets[at]]:.12g}, "
            f"by the path {_path(network, by, targets[at])}"
        )
    at, others = need.argmax(), int((need > 0).sum()) - 1
    more = {0: "", 1: ", and so is 1 other"}.get(others, f", and so are {others:,} others")
    return (
        f"reaching the least distances {limit} needs a budget above N = {parameters.budget}: "
        f"target '{network.names[targets[at]]}' is too near{more}. Its M is {least[at]:.12g}, and "
        f"its distance is {now[targets[at]]:.12g}, by the path {_path(network, via, targets[at])}"
    )


def _path(network: Network, via: Ints, target: int) -> str:
    node, names = network.source, [network.root]
    for edge in network.route(via, target):
        node = int(network.tail[edge] + network.head[edge]) - node
        names.append(network.names[node])
    if (hidden := len(names) - MOST_NAMED) > 1:
        names[MOST_NAMED // 2 : -MOST_NAMED // 2] = [f"({hidden:,} more)"]
    return " -> ".join(names)
