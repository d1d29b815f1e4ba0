"""`find_ranges`: runs the ratio tests, and turns their room into ranges."""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.solvers.limits import SPARSE_ENTRY, Budget, steps_per_pause
from legacy_port.solvers.ranging import ratios
from legacy_port.solvers.ranging.ratios import RatioRoom
from legacy_port.solvers.simplex import state
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.memory import as_needed, new_memory
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis
from legacy_port.solvers.simplex.state import SimplexSettings
from legacy_port.solvers.vectors import with_infinities

MEASURE = Entry(ratios.measure, "ranging", compile_seconds=4)

_UNCOMPILED_ENTRY = 100 * SPARSE_ENTRY
_SECONDS_PER_WORK = 1e-7
# An end that is this small beside the number that it came from is zero but for rounding.
_CANCELLED = 1e-13
_ILL_CONDITIONED = "rounding errors hide the optimal basis; rescale very large or small numbers"


class NoRangesError(Exception):
    """The ranges could not be found. The message says why."""


class Ranges(NamedTuple):
    """Each array has a row of (low, high) for each number. The basis is optimal between the two.

    `cost`, `lower` and `upper` are those of the columns, and `rhs` is that of the rows.
    """

    cost: Array
    lower: Array
    upper: Array
    rhs: Array


def find_ranges(lp: LinearProgram, basis: Basis, budget: Budget) -> Ranges:
    """The ranges at an optimal basis, each for one number moved while all others stay."""
    arrays = lp.arrays()
    columns = len(lp.cost)
    side = np.concatenate((basis.columns, basis.rows)).astype(np.int64)
    room = _measured(arrays, side, budget)
    lower = with_infinities(arrays.lower)
    upper = with_infinities(arrays.upper)
    # A basic variable may lie outside its bounds by the solver's tolerance.
    x = np.clip(room.x, lower, upper)

    is_fixed = lower == upper
    is_held = side != state.BASIC
    is_at_upper = is_held & (x == upper) & (~is_fixed | (room.reduced_cost < 0))
    is_at_lower = is_held & (x == lower) & ~is_at_upper
    low = np.where(is_held, _moved(x, -room.fall), x)
    high = np.where(is_held, _moved(x, room.rise), x)
    # A bound that holds takes its variable along. Any other can come as far as the variable.
    of_lower = _pairs(np.where(is_at_lower, low, -inf), np.where(is_at_lower, high, x))
    of_upper = _pairs(np.where(is_at_upper, low, x), np.where(is_at_upper, high, inf))
    # Neither can pass the other.
    of_lower = np.minimum(of_lower, upper[:, None])
    of_upper = np.maximum(of_upper, lower[:, None])

    is_upper = right_hand_sides(lower, upper, x) == upper
    rhs = np.where(is_upper[:, None], of_upper, of_lower)
    rhs[is_fixed] = _pairs(low, high)[is_fixed]
    rhs[np.isinf(lower) & np.isinf(upper)] = (-inf, inf)

    fall, rise = room.cost_fall[:columns], room.cost_rise[:columns]
    if lp.maximize:
        fall, rise = rise, fall
    return Ranges(
        cost=_pairs(_moved(lp.cost, -fall), _moved(lp.cost, rise)),
        lower=of_lower[:columns],
        upper=of_upper[:columns],
        rhs=rhs[columns:],
    )


def right_hand_sides(lower: Array, upper: Array, activity: Array) -> Array:
    """Of a row's two limits, the one nearer to its activity. It is infinite for a free row."""
    lower, upper = with_infinities(lower), with_infinities(upper)
    # The margin keeps rounding from deciding for a row that lies midway.
    return np.where(upper - activity <= (activity - lower) * (1 + 1e-6), upper, lower)


def _pairs(low: Array, high: Array) -> Array:
    # Adding zero turns -0.0 into 0.0.
    return np.stack((low, high), axis=1) + 0.0


def _moved(value: Array, change: Array) -> Array:
    end = value + change
    return np.where(np.abs(end) <= _CANCELLED * np.abs(value), 0.0, end)


def _measured(lp: Arrays, side: Array, budget: Budget) -> RatioRoom:
    """As in the simplex, a scaling that does not suit the program is followed by another."""
    rows = len(lp.lower) - len(lp.cost)
    if np.count_nonzero(side == state.BASIC) == rows:
        for scaling in (state.GEOMETRIC, state.BY_ROWS, state.UNSCALED):
            if room := _measured_with(scaling, lp, side, budget):
                return room
    raise NoRangesError(_ILL_CONDITIONED)


def _measured_with(scaling: int, lp: Arrays, side: Array, budget: Budget) -> RatioRoom | None:
    variables = len(side)
    rows = variables - len(lp.cost)
    size = 1 + rows + len(lp.value)
    settings = SimplexSettings(
        method=state.PRIMAL,
        product_form=False,
        warm=True,
        iteration_limit=0,
        pause_after=0,
        tolerance=0.0,
        factor_space=100 + 20 * rows + 2 * min(len(lp.value), 20 * rows),
        scaling=scaling,
    )
    room = RatioRoom(*(np.full(variables, inf) for _ in RatioRoom._fields))
    memory = new_memory()
    done = 0
    while done < variables:
        if budget.time_is_up():
            raise NoRangesError(f"the work on them {budget.message}")
        seconds = _SECONDS_PER_WORK * size * (len(lp.cost) * (variables - done) / variables)
        measure = MEASURE.for_work(seconds)
        work = _UNCOMPILED_ENTRY if measure is MEASURE.uncompiled else SPARSE_ENTRY
        stop = min(done + steps_per_pause(work * size), variables)
        outcome = measure(lp, settings, memory, side, done, stop, room)
        if outcome == state.STUCK:
            return None
        if outcome == state.NEEDS_MEMORY:
            reals, integers = memory.used[:2].tolist()
            if reals <= len(memory.reals) and integers <= len(memory.integers):
                settings = settings._replace(factor_space=2 * settings.factor_space)
            memory = as_needed(memory)
        else:
            done = stop
            if done < variables:
                budget.report("variables ranged", done)
    return room
