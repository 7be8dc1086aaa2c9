"""Write one result to a file: as a picture, as GeoJSON or, for a ranking, as a table."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast, get_args

from mcdit.core.errors import InputError, McditError
from mcdit.core.formats.text.decoding import warner
from mcdit.core.formats.writers.output import binary_target, extension, text_target
from mcdit.core.formats.writers.tables import RowFormat, Table, write_rows
from mcdit.core.model.instance import Instance
from mcdit.core.report.account import Change
from mcdit.core.report.features import check_coordinates, geojson_lines
from mcdit.core.report.scene import Solved, asset_labels, completed
from mcdit.core.report.wording import settings, shorten
from mcdit.core.solvers.problems import PROBLEMS

if TYPE_CHECKING:
    from mcdit.core.store import Job

PictureFormat = Literal["png", "svg", "pdf"]
PICTURES: Sequence[str] = get_args(PictureFormat)
TABLES: Sequence[str] = get_args(RowFormat)

RANKING_COLUMNS = {
    **{"position": int, "asset": str, "srd": float, "increase": float, "cut_off": float},
    **{"label": str, "mean_distance": float, "increase_percent": float, "mean_detour": float},
}


def format_of(path: Path, instance: Instance | None = None, format: str | None = None) -> str:
    """The format that is given, or else the path's. Call this before a solve that may be long."""
    format = format or extension(path)[1:].replace("jsonl", "json")
    tables = TABLES if instance and instance.parameters.rank else ()
    if format not in (*PICTURES, "geojson", *tables):
        kinds = "a .png, .svg or .pdf picture"
        kinds += ", a .csv, .xlsx, .parquet or .json table" * bool(tables)
        raise InputError(f"{path}: name {kinds} or a .geojson file")
    if format == "geojson" and instance:
        check_coordinates(instance)
    if not path.parent.is_dir():
        raise InputError(f"{path}: it cannot be written: there is no such folder")
    return format


def write_result(
    solved: Solved, path: Path, title: str | None = None, format: str | None = None, **look: Any
) -> None:
    """The file appears whole or not at all. `look` has further arguments for `picture`."""
    instance, result, _ = solved
    format = format_of(path, instance, format)
    if format == "geojson":
        with text_target(path) as text:
            text.writelines(geojson_lines(instance, result, warner(instance.name), title))
    elif format in PICTURES:
        from mcdit.core.report.picture import picture  # which loads matplotlib

        with binary_target(path) as file:
            file.write(picture(solved, cast(PictureFormat, format), title=title, **look))
    else:
        write_rows(*_ranking(solved), cast(RowFormat, format), path)


def write_progress(job: "Job", path: Path, format: str, title: str | None, dpi: int) -> None:
    """Draw the best objective and bound against time, for a job that has no result yet."""
    from mcdit.core.report.picture import history_picture

    if not job.history or format not in PICTURES:
        raise McditError(f"job {job.id} has no result to draw: its state is {job.state}")
    goal, heading = PROBLEMS[job.parameters.problem].goal, shorten(title or job.name, 80)
    text = f"The job has not finished. ({settings(job.parameters)})"
    with binary_target(path) as file:
        file.write(history_picture(job.history, goal, f"{heading}: {job.state}", text, format, dpi))


def _ranking(solved: Solved) -> Table:
    graph = solved.instance.graph
    result, rows = completed(solved.result, graph), []
    labels = asset_labels(graph, (each.asset for each in result.ranking))
    for position, each in enumerate(result.ranking, 1):
        change = Change.of(result, each.srd, each.cut_off)
        share = 100 * each.increase / result.srd_before if result.srd_before else None
        figures = change and change.after, share, change and change.detour
        rows.append((position, *each, labels[each.asset], *figures))
    return RANKING_COLUMNS, rows
