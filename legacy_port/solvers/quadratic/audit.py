"""The Kuhn-Tucker residuals of an answer, on the user's own numbers and apart from the solver."""

from math import inf, isfinite

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.audit import TOLERANCE, LpAudit, audit_answer
from legacy_port.solvers.simplex.certificates import (
    PRICE,
    SCRATCH_ROWS,
    bound_pointed_to,
    check_point,
    check_rows_prices,
    largest_of,
    worth_of_misses,
    yardstick,
)
from legacy_port.solvers.simplex.matrix import SparseColumns, sizes_of

_CANCELLED = 1e-10
_FLAT = 1e-8
# A price below this share of every cost is what rounding has left of duals that should be 0.
_NOISE = 1e-3


@kernel
def _worth_of_gains(lp: Arrays, q: SparseColumns, x: Array, prices: Array, sizes: Array) -> float:
    """What the columns could gain whose prices point to a missing bound.

    A column with the price v gains v² / (2 Q[j, j]) if it moves alone. It may also move with others
    in a flat direction, which is taken to go on until its least entry makes up the largest number.
    """
    largest = largest_of(x, len(x))
    for j in range(len(x)):
        for bound in (abs(lp.lower[j]), abs(lp.upper[j])):
            if bound < INFINITE_BOUND:
                largest = max(largest, bound)
    cheapest = inf
    for cost in lp.cost:
        if cost != 0.0:
            cheapest = min(cheapest, abs(cost))
    worth = 0.0
    for j in range(len(lp.cost)):
        price = abs(prices[j])
        is_open = abs(bound_pointed_to(lp, j, lp.sense * prices[j])) >= INFINITE_BOUND
        if is_open and price > _CANCELLED * sizes[j]:
            distance = 0.0
            if price > _NOISE * cheapest:
                distance = largest
                for p in range(lp.start[j], lp.start[j + 1]):
                    if lp.value[p] != 0.0:
                        distance = max(distance, largest / abs(lp.value[p]))
            for p in range(q.start[j], q.start[j + 1]):
                if q.row[p] == j and q.value[p] != 0.0:
                    distance = max(distance, 0.5 * price / abs(q.value[p]))
            worth += price * distance
    return worth


@kernel
def _weighed(residual: float, worth: float) -> float:
    """A small residual fails if it is worth much. A worth that passes is too rough to report."""
    return residual if worth <= TOLERANCE else worth


@kernel
def kuhn_tucker(
    lp: Arrays, q: SparseColumns, x: Array, prices: Array, scratch: Array
) -> tuple[float, float, float, float]:
    """Return the objective, and the residuals of feasibility, stationarity and complementarity.

    The last is the duality gap: by convexity, no feasible point is better by more. The columns'
    prices are recomputed from those of the rows.
    """
    columns = len(lp.cost)
    # The sizes of the terms in each column's slope, and in its price.
    slopes, sizes = scratch[SCRATCH_ROWS][:columns], scratch[SCRATCH_ROWS + 1]
    objective, primal = check_point(lp, x, scratch)
    gap, gap_size = check_rows_prices(lp, x, prices, scratch)
    largest_x = largest_of(x, columns)
    steepest = largest_of(lp.cost, columns) + largest_of(q.value, len(q.value)) * largest_x
    farthest = largest_x
    stationarity = 0.0
    objective_size = min(1.0, _NOISE * steepest * largest_x)
    for j in range(columns):
        price = lp.cost[j]
        size = abs(price)
        for p in range(q.start[j], q.start[j + 1]):
            term = q.value[p] * x[q.row[p]]
            objective += 0.5 * term * x[j]
            price += term
            size += abs(term)
        slopes[j] = size
        objective_size += size * abs(x[j])
        for p in range(lp.start[j], lp.start[j + 1]):
            term = lp.value[p] * lp.sense * scratch[PRICE, columns + lp.row[p]]
            price -= term
            size += abs(term)
        prices[j], sizes[j] = price, size
        if not isfinite(price):
            return objective, primal, inf, inf
        bound = bound_pointed_to(lp, j, lp.sense * price)
        gap_size += size * abs(x[j])
        if abs(bound) >= INFINITE_BOUND or abs(price) <= _CANCELLED * size:
            if x[j] != bound:
                stationarity = max(stationarity, abs(price) / yardstick(size, steepest))
        else:
            gap += abs(price * (x[j] - bound))
            farthest = max(farthest, abs(bound))
    if 0.0 < primal <= TOLERANCE:
        # The linear program whose costs are the most that the objective's slopes could be.
        tangent = Arrays(lp.start, lp.row, lp.value, slopes, lp.lower, lp.upper, lp.sense)
        primal = _weighed(primal, worth_of_misses(tangent, x, scratch))
    if 0.0 < stationarity <= TOLERANCE:
        worth = _worth_of_gains(lp, q, x, prices, sizes)
        stationarity = _weighed(stationarity, worth / objective_size if objective_size else worth)
    return objective, primal, stationarity, gap / yardstick(gap_size, steepest * farthest)


KUHN_TUCKER = Entry(kuhn_tucker, compile_seconds=2.5)


def audit_optimum(lp: Arrays, q: SparseColumns, x: Array, prices: Array) -> tuple[float, LpAudit]:
    """Return the objective, less its constant, and the audit."""
    check = KUHN_TUCKER.for_work(2e-6 * (len(x) + len(lp.value) + len(q.value)))
    scratch = np.empty((SCRATCH_ROWS + 2, len(x)))
    objective, primal, dual, gap = map(float, check(lp, q, x, prices, scratch))
    passed = primal <= TOLERANCE and dual <= TOLERANCE and gap <= TOLERANCE
    return objective, LpAudit(passed, primal, dual, gap)


def audit_ray(qp: QuadraticProgram, x: Array, ray: Array) -> LpAudit:
    """It must be a ray of the linear part, along which the objective does not curve."""
    _, audit = audit_answer(qp.linear.arrays(), "unbounded", x, x, ray)
    direction = ray[: qp.hessian.rows]
    # Each column is judged by its own terms: a steep one must not hide the curve of a gentle one.
    sizes = sizes_of(qp.hessian).times(np.abs(direction))
    is_moved = (sizes > 0) & (direction != 0)
    shares = np.abs(qp.hessian.times(direction))[is_moved] / sizes[is_moved]
    curvature = float(shares.max(initial=0.0))
    residual = max(audit.certificate_residual or 0.0, curvature)
    return audit._replace(passed=audit.passed and curvature <= _FLAT, certificate_residual=residual)
