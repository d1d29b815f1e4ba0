"""Where Lemke's method starts. Each start has its turn, until an answer passes the audit.

1. A warm start, if the caller has one.
2. For a large program, the guess of the crash: first for what presolve leaves, then for the whole.
3. A feasible vertex from the simplex, which also proves it if there is none.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import OutOfTime
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.quadratic import steps
from legacy_port.solvers.quadratic.audit import audit_optimum, audit_ray
from legacy_port.solvers.quadratic.crash import Crash
from legacy_port.solvers.quadratic.driver import TOLERANCE, Driver
from legacy_port.solvers.quadratic.equations import Equations, Guess, equations_of
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.audit import LpAudit
from legacy_port.solvers.simplex.solve import LpResult, solve_lp
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC

# With fewer rows and columns together, the steps from a vertex cost less than the crash.
FEWEST_FOR_CRASH = 500
_MOST_RESTARTS = 6
# The range of a restart's tolerance.
_TIGHTEST, _LOOSEST = 1e-18, 1e-8
# The LU of a basis can take this long for each multiplication in Cholesky's factor, and this long
# for each pair of entries in one column. Past some seconds, block pivots have the first turn.
_SECONDS_BY_FILL, _SECONDS_BY_LENGTH, _DEAR_SECONDS = 1e-7, 2e-9, 2.0
_MOST_BLOCK_PIVOTS = 8
# Unless the artificial has reached 0, an answer may miss no bound by more than this. In an
# ill-conditioned program, a miss that the audit allows can be worth much of the objective.
_EXACT = 1e-10


class Plan(NamedTuple):
    """`start` has values and prices. A path needs a basis, from which to go on."""

    is_long: bool = False
    is_traced: bool = False
    start: tuple[Array, Array] | None = None
    needs_basis: bool = False
    presolves: bool = False


class QpAnswer(NamedTuple):
    """`x` and `prices` are of the columns and then the rows."""

    status: str
    x: Array
    prices: Array
    objective: float
    audit: LpAudit
    certificate: Array | None = None
    message: str = ""


class Found(NamedTuple):
    """An answer, and the run of Lemke's method that ended there, if one did.

    `side` has the sides of the pairs, unless the run can still tell them.
    """

    answer: QpAnswer
    driver: Driver | None = None
    side: Array | None = None


def first_vertex(
    qp: QuadraticProgram, budget: Budget, with_costs: bool, presolve: bool
) -> LpResult:
    """Phase 1. The linear part's optimum is often near; if it has none, any vertex does."""
    lp = qp.linear if with_costs else replace(qp.linear, cost=0.0)
    left = max(budget.iterations_left, 0)
    vertex = solve_lp(
        lp,
        maxiter=left,
        time_limit=budget.seconds_left,
        presolve=presolve,
        progress=budget.observer,
    )
    budget.iterations += vertex.nit
    return vertex


def without_optimum(vertex: LpResult) -> QpAnswer:
    """The answer when there is no more than phase 1 to show."""
    x = np.append(vertex.x, vertex.row_activity)
    prices = np.append(vertex.reduced_costs, vertex.duals)
    if vertex.status != "infeasible":
        return QpAnswer("limit", x, prices, 0.0, LpAudit(False, vertex.audit.primal_residual))
    return QpAnswer("infeasible", x, prices, 0.0, vertex.audit, vertex.certificate, vertex.message)


def _audited(qp: QuadraticProgram, lp: Arrays, x: Array, prices: Array) -> QpAnswer:
    objective, audit = audit_optimum(lp, qp.hessian, x, prices)
    return QpAnswer("optimal" if audit.passed else "limit", x, prices, objective, audit)


def _is_final(found: Found, budget: Budget) -> bool:
    return found.answer.audit.passed or budget.is_spent()


def _is_exact(answer: QpAnswer) -> bool:
    return (answer.audit.primal_residual or 0.0) <= _EXACT


def _unproved(answer: QpAnswer) -> QpAnswer:
    return answer._replace(status="limit", audit=answer.audit._replace(passed=False))


