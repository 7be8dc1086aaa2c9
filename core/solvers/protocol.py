"""What a search, its subproblems and its driver say to each other."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.result import Status

WITHIN_GAP = "the bound is within the gap that was asked for"
GIVEN_PLAN = "the plan was given, not searched for"
TIME_LIMIT = "the time limit was reached"


class Branch(NamedTuple):
    """The plans that raise all of some assets, and none of some others."""

    fixed_in: tuple[int, ...] = ()
    fixed_out: tuple[int, ...] = ()
    bound: float | None = None  # on the SRD of those plans, if one is known

    @classmethod
    def from_rows(cls, rows: Iterable[list[Any]]) -> tuple["Branch", ...]:
        """As JSON gives them back."""
        return tuple(cls(tuple(fixed_in), tuple(out), bound) for fixed_in, out, bound in rows)


@dataclass(frozen=True)
class Subproblem:
    """One step of a search. Within a job, its first three fields and `details` identify it."""

    cost_limit: float | None  # None: the whole of an MCDIT, as one MILP model
    lam: float | None = None  # set for one CIT(K, λ)
    min_strd: float | None = None  # a floor on every target's distance, which a search varies
    time_limit: float | None = field(default=None, compare=False)  # its share of the job's
    # Whatever else its problem must say, in JSON's own types: lists, not tuples.
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)
    # A `Split` sets these, to make it a part: what to search, what is known, and for how long.
    branches: tuple[Branch, ...] | None = field(default=None, compare=False)
    incumbent: tuple[int, ...] | None = field(default=None, compare=False)
    first_bound: float | None = field(default=None, compare=False)
    time_slice: float | None = field(default=None, compare=False)

    @property
    def key(self) -> str:
        """Text that is the same for equal subproblems."""
        numbers = (x if x is None else x + 0.0 for x in (self.cost_limit, self.lam, self.min_strd))
        return _encode([*numbers, self.details])

    def as_json(self) -> str:
        return _encode({name: x for name, x in vars(self).items() if x is not None})

    @classmethod
    def from_json(cls, text: str) -> "Subproblem":
        values = json.loads(text)
        if "branches" in values:
            values["branches"] = Branch.from_rows(values["branches"])
        return cls(**{"cost_limit": None} | values)


@dataclass(eq=False)
class Outcome:
    """A solved subproblem. Numbers are finite or None, so that JSON and SQL keep them exactly."""

    status: Status
    raised: Ints | None = None  # the plan's assets, in rising order
    srd: float | None = None
    strd: float | None = None
    bound: float | None = None  # the proved limit on the subproblem's objective
    least_cost: float | None = None  # MCDIT: the least K at which `raised` meets M and D
    reason: str | None = None
    seconds: float = 0.0
    # If the stop flag ended a search that can go on: branches that hold every better plan.
    branches: tuple[Branch, ...] = ()
    amounts: Floats | None = None  # the l1 norm: `raised` then lists edges, and these are the rises
    explored: int = 0  # how many branches that took
    first_bound: float | None = None  # the bound before any branching
    cpu_seconds: float = 0.0
    details: Mapping[str, Any] = field(default_factory=dict)  # such as `highs_version`
    # What a `Split` needs to know, to put the outcomes of its parts together.
    paused: bool = False  # time ran out, and more of it would let the search go on
    goal: float | None = None  # the `min_srd` of its question
    gap: float = 0.0  # and the gap
    objective: float | None = None  # what `bound` is a bound on, where that is not the SRD
    minimizes: bool = False

    def but(self, **changes: Any) -> "Outcome":
        """A changed copy. `dataclasses.replace` would add a tenth to the time of a small solve."""
        changed = object.__new__(Outcome)
        changed.__dict__ = vars(self) | changes
        return changed

    def as_json(self) -> str:
        return _encode({name: x for name, x in vars(self).items() if x is not None})

    @classmethod
    def from_json(cls, text: str) -> "Outcome":
        values = json.loads(text)
        for name, kind in ("raised", np.int64), ("amounts", np.float64):
            if name in values:
                values[name] = np.array(values[name], kind)
        return cls(**values | {"branches": Branch.from_rows(values.get("branches", ()))})


class Answer(NamedTuple):
    """The end of a search, before its plan is checked."""

    status: Status
    raised: Ints | None = None
    cost_limit: float = 0.0  # how far to raise them
    bound: float | None = None
    reason: str | None = None
    amounts: Floats | None = None  # as in `Outcome`
    findings: Mapping[str, Any] = {}  # fields of the result that only this problem has


class OutOfTime(Exception):
    """The job's time is spent. A search catches this and answers with what it has."""


class Progress(NamedTuple):
    """A job's best objective and bound so far."""

    objective: float | None
    bound: float | None


class Ask(Protocol):
    def __call__(
        self, subproblems: Sequence[Subproblem], so_far: Progress | None = None, /
    ) -> list[Outcome]:
        """The outcomes of a round of subproblems, in the order asked. `so_far` is only shown."""


def _encode(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), default=lambda x: x.tolist())
