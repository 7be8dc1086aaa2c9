"""When kernels run uncompiled, and how they move to machine code."""

import subprocess
from pathlib import Path

import numba
import psutil
import pytest

from mcdit.core import jit
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import Recipe
from mcdit.core.jit.machine_code import signature
from mcdit.core.model.options import Options
from mcdit.core.solvers.search import solve
from testbed.servers import is_gone
from tests.support.batches import small

FORK = Path(__file__).parents[2] / "examples/fork.json"


def test_small_work_neither_imports_numba_nor_compiles(python, tmp_path):
    code = f"""
import mcdit
tiers.PATIENCE = 600  # so that a busy machine changes nothing
print(mcdit.solve(mcdit.read({str(FORK)!r})).objective, "numba" in sys.modules)"""
    assert python(code).stdout == "15.0 False\n"
    assert not (tmp_path / "cache").exists()


def test_a_long_call_moves_to_machine_code_which_a_read_only_cache_serves_later(python, tmp_path):
    """Uncompiled, the call would take minutes."""
    first = python("print(count(2 * 10**8, flag))")
    assert (first.stdout, "Compiling" in first.stderr) == ("200000000\n", True)

    files = {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("*")}
    code = """
import tempfile
tempfile.TemporaryFile = None  # numba's own test for a writable folder would fail
print(count(7, flag), len(count.code.signatures))
print(count(7, flag.astype(np.int8)))  # an undeclared type, which is compiled but not stored"""
    later = python(code, MCDIT_COMPILED="always")
    assert (later.stdout, later.stderr) == ("7 1\n7\n", "")
    assert files == {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("*")}

    changed = "print(bool(count.entry.find()))"
    assert (python(changed).stdout, python(changed, step=5).stdout) == ("True\n", "False\n")


def test_a_stop_holds_while_the_compiler_runs_and_the_compiler_ends_with_the_program(python):
    code = """
def stop_once_compiling():
    while not (children := psutil.Process().children()):
        pass
    while children[0].cmdline() in ([], psutil.Process().cmdline()):
        pass  # to freeze it before its exec would freeze the parent too
    children[0].suspend()
    print(children[0].pid)
    flag.fill(1)
threading.Thread(target=stop_once_compiling).start()
print(count(10**15, flag) < 10**15, "numba" in sys.modules)"""
    child, *rest = python(code).stdout.split()
    assert rest == ["True", "False"]
    assert not psutil.pid_exists(int(child)) or is_gone(psutil.Process(int(child)))


def test_with_no_writable_cache_machine_code_lasts_for_one_run(python, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "temp").mkdir()
    folders = {"NUMBA_CACHE_DIR": str(tmp_path / "file/cache"), "TMPDIR": str(tmp_path / "temp")}
    done = python("print(count(2 * 10**8, flag))", **folders)
    assert (done.stdout, "Set NUMBA_CACHE_DIR" in done.stderr) == ("200000000\n", True)
    assert not list((tmp_path / "temp").iterdir())


def test_an_unknown_mode_is_refused(python):
    with pytest.raises(subprocess.CalledProcessError) as failure:
        python("count(1, flag)", MCDIT_COMPILED="yes")
    assert "MCDIT_COMPILED is 'yes': choose from auto, always, never" in failure.value.stderr


@pytest.mark.parametrize("mode", ["auto", "always"])
def test_threads_that_need_a_kernel_at_once_share_one_compiler(python, tmp_path, mode):
    code = """
from concurrent.futures import ThreadPoolExecutor
start = threading.Barrier(4)
def call(number):
    start.wait()
    return count(10**8 + number, flag) - 10**8
with ThreadPoolExecutor(4) as threads:
    print(*threads.map(call, range(4)), len(psutil.Process().children()))"""
    done = python(code, MCDIT_COMPILED=mode)
    assert done.stdout == f"0 1 2 3 {int(mode == 'auto')}\n"
    assert done.stderr.count("\n") == done.stderr.count("Compiling") == 1
    assert len(list((tmp_path / "cache").iterdir())) == 1


@pytest.mark.parametrize("children_die", [False, True])
def test_a_package_is_compiled_by_a_child_for_each_core(python, tmp_path, children_die):
    """The largest kernel goes first. If the children die, this process does their work."""
    bodies = {"small": "x", "large": "x + 1 + x + 2", "middle": "x + 1"}
    source = "".join(f"@kernel\ndef {name}(x: int): return {x}\n" for name, x in bodies.items())
    (tmp_path / "three.py").write_text("from mcdit.core.jit import kernel\n" + source)
    code = f"""
import os, three
from mcdit.core.jit import compiler, machine_code
parent, usual = os.getpid(), machine_code.compile_into
def compile_into(entry, place):
    if {children_die} and os.getpid() != parent:
        os._exit(9)
    os.write(1, f"{{entry.function.__name__}} {{os.getpid() - parent}}\\n".encode())
    return usual(entry, place)
machine_code.compile_into, compiler.cores = compile_into, lambda: 2
tiers.load("three")
assert (three.large.code(1), psutil.Process().children()) == (5, [])"""
    lines = [line.split() for line in python(code, MCDIT_START_METHOD="fork").stdout.splitlines()]
    assert sorted(name for name, _ in lines) == sorted(bodies)
    processes = {process for _, process in lines}
    if children_die:
        assert processes == {"0"}
    else:
        assert (len(processes), "0" in processes, lines[0][0] == "small") == (2, False, False)


def test_every_kernel_is_called_with_the_types_that_it_declares(monkeypatch):
    """Any other type would be compiled in the middle of a solve."""
    called = {}

    def recording(kernel, code):
        def call(*arguments):
            called.setdefault(kernel, set()).add(tuple(map(numba.typeof, arguments)))
            return code(*arguments)

        return call

    jit.load("mcdit.core")
    for each in jit.kernels_in("mcdit.core"):
        monkeypatch.setattr(each, "code", recording(each, each.code))
    for each in [*small(4), *small(4, "dit")]:
        for method in "exact", "paper":
            solve(each, Options(method))
    for recipe in [
        *(
            Recipe(shape, 60, problem)
            for shape in ("grid", "roads")
            for problem in ("dit", "mcdit")
        ),
        Recipe("roads", 40, trips=12),
        Recipe("israeli-wood", size=(4, 4)),
    ]:
        solve(posed := generate(recipe), Options())
        if recipe.problem == "dit":
            solve(posed.but(min_strd=0, budget=2, close=True, fortify=1), Options())
            solve(posed.but(rank=True), Options())
    assert len(called) > 20
    assert [each.name for each in called if called[each] != {signature(each.function)}] == []
