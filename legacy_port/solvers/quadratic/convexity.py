"""Tests that a Hessian is convex, and mends one that only rounding has spoilt."""

from collections.abc import Callable
from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.quadratic.cholesky import Cholesky
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.matrix import SparseColumns

# With a unit diagonal, an eigenvalue this far below zero is not worth a word.
_FLAT = 1e-9
# The relative error of a few operations in float32.
_SINGLE_PRECISION = 2.0**-22
# Numbers with fewer decimals than this are taken to be exact.
_FEWEST_DECIMALS, _MOST_DECIMALS = 6, 15
# The shares of the possible rounding that are tried as a mend, after the whole of it.
_SMALLER_MENDS = (1 / 4, 1 / 16, 1 / 64)
# So few columns are tested as a full array, which needs no compiler.
_MOST_FOR_ARRAY = 300
_MOST_FOR_EIGENVALUES = 1000


class Convex(NamedTuple):
    """The program to solve, with a warning if its Hessian is not quite the one given."""

    program: QuadraticProgram
    warnings: tuple[str, ...] = ()


def made_convex(qp: QuadraticProgram, budget: Budget) -> Convex:
    """Refuse a program that is not symmetric, or is curved the wrong way."""
    lp, hessian = qp.linear, qp.hessian
    sense = -1.0 if lp.maximize else 1.0
    column, value = hessian.column, sense * hessian.value
    if (column == hessian.row).all() and (value >= 0).all():
        return Convex(qp)
    is_used = np.diff(hessian.start) > 0
    is_used[hessian.row] = True
    used = np.flatnonzero(is_used)
    row = hessian.row
    if len(used) < hessian.rows:
        place = is_used.cumsum() - 1
        row, column = place[row], place[column]
    q = SparseColumns(np.append(hessian.start[used], len(row)), row, value, len(used))

    if _is_plainly_definite(q):
        return Convex(qp)
    squares = np.abs(diagonal(q))
    squares = np.where(squares > 0, squares, 1e-30 * np.abs(value).max() or 1.0)
    root = np.sqrt(squares)
    skew = np.abs(value - _mirror_images(q))
    is_symmetric = (skew <= _FLAT * root[row] * root[column]).all()
    if is_symmetric and _definiteness_test(q, budget)(_FLAT * squares):
        return Convex(qp)

    possible = _FLAT * squares + _possible_rounding(q, squares)
    excess = skew - 2 * np.sqrt(possible[row]) * np.sqrt(possible[column])
    if excess.max() > 0:
        places = sorted((row[excess.argmax()], column[excess.argmax()]))
        first, second = (lp.column_name(used[k]) for k in places)
        raise InputError(f"the Hessian is not symmetric in columns {first} and {second}")
    q = _symmetric_part(q)
    is_definite_with = _definiteness_test(q, budget)
    # Rounding never turns a square negative.
    if (diagonal(q) < 0).any() or not is_definite_with(possible):
        raise _refusal(qp, q, used)

    mend = np.zeros(hessian.rows)
    mend[used] = possible
    for share in _SMALLER_MENDS:
        if not is_definite_with(share * possible):
            break
        mend[used] = share * possible
    mended = plus_diagonal(_symmetric_part(hessian), sense * mend)
    shape = "concave" if lp.maximize else "convex"
    warning = (
        f"the Hessian is {shape if is_symmetric else f'symmetric and {shape}'} but for rounding, "
        f"so it was solved with its diagonal moved by at most {mend.max():.1e}; the objective "
        "is that of the Hessian as given"
    )
    return Convex(replace(qp, hessian=mended), (warning,))


def _is_plainly_definite(q: SparseColumns) -> bool:
    """A quick test for the usual small Hessian, which is symmetric to the last bit."""
    if q.rows > _MOST_FOR_ARRAY:
        return False
    array = _as_array(q)
    is_symmetric = bool((array == array.T).all())
    array.flat[:: q.rows + 1] *= 1 + _FLAT
    return is_symmetric and _has_cholesky_factor(array)


