"""`feasible_sqp`: phase 1 finds a feasible point, and phase 2 descends from it."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.nonlinear import (
    Differentiable,
    NonlinearResult,
    evaluate,
    start_and_bounds,
)
from legacy_port.solvers.sqp.method import UNBOUNDED, Descent
from legacy_port.solvers.sqp.points import FEASIBLE, Point, Problem, restore


def _first_feasible(problem: Problem, start: Point, descent: Descent) -> tuple[Point, str]:
    """If Newton's method fails, minimise a bound on all the violations: that starts feasible."""
    restored = restore(problem, start, 10 * descent.radius)[-1]
    if restored.violation <= FEASIBLE:
        return restored, "restored"
    unit = start.violation / descent.radius

    def with_bound(x: Array) -> Point:
        point = problem.at(x[:-1])
        slopes = np.column_stack([point.jacobian, np.full(len(point.values), -unit)])
        bound = float(x[-1]) if point.objective < inf else inf
        return Point(x, bound, np.append(0 * x[:-1], 1.0), point.values - unit * x[-1], slopes)

    relaxed = Problem(with_bound, np.append(problem.lower, 0.0), np.append(problem.upper, inf))
    last, rule = descent.run(relaxed, with_bound(np.append(start.x, descent.radius)), 1, 1e-9)
    descent.steps[:] = [s._replace(x=s.x[:-1], objective=unit * s.objective) for s in descent.steps]
    point = problem.at(last.x[:-1])
    restored = restore(problem, point, descent.radius)[-1]
    return restored if restored.violation <= FEASIBLE else point, rule


def minimise(problem: Problem, x: Array, descent: Descent) -> NonlinearResult:
    point = problem.at(x)
    if point.objective == inf:
        raise InputError("expected finite values and derivatives at x0")
    point, rule = _first_feasible(problem, point, descent)
    status, message = "infeasible", "infeasible: the violation is at a local minimum above zero"
    if point.violation <= FEASIBLE:
        point, rule = descent.run(problem, point, 2)
        status, message = "optimal", f"a local optimum: {rule}"
    if rule == UNBOUNDED:
        status, message = "unbounded", f"unbounded: {rule}"
    elif not rule:
        status, message = "limit", descent.budget.message
    nit, trace = descent.budget.iterations, tuple(descent.steps)
    return NonlinearResult(point.x, point.objective, status, message, nit, trace, point.violation)


def merit(result: NonlinearResult) -> tuple[float, float]:
    """Orders the results of several starts."""
    return result.violation * (result.violation > FEASIBLE), result.fun


def feasible_sqp(
    objective: Differentiable,
    x0: ArrayLike,
    *,
    lower: ArrayLike = -inf,
    upper: ArrayLike = inf,
    equalities: Differentiable | None = None,
    inequalities: Differentiable | None = None,
    radius: float = 1.0,
    tolerance: float = 1e-10,
    starts: int = 1,
    seed: int = 0,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
) -> NonlinearResult:
    """Minimise with `equalities` at 0 and `inequalities` at 0 or less, each to 1e-9.

    Further `starts` are drawn within the bounds, or where there is none within 10 radii of x0.
    """
    x, least, most = start_and_bounds(x0, lower, upper)
    if not (0 < radius < inf and tolerance > 0 and starts >= 1 and seed >= 0):
        raise InputError(
            "expected a radius and a tolerance above 0, a start, and a seed of 0 or more"
        )

    def at(x: Array) -> Point:
        (value, gradient), equal, unequal = (
            evaluate(f, x) for f in (objective, equalities, inequalities)
        )
        values = np.concatenate([equal[0], -equal[0], unequal[0]])
        slopes = np.vstack([equal[1], -equal[1], unequal[1]])
        is_finite = all(np.isfinite(part).all() for part in (value, gradient, values, slopes))
        return Point(x, float(value[0]) if is_finite else inf, gradient[0], values, slopes)

    rng, results = np.random.default_rng(seed), []
    span = (
        np.where(least > -inf, least, x - 10 * radius),
        np.where(most < inf, most, x + 10 * radius),
    )
    for start in (x, *rng.uniform(*span, (starts - 1, len(x)))):
        if start is x or at(start).objective < inf:
            descent = Descent(radius, tolerance, Budget(maxiter, time_limit, 1000, progress))
            results.append(minimise(Problem(at, least, most), start, descent))
    return min(results, key=merit)
