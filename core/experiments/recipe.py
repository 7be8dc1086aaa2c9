"""What kind of instance to generate. The command's help reads this, so it imports no NumPy."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from mcdit.core.errors import InputError

TreeShape = Literal[
    "recursive", "binary", "uniform", "deep", "caterpillar", "spider", "legs", "star", "chain"
]
NetworkShape = Literal["grid", "roads"]
Shape = Literal[TreeShape, NetworkShape, "israeli-wood"]
Weights = Literal["random", "equal", "correlated"]
Goal = Literal["dit", "mcdit"]
SHAPES: tuple[Shape, ...] = get_args(TreeShape)
NETWORK_SHAPES: tuple[Shape, ...] = get_args(NetworkShape)
NETWORK_TARGETS = 10
BUDGET_SHARE = 0.2
MAX_EDGES = MAX_TRIPS = 10**7
MAX_SEED = 2**32 - 1


@dataclass(frozen=True)
class Recipe:
    """Equal recipes give equal instances. docs/experiments.md describes each field."""

    shape: Shape = "recursive"
    edges: int = 100
    problem: Goal = "dit"
    seed: int = 0
    max_r: int = 1
    weights: Weights = "random"
    level: bool = False  # put every leaf at the same distance, so that all are short
    tightness: float = 0.5  # M, from 0 (costs nothing) to 1 (the highest that a heuristic reaches)
    budget_share: float | None = None  # N, as a share of the sum of r
    targets: int | None = None  # how many to draw. None: a tree's leaves, or NETWORK_TARGETS
    trips: int | None = None  # how many to draw, in place of a root and targets
    budget: int | None = None  # N itself
    size: tuple[int, int] | None = None  # the rows and columns of Israeli and Wood's grid

    def __post_init__(self) -> None:
        for field, kind in {"shape": Shape, "problem": Goal, "weights": Weights}.items():
            if (value := getattr(self, field)) not in get_args(kind):
                raise InputError(f"{field} is {value!r}: choose from {', '.join(get_args(kind))}")
        for field, least, most in [
            ("edges", 1, MAX_EDGES),
            ("seed", 0, MAX_SEED),
            ("max_r", 1, 10**9),
            ("tightness", 0, 2),
            ("budget_share", 0, 1),
            ("trips", 1, MAX_TRIPS),
            ("budget", 0, 10**18),
        ]:
            if (value := getattr(self, field)) is not None and not least <= value <= most:
                raise InputError(f"{field.replace('_', '-')} is {value}: give {least} to {most:,}")
        if self.targets is not None and self.targets < 1:
            raise InputError(f"targets is {self.targets}: give 1 or more")
        if self.level and (self.targets or self.shape not in SHAPES):
            raise InputError("level is for a tree's leaves: leave it out with targets or a network")
        if self.budget is not None and self.budget_share is not None:
            raise InputError("N and budget-share both set the budget: give one")
        if self.trips and (self.targets or self.shape not in NETWORK_SHAPES):
            raise InputError("trips need the shape roads or grid, and take the place of targets")
        if self.shape != "israeli-wood":
            if self.size:
                raise InputError("size is for the shape israeli-wood: give the number of edges")
        elif self.targets or self.weights != "random":
            raise InputError("israeli-wood has its own target and weights: leave those flags out")
        elif self.size and (min(self.size) < 2 or _arcs(*self.size) > MAX_EDGES):
            raise InputError(
                f"size is {self.size[0]}x{self.size[1]}: give at least 2x2, "
                f"and at most what makes {MAX_EDGES:,} arcs"
            )
        if self.tightness != Recipe.tightness and not self.has_min_strd:
            raise InputError("tightness sets M, which is 0 with trips and for israeli-wood")

    @property
    def has_min_strd(self) -> bool:
        """The studies that trips and Israeli and Wood's grids stand for have no M."""
        return not self.trips and self.shape != "israeli-wood"

    @property
    def grid_size(self) -> tuple[int, int]:
        """`size`, or else the largest square grid that has no more arcs than `edges`."""
        side = math.isqrt(self.edges // 5) + 2
        while side > 2 and _arcs(side, side) > self.edges:
            side -= 1
        return self.size or (side, side)

    @property
    def name(self) -> str:
        """A name that differs between any two recipes that give different instances."""
        size = "{}x{}".format(*self.grid_size) if self.shape == "israeli-wood" else str(self.edges)
        usual_share = None if self.trips else BUDGET_SHARE
        words = [self.shape, size, self.problem, f"r{self.max_r}"]
        words += [self.weights] * (self.weights != Recipe.weights) + ["level"] * self.level
        words += [f"t{self.tightness}"] * (self.tightness != Recipe.tightness)
        words += [f"b{self.budget_share}"] * (self.budget_share not in (None, usual_share))
        words += [f"N{self.budget}"] * (self.budget is not None)
        words += [f"targets{self.targets}"] * (self.targets is not None)
        words += [f"trips{self.trips}"] * (self.trips is not None)
        return "-".join([*words, f"s{self.seed}"])


def _arcs(rows: int, columns: int) -> int:
    """How many arcs Israeli and Wood's grid has: at its ends, between columns, and within them."""
    return 2 * rows + (columns - 1) * (3 * rows - 2) + 2 * (columns - 2) * (rows - 1)
