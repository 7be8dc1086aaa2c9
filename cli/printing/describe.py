"""One result on the terminal, for someone who has not read the paper."""

from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING

from mcdit.cli.printing.terminal import out, print_table
from mcdit.core.model.result import Result, Standing, relative_gap
from mcdit.core.report import account, wording

if TYPE_CHECKING:
    from mcdit.core.model.network import Graph

WIDTH = 80  # of sentences. A table may be as wide as the terminal
ROWS_SHOWN, STANDINGS_SHOWN = 15, 10
STYLES = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "yellow"}


def print_result(
    result: Result,
    graph: "Graph | None" = None,
    *,
    title: str | None = None,
    most: int | None = ROWS_SHOWN,
    hint: str = "--json lists them all",
) -> None:
    """Say what the plan changes, whether it is proved best, and what it raises; or list a ranking.

    The graph adds what a result does not hold, such as the ends of fortified edges. A list of more
    than `most` rows is cut, and then `hint` says how to see the rest.
    """
    labels, strd_before = {}, None
    if graph is not None:
        from mcdit.core.model.plan import present
        from mcdit.core.report.scene import asset_labels, completed

        labels = asset_labels(graph, account.assets_to_label(result, most))
        strd_before = float(present(graph).min())
        result = completed(result, graph)
    _say(account.heading(result, title or result.name), f"bold {STYLES[result.status]}")
    if headline := account.headline(result, labels):
        _say(headline)
    _say(account.verdict(result))
    _say(f"{wording.settings(result.parameters)} ({account.effort(result)})", "dim")
    for table in account.result_tables(result, labels, most, hint, strd_before):
        _print(table)


def print_history(history: Sequence[Standing]) -> None:
    """List the best objective and bound against time. A long history is thinned evenly."""
    if len(history) < 2:
        return
    last, steps = len(history) - 1, STANDINGS_SHOWN - 1
    shown = [history[at] for at in sorted({last * step // steps for step in range(steps + 1)})]
    gaps = [relative_gap(each.objective, each.bound) for each in shown]
    columns: dict[str, list[object]] = {
        "Time": [wording.duration(each.seconds) for each in shown],
        "Best plan": [each.objective for each in shown],
        "Bound": [each.bound for each in shown],
        "Gap": [None if gap is None else wording.percent(gap, 1) for gap in gaps],
    }
    _print(account.Table.of("The best objective and bound against time", {}, columns))


def _say(text: str, style: str | None = None) -> None:
    width = min(WIDTH, out.width)
    out.print(fill(out.harmless(_plain_arrows(text)), width), style=style, width=width)


def _print(table: account.Table) -> None:
    out.line()
    if table.title:
        _say(f"{table.title}:")
    rows = [[_plain_arrows(account.cell(value)) for value in row] for row in table.rows]
    print_table(table.columns, rows, width=out.width, right=table.numeric)


def _plain_arrows(text: str) -> str:
    """Not every terminal or log can show an arrow."""
    return text.replace("→", "->").replace("↔", "<->")
