"""The `report` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mcdit.cli.commands.plot import Title
from mcdit.cli.commands.run import Newest
from mcdit.core.errors import InputError


def _limit(text: str, least: int = 0, *names: str) -> Any:
    return typer.Option(
        *names, metavar="COUNT", min=least, help=text, rich_help_panel="What goes in"
    )


def report(
    batch: Newest = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The page to write.")
    ] = Path("report.html"),
    title: Title = None,
    base_map: Annotated[
        str | None,
        typer.Option(
            metavar="TILES",
            help="Add a base map, such as CartoDB.Positron. Readers then call its server.",
        ),
    ] = None,
    jobs: Annotated[
        list[int] | None,
        typer.Option(
            "--job",
            metavar="JOB",
            help="Add this job's plan and map; may be repeated.",
            rich_help_panel="What goes in",
        ),
    ] = None,
    max_jobs: Annotated[int, _limit("Jobs in the table and the charts.", 1)] = 50_000,
    max_plans: Annotated[int, _limit("Jobs whose plans are included.")] = 200,
    max_maps: Annotated[
        int, _limit("Graphs that get a map.", 0, "--max-maps", "--max-pictures")
    ] = 20,
    max_edges: Annotated[int, _limit("Raised edges, and targets, listed for a plan.", 1)] = 25,
) -> None:
    """Write a batch as one HTML page that works offline.

    Example: mcdit report nightly -o nightly.html
    """
    from mcdit.cli.printing.terminal import err, progress
    from mcdit.core.formats.writers.output import extension, text_target
    from mcdit.core.report.batch.explorer import Tiles
    from mcdit.core.report.batch.page import Extent, page
    from mcdit.core.report.wording import count
    from mcdit.core.store import find_batch, open_store

    if extension(output) not in ("", ".html", ".htm"):
        raise InputError(f"{output}: a report is a web page, so name an .html file")
    extent = Extent(max_jobs, max_plans, max_maps, max_edges, jobs or ())
    tiles = Tiles.of(base_map) if base_map else None
    with open_store() as store, text_target(output) as file:
        found = find_batch(store, batch)
        with progress("Adding plans") as update:
            text = page(store, found, extent, update, title, tiles)
        file.write(text)
    if output != Path("-"):
        err.out(err.harmless(f"Wrote {output} ({found.name}: {count(found.size, 'job')})."))
