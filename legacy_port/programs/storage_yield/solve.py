"""Answers the question that a problem asks, and says what the record leaves in doubt."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from statistics import median_low

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED
from legacy_port.errors import OutOfTime
from legacy_port.programs.base.balance import balance_residual
from legacy_port.programs.base.lake import past_the_table
from legacy_port.programs.base.optimality import PROVED_GAP
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.result import is_past_rounding
from legacy_port.programs.storage_yield import audit, curve
from legacy_port.programs.storage_yield.allowance import failures_allowed, no_failure_notes
from legacy_port.programs.storage_yield.audit import Target, YieldAudit
from legacy_port.programs.storage_yield.behaviour import (
    Performance,
    missed_shares,
    performance,
    water_balance,
)
from legacy_port.programs.storage_yield.corrected import (
    Checked,
    StorageAndYield,
    check_size,
    checked,
    greatest_yield,
    least_storage,
    target_of,
)
from legacy_port.programs.storage_yield.curve import CurvePoint
from legacy_port.programs.storage_yield.failures import needs_for
from legacy_port.programs.storage_yield.labels import period_label
from legacy_port.programs.storage_yield.lone import Lone, lone
from legacy_port.programs.storage_yield.problem import BY_PERIODS, BY_YEARS, Curve, StorageYield
from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.reports.digits import counted
from legacy_port.solvers.limits import Budget

_INFEASIBLE = "infeasible: losses alone draw the reservoir below its dead storage"
_UNBOUNDED = "unbounded: at so low a reliability, any yield would do"
_NO_REFILL = "once emptied the reservoir never refills, so the yield lives on its first filling"
_NO_TIME_TO_REPEAT = "time ran out before a repeat of the record was tried"
_TOO_LITTLE_AT_FIRST = "infeasible: from first_storage the reservoir runs dry, however large it is"
_REPEAT_RUNS_DRY = "from first_storage, no reservoir would get through a repeat of the record"
_ENVIRONMENT_ALONE = (
    "infeasible: even with no yield, the environmental flow and the losses empty the reservoir"
)
_UNSETTLED = (
    "no plain run was found that keeps water in the reservoir, but that is not proved impossible; "
    "if the table is steep, try shorter periods"
)
_STEEP = (
    "the lake's area grows so fast that a fuller lake can end a period emptier, so the "
    "answer is not proved; shorter periods would mend that"
)
# A second cycle is worth a warning if it changes the answer by more than this share.
_NOTICEABLE = 1e-6


def solve_storage_yield(problem: StorageYield, options: Options) -> Sizing:
    budget = Budget(None, options.time_limit, observer=options.progress)
    r = lone(problem, problem.cycles)
    annual = problem.given_yield
    if annual is None and problem.capacity is None and problem.curve is not None:
        annual = median_low(curve.yields_of(problem.curve, r))
    sizing = _sizing(problem, r, annual, options.mode or problem.mode or CORRECTED)
    sizing = _with_second_cycle(sizing, annual, budget)
    if problem.curve is not None:
        sizing = _with_curve(sizing, tuple(_points(problem, problem.curve, r, budget)))
    sizing = _with_allowance(sizing, r)
    if sizing.status == "limit" and sizing.fun is not None:
        budget.time_is_up()
        message = f"{budget.message}; what is shown is safe, and more time may better it"
        return replace(sizing, message=message, warnings=(*sizing.warnings, message))
    return sizing


def _answer(
    problem: StorageYield, r: Lone, annual: float | None
) -> tuple[Target, StorageAndYield, Checked]:
    if annual is not None and problem.capacity is not None:
        target = target_of(r, 1.0, BY_YEARS)
        answer = StorageAndYield("optimal", annual, problem.capacity, np.zeros(r.years, np.bool_))
        behaviour = audit.run(r, annual * r.pattern, answer.active)
        shortfall = audit.excess_shortfall(target, annual * r.pattern, answer.active, behaviour)
        return target, answer, Checked("optimal", behaviour, YieldAudit(True, shortfall))
    target = target_of(r, problem.reliability, problem.reliability_measure)
    if annual is None:
        answer = greatest_yield(target, problem.capacity or 0.0)
    else:
        answer = least_storage(target, annual)
    return target, answer, checked(target, answer, seeks_storage=annual is not None)


def _without_an_answer(problem: StorageYield, check: Checked) -> tuple[str, str]:
    """The status and its message."""
    if check.status == "unbounded":
        return check.status, _UNBOUNDED
    if not check.audit.passed:
        return "limit", _UNSETTLED
    if problem.capacity is None:
        return check.status, _TOO_LITTLE_AT_FIRST
    return check.status, _ENVIRONMENT_ALONE if any(problem.environmental_flow) else _INFEASIBLE


def _reliability(measures: Performance, measure: str) -> float:
    if measure == BY_YEARS:
        return measures.annual_reliability
    return measures.period_reliability if measure == BY_PERIODS else measures.volume_reliability


def _years_that_fail(r: Lone, whole: Array, supplied: Array) -> Array:
    fails: Array = np.logical_or.reduceat(missed_shares(whole, supplied) > 0, r.year_bounds[:-1])
    return fails


def _needs(r: Lone, released: Array, active: float) -> tuple[Array, tuple[int, int]]:
    """The volumes needed, and the critical period. That may be the fall from the first storage."""
    full = r.dead + active
    needed, critical = needs_for(r, released, full)
    check_size(needed.max())
    if r.has_steep_evaporation:
        needed = needed.clip(max=full)
    nearly = 1 - _NOTICEABLE
    if needed.max() < nearly * full and needed[0] >= nearly * r.start(full):
        critical = 0, int(np.argmax(needed <= r.dead))
    return needed, critical


def _cautions(problem: StorageYield, r: Lone, sizing: Sizing) -> Iterator[str]:
    """What the keys of a study leave in doubt."""
    yield from past_the_table(problem, r.dead + sizing.capacity)
    if r.environmental is not None:
        missed = np.flatnonzero(missed_shares(r.environmental, sizing.environmental_flow))
        if len(missed):
            first = period_label(sizing, int(missed[0]) + 1)
            yield (
                f"the reservoir is empty and the environmental flow is not kept in "
                f"{counted(len(missed), 'period')}; the first is {first}"
            )
    if problem.capacity is None and problem.only_holds_first_storage(sizing.capacity):
        yield "the capacity is no more than first_storage, so a smaller reservoir may do"
    if r.has_steep_evaporation and (sizing.gap or 0.0) > PROVED_GAP:
        yield _STEEP


def _sizing(problem: StorageYield, r: Lone, annual: float | None, mode: str) -> Sizing:
    target, answer, check = _answer(problem, r, annual)
    run, active = check.behaviour, answer.active
    asked = r.demands(answer.annual, answer.fails)
    supplied = (asked - run.shortfall).clip(0)
    whole = answer.annual * r.pattern
    measures = performance(whole, supplied, r.year_bounds)
    # Under the standard policy, the storage is needed only for what is really released.
    released = asked if target.measure == BY_YEARS else asked - run.shortfall
    needed, (first, end) = _needs(r, released, active)
    is_simulated = annual is not None and problem.capacity is not None
    is_planned = target.measure == BY_YEARS and not is_simulated
    fails = answer.fails if is_planned else _years_that_fail(r, whole, supplied)
    if is_simulated:
        fun = _reliability(measures, problem.reliability_measure)
        message = "the given storage and yield, simulated"
    elif annual is None:
        fun, message = answer.annual, "the greatest yield of the storage"
    else:
        fun, message = active, "the least active storage for the yield"
    refills = audit.refills(r, released, active, end)
    warnings = list(problem.notes)
    has_answer = check.status in ("optimal", "limit")
    status = check.status
    if not has_answer:
        status, message = _without_an_answer(problem, check)
        warnings.append(message)
    flows = audit.flows_in(r, asked, active, run)
    balance = water_balance(flows, run)
    residual = balance_residual([balance], r.dead + active)
    passed = check.audit.passed and not is_past_rounding(residual)
    if not passed:
        warnings.append("the answer failed its audit")
    if has_answer and not refills:
        warnings.append(_NO_REFILL)
    sizing = Sizing(
        problem=problem,
        mode=mode,
        status=status,
        message=message,
        fun=fun if has_answer else None,
        bound=check.bound,
        capacity=active,
        annual_yield=answer.annual,
        failure_years=tuple((1 + fails.nonzero()[0]).tolist()),
        critical_period=(first + 1, end) if end > first else None,
        refills=refills,
        net_draw=released - r.inflow,
        needed=needed - r.dead,
        behaviour=run._replace(volume=run.volume - r.dead),
        supplied=supplied,
        performance=measures,
        audit=check.audit._replace(passed=passed, balance_residual=residual),
        water_balance=balance if has_answer else None,
        environmental_flow=flows.environmental_flow,
        evaporation=flows.evaporation,
    )
    if has_answer:
        warnings += _cautions(problem, r, sizing)
    return replace(sizing, warnings=tuple(warnings))


def _with_second_cycle(sizing: Sizing, annual: float | None, budget: Budget) -> Sizing:
    """Warn if the record ends in a drought that its own beginning would deepen."""
    problem = sizing.problem
    if not sizing.success or problem.cycles > 1 or len(problem.inflow) < problem.per_year:
        return sizing
    ends_full = sizing.behaviour.volume[-1] >= sizing.capacity * (1 - _NOTICEABLE)
    if ends_full or sizing.fun is None:
        return sizing
    figure = None if budget.time_is_up() else _on_a_repeat(sizing, annual)
    if figure is None:
        return replace(sizing, warnings=(*sizing.warnings, _NO_TIME_TO_REPEAT))
    if figure == inf:
        return replace(sizing, warnings=(*sizing.warnings, _REPEAT_RUNS_DRY))
    worsening = figure - sizing.fun if problem.capacity is None else sizing.fun - figure
    if worsening <= _NOTICEABLE * abs(sizing.fun):
        return sizing
    if problem.capacity is None:
        effect = f"needs a storage of {figure:.6g}"
    elif annual is None:
        effect = f"yields only {figure:.6g}"
    else:
        effect = f"has a reliability of only {figure:.6g}"
    warning = (
        f"the record ends in a drought that a second cycle would deepen: a repeat of the record "
        f"{effect}; give cycles = 2 to allow for that"
    )
    return replace(sizing, second_cycle=figure, warnings=(*sizing.warnings, warning))


def _still_suffices(target: Target, annual: float, active: float) -> bool:
    """One run spares most points of a curve a second search. A steep lake's run is only a bound."""
    if target.reservoir.has_steep_evaporation:
        return False
    try:
        return audit.suffices(target, annual, active * (1 + _NOTICEABLE))
    except OutOfTime:
        return False


