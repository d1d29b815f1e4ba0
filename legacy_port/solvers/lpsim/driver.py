"""Sets up LPSIM in one arithmetic, runs it, and collects what it found."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import S360, Arithmetic, Array, arithmetic_named, single
from legacy_port.arithmetic.s360 import Long, Short
from legacy_port.compiling.entries import Entry
from legacy_port.errors import InputError
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.lpsim import steps
from legacy_port.solvers.lpsim.steps import Constants, Program, Tableau
from legacy_port.solvers.lpsim.trace import Step, last_step

NO_BOUND = 1e30
ADVANCE = Entry(steps.advance, "the 1973 simplex", compile_seconds=3)

_OUTCOMES = {
    steps.OPTIMAL: ("optimal", "no reduced cost is below -0.001"),
    steps.UNBOUNDED: ("unbounded", "nothing blocks the entering variable"),
    steps.OVERFLOW: ("limit", "a number overflowed"),
}
# Multiplications between two chances for Python to see Ctrl-C.
_WORK_PER_CALL = 10**8


@dataclass(frozen=True)
class LpsimResult:
    """What LPSIM reports, right or wrong. `x` leaves out slacks and artificials."""

    x: Array
    fun: float | None
    status: str
    nit: int
    message: str
    trace: tuple[Step, ...]
    tableau: Tableau
    overflowed: bool
    real_objective: Any

    @property
    def success(self) -> bool:
        """Whether LPSIM claims an optimum. It does so even with artificials left in."""
        return self.status == "optimal"


@cache
def constants_of(arithmetic: Arithmetic) -> Constants:
    """The 1973 constants, rounded as that machine's compiler would."""
    is_s360 = arithmetic is S360
    long = Long.nearest if is_s360 else np.float64

    def real(value: float) -> object:
        return arithmetic.reals([value])[0]

    return Constants(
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


def empty_tableau(rows: int, variables: int, arithmetic: Arithmetic) -> Tableau:
    """Allocate the working state, all zero."""
    columns = variables + 2 * rows
    real, double = arithmetic.real_zeros, arithmetic.double_zeros
    return Tableau(
        matrix=real((rows, columns)),
        rhs=real(rows),
        cost=real(columns),
        upper=real(columns),
        initial_rhs=real(rows),
        basic_cost=real(rows),
        basic_value=real(rows),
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


def iteration_limit(rows: int, variables: int) -> int:
    """The original has no limit and can cycle; runs that end take a few steps a row."""
    return 200 + 20 * (rows + variables)


def run(
    program: Program,
    arithmetic: Arithmetic,
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
) -> LpsimResult:
    """Solve a program that is already in REALs."""
    rows, variables = program.matrix.shape
    budget = Budget(maxiter, time_limit, default_iterations=iteration_limit(rows, variables))
    tableau = empty_tableau(rows, variables, arithmetic)
    constants = constants_of(arithmetic)
    work_per_step = 1 + rows * (variables + 5 * rows)
    advance = ADVANCE.uncompiled
    if arithmetic.compilable:
        advance = ADVANCE.for_work(2e-7 * rows * work_per_step)
    steps_per_call = 1 + _WORK_PER_CALL // work_per_step
    if trace or time_limit is not None:
        steps_per_call = 1

    taken: list[Step] = []
    while True:
        until = budget.iterations + min(steps_per_call, budget.iterations_left)
        try:
            state, objective = advance(program, tableau, constants, until)
        except OverflowError:
            state, objective = steps.OVERFLOW, constants.zero
        budget.iterations = int(tableau.progress[steps.STEPS])
        if trace and budget.iterations > len(taken):
            taken.append(last_step(tableau))
        if state != steps.RUNNING or not budget.iterations_left or budget.time_is_up():
            break
    status, message = _OUTCOMES.get(state) or ("limit", budget.message)
    solved = state == steps.OPTIMAL
    return LpsimResult(
        x=tableau.x[:variables].astype(np.float64) if solved else np.zeros(variables),
        fun=float(objective) if solved else None,
        status=status,
        nit=budget.iterations,
        message=message,
        trace=tuple(taken),
        tableau=tableau,
        overflowed=state == steps.OVERFLOW,
        real_objective=single(objective),
    )


def lpsim(
    cost: ArrayLike,
    matrix: ArrayLike,
    rhs: ArrayLike,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = np.inf,
    *,
    arithmetic: str = "s360",
    maxiter: int | None = None,
    trace: bool = False,
) -> LpsimResult:
    """Maximise ``cost @ x`` with ``matrix @ x <= rhs`` as the 1973 routine did, defects and all."""
    machine = arithmetic_named(arithmetic)
    try:
        dense = np.array(matrix, dtype=np.float64, ndmin=2)
        rows, variables = dense.shape
        parts = [dense, np.broadcast_to(rhs, rows)]
        parts += [np.broadcast_to(v, variables) for v in (cost, lower, np.minimum(upper, NO_BOUND))]
    except ValueError as error:
        raise InputError(f"cost, rhs and bounds do not fit the matrix: {error}") from None
    for name, part in zip(Program._fields, parts, strict=False):
        if not np.isfinite(part).all():
            raise InputError(f"{name} holds NaN or an infinity")
    return run(Program._make([*map(machine.reals, parts), False]), machine, maxiter, trace=trace)
