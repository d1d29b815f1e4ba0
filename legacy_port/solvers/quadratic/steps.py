"""Lemke's complementary pivoting, under the side condition that at most one of a pair is basic.

A *driver*, the artificial or the parameter, is to be raised to its upper bound. Once it is basic,
just one pair has neither of its variables in the basis. One of them has just left, so the side
condition leaves a single choice: its partner enters.

The artificial's column is whatever the equations are out by at the start. So any point can be the
start, if it is within its bounds and has a basis: the nearer to the optimum, the fewer the steps.
"""

from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import by_address
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.quadratic.basis import (
    DIRECTION,
    DRIVER,
    DRIVER_ROW,
    ENTERING,
    LEAVING,
    NUDGED,
    STAGE,
    STEPS,
    Factorised,
    Position,
    exchange,
    find_errors,
    find_pull,
    find_rates,
    is_dependent,
    lay_out,
    refactorise,
    refine,
    reorder,
)
from legacy_port.solvers.quadratic.equations import ARTIFICIAL, Equations, column_of, partner
from legacy_port.solvers.simplex.basis import jitter
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC, FREE, NONE, Memory
from legacy_port.solvers.simplex.updates import is_worn

GO_ON, ARRIVED, RAY, SINGULAR, REPAIRED, NEEDS_MEMORY = range(6)
# The stages. A start at a vertex has only a basis, and one at a guess has values and prices too.
# A new driver needs its pull, and then each step needs its rates before it is ready.
AT_VERTEX, AT_GUESS, NEEDS_PULL, NEEDS_RATES, READY = range(5)
# Beside the largest of them, a rate this small counts as zero.
SMALLEST_RATE = 1e-10
_ROUNDING = 1e-15


class Settings(NamedTuple):
    """`tolerance` and `margin` are shares of the largest value, or of the largest price."""

    # How far a variable may pass its bound.
    tolerance: float
    # How far within their bounds the basic variables of a guess start, so that few of them tie.
    margin: float
    # A column of the first basis with a smaller pivot counts as dependent.
    least_pivot: float
    # Room for the nonzeros of each part of the factors.
    space: int
    # Whether to refine each step's end, which a path reports.
    refines_each: bool


@kernel
def _sizes(at: Position) -> tuple[float, float]:
    """The largest value and the largest price. Neither is taken as tiny beside the other."""
    pairs = len(at.basic)
    value = price = 0.0
    for k in range(pairs):
        value, price = max(value, abs(at.value[k])), max(price, abs(at.value[pairs + k]))
    return max(value, 1e-3 * price), max(price, 1e-3 * value)


@kernel
def _rest(at: Position, k: int, side: int) -> None:
    """Put a value on its side, and give its price the sign that goes with that."""
    price = k + len(at.basic)
    is_fixed = at.lower[k] == at.upper[k]
    at.lower[price] = -inf if side == AT_UPPER or is_fixed else 0.0
    at.upper[price] = inf if side == AT_LOWER or is_fixed else 0.0
    if side == BASIC:
        at.value[price] = 0.0
    elif side != FREE:
        at.value[k] = at.upper[k] if side == AT_UPPER else at.lower[k]


@kernel
def _repair(e: Equations, at: Position, b: Factorised, side: Array, least_pivot: float) -> bool:
    """Swap each dependent column of a first basis for its partner. Say whether there was one.

    But for signs the matrix is symmetric. So if some of its columns span the rest, the rows of the
    same pairs do too, and what they have in common is not singular.
    """
    pairs = len(at.basic)
    is_changed = False
    for k in range(pairs):
        if column_of(e, at.basic[k]) < pairs and is_dependent(b, k, least_pivot):
            is_changed = True
            above, below = at.value[k] - at.lower[k], at.upper[k] - at.value[k]
            if k >= e.columns:
                side[k] = BASIC
            elif min(above, below) == inf:
                side[k] = FREE
            else:
                side[k] = AT_LOWER if above <= below else AT_UPPER
    return is_changed


@kernel
def _shift_prices(at: Position) -> None:
    """At a vertex the values are feasible. Move the prices well to their right sides."""
    pairs = len(at.basic)
    worst = 0.0
    for variable in at.basic:
        if variable >= pairs:
            value = at.value[variable]
            worst = max(worst, at.lower[variable] - value, value - at.upper[variable])
    for variable in at.basic:
        has_lower, has_upper = at.lower[variable] == 0.0, at.upper[variable] == 0.0
        if variable >= pairs and has_lower and has_upper:
            at.value[variable] = 0.0
        elif variable >= pairs and (has_lower or has_upper):
            shift = worst * jitter(variable, at.counters[STEPS])
            at.value[variable] += shift if has_lower else -shift