def _answer(qp: QuadraticProgram, lp: Arrays, driver: Driver, outcome: int) -> QpAnswer:
    answer = _audited(qp, lp, *driver.solution())
    if outcome == steps.RAY:
        ray = driver.direction()[0]
        if (audit := audit_ray(qp, answer.x, ray)).passed:
            return answer._replace(status="unbounded", audit=audit, certificate=ray[: len(lp.cost)])
    return answer if outcome == steps.ARRIVED or _is_exact(answer) else _unproved(answer)


def _polished(
    qp: QuadraticProgram, lp: Arrays, driver: Driver, outcome: int, budget: Budget
) -> Found:
    """If rounding has crept in, start again from where the run ended."""
    answer = _answer(qp, lp, driver, outcome)
    best = Found(answer, driver)
    tolerance = TOLERANCE
    for _ in range(_MOST_RESTARTS):
        is_within = outcome == steps.ARRIVED and driver.is_within_bounds()
        is_over = answer.status == "unbounded" or outcome == steps.GO_ON or budget.is_spent()
        if is_over or (answer.audit.passed and is_within):
            break
        if is_within:
            # The tolerance has hidden a miss that is tiny beside the largest number, but matters.
            tolerance = max(tolerance / 100, _TIGHTEST)
        elif outcome != steps.ARRIVED:
            # The data may be feasible only within rounding.
            tolerance = min(tolerance * 100, _LOOSEST)
        if best.answer is answer:
            best = best._replace(side=driver.here().side)
        outcome = driver.solve_again(tolerance)
        answer = _answer(qp, lp, driver, outcome)
        if answer.audit.passed or not best.answer.audit.passed:
            best = Found(answer, driver)
    return best


def _guess_from(e: Equations, start: tuple[Array, Array]) -> Guess:
    """A column is taken to be held if it is on a bound, and anything else if it has a price."""
    values, prices = e.scaled(*start)
    is_priced = np.abs(prices) > 1e-9 * np.abs(prices).max(initial=0.0)
    is_column = np.arange(len(values)) < e.columns
    side = np.full(len(values), BASIC)
    for held, bound in ((AT_LOWER, e.lower), (AT_UPPER, e.upper)):
        is_on_it = (is_column | (e.lower == e.upper)) & (held * (values - bound) <= 0)
        side[np.isfinite(bound) & np.where(is_priced, held * prices > 0, is_on_it)] = held
    return Guess(side, values, prices)


def _from_warm_start(
    qp: QuadraticProgram, lp: Arrays, e: Equations, start: tuple[Array, Array], budget: Budget
) -> Found:
    driver = Driver(e, budget)
    # A start that proves to be far off must not cost much more than the crash.
    outcome = driver.solve_from_guess(_guess_from(e, start), most=FEWEST_FOR_CRASH)
    return _polished(qp, lp, driver, outcome, budget)


def _by_block_pivots(
    qp: QuadraticProgram, lp: Arrays, e: Equations, crash: Crash, guess: Guess, budget: Budget
) -> Found | None:
    """They go on only while fewer pairs change sides each time, since they can diverge."""
    changes = len(guess.side)
    for _ in range(_MOST_BLOCK_PIVOTS):
        before, guess = guess, crash.block_pivot(guess)
        answer = _audited(qp, lp, *e.unscaled(guess.values, guess.prices))
        fewest, changes = changes, int((guess.side != before.side).sum())
        if answer.audit.is_clean and (changes == 0 or _is_exact(answer)):
            return Found(answer, side=guess.side)
        if changes >= fewest or budget.is_spent():
            break
    return None


def _from_crash(
    qp: QuadraticProgram, lp: Arrays, e: Equations, needs_basis: bool, budget: Budget
) -> Found:
    """Block pivots on the crash's own factor stand in where a basis is too dear, or fails."""
    crash = Crash(e, budget)
    guess, is_near = crash.guess()
    found = Found(_unproved(_audited(qp, lp, *e.unscaled(guess.values, guess.prices))))
    if not is_near or budget.is_spent():
        return found
    lengths = np.diff(e.matrix.start)
    seconds = _SECONDS_BY_FILL * crash.cholesky.multiplications
    seconds += _SECONDS_BY_LENGTH * float(lengths @ lengths)
    is_dear = seconds > _DEAR_SECONDS
    with suppress(OutOfTime):
        if is_dear and not needs_basis:
            found = _by_block_pivots(qp, lp, e, crash, guess, budget) or found
        # Nothing can stop an LU half way, so a dear one is begun only if there is time for it.
        is_too_dear = is_dear and budget.seconds_left is not None and budget.seconds_left < seconds
        if not (_is_final(found, budget) or is_too_dear):
            driver = Driver(e, budget, crash.cholesky.entries)
            found = _polished(qp, lp, driver, driver.solve_from_guess(guess), budget)
        if not (_is_final(found, budget) or is_dear or needs_basis):
            found = _by_block_pivots(qp, lp, e, crash, guess, budget) or found
    return found


