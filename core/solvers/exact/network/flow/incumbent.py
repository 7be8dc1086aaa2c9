"""Try plans, and keep the best one, which is called the incumbent.

A plan is first measured on the subgraph. If it looks best there, it is measured on the whole graph,
and any shorter paths that this finds join the subgraph. Only that second measurement counts.
"""

from typing import NamedTuple

import numpy as np

from mcdit.core.jit import Record, inner
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.exact.network.flow.problem import Problem, lengthen
from mcdit.core.solvers.exact.network.flow.relaxation import FREE, OUT, RAISED, Relaxation
from mcdit.core.solvers.exact.network.flow.subgraph import Subgraph, add_asset, add_path
from mcdit.core.solvers.exact.network.paths import Paths, empty_paths, find_paths

SWAP_CANDIDATES = 20  # the assets that are tried in the place of one of the incumbent's
CLEARLY_SHORTER = 1e-9  # a path joins if it beats the relaxation's distance by this share


class Incumbent(Record):
    gain: float  # or minus infinity while there is no plan
    strd: float
    spent: int
    assets: int  # how many it raises, or -1
    cutoff: float  # a branch that cannot gain more than this has no plan worth finding
    relative_step: float  # a plan worth finding gains more than the incumbent by this share,
    absolute_step: float  # by this amount,
    unit_step: float  # by nearly the data's unit,
    gap: float  # and by this share of the incumbent's SRD
    offered: int  # the number of assets in a plan from elsewhere that is yet to be tried, or -1
    required: int  # the number of assets that the question's branch fixes in
    swap_rounds: int  # so far
    swap_rounds_left: int  # before no swap is known to improve the incumbent


class Plans(NamedTuple):
    """Assets have the subgraph's numbers, but for those in `offered`."""

    incumbent: Incumbent
    best: Ints  # the incumbent's assets
    trial: Ints  # the assets of the plan that is being tried
    offered: Ints
    allowed: Ints  # by asset: the choice that the question's branch makes, which swaps must keep
    added: Floats  # by the problem's arc: how far it is raised, which is 0 between uses
    expected: Floats  # by target: its distance in the subgraph
    paths: Paths


def empty_plans(sub: Subgraph, incumbent: Incumbent) -> Plans:
    best, trial, offered = np.zeros((3, len(sub.charge)), np.int64)
    added, expected = np.zeros(len(sub.asset)), np.full(len(sub.targets), np.inf)
    paths = empty_paths(len(sub.demand), len(sub.asset))
    return Plans(incumbent, best, trial, offered, np.full(len(best), FREE), added, expected, paths)


@inner
def round_shares(plans: Plans, relaxation: Relaxation, sub: Subgraph, least: float) -> int:
    """Make a trial plan of the raised assets and those with the largest shares above `least`.

    Return its size.
    """
    trial, share, choice, count = plans.trial, relaxation.share, relaxation.choice, 0
    for asset in range(1, sub.counts.assets):
        if choice[asset] == RAISED or share[asset] > least:
            at, count = count, count + 1
            while at and share[trial[at - 1]] < share[asset]:
                trial[at], at = trial[at - 1], at - 1
            trial[at] = asset
    size, left = 0, relaxation.node.budget_left
    for asset in trial[:count]:
        if choice[asset] == FREE:
            if sub.charge[asset] > left:
                continue
            left -= sub.charge[asset]
        trial[size], size = asset, size + 1
    return size


@inner
def measure(plans: Plans, sub: Subgraph, problem: Problem, size: int) -> None:
    """Find the subgraph's shortest paths under the trial plan of this size."""
    for asset in plans.trial[:size]:
        lengthen(problem, plans.added, sub.original[asset], 1.0)
    find_paths(sub.graph, plans.added, plans.paths, sub.counts.nodes, sub.targets)
    for asset in plans.trial[:size]:
        lengthen(problem, plans.added, sub.original[asset], 0.0)
    sub.counts.work += sub.counts.arcs


@inner
def try_plan(plans: Plans, sub: Subgraph, problem: Problem, size: int) -> None:
    """Make the trial plan the incumbent if it is better, and within the question's branch."""
    missing = plans.incumbent.required
    for asset in plans.trial[:size]:
        missing -= 1 if plans.allowed[asset] == RAISED else 0
        if plans.allowed[asset] == OUT:
            return
    if not missing:
        _keep_if_better(plans, sub, problem, size)


@inner
def try_offered(plans: Plans, sub: Subgraph, problem: Problem) -> None:
    size, plans.incumbent.offered = plans.incumbent.offered, -1
    for at in range(size):
        plans.trial[at] = add_asset(sub, problem, plans.offered[at])
    _keep_if_better(plans, sub, problem, size)


