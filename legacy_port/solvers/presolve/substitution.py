"""Solving an equation for one column, and putting the result in that column's place.

The equation stays behind as a row that holds the column's bounds. What happens to it next gives
the three textbook cases:

- A *slack* column is in no other row, and its row becomes an inequality.
- A *doubleton* equation has two columns. It becomes a singleton row, and so a bound.
- An *implied free* column has bounds that the rows enforce anyway, so its row is redundant.

An inequality serves as well if it is the only row that holds the column back.
"""

from math import inf

import numpy as np

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.presolve.activity import implied_bound, is_safe_term, measure, shift_row
from legacy_port.solvers.presolve.cells import (
    add_entry,
    entry_sizes,
    find_entry,
    note_new_bounds,
    take_out,
    unlink,
)
from legacy_port.solvers.presolve.columns import drop_row, next_opposing
from legacy_port.solvers.presolve.work import (
    HELD_ROW,
    SUBSTITUTION,
    Reducible,
    enqueue,
    note_change,
    record,
)
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC, NONE

# A difference this small beside its terms is zero.
_CANCELLED = 1e-13
# An implied bound counts only if its rounding is less than this.
_MOST_NOISE = 1e-9
# No entry of the equation may be more times the pivot. Among integers, none may be so much less.
_MOST_GROWTH = 1e3
# A longer row is not measured again for one column's sake, and waits for the next round.
_LONGEST_MEASURED = 40
# The most entries that one substitution may change, and the most that it may add on balance.
_MOST_UPDATES, _MOST_FILL = 400, 10


@kernel
def _difference(old: float, change: float) -> float:
    new = old - change
    return new if abs(new) > _CANCELLED * abs(old) else 0.0


@kernel
def _subtract_equation(w: Reducible, target: int, row: int, multiple: float) -> None:
    """Take a multiple of an equation from the row `target`."""
    cell = w.first[row]
    while cell != NONE:
        k, change = w.across[cell], multiple * w.value[cell]
        found = find_entry(w, target, k)
        if found == NONE:
            add_entry(w, target, k, -change)
        else:
            w.value[found] = w.value[found ^ 1] = _difference(w.value[found], change)
            if w.value[found] == 0.0:
                unlink(w, found)
                unlink(w, found ^ 1)
        cell = w.after[cell]
    term = multiple * w.lower[row]
    shift_row(w, target, term, term, abs(term) + abs(multiple) * w.terms[row])


@kernel
def _substitute(w: Reducible, j: int, row: int, pivot: float) -> None:
    """Remove column j by way of `row`, which is an equation unless j is a slack without cost."""
    record(w, SUBSTITUTION, j, row, BASIC, pivot)
    take_out(w, j)
    cell = w.first[j]
    while cell != NONE:
        if w.across[cell] != row:
            _subtract_equation(w, w.across[cell], row, w.value[cell] / pivot)
        cell = w.after[cell]
    if w.cost[j] != 0.0 or w.count[j] > 1:
        price = w.cost[j] / pivot
        w.constant[0] += price * w.lower[row]
        cell = w.first[row]
        while cell != NONE:
            k = w.across[cell]
            w.cost[k] = _difference(w.cost[k], price * w.value[cell])
            note_change(w, k)
            cell = w.after[cell]
    ends = pivot * w.lower[j], pivot * w.upper[j]
    # The far bound may be a huge stand-in for none, whose rounding does not touch the near one.
    nearer = min(abs(ends[0]), abs(ends[1]))
    terms = abs(pivot) * w.terms[j] + (nearer if nearer < inf else 0.0)
    shift_row(w, row, max(ends[0], ends[1]), min(ends[0], ends[1]), terms)
    enqueue(w, row)
    if w.lower[row] == -inf and w.upper[row] == inf:
        drop_row(w, row)
    elif abs(ends[0] - ends[1]) == inf:
        # The row has lost a bound, which may leave another of its columns unopposed.
        note_new_bounds(w, row)


@kernel
def _updates(w: Reducible, j: int, row: int) -> int:
    """How many entries a substitution changes or adds."""
    return int((w.count[row] - 1) * (w.count[j] - 1))


@kernel
def _is_whole(value: float) -> bool:
    return bool(value == np.floor(value))


@kernel
def _keeps_integrality(w: Reducible, row: int, pivot: float) -> bool:
    """Whether the equation gives a whole number at every whole value of its other columns."""
    cell = w.first[row]
    while cell != NONE:
        if not (w.is_integer[w.across[cell]] and _is_whole(w.value[cell] / pivot)):
            return False
        cell = w.after[cell]
    return bool(w.lower[row] == w.upper[row] and _is_whole(w.lower[row] / pivot))


@kernel
def _is_mild(w: Reducible, j: int, row: int, pivot: float) -> bool:
    """Whether a substitution has room, keeps the numbers tame, and keeps an integer whole."""
    if w.cells_used[0] + 2 * _updates(w, j, row) > w.most_cells:
        return False
    if w.count[j] == 1 and not w.has_integers:
        return True
    smallest, largest = entry_sizes(w, row)
    if largest > _MOST_GROWTH * abs(pivot):
        return False
    if not w.has_integers:
        return True
    if w.count[j] > 1 and smallest * _MOST_GROWTH < abs(pivot):
        return False
    largest = max(largest, w.terms[row] + abs(pivot) * w.terms[j])
    for bound in (pivot * w.lower[j], pivot * w.upper[j], w.lower[row], w.upper[row]):
        if abs(bound) < inf:
            largest = max(largest, abs(bound))
    multiple = max(entry_sizes(w, j)[1], abs(w.cost[j])) / abs(pivot)
    if not is_safe_term(w, multiple * largest):
        return False
    return not w.is_integer[j] or _keeps_integrality(w, row, pivot)


