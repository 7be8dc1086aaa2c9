"""The `compare` command."""

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from mcdit.cli.command import Json, Output
from mcdit.cli.flags.origin import batch_jobs, is_file
from mcdit.core.errors import InputError

if TYPE_CHECKING:
    from mcdit.core.model.result import Result

Format = TypeVar("Format")
TableFormat = Literal["markdown", "csv", "latex"]
_TABLES: dict[str, TableFormat] = {".md": "markdown", ".csv": "csv", ".tex": "latex"}
_PICTURES: dict[str, Literal["png", "svg", "pdf"]] = {".png": "png", ".svg": "svg", ".pdf": "pdf"}
_BY_HELP = (
    "Make a paper's table, grouped by these parameters or keys of the metadata, or by method."
)
_SHIFT_HELP = "With --by, the shift of the geometric mean of the time. By default 1."


def compare(
    origins: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="BATCH|RESULTS",
            help="Stored batches (by default the newest), or files from --json.",
        ),
    ] = None,
    by: Annotated[list[str] | None, typer.Option(metavar="KEYS", help=_BY_HELP)] = None,
    shift: Annotated[float | None, typer.Option(metavar="SECONDS", help=_SHIFT_HELP)] = None,
    format: Annotated[
        TableFormat | None, typer.Option(help="Write the table so. By default as -o's name ends.")
    ] = None,
    output: Output = None,
    profile: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw a performance profile, as PNG, SVG or PDF."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show agreement, gap and time by method. Exits 1 if one method refutes another's proof.

    Example: mcdit solve examples/fork.json --method exact,paper --json | mcdit compare -
    """
    from mcdit.cli.printing.terminal import err, print_table
    from mcdit.core.experiments import compare as comparer
    from mcdit.core.formats.writers.output import binary_target, text_target
    from mcdit.core.report import comparison

    if as_json and (format or output):
        raise InputError("--json prints to standard output: leave out --format and -o")
    if shift is not None and not (by and 0 <= shift < math.inf):
        raise InputError(f"--shift is {shift:g}: give 0 seconds or more, together with --by")
    if output and not format:
        format = "markdown" if output == Path("-") else _format_of(output, _TABLES)
    picture_format = _format_of(profile, _PICTURES) if profile else None

    entries = [(graph, comparer.without_plan(each)) for graph, each in _entries(origins or [])]
    standings, conflicts = comparer.compare(entries)
    rows: Sequence[comparer.Standing | comparer.Group] = standings
    table = comparison.standings_table(standings)
    if by:
        keys = [key.strip() for key in ",".join(by).split(",")]
        shift = comparer.SECONDS_SHIFT if shift is None else shift
        rows = groups = comparer.groups([result for _, result in entries], keys, shift)
        table = comparison.groups_table(groups)
    if picture_format:
        from mcdit.core.report.canvas import render

        curves = comparer.profile(entries)
        picture = render(
            lambda figure: comparison.draw_profile(figure, curves), picture_format, 200
        )
        with binary_target(profile) as image:
            image.write(picture)
    if as_json:
        for row in rows:
            typer.echo(json.dumps(row._asdict()))
    elif format:
        with text_target(output) as file:
            file.write(comparison.table_text(table, format))
    elif rows:
        print_table(table.headings, table.rows)
    if not by and not any(standing.compared for standing in standings):
        err.out("No instance has results from two methods: solve with --method exact,paper,milp.")
    for conflict in conflicts:
        err.out(err.harmless(f"Conflict on {conflict}"))
    if conflicts:
        raise typer.Exit(1)


def _format_of(path: Path, formats: dict[str, Format]) -> Format:
    from mcdit.core.formats.writers.output import extension

    if (ending := extension(path)) not in formats:
        raise InputError(f"{path}: give a name that ends in one of {', '.join(formats)}")
    return formats[ending]


def _entries(origins: Sequence[str]) -> Iterator[tuple[str, "Result"]]:
    from mcdit.core.formats.readers.results import read_results

    all_stored = not any(map(is_file, origins))  # A file does not say which graph a result is on.
    named: Sequence[str | None] = origins
    for origin in named or [None]:
        if origin is not None and is_file(origin):
            yield from (("", result) for result in read_results(Path(origin)))
            continue
        for job in batch_jobs(origin, whole=False):
            if job.result:
                yield job.tree if all_stored else "", job.result
