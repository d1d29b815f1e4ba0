"""Probing (Savelsbergh 1994): set each 0-1 column to 0 and then to 1, and propagate.

If one value is impossible, the column takes the other. A bound that both values imply holds
always. One that only one of them implies is kept, as a source of cuts.
"""

from typing import NamedTuple

from legacy_port.compiling.arena import Piece, by_address
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.cuts.implied_bounds import Implications
from legacy_port.solvers.integer.propagation import (
    DOWN,
    UP,
    Domain,
    lay_out_domain,
    propagate,
    queue_row,
    tighten,
    try_bound,
    undo,
)
from legacy_port.solvers.integer.views import IntegerArrays, is_short, rewound, view_of
from legacy_port.solvers.simplex.state import Memory, take_integers, take_reals

NO_POINT, SHORT_OF_MEMORY = -1, -2


class Outcomes(NamedTuple):
    """The columns that either value changed, with their bounds at ``2 * column + value``."""

    column: Piece
    count: Piece
    listed_by: Piece
    lower: Piece
    upper: Piece


@kernel
def _try_value(d: Domain, o: Outcomes, j: int, value: int) -> bool:
    """Note what the value implies, and put the bounds back. False if it is impossible."""
    p = d.program
    if not try_bound(d, j, UP if value == 1 else DOWN, float(value)):
        return False
    for place in range(d.changes[0]):
        k = d.changed[place]
        if o.listed_by[k] != j + 1:
            o.listed_by[k] = j + 1
            o.column[o.count[0]] = k
            o.count[0] += 1
            o.lower[2 * k + 1 - value] = d.kept_lower[k]
            o.upper[2 * k + 1 - value] = d.kept_upper[k]
        o.lower[2 * k + value], o.upper[2 * k + value] = p.lower[k], p.upper[k]
    undo(d)
    return True


@kernel
def _draw_conclusions(d: Domain, o: Outcomes, j: int, out: Implications, count: int) -> int:
    """Tighten to what both values allow, and add to `out`. Return its new count."""
    for place in range(o.count[0]):
        k = o.column[place]
        if k == j:
            continue
        # Two 0-1 columns that exclude each other are so common that they could fill the list.
        room = len(out.column) // 2 if d.program.is_integer[k] else len(out.column)
        for sign in (1.0, -1.0):
            bounds = o.upper if sign > 0.0 else o.lower
            at_zero, at_one = sign * bounds[2 * k], sign * bounds[2 * k + 1]
            tighten(d, k, DOWN if sign > 0.0 else UP, sign * max(at_zero, at_one))
            if at_zero != at_one and count < room:
                out.column[count], out.switch[count], out.sign[count] = k, j, sign
                out.at_zero[count], out.at_one[count] = at_zero, at_one
                count += 1
    return count


@kernel
def probe(program: IntegerArrays, memory: Memory, most_entries: int, out: Implications) -> int:
    """Tighten the program's bounds in place, and return how many implications `out` has.

    It stops after reading so many of the matrix's entries.
    """
    p = view_of(program)
    d = by_address(lay_out_domain(rewound(memory), p))
    o = Outcomes(
        column=take_integers(memory, p.columns),
        count=take_integers(memory, 1),
        listed_by=take_integers(memory, p.columns),
        lower=take_reals(memory, 2 * p.columns),
        upper=take_reals(memory, 2 * p.columns),
    )
    if is_short(memory):
        return SHORT_OF_MEMORY
    for i in range(p.rows):
        queue_row(d, i)
    if not propagate(d):
        return NO_POINT
    count = 0
    for j in range(p.columns):
        is_binary = p.is_integer[j] and p.lower[j] == 0.0 and p.upper[j] == 1.0
        if not is_binary or d.entries_read[0] > most_entries:
            continue
        o.count[0] = 0
        if not _try_value(d, o, j, 0):
            tighten(d, j, UP, 1.0)
        elif not _try_value(d, o, j, 1):
            tighten(d, j, DOWN, 0.0)
        else:
            count = _draw_conclusions(d, o, j, out, count)
        if not propagate(d):
            return NO_POINT
    return count
