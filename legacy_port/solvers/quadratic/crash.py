"""A guess at which bounds hold at the optimum, from some iterations of an interior-point method.

Lemke's method takes a step for each pair that changes sides, so from a vertex it needs thousands on
a large program. These iterations move all pairs at once. They prove nothing: the answer and its
basis come from Lemke's steps, which start at the guess.

Each finite bound has a slack s > 0 and a multiplier z > 0, and a pair's price is the z of its lower
bound less that of its upper. An iteration is a Newton step on the Kuhn-Tucker equations and on
s z = mu, with mu falling to 0 by the predictor and corrector of Mehrotra (1992). With ds and dz
eliminated, and with T the sum of z / s over the bounds of each pair, its matrix is

    Q + T     -A'
    -A        -1 / T

A bound is guessed to hold if its slack is falling faster than its multiplier.
"""

from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import OutOfTime
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.quadratic.cholesky import Cholesky
from legacy_port.solvers.quadratic.equations import Equations, Guess
from legacy_port.solvers.simplex.matrix import SparseColumns
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC, FIXED

_MOST_ITERATIONS = 200
# It ends at the first of these errors. It gives up once the error has not halved for some
# iterations, and has less patience below the second. Above the third there may be no optimum.
_SMALL_ENOUGH, _SMALL, _USABLE = 1e-10, 1e-6, 1e-3
_PATIENCE, _LESS_PATIENCE = 30, 4
# Added to the diagonal, so that the matrix has two definite blocks even if Q or A lacks rank.
_REGULARISATION, _MOST_REGULARISATION = 1e-9, 1e-5
# The T of a fixed value, which keeps it still.
_STIFF = 1e40
_SHARE_OF_ROOM = 0.995
_REFINEMENTS = 10
_ROUNDING = 1e-13


class _Interior(NamedTuple):
    """A point, or a direction. `y` has a place for each pair, and is 0 for the columns."""

    values: Array
    y: Array
    s: Array
    z: Array


class _Errors(NamedTuple):
    """What the rows and the slacks are out by, the prices that x and y give, and the sizes."""

    rows: Array
    slacks: Array
    prices: Array
    # Each price, less the one that the multipliers give.
    excess: Array
    value_size: float
    gradient_size: float
    price_size: float
    # The largest error, as a share of the size of its kind. The sum of s z counts as one.
    worst: float


def _largest(numbers: Array) -> float:
    return float(np.abs(numbers).max(initial=0.0))


def _room(positive: Array, change: Array) -> float:
    """The longest step, up to 1, that keeps them all positive."""
    return 1.0 / max(1.0, -float((change / positive).min(initial=0.0)) / _SHARE_OF_ROOM)