@kernel
def _move_within_bounds(at: Position, share: float) -> None:
    value_size, price_size = _sizes(at)
    for variable in at.basic:
        lower, upper = at.lower[variable], at.upper[variable]
        size = value_size if variable < len(at.basic) else price_size
        margin = min(share * size, 0.25 * (upper - lower)) * jitter(variable, at.counters[STEPS])
        at.value[variable] = min(max(at.value[variable], lower + margin), upper - margin)


@kernel
def drive(at: Position, extra: int) -> None:
    """Make the artificial or the parameter the next to enter."""
    at.counters[DRIVER] = at.counters[ENTERING] = 2 * len(at.basic) + extra
    at.counters[DIRECTION] = 1
    at.counters[STAGE] = NEEDS_PULL
    at.counters[LEAVING] = NONE
    at.counters[NUDGED] = 0


@kernel
def _cover(e: Equations, at: Position, b: Factorised) -> None:
    """Start the artificial below 0, with the column that makes the equations hold."""
    pairs = len(at.basic)
    find_errors(e, at)
    for k in range(pairs):
        at.cover[k] = at.error[k] if abs(at.error[k]) > _ROUNDING * at.terms[k] else 0.0
    drive(at, ARTIFICIAL)
    find_pull(e, at, b)
    # It is counted in the unit that makes the largest pull 1.
    unit = 0.0
    for i in range(pairs):
        unit = max(unit, abs(at.pull[i]))
    if unit > 0.0:
        for k in range(pairs):
            at.cover[k] /= unit
            at.pull[k] /= unit
    artificial = 2 * pairs + ARTIFICIAL
    at.value[artificial], at.lower[artificial], at.upper[artificial] = -unit, -unit, 0.0


@kernel
def _begin(e: Equations, at: Position, b: Factorised, side: Array, settings: Settings) -> int:
    """Factorise the basis that has the value of each BASIC pair and the price of each other."""
    pairs = len(at.basic)
    at.counters[DRIVER_ROW] = NONE
    for k in range(pairs):
        at.lower[k], at.upper[k] = e.lower[k], e.upper[k]
        at.basic[k] = k if side[k] == BASIC else pairs + k
        _rest(at, k, side[k])
    if not refactorise(e, at, b):
        return NEEDS_MEMORY
    if _repair(e, at, b, side, settings.least_pivot):
        return REPAIRED
    reorder(at, b)
    if at.counters[STAGE] == AT_VERTEX:
        refine(e, at, b)
        refine(e, at, b)
        _shift_prices(at)
    else:
        _move_within_bounds(at, settings.margin)
    _cover(e, at, b)
    at.counters[STAGE] = NEEDS_RATES
    return GO_ON


@kernel
def _room(at: Position, variable: int, rate: float) -> float:
    if rate > 0.0:
        return float(max(at.upper[variable] - at.value[variable], 0.0))
    return float(max(at.value[variable] - at.lower[variable], 0.0))


@kernel
def _first_of_tied(at: Position, b: Factorised, count: int) -> tuple[int, float]:
    """The listed row that the nudged data would reach first, and the nudge of that step."""
    if count > 1 and not at.counters[NUDGED]:
        at.counters[NUDGED] = 1
        for variable in at.basic:
            value = at.value[variable]
            inward = 1.0 if value - at.lower[variable] <= at.upper[variable] - value else -1.0
            at.nudge[variable] = inward * jitter(variable, at.counters[STEPS])
    strongest = 0.0
    for k in range(count):
        strongest = max(strongest, abs(at.rate[b.listed[k]]))
    row, first = b.listed[0], inf
    for k in range(count):
        variable, rate = at.basic[b.listed[k]], at.rate[b.listed[k]]
        if abs(rate) >= 1e-4 * strongest:
            has_no_width = at.lower[variable] == at.upper[variable]
            # One without width leaves for good, so it goes first, by the size of its pivot.
            order = -1e200 * abs(rate) if has_no_width else max(-at.nudge[variable] / rate, 0.0)
            if order < first:
                row, first = b.listed[k], order
    return row, max(first, 0.0)


