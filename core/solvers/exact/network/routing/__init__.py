"""The exact search for many origins and few raises. It can answer any question on any graph."""

from mcdit.core.solvers.exact.network.routing.strategy import MEMORY_LIMIT, best_plan, good_plan
from mcdit.core.solvers.exact.network.routing.workspace import each_alone

__all__ = ["MEMORY_LIMIT", "best_plan", "each_alone", "good_plan"]
