"""Sums along rows at a whole point, in which a huge term does not swallow a small one."""

from math import floor
from sys import float_info
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.solvers.simplex.matrix import SparseColumns

EPSILON = float_info.epsilon
# Decimals that were cut short may miss a row by this share of its terms, but never by much.
TYPING_ERROR, MOST_MISSED = 1e-9, 1e-7
# From here on, floats skip whole numbers.
LARGEST_EXACT = 2.0**53


class ExactRows(NamedTuple):
    """A matrix by rows, with their bounds, and the most by which each may be missed."""

    start: Array
    column: Array
    value: Array
    lower: Array
    upper: Array
    most_missed: Array


def exact_rows(matrix: SparseColumns, lower: Array, upper: Array) -> ExactRows:
    by_row = matrix.transposed()
    most_missed = np.full(matrix.rows, MOST_MISSED)
    is_entry = matrix.value != 0
    np.minimum.at(most_missed, matrix.row[is_entry], 1e-3 * np.abs(matrix.value[is_entry]))
    return ExactRows(by_row.start, by_row.row, by_row.value, lower, upper, most_missed)


@kernel
def _rounding_of(number: float, multiple: float) -> float:
    """How far a product may be from what was meant. Whole numbers are stored exactly."""
    size = abs(number * multiple)
    return 0.0 if size < LARGEST_EXACT and number == floor(number) else 2.0 * EPSILON * size


@kernel
def _left_over(rows: ExactRows, i: int, bound: float, x: Array) -> tuple[float, float, float]:
    """Return a bound less row i, the size of the terms, and the rounding in their data.

    What each subtraction loses is kept, and added at the end (Neumaier's summation).
    """
    total = bound
    size = abs(bound)
    rounding = _rounding_of(bound, 1.0)
    lost = 0.0
    for k in range(rows.start[i], rows.start[i + 1]):
        term = rows.value[k] * x[rows.column[k]]
        if term != 0.0:
            new = total - term
            lost += (total - new) - term if abs(total) >= abs(term) else total - (new + term)
            total = new
            size += abs(term)
            rounding += _rounding_of(rows.value[k], x[rows.column[k]])
    return total + lost, size, rounding


@kernel
def meets_rows(rows: ExactRows, x: Array) -> bool:
    for i in range(len(rows.lower)):
        for sign, bound in ((1.0, rows.lower[i]), (-1.0, rows.upper[i])):
            if abs(bound) < np.inf:
                left, size, rounding = _left_over(rows, i, bound, x)
                if sign * left > min(TYPING_ERROR * size, rows.most_missed[i]) + rounding:
                    return False
    return True


@kernel
def move_bounds(rows: ExactRows, x: Array, lower: Array, upper: Array) -> None:
    """Fill in the rows' bounds, less what x takes of them."""
    for i in range(len(rows.lower)):
        for bound, moved in ((rows.lower[i], lower), (rows.upper[i], upper)):
            moved[i] = bound
            if abs(bound) < np.inf:
                left, _, rounding = _left_over(rows, i, bound, x)
                moved[i] = left if abs(left) > rounding else 0.0


MEETS_ROWS = Entry(meets_rows)
MOVE_BOUNDS = Entry(move_bounds)


def seconds_uncompiled(rows: ExactRows) -> float:
    return 3e-6 * (len(rows.lower) + len(rows.value))
