"""Undoing the reductions, last first.

Before and after each step, the values, the prices and the basis are an answer to the program as it
then stood. A row's value is its activity and its price is its dual; a column's price is its reduced
cost. A row that comes back adds one basic variable, and a column that comes back adds none.

Certificates take the same path. A ray is a point of the program with every finite bound at zero,
and Farkas's weights are prices of the program without its costs.
"""

from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import by_address
from legacy_port.compiling.entries import kernel
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.presolve.work import (
    DROPPED_ROW,
    FIXED_COLUMN,
    FORCING_ROW,
    HELD_ROW,
    MOVED_BOUND,
    RELIEVING_COLUMN,
    Reducible,
    Sizes,
    lay_out_work,
)
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC, FIXED, FREE, NONE, Memory


class Solution(NamedTuple):
    """One place for each of the user's variables. The prices are those of a minimum."""

    x: Array
    price: Array
    side: Array
    is_certificate: bool


@kernel
def _bound(s: Solution, bound: float) -> float:
    return 0.0 if s.is_certificate and abs(bound) < inf else bound


@kernel
def _held_side(s: Solution, v: int) -> int:
    """Where a variable is. If its two bounds are one, its price says which of them holds it."""
    if s.side[v] == FIXED or (s.is_certificate and s.price[v] != 0.0):
        return AT_LOWER if s.price[v] >= 0.0 else AT_UPPER
    side: int = s.side[v]
    return side


@kernel
def _activity(w: Reducible, s: Solution, row: int) -> float:
    total = 0.0
    cell = w.first[row]
    while cell != NONE:
        total += w.value[cell] * s.x[w.across[cell]]
        cell = w.after[cell]
    return total


@kernel
def _reduced_cost(w: Reducible, s: Solution, j: int) -> float:
    price: float = 0.0 if s.is_certificate else w.cost[j]
    cell = w.first[j]
    while cell != NONE:
        price -= w.value[cell] * s.price[w.across[cell]]
        cell = w.after[cell]
    return price


@kernel
def _add_to_rows(w: Reducible, s: Solution, j: int, amount: float) -> None:
    cell = w.first[j]
    while cell != NONE:
        s.x[w.across[cell]] += w.value[cell] * amount
        cell = w.after[cell]


@kernel
def _undo_forcing(w: Reducible, s: Solution, row: int, side: int) -> None:
    """The row takes the least price that gives each column's reduced cost the right sign."""
    price, entering = 0.0, NONE
    cell = w.first[row]
    while cell != NONE:
        needed = s.price[w.across[cell]] / w.value[cell]
        if side * needed > side * price:
            price, entering = needed, w.across[cell]
        cell = w.after[cell]
    if entering == NONE:
        return
    cell = w.first[row]
    while cell != NONE:
        s.price[w.across[cell]] -= w.value[cell] * price
        cell = w.after[cell]
    s.side[entering], s.price[entering] = BASIC, 0.0
    s.side[row], s.price[row] = side, price


@kernel
def _undo_moved_bound(s: Solution, kept: int, row: int, side: int, ratio: float) -> None:
    """If the bound that came from the row holds, then it is the row that has the price."""
    s.side[kept] = _held_side(s, kept)
    if s.side[kept] == side:
        s.side[row] = side if ratio > 0.0 else -side
        s.price[row] = s.price[kept] / ratio
        s.side[kept], s.price[kept] = BASIC, 0.0


@kernel
def _rest(w: Reducible, s: Solution, j: int, side: int) -> None:
    """Put a column on a bound, or at zero if it has none on that side."""
    bound = _bound(s, w.lower[j] if side == AT_LOWER else w.upper[j])
    s.side[j], s.x[j] = (side, bound) if abs(bound) < inf else (FREE, 0.0)


@kernel
def _undo_relief(w: Reducible, s: Solution, j: int, side: int) -> None:
    """The column leaves its other bound just as far as the neediest of its rows asks."""
    _rest(w, s, j, -side)
    neediest, its_side = NONE, BASIC
    cell = w.first[j]
    while cell != NONE:
        row, entry = w.across[cell], w.value[cell]
        row_side = AT_UPPER if side * entry > 0.0 else AT_LOWER
        bound = _bound(s, w.lower[row] if row_side == AT_LOWER else w.upper[row])
        needed = (bound - s.x[row]) / entry
        if side * needed < side * s.x[j]:
            s.x[j], neediest, its_side = needed, row, row_side
        cell = w.after[cell]
    if neediest != NONE:
        s.side[j], s.side[neediest] = BASIC, its_side
    _add_to_rows(w, s, j, s.x[j])


