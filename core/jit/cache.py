"""The folder in which machine code is kept. Nothing here imports numba.

Each kernel has an entry: a folder with numba's files and their checksum. Those files are pickles,
so loading one runs whatever it holds. An entry is therefore loaded only if it is whole, and if
nobody but this user or root could have written it. Any other entry is compiled again.
"""

import atexit
import hashlib
import os
import platform
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import CodeType
from typing import Any

import platformdirs

from mcdit.core.jit.record import Record

FORMAT = 2  # Raise this when `machine_code.py` comes to make other code from the same kernel.
_CHECKSUM = "checksum"
_PROBE_BYTES = 2**20  # A folder that cannot take this much has no room for a large kernel.
_NUMBA_SETTINGS = ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "OPT")
_PROCESSOR_FIELDS = ("model", "flags", "CPU part", "Features")  # of x86 and of ARM

_temporary: list[Path] = []  # the folder that stands in for an unusable cache, once it is made


class Entry:
    """One kernel's place in the cache, named after all that its machine code depends on.

    numba's own check misses a change in a callee, in a constant, and in NUMBA_BOUNDSCHECK.
    """

    def __init__(self, function: Any) -> None:
        self.function = function
        self.functions = [function]  # `_facts` adds every function that the kernel reaches
        facts = [_platform(), hasattr(function, "borrows")]
        facts += map(_describe, function.__annotations__.values())
        for each in self.functions:
            facts += self._facts(each, each.__code__)
        self.size = sum(len(each.__code__.co_code) for each in self.functions)
        digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
        self.name = f"{function.__name__.strip('_')}-{digest}"

    def find(self) -> Path | None:
        """The folder from which the kernel may be loaded, if there is one."""
        folders = (place / self.name for place in (home(), *_temporary))
        return next((each for each in folders if os.path.exists(each) and not _fault(each)), None)

    def fault(self) -> str | None:
        """Why the entry may not be loaded, if the cache has it all the same."""
        folder = home() / self.name
        return _fault(folder) if os.path.lexists(folder) else None

    def draft(self, place: Path) -> Path:
        """A new name for a folder to compile into. No reader looks there."""
        return place / f".{self.name}-{secrets.token_hex(8)}"

    def publish(self, draft: Path) -> None:
        """Make the draft the entry, by one rename, so that nobody sees a part of it."""
        (draft / _CHECKSUM).write_bytes(_checksum(draft))
        for file in draft.iterdir():
            file.chmod(0o644)
        draft.chmod(0o755)
        folder = draft.with_name(self.name)
        if os.path.lexists(folder) and _fault(folder):
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                folder.unlink()  # It may have been a file or a link.
        try:
            draft.rename(folder)
        except OSError:
            if _fault(folder):  # Otherwise another process has just stored the same kernel.
                raise

    def _facts(self, function: Any, code: CodeType) -> Iterator[object]:
        yield function.__module__, code.co_name, code.co_code, code.co_names, function.__defaults__
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield from self._facts(function, constant)
            elif constant != function.__doc__:
                yield constant
        for name in code.co_names:
            value = function.__globals__.get(name)
            if not hasattr(value, "is_inner"):
                yield _describe(value) if isinstance(value, int | float | tuple | type) else None
            elif value not in self.functions:
                self.functions.append(value)


def home() -> Path:
    """The cache. Links in its path are resolved, so that what is checked is what is read."""
    given = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mcdit")
    return Path(os.path.realpath(given))


def unwritable(place: Path) -> str | None:
    """Why new machine code cannot be kept in this folder, which is made if it is missing."""
    try:
        for folder in (*reversed(place.parents), place):
            if not folder.is_dir():
                folder.mkdir(0o755, exist_ok=True)
        if exposed := _exposed(place):
            return exposed
        with tempfile.TemporaryFile(dir=place) as probe:
            probe.write(bytes(_PROBE_BYTES))
    except OSError as error:
        return f"{place} cannot be written ({error.strerror or error})"
    return None


def temporary_home() -> Path | None:
    """A folder for machine code that lasts as long as this process, if one can be had."""
    if not _temporary:
        try:
            folder, owner = Path(tempfile.mkdtemp(prefix="mcdit-kernels-")).resolve(), os.getpid()
        except OSError:
            return None

        @atexit.register
        def remove() -> None:
            if os.getpid() == owner:
                shutil.rmtree(folder, ignore_errors=True)

        _temporary.append(folder)
    return None if unwritable(_temporary[0]) else _temporary[0]


def _fault(folder: Path) -> str | None:
    """Why the entry in this folder may not be loaded."""
    with suppress(OSError):
        if exposed := _exposed(folder.parent):
            return exposed
        for path in (folder, *folder.iterdir()):
            if _others_can_write(path):
                return f"other users could have written {path}"
        if (folder / _CHECKSUM).read_bytes() == _checksum(folder):
            return None
    return f"{folder} is damaged"


def _checksum(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for file in sorted(folder.iterdir()):
        if file.name != _CHECKSUM:
            digest.update(os.fsencode(file.name) + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest().encode()


def _exposed(place: Path) -> str | None:
    """Whoever can write to a folder above an entry can swap the entry for one of their own."""
    for folder in (place, *place.parents):
        if _others_can_write(folder, unless_sticky=True):
            return f"other users can write to {folder}"
    return None


def _others_can_write(path: Path, unless_sticky: bool = False) -> bool:
    """In a sticky folder, such as /tmp, others can add files but cannot replace ours."""
    if sys.platform == "win32":  # Its rights are not in a file's mode.
        return False
    facts = path.lstat()
    if facts.st_uid not in (0, os.geteuid()) or stat.S_ISLNK(facts.st_mode):
        return True
    if unless_sticky and facts.st_mode & stat.S_ISVTX:
        return False
    if facts.st_mode & stat.S_IWOTH:
        return True
    if not facts.st_mode & stat.S_IWGRP:
        return False
    # With an access control list, the group's bits also cover each user that the list names.
    attributes: list[str] = []
    with suppress(AttributeError, OSError):
        attributes = os.listxattr(path)
    return facts.st_gid != _private_group() or "system.posix_acl_access" in attributes


@cache
def _private_group() -> int | None:
    """Many systems give each user a group of their own, and let that group write their files."""
    import grp
    import pwd

    with suppress(KeyError):
        user = pwd.getpwuid(os.geteuid())
        group = grp.getgrgid(user.pw_gid)
        if group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}:
            return group.gr_gid
    return None


def _describe(value: Any) -> object:
    if isinstance(value, type) and (hasattr(value, "_fields") or issubclass(value, Record)):
        return repr(value), [(name, _describe(x)) for name, x in value.__annotations__.items()]
    return repr(value)


@cache
def _platform() -> object:
    """What every kernel's code depends on. Machines of several kinds may share one cache."""
    facts: list[object] = [FORMAT, sys.version, platform.machine()]
    facts += [os.environ.get(f"NUMBA_{name}") for name in _NUMBA_SETTINGS]
    with suppress(OSError, ImportError, ValueError):
        if (spec := find_spec("numba")) and spec.origin:
            facts.append(Path(spec.origin).with_name("_version.py").read_bytes())
    if not os.environ.get("NUMBA_CPU_NAME"):
        with suppress(OSError), open("/proc/cpuinfo") as lines:
            first_core = iter(lambda: lines.readline().strip(), "")
            facts += [x for x in first_core if x.partition(":")[0].strip() in _PROCESSOR_FIELDS]
    return hashlib.sha256(repr(facts).encode()).hexdigest()
