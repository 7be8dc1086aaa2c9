"""The PATH... argument, with the flags that set parameters and say how to read."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcdit.core.errors import InputError
from mcdit.core.formats.read_options import ReadOptions, Several, parse_columns

if TYPE_CHECKING:
    from mcdit.core.model.instance import Instance

_PATHS = "Instance files, manifests or folders of them; - for standard input."
Values = list[str] | None


def _parameter(*names: str, text: str) -> Any:
    panel = "Parameters (a number, or a sweep such as 5,10,20 or 100:200:10)"
    return typer.Option(*names, metavar="VALUES", help=text, rich_help_panel=panel)


def _flag(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading")


def _study(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="The study")


def _several(*values: Values) -> Several | None:
    return Several(value for each in values for value in each or ()) or None


@dataclass
class OptionalInputs:
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="PATH", help=_PATHS, readable=False)
    ] = None
    cost_limit: Annotated[
        Values,
        _parameter("-K", "--cost-limit", text="The most that any edge's rise may cost (DIT)."),
    ] = None
    min_strd: Annotated[
        Values,
        _parameter("-M", "--min-strd", text="The least distance from the root to a target."),
    ] = None
    budget: Annotated[
        Values,
        _parameter("-N", "--budget", text="The most that the raised edges' r may add up to."),
    ] = None
    min_srd: Annotated[
        Values, _parameter("-D", "--min-srd", text="The least sum of distances to targets (MCDIT).")
    ] = None
    lam: Annotated[
        Values, _parameter("--lambda", text="The weight of the shortest distance, 0 to 1 (CIT).")
    ] = None
    penalty: Annotated[
        Values, _parameter("--penalty", text="The most that a detour or a lost trip counts for.")
    ] = None
    fortify: Annotated[
        Values, _parameter("--fortify", text="Protect this many assets against the worst attack.")
    ] = None
    close: Annotated[bool, _study("--close", "A raise removes the edge.")] = False
    norm: Annotated[
        Values, _study("--norm", "How costs add up: linf (the default), bottleneck or l1.", "NORM")
    ] = None
    minimize: Annotated[
        Values, _study("--minimize", "With budget: the least spending that meets M and D.", "WHAT")
    ] = None
    roots: Annotated[
        Values, _study("--roots", "Several roots: a,b or a table or sources.", "NODES")
    ] = None
    towards: Annotated[bool, _study("--towards", "Distances run to the nearest root.")] = False
    trips: Annotated[
        Values, _study("--trips", "A table, a matrix or a TNTP file of trips, or demands.", "FILE")
    ] = None
    assets: Annotated[
        str | None,
        _study("--assets", "What is raised as one: edges, streets, nodes or a column.", "KIND"),
    ] = None
    exempt: Annotated[
        Values, _study("--exempt", "Never raise these: a,b or a table or connectors.", "ASSETS")
    ] = None
    candidates: Annotated[
        Values, _study("--candidates", "Raise only these: a,b or a table.", "ASSETS")
    ] = None
    columns: Annotated[
        Values, _flag("--columns", "Name the columns, as in w=dist,parent=from.", "PAIRS")
    ] = None
    root: Annotated[Values, _flag("--root", "Where paths start. Repeat it for more.", "NODE")] = (
        None
    )
    u_factor: Annotated[float | None, _flag("--u-factor", "Set ceilings u = F × w.", "F")] = None
    u_add: Annotated[float | None, _flag("--u-add", "Set ceilings u = w + X.", "X")] = None
    unit_weights: Annotated[bool, _flag("--unit-weights", "Set every weight w to 1.")] = False
    network: Annotated[
        bool, _flag("--network", "Solve a meshed network whole, with its detours.")
    ] = False
    shortest_path_tree: Annotated[
        bool, _flag("--shortest-path-tree", "Keep only a network's shortest paths from --root.")
    ] = False
    one_way: Annotated[
        bool, _flag("--one-way", "A network's edges run one way, unless they say otherwise.")
    ] = False
    targets: Annotated[
        Values,
        _flag("--targets", "The nodes that count: a,b or a file or all or demands.", "NODES"),
    ] = None
    nodes: Annotated[str | None, _flag("--nodes", "A file of nodes' coordinates.", "FILE")] = None
    degrees: Annotated[
        bool | None,
        _flag("--degrees/--no-degrees", "Whether coordinates are longitudes and latitudes."),
    ] = None
    off: Annotated[
        Values, _flag("--off", "The statuses that mean out of service, such as open.", "WORDS")
    ] = None
    ignore_status: Annotated[
        bool, _flag("--ignore-status", "Keep the edges that are out of service.")
    ] = False
    ignore_direction: Annotated[
        bool, _flag("--ignore-direction", "Pass over the directions that the file gives.")
    ] = False
    sheet: Annotated[str | None, _flag("--sheet", "The worksheet to read.", "NAME")] = None
    encoding: Annotated[
        str | None, _flag("--encoding", "The code page, such as cp1251.", "NAME")
    ] = None
    decimal: Annotated[
        str | None, _flag("--decimal", "The decimal mark: a point or a comma.", "MARK")
    ] = None
    skip_invalid: Annotated[
        bool, _flag("--skip-invalid", "Warn of bad instances, and go on with the rest.")
    ] = False

    def instances(self, complete: bool = True) -> Iterator["Instance"]:
        """Every good instance, lazily; the bad ones are raised together after the last.

        Without `complete`, an instance may have neither K nor D.
        """
        from mcdit.core.formats.read import read_instances
        from mcdit.core.formats.sweep import Sweep
        from mcdit.core.model.instance import NUMBERS

        root = list(dict.fromkeys(self.root or ()))
        alone = len(root) == 1 and not self.roots
        if len(root) > 1:
            logging.getLogger("mcdit").warning("Note: each --root is one of several roots")
        reading = ReadOptions(
            columns=parse_columns(",".join(self.columns or [])),
            root=root[0] if alone else None,
            roots=None if alone else _several(root, self.roots),
            towards=self.towards,
            trips=_several(list(dict.fromkeys(self.trips or ()))),
            assets=self.assets,
            exempt=_several(self.exempt),
            candidates=_several(self.candidates),
            close=self.close,
            degrees=self.degrees,
            u_factor=self.u_factor,
            u_add=self.u_add,
            unit_weights=self.unit_weights,
            shortest_path_tree=self.shortest_path_tree,
            one_way=self.one_way,
            sheet=self.sheet,
            encoding=self.encoding,
            decimal=self.decimal,
            network=self.network,
            targets=",".join(self.targets) if self.targets else None,
            nodes=self.nodes,
            off=",".join(self.off) if self.off else None,
            ignore_status=self.ignore_status,
            ignore_direction=self.ignore_direction,
        )
        listed = [*NUMBERS, "norm", "minimize"]
        given = {name: ",".join(values) for name in listed if (values := getattr(self, name))}
        sweep = Sweep(**given, close=self.close or None)
        if not self.paths:
            raise InputError("name an instance file or a folder")
        return read_instances(
            self.paths, reading, sweep, complete=complete, skip_invalid=self.skip_invalid
        )

    def one(self, complete: bool = True) -> "Instance":
        first, *others = islice(self.instances(complete), 2)
        if others:
            raise InputError(
                f"this command takes one instance, but there are several:"
                f" {first.name!r}, {others[0].name!r}, ..."
            )
        return first


@dataclass
class Inputs(OptionalInputs):
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help=_PATHS, readable=False)] = (
        field()
    )
