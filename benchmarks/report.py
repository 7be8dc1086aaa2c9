"""The size of a large report, and how soon it opens: `python -m benchmarks.report [RUN FLAGS]`.

By default the batch is 200 jobs on a generated town of 39,000 edges, in which every node is a
target. Give the arguments of `mcdit run` to measure another batch. It needs Chromium.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

from benchmarks.commands.programs import OURS
from benchmarks.markdown import print_head, print_row
from testbed.browser import chromium

TOWN = "--shape roads --edges 39000 --seed 1 -o town.json"
SWEEP = "town.json --targets all -M 0 -N 1:20 -K 10:100:10 --time-limit 0.3"
# Waits until the figures are made, and then for a frame to be painted.
PAINTED = """async () => {
  while (!document.body.dataset.ready) await new Promise((done) => setTimeout(done, 5));
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
  return performance.now() / 1000;
}"""


def open_and_step(browser: Browser, file: Path) -> tuple[float, float, float]:
    """The seconds until the map is painted, the page's CPU time in them, and those of a step."""
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        session = context.new_cdp_session(tab)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        tab.goto(file.as_uri(), timeout=300_000)  # on a busy machine, Chromium is slow to start
        opened, metrics = tab.evaluate(PAINTED), session.send("Performance.getMetrics")["metrics"]
        busy = next(each["value"] for each in metrics if each["name"] == "TaskDuration")
        clicked = tab.evaluate("document.getElementById('later').click(), performance.now() / 1000")
        return opened, busy, tab.evaluate(PAINTED) - clicked


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, words = (
            Path(name),
            [Path(x).resolve() if Path(x).exists() else x for x in sys.argv[1:]],
        )
        if not words:
            OURS.given("generate", *TOWN.split()).run(folder)
        OURS.given("run", *(words or SWEEP.split())).run(folder)
        writing, file = OURS.given("report").seconds(folder), folder / "report.html"
        with chromium() as browser:
            runs = [open_and_step(browser, file) for _ in range(5)]
        print_head("Megabytes", "Seconds to write", "To open", "The page's CPU", "To the next job")
        figures = file.stat().st_size / 1e6, writing, *map(median, zip(*runs, strict=True))
        print_row(*(f"{each:.2f}" for each in figures))


if __name__ == "__main__":
    main()
