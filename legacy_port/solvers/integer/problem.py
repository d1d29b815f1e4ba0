"""An integer program in the form that all three solvers search."""

from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.allowance import STORAGE_ERROR, whole_lower_bounds
from legacy_port.solvers.arguments import instance
from legacy_port.solvers.integer.divisors import objective_step, with_rounded_rows
from legacy_port.solvers.integer.sums import MEETS_ROWS, exact_rows, seconds_uncompiled
from legacy_port.solvers.integer.tightening import with_tightened_rows
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.audit import check_program
from legacy_port.solvers.simplex.problem import LinearProgram

# The simplex's own tolerance covers a rounding error smaller than this.
UNNOTICED = 1e-11


def integer_mask(lp: LinearProgram) -> Array:
    mask = np.zeros(lp.shape[1], bool)
    mask[list(lp.integer_columns)] = True
    return mask


def pure_rows(lp: LinearProgram, is_integer: Array) -> Array:
    """Mark the rows that have only integer columns."""
    matrix = lp.matrix
    is_pure: Array = np.bincount(matrix.row[~is_integer[matrix.column]], minlength=matrix.rows) == 0
    return is_pure


def costs_span_more_than(lp: LinearProgram, ratio: float) -> bool:
    sizes = np.abs(lp.cost[lp.cost != 0])
    return bool(sizes.max(initial=0.0) > ratio * sizes.min(initial=inf))


def as_minimum(lp: LinearProgram) -> LinearProgram:
    """The checked program as a minimum. Integers have whole bounds, and a missing one is inf."""
    instance("lp", lp, LinearProgram)
    check_program(lp, lp.arrays())
    is_integer = integer_mask(lp)
    sense = -1.0 if lp.maximize else 1.0
    lower, upper = lp.lower.copy(), lp.upper.copy()
    lower[is_integer] = whole_lower_bounds(lower[is_integer])
    upper[is_integer] = 0.0 - whole_lower_bounds(-upper[is_integer])
    return LinearProgram(
        sense * lp.cost,
        lp.matrix,
        np.where(lp.row_lower > -INFINITE_BOUND, lp.row_lower, -inf),
        np.where(lp.row_upper < INFINITE_BOUND, lp.row_upper, inf),
        np.where(lower > -INFINITE_BOUND, lower, -inf),
        np.where(upper < INFINITE_BOUND, upper, inf),
        constant=sense * lp.constant,
        integer_columns=lp.integer_columns,
    )


class IntegerProgram:
    """A minimum in three forms, all with the same integer points and without the constant.

    `given` has the user's rows, by which points are judged. `tight` has rows that suit an LP
    better. `relaxed` has those too, widened by `give`, the rounding in each row's stored numbers.
    """

    def __init__(self, minimum: LinearProgram, budget: Budget) -> None:
        self.constant = minimum.constant
        self.is_integer = integer_mask(minimum)
        self.given = lp = replace(minimum, constant=0.0, integer_columns=())
        matrix = lp.matrix
        self.is_pure_row = pure_rows(lp, self.is_integer)
        self.pure_rows = exact_rows(
            matrix.part(self.is_pure_row, self.is_integer),
            lp.row_lower[self.is_pure_row],
            lp.row_upper[self.is_pure_row],
        )
        self.objective_step = objective_step(lp, self.is_integer)
        self.give = _rounding_in_rows(lp, self.is_integer)

        rounded = with_rounded_rows(lp, self.is_pure_row)
        self.has_crossed_bounds = bool(check_program(rounded, rounded.arrays()))
        self.tight = rounded
        if not self.has_crossed_bounds:
            self.tight = with_tightened_rows(rounded, self.is_integer, budget)
        self.is_tightened = self.tight is not rounded
        self.relaxed = widened(self.tight, self.give)

    def with_integers(self, lp: LinearProgram) -> LinearProgram:
        """One of the three forms, with its integer columns marked again."""
        return replace(lp, integer_columns=self.is_integer)

    def allows(self, y: Array) -> bool:
        """Whether the integers' values meet their bounds, and the rows that have only integers."""
        lower, upper = self.given.lower[self.is_integer], self.given.upper[self.is_integer]
        meets_rows = MEETS_ROWS.for_work(seconds_uncompiled(self.pure_rows))
        return bool(((lower <= y) & (y <= upper)).all()) and meets_rows(self.pure_rows, y.copy())


def widened(lp: LinearProgram, give: Array) -> LinearProgram:
    return replace(lp, row_lower=lp.row_lower - give, row_upper=lp.row_upper + give)


def _rounding_in_rows(lp: LinearProgram, is_integer: Array) -> Array:
    """A bound such as 1e12 + 0.3 is stored only to 1e-4, which shows once the 1e12 is taken off."""
    matrix = lp.matrix
    is_link = is_integer[matrix.column]
    least_count = np.maximum(lp.lower, -lp.upper).clip(1.0)[matrix.column]
    terms = np.where(matrix.value != matrix.value.round(), np.abs(matrix.value) * least_count, 0.0)
    size = np.bincount(matrix.row[is_link], terms[is_link], matrix.rows) + 0.0
    has_integers = np.bincount(matrix.row[is_link], minlength=matrix.rows) > 0
    for bounds in (lp.row_lower, lp.row_upper):
        size += np.where(has_integers & (bounds != bounds.round()), np.abs(bounds), 0.0)
    give = STORAGE_ERROR * size
    return np.where(give > UNNOTICED, give, 0.0)