def _on_a_repeat(sizing: Sizing, annual: float | None) -> float | None:
    """The objective over two cycles, or None if time runs out."""
    problem = sizing.problem
    twice = lone(problem, 2)
    if annual is not None and problem.capacity is not None:
        whole = annual * twice.pattern
        shortfall = audit.run(twice, whole, sizing.capacity).shortfall
        measures = performance(whole, (whole - shortfall).clip(0), twice.year_bounds)
        return _reliability(measures, problem.reliability_measure)
    target = target_of(twice, problem.reliability, problem.reliability_measure)
    if annual is None:
        answer = greatest_yield(target, sizing.capacity)
    elif _still_suffices(target, annual, sizing.capacity):
        return sizing.capacity
    else:
        answer = least_storage(target, annual)
    if answer.status == "limit":
        return None
    if annual is None:
        return answer.annual
    return inf if answer.status == "infeasible" else answer.active


def _point(problem: StorageYield, r: Lone, annual: float, budget: Budget) -> CurvePoint:
    """It is solved and questioned just as a single answer is."""
    point = CurvePoint(problem.reliability, annual, None, None)
    if not budget.time_is_up():
        sizing = _with_second_cycle(_sizing(problem, r, annual, CORRECTED), annual, budget)
        if sizing.status == "optimal" and _NO_TIME_TO_REPEAT not in sizing.warnings:
            point = CurvePoint(problem.reliability, annual, sizing.capacity, sizing.audit.passed)
            point.refills = sizing.refills
            point.second_cycle = inf if _REPEAT_RUNS_DRY in sizing.warnings else sizing.second_cycle
        elif sizing.status == "infeasible":
            point = CurvePoint(problem.reliability, annual, None, sizing.audit.passed)
    point.failures_allowed = failures_allowed(r, problem.reliability, problem.reliability_measure)
    return point


