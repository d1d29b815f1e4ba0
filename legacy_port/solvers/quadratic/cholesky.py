"""Cholesky's factorisation of a sparse symmetric matrix, in the form L D L' without square roots.

The pivots are taken from the diagonal, in an order that is chosen once for sparsity. That is safe
for a definite matrix, and also for one of two definite blocks with opposite signs (Vanderbei 1995).

Row k of L solves a triangular system with the rows above it. Its nonzeros are found in the
*elimination tree*, in which the parent of a column is the first row below the diagonal that has an
entry in it: they are the ancestors of the nonzeros in row k of the matrix.
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.arena import piece
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.errors import InputError
from legacy_port.solvers.limits import Budget, steps_per_pause
from legacy_port.solvers.quadratic.ordering import minimum_degree
from legacy_port.solvers.simplex.matrix import SparseColumns
from legacy_port.solvers.simplex.state import NONE

MOST_ENTRIES = 50_000_000
TOO_FULL = f"the program's factors fill in, and they are limited to {MOST_ENTRIES:,} entries"
# In place of a pivot that has the wrong sign. It sets that unknown to zero.
_HUGE = 1e100


class _Factor(NamedTuple):
    """L without its diagonal of ones, whose columns are filled as far as `end`, and D."""

    lower: SparseColumns
    end: Array
    pivot: Array
    parent: Array
    met_by: Array
    stack: Array
    work: Array


@kernel
def _count(above: SparseColumns, parent: Array, met_by: Array, counts: Array) -> int:
    """Grow the tree, and count the entries in each column of L. Stop if they are too many."""
    total = 0
    for k in range(above.rows):
        parent[k], met_by[k] = NONE, k
        for p in range(above.start[k], above.start[k + 1]):
            j = above.row[p]
            while met_by[j] != k:
                met_by[j] = k
                counts[j] += 1
                total += 1
                if parent[j] == NONE:
                    parent[j] = k
                j = parent[j]
        if total > MOST_ENTRIES:
            break
    return total


@kernel
def _eliminate(above: SparseColumns, diagonal: Array, f: _Factor, first: int, stop: int) -> int:
    """Compute these rows of L and D. Count the pivots whose sign is not that of the diagonal."""
    size, entries = above.rows, len(f.lower.row)
    row, value = piece(f.lower.row, 0, entries), piece(f.lower.value, 0, entries)
    start, end, work = piece(f.lower.start, 0, size), piece(f.end, 0, size), piece(f.work, 0, size)
    parent, met_by = piece(f.parent, 0, size), piece(f.met_by, 0, size)
    stack = piece(f.stack, 0, size)
    wrong = 0
    for k in range(first, stop):
        end[k], met_by[k] = start[k], k
        # Each path up the tree grows at the front of the stack, and then moves to its back.
        top = size
        for p in range(above.start[k], above.start[k + 1]):
            j = above.row[p]
            work[j] = above.value[p]
            depth = 0
            while met_by[j] != k:
                met_by[j], stack[depth] = k, j
                depth += 1
                j = parent[j]
            for step in range(depth - 1, -1, -1):
                top -= 1
                stack[top] = stack[step]
        pivot = diagonal[k]
        for place in range(top, size):
            j = stack[place]
            solved, work[j] = work[j], 0.0
            for p in range(start[j], end[j]):
                work[row[p]] -= value[p] * solved
            entry = solved / f.pivot[j]
            pivot -= entry * solved
            row[end[j]], value[end[j]] = k, entry
            end[j] += 1
        if not pivot / diagonal[k] > 0.0:
            pivot = _HUGE if diagonal[k] > 0.0 else -_HUGE
            wrong += 1
        f.pivot[k] = pivot
    return wrong


@kernel
def _substitute(lower: SparseColumns, pivot: Array, vector: Array) -> None:
    """Solve with L, with D and with L' in turn."""
    size, entries = lower.rows, len(lower.row)
    row, value = piece(lower.row, 0, entries), piece(lower.value, 0, entries)
    start, x = piece(lower.start, 0, size + 1), piece(vector, 0, size)
    for j in range(size):
        solved = x[j]
        for p in range(start[j], start[j + 1]):
            x[row[p]] -= value[p] * solved
    for j in range(size - 1, -1, -1):
        solved = x[j] / pivot[j]
        for p in range(start[j], start[j + 1]):
            solved -= value[p] * x[row[p]]
        x[j] = solved


COUNT = Entry(_count)
ELIMINATE = Entry(_eliminate, "Cholesky's factorisation", compile_seconds=1)
SUBSTITUTE = Entry(_substitute)


def _by_columns(row: Array, column: Array, value: Array, size: int) -> SparseColumns:
    order = column.argsort(kind="stable")
    start = column[order].searchsorted(np.arange(size + 1))
    return SparseColumns(start, row[order], value[order], size)


class Cholesky:
    """Factorises one symmetric matrix again and again, each time with another diagonal.

    `uses` is about how many times, and tells whether compiling will pay.
    """

    def __init__(self, matrix: SparseColumns, budget: Budget, uses: int = 1) -> None:
        size = matrix.rows
        self._budget = budget
        self._uses = uses
        # Only one triangle is read, so that a matrix that is not quite symmetric does no harm.
        is_above = matrix.row < matrix.column
        ends = np.array([matrix.row[is_above], matrix.column[is_above]])
        value = matrix.value[is_above]
        mirrored = _by_columns(ends.ravel(), ends[::-1].ravel(), np.tile(value, 2), size)
        self._order = minimum_degree(mirrored)
        ends = self._order.argsort()[ends]
        self._above = _by_columns(ends.min(axis=0), ends.max(axis=0), value, size)

        parent, met_by, counts, stack = np.zeros((4, size), np.int64)
        self.entries = COUNT.for_work(1e-5 * len(value))(self._above, parent, met_by, counts)
        if self.entries > MOST_ENTRIES:
            raise InputError(TOO_FULL)
        self.multiplications = int(counts @ counts) // 2 + 10 * (self.entries + size)
        start = np.append(0, counts.cumsum())
        lower = SparseColumns(start, np.zeros(self.entries, np.int64), np.zeros(self.entries), size)
        self._factor = _Factor(lower, counts, np.ones(size), parent, met_by, stack, np.zeros(size))

    def factorise(self, diagonal: Array) -> bool:
        """Say whether each pivot has the sign of its diagonal entry, which must not be 0."""
        size = len(diagonal)
        diagonal = diagonal[self._order]
        rows = steps_per_pause(1 + self.entries // 2)
        wrong = 0
        for first in range(0, size, rows):
            self._budget.check_time()
            eliminate = ELIMINATE.for_work(1.5e-7 * self._uses * self.multiplications)
            wrong += eliminate(self._above, diagonal, self._factor, first, min(first + rows, size))
        return not wrong

    def solve(self, vector: Array) -> Array:
        ordered = vector[self._order]
        substitute = SUBSTITUTE.for_work(1e-6 * self._uses * (self.entries + len(vector)))
        substitute(self._factor.lower, self._factor.pivot, ordered)
        solved = np.empty(len(vector))
        solved[self._order] = ordered
        return solved
