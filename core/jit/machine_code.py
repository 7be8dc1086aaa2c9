"""Compile a kernel with numba, or load it from the cache. Only this module imports numba."""

import gc
import shutil
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import numba
import numpy as np
import numpy.ma  # numba would import this at the first call, within the seconds of a solve
from numba.extending import register_jitable
from numpy.typing import NDArray

from mcdit.core.jit.cache import Entry
from mcdit.core.jit.record import Record, dtype_of

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
_ELEMENTS = (np.float64, np.int64, np.int32, np.int8, np.uint8, np.bool_)
_ARRAYS = {NDArray[each]: numba.from_dtype(np.dtype(each)) for each in _ELEMENTS}  # type: ignore[valid-type]


def is_disabled() -> bool:
    return bool(numba.config.DISABLE_JIT)


def load(entry: Entry, folder: Path) -> Any:
    """The kernel's machine code, from a folder that the cache has checked."""
    return _machine_code(entry, folder)[0]


def compile_into(entry: Entry, place: Path | None) -> tuple[Any, OSError | None]:
    """Compile the kernel, and store it in `place` if that is given.

    Returns the machine code, and the error that kept it from being stored.
    """
    if place is None:
        return _machine_code(entry, None)
    draft = entry.draft(place)
    try:
        code, failure = _machine_code(entry, draft)
        try:
            if not failure:
                entry.publish(draft)
        except OSError as error:
            failure = error
        return code, failure
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def signature(function: Any) -> tuple[Any, ...]:
    return tuple(_type(kind) for name, kind in function.__annotations__.items() if name != "return")


def _machine_code(entry: Entry, folder: Path | None) -> tuple[Any, OSError | None]:
    """numba reads the code from the folder, or else compiles it and writes it there."""
    function, types, failure = entry.function, signature(entry.function), None
    for called in entry.functions[1:]:
        _register(called)
    options = {"nogil": True, "_nrt": not hasattr(function, "borrows"), **_OPTIONS}
    collecting, locators = gc.isenabled(), numba.config.CACHE_LOCATOR_CLASSES
    vars(function)["cache_folder"] = folder
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
    try:
        cached = numba.njit(cache=folder is not None, **options)(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = locators
    gc.disable()  # numba makes objects by the million, and scanning them frees little
    try:
        cached.compile(types)
    except OSError as error:
        if not cached.signatures:
            raise
        failure = error
    finally:
        if collecting:
            gc.enable()
    # A call with other types than the declared ones compiles again. It must not write to the cache.
    code = numba.njit(**options)(function)
    code.add_overload(cached.overloads[types])
    return code, failure


def _type(kind: Any) -> Any:
    if get_origin(kind) is Annotated:
        array, traits = get_args(kind)
        return _type(array).copy(**dict(traits))
    if Record in getattr(kind, "__bases__", ()):
        return numba.from_dtype(dtype_of(kind))
    if hasattr(kind, "_fields"):
        return numba.types.BaseTuple.from_types([*map(_type, kind.__annotations__.values())], kind)
    if get_origin(kind) is tuple:
        return numba.types.BaseTuple.from_types([*map(_type, get_args(kind))])
    return _SCALARS.get(kind) or _ARRAYS[kind][::1]


@cache
def _register(function: Any) -> None:
    """Let kernels call an inner function. It gets no wrapper for Python, so it compiles sooner."""
    register_jitable(**_OPTIONS)(function)


class Locator:
    """Tells numba a kernel's folder. Its own locators refuse a cache that is read-only."""

    def __init__(self, function: Any) -> None:
        self._folder = function.cache_folder

    @classmethod
    def from_function(cls, function: Any, file: str) -> "Locator":
        return cls(function)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(0o700, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return "kernel"  # The entry's name already changes with the source.

    def get_disambiguator(self) -> str:
        return "kernel"
