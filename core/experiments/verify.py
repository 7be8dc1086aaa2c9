"""Check a result against its instance, from the listed upgrades alone.

This shows that a plan is valid and that its figures are its own. It repeats no proof.
"""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import EXEMPT, asset_names, charges, owners
from mcdit.core.model.gains import cost_limit_of
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.listed import asset_numbers, edges_of
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.plan import (
    Plan,
    measure,
    never_raised,
    penalty_of,
    present,
    present_srd,
    recompute,
    targets_of,
    weights_with,
)
from mcdit.core.model.result import Result, TargetDistance, Upgrade
from mcdit.core.model.tolerance import ROUNDING, tolerance
from mcdit.core.solvers.problems import Problem, problem_of

log = logging.getLogger("mcdit")
FIRST_COST_GAP = 1e-4  # how far from its bound solver version 1 let an optimal cost lie
# Each row of a ranking takes a pass over the edges for each origin. This much takes about a minute.
MOST_RANKING_WORK = 2 * 10**9
_FIGURES = ("objective", "srd", "strd", "budget_used")  # that every plan has


class _Fault(Exception):
    """What is wrong with a result, in words."""


class Check(NamedTuple):
    name: str
    result: Result | None  # None for an instance that has none
    fault: str | None


def verify(results: Iterable[Result], instances: Iterable[Instance]) -> Iterator[Check]:
    """Check each result against the instance that has its name and parameters.

    Instances that share both are taken in order. A result or an instance left over is a fault.
    """
    posed: dict[str, dict[Parameters, list[Instance]]] = defaultdict(lambda: defaultdict(list))
    for instance in instances:
        posed[instance.name][instance.parameters].append(instance)
    seen: Counter[object] = Counter()
    answered: set[int] = set()
    for result in results:
        if namesakes := posed[result.name].get(result.parameters):
            key = result.name, result.parameters, result.method
            instance = namesakes[seen[key] % len(namesakes)]
            seen[key] += 1
            answered.add(id(instance))
            found = fault(instance, result)
        elif others := posed[result.name]:
            parameters, [instance, *_] = next(iter(others.items()))
            answered.add(id(instance))
            found = (
                f"it answers {result.parameters.as_dict()}, but the instance has "
                f"{parameters.as_dict()}: give the flags that it was solved with"
            )
        else:
            found = "no instance has this name: give the files and flags that it was solved with"
        yield Check(result.name, result, found)
    for name, groups in posed.items():
        for group in groups.values():
            yield from (Check(name, None, "no result") for x in group if id(x) not in answered)


def fault(instance: Instance, result: Result) -> str | None:
    """The first thing that is wrong with the result, if any."""
    try:
        _check(instance, result)
    except _Fault as found:
        return str(found)
    return None


def _check(instance: Instance, result: Result) -> None:
    graph, parameters = instance.graph, instance.parameters
    problem, missing = problem_of(parameters), [x for x in _FIGURES if getattr(result, x) is None]
    _check_baseline(instance, result)
    if result.status in ("infeasible", "unknown"):
        if len(missing) == len(_FIGURES) and result.cost is None and not result.upgrades:
            return
        if missing or result.status == "infeasible":
            raise _Fault(f"it is {result.status}, yet has a plan")
    elif missing:
        raise _Fault(f"it is {result.status}, yet has no {missing[0]}")
    plan = _listed_plan(instance, result)
    objective = problem.objective(parameters, plan)
    for name, true in ("srd", plan.srd), ("strd", plan.strd), ("objective", objective):
        _check_figure(graph, f"its {name}", getattr(result, name), true, "the upgrades make it")
    _check_figure(graph, "its cut_off", result.cut_off, plan.cut_off, "the upgrades make it")
    if result.budget_used != plan.budget_used:
        spent = plan.budget_used
        raise _Fault(f"its budget_used is {result.budget_used}, but the upgrades spend {spent}")
    # Only `evaluate` gives an unknown result a plan, and only one that breaks a constraint.
    if broken := problem.fault(instance, plan):
        if result.status != "unknown":
            raise _Fault(broken)
    elif result.status == "unknown":
        raise _Fault("it is unknown, yet has a plan that is valid")
    _check_targets(instance, plan, result)
    _check_bound(problem, result, objective, _slack(graph))
    _check_fortified(instance, plan, result)
    _check_ranking(instance, plan, result)


