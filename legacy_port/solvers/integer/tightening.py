"""Shrinks a big M to what its row needs, which leaves the same integer points.

In ``x <= M y``, an LP meets the row with a y so small that it looks like 0. If x can be at most
u, the row ``x <= u y`` says the same of whole values of y, and the LP cannot cheat.

A row's *lack* is how far it is missed when all its terms are at their worst. A lack that is in
doubt is none: with y at most 3, ``0.1 y <= 0.3`` lacks 6e-17 in binary, and rules nothing out.
"""

from dataclasses import replace
from math import fsum, inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.allowance import STORAGE_ERROR, doubt, inexact_sizes
from legacy_port.solvers.integer.cuts.rows import Cut
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.matrix import SparseColumns
from legacy_port.solvers.simplex.problem import LinearProgram

# A coefficient is big if it is this many times what it needs to be.
_BIG = 1e3
_PASSES = 3
# A coefficient that was shrunk below this would only spoil its row's scaling.
_LEAST_LACK = 1e-4
# An implied bound is widened by this share of the terms that gave it.
_SAFETY = 1e-13


def least_terms(values: Array, lower: Array, upper: Array) -> Array:
    """The least that each coefficient times its column can be."""
    terms: Array = values * np.where(values > 0, lower, np.where(values < 0, upper, 0.0))
    return terms


