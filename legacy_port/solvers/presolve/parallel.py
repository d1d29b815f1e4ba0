"""Parallel rows: where one row is a multiple of another, one of them can hold the bounds of both.

Each row gets a signature that its multiples share, and only rows that share one are compared.
"""

from math import frexp, inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.presolve.activity import ROUNDING
from legacy_port.solvers.presolve.cells import find_entry
from legacy_port.solvers.presolve.rows import move_bounds
from legacy_port.solvers.presolve.work import Reducible
from legacy_port.solvers.simplex.basis import jitter
from legacy_port.solvers.simplex.state import NONE

# Signatures agree to this many parts, whatever their rounding.
_RESOLUTION = 2.0**30


@kernel
def _signature(w: Reducible, row: int) -> int:
    """The leading digits of the ratio of two sums of the row's entries, with arbitrary weights."""
    above = below = 0.0
    cell = w.first[row]
    while cell != NONE:
        weight = w.high[w.across[cell]]
        above += w.value[cell] * weight * weight
        below += w.value[cell] * weight
        cell = w.after[cell]
    if below == 0.0 or not abs(above / below) < inf:
        return 0
    return int(frexp(abs(above / below))[0] * _RESOLUTION)


@kernel
def _ratio(w: Reducible, row: int, other: int) -> float:
    """The number that `other` must be multiplied by to give `row`, or zero if there is none."""
    if w.count[row] != w.count[other]:
        return 0.0
    ratio = 0.0
    cell = w.first[row]
    while cell != NONE:
        found = find_entry(w, other, w.across[cell])
        if found == NONE:
            return 0.0
        if ratio == 0.0:
            ratio = w.value[cell] / w.value[found]
        if not abs(w.value[cell] - ratio * w.value[found]) <= ROUNDING * abs(w.value[cell]):
            return 0.0
        cell = w.after[cell]
    return ratio


@kernel
def merge_parallel_rows(w: Reducible) -> None:
    """`mark` is a hash table of rows, chained by `link`, and `low` holds their signatures."""
    for j in range(w.columns):
        w.high[j] = jitter(j, 0)
    for place in range(w.variables):
        w.mark[place] = NONE
    for row in range(w.columns, w.variables):
        if w.is_gone[row] or w.count[row] < 2:
            continue
        signature = _signature(w, row)
        place = signature % w.variables
        other = w.mark[place]
        while other != NONE and w.low[other] != signature:
            other = w.link[other]
        ratio = 0.0 if other == NONE else _ratio(w, row, other)
        # The row with the larger entries stays, so that no tolerance on it is wider than before.
        if 0.0 < abs(ratio) <= 1.0:
            move_bounds(w, row, other, ratio)
            continue
        if ratio != 0.0:
            move_bounds(w, other, row, 1.0 / ratio)
        # At the head of its chain, this row hides any earlier one with its signature.
        w.low[row] = float(signature)
        w.link[row], w.mark[place] = w.mark[place], row
