"""No false claim, where rounding, fixed edges and extreme numbers could lead HiGHS to one.

`MCDIT_TEST_SEEDS=1000:3000` tries 3,000 other instances, from seed 1,000 on.
"""

import os
import random
from pathlib import Path

import numpy as np
import pytest

from mcdit.core.formats.read import read_instances
from mcdit.core.model.building.build import build_tree
from mcdit.core.model.building.network import Target, with_targets
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.solvers.milp import highs, proof
from mcdit.core.solvers.search import solve
from tests.support.meshes import mesh
from tests.support.trees import instance

MILP = Options("milp")
FIRST, COUNT = map(int, os.environ.get("MCDIT_TEST_SEEDS", "0:90").split(":"))


@pytest.mark.parametrize(
    ("name", "objective", "raises"),
    [
        ("negative-detour", 0.14609, 0),
        ("nothing-needed", 0, 0),
        ("false-optimal", 1_003_000_000.51, 1),
        ("presolve", 2.020000004, 3),
        ("weights-far-apart", 2, 4),
        ("refused-model", 0, 0),
    ],
)
def test_inputs_that_once_got_a_false_claim(name, objective, raises):
    [given] = read_instances([Path(__file__).parent / "faults" / f"{name}.json"])
    result = solve(given, MILP)
    assert (result.status, len(result.upgrades)) == ("optimal", raises)
    assert result.objective == pytest.approx(objective, rel=1e-9, abs=0)


def extreme_instance(seed):
    """Many edges are fixed. Lengths, rises, costs, charges or weights may lie far apart.

    Also returns the plan from which the goals were drawn.
    """
    rng = random.Random(seed)

    def sizes(*extremes):
        return [1, 1, *rng.sample(extremes, rng.choice([0, 0, 1, 2]))]

    base, unit = rng.choice([0, 0, 0, 1e6, 1e9]), rng.choice([1, 1, 0.01, 0.00137])
    rises, costs = sizes(1e-9, 1e-6, 0.01, 1e3, 1e6, 1e9, 1e12, 1e15), sizes(1e-9, 1e-3, 1e6)
    charges, weights = sizes(10**6, 10**12), sizes(0, 1e-9, 1e-4, 1e6, 1e9, 1e12)
    nodes, fixed, top = rng.randint(5, 20), rng.choice([0.1, 0.3, 0.6]), rng.choice([3, 300])
    ends = [(rng.randrange(max(0, at - rng.choice([2, 9])), at), at) for at in range(1, nodes)]
    if meshed := rng.random() < 0.7:
        ends += [rng.sample(range(nodes), 2) for _ in range(rng.randint(0, 8))]
    rows = []
    for tail, head in ends:
        w = base + rng.randint(0, top) * unit
        rise = (rng.random() > fixed) * rng.randint(1, top) * unit * rng.choice(rises)
        prices = rng.randint(1, 3) * rng.choice(costs), rng.randint(0, 4) + rng.choice(charges)
        rows.append((f"n{tail}", f"n{head}", w, w + rise, *prices))
    chosen = rng.sample(range(1, nodes), rng.randint(1, nodes - 1))
    targets = [Target(f"n{node}", rng.choice(weights)) for node in chosen]
    if meshed:
        graph = mesh(rows, targets, np.array([rng.random() < 0.2 for _ in rows]))
    else:
        graph = build_tree(*zip(*rows, strict=True))
        graph = with_targets(graph, targets) if rng.random() < 0.5 else graph

    # The goals lie at or near what some plan gives.
    raised = np.flatnonzero([rng.random() < 0.3 for _ in range(len(graph))])
    cost_limit = rng.choice([graph.full_cost(), *(graph.c * (graph.u - graph.w))]) or 1.0
    now, plan = (recompute(graph, each, cost_limit) for each in (raised[:0], raised))
    strd = now.strd + (plan.strd - now.strd) * rng.choice([0, 0, 1, 0.5, 0.9])
    srd = now.srd + (plan.srd - now.srd) * rng.choice([1, 1, 0.5, 1e-6, 1.01])
    budget = max(1, plan.budget_used - rng.choice([0, 0, 1, plan.budget_used // 2]))
    l1_cost = float((graph.c[plan.raised] * (plan.new_w - graph.w[plan.raised])).sum())
    parameters = [
        Parameters(cost_limit, strd, budget),
        Parameters(None, strd, budget, srd),
        Parameters(cost_limit, 0, budget, lam=rng.choice([0.5, 0.9, 1])),
        Parameters(cost_limit, strd, None, srd, minimize="budget"),
        Parameters(None, 0, budget, close=True, penalty=rng.choice([None, 1e3, 1e6, 1e9, 1e12])),
        Parameters(l1_cost, strd, budget, norm="l1"),
        Parameters(None, strd, budget, srd, norm="l1"),
    ]
    return Instance(f"seed {seed}", graph, parameters[seed % 7]), plan._replace(cost=l1_cost)


def known_objective(given, drawn):
    """That of a checked plan: the exact method's or, under l1, the one that set the goals."""
    asked = given.parameters
    if asked.norm != "l1":
        return solve(given, Options()).objective
    if drawn.budget_used > asked.budget or drawn.srd < (asked.min_srd or 0):
        return None
    # The goals are sums of whole weights, whose rounding a tiny rise may be unable to make up.
    blurred = (drawn.new_w - given.graph.w[drawn.raised] < 1e-6 * drawn.strd).any()
    return None if blurred else drawn.srd if asked.min_srd is None else drawn.cost


def false_claim(result, known):
    """What a plan with the `known` objective refutes, if anything."""
    if known is None or result.status == "infeasible":
        return None if known is None else f"infeasible, but a plan has {known}"
    share = 1e-5 if result.problem == "mcdit" else 1e-6 if result.parameters.norm == "l1" else 1e-9
    beyond = result.bound - known if result.problem in ("mcdit", "budget") else known - result.bound
    refuted = beyond > share * result.bound
    return f"{result.status} with bound {result.bound}, but a plan has {known}" if refuted else None


@pytest.mark.parametrize("greedy", [True, False], ids=["with cheap plans", "HiGHS alone"])
def test_no_false_claim_on_extreme_numbers(monkeypatch, greedy):
    monkeypatch.setattr(proof, "MOST_RUNS", 20)  # more would only turn a few into proofs, slowly
    if not greedy:
        monkeypatch.setattr(proof, "greedy_plan", lambda *_: np.arange(0))
    seeds, proved = range(FIRST + greedy, FIRST + COUNT, 2), 0
    for seed in seeds:
        given, drawn = extreme_instance(seed)
        result = solve(given, MILP)
        assert false_claim(result, known_objective(given, drawn)) is None, seed
        proved += result.status in ("optimal", "infeasible")
    assert proved >= 0.9 * len(seeds)


@pytest.mark.parametrize("bound", [-np.inf, 1.0], ids=["infeasible", "optimal"])
def test_a_claim_that_the_greedy_plan_refutes_is_not_passed_on(monkeypatch, bound):
    def run_until(solver, program, *_):
        solution = np.zeros(len(program.upper)) if bound > 0 else None
        return highs.Run(True, solution, bound, "")

    monkeypatch.setattr(highs, "run_until", run_until)
    star = [("s", "a", 0, 5), ("s", "b", 0, 4), ("s", "c", 0, 3)]
    result = solve(instance(star, cost_limit=9, budget=2), MILP)
    assert (result.status, result.objective, result.bound) == ("feasible", 9, 12)
    assert "tolerances are too coarse" in result.reason