def activity_range(matrix: SparseColumns, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The least and the most that each row can be, within the columns' bounds."""
    bounds = lower[matrix.column], upper[matrix.column]
    least = np.bincount(matrix.row, least_terms(matrix.value, *bounds), matrix.rows)
    most = -np.bincount(matrix.row, least_terms(-matrix.value, *bounds), matrix.rows)
    return least, most


@np.errstate(over="ignore")
def implied_bounds(lp: LinearProgram) -> tuple[Array, Array]:
    """No column can take more of a row's bound than the others leave when they take least."""
    lower, upper = lp.lower.copy(), lp.upper.copy()
    row, column, rows = lp.matrix.row, lp.matrix.column, lp.matrix.rows
    sides = ((lp.matrix.value, lp.row_upper), (-lp.matrix.value, -lp.row_lower))
    for value, limit in _PASSES * sides:
        terms = least_terms(value, lower[column], upper[column])
        is_open = np.isinf(terms)
        terms[is_open] = 0.0
        others_are_closed = np.bincount(row, is_open, rows)[row] == np.where(is_open, 1, 0)
        others = np.bincount(row, terms, rows)[row] - terms
        size = np.bincount(row, np.abs(terms), rows)[row] + np.abs(limit[row])
        room = limit[row] - others + _SAFETY * size
        for bounds, tighter, is_side in (
            (upper, np.minimum, value > 0),
            (lower, np.maximum, value < 0),
        ):
            at = np.flatnonzero(others_are_closed & is_side & np.isfinite(room))
            found = room[at] / value[at]
            is_usable = np.abs(found) < INFINITE_BOUND
            tighter.at(bounds, column[at[is_usable]], found[is_usable])
    return lower, upper


def tightened(cut: Cut, lower: Array, upper: Array, is_boxed_integer: Array) -> Cut:
    """One step of an integer need give no more than the row lacks with all its terms least.

    The bounds of integers must be whole. If nothing is big, the same cut comes back.
    """
    columns, values = cut.columns, cut.values
    terms = least_terms(values, lower[columns], upper[columns])
    is_big = is_boxed_integer[columns] & (np.abs(values) > _BIG * (cut.least - terms.sum()))
    if not is_big.any():
        return cut
    corner = np.where(values > 0, lower[columns], upper[columns])
    inexact = inexact_sizes(np.append(values, cut.least), np.append(corner, 1.0)).sum()
    lack = fsum([cut.least, *-terms])
    is_big &= np.abs(values) > _BIG * lack
    if lack <= doubt(inexact) or not is_big.any():
        return cut
    shrunk = np.where(is_big, np.sign(values) * lack, values)
    # The new row is too small to excuse the rounding of the old, so it is eased by that.
    easing = STORAGE_ERROR * inexact
    least = fsum([cut.least, -easing, *-terms[is_big], *(shrunk[is_big] * corner[is_big])])
    return Cut(columns, shrunk, least)


def with_tightened_rows(lp: LinearProgram, is_integer: Array, budget: Budget) -> LinearProgram:
    """Tighten each row that has one bound. If nothing is big, the same program comes back."""
    matrix = lp.matrix
    lower, upper = implied_bounds(lp)
    lower[is_integer], upper[is_integer] = lp.lower[is_integer], lp.upper[is_integer]
    is_boxed_integer = is_integer & np.isfinite(lp.upper - lp.lower)

    least, most = activity_range(matrix, lower, upper)
    has_lower, has_upper = np.isfinite(lp.row_lower), np.isfinite(lp.row_upper)
    lack = np.full(matrix.rows, inf)
    for is_side, need, worst in (
        (has_lower & ~has_upper, lp.row_lower, least),
        (has_upper & ~has_lower, -lp.row_upper, -most),
    ):
        lack[is_side] = need[is_side] - worst[is_side]
    column = matrix.column
    lack[lack <= doubt(0.0)] = inf
    is_big = is_boxed_integer[column] & (np.abs(matrix.value) > _BIG * lack[matrix.row])
    if not is_big.any():
        return lp

    tight = replace(lp)
    by_row = np.argsort(matrix.row, kind="stable")
    start = np.searchsorted(matrix.row[by_row], np.arange(matrix.rows + 1))
    for i in np.unique(matrix.row[is_big]).tolist():
        if budget.time_is_up():
            break
        entries = by_row[start[i] : start[i + 1]]
        sign, bounds = (1.0, tight.row_lower) if has_lower[i] else (-1.0, tight.row_upper)
        row = Cut(column[entries], sign * matrix.value[entries], sign * bounds[i])
        row = tightened(row, lower, upper, is_boxed_integer)
        tight.matrix.value[entries] = sign * row.values
        bounds[i] = sign * row.least
    return tight


def with_smaller_coefficients(
    lp: LinearProgram, lower: Array, upper: Array, is_integer: Array
) -> LinearProgram:
    """Shrink every coefficient that is more than its row needs, within these implied bounds.

    It is `tightened` for all rows at once, in plain sums, so it suits only ordinary numbers.
    """
    matrix, row, column = lp.matrix, lp.matrix.row, lp.matrix.column
    has_lower, has_upper = np.isfinite(lp.row_lower), np.isfinite(lp.row_upper)
    # Each row with one bound is turned so that it reads ``values @ x >= least``.
    sign = np.where(has_lower, 1.0, -1.0)
    least = np.where(has_lower, lp.row_lower, -lp.row_upper)
    values = sign[row] * matrix.value
    terms = least_terms(values, lower[column], upper[column])
    with np.errstate(invalid="ignore"):
        lack = least - np.bincount(row, terms, matrix.rows)
    corner = np.where(values > 0, lower[column], upper[column])
    inexact = np.bincount(row, inexact_sizes(values, corner), matrix.rows) + inexact_sizes(least, 1)
    can_shrink = (has_lower != has_upper) & (lack > np.maximum(doubt(inexact), _LEAST_LACK))
    is_big = is_integer[column] & can_shrink[row] & (np.abs(values) > (1 + _LEAST_LACK) * lack[row])
    shrunk = np.where(is_big, np.copysign(lack[row], values), values)
    moves = np.bincount(row[is_big], (shrunk - values)[is_big] * corner[is_big], matrix.rows)
    has_shrunk = np.bincount(row[is_big], minlength=matrix.rows) > 0
    moves = moves - np.where(has_shrunk, STORAGE_ERROR * inexact, 0.0)
    return replace(
        lp,
        matrix=matrix._replace(value=sign[row] * shrunk),
        row_lower=lp.row_lower + moves,
        row_upper=lp.row_upper - moves,
    )
