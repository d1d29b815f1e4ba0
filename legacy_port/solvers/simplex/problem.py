"""A linear program on sparse columns."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, MISSING, dataclass, replace
from math import inf, isfinite
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.solvers import Displayed
from legacy_port.solvers.arguments import flag, real_number, whole_number
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.fields import (
    Converted,
    as_integer_columns,
    as_names,
    as_notes,
    check_labels,
    doubts_about,
)
from legacy_port.solvers.simplex.matrix import MatrixLike, as_sparse_columns, checked
from legacy_port.solvers.simplex.matrix import SparseColumns as SparseColumns
from legacy_port.solvers.vectors import BoundsLike
from legacy_port.solvers.vectors import as_vector as as_vector

Costs = Converted[ArrayLike, Array]
Matrix = Converted[MatrixLike, SparseColumns]
Bounds = Converted[BoundsLike, Array]
Indices = Converted[Iterable[int] | Array | None, Sequence[int]]
Names = Converted[Iterable[str] | Array | None, Sequence[str]]

_NO_LOWER, _ZERO, _NO_UPPER = cast(Bounds, -inf), cast(Bounds, 0.0), cast(Bounds, inf)
_NO_INDICES = cast(Indices, ())
_NO_NAMES = cast(Names, ())
_REQUIRED_COSTS = cast(Costs, MISSING)
REQUIRED_MATRIX = cast(Matrix, MISSING)


@dataclass(frozen=True, eq=False)
class LinearProgram(Displayed):
    """A linear program, some of whose columns may have to be whole numbers.

    Minimise, or maximise, ``cost @ x + constant`` subject to
    ``row_lower <= matrix @ x <= row_upper`` and ``lower <= x <= upper``. The units are the user's.

    Parameters
    ----------
    cost : array_like
        The objective's change for a unit of each column. Like the bounds, it is kept as an array,
        and a single number stands for all its values.
    matrix : array_like, SciPy sparse matrix, SparseColumns or None
        One row for each constraint; None if there are none. It is kept as `SparseColumns`.
    row_lower, row_upper : array_like
        The bounds of each row. None, or a size of 1e20 or more, is no bound.
    lower, upper : array_like
        The bounds of each column, likewise. By default x is 0 or more.
    maximize : bool
        Whether the objective is to be as large as possible.
    constant : float
        A term of the objective that does not depend on x.
    integer_columns : sequence of int, or of bool
        The indices of the integer columns, from 0, or True or False for each column. It is kept as
        indices. SciPy's `integrality` must be made a mask first, with ``astype(bool)``.
    name : str
        The title of reports.
    row_names, column_names : sequence of str
        A name for each row and each column. By default they are R1, R2... and C1, C2...
    notes : tuple of str
        Warnings about the program's source, which `solve` passes on.
    is_typed : bool
        Whether a person typed the program as algebra. Its report then opens with how it was read.

    Examples
    --------
    >>> from legacy_port import LinearProgram, solve
    >>> lp = LinearProgram([3, 5], [[3, 2]], row_upper=17, upper=[None, 6], maximize=True)
    >>> lp.shape, solve(lp).fun
    ((1, 2), 35.0)
    """

    cost: Costs = _REQUIRED_COSTS
    matrix: Matrix = REQUIRED_MATRIX
    row_lower: Bounds = _NO_LOWER
    row_upper: Bounds = _NO_UPPER
    lower: Bounds = _ZERO
    upper: Bounds = _NO_UPPER
    _: KW_ONLY
    maximize: bool = False
    constant: float = 0.0
    integer_columns: Indices = _NO_INDICES
    name: str = ""
    row_names: Names = _NO_NAMES
    column_names: Names = _NO_NAMES
    notes: tuple[str, ...] = ()
    is_typed: bool = False

    def __post_init__(self) -> None:
        # Small programs are built by the thousand, so a default or plain value skips its check.
        fields = vars(self)
        matrix = as_sparse_columns(self.matrix, self.cost)
        rows, columns = matrix.rows, len(matrix.start) - 1
        if hasattr(self.matrix, "columns"):
            self._check_labels()
        fields["matrix"] = matrix
        fields["cost"] = as_vector("cost", self.cost, columns)
        fields["row_lower"] = as_vector("row_lower", self.row_lower, rows, -inf)
        fields["row_upper"] = as_vector("row_upper", self.row_upper, rows, inf)
        fields["lower"] = as_vector("lower", self.lower, columns, -inf)
        fields["upper"] = as_vector("upper", self.upper, columns, inf)
        if type(self.maximize) is not bool:
            fields["maximize"] = flag("maximize", self.maximize)
        if type(self.is_typed) is not bool:
            fields["is_typed"] = flag("is_typed", self.is_typed)
        if type(self.constant) is not float or not isfinite(self.constant):
            fields["constant"] = real_number("constant", self.constant)
        if type(self.name) is not str:
            fields["name"] = "" if self.name is None else str(self.name)
        if self.row_names is not LinearProgram.row_names:
            fields["row_names"] = as_names("row_names", self.row_names, rows)
        if self.column_names is not LinearProgram.column_names:
            fields["column_names"] = as_names("column_names", self.column_names, columns)
        if self.notes is not LinearProgram.notes:
            fields["notes"] = as_notes(self.notes)
        if (given := self.integer_columns) is not LinearProgram.integer_columns:
            fields["integer_columns"] = as_integer_columns(given, columns)
            fields["notes"] += doubts_about(given, self.integer_columns, columns)

    def _check_labels(self) -> None:
        for axis, names in (
            ("columns", ("cost", "lower", "upper", "integer_columns")),
            ("index", ("row_lower", "row_upper")),
        ):
            for name in names:
                labels = getattr(getattr(self, name), "index", None)
                check_labels(name, labels, "the matrix", getattr(self.matrix, axis, None))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.row_lower), len(self.cost)

    def row_name(self, row: int) -> str:
        """Return the name of a `row`, counted from 0."""
        return _name_of("row", row, self.row_names, len(self.row_lower), "R")

    def column_name(self, column: int) -> str:
        """Return the name of a `column`, counted from 0."""
        return _name_of("column", column, self.column_names, len(self.cost), "C")

    def with_rows(
        self, matrix: MatrixLike, row_lower: BoundsLike = -inf, row_upper: BoundsLike = inf
    ) -> "LinearProgram":
        """Add rows at the end. A basis of this program can start the solve of the new one.

        Parameters
        ----------
        matrix, row_lower, row_upper
            The new rows and their bounds, in any form that the program itself takes.

        Returns
        -------
        LinearProgram
        """
        rows, columns = self.shape
        old = checked("matrix", self.matrix)
        new = checked("matrix", as_sparse_columns(matrix, self.cost))
        if len(new.start) - 1 != columns:
            raise InputError(f"matrix: expected {columns} columns, found {len(new.start) - 1}")
        by_column = np.argsort(np.concatenate((old.column, new.column)), kind="stable")
        stacked = SparseColumns(
            old.start + new.start,
            np.concatenate((old.row, new.row + rows))[by_column],
            np.concatenate((old.value, new.value))[by_column],
            rows + new.rows,
        )
        new_names = [f"R{row + 1}" for row in range(rows, stacked.rows)]
        return replace(
            self,
            matrix=stacked,
            row_lower=np.append(self.row_lower, as_vector("row_lower", row_lower, new.rows, -inf)),
            row_upper=np.append(self.row_upper, as_vector("row_upper", row_upper, new.rows, inf)),
            row_names=(*self.row_names, *new_names) if self.row_names else (),
        )

    def arrays(self) -> Arrays:
        """Return the numbers alone, for kernels."""
        return Arrays(
            self.matrix.start,
            self.matrix.row,
            self.matrix.value,
            self.cost,
            np.concatenate((self.lower, self.row_lower)),
            np.concatenate((self.upper, self.row_upper)),
            -1.0 if self.maximize else 1.0,
        )


def column_names(lp: LinearProgram) -> list[str]:
    """Those that were given, or else C1, C2..."""
    return list(map(lp.column_name, range(lp.shape[1])))


def _name_of(kind: str, index: int, names: Sequence[str], count: int, letter: str) -> str:
    if type(index) is not int or not 0 <= index < count:
        index = whole_number(kind, index, -count, count - 1) % count
    return names[index] if names else f"{letter}{index + 1}"
