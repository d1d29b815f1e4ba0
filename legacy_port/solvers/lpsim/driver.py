"""Sets up LPSIM in one arithmetic, runs it, and collects what it found."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import (
    IEEE,
    PACKED_S360,
    S360,
    Arithmetic,
    arithmetic_named,
    single,
)
from legacy_port.arithmetic.packed import (
    floats,
    pack_number,
    unpack_array,
    unpack_group,
    unpack_number,
)
from legacy_port.arithmetic.s360 import HexFloat
from legacy_port.arrays import Array, Scalar
from legacy_port.compiling.entries import Entry, numba_works
from legacy_port.errors import InputError, OutOfTime
from legacy_port.methods import bounded_simplex
from legacy_port.methods.bounded_simplex import (
    NO_BOUND,
    BoundedProgram,
    RevisedTableau,
    SimplexRules,
    SimplexStep,
)
from legacy_port.solvers import Displayed
from legacy_port.solvers.arguments import flag
from legacy_port.solvers.limits import Budget, Observer, steps_per_pause
from legacy_port.solvers.lpsim.trace import LpsimStep, public_step
from legacy_port.solvers.vectors import as_numbers


def _sample_arguments(arithmetic: Arithmetic) -> tuple[object, ...]:
    """Uncompiled, System/360 numbers are objects, and the rules may hold a clock."""
    zeros = arithmetic.real_zeros
    program = BoundedProgram(zeros((2, 2)), zeros(2), zeros(2), zeros(2), zeros(2))
    return program, tableau_for(program, arithmetic), rules_in(arithmetic), 0


ADVANCE = Entry(
    bounded_simplex.advance,
    "the 1973 simplex",
    compile_seconds=3,
    sample=lambda: _sample_arguments(IEEE),
)
ADVANCE_S360 = Entry(
    bounded_simplex.advance_s360,
    "the 1973 simplex for System/360",
    compile_seconds=6,
    sample=lambda: _sample_arguments(PACKED_S360),
)

Advance = Callable[[BoundedProgram, RevisedTableau, SimplexRules, int], tuple[int, Scalar]]

_OUTCOMES = {
    bounded_simplex.OPTIMAL: ("optimal", "no reduced cost is below -0.001"),
    bounded_simplex.UNBOUNDED: ("unbounded", "nothing blocks the entering variable"),
    bounded_simplex.OVERFLOW: ("limit", "a number overflowed"),
}


class _Lateness:
    """True once a budget's time is up."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def __bool__(self) -> bool:
        return self._budget.time_is_up()


@dataclass(frozen=True)
class LpsimResult(Displayed):
    """What LPSIM reports, right or wrong. `x` leaves out slacks and artificials.

    `held` is the last tableau in the `arithmetic` that the run used, which may be the packed one.
    `steps` are those of `trace`, with the ratios that a lesson shows.
    """

    x: Array
    fun: float | None
    status: str
    nit: int
    message: str
    trace: tuple[LpsimStep, ...]
    arithmetic: Arithmetic
    held: RevisedTableau
    overflowed: bool
    steps: tuple[SimplexStep, ...] = ()

    @cached_property
    def tableau(self) -> RevisedTableau:
        """The last tableau. Under ``s360`` it holds `Short` and `Long` objects, however it ran."""
        return unpack_group(self.held) if self.arithmetic is PACKED_S360 else self.held

    def numbers(self, part: Array) -> Array:
        """One array of `held` as `tableau` has it, for much less work than the whole."""
        return unpack_array(part) if self.arithmetic is PACKED_S360 else part

    @property
    def real_objective(self) -> Scalar:
        """`fun` as a REAL, or zero if there is none."""
        objective = self.fun if self.fun is not None else 0.0
        return single(objective) if self.arithmetic is IEEE else unpack_number(objective)

    @property
    def success(self) -> bool:
        """Whether LPSIM claims an optimum. It does so even with artificials left in."""
        return self.status == "optimal"


@cache
def rules_in(arithmetic: Arithmetic) -> SimplexRules:
    """The rules of 1973, with their numbers in the form that an arithmetic holds."""
    if arithmetic is not PACKED_S360:
        return bounded_simplex.rules_of_1973(arithmetic)
    return SimplexRules._make(
        pack_number(rule) if isinstance(rule, HexFloat) else rule for rule in rules_in(S360)
    )


