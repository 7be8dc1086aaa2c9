"""A cache that is damaged, full or open to others, and a numba that does not work."""

import os
import shutil
import subprocess

import pytest

from mcdit.core import jit
from mcdit.core.jit import cache
from testbed.cluster import MCDIT
from tests.support.batches import mcdit

# The call lasts until the process has warned or has machine code, and a few polls more.
UNTIL_SETTLED = """
import logging
class Stopper(logging.StreamHandler):
    def emit(self, record):
        super().emit(record)
        threading.Timer(0.2, flag.fill, [1]).start()
logging.getLogger("mcdit").addHandler(Stopper())
tiers.PATIENCE = 0
print(count(7, flag), count(10**15, flag) < 10**15, count.code)
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\n"
DAMAGE = {
    "emptied": lambda file: file.write_bytes(b""),
    "cut": lambda file: file.write_bytes(file.read_bytes()[:-9]),
    "zeroed": lambda file: file.write_bytes(file.read_bytes()[:30].ljust(size(file), b"\0")),
    "deleted": lambda file: file.unlink(),
}


def size(file):
    return file.stat().st_size


@pytest.fixture
def entry(tmp_path, monkeypatch):
    """A real kernel's entry, copied to a cache of the test's own."""
    kernel = jit.kernels_in("mcdit.core.model")[0]
    kernel.load()
    shutil.copytree(kernel.entry.find(), tmp_path / "above/cache" / kernel.entry.name)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "above/cache"))
    monkeypatch.setattr(cache, "_temporary", [])
    assert kernel.entry.find().parent == cache.home()
    return kernel.entry


def command(name, **variables):
    settings = os.environ | {"MCDIT_COMPILED": "auto"} | variables
    done = subprocess.run([MCDIT, name], env=settings, capture_output=True, text=True, timeout=120)
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "checksum"])
def test_any_damage_to_any_file_is_found(entry, pattern, damage):
    (file,) = entry.find().glob(pattern)
    DAMAGE[damage](file)
    assert entry.find() is None
    assert entry.fault() == f"{file.parent} is damaged"


def test_a_damaged_entry_is_compiled_again_and_replaced(python, tmp_path):
    python("count(1, flag)", MCDIT_COMPILED="always")
    (file,) = tmp_path.glob("cache/*/*.nbc")
    DAMAGE["zeroed"](file)
    code = "import os; os.umask(0); print(count(7, flag), count.entry.fault())"
    done = python(code, MCDIT_COMPILED="always")
    assert (done.stdout, "is damaged" in done.stderr) == ("7 None\n", True)
    assert list((tmp_path / "cache").iterdir()) == [file.parent]


@pytest.mark.parametrize("level", range(4), ids=["file", "entry", "cache", "above the cache"])
def test_nothing_is_loaded_that_others_could_have_written(entry, level, monkeypatch):
    (file,) = entry.find().glob("*.nbc")
    path = [file, *file.parents][level]
    for bits, private_group, trusted in [
        (0o757, path.stat().st_gid, False),
        (0o775, None, False),
        (0o775, path.stat().st_gid, True),
        (0o1777, None, level >= 2),
        (0o755, None, True),
    ]:
        path.chmod(bits)
        monkeypatch.setattr(cache, "_private_group", lambda group=private_group: group)
        assert bool(entry.find()) == trusted
        assert trusted or entry.fault().endswith(str(path))
    if os.geteuid() == 0:
        os.chown(path, 65534, -1)
        assert entry.find() is None


def test_a_link_in_an_entry_is_not_followed(entry, tmp_path):
    (file,) = entry.find().glob("*.nbc")
    file.symlink_to(file.rename(tmp_path / "elsewhere"))
    assert entry.find() is None


def test_a_cache_that_is_open_to_others_is_neither_read_nor_written(python, tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache").chmod(0o777)
    done = python("print(count(7, flag))", MCDIT_COMPILED="always")
    assert (done.stdout, done.stderr.count("\n")) == ("7\n", 1)
    assert f"other users can write to {tmp_path}/cache" in done.stderr
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize("fills", ["before", "while compiling"])
def test_a_full_disk_means_one_warning_and_uncompiled_kernels(python, tmp_path, fills):
    code = FULL_DISK + UNTIL_SETTLED
    if fills == "while compiling":
        quiet = "from mcdit.core.jit import cache, compiler\ncompiler._said.add('compiling')\n"
        code = quiet + "cache._PROBE_BYTES = 1\n" + code
    done = python(code)
    assert (done.stdout, done.stderr.count("\n")) == ("7 True None\n", 1)
    assert "run uncompiled" in done.stderr
    assert "cache cannot be written (File too large)" in done.stderr
    assert not list((tmp_path / "cache").iterdir())


def test_code_that_was_waited_for_is_used_though_it_cannot_be_stored(python, tmp_path):
    code = "from mcdit.core.jit import cache; cache._PROBE_BYTES = 1; print(count(10**8, flag))"
    done = python(FULL_DISK + code, MCDIT_COMPILED="always")
    assert (done.stdout, done.stderr.count("is not kept")) == ("100000000\n", 1)
    assert not list((tmp_path / "cache").iterdir())


@pytest.fixture(params=["disabled", "broken"])
def no_numba(request, tmp_path):
    """The variables that make numba unusable, and the words that must say so."""
    if request.param == "disabled":
        return {"NUMBA_DISABLE_JIT": "1"}, "NUMBA_DISABLE_JIT is set"
    (folder := tmp_path / "broken").mkdir()
    (folder / "llvmlite.py").write_text("raise OSError('libllvmlite.so\\nis missing')")
    return {"PYTHONPATH": str(folder)}, "(OSError: libllvmlite.so is missing)"


@pytest.mark.parametrize("mode", ["auto", "always"])
def test_an_unusable_numba_means_one_warning_and_uncompiled_kernels(python, no_numba, mode):
    variables, cause = no_numba
    done = python(UNTIL_SETTLED, MCDIT_COMPILED=mode, **variables)
    assert (done.stdout, done.stderr.count("\n")) == ("7 True None\n", 1)
    assert cause in done.stderr


def test_doctor_and_compile_name_an_unusable_numba(no_numba):
    variables, cause = no_numba
    assert cause in command("doctor", **variables).partition("FAIL  kernels")[2]
    assert cause in command("compile", **variables).partition("Error: nothing can be")[2]


def test_doctor_names_what_is_wrong_with_the_cache(entry):
    if jit.mode() == "never":
        pytest.skip("no cache is in use")
    assert "ok    kernels: 1 of " in mcdit("doctor", code=1).stdout
    DAMAGE["cut"](next(entry.find().glob("*.nbc")))
    said = mcdit("doctor", code=1).stdout
    assert "FAIL  kernels: 1 of " in said
    assert "is damaged\n      Fix: run `mcdit compile`" in said
    cache.home().chmod(0o777)
    assert "FAIL  kernels: other users can write to" in mcdit("doctor", code=1).stdout
    assert "other users can write to" in mcdit("compile", code=1).stderr
