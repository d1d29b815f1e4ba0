"""The costs and the matrix of an MPS model, collected an entry or a block of them at a time."""

from bisect import bisect_left
from itertools import chain
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.simplex.problem import SparseColumns

# The index of the row that holds the costs.
OBJECTIVE = -1


class EntryBlock(NamedTuple):
    """Entries, sorted by column and then by row."""

    column: Array
    row: Array
    value: Array

    @classmethod
    def sorted_from(cls, column: Array, row: Array, value: Array) -> "EntryBlock":
        order = np.argsort(column * (row.max(initial=0) - OBJECTIVE + 1) + row, kind="stable")
        return cls(column[order], row[order], value[order])

    def repeats_a_place(self) -> bool:
        same_column = self.column[1:] == self.column[:-1]
        return bool((same_column & (self.row[1:] == self.row[:-1])).any())

    def rows_in(self, column: int) -> list[int]:
        first, end = self.column.searchsorted([column, column + 1])
        rows: list[int] = self.row[first:end].tolist()
        return rows


class Entries:
    """Blocks must come in the order of their columns. Single entries may come in any."""

    def __init__(self) -> None:
        self._blocks: list[EntryBlock] = []
        self._last_columns: list[int] = []
        # For each column that was asked for, the rows that it has so far.
        self._rows: dict[int, set[int]] = {}
        # The column, row and value of each single entry.
        self._singles: list[tuple[int, int, float]] = []

    def rows_in(self, column: int) -> set[int]:
        if column not in self._rows:
            at = bisect_left(self._last_columns, column)
            is_in_block = at < len(self._blocks)
            self._rows[column] = set(self._blocks[at].rows_in(column) if is_in_block else ())
        return self._rows[column]

    def add(self, column: int, row: int, value: float) -> bool:
        """False if that place is taken."""
        rows = self.rows_in(column)
        if row in rows:
            return False
        rows.add(row)
        self._singles.append((column, row, value))
        return True

    def add_block(self, block: EntryBlock) -> bool:
        """False if a place is taken. Only the block's first column may have entries already."""
        first = int(block.column[0])
        rows = block.rows_in(first)
        if block.repeats_a_place() or not self.rows_in(first).isdisjoint(rows):
            return False
        self.rows_in(first).update(rows)
        self._blocks.append(block)
        self._last_columns.append(int(block.column[-1]))
        return True

    def cost_and_matrix(self, rows: int, columns: int) -> tuple[Array, SparseColumns]:
        singles = np.fromiter(chain.from_iterable(self._singles), np.float64).reshape(-1, 3)
        places = singles[:, :2].T.astype(np.int64)
        parts = zip(EntryBlock(places[0], places[1], singles[:, 2]), *self._blocks, strict=True)
        column, row, value = EntryBlock.sorted_from(*map(np.concatenate, parts))
        is_cost = row == OBJECTIVE
        cost = np.zeros(columns)
        cost[column[is_cost]] = value[is_cost]
        start = column[~is_cost].searchsorted(np.arange(columns + 1))
        # Adding zero turns -0.0 into 0.0.
        return cost, SparseColumns(start, row[~is_cost], value[~is_cost] + 0.0, rows)
