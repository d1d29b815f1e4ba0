"""The revised simplex method with bounded variables: the upper-bounding technique, and LPSIM.

Maximise c·x subject to A x = b and 0 <= x <= u. An upper bound is never a row. A variable that
reaches its bound is replaced by its complement x' = u - x, so every nonbasic variable is 0. Only
the inverse of the basis B is kept, and each step computes from it what it needs:

    1. Pricing.     y = c_B B^-1, and z_j - c_j = y·a_j - c_j. If none is negative, x is optimal.
                    Otherwise a variable k with z_k - c_k < 0 enters.
    2. Direction.   alpha = B^-1 a_k. As x_k rises by theta, x_B falls by theta alpha.
    3. Ratio test.  theta is the least of three ratios. If there is none, c·x is unbounded.
                      theta_1 = min x_Bi / alpha_i over alpha_i > 0              x_Bi falls to 0
                      theta_2 = min (u_Bi - x_Bi) / -alpha_i over alpha_i < 0    x_Bi rises to u_Bi
                      theta_3 = u_k                                              x_k rises to u_k
    4. Pivot.       After theta_1 or theta_2, x_k takes the place of x_Bi, and B^-1 is updated.
    5. Flip.        After theta_2 or theta_3, the variable j that reached u_j is complemented:
                    b becomes b - u_j a_j, and then a_j and c_j change sign.
    6. Values.      x_B = B^-1 b.

Symbol     Here             Fortran   Meaning
A, a_j     matrix           A         the equations' coefficients, and the column of x_j
b          rhs              P         their right-hand sides
c          cost             C         the profit from a unit of each variable
l, u       lower, upper     XLB, XUB  the bounds; x is measured from l, so that l becomes 0
           basis            NXB       the basic variable of each row
c_B        basic_cost       CB        the basic variables' profits
x_B        basic_value      XB        their values
B^-1       basis_inverse    BI        the inverse of their columns, which NEWBI updates
y          prices           ZCB       the simplex multipliers
z_j - c_j  reduced_cost     ZMC       the profit that a unit of x_j loses
k          entering         IMIN      the variable that rises
alpha      direction        ALPHA     how fast each basic variable falls
theta      length           VALUE     how far x_k rises
i          row              ILEAVE    the row of the least ratio
           kind             ICODE     which of the three ratios is least
           complement_flag  IXP       1 where a column stands for u - x
x          x                XP        the answer

`steps` is the loop. The textbook runs it in exact fractions, and starts it by `two_phases`. LPSIM
runs it in single and double precision, from the big-M `start`. The arrays' elements supply the
arithmetic, and `SimplexRules` the tolerances and the ties. Each sum is taken in the 1973 order,
less the terms that have a factor of 0. A `kernel` may be compiled, so it uses plain loops.

Meier, Helm and Curry (1973), Appendix A, subroutines LPSIM and NEWBI. The technique is Dantzig's
(1955), and the rule against cycling is Bland's (1977).
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import EXACT, S360, Arithmetic, single
from legacy_port.arithmetic.packed import as_s360
from legacy_port.arithmetic.s360 import Long, Short
from legacy_port.arrays import Array, Scalar
from legacy_port.compiling.entries import kernel
from legacy_port.errors import OutOfTime

RUNNING, OPTIMAL, UNBOUNDED, OVERFLOW, INFEASIBLE = range(5)
# Which ratio is least: theta_3, theta_1 or theta_2.
BOUND_FLIP, LEAVES_AT_LOWER, LEAVES_AT_UPPER = range(3)
KINDS = ("bound flip", "leaves at lower bound", "leaves at upper bound")
# Slots of RevisedTableau.progress.
STEPS, ENTERING, LEAVING, ROW, KIND = range(5)
NO_ROW = NO_VARIABLE = -1
# What LPSIM is given in place of a missing upper bound.
NO_BOUND = 1e30
# A longer run would fill memory with inverses.
_MOST_ROWS_INVERTED = 256


class SimplexRules(NamedTuple):
    """What the textbook and LPSIM do differently. The defaults are the textbook's."""

    # LPSIM's ties and defects, which are marked "1973" where they act.
    is_1973: bool = False
    # Bland's rule for what enters and leaves, in place of Dantzig's.
    is_bland: bool = False
    # REAL
    zero: Scalar = Fraction(0)
    one: Scalar = Fraction(1)
    big_m: Scalar = Fraction(0)  # Two phases need none.
    no_bound: Scalar = inf
    unbounded_step: Scalar = inf
    price_tolerance: Scalar = Fraction(0)
    pivot_tolerance: Scalar = Fraction(0)
    largest_real: Scalar = inf
    # DOUBLE PRECISION
    long_zero: Scalar = Fraction(0)
    long_one: Scalar = Fraction(1)
    negligible: Scalar = Fraction(0)
    # False, or in an uncompiled run an object that turns true at the time limit.
    is_late: object = False


