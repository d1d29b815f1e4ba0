"""The basis of Lemke's method, kept as the simplex keeps its own: as sparse factors with updates.

A *driver*, the artificial or the parameter, has a full column, which would fill the factors in. So
while it is basic, a nonbasic *stand-in* holds its place in the factorised matrix B. With

    pull = -B⁻¹ (the driver's column)        alpha = -B⁻¹ (the entering column)

the stand-in, in row p, stays still if the driver moves at the rate tau = -alpha[p] / pull[p]. The
other basic variables then move at the rates alpha + tau pull.
"""

from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.quadratic.equations import (
    ARTIFICIAL,
    PARAMETER,
    Equations,
    column_of,
    power_of_two,
)
from legacy_port.solvers.simplex.factorise import factorise
from legacy_port.solvers.simplex.solves import btran, ftran
from legacy_port.solvers.simplex.sparse import add, clear, gather
from legacy_port.solvers.simplex.state import (
    NONE,
    Elimination,
    Factors,
    Memory,
    SimplexSettings,
    Vector,
    lay_out_elimination,
    lay_out_factors,
    take_integers,
    take_vector,
)
from legacy_port.solvers.simplex.updates import update_factors

# Slots of Position.counters.
STAGE, STEPS, DRIVER, DRIVER_ROW, STAND_IN, ENTERING, DIRECTION, LEAVING, NUDGED = range(9)
COUNTERS = 9
# A sum this small beside one of its terms has cancelled to zero.
_CANCELLED = 1e-13
_PIVOT_THRESHOLD = 0.1


class Position(NamedTuple):
    """Where Lemke's method stands."""

    # By variable.
    value: Array
    lower: Array
    upper: Array
    # How each value would move if the data were nudged at random. It breaks ties.
    nudge: Array
    # By row of the basis: its variable, and that variable's rate in the coming step.
    basic: Array
    rate: Array
    pull: Array
    # By equation: the artificial's column, what the equation is out by, and the size of its terms.
    cover: Array
    error: Array
    terms: Array
    counters: Array


class Factorised(NamedTuple):
    """B, the entering column solved with it, and scratch space."""

    factors: Factors
    elimination: Elimination
    column: Vector
    spare: Vector
    listed: Piece


@kernel
def lay_out(memory: Memory, pairs: int, space: int) -> Factorised:
    memory.used[0] = memory.used[1] = 0
    # Of the simplex's settings, the factors read only the kind of update and the space.
    settings = SimplexSettings(0, False, False, 0, 0, 0.0, space, 0, 0)
    return Factorised(
        lay_out_factors(memory, pairs, settings),
        lay_out_elimination(memory, pairs, space),
        take_vector(memory, pairs),
        take_vector(memory, pairs),
        take_integers(memory, pairs),
    )


@kernel
def refactorise(e: Equations, at: Position, b: Factorised) -> bool:
    """False means that it needs more space. `reorder` must follow, unless B is singular."""
    pairs = len(at.basic)
    for i in range(pairs):
        variable = at.counters[STAND_IN] if i == at.counters[DRIVER_ROW] else at.basic[i]
        b.listed[i] = column_of(e, variable)
    b.elimination.threshold[0] = _PIVOT_THRESHOLD
    b.factors.is_valid[0] = 0
    return factorise(b.factors, b.elimination, e.matrix, b.listed, pairs)


@kernel
def is_dependent(b: Factorised, place: int, least_pivot: float) -> bool:
    """Whether the factorisation found a column of B to be a combination of the others."""
    row = b.elimination.row_of_column[place]
    return bool(row == NONE or abs(b.factors.diagonal[row]) < least_pivot)


@kernel
def reorder(at: Position, b: Factorised) -> None:
    """Put each basic variable in the row of its pivot."""
    for place in range(len(at.basic)):
        b.listed[b.elimination.row_of_column[place]] = at.basic[place]
    for i in range(len(at.basic)):
        at.basic[i] = b.listed[i]
    if at.counters[DRIVER_ROW] != NONE:
        at.counters[DRIVER_ROW] = b.elimination.row_of_column[at.counters[DRIVER_ROW]]


@kernel
def solve_full(b: Factorised, column: Array, solved: Array) -> None:
    """``solved = -B⁻¹ column``. The simplex drops tiny numbers, so the column is magnified."""
    largest = 0.0
    for i in range(len(column)):
        largest = max(largest, abs(column[i]))
    unit = power_of_two(largest)
    for i in range(len(column)):
        b.spare.value[i] = column[i] / unit
    gather(b.spare, len(column))
    ftran(b.factors, b.spare, False)
    for i in range(len(column)):
        solved[i] = -b.spare.value[i] * unit


