"""Bound substitution: from a sum of rows to terms that are 0 or more, and from a cut back again.

A continuous column is measured from its nearest bound. Where that is a variable bound such as
``x <= 40 y``, the 0-1 column y enters the inequality, and gives rounding something to work on.
"""

from math import inf, sqrt

import numpy as np

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.cuts.state import FoundCuts, LpPoint, Terms
from legacy_port.solvers.integer.propagation import DOWN, UP
from legacy_port.solvers.integer.views import INTEGRAL, ProgramView
from legacy_port.solvers.simplex.sparse import add, clear
from legacy_port.solvers.simplex.state import NONE, Vector

# A coefficient this small beside its own terms is what rounding left of a zero.
_CANCELLED = 1e-12
# A cut's coefficients stay within this ratio, and its terms within this multiple of the largest.
_WIDEST_RATIO, _LARGEST_TERMS = 1e6, 1e8
# A cut is eased by this share of its terms, for the rounding in its making.
_EASING = 1e-13
LEAST_EFFICACY = 1e-5


@kernel
def add_row(p: ProgramView, total: Vector, i: int, weight: float) -> None:
    """Add a multiple of the equation ``row i - its activity = 0``."""
    for k in range(p.row_start[i], p.row_start[i + 1]):
        add(total, p.row_column[k], weight * p.row_value[k])
    add(total, p.columns + i, -weight)


@kernel
def largest_entry(v: Vector) -> float:
    largest = 0.0
    for k in range(v.size[0]):
        largest = max(largest, abs(v.value[v.nonzero[k]]))
    return largest


@kernel
def distance_from(point: LpPoint, j: int, side: int, uses_switches: bool) -> tuple[float, bool]:
    """How far a variable is from its bound on a side, and whether a variable bound is as near."""
    p, x = point.program, point.x[j]
    distance = p.upper[j] - x if side == DOWN else x - p.lower[j]
    at = 2 * j + side
    if uses_switches and j < p.columns and point.switch[at] != NONE:
        bound = point.constant[at] + point.slope[at] * point.x[point.switch[at]]
        switched = bound - x if side == DOWN else x - bound
        if switched <= distance + INTEGRAL:
            return max(switched, 0.0), True
    return max(distance, 0.0), False


@kernel
def add_term(t: Terms, point: LpPoint, j: int, entry: float, side: int, is_switched: bool) -> None:
    """Put ``entry * x[j]`` in as a distance from its bound on one side."""
    p, k = point.program, t.count[0]
    t.count[0] += 1
    t.variable[k] = j
    t.direction[k] = -1.0 if side == DOWN else 1.0
    t.anchor[k] = p.upper[j] if side == DOWN else p.lower[j]
    t.switch[k], t.slope[k] = NONE, 0.0
    bound = t.anchor[k]
    if is_switched:
        at = 2 * j + side
        t.anchor[k], t.switch[k], t.slope[k] = point.constant[at], point.switch[at], point.slope[at]
        bound = t.anchor[k] + t.slope[k] * point.x[t.switch[k]]
    t.weight[k] = entry * t.direction[k]
    t.value[k] = max(t.direction[k] * (point.x[j] - bound), 0.0)
    t.width[k] = p.upper[j] - p.lower[j]
    t.is_whole[k] = p.is_integer[j]
    t.limit[0] -= entry * t.anchor[k]
    t.size[0] += abs(entry * t.anchor[k])


@kernel
def _nearer_bound(point: LpPoint, j: int, entry: float, uses_switches: bool) -> tuple[int, bool]:
    """The side and the kind of bound to measure a variable from. The side is NONE if it is free."""
    above, is_switched_above = distance_from(point, j, DOWN, uses_switches)
    below, is_switched_below = distance_from(point, j, UP, uses_switches)
    if above == inf and below == inf:
        return NONE, False
    if abs(above - below) > INTEGRAL:
        side = DOWN if above < below else UP
    elif is_switched_above != is_switched_below:
        side = DOWN if is_switched_above else UP
    else:
        # A continuous term with a positive weight can be left out of the cut.
        side = DOWN if entry < 0.0 else UP
    return side, is_switched_above if side == DOWN else is_switched_below


@kernel
def _size_of_terms(p: ProgramView, total: Vector, j: int) -> float:
    """Of all that the rows have added to a variable's entry. A row's own entry is its weight."""
    if j >= p.columns:
        return float(abs(total.value[j]))
    size = 0.0
    for k in range(p.column_start[j], p.column_start[j + 1]):
        size += abs(p.column_value[k] * total.value[p.columns + p.column_row[k]])
    return size


@kernel
def substitute_bounds(
    t: Terms, point: LpPoint, total: Vector, sign: float, integers: Vector, uses_switches: bool
) -> bool:
    """Write ``sign * total <= 0`` in terms. False if some variable has no bound at all."""
    p = point.program
    t.count[0] = 0
    t.limit[0] = t.size[0] = 0.0
    clear(integers)
    small = 1e-9 * largest_entry(total)
    for k in range(total.size[0]):
        j = total.nonzero[k]
        entry = sign * total.value[j]
        size = _size_of_terms(p, total, j) if abs(entry) <= small else abs(entry)
        t.size[0] += size * abs(point.x[j])
        if abs(entry) <= _CANCELLED * size:
            continue
        if p.lower[j] == p.upper[j]:
            t.limit[0] -= entry * p.lower[j]
            t.size[0] += abs(entry * p.lower[j])
        elif p.is_integer[j]:
            add(integers, j, entry)
        else:
            side, is_switched = _nearer_bound(point, j, entry, uses_switches)
            if side == NONE:
                return False
            add_term(t, point, j, entry, side, is_switched)
            if is_switched:
                add(integers, point.switch[2 * j + side], entry * point.slope[2 * j + side])
    for k in range(integers.size[0]):
        j = integers.nonzero[k]
        side, _ = _nearer_bound(point, j, integers.value[j], False)
        if side == NONE:
            return False
        add_term(t, point, j, integers.value[j], side, False)
    return True


