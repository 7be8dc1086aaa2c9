"""The one question that every search asks of a graph: which plan gives the largest SRD?"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import EXEMPT, owners
from mcdit.core.model.gains import rises
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.network import Graph
from mcdit.core.model.plan import never_raised, penalty_of, targets_of
from mcdit.core.model.tolerance import ROUNDING
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.protocol import Branch, Outcome


@dataclass(eq=False)
class Question:
    """A method's `best_plan` answers this with an `Outcome`, whose status means the following.

    - `optimal`: no plan in the branches beats its plan, which may be the incumbent itself.
    - `infeasible`: there is no incumbent, and no plan in the branches keeps the least distances.
    - `feasible` or `unknown`: it has a plan, or none, and stopped short of a proof. Its `reason`
      names the gap or the limit, and is None if it stopped because `min_srd` was settled.

    The `bound` holds for its plan and for every plan in the branches.
    """

    graph: Graph
    rise: Floats  # of each edge, if its asset is raised. Infinity closes it, and 0 leaves it alone
    least: Floats  # each target's least distance
    budget: int | None
    penalty: float = math.inf
    # Stop once it is clear whether a plan reaches this. The bound is under it only if none does.
    min_srd: float | None = None
    gap: float = 0.0  # stop once the bound is within this share of the best SRD
    rounding: float = ROUNDING  # the share by which a plan may miss `least` and `min_srd`
    branches: tuple[Branch, ...] = (Branch(),)  # only their plans are searched
    incumbent: Ints | None = None  # a valid plan, of any branch or none, that must be beaten
    first_bound: float | None = None  # of the whole search, if these branches go on with a long one
    scale: int = 1  # the weights and `min_srd` are whole numbers in so many parts of 1

    @property
    def is_on_tree(self) -> bool:
        """Whether each raise simply adds its rise to every target below its edge."""
        return isinstance(self.graph, Tree) and self.is_plain

    @property
    def is_plain(self) -> bool:
        """Whether it has one root and no penalty, and so no closures, and each asset is an edge."""
        return self.penalty == math.inf and is_plain(self.graph)

    def raisable(self) -> Ints:
        """The assets that would raise some edge, and that are not fixed out."""
        found = np.flatnonzero(self.rise > 0)
        if self.graph.assets:
            found = np.setdiff1d([each[found] for each in owners(self.graph)], EXEMPT)
        out = self.branches[0].fixed_out
        return np.setdiff1d(found, out) if out else found


BestPlan = Callable[[Question], Outcome]


def question_of(
    instance: Instance,
    cost_limit: float,
    floor: float = 0.0,
    min_srd: float | None = None,
    gap: float = 0.0,
    rounding: float = ROUNDING,
) -> Question:
    """Each target keeps its least distance, and `floor`. The instance's K and D are not used."""
    graph, parameters = instance.graph, instance.parameters
    return Question(
        graph,
        rises(graph, cost_limit, parameters, faint=rounding < ROUNDING),
        targets_of(graph).least(parameters.min_strd, floor),
        parameters.budget,
        penalty_of(graph, parameters),
        *(min_srd, gap, rounding),
        (Branch((), tuple(never_raised(graph, parameters).tolist())),),
    )


def is_plain(graph: Graph) -> bool:
    """Whether the graph has one root, and each asset is an edge."""
    one_root = isinstance(graph, Tree) or len(graph.sources) == 1
    return one_root and (graph.assets is None or graph.assets.are_edges)


def is_uncapped(parameters: Parameters) -> bool:
    """Whether there is no penalty, and so no closure either."""
    return parameters.penalty is None and not parameters.close


def is_on_tree(graph: Graph, parameters: Parameters) -> bool:
    """Whether its questions go to the solver for trees."""
    return isinstance(graph, Tree) and is_plain(graph) and is_uncapped(parameters)
