"""A comparison of methods as a table for a paper, and as a performance profile."""

import csv
import json
import re
from collections.abc import Sequence
from io import StringIO
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from mcdit.core.experiments.compare import Group, Profile, Standing
from mcdit.core.formats.text.formulas import guard
from mcdit.core.report.wording import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TableFormat = Literal["markdown", "csv", "latex"]

_MARKDOWN_MARKS = re.compile(r"[\\`*_\[\]<>|&~$@:]")
_LATEX = str.maketrans(
    {
        **{char: f"\\{char}" for char in "&%$#_{}"},
        **{char: f"{{{char}}}" for char in "[]*"},  # After the end of a row, they would be options.
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
    }
)


class Table(NamedTuple):
    """The same rows twice: rounded and worded for a reader, and in full for a program."""

    headings: list[str]
    rows: list[list[str]]
    labels: int  # how many of the first columns say what a row is about
    fields: list[str]
    values: list[Sequence[Any]]


def standings_table(standings: Sequence[Standing]) -> Table:
    headings = ["Proved", "Agree", "Mean gap", "Worst gap", "Seconds", "Slowdown"]
    rows = [
        [
            *(each.problem, each.method),
            f"{each.optimal + each.infeasible:,} of {each.results:,}",
            f"{each.agree:,} of {each.compared:,}",
            *(_percent(each.mean_gap), _percent(each.worst_gap), _rounded(each.seconds)),
            "-" if each.slowdown is None else f"{each.slowdown:,.1f}",
        ]
        for each in standings
    ]
    return Table(["Problem", "Method", *headings], rows, 2, [*Standing._fields], [*standings])


def groups_table(groups: Sequence[Group]) -> Table:
    """A reader gets the column of problems only if there are several, and "No gap" if any."""
    keys = list(groups[0].by) if groups else []
    problems = len({each.problem for each in groups}) > 1
    gapless = any(each.no_gap for each in groups)
    labels = [*keys, *["Problem"] * problems, "Method"]
    headings = [*labels, "Proved", "Seconds", "Branches", "Open gap", *["No gap"] * gapless]
    rows = [
        [
            *map(_text, each.by.values()),
            *[each.problem] * problems,
            each.method,
            f"{each.proved:,} of {each.results:,}",
            _rounded(each.seconds),
            "-" if each.branches is None else f"{each.branches:,.0f}",
            _percent(each.open_gap),
            *[f"{each.no_gap:,}"] * gapless,
        ]
        for each in groups
    ]
    values: list[Sequence[Any]] = [[*each.by.values(), *each[1:]] for each in groups]
    return Table(headings, rows, len(labels), [*keys, *Group._fields[1:]], values)


def table_text(table: Table, format: TableFormat) -> str:
    """Users' text stays text: it starts no formula, markup or command."""
    return {"markdown": _markdown, "csv": _csv, "latex": _latex}[format](table)


def draw_profile(figure: "Figure", profile: Profile) -> None:
    """For each method, the share of instances that it proved within a factor of the best time."""
    from matplotlib.ticker import LogLocator, PercentFormatter

    from mcdit.core.report.layers import FAINT, GOOD, RAISED, SHORTEST

    figure.set_size_inches(6, 4)
    axes = figure.add_subplot()
    end = 1.5 * max([2.0, *(ratios[-1] for ratios in profile.ratios.values() if ratios)])
    looks = zip((SHORTEST, RAISED, GOOD), ("-", "--", "-."), strict=True)  # for print in grey too
    for (method, ratios), (colour, dashes) in zip(profile.ratios.items(), looks, strict=False):
        shares = [count / profile.instances for count in range(len(ratios) + 1)]
        first = ratios.count(1.0)  # The curve starts at the share on which it was quickest.
        axes.step(
            [1.0, *ratios[first:], end],
            [*shares[first:], shares[-1]],
            where="post",
            color=colour,
            linestyle=dashes,
            linewidth=1.8,
            label=f"{method} ({len(ratios):,} proved)",
        )
    axes.set(xscale="log", xlim=(1, end), ylim=(-0.02, 1.02))
    axes.set_xlabel("Time, as a multiple of the quickest proof's")
    axes.set_ylabel(f"Share of the {profile.instances:,} instances that is proved")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if end < 1000 else (1,)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.minorticks_off()
    axes.grid(color=FAINT, linewidth=0.6)
    figure.legend(loc="outside lower center", ncols=len(profile.ratios))


def _markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return (
            "| " + " | ".join(_MARKDOWN_MARKS.sub(r"\\\g<0>", printable(x)) for x in cells) + " |"
        )

    rule = ["---"] * table.labels + ["---:"] * (len(table.headings) - table.labels)
    lines = [line(table.headings), f"| {' | '.join(rule)} |", *map(line, table.rows)]
    return "\n".join(lines) + "\n"


def _latex(table: Table) -> str:
    """A tabular for the package booktabs."""

    def line(cells: Sequence[str]) -> str:
        # TeX would join two hyphens into a dash.
        escaped = (re.sub("-(?=-)", "-{}", printable(x).translate(_LATEX)) for x in cells)
        return " & ".join(escaped) + r" \\"

    columns = "l" * table.labels + "r" * (len(table.headings) - table.labels)
    head = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(table.headings), r"\midrule"]
    return "\n".join([*head, *map(line, table.rows), r"\bottomrule", r"\end{tabular}"]) + "\n"


def _csv(table: Table) -> str:
    def cell(value: Any) -> Any:
        plain = value is None or (isinstance(value, int | float) and not isinstance(value, bool))
        return value if plain else guard(_text(value))

    csv.writer(text := StringIO()).writerows(map(cell, x) for x in [table.fields, *table.values])
    return text.getvalue()


def _text(value: Any) -> str:
    """A key's value in full, so that two groups never look alike."""
    if value is None or isinstance(value, str):
        return "-" if value is None else value
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text.removesuffix(".0") if isinstance(value, float) else text


def _rounded(value: float) -> str:
    """Three significant digits, or all those before the point, and never an exponent."""
    decimals = 2 - int(f"{value:.2e}".partition("e")[2] or 0)
    return f"{value:,.{max(decimals, 0)}f}" if value else "0"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3g}%" if share < 9 else f"{share:,.0%}"