@kernel
def _add_column(found: FoundCuts, j: int, entry: float) -> None:
    size = found.draft_size[j] if found.draft.value[j] != 0.0 else 0.0
    found.draft_size[j] = size + abs(entry)
    add(found.draft, j, entry)


@kernel
def add_to_draft(found: FoundCuts, p: ProgramView, j: int, entry: float) -> None:
    """A row's activity is written out as its columns."""
    if j < p.columns:
        _add_column(found, j, entry)
        return
    for k in range(p.row_start[j - p.columns], p.row_start[j - p.columns + 1]):
        _add_column(found, p.row_column[k], entry * p.row_value[k])


@kernel
def offer_terms(
    found: FoundCuts, t: Terms, point: LpPoint, most: float, size: float, kind: int
) -> None:
    """Write the cut ``sum(t.cut * z) <= most`` in the program's columns, and offer it.

    `size` is that of the terms whose rounding is in the cut already.
    """
    clear(found.draft)
    for k in range(t.count[0]):
        entry = t.cut[k] * t.direction[k]
        if entry != 0.0:
            add_to_draft(found, point.program, t.variable[k], entry)
            if t.switch[k] != NONE:
                _add_column(found, t.switch[k], -entry * t.slope[k])
            most += entry * t.anchor[k]
            size += abs(entry * t.anchor[k])
    offer_draft(found, point, most, size, kind)


@kernel
def _tidied(found: FoundCuts, p: ProgramView, most: float) -> float:
    """Take out fixed columns and tiny entries, allowing for them. Return the new limit."""
    draft = found.draft
    largest = largest_entry(draft)
    for k in range(draft.size[0]):
        j = draft.nonzero[k]
        entry = draft.value[j]
        if abs(entry) * _WIDEST_RATIO < largest or p.lower[j] == p.upper[j]:
            least = entry * (p.lower[j] if entry > 0.0 else p.upper[j])
            if least > -inf or abs(entry) > _CANCELLED * found.draft_size[j]:
                most -= least
            draft.value[j] = 0.0
    return most


@kernel
def _strengthened(draft: Vector, p: ProgramView, most: float, easing: float) -> float:
    """No integer's coefficient need exceed the most by which the cut can be broken."""
    excess = -most
    has_whole_sums = True
    for k in range(draft.size[0]):
        j = draft.nonzero[k]
        entry = draft.value[j]
        if entry != 0.0:
            excess += entry * (p.upper[j] if entry > 0.0 else p.lower[j])
            has_whole_sums = has_whole_sums and p.is_integer[j] == 1 and entry == np.floor(entry)
    if has_whole_sums:
        excess += most - np.floor(most + INTEGRAL)
        most = np.floor(most + INTEGRAL)
    for k in range(draft.size[0]):
        j = draft.nonzero[k]
        entry = draft.value[j]
        if p.is_integer[j] and 1e-3 * abs(entry) < excess < abs(entry):
            shrunk = excess if entry > 0.0 else -excess
            most -= (entry - shrunk) * (p.upper[j] if entry > 0.0 else p.lower[j])
            draft.value[j] = shrunk
    # Shrinking takes the first easing out again. Sums of whole numbers need none.
    return most if has_whole_sums else most + easing


@kernel
def offer_draft(found: FoundCuts, point: LpPoint, most: float, size: float, kind: int) -> None:
    """Put ``draft <= most`` on trial, if it is sound and cuts deeper than the one there."""
    p, draft = point.program, found.draft
    for k in range(draft.size[0]):
        j = draft.nonzero[k]
        size += found.draft_size[j] * max(abs(point.x[j]), 1.0)
    most = _tidied(found, p, most + _EASING * size)
    if most == inf or size > _LARGEST_TERMS * largest_entry(draft):
        return
    most = _strengthened(draft, p, most, _EASING * size)
    violation, squares, entries = -most, 0.0, 0
    for k in range(draft.size[0]):
        j = draft.nonzero[k]
        if draft.value[j] != 0.0:
            violation += draft.value[j] * point.x[j]
            squares += draft.value[j] * draft.value[j]
            entries += 1
    place = found.count[0]
    end = found.start[place]
    is_too_dense = entries > 100 + p.columns // 5
    if entries == 0 or is_too_dense or place >= found.room or end + entries > found.entry_room:
        return
    efficacy = violation / sqrt(squares)
    if efficacy <= max(found.efficacy[0], LEAST_EFFICACY):
        return
    found.efficacy[0] = efficacy
    found.least[place], found.kind[place] = -most, kind
    for k in range(draft.size[0]):
        j = draft.nonzero[k]
        if draft.value[j] != 0.0:
            found.column[end], found.value[end] = j, -draft.value[j]
            end += 1
    found.start[place + 1] = end


@kernel
def accept_best(found: FoundCuts) -> bool:
    """Keep the cut that is on trial. False if there is none."""
    has_cut: bool = found.efficacy[0] > 0.0
    if has_cut:
        found.count[0] += 1
    found.efficacy[0] = 0.0
    return has_cut
