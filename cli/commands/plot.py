"""The `plot` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from mcdit.cli.flags.inputs import OptionalInputs
from mcdit.cli.flags.solving import Solving
from mcdit.core.errors import InputError

if TYPE_CHECKING:
    from mcdit.core.report.scene import Solved

Format = Literal["png", "svg", "pdf", "geojson"]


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
        typer.Option(metavar="PANELS", help="Any of map,tree,leaves,search,frontier, or all."),
    ] = None,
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
    from mcdit.core.formats.text.decoding import warner
    from mcdit.core.formats.writers.geojson import check_coordinates, geojson_lines
    from mcdit.core.formats.writers.output import binary_target, text_target
    from mcdit.core.report.scene import Solved, frontier_around

    kind = format or _format_of(output)
    options, *others = solving.options()
    if others:
        raise InputError("a picture shows one method: name one")

    def answer() -> Solved:
        if job is not None:
            return _stored(job, inputs, solving)
        if not inputs.paths:
            raise InputError("name an instance file, or a stored job with --job")
        instance = inputs.one()
        if kind == "geojson":
            check_coordinates(instance)  # before a solve that may be long
        return Solved.afresh(instance, options)

    if kind == "geojson":
        if show:
            raise InputError("GeoJSON has no panels: leave out --show")
        with text_target(output) as text:
            instance, result, _ = solved = answer()
            text.writelines(geojson_lines(instance, result, warner(instance.name)))
    else:
        from mcdit.core.report.picture import parse_panels, picture

        panels = parse_panels(",".join(show)) if show else []
        with binary_target(output) as file:
            solved = answer()
            frontier = frontier_around(solved, options, points) if "frontier" in panels else []
            file.write(picture(solved, kind, panels=panels, frontier=frontier, dpi=dpi))
    if output != Path("-"):
        err.out(err.harmless(f"Wrote {output} ({solved.result.name}: {solved.result.status})."))


def _format_of(output: Path) -> Format:
    formats: tuple[Format, ...] = get_args(Format)
    for format in formats:
        if output.suffix.lower() == f".{format}":
            return format
    raise InputError(
        f"{output}: name a .png, .svg or .pdf picture or a .geojson file, or give --format"
    )


def _stored(job_id: int, inputs: OptionalInputs, solving: Solving) -> "Solved":
    from mcdit.core.report.scene import Solved
    from mcdit.core.store import open_store, read_job

    if inputs != OptionalInputs() or solving.method:
        raise InputError("--job draws what is stored, so it takes no file, parameter or method")
    with open_store() as store:
        return Solved.from_job(read_job(store, job_id))
