"""Read what is stored: `results`, `show` and `sql`."""

import json
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer

from mcdit.cli.command import Json
from mcdit.cli.commands.plot import Title
from mcdit.core.errors import InputError
from mcdit.core.formats.writers.output import extension, text_target
from mcdit.core.model.instance import ProblemName

if TYPE_CHECKING:
    from mcdit.core.store import Selection, Store

Format = Literal["csv", "xlsx", "parquet", "json"]
_SUFFIXES: dict[str, Format] = {
    ".csv": "csv",
    ".xlsx": "xlsx",
    ".parquet": "parquet",
    ".json": "json",
    ".jsonl": "json",
}


def _filter(text: str, metavar: str = "WORD") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Filters")


def results(
    batch: Annotated[
        str | None, typer.Argument(metavar="BATCH", help="A batch's name; by default all.")
    ] = None,
    as_json: Json = False,
    format: Annotated[Format | None, typer.Option(help="Write every column, as a table.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Its ending implies the format."),
    ] = None,
    upgrades: Annotated[
        bool, typer.Option("--upgrades", help="A row for each raised edge, not each job.")
    ] = False,
    targets: Annotated[
        bool, typer.Option("--targets", help="A row for each target, with its distances.")
    ] = False,
    ranking: Annotated[
        bool, typer.Option("--ranking", help="A row for each asset that a job has ranked.")
    ] = False,
    state: Annotated[str | None, _filter("queued, running, done, failed or cancelled.")] = None,
    status: Annotated[str | None, _filter("optimal, infeasible, feasible or unknown.")] = None,
    method: Annotated[str | None, _filter("exact, paper or milp.")] = None,
    problem: Annotated[str | None, _filter(f"One of {', '.join(get_args(ProblemName))}.")] = None,
    name: Annotated[str | None, _filter("A job's name; * is any text.", "PATTERN")] = None,
) -> None:
    """Print or export stored results. --json gives whole results, with their plans.

    Example: mcdit results first --status optimal -o first.xlsx
    """
    from mcdit.cli.printing.summary import print_answers
    from mcdit.cli.printing.terminal import print_table
    from mcdit.core.store import Selection, open_store
    from mcdit.core.store.reading import jobs

    selection = Selection(batch, state, status, method, problem, name)
    if as_json and format not in (None, "json"):
        raise InputError(f"give either --json or --format {format}")
    flags = {"upgrades": upgrades, "targets": targets, "ranking": ranking}
    if len(lists := [key for key, given in flags.items() if given]) > 1:
        raise InputError(f"give either --{lists[0]} or --{lists[1]}")
    whole = as_json and not lists
    format = "json" if as_json else format or (_implied(output) if output else None)
    columns = jobs.LIST_COLUMNS[lists[0]] if lists else jobs.RESULT_COLUMNS
    with open_store() as store:
        rows = jobs.result_rows(store, selection)
        if lists:
            rows = jobs.list_rows(store, selection, lists[0])
        if whole:
            print_jobs(store, selection, output)
        elif format:
            from mcdit.core.formats.writers.tables import write_rows

            sheets = None
            if format == "xlsx" and not lists:
                from mcdit.core.report.workbook import further_sheets

                sheets = further_sheets(store, selection)
            write_rows(columns, rows, format, output, sheets)
        elif lists:
            print_table(list(columns), rows)
        else:
            print_answers(store, selection)


def show(
    job: Annotated[int, typer.Argument(metavar="JOB", help="A job's number, from `results`.")],
    title: Title = None,
    as_json: Json = False,
) -> None:
    """Show one job: its plan or how far it has come, and the subproblems that it solved.

    Example: mcdit show 1
    """
    from mcdit.cli.printing.describe import print_history, print_result
    from mcdit.cli.printing.summary import print_json, standing
    from mcdit.cli.printing.terminal import out, print_table
    from mcdit.core.report.wording import settings
    from mcdit.core.store import open_store, read_job
    from mcdit.core.store.reading.progress import attempts_at

    with open_store() as store:
        found, attempts = read_job(store, job, trees=False), attempts_at(store, job)
        if found.result and found.result.ranking and not as_json:  # the graph has its assets' ends
            found = read_job(store, job, trees=True)
    trace = [step.as_dict() for step in found.steps]
    if as_json:
        print_json(found.as_dict() | {"trace": trace})
        return
    out.out(out.harmless(f"Job {job} of batch {found.batch}: {found.error or found.state}"))
    if found.reused_from:
        out.out(f"It took the result of job {found.reused_from}.")
    for attempt in attempts:
        out.out(f"Attempt {attempt.number} runs on {attempt.worker}, process {attempt.pid}.")
    out.line()
    if found.result:
        print_result(found.result, found.instance.graph if found.instance else None, title=title)
    else:
        out.out(out.harmless(f"{found.name}: {settings(found.parameters)}"))
        if found.history:
            out.out(f"So far: {standing(found.best)}.")
    print_history(found.history)
    if trace:
        heads = {"position": "Step", "cost_limit": "K", "lam": "lambda", "min_strd": "M"}
        heads |= {"status": "Status", "srd": "SRD", "strd": "StRD", "seconds": "Seconds"}
        heads["note"] = "Note"
        for step, stored in zip(trace, found.steps, strict=True):
            step.update(seconds=round(step["seconds"], 4), note=stored.outcome.reason)
        keys = [key for key in heads if any(step[key] is not None for step in trace)]
        out.line()
        print_table([heads[key] for key in keys], [[step[key] for key in keys] for step in trace])


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One SELECT statement.")],
    as_json: Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Run a read-only query on the views results, upgrades, targets, ranking or subproblems.

    Example: mcdit sql "select status, count(*) from results group by status"
    """
    from mcdit.cli.printing.terminal import print_table
    from mcdit.core.store import open_store
    from mcdit.core.store.reading.query import query as run_query

    if as_json and as_csv:
        raise InputError("give either --json or --csv")
    with open_store() as store, run_query(store, query) as (names, found):
        rows = ([_plain(value) for value in row] for row in found)
        if as_json or as_csv:
            from mcdit.core.formats.writers.tables import write_rows

            columns = dict.fromkeys(_distinct(names), str)
            write_rows(columns, rows, "json" if as_json else "csv", None)
        else:
            print_table(names, rows)


def print_jobs(store: "Store", selection: "Selection", target: Path | None = None) -> None:
    from mcdit.core.store import read_jobs

    with text_target(target) as text:
        text.writelines(json.dumps(job.as_dict()) + "\n" for job in read_jobs(store, selection))


def _implied(output: Path) -> Format:
    if format := _SUFFIXES.get(extension(output)):
        return format
    raise InputError(f"{output} does not tell the format: add --format csv, xlsx, parquet or json")


def _plain(value: object) -> object:
    """A number, text or None, whatever type the query made."""
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, bytes):
        return value.hex()
    return value if isinstance(value, str | int | float | None) else str(value)


def _distinct(names: Sequence[str]) -> Iterable[str]:
    """A join can repeat a column's name. The second `cost` becomes `cost_2`."""
    taken: list[str] = []
    for name in names:
        key, number = name, 1
        while key in taken or (number > 1 and key in names):
            key = f"{name}_{(number := number + 1)}"
        taken.append(key)
    return taken
