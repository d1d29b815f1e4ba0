"""The check behind `optimal`: the Kuhn-Tucker conditions at a point, apart from every method.

It evaluates the functions afresh, and finds its own multipliers by non-negative least squares.
The gradient of the Lagrangian must vanish in each component, to within a millionth of the terms
that cancel in it, plus what it changes by when the point moves in its sixth digit.

The conditions also hold far out on a tail, as of exp(-x), where the slope has been rounded to 0.
`is_on_tail` finds those points.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.differences import ROUNDING
from legacy_port.solvers.nonlinear.functions import FEW_VARIABLES, Functions
from legacy_port.solvers.nonlinear.scales import Scales
from legacy_port.solvers.nonlinear.tails import doubling_distances, is_tail

_CANCELLED = 1e-6
# As shares of a constraint's size: the most that it may be missed by, and when it binds.
_MOST_MISS, _BINDS = 1e-8, 1e-8
_WIDER = 1e3
# The distances, in lengths, at which a way out must still be level and feasible.
_FAR_OUT = (0.1, 1.0, 10.0, 1e3, 1e6)
# The share by which each component of such a direction may be wrong.
_ASKEW = 1e-6
# Values this small are about to lose their digits.
_UNDERFLOW = 1e-300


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
        Budget().check_time()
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


class _Gradients:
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

    def weights(self) -> Array:
        """Of the objective and of each binding constraint in the Lagrangian."""
        multipliers = self.balance(self.here[:1], self.here[1:], np.ones(len(self._scales.x)))[1]
        return np.append(1.0, multipliers)

    def terms(self, values: Array) -> Array:
        """The scaled values that those weights multiply."""
        scaled: Array = self._signs * (values / self._scales.sizes)[self._rows]
        return scaled


def is_feasible(functions: Functions, scales: Scales) -> bool:
    return bool((np.abs(functions.misses(scales.values)) <= _MOST_MISS * scales.sizes[1:]).all())


def stationarity(functions: Functions, scales: Scales) -> Stationarity:
    """Check the point at which the scales were measured."""
    tangents = _Gradients(functions, scales)
    here = tangents.here
    weights = tangents.weights()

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


class _Surroundings:
    """The Lagrangian along straight lines through x. Moves are in scaled variables."""

    def __init__(self, functions: Functions, scales: Scales) -> None:
        self._functions = functions
        self._scales = scales
        self._tangents = _Gradients(functions, scales)
        self._weights = self._tangents.weights()
        self._terms = self._tangents.terms(scales.values)
        self._noise = 4 * ROUNDING * float(self._weights @ np.abs(self._terms))
        self._noise += _UNDERFLOW / scales.sizes[0]
        self._skew = np.random.default_rng(0).uniform(-1, 1, len(scales.x))

    def _values(self, move: Array) -> Array:
        functions, scales = self._functions, self._scales
        x = scales.x + scales.lengths * move
        return functions.values(x.clip(functions.lower, functions.upper))

    def _rise(self, move: Array) -> float:
        return float(self._weights @ (self._tangents.terms(self._values(move)) - self._terms))

    def _open_part(self, direction: Array) -> Array:
        """Without the components that head for a bound."""
        functions = self._functions
        is_open = np.where(direction > 0, functions.upper == inf, functions.lower == -inf)
        return np.where(is_open, direction, 0.0)

    def ways_out(self, travel: Array) -> Iterator[Array]:
        """Onward, onward along the floor of a valley, and both ways along each axis."""
        size = len(travel)
        onward = self._open_part(travel if travel.any() else np.sign(self._scales.x))
        directions = [onward, self._along_valley(onward)] if onward.any() else []
        if size <= FEW_VARIABLES:
            directions += [*np.eye(size), *-np.eye(size)]
        for direction in map(self._open_part, directions):
            if direction.any():
                yield direction / np.abs(direction).max()

    def _along_valley(self, direction: Array) -> Array:
        """The part of a direction in which neither the gradient nor a binding constraint changes.

        With many variables, only whole components are taken out.
        """
        tangents, is_moved = self._tangents, direction != 0
        is_large = self._functions.is_large
        beside = tangents.beside(_WIDER, 1 if is_large else 1 + len(direction))
        turns = self._weights @ (beside - tangents.here)
        turns /= np.abs(turns).max() or 1.0
        if is_large:
            return np.where(np.abs(turns).max(axis=0) <= _CANCELLED, direction, 0.0)
        walls = np.vstack([turns, tangents.here[1:]])[:, is_moved]
        _, heights, axes = np.linalg.svd(np.nan_to_num(walls), full_matrices=False)
        across = axes[heights > _CANCELLED]
        along = direction.copy()
        along[is_moved] -= across.T @ (across @ direction[is_moved])
        return np.where(np.abs(along) > _CANCELLED * np.abs(direction).max(), along, 0.0)

    def _skewed_rise(self, move: Array, share: float) -> float:
        """What the Lagrangian changes by if each component of the move is off by a share."""
        rise = self._rise(move)
        skewed = (move * (1 + side * share * self._skew) for side in (-1, 1))
        return max(abs(self._rise(other) - rise) for other in skewed)

    def stays_level(self, direction: Array) -> bool:
        """Whether nothing ahead is higher or infeasible. An overflow shows neither."""
        for distance in _FAR_OUT:
            move = distance * direction
            misses = np.abs(self._functions.misses(self._values(move)))
            if (misses > _ASKEW * distance * self._scales.sizes[1:]).any():
                return False
            rise = self._rise(move) - self._noise
            if rise > 0 and rise > self._skewed_rise(move, _ASKEW):
                return False
        return True

    def has_tail_behind(self, direction: Array, travel: Array) -> bool:
        distances = doubling_distances(1e-3, float(travel @ direction / (direction @ direction)))
        for distance in distances:
            # What an inexact direction adds to the rise behind, it adds ahead too.
            ahead = distance * direction
            blur = abs(self._rise(ahead)) + self._skewed_rise(ahead, 10 * ROUNDING)
            noise = self._noise + (blur if blur < inf else 0.0)
            if self._rise(-ahead) > _WIDER * noise:
                return is_tail(lambda back: self._rise(-back * direction), noise, distances)
        return False


def is_on_tail(functions: Functions, scales: Scales, start: Array) -> bool:
    """Whether the point that was reached from `start` is level only because of rounding."""
    around = _Surroundings(functions, scales)
    travel = (scales.x - start) / scales.lengths
    return any(
        around.stays_level(direction) and around.has_tail_behind(direction, travel)
        for direction in around.ways_out(travel)
    )
