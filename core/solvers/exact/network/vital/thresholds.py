"""Branch and cut for one target, which asks of each branch whether a plan can reach a threshold.

A plan's gain is what it adds to the target's distance. The main search takes its threshold from
just above the best gain so far, so it finds better plans and in the end proves the last one. A
long run gives parts of its work to two more searches. One looks for better plans near the best one,
and the other refutes higher thresholds, so that the bound falls.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.assets import charges
from mcdit.core.model.instance import MAX_BUDGET
from mcdit.core.model.network import Network
from mcdit.core.model.tolerance import ROUNDING, tolerance
from mcdit.core.solvers.exact.network import routing
from mcdit.core.solvers.exact.network.units import length_unit
from mcdit.core.solvers.exact.network.vital.covering import Covering
from mcdit.core.solvers.exact.network.vital.detours import (
    NOISE,
    NONE,
    cheapest_cut,
    detours_of,
    empty_labels,
    places,
    rising_arcs,
    series,
    shortest_length,
)
from mcdit.core.solvers.limits import LimitReached, Limits, OutOfMemory
from mcdit.core.solvers.protocol import WITHIN_GAP, Branch, Outcome
from mcdit.core.solvers.question import Question

# On grids, this search draws level with the flow search where this share of the rises is felt.
FELT_SHARE = 0.15
# With more raises than this its linear program is slow, and it wins only if the rises are huge.
MOST_RAISES, HUGE_FELT_SHARE = 30, 0.005

HEAD_START = 8000  # steps of the main search before the others start. Most searches end sooner
SHARES = 1.0, 0.6, 1.0  # of the later steps: for the proof, for better plans and for the bound
FIRST_FREED, MORE_FREED = 4.0, 0.2  # assets of the best plan chosen anew, and more for each failure
NEARBY_NODES = 20  # for each such choice
CLIMB = 2.0  # the factor by which the threshold rises until the linear bound alone refutes it
LOWEST_START = 2.0**-40  # of the bound: where that climb starts if no plan has gained anything
DESCENT = 0.2  # of the gap between plan and bound, by which it falls from then on
LEAST_DESCENT = 0.02  # of the bound. Smaller steps would repeat nearly the same search
SUM_ROUNDING = 2.0**-46  # the share by which two sums of the same gain may differ
SURE_DROPS = 256  # in a plan of more assets, the stop flag ends the search for needless ones


def suits(question: Question) -> bool:
    """Whether the question has one target, and rises that dwarf the ways round them.

    The flow bound counts each rise in full, so it is the better one where most of a rise is felt.
    A trial tells: raise the largest rise on the shortest path, again and again.
    """
    network = question.graph
    if not isinstance(network, Network) or len(network.targets) > 1:
        return False
    graph, assets, _ = detours_of(network, question.rise)
    labels, raised, charge = empty_labels(graph), np.zeros(len(assets)), charges(network)[assets]
    left, risen = MAX_BUDGET if question.budget is None else question.budget, 0.0
    for _ in range(MOST_RAISES + 1):
        if (gain := shortest_length(graph, raised, labels)) == math.inf:
            return True
        arcs = rising_arcs(graph, labels)
        arcs = arcs[(raised[graph.asset[arcs]] == 0) & (charge[graph.asset[arcs]] <= left)]
        if not len(arcs):
            return gain < FELT_SHARE * risen
        arc = arcs[np.argmax(graph.rise[arcs] / charge[graph.asset[arcs]])]
        raised[graph.asset[arc]], risen = 1.0, risen + float(graph.rise[arc])
        left -= int(charge[graph.asset[arc]])
    return gain < HUGE_FELT_SHARE * risen


def best_plan(question: Question, limits: Limits) -> Outcome:
    search = _Search(question, limits)
    try:
        search.run()
    except LimitReached as limit:
        return search.outcome(limit)
    return search.outcome(None)


@dataclass(eq=False)
class _Root:
    """One of the question's branches, in the search's own numbers of the assets."""

    given: Branch
    fixed_in: Ints
    fixed_out: Ints
    left: int  # of the budget
    bound: float  # on the gain


class _Node(NamedTuple):
    """A part of a root, with the assets that the search has fixed besides."""

    root: _Root
    fixed_in: tuple[int, ...] = ()
    fixed_out: tuple[int, ...] = ()


class _Scale:
    """Turns SRDs into gains and back, and knows which gains can be told apart."""

    def __init__(self, network: Network, rise: Floats, present: float, penalty: float) -> None:
        self.present, self.most = present, penalty  # no gain counts for more than the latter
        self.weight, self.share = float(network.targets.weight[0]), tolerance(len(network))
        self.unit = length_unit(network, np.where(rise < np.inf, rise, 0.0), np.inf)

    def srd(self, gain: float) -> float:
        return self.weight * (self.present + gain)

    def needed(self, distance: float, rounding: float) -> float:
        """The least gain that counts as reaching the distance."""
        return (distance - self.present) * (1 - self.share) - rounding * distance

    def at_most(self, srd: float | None) -> float:
        """The most that a plan gains if that is a bound on its SRD."""
        if srd is None or not self.weight:
            return math.inf
        return srd / self.weight * (1 + ROUNDING / 2) - self.present

    def above(self, gain: float) -> float:
        """The least gain that counts as more than this."""
        more = math.nextafter(gain + self.share * gain + ROUNDING * self.present, math.inf)
        # Every gain but the most is a multiple of the unit, up to the noise.
        if noise := self._noise(gain):
            multiple = (math.floor((gain + noise) / self.unit) + 1) * self.unit
            return max(more, min(multiple - 2 * noise, self.most))
        return more

    def below(self, threshold: float) -> float:
        """The most that a plan gains if it does not reach the threshold."""
        less = math.nextafter(threshold, -math.inf)
        if (noise := self._noise(threshold)) and threshold <= self.most:
            return min(less, math.floor((threshold + noise / 2) / self.unit) * self.unit)
        return less

    def _noise(self, gain: float) -> float:
        """Well over the rounding in such a gain; or 0 if the unit is too small beside that."""
        noise = 4 * self.share * (self.present + abs(gain) + self.unit)
        return noise if 16 * noise < self.unit else 0.0


class _Search:
    def __init__(self, question: Question, limits: Limits) -> None:
        network = question.graph
        assert isinstance(network, Network)
        self.graph, self.assets, present = detours_of(network, question.rise)
        self.labels, self.question, self.limits = empty_labels(self.graph), question, limits
        self.budget = MAX_BUDGET if question.budget is None else question.budget
        self.all_charges = charges(network)
        self.charge = self.all_charges[self.assets]
        self.can_rise = np.bincount(self.graph.asset, self.graph.rise > 0) > 0

        scale = self.scale = _Scale(network, question.rise, present, question.penalty)
        self.need = scale.needed(float(question.least[0]), question.rounding)
        self.goal = None
        if not scale.weight:  # every plan has an SRD of 0, so none is better for gaining more
            scale.most = min(scale.most, max(self.need, 0.0))
        elif question.min_srd is not None:
            # The division must not round a tiny goal down to 0, which every plan would meet.
            distance = question.min_srd and max(question.min_srd / scale.weight, math.ulp(0.0))
            self.goal = scale.needed(distance, question.rounding)

        self.plan: Ints | None = None
        self.gain = self.closed_bound = -math.inf  # the latter is for the nodes that are closed
        self.explored, self.first_bound = 0, math.inf
        self.roots: list[_Root] = []  # those with open nodes, in the order of the stack
        self.stack: list[_Node] = []
        self._offer(np.arange(0))
        if question.incumbent is not None:
            self._offer(places(self.assets, question.incumbent), valid=True)
        roots = [root for branch in question.branches if (root := self._root(branch))]
        self.roots += sorted(roots, key=lambda root: root.bound)
        self.stack += map(_Node, self.roots)
        self.first_bound = self._bound()

    def run(self) -> None:
        """The searches take turns, each with its share of the steps, until the main one ends."""
        searches = [self._prove(), self._improve(), self._lower_bounds()]
        late = HEAD_START if self.goal is None else math.inf  # a goal needs only the main search
        due = [0.0, late, late]
        self._report()
        while self.stack and not (self.goal is not None and self.gain >= self.goal):
            at = due.index(min(due))
            due[at] += next(searches[at], math.inf) / SHARES[at]

    def _prove(self) -> Iterator[int]:
        """The main search. Like the others, it gives the steps that it took after each node."""
        covering = self._covering()
        while True:
            threshold, root = self._threshold(), self.stack[-1].root
            if root.bound < threshold:
                self.stack.pop()
            if root.bound < threshold or self._examine(self.stack, covering, threshold):
                closed = min(root.bound, self.scale.below(threshold))
                self.closed_bound = max(self.closed_bound, closed)
                if not self.stack or self.stack[-1].root is not root:
                    self.roots.pop()
                    self._report()
            yield covering.new_steps()

    def _improve(self) -> Iterator[int]:
        """Keep most of the best plan, and search briefly for the best use of the rest.

        A cut and the greedy plan are tried first. Each failure frees more, up to half of the plan.
        """
        if self.question.incumbent is None:
            self._try_to_cut_off()
            greedy = routing.good_plan(self.question, self.limits, work=0)
            self._offer(places(self.assets, np.arange(0) if greedy is None else greedy))
        covering, rng, freed = self._covering(), random.Random(0), FIRST_FREED
        while self.plan is not None and 2 * freed <= len(self.plan):
            root, before = max(self.roots, key=lambda root: root.left), self.gain
            plan = np.setdiff1d(self.plan, np.append(root.fixed_in, root.fixed_out)).tolist()
            rng.shuffle(plan)
            node = _Node(root, tuple(plan[int(freed) :]))
            stack = [node] if self._left(node) >= 0 else []
            for _ in range(NEARBY_NODES):
                if stack:
                    self._examine(stack, covering, self._threshold())
                    yield covering.new_steps()
            freed = FIRST_FREED if self.gain > before else freed + MORE_FREED

    def _try_to_cut_off(self) -> None:
        """If the budget pays for a cut, the main search would get there only by small steps."""
        root, asset = self.roots[-1], self.graph.asset
        closing = (self.graph.rise >= self.scale.most) & ~np.isin(asset, root.fixed_out)
        capacity = np.where(closing & self.can_rise[asset], self.charge[asset], np.inf)
        cut = np.unique(asset[cheapest_cut(self.graph, capacity, root.left, self.limits.check)])
        if self.charge[cut].sum() <= root.left:  # capacities are rounded if charges are huge
            self._offer(np.union1d(root.fixed_in, cut))

    def _lower_bounds(self) -> Iterator[int]:
        """Refute one level after another, always for the root with the highest bound.

        This ends when the level is down to the main search's threshold.
        """
        covering = self._covering()
        level = CLIMB * max(self._threshold(), self._bound() * LOWEST_START)
        for root in self.roots[::-1]:  # first as far as the linear bound alone allows
            while level <= root.bound and not self._refutes(_Node(root), covering, level):
                self._offer(self._rounded(_Node(root), covering))
                level *= CLIMB
                yield covering.new_steps()
            root.bound = min(root.bound, self.scale.below(level))
        self.first_bound = self._bound()
        while True:
            self._report()
            root = max(self.roots, key=lambda root: root.bound)
            if level > root.bound:
                fall = max(DESCENT * (root.bound - self._threshold()), LEAST_DESCENT * root.bound)
                level = min(self.scale.above(root.bound - fall), root.bound)
            stack = [_Node(root)]
            while stack and root in self.roots:
                if level <= self._threshold():
                    return
                self._examine(stack, covering, level)
                yield covering.new_steps()
            if not stack:
                root.bound = self.scale.below(level)

    def _examine(self, stack: list[_Node], covering: Covering, threshold: float) -> bool:
        """Close the last node and give True; or split it; or find a plan that is good enough."""
        node, assets = stack[-1], covering.assets
        self.explored += 1
        if self._refutes(node, covering, threshold):
            stack.pop()
            return True
        if self._offer(self._rounded(node, covering)) >= threshold:
            return False
        if (asset := covering.branching_asset()) == NONE:
            # Rounding has left the linear program with nothing to say. But some free asset on the
            # shortest path must be raised, or that path stays as it is.
            if self._offer(np.flatnonzero(assets.low)) >= threshold:
                return False
            path = self.graph.asset[rising_arcs(self.graph, self.labels)].tolist()
            free = [each for each in path if assets.low[each] < assets.high[each]]
            if not free:
                stack.pop()
                return True
            asset = max(free, key=assets.x.__getitem__)
        # Of free assets in series, a plan may as well take the strongest first. So either it is
        # raised, or none is: any other plan of this node is matched by one that raises it.
        run = [x for x in self._series.get(asset, [asset]) if assets.low[x] < assets.high[x]]
        without = node._replace(fixed_out=(*node.fixed_out, *run))
        stack[-1:] = without, node._replace(fixed_in=(*node.fixed_in, run[0]))
        return False

    @cached_property
    def _series(self) -> dict[int, list[int]]:
        return series(self.graph, self.charge)

    def _refutes(self, node: _Node, covering: Covering, threshold: float) -> bool:
        low, high = covering.assets.low, covering.assets.high
        low[:], high[:] = 0.0, self.can_rise & (self.charge <= self._left(node))
        high[node.root.fixed_out] = high[list(node.fixed_out)] = 0.0
        for raised in node.root.fixed_in, list(node.fixed_in):
            low[raised] = high[raised] = 1.0
        return covering.refutes(threshold)

    def _rounded(self, node: _Node, covering: Covering) -> Ints:
        """The node's assets, and as many others as fit, taking the largest shares first."""
        assets, left = covering.assets, self._left(node)
        plan = np.flatnonzero(assets.low).tolist()
        shared = np.flatnonzero((assets.x > NOISE) & (assets.low < assets.high))
        shared = shared[np.argsort(-assets.x[shared], kind="stable")]
        for asset, charge in zip(shared.tolist(), self.charge[shared].tolist(), strict=True):
            if charge <= left:
                plan.append(asset)
                left -= charge
        return np.array(plan, np.int64)

    def _root(self, branch: Branch) -> _Root | None:
        """None if the branch holds no plan. If all its assets fit, raising them all is best."""
        given_in, given_out = (np.array(each, np.int64) for each in branch[:2])
        left = self.budget - int(self.all_charges[given_in].sum())
        if left < 0:
            return None
        fixed_in, fixed_out = places(self.assets, given_in), places(self.assets, given_out)
        fixed_in, free = fixed_in[fixed_in > 0], self.can_rise & (self.charge <= left)
        free[fixed_in] = free[fixed_out] = False
        everything = np.append(fixed_in, np.flatnonzero(free))
        gain = (self._offer if self.charge[free].sum() <= left else self._gain)(everything)
        bound = min(gain, self.scale.at_most(branch.bound))
        return _Root(branch, fixed_in, fixed_out, left, bound)

    def _covering(self) -> Covering:
        charge = np.minimum(self.charge / max(self.budget, 1), 1.0) * self.can_rise
        return Covering(self.graph, self.labels, charge, self.limits)

    def _left(self, node: _Node) -> int:
        return node.root.left - int(self.charge[list(node.fixed_in)].sum())

    def _threshold(self) -> float:
        """The least gain that the main search still looks for."""
        if self.plan is None or self.goal is not None:
            return max(self.need, self.goal or 0.0)
        within_gap = self.gain + self.question.gap * (self.scale.present + self.gain)
        return max(self.scale.above(self.gain), within_gap)

    def _gain(self, plan: Ints) -> float:
        raised = np.zeros(len(self.assets))
        raised[plan] = 1.0
        return min(max(shortest_length(self.graph, raised, self.labels), 0.0), self.scale.most)

    def _offer(self, plan: Ints, valid: bool = False) -> float:
        """Keep the plan if it is the best so far, and give its gain."""
        gain = self._gain(plan)
        if gain > self.gain and (valid or gain >= self.need):
            self.plan, self.gain = plan[self.can_rise[plan]], gain
            if self.stack:
                self._report()
        return gain

    def _bound(self) -> float:
        """On every plan's gain. One that cannot be told from the best gain counts as that gain,
        unless the goal lies between the two.
        """
        bound = max([self.closed_bound, *(root.bound for root in self.roots)])
        if self.plan is not None and bound < self.scale.above(self.gain):
            return max(bound, self.gain) if self.gain < (self.goal or 0.0) <= bound else self.gain
        return bound

    def _srd_bound(self, bound: float) -> float:
        """Adding the present distance must neither round away a proof about D, nor make one."""
        srd, min_srd = self.scale.srd(bound), self.question.min_srd
        if self.goal is None or min_srd is None:
            return srd
        return min(srd, math.nextafter(min_srd, 0)) if bound < self.goal else max(srd, min_srd)

    def _report(self) -> None:
        bound = self._srd_bound(self._bound())
        if self.plan is not None:
            self.limits.report(self.scale.srd(self.gain), bound, np.sort(self.assets[self.plan]))
        elif self.stack:
            self.limits.report(None, bound)

    def _without_needless(self, plan: Ints) -> Ints:
        """Dearer assets are dropped first, and many at once where that loses nothing.

        One pass is enough, since dropping an asset makes no other easier to drop.
        """
        kept = self.gain * (1 - SUM_ROUNDING) - ROUNDING * self.scale.present
        kept = max([kept, *(x for x in (self.need, self.goal or 0.0) if x <= self.gain)])
        plan = plan[np.lexsort((plan, -self.charge[plan]))]
        needed, count = 0, 1
        while needed < len(plan) and not (self.limits.flag[0] and len(plan) > SURE_DROPS):
            rest = np.append(plan[:needed], plan[needed + count :])
            if self._gain(rest) >= kept:
                plan, count = rest, 2 * count
            else:
                needed, count = needed + (count == 1), max(1, count // 2)
        return plan

    def _branch(self, node: _Node) -> Branch:
        given, bound = node.root.given, self._srd_bound(node.root.bound)
        fixed_in, fixed_out = (self.assets[list(each)].tolist() for each in node[1:])
        bound = bound if given.bound is None else min(bound, given.bound)
        return Branch((*given.fixed_in, *fixed_in), (*given.fixed_out, *fixed_out), bound)

    def outcome(self, limit: LimitReached | None) -> Outcome:
        bound, threshold = self._bound(), self._threshold()
        if self.plan is None and bound < self.need:
            return Outcome("infeasible", explored=self.explored)
        plan = None if self.plan is None else self._without_needless(self.plan)
        proved, reason, branches = plan is not None and bound == self.gain, None, []
        if limit and bound >= threshold:
            reason = f"the {limit} limit was reached"
            if not isinstance(limit, OutOfMemory):
                branches = [self._branch(x) for x in self.stack if x.root.bound >= threshold]
        elif not proved and self.goal is None:
            reason = WITHIN_GAP
        return Outcome(
            "optimal" if proved else "unknown" if plan is None else "feasible",
            raised=None if plan is None else np.sort(self.assets[plan]),
            srd=None if plan is None else self.scale.srd(self.gain),
            bound=self._srd_bound(bound),
            reason=reason,
            branches=tuple(branches),
            explored=self.explored,
            first_bound=self.scale.srd(max(self.first_bound, bound)),
        )
