"""The terminal. Users' text stays text here: it is never markup, and never a control code."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import Any, Protocol

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.segment import Segment, Segments
from rich.text import Text

from mcdit.core.report.wording import number, printable

GAP = "  "
NARROWEST_CUT = 16  # a column of text is never cut to fewer cells
REDRAW_SECONDS = 0.1
LOG_SECONDS = 30


class _Console(Console):
    def __init__(self, stderr: bool) -> None:
        super().__init__(
            stderr=stderr,
            markup=False,
            emoji=False,
            highlight=False,
            color_system=None if os.environ.get("NO_COLOR") else "auto",
        )

    def harmless(self, text: str) -> str:
        """Escape control codes, and the characters that the stream cannot encode."""
        if text.isascii() and text.isprintable():
            return text
        return printable(text).encode(self.encoding, "backslashreplace").decode(self.encoding)

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str("\n".join(map(self.harmless, text.split("\n"))), **options)


out = _Console(stderr=False)
err = _Console(stderr=True)


def print_table(
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    width: int | None = None,
    right: Sequence[bool] | None = None,
) -> None:
    """Print aligned columns to standard output. Numbers go through `number`, and None is a dash.

    A pipe gets every row whole, on one line. To fit a terminal, or `width`, long text is cut,
    and if that is not enough each row becomes a block of lines. `right` says which columns align to
    the right; by default those of numbers.
    """
    rows = list(rows)
    head = [out.harmless(column) for column in columns]
    body = [[_cell(value) for value in row] for row in rows]
    numeric = right or [
        all(isinstance(row[at], int | float | None) for row in rows) for at in range(len(head))
    ]
    sizes = [max(map(_width, column)) for column in zip(head, *body, strict=True)]
    width = width or (out.width if out.is_terminal else None)
    if width and not _squeeze(sizes, numeric, width) and body:
        _print_blocks(head, body)
        return

    def line(cells: Sequence[str]) -> str:
        return GAP.join(map(_fit, cells, sizes, numeric)).rstrip()

    out.out(line(head), style="bold")
    for start in range(0, len(body), 1000):  # as segments, which Rich does not lay out again
        lines = "\n".join(map(line, body[start : start + 1000]))
        out.print(Segments([Segment(f"{lines}\n")]), end="", crop=False)


def _width(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def _cell(value: object) -> str:
    return number(value) if isinstance(value, int | float | None) else out.harmless(str(value))


def _squeeze(sizes: list[int], numeric: Sequence[bool], width: int) -> bool:
    """Narrow the widest columns of text until the table fits. False if it never does."""
    texts = [at for at in range(len(sizes)) if not numeric[at]]
    for at in texts:
        sizes[at] = min(sizes[at], width)
    for _ in range(sum(sizes) + len(GAP) * (len(sizes) - 1) - width):
        widest = max(texts, key=sizes.__getitem__, default=None)
        if widest is None or sizes[widest] <= NARROWEST_CUT:
            return False
        sizes[widest] -= 1
    return True


def _fit(text: str, size: int, right: bool) -> str:
    spare = size - _width(text)
    if spare >= 0:
        return " " * spare + text if right else text + " " * spare
    tail = (size - 2) // 2  # names often differ only at the end
    return f"{set_cell_size(text, size - 2 - tail)}..{set_cell_size(text[::-1], tail)[::-1]}"


def _print_blocks(head: Sequence[str], body: Sequence[Sequence[str]]) -> None:
    size = max(map(cell_len, head))
    labels = [_fit(label, size, right=False) for label in head]
    blocks = ("\n".join(map(GAP.join, zip(labels, row, strict=True))) for row in body)
    out.out("\n\n".join(blocks))


class Update(Protocol):
    def __call__(self, done: int, total: int | None = None, note: str = "") -> None:
        """Say how many are done. Cheap enough to call for every one."""


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Update]:
    """A bar on standard error that leaves no trace. A log gets a line every half minute instead.

    It starts no thread, so forking under it is safe, and it moves only when it is updated.
    """
    live, known, shown = err.is_terminal and not err.is_dumb_terminal, total, monotonic()
    bar: Any = None

    def update(done: int, total: int | None = None, note: str = "") -> None:
        nonlocal known, shown, bar
        known = known if total is None else total
        if monotonic() - shown < (REDRAW_SECONDS if live else LOG_SECONDS):
            return
        shown = monotonic()
        state = f"{done:,}" if known is None else f"{done:,} of {known:,}"
        state = err.harmless(f"{state}, {note}" if note else state)
        if live:
            bar = bar or _start_bar(label, stack)
            bar.update(bar.task_ids[0], completed=done, total=known, state=state, refresh=True)
        else:
            err.out(f"{err.harmless(label)}: {state}")

    with ExitStack() as stack:
        yield update


def _start_bar(label: str, stack: ExitStack) -> Any:
    """Start the bar. Waiting until there is progress to show saves quick commands an import."""
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=12),
        TextColumn("{task.fields[state]}", markup=False),
        TimeElapsedColumn(),
        console=err,
        auto_refresh=False,
        transient=True,
        redirect_stdout=out.is_terminal,
    )
    bar.add_task(err.harmless(label), total=None, state="")
    stack.enter_context(bar)
    if out.is_terminal:  # what `out` prints meanwhile goes above the bar
        out.push_render_hook(bar.live)
        stack.callback(out.pop_render_hook)
    return bar
