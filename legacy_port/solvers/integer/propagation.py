"""Propagation: what the rows say of each column's bounds, given the bounds of the others.

In ``a x + rest <= b``, with a above 0, x can be at most ``(b - least rest) / a``. An integer's
bound is then rounded in. Each new bound may let another row say more, so rows wait in a queue.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.allowance import doubt
from legacy_port.solvers.integer.views import INTEGRAL, ProgramView
from legacy_port.solvers.simplex.state import Memory, take_integers, take_reals

# A branch DOWN lowers an upper bound, and a branch UP raises a lower one.
DOWN, UP = 0, 1
# A continuous column's new bound is eased by this share of its row's terms, for their rounding.
_ROUNDING = 1e-13
# It is taken only if it cuts off this share of the range: small gains could go on for ever.
_WORTHWHILE = 0.05
_LARGEST_NEW_BOUND = 1e9
_VISITS_A_ROW = 10


class Domain(NamedTuple):
    """The bounds of a program, which can be tightened and then put back as they were kept."""

    program: ProgramView
    kept_lower: Piece
    kept_upper: Piece
    changed: Piece
    is_changed: Piece
    changes: Piece
    # The rows that wait, in a ring.
    queue: Piece
    is_queued: Piece
    first_queued: Piece
    queued: Piece
    entries_read: Piece


@kernel
def lay_out_domain(m: Memory, program: ProgramView) -> Domain:
    columns, rows = program.columns, program.rows
    return Domain(
        program=program,
        kept_lower=take_reals(m, columns),
        kept_upper=take_reals(m, columns),
        changed=take_integers(m, columns),
        is_changed=take_integers(m, columns),
        changes=take_integers(m, 1),
        queue=take_integers(m, rows),
        is_queued=take_integers(m, rows),
        first_queued=take_integers(m, 1),
        queued=take_integers(m, 1),
        entries_read=take_integers(m, 1),
    )


@kernel
def queue_row(d: Domain, i: int) -> None:
    if not d.is_queued[i]:
        place = d.first_queued[0] + d.queued[0]
        d.queue[place if place < d.program.rows else place - d.program.rows] = i
        d.is_queued[i] = 1
        d.queued[0] += 1


@kernel
def _next_row(d: Domain) -> int:
    place = d.first_queued[0]
    i: int = d.queue[place]
    d.is_queued[i] = 0
    d.first_queued[0] = place + 1 if place + 1 < d.program.rows else 0
    d.queued[0] -= 1
    return i


@kernel
def tighten(d: Domain, j: int, side: int, limit: float) -> bool:
    """Give a column a tighter bound. False, with no change, if that leaves it no value."""
    p = d.program
    lower, upper = p.lower[j], p.upper[j]
    if limit < lower if side == DOWN else limit > upper:
        return False
    if limit >= upper if side == DOWN else limit <= lower:
        return True
    if not d.is_changed[j]:
        d.kept_lower[j], d.kept_upper[j] = lower, upper
        d.is_changed[j] = 1
        d.changed[d.changes[0]] = j
        d.changes[0] += 1
    if side == DOWN:
        p.upper[j] = limit
    else:
        p.lower[j] = limit
    for k in range(p.column_start[j], p.column_start[j + 1]):
        i = p.column_row[k]
        raises_row = (p.column_value[k] > 0.0) == (side == UP)
        if p.upper[p.columns + i] < inf if raises_row else p.lower[p.columns + i] > -inf:
            queue_row(d, i)
    return True


@kernel
def keep(d: Domain) -> None:
    """Make the present bounds those that `undo` goes back to."""
    for k in range(d.changes[0]):
        d.is_changed[d.changed[k]] = 0
    d.changes[0] = 0


@kernel
def undo(d: Domain) -> None:
    for k in range(d.changes[0]):
        j = d.changed[k]
        d.program.lower[j], d.program.upper[j] = d.kept_lower[j], d.kept_upper[j]
    keep(d)


@kernel
def _limit_column(d: Domain, j: int, entry: float, most: float, size: float) -> None:
    """Impose ``entry * x[j] <= most``, which came from terms of this size."""
    lower, upper = d.program.lower[j], d.program.upper[j]
    # Mirrored for a negative entry, so that the new bound is an upper one.
    low, high = (lower, upper) if entry > 0.0 else (-upper, -lower)
    if d.program.is_integer[j]:
        limit = np.floor((most + doubt(size)) / abs(entry) + INTEGRAL)
        least_gain = 0.0
    else:
        limit = (most + _ROUNDING * size) / abs(entry)
        least_gain = INTEGRAL + _WORTHWHILE * (high - low if low > -inf else abs(high))
    limit = max(limit, low)
    if abs(limit) < _LARGEST_NEW_BOUND and (high == inf or limit < high - least_gain):
        tighten(d, j, DOWN if entry > 0.0 else UP, limit if entry > 0.0 else -limit)


@kernel
def _apply_row(d: Domain, i: int, sign: float, bound: float) -> bool:
    """Draw the consequences of ``sign * row <= bound``. False if the row cannot be met."""
    p = d.program
    first, stop = p.row_start[i], p.row_start[i + 1]
    d.entries_read[0] += stop - first
    room = bound
    size = abs(bound)
    widest = 0.0
    open_terms = 0
    for k in range(first, stop):
        j, entry = p.row_column[k], sign * p.row_value[k]
        least = entry * (p.lower[j] if entry > 0.0 else p.upper[j])
        if least == -inf:
            open_terms += 1
        else:
            room -= least
            size += abs(least)
            widest = max(widest, abs(entry) * (p.upper[j] - p.lower[j]))
    if open_terms == 0 and room < -doubt(size):
        return False
    if open_terms > 1 or (open_terms == 0 and widest <= room):
        return True
    for k in range(first, stop):
        j, entry = p.row_column[k], sign * p.row_value[k]
        least = entry * (p.lower[j] if entry > 0.0 else p.upper[j])
        if least == -inf:
            _limit_column(d, j, entry, room, size)
        elif open_terms == 0 and abs(entry) * (p.upper[j] - p.lower[j]) > room:
            _limit_column(d, j, entry, room + least, size)
    return True


@kernel
def propagate(d: Domain) -> bool:
    """Work through the queue. False if some row cannot be met within the bounds."""
    p = d.program
    is_possible = True
    # Two rows can push each other's unbounded integers up for ever.
    visits_left = _VISITS_A_ROW * p.rows
    while d.queued[0] > 0:
        i = _next_row(d)
        visits_left -= 1
        lower, upper = p.lower[p.columns + i], p.upper[p.columns + i]
        if is_possible and visits_left >= 0 and upper < inf:
            is_possible = _apply_row(d, i, 1.0, upper)
        if is_possible and visits_left >= 0 and lower > -inf:
            is_possible = _apply_row(d, i, -1.0, -lower)
    return is_possible


@kernel
def branch_limit(value: float, side: int) -> float:
    """The bound that moves a fractional value down, or up, to the next whole number."""
    below: float = np.floor(value)
    return below if side == DOWN else below + 1.0


@kernel
def try_bound(d: Domain, j: int, side: int, limit: float) -> bool:
    """Tighten and propagate. If that proves impossible, the bounds are as before."""
    keep(d)
    if tighten(d, j, side, limit) and propagate(d):
        return True
    undo(d)
    return False
