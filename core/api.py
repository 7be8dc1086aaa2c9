"""The functions of the Python API that need no database."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, Unpack

from mcdit.core.cores import checked_concurrency
from mcdit.core.errors import InputError
from mcdit.core.formats.graphs.study import assets_named
from mcdit.core.formats.in_memory import tree_from_columns, tree_from_node_link, tree_from_records
from mcdit.core.formats.read import read_instances
from mcdit.core.formats.read_options import ROLES, ReadOptions
from mcdit.core.formats.sweep import Sweep, override
from mcdit.core.keywords import (
    FileKeywords,
    FrontierKeywords,
    ParameterKeywords,
    RankKeywords,
    SolveKeywords,
    SweepKeywords,
    TreeKeywords,
    check_keywords,
    check_number,
    options_from,
)
from mcdit.core.model.instance import KEYS, Instance, Parameters
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.options import Options
from mcdit.core.model.result import Damage, Result
from mcdit.core.solvers import search
from mcdit.core.solvers.evaluate import evaluate as evaluate_plan
from mcdit.core.solvers.frontier import frontier as find_frontier

AnyPath = str | os.PathLike[str]

# The keywords that `None` leaves as the instance has them. It unsets any other.
_KEPT_BY_NONE = ("cost_limit", "min_strd", "min_srd", "lam", "close", "norm")


def read(path: AnyPath, **reading: Unpack[FileKeywords]) -> Instance:
    """The one instance in a file of any format. It may lack parameters: `solve` takes them."""
    first, *others = islice(_instances([path], reading), 2)
    if others:
        raise InputError(f"{path} holds several instances: read them with read_all")
    return first


def read_all(*paths: AnyPath, **reading: Unpack[FileKeywords]) -> list[Instance]:
    """Every instance in these files, manifests and folders."""
    return list(_instances(paths, reading))


def build_tree(edges: Any, **reading: Unpack[TreeKeywords]) -> Graph:
    """A checked tree from a NetworkX graph, a DataFrame, a dict of columns, or rows.

    A row is a dict, or a tuple `(parent, child, w, u, c, r)` that may end early.
    With `network=True` the result is a Network.
    """
    check_keywords(reading, TreeKeywords)
    how = ReadOptions(**reading)
    if hasattr(edges, "is_directed") and hasattr(edges, "edges"):
        return tree_from_node_link(_node_link(edges), how)
    if hasattr(edges, "columns") and hasattr(edges, "items"):
        if len(levels := getattr(getattr(edges, "index", None), "names", ())) > 1:
            edges = edges.reset_index([x for x in levels if x and x not in edges.columns])  # u, v
        if len(set(edges.columns)) < len(edges.columns):
            raise InputError("two columns of the table have the same name: rename or remove one")
        return tree_from_columns({name: column.tolist() for name, column in edges.items()}, how)
    if isinstance(edges, Mapping) and all(map(_is_collection, edges.values())):
        return tree_from_columns({name: list(column) for name, column in edges.items()}, how)
    if isinstance(edges, Mapping) or not _is_collection(edges):
        raise InputError(
            f"a tree cannot be built from this {type(edges).__name__}: give rows, a dict of"
            " columns, a DataFrame or a NetworkX graph, or open a file with read"
        )
    rows = [_record(number, row) for number, row in enumerate(edges, 1)]
    return tree_from_records(rows, how)


def solve(
    instance: Instance | Graph, *, concurrency: int | None = None, **settings: Unpack[SolveKeywords]
) -> Result:
    """Solve in this process. Parameters given here override those of the instance.

    `cost_limit` or `budget` makes the problem DIT, `min_srd` MCDIT, and `lam` CIT. A long search
    on a network uses `concurrency` threads, by default one for each core.
    An instance with no valid plan is not an error: its result's status is "infeasible".
    """
    check_keywords(settings, SolveKeywords)
    posed, options = _overridden(instance, settings), options_from(settings)
    return search.solve(posed, options, concurrency=_threads(concurrency))


def rank(
    instance: Instance | Graph, *, concurrency: int | None = None, **settings: Unpack[RankKeywords]
) -> list[Damage]:
    """What each asset does when it alone is raised, worst first."""
    check_keywords(settings, RankKeywords)
    posed = _overridden(instance, settings).but(rank=True)
    result = search.solve(
        replace(posed, time_limit=None), Options(), concurrency=_threads(concurrency)
    )
    return list(result.ranking)


def evaluate(
    instance: Instance | Graph, assets: Any, **settings: Unpack[ParameterKeywords]
) -> Result:
    """What raising just these assets does. Give their names, or a table of them."""
    check_keywords(settings, ParameterKeywords)
    posed = _overridden(instance, settings)
    if isinstance(assets, list | tuple):  # such as the head of a ranking
        assets = [each.asset if isinstance(each, Damage) else each for each in assets]
    return evaluate_plan(posed, assets_named(posed.graph, assets, "assets"))


def frontier(
    instance: Instance | Graph, *, points: int | None = None, **settings: Unpack[FrontierKeywords]
) -> list[Result]:
    """The plans that no other beats in both StRD and SRD, by rising StRD. At most `points`."""
    check_keywords(settings, FrontierKeywords)
    check_number("points", points, whole=True)
    return find_frontier(_overridden(instance, settings), options_from(settings), points)


def sweep(instance: Instance | Graph, **values: Unpack[SweepKeywords]) -> list[Instance]:
    """An instance for each combination of values. They all share one tree."""
    check_keywords(values, SweepKeywords)
    base = _overridden(instance, {})
    given: dict[str, Any] = dict(values)
    if "budget" in given and given["budget"] is None:
        given["budget"] = [None]
    jobs = Sweep(**given).apply(base.name, base.parameters)
    return [replace(base, name=name, parameters=parameters) for name, parameters in jobs]


def _threads(concurrency: int | None) -> int:
    check_number("concurrency", concurrency, whole=True)
    return checked_concurrency(concurrency)


def _instances(paths: Iterable[AnyPath], reading: FileKeywords) -> Iterable[Instance]:
    check_keywords(reading, FileKeywords)
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a path must be a str or a Path, not {type(path).__name__}")
    closing = Sweep(close=reading.get("close") or None)
    return read_instances(paths, ReadOptions(**reading), closing, complete=False)


def _overridden(instance: Instance | Graph, settings: Mapping[str, Any]) -> Instance:
    if isinstance(instance, Graph):
        name = "network" if isinstance(instance, Network) else "tree"
        instance = Instance(name, instance, Parameters())
    if not isinstance(instance, Instance):
        raise InputError(
            f"give an Instance from read or a Tree from build_tree, not {type(instance).__name__}"
        )
    values = {
        field: value
        for field, value in settings.items()
        if field in KEYS and (value is not None or field not in _KEPT_BY_NONE)
    }
    return replace(instance, parameters=override(instance.parameters, values))


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _record(number: int, row: Any) -> dict[str, Any]:
    if isinstance(row, Mapping):
        return dict(row)
    if hasattr(row, "_asdict") and {"parent", "child"} <= set(row._fields):
        return dict(row._asdict())
    if not _is_collection(row) or not 2 <= len(cells := tuple(row)) <= len(ROLES):
        raise InputError(f"edge {number} is neither a dict nor a tuple ({', '.join(ROLES)})")
    if isinstance(cells[-1], Mapping):
        raise InputError(f"edge {number} ends in a dict: give the NetworkX graph, not its edges")
    return dict(zip(ROLES, cells, strict=False))


def _node_link(graph: Any) -> dict[str, Any]:
    """As NetworkX's `node_link_data`, whose arguments differ between its releases."""
    return {
        "directed": graph.is_directed(),
        "graph": graph.graph,
        "nodes": [{**values, "id": node} for node, values in graph.nodes(data=True)],
        "edges": [
            {**values, "source": source, "target": target}
            for source, target, values in graph.edges(data=True)
        ],
    }
