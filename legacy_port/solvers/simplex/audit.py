"""Verdicts on a program and on an answer, from the checks in `certificates`."""

from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import Entry
from legacy_port.errors import InputError
from legacy_port.solvers.simplex import certificates
from legacy_port.solvers.simplex.problem import Arrays, LinearProgram

TOLERANCE = 1e-6
_CLEAN = 1e-8
# A proof of infeasibility or unboundedness must clear zero by this share of its terms.
_LEAST_MARGIN = 1e-12

FIND_FAULT = Entry(certificates.find_fault)
CHECK_POINT = Entry(certificates.check_point)
CHECK_OPTIMUM = Entry(certificates.check_optimum)
DUAL_BOUND = Entry(certificates.dual_bound)
CHECK_RAY = Entry(certificates.check_ray)

_FAULTS = {
    certificates.BAD_STARTS: "the column starts do not fit the entries",
    certificates.BAD_ROW: "an entry's row is repeated or does not exist",
    certificates.BAD_ENTRY: "an entry is NaN, or not between 1e-100 and 1e100 in size",
    certificates.BAD_COST: "the cost is NaN, or past 1e100",
    certificates.BAD_BOUND: "a bound is NaN, or infinite on the wrong side",
}


class LpAudit(NamedTuple):
    """Relative residuals. Those that do not bear on the answer's status are None."""

    passed: bool
    primal_residual: float | None = None
    dual_residual: float | None = None
    duality_gap: float | None = None
    certificate_residual: float | None = None
    certificate_margin: float | None = None

    @property
    def is_clean(self) -> bool:
        """Whether it passed with so much to spare that solving on could gain nothing."""
        return self.passed and max(filter(None, self[1:5]), default=0.0) <= _CLEAN


def _seconds_uncompiled(lp: Arrays) -> float:
    return 1e-6 * (len(lp.lower) + len(lp.value))


def check_program(lp: LinearProgram, arrays: Arrays) -> str:
    """Refuse nonsense. Return a message if two bounds cross, which makes it infeasible."""
    rows, columns = lp.shape
    find_fault = FIND_FAULT.for_work(_seconds_uncompiled(arrays))
    fault, j = find_fault(arrays, np.zeros(rows, np.int64))
    if fault == certificates.SOUND:
        return ""
    place = f"column {lp.column_name(j)}" if j < columns else f"row {lp.row_name(j - columns)}"
    if fault != certificates.CROSSED_BOUNDS:
        raise InputError(f"{place}: {_FAULTS[fault]}")
    return (
        f"infeasible: {place} has a lower bound of {arrays.lower[j]:g}, "
        f"above its upper bound of {arrays.upper[j]:g}"
    )


def proven_shortfall(program: LinearProgram, certificate: Array, x: Array) -> float:
    """By how much the rows' sum, weighted by a Farkas certificate, must miss its bound."""
    lp = program.arrays()
    weights, point = np.append(np.zeros(len(x)), certificate), np.append(x, 0 * certificate)
    return float(DUAL_BOUND.for_work(_seconds_uncompiled(lp))(lp, weights, 0.0, point)[0])


def audit_answer(
    lp: Arrays, status: str, x: Array, prices: Array, ray: Array
) -> tuple[float, LpAudit]:
    """Return the objective and the audit. Row activities are recomputed, and `ray` is scaled."""
    seconds = _seconds_uncompiled(lp)
    scratch = np.empty(len(x))
    if status == "optimal":
        check = CHECK_OPTIMUM.for_work(seconds)
        objective, primal, dual, gap = map(float, check(lp, x, prices, scratch))
        passed = primal <= TOLERANCE and dual <= TOLERANCE and gap <= TOLERANCE
        return objective, LpAudit(passed, primal, dual, gap)
    objective, primal_residual = map(float, CHECK_POINT.for_work(seconds)(lp, x, scratch))
    if status == "limit":
        return objective, LpAudit(False, primal_residual)

    columns = len(lp.cost)
    given = ray[columns:] if status == "infeasible" else ray[:columns]
    given /= np.abs(given).max(initial=0.0) or 1.0
    if status == "infeasible":
        # With no cost, a lower bound above zero is a contradiction (Farkas).
        bound, size, residual = DUAL_BOUND.for_work(seconds)(lp, ray, 0.0, x)
        margin, at_point = bound / size if size else 0.0, None
    else:
        margin, residual = CHECK_RAY.for_work(seconds)(lp, ray, scratch)
        at_point = primal_residual
    passed = bool(margin > _LEAST_MARGIN and max(residual, at_point or 0.0) <= TOLERANCE)
    return objective, LpAudit(passed, at_point, None, None, float(residual), float(margin))
