"""The Kuhn-Tucker residuals of an answer, on the user's own numbers and apart from the solver."""

from math import inf, isfinite

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.audit import TOLERANCE, LpAudit, audit_answer
from legacy_port.solvers.simplex.certificates import check_point
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, Arrays, SparseColumns

_CANCELLED = 1e-10


@kernel
def kuhn_tucker(
    lp: Arrays, q: SparseColumns, x: Array, prices: Array, scratch: Array
) -> tuple[float, float, float, float]:
    """Return the objective, and the residuals of feasibility, stationarity and complementarity.

    The last is the duality gap: by convexity, no feasible point is better by more. The columns'
    prices are recomputed from those of the rows.
    """
    columns = len(lp.cost)
    objective, primal = check_point(lp, x, scratch)
    stationarity = gap = terms = 0.0
    for j in range(len(x)):
        size = 0.0
        if j < columns:
            price, size = lp.cost[j], abs(lp.cost[j])
            for p in range(q.start[j], q.start[j + 1]):
                term = q.value[p] * x[q.row[p]]
                objective += 0.5 * term * x[j]
                price, size = price + term, size + abs(term)
            terms += size * abs(x[j])
            for p in range(lp.start[j], lp.start[j + 1]):
                term = lp.value[p] * prices[columns + lp.row[p]]
                price, size = price - term, size + abs(term)
            prices[j] = price
        if not isfinite(prices[j]):
            return objective, primal, inf, inf
        bound = lp.lower[j] if lp.sense * prices[j] > 0.0 else lp.upper[j]
        if abs(bound) >= INFINITE_BOUND or abs(prices[j]) <= _CANCELLED * size:
            stationarity = max(stationarity, abs(prices[j]) / (1.0 + size))
        else:
            gap += abs(prices[j] * (x[j] - bound))
    return objective, primal, stationarity, gap / (1.0 + max(abs(objective), 1e-4 * terms))


KUHN_TUCKER = Entry(kuhn_tucker)


def audit_optimum(lp: Arrays, q: SparseColumns, x: Array, prices: Array) -> tuple[float, LpAudit]:
    check = KUHN_TUCKER.for_work(2e-6 * (len(x) + len(lp.value) + len(q.value)))
    objective, *residuals = map(float, check(lp, q, x, prices, np.empty(len(x))))
    return objective, LpAudit(all(residual <= TOLERANCE for residual in residuals), *residuals)


def audit_ray(qp: QuadraticProgram, x: Array, ray: Array) -> LpAudit:
    """It must be a ray of the linear part, along which the objective does not curve."""
    audit = audit_answer(qp.linear.arrays(), "unbounded", x, x, ray)[1]
    direction, q = ray[: qp.hessian.rows], qp.hessian
    sizes = q._replace(value=np.abs(q.value)).times(np.abs(direction))
    curvature = float(np.abs(q.times(direction)).max(initial=0.0) / (sizes.max(initial=0.0) or 1.0))
    residual = max(audit.certificate_residual or 0.0, curvature)
    return audit._replace(passed=audit.passed and curvature <= 1e-8, certificate_residual=residual)
