"""A quadratic program."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.conventions import LARGEST_COEFFICIENT
from legacy_port.errors import InputError
from legacy_port.solvers import Displayed
from legacy_port.solvers.arguments import instance
from legacy_port.solvers.simplex.fields import check_labels
from legacy_port.solvers.simplex.matrix import SparseColumns, as_sparse_columns, checked
from legacy_port.solvers.simplex.problem import REQUIRED_MATRIX, LinearProgram, Matrix
from legacy_port.solvers.vectors import as_vector


@dataclass(frozen=True, eq=False)
class QuadraticProgram(Displayed):
    """A linear program with ``x @ hessian @ x / 2`` added to its objective.

    Parameters
    ----------
    linear : LinearProgram
        The constraints, the sense, and the linear and constant terms.
    hessian : array_like, SciPy sparse matrix or SparseColumns
        The objective's second derivatives: symmetric, with a row and a column for each column of
        `linear`. It is kept as `SparseColumns`.

    Examples
    --------
    >>> from legacy_port import LinearProgram, QuadraticProgram
    >>> QuadraticProgram(LinearProgram([-4], None), [[2]]).objective([3])
    -3.0
    """

    linear: LinearProgram
    hessian: Matrix = REQUIRED_MATRIX

    def __post_init__(self) -> None:
        columns = instance("linear", self.linear, LinearProgram).shape[1]
        index = getattr(self.hessian, "index", None)
        check_labels("hessian", index, "its columns", getattr(self.hessian, "columns", None))
        hessian = as_sparse_columns(self.hessian, self.linear.cost, "hessian")
        shape = hessian.rows, len(hessian.start) - 1
        if shape != (columns, columns):
            raise InputError(f"hessian: expected {columns} by {columns}, found the shape {shape}")
        if isinstance(self.hessian, SparseColumns):
            hessian = checked("hessian", hessian)
        if not (np.abs(hessian.value) <= LARGEST_COEFFICIENT).all():
            raise InputError("hessian: an entry is NaN, or past 1e100")
        vars(self)["hessian"] = hessian

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings about the program's source."""
        return self.linear.notes

    def objective(self, x: ArrayLike) -> float:
        """Return the objective at `x`, which has a value for each column."""
        x = as_vector("x", x, self.hessian.rows)
        return float((self.linear.cost + 0.5 * self.hessian.times(x)) @ x) + self.linear.constant
