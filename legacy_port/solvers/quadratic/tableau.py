"""The Kuhn-Tucker conditions of a quadratic program as a simplex tableau.

    v = Q x - A'y + c        one equation for each column
    r = A x                  one for each row

Each column or row k has a *pair* of variables: its value (x or r), variable k, and its price (v or
y), variable ``pairs + k``. At an optimum a value on its lower bound has a price of 0 or more, one
on its upper bound a price of 0 or less, and any other a price of 0. Two more variables follow: an
artificial, and a parameter that moves c or the right-hand side.

The tableau gives each basic variable's rate of change in each nonbasic one.
"""

from math import frexp, inf, ldexp, sqrt
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC, FIXED

ARTIFICIAL, PARAMETER = 0, 1
NONE = -1
_SCALING_PASSES = 6
# A sum this small beside one of its terms has cancelled to zero.
_CANCELLED = 1e-13
_SINGULAR = 1e-11


class Equations(NamedTuple):
    """The right-hand sides above, entry by entry; `slope` is the parameter's column.

    A true value is `scale` times ours. A true price is ours over `scale`, times the last scale.
    """

    columns: int
    equation: Array
    term: Array
    entry: Array
    constant: Array
    slope: Array
    scale: Array


class LemkeTableau(NamedTuple):
    """`place` is a variable's row if it is basic, and otherwise -1 less its column."""

    rates: Array
    basic: Array
    nonbasic: Array
    place: Array
    value: Array
    lower: Array
    upper: Array
    # How each value would move if the data were nudged at random. It breaks ties.
    nudge: Array
    scratch: Array
    counters: Array


@kernel
def _power_of_two(value: float) -> float:
    return ldexp(1.0, frexp(value)[1])


