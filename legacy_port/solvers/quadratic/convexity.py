"""Tests that a Hessian is convex, and mends one that only rounding has spoilt."""

from collections.abc import Iterator
from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.quadratic.problem import QuadraticProgram

# The tableau is dense: this many rows and columns together take half a gigabyte.
MAX_SIZE = 8_000
# With a unit diagonal, an eigenvalue this far below zero is not worth a word.
_FLAT = 1e-9
# The relative error of a few operations in float32.
_SINGLE_PRECISION = 2.0**-22
# Numbers with fewer decimals than this are taken to be exact.
_FEWEST_DECIMALS, _MOST_DECIMALS = 6, 15
# The shares of the possible rounding that are tried as a mend, after the whole of it.
_SMALLER_MENDS = (1 / 4, 1 / 16, 1 / 64)
_BLOCK = 256
_MOST_FOR_EIGENVALUES = 1000


class Convex(NamedTuple):
    """The program to solve, with a warning if its Hessian is not quite the one given."""

    program: QuadraticProgram
    warnings: tuple[str, ...] = ()


def made_convex(qp: QuadraticProgram, budget: Budget) -> Convex:
    """Refuse a program that is too large, not symmetric, or curved the wrong way."""
    lp, hessian = qp.linear, qp.hessian
    if sum(lp.shape) > MAX_SIZE:
        raise InputError(
            f"the program has {sum(lp.shape):,} rows and columns, and Lemke's dense tableau is "
            f"limited to {MAX_SIZE:,}"
        )
    sense = -1.0 if lp.maximize else 1.0
    column, value = hessian.column, sense * hessian.value
    if (column == hessian.row).all() and (value >= 0).all():
        return Convex(qp)
    is_used = np.diff(hessian.start) > 0
    is_used[hessian.row] = True
    used = np.flatnonzero(is_used)
    place = is_used.cumsum() - 1
    dense = np.zeros((len(used), len(used)))
    dense[place[hessian.row], place[column]] = value

    diagonal = np.abs(dense.diagonal())
    diagonal = np.where(diagonal > 0, diagonal, 1e-30 * np.abs(value).max() or 1.0)
    root = np.sqrt(diagonal)
    is_symmetric = _worst_skew(dense, _FLAT * root, root, budget) is None
    if is_symmetric and _is_definite(dense, _FLAT * diagonal, budget):
        return Convex(qp)

    possible = _FLAT * diagonal + _possible_rounding(dense, root, budget)
    if skewed := _worst_skew(dense, np.sqrt(2 * possible), np.sqrt(2 * possible), budget):
        first, second = (lp.column_name(used[k]) for k in skewed)
        raise InputError(f"the Hessian is not symmetric in columns {first} and {second}")
    dense = 0.5 * (dense + dense.T)
    # Rounding never turns a square negative.
    if (dense.diagonal() < 0).any() or not _is_definite(dense, possible, budget):
        raise _refusal(qp, dense, used)

    mend = possible
    for share in _SMALLER_MENDS:
        if not _is_definite(dense, share * possible, budget):
            break
        mend = share * possible
    mended = np.zeros((hessian.rows, hessian.rows))
    mended[np.ix_(used, used)] = sense * (dense + np.diag(mend))
    shape = "concave" if lp.maximize else "convex"
    warning = (
        f"the Hessian is {shape if is_symmetric else f'symmetric and {shape}'} but for rounding, "
        f"so it was solved with its diagonal moved by at most {mend.max():.1e}; the objective "
        "is that of the Hessian as given"
    )
    return Convex(replace(qp, hessian=mended), (warning,))


def _blocks(size: int, budget: Budget) -> Iterator[slice]:
    """Runs of rows. The clock is read between them, since the whole can take many seconds."""
    for first in range(0, size, _BLOCK):
        if size > _BLOCK:
            budget.check_time()
        yield slice(first, min(first + _BLOCK, size))


def _worst_skew(dense: Array, left: Array, right: Array, budget: Budget) -> tuple[int, int] | None:
    """A place (i, j) that differs from (j, i) by more than ``left[i] * right[j]``, if any."""
    for rows in _blocks(len(dense), budget):
        excess = np.abs(dense[rows] - dense[:, rows].T) - np.outer(left[rows], right)
        if excess.max() > 0:
            i, j = divmod(int(excess.argmax()), len(dense))
            return rows.start + i, j
    return None


@np.errstate(all="ignore")
def _is_definite(dense: Array, added: Array, budget: Budget) -> bool:
    """Whether Cholesky's factorisation goes through, with this added to the diagonal."""
    factor = np.zeros(dense.shape)
    for block in _blocks(len(dense), budget):
        first, width = block.start, block.stop - block.start
        panel = dense[first:, block] - factor[first:, :first] @ factor[block, :first].T
        try:
            corner = np.linalg.cholesky(panel[:width] + np.diag(added[block]))
            if block.stop < len(dense):
                factor[block.stop :, block] = np.linalg.solve(corner, panel[width:].T).T
        except np.linalg.LinAlgError:
            return False
        if not np.isfinite(corner).all():
            return False
    return True


def _possible_rounding(dense: Array, root: Array, budget: Budget) -> Array:
    """For each row, an addition to the diagonal that outweighs the rounding of its entries."""
    counts = np.count_nonzero(dense, axis=1)
    relative: Array = _SINGLE_PRECISION * counts * root**2
    largest = max(dense.max(), -dense.min())
    with np.errstate(over="ignore"):
        is_single = bool((dense.astype(np.float32) == dense).all())
    for decimals in range(_MOST_DECIMALS + 1):
        last_place = 10.0**-decimals
        blocks = _blocks(len(dense), budget)
        if all(_has_decimals(dense[rows], decimals, is_single) for rows in blocks):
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


def _refusal(qp: QuadraticProgram, dense: Array, used: Array) -> InputError:
    lp = qp.linear
    cause = "curves the wrong way in some direction"
    if len(dense) <= _MOST_FOR_EIGENVALUES:
        values, vectors = np.linalg.eigh(dense)
        name = lp.column_name(used[np.abs(vectors[:, 0]).argmax()])
        worst = -values[0] if lp.maximize else values[0]
        cause = f"has an eigenvalue of {worst:.3g}, mostly along column {name}"
    return InputError(
        f"the problem is non-convex: its Hessian {cause}, and "
        f"the method needs a {'concave' if lp.maximize else 'convex'} objective"
    )
