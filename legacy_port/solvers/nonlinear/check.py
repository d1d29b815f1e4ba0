"""The check behind `optimal`: the Kuhn-Tucker conditions at a point, apart from every method.

It evaluates the functions afresh, and finds its own multipliers by non-negative least squares.
The gradient of the Lagrangian must vanish in each component, to within a millionth of the terms
that cancel in it, plus what it changes by when the point moves in its sixth digit.
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.functions import Functions, OutOfTime
from legacy_port.solvers.nonlinear.scales import Scales

_CANCELLED = 1e-6
# As shares of a constraint's size: the most that it may be missed by, and when it binds.
_MOST_MISS, _BINDS = 1e-8, 1e-8
_WIDER = 1e3


class Stationarity(NamedTuple):
    """`downhill` has directions in scaled variables that may yet gain."""

    holds: bool
    downhill: tuple[Array, ...] = ()
    is_at_kink: bool = False


def least_squares_nonnegative(columns: Array, target: Array) -> Array:
    """The weights of 0 or more that bring ``columns @ weights`` nearest to the target.

    This is Lawson and Hanson's active-set method.
    """
    norms = np.linalg.norm(columns, axis=0).clip(1e-300)
    columns = columns / norms
    count = len(norms)

    def fitted(is_used: Array) -> Array:
        if Budget().time_is_up():
            raise OutOfTime
        fit = np.zeros(count)
        fit[is_used] = np.linalg.lstsq(columns[:, is_used], target, rcond=1e-14)[0]
        return fit

    # Most of the binding constraints have a multiplier, so start from them all.
    is_used = np.full(count, count <= 2 * len(target))
    weights = fitted(is_used)
    while (weights < 0).any():
        weights = fitted(weights > 0)
    for _ in range(3 * len(target) + 10):
        residual = target - columns @ weights
        pulls = np.where(weights > 0, 0.0, residual @ columns)
        if pulls.max(initial=0.0) <= 1e-13 * np.linalg.norm(residual):
            break
        is_used = weights > 0
        is_used[pulls.argmax()] = True
        fit = fitted(is_used)
        if fit[pulls.argmax()] <= 0:
            break
        while (fit < 0).any():
            falling = np.flatnonzero(fit < 0)
            shares = weights[falling] / (weights[falling] - fit[falling])
            weights = weights + shares.min() * (fit - weights)
            weights[falling[shares.argmin()]] = 0.0
            fit = fitted(weights > 0)
        weights = fit
    found: Array = weights / norms
    return found


class _Tangents:
    """The scaled gradients of the objective and of the binding constraints, at x or beside it."""

    def __init__(self, functions: Functions, scales: Scales) -> None:
        self._functions = functions
        self._scales = scales
        self._rng = np.random.default_rng(0)
        values = scales.values / scales.sizes
        equal = np.arange(1, 1 + functions.equalities)
        binding = 1 + np.flatnonzero(values[1:] >= -_BINDS)
        self._rows = np.concatenate([[0], binding, equal])
        self._signs = np.append(np.ones(1 + len(binding)), -np.ones(len(equal)))
        self.here = self._at(scales.x)
        self.errors = np.abs(self._scaled(scales.errors))
        self._is_at_lower = scales.x - functions.lower <= 0.01 * scales.reach
        self._is_at_upper = functions.upper - scales.x <= 0.01 * scales.reach

    def _scaled(self, jacobian: Array) -> Array:
        factors = self._signs / self._scales.sizes[self._rows]
        scaled: Array = jacobian[self._rows] * self._scales.lengths * factors[:, None]
        return scaled

    def _at(self, x: Array) -> Array:
        return self._scaled(self._functions.with_derivatives(x)[1])

    def beside(self, reaches: Array | float, pairs: int) -> Array:
        """Indexed [point, function, variable], at random points on opposite sides of x."""
        x, functions = self._scales.x, self._functions
        found = [self.here]
        for _ in range(pairs):
            move = reaches * self._scales.reach * self._rng.uniform(-1, 1, len(x))
            for point in (x + move, x - move):
                point = point.clip(functions.lower, functions.upper)
                if np.isfinite(functions.values(point)).all():
                    found.append(self._at(point))
        return np.array(found)

    def around(self, reaches: Array | float) -> tuple[Array, Array]:
        """The distinct gradients, and the distinct normals, of enough points to surround x."""
        size = len(self._scales.x)
        found = self.beside(reaches, min(10 + 4 * size, 100))
        return np.unique(found[:, 0], axis=0), np.unique(found[:, 1:].reshape(-1, size), axis=0)

    def unblocked(self, gradient: Array) -> Array:
        """Without the components that a bound holds."""
        is_held = (self._is_at_lower & (gradient > 0)) | (self._is_at_upper & (gradient < 0))
        return np.where(is_held, 0.0, gradient)

    def balance(self, gradients: Array, normals: Array, units: Array) -> tuple[Array, Array]:
        """The least sum of a mean of gradients and of multiples of normals, and those multiples."""
        if len(gradients) == 1 and not len(normals):
            return self.unblocked(gradients[0]), np.zeros(0)
        axes = np.eye(len(units))
        given = np.vstack([gradients, normals])
        columns = np.vstack([given, -axes[self._is_at_lower], axes[self._is_at_upper]]) / units
        # One more equation makes the gradients' weights add up to about 1.
        height = np.abs(columns[: len(gradients)]).max() or 1.0
        total = np.where(np.arange(len(columns)) < len(gradients), height, 0.0)
        weights = least_squares_nonnegative(
            np.vstack([columns.T, total]), np.append(np.zeros(len(units)), height)
        )
        weights = weights[: len(given)] / weights[: len(gradients)].sum()
        return self.unblocked(weights @ given), weights[len(gradients) :]


def is_feasible(functions: Functions, scales: Scales) -> bool:
    return bool((np.abs(functions.misses(scales.values)) <= _MOST_MISS * scales.sizes[1:]).all())


def stationarity(functions: Functions, scales: Scales) -> Stationarity:
    """Check the point at which the scales were measured."""
    tangents = _Tangents(functions, scales)
    here = tangents.here
    multipliers = tangents.balance(here[:1], here[1:], np.ones(len(scales.x)))[1]
    weights = np.append(1.0, multipliers)

    def variation(reaches: float) -> Array:
        change: Array = np.abs(weights @ (tangents.beside(reaches, 4) - here)).max(axis=0)
        return change

    # A change that does not grow with the distance is a kink, and excuses nothing.
    near, far = variation(1.0), variation(_WIDER)
    jumps = near > 0.1 * far
    terms = weights @ np.abs(here)
    allowed = _CANCELLED * terms + weights @ tangents.errors + 1e-13 * terms.max() + 1e-150
    allowed += np.where(jumps, 0.0, np.minimum(near, far / _WIDER))
    residual = tangents.balance(here[:1], here[1:], allowed)[0]
    if (np.abs(residual) <= allowed).all():
        return Stationarity(is_feasible(functions, scales))
    if functions.is_large:
        return Stationarity(False, (-tangents.unblocked(here[0]),), bool(jumps.any()))

    # At a kink, some mean of the gradients on its sides must do what the gradient would.
    gradients, normals = tangents.around(1.0)
    allowed += _CANCELLED * np.abs(gradients).max(axis=0)
    residual = tangents.balance(gradients, normals, allowed)[0]
    holds = bool((np.abs(residual) <= allowed).all()) and is_feasible(functions, scales)
    wider = [tangents.around(share * scales.lengths / scales.reach) for share in (1e-5, 1e-3)]
    ones = np.ones(len(scales.x))
    downhill = [-tangents.balance(*sides, ones)[0] for sides in ((gradients, normals), *wider)]
    return Stationarity(holds, tuple(downhill), bool(jumps.any()))
