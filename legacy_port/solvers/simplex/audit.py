"""Verdicts on a program and on an answer, from the checks in `certificates`.

An optimum must meet every bound and row (`primal_residual`), have no reduced cost that shows a gain
toward a missing bound (`dual_residual`), and reach the bound that its duals prove (`duality_gap`).
Each test computes sums. One whose terms have the total size s may be wrong by

    1e-6 (f + min(s, 100)) + 1e-13 s

so even a term of 1e12 cannot hide a miss of one unit. The floor f is 1, or if that is less, a
thousandth of the largest size that the sum could have. So tiny units are held to their own scale.

A residual that small can still be worth much: at a cost of 1e12, a row that is missed by 1e-12
saves a whole unit. So the audit also makes a high estimate of what the residuals are worth, and
fails the answer if that is over 1e-6 of the objective's terms.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.errors import InputError
from legacy_port.solvers.simplex import certificates
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.certificates import SCRATCH_ROWS, DualBound
from legacy_port.solvers.simplex.problem import LinearProgram

if TYPE_CHECKING:
    from legacy_port.solvers.simplex.solve import LpResult

TOLERANCE = 1e-6
_CLEAN = 1e-8
# A proof of infeasibility or unboundedness must clear zero by this share of its terms.
_LEAST_MARGIN = 1e-13
# The sums that such a proof needs to be zero may be this share of their own terms.
_PROOF_TOLERANCE = 1e-9
# A proof is tried as it is, and then without the weights that are these shares of its largest.
_NOISE_LEVELS = (0.0, 1e-14, 1e-12, 1e-10, 1e-8)

FIND_FAULT = Entry(certificates.find_fault)
CHECK_POINT = Entry(certificates.check_point)
CHECK_OPTIMUM = Entry(certificates.check_optimum, compile_seconds=1.5)
WORTH_OF_MISSES = Entry(certificates.worth_of_misses)
WORTH_OF_GAINS = Entry(certificates.worth_of_gains)
DUAL_BOUND = Entry(certificates.dual_bound)
CHECK_RAY = Entry(certificates.check_ray)

_FAULTS = {
    certificates.BAD_STARTS: "the matrix's column starts do not fit its entries",
    certificates.BAD_ROW: "in the matrix, an entry's row is repeated or does not exist",
    certificates.BAD_ENTRY: "an entry of the matrix is NaN, or past 1e100",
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
        worst = max(self.primal_residual or 0.0, self.dual_residual or 0.0, self.duality_gap or 0.0)
        return self.passed and worst <= _CLEAN


def _seconds_uncompiled(lp: Arrays) -> float:
    return 1e-6 * (len(lp.lower) + len(lp.value))


def _fault_of(lp: Arrays) -> tuple[int, int]:
    rows = len(lp.lower) - len(lp.cost)
    return FIND_FAULT.for_work(_seconds_uncompiled(lp))(lp, np.zeros(rows, np.int64))


def is_sound(lp: Arrays) -> bool:
    """Whether `check_program` would have nothing to say."""
    return _fault_of(lp)[0] == certificates.SOUND


def check_program(lp: LinearProgram, arrays: Arrays) -> str:
    """Refuse nonsense. Return a message if two bounds cross, which makes it infeasible."""
    columns = len(lp.cost)
    fault, j = _fault_of(arrays)
    if fault == certificates.SOUND:
        return ""
    if fault == certificates.BAD_STARTS:
        raise InputError(_FAULTS[fault])
    place = f"column {lp.column_name(j)}" if j < columns else f"row {lp.row_name(j - columns)}"
    if fault == certificates.BAD_BOUND:
        side = "upper" if arrays.lower[j] < INFINITE_BOUND else "lower"
        field = side if j < columns else f"row_{side}"
        raise InputError(f"{place}: {_FAULTS[fault]} (in {field})")
    if fault != certificates.CROSSED_BOUNDS:
        raise InputError(f"{place}: {_FAULTS[fault]}")
    return (
        f"infeasible: {place} has a lower bound of {arrays.lower[j]:g}, "
        f"above its upper bound of {arrays.upper[j]:g}"
    )


def bound_from_prices(
    lp: Arrays, row_prices: Array, cost_weight: float, x: Array
) -> tuple[DualBound, Array]:
    """Weak duality. Return the bound, and the prices of the columns and the rows that give it."""
    prices = np.concatenate((x, row_prices))
    point = np.concatenate((x, row_prices))
    return DUAL_BOUND.for_work(_seconds_uncompiled(lp))(lp, prices, cost_weight, point), prices


def proven_bound(lp: LinearProgram, result: "LpResult", leeway: float = 0.0) -> tuple[float, Array]:
    """The `safe_bound` that a minimum's duals prove, however inexact, and their reduced costs."""
    bound, prices = bound_from_prices(lp.arrays(), result.duals, 1.0, result.x)
    least = certificates.safe_bound(bound, (result.fun or 0.0) - lp.constant, leeway)
    return float(least + lp.constant), prices[: len(result.x)]


