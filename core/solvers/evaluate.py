"""What a given plan does."""

import logging
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from mcdit.core.errors import InputError
from mcdit.core.model.assets import asset_names
from mcdit.core.model.building.links import listing
from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.model.result import Result
from mcdit.core.solvers.methods import check
from mcdit.core.solvers.problems import problem_of
from mcdit.core.solvers.protocol import GIVEN_PLAN, Answer
from mcdit.core.solvers.rounds import result_of


def evaluate(instance: Instance, assets: ArrayLike) -> Result:
    """Raise just these assets, each as far as K allows. It is `unknown` if it breaks N, M or D."""
    start, graph, given = perf_counter(), instance.graph, instance.parameters
    if given.norm == "l1":
        raise InputError("under the l1 norm an asset has no one rise, so none can be evaluated")
    cost_limit, posed = cost_limit_of(graph, given), instance
    try:
        is_posed = problem_of(given).is_one_plan
    except InputError:
        is_posed = False
    if not is_posed:  # the plan then counts as a DIT's
        posed = instance.attack(cost_limit=cost_limit, min_strd=given.min_strd)
    check(posed, Options())
    wanted = np.unique(np.asarray(assets, np.int64))
    plan = recompute(graph, wanted, cost_limit, given)
    if len(idle := np.setdiff1d(wanted, plan.raised)):
        names = listing(map(asset_names(graph).__getitem__, idle.tolist()), 5)
        logging.getLogger("mcdit").warning(
            "Note: exempt or unable to rise, so left alone: %s", names
        )
    fault = plan.fault(given, graph)
    answer = Answer("unknown" if fault else "feasible", reason=fault or GIVEN_PLAN)
    return result_of(posed, "exact", answer, plan, perf_counter() - start, 0)
