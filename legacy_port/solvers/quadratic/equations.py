"""The Kuhn-Tucker conditions of a quadratic program as sparse, scaled equations.

    v = Q x - A'y + c        one equation for each column
    r = A x                  one for each row

Each column or row k has a *pair* of variables: its value (x or r), variable k, and its price (v or
y), variable ``pairs + k``. At an optimum a value on its lower bound has a price of 0 or more, one
on its upper bound a price of 0 or less, and any other a price of 0. Two more variables follow: an
artificial, and a parameter that moves c or the right-hand side.

In the simplex's terms x and y are the structural variables, and v and r are the logicals.
"""

from math import frexp, inf, ldexp, sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.arena import piece
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.matrix import SparseColumns

ARTIFICIAL, PARAMETER = 0, 1
_SCALING_PASSES = 6


class Equations(NamedTuple):
    """``matrix @ (x, y, v, r) + constant + parameter * slope = 0``, and the bounds of the values.

    A true value is `scale` times ours. A true price is ours over `scale`, times the last scale.
    """

    columns: int
    matrix: SparseColumns
    constant: Array
    slope: Array
    lower: Array
    upper: Array
    scale: Array
    # -1 for a maximum, whose objective is negated.
    sense: float

    @np.errstate(all="ignore")
    def unscaled(self, values: Array, prices: Array) -> tuple[Array, Array]:
        """Values and prices in the user's units."""
        scale = self.scale[:-1]
        return values * scale + 0.0, prices * (self.sense * self.scale[-1]) / scale + 0.0

    def scaled(self, values: Array, prices: Array) -> tuple[Array, Array]:
        scale = self.scale[:-1]
        return values / scale, prices * scale / (self.sense * self.scale[-1])


class Guess(NamedTuple):
    """A start: the side of each pair, and its value and price in the units of the equations."""

    side: Array
    values: Array
    prices: Array


@kernel
def partner(variable: int, pairs: int) -> int:
    return variable + pairs if variable < pairs else variable - pairs


@kernel
def column_of(e: Equations, variable: int) -> int:
    """The variable's column in the matrix."""
    pairs = e.matrix.rows
    return variable if variable % pairs < e.columns else partner(variable, pairs)


@kernel
def power_of_two(value: float) -> float:
    """The next one above. Scaling by it loses no digit."""
    return ldexp(1.0, frexp(value)[1])


@kernel
def _put(m: SparseColumns, column: int, row: int, value: float) -> None:
    """Add an entry to a column, whose next free place is kept in ``start[column + 1]``."""
    if value != 0.0:
        place = m.start[column + 1]
        m.row[place], m.value[place] = row, value
        m.start[column + 1] = place + 1


@kernel
def _write_matrix(lp: Arrays, q: SparseColumns, m: SparseColumns) -> None:
    columns, pairs = len(lp.cost), m.rows
    # Each column of A' is counted two places on, so that the sums give `_put` its first places.
    for p in range(len(lp.value)):
        if lp.value[p] != 0.0:
            m.start[columns + lp.row[p] + 2] += 1
    for j in range(columns):
        m.start[j + 1] = m.start[j]
        for p in range(q.start[j], q.start[j + 1]):
            _put(m, j, q.row[p], lp.sense * q.value[p])
        for p in range(lp.start[j], lp.start[j + 1]):
            _put(m, j, columns + lp.row[p], lp.value[p])
    for k in range(columns, pairs):
        m.start[k + 1] += m.start[k]
    for j in range(columns):
        for p in range(lp.start[j], lp.start[j + 1]):
            _put(m, columns + lp.row[p], j, -lp.value[p])
    for k in range(pairs):
        m.start[pairs + k + 1] = m.start[pairs + k]
        _put(m, pairs + k, k, -1.0)


@kernel
def _equilibrate(columns: int, m: SparseColumns, scales: Array, scratch: Array) -> None:
    """Find the scales that bring the largest entry of each equation near 1."""
    pairs = m.rows
    scale, largest = piece(scales, 0, pairs + 1), piece(scratch, 0, pairs)
    for sweep in range(2 * _SCALING_PASSES):
        if sweep == _SCALING_PASSES:
            # The rows have settled the units of x. Now choose the objective's, and take Q in.
            exponents = count = 0
            for j in range(columns):
                for p in range(m.start[j], m.start[j + 1]):
                    if m.row[p] == j:
                        exponents += frexp(m.value[p] * scale[j] * scale[j])[1]
                        count += 1
            scale[pairs] = ldexp(1.0, max(exponents // max(count, 1), -1000))
        for j in range(columns):
            for p in range(m.start[j], m.start[j + 1]):
                k = m.row[p]
                if k >= columns:
                    size = abs(m.value[p]) * scale[k] * scale[j]
                    largest[k], largest[j] = max(largest[k], size), max(largest[j], size)
                elif k == j and sweep >= _SCALING_PASSES:
                    size = abs(m.value[p]) * scale[j] * scale[j] / scale[pairs]
                    largest[j] = max(largest[j], size)
        for k in range(pairs):
            if largest[k] > 0.0:
                scale[k] /= sqrt(largest[k])
            largest[k] = 0.0
    for k in range(pairs):
        scale[k] = power_of_two(scale[k] * sqrt(0.5))


@kernel
def _load(lp: Arrays, q: SparseColumns, cost: Array, slope: Array, e: Equations) -> None:
    pairs, entries, scale = e.matrix.rows, len(e.matrix.row), e.scale
    start = piece(e.matrix.start, 0, 2 * pairs + 1)
    row, value = piece(e.matrix.row, 0, entries), piece(e.matrix.value, 0, entries)
    _write_matrix(lp, q, SparseColumns(start, row, value, pairs))
    _equilibrate(e.columns, SparseColumns(start, row, value, pairs), scale, e.constant)
    for j in range(pairs):
        for p in range(start[j], start[j + 1]):
            is_of_q = max(row[p], j) < e.columns
            value[p] *= scale[row[p]] * scale[j] / (scale[pairs] if is_of_q else 1.0)
    for k in range(pairs):
        if k < e.columns:
            unit = lp.sense * scale[k] / scale[pairs]
            e.constant[k], e.slope[k] = cost[k] * unit, slope[k] * unit
        else:
            e.slope[k] = -slope[k] * scale[k]
            scale[k] = 1.0 / scale[k]
        e.lower[k] = lp.lower[k] / scale[k] if lp.lower[k] > -INFINITE_BOUND else -inf
        e.upper[k] = lp.upper[k] / scale[k] if lp.upper[k] < INFINITE_BOUND else inf


LOAD = Entry(_load, compile_seconds=1.5)


def equations_of(lp: Arrays, q: SparseColumns, cost: Array, slope: Array) -> Equations:
    """The linear term is `cost`. `slope` has the change in each cost and then in each row."""
    pairs = len(lp.lower)
    entries = len(q.value) + 2 * len(lp.value) + pairs
    start = np.zeros(2 * pairs + 1, np.int64)
    matrix = SparseColumns(start, np.zeros(entries, np.int64), np.zeros(entries), pairs)
    constant, scaled_slope, lower, upper = np.zeros((4, pairs))
    scale = np.ones(pairs + 1)
    e = Equations(len(cost), matrix, constant, scaled_slope, lower, upper, scale, lp.sense)
    LOAD.for_work(5e-6 * entries)(lp, q, cost, slope, e)
    return e