@kernel
def equilibrate(e: Equations, t: LemkeTableau) -> None:
    """Scale by powers of two, so that the largest entry of each equation is near 1."""
    pairs = len(e.constant)
    scale = e.scale
    largest = t.scratch
    for k in range(pairs + 1):
        scale[k] = 1.0
    for sweep in range(2 * _SCALING_PASSES):
        if sweep == _SCALING_PASSES:
            # The rows have settled the units of x. Now choose the objective's, and take Q in.
            exponents = count = 0
            for p in range(len(e.entry)):
                if e.equation[p] == e.term[p] and e.entry[p] != 0.0:
                    exponents += frexp(e.entry[p] * scale[e.term[p]] * scale[e.term[p]])[1]
                    count += 1
            scale[pairs] = ldexp(1.0, exponents // max(count, 1))
        for k in range(pairs):
            largest[k] = 0.0
        for p in range(len(e.entry)):
            k, j = e.equation[p], e.term[p]
            size = abs(e.entry[p]) * scale[k] * scale[j]
            if k >= e.columns or j >= e.columns:
                largest[k] = max(largest[k], size)
            elif sweep >= _SCALING_PASSES and k == j:
                largest[k] = max(largest[k], size / scale[pairs])
        for k in range(pairs):
            if largest[k] > 0.0:
                scale[k] /= sqrt(largest[k])
    for k in range(pairs):
        scale[k] = _power_of_two(scale[k] * sqrt(0.5))
    for p in range(len(e.entry)):
        k, j = e.equation[p], e.term[p]
        e.entry[p] *= scale[k] * scale[j] / (scale[pairs] if max(k, j) < e.columns else 1.0)
    for k in range(pairs):
        unit = scale[k] / scale[pairs] if k < e.columns else scale[k]
        e.constant[k] *= unit
        e.slope[k] *= unit
        if k >= e.columns:
            scale[k] = 1.0 / scale[k]
        t.lower[k] /= scale[k]
        t.upper[k] /= scale[k]


@kernel
def left_variable(e: Equations, k: int) -> int:
    """The variable that equation k gives."""
    return k + len(e.constant) if k < e.columns else k


@kernel
def partner(variable: int, pairs: int) -> int:
    return variable + pairs if variable < pairs else variable - pairs


@kernel
def pivot(t: LemkeTableau, row: int, column: int) -> None:
    """Exchange a basic variable for a nonbasic one."""
    rates = t.rates
    rows, columns = rates.shape
    reciprocal = 1.0 / rates[row, column]
    solved = t.scratch
    for j in range(columns):
        solved[j] = -rates[row, j] * reciprocal
    solved[column] = reciprocal
    for i in range(rows):
        multiple = rates[i, column]
        if multiple != 0.0:
            rates[i, column] = 0.0
            for j in range(columns):
                old = rates[i, j]
                new = old + multiple * solved[j]
                rates[i, j] = new if abs(new) > _CANCELLED * abs(old) else 0.0
    for j in range(columns):
        rates[row, j] = solved[j]
    entering, leaving = t.nonbasic[column], t.basic[row]
    t.basic[row], t.nonbasic[column] = entering, leaving
    t.place[entering], t.place[leaving] = row, -1 - column


@kernel
def rest(t: LemkeTableau, k: int, side: int) -> None:
    """Put a value on a bound, and give its price the sign that goes with that."""
    price = k + len(t.basic)
    is_fixed = t.lower[k] == t.upper[k]
    t.lower[price] = -inf if side == AT_UPPER or is_fixed else 0.0
    t.upper[price] = inf if side == AT_LOWER or is_fixed else 0.0
    if side in (AT_LOWER, AT_UPPER, FIXED):
        t.value[k] = t.upper[k] if side == AT_UPPER else t.lower[k]


@kernel
def load(e: Equations, t: LemkeTableau, side: Array) -> None:
    """Write the equations as they stand, with each value that is not BASIC on its bound."""
    pairs = len(e.constant)
    for i in range(pairs):
        for j in range(pairs + 2):
            t.rates[i, j] = 0.0
        t.rates[i, pairs + PARAMETER] = e.slope[i]
        t.basic[i] = left_variable(e, i)
        t.nonbasic[i] = partner(t.basic[i], pairs)
        t.place[t.basic[i]], t.place[t.nonbasic[i]] = i, -1 - i
        rest(t, i, side[i])
        if side[i] == BASIC:
            t.value[pairs + i] = 0.0
    for extra in (ARTIFICIAL, PARAMETER):
        t.nonbasic[pairs + extra] = 2 * pairs + extra
        t.place[2 * pairs + extra] = -1 - pairs - extra
    for p in range(len(e.entry)):
        t.rates[e.equation[p], e.term[p]] += e.entry[p]


@kernel
def pivot_to_basis(e: Equations, t: LemkeTableau, side: Array, first: int, stop: int) -> bool:
    """For these pairs, bring in the value of each BASIC one, and the price of the others.

    Return False if the basis is singular.
    """
    for k in range(first, stop):
        if (side[k] == BASIC) != (k < e.columns):
            continue
        row, best = NONE, _SINGULAR
        for i in range(len(e.constant)):
            if (side[i] == BASIC) == (i < e.columns) and t.basic[i] == left_variable(e, i):
                # A pivot in A keeps the values clear of the prices.
                size = abs(t.rates[i, k]) * (100.0 if (i < e.columns) != (k < e.columns) else 1.0)
                if size > best:
                    row, best = i, size
        if row == NONE:
            return False
        pivot(t, row, k)
    return True


@kernel
def refine(e: Equations, t: LemkeTableau) -> None:
    """Correct the basic variables for what the equations are out by, with the artificial at 0."""
    pairs = len(e.constant)
    error = t.scratch
    for k in range(pairs):
        moved = e.slope[k] * t.value[2 * pairs + PARAMETER]
        error[k] = e.constant[k] + moved - t.value[left_variable(e, k)]
    for p in range(len(e.entry)):
        error[e.equation[p]] += e.entry[p] * t.value[partner(left_variable(e, e.term[p]), pairs)]
    for k in range(pairs):
        place = t.place[left_variable(e, k)]
        if place >= 0:
            t.value[t.basic[place]] += error[k]
        elif error[k] != 0.0:
            for i in range(pairs):
                t.value[t.basic[i]] -= t.rates[i, -1 - place] * error[k]
