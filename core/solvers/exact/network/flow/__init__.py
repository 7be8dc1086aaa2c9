"""Branch and bound for networks with roots, with the linear relaxation solved as a flow.

docs/network-methods.md explains the method. Each module uses only those before it: `problem`,
`contraction`, `subgraph`, `simplex`, `relaxation`, `incumbent`, `branching`, `driver` and `answer`.
"""

from mcdit.core.solvers.exact.network.flow.answer import Others, best_plan, without_needless

__all__ = ["Others", "best_plan", "without_needless"]
