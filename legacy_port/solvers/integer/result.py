"""What the integer solvers share: the check of a program, and the audited result."""

from dataclasses import dataclass, replace
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.simplex.audit import TOLERANCE, audit_answer, check_program
from legacy_port.solvers.simplex.problem import LinearProgram

_MESSAGES = {
    "optimal": "optimal: the search has ruled out every better integer point",
    "infeasible": "infeasible: the search has ruled out every integer point",
    "unbounded": "unbounded: there are integer points, and the objective improves without end",
}


class IntegerAudit(NamedTuple):
    """The point is checked apart from the solver. Only the search vouches for the `gap`."""

    passed: bool
    primal_residual: float | None = None
    integrality_residual: float | None = None
    gap: float | None = None


@dataclass(frozen=True, eq=False)
class IntegerResult:
    """At a limit, `x` and `fun` are the best so far, if any. No point is better than `bound`."""

    x: Array
    fun: float | None
    status: str
    message: str
    nit: int
    bound: float | None
    row_activity: Array
    audit: IntegerAudit
    trace: tuple[Any, ...]

    @property
    def success(self) -> bool:
        return self.status == "optimal" and self.audit.passed


def integer_mask(lp: LinearProgram) -> Array:
    mask = np.zeros(lp.shape[1], bool)
    for column in lp.integer_columns:
        if not 0 <= column < len(mask):
            raise InputError(f"integer_columns: found {column}, expected 0 to {len(mask) - 1}")
        mask[column] = True
    return mask


def as_minimum(lp: LinearProgram) -> LinearProgram:
    """The checked program as a minimum, with whole bounds on its integer columns."""
    check_program(lp, lp.arrays())
    is_integer, sense = integer_mask(lp), -1.0 if lp.maximize else 1.0
    return replace(
        lp,
        cost=sense * lp.cost,
        constant=sense * lp.constant,
        maximize=False,
        lower=np.where(is_integer, np.ceil(lp.lower - 1e-9) + 0.0, lp.lower),
        upper=np.where(is_integer, np.floor(lp.upper + 1e-9), lp.upper),
    )


def relative_gap(value: float, bound: float) -> float:
    return abs(value - bound) / max(abs(value), 1.0)


def audited_result(
    lp: LinearProgram,
    status: str,
    limit_message: str,
    x: Array | None,
    least: float,
    nit: int,
    trace: tuple[Any, ...] = (),
) -> IntegerResult:
    """`least` is the bound on the program as a minimum."""
    rows, columns = lp.shape
    point = np.zeros(columns + rows)
    bound = (-least if lp.maximize else least) + 0.0 if isfinite(least) else None
    fun, audit = None, IntegerAudit(status != "limit")
    if x is not None:
        point[:columns] = x + 0.0
        objective, checked = audit_answer(lp.arrays(), "limit", point, point, point)
        fun = objective + lp.constant if status != "unbounded" else None
        fraction = float(np.abs(x - x.round())[integer_mask(lp)].max(initial=0.0))
        gap = None if fun is None or bound is None else relative_gap(fun, bound)
        residuals = (checked.primal_residual, fraction, gap)
        is_sound = all(residual <= TOLERANCE for residual in filter(None, residuals))
        audit = IntegerAudit(audit.passed and is_sound, *residuals)
    message = _MESSAGES.get(status, limit_message)
    return IntegerResult(
        point[:columns], fun, status, message, nit, bound, point[columns:], audit, trace
    )
