"""The checked answer to an instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, Self

from mcdit.core.model.instance import Parameters, ProblemName
from mcdit.core.model.options import Method
from mcdit.core.version import SOLVER_VERSION

Status = Literal["optimal", "infeasible", "feasible", "unknown"]


class Upgrade(NamedTuple):
    """One raised edge. `new_w` is None if it is closed."""

    parent: str
    child: str
    w: float
    new_w: float | None

    @property
    def edge(self) -> int | None:
        """In a network, the edge's position in the input, from 1."""
        return getattr(self, "_edge", None)

    @property
    def asset(self) -> str:
        """The name of the asset that raises it."""
        return getattr(self, "_asset", None) or str(self.edge or self.child)

    @property
    def id(self) -> str | None:
        """The edge's own id in the input."""
        return getattr(self, "_id", None)

    @property
    def name(self) -> str | None:
        """The edge's name in the input, such as its street's."""
        return getattr(self, "_name", None)

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        parent, child, w, new_w = self
        return {"parent": parent, "child": child, "w": w, "new_w": new_w, "asset": child}


class TargetDistance(NamedTuple):
    """One target's distance from the root, before the plan and after it."""

    node: str
    weight: float
    min_distance: float
    before: float
    after: float

    @property
    def origin(self) -> str | None:
        """Where a trip starts. Its `node` is then its destination."""
        return getattr(self, "_origin", None)


class _MoreFields(tuple[Any, ...]):
    """Gives a named tuple further fields, which count in all but unpacking and indexing."""

    _fields: tuple[str, ...]
    _more: ClassVar[tuple[str, ...]]

    def __new__(cls, *values: Any, **named: Any) -> Self:
        given = dict(zip(cls._fields + cls._more, values, strict=False)) | named
        made = tuple.__new__(cls, [given.pop(name) for name in cls._fields])
        vars(made).update({f"_{name}": given.pop(name, None) for name in cls._more})
        if given:
            raise ValueError(f"there is no field {min(given)!r}")
        return made

    def _asdict(self) -> dict[str, Any]:
        more = {name: x for name in self._more if (x := getattr(self, name)) is not None}
        return dict(zip(self._fields, self, strict=True)) | more

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, _MoreFields):
            return self._asdict() == other._asdict()
        return tuple(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"{type(self).__bases__[-1].__name__}({values})"


class NetworkUpgrade(_MoreFields, Upgrade):  # type: ignore[misc]
    """An upgrade that its ends alone do not describe: a network's, or one with an asset or id."""

    _more = ("edge", "asset", "id", "name")

    def as_dict(self) -> dict[str, Any]:
        return self._asdict()


class TripDistance(_MoreFields, TargetDistance):  # type: ignore[misc]
    _more = ("origin",)


class Damage(NamedTuple):
    """What raising one asset alone does."""

    asset: str
    srd: float
    increase: float
    cut_off: float


class Standing(NamedTuple):
    """A job's best objective and bound after so many seconds of work."""

    seconds: float
    objective: float | None
    bound: float | None


class Provenance(NamedTuple):
    """What a result took, and what made it."""

    branches: int | None = None  # that were explored
    first_bound: float | None = None
    cpu_seconds: float | None = None
    release: str | None = None
    processor: str | None = None
    highs_version: str | None = None


@dataclass(frozen=True)
class Result:
    """`optimal` and `infeasible` are proved. Without a plan, the plan's figures are None."""

    name: str
    problem: ProblemName
    method: Method
    parameters: Parameters
    status: Status
    objective: float | None = None
    bound: float | None = None  # the proved limit on the objective
    cost: float | None = None
    srd: float | None = None
    strd: float | None = None
    budget_used: int | None = None
    seconds: float = 0.0
    reason: str | None = None  # why it is infeasible, or why there is no proof
    subproblems: int = 0
    solver_version: str = SOLVER_VERSION
    upgrades: tuple[Upgrade, ...] = field(default=(), repr=False)
    targets: tuple[TargetDistance, ...] = field(default=(), repr=False)
    srd_before: float | None = None
    cut_off: float | None = None  # the weight that the plan gives up
    left_out: float | None = None  # the weight that was out of reach before any raise
    total_weight: float | None = None  # of the targets that count
    penalty: float | None = None  # the one in force, which closures have by default
    unit: str | None = None  # of the distances, where the file has one
    fortified: tuple[str, ...] | None = None
    unfortified_srd: float | None = None  # that of the worst attack found with nothing fortified
    worst_case_bound: float | None = None  # no attack that avoids `fortified` passes this SRD
    ranking: tuple[Damage, ...] = field(default=(), repr=False)  # worst first
    history: tuple[Standing, ...] = field(default=(), repr=False, compare=False)
    metadata: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    provenance: Provenance = field(default=Provenance(), repr=False, compare=False)

    @property
    def assets(self) -> tuple[str, ...]:
        """The names of those that are raised."""
        return tuple(dict.fromkeys(upgrade.asset for upgrade in self.upgrades))

    @property
    def open_gap(self) -> float | None:
        return 0.0 if self.status == "optimal" else relative_gap(self.objective, self.bound)

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        upgrades = [upgrade.as_dict() for upgrade in self.upgrades]
        return vars(self) | {
            "parameters": self.parameters.as_dict(),
            "upgrades": upgrades,
            "targets": [target._asdict() for target in self.targets],
            "fortified": self.fortified if self.fortified is None else list(self.fortified),
            "ranking": [damage._asdict() for damage in self.ranking],
            "history": [standing._asdict() for standing in self.history],
            "metadata": dict(self.metadata),
            "provenance": self.provenance._asdict(),
            "assets": list(dict.fromkeys([upgrade["asset"] for upgrade in upgrades])),
            "open_gap": self.open_gap,
        }


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """How far the bound lies from the objective, as a share of the objective."""
    if objective is None or bound is None or (bound and not objective):
        return None
    return objective and abs(bound - objective) / objective
