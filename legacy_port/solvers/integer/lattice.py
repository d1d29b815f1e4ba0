"""A change of variables that lets a search over unbounded integers end.

Branching on b and c never shows that ``7 b - 7 c + 2 a = 3`` has no point with a from 0 to 4: the
LP slides along b = c for ever. With u = b - c in the place of b, the equation is ``7 u + 2 a = 3``,
in which u is bounded.

In general ``x = V z``, where V and its inverse are both whole, so whole x and whole z match one to
one. V comes from Euclid's algorithm on the columns. It leaves the equations triangular in z, as in
Hermite's normal form. Any such V keeps the optimum, so its choice affects only the speed.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.exact.numbers import fraction_of
from legacy_port.solvers.integer.problem import integer_mask
from legacy_port.solvers.integer.tightening import implied_bounds
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

# A column is *wide* if its range is more than this: too long to walk one unit at a time.
_WIDE = 1e4
_MOST_WIDE_COLUMNS, _MOST_ROWS = 60, 200
# A larger entry of V would magnify the LP's errors into whole units.
_LARGEST_MULTIPLE = 10**5

Line = list[Fraction]


class Changed(NamedTuple):
    """The program in z, which takes the places of x, and the way back from a whole z."""

    program: LinearProgram
    restore_point: Callable[[Array], Array]


def _exact(matrix: Array) -> list[Line]:
    return [[fraction_of(entry) for entry in row] for row in matrix.tolist()]


def _held_from_both_sides(rows: list[Line], lower: Array, upper: Array) -> list[Line]:
    """Equations first, and then ranges. Two parallel inequalities may make a range."""
    held_below: set[tuple[Fraction, ...]] = set()
    held_above: set[tuple[Fraction, ...]] = set()
    directions = []
    for i in np.argsort(upper - lower, kind="stable").tolist():
        first = next(entry for entry in rows[i] if entry)
        direction = tuple(entry / first for entry in rows[i])
        directions.append(direction)
        for limit, is_lower in ((lower[i], True), (upper[i], False)):
            if abs(limit) < inf:
                (held_below if is_lower == (first > 0) else held_above).add(direction)
    return [list(d) for d in dict.fromkeys(directions) if d in held_below and d in held_above]


def _without_continuous(rows: list[Line], integers: int) -> list[Line]:
    """Eliminate the columns after the integers. A row that defines one says nothing of divisors."""
    rows = list(rows)
    for j in range(integers, len(rows[0]) if rows else 0):
        if pivot := next((row for row in rows if row[j]), None):
            rows.remove(pivot)
            rows = [
                [a - row[j] / pivot[j] * b for a, b in zip(row, pivot, strict=True)] for row in rows
            ]
    return [row[:integers] for row in rows]


def triangular_basis(rows: list[Line], size: int) -> Array | None:
    """Return V, with which each row has at most one more column than those before it.

    None if its entries grow too large.
    """
    basis = np.eye(size, dtype=int).astype(object)
    unused = list(range(size))
    for row in rows:
        entries = np.array(row, object) @ basis
        while len(present := [j for j in unused if entries[j]]) > 1:
            smallest = min(present, key=lambda j: abs(entries[j]))
            for j in present:
                if j != smallest:
                    multiple = round(entries[j] / entries[smallest])
                    entries[j] -= multiple * entries[smallest]
                    basis[:, j] -= multiple * basis[:, smallest]
            if np.abs(basis).max() > _LARGEST_MULTIPLE:
                return None
        unused = [j for j in unused if j not in present]
    return basis


def with_changed_integers(lp: LinearProgram) -> Changed | None:
    """None if no equation or range ties wide integers together, or if there are too many."""
    is_integer = integer_mask(lp)
    if (is_integer & (lp.upper - lp.lower > _WIDE)).sum() < 2:
        return None
    lower, upper = implied_bounds(lp)
    is_wide = upper - lower > _WIDE
    integers = np.flatnonzero(is_wide & is_integer)
    wide = np.append(integers, np.flatnonzero(is_wide & ~is_integer))
    matrix = lp.matrix
    in_rows = np.unique(matrix.row[is_wide[matrix.column] & (matrix.value != 0)])
    if len(integers) < 2 or len(wide) > _MOST_WIDE_COLUMNS or len(in_rows) > _MOST_ROWS:
        return None
    part = matrix.part(np.isin(np.arange(matrix.rows), in_rows), is_wide).dense()
    rows = _exact(part[:, np.searchsorted(np.flatnonzero(is_wide), wide)])
    held = _held_from_both_sides(rows, lp.row_lower[in_rows], lp.row_upper[in_rows])
    basis = triangular_basis(_without_continuous(held, len(integers)), len(integers))
    if basis is None or np.count_nonzero(basis) == len(integers):
        return None

    def restore_point(z: Array) -> Array:
        x = z.copy()
        x[integers] = basis.astype(float) @ z[integers].round()
        return x

    block = [row[: len(integers)] for row in rows]
    return Changed(_substituted(lp, integers, in_rows, block, basis), restore_point)


def _substituted(
    lp: LinearProgram, columns: Array, rows: Array, block: list[Line], basis: Array
) -> LinearProgram:
    """`block` has these columns' entries in these rows. An x's bounds become a row if it changes.

    The products are exact, so that what cancels in decimals leaves a true zero.
    """
    matrix = lp.matrix
    is_changed = (basis != np.eye(len(columns))).any(axis=1)
    changed = columns[is_changed]
    needs_row = np.isfinite(lp.lower[changed]) | np.isfinite(lp.upper[changed])
    bounded = changed[needs_row]
    entries = np.vstack([np.array(block, object) @ basis, basis[is_changed][needs_row]])
    row_of = np.append(rows, matrix.rows + np.arange(len(bounded)))
    i, j = np.nonzero(entries)
    is_kept = ~np.isin(matrix.column, columns)
    cost, lower, upper = lp.cost.copy(), lp.lower.copy(), lp.upper.copy()
    cost[columns] = np.array(_exact(lp.cost[None, columns])[0], object) @ basis
    lower[changed], upper[changed] = -inf, inf
    return replace(
        lp,
        cost=cost,
        matrix=SparseColumns.from_entries(
            np.append(matrix.row[is_kept], row_of[i]),
            np.append(matrix.column[is_kept], columns[j]),
            np.append(matrix.value[is_kept], entries[i, j].astype(float)),
            (matrix.rows + len(bounded), len(cost)),
        ),
        row_lower=np.append(lp.row_lower, lp.lower[bounded]),
        row_upper=np.append(lp.row_upper, lp.upper[bounded]),
        lower=lower,
        upper=upper,
    )