def audit_answer(
    lp: Arrays, status: str, x: Array, prices: Array, ray: Array
) -> tuple[float, LpAudit]:
    """Return the objective and the audit. Row activities are recomputed, and `ray` is tidied."""
    seconds = _seconds_uncompiled(lp)
    scratch = np.empty((SCRATCH_ROWS, len(x)))
    if status == "optimal":
        check = CHECK_OPTIMUM.for_work(seconds)
        objective, primal, dual, gap = map(float, check(lp, x, prices, scratch))
        if 0.0 < primal <= TOLERANCE:
            primal = _weighed(primal, WORTH_OF_MISSES.for_work(seconds)(lp, x, scratch))
        if 0.0 < dual <= TOLERANCE:
            dual = _weighed(dual, WORTH_OF_GAINS.for_work(seconds)(lp, x, scratch))
        passed = primal <= TOLERANCE and dual <= TOLERANCE and gap <= TOLERANCE
        return objective, LpAudit(passed, primal, dual, gap)
    objective, primal = map(float, CHECK_POINT.for_work(seconds)(lp, x, scratch))
    if status == "limit":
        return objective, LpAudit(False, primal)
    audit = _audit_certificate(lp, status, x, ray, scratch)
    if status == "unbounded":
        audit = audit._replace(passed=audit.passed and primal <= TOLERANCE, primal_residual=primal)
    return objective, audit


def _weighed(residual: float, worth: float) -> float:
    """A small residual fails if it is worth much. A worth that passes is too rough to report."""
    return residual if worth <= TOLERANCE else float(worth)


def _audit_certificate(lp: Arrays, status: str, x: Array, ray: Array, scratch: Array) -> LpAudit:
    """No absolute tolerance enters, so neither tiny nor huge coefficients can fake a proof."""
    seconds = _seconds_uncompiled(lp)
    columns = len(lp.cost)
    weights = ray[columns:] if status == "infeasible" else ray[:columns]
    if not np.isfinite(weights).all():
        return LpAudit(False)
    weights /= np.abs(weights).max(initial=0.0) or 1.0
    for noise in _NOISE_LEVELS:
        weights[np.abs(weights) <= noise] = 0.0
        if status == "infeasible":
            # With no cost, a lower bound above zero is a contradiction (Farkas).
            bound = DUAL_BOUND.for_work(seconds)(lp, ray, 0.0, x)
            margin = bound.value / bound.size if bound.size else 0.0
            residual = bound.share
        else:
            margin, residual = CHECK_RAY.for_work(seconds)(lp, ray, scratch)
        passed = bool(residual <= _PROOF_TOLERANCE and margin > _LEAST_MARGIN)
        if passed:
            break
    return LpAudit(passed, certificate_residual=float(residual), certificate_margin=float(margin))
