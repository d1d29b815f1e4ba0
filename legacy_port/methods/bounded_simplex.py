"""LPSIM and NEWBI: the big-M revised simplex of Meier, Helm and Curry (1973), Appendix A.

It maximises ``cost @ x`` subject to ``matrix @ x = rhs`` and bounds, with an explicit basis
inverse. A variable at its upper bound is replaced by its complement, ``upper - x``, so that every
nonbasic variable is zero.

This is the only statement of the algorithm: the arrays' elements supply the arithmetic. Each sum
is taken in the 1973 order. Terms with a zero factor are skipped, which changes no result.
"""

from typing import NamedTuple

from legacy_port.arithmetic.machines import single
from legacy_port.arithmetic.packed import as_s360
from legacy_port.arrays import Array, Scalar
from legacy_port.compiling.entries import kernel

RUNNING, OPTIMAL, UNBOUNDED, OVERFLOW = range(4)
# What ends a step: the entering variable's own bound, or a basic variable's lower or upper one.
BOUND_FLIP, LEAVES_AT_LOWER, LEAVES_AT_UPPER = range(3)
# Slots of Tableau.progress.
STEPS, ENTERING, LEAVING, ROW, KIND = range(5)
NO_ROW = -1


class Constants(NamedTuple):
    """The program's constants, in the arithmetic of the run."""

    zero: Scalar
    one: Scalar
    big_m: Scalar
    no_bound: Scalar
    unbounded_step: Scalar
    price_tolerance: Scalar
    pivot_tolerance: Scalar
    largest_real: Scalar
    long_zero: Scalar
    long_one: Scalar
    negligible: Scalar
    # False, or in an uncompiled run an object that turns true at the time limit.
    is_late: object = False


class Program(NamedTuple):
    """Maximise ``cost @ x`` with ``matrix @ x <= rhs`` and ``lower <= x <= upper``, in REALs.

    If `is_substituted`, the caller has taken the lower bounds out of `rhs` and `upper` already.
    """

    matrix: Array
    rhs: Array
    cost: Array
    lower: Array
    upper: Array
    is_substituted: bool = False


class Tableau(NamedTuple):
    """The working state. After the program's columns come a slack and an artificial a row."""

    # REAL
    matrix: Array
    rhs: Array
    cost: Array
    upper: Array
    initial_rhs: Array
    basic_cost: Array
    basic_value: Array
    x: Array
    # DOUBLE PRECISION
    basis_inverse: Array
    prices: Array
    reduced_cost: Array
    direction: Array
    # integer
    basis: Array
    complement_flag: Array
    flag_lost_at: Array
    progress: Array


@kernel
def watch_clock(constants: Constants) -> None:
    """Uncompiled, one step on a large tableau can outlast a time limit, so each row looks."""
    if constants.is_late:
        raise TimeoutError


@kernel
def start(program: Program, t: Tableau, constants: Constants) -> None:
    """Append slacks and artificials, substitute out lower bounds, and choose the first basis."""
    rows, variables = program.matrix.shape
    for i in range(rows):
        watch_clock(constants)
        for j in range(variables):
            t.matrix[i, j] = program.matrix[i, j]
        t.rhs[i] = program.rhs[i]
    for j in range(variables):
        t.cost[j] = program.cost[j]
        t.upper[j] = program.upper[j]
        # 1973 defect: a negative lower bound stays in, yet `finish` adds it to the answer.
        if program.lower[j] > constants.zero and not program.is_substituted:
            watch_clock(constants)
            t.upper[j] -= program.lower[j]
            for i in range(rows):
                t.rhs[i] -= t.matrix[i, j] * program.lower[j]
    for i in range(rows):
        slack = variables + 2 * i
        artificial = slack + 1
        t.matrix[i, slack] = constants.one
        t.matrix[i, artificial] = -constants.one
        t.upper[slack] = t.upper[artificial] = constants.no_bound
        t.cost[artificial] = -constants.big_m
        t.initial_rhs[i] = t.rhs[i]
        t.basis[i] = slack
        if t.rhs[i] < constants.zero:
            watch_clock(constants)
            t.basis[i] = artificial
            t.rhs[i] = -t.rhs[i]
            for j in range(len(t.cost)):
                t.matrix[i, j] = -t.matrix[i, j]
        t.basis_inverse[i, i] = constants.long_one
        t.basic_cost[i] = t.cost[t.basis[i]]
        t.basic_value[i] = t.rhs[i]


