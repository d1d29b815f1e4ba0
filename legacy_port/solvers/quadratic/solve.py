"""`wolfe`: the test of convexity, then a start and Lemke's pivots, then the audit."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import WOLFE_FORMS
from legacy_port.errors import InputError, OutOfTime
from legacy_port.solvers import Displayed
from legacy_port.solvers.arguments import choice, flag, instance, refusal
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.quadratic.convexity import diagonal, made_convex, plus_diagonal
from legacy_port.solvers.quadratic.driver import Exchange
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.starts import (
    Plan,
    QpAnswer,
    find_optimum,
    first_vertex,
    without_optimum,
)
from legacy_port.solvers.reasons import reworded
from legacy_port.solvers.simplex.audit import LpAudit, check_program
from legacy_port.solvers.simplex.solve import LOST_TO_ROUNDING
from legacy_port.solvers.vectors import as_vector

# The most rows and columns together. Each takes some kilobytes.
MAX_SIZE = 2_000_000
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


class EarlierResult(Protocol):
    """What a warm start reads of an earlier result."""

    @property
    def x(self) -> Array: ...


def new_budget(
    qp: QuadraticProgram, maxiter: int | None, seconds: float | None, progress: Observer | None
) -> Budget:
    return Budget(maxiter, seconds, 10_000 + 100 * sum(qp.linear.shape), progress)


def check_continuous(qp: QuadraticProgram) -> None:
    """Refuse a program that is too large, is nonsense, or has integer columns."""
    if (size := sum(qp.linear.shape)) > MAX_SIZE:
        raise InputError(
            f"the program has {size:,} rows and columns, and a quadratic one is limited to "
            f"{MAX_SIZE:,}"
        )
    check_program(qp.linear, qp.linear.arrays())
    if qp.linear.integer_columns:
        name = qp.linear.column_name(qp.linear.integer_columns[0])
        raise InputError(f"column {name} is integer, and a quadratic program needs continuous ones")


def wolfe(
    qp: QuadraticProgram,
    *,
    form: str = "short",
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
    progress: Observer | None = None,
    presolve: bool = True,
    start: EarlierResult | None = None,
) -> QpResult:
    """Solve a convex quadratic program by Lemke's method, and check the verdict.

    Like Wolfe's method, after which this function is named, Lemke's (1965) pivots on the
    Kuhn-Tucker conditions. But it has a single artificial, and each variable that leaves the basis
    is followed in by its partner. ``explain(qp, method="wolfe")`` shows Wolfe's own steps.

    A small program starts at a vertex from the simplex. A large one starts at a guess from some
    interior-point iterations, which count as steps.

    Parameters
    ----------
    qp : QuadraticProgram
        The best ``cost @ x + x @ hessian @ x / 2 + constant`` is sought within the bounds of rows
        and columns. A Hessian that is convex but for rounding is mended, with a warning.
    form : {"short", "long"}
        As with Wolfe's two forms, the short one drives the artificial out at once. The long one
        does that without the linear term, and then raises the term's weight from 0 to 1. They
        differ only in a start at a vertex.
    maxiter : int, optional
        The most steps. By default 10,000, plus 100 for each row and column.
    time_limit : float, optional
        In seconds. Compiling does not count.
    trace : bool
        Start at a vertex, and keep each exchange after it.
    progress : callable, optional
        Called now and then with the steps so far, and how far there is to go.
    presolve : bool
        Remove what rows and columns can be removed first. A small program goes without.
    start : QpResult, optional
        A warm start: the result for a program of the same shape, whose numbers may differ.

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
    plan = Plan(
        is_long=choice("form", form, WOLFE_FORMS) == "long",
        is_traced=flag("trace", trace),
        start=None if start is None else _point_of(start, qp),
        presolves=flag("presolve", presolve),
    )
    check_continuous(qp)
    budget = new_budget(qp, maxiter, time_limit, progress)
    try:
        convex, warnings = made_convex(qp, budget)
    except OutOfTime:
        return qp_result(
            qp, without_optimum(first_vertex(qp, budget, with_costs=False, presolve=False)), budget
        )
    result = _solve_convex(convex, plan, budget)
    if not warnings:
        return result
    if result.success and (doubt := _doubt_about_mend(qp, convex, result, budget)):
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


def _point_of(start: EarlierResult, qp: QuadraticProgram) -> tuple[Array, Array]:
    """The values and the prices of the columns and then the rows."""
    rows, columns = qp.linear.shape
    sizes = {"x": columns, "row_activity": rows, "reduced_costs": columns, "duals": rows}
    if any(getattr(start, name, None) is None for name in sizes):
        raise refusal("start", start, "the result of an earlier solve")
    parts = [as_vector(f"start.{name}", getattr(start, name), size) for name, size in sizes.items()]
    if not np.isfinite(np.concatenate(parts)).all():
        raise InputError("start: expected finite values and prices")
    return np.concatenate(parts[:2]), np.concatenate(parts[2:])


def _doubt_about_mend(
    given: QuadraticProgram, mended: QuadraticProgram, found: QpResult, budget: Budget
) -> str:
    """Say so if only the mend keeps x from running off, as a larger mend then pulls x far in."""
    x = found.x
    pull = np.abs(mended.hessian.times(x) - given.hessian.times(x)).max()
    cost = np.abs(given.linear.cost)
    if pull <= 1e-3 * cost[cost > 0].min(initial=np.inf):
        return ""
    hessian = plus_diagonal(
        mended.hessian, 9 * (diagonal(mended.hessian) - diagonal(given.hessian))
    )
    plan = Plan(start=_point_of(found, given))
    other = _solve_convex(replace(mended, hessian=hessian), plan, budget)
    if not other.success:
        return _limit_message(budget)
    return _HELD_BY_ROUNDING if np.abs(other.x).sum() < 0.5 * np.abs(x).sum() else ""


def _limit_message(budget: Budget) -> str:
    return budget.message if budget.is_spent() else LOST_TO_ROUNDING


def _solve_convex(qp: QuadraticProgram, plan: Plan, budget: Budget) -> QpResult:
    answer, driver, _ = find_optimum(qp, np.zeros(sum(qp.linear.shape)), budget, plan)
    return qp_result(qp, answer, budget, tuple(driver.trace or ()) if driver else ())


def qp_result(
    qp: QuadraticProgram, answer: QpAnswer, budget: Budget, trace: tuple[Exchange, ...] = ()
) -> QpResult:
    columns = qp.linear.shape[1]
    fun = answer.objective + qp.linear.constant if answer.status == "optimal" else None
    return QpResult(
        x=answer.x[:columns],
        fun=fun,
        status=answer.status,
        message=answer.message or _MESSAGES.get(answer.status) or _limit_message(budget),
        nit=budget.iterations,
        row_activity=answer.x[columns:],
        duals=answer.prices[columns:],
        reduced_costs=answer.prices[:columns],
        certificate=answer.certificate,
        audit=answer.audit,
        trace=trace,
        bound=fun,
        warnings=qp.notes,
    )
