"""Corrected mode: successive LPs from a few starts, the branch and bound, and the verdict."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED
from legacy_port.programs.base.optimality import PROVED_GAP
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import FAILED_AUDIT, unfinished, with_advice
from legacy_port.programs.siting.audit import DesignAudit, audit_design
from legacy_port.programs.siting.bound import least_deficit, search_sizes
from legacy_port.programs.siting.evaporation import is_curved
from legacy_port.programs.siting.formulation import NO_TIME_FOR_LP, Formulation, has_time_for_lp
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.successive import (
    CLOSE,
    FAR,
    NEAR,
    TOLERANCE,
    SuccessiveLps,
    is_convex,
)
from legacy_port.programs.siting.system import (
    Operation,
    System,
    cost_of,
    deficits_of,
    mean_storages,
)
from legacy_port.solvers.concave.tree import LIMIT, STALLED
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.reasons import reworded
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

METHOD = "successive LP"
# In the units of `Effort`, which are about seconds.
EFFORT = 30.0
_LPS_A_START = 400
_PROVED = "optimal: branching on the sizes shows that no design is cheaper"
_GAP_NOT_REACHED = (
    "the gap asked for was not reached: what is left of it lies between evaporation and its "
    "chords, and branching on the sizes cannot close that"
)
_NO_DESIGN = (
    "stopped without a design that meets every limit, though that is not proved impossible; "
    "give each site a max_capacity, or ease the limits"
)
_UNPROVED_AT_FIXED_SIZES = (
    "stopped without an operation that meets the demand, though the deficit is too small for the "
    'bound on evaporation to prove it unavoidable; try larger sizes, or set goal = "least-deficit"'
)
_UNPROVED_DEFICIT = (
    "stopped without a design that meets the demand, though that is not proved impossible; "
    'give each site a max_capacity, or set goal = "least-deficit"'
)


def no_design(problem: Siting, system: System, message: str) -> SitingDesign:
    """That of a run which stopped before it had one."""
    periods, sites = system.inflow.shape
    operation = Operation(
        capacities=np.zeros(sites),
        yields=np.zeros((periods, len(system.link_site))),
        releases=np.zeros((periods, sites)),
        storage=np.zeros((periods + 1, sites)),
    )
    return SitingDesign(
        problem=problem,
        mode=CORRECTED,
        method=METHOD,
        status="limit",
        message=message,
        fun=None,
        nit=0,
        operation=operation,
        deficits=deficits_of(system, operation.yields),
        audit=DesignAudit(False, TOLERANCE),
    )


class _EndOfStart(NamedTuple):
    """Where successive LPs from one start ended."""

    design: SitingDesign
    sizing: SuccessiveLps


class _Starts:
    """The starts, and the verdict on the best of them."""

    def __init__(self, problem: Siting, system: System, options: Options) -> None:
        self._problem = problem
        self._system = system
        self._options = replace(options, maxiter=None, time_limit=None, trace=False)
        most_lps = _LPS_A_START * options.starts
        self.budget = Budget(options.maxiter, options.time_limit, most_lps, options.progress)
        self._model = Formulation(problem, system)
        self._best: SuccessiveLps | None = None

    def _solve(self, lp: LinearProgram, basis: Basis | None = None) -> LpResult:
        return solve_lp(lp, basis=basis, **self._options.for_simplex())

    def _from(self, sizes: Array, mean: Array, first_knee: int) -> _EndOfStart:
        sizing = SuccessiveLps(self._problem, self._system, self._model, self._solve, self.budget)
        status, message = sizing.run(sizes, mean, first_knee)
        return _EndOfStart(self._design_of(sizing, status, message), sizing)

    def _design_of(self, sizing: SuccessiveLps, status: str, message: str) -> SitingDesign:
        system = self._system
        design = no_design(self._problem, system, message)
        design = replace(design, status=status, trace=tuple(sizing.rounds))
        if (point := sizing.point) is None or status == "infeasible":
            return design
        cost = cost_of(system, point.operation.capacities)
        return replace(
            design,
            fun=cost,
            bound=point.linear_cost if is_convex(system) else None,
            operation=point.operation,
            deficits=deficits_of(system, point.operation.yields),
        )

    def _relaxed(self, most_deficit: float) -> LpResult:
        return self._solve(self._model.relaxation(*self._model.useful_sizes(), most_deficit))

    def _starts(self) -> Iterator[_EndOfStart]:
        """Concave costs make local optima, so their first tangents are tried at 0 and far out.

        Any further starts take their tangents at random sizes and storages.
        """
        system = self._system
        largest = np.array([site.capacity_range[1] for site in self._problem.sites])
        far_out = np.minimum(largest, self._problem.annual_demand)
        empty = np.zeros(system.inflow.shape)
        yield self._from(np.zeros(len(largest)), empty, FAR)
        if ((system.quadratic_cost < 0) & (largest > 0)).any():
            yield self._from(far_out / 2, empty, FAR)
        rng = np.random.default_rng(self._options.seed)
        for _ in range(0 if is_convex(system) else self._options.starts - 1):
            sizes = far_out * rng.uniform(size=len(largest)) ** 2
            yield self._from(sizes, sizes * rng.uniform(size=empty.shape), NEAR)
            if self.budget.is_spent():
                return

    def best_design(self) -> SitingDesign:
        best = None
        stopped = []
        for start in self._starts():
            if best is None or _badness(start.design) < _badness(best):
                best, self._best = start
            if start.design.status == "limit":
                stopped.append(start.design.message)
        assert best is not None
        if best.status == "infeasible":
            return self._after_infeasible_step(best)
        if stopped and best.status == "optimal":
            warning = f"another start, which might end cheaper, {with_advice(stopped[0])}"
            return replace(best, warnings=(warning,))
        return best

    def _after_infeasible_step(self, design: SitingDesign) -> SitingDesign:
        """Either the relaxation proves it, or its solution is a better place to start."""
        if not has_time_for_lp(self._system):
            return replace(design, status="limit", message=NO_TIME_FOR_LP)
        relaxed = self._relaxed(most_deficit=inf)
        if relaxed.status == "infeasible":
            audit = DesignAudit(relaxed.audit.passed, TOLERANCE)
            return replace(design, message=self._explain(relaxed), audit=audit)
        if relaxed.fun is None:
            return replace(design, status="limit", message=relaxed.message)
        mean = mean_storages(relaxed.x[self._model.storage].clip(0))
        sizes = relaxed.x[self._model.size].clip(0)
        again, self._best = self._from(sizes, mean, CLOSE)
        if again.status == "infeasible":
            return replace(again, status="limit", message=_NO_DESIGN)
        return again

    def _explain(self, found: LpResult) -> str:
        """Name where the certificate of infeasibility weighs most."""
        weights = np.abs(found.certificate if found.certificate is not None else 0 * found.duals)
        names = [site.name for site in self._problem.sites]
        for k, rows in self._model.channels.items():
            if weights[rows].max() > 1e-9:
                place = (
                    f"below {names[k]} in {self._problem.period_name(int(weights[rows].argmax()))}"
                )
                return f"infeasible: the flow {place} cannot be kept within its limits"
        blame = weights[self._model.balance] * (1 - self._system.inflow.clip(max=0))
        t, k = divmod(int(blame.argmax()), len(names))
        period = self._problem.period_name(t)
        return f"infeasible: even with no demand, {names[k]} does not balance around {period}"

    def audited(self, design: SitingDesign) -> SitingDesign:
        audit = audit_design(self._problem, self._system, design.operation, TOLERANCE, True)
        design = replace(design, audit=audit)
        if design.status != "optimal":
            return design
        if not audit.passed:
            return replace(design, status="limit", message=FAILED_AUDIT)
        if self._problem.may_fall_short or (audit.shortfall or 0.0) <= TOLERANCE:
            return design
        # The least deficit of one linearisation does not show that there must be one.
        deficit = describe_deficit(design)
        design = replace(design, fun=None, bound=None)
        if not has_time_for_lp(self._system):
            message = reworded(NO_TIME_FOR_LP, f"{NO_TIME_FOR_LP}; {deficit}")
            return replace(design, status="limit", message=message)
        relaxed = self._relaxed(most_deficit=0.0)
        if relaxed.status == "infeasible":
            return replace(design, status="infeasible", message=f"infeasible: {deficit}")
        is_fixed = np.array_equal(*self._model.useful_sizes())
        unproved = _UNPROVED_AT_FIXED_SIZES if is_fixed else _UNPROVED_DEFICIT
        reason = relaxed.message if relaxed.fun is None else unproved
        return replace(design, status="limit", message=reworded(reason, f"{reason}; {deficit}"))

    def bounded(self, design: SitingDesign, effort: float) -> SitingDesign:
        """The best design that the branch and bound finds from this one, with its bound."""
        assert self._best is not None
        if not has_time_for_lp(self._system):
            return replace(design, warnings=(*design.warnings, _cut_short(NO_TIME_FOR_LP)))
        best, bound, nodes, ending = search_sizes(
            self._problem, self._system, self._best, self._options, effort
        )
        if best is not self._best:
            better = self.audited(self._design_of(best, design.status, design.message))
            trace = (*design.trace, *better.trace)
            design = replace(better, nit=design.nit + len(better.trace), trace=trace)
        design = self._with_deficit_bounded(replace(design, bound=bound, nodes=nodes), best)
        if design.optimality == "proved":
            return replace(design, message=_PROVED, warnings=())
        if ending == LIMIT and self.budget.time_is_up():
            return replace(design, warnings=(*design.warnings, _cut_short(self.budget.message)))
        if ending == STALLED and self._options.gap is not None:
            return replace(design, warnings=(*design.warnings, _GAP_NOT_REACHED))
        return design

    def _with_deficit_bounded(self, design: SitingDesign, sizing: SuccessiveLps) -> SitingDesign:
        """With curved evaporation, the least deficit that the LPs found is only locally so."""
        allowance = PROVED_GAP * self._system.demand.sum()
        deficit = sizing.point.deficit if sizing.point else 0.0
        if deficit <= allowance or not is_curved(self._system).any():
            return design
        least = least_deficit(sizing)
        if deficit <= least + allowance:
            return design
        yearly = least / self._problem.years
        message = f"{design.message}; no design leaves a deficit under {yearly:.7g} a year"
        return replace(design, message=message, is_deficit_in_doubt=True)


def _cut_short(reason: str) -> str:
    return f"the search for cheaper sizes {with_advice(reason)}"


def solve_corrected(
    problem: Siting, system: System, options: Options, effort: float = EFFORT
) -> SitingDesign:
    """With no `effort` for the branch and bound, the design is only a local optimum."""
    if (budget := Budget(seconds=options.time_limit)).time_is_up():
        design = no_design(problem, system, budget.message)
    elif not has_time_for_lp(system):
        design = no_design(problem, system, NO_TIME_FOR_LP)
    else:
        search = _Starts(problem, system, options)
        design = replace(search.best_design(), nit=search.budget.iterations)
        if design.fun is not None:
            design = search.audited(design)
        if design.success and effort and not is_convex(system):
            design = search.bounded(design, effort)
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


def describe_deficit(design: SitingDesign) -> str:
    t, j = divmod(int(design.deficits.argmax()), len(design.problem.areas))
    demand = design.problem.annual_demand
    name = design.problem.areas[j].name
    period = design.problem.period_name(t)
    return (
        f"only {demand - design.annual_deficit:.7g} a year of {demand:.7g} is supplied; "
        f"the worst deficit is {design.deficits[t, j]:.6g}, at {name} in {period}"
    )