def _slack(graph: Graph) -> float:
    """The share by which two sums of the same distances may differ, as solvers round them."""
    return 3 * tolerance(len(graph))


def _check_figure(
    graph: Graph, what: str, stated: float | None, true: float, source: str = "it is"
) -> None:
    """A figure may be absent, as in the results of earlier releases."""
    if stated is not None and not math.isclose(stated, true, rel_tol=_slack(graph)):
        raise _Fault(f"{what} is given as {stated}, but {source} {true}")


def _check_baseline(instance: Instance, result: Result) -> None:
    """The figures that no plan changes."""
    graph = instance.graph
    for name, true in {
        "srd_before": present_srd(graph),
        "left_out": graph.left_out,
        "total_weight": float(targets_of(graph).weight.sum()),
        "penalty": penalty_of(graph, instance.parameters),
    }.items():
        _check_figure(graph, f"its {name}", getattr(result, name), true, "the instance has")


def _listed_plan(instance: Instance, result: Result) -> Plan:
    """The plan that the upgrades spell out."""
    graph, parameters = instance.graph, instance.parameters
    owner, listed = owners(graph), dict[tuple[int, int], float]()
    for upgrade, edge in zip(result.upgrades, edges_of(graph, result.upgrades), strict=True):
        try:
            if edge is None:
                if isinstance(graph, Network) and upgrade.edge is None:
                    raise _Fault("lacks its `edge`, the number that a network's upgrades have")
                raise _Fault(f"is not in the {'network' if isinstance(graph, Network) else 'tree'}")
            if (key := (edge, _asset_of(graph, owner, edge, upgrade))) in listed:
                raise _Fault("is listed twice")
            listed[key] = _new_weight(instance, edge, upgrade)
        except _Fault as found:
            label = f"edge {upgrade.edge}" if upgrade.edge else "the edge"
            raise _Fault(f"{label} from {upgrade.parent!r} to {upgrade.child!r} {found}") from None
    edges, by = np.array(list(listed), np.int64).reshape(-1, 2).T.copy()
    new_w, raised = np.array(list(listed.values()), np.float64), np.unique(by)
    cost = _checked_cost(instance, edges, new_w, result.cost)
    for asset in np.intersect1d(raised, never_raised(graph, parameters)):
        raise _Fault(f"it closes the root {asset_names(graph)[asset]!r}")
    if graph.assets and parameters.norm != "l1":  # Under l1, each edge has an amount of its own.
        whole = recompute(graph, raised, cost, parameters)
        for edge, asset in zip(whole.edges.tolist(), whole.by.tolist(), strict=True):
            if (edge, asset) not in listed:
                ends = "from {!r} to {!r}".format(*graph.ends(edge))
                raise _Fault(f"it raises {asset_names(graph)[asset]!r}, but not its edge {ends}")
    weights, spent = weights_with(graph, edges, by, new_w), int(charges(graph)[raised].sum())
    plan = measure(graph, weights, edges, cost, spent, penalty_of(graph, parameters))
    return plan._replace(raised=raised, by=by, new_w=new_w)


def _asset_of(graph: Graph, owner: tuple[Ints, Ints], edge: int, upgrade: Upgrade) -> int:
    """The number of the asset that raises the edge. Results of earlier releases name none."""
    if not (own := {int(each[edge]) for each in owner} - {EXEMPT}):
        raise _Fault("is exempt")
    ids = graph.labels and graph.labels.ids
    if upgrade.id is not None and upgrade.id != (ids and ids[edge]):
        raise _Fault(f"does not have the id {upgrade.id!r}")
    if len(own) == 1 and "asset" not in upgrade._asdict():
        return own.pop()
    if (asset := asset_numbers(graph).get(upgrade.asset)) is None or asset not in own:
        raise _Fault(f"does not belong to the asset {upgrade.asset!r}")
    return asset


