"""What the integer solvers return."""

from dataclasses import dataclass, replace
from math import fsum, isfinite
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers import Displayed
from legacy_port.solvers.integer.audit import IntegerAudit, Opinion, audit_point
from legacy_port.solvers.integer.second_opinion import opinion_on
from legacy_port.solvers.reasons import Message, Reason
from legacy_port.solvers.simplex.problem import LinearProgram

_MESSAGES = {
    "optimal": "optimal: the search has ruled out every better integer point",
    "infeasible": "infeasible: the search has ruled out every integer point",
    "unbounded": "unbounded: there are integer points, and the objective improves without end",
}
_WITHIN_GAP = "optimal within the gap that was asked for: no integer point is better than the bound"
_FAILED_AUDIT = Message(
    "stopped by rounding errors: the best point failed its check; rescale very large or small "
    "coefficients, or try another method",
    Reason.FAILED_AUDIT,
)
_CONTRADICTED = Message(
    "no verdict: an exact search has found a point that this search ruled out; try another "
    "method, or turn presolve off",
    Reason.FAILED_AUDIT,
)
# What the audit checked, for an optimum and for a program without a point.
_CHECKED_OPTIMUM = {
    Opinion.AGREES: "the point, and by an exact search that none beats the bound",
    Opinion.DISAGREES: "the point and the bound; an exact search found a point that beats it",
    Opinion.OUT_OF_REACH: "the point only; that none is better rests on the search alone",
}
_CHECKED_INFEASIBLE = {
    Opinion.AGREES: "by an exact search, that there is no point",
    Opinion.DISAGREES: "that there is no point; an exact search found one",
    Opinion.OUT_OF_REACH: "nothing; that there is no point rests on the search alone",
}
_CHECKED_POINT = "the point only"


@dataclass(frozen=True, eq=False)
class IntegerResult(Displayed):
    """At a limit, `x` and `fun` are the best so far, if any. No point is better than `bound`."""

    x: Array
    fun: float | None
    status: str
    message: str
    nit: int
    bound: float | None
    row_activity: Array
    audit: IntegerAudit
    warnings: tuple[str, ...]

    @property
    def success(self) -> bool:
        return self.status == "optimal" and self.audit.passed


class SearchEnding(NamedTuple):
    """How a search of the minimum ended: `least` is its bound, and a limit has a `message`.

    An optimum `has_gap` if the search stopped at the user's gap, before the bound had reached it.
    """

    status: str
    x: Array | None
    least: float
    message: str = ""
    has_gap: bool = False


def audited_result(
    lp: LinearProgram, ending: SearchEnding, nit: int, second_opinion: bool = True
) -> IntegerResult:
    """A verdict stands only if its point passes the audit, and no exact search contradicts it."""
    result = _with_audited_point(lp, ending, nit)
    if result.status not in ("optimal", "infeasible"):
        return result
    opinion = opinion_on(lp, result.x, result.bound) if second_opinion else None
    words = _CHECKED_OPTIMUM if result.status == "optimal" else _CHECKED_INFEASIBLE
    audit = result.audit._replace(
        second_opinion=opinion and opinion.value, checked=words[opinion or Opinion.OUT_OF_REACH]
    )
    if opinion is Opinion.DISAGREES:
        audit = audit._replace(passed=False, gap=None)
        return replace(result, status="limit", message=_CONTRADICTED, bound=None, audit=audit)
    return replace(result, audit=audit)


def _with_audited_point(lp: LinearProgram, ending: SearchEnding, nit: int) -> IntegerResult:
    """A point that fails its audit is kept, but earns no verdict."""
    rows, columns = lp.shape
    status, x, least, message, has_gap = ending
    message = _WITHIN_GAP if has_gap else _MESSAGES.get(status, message)
    bound = (-least if lp.maximize else least) + 0.0 if isfinite(least) else None
    if x is None:
        audit = IntegerAudit(status == "infeasible")
        x, activity = np.zeros(columns), np.zeros(rows)
        return IntegerResult(x, None, status, message, nit, bound, activity, audit, lp.notes)

    x = x + 0.0
    fun = None if status == "unbounded" else fsum([*(lp.cost * x).tolist(), lp.constant])
    if status == "optimal" and not has_gap:
        bound = fun
    activity, audit = audit_point(lp, x, fun, bound, may_have_gap=has_gap)
    audit = audit._replace(checked=_CHECKED_POINT)
    if status == "limit":
        audit = audit._replace(passed=False)
    elif not audit.passed:
        status, message = "limit", _FAILED_AUDIT
    return IntegerResult(x, fun, status, message, nit, bound, activity, audit, lp.notes)
