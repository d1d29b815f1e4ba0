"""The chance-constrained problem solved as the convex program that it is, by cutting planes.

A reservoir's spread t is at least the norm of its terms ``sigma * x``. That holds if each term's
square is at most ``u * t``, with the u adding up to t. Tangents to those bounds are linear, so each
round solves a relaxation, whose optimum is a lower bound.
"""

from dataclasses import replace

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.conventions import CORRECTED
from legacy_port.programs.continuous import check_path, solve_continuous
from legacy_port.programs.deliveries.formulation import Equivalent
from legacy_port.programs.deliveries.result import DeliveryAudit, DeliveryPlan, Iterate
from legacy_port.programs.options import Options
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.parametric import parametric_cost
from legacy_port.solvers.simplex.problem import LinearProgram

TOLERANCE = 1e-7
_CLOSE_ENOUGH = 1e-9
# A tangent that has been slack for this many rounds is dropped.
_KEPT_FOR = 6


def _relaxation(model: Equivalent) -> LinearProgram:
    """Columns: x, then a share u for each release. A reservoir's shares add up to its spread."""
    lp, releases = model.linear(), len(model.sigma)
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


def solve_corrected(model: Equivalent, options: Options) -> DeliveryPlan:
    base, releases = _relaxation(model), len(model.sigma)
    budget = Budget(options.maxiter, options.time_limit, 500, options.progress)
    cuts = _tangents(model, np.ones(releases), model.uncertain)
    idle = np.zeros(len(cuts))
    plan = DeliveryPlan(
        problem=model.problem, mode=CORRECTED, method="cutting planes", status="limit",
        message="", fun=None, x=np.zeros(releases), nit=0, audit=DeliveryAudit(False, TOLERANCE),
    )  # fmt: skip
    while not budget.is_spent():
        budget.iterations += 1
        inner = replace(options, maxiter=None, time_limit=budget.seconds_left, trace=False)
        found = solve_continuous(model.program(base.with_rows(cuts, row_upper=0.0)), inner)
        x = found.x[:releases]
        plan = replace(plan, x=x, nit=budget.iterations)
        if found.fun is None:
            message = found.message
            if found.status == "infeasible" and found.certificate is not None:
                rows = np.flatnonzero(np.abs(found.certificate[: len(model.room)]) > 1e-9)
                limits = ", ".join(base.row_name(row) for row in rows.tolist())
                message = f"infeasible: no releases keep these as reliably as asked: the {limits}"
            audit = DeliveryAudit(found.audit.passed, TOLERANCE)
            return replace(
                plan, status=found.status, message=message, warnings=(message,), audit=audit
            )
        theta = model.largest_deviate * model.spread(x)
        plan = replace(plan, trace=(*plan.trace, Iterate(found.fun, x, theta)))
        budget.report("rounds of cuts", budget.iterations, lower=found.fun)
        worst = float(model.excess(x).max())
        missed = np.flatnonzero(model.excess(x) > _CLOSE_ENOUGH) % len(model.left)
        # Once the solver's own tolerance is reached, further tangents change nothing.
        has_settled = len(plan.trace) > 1 and np.allclose(x, plan.trace[-2].x, 1e-12, 0)
        if worst <= _CLOSE_ENOUGH or (has_settled and worst <= TOLERANCE):
            message = "optimal: it meets the chance constraints, and no relaxation does better"
            plan = replace(plan, status="optimal", message=message, fun=found.fun)
            return model.audited(plan, found.fun, TOLERANCE)
        idle = np.where(found.duals[len(model.room) :] == 0, idle + 1, 0)
        new, is_kept = _tangents(model, x, missed), idle < _KEPT_FOR
        cuts, idle = np.vstack([cuts[is_kept], new]), np.append(idle[is_kept], np.zeros(len(new)))
    return replace(plan, message=budget.message, warnings=(budget.message,))


def follow_parameter(model: Equivalent, options: Options) -> DeliveryPlan:
    """Chapter VI: with certain deliveries, the optimum as the costs move."""
    problem = model.problem
    start, stop = problem.parameter or (0.0, 0.0)
    slope = np.array([site.cost_slope for site in problem.releasing])
    path = parametric_cost(model.program(model.linear()), slope, start, stop)
    model.cost = model.cost + start * slope
    plan = solve_corrected(model, options)
    if plan.fun is None:
        return plan
    is_whole, warnings = check_path(path)
    audit = plan.audit._replace(passed=plan.audit.passed and is_whole)
    return replace(plan, path=path, method="parametric costs", audit=audit, warnings=warnings)
