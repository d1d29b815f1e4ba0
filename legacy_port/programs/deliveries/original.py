"""Chapter V's two methods. Both look for margins that equal those of their own solution.

1973 defect: with the margins held fixed, the solver does not see that spreading the releases would
shrink them. So a fixed point is feasible, but need not be optimal.
"""

from dataclasses import replace
from itertools import pairwise
from math import inf, sqrt

import numpy as np

from legacy_port.conventions import ORIGINAL
from legacy_port.errors import InputError
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import remedy, with_cause
from legacy_port.programs.base.residuals import without_cancellation
from legacy_port.programs.deliveries.audit import audit_releases
from legacy_port.programs.deliveries.corrected import empty_plan, solve_corrected, solve_step
from legacy_port.programs.deliveries.formulation import Equivalent
from legacy_port.programs.deliveries.problem import CONTRACTION, PARAMETRIC
from legacy_port.programs.deliveries.result import DeliveryPlan, Iterate
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.parametric import parametric_rhs
from legacy_port.solvers.paths import PathSegment
from legacy_port.solvers.quadratic.original import rhs_path_in_fractions
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import QpResult

_AUDIT_TOLERANCE = 1e-4
# The map is given up when this many steps in a row have not been the shortest so far.
_PATIENCE = 10


def _contraction(model: Equivalent, plan: DeliveryPlan, options: Options) -> DeliveryPlan:
    """Solve (5.9) with the margins (5.7) of the last solution, from none, until nothing changes."""
    budget = Budget(options.maxiter, options.time_limit, 1000, options.progress)
    theta = np.zeros(len(model.left))
    steps: list[float] = []
    iterates: list[Iterate] = []
    message = ""
    while not budget.is_spent():
        budget.iterations += 1
        found = solve_step(model.program(model.linear(theta)), options, ORIGINAL)
        if found.fun is None:
            message = f"with the margins of iteration {budget.iterations}, {found.message}"
            break
        if isinstance(found, QpResult):
            plan = replace(plan, warnings=tuple(dict.fromkeys((*plan.warnings, *found.warnings))))
        cost = without_cancellation(found.fun, model.objective(found.x))
        change = abs(cost - iterates[-1].objective) if iterates else 0.0
        iterates.append(Iterate(cost, found.x, theta))
        budget.report("iterations of 1973", budget.iterations, cost=cost)
        needed = model.largest_deviate * model.spread(found.x)
        steps.append(float(np.abs(needed - theta).max()))
        theta = needed
        if max(change, steps[-1]) < model.problem.tolerance:
            message = "the objective and the margins have stopped changing"
            plan = replace(plan, status="optimal", fun=cost, x=found.x)
            break
        if len(steps) > _PATIENCE and min(steps[-_PATIENCE:]) >= 0.999 * min(steps[:-_PATIENCE]):
            message = "its steps have stopped shrinking"
            break
    ratio = max((b / a for a, b in pairwise(steps) if a), default=None)
    message = message or budget.message
    if ratio is not None and ratio >= 0.999:
        message = (
            f"the map does not contract (one step was {ratio:.3g} times the one before): {message}"
        )
        if plan.status == "optimal":
            plan = replace(plan, warnings=(*plan.warnings, message))
    return replace(
        plan, message=message, contraction=ratio, trace=tuple(iterates), nit=budget.iterations
    )


def _first_root(model: Equivalent, segment: PathSegment) -> float | None:
    """The least theta of a segment that is at least the margin of its own solution (5.7)."""
    terms, slopes = (model.largest_deviate * model.sigma * v for v in (segment.x, segment.x_slope))
    # (start + step)**2 - |terms + step * slopes|**2 = a step**2 + 2 b step + c
    a = 1 - slopes @ slopes
    b = segment.start - terms @ slopes
    c = segment.start**2 - terms @ terms
    if c >= 0:
        return segment.start
    if b * b < a * c or (denominator := b + sqrt(b * b - a * c)) <= 0:
        return None
    theta = float(segment.start - c / denominator)
    return theta if theta <= segment.stop * (1 + 1e-12) else None