def tableau_for(program: BoundedProgram, arithmetic: Arithmetic) -> RevisedTableau:
    """After the program's columns come a slack and an artificial for each row."""
    rows, variables = program.matrix.shape
    return bounded_simplex.empty_tableau(rows, variables + 2 * rows, arithmetic)


def iteration_limit(rows: int, variables: int) -> int:
    """The original has no limit and can cycle; runs that end take a few steps a row."""
    return 200 + 20 * (rows + variables)


def _work_per_step(rows: int, variables: int) -> int:
    return 1 + rows * (variables + 5 * rows)


def fastest_form(arithmetic: Arithmetic, rows: int, variables: int) -> Arithmetic:
    """System/360 numbers are packed once compiled code pays for a program of this size."""
    if arithmetic is not S360:
        return arithmetic
    seconds = 7e-7 * rows * _work_per_step(rows, variables)
    advance = ADVANCE_S360.for_work(seconds)
    return PACKED_S360 if advance is not ADVANCE_S360.uncompiled and numba_works() else S360


def _kernel_for(arithmetic: Arithmetic, rows: int, variables: int) -> tuple[Advance, bool]:
    """The version of `advance` to run, and whether it is uncompiled."""
    if arithmetic is S360:
        return ADVANCE_S360.uncompiled, True
    if arithmetic is PACKED_S360:
        return ADVANCE_S360.compiled(), False
    advance = ADVANCE.for_work(2e-7 * rows * _work_per_step(rows, variables))
    return advance, advance is ADVANCE.uncompiled


def _packed(program: BoundedProgram) -> BoundedProgram:
    return program._replace(
        matrix=floats(program.matrix),
        rhs=floats(program.rhs),
        cost=floats(program.cost),
        lower=floats(program.lower),
        upper=floats(program.upper),
    )


def _packed_tableau(program: BoundedProgram, tableau: RevisedTableau) -> RevisedTableau:
    """A copy on which compiled code can go on from the same step."""
    packed = tableau_for(program, PACKED_S360)
    for part, copy in zip(tableau, packed, strict=True):
        copy.flat[:] = list(map(pack_number, part.flat)) if part.dtype == object else part
    return packed


def run(
    program: BoundedProgram,
    arithmetic: Arithmetic,
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
    progress: Observer | None = None,
) -> LpsimResult:
    """Solve a program that is already in REALs."""
    rows, variables = program.matrix.shape
    budget = Budget(maxiter, time_limit, iteration_limit(rows, variables), progress)
    if arithmetic is S360 and fastest_form(S360, rows, variables) is PACKED_S360:
        program = _packed(program)
        arithmetic = PACKED_S360
    tableau = tableau_for(program, arithmetic)
    advance, is_slow = _kernel_for(arithmetic, rows, variables)
    is_timed = budget.seconds_left is not None

    taken: list[SimplexStep] = []
    while True:
        rules = rules_in(arithmetic)
        if is_timed and is_slow:
            rules = rules._replace(is_late=_Lateness(budget))
        steps = steps_per_pause(_work_per_step(rows, variables))
        if trace or is_timed or is_slow:
            steps = 1
        until = budget.iterations + min(steps, budget.iterations_left)
        try:
            state, objective = advance(program, tableau, rules, until)
        except OverflowError:
            state, objective = bounded_simplex.OVERFLOW, rules.zero
        except OutOfTime:
            state, objective = bounded_simplex.RUNNING, rules.zero
            break
        budget.iterations = int(tableau.progress[bounded_simplex.STEPS])
        if trace and budget.iterations > len(taken):
            taken.append(bounded_simplex.last_step(tableau, floats))
        if state != bounded_simplex.RUNNING or not budget.iterations_left or budget.time_is_up():
            break
        budget.report("steps of LPSIM", budget.iterations)
        # The choice was made for about a step a row. A run that takes far more chooses again.
        if is_slow and budget.iterations > 2 * rows:
            if arithmetic is S360 and fastest_form(S360, rows, variables) is PACKED_S360:
                program, arithmetic = _packed(program), PACKED_S360
                tableau = _packed_tableau(program, tableau)
            advance, is_slow = _kernel_for(arithmetic, rows, variables)
    status, message = _OUTCOMES.get(state) or ("limit", budget.message)
    solved = state == bounded_simplex.OPTIMAL
    return LpsimResult(
        x=floats(tableau.x[:variables]) if solved else np.zeros(variables),
        fun=float(objective) if solved else None,
        status=status,
        nit=budget.iterations,
        message=message,
        trace=tuple(map(public_step, taken)),
        arithmetic=arithmetic,
        held=tableau,
        overflowed=state == bounded_simplex.OVERFLOW,
        steps=tuple(taken),
    )


