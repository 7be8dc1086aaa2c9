"""The groups of keyword arguments that the Python API takes. Each matches a group of flags."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, Literal, TypedDict

from mcdit.core.errors import InputError
from mcdit.core.model.instance import LETTERS, Norm
from mcdit.core.model.options import Method, Options


class RaiseKeywords(TypedDict, total=False):
    """What a raise does, and what it counts for."""

    close: bool
    penalty: float | None
    norm: Norm


class ParameterKeywords(RaiseKeywords, total=False):
    cost_limit: float
    min_strd: float
    budget: int | None
    min_srd: float
    lam: float
    minimize: Literal["budget"] | None
    fortify: int | None


class RankKeywords(RaiseKeywords, total=False):
    cost_limit: float


class SweepKeywords(TypedDict, total=False):
    cost_limit: float | str | Iterable[float]
    min_strd: float | str | Iterable[float]
    budget: int | str | Iterable[int | None] | None
    min_srd: float | str | Iterable[float]
    lam: float | str | Iterable[float]
    close: bool
    penalty: float | str | Iterable[float | None]
    norm: str | Iterable[Norm]
    minimize: Literal["budget"]
    fortify: int | str | Iterable[int | None]


class LimitKeywords(TypedDict, total=False):
    time_limit: float | None
    memory_limit: int
    fan_out: int
    gap: float


class SolveKeywords(ParameterKeywords, LimitKeywords, total=False):
    method: Method


class FrontierKeywords(RaiseKeywords, total=False):
    cost_limit: float
    budget: int | None
    time_limit: float | None
    memory_limit: int
    gap: float


class TreeKeywords(TypedDict, total=False):
    columns: Mapping[str, str]
    root: Any
    u_factor: float
    u_add: float
    unit_weights: bool
    shortest_path_tree: bool
    one_way: bool
    network: bool
    targets: Any
    nodes: Any
    off: str
    ignore_status: bool
    ignore_direction: bool
    roots: Any
    towards: bool
    trips: Any
    assets: str
    exempt: Any
    candidates: Any
    close: bool
    degrees: bool


class FileKeywords(TreeKeywords, total=False):
    sheet: str
    encoding: str
    decimal: str


def check_keywords(given: Mapping[str, object], group: type) -> None:
    """Python checks no name in `**keywords`, and a misspelt one would change the answer."""
    known = list(group.__annotations__)
    for name in given:
        if name not in known:
            meant = [field for field in known if LETTERS.get(field) == name]
            advice = f"write {meant[0]}" if meant else f"choose from {', '.join(known)}"
            raise InputError(f"there is no argument {name!r}: {advice}")


def check_number(name: str, value: object, *, whole: bool = False) -> None:
    """None passes. Typer does this for flags."""
    kind = Integral if whole else Real
    if value is not None and (isinstance(value, bool) or not isinstance(value, kind)):
        raise InputError(f"{name} is {value!r}, which is not a {'whole ' * whole}number")


def options_from(given: Mapping[str, Any]) -> Options:
    """From those of the keywords that say how to solve."""
    values: dict[str, Any] = {"method": given.get("method", "exact")}
    for name in LimitKeywords.__annotations__:
        if (value := given.get(name)) is not None:
            check_number(name, value, whole=(whole := name not in ("time_limit", "gap")))
            values[name] = int(value) if whole else float(value)
    return Options(**values)
