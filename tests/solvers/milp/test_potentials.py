"""Networks and trees with targets, against every set of edges."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.solvers.problems import problem_of
from mcdit.core.solvers.search import solve
from tests.support.meshes import DETOUR, mesh, plans, tiny_instance

MILP = Options("milp")


def best(graph, parameters, cost_limit):
    valid = [
        x for x in plans(graph, cost_limit, parameters.budget) if not x.fault(parameters, graph)
    ]
    return max((problem_of(parameters).objective(parameters, plan) for plan in valid), default=None)


def check(instance):
    graph, parameters = instance.tree, instance.parameters
    result = solve(instance, MILP)
    expected = best(
        graph,
        parameters,
        parameters.cost_limit or graph.full_cost() * (parameters.problem == "mcdit"),
    )
    assert result.status == ("infeasible" if expected is None else "optimal"), instance.name
    if expected is None:
        return
    if parameters.problem != "mcdit":
        assert math.isclose(result.objective, expected, rel_tol=1e-9), instance.name
    elif result.cost:
        assert best(graph, parameters, result.cost * (1 - 1e-6)) is None, instance.name
    raised = [x.edge - 1 if x.edge else graph.names.index(x.child) for x in result.upgrades]
    for edge in raised:
        fewer = recompute(graph, np.array([x for x in raised if x != edge], np.int64), result.cost)
        left = problem_of(parameters).objective(parameters, fewer)
        worse = parameters.problem != "mcdit" and left < result.objective
        assert worse or fewer.fault(parameters, graph), (instance.name, edge)


@pytest.mark.parametrize("problem", ["dit", "cit", "mcdit"])
def test_answers_match_enumeration_with_no_raise_to_spare(problem):
    for seed in range(50):
        check(tiny_instance(seed, problem))


@pytest.mark.parametrize("problem", ["dit", "cit"])
def test_a_closed_road_hides_no_small_detour(problem):
    for seed in [*range(20), 334]:
        check(tiny_instance(seed, problem, closed=1e15))


def test_no_path_passes_through_a_zone():
    network = mesh([("s", "z", 1, 1), ("z", "t", 1, 1), ("s", "t", 5, 7)], ["t"])
    zoned = replace(network, zone=np.array([name == "z" for name in network.names]))
    found = [solve(Instance("", x, Parameters(9, budget=1)), MILP).srd for x in (network, zoned)]
    assert found == [2, 7]


def test_infeasible_names_the_target_and_its_path():
    result = solve(Instance("", mesh(DETOUR, ["t"]), Parameters(10, 8)), MILP)
    assert result.reason == "target t cannot reach M = 8 with its whole path raised, by edge 3"
