"""Get a kernel's machine code: from the cache, from child processes, or by compiling it here.

If numba is unusable or the code cannot be stored, the process warns once and goes on. Callers hold
the lock of `tiers.py`, so one thread at a time runs this module.
"""

import atexit
import logging
import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import cache
from importlib import import_module
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from mcdit.core import processes
from mcdit.core.cores import cores
from mcdit.core.jit.cache import Entry, home, temporary_home, unwritable

log = logging.getLogger("mcdit")
_MOST_CHILDREN = 4  # More would only wait for the largest kernel, and each takes 400 MB.
_ADVICE = "Set NUMBA_CACHE_DIR to a folder that has room, and that only you can write."

_said = set[str]()


@cache
def numba_fault() -> str | None:
    """Import numba, and say why it cannot be used, if it cannot."""
    try:
        from mcdit.core.jit import machine_code
    except Exception as error:  # A broken install raises errors of many kinds.
        cause = " ".join(str(error).split())
        return f"numba cannot be imported ({type(error).__name__}: {cause})"
    return "NUMBA_DISABLE_JIT is set" if machine_code.is_disabled() else None


def machine_code_of(entry: Entry) -> Any:
    """Load the kernel, or else compile it in this process. Returns None if numba is unusable."""
    if fault := numba_fault():
        _warn(f"Kernels run uncompiled, which is much slower: {fault}.")
        return None
    from mcdit.core.jit import machine_code

    if folder := entry.find():
        return machine_code.load(entry, folder)
    _announce([entry])
    code, failure = machine_code.compile_into(entry, _place()[0])
    if failure:
        _warn(f"Machine code is not kept for later runs: {_unstored(failure)}. {_ADVICE}")
    return code


def compile_now(entries: Sequence[Entry]) -> None:
    """Fill the cache on several cores. Whatever is left, `machine_code_of` compiles later."""
    # The largest kernels go first, so that the children end at about the same time.
    left = sorted((each for each in entries if not each.find()), key=lambda each: each.size)
    count = min(cores(), len(left), _MOST_CHILDREN)
    if count < 2 or numba_fault() or not (place := _place()[0]):
        return
    _announce(left)
    with ExitStack() as children, suppress(OSError, EOFError):
        pipes = [children.enter_context(processes.start(_serve, place)).pipe for _ in range(count)]
        while pipes:
            ready = wait(pipes)
            for pipe in [each for each in pipes if each in ready]:
                if pipe.recv():
                    return
                if left:
                    pipe.send(_address(left.pop()))
                else:
                    pipes.remove(pipe)


class Background:
    """A child that compiles kernels while this process goes on without their machine code."""

    def __init__(self) -> None:
        self._owner: int | None = None
        self._child: processes.Child | None = None
        self._asked: dict[str, Entry] = {}

    def ask(self, entry: Entry) -> None:
        """Return at once; `entry.find()` shows when the code is there. Ask again until then."""
        try:
            if self._owner != os.getpid():  # A forked process leaves its parent's child alone.
                self._owner, self._child, self._asked = os.getpid(), None, {}
                self._start()
            if self._child and entry.name not in self._asked:
                self._asked[entry.name] = entry
                self._child.pipe.send(_address(entry))
            while self._child and self._child.pipe.poll():
                if fault := self._child.pipe.recv():
                    self._give_up(fault)
                else:
                    _announce([*self._asked.values()], meanwhile=True)
        except (OSError, EOFError) as error:
            if self._child:
                self._child.kill()
            cause = self._child.join() if self._child else error
            self._give_up(f"the compiler failed ({cause})")

    def _start(self) -> None:
        place, fault = _place()
        if place is None:
            self._give_up(f"{fault}. {_ADVICE.removesuffix('.')}")
        else:
            self._child = processes.start(_serve, place)
            atexit.register(self._end)

    def _give_up(self, fault: str) -> None:
        self._end()
        _warn(f"Kernels run uncompiled, which is much slower: {fault}.")

    def _end(self) -> None:
        if self._child and self._owner == os.getpid():
            with self._child:
                self._child = None


def _serve(place: Path, pipe: Connection) -> None:
    """The child. It sends None whenever it is ready for a kernel, and else why it has failed."""
    fault = numba_fault()
    while not fault:
        from mcdit.core.jit import machine_code

        pipe.send(None)
        module, name = pipe.recv()
        try:
            entry = getattr(import_module(module), name).entry
            if not entry.find() and (failure := machine_code.compile_into(entry, place)[1]):
                fault = f"{_unstored(failure)}. {_ADVICE.removesuffix('.')}"
        except Exception as error:  # `mcdit compile` shows the whole of it.
            fault = f"{name} does not compile ({type(error).__name__})"
    pipe.send(fault)
    while True:  # The parent may send more before it reads that, and it ends this process then.
        pipe.recv()


def _address(entry: Entry) -> tuple[str, str]:
    return entry.function.__module__, entry.function.__name__


@cache
def _place() -> tuple[Path | None, str | None]:
    """Where new machine code is stored, if anywhere, and why that is not the cache."""
    fault = unwritable(home())
    return temporary_home() if fault else home(), fault


def _unstored(failure: OSError) -> str:
    return f"{_place()[0]} cannot be written ({failure.strerror or failure})"


def _announce(entries: Sequence[Entry], meanwhile: bool = False) -> None:
    """Say once that the compiler is at work, and why, if that is not the usual reason."""
    if "compiling" in _said:
        return
    _said.add("compiling")
    if fault := _place()[1]:
        more = f"The result is not kept, since {fault}. {_ADVICE}"
    elif fault := next(filter(None, (each.fault() for each in entries)), None):
        more = f"The cache is repaired, since {fault}."
    else:
        more = "`mcdit compile` does that ahead." if meanwhile else "Later runs skip this."
    log.warning("Compiling for this machine%s. %s", " meanwhile" * meanwhile, more)


def _warn(text: str) -> None:
    if "warning" not in _said:
        _said.add("warning")
        log.warning("%s", text)
