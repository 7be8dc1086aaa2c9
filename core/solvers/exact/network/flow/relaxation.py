"""The linear relaxation of one branch, and the bound that its flow proves.

The bound trusts no pivot. It is summed afresh from the flow, and any flow gives a valid one, so
rounding in the simplex method can only weaken it.
"""

from typing import NamedTuple

import numpy as np

from mcdit.core.jit import Record, inner
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.solvers.exact.network.flow.problem import SUM_ROUNDING, Problem
from mcdit.core.solvers.exact.network.flow.simplex import (
    AT_KINK,
    BELOW,
    BEYOND,
    EMPTY,
    Simplex,
    choose_arc,
    empty_simplex,
    lay_out,
    pivot,
    send,
    set_flows,
    set_potentials,
)
from mcdit.core.solvers.exact.network.flow.subgraph import Subgraph

OUT, FREE, RAISED = range(3)  # the choices for an asset

DUAL_TOLERANCE = 1e-11  # a reduced cost below this share of the largest distance counts as 0
CLEARLY_BELOW = 1e-7  # pivots end this share below the cutoff, so that the proved bound is too
PERTURBATION = 1e-9  # of the lightest weight, added to each demand so that pivots do not cycle
LEAST_PERTURBATION = 1e-14  # of the total weight, since less would vanish in the sums of flows
GOLDEN_RATIO = 0.6180339887498949  # its multiples give each node a different perturbation
PIVOTS_AN_ARC = 20  # a relaxation that takes more is cycling, and its flow is used as it is
WORK_BETWEEN_PAUSES = 20_000


class Node(Record):
    """What is particular to the branch at hand, which is a node of the search tree."""

    budget_left: int  # after the raised assets
    barred_charge: int  # an asset that joins the subgraph with at least this charge is out
    pivots: int


class Relaxation(NamedTuple):
    simplex: Simplex
    node: Node
    choice: Ints  # by asset
    share: Floats  # by asset: how much of its rise the relaxation takes
    gain: Floats  # by asset: flow × rise, under the routing that was last looked at
    carried: Floats  # by arc: its flow. The last entry is a spare, for the tops of trees
    perturbation: float


def empty_relaxation(problem: Problem, sub: Subgraph) -> Relaxation:
    arcs, assets, weight = len(sub.asset), len(sub.charge), problem.weight
    lightest = weight.min(where=weight > 0, initial=weight.max() or 1.0)
    return Relaxation(
        empty_simplex(len(sub.demand), arcs),
        Node.of(budget_left=problem.budget, barred_charge=problem.budget + 1),
        np.zeros(assets, np.int64),
        *(np.zeros(assets), np.zeros(assets), np.zeros(arcs + 1)),
        float(max(PERTURBATION * lightest, LEAST_PERTURBATION * weight.sum())),
    )


@inner
def take_in(relaxation: Relaxation, sub: Subgraph, nodes: int, arcs: int, assets: int) -> None:
    """Extend the choices and the basis to all that has joined the subgraph since it had this size.

    An asset of several links pays an equal part of its charge at each. That relaxes the problem
    further, since the links may then be raised apart, but it keeps the relaxation a flow.
    """
    basis, counts, barred = relaxation.simplex.basis, sub.counts, relaxation.node.barred_charge
    for asset in range(assets, counts.assets):
        relaxation.choice[asset] = FREE if sub.charge[asset] < barred else OUT
    for arc in range(arcs, counts.arcs):
        asset, basis.state[arc] = sub.asset[arc], EMPTY
        basis.kink[arc] = sub.charge[asset] / sub.links[asset] / sub.rise[arc] if asset else 0.0
    for node in range(nodes, counts.nodes):
        basis.above[node], basis.state[sub.entry[node]] = sub.entry[node], BELOW
        perturbation = relaxation.perturbation * (1 + node * GOLDEN_RATIO % 1)
        relaxation.simplex.demand[node] = sub.demand[node] + perturbation


