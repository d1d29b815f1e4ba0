"""Rows that can go: empty, redundant, forcing and singleton ones."""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.presolve.activity import ROUNDING, clear_miss, measure, room, tolerance
from legacy_port.solvers.presolve.cells import entry_sizes, note_new_bounds, take_out
from legacy_port.solvers.presolve.columns import drop_row, fix_column
from legacy_port.solvers.presolve.work import FORCING_ROW, MOVED_BOUND, Reducible, record
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, INFEASIBLE, NONE

# A forcing row may leave none of its columns more freedom than this.
_MOST_PLAY = 1e-8


@kernel
def _is_always_met(w: Reducible, row: int, side: int) -> bool:
    """Whether even the worst activity is within this bound."""
    worst = w.least if side == AT_LOWER else w.most
    inside, size = room(w, row, side, worst)
    return bool(inside == inf or (worst.infinite_terms[row] == 0 and inside >= -tolerance(size)))


@kernel
def _force(w: Reducible, row: int, side: int) -> bool:
    """If only the best activity meets this bound, fix the columns there. Return whether done."""
    best = w.most if side == AT_LOWER else w.least
    if best.infinite_terms[row] > 0:
        return False
    inside, size = room(w, row, side, best)
    if inside < -clear_miss(size):
        w.finding[0] = INFEASIBLE
        return True
    if abs(inside) > tolerance(size) or w.count[row] < 2:
        return False
    if abs(inside) + ROUNDING * size > _MOST_PLAY * entry_sizes(w, row)[0]:
        return False
    record(w, FORCING_ROW, row, row, side, 0.0)
    take_out(w, row)
    cell = w.first[row]
    while cell != NONE:
        fix_column(w, w.across[cell], AT_UPPER if side * w.value[cell] > 0.0 else AT_LOWER)
        cell = w.after[cell]
    return True


@kernel
def move_bounds(w: Reducible, row: int, kept: int, ratio: float) -> None:
    """Drop a row that is `ratio` times another variable, and give that variable its bounds.

    The row stays if the two sets of bounds do not overlap, or if one would pass for no bound.
    """
    ends = w.lower[row] / ratio, w.upper[row] / ratio
    low, high = min(ends[0], ends[1]), max(ends[0], ends[1])
    if INFINITE_BOUND <= abs(low) < inf or INFINITE_BOUND <= abs(high) < inf:
        return
    gap = max(low - w.upper[kept], w.lower[kept] - high)
    if gap > 0.0:
        size = w.terms[row] + abs(ratio) * (w.terms[kept] + min(abs(low), abs(high)))
        if gap * abs(ratio) > tolerance(size):
            return
    if low > w.lower[kept] or high < w.upper[kept]:
        w.terms[kept] = max(w.terms[kept], w.terms[row] / abs(ratio))
        note_new_bounds(w, kept)
    if low > w.lower[kept]:
        record(w, MOVED_BOUND, kept, row, AT_LOWER, ratio)
        closes = low >= w.upper[kept] - ROUNDING * abs(low)
        w.lower[kept] = w.upper[kept] if closes else low
    if high < w.upper[kept]:
        record(w, MOVED_BOUND, kept, row, AT_UPPER, ratio)
        closes = high <= w.lower[kept] + ROUNDING * abs(high)
        w.upper[kept] = w.lower[kept] if closes else high
    drop_row(w, row)


@kernel
def settle_row(w: Reducible, row: int) -> bool:
    """Deal with a row of one of these kinds, or one that cannot be met. Return whether it is."""
    measure(w, row)
    if _is_always_met(w, row, AT_LOWER) and _is_always_met(w, row, AT_UPPER):
        drop_row(w, row)
        return True
    if _force(w, row, AT_LOWER) or _force(w, row, AT_UPPER):
        return True
    cell = w.first[row]
    # Tightening rounds the bounds of an integer column, after which its row is redundant.
    if w.count[row] == 1 and not w.is_integer[w.across[cell]]:
        move_bounds(w, row, w.across[cell], w.value[cell])
        return True
    return False
