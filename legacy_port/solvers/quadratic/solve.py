"""`wolfe`: a feasible vertex from the simplex, then Wolfe's short or long form, then the audit."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.quadratic import steps
from legacy_port.solvers.quadratic.audit import audit_optimum, audit_ray
from legacy_port.solvers.quadratic.driver import Driver
from legacy_port.solvers.quadratic.problem import QuadraticProgram, check_convex
from legacy_port.solvers.simplex.audit import LpAudit
from legacy_port.solvers.simplex.problem import Arrays
from legacy_port.solvers.simplex.solve import LOST_TO_ROUNDING, LpResult, solve_lp

FORMS = ("short", "long")
_RESTARTS = 3
_MESSAGES = {
    "optimal": "optimal: the Kuhn-Tucker conditions hold",
    "unbounded": "unbounded: the objective improves without end along a ray",
}


@dataclass(frozen=True, eq=False)
class QpResult:
    """As an LP's result, without a basis. `trace` has each `Exchange` after the first vertex."""

    x: Array
    fun: float | None
    status: str
    message: str
    nit: int
    row_activity: Array
    duals: Array
    reduced_costs: Array
    certificate: Array | None
    audit: LpAudit
    trace: tuple[Any, ...]

    @property
    def success(self) -> bool:
        return self.status == "optimal"


class Answer(NamedTuple):
    status: str
    x: Array
    prices: Array
    objective: float
    audit: LpAudit
    ray: Array | None = None


def new_budget(
    qp: QuadraticProgram, maxiter: int | None, seconds: float | None, progress: Observer | None
) -> Budget:
    return Budget(maxiter, seconds, 10_000 + 100 * sum(qp.linear.shape), progress)


def first_vertex(qp: QuadraticProgram, budget: Budget, with_costs: bool) -> LpResult:
    """Phase 1. The linear part's optimum is often near; if it has none, any vertex does."""
    lp = qp.linear if with_costs else replace(qp.linear, cost=0.0)
    left, seconds = max(budget.iterations_left, 0), budget.seconds_left
    vertex = solve_lp(lp, maxiter=left, time_limit=seconds, relax_integers=True)
    budget.iterations += vertex.nit
    return vertex


def _answer(qp: QuadraticProgram, lp: Arrays, driver: Driver, outcome: int) -> Answer:
    x, prices = driver.solution()
    objective, audit = audit_optimum(lp, qp.hessian, x, prices)
    if outcome == steps.RAY:
        ray = driver.direction()[0]
        if (ray_audit := audit_ray(qp, x, ray)).passed:
            return Answer("unbounded", x, prices, objective, ray_audit, ray)
    return Answer("optimal" if audit.passed else "limit", x, prices, objective, audit)


def polished(qp: QuadraticProgram, lp: Arrays, driver: Driver, outcome: int) -> Answer:
    """If rounding has crept in, build the tableau afresh at the same basis and go on."""
    best = _answer(qp, lp, driver, outcome)
    for _ in range(_RESTARTS):
        if best.audit.is_clean or outcome != steps.ARRIVED:
            break
        outcome = driver.begin(driver.sides(), values_too=True) or driver.run()
        answer = _answer(qp, lp, driver, outcome)
        best = answer if answer.audit.passed or not best.audit.passed else best
    return best


def wolfe(
    qp: QuadraticProgram,
    *,
    form: str = "short",
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
    progress: Observer | None = None,
) -> QpResult:
    """Solve a convex quadratic program.

    The short form drives an artificial out of the Kuhn-Tucker conditions. The long form does that
    without the linear term, and then raises the term's weight from 0 to 1.
    """
    if form not in FORMS:
        raise InputError(f"unknown form {form!r}: expected {' or '.join(FORMS)}")
    if len(qp.linear.integer_columns):
        name = qp.linear.column_name(qp.linear.integer_columns[0])
        raise InputError(f"column {name} is integer, and Wolfe's method needs continuous ones")
    check_convex(qp)
    lp, (rows, columns) = qp.linear.arrays(), qp.linear.shape
    budget = new_budget(qp, maxiter, time_limit, progress)
    is_long = form == "long"
    # The other vertex is a second chance, by another path.
    for with_costs in (not is_long, is_long):
        vertex = first_vertex(qp, budget, with_costs)
        if vertex.status in ("infeasible", "limit"):
            parts = {name: getattr(vertex, name) for name in QpResult.__dataclass_fields__}
            is_spent = vertex.status == "limit" and budget.is_spent()
            return QpResult(**parts | {"message": budget.message if is_spent else vertex.message})
        slope = np.zeros(columns + rows)
        if is_long:
            slope[:columns] = lp.cost
        driver = Driver(qp, lp, lp.cost - slope[:columns], slope, budget)
        driver.trace = [] if trace else None
        outcome = driver.begin(np.concatenate(vertex.basis)) or driver.run()
        if is_long and outcome == steps.ARRIVED:
            driver.drive_parameter(1.0)
            outcome = driver.run()
        answer = polished(qp, lp, driver, outcome)
        if answer.audit.passed or budget.is_spent():
            break

    limit_message = budget.message if budget.is_spent() else LOST_TO_ROUNDING
    return QpResult(
        x=answer.x[:columns],
        fun=answer.objective + qp.linear.constant if answer.status == "optimal" else None,
        status=answer.status,
        message=_MESSAGES.get(answer.status, limit_message),
        nit=budget.iterations,
        row_activity=answer.x[columns:],
        duals=answer.prices[columns:],
        reduced_costs=answer.prices[:columns],
        certificate=None if answer.ray is None else answer.ray[:columns],
        audit=answer.audit,
        trace=tuple(driver.trace or ()),
    )
