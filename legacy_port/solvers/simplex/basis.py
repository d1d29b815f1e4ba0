"""What the primal and the dual method share: the basis, and the values that follow from it."""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.factorise import factorise
from legacy_port.solvers.simplex.solves import btran, ftran
from legacy_port.solvers.simplex.sparse import LISTED_ZERO, add, clear, gather
from legacy_port.solvers.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FIXED,
    FREE,
    NONE,
    TRACE_FIELDS,
    Elimination,
    Factors,
    ScaledProgram,
    State,
    Vector,
)
from legacy_port.solvers.simplex.updates import is_worn, update_factors


@kernel
def jitter(variable: int, salt: int) -> float:
    """A number from 1 to 2 that looks random, and is the same on every run."""
    mixed = (variable * 40503 + salt * 9973 + 12345) % 2147483647
    return 1.0 + (mixed * mixed % 2147483647) * 48271 % 2147483647 / 2147483647.0


@kernel
def rest_on_bound(s: State, j: int, preferred: int) -> None:
    """Make a variable nonbasic, on the preferred side if it has a bound there."""
    lower, upper = s.lower[j], s.upper[j]
    if lower == upper:
        s.side[j], s.x[j] = FIXED, lower
    elif upper < inf and (preferred == AT_UPPER or lower == -inf):
        s.side[j], s.x[j] = AT_UPPER, upper
    elif lower > -inf:
        s.side[j], s.x[j] = AT_LOWER, lower
    else:
        s.side[j], s.x[j] = FREE, 0.0


@kernel
def sort_rows(s: State) -> None:
    """In each row, put the variables that can enter the basis first."""
    model, by_row = s.model, s.model.by_row
    back = s.is_listed
    for i in range(s.rows):
        by_row.end[i], back[i] = by_row.start[i], by_row.limit[i]
    for j in range(s.variables):
        can_enter = s.side[j] != BASIC and s.side[j] != FIXED
        for p in range(model.start[j], model.start[j + 1]):
            i = model.row[p]
            if can_enter:
                place = by_row.end[i]
                by_row.end[i] += 1
            else:
                back[i] -= 1
                place = back[i]
            by_row.member[place], by_row.value[place] = j, model.value[p]


@kernel
def use_true_bounds(s: State) -> None:
    for j in range(s.variables):
        s.lower[j], s.upper[j] = s.model.lower[j], s.model.upper[j]
        if s.side[j] != BASIC:
            rest_on_bound(s, j, s.side[j])
    s.bounds_shifted[0] = 0


@kernel
def use_true_costs(s: State) -> None:
    for j in range(s.variables):
        s.cost[j] = s.model.cost[j]


@kernel
def refactorise(s: State, f: Factors, e: Elimination) -> bool:
    """Factorise, and reorder the basis so that each variable sits in its pivot's row."""
    if not factorise(f, e, s.model, s.basis, s.columns):
        return False
    old_basis, old_weight = e.queue, e.column_max
    was_singular = False
    for place in range(s.rows):
        old_basis[place], old_weight[place] = s.basis[place], s.basic_weight[place]
        if e.row_of_column[place] == NONE:
            was_singular = True
            j, value = s.basis[place], s.basic_value[place]
            rest_on_bound(s, j, AT_UPPER if s.upper[j] - value < value - s.lower[j] else AT_LOWER)
    for i in range(s.rows):
        place = e.column_of_row[i]
        s.basis[i] = s.columns + i if place == NONE else old_basis[place]
        s.basic_weight[i] = 1.0 if place == NONE else old_weight[place]
        s.side[s.basis[i]] = BASIC
    if was_singular:
        sort_rows(s)
    return True


@kernel
def add_column(model: ScaledProgram, v: Vector, j: int, multiple: float) -> None:
    for p in range(model.start[j], model.start[j + 1]):
        add(v, model.row[p], multiple * model.value[p])


@kernel
def compute_basic_values(s: State, f: Factors) -> None:
    """Solve ``B x = -N x`` for the basic variables."""
    v = s.spare
    clear(v)
    for j in range(s.variables):
        if s.side[j] != BASIC and s.x[j] != 0.0:
            add_column(s.model, v, j, -s.x[j])
    ftran(f, v, False)
    for i in range(s.rows):
        s.basic_value[i] = v.value[i]
        s.basic_lower[i], s.basic_upper[i] = s.lower[s.basis[i]], s.upper[s.basis[i]]


@kernel
def compute_reduced_costs(s: State, f: Factors) -> None:
    """Solve ``y B = c`` for the prices, and take ``c - y A``."""
    model, prices = s.model, s.spare
    for i in range(s.rows):
        prices.value[i] = s.cost[s.basis[i]]
    gather(prices, s.rows)
    btran(f, prices, False)
    for j in range(s.variables):
        reduced_cost = 0.0
        if s.side[j] != BASIC:
            reduced_cost = s.cost[j]
            for p in range(model.start[j], model.start[j + 1]):
                reduced_cost -= model.value[p] * prices.value[model.row[p]]
        s.reduced_cost[j] = reduced_cost


