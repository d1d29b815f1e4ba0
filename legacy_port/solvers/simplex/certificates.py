"""Checks of a program and of an answer, on the user's own numbers and apart from the solver."""

from math import inf, isfinite
from sys import float_info
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel
from legacy_port.conventions import INFINITE_BOUND, LARGEST_COEFFICIENT
from legacy_port.solvers.simplex.arrays import Arrays

SOUND, BAD_STARTS, BAD_ROW, BAD_ENTRY, BAD_COST, BAD_BOUND, CROSSED_BOUNDS = range(7)
# Terms count in full up to this size, and past it only by this share, for their rounding.
_FULL_SIZE, _SHARE_OF_LARGE = 100.0, 1e-7
# Where a sum has only tiny terms, it is judged by this share of the largest that it could have.
_SHARE_OF_POSSIBLE = 1e-3
# A sum this small beside its terms has cancelled. Times a far bound, it would be loud noise.
_CANCELLED, _FAR = 1e-12, 1e6
# A reduced cost this small beside its terms is zero, whatever its bound.
_ROUNDING = 1e-14
# A row that is missed by this share of its terms is met as nearly as floats allow.
_LAST_DIGIT = 1e-15
# The rounding of a bound's sum, and the most leeway that it is given, as shares of its terms.
_ROUNDING_OF_SUM, _MOST_LEEWAY = 4 * float_info.epsilon, 1e-9
# The rows of the checks' scratch array, which has a column for each variable.
SIZE, POSSIBLE, MOVED, PRICE, LEAST_ENTRY = range(5)
SCRATCH_ROWS = 5


class DualBound(NamedTuple):
    """A bound on the objective, and the size of the terms that it was summed from.

    Some reduced costs may point to a bound that is missing. The worst is given as a share of its
    own terms.
    """

    value: float
    size: float
    share: float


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
            if not abs(lp.value[p]) <= LARGEST_COEFFICIENT:
                return BAD_ENTRY, j
    for j in range(columns + rows):
        if not (lp.lower[j] < INFINITE_BOUND and lp.upper[j] > -INFINITE_BOUND):
            return BAD_BOUND, j
    for j in range(columns + rows):
        if lp.lower[j] > lp.upper[j]:
            return CROSSED_BOUNDS, j
    return SOUND, 0


@kernel
def yardstick(size: float, possible: float) -> float:
    """What the error of a sum is divided by, given the `size` of its terms.

    For ordinary numbers it is about ``1 + size``. It grows slowly for huge terms, so that they
    cannot divide a real miss away. It shrinks if even the largest `possible` terms are tiny.
    """
    floor = min(1.0, _SHARE_OF_POSSIBLE * possible)
    return max(floor + min(size, _FULL_SIZE) + _SHARE_OF_LARGE * size, 1e-300)


@kernel
def largest_of(values: Array, count: int) -> float:
    largest = 0.0
    for j in range(count):
        largest = max(largest, abs(values[j]))
    return largest


@kernel
def _excess(lp: Arrays, j: int, value: float) -> float:
    """How far a value is above its upper bound or, as a negative number, below its lower one."""
    if value > lp.upper[j] and lp.upper[j] < INFINITE_BOUND:
        return float(value - lp.upper[j])
    if value < lp.lower[j] and lp.lower[j] > -INFINITE_BOUND:
        return float(value - lp.lower[j])
    return 0.0


@kernel
def _objective_unit(lp: Arrays, x: Array, largest: float) -> float:
    """The size of the objective's terms or, if more, the smallest cost times the largest value."""
    size = 0.0
    cheapest = inf
    for j in range(len(lp.cost)):
        if lp.cost[j] != 0.0:
            size += abs(lp.cost[j] * x[j])
            cheapest = min(cheapest, abs(lp.cost[j]))
    return max(size, cheapest * largest) if cheapest < inf else 0.0


@kernel
def check_point(lp: Arrays, x: Array, scratch: Array) -> tuple[float, float]:
    """Recompute the rows' part of x. Return the objective and the worst bound violation.

    Rows are judged with the columns moved into their bounds: behind a huge coefficient, a column
    that is out by a hair could meet any row.
    """
    columns = len(lp.cost)
    largest = largest_of(x, columns)
    unit = _objective_unit(lp, x, largest)
    for j in range(columns, len(x)):
        x[j] = scratch[SIZE, j] = scratch[POSSIBLE, j] = scratch[MOVED, j] = 0.0
    objective = worst = 0.0
    for j in range(columns):
        objective += lp.cost[j] * x[j]
        excess = _excess(lp, j, x[j])
        scratch[SIZE, j] = abs(x[j])
        if excess != 0.0:
            worst = max(worst, abs(excess) / yardstick(abs(x[j]), largest))
        # A tiny move of a very dear column is not tiny to the objective.
        reach = largest if abs(lp.cost[j]) * largest <= unit else unit / abs(lp.cost[j])
        for p in range(lp.start[j], lp.start[j + 1]):
            i, entry = columns + lp.row[p], lp.value[p]
            x[i] += entry * x[j]
            scratch[MOVED, i] -= entry * excess
            scratch[SIZE, i] += abs(entry * x[j])
            scratch[POSSIBLE, i] += abs(entry) * reach
    for i in range(columns, len(x)):
        miss = abs(_excess(lp, i, x[i] + scratch[MOVED, i]))
        if miss != 0.0:
            possible = scratch[POSSIBLE, i] if scratch[POSSIBLE, i] > 0.0 else largest
            worst = max(worst, miss / yardstick(scratch[SIZE, i], possible))
    for j in range(len(x)):
        if not isfinite(x[j]):
            return objective, inf
    return objective, worst


