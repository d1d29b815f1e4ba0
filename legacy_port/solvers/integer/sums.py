"""Sums along rows at a whole point, in which a huge term does not swallow a small one."""

from sys import float_info
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.solvers.allowance import STORAGE_ERROR, allowance, inexact_size
from legacy_port.solvers.simplex.matrix import SparseColumns

EPSILON = float_info.epsilon


class ExactRows(NamedTuple):
    """A matrix by rows, with their bounds, and the size of each row's smallest entry."""

    start: Array
    column: Array
    value: Array
    lower: Array
    upper: Array
    smallest_entry: Array


def exact_rows(matrix: SparseColumns, lower: Array, upper: Array) -> ExactRows:
    by_row = matrix.transposed()
    smallest = np.full(matrix.rows, np.inf)
    is_entry = matrix.value != 0
    np.minimum.at(smallest, matrix.row[is_entry], np.abs(matrix.value[is_entry]))
    return ExactRows(by_row.start, by_row.row, by_row.value, lower, upper, smallest)


@kernel
def _left_over(rows: ExactRows, i: int, bound: float, x: Array) -> tuple[float, float, float]:
    """Return a bound less row i, the size of the terms, and the inexact part of that size.

    What each subtraction loses is kept, and added at the end (Neumaier's summation).
    """
    total = bound
    size = abs(bound)
    inexact = inexact_size(bound, 1.0)
    lost = 0.0
    for k in range(rows.start[i], rows.start[i + 1]):
        term = rows.value[k] * x[rows.column[k]]
        if term != 0.0:
            new = total - term
            lost += (total - new) - term if abs(total) >= abs(term) else total - (new + term)
            total = new
            size += abs(term)
            inexact += inexact_size(rows.value[k], x[rows.column[k]])
    return total + lost, size, inexact


@kernel
def meets_rows(rows: ExactRows, x: Array) -> bool:
    for i in range(len(rows.lower)):
        for sign, bound in ((1.0, rows.lower[i]), (-1.0, rows.upper[i])):
            if abs(bound) < np.inf:
                left, size, inexact = _left_over(rows, i, bound, x)
                if sign * left > allowance(size, inexact, rows.smallest_entry[i]):
                    return False
    return True


@kernel
def move_bounds(rows: ExactRows, x: Array, lower: Array, upper: Array) -> None:
    """Fill in the rows' bounds, less what x takes of them."""
    for i in range(len(rows.lower)):
        for bound, moved in ((rows.lower[i], lower), (rows.upper[i], upper)):
            moved[i] = bound
            if abs(bound) < np.inf:
                left, _, inexact = _left_over(rows, i, bound, x)
                moved[i] = left if abs(left) > STORAGE_ERROR * inexact else 0.0


MEETS_ROWS = Entry(meets_rows)
MOVE_BOUNDS = Entry(move_bounds)


def seconds_uncompiled(rows: ExactRows) -> float:
    return 3e-6 * (len(rows.lower) + len(rows.value))