@kernel
def _place_substituted(w: Reducible, s: Solution, step: int) -> None:
    """Give the column a value and a side. So far its row's activity is that of the others."""
    j, row, pivot = w.log.variable[step], w.log.row[step], w.log.entry[step]
    lower, upper = _bound(s, w.log.lower[step]), _bound(s, w.log.upper[step])
    is_equation = w.log.lower[step] == w.log.upper[step]
    # An integer program has no basis, since its bounds were tightened without a record.
    side = BASIC if w.has_integers else _held_side(s, row)
    if side in (AT_LOWER, AT_UPPER):
        # The others are at their least, so the column's term is at its most; or the reverse.
        _rest(w, s, j, -side if pivot > 0.0 else side)
        s.x[row] = lower if side == AT_LOWER else upper
    else:
        _rest(w, s, j, AT_UPPER if abs(w.upper[j]) < abs(w.lower[j]) else AT_LOWER)
        activity = s.x[row] + pivot * s.x[j]
        if is_equation or not lower <= activity <= upper:
            side = AT_LOWER if activity < lower else AT_UPPER
            activity = lower if side == AT_LOWER else upper
            s.side[j], s.x[j] = BASIC, (activity - s.x[row]) / pivot
        s.x[row] = activity
    s.side[row] = FIXED if is_equation else side


@kernel
def _undo_substitution(w: Reducible, s: Solution, step: int) -> None:
    j, row, pivot = w.log.variable[step], w.log.row[step], w.log.entry[step]
    _place_substituted(w, s, step)
    # The row stood for the column's bounds, so its price so far is the column's reduced cost.
    s.price[j] = -pivot * s.price[row]
    s.price[row] = 0.0
    s.price[row] = (_reduced_cost(w, s, j) - s.price[j]) / pivot
    activity = s.x[row]
    _add_to_rows(w, s, j, activity / pivot)
    s.x[row] = activity


@kernel
def _undo(w: Reducible, s: Solution, step: int) -> None:
    kind, v, side = w.log.kind[step], w.log.variable[step], w.log.side[step]
    if kind in (DROPPED_ROW, FORCING_ROW):
        s.x[v] = _activity(w, s, v)
        if kind == FORCING_ROW:
            _undo_forcing(w, s, v, side)
    elif kind == MOVED_BOUND:
        _undo_moved_bound(s, v, w.log.row[step], side, w.log.entry[step])
    elif kind == HELD_ROW:
        s.side[v] = side
    elif kind == FIXED_COLUMN:
        s.side[v], s.x[v] = side, _bound(s, w.lower[v])
        s.price[v] = _reduced_cost(w, s, v)
        _add_to_rows(w, s, v, s.x[v])
    elif kind == RELIEVING_COLUMN:
        _undo_relief(w, s, v, side)
    else:
        _undo_substitution(w, s, step)


@kernel
def _rest_on_users_bounds(lp: Arrays, s: Solution) -> None:
    """Rounding may have left a nonbasic variable a hair off its bound, or a basic one a price."""
    for v in range(len(s.x)):
        if s.side[v] == BASIC:
            s.price[v] = 0.0
        elif s.side[v] != FREE:
            side = _held_side(s, v)
            bound = lp.lower[v] if side == AT_LOWER else lp.upper[v]
            s.side[v] = FIXED if lp.lower[v] == lp.upper[v] else side
            if abs(bound) < INFINITE_BOUND:
                s.x[v] = bound


@kernel
def restore(lp: Arrays, sizes: Sizes, memory: Memory, s: Solution) -> None:
    """Complete an answer to the reduced program. What has gone comes in as basic, with zeros."""
    w = by_address(lay_out_work(memory, sizes))
    for row in range(w.columns, w.variables):
        if not w.is_gone[row]:
            s.x[row] = _activity(w, s, row)
    for step in range(w.log.length[0] - 1, -1, -1):
        _undo(w, s, step)
    if not (s.is_certificate or sizes.has_integers):
        _rest_on_users_bounds(lp, s)
