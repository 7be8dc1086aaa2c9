"""When a kernel runs uncompiled, and when as machine code.

Loading machine code takes over half a second, and compiling it about a minute, while a small solve
takes milliseconds without it. So a process interprets its kernels until that has cost it a good
part of the load. Then it loads what the cache has, and goes on interpreting the other kernels while
a child process compiles them. Any number of threads may call and load kernels at once.
"""

import os
import threading
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from importlib import import_module
from pathlib import Path
from time import perf_counter, thread_time
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from mcdit.core.errors import InputError

if TYPE_CHECKING:
    from mcdit.core.jit.cache import Entry
    from mcdit.core.jit.compiler import Background

Function = TypeVar("Function", bound=Callable[..., Any])

MODES = ("auto", "always", "never")
PATIENCE = 0.25  # seconds of interpreting, after which machine code is wanted
LARGE = 12_000  # edges from which it is wanted at once
HUGE = 200_000  # edges from which even the wait for the compiler pays
_POLL_SECONDS = 0.05  # how often an uncompiled call looks for its machine code

_interpreted = 0.0  # the processor's seconds that interpreting has taken so far
_loading = threading.RLock()  # held for every use of the compiler and of numba's cache


@cache
def mode() -> str:
    if (chosen := os.environ.get("MCDIT_COMPILED") or "auto") not in MODES:
        raise InputError(f"MCDIT_COMPILED is {chosen!r}: choose from {', '.join(MODES)}")
    return chosen


def kernel(function: Function) -> Function:
    """Mark a hot loop that Python calls. Its annotations are the signature that is compiled."""
    return cast(Function, Kernel(function))


def inner(function: Function) -> Function:
    """Mark a function that kernels call."""
    vars(function)["is_inner"] = True
    return function


def borrowing(function: Function) -> Function:
    """Mark a kernel that allocates nothing, so that it need not count references to arrays."""
    vars(function)["borrows"] = True
    return function


def prepare(edges: int, *packages: str) -> None:
    """Ahead of work on so many edges, load the packages' kernels if that will pay."""
    if mode() == "always" or (mode() == "auto" and edges >= LARGE):
        load(*packages, wait=mode() == "always" or edges >= HUGE)


@cache
def load(*packages: str, wait: bool = True) -> None:
    """Load the packages' kernels. Those that the cache lacks are compiled only if we `wait`."""
    from mcdit.core.jit.compiler import compile_now

    kernels = [each for package in packages for each in kernels_in(package)]
    with _loading:
        if wait:
            compile_now([each.entry for each in kernels if each.code is None])
        for each in kernels:
            if each.code is None and (wait or each.entry.find()):
                each.load()


def kernels_in(package: str) -> list["Kernel"]:
    """The kernels of a package or a module. Only the files that have some are imported."""
    names = [package]
    for folder in map(Path, getattr(import_module(package), "__path__", [])):
        for path in sorted(folder.rglob("*.py")):
            if b"\n@kernel" in path.read_bytes():
                name = ".".join([package, *path.relative_to(folder).with_suffix("").parts])
                names.append(name.removesuffix(".__init__"))
    return [
        value
        for name in dict.fromkeys(names)
        for value in vars(import_module(name)).values()
        if isinstance(value, Kernel) and value.__module__ == name
    ]


class Kernel:
    """A function with two tiers. `code` is its machine code, once that is loaded."""

    def __init__(self, function: Any) -> None:
        update_wrapper(self, function)
        self.function = function
        self.code: Any = None
        self.name = f"{function.__module__}:{function.__name__}"

    @cached_property
    def entry(self) -> "Entry":
        from mcdit.core.jit.cache import Entry

        return Entry(self.function)

    def __call__(self, *arguments: Any) -> Any:
        if self.code is None and not self._switch(_size(arguments)):
            try:
                return self._interpret(arguments)
            except _Overtaken:
                pass
        return self.code(*arguments)

    def load(self) -> None:
        """Load the machine code, and wait for the compiler if the cache lacks it."""
        global _interpreted
        from mcdit.core.jit.compiler import machine_code_of

        with _loading:
            if self.code is None:
                self.code = machine_code_of(self.entry)
                _keep_freed_memory()
        _interpreted = max(_interpreted, PATIENCE)  # With numba imported, other kernels load fast.

    def _switch(self, size: int) -> bool:
        """Load the machine code if it is wanted and to be had, and say whether it is loaded."""
        wanted = _interpreted >= PATIENCE or size >= LARGE
        if mode() == "never" or (mode() == "auto" and not wanted):
            return False
        waits = mode() == "always" or size >= HUGE or os.name == "nt"  # Windows gets no child.
        # Another thread may be waiting for the compiler, and a time limit must hold meanwhile.
        if _loading.acquire(timeout=-1 if waits else _POLL_SECONDS):
            try:
                if waits or self.entry.find():
                    self.load()
                else:
                    _background().ask(self.entry)
            finally:
                _loading.release()
        return self.code is not None

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        """Run uncompiled, on NumPy's scalars: they overflow and divide as machine code does."""
        clock = _Clock(self, arguments[-1])
        given = [np.float64(each) if type(each) is float else each for each in arguments]
        if self.function.__code__.co_varnames[len(given) - 1] == "flag":
            given[-1] = clock
        try:
            with np.errstate(all="ignore"):
                return _plain(self.function(*given))
        finally:
            clock.count()


@cache
def _background() -> "Background":
    from mcdit.core.jit.compiler import Background

    return Background()


@cache
def _keep_freed_memory() -> None:
    """Have glibc reuse the memory that kernels allocate on each call.

    It hands large blocks back to the system, and must then fault them in again. But it raises its
    threshold for that to the largest block that it has freed, so we free one of 16 MB.
    """
    np.empty(2**24, np.uint8)


class _Overtaken(Exception):
    """Machine code has become the quicker way to finish a call, so the call starts again."""


class _Clock:
    """Counts a call's time. It stands in for the stop flag, which long kernels poll anyway."""

    def __init__(self, kernel: Kernel, flag: Any) -> None:
        self._kernel, self._flag = kernel, flag
        self._since, self._next_poll = thread_time(), perf_counter() + _POLL_SECONDS

    def count(self) -> None:
        global _interpreted
        before, self._since = self._since, thread_time()
        _interpreted += self._since - before

    def __getitem__(self, at: int) -> Any:
        if (now := perf_counter()) > self._next_poll and not self._flag[0]:
            self._next_poll = now + _POLL_SECONDS
            self.count()
            if self._kernel._switch(0):
                raise _Overtaken
        return self._flag[at]


def _size(value: object) -> int:
    """The length of the first array, which grows with the input. Later ones may be workspace."""
    if isinstance(value, tuple):
        return next(filter(None, map(_size, value)), 0)
    return len(value) if isinstance(value, np.ndarray) else 0


def _plain(value: Any) -> Any:
    """The value with Python's scalars in place of NumPy's, as machine code would return it."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value
