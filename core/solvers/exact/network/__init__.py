"""The exact method for networks. docs/network-methods.md explains its searches and the choice."""

from mcdit.core.solvers.exact.limits import Limits
from mcdit.core.solvers.exact.network import flow, routing
from mcdit.core.solvers.protocol import Outcome
from mcdit.core.solvers.question import Question


def best_plan(question: Question, limits: Limits) -> Outcome:
    targets = question.graph.targets
    assert targets is not None
    return (flow if targets.origins is None else routing).best_plan(question, limits)
