"""Original mode's quadratic programs: runs `methods.wolfe` within limits, and checks its answers.

Exact fractions cannot take every program. Each function here then gives the answer of the engine,
which is Lemke's method, with a warning that says so and why.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.methods import wolfe as method
from legacy_port.methods.wolfe import THETA, Symbol, WolfeEnd, WolfePivot, WolfeStep
from legacy_port.solvers.exact.numbers import ZERO, fraction_of
from legacy_port.solvers.exact.quadratic import MOST_EQUATIONS, ExactQuadratic, exact_quadratic
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.parametric import moved, parametric_cost, parametric_rhs
from legacy_port.solvers.paths import ParametricPath, PathSegment, extend
from legacy_port.solvers.quadratic.audit import audit_optimum
from legacy_port.solvers.quadratic.path import segment_of
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import QpResult, new_budget, qp_result, wolfe
from legacy_port.solvers.quadratic.starts import QpAnswer
from legacy_port.solvers.simplex.problem import LinearProgram

BY_LEMKE = "Lemke's method was used in place of Wolfe's"
_TOO_LARGE = (
    f"Wolfe's is run in exact fractions, on at most {MOST_EQUATIONS} variables, constraints and "
    "upper bounds in all"
)
_BUT_FOR_ROUNDING = "the program has an optimum only if rounding in its data is allowed for"
_OUT_OF_BUDGET = "Wolfe's did not finish within the limits"


class _Unsolved(Exception):
    """Wolfe's method has no answer, for the reason given."""


def _exact(qp: QuadraticProgram) -> ExactQuadratic:
    exact = exact_quadratic(qp)
    if exact is None:
        raise _Unsolved(_TOO_LARGE)
    if exact.wrong_curve():
        raise _Unsolved(_BUT_FOR_ROUNDING)
    return exact


def _within(budget: Budget, steps: Iterable[WolfeStep]) -> Iterator[WolfeStep]:
    for step in steps:
        if isinstance(step, WolfePivot):
            if budget.is_spent():
                raise _Unsolved(_OUT_OF_BUDGET)
            budget.iterations += 1
            budget.report("Wolfe steps", budget.iterations)
        yield step


def _optimum(exact: ExactQuadratic, is_long: bool, budget: Budget) -> WolfeEnd:
    *_, end = _within(budget, method.wolfe_steps(exact.problem, is_long))
    assert isinstance(end, WolfeEnd)
    if end.status != "optimal":
        raise _Unsolved(_BUT_FOR_ROUNDING)
    return end


def _row_of_each_constraint(lp: LinearProgram) -> list[int]:
    """A row stands for as many constraints as it has different limits."""
    limits = [{lower, upper} for lower, upper in zip(lp.row_lower, lp.row_upper, strict=True)]
    return [i for i, pair in enumerate(limits) for limit in pair if abs(limit) < INFINITE_BOUND]


def _floats(numbers: Sequence[Fraction]) -> Array:
    return np.array(numbers, np.float64)


def _checked(
    qp: QuadraticProgram, exact: ExactQuadratic, known: Mapping[Symbol, Fraction]
) -> QpAnswer:
    """The optimum in floats, once it has passed the audit."""
    lp = qp.linear
    x = _floats(exact.form.point(method.x_of(exact.problem, known)))
    values = np.append(x, lp.matrix.times(x))
    prices = np.zeros(len(values))
    # The constraints of the bounds come after those of the rows. The audit finds their prices.
    duals = exact.duals(method.u_of(exact.problem, known))
    for row, dual in zip(_row_of_each_constraint(lp), duals, strict=False):
        prices[len(x) + row] += float(dual)
    objective, audit = audit_optimum(lp.arrays(), qp.hessian, values, prices)
    if not audit.passed:
        raise _Unsolved(_BUT_FOR_ROUNDING)
    return QpAnswer("optimal", values, prices, objective, audit)


def solve_in_fractions(
    qp: QuadraticProgram,
    *,
    form: str = "short",
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
    progress: Observer | None = None,
) -> QpResult:
    """As the engine's `wolfe`, which also supplies the certificate if there is no optimum."""
    budget = new_budget(qp, maxiter, time_limit, progress)
    try:
        exact = _exact(qp)
        end = _optimum(exact, form == "long", budget)
        answer = _checked(qp, exact, method.values(end.rows))
    except _Unsolved as reason:
        left = budget.seconds_left
        found = wolfe(
            qp, form=form, maxiter=maxiter, time_limit=left, trace=trace, progress=progress
        )
        if not found.success:
            return found
        return replace(found, warnings=(*found.warnings, f"{BY_LEMKE}: {reason}"))
    return qp_result(qp, answer, budget)


