"""What the search for cuts works on, and where it lies in memory."""

from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.cuts.rows import Cuts
from legacy_port.solvers.integer.views import ProgramView, all_of
from legacy_port.solvers.simplex.state import Memory, Vector, take_integers, take_reals, take_vector


class Switches(NamedTuple):
    """Each column's tightest *variable bound* at the LP's point, at ``2 * column + side``.

    It is ``constant + slope * y``, for the 0-1 column y that `switch` names, or NONE. The side DOWN
    is an upper bound, such as ``x <= 40 y``.
    """

    switch: Array
    constant: Array
    slope: Array


class LpPoint(NamedTuple):
    """The LP's optimum, with a value for each variable, in a program with the root's bounds."""

    program: ProgramView
    x: Piece
    switch: Piece
    constant: Piece
    slope: Piece


class Terms(NamedTuple):
    """An inequality ``sum(weight * z) <= limit`` in terms that are all 0 or more.

    Each is a variable's distance from a bound: ``z = direction * (x - anchor - slope * y)``.
    """

    count: Piece
    variable: Piece
    direction: Piece
    anchor: Piece
    switch: Piece
    slope: Piece
    weight: Piece
    # The value of z at the LP's point, and the most that it can be.
    value: Piece
    width: Piece
    is_whole: Piece
    limit: Piece
    # The size of all that was added up to give the limit, which bounds its rounding.
    size: Piece
    # A cut's coefficient for each term, and scratch space to rank the terms in.
    cut: Piece
    order: Piece
    key: Piece


class FoundCuts(NamedTuple):
    """The cuts so far. The best from the inequality in hand lies after them, on trial."""

    room: int
    entry_room: int
    count: Piece
    start: Piece
    column: Piece
    value: Piece
    least: Piece
    kind: Piece
    efficacy: Piece
    # Where a cut is put together, by column, and the size of all that went into each entry.
    draft: Vector
    draft_size: Piece


@kernel
def lay_out_terms(m: Memory, variables: int) -> Terms:
    return Terms(
        count=take_integers(m, 1),
        variable=take_integers(m, variables),
        direction=take_reals(m, variables),
        anchor=take_reals(m, variables),
        switch=take_integers(m, variables),
        slope=take_reals(m, variables),
        weight=take_reals(m, variables),
        value=take_reals(m, variables),
        width=take_reals(m, variables),
        is_whole=take_integers(m, variables),
        limit=take_reals(m, 1),
        size=take_reals(m, 1),
        cut=take_reals(m, variables),
        order=take_integers(m, variables),
        key=take_reals(m, variables),
    )


@kernel
def lay_out_found(m: Memory, out: Cuts, variables: int) -> FoundCuts:
    return FoundCuts(
        room=len(out.least),
        entry_room=len(out.value),
        count=take_integers(m, 1),
        start=all_of(out.start),
        column=all_of(out.column),
        value=all_of(out.value),
        least=all_of(out.least),
        kind=all_of(out.kind),
        efficacy=take_reals(m, 1),
        draft=take_vector(m, variables),
        draft_size=take_reals(m, variables),
    )


@kernel
def sort_terms(t: Terms, count: int) -> None:
    """Sort the first places of `order` by rising `key`, by Shell's method."""
    gap = 1
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for k in range(gap, count):
            term, place = t.order[k], k
            while place >= gap and t.key[t.order[place - gap]] > t.key[term]:
                t.order[place] = t.order[place - gap]
                place -= gap
            t.order[place] = term
        gap //= 3
