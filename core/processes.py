"""The one way in which mcdit starts a child process. A child never outlives its parent.

`multiprocessing.Process` does not serve: it runs the user's script again in a spawned child, and it
refuses to start a child from a process of a pool.
"""

import gc
import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NoReturn, Self

from mcdit.core.cores import checked_concurrency
from mcdit.core.errors import InputError, McditError

log = logging.getLogger("mcdit")
_WATCH_SECONDS = 0.2  # how often a child checks that its parent is alive
_SCRIPT = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"import {__name__} as module; module.spawned(*map(int, sys.argv[1:3]))"
)


class Child:
    """A running child. Its `pipe` raises EOFError or OSError once the process has ended.

    Used in a `with`, it is killed at the end of the block.
    """

    def __init__(self, pid: int, pipe: Connection, wait: Callable[[], int]) -> None:
        self.pid, self.pipe, self._wait = pid, pipe, wait
        self._code: int | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self.join()

    def kill(self) -> None:
        if self._code is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def join(self) -> str:
        """Wait for the process to end, and say how it ended, in words fit for a job's error."""
        if self._code is None:
            self._code = self._wait()
            self.pipe.close()
        if self._code >= 0:
            return f"its process ended with exitcode {self._code}"
        how = f"signal {-self._code}"
        with suppress(ValueError):
            how += f" ({signal.Signals(-self._code).name})"
        hint = ", as happens when the machine runs out of memory" if "SIGKILL" in how else ""
        return f"its process ended with {how}{hint}"


def slots(concurrency: int | None) -> int:
    """How many processes solve at once: by default, one for each core."""
    if not hasattr(os, "fork"):
        raise McditError("this needs Linux or macOS: on Windows use WSL, or `mcdit solve`")
    start_method()  # a bad variable is refused before anything is stored
    return checked_concurrency(concurrency)


def start_method() -> str:
    """Whether the next child is forked, or spawned as a new interpreter.

    A fork is quicker and inherits loaded kernels. But it also inherits the locks that other threads
    hold, and on macOS it can crash in system libraries.
    """
    if chosen := os.environ.get("MCDIT_START_METHOD"):
        if chosen not in ("fork", "spawn"):
            raise InputError(f"MCDIT_START_METHOD is {chosen!r}: choose from fork, spawn")
        return chosen
    alone = threading.enumerate() == [threading.current_thread()]
    wanted = multiprocessing.get_start_method(allow_none=True) != "spawn"
    return "fork" if alone and wanted and sys.platform != "darwin" else "spawn"


def start(target: Callable[..., None], *arguments: Any) -> Child:
    """Call `target(*arguments, pipe)` in a child. Raises OSError if none can be started.

    A spawned child gets the target and the arguments by pickle. A forked one shares the parent's
    open connections, so close a store first if the child will use the same database.
    """
    if not hasattr(os, "fork"):
        raise OSError("child processes need Linux or macOS")
    parent, (ours, theirs) = os.getpid(), multiprocessing.Pipe()
    with theirs:
        if start_method() == "fork":
            if not (pid := os.fork()):
                ours.close()
                _live(parent, lambda: target(*arguments, theirs))
            return Child(pid, ours, lambda: _wait_for(pid))
        paths = map(str, sys.path)
        command = [sys.executable, "-c", _SCRIPT, str(parent), str(theirs.fileno()), *paths]
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()])
    with suppress(ConnectionError):  # it has died, which its pipe shows
        # The arguments go by pipe, since they may hold a password that `ps` would show.
        ours.send((log.getEffectiveLevel(), target, arguments))
    return Child(process.pid, ours, process.wait)


def spawned(parent: int, descriptor: int) -> None:
    """The main function of a spawned child."""

    def main() -> None:
        os.set_inheritable(descriptor, False)
        level, target, arguments = (pipe := Connection(descriptor)).recv()
        logging.basicConfig(format="%(message)s")
        log.setLevel(level)
        target(*arguments, pipe)

    _live(parent, main)


def _live(parent: int, main: Callable[[], None]) -> NoReturn:
    """Run `main` in the child, and exit when it returns or the parent dies."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    try:
        gc.freeze()  # the collector then neither scans nor copies what was inherited
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        threading.Thread(target=watch, daemon=True).start()
        main()
        os._exit(0)
    except (EOFError, ConnectionError):  # the parent's end of the pipe is gone
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _wait_for(pid: int) -> int:
    try:
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    except ChildProcessError:  # the program ignores SIGCHLD
        return 0