@kernel
def dual_infeasibility(side: int, reduced_cost: float) -> float:
    """How much the objective would gain for each unit that a variable moved; may be negative."""
    if side == FREE:
        return abs(reduced_cost)
    return 0.0 if side == FIXED else -side * reduced_cost


@kernel
def is_primal_feasible(s: State) -> bool:
    for i in range(s.rows):
        value = s.basic_value[i]
        if max(s.basic_lower[i] - value, value - s.basic_upper[i]) > s.tolerance:
            return False
    return True


@kernel
def solve_column(s: State, f: Factors, j: int) -> None:
    """Compute ``s.column``, variable j's column of the tableau."""
    clear(s.column)
    add_column(s.model, s.column, j, 1.0)
    ftran(f, s.column, True)


@kernel
def solve_inverse_row(s: State, f: Factors, row: int) -> None:
    """Compute ``s.inverse_row``, one row of the basis inverse."""
    clear(s.inverse_row)
    add(s.inverse_row, row, 1.0)
    btran(f, s.inverse_row, True)


@kernel
def compute_pivot_row(s: State) -> None:
    """Compute ``s.pivot_row``, the tableau's row, for the variables that can enter."""
    by_row, inverse_row, result = s.model.by_row, s.inverse_row, s.pivot_row
    member, entry, value, nonzero = by_row.member, by_row.value, result.value, result.nonzero
    clear(result)
    work = 0
    for k in range(inverse_row.size[0]):
        i = inverse_row.nonzero[k]
        work += by_row.end[i] - by_row.start[i]
    if work > s.variables:
        for k in range(inverse_row.size[0]):
            i = inverse_row.nonzero[k]
            multiple = inverse_row.value[i]
            for p in range(by_row.start[i], by_row.end[i]):
                value[member[p]] += multiple * entry[p]
        gather(result, s.variables)
        return
    size = 0
    for k in range(inverse_row.size[0]):
        i = inverse_row.nonzero[k]
        multiple = inverse_row.value[i]
        for p in range(by_row.start[i], by_row.end[i]):
            j = member[p]
            old = value[j]
            nonzero[size] = j
            size += 1 if old == 0.0 else 0
            new = old + multiple * entry[p]
            value[j] = new if new != 0.0 else LISTED_ZERO
    result.size[0] = size


@kernel
def pivots_disagree(s: State, entering: int, row: int) -> bool:
    """The pivot is computed twice, along its row and its column. A gap means lost accuracy."""
    from_column, from_row = s.column.value[row], s.pivot_row.value[entering]
    return bool(abs(from_column - from_row) > 1e-7 * min(abs(from_column), abs(from_row)))


@kernel
def update_reduced_costs(s: State, entering: int, leaving: int, step: float) -> None:
    row = s.pivot_row
    for k in range(row.size[0]):
        j = row.nonzero[k]
        s.reduced_cost[j] -= step * row.value[j]
    s.reduced_cost[entering] = 0.0
    s.reduced_cost[leaving] = -step


@kernel
def _move_in_rows(model: ScaledProgram, j: int, can_enter: bool) -> None:
    by_row = model.by_row
    for p in range(model.start[j], model.start[j + 1]):
        i = model.row[p]
        border = by_row.end[i] if can_enter else by_row.end[i] - 1
        place = border if can_enter else by_row.start[i]
        while by_row.member[place] != j:
            place += 1
        by_row.member[place], by_row.value[place] = by_row.member[border], by_row.value[border]
        by_row.member[border], by_row.value[border] = j, model.value[p]
        by_row.end[i] += 1 if can_enter else -1


@kernel
def count_step(s: State, entering: int, leaving: int, made_progress: bool) -> None:
    place = TRACE_FIELDS * s.traced[0]
    s.trace[place], s.trace[place + 1], s.trace[place + 2] = s.stage[0], entering, leaving
    s.traced[0] += 1
    s.iterations[0] += 1
    s.stalled_steps[0] = 0 if made_progress else s.stalled_steps[0] + 1


@kernel
def pivot(s: State, f: Factors, entering: int, row: int, leaves_to: int, step: float) -> None:
    """Exchange a basic variable for the entering one, which has moved by `step`."""
    leaving = s.basis[row]
    s.basis[row] = entering
    s.basic_value[row] = s.x[entering] + step
    s.basic_lower[row], s.basic_upper[row] = s.lower[entering], s.upper[entering]
    s.side[entering] = BASIC
    rest_on_bound(s, leaving, leaves_to)
    _move_in_rows(s.model, entering, False)
    if s.side[leaving] != FIXED:
        _move_in_rows(s.model, leaving, True)
    update_factors(f, s.column, row)


@kernel
def needs_rebuild(s: State, f: Factors) -> bool:
    other_work = 2 * s.model.start[s.variables] + 10 * s.variables
    return bool(s.traced[0] >= f.max_updates or is_worn(f, other_work))