@kernel
def _share_of_objective(lp: Arrays, x: Array, amount: float) -> float:
    """Of the size of its terms, with the floor that `yardstick` has."""
    columns = len(lp.cost)
    size = min(1.0, _SHARE_OF_POSSIBLE * largest_of(lp.cost, columns) * largest_of(x, columns))
    for j in range(columns):
        size += abs(lp.cost[j] * x[j])
    return amount / size if size > 0.0 else amount


@kernel
def worth_of_misses(lp: Arrays, x: Array, scratch: Array) -> float:
    """What mending the misses could cost, as a share of the objective. It follows `check_point`.

    The duals do not tell, since a missed row may have the price 0. So a row's miss is taken to be
    mended through its smallest entry, and paid for at the dearest cost.
    """
    columns = len(lp.cost)
    for i in range(columns, len(x)):
        scratch[LEAST_ENTRY, i] = inf
    worth = dearest = 0.0
    for j in range(columns):
        worth += abs(lp.cost[j] * _excess(lp, j, x[j]))
        if lp.lower[j] < lp.upper[j]:
            dearest = max(dearest, abs(lp.cost[j]))
            for p in range(lp.start[j], lp.start[j + 1]):
                i, entry = columns + lp.row[p], abs(lp.value[p])
                if 0.0 < entry < scratch[LEAST_ENTRY, i]:
                    scratch[LEAST_ENTRY, i] = entry
    for i in range(columns, len(x)):
        miss = abs(_excess(lp, i, x[i] + scratch[MOVED, i])) - _LAST_DIGIT * scratch[SIZE, i]
        if miss > 0.0:
            worth += dearest * miss / scratch[LEAST_ENTRY, i]
    return _share_of_objective(lp, x, worth)


@kernel
def bound_pointed_to(lp: Arrays, j: int, price: float) -> float:
    """The bound at which ``price * x[j]`` is least."""
    bound: float = lp.lower[j] if price > 0.0 else lp.upper[j]
    return bound


@kernel
def is_noise(price: float, size: float, bound: float, value: float) -> bool:
    """Whether a reduced cost with terms of this size is not to be multiplied by its bound."""
    if abs(bound) >= INFINITE_BOUND:
        return True
    return abs(price) <= _CANCELLED * size and abs(bound - value) >= _FAR


@kernel
def dual_bound(lp: Arrays, prices: Array, cost_weight: float, x: Array) -> DualBound:
    """Bound ``cost_weight * cost @ x`` from below, using any row prices (weak duality).

    `prices` has the rows' part last. Those that point to a missing bound are set to zero, and the
    reduced costs are put before them. A column with no bound to go to counts at its value in x.
    """
    columns = len(lp.cost)
    total = total_size = share = 0.0
    for i in range(columns, len(x)):
        bound = bound_pointed_to(lp, i, prices[i])
        if abs(bound) >= INFINITE_BOUND:
            prices[i] = 0.0
        else:
            total += prices[i] * bound
            total_size += abs(prices[i] * bound)
    for j in range(columns):
        price = cost_weight * lp.cost[j]
        size = abs(price)
        for p in range(lp.start[j], lp.start[j + 1]):
            term = lp.value[p] * prices[columns + lp.row[p]]
            price -= term
            size += abs(term)
        prices[j] = price
        bound = bound_pointed_to(lp, j, price)
        is_zero = abs(price) <= (_ROUNDING * size if cost_weight == 0.0 else 0.0)
        if is_zero or is_noise(price, size, bound, x[j]):
            bound = x[j]
            share = max(share, abs(price) / max(size, 1e-300))
        total += price * bound
        total_size += size * abs(bound)
    if not isfinite(total):
        return DualBound(-inf, 0.0, inf)
    return DualBound(total, total_size, share)


@kernel
def safe_bound(bound: DualBound, value: float, leeway: float) -> float:
    """The bound less its own rounding, then raised toward the simplex's `value` by up to `leeway`.

    Any prices give a true bound, so an inexact solve costs a search time, but never its optimum.
    """
    proven = bound.value - _ROUNDING_OF_SUM * bound.size
    return min(proven + min(leeway, _MOST_LEEWAY * bound.size), max(value, proven))


