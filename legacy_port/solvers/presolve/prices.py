"""Dominated columns that only the prices show.

A continuous column with one entry and a missing bound, such as a shortfall that can be bought
without limit, caps its row's price. The caps bound every other column's reduced cost, and a column
whose reduced cost keeps one sign goes to a bound.
"""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.presolve.activity import ROUNDING
from legacy_port.solvers.presolve.columns import fix_column
from legacy_port.solvers.presolve.work import Reducible
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, NONE


@kernel
def _bound_prices(w: Reducible) -> bool:
    """Put each row's range of prices in `low` and `high`. Return whether any column caps one.

    `link` and `mark` name the columns that set the two ends, which must stay.
    """
    for row in range(w.columns, w.variables):
        w.low[row] = -inf if w.upper[row] < inf else 0.0
        w.high[row] = inf if w.lower[row] > -inf else 0.0
        w.link[row] = w.mark[row] = NONE
    is_capped = False
    for j in range(w.columns):
        if w.is_gone[j] or w.count[j] != 1 or w.is_integer[j] or w.is_curved[j]:
            continue
        row, entry = w.across[w.first[j]], w.value[w.first[j]]
        price = w.cost[j] / entry
        if max(entry * w.lower[j], entry * w.upper[j]) == inf and price < w.high[row]:
            w.high[row], w.mark[row] = price, j
            is_capped = True
        if min(entry * w.lower[j], entry * w.upper[j]) == -inf and price > w.low[row]:
            w.low[row], w.link[row] = price, j
            is_capped = True
    return is_capped


@kernel
def _always_points_to(w: Reducible, j: int, side: int) -> bool:
    """Whether the reduced cost has this side's sign at all prices within their ranges."""
    worst = side * w.cost[j]
    size = 0.0
    cell = w.first[j]
    while cell != NONE:
        row, entry = w.across[cell], side * w.value[cell]
        term = entry * (w.high[row] if entry > 0.0 else w.low[row])
        if abs(term) == inf or w.mark[row] == j or w.link[row] == j:
            return False
        worst -= term
        size += abs(term)
        cell = w.after[cell]
    return bool(worst >= ROUNDING * size)


@kernel
def fix_by_prices(w: Reducible) -> None:
    if not _bound_prices(w):
        return
    for j in range(w.columns):
        if w.is_gone[j] or w.is_curved[j]:
            continue
        if w.lower[j] > -inf and _always_points_to(w, j, AT_LOWER):
            fix_column(w, j, AT_LOWER)
        elif w.upper[j] < inf and _always_points_to(w, j, AT_UPPER):
            fix_column(w, j, AT_UPPER)