@kernel
def _is_implied(w: Reducible, j: int, side: int) -> bool:
    """Whether some row keeps column j within its bound on this side."""
    bound = w.lower[j] if side == AT_LOWER else w.upper[j]
    if abs(bound) == inf:
        return True
    cell = w.first[j]
    while cell != NONE:
        row = w.across[cell]
        if not w.is_measured[row] and w.count[row] <= _LONGEST_MEASURED:
            measure(w, row)
        if w.is_measured[row]:
            implied, noise = implied_bound(w, row, j, w.value[cell], side)
            margin = noise if noise <= _MOST_NOISE else -noise
            if side * (implied - bound) + margin >= 0.0:
                return True
        cell = w.after[cell]
    return False


@kernel
def _is_implied_free(w: Reducible, j: int) -> bool:
    return _is_implied(w, j, AT_LOWER) and _is_implied(w, j, AT_UPPER)


@kernel
def substitute_doubleton(w: Reducible, row: int) -> bool:
    """Remove one column of an equation with two, the shorter if possible. Return whether done."""
    shorter = w.first[row]
    longer = w.after[shorter]
    if w.count[w.across[longer]] < w.count[w.across[shorter]]:
        shorter, longer = longer, shorter
    for cell in (shorter, longer):
        j, pivot = w.across[cell], w.value[cell]
        if w.lower[j] < w.upper[j] and not w.is_curved[j] and _is_mild(w, j, row, pivot):
            _substitute(w, j, row, pivot)
            return True
    return False


@kernel
def _fill(w: Reducible, j: int, row: int) -> int:
    """How many entries the program would gain on balance if the column and the row both went."""
    gain: int = 1 - w.count[row] - w.count[j]
    down = w.first[j]
    while down != NONE:
        along = w.first[row]
        while along != NONE:
            if find_entry(w, w.across[down], w.across[along]) == NONE:
                gain += 1
            along = w.after[along]
        down = w.after[down]
    return gain


@kernel
def _shortest_equation(w: Reducible, j: int) -> int:
    """The cell of column j in the shortest equation that can replace it, or NONE."""
    best, shortest = NONE, w.variables
    cell = w.first[j]
    while cell != NONE:
        row = w.across[cell]
        is_shorter_equation = w.lower[row] == w.upper[row] and w.count[row] < shortest
        is_cheap = _updates(w, j, row) <= _MOST_UPDATES
        if is_shorter_equation and is_cheap and _is_mild(w, j, row, w.value[cell]):
            best, shortest = cell, w.count[row]
        cell = w.after[cell]
    return best


@kernel
def _adds_little(w: Reducible, j: int, row: int) -> bool:
    if _updates(w, j, row) > _MOST_UPDATES:
        return False
    return w.count[j] == 1 or _fill(w, j, row) <= (0 if w.has_integers else _MOST_FILL)


@kernel
def _substitute_held(w: Reducible, j: int, side: int) -> bool:
    """Remove a column that only one inequality keeps from going to `side`. Return whether done.

    Some optimum has the column right up against that row, which can so be made an equation.
    """
    cell = next_opposing(w, w.first[j], side)
    if side * w.cost[j] < 0.0 or cell == NONE or next_opposing(w, w.after[cell], side) != NONE:
        return False
    row, pivot = w.across[cell], w.value[cell]
    if w.lower[row] == w.upper[row] or not _is_implied(w, j, side):
        return False
    is_free = _is_implied(w, j, -side)
    row_will_go = is_free or w.count[row] == 2
    if not (row_will_go and _adds_little(w, j, row) and _is_mild(w, j, row, pivot)):
        return False
    row_side = side if pivot > 0.0 else -side
    record(w, HELD_ROW, row, row, row_side, 0.0)
    w.lower[row] = w.upper[row] = w.lower[row] if row_side == AT_LOWER else w.upper[row]
    # Were the column to rest on its implied bound, the row's price could have the wrong sign.
    if is_free or side == AT_LOWER:
        w.lower[j] = -inf
    if is_free or side == AT_UPPER:
        w.upper[j] = inf
    _substitute(w, j, row, pivot)
    return True


@kernel
def substitute_column(w: Reducible, j: int) -> None:
    """Remove a column that is implied free, held by one row, or a slack."""
    if w.is_curved[j]:
        return
    cell = _shortest_equation(w, j) if _is_implied_free(w, j) else NONE
    is_slack = w.count[j] == 1 and w.cost[j] == 0.0
    if cell != NONE and _adds_little(w, j, w.across[cell]):
        w.lower[j], w.upper[j] = -inf, inf
    elif is_slack and _is_mild(w, j, w.across[w.first[j]], w.value[w.first[j]]):
        cell = w.first[j]
    else:
        # Without a cost either side may do. A flow sent to its limit makes the better warm start.
        if not w.is_integer[j] and not _substitute_held(w, j, AT_UPPER):
            _substitute_held(w, j, AT_LOWER)
        return
    _substitute(w, j, w.across[cell], w.value[cell])
