"""`wolfe`: a feasible vertex from the simplex, then Lemke's pivots, then the audit."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import WOLFE_FORMS
from legacy_port.errors import InputError, OutOfTime
from legacy_port.solvers import Displayed
from legacy_port.solvers.arguments import choice, flag, instance
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.quadratic import steps
from legacy_port.solvers.quadratic.audit import audit_optimum, audit_ray
from legacy_port.solvers.quadratic.convexity import made_convex
from legacy_port.solvers.quadratic.driver import Driver, Exchange
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.reasons import reworded
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.audit import LpAudit, check_program
from legacy_port.solvers.simplex.solve import LOST_TO_ROUNDING, LpResult, solve_lp

_RESTARTS = 3
_HELD_BY_ROUNDING = (
    "stopped by rounding errors: the objective improves along a direction in which the Hessian is "
    "flat, so it may be unbounded; bound the columns, or give the Hessian more digits"
)
_MESSAGES = {
    "optimal": "optimal: the Kuhn-Tucker conditions hold",
    "unbounded": "unbounded: the objective improves without end along a ray",
}


@dataclass(frozen=True, eq=False)
class QpResult(Displayed):
    """As an LP's result, without a basis. `trace` has each `Exchange` after the first vertex.

    `bound` is `fun` where that is proved, which it is not if the Hessian had to be mended.
    """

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
    trace: tuple[Exchange, ...]
    bound: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def success(self) -> bool:
        return self.status == "optimal"


class QpAnswer(NamedTuple):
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


def check_continuous(qp: QuadraticProgram) -> None:
    check_program(qp.linear, qp.linear.arrays())
    if qp.linear.integer_columns:
        name = qp.linear.column_name(qp.linear.integer_columns[0])
        raise InputError(f"column {name} is integer, and a quadratic program needs continuous ones")


def first_vertex(qp: QuadraticProgram, budget: Budget, with_costs: bool) -> LpResult:
    """Phase 1. The linear part's optimum is often near; if it has none, any vertex does."""
    lp = qp.linear if with_costs else replace(qp.linear, cost=0.0)
    left = max(budget.iterations_left, 0)
    vertex = solve_lp(lp, maxiter=left, time_limit=budget.seconds_left, relax_integers=True)
    budget.iterations += vertex.nit
    return vertex


def _answer(qp: QuadraticProgram, lp: Arrays, driver: Driver, outcome: int) -> QpAnswer:
    x, prices = driver.solution()
    objective, audit = audit_optimum(lp, qp.hessian, x, prices)
    if outcome == steps.RAY:
        ray = driver.direction()[0]
        if (ray_audit := audit_ray(qp, x, ray)).passed:
            return QpAnswer("unbounded", x, prices, objective, ray_audit, ray)
    return QpAnswer("optimal" if audit.passed else "limit", x, prices, objective, audit)


def polished(qp: QuadraticProgram, lp: Arrays, driver: Driver, outcome: int) -> QpAnswer:
    """If rounding has crept in, build the tableau afresh at the same basis and go on."""
    best = _answer(qp, lp, driver, outcome)
    for _ in range(_RESTARTS):
        if best.audit.is_clean or outcome != steps.ARRIVED:
            break
        outcome = driver.solve_from(driver.sides(), values_too=True)
        if outcome in (steps.LOADING, steps.SINGULAR):
            break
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
    """Solve a convex quadratic program by Lemke's method, and check the verdict.

    Like Wolfe's method, after which this function is named, Lemke's (1965) pivots on the
    Kuhn-Tucker conditions. But it has a single artificial, and each variable that leaves the basis
    is followed in by its partner. ``explain(qp, method="wolfe")`` shows Wolfe's own steps.

    Parameters
    ----------
    qp : QuadraticProgram
        The best ``cost @ x + x @ hessian @ x / 2 + constant`` is sought within the bounds of rows
        and columns. A Hessian that is convex but for rounding is mended, with a warning.
    form : {"short", "long"}
        As with Wolfe's two forms, the short one drives the artificial out at once. The long one
        does that without the linear term, and then raises the term's weight from 0 to 1.
    maxiter : int, optional
        The most steps. By default 10,000, plus 100 for each row and column.
    time_limit : float, optional
        In seconds. Compiling does not count.
    trace : bool
        Keep each exchange after the first vertex.
    progress : callable, optional
        Called now and then with the steps so far.

    Returns
    -------
    QpResult
        As from `solve_lp`, without `basis`, and with `bound` and `warnings`.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.quadratic import QuadraticProgram, wolfe
    >>> nearest = QuadraticProgram(LinearProgram([0, 0], [[1, 1]], row_lower=2), [[2, 0], [0, 2]])
    >>> wolfe(nearest).x.round(6).tolist()
    [1.0, 1.0]
    """
    instance("qp", qp, QuadraticProgram)
    is_long = choice("form", form, WOLFE_FORMS) == "long"
    trace = flag("trace", trace)
    check_continuous(qp)
    budget = new_budget(qp, maxiter, time_limit, progress)
    try:
        convex, warnings = made_convex(qp, budget)
    except OutOfTime:
        return _stopped_at(first_vertex(qp, budget, with_costs=False), "limit", budget, qp.notes)
    result = _solve_convex(convex, is_long, trace, budget)
    if not warnings:
        return result
    if result.success and (doubt := _doubt_about_mend(qp, convex, result.x, budget)):
        audit = result.audit._replace(passed=False)
        result = replace(result, status="limit", message=doubt, audit=audit, nit=budget.iterations)
    mended = f"{result.message} (with the Hessian mended for rounding)"
    return replace(
        result,
        fun=qp.objective(result.x) if result.success else None,
        message=reworded(result.message, mended),
        bound=None,
        warnings=(*qp.notes, *warnings),
    )