def _points(problem: StorageYield, grid: Curve, r: Lone, budget: Budget) -> Iterator[CurvePoint]:
    yields = curve.yields_of(grid, r)
    for line, reliability in enumerate(grid.reliabilities):
        question = replace(problem, capacity=None, reliability=reliability)
        for done, annual in enumerate(yields, line * len(yields) + 1):
            yield _point(question, r, annual, budget)
            budget.report("points of the curve", done)


def _with_allowance(sizing: Sizing, r: Lone) -> Sizing:
    """Say how many failures are allowed. A simulation has no reliability to keep."""
    problem = sizing.problem
    measure = problem.reliability_measure
    reliabilities = [point.reliability for point in sizing.curve or ()]
    if problem.given_yield is None or problem.capacity is None:
        reliabilities.insert(0, problem.reliability)
        sizing = replace(sizing, failures_allowed=failures_allowed(r, problem.reliability, measure))
    notes = no_failure_notes(r, reliabilities, measure)
    return replace(sizing, warnings=(*sizing.warnings, *notes))


def _with_curve(sizing: Sizing, points: tuple[CurvePoint, ...]) -> Sizing:
    sizing = replace(sizing, curve=points)
    if any(point.audit_passed is False for point in points):
        warnings = (*sizing.warnings, "a point of the curve failed its audit")
        sizing = replace(sizing, audit=sizing.audit._replace(passed=False), warnings=warnings)
    if sizing.status == "optimal" and any(point.audit_passed is None for point in points):
        return replace(sizing, status="limit")
    return sizing
