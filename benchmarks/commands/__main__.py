"""Wall time of whole commands, side by side: `python -m benchmarks.commands [PART...]`."""

import argparse
import json
import math
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.commands.programs import (
    CHECKOUT,
    OURS,
    PYTHON,
    SCRIPT,
    Program,
    in_turns,
    medians,
)
from benchmarks.markdown import print_head, print_row
from mcdit.core.cores import cores

Row = tuple[str, float, str, float]  # the work, our time, the peer, its time


def start(folder: Path) -> Iterator[Row]:
    one = _generated(folder, 500, 1)
    script, solve = SCRIPT.given(one, 1), OURS.given("solve", one)
    empty = solve.given(NUMBA_CACHE_DIR=folder / "empty")
    theirs, warm, cold = medians(folder, 11, script, solve, empty)
    yield "`solve`, one 500-edge DIT", warm, "The script", theirs
    yield "The same, with an empty cache", cold, "The script", theirs

    demo = OURS.given("run", CHECKOUT / "examples")
    cold, warm = _afresh(folder, 11, demo.given(NUMBA_CACHE_DIR=folder / "empty"), demo)
    yield "`run examples`, with an empty cache", cold, "A full cache", warm

    demo.run(folder)
    libraries = PYTHON.given("-c", "import typer, rich.table, sqlalchemy")
    for words in ["status"], ["sql", "select count(*) from results"], ["results"]:
        ours, theirs = medians(folder, 11, OURS.given(*words), libraries)
        yield f"`{words[0]}`", ours, "Importing its libraries", theirs
    imports = (PYTHON.given("-c", f"import {name}") for name in ("mcdit", "numpy"))
    ours, theirs = medians(folder, 11, *imports)
    yield "`import mcdit`", ours, "`import numpy`", theirs


def batch(folder: Path) -> Iterator[Row]:
    """The script takes a minute, so our runs come before and after it."""
    path = _generated(folder, 500, 2000)
    run, solve = OURS.given("run", path), OURS.given("solve", path, "--json")
    ours = [_fresh(folder, run) for _ in range(3)]
    peer = SCRIPT.given(path, cores()).run(folder)
    ours += [_fresh(folder, run) for _ in range(3)]
    _check(OURS.given("results", "--json").run(folder / "fresh").output, peer.output)
    against = f"The script, {cores()} processes"
    yield "`run`, 2,000 such DITs", median(ours), against, peer.seconds

    runs = [each.run(folder) for each in [*[solve] * 3, SCRIPT.given(path, 1), *[solve] * 3]]
    _check(runs[0].output, (peer := runs.pop(3)).output)
    seconds = median(each.seconds for each in runs)
    yield "`solve --json`, the same", seconds, "The script, one process", peer.seconds


def _generated(folder: Path, edges: int, count: int) -> Path:
    path = folder / f"{edges}-{count}.jsonl"
    recipe = f"--edges {edges} --max-r 10 --count {count} --seed 1"
    OURS.given("generate", *recipe.split(), "-o", path).run(folder)
    return path


def _fresh(folder: Path, program: Program) -> float:
    """Its seconds on a new database, which is left in `fresh`."""
    shutil.rmtree(folder / "fresh", ignore_errors=True)
    return program.seconds(folder / "fresh")


def _afresh(folder: Path, times: int, *programs: Program) -> list[float]:
    """Medians as `medians` takes them, but each time on a new database."""
    return in_turns(times, *(partial(_fresh, folder, program) for program in programs))


def _check(ours: str, theirs: str) -> None:
    pairs = zip(*(map(json.loads, text.splitlines()) for text in (ours, theirs)), strict=True)
    for mine, peer in pairs:
        if mine["status"] != "optimal" or not math.isclose(mine["srd"], peer["srd"]):
            raise RuntimeError(f"{mine['name']}: our SRD is {mine['srd']}, not {peer['srd']}")


def _ratio(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio > 0.6 else f"1/{1 / ratio:.1f}"


def main() -> None:
    parts: dict[str, Callable[[Path], Iterator[Row]]]
    parts = {"start": start, "batch": batch}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    chosen = parser.parse_args().parts or parts
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {min(unknown)}")
    print_head("Work", "Seconds", "Against", "Seconds", "Ratio")
    for part in chosen:
        with tempfile.TemporaryDirectory() as folder:
            OURS.given("compile").run(Path(folder))
            for work, ours, peer, theirs in parts[part](Path(folder)):
                print_row(work, f"{ours:.2f}", peer, f"{theirs:.2f}", _ratio(ours / theirs))


if __name__ == "__main__":
    main()
