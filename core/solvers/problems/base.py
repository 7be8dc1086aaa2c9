"""What every problem provides."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from mcdit.core.errors import InputError
from mcdit.core.model.instance import Instance, Parameters, ProblemName
from mcdit.core.model.options import Options
from mcdit.core.model.plan import Plan
from mcdit.core.solvers.limits import Limits
from mcdit.core.solvers.protocol import Answer, Ask, Outcome, Subproblem
from mcdit.core.solvers.question import BestPlan


class Solver(NamedTuple):
    """What a problem is given to solve one subproblem with."""

    options: Options
    limits: Limits
    # The method's answer to a question. A subproblem asks it once at most, and a driver may then
    # share that one search out among tasks.
    best_plan: BestPlan


class Problem(ABC):
    name: ClassVar[ProblemName]  # in results and in SQL
    label: ClassVar[str]  # in text
    goal: ClassVar[str]  # what its objective measures, in words
    meaning: ClassVar[str]  # one sentence, for a glossary
    figure: ClassVar[str | None] = "srd"  # the field of a plan or result that is its objective
    minimizes: ClassVar[bool] = False
    # The furthest that the bound of an `optimal` result lies from its objective, relatively.
    proved_gap: ClassVar[float] = 1e-9
    # Whether its search may see the edges in another order, or without those that no path uses.
    may_reorder: ClassVar[bool] = True
    # Whether its answer is just a plan, so that `evaluate` can score a given one.
    is_one_plan: ClassVar[bool] = True
    asks_questions: ClassVar[bool] = True  # whether its subproblems call `Solver.best_plan`

    @abstractmethod
    def is_posed_by(self, parameters: Parameters) -> bool: ...

    def check(self, parameters: Parameters) -> None:
        """Refuse parameters that have no meaning together."""
        if parameters.norm == "l1" and parameters.close:
            raise InputError(
                "the l1 norm raises edges by any amount, and so cannot close them: "
                "drop --close, or use --norm bottleneck"
            )

    def check_instance(self, instance: Instance) -> None:
        """Refuse a graph on which the parameters have no meaning."""
        assets = instance.graph.assets
        if instance.parameters.norm == "l1" and assets and assets.of_nodes:
            raise InputError("the l1 norm raises edges, not nodes: drop --assets nodes")

    def objective(self, parameters: Parameters, plan: Plan) -> float:
        assert self.figure
        return float(getattr(plan, self.figure))

    def fault(self, instance: Instance, plan: Plan) -> str | None:
        """The constraint that the plan breaks, if any."""
        return plan.fault(instance.parameters, instance.graph)

    @abstractmethod
    def search(self, instance: Instance, options: Options, ask: Ask) -> Answer:
        """A pure function of the outcomes that it asks for, since drivers replay it."""

    @abstractmethod
    def solve_subproblem(
        self, instance: Instance, subproblem: Subproblem, solver: Solver
    ) -> Outcome: ...
