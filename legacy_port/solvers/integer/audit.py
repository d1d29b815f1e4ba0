"""The check of an integer point, on the user's own numbers and with none of the solvers' code.

It states the rule of `solvers.allowance` again, in code and constants of its own.
"""

from enum import StrEnum
from itertools import pairwise
from math import fsum, inf, ulp
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.vectors import with_infinities

TOLERANCE = 1e-6
# A row's other terms excuse a miss only up to this size.
_MOST_EXCUSED = 100.0


class Opinion(StrEnum):
    """What an exact search says of a verdict of optimal or infeasible."""

    AGREES = "agrees"
    DISAGREES = "disagrees"
    OUT_OF_REACH = "out_of_reach"


class IntegerAudit(NamedTuple):
    """The point is checked apart from the solver, and `checked` says in words what else was.

    Unless the `second_opinion` agrees, only the search vouches for the `gap`, or for infeasibility.
    """

    passed: bool
    primal_residual: float | None = None
    integrality_residual: float | None = None
    gap: float | None = None
    second_opinion: str | None = None
    checked: str | None = None


def audit_point(
    lp: LinearProgram, x: Array, fun: float | None, bound: float | None, may_have_gap: bool = False
) -> tuple[Array, IntegerAudit]:
    """Return the rows' activities, and the audit. Integers must be exactly whole."""
    is_integer = np.isin(np.arange(len(x)), lp.integer_columns)
    if not np.isfinite(x).all():
        return np.full(lp.shape[0], np.nan), IntegerAudit(False, inf)
    fraction = float(np.abs(x - x.round())[is_integer].max(initial=0.0))
    # A column's unit is 1, unless it is continuous and all such are smaller.
    unit = np.where(is_integer, 1.0, min(1.0, np.abs(x[~is_integer]).max(initial=0.0)) or 1.0)
    outside = np.maximum(with_infinities(lp.lower) - x, x - with_infinities(lp.upper)) / unit
    # An integer's bound is stored in binary too.
    outside -= np.where(is_integer, np.minimum(2 * ulp(1) * np.abs(x), 1e-3), 0.0)
    activity, row_residuals, pure_rows_hold = _check_rows(lp, x, is_integer, unit)
    residual = float(max(outside.max(initial=0.0), row_residuals.max(initial=0.0))) + 0.0
    gap = None if fun is None or bound is None else abs(fun - bound) / max(abs(fun), 1.0)
    is_closed = may_have_gap or gap is None or gap <= TOLERANCE
    passed = fraction == 0 and pure_rows_hold and residual <= TOLERANCE and is_closed
    return activity, IntegerAudit(passed, residual, fraction, gap)


def _check_rows(
    lp: LinearProgram, x: Array, is_integer: Array, unit: Array
) -> tuple[Array, Array, bool]:
    """Sum each row exactly. Return the sums, and each miss as a share of the row's other terms.

    Only what is past the rule's allowance is a miss. Last comes whether the rows of integers hold.
    """
    start, column, value, _ = lp.matrix.transposed()
    terms = value * x[column]
    listed = terms.tolist()
    activity = np.array([fsum(listed[first:stop]) for first, stop in pairwise(start.tolist())])
    residuals = np.zeros(len(activity))
    pure_rows_hold = True
    for sign, bounds in (
        (1.0, with_infinities(lp.row_lower)),
        (-1.0, with_infinities(lp.row_upper)),
    ):
        for i in np.flatnonzero(sign * activity <= sign * bounds).tolist():
            entries = slice(start[i], start[i + 1])
            miss = sign * fsum([bounds[i], *-terms[entries]])
            if miss > 0:
                in_row = column[entries]
                is_whole = is_integer[in_row]
                miss -= _allowed(value[entries][is_whole], x[in_row][is_whole], float(bounds[i]))
                # An LP has solved for the other terms, with rounding of its own.
                miss -= 1e-13 * float(np.abs(terms[entries][~is_whole]).sum())
                if miss > 0 and not value[entries][~is_whole].any():
                    pure_rows_hold = False
                step = np.abs(value[entries] * unit[in_row]).max(initial=0.0) or 1.0
                others = np.sort(np.abs(terms[entries]))[:-1].sum()
                scale = min(step, 1.0) + min(others, _MOST_EXCUSED)
                residuals[i] = max(residuals[i], miss / scale)
    return activity, residuals, pure_rows_hold


def _allowed(entries: Array, counts: Array, bound: float) -> float:
    """The rule's allowance, for decimals that were cut short and for those stored in binary."""
    numbers = np.append(entries, bound)
    sizes = np.abs(numbers * np.append(counts, 1.0))
    smallest = np.abs(entries[entries != 0]).min(initial=inf)
    is_inexact = (numbers % 1 != 0) | (sizes >= 2**53)
    return float(
        min(1e-9 * sizes.sum(), 1e-7, 1e-3 * smallest) + 2 * ulp(1) * sizes[is_inexact].sum()
    )
