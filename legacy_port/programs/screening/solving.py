"""Solves the yield model in the chosen mode, from one start or several."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.programs.options import Options
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import (
    TOLERANCE,
    Plan,
    ScreeningDesign,
    audit_plan,
    operate_plan,
)
from legacy_port.programs.screening.starts import each_alone, start, with_sizes
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear import NonlinearResult
from legacy_port.solvers.sqp.method import Descent
from legacy_port.solvers.sqp.phases import merit, minimise
from legacy_port.solvers.sqp.points import FEASIBLE

_RADIUS, _TOLERANCE, _STEPS_A_START = 0.1, 1e-6, 2000
# A smaller saving is common between local optima, and shows no fault.
_WORTH_TELLING = 0.01


class _Found(NamedTuple):
    """`share` is of the targets, if they cannot be met."""

    result: NonlinearResult
    x: Array
    share: float | None = None


def _descend(program: Formulation, x: Array, cost: float, budget: Budget) -> tuple[_Found, Descent]:
    descent = Descent(_RADIUS, _TOLERANCE, budget, cost)
    result = minimise(program.for_sqp(x, cost), program.scaled(x), descent)
    steps = tuple(
        step._replace(
            x=program.filled(x, step.x),
            objective=step.objective * (1.0 if step.phase == 1 else cost),
        )
        for step in result.trace
    )
    return _Found(
        replace(result, fun=result.fun * cost, trace=steps), program.filled(x, result.x)
    ), descent


def _named_targets(program: Formulation, multipliers: Array, share: float) -> str:
    """The targets that hold the share down are those with a multiplier."""
    weights, problem, places = np.zeros(len(program.limit_unit)), program.problem, program.places
    weights[program.rows()] = multipliers
    names = [
        *(f"the target of {area.name}" for area in problem.areas),
        "the system's target",
        "the firm energy",
    ]
    held = [
        *(weights[places.floor] + weights[places.target]).sum(axis=1),
        weights[places.energy].sum(),
    ]
    named = [
        f"{name} ({share * target:.6g} of {target:.6g})"
        for name, target, weight in zip(
            names, (*problem.targets, problem.firm_energy_mwh), held, strict=True
        )
        if weight * target > 0 and weight > 1e-6 * max(held)
    ]
    return (
        f"at most {share:.2%} of the targets can be supplied together, limited by "
        f"{', '.join(named) or 'all of them'}"
    )


def _worst_site_limit(program: Formulation, x: Array) -> str:
    program.simulate(x)
    limits = program.limits
    misses = {
        "its limits of capacity": np.maximum(
            limits.capacity.real.max(axis=1), limits.holds.real.max(axis=1)
        ),
        "refilling": limits.refill.real,
        "its limits on the share of dead storage": limits.dead_ratio.real.max(axis=1),
    }
    what = max(misses, key=lambda name: misses[name].max())
    return f"even with no target, {program.problem.sites[misses[what].argmax()].name} misses {what}"


def _from_one_start(program: Formulation, x: Array, cost: float, budget: Budget) -> _Found:
    """If no feasible point is found, climb from no supply to the most that there can be."""
    found = _descend(program, x, cost, budget)[0]
    if found.result.status != "infeasible":
        return found
    climb, low = Formulation(program.problem, has_free_sizes=True), x.copy()
    climb.is_free[-1], chosen = True, climb.decisions(low)
    chosen.share[:], chosen.firm[:] = 0.0, 0.0
    chosen.yields[:] *= 0.01
    chosen.capacity[:] = chosen.capacity.clip(max=climb.system.sites["max_capacity"])
    most, descent = _descend(climb, low, 1.0, budget)
    share = float(most.x[-1])
    if most.result.status == "optimal" and share >= 1 - FEASIBLE:
        return _descend(program, np.append(most.x[:-1], 1.0), cost, budget)[0]
    if most.result.status == "limit":
        return found._replace(result=replace(found.result, status="limit", message=budget.message))
    if most.result.status == "infeasible":
        return found._replace(
            result=replace(found.result, message=f"infeasible: {_worst_site_limit(climb, most.x)}")
        )
    message = f"infeasible: {_named_targets(climb, descent.multipliers, share)}"
    return _Found(replace(found.result, message=message, violation=1 - share), most.x, share)


def _design(problem: Screening, options: Options, mode: str) -> ScreeningDesign:
    program = Formulation(problem, mode == CORRECTED, mode == ORIGINAL)
    budget = Budget(
        options.maxiter, options.time_limit, _STEPS_A_START * options.starts, options.progress
    )
    rng, tries = np.random.default_rng(options.seed), list[_Found]()
    while not tries or (len(tries) < options.starts and not budget.is_spent()):
        is_from_published = len(tries) == 1 and mode == CORRECTED
        x, cost = start(program, rng if tries and not is_from_published else None)
        if is_from_published:
            x = with_sizes(problem, _descend(Formulation(problem), x, cost or 1.0, budget)[0].x)[0]
        tries.append(_from_one_start(program, x, cost or 1.0, budget))
    result, x, share = min(tries, key=lambda found: merit(found.result))
    # A site that is closed but for rounding would still show a head and a cost.
    x = np.where(x - program.lower <= 1e-12 * program.unit, program.lower, x)
    program.simulate(x)
    run, system, chosen = program.run, program.system, program.decisions(x)
    capacity = np.maximum(run.capacity.real, chosen.dead)
    plan = Plan(chosen.dead, chosen.yields, chosen.failure, capacity, run.generator)
    operation, is_feasible = operate_plan(problem, system, plan), result.violation <= FEASIBLE
    cost = float(run.cost[0].real)
    audit = audit_plan(problem, system, plan, operation, cost)
    warnings = (
        (result.message,)
        if not result.success
        else ("the design failed its audit",) * (not audit.passed)
    )
    return ScreeningDesign(
        problem=problem,
        system=system,
        mode=mode,
        status=result.status,
        message=result.message,
        fun=cost if is_feasible else None,
        nit=budget.iterations,
        plan=plan,
        operation=operation,
        critical_periods=np.add(run.critical, (1, 0)),
        alone=each_alone(problem, system, plan.dead),
        start_costs=tuple(t.result.fun if t.result.violation <= FEASIBLE else None for t in tries),
        most_supplied=share,
        audit=audit,
        warnings=warnings,
        trace=result.trace if options.trace else (),
    )


def solve_screening(problem: Screening, options: Options) -> ScreeningDesign:
    if (options.mode or problem.mode) != ORIGINAL:
        return _design(problem, options, CORRECTED)
    design = _design(problem, options, ORIGINAL)
    if design.status == "limit":
        return design
    corrected = _design(problem, replace(options, trace=False), CORRECTED)
    if not corrected.success or corrected.fun is None:
        return design
    if design.fun is None:
        cause, fault = "stalled", "finds no feasible design"
    elif design.audit.generator_residual > TOLERANCE:
        cause, fault = (
            "generator",
            "stops at the first fall in net revenue, and misses a better generator",
        )
    elif design.fun > (1 + _WORTH_TELLING) * corrected.fun:
        cause, fault = (
            "stalled",
            "stalls at a kink, with a design that works but is not the cheapest",
        )
    else:
        return replace(design, audit=design.audit._replace(corrected_objective=corrected.fun))
    warning = (
        f"the 1999 method {fault}. The corrected cost is {corrected.fun:.7g}; see --mode corrected"
    )
    audit = design.audit._replace(passed=False, cause=cause, corrected_objective=corrected.fun)
    return replace(design, audit=audit, warnings=(warning,))
