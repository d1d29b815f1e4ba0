"""Lemke's complementary pivoting, under the side condition that at most one of a pair is basic.

A *driver*, the artificial or the parameter, is to be raised to its upper bound. Once it is basic,
just one pair has neither of its variables in the basis. One of them has just left, so the side
condition leaves a single choice: its partner enters.
"""

from math import inf

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.quadratic.tableau import (
    ARTIFICIAL,
    NONE,
    Equations,
    LemkeTableau,
    load,
    partner,
    pivot,
    pivot_to_basis,
    refine,
    rest,
)
from legacy_port.solvers.simplex.basis import jitter
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER

GO_ON, ARRIVED, RAY, SINGULAR, LOADING = range(5)
# Slots of LemkeTableau.counters.
STEPS, DRIVER, ENTERING, DIRECTION, LEAVING = range(5)
# Beside the largest of their kind, these count as zero: a rate, and a distance past a bound.
SMALLEST_RATE, _TOLERANCE = 1e-10, 1e-12


@kernel
def _tolerances(t: LemkeTableau) -> tuple[float, float]:
    """For values, and for prices."""
    pairs = len(t.basic)
    value = price = 0.0
    for k in range(pairs):
        value, price = max(value, abs(t.value[k])), max(price, abs(t.value[pairs + k]))
    return _TOLERANCE * max(value, 1e-3 * price), _TOLERANCE * max(price, 1e-3 * value)


@kernel
def _renew_nudges(t: LemkeTableau) -> None:
    for variable in t.basic:
        value = t.value[variable]
        inward = 1.0 if value - t.lower[variable] <= t.upper[variable] - value else -1.0
        t.nudge[variable] = inward * jitter(variable, t.counters[STEPS])


@kernel
def drive(t: LemkeTableau, extra: int) -> None:
    """Make the artificial or the parameter the next to enter."""
    t.counters[DRIVER] = t.counters[ENTERING] = 2 * len(t.basic) + extra
    t.counters[DIRECTION] = 1
    _renew_nudges(t)


@kernel
def cover(t: LemkeTableau, values_too: bool) -> None:
    """Start the artificial below 0, with a column that brings each basic variable within bounds."""
    pairs = len(t.basic)
    artificial = 2 * pairs + ARTIFICIAL
    column = -1 - t.place[artificial]
    worst = 0.0
    for variable in t.basic:
        if variable >= pairs or values_too:
            value = t.value[variable]
            worst = max(worst, t.lower[variable] - value, value - t.upper[variable])
    for i in range(pairs):
        variable = t.basic[i]
        value, lower, upper = t.value[variable], t.lower[variable], t.upper[variable]
        shift = 0.0
        if variable >= pairs and (lower == 0.0) != (upper == 0.0):
            shift = (worst if lower == 0.0 else -worst) * jitter(variable, t.counters[STEPS])
        elif variable >= pairs or values_too:
            shift = min(max(value, lower), upper) - value
        t.rates[i, column] = -shift / worst if worst > 0.0 else 0.0
        t.value[variable] += shift
    t.value[artificial], t.lower[artificial], t.upper[artificial] = -worst, -inf, 0.0
    drive(t, ARTIFICIAL)


@kernel
def _room(t: LemkeTableau, variable: int, rate: float) -> float:
    bound = t.upper[variable] if rate > 0.0 else t.lower[variable]
    return float(max((bound - t.value[variable]) * (1.0 if rate > 0.0 else -1.0), 0.0))