@kernel
def ratio_test(at: Position, b: Factorised, tolerance: float) -> tuple[int, float, float]:
    """Return the row that blocks, the step to there, and the step's nudge.

    The row is NONE if the entering variable reaches its own bound first, or if nothing blocks.
    """
    pairs = len(at.basic)
    entering, driver = at.counters[ENTERING], at.counters[DRIVER]
    value_size, price_size = _sizes(at)
    largest = 0.0 if entering == driver else 1.0
    for i in range(pairs):
        largest = max(largest, abs(at.rate[i]))
    # The reach is the longest step that takes nothing past its bound by more than the tolerance.
    own_room = reach = _room(at, entering, float(at.counters[DIRECTION]))
    candidates = 0
    for i in range(pairs):
        variable, rate = at.basic[i], at.rate[i]
        if abs(rate) > SMALLEST_RATE * largest:
            room = _room(at, variable, rate)
            if room <= reach * abs(rate):
                slack = tolerance * (value_size if variable < pairs else price_size)
                reach = min(reach, (room if variable == driver else room + slack) / abs(rate))
                b.listed[candidates] = i
                candidates += 1
    if own_room <= reach:
        return NONE, own_room, 0.0
    tied = 0
    for k in range(candidates):
        i = b.listed[k]
        length = _room(at, at.basic[i], at.rate[i]) / abs(at.rate[i])
        if length <= reach and at.basic[i] == driver:
            return i, length, 0.0
        if length <= reach:
            b.listed[tied] = i
            tied += 1
    row, nudge = _first_of_tied(at, b, tied)
    return row, _room(at, at.basic[row], at.rate[row]) / abs(at.rate[row]), nudge


@kernel
def step(e: Equations, at: Position, b: Factorised, tolerance: float) -> int:
    """Raise or lower the entering variable until something blocks, and choose the next to enter."""
    pairs = len(at.basic)
    driver, entering = at.counters[DRIVER], at.counters[ENTERING]
    direction = float(at.counters[DIRECTION])
    row, length, nudge = ratio_test(at, b, tolerance)
    if not length < inf:
        return RAY
    before = at.value[driver]
    for i in range(pairs):
        if at.rate[i] != 0.0:
            at.value[at.basic[i]] += at.rate[i] * length
            at.nudge[at.basic[i]] += at.rate[i] * nudge
    at.value[entering] += direction * length
    at.nudge[entering] = direction * nudge
    leaving, is_rising = entering, direction > 0.0
    if row != NONE:
        leaving, is_rising = at.basic[row], at.rate[row] > 0.0
        exchange(e, at, b, row)
    at.value[leaving] = at.upper[leaving] if is_rising else at.lower[leaving]
    at.counters[STEPS] += 1
    at.counters[STAGE] = NEEDS_RATES
    at.counters[LEAVING] = leaving
    if leaving == driver:
        return GO_ON
    if leaving < pairs:
        _rest(at, leaving, AT_UPPER if is_rising else AT_LOWER)
    at.counters[ENTERING] = partner(leaving, pairs)
    at.counters[DIRECTION] = -1 if is_rising else 1
    if at.value[driver] - before > 1e-9 * abs(before):
        # The driver never falls, so no earlier basis can return, and the nudges may start afresh.
        at.counters[NUDGED] = 0
    return GO_ON


@kernel
def _get_ready(e: Equations, at: Position, b: Factorised, refines_each: bool) -> int:
    """Renew the factors if they are worn, and find the rates of the coming step, if any."""
    if is_worn(b.factors, 4 * len(at.basic)):
        if not refactorise(e, at, b):
            return NEEDS_MEMORY
        for place in range(len(at.basic)):
            if is_dependent(b, place, 0.0):
                return SINGULAR
        reorder(at, b)
        at.counters[STAGE] = NEEDS_PULL
    if at.counters[STAGE] == NEEDS_PULL:
        find_pull(e, at, b)
    has_arrived = at.counters[LEAVING] == at.counters[DRIVER]
    if has_arrived or refines_each:
        refine(e, at, b)
    if has_arrived:
        return ARRIVED
    find_rates(e, at, b)
    at.counters[STAGE] = READY
    return GO_ON


@kernel
def advance(
    e: Equations, at: Position, side: Array, settings: Settings, memory: Memory, until: int
) -> int:
    """Step until there is an outcome, or `until` steps have been taken in all.

    It leaves the rates of the coming step in `at`. With too little memory, ``memory.used`` says
    how much is needed.
    """
    pairs = len(at.basic)
    b = by_address(lay_out(memory, pairs, settings.space))
    if memory.used[0] > len(memory.reals) or memory.used[1] > len(memory.integers):
        return NEEDS_MEMORY
    if at.counters[STAGE] in (AT_VERTEX, AT_GUESS):
        outcome = _begin(e, at, b, side, settings)
        if outcome != GO_ON:
            return outcome
    while True:
        if at.counters[STAGE] != READY:
            outcome = _get_ready(e, at, b, settings.refines_each)
            if outcome != GO_ON:
                return outcome
        if at.counters[STEPS] >= until:
            return GO_ON
        if step(e, at, b, settings.tolerance) == RAY:
            return RAY
