"""`solve_lp`: runs the kernels, watches the limits, and checks the answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.conventions import SIMPLEX_METHODS, UPDATES
from legacy_port.errors import InputError
from legacy_port.solvers import Displayed
from legacy_port.solvers.arguments import choice, flag, instance
from legacy_port.solvers.limits import SPARSE_ENTRY, Budget, Observer, steps_per_pause
from legacy_port.solvers.simplex import phases, state
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.audit import LpAudit, audit_answer, check_program
from legacy_port.solvers.simplex.memory import new_memory
from legacy_port.solvers.simplex.phases import Outputs
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.refinement import apply_correction, magnified
from legacy_port.solvers.simplex.state import Memory, SimplexSettings
from legacy_port.solvers.vectors import as_indices

ADVANCE = Entry(phases.advance, "the sparse simplex", compile_seconds=15)

_CODE_OF_METHOD = {"auto": state.AUTOMATIC, "dual": state.DUAL, "primal": state.PRIMAL}
# An answer that its check finds less than clean is solved on from its basis, with the next one.
# The last is so near rounding that it is tried only if nothing has passed.
_TOLERANCES = (1e-7, 1e-9, 1e-11, 1e-13)
# One for each round of refinement. Rounding is magnified too, and can set two rows at odds, so the
# later rounds widen each row by this share of its terms.
_WIDENINGS = (0.0, 0.0, 2e-16, 2e-16)
# If no answer passes, the solve starts afresh with the next of these.
_SCALINGS = (state.GEOMETRIC, state.BY_ROWS, state.UNSCALED)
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
# Iterations times size a second on a slow machine, and the time by which a limit may be passed.
_LEAST_WORK_A_SECOND = 2e8
_GRACE_SECONDS = 0.25
# A guess at the memory saves a small program one call. If short, the kernel says what it needs.
_MOST_WORDS_GUESSED = 2**15
# With fewer rows, presolve costs more than it saves.
_FEWEST_ROWS_PRESOLVED = 120
_NO_TRACE = np.zeros(0, np.int64)


class Basis(NamedTuple):
    """Where each variable of a linear program is. It can start another solve.

    Attributes
    ----------
    columns, rows : ndarray of int
        For each, 0 if it is basic, 1 at its lower bound, -1 at its upper, 2 fixed and 3 free.

    Examples
    --------
    >>> from legacy_port.solvers.simplex import Basis, LinearProgram, solve_lp
    >>> lp = LinearProgram([1, 2], [[1, 1]], row_lower=3)
    >>> solve_lp(lp, basis=Basis(columns=[0, 1], rows=[1])).nit
    0
    """

    columns: Array
    rows: Array


class Pivot(NamedTuple):
    """One step. Row i is variable ``columns + i``; in a bound flip one variable is both."""

    phase: str
    entering: int
    leaving: int


@dataclass(frozen=True, eq=False)
class LpResult(Displayed):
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


class _LpAnswer(NamedTuple):
    status: str
    objective: float
    audit: LpAudit
    out: Outputs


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
    presolve: bool = True,
    progress: Observer | None = None,
) -> LpResult:
    """Solve a linear program by the revised simplex method, and check the verdict.

    Parameters
    ----------
    lp : LinearProgram
        The least, or most, ``cost @ x + constant`` is sought within the bounds of rows and columns.
    method : {"auto", "dual", "primal"}
        ``"auto"`` is the dual, unless a warm start is already feasible.
    update : {"forrest-tomlin", "product-form"}
        How the factors follow a change of basis.
    basis : Basis, optional
        A start. It may come from a program with other costs, bounds or right-hand sides, or with
        fewer rows or columns.
    maxiter : int, optional
        The most steps. By default 10,000, plus 100 for each row and column.
    time_limit : float, optional
        In seconds. Compiling does not count.
    relax_integers : bool
        Treat integer columns as continuous. Otherwise they are refused.
    trace : bool
        Keep each step's phase, and its entering and leaving variable.
    presolve : bool
        Remove what rows and columns can be removed first. The answer is restored for the whole
        program. A small program, a `basis` and a `trace` go without.
    progress : callable, optional
        Called now and then with the steps so far.

    Returns
    -------
    LpResult
        SciPy's `x`, `fun`, `status`, `success`, `message` and `nit`, with `row_activity`, `duals`,
        `reduced_costs`, `basis`, `certificate`, `audit` and `trace`.

    Examples
    --------
    >>> from legacy_port.solvers.simplex import LinearProgram, solve_lp
    >>> result = solve_lp(LinearProgram([1, 2], [[1, 1]], row_lower=3, upper=2))
    >>> result.x.tolist(), result.fun, result.duals.tolist()
    ([2.0, 1.0], 4.0, [2.0])
    """
    _check_options(lp, method, update, relax_integers)
    trace = trace is not False and flag("trace", trace)
    presolve = presolve is True or flag("presolve", presolve)
    rows, columns = lp.shape
    arrays = lp.arrays()
    out = _empty_outputs(rows, columns, basis, trace)
    budget = Budget(maxiter, time_limit, 10_000 + 100 * (rows + columns), progress)
    pivots: list[Pivot] = []

    if crossed := check_program(lp, arrays):
        status, objective, audit, out = _LpAnswer("infeasible", 0.0, LpAudit(passed=True), out)
        message = crossed
    else:
        answer = None
        if presolve and rows >= _FEWEST_ROWS_PRESOLVED and basis is None and not trace:
            answer = _run_presolved(lp, arrays, method, update, budget)
        if answer is None:
            settings = _settings(arrays, method, update, budget, basis is not None, trace)
            answer = _run_until_passed(arrays, settings, out, budget, pivots)
        status, objective, audit, out = answer
        if audit.passed:
            message = _MESSAGES[status]
        else:
            status = "limit"
            message = budget.message if budget.is_spent() else LOST_TO_ROUNDING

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
    instance("lp", lp, LinearProgram)
    choice("method", method, SIMPLEX_METHODS)
    choice("update", update, UPDATES)
    is_relaxed = relax_integers is not False and flag("relax_integers", relax_integers)
    if lp.integer_columns and not is_relaxed:
        raise InputError(
            f"column {lp.column_name(lp.integer_columns[0])} is integer "
            f"({len(lp.integer_columns)} in all), and the simplex method solves only continuous "
            "programs; ask for the relaxation with --relax-integers (relax_integers=True)"
        )


def _empty_outputs(rows: int, columns: int, basis: Basis | None, trace: bool) -> Outputs:
    variables = rows + columns
    side = np.zeros(variables, np.int64)
    if basis is not None:
        instance("basis", basis, Basis)
        of_columns = as_indices("basis.columns", basis.columns)[:columns]
        of_rows = as_indices("basis.rows", basis.rows)[:rows]
        # New columns start on a bound, and new rows with their logicals basic.
        side[:columns] = state.AT_LOWER
        side[: len(of_columns)] = of_columns
        side[columns : columns + len(of_rows)] = of_rows
        if variables and not state.AT_UPPER <= side.min() <= side.max() <= state.FREE:
            raise InputError("basis: expected values from -1 to 3")
    steps = _NO_TRACE
    if trace:
        steps = np.zeros(state.TRACE_FIELDS * state.max_updates(rows), np.int64)
    return Outputs(np.zeros(variables), np.zeros(variables), side, np.zeros(variables), steps)


def _settings(
    lp: Arrays, method: str, update: str, budget: Budget, warm: bool, trace: bool = False
) -> SimplexSettings:
    rows, entries = len(lp.lower) - len(lp.cost), len(lp.value)
    return SimplexSettings(
        method=_CODE_OF_METHOD[method],
        product_form=update == "product-form",
        warm=warm,
        iteration_limit=budget.iterations_left,
        pause_after=1 if trace else steps_per_pause(SPARSE_ENTRY * (1 + len(lp.lower) + entries)),
        tolerance=_TOLERANCES[0],
        factor_space=100 + 20 * rows + 2 * min(entries, 20 * rows),
        scaling=_SCALINGS[0],
    )


def _run_presolved(
    lp: LinearProgram, arrays: Arrays, method: str, update: str, budget: Budget
) -> _LpAnswer | None:
    """Solve the reduced program and audit the restored answer. None means: solve it unreduced."""
    # Presolve builds on this package, and a deck-sized run need not import it.
    from legacy_port.solvers.presolve.reduction import presolve

    settings = _settings(arrays, method, update, budget, warm=False)
    ADVANCE.order_ahead(
        _seconds_uncompiled(arrays, settings),
        lambda: (arrays, settings, new_memory(), _empty_outputs(0, 0, None, False)),
    )
    small = presolve(lp, budget, relax_integers=True)
    if not small.is_worth_solving:
        return None
    out = _empty_outputs(len(small.kept_rows), len(small.kept_columns), None, False)
    settings = _settings(small.reduced, method, update, budget, warm=False)
    found = _run_until_passed(small.reduced, settings, out, budget, [])
    out = small.restore_answer(found.status, found.out)
    objective, audit = audit_answer(arrays, found.status, out.x, out.reduced_cost, out.ray)
    restored = _LpAnswer(found.status, objective, audit, out)
    if audit.is_clean or budget.is_spent():
        return restored
    out = Outputs(*map(np.copy, out))
    out.ray[:] = 0.0
    settings = _settings(arrays, method, update, budget, warm=True)
    settings = settings._replace(iteration_limit=_iterations_for_retry(arrays, budget, 10))
    mended = _run_until_clean(arrays, settings, out, budget, [])
    if mended.audit.passed or (budget.is_spent() and not audit.passed):
        return mended
    return restored if audit.passed else None


def _run_until_passed(
    lp: Arrays, settings: SimplexSettings, out: Outputs, budget: Budget, pivots: list[Pivot]
) -> _LpAnswer:
    """No one scaling suits every program with both huge and tiny numbers, so each has a turn."""
    first = _run_until_clean(lp, settings, out, budget, pivots)
    if first.audit.passed:
        return first
    for scaling in _SCALINGS[1:]:
        if budget.is_spent():
            break
        left = _iterations_for_retry(lp, budget, 30)
        settings = settings._replace(warm=False, iteration_limit=left, scaling=scaling)
        out = Outputs(*map(np.zeros_like, out))
        answer = _run_until_clean(lp, settings, out, budget, pivots)
        if answer.audit.passed:
            return answer
    return first


def _run_until_clean(
    lp: Arrays, settings: SimplexSettings, out: Outputs, budget: Budget, pivots: list[Pivot]
) -> _LpAnswer:
    """Return the last answer that passed its check or, if none did, the last of all."""
    passed = None
    solved = lp
    for tolerance in _TOLERANCES:
        if passed and tolerance == _TOLERANCES[-1]:
            break
        if tolerance < settings.tolerance:
            out = Outputs(*map(np.copy, out))
            out.ray[:] = 0.0
            left = _iterations_for_retry(lp, budget, 10)
            settings = settings._replace(warm=True, iteration_limit=left, tolerance=tolerance)
        outcome = _run(solved, settings, out, budget, pivots)
        status = _STATUSES.get(outcome, "limit")
        objective, audit = audit_answer(lp, status, out.x, out.reduced_cost, out.ray)
        answer = _LpAnswer(status, objective, audit, out)
        if status == "optimal" and not audit.passed:
            answer = _refined(lp, settings, answer, budget, pivots)
            status, _, audit, out = answer
        if audit.passed:
            passed = answer
        if audit.is_clean or outcome == state.ITERATION_LIMIT:
            break
        if status == "infeasible" and not audit.passed:
            # A proof this thin means feasible but for rounding, which the basis has magnified.
            # The solve goes on with slightly wider bounds, and is checked against the true ones.
            solved = lp._replace(
                lower=lp.lower - _easing(lp.lower), upper=lp.upper + _easing(lp.upper)
            )
    return passed or answer


def _refined(
    lp: Arrays, settings: SimplexSettings, failed: _LpAnswer, budget: Budget, pivots: list[Pivot]
) -> _LpAnswer:
    """An answer that passes its check, by iterative refinement, or else the one that failed."""
    latest = failed.out
    for widening in _WIDENINGS:
        if budget.is_spent() or not np.isfinite(latest.x).all():
            break
        near = magnified(lp, latest, widening)
        out = Outputs(*map(np.copy, latest))
        left = _iterations_for_retry(lp, budget, 10)
        settings = settings._replace(warm=True, iteration_limit=left)
        status = _STATUSES.get(_run(near.program, settings, out, budget, pivots), "limit")
        apply_correction(lp, near, out)
        objective, audit = audit_answer(lp, status, out.x, out.reduced_cost, out.ray)
        if audit.passed:
            return _LpAnswer(status, objective, audit, out)
        if status == "optimal":
            latest = out
    return failed


def _iterations_for_retry(lp: Arrays, budget: Budget, per_variable: int) -> int:
    """One that goes round in circles must leave some for the next."""
    return min(budget.iterations_left, 1000 + per_variable * len(lp.lower))


def _easing(bounds: Array) -> Array:
    size = np.abs(bounds)
    easing: Array = np.minimum(1e-10 * size, 1e-6) + 1e-14 * size
    return easing


def _run(
    lp: Arrays, settings: SimplexSettings, out: Outputs, budget: Budget, pivots: list[Pivot]
) -> int:
    expected = _seconds_uncompiled(lp, settings)
    words = min(12 * settings.factor_space + 8 * len(lp.lower), _MOST_WORDS_GUESSED)
    memory = new_memory(words, words)
    outcome = state.GO_ON
    iterations = 0
    while outcome in (state.GO_ON, state.NEEDS_MEMORY):
        if outcome == state.NEEDS_MEMORY:
            if memory.used[0] > len(memory.reals) or memory.used[1] > len(memory.integers):
                memory = _enlarged(memory)
            else:
                settings = settings._replace(factor_space=2 * settings.factor_space)
        seconds = budget.seconds_left
        if seconds == 0 and budget.time_is_up():
            settings = settings._replace(iteration_limit=0)
        elif seconds is not None:
            settings = settings._replace(interrupt_at=iterations + _steps_within(seconds, lp))
        advance = ADVANCE.for_work(expected)
        # Pauses change no result, and each is a chance to switch to compiled code.
        pausing = settings._replace(pause_after=1) if advance is ADVANCE.uncompiled else settings
        outcome, iterations, traced = advance(lp, pausing, memory, out)
        if outcome == state.GO_ON:
            budget.report("simplex iterations", budget.iterations + iterations)
        if len(out.trace):
            steps = out.trace.reshape(-1, state.TRACE_FIELDS)[:traced].tolist()
            pivots += [Pivot(_STAGE_NAMES[stage], *pair) for stage, *pair in steps]
    budget.iterations += int(iterations)
    return outcome


def _seconds_uncompiled(lp: Arrays, settings: SimplexSettings) -> float:
    """Most programs take about two steps a row, and wide ones more. A warm start may need none."""
    columns = len(lp.cost)
    rows = len(lp.lower) - columns
    steps = 0 if settings.warm else min(2 * rows + columns // 2, 6 * rows, settings.iteration_limit)
    size = len(lp.lower) + len(lp.value)
    return 1e-5 * size + steps * (1e-4 + 1e-8 * size)


def _steps_within(seconds: float, lp: Arrays) -> int:
    """A huge program takes seconds between two factorisations, which could overrun a time limit."""
    steps = (seconds + _GRACE_SECONDS) * _LEAST_WORK_A_SECOND / (1 + len(lp.lower) + len(lp.value))
    return int(min(1 + steps, state.NEVER // 2))


def _enlarged(memory: Memory) -> Memory:
    reals, integers, kept_reals, kept_integers = memory.used.tolist()
    larger = Memory(np.zeros(reals), np.zeros(integers, np.int64), memory.used)
    old_reals, old_integers = memory.reals[:kept_reals], memory.integers[:kept_integers]
    larger.reals[: len(old_reals)] = old_reals
    larger.integers[: len(old_integers)] = old_integers
    return larger
