"""The `compile` command."""

from mcdit.core.errors import McditError


def compile() -> None:
    """Compile every kernel ahead, into NUMBA_CACHE_DIR or the user's cache folder.

    Example: mcdit compile
    """
    from mcdit.cli.printing.terminal import err
    from mcdit.core import jit
    from mcdit.core.jit.cache import home, unwritable
    from mcdit.core.jit.compiler import numba_fault

    if fault := numba_fault():
        raise McditError(f"nothing can be compiled: {fault}")
    entries = [each.entry for each in jit.kernels_in("mcdit.core")]
    advice = "set NUMBA_CACHE_DIR to a folder that has room, and that only you can write"
    if not all(each.find() for each in entries) and (fault := unwritable(home())):
        raise McditError(f"{fault}: {advice}")
    jit.load("mcdit.core")
    if not all(each.find() for each in entries):
        raise McditError(f"not every kernel could be stored in {home()}: {advice}")
    err.out(err.harmless(f"Every kernel is compiled, in {home()}."))
