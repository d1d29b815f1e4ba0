"""A problem's functions at a point, and the way from a point back into the feasible set."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.subproblem import least_quadratic

FEASIBLE = 1e-9
_MOST_PROJECTIONS = 8


class Point(NamedTuple):
    """Each of the `values` must be 0 or less; an equality is there with both signs."""

    x: Array
    objective: float
    gradient: Array
    values: Array
    jacobian: Array

    @property
    def violation(self) -> float:
        return float(self.values.max(initial=0.0)) if self.objective < inf else inf


class SmoothProblem(NamedTuple):
    """A point is feasible if none of its values is above `slack`."""

    at: Callable[[Array], Point]
    lower: Array
    upper: Array
    slack: float = FEASIBLE

    def box(self, x: Array, radius: float) -> tuple[Array, Array]:
        return np.maximum(self.lower - x, -radius), np.minimum(self.upper - x, radius)

    def moved(self, x: Array, step: Array) -> Point:
        return self.at((x + step).clip(self.lower, self.upper))


def restore(problem: SmoothProblem, point: Point, reach: float) -> list[Point]:
    """Newton's method: move to the nearest point that meets the linearised constraints, and again.

    Return the points visited. The tangent of a violated constraint is kept for the later moves, so
    that they do not zigzag across a kink.
    """
    path = [point]
    size = len(point.x)
    normals, offsets = np.zeros((0, size)), np.zeros(0)
    # The QP's own tolerance suits the usual slack, so for a finer one the move is magnified.
    zoom = FEASIBLE / problem.slack
    while problem.slack < point.violation < inf and len(path) <= _MOST_PROJECTIONS:
        if Budget().time_is_up():
            break
        is_near = point.values + reach * np.abs(point.jacobian).sum(axis=1) > 0
        rows = np.vstack([point.jacobian[is_near], normals])
        room = np.append(-point.values[is_near], offsets - normals @ point.x)
        # Rounding grows with the move, and must not make the two sides of an equality clash.
        limits = zoom * (0.1 * problem.slack + room) + 1e-14 * (zoom - 1) * point.violation
        lower, upper = problem.box(point.x, reach)
        found = least_quadratic(
            np.eye(size), np.zeros(size), rows, limits, zoom * lower, zoom * upper
        )
        if found is None:
            break
        before = point
        point = problem.moved(point.x, found[0] / zoom)
        if point.violation > 0.25 * before.violation:
            is_missed = before.values > problem.slack
            tangents = before.jacobian[is_missed]
            normals = np.vstack([normals, tangents])
            offsets = np.append(offsets, tangents @ before.x - before.values[is_missed])
        path.append(point)
    return path
