"""A better first basis than that of all logicals.

The logical of an equation has to leave the basis, which takes a step. A column without cost can
take its place beforehand, and leave every price at zero. Such columns are chosen so that the basis
stays triangular, each with its largest entry on the diagonal.
"""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.state import BASIC, FIXED, NONE, State

# Columns that hang one on another, like storage from period to period, make the inverse dense.
_LONGEST_CHAIN = 3


@kernel
def _row_for(s: State, j: int) -> int:
    """An equation that column j can take over, or NONE."""
    model = s.model
    row, pivot = NONE, 0.0
    largest = 0.0
    for p in range(model.start[j], model.start[j + 1]):
        i, size = model.row[p], abs(model.value[p])
        logical = s.columns + i
        if s.basis[i] != logical:
            return NONE
        largest = max(largest, size)
        if s.lower[logical] == s.upper[logical] and size > pivot:
            row, pivot = i, size
    return row if pivot >= 0.99 * largest else NONE


@kernel
def _number_of_bounds(s: State, j: int) -> int:
    if s.lower[j] > -inf and s.upper[j] < inf:
        return 2
    return 1 if s.lower[j] > -inf or s.upper[j] < inf else 0


@kernel
def crash(s: State) -> None:
    """Improve a basis of logicals. Columns with fewer bounds go first, as likelier to stay."""
    depth = s.is_listed
    for bounds in range(3):
        for j in range(s.columns):
            if _number_of_bounds(s, j) != bounds or s.cost[j] != 0.0 or s.side[j] == FIXED:
                continue
            i = _row_for(s, j)
            if i == NONE or (bounds > 0 and depth[i] >= _LONGEST_CHAIN):
                continue
            logical = s.columns + i
            s.side[logical], s.x[logical] = FIXED, s.lower[logical]
            s.basis[i], s.side[j] = j, BASIC
            below = depth[i] + 1
            for p in range(s.model.start[j], s.model.start[j + 1]):
                depth[s.model.row[p]] = max(depth[s.model.row[p]], below)
