"""The peers of `benchmarks.solver.peers`: one thread, zero gap, and only the solve call timed."""

import os
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from mcdit.core.model.arrays import Floats
from mcdit.core.model.instance import Instance
from mcdit.core.solvers.milp import highs
from mcdit.core.solvers.milp.formulation import plan_in
from mcdit.core.solvers.milp.judging import judge
from mcdit.core.solvers.milp.program import Program
from mcdit.core.solvers.milp.request import Request

LONGEST_TABLE = 10**8


class Attempt(NamedTuple):
    seconds: float
    finished: bool
    objective: float | None  # of its plan, recomputed from the tree
    invalid: bool = False  # its plan holds only within its own tolerances


# A peer returns None for an instance that it does not take.
Peer = Callable[[Instance, Program, float], Attempt | None]


def run_highs(instance: Instance, model: Program, time_limit: float) -> Attempt:
    solver = highs.load(model, time_limit=time_limit)
    if solver is None:
        return Attempt(0.0, False, None)
    seconds = _timed(solver.run)
    run = highs.read(solver, model)
    return _attempt(instance, model, seconds, run.finished, run.solution)


def run_scip(instance: Instance, model: Program, time_limit: float) -> Attempt:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.setParams({"limits/time": time_limit, "limits/gap": 0.0, "lp/threads": 1})
    columns = [
        solver.addVar(ub=upper, obj=cost, vtype=kind) for upper, cost, kind in _columns(model)
    ]
    if model.maximise:
        solver.setMaximize()
    for terms, at_least, limit in _rows(model, columns):
        total = pyscipopt.quicksum(value * column for value, column in terms)
        solver.addCons(total >= limit if at_least else total <= limit)
    seconds = _timed(solver.optimize)
    found = solver.getNSols() > 0
    solution = np.array([solver.getVal(x) for x in columns]) if found else None
    finished = solver.getStatus() in ("optimal", "infeasible", "inforunbd")
    return _attempt(instance, model, seconds, finished, solution)


def run_gurobi(instance: Instance, model: Program, time_limit: float) -> Attempt | None:
    import gurobipy
    from gurobipy import GRB

    with gurobipy.Model(env=_gurobi_environment()) as solver:
        for name, value in {"TimeLimit": time_limit, "MIPGap": 0, "MIPGapAbs": 0}.items():
            solver.setParam(name, value)
        columns = [solver.addVar(0, upper, cost, kind) for upper, cost, kind in _columns(model)]
        solver.ModelSense = GRB.MAXIMIZE if model.maximise else GRB.MINIMIZE
        for terms, at_least, limit in _rows(model, columns):
            solver.addLConstr(gurobipy.LinExpr(terms), ">" if at_least else "<", limit)
        solver.update()
        try:
            seconds = _timed(solver.optimize)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                return None
            raise
        solution = np.array([x.X for x in columns]) if solver.SolCount else None
        finished = solver.Status in (GRB.OPTIMAL, GRB.INFEASIBLE, GRB.INF_OR_UNBD)
    return _attempt(instance, model, seconds, finished, solution)


def run_table(instance: Instance, model: Program, time_limit: float) -> Attempt | None:
    """The textbook knapsack table, for a DIT with no short leaf. It finds a value, not a plan."""
    budget = instance.parameters.budget
    if instance.parameters.problem != "dit" or budget is None or budget > LONGEST_TABLE:
        return None
    if instance.tree.targets is not None or Request.of(instance).needs.any():
        return None
    charges = instance.tree.r[model.columns["x"].items]
    items = list(zip(model.objective.tolist(), charges.tolist(), strict=True))
    start = perf_counter()
    best = np.zeros(budget + 1)
    for gain, r in items:
        np.maximum(best[r:], best[:-r] + gain, out=best[r:])
        if perf_counter() - start > time_limit:
            return Attempt(time_limit, False, None)
    return Attempt(perf_counter() - start, True, model.offset + model.scale * float(best[-1]))


PEERS: dict[str, Peer] = {
    "highs": run_highs,
    "scip": run_scip,
    "gurobi": run_gurobi,
    "table": run_table,
}


def absence(name: str) -> str | None:
    """Why the peer cannot run here, if it cannot."""
    package = {"scip": "pyscipopt", "gurobi": "gurobipy"}.get(name)
    if package and not find_spec(package):
        return f"{package} is not installed"
    if name == "gurobi":
        import gurobipy

        try:
            _gurobi_environment()
        except (gurobipy.GurobiError, FileNotFoundError) as error:
            return str(error)
    return None


@cache
def _gurobi_environment() -> Any:
    """With the licence in the wheel, which works offline, and never with one of the user's."""
    import gurobipy

    licence = next(Path(gurobipy.__file__).parent.rglob("gurobi.lic"), None)
    if licence is None:
        raise FileNotFoundError("this gurobipy carries no licence")
    os.environ["GRB_LICENSE_FILE"] = str(licence)
    return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})


def _columns(model: Program) -> Iterator[tuple[float, float, str]]:
    kinds = "B" * model.binaries + "C" * (len(model.upper) - model.binaries)
    return zip(model.upper.tolist(), model.objective.tolist(), kinds, strict=True)


def _rows(model: Program, columns: list[Any]) -> Iterator[tuple[list[Any], bool, float]]:
    for rows in model.rows:
        entries = zip(rows.values.tolist(), rows.columns.tolist(), strict=True)
        terms, starts = [(value, columns[at]) for value, at in entries], rows.starts().tolist()
        for row, limit in enumerate(rows.limits.tolist()):
            yield terms[starts[row] : starts[row + 1]], rows.at_least, limit


def _timed(call: Callable[[], object]) -> float:
    start = perf_counter()
    call()
    return perf_counter() - start


def _attempt(
    instance: Instance, model: Program, seconds: float, finished: bool, solution: Floats | None
) -> Attempt:
    if solution is None:
        return Attempt(seconds, finished, None)
    request = Request.of(instance)
    plan = judge(request, *plan_in(request, model, solution))
    return Attempt(seconds, finished, plan and request.base + plan.value, invalid=plan is None)
