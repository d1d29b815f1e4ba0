"""Checks of a program and of an answer, on the user's own numbers and apart from the solver.

Each residual is relative: it is divided by 1 plus the sizes of the terms that it was summed from.
"""

from math import inf, isfinite

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, Arrays

SOUND, BAD_STARTS, BAD_ROW, BAD_ENTRY, BAD_COST, BAD_BOUND, CROSSED_BOUNDS = range(7)
LARGEST_COEFFICIENT = 1e100
# A sum this small beside its terms has cancelled to zero.
_CANCELLED = 1e-12


@kernel
def find_fault(lp: Arrays, last_column_in: Array) -> tuple[int, int]:
    """Return what is wrong with a program and at which variable. The array is zeroed scratch."""
    columns = len(lp.cost)
    rows = len(lp.lower) - columns
    if lp.start[0] != 0 or lp.start[columns] != len(lp.row) or len(lp.row) != len(lp.value):
        return BAD_STARTS, 0
    for j in range(columns):
        if not lp.start[j] <= lp.start[j + 1] <= len(lp.row):
            return BAD_STARTS, j
        if not abs(lp.cost[j]) <= LARGEST_COEFFICIENT:
            return BAD_COST, j
        for p in range(lp.start[j], lp.start[j + 1]):
            if not 0 <= lp.row[p] < rows or last_column_in[lp.row[p]] == j + 1:
                return BAD_ROW, j
            last_column_in[lp.row[p]] = j + 1
            size = abs(lp.value[p])
            if not (size == 0.0 or 1.0 / LARGEST_COEFFICIENT <= size <= LARGEST_COEFFICIENT):
                return BAD_ENTRY, j
    for j in range(columns + rows):
        if not (lp.lower[j] < INFINITE_BOUND and lp.upper[j] > -INFINITE_BOUND):
            return BAD_BOUND, j
    for j in range(columns + rows):
        if lp.lower[j] > lp.upper[j]:
            return CROSSED_BOUNDS, j
    return SOUND, 0


@kernel
def _fill_activities(lp: Arrays, x: Array, size: Array) -> None:
    """Recompute the rows' part of x from the columns' part, and the size of each one's terms."""
    columns = len(lp.cost)
    for j in range(columns, len(x)):
        x[j] = size[j] = 0.0
    for j in range(columns):
        size[j] = abs(x[j])
        for p in range(lp.start[j], lp.start[j + 1]):
            term = lp.value[p] * x[j]
            x[columns + lp.row[p]] += term
            size[columns + lp.row[p]] += abs(term)


@kernel
def check_point(lp: Arrays, x: Array, size: Array) -> tuple[float, float]:
    """Return the objective and the worst bound violation."""
    _fill_activities(lp, x, size)
    objective = worst = 0.0
    for j in range(len(lp.cost)):
        objective += lp.cost[j] * x[j]
    for j in range(len(x)):
        if not isfinite(x[j]):
            return objective, inf
        if lp.lower[j] > -INFINITE_BOUND:
            worst = max(worst, (lp.lower[j] - x[j]) / (1.0 + size[j]))
        if lp.upper[j] < INFINITE_BOUND:
            worst = max(worst, (x[j] - lp.upper[j]) / (1.0 + size[j]))
    return objective, worst


@kernel
def dual_bound(
    lp: Arrays, prices: Array, cost_weight: float, x: Array
) -> tuple[float, float, float]:
    """Bound ``cost_weight * cost @ x`` from below, using any row prices (weak duality).

    Return the bound, the size of its terms, and the worst reduced cost that points to a missing
    bound; such a variable is counted at its value in x. `prices` has the rows' part last.
    """
    columns = len(lp.cost)
    bound = bound_size = worst = 0.0
    for j in range(len(x)):
        if j < columns:
            reduced_cost = cost_weight * lp.cost[j]
            size = abs(reduced_cost)
            for p in range(lp.start[j], lp.start[j + 1]):
                term = lp.value[p] * prices[columns + lp.row[p]]
                reduced_cost -= term
                size += abs(term)
        else:
            reduced_cost, size = prices[j], 0.0
        if not isfinite(reduced_cost):
            return -inf, 0.0, inf
        best = lp.lower[j] if reduced_cost > 0.0 else lp.upper[j]
        if abs(best) >= INFINITE_BOUND or abs(reduced_cost) <= _CANCELLED * size:
            worst = max(worst, abs(reduced_cost) / (1.0 + size))
            best = x[j]
        bound += reduced_cost * best
        bound_size += abs(reduced_cost * best)
    return bound, bound_size, worst


@kernel
def check_optimum(
    lp: Arrays, x: Array, prices: Array, scratch: Array
) -> tuple[float, float, float, float]:
    """Return the objective, the primal and the dual residual, and the duality gap."""
    objective, primal_residual = check_point(lp, x, scratch)
    for j in range(len(x)):
        scratch[j] = lp.sense * prices[j]
    bound, _, dual_residual = dual_bound(lp, scratch, lp.sense, x)
    gap = abs(lp.sense * objective - bound) / (1.0 + abs(objective))
    return objective, primal_residual, dual_residual, gap


@kernel
def check_ray(lp: Arrays, ray: Array, size: Array) -> tuple[float, float]:
    """Return how fast the objective improves along a ray, and how fast it leaves any bound."""
    _fill_activities(lp, ray, size)
    slope = slope_size = worst = 0.0
    for j in range(len(lp.cost)):
        slope += lp.sense * lp.cost[j] * ray[j]
        slope_size += abs(lp.cost[j] * ray[j])
    for j in range(len(ray)):
        if abs(lp.upper[j] if ray[j] > 0.0 else lp.lower[j]) < INFINITE_BOUND:
            worst = max(worst, abs(ray[j]) / (1.0 + size[j]))
    return (-slope / slope_size if slope_size > 0.0 else 0.0), worst