def _doubt_about_mend(
    given: QuadraticProgram, mended: QuadraticProgram, x: Array, budget: Budget
) -> str:
    """Say so if only the mend keeps x from running off, as a larger mend then pulls x far in."""
    pull = np.abs(mended.hessian.times(x) - given.hessian.times(x)).max()
    cost = np.abs(given.linear.cost)
    if pull <= 1e-3 * cost[cost > 0].min(initial=np.inf):
        return ""
    hessian = mended.hessian.dense()
    diagonal = np.diag_indices(len(x))
    hessian[diagonal] += 9 * (hessian[diagonal] - given.hessian.dense()[diagonal])
    other = _solve_convex(replace(mended, hessian=hessian), False, False, budget)
    if not other.success:
        return _limit_message(budget)
    return _HELD_BY_ROUNDING if np.abs(other.x).sum() < 0.5 * np.abs(x).sum() else ""


def _stopped_at(vertex: LpResult, status: str, budget: Budget, notes: tuple[str, ...]) -> QpResult:
    """The result when there is no more than phase 1 to show."""
    is_infeasible = status == "infeasible"
    return QpResult(
        x=vertex.x,
        fun=None,
        status=status,
        message=vertex.message if is_infeasible else _limit_message(budget),
        nit=budget.iterations,
        row_activity=vertex.row_activity,
        duals=vertex.duals,
        reduced_costs=vertex.reduced_costs,
        certificate=vertex.certificate if is_infeasible else None,
        audit=vertex.audit if is_infeasible else LpAudit(False, vertex.audit.primal_residual),
        trace=(),
        warnings=notes,
    )


def _limit_message(budget: Budget) -> str:
    return budget.message if budget.is_spent() else LOST_TO_ROUNDING


def _solve_convex(qp: QuadraticProgram, is_long: bool, trace: bool, budget: Budget) -> QpResult:
    lp = qp.linear.arrays()
    rows, columns = qp.linear.shape
    slope = np.zeros(columns + rows)
    if is_long:
        slope[:columns] = lp.cost
    # The other vertex is a second chance, by another path.
    for with_costs in (not is_long, is_long):
        vertex = first_vertex(qp, budget, with_costs)
        if vertex.status == "infeasible":
            return _stopped_at(vertex, "infeasible", budget, qp.notes)
        if budget.time_is_up() or (vertex.status == "limit" and budget.is_spent()):
            return _stopped_at(vertex, "limit", budget, qp.notes)
        driver = Driver(qp, lp, lp.cost - slope[:columns], slope, budget)
        driver.trace = [] if trace else None
        outcome = driver.solve_from(np.concatenate(vertex.basis))
        if outcome == steps.LOADING:
            return _stopped_at(vertex, "limit", budget, qp.notes)
        if is_long and outcome == steps.ARRIVED:
            driver.drive_parameter(1.0)
            outcome = driver.run()
        answer = polished(qp, lp, driver, outcome)
        if answer.audit.passed or budget.is_spent():
            break

    return qp_result(qp, answer, budget, tuple(driver.trace or ()))


def qp_result(
    qp: QuadraticProgram, answer: QpAnswer, budget: Budget, trace: tuple[Exchange, ...] = ()
) -> QpResult:
    columns = qp.linear.shape[1]
    fun = answer.objective + qp.linear.constant if answer.status == "optimal" else None
    return QpResult(
        x=answer.x[:columns],
        fun=fun,
        status=answer.status,
        message=_MESSAGES.get(answer.status) or _limit_message(budget),
        nit=budget.iterations,
        row_activity=answer.x[columns:],
        duals=answer.prices[columns:],
        reduced_costs=answer.prices[:columns],
        certificate=None if answer.ray is None else answer.ray[:columns],
        audit=answer.audit,
        trace=trace,
        bound=fun,
        warnings=qp.notes,
    )