TEXTBOOK = SimplexRules()


def rules_of_1973(arithmetic: Arithmetic) -> SimplexRules:
    """LPSIM's rules, with its constants rounded as that machine's compiler would."""
    is_s360 = arithmetic is S360
    long = Long.nearest if is_s360 else np.float64

    def real(value: float) -> Scalar:
        return arithmetic.reals([value])[0]

    return SimplexRules(
        is_1973=True,
        zero=real(0.0),
        one=real(1.0),
        big_m=real(1e9),
        no_bound=real(NO_BOUND),
        unbounded_step=real(1e28),
        price_tolerance=real(0.001),
        pivot_tolerance=real(0.0001),
        largest_real=Short.truncated(0xFFFFFF, 57) if is_s360 else np.finfo(np.float32).max,
        long_zero=long(0.0),
        long_one=long(1.0),
        negligible=long(1e-9),
    )


class RevisedTableau(NamedTuple):
    """The working state, which each step changes in place."""

    # REAL
    matrix: Array
    rhs: Array
    cost: Array
    upper: Array
    initial_rhs: Array
    basic_cost: Array
    basic_value: Array
    ratio: Array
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


def empty_tableau(rows: int, columns: int, arithmetic: Arithmetic) -> RevisedTableau:
    real, double = arithmetic.real_zeros, arithmetic.double_zeros
    return RevisedTableau(
        matrix=real((rows, columns)),
        rhs=real(rows),
        cost=real(columns),
        upper=real(columns),
        initial_rhs=real(rows),
        basic_cost=real(rows),
        basic_value=real(rows),
        ratio=real(rows),
        x=real(columns),
        basis_inverse=double((rows, rows)),
        prices=double(rows),
        reduced_cost=double(columns),
        direction=double(rows),
        basis=np.zeros(rows, np.int64),
        complement_flag=np.zeros(columns, np.int64),
        flag_lost_at=np.zeros(columns, np.int64),
        progress=np.zeros(5, np.int64),
    )


# The six parts of a step


@kernel
def price(t: RevisedTableau, rules: SimplexRules) -> None:
    """1. The prices y = c_B B^-1, and each variable's reduced cost z_j - c_j = y·a_j - c_j."""
    matrix = t.matrix
    prices = t.prices
    reduced_cost = t.reduced_cost
    rows, columns = matrix.shape
    for j in range(rows):
        prices[j] = rules.long_zero
    for i in range(rows):
        basic_cost = t.basic_cost[i]
        if basic_cost:
            watch_clock(rules)
            for j in range(rows):
                prices[j] += basic_cost * t.basis_inverse[i, j]
    for j in range(columns):
        reduced_cost[j] = rules.long_zero - t.cost[j]
    for i in range(rows):
        row_price = prices[i]
        if row_price:
            watch_clock(rules)
            for j in range(columns):
                reduced_cost[j] += row_price * matrix[i, j]


@kernel
def choose_entering(t: RevisedTableau, rules: SimplexRules) -> int:
    """By Dantzig's rule the most negative reduced cost, and by Bland's the first negative one."""
    entering, best = NO_VARIABLE, rules.zero
    for j in range(len(t.reduced_cost)):
        if rules.is_1973:
            # 1973: a tie goes to the later variable. The best so far is kept in a REAL, which
            # beside the big M loses the true costs, so rounding takes part in the choice.
            if not best < t.reduced_cost[j]:
                entering, best = j, single(t.reduced_cost[j])
        elif t.reduced_cost[j] < best and t.upper[j] > rules.zero:
            entering, best = j, single(t.reduced_cost[j])
            if rules.is_bland:
                break
    # 1973 defect: a gain of up to 0.001 a unit counts as none, whatever the units are.
    return NO_VARIABLE if best >= -rules.price_tolerance else entering


@kernel
def find_direction(t: RevisedTableau, entering: int, rules: SimplexRules) -> None:
    """2. alpha = B^-1 a_k: how fast each basic variable falls as the entering one rises."""
    rows = len(t.basis)
    for i in range(rows):
        t.direction[i] = rules.long_zero
    for j in range(rows):
        coefficient = t.matrix[j, entering]
        if coefficient:
            watch_clock(rules)
            for i in range(rows):
                t.direction[i] += t.basis_inverse[i, j] * coefficient


