"""Which of the three searches takes a question."""

from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.model.assets import with_assets
from mcdit.core.solvers.exact import network
from mcdit.core.solvers.exact.network.flow import answer
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.question import Question
from mcdit.core.solvers.stop import Stop
from tests.support.networks import town

MESH = replace(mesh := town(4, side=8, targets=30).network(), one_way=np.zeros_like(mesh.one_way))
ONE_TARGET = town(4, side=8, targets=1).network()
TRIPS = replace(MESH, targets=replace(MESH.targets, origins=np.full(30, MESH.source)))
DISTRICTS = with_assets(MESH, [f"district {edge // 4}" for edge in range(len(MESH))])


def closing(graph, budget):
    return Question(graph, np.full(len(graph), np.inf), np.zeros(len(graph.targets)), budget, 999.0)


def delaying(graph, budget):
    return Question(graph, graph.w / 8, np.zeros(len(graph.targets)), budget)


@pytest.fixture
def searches(monkeypatch):
    """A function from a question to its outcome and the names of the searches that took it."""
    taken = []
    for name in "flow", "routing", "vital":

        def noted(*given, name=name, search=getattr(network, name).best_plan):  # noqa: B008
            taken.append(name)
            return search(*given)

        monkeypatch.setattr(getattr(network, name), "best_plan", noted)
    return lambda question: (network.best_plan(question, Limits.of(99, Stop())), taken)


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        (closing(ONE_TARGET, 1), "vital"),
        (delaying(TRIPS, 4), "routing"),
        (closing(MESH, 3), "routing"),
        (delaying(DISTRICTS, 5), "routing"),
        (delaying(MESH, 3), "flow"),
        (closing(MESH, 9), "flow"),
    ],
)
def test_the_instance_decides(question, expected, searches):
    found, taken = searches(question)
    assert (found.status, taken) == ("optimal", [expected])


def test_a_weak_bound_hands_few_raises_over_to_the_routing_search(searches, monkeypatch):
    question = closing(with_assets(MESH, exempt=np.arange(len(MESH)) < 12), 4)
    best = answer.best_plan(question, Limits.of(99, Stop()))
    monkeypatch.setattr(answer, "WORK_BEFORE_GREEDY", 1)
    monkeypatch.setattr(answer, "WEAK_BOUND", 1.0)
    found, taken = searches(question)
    assert (found.status, found.srd, taken) == ("optimal", best.srd, ["flow", "routing"])


def test_a_later_part_of_such_a_search_is_handed_over_at_once(searches):
    question = closing(with_assets(MESH, exempt=np.arange(len(MESH)) < 12), 4)
    best = answer.best_plan(question, Limits.of(99, Stop()))
    found, taken = searches(replace(question, incumbent=best.raised, first_bound=2 * best.srd))
    assert (found.status, found.srd, taken) == ("optimal", best.srd, ["flow", "routing"])


@pytest.mark.parametrize(("work", "expected"), [(10**9, ["flow"]), (1, ["flow", "vital"])])
def test_huge_rises_on_one_target_go_to_the_flow_search_only_for_a_moment(
    work, expected, searches, monkeypatch
):
    monkeypatch.setattr(answer, "WORK_AT_ONCE", work)
    found, taken = searches(Question(ONE_TARGET, np.full(len(ONE_TARGET), 1e4), np.zeros(1), 1))
    assert (found.status, taken) == ("optimal", expected)