@kernel
def check_rows_prices(lp: Arrays, x: Array, prices: Array, scratch: Array) -> tuple[float, float]:
    """Return the rows' part of the duality gap, and the size of its terms.

    It follows `check_point`, and keeps the prices that point to a bound, as those of a minimum.
    """
    gap = size = 0.0
    for i in range(len(lp.cost), len(x)):
        price = lp.sense * prices[i]
        bound = bound_pointed_to(lp, i, price)
        scratch[PRICE, i] = 0.0
        if abs(bound) < INFINITE_BOUND:
            scratch[PRICE, i] = price
            gap += abs(price * (x[i] - bound))
            size += abs(price) * scratch[SIZE, i]
    return gap, size


@kernel
def _reduced_cost(lp: Arrays, j: int, scratch: Array) -> tuple[float, float]:
    """By the prices that `check_rows_prices` kept, and with the size of its terms."""
    columns = len(lp.cost)
    price = lp.sense * lp.cost[j]
    size = abs(price)
    for p in range(lp.start[j], lp.start[j + 1]):
        term = lp.value[p] * scratch[PRICE, columns + lp.row[p]]
        price -= term
        size += abs(term)
    return price, size


@kernel
def check_optimum(
    lp: Arrays, x: Array, prices: Array, scratch: Array
) -> tuple[float, float, float, float]:
    """Return the objective, the primal and the dual residual, and the duality gap.

    The gap is summed as each price times the distance to its bound, so no large terms cancel.
    """
    columns = len(lp.cost)
    objective, primal_residual = check_point(lp, x, scratch)
    gap, gap_size = check_rows_prices(lp, x, prices, scratch)
    largest_cost = largest_of(lp.cost, columns)
    farthest = largest_of(x, columns)
    dual_residual = 0.0
    for j in range(columns):
        price, size = _reduced_cost(lp, j, scratch)
        bound = bound_pointed_to(lp, j, price)
        if is_noise(price, size, bound, x[j]):
            dual_residual = max(dual_residual, abs(price) / yardstick(size, largest_cost))
        else:
            # The rounding of a dear column's price excuses that column, and no other.
            gap += max(abs(price) - _ROUNDING * size, 0.0) * abs(x[j] - bound)
            reach = abs(x[j]) if price == 0.0 else max(abs(x[j]), abs(bound))
            gap_size += max(size * abs(x[j]), min(size * reach, _FULL_SIZE))
            farthest = max(farthest, reach)
        if not isfinite(price):
            return objective, primal_residual, inf, inf
    possible = largest_cost * farthest
    return objective, primal_residual, dual_residual, gap / yardstick(gap_size, possible)


@kernel
def worth_of_gains(lp: Arrays, x: Array, scratch: Array) -> float:
    """What columns without a bound could gain, as a share of the objective, after `check_optimum`.

    Each is taken to move until its smallest entry makes up the program's largest number.
    """
    columns = len(lp.cost)
    largest = largest_of(x, len(x))
    for j in range(len(x)):
        for bound in (abs(lp.lower[j]), abs(lp.upper[j])):
            if bound < INFINITE_BOUND:
                largest = max(largest, bound)
    cheapest = inf
    for j in range(columns):
        if lp.cost[j] != 0.0:
            cheapest = min(cheapest, abs(lp.cost[j]))
    worth = 0.0
    for j in range(columns):
        price, size = _reduced_cost(lp, j, scratch)
        # A price far below every cost is what rounding has left of duals that should be 0.
        is_real = abs(price) > max(_ROUNDING * size, _SHARE_OF_POSSIBLE * cheapest)
        if is_real and abs(bound_pointed_to(lp, j, price)) >= INFINITE_BOUND:
            least_entry = 1.0
            for p in range(lp.start[j], lp.start[j + 1]):
                if lp.value[p] != 0.0:
                    least_entry = min(least_entry, abs(lp.value[p]))
            worth += abs(price) * largest / least_entry
    return _share_of_objective(lp, x, worth)


@kernel
def check_ray(lp: Arrays, ray: Array, scratch: Array) -> tuple[float, float]:
    """Return how fast the objective improves along a ray, and how fast a row leaves its bounds.

    Each is a share of its own terms. A column that heads for a bound is first taken out of the ray.
    """
    columns = len(lp.cost)
    for i in range(columns, len(ray)):
        ray[i] = scratch[SIZE, i] = 0.0
    slope = slope_size = worst = 0.0
    for j in range(columns):
        if abs(bound_pointed_to(lp, j, -ray[j])) < INFINITE_BOUND:
            ray[j] = 0.0
        slope += lp.sense * lp.cost[j] * ray[j]
        slope_size += abs(lp.cost[j] * ray[j])
        for p in range(lp.start[j], lp.start[j + 1]):
            term = lp.value[p] * ray[j]
            ray[columns + lp.row[p]] += term
            scratch[SIZE, columns + lp.row[p]] += abs(term)
    for i in range(columns, len(ray)):
        if ray[i] != 0.0 and abs(bound_pointed_to(lp, i, -ray[i])) < INFINITE_BOUND:
            worst = max(worst, abs(ray[i]) / scratch[SIZE, i])
    margin = -slope / slope_size if slope_size > 0.0 else 0.0
    return margin, worst
