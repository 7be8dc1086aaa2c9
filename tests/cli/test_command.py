import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def solve_into(output):
    program = [sys.executable, "-c", "from mcdit.cli.app import main; main()"]
    return subprocess.run(
        [*program, "solve", "examples/fork.json", "--json"],
        cwd=ROOT,
        env=os.environ | {"PYTHONUNBUFFERED": ""},
        stdout=output,
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_error_without_a_traceback():
    with Path("/dev/full").open("w") as full:
        done = solve_into(full)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1] == "Error: [Errno 28] No space left on device"


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        done = solve_into(pipe)
    assert done.returncode == 1
    assert "Error" not in done.stderr


STUBBORN = """
import os, signal, time, highspy
from mcdit.cli.app import main
from mcdit.core.solvers import search

def run(self):
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(3600)

signal.signal(signal.SIGINT, signal.default_int_handler)
search.methods.load("milp")
highspy.Highs.run = run
main()
"""


def test_ctrl_c_does_not_wait_for_a_step_of_highs_that_heeds_nothing():
    words = [sys.executable, "-c", STUBBORN, "solve", "examples/fork.json", "--method", "milp"]
    assert subprocess.run(words, cwd=ROOT, timeout=300, check=False).returncode == 130
