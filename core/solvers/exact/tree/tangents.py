"""Bounds for CIT on a tree, from the dual prices of the linear relaxation.

CIT solves DIT for one floor on the StRD after another. The relaxed SRD is concave in that floor,
and the dual prices at one floor give a tangent that bounds it at all others.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Floats
from mcdit.core.model.plan import measure, targets_of
from mcdit.core.model.tolerance import ROUNDING
from mcdit.core.model.tree import Tree
from mcdit.core.solvers.exact.tradeoff import Stretch
from mcdit.core.solvers.exact.tree.linear import best_relaxation, relax
from mcdit.core.solvers.exact.tree.model import FULL, OPEN, Edges, Forest, Model
from mcdit.core.solvers.exact.tree.needs import needs_of
from mcdit.core.solvers.exact.tree.strategy import solve_dit
from mcdit.core.solvers.limits import FIRST_WORKSPACE, LimitReached, Limits
from mcdit.core.solvers.protocol import Outcome

# Most searches end within this many probes, and need no tangents.
UNGUIDED = 12
# Tangents are used only where edges times targets is at most this.
MOST_WORK = 1 << 22
# The most tangents that one call of `narrow` adds.
MOST_TANGENTS = 12
# The shares of λ are rounded to fractions with at most this denominator.
ROUND_SHARES = 60


class Tangent(NamedTuple):
    """No plan with an StRD of t scores more than `score` + `slope` · (t − `floor`)."""

    floor: float
    score: float
    slope: float
    price: Floats  # of each target's distance
    tight: bool  # whether this floor takes all of the budget but an edge's charge

    def at(self, strd: float) -> float:
        return self.score + self.slope * (strd - self.floor)


@dataclass
class Tangents:
    """A guide for `best_mix`, which rules out stretches of StRD and suggests floors to probe."""

    tree: Tree
    rise: Floats
    budget: int
    lam: float
    gap: float
    limits: Limits  # those of the search's probes
    find_reach: Callable[[], float]  # searches for the highest StRD, and gives a bound on it
    reach: float  # the best bound on the StRD so far
    searched: bool = False  # whether it is the one that `find_reach` gives
    suggested: float = -math.inf
    known: dict[float, Tangent] = field(default_factory=dict)

    def is_due(self, probes: int) -> bool:
        """Whether tangents are worth their cost: once the probes are many, or one was hard."""
        affordable = len(self.tree) * len(targets_of(self.tree)) <= MOST_WORK
        return affordable and (probes > UNGUIDED or self.limits.workspace > FIRST_WORKSPACE)

    def narrow(self, stretch: Stretch, wanted: float) -> tuple[Stretch, float | None]:
        """The part of the stretch in which a plan may score `wanted`, and a floor to probe."""
        low, high, most = stretch.low, min(stretch.high, self.reach), stretch.most
        peak = (low + high) / 2
        for _ in range(MOST_TANGENTS):
            for floor, score, slope, *_ in self.known.values():
                if slope > 0:
                    low = max(low, math.nextafter(floor + (wanted - score) / slope, -math.inf))
                elif slope < 0:
                    high = min(high, math.nextafter(floor + (wanted - score) / slope, math.inf))
                elif score < wanted:
                    high = -math.inf
            if low > high:
                break
            if self.known:
                peak, most = self._peak(low, high)
            try:
                tangent = self._tangent(peak)
            except LimitReached:  # the next probe says so
                break
            if most < math.inf and tangent.score > most - (most - wanted) / 100:
                if not tangent.tight or self.searched:
                    break
                # Probes that ignore the SRD close in on the highest StRD far more quickly.
                self.reach, self.searched = self.find_reach(), True
                high = min(high, self.reach)
        stretch = stretch._replace(low=low, high=high, most=min(most, stretch.most))
        if self.suggested >= high:  # the peak was probed, and this is what lies under it
            return stretch, None
        if peak >= self.reach - (high - low) / 1000:
            self.suggested = high
        else:  # whole edges seldom get as far as parts of them
            self.suggested = max(low, min(high, peak - (peak - low) / 16))
        return stretch, self.suggested

    def weighted(self, stretch: Stretch, floor: float) -> Outcome | None:
        """Solve DIT with λ shared out among the targets, as weight on their distances.

        The StRD is at most any mean of distances, so that SRD bounds the score. This ends the
        search where the score is level over many plans, which no probe of the StRD alone would.
        """
        middle = (stretch.low + stretch.high) / 2
        tangent = min(self.known.values(), key=lambda each: each.at(middle), default=None)
        if tangent is None or not tangent.price.any():
            return None
        shares = tangent.price / tangent.price.sum()
        for at in np.flatnonzero(shares):  # round shares leave the gains their common unit
            shares[at] = Fraction(shares[at]).limit_denominator(ROUND_SHARES)
        if not shares.any():
            return None
        targets = targets_of(self.tree)
        weight = (1 - self.lam) * targets.weight + self.lam * shares / shares.sum()
        tree = replace(self.tree, targets=replace(targets, weight=weight))
        least = targets.least(0.0, floor)
        found = solve_dit(tree, self.rise, least, self.budget, self.limits, gap=self.gap)
        if found.raised is None:
            return found
        weights = self.tree.w.copy()
        weights[found.raised] += self.rise[found.raised]
        plan = measure(self.tree, weights, found.raised, 0.0, 0)
        return replace(found, srd=plan.srd, strd=plan.strd)

    def _peak(self, low: float, high: float) -> tuple[float, float]:
        """Where the least of the tangents is highest, and a bound on that height."""
        floor, score, slope = np.array([each[:3] for each in self.known.values()]).T
        for _ in range(50):
            middle = (low + high) / 2
            least = (score + slope * (middle - floor)).argmin()
            low, high = (middle, high) if slope[least] > 0 else (low, middle)
        return low, float((score + slope * (np.where(slope > 0, high, low) - floor)).min())

    def _tangent(self, floor: float) -> Tangent:
        """Solve the linear relaxation at this floor."""
        if floor in self.known:
            return self.known[floor]
        tree, targets = self.tree, targets_of(self.tree)
        least = targets.least(0.0, floor)
        _, need, below, srd, *_ = needs_of(tree, least)
        # Nothing is decided or capped in this model, so that its prices hold at any floor.
        delta = self.rise
        scale = math.ldexp(1.0, math.frexp(max(need.max(), delta.max()))[1])
        rise, units = np.ceil(delta / scale * FULL), need / scale * FULL
        edges = Edges(delta * below, tree.r, rise.astype(np.int64), np.full(len(tree), OPEN, "i1"))
        forest = Forest(np.arange(len(tree)), tree.parent, units.astype(np.int64))
        model = Model(edges, forest, self.budget, srd, True)
        relaxed = best_relaxation(model, self.limits)
        tight = relax(model, 1.0, self.limits, gain_weight=0.0).bound < int(tree.r.max())
        price = relaxed.price[targets.nodes] * FULL / scale * (least == floor)
        fall = (1 - self.lam) * float(price.sum())
        score = self.lam * floor + (1 - self.lam) * (srd + relaxed.bound)
        score += (ROUNDING + len(tree) * 2.0**-52) * (abs(score) + srd + fall * floor)
        self.known[floor] = Tangent(floor, score, self.lam - fall, price, tight)
        return self.known[floor]
