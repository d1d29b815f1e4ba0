"""The SQP's two phases: phase 1 finds a feasible point, and phase 2 descends from it."""

from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.points import Point, SmoothProblem, restore
from legacy_port.solvers.sqp.method import Descent


def bounded_violation(problem: SmoothProblem, unit: float) -> SmoothProblem:
    """Minimise one more variable, which times `unit` is at least each violation."""

    def at(x: Array) -> Point:
        point = problem.at(x[:-1])
        slopes = np.column_stack([point.jacobian, np.full(len(point.values), -unit)])
        bound = float(x[-1]) if point.objective < inf else inf
        return Point(x, bound, np.append(0 * x[:-1], 1.0), point.values - unit * x[-1], slopes)

    return SmoothProblem(at, np.append(problem.lower, 0.0), np.append(problem.upper, inf))


def _first_feasible(problem: SmoothProblem, start: Point, descent: Descent) -> tuple[Point, bool]:
    """If Newton's method fails, minimise a bound on all the violations: that starts feasible."""
    restored = restore(problem, start, 10 * descent.radius)[-1]
    if restored.violation <= problem.slack:
        return restored, True
    if Budget().time_is_up():
        return start, False
    unit = start.violation / descent.radius
    relaxed = bounded_violation(problem, unit)
    first = relaxed.at(np.append(start.x, descent.radius))
    try:
        last, has_ended = descent.run(relaxed, first, phase=1, goal=1e-9)
    finally:
        descent.steps = [
            s._replace(x=s.x[:-1], objective=unit * s.objective) for s in descent.steps
        ]
    point = problem.at(last.x[:-1])
    restored = restore(problem, point, descent.radius)[-1]
    return restored if restored.violation <= problem.slack else point, has_ended


def both_phases(problem: SmoothProblem, start: Point, descent: Descent) -> tuple[Point, bool]:
    """Return the last point, feasible or not, and whether the search ended within its budget."""
    point, has_ended = _first_feasible(problem, start, descent)
    if point.violation > problem.slack:
        return point, has_ended
    return descent.run(problem, point, phase=2)
