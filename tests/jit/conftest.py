"""Each test runs a fresh program, since a process keeps its tier once it has machine code."""

import os
import subprocess
import sys

import pytest

KERNELS = """
import numpy as np
from mcdit.core.jit import inner, kernel
from mcdit.core.model.arrays import Ints

STEP = {step}

@inner
def following(x: int) -> int:
    return x + STEP

@kernel
def count(until: int, flag: Ints) -> int:
    x = 0
    while x < until and not flag[0]:
        x = following(x) + x % 2 * (x < 0)
    return x
"""
PROGRAM = """
import sys, threading, numpy as np, psutil
from counting import count
from mcdit.core.jit import tiers
flag = np.zeros(1, np.int64)
"""


@pytest.fixture
def python(tmp_path):
    def run(code, step=1, **variables):
        (tmp_path / "counting.py").write_text(KERNELS.format(step=step))
        settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "MCDIT_COMPILED": "auto"}
        return subprocess.run(
            [sys.executable, "-B", "-c", PROGRAM + code],
            cwd=tmp_path,
            env=os.environ | settings | variables,
            capture_output=True,
            text=True,
            check=True,
            timeout=300,
        )

    return run
