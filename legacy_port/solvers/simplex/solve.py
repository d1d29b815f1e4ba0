"""`solve_lp`: runs the kernels, watches the limits, and checks the answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import Entry
from legacy_port.errors import InputError
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.simplex import phases, state
from legacy_port.solvers.simplex.audit import LpAudit, audit_answer, check_program
from legacy_port.solvers.simplex.phases import Outputs
from legacy_port.solvers.simplex.problem import Arrays, LinearProgram
from legacy_port.solvers.simplex.state import Memory, Settings

ADVANCE = Entry(phases.advance, "the sparse simplex", compile_seconds=30)

METHODS = {"auto": state.AUTOMATIC, "dual": state.DUAL, "primal": state.PRIMAL}
UPDATES = ("forrest-tomlin", "product-form")
# An answer that its check finds less than clean is solved on from its basis, with the next one.
_TOLERANCES = (1e-7, 1e-9, 1e-11)
_EASING = 1e-10
_STATUSES = {state.OPTIMAL: "optimal", state.INFEASIBLE: "infeasible", state.UNBOUNDED: "unbounded"}
_MESSAGES = {
    "optimal": "optimal: the duals prove that no feasible point is better",
    "infeasible": "infeasible: a weighted sum of the rows cannot be met within the bounds",
    "unbounded": "unbounded: the objective improves without end along a ray",
}
LOST_TO_ROUNDING = (
    "stopped by rounding errors: no answer passed its check; rescale very large or "
    "small coefficients, or try another method"
)
_STAGE_NAMES = {
    state.DUAL_PHASE_1: "dual phase 1",
    state.DUAL_PHASE_2: "dual phase 2",
    state.PRIMAL_PHASE_1: "primal phase 1",
    state.PRIMAL_PHASE_2: "primal phase 2",
}
# Iterations times problem size between two looks at the clock and at Ctrl-C.
_WORK_PER_CALL = 10**7
# A guess at the memory saves a small program one call. If short, the kernel says what it needs.
_MOST_WORDS_GUESSED = 2**15
_NO_TRACE = np.zeros(0, np.int64)


class Basis(NamedTuple):
    """Where each column and row is: 0 basic, 1 at lower bound, -1 at upper, 2 fixed, 3 free."""

    columns: Array
    rows: Array


class Pivot(NamedTuple):
    """One step. Row i is variable ``columns + i``; in a bound flip one variable is both."""

    phase: str
    entering: int
    leaving: int


@dataclass(frozen=True, eq=False)
class LpResult:
    """An answer in the program's own units and sense. Unless optimal, `x` is the last point.

    A dual or reduced cost is the objective's change for a unit rise in the bound that holds.
    `certificate` is a weight for each row if infeasible, and a ray of x if unbounded.
    """

    x: Array
    fun: float | None
    status: str
    message: str
    nit: int
    row_activity: Array
    duals: Array
    reduced_costs: Array
    basis: Basis
    certificate: Array | None
    audit: LpAudit
    trace: tuple[Pivot, ...]

    @property
    def success(self) -> bool:
        return self.status == "optimal"


def solve_lp(
    lp: LinearProgram,
    *,
    method: str = "auto",
    update: str = "forrest-tomlin",
    basis: Basis | None = None,
    maxiter: int | None = None,
    time_limit: float | None = None,
    relax_integers: bool = False,
    trace: bool = False,
    progress: Observer | None = None,
) -> LpResult:
    """Solve a linear program by the revised simplex method.

    `basis` may come from a program with other costs, bounds or right-hand sides, or with fewer
    rows or columns. `time_limit` is in seconds, and does not count compiling.
    """
    _check_options(lp, method, update, relax_integers)
    rows, columns = lp.shape
    arrays = lp.arrays()
    out = _empty_outputs(rows, columns, basis, trace)
    budget = Budget(maxiter, time_limit, 10_000 + 100 * (rows + columns), progress)
    pivots: list[Pivot] = []

    if crossed := check_program(lp, arrays):
        status, message, objective, audit = "infeasible", crossed, 0.0, LpAudit(passed=True)
    else:
        settings = Settings(
            METHODS[method],
            update == "product-form",
            basis is not None,
            budget.iterations_left,
            1 if trace else 1 + _WORK_PER_CALL // (1 + rows + columns + len(arrays.value)),
            _TOLERANCES[0],
            100 + 20 * rows + 2 * min(len(arrays.value), 20 * rows),
        )
        status, objective, audit, out = _run_until_clean(arrays, settings, out, budget, pivots)
        if audit.passed:
            message = _MESSAGES[status]
        elif budget.is_spent():
            status, message = "limit", budget.message
        else:
            status, message = "limit", LOST_TO_ROUNDING

    certificate = None
    if status in ("infeasible", "unbounded") and not crossed:
        certificate = out.ray[columns:] if status == "infeasible" else out.ray[:columns]
    return LpResult(
        x=out.x[:columns],
        fun=float(objective + lp.constant) if status == "optimal" else None,
        status=status,
        message=message,
        nit=budget.iterations,
        row_activity=out.x[columns:],
        duals=out.reduced_cost[columns:],
        reduced_costs=out.reduced_cost[:columns],
        basis=Basis(out.side[:columns], out.side[columns:]),
        certificate=certificate,
        audit=audit,
        trace=tuple(pivots),
    )


def _check_options(lp: LinearProgram, method: str, update: str, relax_integers: bool) -> None:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: expected one of {', '.join(METHODS)}")
    if update not in UPDATES:
        raise InputError(f"unknown update {update!r}: expected one of {', '.join(UPDATES)}")
    if len(lp.integer_columns) and not relax_integers:
        raise InputError(
            f"column {lp.column_name(lp.integer_columns[0])} is integer "
            f"({len(lp.integer_columns)} in all), and the simplex method solves only continuous "
            "programs; ask for the relaxation with --relax-integers (relax_integers=True)"
        )


def _empty_outputs(rows: int, columns: int, basis: Basis | None, trace: bool) -> Outputs:
    variables = rows + columns
    side = np.zeros(variables, np.int64)
    if basis is not None:
        # New columns start on a bound, and new rows with their logicals basic.
        side[:columns] = state.AT_LOWER
        side[: min(columns, len(basis.columns))] = basis.columns[:columns]
        side[columns : columns + len(basis.rows)] = basis.rows[:rows]
    steps = _NO_TRACE
    if trace:
        steps = np.zeros(state.TRACE_FIELDS * state.max_updates(rows), np.int64)
    return Outputs(np.zeros(variables), np.zeros(variables), side, np.zeros(variables), steps)


def _run_until_clean(
    lp: Arrays, settings: Settings, out: Outputs, budget: Budget, pivots: list[Pivot]
) -> tuple[str, float, LpAudit, Outputs]:
    """Return the status, objective, audit and outputs of the last answer that passed, if any."""
    passed = None
    for tolerance in _TOLERANCES:
        if tolerance < settings.tolerance:
            out = Outputs(*map(np.copy, out))
            left = budget.iterations_left
            settings = settings._replace(warm=True, iteration_limit=left, tolerance=tolerance)
        outcome = _run(lp, settings, out, budget, pivots)
        status = _STATUSES.get(outcome, "limit")
        objective, audit = audit_answer(lp, status, out.x, out.reduced_cost, out.ray)
        answer = status, objective, audit, out
        if audit.passed:
            passed = answer
        if audit.is_clean or outcome == state.ITERATION_LIMIT:
            break
        if status == "infeasible" and not audit.passed:
            # A proof this thin means feasible but for rounding, which the basis has magnified.
            # The answer is then that of a program whose bounds differ in the tenth digit.
            lower, upper = lp.lower - _EASING * abs(lp.lower), lp.upper + _EASING * abs(lp.upper)
            lp = lp._replace(lower=lower, upper=upper)
    return passed or answer


def _run(lp: Arrays, settings: Settings, out: Outputs, budget: Budget, pivots: list[Pivot]) -> int:
    rows = len(lp.lower) - len(lp.cost)
    advance = ADVANCE.for_work(2e-6 * (rows + 5) * (len(lp.lower) + len(lp.value)))
    words = min(12 * settings.factor_space + 8 * len(lp.lower), _MOST_WORDS_GUESSED)
    memory = Memory(np.zeros(words), np.zeros(words, np.int64), np.zeros(4, np.int64))
    outcome = state.GO_ON
    while outcome in (state.GO_ON, state.NEEDS_MEMORY):
        if outcome == state.NEEDS_MEMORY:
            if memory.used[0] > len(memory.reals) or memory.used[1] > len(memory.integers):
                memory = _enlarged(memory)
            else:
                settings = settings._replace(factor_space=2 * settings.factor_space)
        if budget.time_is_up():
            settings = settings._replace(iteration_limit=0)
        outcome, iterations, traced = advance(lp, settings, memory, out)
        if outcome == state.GO_ON:
            budget.report("simplex iterations", budget.iterations + iterations)
        if len(out.trace):
            steps = out.trace.reshape(-1, state.TRACE_FIELDS)[:traced].tolist()
            pivots += [Pivot(_STAGE_NAMES[stage], *pair) for stage, *pair in steps]
    budget.iterations += int(iterations)
    return outcome


def _enlarged(memory: Memory) -> Memory:
    reals, integers, kept_reals, kept_integers = memory.used.tolist()
    larger = Memory(np.zeros(reals), np.zeros(integers, np.int64), memory.used)
    for old, new, kept in zip(memory, larger, (kept_reals, kept_integers), strict=False):
        new[: min(kept, len(old))] = old[:kept]
    return larger
