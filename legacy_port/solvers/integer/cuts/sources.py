"""The sums of rows that cuts are drawn from: single rows, paths of rows, and rows of the tableau.

Any sum of rows holds at every feasible point. So a cut stays valid however inexact its weights are.
"""

from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece, by_address
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.cuts.covers import offer_cover
from legacy_port.solvers.integer.cuts.flow_covers import offer_flow_cover
from legacy_port.solvers.integer.cuts.rounding import offer_rounding
from legacy_port.solvers.integer.cuts.rows import GOMORY, ROUNDING, Cuts
from legacy_port.solvers.integer.cuts.state import (
    FoundCuts,
    LpPoint,
    Switches,
    Terms,
    lay_out_found,
    lay_out_terms,
)
from legacy_port.solvers.integer.cuts.substitution import (
    accept_best,
    add_row,
    distance_from,
    largest_entry,
    substitute_bounds,
)
from legacy_port.solvers.integer.propagation import DOWN, UP
from legacy_port.solvers.integer.views import (
    INTEGRAL,
    IntegerArrays,
    all_of,
    is_short,
    rewound,
    view_of,
)
from legacy_port.solvers.simplex.sparse import clear
from legacy_port.solvers.simplex.state import NONE, Memory, Vector, take_integers, take_vector

_LONGEST_PATH = 7
# A row joins a path only with a weight between this and its inverse.
_SMALLEST_WEIGHT = 1e-4


class Sources(NamedTuple):
    """The rows that paths start from, and the weights of the rows in each row of the tableau."""

    first_rows: Array
    # Paths go on only through the rows before this one: the program's own, and not its cuts.
    own_rows: int
    tableau_start: Array
    tableau_row: Array
    tableau_weight: Array


@kernel
def _row_to_eliminate(
    point: LpPoint, total: Vector, used_by: Piece, path: int, own_rows: int
) -> tuple[int, float]:
    """A row and its weight, to cancel the continuous column that is farthest from its bounds.

    Such a column would weaken the cut. Of its rows, the tightest and then the shortest is taken.
    """
    p = point.program
    chosen, chosen_weight, farthest = NONE, 0.0, INTEGRAL
    noise = 1e-9 * largest_entry(total)
    for place in range(total.size[0]):
        j = total.nonzero[place]
        if j >= p.columns or p.is_integer[j] or abs(total.value[j]) <= noise:
            continue
        distance = min(distance_from(point, j, DOWN, True)[0], distance_from(point, j, UP, True)[0])
        if distance <= farthest:
            continue
        least = inf
        for k in range(p.column_start[j], p.column_start[j + 1]):
            i, weight = p.column_row[k], -total.value[j] / p.column_value[k]
            is_mild = _SMALLEST_WEIGHT < abs(weight) < 1.0 / _SMALLEST_WEIGHT
            if i >= own_rows or used_by[i] == path or not is_mild:
                continue
            activity = point.x[p.columns + i]
            slack = min(p.upper[p.columns + i] - activity, activity - p.lower[p.columns + i])
            slack = max(slack, 0.0) / abs(p.column_value[k])
            rank = slack + INTEGRAL * (p.row_start[i + 1] - p.row_start[i])
            if slack < 0.5 * distance and rank < least:
                chosen, chosen_weight, farthest, least = i, weight, distance, rank
    return chosen, chosen_weight


@kernel
def _offer_cuts_of_sum(
    found: FoundCuts, t: Terms, point: LpPoint, total: Vector, sign: float
) -> None:
    if substitute_bounds(t, point, total, sign, found.draft, True):
        offer_cover(found, t, point)
        offer_rounding(found, t, point, ROUNDING)
    offer_flow_cover(found, t, point, total, sign)


@kernel
def find_cuts(
    program: IntegerArrays,
    x: Array,
    switches: Switches,
    sources: Sources,
    memory: Memory,
    out: Cuts,
) -> int:
    """Fill `out` with cuts that x breaks, and return their number. NONE if the memory is short."""
    p = view_of(program)
    switch, constant, slope = switches.switch, switches.constant, switches.slope
    point = by_address(LpPoint(p, all_of(x), all_of(switch), all_of(constant), all_of(slope)))
    variables = p.columns + p.rows
    t = by_address(lay_out_terms(rewound(memory), variables))
    found = by_address(lay_out_found(memory, out, variables))
    total = take_vector(memory, variables)
    used_by = take_integers(memory, p.rows)
    if is_short(memory):
        return NONE

    for path in range(1, len(sources.first_rows) + 1):
        clear(total)
        i, weight = sources.first_rows[path - 1], 1.0
        for _ in range(_LONGEST_PATH):
            add_row(p, total, i, weight)
            used_by[i] = path
            has_cut = False
            for sign in (1.0, -1.0):
                _offer_cuts_of_sum(found, t, point, total, sign)
                has_cut = accept_best(found) or has_cut
            i, weight = _row_to_eliminate(point, total, used_by, path, sources.own_rows)
            if has_cut or i == NONE:
                break

    for row in range(len(sources.tableau_start) - 1):
        clear(total)
        for k in range(sources.tableau_start[row], sources.tableau_start[row + 1]):
            add_row(p, total, int(sources.tableau_row[k]), float(sources.tableau_weight[k]))
        for uses_switches in (True, False):
            for sign in (1.0, -1.0):
                if substitute_bounds(t, point, total, sign, found.draft, uses_switches):
                    offer_rounding(found, t, point, GOMORY)
        accept_best(found)
    count: int = found.count[0]
    return count