@kernel
def find_pull(e: Equations, at: Position, b: Factorised) -> None:
    is_artificial = at.counters[DRIVER] == 2 * len(at.basic) + ARTIFICIAL
    solve_full(b, at.cover if is_artificial else e.slope, at.pull)


@kernel
def _sum(old: float, change: float) -> float:
    new = old + change
    return new if abs(new) > _CANCELLED * abs(old) else 0.0


@kernel
def find_rates(e: Equations, at: Position, b: Factorised) -> None:
    """How each basic variable moves as the entering one goes a unit in its direction."""
    pairs, m = len(at.basic), e.matrix
    if at.counters[ENTERING] == at.counters[DRIVER]:
        for i in range(pairs):
            at.rate[i] = at.pull[i]
        return
    clear(b.column)
    j = column_of(e, at.counters[ENTERING])
    for p in range(m.start[j], m.start[j + 1]):
        add(b.column, m.row[p], m.value[p])
    ftran(b.factors, b.column, True)
    row, direction = at.counters[DRIVER_ROW], at.counters[DIRECTION]
    # Where Q is convex the driver never falls, so a rate below 0 is rounding.
    tau = max(direction * b.column.value[row] / at.pull[row], 0.0) if at.pull[row] != 0.0 else 0.0
    for i in range(pairs):
        at.rate[i] = _sum(-direction * b.column.value[i], tau * at.pull[i])
    at.rate[row] = tau


@kernel
def _replace_column(e: Equations, at: Position, b: Factorised, row: int) -> None:
    """Put the entering column in a row of B, and bring `pull` up to date."""
    column, m = b.column, e.matrix
    pivot = column.value[row]
    clear(b.spare)
    add(b.spare, row, 1.0)
    btran(b.factors, b.spare, True)
    # The pivot is computed again along its row. A gap means that the factors have lost accuracy.
    again = 0.0
    j = column_of(e, at.counters[ENTERING])
    for p in range(m.start[j], m.start[j + 1]):
        again += m.value[p] * b.spare.value[m.row[p]]
    if abs(again - pivot) >= 1e-7 * abs(pivot):
        b.factors.is_valid[0] = 0
        return
    update_factors(b.factors, column, row)
    multiple = at.pull[row] / pivot
    for k in range(column.size[0]):
        i = column.nonzero[k]
        at.pull[i] = _sum(at.pull[i], -multiple * column.value[i])
    at.pull[row] = multiple


@kernel
def exchange(e: Equations, at: Position, b: Factorised, row: int) -> None:
    """The entering variable becomes basic, and the variable of this row leaves.

    In B the entering column may replace either the leaving one or the stand-in. It takes the one
    with the larger pivot, and the other is the stand-in from then on.
    """
    entering, driver_row = at.counters[ENTERING], at.counters[DRIVER_ROW]
    if entering == at.counters[DRIVER]:
        at.counters[STAND_IN], at.counters[DRIVER_ROW] = at.basic[row], row
        at.basic[row] = entering
        return
    if row == driver_row:
        at.counters[DRIVER_ROW] = NONE
    elif abs(b.column.value[driver_row]) >= abs(b.column.value[row]):
        at.counters[STAND_IN], at.counters[DRIVER_ROW] = at.basic[row], row
        at.basic[row] = at.counters[DRIVER]
        row = driver_row
    at.basic[row] = entering
    _replace_column(e, at, b, row)


@kernel
def find_errors(e: Equations, at: Position) -> None:
    """What each equation is out by, with the artificial at 0."""
    pairs, m = len(at.basic), e.matrix
    for k in range(pairs):
        moved = e.slope[k] * at.value[2 * pairs + PARAMETER]
        at.error[k], at.terms[k] = e.constant[k] + moved, abs(e.constant[k]) + abs(moved)
    for variable in range(2 * pairs):
        value = at.value[variable]
        if value != 0.0:
            j = column_of(e, variable)
            for p in range(m.start[j], m.start[j + 1]):
                term = m.value[p] * value
                at.error[m.row[p]] += term
                at.terms[m.row[p]] += abs(term)


@kernel
def refine(e: Equations, at: Position, b: Factorised) -> None:
    """Correct the basic variables for what the equations are out by."""
    find_errors(e, at)
    change, row = at.error, at.counters[DRIVER_ROW]
    solve_full(b, at.error, change)
    tau = -change[row] / at.pull[row] if row != NONE and at.pull[row] != 0.0 else 0.0
    for i in range(len(at.basic)):
        variable = at.basic[i]
        moved = tau if i == row else change[i] + tau * at.pull[i]
        at.value[variable] = _sum(at.value[variable], moved)