@inner
def first_basis(relaxation: Relaxation, sub: Subgraph) -> None:
    """The present routes carry the flow, and the multiplier is the best gain for a unit charge."""
    simplex, nodes, arcs = relaxation.simplex, sub.counts.nodes, sub.counts.arcs
    basis, forest, flow = simplex.basis, simplex.forest, simplex.flow
    set_costs(relaxation, sub)
    lay_out(sub.graph, basis, forest, nodes, arcs)
    set_flows(sub.graph, basis, forest, flow, simplex.demand, nodes, arcs)
    best, most = 0, 0.0
    for node in range(2, nodes):
        if forest.sense[node] and flow.fixed[node] / forest.kink[node] > most:
            best, most = node, flow.fixed[node] / forest.kink[node]
    if best:
        basis.state[basis.above[best]], basis.above[best] = AT_KINK, -1
        basis.state[0], basis.above[1], basis.kink[0] = BELOW, 0, forest.kink[best]


@inner
def free_all(relaxation: Relaxation, sub: Subgraph, budget: int) -> None:
    """Make every asset free again, and keep the basis.

    While its asset is fixed, an arc's flow passes the kink unnoticed, so the states are set anew.
    """
    simplex, node, nodes, arcs = (
        relaxation.simplex,
        relaxation.node,
        sub.counts.nodes,
        sub.counts.arcs,
    )
    basis, forest, flow = simplex.basis, simplex.forest, simplex.flow
    node.budget_left, node.barred_charge, node.pivots = budget, budget + 1, 0
    for asset in range(1, sub.counts.assets):
        relaxation.choice[asset] = FREE
    lay_out(sub.graph, basis, forest, nodes, arcs)
    multiplier = set_flows(sub.graph, basis, forest, flow, simplex.demand, nodes, arcs)
    for below in range(2, nodes):
        arc = basis.above[below]
        if arc >= 0:
            sent = forest.down[below] * (flow.fixed[below] + multiplier * flow.scaled[below])
            basis.state[arc] = BEYOND if sent > multiplier * basis.kink[arc] else BELOW


@inner
def set_costs(relaxation: Relaxation, sub: Subgraph) -> None:
    """Price the arcs after choices have changed. An asset beyond the budget left is out."""
    basis, choice, left = relaxation.simplex.basis, relaxation.choice, relaxation.node.budget_left
    for asset in range(sub.counts.assets):
        too_dear = (choice[asset] == FREE) & (sub.charge[asset] > left)
        choice[asset] = OUT if too_dear else choice[asset]
    for arc in range(1, sub.counts.arcs):
        chosen, rise = choice[sub.asset[arc]], sub.rise[arc]
        basis.cost[arc] = sub.graph.length[arc] + (rise if chosen == RAISED else 0.0)
        basis.extra[arc] = rise if chosen == FREE else 0.0


