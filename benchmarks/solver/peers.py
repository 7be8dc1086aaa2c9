"""The exact method against MILP solvers and a dense table: `python -m benchmarks.solver.peers`.

Every peer gets the model of `mcdit export`. Our time is the result's `seconds`, in machine code.
A ratio is a peer's time over ours. The run fails if any two answers disagree.
"""

import argparse
import gc
import json
import sys
import threading
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from benchmarks.markdown import print_head
from benchmarks.solver.instances import generated
from benchmarks.solver.rivals import PEERS, Attempt, absence
from benchmarks.solver.standings import FASTER, Case, print_case, print_summary
from mcdit.core import jit
from mcdit.core.errors import InputError, Stopped
from mcdit.core.experiments.compare import AGREEMENT, shortfall
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import Recipe
from mcdit.core.formats.read import read_instances
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.model.options import Options
from mcdit.core.model.result import Result
from mcdit.core.solvers.milp.formulation import TooLarge, formulate
from mcdit.core.solvers.milp.request import Request
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.stop import Stop

OUR_LEAST_LIMIT = 10.0  # seconds. To be cut off as early as the peers would flatter us


def kind_of(instance: Instance) -> str:
    if isinstance(instance.tree, Network):
        return "networks"
    return "trees" if instance.tree.targets is None else "targets"


def solve_once(instance: Instance, time_limit: float) -> Result:
    """With the default options, since a time limit adds a probe. A slow case is run with one."""
    stop = Stop()
    timer = threading.Timer(time_limit, stop.set)
    timer.start()
    try:
        return solve(instance, Options(), stop)
    except Stopped:
        return solve(instance, Options(time_limit=time_limit))
    finally:
        timer.cancel()


def measure(source: str, instance: Instance, peers: Sequence[str], time_limit: float) -> Case:
    ours = solve_once(instance, max(time_limit, OUR_LEAST_LIMIT))
    attempts, faults = {}, []
    try:
        model = formulate(Request.of(instance)).scaled()
    except TooLarge as error:
        print(f"{instance.name}: no peer runs, since {error}", file=sys.stderr)
        peers = []
    for name in peers:
        if not (attempt := PEERS[name](instance, model, time_limit)):
            continue
        if not attempt.finished and attempt.seconds < 0.9 * time_limit:
            faults.append(f"{name} gave up before the time limit, so it is not counted")
            continue
        attempts[name] = attempt if attempt.finished else attempt._replace(seconds=time_limit)
        if fault := disagreement(ours, attempt):
            faults.append(f"{name} {fault}")
    figures = ours.status, ours.objective, ours.seconds, ours.subproblems
    posed = ours.name, ours.problem, kind_of(instance), len(instance.tree)
    return Case(source, *posed, *figures, attempts, faults)


def disagreement(ours: Result, theirs: Attempt) -> str | None:
    """Where a plan of one side refutes a proof of the other."""
    if theirs.invalid:
        return "ends on a plan that breaks a constraint" if theirs.finished else None
    if theirs.objective is None:
        refuted = theirs.finished and ours.objective is not None
        return f"says infeasible, but we have a plan at {ours.objective}" if refuted else None
    if ours.status == "infeasible":
        return f"has a plan at {theirs.objective}, but we say infeasible"
    limit = AGREEMENT[ours.problem]
    if ours.bound is not None and shortfall(ours.problem, ours.bound, theirs.objective) > limit:
        return f"has a plan at {theirs.objective}, beyond our bound of {ours.bound}"
    if ours.objective is None or not theirs.finished:
        return None
    worse = shortfall(ours.problem, theirs.objective, ours.objective) > limit
    return f"calls {theirs.objective} optimal, but our plan has {ours.objective}" if worse else None


def parser() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(description=__doc__)
    add = flags.add_argument
    add("paths", nargs="*", type=Path, help="instance files or folders (default: generated ones)")
    add("--problem", choices=["dit", "mcdit", "cit"], help="only this problem")
    add("--kind", choices=["trees", "targets", "networks"], help="only this kind of instance")
    add("--min-edges", type=int, default=0, help="skip smaller ones")
    add("--max-edges", type=int, default=sys.maxsize, help="skip larger ones")
    add("--peers", help=f"some of {','.join(PEERS)} (default: all that are installed)")
    add("--time-limit", type=float, default=10.0, help="seconds for each peer (default: 10)")
    add("--target", type=float, help=f"the target to show against the {FASTER}")
    add("--rows", action="store_true", help="print a row for each case")
    add("--json", type=Path, metavar="FILE", help="save the rows here, one object a line")
    add("--quick", action="store_true", help="generate small instances")
    return flags


def chosen_peers(names: str | None) -> list[str]:
    peers = []
    for name in dict.fromkeys(names.split(",") if names else PEERS):
        if name not in PEERS:
            raise InputError(f"the peer is {name!r}: choose from {', '.join(PEERS)}")
        if (why := absence(name)) is None:
            peers.append(name)
        elif names:
            raise InputError(f"{name} cannot run: {why}")
        else:
            print(f"Leaving out {name}: {why}", file=sys.stderr)
    return peers


def run(args: argparse.Namespace) -> list[Case]:
    peers = chosen_peers(args.peers)
    if jit.mode() != "never":
        jit.load("mcdit.core.model", "mcdit.core.solvers.exact")
    for recipe in Recipe(edges=30), Recipe(edges=30, problem="mcdit"), Recipe("grid", 30):
        measure("warm-up", generate(recipe), peers, args.time_limit)
    gc.freeze()  # as `mcdit solve` does
    sources = [(path.name, read_instances([path])) for path in args.paths]
    if args.json:
        args.json.write_text("")
    if args.rows:
        print_head("Case", "Edges", "Status", "Probes", "Our ms", *(f"{x} ms" for x in peers))
    cases = []
    for source, instances in sources or generated(args.quick):
        for instance in instances:
            wanted = args.problem in (None, instance.parameters.problem)
            wanted &= args.kind in (None, kind_of(instance))
            if not wanted or not args.min_edges <= len(instance.tree) <= args.max_edges:
                continue
            cases.append(case := measure(source, instance, peers, args.time_limit))
            if args.rows:
                print_case(case, peers)
            if args.json:
                attempts = {name: attempt._asdict() for name, attempt in case.peers.items()}
                with args.json.open("a") as file:
                    print(json.dumps(asdict(case) | {"peers": attempts}), file=file)
    if not cases:
        raise InputError("no instance passes the filters")
    print(end="\n" * args.rows)
    print_summary(cases, peers, args.target)
    return cases


def main(arguments: Sequence[str] | None = None) -> int:
    flags = parser()
    try:
        cases = run(flags.parse_args(arguments))
    except (InputError, OSError) as error:
        flags.error(str(error))
    faults = [f"DISAGREEMENT on {case.name}: {x}" for case in cases for x in case.disagreements]
    print("\n".join(faults) or f"No answers disagree in {len(cases)} cases.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
