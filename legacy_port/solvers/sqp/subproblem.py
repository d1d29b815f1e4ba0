"""The strictly convex QP of each step, by the dual method of Goldfarb and Idnani (1983).

It starts at the unconstrained minimum, and takes in the most violated row, dropping any whose
multiplier falls to zero. That suits an SQP's many slack rows better than Wolfe's tableau does.
"""

from math import hypot, inf, sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import Entry, kernel

_TOLERANCE, _DEPENDENT = 1e-11, 1e-22


class _Rows(NamedTuple):
    """Sparse rows of length 1, each held at or below its limit."""

    start: Array
    column: Array
    value: Array
    limit: Array


class _State(NamedTuple):
    """The rows of `axes` are orthonormal in the Hessian's metric. The first span the active rows,
    which `triangle` gives in them; the others are the directions still free.
    """

    x: Array
    axes: Array
    triangle: Array
    active: Array
    multipliers: Array
    along: Array
    primal: Array
    dual: Array


@kernel
def _times(rows: _Rows, i: int, vector: Array) -> float:
    total = 0.0
    for p in range(rows.start[i], rows.start[i + 1]):
        total += rows.value[p] * vector[rows.column[p]]
    return total


@kernel
def _add_multiple(target: Array, factor: float, source: Array, length: int) -> None:
    if factor != 0.0:
        for k in range(length):
            target[k] += factor * source[k]


@kernel
def _directions(rows: _Rows, s: _State, row: int, count: int) -> float:
    """How x and the multipliers fall as the row's multiplier rises. Return its own rate of fall."""
    size, rate, whole = len(s.x), 0.0, 0.0
    for j in range(size):
        s.primal[j] = 0.0
        s.along[j] = s.dual[j] = _times(rows, row, s.axes[j])
        whole += s.along[j] * s.along[j]
    for j in range(count, size):
        _add_multiple(s.primal, s.along[j], s.axes[j], size)
        rate += s.along[j] * s.along[j]
    for j in range(count - 1, -1, -1):
        s.dual[j] /= s.triangle[j, j]
        _add_multiple(s.dual, -s.dual[j], s.triangle[j], j)
    return rate if rate > _DEPENDENT * whole else 0.0


@kernel
def _activate(s: _State, count: int, rate: float) -> None:
    """Reflect the free axes, so that only the first of them meets the new row."""
    size, first = len(s.x), s.along[count]
    length = -sqrt(rate) if first > 0.0 else sqrt(rate)
    _add_multiple(s.primal, -length, s.axes[count], size)
    s.along[count] -= length
    for j in range(count, size):
        _add_multiple(s.axes[j], s.along[j] / (length * first - rate), s.primal, size)
    for j in range(count):
        s.triangle[count, j] = s.along[j]
    s.triangle[count, count] = length


@kernel
def _drop(s: _State, place: int, count: int) -> None:
    """Close the gap, and rotate the triangle back into shape."""
    for j in range(place, count - 1):
        s.active[j], s.multipliers[j] = s.active[j + 1], s.multipliers[j + 1]
        for k in range(j + 2):
            s.triangle[j, k] = s.triangle[j + 1, k]
    for j in range(place, count - 1):
        length = hypot(s.triangle[j, j], s.triangle[j, j + 1])
        cos, sin = s.triangle[j, j] / length, s.triangle[j, j + 1] / length
        for k in range(j, count - 1):
            a, b = s.triangle[k, j], s.triangle[k, j + 1]
            s.triangle[k, j], s.triangle[k, j + 1] = cos * a + sin * b, cos * b - sin * a
        upper, lower = s.axes[j], s.axes[j + 1]
        for k in range(len(s.x)):
            upper[k], lower[k] = cos * upper[k] + sin * lower[k], cos * lower[k] - sin * upper[k]


def _solve(rows: _Rows, s: _State) -> int:
    """Return the number of active rows, or -1 if the rows cannot all hold."""
    count, row, violation, multiplier = 0, -1, 0.0, 0.0
    for _ in range(100 + 10 * (len(s.x) + len(rows.limit))):
        if row < 0:
            violation, multiplier = _TOLERANCE, 0.0
            for i in range(len(rows.limit)):
                miss = _times(rows, i, s.x) - rows.limit[i]
                if miss > violation:
                    row, violation = i, miss
            if row < 0:
                return count
        rate = _directions(rows, s, row, count)
        step, blocking = violation / rate if rate > 0.0 else inf, -1
        for j in range(count):
            if s.dual[j] > 0.0 and s.multipliers[j] / s.dual[j] < step:
                step, blocking = s.multipliers[j] / s.dual[j], j
        if step == inf:
            break
        _add_multiple(s.multipliers, -step, s.dual, count)
        _add_multiple(s.x, -step if rate > 0.0 else 0.0, s.primal, len(s.x))
        violation, multiplier = violation - step * rate, multiplier + step
        if blocking >= 0:
            _drop(s, blocking, count)
            count -= 1
        else:
            _activate(s, count, rate)
            s.active[count], s.multipliers[count] = row, multiplier
            count, row = count + 1, -1
    return -1


_SOLVE = Entry(_solve, "the SQP's subproblem", compile_seconds=3)


def least_quadratic(
    axes: Array, gradient: Array, matrix: Array, limits: Array, lower: Array, upper: Array
) -> tuple[Array, Array] | None:
    """Minimise within bounds and ``matrix @ x <= limits``; the Hessian's inverse is axes.T @ axes.

    Return x and a multiplier for each row, or None if there is no feasible point.
    """
    size, lengths = len(gradient), np.sqrt(np.einsum("ij,ij->i", matrix, matrix)).clip(1e-30)
    row, column = (matrix != 0).nonzero()
    start = row.searchsorted(np.arange(len(matrix) + 1))
    rows = _Rows(
        np.append(start, len(row) + 1 + np.arange(2 * size)),
        np.concatenate([column, np.arange(size), np.arange(size)]),
        np.concatenate([matrix[row, column] / lengths[row], -np.ones(size), np.ones(size)]),
        np.concatenate([limits / lengths, -lower, upper]),
    )
    x, active = -(axes @ gradient) @ axes, np.zeros(size, np.int64)
    state = _State(x, axes.copy(), np.empty((size, size)), active, *np.zeros((4, size)))
    count = _SOLVE.for_work(1e-6 * size * (size * size + len(rows.value)))(rows, state)
    if count < 0 or not np.isfinite(x).all():
        return None
    multipliers = np.zeros(len(rows.limit))
    multipliers[active[:count]] = state.multipliers[:count]
    return x.clip(lower, upper), multipliers[: len(matrix)] / lengths
