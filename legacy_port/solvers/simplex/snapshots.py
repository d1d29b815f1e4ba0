"""The sparse simplex's state after each of its first steps, for showing to a reader."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import solve_lp

_MOST_ROWS_INVERTED = 400


class Snapshot(NamedTuple):
    """One value for each column and then each row. The inverse's rows follow `basis`."""

    x: Array
    side: Array
    reduced_costs: Array
    basis: Array
    inverse: Array | None


def working_matrix(lp: LinearProgram, variables: Array) -> Array:
    """Some columns of ``[A, -I]``."""
    rows, columns = lp.shape
    matrix = lp.matrix
    dense = np.zeros((rows, len(variables)))
    for at, j in enumerate(variables.tolist()):
        if j < columns:
            entries = slice(matrix.start[j], matrix.start[j + 1])
            dense[matrix.row[entries], at] = matrix.value[entries]
        else:
            dense[j - columns, at] = -1.0
    return dense


def snapshots(
    lp: LinearProgram, steps: int, method: str = "auto", update: str = "forrest-tomlin"
) -> Iterator[Snapshot]:
    """The solver is deterministic, so stopping it after 0, 1, 2... steps shows its one run."""
    for count in range(steps + 1):
        found = solve_lp(
            lp, maxiter=count, relax_integers=True, method=method, update=update, presolve=False
        )
        side = np.concatenate(found.basis)
        basis = (side == 0).nonzero()[0]
        inverse = None
        if len(basis) == lp.shape[0] <= _MOST_ROWS_INVERTED:
            inverse = np.linalg.pinv(working_matrix(lp, basis), 1e-14)
            inverse[np.abs(inverse) < 1e-13 * np.abs(inverse).max(initial=0.0)] = 0.0
        x = np.append(found.x, found.row_activity)
        costs = np.append(found.reduced_costs, found.duals)
        yield Snapshot(x, side, costs, basis, inverse)
