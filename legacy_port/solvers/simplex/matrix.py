"""A sparse matrix by columns, and how other kinds of matrix become one."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.solvers.arguments import refusal, whole_number
from legacy_port.solvers.vectors import as_indices, as_mask, as_reals, as_vector

# The most rows, and the most columns.
MAX_DIMENSION = 10**8


class SparseColumns(NamedTuple):
    """A sparse matrix, stored column by column.

    Column j has the values ``value[start[j]:start[j + 1]]``, in the rows that `row` lists there.

    Attributes
    ----------
    start : ndarray of int
        Where each column's entries begin, and at the end their number.
    row : ndarray of int
        The row of each entry, from 0.
    value : ndarray
        The value of each entry.
    rows : int
        The number of rows.

    Examples
    --------
    >>> from legacy_port.solvers.simplex import SparseColumns
    >>> matrix = SparseColumns.from_entries([0, 1, 1], [0, 0, 1], [2, 3, 4], shape=(2, 2))
    >>> matrix.dense().tolist(), matrix.times([1, 1]).tolist()
    ([[2.0, 0.0], [3.0, 4.0]], [2.0, 7.0])
    """

    start: Array
    row: Array
    value: Array
    rows: int

    @classmethod
    def from_entries(
        cls, row: ArrayLike, column: ArrayLike, value: ArrayLike, shape: tuple[int, int]
    ) -> "SparseColumns":
        """Build a matrix from coordinates, adding up entries that share a place.

        Parameters
        ----------
        row, column : array_like of int
            The place of each entry, from 0.
        value : array_like
            The value of each entry.
        shape : tuple of int
            The numbers of rows and of columns.

        Returns
        -------
        SparseColumns
        """
        if not isinstance(shape, tuple | list | np.ndarray) or _length(shape) != 2:
            raise refusal("shape", shape, "the numbers of rows and of columns")
        rows, columns = (whole_number("shape", size, 0, MAX_DIMENSION) for size in shape)
        row, column = as_indices("row", row), as_indices("column", column)
        if len(row) != len(column):
            raise InputError(f"row has {len(row)} values, but column has {len(column)}")
        if ((row < 0) | (row >= rows) | (column < 0) | (column >= columns)).any():
            raise InputError(
                f"an entry lies outside the {rows} by {columns} matrix; check row, column and shape"
            )
        places, which = np.unique(column * rows + row, return_inverse=True)
        sums = _totals(which, as_vector("value", value, len(row)), len(places))
        start = np.searchsorted(places, np.arange(columns + 1) * rows)
        return cls(start, places % max(rows, 1), sums, rows)

    @property
    def column(self) -> Array:
        """The column of each entry."""
        start = _with_arrays(self).start
        return np.arange(len(start) - 1).repeat(start[1:] - start[:-1])

    def dense(self) -> Array:
        """Return the matrix as a two-dimensional array."""
        matrix = checked("matrix", self)
        dense = np.zeros((matrix.rows, len(matrix.start) - 1))
        dense[matrix.row, matrix.column] = matrix.value
        return dense

    def times(self, x: ArrayLike) -> Array:
        """Return ``matrix @ x``, where `x` has a value for each column."""
        matrix = _with_arrays(self)
        x = as_vector("x", x, len(matrix.start) - 1)
        return _totals(matrix.row, matrix.value * x[matrix.column], matrix.rows)

    def weighted_rows(self, weights: ArrayLike) -> Array:
        """Return ``weights @ matrix``, where `weights` has a value for each row."""
        matrix = _with_arrays(self)
        terms = matrix.value * as_vector("weights", weights, matrix.rows)[matrix.row]
        return _totals(matrix.column, terms, len(matrix.start) - 1)

    def part(self, has_row: ArrayLike, has_column: ArrayLike) -> "SparseColumns":
        """Return the rows and the columns for which `has_row` and `has_column` are True."""
        matrix = _with_arrays(self)
        has_row = as_mask("has_row", has_row, matrix.rows)
        has_column = as_mask("has_column", has_column, len(matrix.start) - 1)
        column = matrix.column
        kept = has_row[matrix.row] & has_column[column]
        ends = np.bincount(column[kept], minlength=len(has_column))[has_column].cumsum()
        row = (has_row.cumsum() - 1)[matrix.row[kept]]
        return SparseColumns(np.append(0, ends), row, matrix.value[kept], int(has_row.sum()))

    def transposed(self) -> "SparseColumns":
        """Return the same entries, listed by rows."""
        matrix = _with_arrays(self)
        order = np.argsort(matrix.row, kind="stable")
        start = np.searchsorted(matrix.row[order], np.arange(matrix.rows + 1))
        columns = len(matrix.start) - 1
        return SparseColumns(start, matrix.column[order], matrix.value[order], columns)


class _SciPySparse(Protocol):
    def tocoo(self) -> object: ...


MatrixLike = ArrayLike | SparseColumns | _SciPySparse | None


def _length(values: tuple[object, ...] | list[object] | Array) -> int:
    return values.size if isinstance(values, np.ndarray) else len(values)


def _totals(group: Array, terms: Array, groups: int) -> Array:
    return np.bincount(group, terms, groups).astype(np.float64, copy=False)


def sizes_of(matrix: SparseColumns) -> SparseColumns:
    """The matrix of absolute values."""
    return matrix._replace(value=np.abs(matrix.value))


def _with_arrays(matrix: SparseColumns) -> SparseColumns:
    """A user may have built it from lists."""
    has_arrays = type(matrix.start) is type(matrix.row) is type(matrix.value) is np.ndarray
    return matrix if has_arrays and type(matrix.rows) is int else checked("matrix", matrix)


def _copied(name: str, matrix: SparseColumns) -> SparseColumns:
    start = as_indices(f"{name}.start", matrix.start)
    row = as_indices(f"{name}.row", matrix.row)
    value = as_vector(f"{name}.value", matrix.value, len(row))
    rows = matrix.rows
    if type(rows) is not int or not 0 <= rows <= MAX_DIMENSION:
        rows = whole_number(f"{name}.rows", rows, 0, MAX_DIMENSION)
    if not len(start):
        raise InputError(f"{name}.start: expected a value for each column, and one more")
    return SparseColumns(start, row, value, rows)


def checked(name: str, matrix: SparseColumns) -> SparseColumns:
    """A copy whose parts fit together. A solve checks that in a kernel, which is quicker."""
    matrix = _copied(name, matrix)
    start, row = matrix.start, matrix.row
    if start[0] != 0 or start[-1] != len(row) or (start[1:] < start[:-1]).any():
        raise InputError(f"{name}: the column starts do not fit the entries")
    places = matrix.column * matrix.rows + row
    is_repeated = (places[1:] <= places[:-1]).any() and len(np.unique(places)) < len(places)
    if is_repeated or ((row < 0) | (row >= matrix.rows)).any():
        raise InputError(f"{name}: an entry's row is repeated or does not exist")
    return matrix


def as_sparse_columns(matrix: object, cost: object, name: str = "matrix") -> SparseColumns:
    """None or an empty list has no rows, and a column for each cost. A vector is one row."""
    if isinstance(matrix, SparseColumns):
        return _copied(name, matrix)
    if hasattr(matrix, "tocoo") and getattr(matrix, "ndim", 2) == 2:
        entries = matrix.tocoo()
        values = as_reals(name, entries.data)
        return SparseColumns.from_entries(entries.row, entries.col, values, entries.shape)
    dense = as_reals(name, () if matrix is None else matrix)
    if dense.ndim == 1:
        columns = as_reals("cost", cost).size
        if len(dense) in (0, columns):
            dense = dense.reshape(min(len(dense), 1), columns)
    if dense.ndim != 2:
        raise InputError(f"{name}: expected 2 dimensions, found {dense.ndim}")
    column, row = dense.T.nonzero()
    start = column.searchsorted(np.arange(dense.shape[1] + 1))
    return SparseColumns(start, row.copy(), dense[row, column], len(dense))
