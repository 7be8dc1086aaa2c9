"""The search for one target, known as the most vital arcs. docs/network-methods.md explains it."""

from mcdit.core.solvers.exact.network.vital.thresholds import best_plan, suits

__all__ = ["best_plan", "suits"]
