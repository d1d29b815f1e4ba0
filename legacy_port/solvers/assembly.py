"""Builds a sparse linear program from blocks of columns and rows."""

from collections.abc import Sequence
from copy import copy
from math import inf, prod

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array, Shape
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

_NEGLIGIBLE = 1e-50


def _flat(shape: tuple[int, ...], values: ArrayLike, kind: type = np.float64) -> Array:
    """Filling an array takes a tenth of the time of `np.broadcast_to`, which a deck would feel."""
    filled: Array = np.empty(shape, kind)
    filled[...] = values
    return filled.ravel()


def _block(first: int, shape: Shape) -> Array:
    size = prod(shape) if isinstance(shape, tuple) else shape
    return np.arange(first, first + size).reshape(shape)


class Assembly:
    """Blocks are arrays of indices, of any shape; everything broadcasts.

    Negligible coefficients are left out, unless the assembly `keeps_zeros`.
    """

    def __init__(self, keeps_zeros: bool = False) -> None:
        self._keeps_zeros = keeps_zeros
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
        block = _block(columns, shape)
        added = _flat(block.shape, cost), _flat(block.shape, lower), _flat(block.shape, upper)
        self._columns = (*self._columns, added)
        self.shape = rows, columns + block.size
        return block

    def rows(self, shape: Shape, lower: ArrayLike = -inf, upper: ArrayLike = inf) -> Array:
        """Add a block of rows, and return their indices."""
        rows, columns = self.shape
        block = _block(rows, shape)
        added = _flat(block.shape, lower), _flat(block.shape, upper)
        self._rows = (*self._rows, added)
        self.shape = rows + block.size, columns
        return block

    def add(self, *terms: tuple[ArrayLike, ArrayLike, ArrayLike]) -> None:
        """Each term is rows, columns and coefficients. Those that share a place add up."""
        for row, column, value in terms:
            shape = np.broadcast(row, column, value).shape
            added = _flat(shape, row, np.int64), _flat(shape, column, np.int64), _flat(shape, value)
            if not self._keeps_zeros:
                # A NaN is kept, so that the solve refuses it.
                is_kept = ~(np.abs(added[2]) <= _NEGLIGIBLE)
                added = added[0][is_kept], added[1][is_kept], added[2][is_kept]
            self._entries += (added,)

    def program(
        self,
        constant: float = 0.0,
        name: str = "",
        maximize: bool = False,
        integer_columns: Sequence[int] = (),
    ) -> LinearProgram:
        cost, lower, upper = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = SparseColumns.from_entries(row, column, value, self.shape)
        return LinearProgram(
            cost,
            matrix,
            row_lower,
            row_upper,
            lower,
            upper,
            constant=constant,
            name=name,
            maximize=maximize,
            integer_columns=integer_columns,
        )