def _new_weight(instance: Instance, edge: int, upgrade: Upgrade) -> float:
    """The edge's weight as the upgrade has it, which is infinite if it is closed."""
    graph, parameters, (_, _, w, new_w) = instance.graph, instance.parameters, upgrade
    if w != graph.w[edge]:
        raise _Fault(f"has w = {graph.w[edge]}, not {w}")
    if new_w is None:
        if not parameters.close:
            raise _Fault("is closed, but the instance has no closures")
        return math.inf
    if parameters.close:
        raise _Fault(f"goes to {new_w}, but a raise closes it")
    if not w < new_w <= graph.u[edge]:
        raise _Fault(f"goes to {new_w}, not above w = {w} and up to u = {graph.u[edge]}")
    if parameters.norm == "bottleneck" and new_w != graph.u[edge]:
        raise _Fault(f"goes to {new_w}, but the bottleneck norm takes it to u = {graph.u[edge]}")
    return new_w


def _checked_cost(instance: Instance, edges: Ints, new_w: Floats, stated: float | None) -> float:
    """The stated cost, if the upgrades bear it out. It has more digits than they can give."""
    graph, parameters = instance.graph, instance.parameters
    if parameters.close and parameters.norm == "linf":
        if stated is not None:
            raise _Fault(f"its cost is given as {stated}, but closures have none")
        return 0.0
    if stated is None:
        raise _Fault("it has a plan, yet has no cost")
    c = graph.c[edges]
    if parameters.norm == "bottleneck":
        costs, blur = c, 0 * c
    else:  # new_w − w loses digits, so each cost is known only to within the rounding of new_w.
        costs, blur = c * (new_w - graph.w[edges]), c * new_w * ROUNDING
    low, true, high = (
        math.fsum(each.tolist()) if parameters.norm == "l1" else each.max(initial=0.0)
        for each in (costs - blur, costs, costs + blur)
    )
    if not low <= stated <= high:
        raise _Fault(f"its cost is given as {stated}, but the upgrades make it {true}")
    return stated


def _check_targets(instance: Instance, plan: Plan, result: Result) -> None:
    """A result need not list every target or trip, but what it lists must be true."""
    graph = instance.graph
    if not result.targets:
        return
    if (targets := graph.targets) is None:
        raise _Fault(
            "it lists targets, but the instance has none: give the flags that it was solved with"
        )
    least = targets.least(instance.parameters.min_strd)
    figures = np.column_stack([targets.weight, least, present(graph), plan.reached])
    unlisted: dict[object, list[int]] = {(each.origin, each.node): [] for each in result.targets}
    for at, node in enumerate(targets.nodes.tolist()):
        origin = None if targets.origins is None else graph.names[targets.origins[at]]
        unlisted.get((origin, graph.names[node]), []).append(at)
    for each in result.targets:
        kind = "target" if each.origin is None else "trip"
        name = repr(each.node) if each.origin is None else f"from {each.origin!r} to {each.node!r}"
        if not (places := unlisted[each.origin, each.node]):
            raise _Fault(f"{name} is no {kind}, or is listed twice")
        # Several trips may have the same ends. The one that fits best is meant.
        at = min(places, key=lambda at: np.abs(figures[at] - each[1:]).sum())
        places.remove(at)
        for field, given, true in zip(
            TargetDistance._fields[1:], each[1:], figures[at], strict=True
        ):
            if not math.isclose(given, true, rel_tol=_slack(graph)):
                raise _Fault(
                    f"the {kind} {name} has its {field} given as {given}, but it is {true}"
                )


