"""One cut, and many side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.simplex.matrix import SparseColumns

KINDS = ("Gomory", "mixed-integer rounding", "cover", "flow cover", "implied bound", "Benders")
GOMORY, ROUNDING, COVER, FLOW_COVER, IMPLIED_BOUND, BENDERS = range(len(KINDS))


class Cut(NamedTuple):
    """``values @ x[columns] >= least``"""

    columns: Array
    values: Array
    least: float


class Cuts(NamedTuple):
    """Cut k has the entries from ``start[k]`` to ``start[k + 1]``, and is at least ``least[k]``."""

    start: Array
    column: Array
    value: Array
    least: Array
    kind: Array

    @property
    def size(self) -> int:
        return len(self.least)

    def cut(self, k: int) -> Cut:
        entries = slice(self.start[k], self.start[k + 1])
        return Cut(self.column[entries], self.value[entries], float(self.least[k]))

    def owners(self) -> Array:
        """The cut that each entry belongs to."""
        return np.arange(self.size).repeat(np.diff(self.start))

    def distances(self, x: Array) -> Array:
        """How far x is on the wrong side of each cut's plane: the cut's *efficacy*."""
        owners = self.owners()
        activity = np.bincount(owners, self.value * x[self.column], self.size)
        lengths = np.sqrt(np.bincount(owners, self.value**2, self.size))
        distances: Array = (self.least - activity) / np.maximum(lengths, 1e-300)
        return distances

    def chosen(self, is_chosen: Array) -> "Cuts":
        lengths = np.diff(self.start)
        has_entry = is_chosen.repeat(lengths)
        return Cuts(
            np.append(0, lengths[is_chosen].cumsum()),
            self.column[has_entry],
            self.value[has_entry],
            self.least[is_chosen],
            self.kind[is_chosen],
        )

    def joined(self, more: "Cuts") -> "Cuts":
        start = np.append(self.start, more.start[1:] + self.start[-1])
        return Cuts(start, *(np.append(*pair) for pair in zip(self[1:], more[1:], strict=True)))

    def under(self, by_row: SparseColumns) -> SparseColumns:
        """A matrix that is listed by rows, with these as its last."""
        return SparseColumns(
            np.append(by_row.start, self.start[1:] + by_row.start[-1]),
            np.append(by_row.row, self.column),
            np.append(by_row.value, self.value),
            by_row.rows,
        )


def gathered(cuts: Sequence[Cut], kind: int) -> Cuts:
    return Cuts(
        np.cumsum([0, *(len(cut.columns) for cut in cuts)]),
        np.concatenate([np.zeros(0, np.int64), *(cut.columns for cut in cuts)]),
        np.concatenate([np.zeros(0), *(cut.values for cut in cuts)]),
        np.array([cut.least for cut in cuts], float),
        np.full(len(cuts), kind),
    )


NO_CUTS = gathered([], GOMORY)
