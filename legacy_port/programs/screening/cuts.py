"""What the droughts ask of the capacities and the failure years, as rows of a small program.

Its columns are the capacities and then, for each target and year, a 0-1 column that is 1 if the
year may fail. This is Benders' decomposition, and each row is a *cut*.
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.concave.problem import Box
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

# A cut is scaled to a largest coefficient of 1, and counts as missed by this much or more.
_LEAST_MISS = 1e-7
_NEGLIGIBLE = 1e-12
_ROUNDING = 1e-13
# A cut is left out of the LPs once it has been slack at this many points in a row.
_PATIENCE = 150


class Funds(NamedTuple):
    """A design that beats the best has ``prices @ (capacities - their least) <= spare``."""

    prices: Array
    spare: float


class _DroughtRows(NamedTuple):
    """Each is ``of_capacity @ capacities + of_fails @ failure years >= least``."""

    of_capacity: Array
    of_fails: Array
    least: Array

    def chosen(self, which: Array) -> "_DroughtRows":
        return _DroughtRows(self.of_capacity[which], self.of_fails[which], self.least[which])

    def joined(self, *others: "_DroughtRows") -> "_DroughtRows":
        return _DroughtRows(*map(np.concatenate, zip(self, *others, strict=True)))

    def misses(self, x: Array) -> Array:
        capacity, fails = np.split(x, [self.of_capacity.shape[1]])
        misses: Array = self.least - self.of_capacity @ capacity - self.of_fails @ fails
        return misses


class DroughtCuts:
    """A point or a box may have further columns, which the cuts pass over."""

    def __init__(self, most: Array, targets: int, years: int, failures: int) -> None:
        """`most` is the greatest capacity of each site."""
        self._sites = sites = len(most)
        self._upper = np.append(most, np.ones(targets * years))
        self._width = len(self._upper)
        self._counts = _DroughtRows(
            np.zeros((targets, sites)),
            -np.eye(targets).repeat(years, axis=1),
            np.full(targets, -float(failures)),
        )
        self._cuts = self._counts.chosen(np.zeros(targets, bool))
        # For each cut, the points since it was last tight.
        self._idle = np.zeros(0, np.int64)
        # All capacities add up to this at least.
        self.least_total = 0.0

    @property
    def size(self) -> int:
        return self._cuts.of_fails.size + self._counts.of_fails.size

    def add_sum(self, lp: LinearProgram, prices: Array, x: Array) -> bool:
        """Add up an LP's rows with these weights, and give each further column its best value.

        That is valid for any weights, so an inexact solve can only weaken the cut.
        """
        sides = np.where(prices > 0, lp.row_lower, lp.row_upper)
        prices = np.where(np.isfinite(sides), prices, 0.0)
        matrix = lp.matrix
        weights = np.bincount(matrix.column, matrix.value * prices[matrix.row], lp.shape[1])
        helped = np.maximum(weights * lp.lower, weights * lp.upper)[self._width :]
        terms = np.append(prices * np.where(np.isfinite(sides), sides, 0.0), -helped)
        return self.add(weights[: self._width], terms.sum() - _ROUNDING * np.abs(terms).sum(), x)

    def add(self, row: Array, least: float, x: Array) -> bool:
        """Keep the cut ``row @ x >= least`` if the point misses it, and tell whether it does."""
        scale = np.abs(row).max() or 1.0
        is_noise = np.abs(row) < _NEGLIGIBLE * scale
        least -= np.abs(row[is_noise]) @ self._upper[is_noise]
        row = np.where(is_noise, 0.0, row / scale)[None, :]
        cut = _DroughtRows(row[:, : self._sites], row[:, self._sites :], np.array([least / scale]))
        if not cut.misses(x[: self._width])[0] > _LEAST_MISS:
            return False
        self._cuts = self._cuts.joined(cut)
        self._idle = np.append(self._idle, 0)
        return True

    def recall(self, box: Box, x: Array) -> bool:
        """Bring back the idle cuts that the point misses, and tell whether there are any."""
        box = Box(box.lower[: self._width], box.upper[: self._width])
        misses = self._strengthened(self._cuts, box).misses(x[: self._width])
        is_recalled = (misses > _LEAST_MISS) & (self._idle >= _PATIENCE)
        self._idle += 1
        self._idle[misses > -_LEAST_MISS] = 0
        return bool(is_recalled.any())

    def within(
        self, box: Box, funds: Funds | None, columns: int, keeps_shape: bool
    ) -> tuple[SparseColumns, Array]:
        """The rows of a box, with so many columns, and the least value of each.

        Rows that ask nothing of this box are left out, unless the LP `keeps_shape`.
        """
        box = Box(box.lower[: self._width], box.upper[: self._width])
        cuts = self._strengthened(self._cuts.chosen(self._idle < _PATIENCE), box)
        total = _DroughtRows(
            np.ones((1, self._sites)),
            np.zeros((1, cuts.of_fails.shape[1])),
            np.array([self.least_total]),
        )
        is_asking = self._shortage(cuts, box) > 0
        covers = self._covers(cuts, box, funds)
        if not keeps_shape:
            cuts, covers = cuts.chosen(is_asking), covers.chosen(covers.least > 0)
        rows = self._counts.joined(total, cuts, covers)
        dense = np.hstack(rows[:2])
        column, row = dense.T.nonzero()
        start = column.searchsorted(np.arange(columns + 1))
        return SparseColumns(start, row, dense[row, column], len(dense)), rows.least

    def _shortage(self, cuts: _DroughtRows, box: Box) -> Array:
        """The most by which the capacities of a box can fall short of each cut."""
        low, high = box.lower[: self._sites], box.upper[: self._sites]
        surely = np.minimum(cuts.of_capacity * low, cuts.of_capacity * high).sum(axis=1)
        beyond_low = max(self.least_total - low.sum(), 0.0)
        shortage: Array = cuts.least - surely - cuts.of_capacity.min(axis=1).clip(0) * beyond_low
        return shortage

    def _strengthened(self, cuts: _DroughtRows, box: Box) -> _DroughtRows:
        """A failure year need not relieve a cut by more than its shortage.

        Lowering a coefficient to that loses no whole point, and many fractional ones.
        """
        low, high = box.lower[self._sites :], box.upper[self._sites :]
        cuts = cuts._replace(least=cuts.least - cuts.of_fails @ low)
        relief = np.minimum(cuts.of_fails, self._shortage(cuts, box).clip(0)[:, None])
        return cuts._replace(of_fails=np.where(low < high, relief, 0.0))

    def _covers(self, cuts: _DroughtRows, box: Box, funds: Funds | None) -> _DroughtRows:
        """What the funds cannot buy of a cut must come from failure years, and those come whole.

        With coefficients a of at most 1, ``a @ fails >= b`` rounds to
        ``min(a / f, 1) @ fails >= ceil(b)``, where f is the fraction of b.
        """
        covers = _DroughtRows(*map(np.zeros_like, cuts))
        if funds is None:
            return covers
        low, high = box.lower[: self._sites], box.upper[: self._sites]
        bought = _most_bought(cuts.of_capacity.clip(0), high - low, funds)
        unmet = cuts.least - cuts.of_capacity @ low - bought - _LEAST_MISS
        is_covered = (unmet > _LEAST_MISS) & (cuts.of_fails > 0).any(axis=1)
        unmet = unmet[is_covered]
        relief = cuts.of_fails[is_covered].clip(0, unmet[:, None])
        greatest = relief.max(axis=1, initial=0.0)
        years = unmet / greatest
        fraction = years - np.ceil(years) + 1
        covers.of_fails[is_covered] = np.minimum(relief / (greatest * fraction)[:, None], 1.0)
        covers.least[is_covered] = np.ceil(years)
        return covers


def _most_bought(worth: Array, room: Array, funds: Funds) -> Array:
    """For each row of `worth`, spend the funds on the sites in order of worth for the money."""
    is_free = funds.prices <= 0
    for_money = np.divide(worth, funds.prices, out=np.zeros(worth.shape), where=~is_free)
    order = np.argsort(-for_money, axis=1)
    full_price = (funds.prices.clip(0) * room)[order]
    spent = (funds.spare - (full_price.cumsum(axis=1) - full_price)).clip(0, full_price)
    bought: Array = (np.take_along_axis(for_money, order, axis=1) * spent).sum(axis=1)
    bought += worth[:, is_free] @ room[is_free]
    return bought