@kernel
def ratio_test(t: RevisedTableau, entering: int, rules: SimplexRules) -> tuple[int, int, Scalar]:
    """3. The least of the three ratios: its row, its kind and its length theta.

    A tie goes to the flip, and then to the upper row, or by Bland's rule to the first variable.
    """
    row, kind, length = NO_ROW, BOUND_FLIP, t.upper[entering]  # theta_3
    for i in range(len(t.basis)):
        alpha = t.direction[i]
        upper = t.upper[t.basis[i]]
        # 1973 defect: the 1e30 that stands for no bound is taken for a bound like any other.
        has_bound = rules.is_1973 or upper < rules.no_bound
        if alpha > rules.pivot_tolerance:
            ratio, meets = single(t.basic_value[i] / alpha), LEAVES_AT_LOWER  # theta_1
        elif alpha <= -rules.pivot_tolerance and alpha and has_bound:
            ratio, meets = single((t.basic_value[i] - upper) / alpha), LEAVES_AT_UPPER  # theta_2
        else:
            # 1973 defect: an alpha within 0.0001 of 0 stops nothing, however long the step is.
            t.ratio[i] = rules.no_bound
            continue
        t.ratio[i] = ratio
        wins_a_tie = rules.is_bland and row != NO_ROW and t.basis[i] < t.basis[row]
        if ratio < length or (wins_a_tie and ratio == length):
            row, kind, length = i, meets, ratio
    return row, kind, length


@kernel
def pivot(t: RevisedTableau, entering: int, row: int, rules: SimplexRules) -> None:
    """4. NEWBI: put the entering variable in the basis, and update the inverse.

    The pivot's row of B^-1 is divided by its alpha, and alpha_i times that is taken from row i.
    """
    inverse = t.basis_inverse
    rows = len(t.basis)
    t.basis[row] = entering
    t.basic_cost[row] = t.cost[entering]
    reciprocal = rules.long_one / t.direction[row]
    for i in range(rows):
        if i == row:
            continue
        watch_clock(rules)
        multiplier = reciprocal * t.direction[i]
        if multiplier:
            for j in range(rows):
                inverse[i, j] -= multiplier * inverse[row, j]
        # 1973: an entry within 1e-9 of 0 is taken for rounding error.
        for j in range(rows):
            if inverse[i, j] and not rules.negligible < abs(inverse[i, j]):
                inverse[i, j] = rules.long_zero
    for j in range(rows):
        inverse[row, j] *= reciprocal


@kernel
def complement(t: RevisedTableau, variable: int) -> None:
    """5. The flip: substitute x = u - x'. A second flip of a variable undoes the first."""
    for i in range(len(t.basis)):
        t.matrix[i, variable] = -t.matrix[i, variable]
        t.rhs[i] += t.matrix[i, variable] * t.upper[variable]
    t.cost[variable] = -t.cost[variable]
    t.complement_flag[variable] = 1 - t.complement_flag[variable]


@kernel
def update_basic_values(t: RevisedTableau, rules: SimplexRules) -> bool:
    """6. x_B = B^-1 b, with each partial sum stored in a REAL. False on overflow."""
    rows = len(t.basis)
    for i in range(rows):
        watch_clock(rules)
        total = rules.zero
        for j in range(rows):
            if t.basis_inverse[i, j]:
                total = single(total + t.basis_inverse[i, j] * t.rhs[j])
        t.basic_value[i] = total
        if not abs(total) <= rules.largest_real:
            return False
    return True


# The loop


@kernel
def step(t: RevisedTableau, rules: SimplexRules) -> int:
    """Take one step, or say why there is none."""
    price(t, rules)
    entering = choose_entering(t, rules)
    if entering == NO_VARIABLE:
        return OPTIMAL
    return enter(t, entering, rules)


@kernel
def enter(t: RevisedTableau, entering: int, rules: SimplexRules) -> int:
    """Parts 2 to 6: raise a variable as far as it can go."""
    t.progress[ENTERING] = entering
    find_direction(t, entering, rules)
    row, kind, length = ratio_test(t, entering, rules)
    if kind == BOUND_FLIP and length >= rules.unbounded_step:
        return UNBOUNDED

    leaving = entering if kind == BOUND_FLIP else t.basis[row]
    t.progress[STEPS] += 1
    if kind != BOUND_FLIP:
        pivot(t, entering, row, rules)
    if kind != LEAVES_AT_LOWER:
        complement(t, leaving)
    if rules.is_1973 and kind == LEAVES_AT_UPPER and not t.complement_flag[leaving]:
        # 1973 defect: here the flag is set where it should be toggled. So it now lies, or stops
        # lying. `flag_lost_at` records that for the audit, and steers nothing.
        t.complement_flag[leaving] = 1
        t.flag_lost_at[leaving] = 0 if t.flag_lost_at[leaving] else t.progress[STEPS]
    t.progress[LEAVING] = leaving
    t.progress[ROW] = row
    t.progress[KIND] = kind
    return RUNNING if update_basic_values(t, rules) else OVERFLOW


