"""A quadratic program, and the test of its convexity."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.simplex.problem import LinearProgram, as_sparse_columns

# The tableau is dense: this many rows and columns together take half a gigabyte.
MAX_SIZE = 8_000
# With a unit diagonal, an eigenvalue this far below zero is still rounding.
_FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class QuadraticProgram:
    """The linear program with ``x @ hessian @ x / 2`` added to its objective.

    `hessian` is symmetric. It may be given in any form that a `LinearProgram` takes for its matrix.
    """

    linear: LinearProgram
    hessian: Any

    def __post_init__(self) -> None:
        hessian = as_sparse_columns(self.hessian, self.linear.cost)
        object.__setattr__(self, "hessian", hessian)
        columns, shape = self.linear.shape[1], (hessian.rows, len(hessian.start) - 1)
        if shape != (columns, columns):
            raise InputError(f"hessian: expected {columns} by {columns}, found the shape {shape}")
        is_inside = ((hessian.row >= 0) & (hessian.row < columns)).all()
        if not (is_inside and (np.abs(hessian.value) <= 1e100).all()):
            raise InputError("hessian: an entry is NaN, past 1e100, or outside the matrix")

    @property
    def notes(self) -> tuple[str, ...]:
        return self.linear.notes

    def objective(self, x: Array) -> float:
        return float((self.linear.cost + 0.5 * self.hessian.times(x)) @ x) + self.linear.constant


def check_convex(qp: QuadraticProgram) -> None:
    """Refuse a program that is too large, not symmetric, or curved the wrong way."""
    lp, hessian = qp.linear, qp.hessian
    if sum(lp.shape) > MAX_SIZE:
        raise InputError(
            f"the program has {sum(lp.shape):,} rows and columns, and Wolfe's dense tableau is "
            f"limited to {MAX_SIZE:,}"
        )
    column, value = hessian.column, -hessian.value if lp.maximize else hessian.value
    if (column == hessian.row).all() and (value >= 0).all():
        return
    is_used = np.zeros(hessian.rows, bool)
    is_used[column] = is_used[hessian.row] = True
    place, used = is_used.cumsum() - 1, is_used.nonzero()[0]
    dense = np.zeros((len(used), len(used)))
    dense[place[hessian.row], place[column]] = value
    diagonal = np.abs(dense.diagonal())
    root = np.sqrt(np.where(diagonal > 0, diagonal, 1e-30 * np.abs(value).max() or 1.0))
    scaled = dense / np.outer(root, root)
    if (skew := np.abs(scaled - scaled.T)).max() > _FLAT:
        first, second = (lp.column_name(used[k]) for k in divmod(int(skew.argmax()), len(used)))
        raise InputError(f"the Hessian is not symmetric in columns {first} and {second}")
    scaled.flat[:: len(used) + 1] += _FLAT
    try:
        np.linalg.cholesky(scaled)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(dense)
        name = lp.column_name(used[np.abs(vectors[:, 0]).argmax()])
        raise InputError(
            f"the problem is non-convex: its Hessian has an eigenvalue of "
            f"{-values[0] if lp.maximize else values[0]:.3g}, mostly along column {name}, and "
            f"Wolfe's method needs a {'concave' if lp.maximize else 'convex'} objective"
        ) from None
