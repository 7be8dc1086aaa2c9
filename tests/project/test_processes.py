"""Children, forked and spawned."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection

import pytest

from mcdit.core import processes
from mcdit.core.errors import InputError


@pytest.fixture(params=["fork", "spawn"])
def method(request, monkeypatch):
    monkeypatch.setenv("MCDIT_START_METHOD", request.param)
    return request.param


def test_a_child_listens_on_its_pipe_and_its_end_is_told(method):
    ending, killed = processes.start(Connection.recv), processes.start(Connection.recv)
    ending.pipe.send("the last word")
    assert ending.join() == "its process ended with exitcode 0"
    os.kill(killed.pid, signal.SIGKILL)
    with pytest.raises((EOFError, ConnectionResetError)):
        killed.pipe.recv()
    assert "signal 9 (SIGKILL), as happens when" in killed.join()


def test_a_script_without_a_guard_runs_once_even_in_a_pool(method, tmp_path):
    (script := tmp_path / "script.py").write_text("""
import multiprocessing
from multiprocessing.connection import Connection
from mcdit.core import processes

def child():
    return processes.start(Connection.close).join()

print("began")
print(child())
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(child))
""")
    lines = subprocess.check_output([sys.executable, script], text=True, timeout=60).splitlines()
    assert lines == ["began", *["its process ended with exitcode 0"] * 2]


def test_a_fork_is_avoided_beside_other_threads_and_on_macos(monkeypatch):
    monkeypatch.delenv("MCDIT_START_METHOD", raising=False)
    with ThreadPoolExecutor() as threads:
        assert threads.submit(processes.start_method).result() == "spawn"
    script = """
import sys
from mcdit.core.processes import start_method
for sys.platform in ("linux", "darwin"):
    print(start_method())
"""
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"fork", b"spawn"]


def test_an_unknown_start_method_is_refused(monkeypatch):
    monkeypatch.setenv("MCDIT_START_METHOD", "clone")
    with pytest.raises(InputError, match="MCDIT_START_METHOD"):
        processes.slots(1)
