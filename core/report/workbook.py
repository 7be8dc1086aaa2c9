"""A workbook's further sheets: a summary, the plans, the targets and any ranking."""

import logging
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from mcdit.core.formats.writers.tables import Rows, Table
from mcdit.core.report import account, wording
from mcdit.core.store import Selection, Store, read_jobs
from mcdit.core.store.reading.jobs import LIST_COLUMNS, list_rows

MOST_ROWS = 100_000  # in each of these sheets. The plans of a large batch have many millions
MOST_NAMED = 20  # assets in one cell
LISTS = {"Plans": "upgrades", "Targets": "targets", "Ranking": "ranking"}  # with each one's view
SUMMARY_COLUMNS = {
    "Job": int,
    **dict.fromkeys(["Name", "Parameters", "Status", "Raised or closed", "Fortified", "Unit"], str),
    **dict.fromkeys(["Mean distance before", "Mean distance after", "Change (%)"], float),
    **dict.fromkeys(["Mean detour", "Weight cut off", "Weight out of reach already"], float),
    **dict.fromkeys(["What changed", "What is proved"], str),
}


def further_sheets(store: Store, selection: Selection) -> dict[str, Table]:
    """The rows are read as they are written, so the store must stay open."""
    summary = _capped(_summary(store, selection), "Summary", "The first sheet has every job")
    sheets: dict[str, Table] = {"Summary": (SUMMARY_COLUMNS, summary)}
    for sheet, view in LISTS.items():
        rows = _capped(list_rows(store, selection, view), sheet, f"--{view} writes them all")
        sheets[sheet] = LIST_COLUMNS[view], rows
    return sheets


def _summary(store: Store, selection: Selection) -> Iterator[Sequence[Any]]:
    for job in read_jobs(store, selection):
        start = job.id, job.name, wording.settings(job.parameters)
        if not (result := job.result):
            yield *start, job.state
            continue
        means: Sequence[float | None] = [None] * 4
        if change := account.change_of(result):
            growth = 100 * (change.after / change.before - 1) if change.before else None
            after = (change.after, growth) if change.has_mean else (None, None)
            means = change.before, *after, change.detour
        lists = list(account.raised_labels(result).values()), result.fortified or ()
        yield (
            *(*start, result.status),
            *(wording.listing(names, MOST_NAMED) or None for names in lists),
            *(result.unit, *means, result.cut_off, result.left_out),
            *(account.headline(result), account.verdict(result)),
        )


def _capped(rows: Iterator[Sequence[Any]], sheet: str, hint: str) -> Rows:
    yield from islice(rows, MOST_ROWS)
    if next(rows, None):
        note = f"Note: the sheet {sheet} ends after {MOST_ROWS:,} rows. {hint}"
        logging.getLogger("mcdit").warning(note)
