"""The chance-constrained problem solved as the convex program that it is, by cutting planes.

A reservoir's spread t is at least the norm of its terms ``sigma * x``. That holds if each term's
square is at most ``u * t``, with the u adding up to t. Tangents to those bounds are linear, so each
round solves a relaxation, whose optimum is a lower bound.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED
from legacy_port.programs.base.continuous import check_path, cost_path, solve_continuous
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.problem import MathematicalProgram
from legacy_port.programs.base.remedy import FAILED_AUDIT, unfinished
from legacy_port.programs.base.residuals import without_cancellation
from legacy_port.programs.deliveries.audit import DeliveryAudit, audit_releases
from legacy_port.programs.deliveries.formulation import Equivalent
from legacy_port.programs.deliveries.result import DeliveryPlan, Iterate
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.quadratic.solve import QpResult
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import LpResult

TOLERANCE = 1e-7
_CLOSE_ENOUGH = 1e-9
# A tangent that has been slack for this many rounds is dropped.
_KEPT_FOR = 6


def _relaxation(model: Equivalent) -> LinearProgram:
    """Columns: x, then a share u for each release. A reservoir's shares add up to its spread."""
    lp = model.linear()
    releases = len(model.sigma)
    is_share_of = (np.arange(len(model.left))[:, None] == model.receiver) & (model.sigma > 0)
    matrix = np.hstack([model.rows, model.deviates[:, None] * np.tile(is_share_of, (2, 1))])
    upper = np.append(lp.upper, np.where(model.sigma > 0, np.inf, 0.0))
    cost = np.append(lp.cost, np.zeros(releases))
    return replace(lp, cost=cost, matrix=matrix, lower=0.0, upper=upper, column_names=())


def _tangents(model: Equivalent, x: Array, reservoirs: Array) -> Array:
    """Rows that must be 0 or less: ``2 r sigma x - r**2 t - u``, with r the term's part at x."""
    ratio = model.sigma * x / np.maximum(model.spread(x)[model.receiver], 1e-300)
    is_beside = (model.receiver[:, None] == model.receiver) & (model.sigma > 0)
    rows = np.hstack(
        [np.diag(2 * ratio * model.sigma), -(ratio**2)[:, None] * is_beside - np.eye(len(x))]
    )
    return rows[np.isin(model.receiver, reservoirs) & (ratio > 1e-6)]


def solve_step(program: MathematicalProgram, options: Options, mode: str) -> LpResult | QpResult:
    """One round's program. The limit on iterations counts rounds, and not its steps."""
    unlimited = replace(options, maxiter=None, time_limit=None, trace=False)
    return solve_continuous(program, unlimited, mode)


def empty_plan(model: Equivalent, mode: str, method: str, tolerance: float) -> DeliveryPlan:
    return DeliveryPlan(
        problem=model.problem,
        mode=mode,
        method=method,
        status="limit",
        message="",
        fun=None,
        x=np.zeros(len(model.sigma)),
        nit=0,
        audit=DeliveryAudit(False, tolerance),
    )


def solve_corrected(model: Equivalent, options: Options) -> DeliveryPlan:
    base = _relaxation(model)
    releases = len(model.sigma)
    budget = Budget(options.maxiter, options.time_limit, 500, options.progress)
    cuts = _tangents(model, np.ones(releases), model.uncertain)
    idle = np.zeros(len(cuts))
    plan = empty_plan(model, CORRECTED, "cutting planes", TOLERANCE)
    while not budget.is_spent():
        budget.iterations += 1
        found = solve_step(model.program(base.with_rows(cuts, row_upper=0.0)), options, CORRECTED)
        plan = replace(plan, nit=budget.iterations)
        x = found.x[:releases]
        if found.status == "infeasible":
            return _infeasible(replace(plan, x=x), base, found)
        if found.fun is None:
            # No release can pass the water that there is, so no relaxation is truly unbounded.
            return unfinished(plan, found.message if found.status == "limit" else FAILED_AUDIT)
        lower = without_cancellation(found.fun, model.objective(x))
        theta = model.largest_deviate * model.spread(x)
        plan = replace(plan, x=x, bound=lower, trace=(*plan.trace, Iterate(lower, x, theta)))
        budget.report("rounds of cuts", budget.iterations, lower=lower)
        excess = model.excess(x)
        # Once the solver's own tolerance is reached, further tangents change nothing.
        has_settled = len(plan.trace) > 1 and np.allclose(x, plan.trace[-2].x, 1e-12, 0)
        if excess.max() <= (TOLERANCE if has_settled else _CLOSE_ENOUGH):
            return _audited(plan, lower)
        idle = np.where(found.duals[len(model.room) :] == 0, idle + 1, 0)
        is_kept = idle < _KEPT_FOR
        new = _tangents(model, x, np.flatnonzero(excess > _CLOSE_ENOUGH) % len(model.left))
        cuts = np.vstack([cuts[is_kept], new])
        idle = np.append(idle[is_kept], np.zeros(len(new)))
    return unfinished(plan, budget.message)


def _audited(plan: DeliveryPlan, cost: float) -> DeliveryPlan:
    audit = audit_releases(plan.problem, plan.x, cost, cost, TOLERANCE)
    message = "optimal: it meets the chance constraints, and no relaxation does better"
    plan = replace(plan, status="optimal", message=message, fun=cost, audit=audit)
    return plan if audit.passed else unfinished(plan, FAILED_AUDIT)


def _infeasible(
    plan: DeliveryPlan, base: LinearProgram, found: LpResult | QpResult
) -> DeliveryPlan:
    """What proves a relaxation infeasible proves the true problem so."""
    message = found.message
    if found.certificate is not None:
        rows = np.flatnonzero(np.abs(found.certificate[: len(base.row_upper)]) > 1e-9)
        limits = ", ".join(base.row_name(row) for row in rows.tolist())
        message = f"infeasible: no releases keep these as reliably as asked: the {limits}"
    audit = DeliveryAudit(found.audit.passed, TOLERANCE)
    return replace(
        plan, status="infeasible", message=message, bound=None, audit=audit, warnings=(message,)
    )


def follow_parameter(model: Equivalent, options: Options, mode: str) -> DeliveryPlan:
    """Chapter VI: with certain deliveries, the optimum as the costs move."""
    problem = model.problem
    start, stop = problem.parameter or (0.0, 0.0)
    slope = np.array([site.cost_slope for site in problem.releasing])
    at_start = copy(model)
    at_start.cost = model.cost + start * slope
    plan = solve_corrected(at_start, options)
    if not plan.success:
        return plan
    path = cost_path(model.program(model.linear()), slope, start, stop, mode)
    is_whole, warnings = check_path(path)
    plan = replace(plan, path=path, method="parametric costs")
    return replace(plan, warnings=warnings) if is_whole else unfinished(plan, warnings[0])
