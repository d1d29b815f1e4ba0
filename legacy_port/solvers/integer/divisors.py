"""Common divisors. At whole points, a row moves in steps of its coefficients' divisor."""

from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.allowance import LARGEST_EXACT, doubt
from legacy_port.solvers.integer.sums import EPSILON
from legacy_port.solvers.simplex.problem import LinearProgram

_MOST_DECIMALS = 15
# With more digits than this, any number would pass for a decimal.
_LARGEST_DECIMAL = 1e9


def common_divisors(group: Array, values: Array, groups: int) -> Array:
    """The largest number of which all of a group's values are whole multiples, or 0 if none."""
    is_entry = values != 0
    group, sizes = group[is_entry], np.abs(values[is_entry])
    smallest = np.full(groups, np.inf)
    np.minimum.at(smallest, group, sizes)
    divisors = np.zeros(groups)
    # The unit is 1, or a decimal place, or else the group's smallest value.
    for decimals in range(_MOST_DECIMALS + 2):
        unit = np.full(groups, 10.0**-decimals) if decimals <= _MOST_DECIMALS else smallest
        with np.errstate(over="ignore"):
            multiples = np.minimum(sizes / unit[group], LARGEST_EXACT)
        whole = multiples.round()
        if decimals == 0:
            fits = (whole == multiples) & (whole < LARGEST_EXACT)
        else:
            fits = (np.abs(whole - multiples) <= 4 * EPSILON * whole) & (whole < _LARGEST_DECIMAL)
        is_done = (np.bincount(group[~fits], minlength=groups) == 0)[group]
        counts = np.zeros(groups, np.int64)
        np.gcd.at(counts, group[is_done], whole[is_done].astype(np.int64))
        divisors[counts > 0] = counts[counts > 0] * unit[counts > 0]
        group, sizes = group[~is_done], sizes[~is_done]
        if not len(group):
            break
    return divisors


def objective_step(lp: LinearProgram, is_integer: Array) -> float:
    """Objectives that differ do so by at least this. It is 0 if nothing is known."""
    if lp.cost[~is_integer].any():
        return 0.0
    return float(common_divisors(np.zeros(len(lp.cost), np.int64), lp.cost, 1)[0])


def with_rounded_rows(lp: LinearProgram, is_pure: Array) -> LinearProgram:
    """Move the bounds of the rows with only integer columns in, to values that they can take."""
    matrix = lp.matrix
    in_pure_row = is_pure[matrix.row]
    steps = common_divisors(matrix.row[in_pure_row], matrix.value[in_pure_row], matrix.rows)
    lower, upper = _rounded_up(lp.row_lower, steps), -_rounded_up(-lp.row_upper, steps)
    # Two bounds that have met at one multiple may have crossed in binary, as 3 * 0.1 and 0.3 do.
    has_crossed = (lower > upper) & (lp.row_lower <= lp.row_upper)
    have_met = has_crossed & (lower < upper + 0.5 * steps)
    lower[have_met] = upper[have_met] = np.clip(lower, lp.row_lower, lp.row_upper)[have_met]
    return replace(lp, row_lower=lower, row_upper=upper)


def _rounded_up(bounds: Array, steps: Array) -> Array:
    rounded = bounds.copy()
    has_step = (steps > 0) & (np.abs(bounds) < LARGEST_EXACT * steps)
    bound, step = bounds[has_step], steps[has_step]
    # A bound that presolve has computed may be further off than one that was typed.
    margin = doubt(np.abs(bound)) + 1e-4 * np.minimum(step, 1.0)
    reachable = np.ceil((bound - margin) / step) * step
    rounded[has_step] = np.where(reachable > bound + margin, reachable, bound)
    return rounded