def _has_cholesky_factor(array: Array) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(array)).all())
    except np.linalg.LinAlgError:
        return False


def diagonal(q: SparseColumns) -> Array:
    return np.bincount(q.row, np.where(q.row == q.column, q.value, 0.0), q.rows)


def plus_diagonal(q: SparseColumns, added: Array) -> SparseColumns:
    places = np.flatnonzero(added)
    row, column = np.append(q.row, places), np.append(q.column, places)
    return q.from_entries(row, column, np.append(q.value, added[places]), (q.rows, q.rows))


def _symmetric_part(q: SparseColumns) -> SparseColumns:
    row, column = np.append(q.row, q.column), np.append(q.column, q.row)
    return q.from_entries(row, column, np.tile(0.5 * q.value, 2), (q.rows, q.rows))


def _mirror_images(q: SparseColumns) -> Array:
    """For each entry (i, j), the entry (j, i)."""
    column = q.column
    places, wanted = column * q.rows + q.row, q.row * q.rows + column
    order = places.argsort(kind="stable")
    found = order[np.minimum(places[order].searchsorted(wanted), len(places) - 1)]
    return np.where(places[found] == wanted, q.value[found], 0.0)


def _as_array(q: SparseColumns) -> Array:
    array = np.zeros((q.rows, q.rows))
    array[q.row, q.column] = q.value
    return array


def _definiteness_test(q: SparseColumns, budget: Budget) -> Callable[[Array], bool]:
    """Tells whether Cholesky's factorisation goes through, with something added to the diagonal."""
    if q.rows <= _MOST_FOR_ARRAY:
        return lambda added: _has_cholesky_factor(_as_array(q) + np.diag(added))
    cholesky, own = Cholesky(q, budget), diagonal(q)
    return lambda added: bool((own + added > 0).all()) and cholesky.factorise(own + added)


def _possible_rounding(q: SparseColumns, squares: Array) -> Array:
    """For each row, an addition to the diagonal that outweighs the rounding of its entries."""
    counts = np.bincount(q.row[q.value != 0], minlength=q.rows)
    relative: Array = _SINGLE_PRECISION * counts * squares
    largest = np.abs(q.value).max()
    with np.errstate(over="ignore"):
        is_single = bool((q.value.astype(np.float32) == q.value).all())
    for decimals in range(_MOST_DECIMALS + 1):
        last_place = 10.0**-decimals
        if _has_decimals(q.value, decimals, is_single):
            if decimals < _FEWEST_DECIMALS or largest < 100 * last_place:
                break
            # An entry that was rounded to zero has an error too, so the fullest row sets the count.
            most = int(counts.max())
            # The coarsest place is granted only its likely error, and finer ones their worst.
            errors = sqrt(most) if decimals == _FEWEST_DECIMALS else 0.5 * most + 0.5
            # Decimals that were then stored in float32 have been rounded twice.
            absolute = errors * last_place
            return relative + absolute if is_single else np.maximum(relative, absolute)
    return relative


def _has_decimals(values: Array, decimals: int, is_single: bool) -> bool:
    """Whether they are whole in that place, as nearly as their kind of float can be."""
    precision = 2.0**-24 if is_single else 1e-15
    shifted = values * 10.0**decimals
    return bool((np.abs(shifted - shifted.round()) <= precision * np.abs(shifted)).all())


def _refusal(qp: QuadraticProgram, q: SparseColumns, used: Array) -> InputError:
    lp = qp.linear
    cause = "curves the wrong way in some direction"
    if q.rows <= _MOST_FOR_EIGENVALUES:
        values, vectors = np.linalg.eigh(_as_array(q))
        name = lp.column_name(used[np.abs(vectors[:, 0]).argmax()])
        worst = -values[0] if lp.maximize else values[0]
        cause = f"has an eigenvalue of {worst:.3g}, mostly along column {name}"
    return InputError(
        f"the problem is non-convex: its Hessian {cause}, and "
        f"the method needs a {'concave' if lp.maximize else 'convex'} objective"
    )
