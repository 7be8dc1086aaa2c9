"""How each method takes on an instance: its search, and how it solves one subproblem.

The exact method runs each problem's own search. The paper's has searches of its own. The MILP
method solves what one model can say in one subproblem, and else runs the problem's search with
HiGHS behind each question.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any
from weakref import WeakSet

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Graph
from mcdit.core.model.options import Method, Options
from mcdit.core.model.plan import penalty_of
from mcdit.core.solvers.exact.canonical import Canonical, canonical
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.problems import problem_of
from mcdit.core.solvers.problems.base import Solver
from mcdit.core.solvers.protocol import Answer, Ask, Outcome, Progress, Subproblem
from mcdit.core.solvers.question import Question, is_on_tree
from mcdit.core.solvers.stop import Stop

_MODULES = {"exact": "exact.dit", "milp": "milp", "paper": "paper"}
_noted = WeakSet[Graph]()  # the jobs of a sweep share a graph, and one note


@cache
def load(method: Method) -> Any:
    """The method's module, which is imported only once it is used."""
    return import_module(f"mcdit.core.solvers.{_MODULES[method]}")


def check(instance: Instance, options: Options) -> None:
    """Raises `InputError` if the instance poses no problem, or one that the method cannot take."""
    try:
        problem_of(instance.parameters).check_instance(instance)
    except InputError as error:
        raise InputError(f"{instance.name}: {error}") from None
    if options.method == "paper":
        load("paper").check(instance)
    graph, parameters = instance.graph, instance.parameters
    if parameters.close and parameters.penalty is None and graph not in _noted:
        _noted.add(graph)
        logging.getLogger("mcdit").warning(
            "Note: %r: what is cut off counts as %.8g further than it is now, the sum of all"
            " lengths. --penalty sets another figure",
            *(instance.name, penalty_of(graph, parameters)),
        )


def own_search(instance: Instance, options: Options) -> Any:
    """The module of the method whose own search replaces the problem's, if there is one."""
    if options.method == "paper":
        return load("paper")
    whole = options.method == "milp" and instance.parameters.problem in ("dit", "mcdit", "cit")
    return load("milp") if whole or instance.parameters.norm == "l1" else None


def search(instance: Instance, options: Options, ask: Ask) -> Answer:
    """A problem's search sees the graph in canonical order. Outcomes and answers do not."""
    if method := own_search(instance, options):
        answer: Answer = method.search(instance, options, ask)
        return answer
    problem = problem_of(instance.parameters)
    if (view := view_of(instance)) is None:
        return problem.search(instance, options, ask)

    def ask_in_view(asked: Sequence[Subproblem], so_far: Progress | None = None) -> list[Outcome]:
        return [each.but(raised=view.inward(each.raised)) for each in ask(asked, so_far)]

    answer = problem.search(view.posed(instance), options, ask_in_view)
    return answer._replace(raised=view.outward(answer.raised))


def solve_subproblem(
    instance: Instance, subproblem: Subproblem, options: Options, stop: Stop
) -> Outcome:
    """If the subproblem is a part of a split search, its question gets that part's branches."""
    if method := own_search(instance, options):
        outcome: Outcome = method.solve_subproblem(instance, subproblem, options, stop)
        return outcome
    limits, view = Limits.of(options.memory_limit, stop), view_of(instance)

    def best_plan(question: Question) -> Outcome:
        if subproblem.branches:
            everywhere = question.branches[0].fixed_out
            branches = tuple(
                each._replace(fixed_out=tuple(sorted({*each.fixed_out, *everywhere})))
                for each in subproblem.branches
            )
            question = replace(question, branches=branches, first_bound=subproblem.first_bound)
        if subproblem.incumbent is not None and view is None:
            question = replace(question, incumbent=np.array(subproblem.incumbent, np.int64))
        found: Outcome = load(options.method).best_plan(question, limits)
        bounds = (found.first_bound, limits.first_bound, found.bound)
        first_bound = next((each for each in bounds if each is not None), None)
        return found.but(goal=question.min_srd, gap=question.gap, first_bound=first_bound)

    posed, solver = view.posed(instance) if view else instance, Solver(options, limits, best_plan)
    found = problem_of(instance.parameters).solve_subproblem(posed, subproblem, solver)
    return found.but(raised=view.outward(found.raised)) if view else found


def may_split(instance: Instance, options: Options) -> bool:
    """Whether its subproblems go to the exact solvers for networks, which return open branches."""
    if options.method != "exact" or own_search(instance, options):
        return False
    view = view_of(instance)
    return not is_on_tree(view.graph if view else instance.graph, instance.parameters)


def may_pause(instance: Instance, options: Options) -> bool:
    """Whether a subproblem that is stopped after a time slice keeps its work."""
    return problem_of(instance.parameters).asks_questions and may_split(instance, options)


def view_of(instance: Instance) -> Canonical | None:
    return canonical(instance) if problem_of(instance.parameters).may_reorder else None
