"""A linear program on sparse columns."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError

# A bound of this size or more is no bound.
INFINITE_BOUND = 1e20


class SparseColumns(NamedTuple):
    """Column j has the values ``value[start[j]:start[j + 1]]``, in the rows that `row` lists."""

    start: Array
    row: Array
    value: Array
    rows: int

    @classmethod
    def from_entries(
        cls, row: ArrayLike, column: ArrayLike, value: ArrayLike, shape: tuple[int, int]
    ) -> "SparseColumns":
        """Build from coordinates, adding up entries that share a place."""
        rows, columns = shape
        row, column = np.asarray(row, np.int64), np.asarray(column, np.int64)
        if ((row < 0) | (row >= rows) | (column < 0) | (column >= columns)).any():
            raise InputError(f"an entry lies outside the {rows} by {columns} matrix")
        places, which = np.unique(column * rows + row, return_inverse=True)
        sums = np.bincount(which, np.asarray(value, np.float64), len(places)).astype(np.float64)
        start = np.searchsorted(places, np.arange(columns + 1) * rows)
        return cls(start, places % max(rows, 1), sums, rows)

    @property
    def column(self) -> Array:
        """The column of each entry."""
        return np.arange(len(self.start) - 1).repeat(self.start[1:] - self.start[:-1])

    def dense(self) -> Array:
        matrix = np.zeros((self.rows, len(self.start) - 1))
        matrix[self.row, self.column] = self.value
        return matrix

    def times(self, x: Array) -> Array:
        """The matrix times a vector."""
        return np.bincount(self.row, self.value * x[self.column], self.rows).astype(np.float64)

    def weighted_rows(self, weights: Array) -> Array:
        """A vector times the matrix."""
        terms = self.value * weights[self.row]
        return np.bincount(self.column, terms, len(self.start) - 1).astype(np.float64)

    def part(self, has_row: Array, has_column: Array) -> "SparseColumns":
        """The rows and columns that two masks select."""
        column = self.column
        kept = has_row[self.row] & has_column[column]
        ends = np.bincount(column[kept], minlength=len(has_column))[has_column].cumsum()
        row = (has_row.cumsum() - 1)[self.row[kept]]
        return SparseColumns(np.append(0, ends), row, self.value[kept], int(has_row.sum()))

    def transposed(self) -> "SparseColumns":
        """The same entries, listed by rows."""
        order = np.argsort(self.row, kind="stable")
        start = np.searchsorted(self.row[order], np.arange(self.rows + 1))
        return SparseColumns(start, self.column[order], self.value[order], len(self.start) - 1)


def as_sparse_columns(matrix: Any, cost: ArrayLike) -> SparseColumns:
    """An empty list has as many columns as there are costs."""
    if isinstance(matrix, SparseColumns):
        start, row = np.array(matrix.start, np.int64), np.array(matrix.row, np.int64)
        return SparseColumns(start, row, np.array(matrix.value, np.float64), int(matrix.rows))
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        return SparseColumns.from_entries(entries.row, entries.col, entries.data, entries.shape)
    try:
        dense = np.asarray(matrix, np.float64)
    except (TypeError, ValueError):
        raise InputError("matrix: expected rows of numbers, all of one length") from None
    if dense.shape == (0,):
        dense = dense.reshape(0, np.size(cost))
    if dense.ndim != 2:
        raise InputError(f"matrix: expected 2 dimensions, found {dense.ndim}")
    column, row = dense.T.nonzero()
    start = column.searchsorted(np.arange(dense.shape[1] + 1))
    return SparseColumns(start, row.copy(), dense[row, column], len(dense))


def as_vector(name: str, values: ArrayLike, length: int, dtype: type = np.float64) -> Array:
    """A private copy of `length` values; a single number stands for all of them."""
    try:
        vector: Array = np.array(values, dtype)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected numbers") from None
    if vector.shape == (length,):
        return vector
    if vector.ndim:
        raise InputError(f"{name}: expected {length} values, found the shape {vector.shape}")
    return vector.repeat(length)


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise, or maximise, ``cost @ x + constant`` subject to
    ``row_lower <= matrix @ x <= row_upper`` and ``lower <= x <= upper``.

    `matrix` may be dense, a SciPy sparse matrix or `SparseColumns`, and is kept as the last.
    The vectors are kept as arrays. `notes` holds a reader's warnings about its source.
    """

    cost: Any
    matrix: Any
    row_lower: Any = -np.inf
    row_upper: Any = np.inf
    lower: Any = 0.0
    upper: Any = np.inf
    _: KW_ONLY
    maximize: bool = False
    constant: float = 0.0
    integer_columns: Sequence[int] = ()
    name: str = ""
    row_names: Sequence[str] = ()
    column_names: Sequence[str] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        matrix = as_sparse_columns(self.matrix, self.cost)
        rows, columns = matrix.rows, len(matrix.start) - 1
        vars(self).update(
            matrix=matrix,
            cost=as_vector("cost", self.cost, columns),
            row_lower=as_vector("row_lower", self.row_lower, rows),
            row_upper=as_vector("row_upper", self.row_upper, rows),
            lower=as_vector("lower", self.lower, columns),
            upper=as_vector("upper", self.upper, columns),
        )
        if len(self.row_names) not in (0, rows) or len(self.column_names) not in (0, columns):
            raise InputError(f"expected {rows} row names and {columns} column names, or none")

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.row_lower), len(self.cost)

    def row_name(self, row: int) -> str:
        return self.row_names[row] if self.row_names else f"R{row + 1}"

    def column_name(self, column: int) -> str:
        return self.column_names[column] if self.column_names else f"C{column + 1}"

    def with_rows(
        self, matrix: Any, row_lower: ArrayLike = -np.inf, row_upper: ArrayLike = np.inf
    ) -> "LinearProgram":
        """The same program with more rows at the end. A basis of this one can start its solve."""
        rows, columns = self.shape
        old, new = self.matrix, as_sparse_columns(matrix, self.cost)
        if len(new.start) - 1 != columns:
            raise InputError(f"matrix: expected {columns} columns, found {len(new.start) - 1}")
        stacked = SparseColumns.from_entries(
            np.concatenate([old.row, new.row + rows]),
            np.concatenate([old.column, new.column]),
            np.concatenate([old.value, new.value]),
            (rows + new.rows, columns),
        )
        new_names = [f"R{row + 1}" for row in range(rows, stacked.rows)]
        return replace(
            self,
            matrix=stacked,
            row_lower=np.append(self.row_lower, as_vector("row_lower", row_lower, new.rows)),
            row_upper=np.append(self.row_upper, as_vector("row_upper", row_upper, new.rows)),
            row_names=(*self.row_names, *new_names) if self.row_names else (),
        )

    def arrays(self) -> "Arrays":
        """The numbers alone, for kernels."""
        return Arrays(
            self.matrix.start,
            self.matrix.row,
            self.matrix.value,
            self.cost,
            np.concatenate((self.lower, self.row_lower)),
            np.concatenate((self.upper, self.row_upper)),
            -1.0 if self.maximize else 1.0,
        )


class Arrays(NamedTuple):
    """A program as kernels see it: the bounds of the columns, then those of the rows.

    ``sense * cost`` is to be minimised.
    """

    start: Array
    row: Array
    value: Array
    cost: Array
    lower: Array
    upper: Array
    sense: float
