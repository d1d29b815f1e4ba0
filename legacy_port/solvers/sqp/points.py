"""A problem's functions at a point, and the way from a point back into the feasible set."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.sqp.subproblem import least_quadratic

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


class Problem(NamedTuple):
    at: Callable[[Array], Point]
    lower: Array
    upper: Array

    def box(self, x: Array, radius: float) -> tuple[Array, Array]:
        return np.maximum(self.lower - x, -radius), np.minimum(self.upper - x, radius)

    def moved(self, x: Array, step: Array) -> Point:
        return self.at((x + step).clip(self.lower, self.upper))


def restore(problem: Problem, point: Point, reach: float) -> list[Point]:
    """Newton's method: move to the nearest point that meets the linearised constraints, and again.

    Return the points visited. The tangent of a violated constraint is kept for the later moves, so
    that they do not zigzag across a kink.
    """
    path, size = [point], len(point.x)
    normals, offsets = np.zeros((0, size)), np.zeros(0)
    while FEASIBLE < point.violation < inf and len(path) <= _MOST_PROJECTIONS:
        is_near = point.values + reach * np.abs(point.jacobian).sum(axis=1) > 0
        rows = np.vstack([point.jacobian[is_near], normals])
        limits = 0.1 * FEASIBLE + np.append(-point.values[is_near], offsets - normals @ point.x)
        box = problem.box(point.x, reach)
        found = least_quadratic(np.eye(size), np.zeros(size), rows, limits, *box)
        if found is None:
            break
        missed = point.values > FEASIBLE
        tangents = point.jacobian[missed], point.jacobian[missed] @ point.x - point.values[missed]
        before, point = point, problem.moved(point.x, found[0])
        if point.violation > 0.25 * before.violation:
            normals, offsets = np.vstack([normals, tangents[0]]), np.append(offsets, tangents[1])
        path.append(point)
    return path
