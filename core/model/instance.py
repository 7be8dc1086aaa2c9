"""A problem to solve: a graph and its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, get_args

from mcdit.core.errors import InputError, check_type
from mcdit.core.model.options import Options

if TYPE_CHECKING:  # commands that only look at results need no NumPy
    from mcdit.core.model.network import Graph

ProblemName = Literal["dit", "mcdit", "cit", "budget", "fortify", "rank"]
Norm = Literal["linf", "bottleneck", "l1"]

# The paper's letters, which files, flags and results use.
LETTERS = {"cost_limit": "K", "min_strd": "M", "budget": "N", "min_srd": "D", "lam": "lambda"}
# The key that they use for every parameter that is a number, and then for every parameter.
NUMBERS = LETTERS | {"penalty": "penalty", "fortify": "fortify"}
CHOICES = {
    "close": (False, True),
    "norm": get_args(Norm),
    "minimize": (None, "budget"),
    "rank": (False, True),
}  # the first is the default
KEYS = NUMBERS | {name: name for name in CHOICES}
WHOLE = ("N", "fortify")  # the keys of whole numbers
_OF_ATTACK = ("cost_limit", "budget", "close", "penalty", "norm")

MAX_BUDGET = 2**62
_MOST = {"N": MAX_BUDGET, "fortify": MAX_BUDGET, "lambda": 1, "penalty": 1e150}


@dataclass(frozen=True)
class Parameters:
    """What is asked of a graph. Without a budget, spending is unlimited."""

    cost_limit: float | None = None
    min_strd: float = 0.0
    budget: int | None = None
    min_srd: float | None = None
    lam: float | None = None
    close: bool = False  # a raise removes the edge
    penalty: float | None = None  # the most by which a distance can count as longer
    norm: Norm = "linf"  # how the costs of a plan's raises add up
    minimize: Literal["budget"] | None = None
    fortify: int | None = None  # how many assets may be protected
    rank: bool = False  # raise each asset alone

    def __post_init__(self) -> None:
        for name, key in NUMBERS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _number(key, value))
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                listed = ", ".join(str(each) for each in choices if each is not None)
                raise InputError(f"{name} is {value!r}: choose from {listed}")
        if self.cost_limit is not None and self.min_srd is not None and not self.minimize:
            raise InputError("both K and D are given: keep K for DIT, or D for MCDIT")
        if self.lam is not None and (self.min_srd is not None or self.min_strd):
            raise InputError(
                "lambda makes the problem CIT, which takes K and N but neither M nor D"
            )

    @property
    def problem(self) -> ProblemName:
        """The name of the problem that they pose. Raises `InputError` if there is none."""
        from mcdit.core.solvers.problems import problem_of  # which builds on this module

        return problem_of(self).name

    def as_dict(self) -> dict[str, Any]:
        """The parameters that are set, by their keys. M always is."""
        unset = {name: choices[0] for name, choices in CHOICES.items()}
        return {KEYS[name]: x for name, x in vars(self).items() if x != unset.get(name)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Parameters":
        return cls(**{name: values[key] for name, key in KEYS.items() if key in values})


@dataclass(frozen=True)
class Instance:
    """A named tree or network with its parameters."""

    name: str
    tree: "Graph"
    parameters: Parameters
    time_limit: float | None = None  # for its jobs, unless their options have one
    metadata: Mapping[str, Any] = field(default_factory=dict, compare=False)  # the user's own

    def __post_init__(self) -> None:
        check_type("the instance's name", self.name, str)
        if not hasattr(self.tree, "full_cost"):
            raise InputError(
                f"the tree must be a Tree or a Network, not {type(self.tree).__name__}"
            )
        check_type("the parameters", self.parameters, Parameters)
        if self.time_limit is not None:
            object.__setattr__(self, "time_limit", _number("time_limit", self.time_limit))
            Options(time_limit=self.time_limit)

    @property
    def graph(self) -> "Graph":
        """The same as `tree`, which may well be a network."""
        return self.tree

    def but(self, **parameters: Any) -> "Instance":
        """The same graph, with some parameters changed."""
        return replace(self, parameters=replace(self.parameters, **parameters))

    def attack(self, **parameters: Any) -> "Instance":
        """With K, N and the way that edges rise, but with no goal and no other problem."""
        kept = {name: getattr(self.parameters, name) for name in _OF_ATTACK}
        return replace(self, parameters=Parameters(**kept | parameters))

    def limited(self, options: Options) -> Options:
        """The options of a job on this instance."""
        if self.time_limit is None or options.time_limit is not None:
            return options
        return replace(options, time_limit=self.time_limit)


def _number(letter: str, value: object) -> float:
    if type(value) is float or type(value) is int:
        number = value
    elif isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{letter} is {value!r}, which is not a number")
    else:
        number = int(value) if isinstance(value, Integral) else float(value)
    most = _MOST.get(letter, 1e300)
    if not 0 <= number <= most:
        raise InputError(f"{letter} is {value}, but must lie between 0 and {most:.3g}")
    if letter not in WHOLE:
        return abs(float(number))
    if number % 1:
        raise InputError(f"{letter} is {value}, but must be a whole number")
    return int(number)