def _numbers(name: str, values: object, missing: float | None = None) -> Array:
    """`missing` is what None stands for. An upper bound may be infinite too."""
    numbers = as_numbers(name, values, missing)
    if missing == NO_BOUND:
        numbers = np.minimum(numbers, NO_BOUND)
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} holds NaN or an infinity")
    return numbers


def _vector(name: str, values: object, length: int, missing: float | None = None) -> Array:
    numbers = _numbers(name, values, missing)
    if numbers.shape not in ((), (1,), (length,)):
        raise InputError(
            f"{name}: found the shape {numbers.shape}, expected {length} values to fit the matrix"
        )
    return np.broadcast_to(numbers, length)


def _in_arithmetic(name: str, numbers: Array, arithmetic: Arithmetic) -> Array:
    try:
        return arithmetic.reals(numbers)
    except OverflowError:
        raise InputError(f"{name} holds a number that is too large for a REAL") from None


def lpsim(
    cost: ArrayLike,
    matrix: ArrayLike,
    rhs: ArrayLike,
    lower: ArrayLike | None = 0.0,
    upper: ArrayLike | None = np.inf,
    *,
    arithmetic: str = "s360",
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
) -> LpsimResult:
    """Solve a linear program as the 1973 routine did, defects and all.

    It maximises ``cost @ x`` subject to ``matrix @ x <= rhs`` and ``lower <= x <= upper``.
    Nothing checks the answer: `solve_lp` is the solver to rely on.

    Parameters
    ----------
    cost : array_like
        The profit from a unit of each variable.
    matrix : array_like
        Dense, with a row for each constraint.
    rhs : array_like
        Each row's upper limit.
    lower, upper : array_like, optional
        Each variable's bounds, or one for all. None is 0 below, and no bound above.
    arithmetic : {"s360", "ieee"}
        The machine to imitate.
    maxiter : int, optional
        The most steps. The default is 200, and 20 for each row and variable.
    time_limit : float, optional
        The most seconds to take.
    trace : bool
        Whether to keep each step.

    Returns
    -------
    LpsimResult
        `x`, `fun`, `status`, `nit`, `message` and `trace`, as the 1973 routine would have them.

    Examples
    --------
    >>> from legacy_port.solvers.lpsim import lpsim
    >>> lpsim([3, 5], [[1, 0], [0, 2], [3, 2]], [4, 12, 18]).x.round(4).tolist()
    [2.0, 6.0]
    """
    machine = arithmetic_named(arithmetic)
    dense = np.atleast_2d(_numbers("matrix", matrix))
    if dense.ndim > 2:
        raise InputError(f"matrix: found the shape {dense.shape}, expected rows and columns")
    rows, variables = dense.shape
    least = _vector("lower", lower, variables, missing=0.0)
    most = _vector("upper", upper, variables, missing=NO_BOUND)
    if (least > most).any():
        raise InputError(f"lower: value {(least > most).argmax() + 1} is above its upper bound")
    program = BoundedProgram(
        matrix=_in_arithmetic("matrix", dense, machine),
        rhs=_in_arithmetic("rhs", _vector("rhs", rhs, rows), machine),
        cost=_in_arithmetic("cost", _vector("cost", cost, variables), machine),
        lower=_in_arithmetic("lower", least, machine),
        upper=_in_arithmetic("upper", most, machine),
    )
    return run(program, machine, maxiter, time_limit, flag("trace", trace))
