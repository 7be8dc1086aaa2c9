"""Solve a request with HiGHS, and keep its tolerances out of the answer.

HiGHS errs in two ways. It may overrate a plan, so each is judged again from the graph, and one that
does not hold up is cut off. Or it may lose a plan, which would make a claim false. So it gets only
a relaxation that its arithmetic can follow, and its claims are checked against every plan we know.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.tolerance import ROUNDING, above
from mcdit.core.solvers.milp import highs
from mcdit.core.solvers.milp.formulation import TooLarge, formulate, plan_in
from mcdit.core.solvers.milp.judging import (
    Cut,
    Judged,
    by_sorting,
    cut_off,
    greedy_plan,
    judge,
    least_cost,
)
from mcdit.core.solvers.milp.program import Program, Rows
from mcdit.core.solvers.milp.request import Request
from mcdit.core.solvers.protocol import TIME_LIMIT, WITHIN_GAP
from mcdit.core.solvers.stop import Stop

TOO_COARSE = "HiGHS's tolerances are too coarse for these numbers"

# A plan is optimal within this share of its objective from the bound. Costs and l1 amounts come
# from continuous columns, in which HiGHS is less precise.
WHOLE_GAP, CONTINUOUS_GAP = 1e-10, 1e-7
GAIN_GAP = 1e-6  # and within this share of what it adds, so that large weights hide no small rise
FEASIBILITY = 1e-9  # by how much HiGHS may miss a scaled row, or a whole number
FAINT = 1e-7  # a term under this share of its row's largest is dropped from the relaxation
LINEAR_FAINT = 1e-11  # the same without binaries, where no branch can be lost to rounding
MARGIN = 1e-8  # the share by which the goals give way, so that no tie is lost
BUDGET_MARGIN = 1e-12  # charges are whole, so only their rounding to doubles needs a margin
RESOLUTION = 1e-4  # the share of the objective's largest term that HiGHS surely tells from 0
SMALLEST_ENTRY = 1e-12  # HiGHS drops entries under this, and allows no lower setting
LEAST_CEILING = 1e-3  # as a share of the present objective, while no plan adds more
MOST_RUNS = 200
ENDLESS = 1e12  # seconds. Under an infinite limit, parts of HiGHS never look at it again.


class Proof:
    """The best plan and the best bound of one request, as values added to the empty plan's.

    With a `goal` for the SRD, the search ends once it is clear whether a plan reaches it.
    """

    def __init__(
        self, request: Request, stop: Stop, gap: float = 0.0, goal: float | None = None
    ) -> None:
        self.request, self.stop, self.gap = request, stop, gap
        self.enough = None if goal is None else float(replace(request, min_srd=goal).needs[-1])
        self.tell: Callable[[], None] = lambda: None  # hears of each better plan or bound
        self.sign = 1 if request.objective == "srd" else -1  # towards better values
        self.best: Judged | None = None
        self.bound = math.inf if self.sign > 0 else 0.0
        self.first_bound: float | None = None
        self.branches = self.runs = 0
        self._witnesses: list[tuple[float, Ints]] = []  # valid plans that the model must hold
        self._cuts: list[Cut] = []
        self._solution: Floats | None = None  # the last that was judged

    def solve(self, memory_limit: int) -> str | None:
        """Search for a proof. Returns the reason if a gap or a limit ends the search first."""
        self._start()
        careful = False  # presolve is quick, but it is behind most of HiGHS's false claims
        while not self._is_settled():
            if self._is_within_gap():
                return WITHIN_GAP
            if self._is_out_of_time():
                return TIME_LIMIT
            if self.runs == MOST_RUNS:
                return TOO_COARSE
            try:
                trouble = self._step(memory_limit, careful)
            except TooLarge as error:
                return str(error)
            if trouble and careful:
                return trouble
            careful = careful or bool(trouble)
        return None

    def offer(self, raised: Ints, amounts: Floats | None = None, inside: bool = True) -> None:
        """Keep the plan if it is valid and the best. It need not lie `inside` the branch."""
        if plan := judge(self.request, raised, amounts):
            if inside:
                self._witnesses.append((plan.value, plan.raised))
            if self.best is None or self.sign * (plan.value - self.best.value) > 0:
                self.best = plan
                self.tell()

    def is_proved(self) -> bool:
        """Whether the best plan is optimal or, if there is none, that no plan exists."""
        if self.best is None:
            return self.bound == -self.sign * math.inf
        allowed = 0.0 if self._is_near_goal() else self._tolerance(self.best.value)
        return self._gap_left(self.best) <= allowed

    def reaches_goal(self) -> bool:
        return self.enough is not None and self.best is not None and self.best.value >= self.enough

    def misses_goal(self) -> bool:
        """Whether it is proved that no plan reaches the goal."""
        if self.enough is None or self.reaches_goal():
            return False
        return self.is_proved() or self.bound + self._tolerance(self.enough) < self.enough

    def _start(self) -> None:
        """Find the cheap plans, and the bound that comes from raising everything."""
        request = self.request
        fixed_in, gains = (
            np.array(request.branch.fixed_in, np.int64),
            request.gains(request.assets, request.rise),
        )
        if (gains < request.needs).any() or not request.fits(fixed_in):
            self.bound = -self.sign * math.inf
            return
        if plan := by_sorting(request):
            self.best, self.bound = plan, plan.value
            return
        if request.objective == "srd":
            self.bound = request.score(gains)
        elif request.objective == "cost" and not request.is_l1:
            self.bound = least_cost(request, request.assets) or 0.0
        self.first_bound = self.bound
        self.offer(fixed_in)
        if not self.is_proved():
            self.offer(request.assets)
        if not self.is_proved():
            self.offer(greedy_plan(request, self.stop.flag))

    def _step(self, memory_limit: int, careful: bool) -> str | None:
        """Run HiGHS once, and prepare the next run. Returns what went wrong, if anything."""
        ceiling, trusted = self._ceiling(), self.bound
        program = self._program(memory_limit, ceiling, careful)
        run = self._run(program, careful)
        if run.finished and run.solution is None and not careful:
            self.bound = trusted  # that no plan is left is believed only from a careful run
            return TOO_COARSE
        if self._is_settled() or self._is_outgrown(program) or self._is_out_of_time():
            return None
        if not run.finished:
            return f"HiGHS ended: {run.ending}"
        if run.solution is None or self._is_refuted(program, self._bound_of(program, run)):
            return TOO_COARSE
        raised, amounts = plan_in(self.request, program, run.solution)
        plan = judge(self.request, raised, amounts)
        if plan is None and amounts is not None:
            self.offer(raised)  # with amounts of our own, it may at least lower the ceiling
        if "x" in program.columns and (cut := cut_off(self.request, raised, plan and plan.value)):
            self._cuts.append(cut)
            return None
        return None if self._is_within_gap() or self._ceiling() < ceiling / 2 else TOO_COARSE

    def _ceiling(self) -> float:
        """The value up to which the model must follow plans.

        Twice the best plan's is enough: a run then either proves a bound under that, or finds a
        plan that is twice as good. Cutting huge rises to this size keeps the model on one scale.
        """
        ceiling = 2 * self.best.value if self.best else math.inf
        if self.sign < 0:
            return ceiling
        base = self.request.base
        if self.gap:  # HiGHS may stop with its bound this far above its plan
            ceiling += self.gap * (2 * base + ceiling)
        ceiling = max(ceiling, LEAST_CEILING * base)
        return min(2 * self.bound, ceiling or math.inf)

    def _program(self, memory_limit: int, ceiling: float, careful: bool) -> Program:
        # Under l1 the solution is the plan, so its goals give way only to confirm a claim.
        lenient = careful or not self.request.is_l1
        program = formulate(self.request, memory_limit, ceiling, lenient)
        if x := program.columns.get("x"):
            rows = []
            for cut in self._cuts:
                columns = (columns := x.of(cut.assets))[columns >= 0]
                limit = len(cut.assets) - 1 if cut.leaves_one else 1
                rows.append(
                    Rows.one("cut", columns, np.ones(len(columns)), not cut.leaves_one, limit)
                )
            program = replace(program, rows=(*program.rows, *rows))
        margins = dict.fromkeys(["leaf", "target", "srd"], MARGIN * lenient) | {
            "budget": BUDGET_MARGIN
        }
        return program.relaxed(FAINT if program.binaries else LINEAR_FAINT, margins).scaled()

    def _run(self, program: Program, careful: bool) -> highs.Run:
        # HiGHS does not know the objective's constant, so the gap on that is an absolute one.
        share = self.gap if program.maximise else self.gap / (1 + self.gap)
        solver = highs.load(
            program,
            presolve="off" if careful else "choose",
            mip_feasibility_tolerance=FEASIBILITY,
            primal_feasibility_tolerance=FEASIBILITY,
            small_matrix_value=SMALLEST_ENTRY,
            mip_rel_gap=share,
            mip_abs_gap=share * program.offset / program.scale,
            time_limit=min(max(self.stop.deadline - time.monotonic(), 0.0), ENDLESS),
        )
        self.runs += 1
        if solver is None:
            return highs.Run(False, None, self.sign * math.inf, "the numbers are out of its range")
        note = partial(self._note, program, self.bound)
        note(run := highs.run_until(solver, program, self.stop.flag, note))
        self.branches += run.branches
        return run

    def _note(self, program: Program, trusted: float, run: highs.Run) -> bool:
        """Take a run's plan, and its bound if it beats the `trusted` one. True ends the run."""
        if run.solution is not None and run.solution is not self._solution:
            self._solution = run.solution
            self.offer(*plan_in(self.request, program, run.solution))
        bound = self._bound_of(program, run)
        improves = self.sign * (bound - trusted) < 0 and not self._is_refuted(program, bound)
        self.bound = bound if improves else trusted
        if self.best and self.sign * (self.best.value - self.bound) > 0:
            self.bound = self.best.value  # a run bounds only the plans that are not cut off
        self.tell()
        return self.reaches_goal() or self.misses_goal() or self._is_outgrown(program)

    def _bound_of(self, program: Program, run: highs.Run) -> float:
        """The run's bound, widened where the objective's terms dwarf it.

        The wider bound still lowers the ceiling, so the next model is on a finer scale.
        """
        if run.bound >= program.ceiling * (1 - RESOLUTION):
            return math.inf
        unseen = RESOLUTION * program.largest_term()
        if abs(run.bound) < unseen:
            return run.bound + self.sign * unseen
        return run.bound + (self._tolerance(self.enough or 0.0) if self._is_near_goal() else 0.0)

    def _is_refuted(self, program: Program, bound: float) -> bool:
        """Whether a plan that we know, and that no cut excludes, is better than a claimed bound."""
        modelled = program.columns["x"].items if "x" in program.columns else self.request.assets
        return any(
            self.sign * (value - bound) > self._tolerance(value)
            and all(cut.allows(np.intersect1d(raised, modelled)) for cut in self._cuts)
            for value, raised in self._witnesses
        )

    def _is_settled(self) -> bool:
        return self.is_proved() or self.reaches_goal() or self.misses_goal()

    def _is_outgrown(self, program: Program) -> bool:
        """Whether the best plan has reached the model's ceiling, so that it needs a higher one."""
        return self.best is not None and self.best.value >= program.ceiling * (1 - RESOLUTION)

    def _is_within_gap(self) -> bool:
        if self.best is None:
            return False
        return self._gap_left(self.best) <= self.gap * (self.request.base + self.best.value)

    def _is_out_of_time(self) -> bool:
        return bool(self.stop.flag[0]) or time.monotonic() >= self.stop.deadline

    def _is_near_goal(self) -> bool:
        """Whether the goal lies above the best plan, but by less than HiGHS can see.

        Cuts must then settle it. A goal that only asks for more than that plan does not count.
        """
        if self.best is None or self.enough is None:
            return False
        base, value, edges = self.request.base, self.best.value, len(self.request.graph)
        return (
            above(base + value, base, edges) - base
            < self.enough
            <= value + 2 * self._tolerance(value)
        )

    def _gap_left(self, best: Judged) -> float:
        return self.sign * (self.bound - best.value)

    def _tolerance(self, value: float) -> float:
        request, total = self.request, self.request.base + value
        gap = CONTINUOUS_GAP if request.is_l1 or request.objective == "cost" else WHOLE_GAP
        if total == 0 and request.objective == "srd":  # any positive gain is far above this
            sizes = np.concatenate([request.rise, request.ways.graph.w, [request.penalty]])
            shares = np.append((1 - request.lam) * request.weight, request.lam)
            return float(ROUNDING * math.prod(x[x > 0].min(initial=1.0) for x in (sizes, shares)))
        return min(gap * total, GAIN_GAP * value) + ROUNDING * total
