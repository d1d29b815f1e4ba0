"""A problem as a method sees it: it starts at 0, and its variables and functions are of size 1."""

from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.nonlinear.differences import ROUNDING
from legacy_port.solvers.nonlinear.functions import Functions
from legacy_port.solvers.nonlinear.points import FEASIBLE, Point, SmoothProblem
from legacy_port.solvers.nonlinear.scales import Scales

# No constraint is held more tightly than this share of its size, which rounding may forbid.
_TIGHTEST = 1e-13


class Bottomless(Exception):
    """The objective is minus infinity at a feasible point, which is the argument."""


class Scaled:
    """`z` is the scaled x. `best` is the best x evaluated so far, for a run that is cut short.

    A problem that `is_plain` is left as the user gave it: z is x, and the values are the user's.
    """

    def __init__(self, functions: Functions, scales: Scales, is_plain: bool = False) -> None:
        self.functions = functions
        self.is_plain = is_plain
        # The constraints hold to 1e-9 both of their sizes and in their own units.
        largest = scales.sizes[1:].max(initial=1.0)
        slack = max(FEASIBLE / largest, _TIGHTEST)
        self._origin = scales.x
        self._level = scales.values[0]
        if is_plain:
            slack *= largest
            self._origin = np.zeros(len(scales.x))
            self._level = 0.0
            scales = scales._replace(
                lengths=np.ones(len(scales.x)), sizes=np.ones(len(scales.sizes))
            )
        self.scales = scales
        self.start = scales.x - self._origin
        self.lower = (functions.lower - self._origin) / scales.lengths
        self.upper = (functions.upper - self._origin) / scales.lengths
        self.problem = SmoothProblem(self.at, self.lower, self.upper, slack)
        self.noise = ROUNDING * abs(scales.values[0]) / scales.sizes[0]
        self.best = scales.x
        self._best_rank = inf, inf
        self._scaled_values(scales.x, scales.values)

    def x(self, z: Array) -> Array:
        """A point on a bound is put exactly on it."""
        lower, upper = self.functions.lower, self.functions.upper
        x = (self._origin + self.scales.lengths * z).clip(lower, upper)
        return np.where(z <= self.lower, lower, np.where(z >= self.upper, upper, x))

    def objective(self, scaled: float) -> float:
        return float(self._level + self.scales.sizes[0] * scaled)

    def violation(self, point: Point) -> float:
        """In the constraints' own units."""
        sizes, count = self.scales.sizes[1:], self.functions.equalities
        misses = point.values * np.append(sizes[:count], sizes)
        return float(misses.max(initial=0.0)) if point.objective < inf else inf

    def _scaled_values(self, x: Array, values: Array) -> Array:
        """The objective is made infinite where any function is not finite."""
        scaled: Array = values / self.scales.sizes
        scaled[0] = (values[0] - self._level) / self.scales.sizes[0]
        miss = self.functions.violation(scaled)
        is_feasible = miss <= self.problem.slack
        if values[0] == -inf and is_feasible:
            raise Bottomless(x)
        if not np.isfinite(scaled).all():
            return np.append(inf, np.zeros(len(values) - 1))
        rank = 0.0 if is_feasible else miss, float(scaled[0])
        if rank < self._best_rank:
            self.best, self._best_rank = x, rank
        return scaled

    def values(self, z: Array) -> Array:
        x = self.x(z)
        return self._scaled_values(x, self.functions.values(x))

    def with_derivatives(self, z: Array) -> tuple[Array, Array]:
        x = self.x(z)
        values, jacobian = self.functions.with_derivatives(x)
        jacobian = jacobian * self.scales.lengths / self.scales.sizes[:, None]
        if not np.isfinite(jacobian).all():
            values, jacobian = np.full(len(values), inf), np.zeros(jacobian.shape)
        return self._scaled_values(x, values), jacobian

    def at(self, z: Array) -> Point:
        values, jacobian = self.with_derivatives(z)
        equal = slice(1, 1 + self.functions.equalities)
        rows = np.vstack([-jacobian[equal], jacobian[1:]])
        return Point(z, float(values[0]), jacobian[0], np.append(-values[equal], values[1:]), rows)
