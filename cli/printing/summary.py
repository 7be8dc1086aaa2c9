"""How a batch is doing, in words."""

import json
import shlex
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

from mcdit.cli.printing.terminal import err, out, print_table
from mcdit.core.model.result import Standing, relative_gap
from mcdit.core.report.wording import count, duration, number, percent, settings
from mcdit.core.store import Selection, Store, read_jobs
from mcdit.core.store.batches import first_job_id
from mcdit.core.store.reading.jobs import STATES, result_rows
from mcdit.core.store.reading.progress import Progress
from mcdit.core.store.rows import stated

_JOBS_SHOWN, _FAILURES_SHOWN = 20, 5


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(value))


def pace(progress: Progress) -> str:
    """Such as `41 jobs/s, 0:12:05 left`. It is empty until there is a rate."""
    if progress.rate is None or progress.seconds_left is None:
        return ""
    rate, unit = (progress.rate, "s") if progress.rate >= 1 else (progress.rate * 3600, "h")
    return f"{rate:,.0f} jobs/{unit}, {timedelta(seconds=round(progress.seconds_left))} left"


def standing(best: Standing) -> str:
    """Such as `best objective 36, bound 39, gap 8.3%, after 12 s`."""
    gap = relative_gap(best.objective, best.bound)
    parts = [
        "no plan yet" if best.objective is None else f"best objective {number(best.objective)}"
    ]
    if best.bound is not None:
        parts.append(f"bound {number(best.bound)}")
    if gap is not None:
        parts.append(f"gap {percent(gap, 1)}")
    return ", ".join([*parts, f"after {duration(best.seconds)}"])


def tally(progress: Progress) -> str:
    """Such as `first: 9 jobs, 1 queued, 8 done (7 optimal, 1 infeasible)`."""
    answers = ", ".join(f"{many:,} {status}" for status, many in progress.statuses.most_common())
    parts = [
        f"{progress.states[state]:,} {state}" + (f" ({answers})" if state == "done" else "")
        for state in STATES
        if progress.states[state]
    ]
    batch = progress.batch
    share = f" ({batch.share})" if batch.missing else ""
    return ", ".join([f"{batch.name}: {count(batch.size, 'job')}{share}", *parts])


def print_summary(store: Store, progress: Progress) -> None:
    """A small batch's answers, the tally, and what to type next."""
    batch = progress.batch
    if 0 < batch.size <= _JOBS_SHOWN:
        print_answers(store, Selection(batch.name))
        out.line()
    out.out(out.harmless(tally(progress)))
    print_failures(store, progress)
    if first := first_job_id(store, batch):
        name = shlex.quote(batch.name)
        err.out(err.harmless(f"Next: `mcdit results {name}`, or `mcdit show {first}`."))


def print_answers(store: Store, selection: Selection) -> None:
    def answers() -> Iterator[tuple[object, ...]]:
        for row in result_rows(store, selection):
            job: Any = row  # whose columns are attributes too
            asked, status = settings(stated(job)[0]), job.status or job.state
            yield job.job_id, job.batch, job.name, asked, job.method, status, job.best_objective

    columns = ["Job", "Batch", "Name", "Parameters", "Method", "Status", "Objective"]
    shown = [at for at in range(len(columns)) if at != 1 or selection.batch is None]
    print_table([columns[at] for at in shown], ([row[at] for at in shown] for row in answers()))


def print_failures(store: Store, progress: Progress) -> None:
    if not (failed := progress.states["failed"]):
        return
    name = progress.batch.name
    for job in islice(read_jobs(store, Selection(name, "failed"), plans=False), _FAILURES_SHOWN):
        err.out(err.harmless(f"Job {job.id} ({job.name}) failed: {job.error}"))
    if failed > _FAILURES_SHOWN:
        err.out(f"... and {failed - _FAILURES_SHOWN:,} more, in the `error` column of `results`.")
    err.out(err.harmless(f"`mcdit retry {shlex.quote(name)}` tries them again."))
