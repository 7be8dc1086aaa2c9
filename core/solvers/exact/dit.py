"""The exact answer to a `Question`, by the solver for trees or by those for networks.

The networks' package is imported only when it is needed.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mcdit.core.model.network import Graph, as_network
from mcdit.core.model.plan import targets_of
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.tree.strategy import solve_dit
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.protocol import Outcome
from mcdit.core.solvers.question import Question


def best_plan(question: Question, limits: Limits) -> Outcome:
    if question.scale > 1:
        return _in_whole_numbers(question, limits)
    graph, (branch, *others) = question.graph, question.branches
    if not question.is_on_tree or others or branch.fixed_in:
        from mcdit.core.solvers.exact import network

        return network.best_plan(replace(question, graph=as_network(graph)), limits)
    assert isinstance(graph, Tree)
    rise = question.rise  # the tree solver is quick enough to need no incumbent
    if branch.fixed_out:
        rise = np.where(np.isin(graph.head, branch.fixed_out), 0.0, rise)
    goals = question.min_srd, question.gap, question.rounding
    return solve_dit(graph, rise, question.least, question.budget, limits, *goals)


@lru_cache(maxsize=2)  # the networks' solvers keep their work by graph
def scaled(graph: Graph, scale: int) -> Graph:
    """With the targets' weights counted in so many parts of 1, which makes them whole numbers."""
    targets = targets_of(graph)
    return replace(graph, targets=replace(targets, weight=np.rint(targets.weight * scale)))


def _in_whole_numbers(question: Question, limits: Limits) -> Outcome:
    """Sums of whole numbers are exact. Every SRD is multiplied on the way in, and divided after."""
    scale, goal = question.scale, question.min_srd or 0.0
    whole_goal = float(round(goal * scale))

    def divided(bound: float | None) -> float | None:
        """Rounding must not carry a bound across the goal."""
        if bound is None:
            return None
        if bound < whole_goal:
            return min(bound / scale, math.nextafter(goal, 0))
        return max(bound / scale, goal)

    def multiplied(bound: float | None) -> float | None:
        return bound and math.nextafter(math.nextafter(bound, math.inf) * scale, math.inf)

    branches = tuple(each._replace(bound=multiplied(each.bound)) for each in question.branches)
    graph = scaled(question.graph, scale)
    whole = replace(question, graph=graph, min_srd=whole_goal, branches=branches)
    whole = replace(whole, scale=1, first_bound=multiplied(question.first_bound))
    found = best_plan(whole, limits)
    return found.but(
        srd=found.srd and found.srd / scale,
        bound=divided(found.bound),
        first_bound=divided(found.first_bound),
        branches=tuple(each._replace(bound=divided(each.bound)) for each in found.branches),
    )
