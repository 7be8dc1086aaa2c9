"""The paper's algorithms, but for the dynamic program of `recurrence.py`.

Algorithm 4 bisects on K for MCDIT, and Algorithm 3 on λ for DIT. Each step of theirs is a
subproblem: one CIT, or a whole DIT in the two cases that the paper solves exactly in linear time
(Theorem 1 and Algorithm 1).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.gains import cost_limit_of, leaves_below, marked_below, rises
from mcdit.core.model.instance import LETTERS, Instance
from mcdit.core.model.options import Options
from mcdit.core.model.plan import distances, recompute
from mcdit.core.model.result import Status
from mcdit.core.model.tolerance import threshold
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.paper.recurrence import algorithm_2, lay_out
from mcdit.core.solvers.protocol import TIME_LIMIT, Answer, Ask, Outcome, OutOfTime, Subproblem
from mcdit.core.solvers.stop import Stop

# The reasons of a search that ran to its end. Any other reason names a limit.
NO_PROOF = "the search over λ does not prove its plan best"
NO_LEAST = "the search over K ends within 1 of a cost at which it found no plan, not at a proof"
# This many steps take minutes for one λ. Without a time limit, more would look like a hang.
MAX_STEPS = 1e11


def check(instance: Instance) -> Tree:
    """The instance's tree. Raises `InputError` if the published algorithms do not apply."""
    graph, parameters = instance.graph, instance.parameters
    if not isinstance(graph, Tree) or graph.targets is not None:
        given = "has targets" if isinstance(graph, Tree) else "is a network"
        raise _refusal(f"{instance.name} {given}", "the leaves of a tree")
    if graph.assets and not graph.assets.are_edges:
        raise _refusal(f"{instance.name} groups its edges into assets", "raising single edges")
    if beyond := [key for key in parameters.as_dict() if key not in LETTERS.values()]:
        asked = f"{instance.name} sets {' and '.join(beyond)}"
        raise _refusal(asked, "DIT, MCDIT and CIT with K, M, N, D and lambda")
    return graph


def _refusal(given: str, covered: str) -> InputError:
    return InputError(
        f"{given}, but the paper method covers only {covered}: use the exact or the milp method"
    )


def search(instance: Instance, options: Options, ask: Ask) -> Answer:
    """Run the algorithm that the paper gives for this problem."""
    tree, parameters = check(instance), instance.parameters

    def solved(cost_limit: float, lam: float | None = None) -> Outcome:
        try:
            return ask([Subproblem(cost_limit, lam)])[0]
        except OutOfTime:
            return Outcome("unknown", reason=TIME_LIMIT)

    linear = not budget_binds(instance) or (parameters.budget == 1 and tree.r.max() == 1)
    width = _final_width(tree)

    def dit(cost_limit: float) -> Outcome:
        if linear:  # Theorem 1 or Algorithm 1
            return solved(cost_limit)
        return algorithm_3(instance, lambda lam: solved(cost_limit, lam), width)

    if parameters.min_srd is not None:
        return algorithm_4(instance, dit)
    cost_limit = cost_limit_of(tree, parameters)
    outcome = dit(cost_limit) if parameters.lam is None else solved(cost_limit, parameters.lam)
    return Answer(outcome.status, outcome.raised, cost_limit, outcome.bound, outcome.reason)


def algorithm_3(instance: Instance, cit: Callable[[float], Outcome], width: float) -> Outcome:
    """The plan of the least λ that meets M. Its bound is the SRD at λ = 0."""
    edges, min_strd = len(instance.graph), instance.parameters.min_strd

    def meets(outcome: Outcome) -> bool:
        return outcome.strd is not None and outcome.strd >= threshold(min_strd, edges)

    best = cit(1.0)
    if best.raised is None:
        return best
    if not meets(best):
        reason = f"the largest StRD within K and N is {best.strd:.15g}, below M = {min_strd:.15g}"
        return Outcome("infeasible", reason=reason)
    last = unbound = cit(0.0)
    if meets(unbound):
        return unbound

    low, high = 0.0, 1.0
    while high - low > width and last.raised is not None:
        middle = (low + high) / 2
        if meets(last := cit(middle)):
            high, best = middle, last
        else:
            low = middle
    if unbound.srd is not None and (best.srd or 0.0) >= threshold(unbound.srd, edges):
        return replace(best, status="optimal", bound=unbound.srd, reason=None)
    why = last.reason if last.raised is None else NO_PROOF
    return replace(best, status="feasible", bound=unbound.srd, reason=why)


