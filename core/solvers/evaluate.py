"""What a given plan does."""

import difflib
from collections.abc import Iterable
from time import perf_counter

import numpy as np

from mcdit.core.errors import InputError, Warn
from mcdit.core.model.building.links import listing, quote
from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import Instance
from mcdit.core.model.listed import asset_numbers
from mcdit.core.model.plan import recompute
from mcdit.core.model.result import Result
from mcdit.core.solvers.problems import problem_of
from mcdit.core.solvers.protocol import GIVEN_PLAN, Answer
from mcdit.core.solvers.rounds import result_of


def evaluate(instance: Instance, assets: Iterable[str], warn: Warn) -> Result:
    """Raise just these assets, each as far as K allows. It is `unknown` if it breaks N, M or D."""
    start, graph = perf_counter(), instance.graph
    if instance.parameters.norm == "l1":
        raise InputError("under the l1 norm an asset has no one rise, so none can be evaluated")
    given, names = instance.parameters, list(dict.fromkeys(assets))
    cost_limit, numbers = cost_limit_of(graph, given), asset_numbers(graph)
    for name in names:
        if name not in numbers:
            some = difflib.get_close_matches(name, list(numbers)[:10_000]) or numbers
            raise InputError(
                f"{instance.name}: {quote(name)} is not an asset; there are {listing(some, 5)}"
            )
    plan = recompute(graph, np.array(sorted(map(numbers.get, names)), np.int64), cost_limit, given)
    raised = set(plan.raised.tolist())
    if idle := [name for name in names if numbers[name] not in raised]:
        warn(f"these are exempt or cannot rise, and so are left alone: {listing(idle, 5)}")
    fault = plan.fault(given, graph)
    answer = Answer("unknown" if fault else "feasible", reason=fault or GIVEN_PLAN)
    posed = instance.but(fortify=None, rank=False)
    try:
        problem_of(posed.parameters)
    except InputError:  # no problem need be posed, and the plan then counts as a DIT's
        posed = posed.but(cost_limit=cost_limit, min_srd=None, lam=None, minimize=None)
    return result_of(posed, "exact", answer, plan, perf_counter() - start, 0)
