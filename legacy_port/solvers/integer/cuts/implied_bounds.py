"""Bounds that a 0-1 column implies: if it is 0, x is at most one number, and if 1, another.

The line through the two is a *variable bound*. It is a cut where the LP breaks it, and the other
cuts measure continuous columns from it.
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.integer.cuts.rows import IMPLIED_BOUND, Cuts
from legacy_port.solvers.integer.cuts.state import Switches
from legacy_port.solvers.integer.propagation import DOWN, UP
from legacy_port.solvers.integer.views import IntegerArrays
from legacy_port.solvers.simplex.state import NONE

_LEAST_VIOLATION = 1e-4
_WIDEST_RATIO = 1e6


class Implications(NamedTuple):
    """``sign * x[column]`` is at most `at_zero` or `at_one`, as ``x[switch]`` is 0 or 1."""

    column: Array
    switch: Array
    sign: Array
    at_zero: Array
    at_one: Array


def room_for_implications(count: int) -> Implications:
    return Implications(
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
    )


def with_rows_of_two(known: Implications, program: IntegerArrays) -> Implications:
    """Add those that a row of a 0-1 column and a continuous one states outright."""
    lp = program.lp
    columns = len(lp.cost)
    is_binary = (program.is_integer == 1) & (lp.lower[:columns] == 0) & (lp.upper[:columns] == 1)
    rows = np.flatnonzero(np.diff(program.row_start) == 2)
    first = program.row_start[rows]
    is_switch_first = is_binary[program.row_column[first]]
    of_switch = np.where(is_switch_first, first, first + 1)
    of_column = np.where(is_switch_first, first + 1, first)
    switch, column = program.row_column[of_switch], program.row_column[of_column]
    entry, link = program.row_value[of_column], program.row_value[of_switch]
    parts = [known]
    for side, bound in ((1.0, lp.upper[columns + rows]), (-1.0, lp.lower[columns + rows])):
        at = is_binary[switch] & (program.is_integer[column] == 0) & np.isfinite(bound)
        unit = side / np.abs(entry[at])
        sign = side * np.sign(entry[at])
        at_zero, at_one = unit * bound[at], unit * (bound[at] - link[at])
        parts.append(Implications(column[at], switch[at], sign, at_zero, at_one))
    return Implications(*map(np.concatenate, zip(*parts, strict=True)))


def within_bounds(known: Implications, lower: Array, upper: Array) -> Implications:
    """Cut each down to its column's own bound, and keep those that then say something."""
    own = np.where(known.sign > 0, upper[known.column], -lower[known.column])
    at_zero, at_one = np.minimum(known.at_zero, own), np.minimum(known.at_one, own)
    is_finite = np.isfinite(at_zero + at_one)
    slope = np.abs(np.subtract(at_one, at_zero, where=is_finite, out=np.zeros(len(own))))
    is_mild = (slope * _WIDEST_RATIO > 1) & (slope + np.abs(at_zero) <= _WIDEST_RATIO)
    says_something = is_mild & (lower[known.switch] < upper[known.switch])
    clipped = known._replace(at_zero=at_zero, at_one=at_one)
    return Implications(*(part[says_something] for part in clipped))


def _room_left(known: Implications, x: Array) -> Array:
    bound = known.at_zero + (known.at_one - known.at_zero) * x[known.switch]
    room: Array = bound - known.sign * x[known.column]
    return room


def broken_at(known: Implications, x: Array) -> Cuts:
    broken = np.flatnonzero(_room_left(known, x) < -_LEAST_VIOLATION)
    column, switch, sign, at_zero, at_one = (part[broken] for part in known)
    return Cuts(
        2 * np.arange(len(broken) + 1),
        np.column_stack([column, switch]).ravel(),
        np.column_stack([-sign, at_one - at_zero]).ravel(),
        -at_zero,
        np.full(len(broken), IMPLIED_BOUND),
    )


def tightest_at(known: Implications, x: Array, is_integer: Array) -> Switches:
    """For each continuous column and side, that with least room; of equals, the most fractional."""
    sides = 2 * len(is_integer)
    switches = Switches(np.full(sides, NONE), np.zeros(sides), np.zeros(sides))
    continuous = np.flatnonzero(is_integer[known.column] == 0)
    column, switch, sign, at_zero, at_one = known = Implications(*(p[continuous] for p in known))
    rank = _room_left(known, x).clip(0).round(9) - 1e-10 * x[switch] * (1 - x[switch])
    order = np.argsort(rank, kind="stable")
    places, first = np.unique((2 * column + np.where(sign > 0, DOWN, UP))[order], return_index=True)
    best = order[first]
    switches.switch[places] = switch[best]
    switches.constant[places] = (sign * at_zero)[best]
    switches.slope[places] = (sign * (at_one - at_zero))[best]
    return switches
