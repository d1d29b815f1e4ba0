"""Cuts, and those that follow from a single row of 0-1 variables."""

from collections.abc import Iterator, Sequence
from math import sqrt
from operator import mul
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram, SparseColumns

_LEAST_VIOLATION = 1e-3
_ROUNDING = 1e-9
# A long row takes seconds, so the clock is read on the way.
_SHORT_ROW = 64


class Cut(NamedTuple):
    """``values @ x[columns] >= least``"""

    columns: Array
    values: Array
    least: float


def with_cuts(lp: LinearProgram, cuts: Sequence[Cut]) -> LinearProgram:
    matrix = SparseColumns.from_entries(
        np.repeat(np.arange(len(cuts)), [len(cut.columns) for cut in cuts]),
        np.concatenate([cut.columns for cut in cuts]),
        np.concatenate([cut.values for cut in cuts]),
        (len(cuts), lp.shape[1]),
    )
    return lp.with_rows(matrix, [cut.least for cut in cuts])


def rows_as_cuts(lp: LinearProgram) -> Iterator[Cut]:
    start, column, value, _ = lp.matrix.transposed()
    for i in range(lp.shape[0]):
        entries = slice(start[i], start[i + 1])
        for sign, least in ((1.0, lp.row_lower[i]), (-1.0, -lp.row_upper[i])):
            if least > -INFINITE_BOUND:
                yield Cut(column[entries], sign * value[entries], float(least))


class Knapsack:
    """A row as items of positive size that must add up to a need.

    An item is a variable at 1 or, where the row's entry is negative, at 0.
    """

    def __init__(self, row: Cut) -> None:
        self._columns = row.columns
        self._is_flipped = row.values < 0
        self._sizes: list[float] = np.abs(row.values).tolist()
        self._rounding = _ROUNDING * sum(self._sizes)
        self._need = row.least - float(row.values[self._is_flipped].sum())

    @property
    def can_give_cuts(self) -> bool:
        """Not if it always holds, or if it only counts items."""
        if self._need <= self._rounding or not any(self._sizes):
            return False
        return len(set(self._sizes)) > 1 or self._need % self._sizes[0] > self._rounding

    def most_violated(self, x: Array, budget: Budget | None = None) -> Cut | None:
        """Even with all the items outside a set, those in it must make up what is still needed.

        So a least number of them must be taken, and none can give more than that need. The sets
        tried are those of the items that x uses least.
        """
        taken = np.where(self._is_flipped, 1.0 - x[self._columns], x[self._columns]).tolist()
        if all(min(share, 1.0 - share) < _LEAST_VIOLATION for share in taken):
            return None
        sizes = self._sizes
        need = self._need - sum(sizes)
        order = sorted(range(len(sizes)), key=lambda k: (taken[k], -sizes[k]))
        set_sizes: list[float] = []
        set_taken: list[float] = []
        worst = _LEAST_VIOLATION
        found = None
        for count, item in enumerate(order, 1):
            if count > _SHORT_ROW and budget is not None and budget.time_is_up():
                break
            set_sizes.append(sizes[item])
            set_taken.append(taken[item])
            need += sizes[item]
            if need <= self._rounding or not any(set_sizes):
                continue
            whole = need - self._rounding
            shares = [size / whole if size < whole else 1.0 for size in set_sizes]
            for weights, least in (([1.0] * count, _fewest(shares)), (shares, 1.0)):
                lacking = least - sum(map(mul, weights, set_taken))
                if lacking > 0 and (violation := lacking / _length(weights)) > worst:
                    worst = violation
                    found = order[:count], np.array(weights), least
        if found is None:
            return None
        items, values, least = found
        flipped = self._is_flipped[items]
        signed = np.where(flipped, -values, values)
        return Cut(self._columns[items], signed, least - float(values[flipped].sum()))


def _length(vector: list[float]) -> float:
    return sqrt(sum(map(mul, vector, vector)))


def _fewest(shares: list[float]) -> float:
    """How many of the shares it takes to make a whole."""
    total = 0.0
    for count, share in enumerate(sorted(shares, reverse=True), 1):
        total += share
        if total >= 1.0:
            return count
    return len(shares)