class SimplexStep(NamedTuple):
    """A copy of what a step saw and did. Indices count from 0, and `row` is -1 in a bound flip.

    `prices`, `reduced_costs` (z - c), `direction` and each row's `ratios` chose the step, and the
    rest follow it. `complemented` is the truth, and `flags` what LPSIM believes. A `state` other
    than `RUNNING` marks no move but the end, with the prices that showed it.
    """

    entering: int
    leaving: int
    row: int
    kind: str
    basic_values: Array
    basis_inverse: Array
    basis: Array
    prices: Array
    reduced_costs: Array
    direction: Array
    upper: Array
    complemented: Array
    flags: Array
    ratios: Array
    state: int = RUNNING
    is_bland: bool = False
    phase: int = 2

    @property
    def x(self) -> Array:
        return true_values(self.basis, self.basic_values, self.upper, self.complemented)


def true_values(basis: Array, basic_values: Array, upper: Array, complemented: Array) -> Array:
    """Every variable's distance from its lower bound, with each flip undone."""
    x = np.zeros(len(upper), basic_values.dtype)
    x[basis] = basic_values
    x[complemented] = upper[complemented] - x[complemented]
    return x


def last_step(t: RevisedTableau, copy: Callable[[Array], Array] = np.copy) -> SimplexStep:
    """`copy` takes the values out of each array of numbers."""
    inverse = t.basis_inverse if len(t.basis) <= _MOST_ROWS_INVERTED else t.basis_inverse[:0]
    flags = t.complement_flag > 0
    return SimplexStep(
        entering=int(t.progress[ENTERING]),
        leaving=int(t.progress[LEAVING]),
        row=int(t.progress[ROW]),
        kind=KINDS[t.progress[KIND]],
        basic_values=copy(t.basic_value),
        basis_inverse=copy(inverse),
        basis=t.basis.copy(),
        prices=copy(t.prices),
        reduced_costs=copy(t.reduced_cost),
        direction=copy(t.direction),
        upper=copy(t.upper),
        complemented=flags ^ (t.flag_lost_at > 0),
        flags=flags,
        ratios=copy(t.ratio),
    )


def steps(t: RevisedTableau, rules: SimplexRules = TEXTBOOK) -> Iterator[SimplexStep]:
    """Yield each step from a feasible basis, and last of all the end.

    Steps of length 0 can lead back to an earlier basis. Bland's rule, which cannot cycle, then
    takes over. 1973 defect: LPSIM has no such guard, and may go round for ever.
    """
    seen = set()
    state = RUNNING
    while state == RUNNING:
        corner = (*t.basis, *t.complement_flag)
        if corner in seen and not rules.is_1973:
            rules = rules._replace(is_bland=True)
        seen.add(corner)
        state = step(t, rules)
        yield last_step(t)._replace(state=state, is_bland=rules.is_bland)


# The textbook's start: two phases


def set_objective(t: RevisedTableau, cost: Array) -> None:
    """`cost` is for the variables themselves, so a complemented one takes the opposite sign."""
    t.cost[:] = np.where(t.complement_flag, -cost, cost)
    t.basic_cost[:] = t.cost[t.basis]


def begin_phase_1(t: RevisedTableau, artificials: Sequence[int]) -> None:
    """Maximise minus the sum of the artificial variables."""
    cost = np.full(len(t.cost), TEXTBOOK.zero)
    cost[artificials] = -TEXTBOOK.one
    set_objective(t, cost)


def begin_phase_2(t: RevisedTableau, cost: Array, artificials: Sequence[int]) -> None:
    """An upper bound of 0 holds each artificial at 0, even one that is still basic."""
    t.upper[artificials] = TEXTBOOK.zero
    set_objective(t, cost)


