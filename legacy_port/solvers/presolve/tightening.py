"""Bound tightening, for integer programs.

A bound that a row implies cuts off no feasible point. In a linear program it could still take the
row's price for itself, and leave no basis to restore. So only integer programs keep such bounds.
"""

from math import inf

import numpy as np

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.allowance import doubt
from legacy_port.solvers.presolve.activity import ROUNDING, implied_bound
from legacy_port.solvers.presolve.cells import note_new_bounds
from legacy_port.solvers.presolve.work import Reducible
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, INFEASIBLE, NONE

# A bound that misses a whole number by no more than this does not rule it out.
WHOLE_TOLERANCE = 1e-6
# Two rows can tighten each other's columns by turns without end.
_MOST_TIGHTENINGS = 30
# A larger bound helps no search, and harms the LPs.
_LARGEST_BOUND = 1e9
# A continuous column's bound must be this exact, and take this share off its range.
_MOST_NOISE, _LEAST_GAIN = 1e-9, 0.05


@kernel
def _new_bound(w: Reducible, row: int, j: int, entry: float, side: int) -> float:
    """The bound that column j should have on this side, which may be the one that it has."""
    old: float = w.lower[j] if side == AT_LOWER else w.upper[j]
    new, noise = implied_bound(w, row, j, entry, side)
    if not abs(new) <= _LARGEST_BOUND:
        return old
    if w.is_integer[j]:
        size = noise * abs(entry) / ROUNDING
        margin = max(WHOLE_TOLERANCE / max(1.0, abs(entry)), doubt(size) / abs(entry))
        new = side * np.ceil(side * new - margin) + 0.0
        return new if side * new > side * old else old
    opposite = w.upper[j] if side == AT_LOWER else w.lower[j]
    scale = w.upper[j] - w.lower[j] if abs(opposite) < inf else abs(new)
    gains = abs(old) == inf or side * (new - old) > _LEAST_GAIN * scale + noise
    # A range that all but vanishes is left to the forcing rows.
    leaves_room = side * (opposite - new) > WHOLE_TOLERANCE * max(1.0, abs(new))
    if gains and leaves_room and noise <= _MOST_NOISE:
        return new if abs(new) > noise else 0.0
    return old


@kernel
def tighten_columns(w: Reducible, row: int, continuous_too: bool) -> None:
    """Give the columns of a measured row the bounds that it implies."""
    cell = w.first[row]
    while cell != NONE:
        j, entry = w.across[cell], w.value[cell]
        cell = w.after[cell]
        if w.tightenings[j] >= _MOST_TIGHTENINGS or not (continuous_too or w.is_integer[j]):
            continue
        lower = _new_bound(w, row, j, entry, AT_LOWER)
        upper = _new_bound(w, row, j, entry, AT_UPPER)
        if lower > upper:
            if w.is_integer[j]:
                w.finding[0] = INFEASIBLE
        elif lower > w.lower[j] or upper < w.upper[j]:
            w.lower[j], w.upper[j] = lower, upper
            w.tightenings[j] += 1
            note_new_bounds(w, j)


@kernel
def round_bounds(w: Reducible, j: int) -> None:
    """Make an integer column's bounds whole, unless no whole number lies between them."""
    lower = np.ceil(w.lower[j] - WHOLE_TOLERANCE) + 0.0
    upper = np.floor(w.upper[j] + WHOLE_TOLERANCE)
    if lower > upper:
        w.finding[0] = INFEASIBLE
    else:
        w.lower[j], w.upper[j] = lower, upper
