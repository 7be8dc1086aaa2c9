"""How to read: the options that make up for what a file lacks or leaves open."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

from mcdit.core.errors import InputError

ROLES = ("parent", "child", "w", "u", "c", "r")
# The roles whose cells describe an edge, and are no numbers.
DETAILS = ("id", "name", "geometry", "exempt", "attackable")
MORE_ROLES = ("status", "one_way", "unit", "delay", *DETAILS)
GROUPINGS = ("edges", "streets", "nodes")  # what --assets takes besides a column's name


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # role to column; "" for none
    root: str | None = None
    u_factor: float | None = None
    u_add: float | None = None
    unit_weights: bool = False
    shortest_path_tree: bool = False
    one_way: bool = False  # edges with no direction of their own run from first end to second
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    network: bool = False
    targets: Any = None  # as --targets takes them, or a list, a dict or a DataFrame
    nodes: Any = None  # their coordinates: a file, a dict or a DataFrame
    off: str | None = None  # the statuses of edges that are out of service, such as "open,0"
    ignore_status: bool = False
    ignore_direction: bool = False
    roots: Any = None  # as --roots takes them, or a list or a DataFrame
    towards: bool = False
    trips: Any = None  # as --trips takes them, or a list, a dict or a DataFrame
    assets: str | None = None
    exempt: Any = None  # names of assets, given as roots are
    candidates: Any = None
    close: bool = False  # a raise removes the edge, so no ceilings are needed
    degrees: bool | None = None  # whether coordinates are longitudes and latitudes
    # What the files that the options name hold. They are read once for all instances.
    tables: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns is {self.columns!r}: give a dict such as {{'w': 'dist'}}")
        for role in self.columns:
            if role not in ROLES + MORE_ROLES:
                known = ", ".join(ROLES + MORE_ROLES)
                raise InputError(f"--columns names {role!r}: choose from {known}")
        for flag, value, least in ("--u-factor", self.u_factor, 1), ("--u-add", self.u_add, 0):
            if value is not None and not (isinstance(value, Real) and least <= value < math.inf):
                raise InputError(f"{flag} is {value!r}, but must be a number, at least {least}")
        if self.u_factor is not None and self.u_add is not None:
            raise InputError("give --u-factor or --u-add, not both")
        if self.network and self.shortest_path_tree:
            raise InputError("give --network or --shortest-path-tree, not both")
        if self.root is not None and self.roots is not None:
            raise InputError("give root or roots, not both")
        if self.trips is not None:
            others = {"--root": self.root, "--roots": self.roots, "--targets": self.targets}
            others["--towards"] = self.towards or None
            for flag in (flag for flag, value in others.items() if value is not None):
                raise InputError(
                    f"give --trips or {flag}, not both: each trip has its own two ends"
                )
        if not isinstance(self.assets, str | None) or self.assets == "":
            raise InputError(f"assets is {self.assets!r}: give {', '.join(GROUPINGS)} or a column")
        if not isinstance(self.off, str | None):
            raise InputError(f"off is {self.off!r}: give text such as 'open' or 'planned,0'")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}: give . or ,")
        try:
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {self.encoding!r} is not known: try utf-8, cp1252, cp1251 or gbk"
            ) from None

    @property
    def supplies_ceilings(self) -> bool:
        return self.u_factor is not None or self.u_add is not None

    @property
    def names_origins(self) -> bool:
        return any(each is not None for each in (self.root, self.roots, self.trips))

    @property
    def meshed(self) -> bool:
        """Whether the options make a network of the edges, or cut a tree from one."""
        several = self.roots is not None or self.trips is not None
        return self.network or self.shortest_path_tree or several

    @property
    def asset_column(self) -> str | None:
        return None if self.assets in GROUPINGS else self.assets

    @cached_property
    def is_default(self) -> bool:
        given = (each for each in fields(self) if each.name not in ("columns", "tables"))
        return not self.columns and all(getattr(self, x.name) is x.default for x in given)


class Several(tuple[Any, ...]):
    """The values of a flag that was repeated."""


def names_a_file(text: str, path: Path) -> bool:
    """Whether the text of a flag such as --targets means the file at `path`, and not names."""
    if text in ("all", "demands", "sources", "connectors") or os.path.isdir(path):
        return False
    ending = re.search(r"(?i)\.(csv|tsv|txt|xlsx|json|parquet|tntp|gz)$", text)
    return os.path.exists(path) or ending is not None


def parse_columns(text: str) -> dict[str, str]:
    """From `w=dist,parent=From`. A comma starts a new pair only before a `=`."""
    pairs: list[str] = []
    for part in filter(None, text.split(",")):
        if "=" in part:
            pairs.append(part)
        elif pairs:
            pairs[-1] += f",{part}"
        else:
            raise InputError(f"--columns is {text!r}: give pairs such as w=dist,parent=from")
    columns: dict[str, str] = {}
    for pair in pairs:
        role, _, name = pair.partition("=")
        if columns.setdefault(role.strip().lower(), name.strip()) != name.strip():
            raise InputError(f"--columns names {role.strip()!r} twice")
    return columns