@kernel
def price(t: Tableau, constants: Constants) -> tuple[int, Scalar]:
    """Return the variable with the most negative z - c, and that value."""
    matrix = t.matrix
    prices = t.prices
    reduced_cost = t.reduced_cost
    rows, columns = matrix.shape
    for j in range(rows):
        prices[j] = constants.long_zero
    for i in range(rows):
        basic_cost = t.basic_cost[i]
        if basic_cost:
            watch_clock(constants)
            for j in range(rows):
                prices[j] += basic_cost * t.basis_inverse[i, j]
    for j in range(columns):
        reduced_cost[j] = constants.long_zero - t.cost[j]
    for i in range(rows):
        row_price = prices[i]
        if row_price:
            watch_clock(constants)
            for j in range(columns):
                reduced_cost[j] += row_price * matrix[i, j]
    # The best so far is kept in a REAL. Beside the big M that hides the true costs, so the
    # rounding of `single` takes part in the choice. A tie goes to the later variable.
    entering, best = 0, constants.zero
    for j in range(columns):
        if not best < reduced_cost[j]:
            entering, best = j, single(reduced_cost[j])
    return entering, best


@kernel
def find_direction(t: Tableau, entering: int, constants: Constants) -> None:
    """Compute how fast each basic variable falls as the entering one rises."""
    rows = len(t.basis)
    for i in range(rows):
        t.direction[i] = constants.long_zero
    for j in range(rows):
        coefficient = t.matrix[j, entering]
        if coefficient:
            watch_clock(constants)
            for i in range(rows):
                t.direction[i] += t.basis_inverse[i, j] * coefficient


@kernel
def ratio_test(t: Tableau, entering: int, constants: Constants) -> tuple[int, int, Scalar]:
    """Return the blocking row, the kind of step and its length.

    A tie goes to the bound flip, and then to the earlier row.
    """
    row, kind, length = NO_ROW, BOUND_FLIP, t.upper[entering]
    for i in range(len(t.basis)):
        rate = t.direction[i]
        if rate > constants.pivot_tolerance:
            ratio = single(t.basic_value[i] / rate)
            if ratio < length:
                row, kind, length = i, LEAVES_AT_LOWER, ratio
        elif rate <= -constants.pivot_tolerance:
            ratio = single((t.basic_value[i] - t.upper[t.basis[i]]) / rate)
            if ratio < length:
                row, kind, length = i, LEAVES_AT_UPPER, ratio
    return row, kind, length


@kernel
def pivot(t: Tableau, entering: int, row: int, constants: Constants) -> None:
    """NEWBI: put the entering variable in the basis and update the inverse."""
    inverse = t.basis_inverse
    rows = len(t.basis)
    t.basis[row] = entering
    t.basic_cost[row] = t.cost[entering]
    reciprocal = constants.long_one / t.direction[row]
    for i in range(rows):
        if i == row:
            continue
        watch_clock(constants)
        multiplier = reciprocal * t.direction[i]
        if multiplier:
            for j in range(rows):
                inverse[i, j] -= multiplier * inverse[row, j]
        for j in range(rows):
            if inverse[i, j] and not constants.negligible < abs(inverse[i, j]):
                inverse[i, j] = constants.long_zero
    for j in range(rows):
        inverse[row, j] *= reciprocal


