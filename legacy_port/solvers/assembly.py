"""Builds a sparse linear program from blocks of columns and rows."""

from copy import copy
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array, Shape
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

_NEGLIGIBLE = 1e-50


def _flat(shape: tuple[int, ...], values: ArrayLike) -> Array:
    return np.broadcast_to(np.asarray(values, np.float64), shape).ravel()


class Assembly:
    """Blocks are arrays of indices, of any shape; everything broadcasts."""

    def __init__(self) -> None:
        self.shape = 0, 0
        self._columns: tuple[tuple[Array, Array, Array], ...] = ()
        self._rows: tuple[tuple[Array, Array], ...] = ()
        self._entries: tuple[tuple[Array, ...], ...] = ()

    def copy(self) -> "Assembly":
        return copy(self)

    def columns(
        self, shape: Shape, lower: ArrayLike = 0.0, upper: ArrayLike = inf, cost: ArrayLike = 0.0
    ) -> Array:
        """Add a block of columns, and return their indices."""
        rows, columns = self.shape
        block = columns + np.arange(np.prod(shape, dtype=int)).reshape(shape)
        added = _flat(block.shape, cost), _flat(block.shape, lower), _flat(block.shape, upper)
        self._columns = (*self._columns, added)
        self.shape = rows, columns + block.size
        return block

    def rows(self, shape: Shape, lower: ArrayLike = -inf, upper: ArrayLike = inf) -> Array:
        """Add a block of rows, and return their indices."""
        rows, columns = self.shape
        block = rows + np.arange(np.prod(shape, dtype=int)).reshape(shape)
        added = _flat(block.shape, lower), _flat(block.shape, upper)
        self._rows = (*self._rows, added)
        self.shape = rows + block.size, columns
        return block

    def add(self, *terms: tuple[ArrayLike, ArrayLike, ArrayLike]) -> None:
        """Each term is rows, columns and coefficients. Those that share a place add up."""
        for term in terms:
            row, column, value = (part.ravel() for part in np.broadcast_arrays(*term))
            # A NaN is kept, so that the solve refuses it.
            is_kept = ~(np.abs(value) <= _NEGLIGIBLE)
            self._entries += ((row[is_kept], column[is_kept], value[is_kept]),)

    def program(self, constant: float = 0.0, name: str = "") -> LinearProgram:
        cost, lower, upper = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = SparseColumns.from_entries(row, column, value, self.shape)
        return LinearProgram(
            cost, matrix, row_lower, row_upper, lower, upper, constant=constant, name=name
        )