@inner
def _keep_if_better(plans: Plans, sub: Subgraph, problem: Problem, size: int) -> None:
    measure(plans, sub, problem, size)
    trial, spent = plans.trial[:size], 0
    for asset in trial:
        spent += sub.charge[asset]
    if _if_better(plans, problem, sub.targets, spent)[0] < 0:
        return
    for at in range(len(sub.targets)):
        plans.expected[at] = plans.paths.distance[sub.targets[at]]
    for asset in trial:
        lengthen(problem, plans.added, sub.original[asset], 1.0)
    add_shorter_paths(plans, sub, problem)
    gain, strd = _if_better(plans, problem, problem.targets, spent)
    if gain >= 0:
        best = plans.incumbent
        best.gain, best.strd, best.spent, best.assets = gain, strd, spent, size
        for at in range(size):
            plans.best[at] = trial[at]
        step = max(best.relative_step * gain + best.absolute_step, best.unit_step)
        best.cutoff = max(best.cutoff, gain + max(step, best.gap * (problem.srd + gain)))
        best.swap_rounds_left = size + 1


@inner
def price_paths(plans: Plans, relaxation: Relaxation, sub: Subgraph, problem: Problem) -> None:
    """Add the paths that beat the relaxation's distances, under the shares that it takes."""
    potential = relaxation.simplex.flow.potential
    for at in range(len(sub.targets)):
        plans.expected[at] = potential[sub.targets[at]] * (1 - CLEARLY_SHORTER)
    for asset in range(1, sub.counts.assets):
        lengthen(problem, plans.added, sub.original[asset], relaxation.share[asset])
    add_shorter_paths(plans, sub, problem)


@inner
def add_shorter_paths(plans: Plans, sub: Subgraph, problem: Problem) -> None:
    """Search the whole graph under `added` for paths that beat `expected`, and clear `added`."""
    graph, targets = problem.graph, problem.targets
    find_paths(graph, plans.added, plans.paths, len(graph.first), targets)
    for asset in range(1, sub.counts.assets):
        lengthen(problem, plans.added, sub.original[asset], 0.0)
    for at in range(len(targets)):
        if plans.paths.distance[targets[at]] < plans.expected[at]:
            add_path(sub, problem, plans.paths, targets[at])
    sub.counts.work += len(graph.head)


@inner
def route_gains(plans: Plans, sub: Subgraph, problem: Problem, gain: Floats) -> float:
    """Set each asset's gain on the paths that were just measured.

    If targets are too near, only the path to the one that lacks most counts, with a flow of 1.
    Return what that target lacks, or 0.
    """
    paths = plans.paths
    for asset in range(sub.counts.assets):
        gain[asset] = 0.0
    nearest, most = -1, 0.0
    for at in range(len(sub.targets)):
        lacking = problem.need[at] - paths.distance[sub.targets[at]]
        if lacking > most:
            nearest, most = at, lacking
    for at in range(len(sub.targets)):
        node = sub.targets[at]
        flow = sub.demand[node] if nearest < 0 else 1.0 if at == nearest else 0.0
        while flow and node:
            arc = paths.via[node]
            gain[sub.asset[arc]] += flow * sub.rise[arc]
            node = sub.graph.tail[arc]
    return most


@inner
def try_swaps(plans: Plans, sub: Subgraph, problem: Problem, gain: Floats) -> None:
    """Drop the incumbent's next asset, or none, and try those that gain most on the new routes.

    `gain` is workspace.
    """
    best, trial = plans.incumbent, plans.trial
    best.swap_rounds_left, best.swap_rounds = best.swap_rounds_left - 1, best.swap_rounds + 1
    dropped, size, left = best.swap_rounds % (best.assets + 1), 0, problem.budget - best.spent
    for at in range(best.assets):
        if at == dropped:
            left += sub.charge[plans.best[at]]
        else:
            trial[size], size = plans.best[at], size + 1
    measure(plans, sub, problem, size)
    lacking = route_gains(plans, sub, problem, gain)
    if not lacking:
        lacking = best.gain
        for node in sub.targets:
            lacking -= sub.demand[node] * plans.paths.distance[node]
    for asset in plans.best[: best.assets]:
        gain[asset] = 0.0
    assets = sub.counts.assets
    for _ in range(SWAP_CANDIDATES):
        chosen = 0
        for asset in range(1, assets):
            if gain[asset] > gain[chosen] and sub.charge[asset] <= left:
                chosen = asset
        if not chosen or gain[chosen] < lacking:
            break
        trial[size], gain[chosen] = chosen, 0.0
        try_plan(plans, sub, problem, size + 1)


@inner
def _if_better(plans: Plans, problem: Problem, targets: Ints, spent: int) -> tuple[float, float]:
    """Return the gain and the StRD of the distances just found, if they beat the incumbent's.

    Otherwise the gain is -1. Ties go to the larger StRD, and then to less spending.
    """
    best, gain, strd = plans.incumbent, 0.0, np.inf
    for at in range(len(targets)):
        distance = plans.paths.distance[targets[at]]
        if distance < problem.need[at]:
            return -1.0, strd
        gain += problem.weight[at] * distance
        strd = min(strd, problem.present[at] + distance)
    if gain < best.gain or (gain == best.gain and (strd, -spent) <= (best.strd, -best.spent)):
        return -1.0, strd
    return gain, strd