def two_phases(
    matrix: Array, rhs: Array, cost: Array, upper: Array, basis: Array, artificials: Sequence[int]
) -> Iterator[SimplexStep]:
    """The upper-bounding technique in exact fractions. Yield the steps and the end of each phase.

    The columns of `basis` must be the identity, and `rhs` must be within their bounds.
    """
    t = empty_tableau(len(rhs), len(cost), EXACT)
    t.matrix[:] = matrix
    t.rhs[:] = t.basic_value[:] = rhs
    t.upper[:] = upper
    t.basis[:] = basis
    np.fill_diagonal(t.basis_inverse, TEXTBOOK.one)
    if artificials:
        begin_phase_1(t, artificials)
        for taken in steps(t):
            if taken.state != RUNNING and taken.x[artificials].any():
                yield taken._replace(phase=1, state=INFEASIBLE)
                return
            yield taken._replace(phase=1)
            if taken.state == RUNNING and taken.leaving in artificials:
                t.upper[taken.leaving] = TEXTBOOK.zero  # It has served, and may not return.
    begin_phase_2(t, cost, artificials)
    yield from steps(t)


# LPSIM's start and finish: the big M


class BoundedProgram(NamedTuple):
    """Maximise ``cost @ x`` with ``matrix @ x <= rhs`` and ``lower <= x <= upper``, in REALs.

    If `is_substituted`, the caller has taken the lower bounds out of `rhs` and `upper` already.
    """

    matrix: Array
    rhs: Array
    cost: Array
    lower: Array
    upper: Array
    is_substituted: bool = False


@kernel
def start(program: BoundedProgram, t: RevisedTableau, rules: SimplexRules) -> None:
    """Measure x from its lower bounds, and write each row as a·x + slack - artificial = b.

    An artificial costs M a unit. It starts in the basis if b < 0, and otherwise the slack does.
    """
    rows, variables = program.matrix.shape
    for i in range(rows):
        watch_clock(rules)
        for j in range(variables):
            t.matrix[i, j] = program.matrix[i, j]
        t.rhs[i] = program.rhs[i]
    for j in range(variables):
        t.cost[j] = program.cost[j]
        t.upper[j] = program.upper[j]
        # 1973 defect: a negative lower bound stays in, yet `finish` adds it to the answer.
        if program.lower[j] > rules.zero and not program.is_substituted:
            watch_clock(rules)
            t.upper[j] -= program.lower[j]
            for i in range(rows):
                t.rhs[i] -= t.matrix[i, j] * program.lower[j]
    for i in range(rows):
        slack = variables + 2 * i
        artificial = slack + 1
        t.matrix[i, slack] = rules.one
        t.matrix[i, artificial] = -rules.one
        t.upper[slack] = t.upper[artificial] = rules.no_bound
        t.cost[artificial] = -rules.big_m
        t.initial_rhs[i] = t.rhs[i]
        t.basis[i] = slack
        if t.rhs[i] < rules.zero:
            watch_clock(rules)
            t.basis[i] = artificial
            t.rhs[i] = -t.rhs[i]
            for j in range(len(t.cost)):
                t.matrix[i, j] = -t.matrix[i, j]
        t.basis_inverse[i, i] = rules.long_one
        t.basic_cost[i] = t.cost[t.basis[i]]
        t.basic_value[i] = t.rhs[i]


@kernel
def finish(program: BoundedProgram, t: RevisedTableau, rules: SimplexRules) -> Scalar:
    """Undo the substitutions that the flags record, and return the objective.

    1973 defect: an artificial that is left above 0 is charged for, but the answer is "optimal".
    """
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
    objective = rules.zero
    for j in range(len(t.x)):
        objective += t.cost[j] * t.x[j]
    return objective


@kernel
def advance(
    program: BoundedProgram, t: RevisedTableau, rules: SimplexRules, until: int
) -> tuple[int, Scalar]:
    """LPSIM whole, until `until` steps are taken in all. Return the state and the objective.

    It loops as `steps` does, but yields nothing, so that it can be compiled.
    """
    if t.progress[STEPS] == 0:
        start(program, t, rules)
    state = RUNNING
    while state == RUNNING and t.progress[STEPS] < until:
        state = step(t, rules)
    if state != OPTIMAL:
        return state, rules.zero
    objective = finish(program, t, rules)
    return (OPTIMAL if abs(objective) <= rules.largest_real else OVERFLOW), objective


@kernel
def advance_s360(
    program: BoundedProgram, t: RevisedTableau, rules: SimplexRules, until: int
) -> tuple[int, Scalar]:
    """`advance` on System/360 numbers, which may be packed. The objective comes back packed."""
    state, objective = advance(*as_s360((program, t, rules)), until)
    return state, float(objective)


@kernel
def watch_clock(rules: SimplexRules) -> None:
    """Uncompiled, one step on a large tableau can outlast a time limit, so each row looks."""
    if rules.is_late:
        raise OutOfTime