def _follow(
    qp: QuadraticProgram, cost_slope: Array, row_slope: Array, start: float, stop: float
) -> ParametricPath:
    """Each pivot that raises theta is a segment. The audit checks the optimum at each end."""

    def program_at(theta: float) -> QuadraticProgram:
        lp = qp.linear
        linear = replace(
            lp,
            cost=moved(lp.cost, theta * cost_slope),
            row_lower=moved(lp.row_lower, theta * row_slope),
            row_upper=moved(lp.row_upper, theta * row_slope),
        )
        return replace(qp, linear=linear)

    budget = new_budget(qp, None, None, None)
    first = program_at(start)
    exact = _exact(first)
    optimum = _optimum(exact, True, budget)
    answer = _checked(first, exact, method.values(optimum.rows))
    fun = answer.objective + first.linear.constant
    columns = len(cost_slope)
    only_point = PathSegment(start, start, answer.x[:columns], np.zeros(columns), fun, 0.0)

    c_slope = exact.gains(list(map(fraction_of, cost_slope)))
    pairs = zip(exact.form.equations, _row_of_each_constraint(first.linear), strict=False)
    b_slope = [equation.sign * fraction_of(row_slope[row]) for equation, row in pairs]
    until = fraction_of(stop) - fraction_of(start) if stop < inf else None

    def theta_in(rows: method.Rows) -> float:
        return float(fraction_of(start) + method.values(rows).get(THETA, ZERO))

    segments: list[PathSegment] = []

    def add_segment(rows: method.Rows, entering: Symbol, end: float) -> None:
        rates = method.edge(rows, entering)
        theta = theta_in(rows)
        if end > theta and rates.get(THETA):
            x = exact.form.point(method.x_of(exact.problem, method.values(rows)))
            moves = exact.form.direction(method.x_of(exact.problem, rates))
            x_slope = _floats([move / rates[THETA] for move in moves])
            linear = program_at(theta).linear
            extend(segments, segment_of(qp, linear, cost_slope, theta, end, _floats(x), x_slope))

    status = "limit"
    steps = method.parametric_steps(exact.problem, optimum, c_slope, b_slope, until)
    for step in _within(budget, steps):
        if isinstance(step, WolfePivot):
            _checked(program_at(theta_in(step.after)), exact, method.values(step.after))
            add_segment(step.rows, step.entering, theta_in(step.after))
        elif isinstance(step, WolfeEnd):
            status = step.status
            if step.ray:
                add_segment(step.rows, step.ray, inf)
    return ParametricPath(tuple(segments) or (only_point,), status)


def _confirmed(
    engines: ParametricPath,
    qp: QuadraticProgram,
    cost_slope: Array,
    row_slope: Array,
    start: float,
    stop: float,
) -> ParametricPath:
    """Wolfe's path, if it ends as the engine's does. That one's ending has had its own check."""
    if not engines.segments:
        return engines
    try:
        path = _follow(qp, cost_slope, row_slope, start, stop)
        if engines.status not in (path.status, "limit"):
            raise _Unsolved(_BUT_FOR_ROUNDING)
    except _Unsolved as reason:
        return replace(engines, warnings=(*engines.warnings, f"{BY_LEMKE}: {reason}"))
    return path if path.status in (engines.status, "optimal") else engines


def cost_path_in_fractions(
    qp: QuadraticProgram, direction: Array, start: float, stop: float
) -> ParametricPath:
    """As `parametric_cost`."""
    engines = parametric_cost(qp, direction, start, stop)
    return _confirmed(engines, qp, direction, np.zeros(qp.linear.shape[0]), start, stop)


def rhs_path_in_fractions(
    qp: QuadraticProgram, direction: Array, start: float, stop: float
) -> ParametricPath:
    """As `parametric_rhs`, for a program in which no equation moves."""
    engines = parametric_rhs(qp, direction, start, stop)
    return _confirmed(engines, qp, np.zeros(qp.linear.shape[1]), direction, start, stop)
