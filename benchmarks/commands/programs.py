"""The programs that are timed: this mcdit, the HiGHS script and bare Python."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from testbed.cluster import MCDIT

CHECKOUT = Path(__file__).parents[2]


class Program(NamedTuple):
    words: list[str]
    variables: dict[str, str]

    def given(self, *words: object, **variables: object) -> "Program":
        more = {name: str(value) for name, value in variables.items()}
        return Program([*self.words, *map(str, words)], self.variables | more)

    def seconds(self, folder: Path) -> float:
        return self.run(folder).seconds

    def run(self, folder: Path) -> "Run":
        """In `folder`, whose mcdit.db is the database, as a shell with no settings would."""
        ours = ("MCDIT_", "PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED")
        usual = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        nowhere = {"MCDIT_BROKER_URL": f"redis+socket://{folder}/no-redis"}
        folder.mkdir(exist_ok=True)
        with (folder / "output").open("w+") as output:
            start = time.perf_counter()
            done = subprocess.run(
                self.words,
                cwd=folder,
                env=usual | nowhere | self.variables,
                stdout=output,
                stderr=subprocess.PIPE,
                text=True,
            )
            seconds = time.perf_counter() - start
            if done.returncode:
                raise RuntimeError(f"{self.words} failed: {done.stderr}")
            output.seek(0)
            return Run(seconds, output.read(), done.stderr)


class Run(NamedTuple):
    seconds: float
    output: str
    messages: str


OURS = Program([MCDIT], {})
PYTHON = Program([sys.executable], {})
SCRIPT = PYTHON.given(Path(__file__).with_name("highs_script.py"))


def in_turns(times: int, *timers: Callable[[], float]) -> list[float]:
    """The median of each. They take turns, so that a change in the machine's pace hits all."""
    rounds = [[timer() for timer in timers] for _ in range(times)]
    return [median(column) for column in zip(*rounds, strict=True)]


def medians(folder: Path, times: int, *programs: Program) -> list[float]:
    return in_turns(times, *(partial(program.seconds, folder) for program in programs))