class Crash:
    """Bound b belongs to the pair ``pair[b]``, and says ``sign[b] * (value - limit[b]) = s[b]``."""

    def __init__(self, e: Equations, budget: Budget) -> None:
        self._e = e
        self._budget = budget
        self._pairs = pairs = e.matrix.rows
        self._is_fixed = e.lower == e.upper
        lower = np.flatnonzero(np.isfinite(e.lower) & ~self._is_fixed)
        upper = np.flatnonzero(np.isfinite(e.upper) & ~self._is_fixed)
        self._pair = np.append(lower, upper)
        self._sign = np.repeat([AT_LOWER, AT_UPPER], [len(lower), len(upper)]).astype(float)
        self._limit = np.append(e.lower[lower], e.upper[upper])

        start = e.matrix.start[: pairs + 1]
        row, value = e.matrix.row[: start[-1]], e.matrix.value[: start[-1]]
        self._matrix = SparseColumns(start, row, np.where(row < e.columns, value, -value), pairs)
        self._column = self._matrix.column
        self._q_diagonal = np.bincount(row, value * (row == self._column), pairs)
        self.cholesky = Cholesky(self._matrix, budget, uses=20)
        # The T of the last factorisation.
        self._stiffness = np.ones(pairs)

    def _by_pair(self, of_bounds: Array) -> Array:
        return np.bincount(self._pair, of_bounds, self._pairs).astype(float, copy=False)

    def _times(self, vector: Array, first: int, stop: int) -> Array:
        """The matrix's columns from `first` to `stop`, times their part of a vector."""
        m = self._matrix
        part = slice(m.start[first], m.start[stop])
        return np.bincount(m.row[part], m.value[part] * vector[self._column[part]], self._pairs)

    def _errors(self, at: _Interior) -> _Errors:
        n, cost = self._e.columns, self._e.constant
        by_x = self._times(at.values, 0, n)
        rows = by_x[n:] + at.values[n:]
        slacks = self._sign * (at.values[self._pair] - self._limit) - at.s
        prices = cost + by_x + self._times(at.y, n, self._pairs)
        prices[n:] = at.y[n:]
        excess = np.where(self._is_fixed, 0.0, prices - self._by_pair(self._sign * at.z))

        gradient = np.abs(by_x[:n]) + np.abs(cost[:n])
        value_size, gradient_size = _largest(at.values) or 1.0, _largest(gradient) or 1.0
        price_size = max(gradient_size, _largest(at.y))
        worst = max(
            _largest(excess) / (gradient_size + 1e-3 * price_size),
            _largest(rows) / value_size,
            _largest(slacks / (value_size + at.s)),
            float(
                at.s @ at.z / (np.abs(at.values[:n]) @ gradient + 1e-6 * value_size * gradient_size)
            ),
        )
        return _Errors(rows, slacks, prices, excess, value_size, gradient_size, price_size, worst)

    def _factorise(self, stiffness: Array, sizes: _Errors) -> None:
        """If rounding spoils a pivot, more is added to the diagonal."""
        n = self._e.columns
        share = _REGULARISATION
        while True:
            self._stiffness = stiffness + share * sizes.gradient_size / sizes.value_size
            self._stiffness[self._is_fixed] = _STIFF
            diagonal = (1 + share) * self._q_diagonal + self._stiffness
            diagonal[n:] = -1 / self._stiffness[n:] - share * sizes.value_size / sizes.price_size
            if self.cholesky.factorise(diagonal) or share >= _MOST_REGULARISATION:
                return
            share *= 100

    def _solve(self, force: Array, rows: Array) -> tuple[Array, Array]:
        """The changes in the values and in y that add `force` to the prices and mend the rows."""
        n = self._e.columns
        y = self.cholesky.solve(np.append(force[:n], -rows - force[n:] / self._stiffness[n:]))
        values = np.append(y[:n], (force[n:] - y[n:]) / self._stiffness[n:])
        values[self._is_fixed] = y[:n] = 0.0
        return values, y

    def _newton(self, at: _Interior, errors: _Errors, change: Array) -> _Interior:
        """The direction that mends the errors, and changes each s z by `change`."""
        force = self._by_pair(self._sign * (change - at.z * errors.slacks) / at.s) - errors.excess
        values, y = self._solve(force, errors.rows)
        s = self._sign * values[self._pair] + errors.slacks
        return _Interior(values, y, s, (change - at.z * s) / at.s)

    def _improved(self, at: _Interior) -> _Interior:
        """A whole Newton step shows how large the numbers are. Then s and z start far above 0."""
        errors = self._errors(at)._replace(value_size=1.0, gradient_size=1.0, price_size=1.0)
        self._factorise(self._by_pair(at.z / at.s), errors)
        move = self._newton(at, errors, -at.s * at.z)
        values, s, z = at.values + move.values, np.abs(at.s + move.s), np.abs(at.z + move.z)
        s += 10 * (_largest(values) or 1.0)
        z += 10 * (max(_largest(z), _largest(self._e.constant)) or 1.0)
        if len(s):
            # A bound that is very far off must not set mu.
            z = np.minimum(z, 1e4 * np.median(s * z) / s)
        return _Interior(values, move.y, s, z)

    def _next_iterate(self, at: _Interior, errors: _Errors) -> _Interior:
        self._factorise(self._by_pair(at.z / at.s), errors)
        products = at.s * at.z
        move = self._newton(at, errors, -products)
        if len(products):
            # The further this predictor can go, the lower the corrector aims.
            s = at.s + _room(at.s, move.s) * move.s
            z = at.z + _room(at.z, move.z) * move.z
            mu = products.mean() * min(s @ z / products.sum(), 1.0) ** 3
            move = self._newton(at, errors, mu - products - move.s * move.z)
        primal, dual = _room(at.s, move.s), _room(at.z, move.z)
        return _Interior(
            at.values + primal * move.values,
            at.y + dual * move.y,
            at.s + primal * move.s,
            at.z + dual * move.z,
        )

    @np.errstate(all="ignore")
    def guess(self) -> tuple[Guess, bool]:
        """The guess at the best iterate, and whether that came near an optimum."""
        values = np.clip(0.0, self._e.lower, self._e.upper)
        s = np.maximum(self._sign * (values[self._pair] - self._limit), 1.0)
        at = before = _Interior(values, np.zeros(self._pairs), s, 1 / s)
        best, least = (at, before), inf
        mark, waited = inf, 0
        with suppress(OutOfTime):
            at = before = self._improved(at)
            for _ in range(_MOST_ITERATIONS):
                errors = self._errors(at)
                if errors.worst < least:
                    best, least = (at, before), errors.worst
                mark, waited = (least, 0) if least < 0.5 * mark else (mark, waited + 1)
                is_stuck = waited > (_PATIENCE if least > _SMALL else _LESS_PATIENCE)
                if is_stuck or not _SMALL_ENOUGH < errors.worst < inf or self._budget.is_spent():
                    break
                at, before = self._next_iterate(at, errors), at
                self._budget.iterations += 1
                digits = round(float(np.log10(least / _SMALL_ENOUGH)), 1)
                self._budget.report("crash steps", self._budget.iterations, digits_to_go=digits)
        at, before = best
        side = np.where(self._is_fixed, FIXED, BASIC)
        holds = np.flatnonzero(at.s / before.s < at.z / before.z)
        # Of a pair's two bounds, the nearer is written last.
        holds = holds[np.argsort(-at.s[holds], kind="stable")]
        side[self._pair[holds]] = self._sign[holds]
        return Guess(side, at.values, self._errors(at).prices), least <= _USABLE

    @np.errstate(all="ignore")
    def block_pivot(self, guess: Guess) -> Guess:
        """Put each value on its guessed bound, and solve for all the others at once.

        If the guess is right this is an optimum, though it has no basis. Where it is wrong, a value
        passes its bound or a price has the wrong sign, and the side that is returned says so.
        """
        e, n = self._e, self._e.columns
        is_held = guess.side != BASIC
        values = np.where(is_held, np.where(guess.side == AT_UPPER, e.upper, e.lower), guess.values)
        y = np.where(is_held, guess.prices, 0.0)
        y[:n] = 0.0
        at = _Interior(values, y, np.zeros(len(self._pair)), np.zeros(len(self._pair)))
        errors = self._errors(at)
        self._factorise(np.where(is_held, _STIFF, 0.0), errors)
        for _ in range(_REFINEMENTS):
            self._budget.check_time()
            move, change = self._solve(np.where(is_held, 0.0, -errors.prices), errors.rows)
            values += np.where(is_held, 0.0, move)
            y += np.where(is_held, change, 0.0)
            errors = self._errors(at)
        self._budget.iterations += 1
        is_let_go = ~self._is_fixed & (guess.side * errors.prices < -_ROUNDING * errors.price_size)
        side = np.where(is_let_go, BASIC, guess.side)
        side[values < e.lower - _ROUNDING * errors.value_size] = AT_LOWER
        side[values > e.upper + _ROUNDING * errors.value_size] = AT_UPPER
        return Guess(side, values, errors.prices)
