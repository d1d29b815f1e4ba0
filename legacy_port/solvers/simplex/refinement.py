"""Iterative refinement: solve again for the errors of an answer, magnified until they show.

The simplex method takes a miss below its tolerance for none, even if that miss is worth much. So
move the origin to the answer x, and magnify by z, which is about 1 over the largest error. The
correction d = z (x' - x) is the optimum of the same program with the bounds z (l - x) and
z (u - x), and the last basis is a good start for it.
"""

from math import frexp, fsum, inf, ldexp
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.phases import Outputs
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC, FIXED

_SMALLEST_ERROR = 1e-100


class Magnified(NamedTuple):
    """The `program` of the correction to the `origin`."""

    program: Arrays
    origin: Array
    zoom: float


def _lost_in_sums(sums: Array, terms: Array, rows: Array) -> Array:
    """By how much the exact sum of each row's terms exceeds the rounded one."""
    parts = [[-total] for total in sums.tolist()]
    for row, term in zip(rows.tolist(), terms.tolist(), strict=True):
        parts[row].append(term)
    return np.array([fsum(part) for part in parts])


def magnified(lp: Arrays, answer: Outputs, widening: float) -> Magnified:
    """Each row is widened by a share of its terms. ``answer.x`` must have the rows' sums."""
    x, columns = answer.x, len(lp.cost)
    terms = lp.value * np.repeat(x[:columns], np.diff(lp.start))
    lost = np.append(np.zeros(columns), _lost_in_sums(x[columns:], terms, lp.row))
    room = widening * np.bincount(columns + lp.row, np.abs(terms), len(x))
    lower = np.where(lp.lower > -INFINITE_BOUND, lp.lower - x - lost - room, -inf)
    upper = np.where(lp.upper < INFINITE_BOUND, lp.upper - x - lost + room, inf)
    # A variable is in error if it is outside its bounds, or off the one on which it should rest.
    errors = np.maximum(lower, -upper)
    errors = np.where(answer.side == AT_LOWER, np.abs(lower), errors)
    errors = np.where(answer.side == AT_UPPER, np.abs(upper), errors)
    largest = errors.max(initial=0.0) or 1.0
    zoom = ldexp(1.0, -frexp(max(largest, _SMALLEST_ERROR))[1])
    return Magnified(lp._replace(lower=zoom * lower, upper=zoom * upper), x, zoom)


def apply_correction(lp: Arrays, near: Magnified, found: Outputs) -> None:
    """Turn the answer of the magnified program into one of `lp`. Prices and rays are the same."""
    found.x[:] = (near.origin + found.x / near.zoom).clip(lp.lower, lp.upper)
    found.side[(lp.lower == lp.upper) & (found.side != BASIC)] = FIXED
