"""Ranking: the damage of each asset when it alone is raised. Subproblems share the assets out."""

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.assets import asset_names
from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.plan import Plan, present_srd
from mcdit.core.model.result import Damage
from mcdit.core.solvers.problems.base import Problem, Solver
from mcdit.core.solvers.protocol import TIME_LIMIT, Answer, Ask, Outcome, OutOfTime, Subproblem
from mcdit.core.solvers.question import question_of

ASSETS_A_SUBPROBLEM, MOST_SUBPROBLEMS = 64, 256
ASSETS_A_CALL = 64  # of the kernel, between looks at the stop flag


class Rank(Problem):
    """Its plan is the worst single asset. N, M and D play no part."""

    name = "rank"
    label = "Ranking"
    goal = "sum of distances that one asset can cause"
    meaning = "A ranking lists what each asset does to the sum of distances when raised alone."
    may_reorder = False
    is_one_plan = False
    asks_questions = False

    def is_posed_by(self, parameters: Parameters) -> bool:
        return parameters.rank

    def check(self, parameters: Parameters) -> None:
        if parameters.norm == "l1":
            raise InputError("under the l1 norm an asset has no one rise, so none can be ranked")

    def fault(self, instance: Instance, plan: Plan) -> str | None:
        return "it raises more than one asset" if len(plan.raised) > 1 else None

    def search(self, instance: Instance, options: Options, ask: Ask) -> Answer:
        graph, cost_limit = instance.graph, cost_limit_of(instance.graph, instance.parameters)
        assets = question_of(instance, cost_limit).raisable()
        count = max(1, min(MOST_SUBPROBLEMS, round(len(assets) / ASSETS_A_SUBPROBLEM)))
        found, left, attempt = np.empty((2, len(assets))), list(range(count)), 0
        while left:  # a share that overran its part of the time limit is asked for again
            details = [{"share": [at, count], "attempt": attempt} for at in left]
            try:
                outcomes = ask([Subproblem(cost_limit, details=each) for each in details])
            except OutOfTime:
                return Answer("unknown", reason=TIME_LIMIT)
            for at, outcome in zip(left.copy(), outcomes, strict=True):
                if outcome.status == "optimal":
                    found[:, at::count] = outcome.details["increase"], outcome.details["cut_off"]
                    left.remove(at)
                elif outcome.reason != TIME_LIMIT:
                    return Answer("unknown", reason=outcome.reason)
            attempt += 1
        order, now = np.argsort(-found[0], kind="stable"), present_srd(graph)
        (increase, cut_off), assets, names = found[:, order], assets[order], asset_names(graph)
        columns = (each.tolist() for each in (now + increase, increase, cut_off))
        ranking = tuple(map(Damage, (names[asset] for asset in assets.tolist()), *columns))
        worst = ranking[0].srd if ranking else now
        return Answer("optimal", assets[:1], cost_limit, worst, findings={"ranking": ranking})

    def solve_subproblem(
        self, instance: Instance, subproblem: Subproblem, solver: Solver
    ) -> Outcome:
        from mcdit.core.solvers.exact.network.routing import MEMORY_LIMIT, each_alone

        question = question_of(instance, subproblem.cost_limit or 0.0)
        first, step = subproblem.details["share"]
        assets, increase, cut_off = question.raisable()[first::step], list[float](), list[float]()
        for start in range(0, len(assets), ASSETS_A_CALL):
            if solver.limits.flag[0]:
                return Outcome("unknown", reason=TIME_LIMIT)
            found = each_alone(question, assets[start : start + ASSETS_A_CALL], solver.limits)
            if found is None:
                return Outcome("unknown", reason=MEMORY_LIMIT)
            increase += found.increase.tolist()
            cut_off += found.cut_off.tolist()
        return Outcome("optimal", details={"increase": increase, "cut_off": cut_off})
