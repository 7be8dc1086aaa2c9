"""Double interdiction on trees and networks. These names are the public API; see docs/python.md."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from mcdit.core.version import VERSION as _VERSION

__version__ = _VERSION

__all__ = [
    "Batch",
    "Damage",
    "InputError",
    "Instance",
    "McditError",
    "Network",
    "Parameters",
    "Result",
    "TargetDistance",
    "Tree",
    "Upgrade",
    "build_tree",
    "evaluate",
    "frontier",
    "rank",
    "read",
    "read_all",
    "run",
    "solve",
    "submit",
    "sweep",
]

# Each is imported on first use, so that a program pays only for what it calls.
_HOMES = {
    "core.api": (
        "build_tree",
        "evaluate",
        "frontier",
        "rank",
        "read",
        "read_all",
        "solve",
        "sweep",
    ),
    "core.errors": ("InputError", "McditError"),
    "core.model.instance": ("Instance", "Parameters"),
    "core.model.network": ("Network",),
    "core.model.result": ("Damage", "Result", "TargetDistance", "Upgrade"),
    "core.model.tree": ("Tree",),
    "workers.client.api": ("Batch", "run", "submit"),
}

if _TYPE_CHECKING:
    from mcdit.core.api import build_tree, evaluate, frontier, rank, read, read_all, solve, sweep
    from mcdit.core.errors import InputError, McditError
    from mcdit.core.model.instance import Instance, Parameters
    from mcdit.core.model.network import Network
    from mcdit.core.model.result import Damage, Result, TargetDistance, Upgrade
    from mcdit.core.model.tree import Tree
    from mcdit.workers.client.api import Batch, run, submit
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_import_module(f"mcdit.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'mcdit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
