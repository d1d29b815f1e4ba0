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
from legacy_port.programs.continuous import solve_continuous
from legacy_port.programs.deliveries.corrected import solve_corrected
from legacy_port.programs.deliveries.formulation import Equivalent
from legacy_port.programs.deliveries.problem import CONTRACTION, PARAMETRIC
from legacy_port.programs.deliveries.result import DeliveryAudit, DeliveryPlan, Iterate
from legacy_port.programs.options import Options
from legacy_port.programs.remedy import remedy
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.parametric import parametric_rhs
from legacy_port.solvers.paths import Segment

_AUDIT_TOLERANCE = 1e-4
# The map is given up when this many steps in a row have not been the shortest so far.
_PATIENCE = 10


def _contraction(model: Equivalent, plan: DeliveryPlan, options: Options) -> DeliveryPlan:
    """Solve with the margins of the last solution, from none, until nothing changes."""
    budget = Budget(options.maxiter, options.time_limit, 1000, options.progress)
    theta, steps, iterates = np.zeros(len(model.left)), list[float](), list[Iterate]()
    status, message = "limit", ""
    while not budget.is_spent():
        budget.iterations += 1
        inner = replace(options, maxiter=None, time_limit=budget.seconds_left, trace=False)
        found = solve_continuous(model.program(model.linear(theta)), inner)
        if found.fun is None:
            status, message = (
                found.status,
                f"with the margins of iteration {budget.iterations}, {found.message}",
            )
            break
        change = abs(found.fun - iterates[-1].objective) if iterates else 0.0
        iterates.append(Iterate(found.fun, found.x, theta))
        before, theta = theta, model.largest_deviate * model.spread(found.x)
        steps.append(float(np.abs(theta - before).max()))
        if max(change, steps[-1]) < model.problem.tolerance:
            status, message = "optimal", "the objective and the margins have stopped changing"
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
        plan = replace(plan, warnings=(message,) * (status == "optimal"))
    plan = replace(plan, status=status, message=message, contraction=ratio, trace=tuple(iterates))
    if status == "optimal":
        plan = replace(plan, fun=iterates[-1].objective, x=iterates[-1].x)
    return replace(plan, nit=budget.iterations)


def _first_root(model: Equivalent, segment: Segment) -> float | None:
    """The least theta of a segment that is at least the margin of its own solution (5.7)."""
    terms, slopes = (model.largest_deviate * model.sigma * v for v in (segment.x, segment.x_slope))
    # (start + step)**2 - |terms + step * slopes|**2 = a step**2 + 2 b step + c
    a, b = 1 - slopes @ slopes, segment.start - terms @ slopes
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
    path = parametric_rhs(model.program(model.linear()), model.row_shift(unit), 0.0, inf)
    plan = replace(plan, path=path, nit=len(path.segments))
    for segment in path.segments:
        if (theta := _first_root(model, segment)) is not None:
            x, fun = segment.at(theta)
            message = f"the margin and its equation meet at theta = {theta:.6g}"
            trace = (Iterate(fun, x, theta * unit),)
            return replace(plan, status="optimal", message=message, fun=fun, x=x, trace=trace)
    status = "infeasible" if path.status == "optimal" else path.status
    return replace(
        plan, status=status, message="no margin on the path is as large as it needs to be"
    )


def _held_against(corrected: DeliveryPlan, plan: DeliveryPlan, model: Equivalent) -> DeliveryPlan:
    if corrected.fun is not None and plan.fun is not None:
        plan = model.audited(plan, corrected.fun, _AUDIT_TOLERANCE)
    if plan.audit.passed:
        return plan
    if corrected.status in ("infeasible", "unbounded"):
        audit = plan.audit._replace(
            passed=corrected.audit.passed and plan.status == corrected.status
        )
        warnings = (*[plan.message] * (plan.status != corrected.status), *corrected.warnings)
        return replace(
            plan,
            status=corrected.status,
            message=corrected.message,
            fun=None,
            audit=audit,
            warnings=warnings,
        )
    verdict = f"the 1973 answer, with its cost of {plan.fun or 0:.7g}, is"
    if plan.fun is None:
        cause, warning = "no-fixed-point", f"the 1973 method gives no answer: {plan.message}"
    elif corrected.fun is None:
        cause, warning = "unproved", f"{verdict} not checked"
    elif (plan.audit.storage_residual or 0.0) > _AUDIT_TOLERANCE:
        cause, warning = (
            "tolerance",
            f"{verdict} not feasible: its tolerance is too wide for these units",
        )
    else:
        cause = "fixed-point"
        warning = (
            f"{verdict} feasible but not optimal: with the margin held fixed, the method does not "
            "see that spreading the releases would shrink it"
        )
    advice = remedy(corrected.message, corrected.fun)
    audit = plan.audit._replace(
        cause=cause,
        corrected_objective=corrected.fun,
        corrected_x=corrected.x if corrected.success else None,
    )
    return replace(plan, audit=audit, warnings=(*plan.warnings, f"{warning}. {advice}"))


def solve_original(model: Equivalent, options: Options) -> DeliveryPlan:
    plan = DeliveryPlan(
        problem=model.problem,
        mode=ORIGINAL,
        method=model.problem.method or CONTRACTION,
        status="limit",
        message="",
        fun=None,
        x=np.zeros(len(model.sigma)),
        nit=0,
        audit=DeliveryAudit(False, _AUDIT_TOLERANCE),
    )
    if plan.method == PARAMETRIC:
        plan = _parametric(model, plan)
    else:
        plan = _contraction(model, plan, options)
    return _held_against(solve_corrected(model, replace(options, maxiter=None)), plan, model)
