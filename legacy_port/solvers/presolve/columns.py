"""Columns whose value is known: fixed, empty and dominated ones.

A column is *dominated* if moving it one way never costs anything and never breaks a row. Some
optimum then has it at its bound on that side.
"""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.presolve.activity import is_safe_term, shift_row
from legacy_port.solvers.presolve.cells import entry_sizes, note_new_bounds, take_out
from legacy_port.solvers.presolve.work import (
    DROPPED_ROW,
    FIXED_COLUMN,
    RELIEVING_COLUMN,
    Reducible,
    record,
)
from legacy_port.solvers.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FIXED,
    FREE,
    NONE,
    UNBOUNDED,
)


@kernel
def drop_row(w: Reducible, row: int) -> None:
    record(w, DROPPED_ROW, row, row, BASIC, 0.0)
    take_out(w, row)


@kernel
def fix_column(w: Reducible, j: int, side: int) -> None:
    """Put a column on a bound, or at zero if FREE, and move its terms into the rows' bounds."""
    value = w.upper[j] if side == AT_UPPER else w.lower[j]
    if side == FREE:
        value = 0.0
    if w.lower[j] < w.upper[j]:
        w.lower[j] = w.upper[j] = value
        note_new_bounds(w, j)
    size = abs(value) + w.terms[j]
    if w.count[j] > 0 and not is_safe_term(w, size * entry_sizes(w, j)[1]):
        return
    record(w, FIXED_COLUMN, j, j, side, 0.0)
    w.constant[0] += w.cost[j] * value
    cell = w.first[j]
    while cell != NONE:
        term = w.value[cell] * value
        shift_row(w, w.across[cell], term, term, abs(w.value[cell]) * size)
        cell = w.after[cell]
    take_out(w, j)


@kernel
def next_opposing(w: Reducible, cell: int, side: int) -> int:
    """From this cell of a column on, the first whose row could stop a move to `side`, or NONE."""
    while cell != NONE:
        row = w.across[cell]
        bound_ahead = w.lower[row] if side * w.value[cell] > 0.0 else w.upper[row]
        if abs(bound_ahead) < inf:
            break
        cell = w.after[cell]
    return cell


@kernel
def _relieve_rows(w: Reducible, j: int, side: int) -> None:
    """A column that can go far enough to meet all its rows, for nothing, takes them with it."""
    record(w, RELIEVING_COLUMN, j, j, side, 0.0)
    take_out(w, j)
    cell = w.first[j]
    while cell != NONE:
        drop_row(w, w.across[cell])
        cell = w.after[cell]


@kernel
def _settle(w: Reducible, j: int, side: int) -> bool:
    """Send a column to one side if nothing opposes that. Return whether nothing did."""
    if side * w.cost[j] < 0.0 or next_opposing(w, w.first[j], side) != NONE:
        return False
    if abs(w.lower[j] if side == AT_LOWER else w.upper[j]) < inf:
        fix_column(w, j, side)
    elif w.cost[j] != 0.0:
        w.finding[0] = UNBOUNDED
    elif not w.is_integer[j]:
        _relieve_rows(w, j, side)
    return True


@kernel
def settle_column(w: Reducible, j: int) -> bool:
    """Deal with a column that is fixed, empty or dominated. Return whether it is one of those."""
    nearer = AT_UPPER if abs(w.upper[j]) < abs(w.lower[j]) else AT_LOWER
    if w.lower[j] == w.upper[j]:
        fix_column(w, j, FIXED)
        return True
    if w.is_curved[j]:
        return False
    if w.count[j] == 0 and w.cost[j] == 0.0:
        fix_column(w, j, nearer if w.lower[j] > -inf or w.upper[j] < inf else FREE)
        return True
    return _settle(w, j, nearer) or _settle(w, j, -nearer)
