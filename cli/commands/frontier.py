"""`frontier` and `inspect`: what a cost limit and a budget can reach."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from mcdit.cli.command import Json
from mcdit.cli.flags.inputs import Inputs
from mcdit.cli.flags.solving import Limiting

if TYPE_CHECKING:
    from mcdit.core.model.instance import Instance
    from mcdit.core.model.result import Result


def frontier(
    inputs: Inputs,
    limiting: Limiting,
    points: Annotated[
        int | None, typer.Option(metavar="P", help="Find at most P plans, both ends among them.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List every best trade-off between the shortest distance and the sum, for a K and an N.

    Example: mcdit frontier examples/supply.json --points 10
    """
    from mcdit.cli.printing.describe import print_result
    from mcdit.cli.printing.terminal import err, out, print_table

    for done, instance in enumerate(list(inputs.instances(complete=False))):
        results = _find(instance, limiting, points, as_json)
        if not as_json:
            if done:
                out.line()
            if results[0].srd is None:
                print_result(results[0])
                continue
            proved = all(result.status == "optimal" for result in results)
            claim = "no plan beats these in both columns" if proved else "the best plans found"
            out.print(f"{instance.name}: {claim}", style="bold")
            columns = ["Shortest (StRD)", "Sum (SRD)", "Cost", "Budget used", "Edges raised"]
            rows = [(r.strd, r.srd, r.cost, r.budget_used, len(r.upgrades)) for r in results]
            if proved:
                print_table(columns, rows)
            else:
                marked = [(*row, r.status, r.bound) for row, r in zip(rows, results, strict=True)]
                print_table([*columns, "Status", "Bound on the sum"], marked)
        for reason in dict.fromkeys(result.reason for result in results if result.reason):
            err.print(f"{instance.name}: {reason}")


def _find(
    instance: "Instance", limiting: Limiting, points: int | None, as_json: bool
) -> list["Result"]:
    """JSON is encoded as each plan is found, so that the time limit covers it, and then printed."""
    from mcdit.cli.printing.terminal import progress
    from mcdit.core.solvers import frontier

    lines: dict[int, tuple[Result, str]] = {}  # by identity, which keeping the result keeps unique

    def on_point(result: "Result") -> None:
        lines[id(result)] = result, json.dumps(result.as_dict()) if as_json else ""
        update(len(lines))

    with progress("Finding plans", points) as update:
        results = frontier.frontier(instance, limiting.exact(), points, on_point)
    for result in results if as_json else ():
        typer.echo(lines[id(result)][1] if id(result) in lines else json.dumps(result.as_dict()))
    return results


def inspect(inputs: Inputs, limiting: Limiting, as_json: Json = False) -> None:
    """Show a graph's size and distances, and the highest M and D that a K and an N can reach.

    Example: mcdit inspect examples/supply.json -N 2,4
    """
    from mcdit.cli.printing.terminal import out, print_table
    from mcdit.core.solvers.reach import reach

    for done, instance in enumerate(list(inputs.instances(complete=False))):
        found = reach(instance, limiting.exact())
        if as_json:
            typer.echo(json.dumps(asdict(found)))
            continue
        if done:
            out.line()
        out.print(found.name, style="bold")
        targets, given = instance.graph.targets, instance.parameters
        counted = "Leaves" if not targets else "Targets" if targets.origins is None else "Trips"
        facts: list[tuple[str, float]] = [("Edges", found.edges), (counted, found.targets)]
        facts.append(("Depth, in edges", found.depth))
        limits = "any N" if found.budget is None else f"N = {found.budget}"
        if not (given.close and given.norm == "linf"):  # where K plays no part
            facts.append(("K that lets every edge reach its ceiling", found.full_cost))
            limits = f"K = {found.cost_limit:.6g} and {limits}"
        facts.append(
            (
                f"N that pays for every {'asset' if instance.graph.assets else 'edge'}",
                found.total_charge,
            )
        )
        print_table(["The network" if found.leaves is None else "The tree", ""], facts)
        out.line()
        head = [f"With {limits}", "Now"]
        strd = "Shortest distance (StRD), for M", found.strd, found.max_strd
        srd = "Sum of distances (SRD), for D", found.srd, found.max_srd
        if found.proved:
            print_table([*head, "Highest"], [strd, srd])
        else:
            print_table(
                [*head, "Highest found", "Proved", "Bound"],
                [
                    (*strd, "yes" if found.strd_proved else "no", found.strd_bound),
                    (*srd, "yes" if found.srd_proved else "no", found.srd_bound),
                ],
            )
        if found.reason:
            out.print(found.reason)
