"""Corrected mode: successive LPs from one or two starts, and the verdict on the best."""

from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.conventions import CORRECTED
from legacy_port.programs.options import Options
from legacy_port.programs.remedy import FAILED_AUDIT, unfinished, with_advice
from legacy_port.programs.siting.audit import DesignAudit, audit_design
from legacy_port.programs.siting.formulation import NO_TIME_FOR_LP, Formulation, has_time_for_lp
from legacy_port.programs.siting.problem import LEAST_DEFICIT, Siting
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.successive import TOLERANCE, Sizing, is_convex
from legacy_port.programs.siting.system import Operation, System, cost_of, deficits_of
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.solve import LpResult, solve_lp

METHOD = "successive LP"
_NO_DESIGN = (
    "stopped without a design that meets every limit, though that is not proved impossible; "
    "give each site a max_capacity, or ease the limits"
)
_UNPROVED_DEFICIT = (
    "stopped without a design that meets the demand, though that is not proved impossible; "
    'give each site a max_capacity, or set goal = "least-deficit"'
)


def may_fall_short(problem: Siting) -> bool:
    return problem.goal == LEAST_DEFICIT or problem.supply_value is not None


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


class _Search:
    """The starts, and the verdict on the best of them."""

    def __init__(self, problem: Siting, system: System, options: Options) -> None:
        self._problem = problem
        self._system = system
        self._options = replace(options, maxiter=None, time_limit=None, trace=False)
        self.budget = Budget(options.maxiter, options.time_limit, 400, options.progress)
        self._model = Formulation(problem, system)

    def _from(self, sizes: Array, mean: Array, is_near: bool = False) -> SitingDesign:
        system = self._system
        sizing = Sizing(self._problem, system, self._model, self._options, self.budget)
        status, message = sizing.run(sizes, mean, is_near)
        design = no_design(self._problem, system, message)
        design = replace(design, status=status, trace=tuple(sizing.rounds))
        if (point := sizing.point) is None or status == "infeasible":
            return design
        cost = cost_of(system, point.operation.capacities)
        return replace(
            design,
            fun=cost,
            bound=min(point.linear_cost, cost) if is_convex(system) else None,
            operation=point.operation,
            deficits=deficits_of(system, point.operation.yields),
        )

    def _relaxed(self, may_fall_short: bool) -> LpResult:
        return solve_lp(self._model.relaxation(may_fall_short), **self._options.for_simplex())

    def best_design(self) -> SitingDesign:
        """Concave costs make local optima, so their first tangents are tried at 0 and far out."""
        problem = self._problem
        largest = np.array([site.capacity_range[1] for site in problem.sites])
        empty = np.zeros(self._system.inflow.shape)
        designs = [self._from(np.zeros(len(largest)), empty)]
        if ((self._system.quadratic_cost < 0) & (largest > 0)).any():
            designs.append(self._from(np.minimum(largest / 2, problem.annual_demand / 2), empty))
        best = min(designs, key=_badness)
        if best.status == "infeasible":
            return self._after_infeasible_step(best)
        stopped = [design for design in designs if design.status == "limit"]
        if stopped and best.status == "optimal":
            warning = f"the other start, which might end cheaper, {stopped[0].message}"
            return replace(best, warnings=(with_advice(warning),))
        return best

    def _after_infeasible_step(self, design: SitingDesign) -> SitingDesign:
        """Either the relaxation proves it, or its solution is a better place to start."""
        if not has_time_for_lp(self._system):
            return replace(design, status="limit", message=NO_TIME_FOR_LP)
        relaxed = self._relaxed(may_fall_short=True)
        if relaxed.status == "infeasible":
            audit = DesignAudit(relaxed.audit.passed, TOLERANCE)
            return replace(design, message=self._explain(relaxed), audit=audit)
        if relaxed.fun is None:
            return replace(design, status="limit", message=relaxed.message)
        storage = relaxed.x[self._model.storage].clip(0)
        sizes = relaxed.x[self._model.size].clip(0)
        again = self._from(sizes, (storage[1:] + storage[:-1]) / 2, is_near=True)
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
        if may_fall_short(self._problem) or (audit.shortfall or 0.0) <= TOLERANCE:
            return design
        # The least deficit of one linearisation does not show that there must be one.
        deficit = describe_deficit(design)
        design = replace(design, fun=None, bound=None)
        if not has_time_for_lp(self._system):
            return replace(design, status="limit", message=f"{NO_TIME_FOR_LP}; {deficit}")
        relaxed = self._relaxed(may_fall_short=False)
        if relaxed.status == "infeasible":
            return replace(design, status="infeasible", message=f"infeasible: {deficit}")
        reason = relaxed.message if relaxed.fun is None else _UNPROVED_DEFICIT
        return replace(design, status="limit", message=f"{reason}; {deficit}")


def solve_corrected(problem: Siting, system: System, options: Options) -> SitingDesign:
    if (budget := Budget(seconds=options.time_limit)).time_is_up():
        design = no_design(problem, system, budget.message)
    elif not has_time_for_lp(system):
        design = no_design(problem, system, NO_TIME_FOR_LP)
    else:
        search = _Search(problem, system, options)
        design = replace(search.best_design(), nit=search.budget.iterations)
        if design.fun is not None:
            design = search.audited(design)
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
