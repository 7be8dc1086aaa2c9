"""An instance as the values of its jobs' rows."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import lru_cache
from typing import Any, NamedTuple

from mcdit.core.errors import InputError
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.network import Graph
from mcdit.core.model.options import Options
from mcdit.core.packing.graphs import digest_of, digest_without_coordinates, pack, without_labels
from mcdit.core.packing.text import storable
from mcdit.core.solvers.methods import check

# The parameters and options that have a column of their own, in the order of the table `jobs`.
_COLUMNS = (
    *("cost_limit", "min_strd", "budget", "min_srd", "lam"),
    *("method", "time_limit", "memory_limit", "fan_out", "gap"),
)
_OTHER_DEFAULTS = {
    field.name: field.default
    for field in (*fields(Parameters), *fields(Options))
    if field.name not in _COLUMNS
}


class PackedJob(NamedTuple):
    name: str
    fingerprint: str  # equal for duplicates
    unlabelled: str  # the fingerprint that release 0.2.0 gave it, which kept no ids or lines
    columns: tuple[Any, ...]  # those of the table `jobs`, from `tree` to `metadata`


Packed = tuple[str, bytes, list[PackedJob]]  # a graph's digest, its bytes, and its jobs


def packer(options: Sequence[Options]) -> Callable[[Instance], Packed]:
    """Makes a job for each of the options. It refuses what no worker could solve."""

    @lru_cache(1)  # the instances of a sweep share one graph
    def stored(graph: Graph) -> tuple[str, bytes, str, str]:
        (digest, data), bare = pack(graph), without_labels(graph)
        content = digest if graph.xy is None else digest_without_coordinates(graph)
        return digest, data, content, content if bare is graph else digest_without_coordinates(bare)

    def packed(instance: Instance) -> Packed:
        given, jobs = instance.parameters, []
        for how in options:
            check(instance, how)
        try:
            problem, metadata = given.problem, _as_json(instance.metadata)
            digest, data, content, bare = stored(instance.graph)
        except InputError as error:
            raise InputError(f"{instance.name}: {error}") from None
        for how in map(instance.limited, options):
            asked = vars(given) | vars(how)
            more = {key: asked[key] for key, x in _OTHER_DEFAULTS.items() if asked[key] != x}
            columns = digest, len(instance.graph), problem, *map(asked.get, _COLUMNS)
            own = fingerprint(content, given, how)
            unlabelled = own if bare == content else fingerprint(bare, given, how)
            name = storable(instance.name)
            jobs.append(PackedJob(name, own, unlabelled, (*columns, _as_json(more), metadata)))
        return digest, data, jobs

    return packed


def fingerprint(graph_digest: str, parameters: Parameters, options: Options) -> str:
    """A gap of 0 is left out, so that jobs from before there were gaps keep their fingerprints."""
    limit = options.time_limit and float(options.time_limit)
    gap = [float(options.gap)] if options.gap else []
    how = (options.method, limit, options.memory_limit, options.fan_out, *gap)
    return digest_of(repr((graph_digest, parameters.as_dict(), how)).encode())


def _as_json(values: Mapping[str, Any]) -> str | None:
    """None if there are no values. A user's own objects are stored as their text."""

    def plain(value: Any) -> object:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    try:
        return json.dumps(dict(values), default=plain) if values else None
    except (TypeError, ValueError) as error:
        raise InputError(f"its metadata cannot be stored as JSON: {error}") from None
