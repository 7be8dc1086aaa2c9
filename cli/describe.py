"""One result on the terminal, for someone who has not read the paper."""

from heapq import nlargest
from textwrap import fill

from cli.terminal import out, print_table
from core.report import wording
from core.report.wording import count, number
from core.result import Result
from core.tree import Tree

__all__ = ["number", "print_result"]

WIDTH = 80
EDGES_SHOWN = 15
STYLES = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "yellow"}


def print_result(
    result: Result,
    tree: Tree | None = None,
    *,
    most: int | None = EDGES_SHOWN,
    hint: str = "--json lists them all",
) -> None:
    """Say what was raised, what that achieved and whether it is proved.

    With `tree`, the distances before the plan are shown too. Of a plan with more than `most`
    edges only the largest rises are listed, followed by `hint`.
    """
    width = min(WIDTH, out.width)

    def say(text: str, style: str | None = None) -> None:
        out.print(fill(out.harmless(text), width), style=style, width=width)

    say(f"{result.name}: {result.status}", f"bold {STYLES[result.status]}")
    say(f"{wording.settings(result.parameters)} ({wording.effort(result)})", "dim")
    say(wording.verdict(result))
    if result.objective is None:
        return
    out.line()
    _print_figures(result, tree, width)
    out.line()
    upgrades = list(result.upgrades)
    if not upgrades:
        say("No edge is raised.")
        return
    raised = f"Raise {count(len(upgrades), 'edge')}"
    if most is not None and len(upgrades) > most:
        say(f"{raised}. These {most} rise the most ({hint}):")
        upgrades = nlargest(most, upgrades, key=lambda each: each.new_w - each.w)
    else:
        say(f"{raised}:")
    print_table(
        ["Edge", "From", "To"],
        [(f"{each.parent} -> {each.child}", each.w, each.new_w) for each in upgrades],
        width=width,
    )


def _print_figures(result: Result, tree: Tree | None, width: int) -> None:
    if tree is None:
        rows = [(each.label, each.after, each.demand) for each in wording.figures(result)]
        print_table(["", "Plan", "Wanted"], rows, width=width)
        return
    from core.plan import distances

    before = distances(tree, tree.w)[tree.leaves()]
    figures = wording.figures(result, float(before.sum()), float(before.min()))
    print_table(["", "Before", "After", "Wanted"], figures, width=width)
