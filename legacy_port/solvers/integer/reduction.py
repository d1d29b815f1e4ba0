"""Presolve for an integer program: that of LPs, by turns with divisors, probing and tightening."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.solvers.integer.cuts.implied_bounds import Implications, room_for_implications
from legacy_port.solvers.integer.divisors import with_rounded_rows
from legacy_port.solvers.integer.probing import NO_POINT, SHORT_OF_MEMORY, probe
from legacy_port.solvers.integer.problem import costs_span_more_than, integer_mask, pure_rows
from legacy_port.solvers.integer.tightening import with_smaller_coefficients
from legacy_port.solvers.integer.views import integer_arrays
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.presolve.reduction import Presolved, presolve
from legacy_port.solvers.simplex.memory import as_needed, new_memory
from legacy_port.solvers.simplex.problem import LinearProgram

PROBE = Entry(probe, compile_seconds=2)

_MOST_ROUNDS = 5
_NOISE = 1e-11
# Probing may read the matrix this many times, but no more entries than this.
_MOST_READINGS, _MOST_ENTRIES = 1000, 2 * 10**7
# Past these sizes, the rounding in a reduction could matter to an integer's value or to a cost.
_LARGEST_SAFE, _WIDEST_SAFE_COSTS = 1e8, 1e8


class Reduced(NamedTuple):
    """A smaller program with the same optimum. Its columns are the larger's `kept_columns`."""

    program: LinearProgram
    kept_columns: Array
    restore_point: Callable[[Array], Array]
    implications: Implications


def unreduced(lp: LinearProgram) -> Reduced:
    return Reduced(lp, np.arange(lp.shape[1]), lambda x: x, room_for_implications(0))


def is_safe_to_reduce(lp: LinearProgram) -> bool:
    """Huge numbers beside small ones are left as they are, to the checks that are made for them."""
    if costs_span_more_than(lp, _WIDEST_SAFE_COSTS):
        return False
    entries = np.abs(lp.matrix.value[lp.matrix.value != 0])
    nearest_to_zero = np.maximum(lp.lower, -lp.upper).max(initial=0.0)
    is_tiny = entries.min(initial=1.0) * _LARGEST_SAFE < 1
    return not is_tiny and max(entries.max(initial=0.0), nearest_to_zero) < _LARGEST_SAFE


def reduced(lp: LinearProgram, budget: Budget) -> Reduced | None:
    """Reduce a minimum until little more can be gained. None if it has no integer point."""
    steps: list[Presolved] = []
    kept_columns = np.arange(lp.shape[1])
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        if (lp.lower > lp.upper).any() or (lp.row_lower > lp.row_upper).any():
            return None
        steps.append(presolve(lp, budget))
        kept_columns = kept_columns[steps[-1].kept_columns]
        lp = steps[-1].program
        is_integer = integer_mask(lp)
        rounded = with_rounded_rows(lp, pure_rows(lp, is_integer))
        probed = _probed(rounded, is_integer)
        if probed is None:
            return None
        lower, upper, implications = probed
        # An LP is better off without the continuous columns' implied bounds, unless they fix one.
        is_taken = is_integer | (lower == upper)
        has_fixed_more = ((lower == upper) & (lp.lower < lp.upper)).any()
        tight = with_smaller_coefficients(rounded, lower, upper, is_integer)
        lp = replace(
            tight,
            lower=np.where(is_taken, lower, lp.lower),
            upper=np.where(is_taken, upper, lp.upper),
            row_lower=np.where(_is_noise(tight.row_lower), 0.0, tight.row_lower),
            row_upper=np.where(_is_noise(-tight.row_upper), 0.0, tight.row_upper),
        )
        shrunk = np.count_nonzero(tight.matrix.value != rounded.matrix.value)
        has_gained = has_fixed_more or shrunk > 0.05 * lp.shape[0]
        if not (has_gained and rounds_left) or budget.time_is_up():
            break

    def restore_point(x: Array) -> Array:
        for step in reversed(steps):
            x = step.restore_point(x)
        return x

    return Reduced(lp, kept_columns, restore_point, implications)


def _is_noise(lower_bounds: Array) -> Array:
    """A bound that rounding has moved off zero would rule out a row's being zero."""
    is_noise: Array = (lower_bounds > 0) & (lower_bounds < _NOISE)
    return is_noise


def _probed(lp: LinearProgram, is_integer: Array) -> tuple[Array, Array, Implications] | None:
    """The columns' bounds after probing, and the implications found. None if there is no point."""
    lower = np.where(is_integer, np.ceil(lp.lower), lp.lower)
    upper = np.where(is_integer, np.floor(lp.upper), lp.upper)
    arrays = lp.arrays()._replace(
        lower=np.append(lower, lp.row_lower), upper=np.append(upper, lp.row_upper)
    )
    if (arrays.lower > arrays.upper).any():
        return None
    program = integer_arrays(arrays, lp.matrix.transposed(), is_integer)
    entries = len(arrays.value)
    out = room_for_implications(min(1000 + 10 * entries, 10**6))
    most_entries = min(_MOST_READINGS * entries, _MOST_ENTRIES)
    run = PROBE.for_work(2e-7 * min(most_entries, entries * len(lp.integer_columns)))
    memory = new_memory()
    while (count := run(program, memory, most_entries, out)) == SHORT_OF_MEMORY:
        memory = as_needed(memory)
    if count == NO_POINT:
        return None
    columns = lp.shape[1]
    found = Implications(*(part[:count] for part in out))
    return arrays.lower[:columns], arrays.upper[:columns], found
