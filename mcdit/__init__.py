"""Double interdiction on trees. These names are the whole public API; see docs/python.md."""

from core.api import build_tree, frontier, read, read_all, solve, sweep
from core.errors import InputError, McditError
from core.instance import Instance, Parameters
from core.result import Result, Upgrade
from core.tree import Tree
from core.version import VERSION as _VERSION
from workers.api import Batch, run, submit

__version__ = _VERSION

__all__ = [
    "Batch",
    "InputError",
    "Instance",
    "McditError",
    "Parameters",
    "Result",
    "Tree",
    "Upgrade",
    "build_tree",
    "frontier",
    "read",
    "read_all",
    "run",
    "solve",
    "submit",
    "sweep",
]
