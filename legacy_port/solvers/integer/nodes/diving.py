"""Heuristics that look for an integer point near an LP's optimum.

*Rounding* fixes the integers one after another, propagating each, and solves one LP at the end.
A *dive* bounds one fractional column, solves the LP again, and repeats. The rules differ in the
column and the side that they choose.
"""

from math import inf

import numpy as np

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.nodes.reliability import distance_to, expected_rise, is_fractional
from legacy_port.solvers.integer.nodes.state import (
    FOR_DIVE,
    SOLVED,
    LoopControls,
    NodeSearch,
    ask_for_lp,
)
from legacy_port.solvers.integer.propagation import (
    DOWN,
    UP,
    Domain,
    branch_limit,
    propagate,
    tighten,
    try_bound,
    undo,
)
from legacy_port.solvers.integer.views import ProgramView
from legacy_port.solvers.simplex.state import NONE

# The rules, in the order of their turns. The first two round, and the rest dive.
ROUND_BY_LOCKS, ROUND_TO_NEAREST, FEWEST_LOCKS, LARGEST_FIRST, PSEUDO_COSTS, GUIDED = range(6)
RULES = 6
# How a step of a dive ends.
GOES_ON, FOUND, GAVE_UP = range(3)
# Rounding gives up after reading the matrix this many times.
_MOST_READINGS = 300


@kernel
def _safer_side(search: NodeSearch, j: int, value: float) -> int:
    """The side on which fewer rows can break, or else the nearer."""
    down, up = search.locks[2 * j + DOWN], search.locks[2 * j + UP]
    if down != up:
        return DOWN if down < up else UP
    return DOWN if distance_to(value, DOWN) < 0.5 else UP


@kernel
def _fix(d: Domain, j: int, value: float) -> bool:
    if not d.program.lower[j] <= value <= d.program.upper[j]:
        return False
    if not try_bound(d, j, DOWN, value):
        return False
    if tighten(d, j, UP, value) and propagate(d):
        return True
    undo(d)
    return False


@kernel
def _round_all(search: NodeSearch, d: Domain, by_locks: bool) -> bool:
    """The columns that the LP uses go first, as fixing the others at zero could shut them out."""
    p = d.program
    last_reading = d.entries_read[0] + _MOST_READINGS * p.row_start[p.rows]
    for takes_unused in (False, True):
        for j in range(p.columns):
            if not p.is_integer[j] or p.lower[j] == p.upper[j]:
                continue
            value = min(max(search.order.x[j], p.lower[j]), p.upper[j])
            first = np.floor(value + 0.5)
            if is_fractional(value) and by_locks:
                first = branch_limit(value, _safer_side(search, j, value))
            if first <= p.lower[j] and not takes_unused:
                continue
            is_above = first > value or first == p.upper[j]
            second = first - 1.0 if is_above else first + 1.0
            if d.entries_read[0] > last_reading or not (_fix(d, j, first) or _fix(d, j, second)):
                return False
    return True


@kernel
def _rate_column(search: NodeSearch, p: ProgramView, j: int, has_guide: bool) -> tuple[int, float]:
    """The side to which the dive's rule would move a column, and its rank: the least goes first."""
    rule, value = search.dive.rule[0], search.order.x[j]
    if rule == GUIDED and has_guide:
        side = DOWN if search.guide[j] < value else UP
        return side, abs(search.guide[j] - value)
    if rule == PSEUDO_COSTS:
        down = expected_rise(search.history, p.columns, j, DOWN, value) + 1e-9
        up = expected_rise(search.history, p.columns, j, UP, value) + 1e-9
        return (DOWN, down / up) if down < up else (UP, up / down)
    if rule == FEWEST_LOCKS:
        side = _safer_side(search, j, value)
        locks = search.locks[2 * j + side]
        # A column that no row resists can be rounded at any time, so it waits.
        return side, (locks if locks > 0 else p.rows) + distance_to(value, side)
    side = UP if rule == LARGEST_FIRST or distance_to(value, UP) < 0.5 else DOWN
    return side, distance_to(value, side)


@kernel
def _reverse_last_step(search: NodeSearch, d: Domain) -> bool:
    dive = search.dive
    if not dive.may_reverse[0]:
        return False
    dive.may_reverse[0] = 0
    undo(d)
    if dive.side[0] == DOWN:
        return try_bound(d, dive.column[0], UP, dive.limit[0] + 1.0)
    return try_bound(d, dive.column[0], DOWN, dive.limit[0] - 1.0)


@kernel
def begin_dive(search: NodeSearch, effort: int) -> None:
    dive = search.dive
    dive.rule[0] = dive.started[0] % RULES
    dive.started[0] += 1
    dive.may_reverse[0] = 0
    dive.effort_limit[0] = search.order.effort[FOR_DIVE] + effort


@kernel
def dive_step(search: NodeSearch, d: Domain, controls: LoopControls) -> int:
    """Look at the last LP's answer, and ask for the next. If FOUND, that answer is whole."""
    order, dive, p = search.order, search.dive, d.program
    if order.status[0] != SOLVED or order.value[0] >= controls.cutoff:
        is_possible = _reverse_last_step(search, d)
    else:
        chosen, chosen_side, least = NONE, DOWN, inf
        for j in range(p.columns):
            if p.is_integer[j] and is_fractional(order.x[j]):
                side, rank = _rate_column(search, p, j, controls.has_guide)
                if chosen == NONE or rank < least:
                    chosen, chosen_side, least = j, side, rank
        if chosen == NONE:
            return FOUND
        if dive.rule[0] <= ROUND_TO_NEAREST:
            is_possible = _round_all(search, d, dive.rule[0] == ROUND_BY_LOCKS)
        else:
            dive.column[0], dive.side[0] = chosen, chosen_side
            dive.limit[0] = branch_limit(order.x[chosen], chosen_side)
            dive.may_reverse[0] = 1
            is_possible = try_bound(d, chosen, chosen_side, dive.limit[0])
            is_possible = is_possible or _reverse_last_step(search, d)
    steps_left = dive.effort_limit[0] - order.effort[FOR_DIVE]
    if not is_possible or steps_left <= 0:
        return GAVE_UP
    ask_for_lp(order, FOR_DIVE, steps_left)
    return GOES_ON
