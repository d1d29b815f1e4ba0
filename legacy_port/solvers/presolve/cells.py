"""Adding and removing the matrix's entries.

A row or a column that goes keeps its own list, and only leaves the lists that cross it. So
postsolve finds it exactly as it was when it went.
"""

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.presolve.work import Reducible, enqueue, note_change
from legacy_port.solvers.simplex.state import NONE


@kernel
def _link(w: Reducible, variable: int, across: int, value: float) -> None:
    cell, following = w.cells_used[0], w.first[variable]
    w.cells_used[0] = cell + 1
    w.across[cell], w.value[cell] = across, value
    w.before[cell], w.after[cell] = NONE, following
    if following != NONE:
        w.before[following] = cell
    w.first[variable] = cell
    w.count[variable] += 1


@kernel
def add_entry(w: Reducible, row: int, column: int, value: float) -> None:
    _link(w, column, row, value)
    _link(w, row, column, value)


@kernel
def unlink(w: Reducible, cell: int) -> None:
    """Take a cell out of its list. A loop that stands on it can still go on to the next."""
    owner = w.across[cell ^ 1]
    previous, following = w.before[cell], w.after[cell]
    if previous == NONE:
        w.first[owner] = following
    else:
        w.after[previous] = following
    if following != NONE:
        w.before[following] = previous
    w.count[owner] -= 1
    note_change(w, owner)


@kernel
def take_out(w: Reducible, variable: int) -> None:
    """Remove a row or a column from the program."""
    w.is_gone[variable] = 1
    w.gone[0] += 1
    cell = w.first[variable]
    while cell != NONE:
        unlink(w, cell ^ 1)
        cell = w.after[cell]


@kernel
def find_entry(w: Reducible, row: int, column: int) -> int:
    """Return either cell of an entry, or NONE. The shorter list is searched."""
    owner, wanted = (row, column) if w.count[row] < w.count[column] else (column, row)
    cell: int = w.first[owner]
    while cell != NONE and w.across[cell] != wanted:
        cell = w.after[cell]
    return cell


@kernel
def entry_sizes(w: Reducible, variable: int) -> tuple[float, float]:
    """The smallest and the largest size of the entries of a row or a column that has some."""
    w.effort[0] += w.count[variable]
    cell = w.first[variable]
    smallest = largest = abs(w.value[cell])
    while cell != NONE:
        size = abs(w.value[cell])
        smallest, largest = min(smallest, size), max(largest, size)
        cell = w.after[cell]
    return smallest, largest


@kernel
def note_new_bounds(w: Reducible, variable: int) -> None:
    enqueue(w, variable)
    w.effort[0] += w.count[variable]
    cell = w.first[variable]
    while cell != NONE:
        note_change(w, w.across[cell])
        cell = w.after[cell]