@inner
def relax(relaxation: Relaxation, sub: Subgraph, cutoff: float) -> tuple[int, float]:
    """Pivot until the relaxation is solved, or its value is below the cutoff.

    Return an arc and a flow to add along it. That flow is 0 unless the value falls without end,
    and is then enough to take it below the cutoff. The arc is -1 if more pivots are needed.
    """
    graph, counts, simplex, node = sub.graph, sub.counts, relaxation.simplex, relaxation.node
    basis, forest, flow = simplex.basis, simplex.forest, simplex.flow
    nodes, arcs = counts.nodes, counts.arcs
    budget = node.budget_left - lay_out(graph, basis, forest, nodes, arcs)
    for _ in range(4 + WORK_BETWEEN_PAUSES // arcs):
        counts.work += arcs
        set_potentials(graph, basis, forest, flow, nodes, arcs, budget)
        value = largest = 0.0
        for target in sub.targets:
            value += sub.demand[target] * flow.potential[target]
            largest = max(largest, abs(flow.potential[target]))
        error = CLEARLY_BELOW * abs(cutoff) + relaxation.perturbation * largest * nodes
        if value < cutoff - error or node.pivots > PIVOTS_AN_ARC * (arcs + 5):
            return 0, 0.0
        at, rate = choose_arc(graph, simplex, arcs - nodes + 2, DUAL_TOLERANCE * largest)
        if at < 0:
            return 0, 0.0
        node.pivots += 1
        budget -= pivot(graph, simplex, nodes, arcs, at, rate)
        if np.isnan(budget):
            return forest.outside[at], 2 * (abs(value - cutoff) + abs(value) + largest) / rate
    return -1, 0.0


@inner
def prove_bound(
    relaxation: Relaxation, sub: Subgraph, entering: int, step: float
) -> tuple[float, float]:
    """Return the bound that the basis's flow proves, and the multiplier. Set each asset's gain.

    Under any plan, the distance grows along an arc by at most its length, and its rise if it is
    raised. Weighing that by the flows bounds the plan's gain. Flow that fails to reach a node is
    charged at the most that the node's distance can be.
    """
    graph, nodes, arcs, simplex = sub.graph, sub.counts.nodes, sub.counts.arcs, relaxation.simplex
    basis, forest, flow, missing = simplex.basis, simplex.forest, simplex.flow, simplex.steps
    choice, gain, carried = relaxation.choice, relaxation.gain, relaxation.carried
    multiplier = set_flows(graph, basis, forest, flow, sub.demand, nodes, arcs)
    multiplier += send(graph, forest, flow, nodes, entering, step)
    for arc in range(arcs):
        carried[arc] = multiplier * basis.kink[arc] if basis.state[arc] == AT_KINK else 0.0
    carried[entering] += step
    for node in range(2, nodes):
        sent = flow.fixed[node] + multiplier * flow.scaled[node] + flow.moved[node]
        carried[basis.above[node]], missing[node] = forest.down[node] * sent, sub.demand[node]
    for asset in range(sub.counts.assets):
        gain[asset] = 0.0
    bound = credit = carried[0] = 0.0
    for arc in range(1, arcs):
        sent = carried[arc] = carried[arc] if carried[arc] > 0 else 0.0
        missing[graph.head[arc]] -= sent
        missing[graph.tail[arc]] += sent
        # Distances grow in only one direction between two nodes, so of twins the larger counts.
        twin = sub.twin[arc] if sub.twin[arc] < arc else 0
        gain[sub.asset[arc]] += max(sent * sub.rise[arc] - carried[twin] * sub.rise[twin], 0.0)
        bound += sent * max(graph.length[arc], 0.0)
        credit += sent * max(-graph.length[arc], 0.0)
    for node in range(2, nodes):
        bound += (0.0 if missing[node] <= 0 else missing[node]) * sub.highest[node]
    multiplier = multiplier if multiplier > 0 else 0.0
    bound += multiplier * relaxation.node.budget_left
    for asset in range(1, sub.counts.assets):
        reduced_cost = gain[asset] - multiplier * sub.charge[asset]
        if_free = max(reduced_cost, 0.0) if choice[asset] == FREE else 0.0
        bound += gain[asset] if choice[asset] == RAISED else if_free
    sub.counts.work += 2 * arcs
    bound -= credit * (1 - SUM_ROUNDING)
    return bound if abs(bound) < np.inf else np.inf, multiplier


@inner
def set_shares(relaxation: Relaxation, sub: Subgraph) -> None:
    """Read from the potentials how much of each asset's rise the relaxation takes."""
    graph, basis, potential = sub.graph, relaxation.simplex.basis, relaxation.simplex.flow.potential
    share = relaxation.share
    for asset in range(sub.counts.assets):
        share[asset] = 1.0 if relaxation.choice[asset] == RAISED else 0.0
    for arc in range(1, sub.counts.arcs):
        state = basis.state[arc]
        if (basis.extra[arc] > 0) & ((state == AT_KINK) | (state == BEYOND)):
            taken = potential[graph.head[arc]] - potential[graph.tail[arc]] - basis.cost[arc]
            part, asset = 1.0 if state == BEYOND else taken / basis.extra[arc], sub.asset[arc]
            if part > 0:
                share[asset] = min(1.0, share[asset] + part / sub.links[asset])
