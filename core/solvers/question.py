"""The one question that every search asks of a graph: which plan gives the largest SRD?"""

import math
from dataclasses import dataclass

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.network import Graph
from mcdit.core.model.tolerance import ROUNDING
from mcdit.core.solvers.protocol import Branch


@dataclass(frozen=True, eq=False)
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