@kernel
def ratio_test(t: LemkeTableau, column: int, direction: float) -> tuple[int, float, float]:
    """Return the variable that blocks or NONE, the step to there, and the step's nudge.

    Of those that tie within tolerance, it is the one that the nudged data would reach first.
    """
    pairs = len(t.basic)
    entering = t.nonbasic[column]
    driver = t.counters[DRIVER]
    value_tolerance, price_tolerance = _tolerances(t)
    largest = 0.0 if entering == driver else 1.0
    for i in range(pairs):
        largest = max(largest, abs(t.rates[i, column]))
    own_room = reach = _room(t, entering, direction)
    for i in range(pairs):
        variable, rate = t.basic[i], direction * t.rates[i, column]
        if abs(rate) > SMALLEST_RATE * largest:
            tolerance = value_tolerance if variable < pairs else price_tolerance
            room = _room(t, variable, rate) + (0.0 if variable == driver else tolerance)
            reach = min(reach, room / abs(rate))
    if reach == inf:
        return NONE, inf, 0.0
    if own_room <= reach:
        return entering, own_room, 0.0

    strongest = 0.0
    for i in range(pairs):
        variable, rate = t.basic[i], direction * t.rates[i, column]
        is_tied = abs(rate) > SMALLEST_RATE * largest
        is_tied = is_tied and _room(t, variable, rate) / abs(rate) <= reach
        t.scratch[i] = rate if is_tied else 0.0
        strongest = max(strongest, abs(t.scratch[i]))
    blocking, step, first = NONE, inf, inf
    for i in range(pairs):
        variable, rate = t.basic[i], t.scratch[i]
        if variable == driver and rate != 0.0:
            return driver, _room(t, driver, rate) / abs(rate), 0.0
        if abs(rate) >= 1e-4 * strongest:
            has_no_width = t.lower[variable] == t.upper[variable]
            # One without width leaves for good, so it goes first, by the size of its pivot.
            order = -1e200 * abs(rate) if has_no_width else max(-t.nudge[variable] / rate, 0.0)
            if order < first:
                blocking, step, first = variable, _room(t, variable, rate) / abs(rate), order
    return blocking, step, max(first, 0.0)


@kernel
def step(t: LemkeTableau) -> int:
    """Raise or lower the entering variable until something blocks, and choose the next to enter."""
    pairs = len(t.basic)
    driver = t.counters[DRIVER]
    entering = t.counters[ENTERING]
    direction = float(t.counters[DIRECTION])
    column = -1 - t.place[entering]
    leaving, length, nudge = ratio_test(t, column, direction)
    if leaving == NONE:
        return RAY
    before = t.value[driver]
    for i in range(pairs):
        rate = direction * t.rates[i, column]
        t.value[t.basic[i]] += rate * length
        t.nudge[t.basic[i]] += rate * nudge
    t.value[entering] += direction * length
    t.nudge[entering] = direction * nudge
    is_rising = direction > 0.0
    if leaving != entering:
        is_rising = direction * t.rates[t.place[leaving], column] > 0.0
        pivot(t, t.place[leaving], column)
    t.value[leaving] = t.upper[leaving] if is_rising else t.lower[leaving]
    t.counters[STEPS] += 1
    t.counters[LEAVING] = leaving
    if leaving == driver:
        return ARRIVED
    if leaving < pairs:
        rest(t, leaving, AT_UPPER if is_rising else AT_LOWER)
    t.counters[ENTERING] = partner(leaving, pairs)
    t.counters[DIRECTION] = -1 if is_rising else 1
    if t.value[driver] - before > 1e-9 * abs(before):
        # The driver never falls, so no earlier basis can return.
        _renew_nudges(t)
    return GO_ON


@kernel
def begin(
    e: Equations, t: LemkeTableau, side: Array, values_too: bool, first: int, stop: int
) -> int:
    """Load the pairs of a basis from `first` to `stop`. After the last, start the artificial."""
    if first == 0:
        load(e, t, side)
    if not pivot_to_basis(e, t, side, first, stop):
        return SINGULAR
    if stop < len(t.basic):
        return LOADING
    refine(e, t)
    refine(e, t)
    cover(t, values_too)
    return GO_ON


@kernel
def advance(e: Equations, t: LemkeTableau, until: int) -> int:
    """Step until there is an outcome, or `until` steps have been taken in all."""
    outcome = GO_ON
    while outcome == GO_ON and t.counters[STEPS] < until:
        outcome = step(t)
    if t.value[2 * len(t.basic) + ARTIFICIAL] == 0.0 and outcome == ARRIVED:
        refine(e, t)
    return outcome