def _from_presolved(qp: QuadraticProgram, lp: Arrays, budget: Budget) -> Found | None:
    """The restored optimum of the reduced program, or its last point. None if little can go."""
    # A small program's run need not import it.
    from legacy_port.solvers.presolve.quadratic import presolve_quadratic

    small = presolve_quadratic(qp, budget)
    if small is None:
        return None
    slope = np.zeros(sum(small.program.linear.shape))
    answer, driver, side = find_optimum(small.program, slope, budget, Plan())
    if answer.status != "optimal":
        side = np.full(len(slope), BASIC)
    elif side is None:
        assert driver is not None
        side = driver.here().side
    restored = small.restore(answer.x, answer.prices, side)
    whole = _audited(qp, lp, restored.x, restored.reduced_cost)
    if answer.status != "optimal":
        return Found(_unproved(whole))
    if not whole.audit.is_clean and not budget.is_spent():
        e = equations_of(lp, qp.hessian, lp.cost, np.zeros(len(lp.lower)))
        driver = Driver(e, budget)
        guess = Guess(restored.side, *e.scaled(whole.x, whole.prices))
        mended = _polished(qp, lp, driver, driver.solve_from_guess(guess), budget)
        if mended.answer.audit.passed:
            return mended
    return Found(whole)


def _from_vertex(
    qp: QuadraticProgram, lp: Arrays, slope: Array, plan: Plan, budget: Budget
) -> Found:
    cost = lp.cost
    if plan.is_long:
        cost, slope = np.zeros(len(cost)), np.append(cost, slope[len(cost) :])
    # The other vertex is a second chance, by another path.
    for with_costs in (not plan.is_long, plan.is_long):
        vertex = first_vertex(qp, budget, with_costs, plan.presolves or plan.needs_basis)
        is_cut_short = budget.time_is_up() or (vertex.status == "limit" and budget.is_spent())
        if vertex.status == "infeasible" or is_cut_short:
            return Found(without_optimum(vertex))
        driver = Driver(equations_of(lp, qp.hessian, cost, slope), budget)
        driver.trace = [] if plan.is_traced else None
        outcome = driver.solve_from_vertex(np.concatenate(vertex.basis))
        if plan.is_long and outcome == steps.ARRIVED:
            outcome = driver.drive_parameter(1.0) or driver.run()
        found = _polished(qp, lp, driver, outcome, budget)
        if _is_final(found, budget):
            break
    return found


def find_optimum(qp: QuadraticProgram, slope: Array, budget: Budget, plan: Plan) -> Found:
    """`slope` is the parameter's column, for a path that will go on from the optimum."""
    lp = qp.linear.arrays()
    is_large = len(lp.lower) >= FEWEST_FOR_CRASH
    if not (is_large or plan.start) or plan.is_traced or (lp.lower > lp.upper).any():
        return _from_vertex(qp, lp, slope, plan, budget)
    if plan.start:
        e = equations_of(lp, qp.hessian, lp.cost, slope)
        if _is_final(found := _from_warm_start(qp, lp, e, plan.start, budget), budget):
            return found
    restored = _from_presolved(qp, lp, budget) if is_large and plan.presolves else None
    if restored and _is_final(restored, budget):
        return restored
    if is_large:
        e = equations_of(lp, qp.hessian, lp.cost, slope)
        if _is_final(found := _from_crash(qp, lp, e, plan.needs_basis, budget), budget):
            return found
    return _from_vertex(qp, lp, slope, plan, budget)