def algorithm_4(instance: Instance, dit: Callable[[float], Outcome]) -> Answer:
    """The plan of the least K that meets D, to within 1. Its bound is the last K proved too low."""
    min_srd = instance.parameters.min_srd or 0.0
    needed = threshold(min_srd, len(instance.graph))

    def meets(outcome: Outcome) -> bool:
        return outcome.srd is not None and outcome.srd >= needed

    def refutes(outcome: Outcome) -> bool:
        return outcome.status == "infeasible" or (
            outcome.bound is not None and outcome.bound < needed
        )

    def cut_short(outcome: Outcome) -> bool:
        return outcome.status in ("feasible", "unknown") and outcome.reason != NO_PROOF

    if meets(free := dit(0.0)):
        return Answer("optimal", free.raised, 0.0, 0.0)
    low, high = 0.0, instance.graph.full_cost()
    last = best = dit(high)
    if best.status == "infeasible":
        return Answer("infeasible", reason=f"at any K, {best.reason}")
    if refutes(best):
        reason = f"no plan has an SRD above {best.bound:.15g}, and D is {min_srd:.15g}"
        return Answer("infeasible", reason=reason)
    if not meets(best):
        missed = "the search over λ found no plan that meets D, which does not prove that none does"
        return Answer("unknown", reason=best.reason if cut_short(best) else missed)

    bound = 0.0
    while high - low > 1 and low < (middle := (low + high) / 2) < high and not cut_short(last):
        if meets(last := dit(middle)):
            high, best = middle, last
        else:
            low, bound = middle, middle if refutes(last) else bound
    return Answer(
        "feasible", best.raised, high, bound, last.reason if cut_short(last) else NO_LEAST
    )


def _final_width(tree: Tree) -> float:
    """The paper's 1/U², as far as a double reaches.

    Its proof takes weights to be whole numbers, so smaller ones are counted in units of the least.
    """
    ceilings = distances(tree, tree.u)[tree.leaves()]
    sizes = np.append(tree.w, tree.u - tree.w)
    largest = float(ceilings.min() + ceilings.sum()) / float(sizes[sizes > 0].min(initial=1.0))
    return 1 / min(max(largest, 1.0), 2.0**26) ** 2


def budget_binds(instance: Instance) -> bool:
    """Whether N is too small to raise every edge."""
    budget = instance.parameters.budget
    return budget is not None and budget < int(instance.graph.r.sum())


def solve_subproblem(
    instance: Instance, subproblem: Subproblem, options: Options, stop: Stop
) -> Outcome:
    """Solve one CIT, or one DIT in a linear-time case."""
    tree, cost_limit, lam = check(instance), subproblem.cost_limit or 0.0, subproblem.lam
    min_strd, budget = instance.parameters.min_strd, instance.parameters.budget or 0
    rise = rises(tree, cost_limit)
    if not budget_binds(instance):
        if (raised := theorem_1(tree, rise, min_strd)) is None:
            return _misses("even with every edge raised, the StRD stays below", min_strd)
    elif lam is None:
        if (raised := algorithm_1(tree, rise, min_strd)) is None:
            return _misses("no single edge lifts every short leaf to", min_strd)
    else:
        return _cit(tree, rise, budget, subproblem, options, stop.flag)
    return _outcome("optimal", tree, raised, subproblem)


def _cit(
    tree: Tree, rise: Floats, budget: int, subproblem: Subproblem, options: Options, flag: Ints
) -> Outcome:
    """Run Algorithm 2, unless its tables or its steps would be too many."""
    layout, lam = lay_out(tree, rise, budget), subproblem.lam or 0.0
    if (megabytes := layout.megabytes()) > options.memory_limit:
        reason = (
            f"Algorithm 2 needs {megabytes:,.0f} MB for N = {budget}, "
            f"above the memory limit of {options.memory_limit:,} MB"
        )
    elif options.time_limit is None and layout.steps() > MAX_STEPS:
        reason = (
            f"Algorithm 2 needs about {layout.steps():.0e} steps for N = {budget}: "
            "give a time limit to try all the same"
        )
    elif (raised := algorithm_2(tree, rise, layout, lam, flag)) is None:
        reason = TIME_LIMIT
    else:
        return _outcome("optimal" if lam in (0, 1) else "feasible", tree, raised, subproblem)
    return Outcome("unknown", reason=reason)


def _misses(words: str, min_strd: float) -> Outcome:
    return Outcome("infeasible", reason=f"{words} M = {min_strd:.15g}")


def _outcome(status: Status, tree: Tree, raised: Ints, subproblem: Subproblem) -> Outcome:
    plan, lam = recompute(tree, raised, subproblem.cost_limit or 0.0), subproblem.lam or 0.0
    if status != "optimal":
        reason = "Algorithm 2 is exact only for λ = 0 and λ = 1"
        return Outcome(status, plan.raised, plan.srd, plan.strd, reason=reason)
    return Outcome(status, plan.raised, plan.srd, plan.strd, lam * plan.strd + (1 - lam) * plan.srd)


def theorem_1(tree: Tree, rise: Floats, min_strd: float) -> Ints | None:
    """With no N, raise every edge. None if even that misses M."""
    strd = distances(tree, tree.w + rise)[tree.leaves()].min()
    return np.flatnonzero(rise) if strd >= threshold(min_strd, len(tree)) else None


def algorithm_1(tree: Tree, rise: Floats, min_strd: float) -> Ints | None:
    """With N = 1 and r = 1, raise the best edge that lifts every short leaf. None if none does."""
    leaves = tree.leaves()
    shortfall = threshold(min_strd, len(tree)) - distances(tree, tree.w)[leaves]
    short = leaves[shortfall > 0]  # the paper's Y₁
    # This is the paper's set B. With Y₁ empty it holds every edge, so no other case is needed.
    fit = np.flatnonzero((rise >= shortfall.max()) & (marked_below(tree, short) == len(short)))
    if not len(fit):
        return None
    return fit[[np.argmax((rise * leaves_below(tree))[fit])]]