@kernel
def complement(t: Tableau, variable: int) -> None:
    """Replace a variable by its distance from its upper bound."""
    for i in range(len(t.basis)):
        t.matrix[i, variable] = -t.matrix[i, variable]
        t.rhs[i] += t.matrix[i, variable] * t.upper[variable]
    t.cost[variable] = -t.cost[variable]


@kernel
def update_basic_values(t: Tableau, constants: Constants) -> bool:
    """Recompute the basic variables, storing each partial sum in a REAL. False on overflow."""
    rows = len(t.basis)
    for i in range(rows):
        watch_clock(constants)
        total = constants.zero
        for j in range(rows):
            if t.basis_inverse[i, j]:
                total = single(total + t.basis_inverse[i, j] * t.rhs[j])
        t.basic_value[i] = total
        if not abs(total) <= constants.largest_real:
            return False
    return True


@kernel
def step(t: Tableau, constants: Constants) -> int:
    """Take one simplex step, or say why there is none."""
    entering, reduced_cost = price(t, constants)
    if reduced_cost >= -constants.price_tolerance:
        return OPTIMAL
    return enter(t, entering, constants)


@kernel
def enter(t: Tableau, entering: int, constants: Constants) -> int:
    """Move a variable as far as it can go."""
    find_direction(t, entering, constants)
    row, kind, length = ratio_test(t, entering, constants)
    if kind == BOUND_FLIP and length >= constants.unbounded_step:
        return UNBOUNDED

    t.progress[STEPS] += 1
    if kind == BOUND_FLIP:
        leaving = entering
        complement(t, entering)
        t.complement_flag[entering] = 1 - t.complement_flag[entering]
    else:
        leaving = t.basis[row]
        pivot(t, entering, row, constants)
    if kind == LEAVES_AT_UPPER:
        complement(t, leaving)
        # 1973 defect: the flag is set where it should be toggled. If it was set already it now
        # lies, or stops lying. `flag_lost_at` records that for the audit and steers nothing.
        if t.complement_flag[leaving]:
            t.flag_lost_at[leaving] = 0 if t.flag_lost_at[leaving] else t.progress[STEPS]
        t.complement_flag[leaving] = 1
    t.progress[ENTERING] = entering
    t.progress[LEAVING] = leaving
    t.progress[ROW] = row
    t.progress[KIND] = kind
    return RUNNING if update_basic_values(t, constants) else OVERFLOW


@kernel
def finish(program: Program, t: Tableau, constants: Constants) -> Scalar:
    """Undo the substitutions that the flags record, and return the objective."""
    for j in range(len(program.lower)):
        t.x[j] = program.lower[j]
    for j in range(len(t.x)):
        if t.complement_flag[j]:
            t.cost[j] = -t.cost[j]
            t.x[j] += t.upper[j]
    for i in range(len(t.basis)):
        if t.complement_flag[t.basis[i]]:
            t.x[t.basis[i]] -= t.basic_value[i]
        else:
            t.x[t.basis[i]] += t.basic_value[i]
    objective = constants.zero
    for j in range(len(t.x)):
        objective += t.cost[j] * t.x[j]
    return objective


@kernel
def advance(program: Program, t: Tableau, constants: Constants, until: int) -> tuple[int, Scalar]:
    """Run until `until` steps have been taken in all. Return the state and the objective."""
    if t.progress[STEPS] == 0:
        start(program, t, constants)
    state = RUNNING
    while state == RUNNING and t.progress[STEPS] < until:
        state = step(t, constants)
    if state != OPTIMAL:
        return state, constants.zero
    objective = finish(program, t, constants)
    return (OPTIMAL if abs(objective) <= constants.largest_real else OVERFLOW), objective


@kernel
def advance_s360(
    program: Program, t: Tableau, constants: Constants, until: int
) -> tuple[int, Scalar]:
    """`advance` on System/360 numbers, which may be packed. The objective comes back packed."""
    state, objective = advance(*as_s360((program, t, constants)), until)
    return state, float(objective)