def _check_bound(problem: Problem, result: Result, objective: float, slack: float) -> None:
    if result.bound is None:
        if result.status == "optimal":
            raise _Fault("it is optimal, yet has no bound")
        return
    gap = objective - result.bound if problem.minimizes else result.bound - objective
    if gap < -slack * objective:
        raise _Fault(f"its objective {objective} is better than its own bound {result.bound}")
    first = (problem.figure, result.solver_version) == ("cost", "1")
    allowed = FIRST_COST_GAP if first else problem.proved_gap
    if result.status == "optimal" and gap > (allowed + slack) * objective:
        raise _Fault(f"it is optimal at {objective}, but its bound is {result.bound}")


def _check_fortified(instance: Instance, plan: Plan, result: Result) -> None:
    """The plan is the worst attack found, so it must avoid them and stay within their bounds."""
    graph, most, names = instance.graph, instance.parameters.fortify, result.fortified
    if names is None:
        if most is not None:
            raise _Fault("it does not list the fortified assets")
        return
    if most is None or len(names) > most:
        raise _Fault(f"it fortifies {len(names)} assets, above Q = {most or 0}")
    for name, times in Counter(names).items():
        if times > 1 or name not in asset_numbers(graph):
            raise _Fault(f"the fortified {name!r} is no asset, or is listed twice")
        if asset_numbers(graph)[name] in plan.raised:
            raise _Fault(f"it raises {name!r}, which it has fortified")
    for field in "unfortified_srd", "worst_case_bound":
        if (value := getattr(result, field)) is not None and value < plan.srd * (1 - _slack(graph)):
            raise _Fault(f"its {field} is {value}, but its own attack reaches {plan.srd}")
    if result.status == "optimal":
        worst = result.worst_case_bound
        _check_figure(graph, "its worst_case_bound", worst, plan.srd, "it is optimal at")


def _check_ranking(instance: Instance, plan: Plan, result: Result) -> None:
    """A ranking lists each asset that can rise, worst first, with what it does alone."""
    graph, parameters, ranking = instance.graph, instance.parameters, result.ranking
    if not parameters.rank:
        if ranking:
            raise _Fault("it has a ranking, but the instance asks for none")
        return
    cost_limit, names = cost_limit_of(graph, parameters), asset_names(graph)
    rising = recompute(graph, np.arange(len(names)), cost_limit, parameters).raised
    counts = Counter(each.asset for each in ranking)
    counts.subtract(names[asset] for asset in rising.tolist())
    for name, surplus in counts.items():
        if surplus:
            cause = "leaves out" if surplus < 0 else "repeats, or should not have,"
            raise _Fault(f"its ranking {cause} the asset {name!r}")
    for worse, better in pairwise(ranking):
        if worse.increase < better.increase:
            raise _Fault(f"its ranking has {worse.asset!r} before {better.asset!r}, which is worse")
    if ranking:
        _check_figure(graph, "its worst asset's srd", ranking[0].srd, plan.srd, "its plan has")
    targets, before = targets_of(graph), present_srd(graph)
    work = len(ranking) * len(graph) * (1 if targets.origins is None else len(targets.by_origin))
    if (step := 1 + work // MOST_RANKING_WORK) > 1:
        log.warning("%s: the ranking is long, so 1 row in %d is recomputed.", result.name, step)
    for damage in ranking[::step]:
        asset = np.array([asset_numbers(graph)[damage.asset]])
        alone, what = recompute(graph, asset, cost_limit, parameters), f"for {damage.asset!r}"
        _check_figure(graph, f"the srd {what}", damage.srd, alone.srd)
        _check_figure(graph, f"the cut_off {what}", damage.cut_off, alone.cut_off)
        # An increase is a difference of two sums, so it is only as exact as they are.
        if abs(before + damage.increase - alone.srd) > _slack(graph) * alone.srd:
            true = alone.srd - before
            raise _Fault(f"the increase {what} is given as {damage.increase}, but it is {true}")