def _parametric(model: Equivalent, plan: DeliveryPlan) -> DeliveryPlan:
    """Follow the optimum as the one margin grows, to where it is the margin needed."""
    if len(model.uncertain) > 1:
        names = " and ".join(model.problem.reservoirs[k].name for k in model.uncertain[:2])
        raise InputError(
            f"the parametric method needs a single variance equation, but {names} both receive "
            "uncertain deliveries; use the contraction method, or corrected mode"
        )
    unit = np.isin(np.arange(len(model.left)), model.uncertain).astype(np.float64)
    program = model.program(model.linear())
    if isinstance(program, QuadraticProgram):
        path = rhs_path_in_fractions(program, model.row_shift(unit), 0.0, inf)
    else:
        path = parametric_rhs(program, model.row_shift(unit), 0.0, inf)
    plan = replace(plan, path=path, nit=len(path.segments), warnings=path.warnings)
    for segment in path.segments:
        if (theta := _first_root(model, segment)) is not None:
            x, fun = segment.at(theta)
            message = f"the margin and its equation meet at theta = {theta:.6g}"
            trace = (Iterate(fun, x, theta * unit),)
            return replace(plan, status="optimal", message=message, fun=fun, x=x, trace=trace)
    if path.status == "limit":
        return replace(plan, message="the path was cut short before it met the margin's equation")
    return replace(plan, message="no margin on the path is as large as it needs to be")


def _held_against(corrected: DeliveryPlan, plan: DeliveryPlan) -> DeliveryPlan:
    """The 1973 methods prove nothing: one that finds no releases has tried only some margins."""
    if corrected.status == "infeasible":
        has_failed_too = plan.fun is None
        return replace(
            plan,
            status="infeasible",
            message=corrected.message,
            fun=None,
            audit=plan.audit._replace(passed=corrected.audit.passed and has_failed_too),
            warnings=corrected.warnings if has_failed_too else (plan.message, *corrected.warnings),
        )
    plan = replace(plan, bound=corrected.bound)
    if plan.fun is not None:
        rival = corrected.x if corrected.success else None
        least = corrected.bound if corrected.success else None
        audit = audit_releases(plan.problem, plan.x, plan.fun, least, _AUDIT_TOLERANCE, rival)
        plan = replace(plan, audit=audit)
    if plan.audit.passed:
        return plan
    cause, fault = _fault(plan, corrected)
    warning = f"{fault}. {remedy(corrected)}"
    if cause == "unproved":
        plan = replace(plan, status="limit", message=warning)
    return with_cause(plan, corrected, cause, warning)


def _fault(plan: DeliveryPlan, corrected: DeliveryPlan) -> tuple[str, str]:
    """The cause, and a sentence on what is wrong."""
    if plan.fun is None:
        return "no-fixed-point", f"the 1973 method gives no answer: {plan.message}"
    verdict = f"the 1973 answer, with its cost of {plan.fun:.7g}, is"
    if (plan.audit.storage_residual or 0.0) > _AUDIT_TOLERANCE:
        return "tolerance", f"{verdict} not feasible: its tolerance is too wide for these units"
    if not corrected.success:
        return "unproved", f"{verdict} not checked"
    return "fixed-point", (
        f"{verdict} feasible but not optimal: with the margin held fixed, the method does not "
        "see that spreading the releases would shrink it"
    )


def solve_original(model: Equivalent, options: Options) -> DeliveryPlan:
    plan = empty_plan(model, ORIGINAL, model.problem.method or CONTRACTION, _AUDIT_TOLERANCE)
    if plan.method == PARAMETRIC:
        plan = _parametric(model, plan)
    else:
        plan = _contraction(model, plan, options)
    return _held_against(solve_corrected(model, replace(options, maxiter=None)), plan)
