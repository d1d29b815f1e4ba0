"""The strictly convex QP of each step, by the dual method of Goldfarb and Idnani (1983).

It starts at the unconstrained minimum, and takes in the most violated row, dropping any whose
multiplier falls to zero. That suits an SQP's many slack rows better than Lemke's method does.

A warm start names the rows that are likely to hold. They are taken in first, so few are dropped.
"""

from math import hypot, inf, sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.solvers.limits import Budget, steps_per_pause

_TOLERANCE = 1e-11
_DEPENDENT = 1e-22
_SOLVED, _INFEASIBLE, _PAUSED = range(3)
_NONE_LIKELY = np.zeros(0, np.int64)


class _UnitRows(NamedTuple):
    """Sparse rows of length 1, each held at or below its limit."""

    start: Array
    column: Array
    value: Array
    limit: Array
    # Those of the warm start.
    likely: Array


class _ActiveSet(NamedTuple):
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
    # Between calls: the count of active rows, and the row coming in, its violation and multiplier.
    paused: Array


@kernel
def _times(rows: _UnitRows, i: int, vector: Array) -> float:
    total = 0.0
    for p in range(rows.start[i], rows.start[i + 1]):
        total += rows.value[p] * vector[rows.column[p]]
    return total


@kernel
def _worse(rows: _UnitRows, i: int, x: Array, row: int, violation: float) -> tuple[int, float]:
    """Row i and its violation, if that is more than the other row's."""
    miss = _times(rows, i, x) - rows.limit[i]
    return (i, miss) if miss > violation else (row, violation)


@kernel
def _add_multiple(target: Array, factor: float, source: Array, length: int) -> None:
    if factor != 0.0:
        for k in range(length):
            target[k] += factor * source[k]


@kernel
def _directions(rows: _UnitRows, s: _ActiveSet, row: int, count: int) -> float:
    """How x and the multipliers fall as the row's multiplier rises. Return its own rate of fall."""
    size = len(s.x)
    rate = whole = 0.0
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
def _activate(s: _ActiveSet, count: int, rate: float) -> None:
    """Reflect the free axes, so that only the first of them meets the new row."""
    size = len(s.x)
    first = s.along[count]
    length = -sqrt(rate) if first > 0.0 else sqrt(rate)
    _add_multiple(s.primal, -length, s.axes[count], size)
    s.along[count] -= length
    for j in range(count, size):
        _add_multiple(s.axes[j], s.along[j] / (length * first - rate), s.primal, size)
    for j in range(count):
        s.triangle[count, j] = s.along[j]
    s.triangle[count, count] = length


@kernel
def _drop(s: _ActiveSet, place: int, count: int) -> None:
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


def _solve(rows: _UnitRows, s: _ActiveSet, steps: int) -> int:
    """Take some steps from where the last call stopped, and say how matters stand."""
    count, row = int(s.paused[0]), int(s.paused[1])
    violation, multiplier = s.paused[2], s.paused[3]
    for _ in range(steps):
        if row < 0:
            violation, multiplier = _TOLERANCE, 0.0
            for i in rows.likely:
                row, violation = _worse(rows, i, s.x, row, violation)
        if row < 0:
            for i in range(len(rows.limit)):
                row, violation = _worse(rows, i, s.x, row, violation)
            if row < 0:
                s.paused[0] = count
                return _SOLVED
        rate = _directions(rows, s, row, count)
        step = violation / rate if rate > 0.0 else inf
        blocking = -1
        for j in range(count):
            if s.dual[j] > 0.0 and s.multipliers[j] / s.dual[j] < step:
                step, blocking = s.multipliers[j] / s.dual[j], j
        if step == inf:
            return _INFEASIBLE
        _add_multiple(s.multipliers, -step, s.dual, count)
        _add_multiple(s.x, -step if rate > 0.0 else 0.0, s.primal, len(s.x))
        violation -= step * rate
        multiplier += step
        if blocking >= 0:
            _drop(s, blocking, count)
            count -= 1
        else:
            _activate(s, count, rate)
            s.active[count], s.multipliers[count] = row, multiplier
            count += 1
            row = -1
    s.paused[0], s.paused[1] = count, row
    s.paused[2], s.paused[3] = violation, multiplier
    return _PAUSED


_SOLVE = Entry(_solve, "the SQP's subproblem", compile_seconds=1.5)


def _unit_rows(
    matrix: Array, lengths: Array, limits: Array, lower: Array, upper: Array, likely: Array
) -> _UnitRows:
    """The matrix's rows, and then one for each lower bound and each upper."""
    size = len(lower)
    row, column = (matrix != 0).nonzero()
    start = row.searchsorted(np.arange(len(matrix) + 1))
    return _UnitRows(
        np.append(start, len(row) + 1 + np.arange(2 * size)),
        np.concatenate([column, np.arange(size), np.arange(size)]),
        np.concatenate([matrix[row, column] / lengths[row], -np.ones(size), np.ones(size)]),
        np.concatenate([limits / lengths, -lower, upper]),
        likely,
    )


def least_quadratic(
    axes: Array,
    gradient: Array,
    matrix: Array,
    limits: Array,
    lower: Array,
    upper: Array,
    likely: Array = _NONE_LIKELY,
) -> tuple[Array, Array] | None:
    """Minimise within bounds and ``matrix @ x <= limits``; the Hessian's inverse is axes.T @ axes.

    `likely` numbers the matrix's rows, then the lower bounds and then the upper ones.
    Return x and a multiplier for each row, or None if there is no feasible point or no more time.
    """
    clock = Budget()
    if clock.time_is_up():
        return None
    size = len(gradient)
    lengths = np.sqrt(np.einsum("ij,ij->i", matrix, matrix)).clip(1e-30)
    rows = _unit_rows(matrix, lengths, limits, lower, upper, likely)
    state = _ActiveSet(
        x=-(axes @ gradient) @ axes,
        axes=axes.copy(),
        triangle=np.empty((size, size)),
        active=np.zeros(size, np.int64),
        multipliers=np.zeros(size),
        along=np.zeros(size),
        primal=np.zeros(size),
        dual=np.zeros(size),
        paused=np.array([0.0, -1.0, 0.0, 0.0]),
    )
    work_a_step = size * size + len(rows.value)
    most_steps = 100 + 10 * (size + len(rows.limit))
    outcome = _PAUSED
    for steps in clock.batches(steps_per_pause(2 * work_a_step), most_steps):
        solve = _SOLVE.for_work(1e-6 * size * work_a_step)
        if (outcome := solve(rows, state, steps)) != _PAUSED:
            break
        clock.iterations += steps
    if outcome != _SOLVED or not np.isfinite(state.x).all():
        return None
    count = int(state.paused[0])
    multipliers = np.zeros(len(rows.limit))
    multipliers[state.active[:count]] = state.multipliers[:count]
    return state.x.clip(lower, upper), multipliers[: len(matrix)] / lengths
