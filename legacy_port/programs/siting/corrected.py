"""Corrected mode: successive LPs from a few starts, the branch and bound, and the verdict."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.optimality import PROVED_GAP
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import FAILED_AUDIT, unfinished, with_advice
from legacy_port.programs.siting import verdicts
from legacy_port.programs.siting.audit import DesignAudit, audit_design
from legacy_port.programs.siting.bound import (
    point_of,
    search_deficit,
    search_sizes,
    total_cost,
    value_given_up,
)
from legacy_port.programs.siting.formulation import NO_TIME_FOR_LP, Formulation, has_time_for_lp
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.successive import (
    CLOSE,
    FAR,
    LOCAL_OPTIMUM,
    NEAR,
    TOLERANCE,
    SuccessiveLps,
)
from legacy_port.programs.siting.system import (
    System,
    cost_of,
    deficits_of,
)
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.scoreboard import Scoreboard
from legacy_port.solvers.concave.tree import DEFAULT_GAP, INFEASIBLE, LIMIT, STALLED
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.reasons import reworded
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

# In the units of `Effort`, which are about seconds.
EFFORT = 30.0
_LPS_A_START = 400
# For the least deficit, where the starts leave one.
_EFFORT_FOR_DEFICIT = 10.0
# The search leaves this share of the time that remains for finding the operation to report.
_KEPT_BACK = 0.1
# An operation that passes the audit by less than this is worth a second try.
_PRECISE = 1e-2 * TOLERANCE


class _EndOfStart(NamedTuple):
    """Where successive LPs from one start ended."""

    design: SitingDesign
    sizing: SuccessiveLps


class _Starts:
    """The starts, and the verdict on the best of them."""

    def __init__(self, problem: Siting, system: System, options: Options) -> None:
        self._problem = problem
        self._system = system
        self.model = Formulation(problem, system)
        least_cost = cost_of(system, self.model.smallest)
        self._board = Scoreboard(options.progress, least=least_cost)
        self._options = replace(options, progress=self._board)
        most_lps = _LPS_A_START * options.starts
        self.budget = Budget(options.maxiter, options.time_limit, most_lps, self._board)
        self._best = self._new_start()
        self._least_deficit = 0.0

    def _solve(self, lp: LinearProgram, basis: Basis | None = None) -> LpResult:
        options = replace(self._options, maxiter=None, time_limit=None, trace=False)
        return solve_lp(lp, basis=basis, **options.for_simplex())

    def _new_start(self) -> SuccessiveLps:
        return SuccessiveLps(self._problem, self._system, self.model, self._solve, self.budget)

    def _from(self, sizes: Array, mean: Array, built: Array, first_knee: int) -> _EndOfStart:
        sizing = self._new_start()
        status, message = sizing.run(sizes, mean, built, first_knee)
        return _EndOfStart(self._design_of(sizing, status, message), sizing)

    def _design_of(self, sizing: SuccessiveLps, status: str, message: str) -> SitingDesign:
        system = self._system
        design = verdicts.no_design(self._problem, system, message)
        design = replace(design, status=status, trace=tuple(sizing.rounds))
        if (point := sizing.point) is None or status == "infeasible":
            return design
        audit = audit_design(self._problem, system, point.operation, TOLERANCE, True)
        if status == "optimal" and not audit.passed:
            design = replace(design, status="limit", message=FAILED_AUDIT)
        return replace(
            design,
            fun=cost_of(system, point.operation.capacities),
            bound=point.linear_cost if self.model.is_convex else None,
            operation=point.operation,
            deficits=deficits_of(system, point.operation.yields),
            audit=audit,
        )

    def _adopted(self, sizing: SuccessiveLps, design: SitingDesign) -> SitingDesign:
        """The design of a search that went on from this one."""
        if sizing is self._best:
            return design
        self._best = sizing
        better = self._design_of(sizing, "optimal", LOCAL_OPTIMUM)
        trace = (*design.trace, *better.trace)
        return replace(better, nit=design.nit + len(better.trace), trace=trace)

    def _relaxed(self, most_deficit: float) -> LpResult:
        box = self.model.ranges_for(*self.model.useful_sizes())
        near = self._best.mean_storage
        return self._solve(self.model.relaxation(box, near, most_deficit))

    def _starts(self) -> Iterator[_EndOfStart]:
        """Concave costs make local optima, so their first tangents are tried at 0 and far out.

        Any further starts take their tangents at random sizes and storages.
        """
        system = self._system
        largest = np.array([site.capacity_range[1] for site in self._problem.sites])
        far_out = np.minimum(largest, self._problem.annual_demand)
        empty = np.zeros(system.inflow.shape)
        everywhere = self.model.may_be_built
        yield (first := self._from(np.zeros(len(largest)), empty, everywhere, FAR))
        sizes = first.design.capacities
        is_idle = (self.model.least_dam > 0) & (sizes <= 2 * self.model.least_dam)
        if is_idle.any():
            # Even the least of dams loses water there, so they are left out.
            yield self._from(sizes, first.sizing.mean_storage, ~is_idle, NEAR)
        if ((system.quadratic_cost < 0) & (largest > 0)).any():
            yield self._from(far_out / 2, empty, everywhere, FAR)
        rng = np.random.default_rng(self._options.seed)
        for _ in range(0 if self.model.is_convex else self._options.starts - 1):
            sizes = far_out * rng.uniform(size=len(largest)) ** 2
            yield self._from(sizes, sizes * rng.uniform(size=empty.shape), everywhere, NEAR)
            if self.budget.is_spent():
                return

    def _show(self, design: SitingDesign) -> None:
        if design.success and not verdicts.falls_short(design):
            point = point_of(self._best)
            self._board.offset = value_given_up(self._problem, point)
            self._board.forget_best()
            self._board.record(total_cost(self._problem, self._system, point))

    def best_design(self) -> SitingDesign:
        best = None
        stopped = []
        for start in self._starts():
            if best is None or _badness(start.design) < _badness(best):
                best, self._best = start
                self._show(best)
            if start.design.status == "limit":
                stopped.append(start.design.message)
        assert best is not None
        best = replace(best, nit=self.budget.iterations)
        if best.status == "infeasible":
            best = self._after_infeasible_step(best)
        elif stopped and best.status == "optimal":
            warning = f"another start, which might end cheaper, {with_advice(stopped[0])}"
            best = replace(best, warnings=(warning,))
        return self._judged_by_deficit(best) if best.success else best

    def _after_infeasible_step(self, design: SitingDesign) -> SitingDesign:
        """Either the relaxation proves it, or its solution is a better place to start."""
        if not has_time_for_lp(self._system):
            return replace(design, status="limit", message=NO_TIME_FOR_LP)
        relaxed = self._relaxed(most_deficit=inf)
        if relaxed.status == "infeasible":
            audit = DesignAudit(relaxed.audit.passed, TOLERANCE)
            message = verdicts.why_infeasible(self._problem, self._system, self.model, relaxed)
            return replace(design, message=message, audit=audit)
        if relaxed.fun is None:
            return replace(design, status="limit", message=relaxed.message)
        sizes = relaxed.x[self.model.size].clip(0)
        again, self._best = self._from(sizes, self.model.mean_storage(relaxed.x), sizes > 0, CLOSE)
        again = replace(again, nit=self.budget.iterations)
        if again.status == "infeasible":
            return self._with_least_deficit(
                replace(again, status="limit", message=verdicts.NO_DESIGN)
            )
        return again

    def _with_least_deficit(self, design: SitingDesign) -> SitingDesign:
        """Where the loss is not linear, the least deficit that the LPs found is only locally so."""
        # To show that the demand cannot be met, any bound above 0 will do.
        gap = DEFAULT_GAP if self._problem.may_fall_short else 0.5
        # The bound of this search is no cost, so its progress is only counted.
        budget = Budget(observer=lambda _: self.budget.report("LPs", self.budget.iterations))
        effort = Effort(budget, _EFFORT_FOR_DEFICIT)
        found = search_deficit(self._problem, self._system, self._best, design.success, effort, gap)
        self._least_deficit = max(found.bound, 0.0)
        if found.ending == INFEASIBLE:
            audit = DesignAudit(True, TOLERANCE)
            return replace(design, status="infeasible", message=verdicts.NONE_WORKS, audit=audit)
        return self._adopted(found.best.design, design) if found.best else design

    def _judged_by_deficit(self, design: SitingDesign) -> SitingDesign:
        """The least deficit of one linearisation does not show that there must be one."""
        evaporation = self.model.evaporation
        is_linear = not (evaporation.is_curved | evaporation.jumps).any()
        if self._problem.may_fall_short:
            if is_linear:
                self._least_deficit = point_of(self._best).deficit
            elif self._is_deficit_in_doubt() and has_time_for_lp(self._system):
                return self._with_least_deficit(design)
            return design
        if not verdicts.falls_short(design):
            return design
        reason: str = NO_TIME_FOR_LP
        if has_time_for_lp(self._system):
            relaxed = self._relaxed(most_deficit=0.0)
            if relaxed.success and not is_linear:
                design = self._with_least_deficit(design)
            if not verdicts.falls_short(design):
                return design
            is_proved = self._least_deficit > 0.01 * point_of(self._best).deficit
            if is_proved or relaxed.status == "infeasible":
                message = f"infeasible: {verdicts.describe_deficit(design)}"
                return replace(design, fun=None, bound=None, status="infeasible", message=message)
            is_fixed = np.array_equal(*self.model.useful_sizes())
            unproved = verdicts.UNPROVED_AT_FIXED_SIZES if is_fixed else verdicts.UNPROVED_DEFICIT
            reason = relaxed.message if relaxed.fun is None else unproved
        message = reworded(reason, f"{reason}; {verdicts.describe_deficit(design)}")
        return replace(design, fun=None, bound=None, status="limit", message=message)

    def _is_deficit_in_doubt(self) -> bool:
        allowance = PROVED_GAP * self._system.demand.sum()
        return bool(point_of(self._best).deficit > self._least_deficit + allowance)

    def bounded(self, design: SitingDesign, most_effort: float, keeps_time: bool) -> SitingDesign:
        """The best design that the branch and bound finds from this one, with its bound."""
        if not has_time_for_lp(self._system):
            return replace(design, warnings=(*design.warnings, verdicts.cut_short(NO_TIME_FOR_LP)))
        options = self._options
        seconds = self.budget.seconds_left
        if seconds is not None and keeps_time:
            seconds *= 1 - _KEPT_BACK
        budget = Budget(seconds=seconds, observer=self._board)
        effort = Effort.unless_lifted(budget, options.gap, most_effort)
        self._show(design)
        best, bound, nodes, ending = search_sizes(
            self._problem, self._system, self._best, effort, options.gap, self._board
        )
        design = replace(self._adopted(best, design), bound=bound, nodes=nodes)
        if self._problem.may_fall_short and self._is_deficit_in_doubt():
            yearly = self._least_deficit / self._problem.years
            message = f"{design.message}; no design leaves a deficit under {yearly:.7g} a year"
            design = replace(design, message=message, is_deficit_in_doubt=True)
        if design.optimality == "proved":
            return replace(design, message=verdicts.PROVED, warnings=())
        if ending == LIMIT:
            return replace(
                design, warnings=(*design.warnings, verdicts.cut_short(self.budget.out_of_time))
            )
        if ending == STALLED and options.gap is not None:
            return replace(design, warnings=(*design.warnings, verdicts.GAP_NOT_REACHED))
        return design

    def with_water_kept(self, design: SitingDesign) -> SitingDesign:
        """The same design, with the fullest operation that passes the audit."""
        if not design.capacities.any():
            return design
        rough = None
        for first_knee in (NEAR, CLOSE):
            operations = self._best.operations_that_keep_water(self._solve, first_knee)
            for operation in reversed(operations):
                audit = audit_design(self._problem, self._system, operation, TOLERANCE, True)
                deficits = deficits_of(self._system, operation.yields)
                kept = replace(design, operation=operation, audit=audit, deficits=deficits)
                if audit.passed and kept.optimality == design.optimality:
                    if (audit.balance_residual or 0.0) <= _PRECISE:
                        return kept
                    rough = rough or kept
                    break
        return rough or replace(design, warnings=(*design.warnings, verdicts.RELEASES_EARLY))


def solve_corrected(
    problem: Siting,
    system: System,
    options: Options,
    effort: float = EFFORT,
    keeps_water: bool = False,
) -> SitingDesign:
    """With no `effort` for the branch and bound, the design is only a local optimum. Unless it
    `keeps_water`, its operation is just any that suits it.
    """
    if (budget := Budget(seconds=options.time_limit)).time_is_up():
        design = verdicts.no_design(problem, system, budget.message)
    elif not has_time_for_lp(system):
        design = verdicts.no_design(problem, system, NO_TIME_FOR_LP)
    else:
        search = _Starts(problem, system, options)
        design = search.best_design()
        if design.success and effort and not search.model.is_convex:
            design = search.bounded(design, effort, keeps_water)
        if keeps_water and design.audit.passed and design.status != "limit":
            design = search.with_water_kept(design)
    if design.status == "optimal":
        return design
    if design.status == "limit":
        return unfinished(replace(design, warnings=()), design.message)
    return replace(design, warnings=(design.message,))


def _badness(design: SitingDesign) -> tuple[bool, float, float]:
    value = design.problem.supply_value
    demand = design.problem.annual_demand or 1.0
    share = 0.0 if value is not None else round(design.annual_deficit / demand, 6)
    cost = inf if design.fun is None else design.fun + (value or 0.0) * design.annual_deficit
    return design.status != "optimal", share, cost
