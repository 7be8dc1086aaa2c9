"""The `plot` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mcdit.cli.flags.inputs import OptionalInputs
from mcdit.cli.flags.solving import Solving
from mcdit.core.errors import InputError

if TYPE_CHECKING:
    from mcdit.core.store import Job

Format = Literal["png", "svg", "pdf", "geojson"]
Title = Annotated[
    str | None, typer.Option(metavar="TEXT", help="A heading, in place of the stored name.")
]


def plot(
    inputs: OptionalInputs,
    solving: Solving,
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="FILE", help="A .png, .svg, .pdf or .geojson file."),
    ] = Path("plot.png"),
    job: Annotated[
        int | None, typer.Option("--job", metavar="JOB", help="Draw this stored job instead.")
    ] = None,
    show: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PANELS",
            help="Any of map,tree,ranking,targets,search,frontier,history, or all.",
        ),
    ] = None,
    title: Title = None,
    points: Annotated[
        int, typer.Option(metavar="P", min=2, help="The most points on the frontier.")
    ] = 40,
    dpi: Annotated[
        int, typer.Option("--dpi", metavar="DPI", min=30, max=600, help="Pixels to an inch.")
    ] = 130,
    format: Annotated[
        Format | None, typer.Option("--format", help="By default, the output's extension.")
    ] = None,
) -> None:
    """Solve an instance, or take a stored job, and draw its plan or write it as GeoJSON.

    Example: mcdit plot examples/supply.json --show tree,frontier -o supply.svg
    """
    from mcdit.cli.printing.terminal import err
    from mcdit.core.report.picture import parse_panels
    from mcdit.core.report.saving import format_of, write_progress, write_result
    from mcdit.core.report.scene import Solved, frontier_around

    options, *others = solving.options()
    if others:
        raise InputError("a picture shows one method: name one")
    panels = parse_panels(",".join(show)) if show else []
    if (kind := format_of(output, None, format)) == "geojson" and panels:
        raise InputError("GeoJSON has no panels: leave out --show")
    stored = None if job is None else _stored(job, inputs, solving)
    if stored and not stored.result:
        write_progress(stored, output, kind, title, dpi)
        state = f"{stored.name}: {stored.state}"
    else:
        if stored:
            solved = Solved.from_job(stored)
        elif inputs.paths:
            format_of(output, instance := inputs.one(), kind)
            solved = Solved.afresh(instance, options)
        else:
            raise InputError("name an instance file, or a stored job with --job")
        frontier = frontier_around(solved, options, points) if "frontier" in panels else []
        write_result(solved, output, title, kind, panels=panels, frontier=frontier, dpi=dpi)
        state = f"{solved.result.name}: {solved.result.status}"
    if output != Path("-"):
        err.out(err.harmless(f"Wrote {output} ({state})."))


def _stored(job_id: int, inputs: OptionalInputs, solving: Solving) -> "Job":
    from mcdit.core.store import open_store, read_job

    if inputs != OptionalInputs() or solving.method:
        raise InputError("--job draws what is stored, so it takes no file, parameter or method")
    with open_store() as store:
        return read_job(store, job_id)
