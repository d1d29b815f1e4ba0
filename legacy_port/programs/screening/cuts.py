"""What the droughts ask of the capacities and the failure years, as rows of a small program.

Its columns are the capacities and then, for each target and year, a 0-1 column that is 1 if the
year may fail. This is Benders' decomposition, and each row is a *cut*.
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.relaxation import Need, Relaxation
from legacy_port.programs.screening.simulation import System
from legacy_port.solvers.concave.problem import Box
from legacy_port.solvers.simplex.problem import LinearProgram

# A cut is scaled to a largest coefficient of 1, and counts as missed by this much or more.
_LEAST_MISS = 1e-7
_NEGLIGIBLE = 1e-12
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
    """`lp` has the columns, and the rows that count each target's failure years."""

    def __init__(self, s: System, model: Relaxation, least: Array, most: Array) -> None:
        self._min_dead = s.sites["min_dead"] / model.unit
        self._min_dead_ratio = s.sites["min_dead_ratio"]
        self._sites = sites = len(least)
        targets, years = model.fails.shape
        self._counts = _DroughtRows(
            np.zeros((targets, sites)),
            -np.eye(targets).repeat(years, axis=1),
            np.full(targets, -float(model.failures)),
        )
        self.lp = LinearProgram(
            0.0,
            np.hstack(self._counts[:2]),
            row_lower=self._counts.least,
            lower=np.append(least, np.zeros(model.fails.size)),
            upper=np.append(most, np.full(model.fails.size, min(model.failures, 1))),
            integer_columns=np.arange(sites + model.fails.size) >= sites,
        )
        self._cuts = self._counts.chosen(np.zeros(targets, bool))
        # For each cut: the capacities up to which it holds, and the points since it was last tight.
        self._largest = np.zeros((0, sites))
        self._idle = np.zeros(0, np.int64)
        # All capacities add up to this at least.
        self.least_total = 0.0

    @property
    def size(self) -> int:
        return self._cuts.of_fails.size + self._counts.of_fails.size

    def add(self, need: Need, x: Array, largest: Array) -> bool:
        """Keep the cut if the point `x` misses it, and tell whether it does.

        Active storage is capacity less dead storage. For the dead storage, the cut takes whichever
        of its two lower limits holds at `x`.
        """
        of_dead = need.dead - need.active
        by_ratio = self._min_dead_ratio * x[: self._sites] > self._min_dead
        of_capacity = need.active + np.where(by_ratio, of_dead * self._min_dead_ratio, 0.0)
        least = need.least - of_dead @ np.where(by_ratio, 0.0, self._min_dead)
        row = np.append(of_capacity, need.fails)
        scale = np.abs(row).max() or 1.0
        is_noise = np.abs(row) < _NEGLIGIBLE * scale
        least -= np.abs(row[is_noise]) @ self.lp.upper[is_noise]
        row = np.where(is_noise, 0.0, row / scale)[None, :]
        cut = _DroughtRows(row[:, : self._sites], row[:, self._sites :], np.array([least / scale]))
        if not cut.misses(x)[0] > _LEAST_MISS:
            return False
        self._cuts = self._cuts.joined(cut)
        self._largest = np.vstack([self._largest, largest])
        self._idle = np.append(self._idle, 0)
        return True

    def recall(self, box: Box, x: Array) -> bool:
        """Bring back the idle cuts that the point misses, and tell whether there are any."""
        holding = np.flatnonzero(self._holds_in(box))
        misses = self._strengthened(self._cuts.chosen(holding), box).misses(x)
        is_recalled = (misses > _LEAST_MISS) & (self._idle[holding] >= _PATIENCE)
        self._idle += 1
        self._idle[holding[misses > -_LEAST_MISS]] = 0
        return bool(is_recalled.any())

    def within(self, box: Box, funds: Funds | None) -> LinearProgram:
        """The LP of a box, without its costs."""
        in_use = self._cuts.chosen(self._holds_in(box) & (self._idle < _PATIENCE))
        cuts = self._strengthened(in_use, box)
        cuts = cuts.chosen(self._shortage(cuts, box) > 0)
        total = _DroughtRows(
            np.ones((1, self._sites)),
            np.zeros((1, cuts.of_fails.shape[1])),
            np.array([self.least_total]),
        )
        rows = self._counts.joined(total, cuts)
        if funds is not None:
            rows = rows.joined(self._covers(cuts, box, funds))
        return LinearProgram(
            self.lp.cost, np.hstack(rows[:2]), rows.least, lower=box.lower, upper=box.upper
        )

    def _holds_in(self, box: Box) -> Array:
        return np.asarray((box.upper[: self._sites] <= self._largest).all(axis=1))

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

    def _covers(self, cuts: _DroughtRows, box: Box, funds: Funds) -> _DroughtRows:
        """What the funds cannot buy of a cut must come from failure years, and those come whole.

        With coefficients a of at most 1, ``a @ fails >= b`` rounds to
        ``min(a / f, 1) @ fails >= ceil(b)``, where f is the fraction of b.
        """
        low, high = box.lower[: self._sites], box.upper[: self._sites]
        bought = _most_bought(cuts.of_capacity.clip(0), high - low, funds)
        unmet = cuts.least - cuts.of_capacity @ low - bought - _LEAST_MISS
        is_covered = (unmet > _LEAST_MISS) & cuts.of_fails.any(axis=1)
        unmet = unmet[is_covered]
        relief = np.minimum(cuts.of_fails[is_covered], unmet[:, None])
        greatest = relief.max(axis=1, initial=0.0)
        years = unmet / greatest
        fraction = years - np.ceil(years) + 1
        rounded = np.minimum(relief / (greatest * fraction)[:, None], 1.0)
        return _DroughtRows(np.zeros((len(years), self._sites)), rounded, np.ceil(years))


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
