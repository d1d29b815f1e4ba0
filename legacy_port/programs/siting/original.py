"""Original mode: the thesis's four models, each held against corrected mode."""

from dataclasses import replace

import numpy as np

from legacy_port.conventions import NO_LIMIT, ORIGINAL
from legacy_port.errors import InputError
from legacy_port.programs.options import Options
from legacy_port.programs.remedy import remedy
from legacy_port.programs.siting import sweeps
from legacy_port.programs.siting.audit import audit_design
from legacy_port.programs.siting.composite import Composite
from legacy_port.programs.siting.control import new_sweep, optimal_controls
from legacy_port.programs.siting.corrected import describe_deficit, solve_corrected
from legacy_port.programs.siting.problem import (
    LEAST_DEFICIT,
    OCT_1,
    OCT_2,
    OCT_3,
    PSLP_OCT,
    Siting,
)
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.system import Operation, System, cost_of, deficits_of, yield_limits
from legacy_port.solvers.descent.conjugate import Iteration
from legacy_port.solvers.descent.control import rising_penalties
from legacy_port.solvers.limits import Budget

TOLERANCE = 1e-3
_COST_TERMS = {OCT_1: sweeps.LIMIT_ON_TOTAL, OCT_2: sweeps.AT_PEAKS, OCT_3: sweeps.IN_EVERY_PERIOD}


def _by_control_alone(
    problem: Siting, system: System, budget: Budget, trace: list[Iteration] | None
) -> Operation:
    """OCT-I, II or III (5.5): size from empty reservoirs, then run that layout from full ones."""
    if problem.method == OCT_1 and problem.cost_limit >= NO_LIMIT:
        raise InputError("OCT-I holds the cost under a limit, so it needs cost_limit")
    sites, links = problem.sites, len(system.link_site)
    names = ("yield_smoothing", "release_smoothing", "terminal_weight", "cost_weight")
    by_yield, by_release, terminal, cost = np.array(
        [[getattr(site, n) for site in sites] for n in names]
    )
    deficit = np.full(
        len(problem.areas), 1.0 if problem.supply_value is None else problem.supply_value
    )
    weights = sweeps.Weights(
        deficit,
        by_yield,
        by_release,
        terminal,
        cost,
        0.0,
        0.0,
        float(problem.cost_limit),
        _COST_TERMS[problem.method],
    )
    smallest, largest = np.array([site.capacity_range for site in sites]).T.copy()
    controls, limits = (
        np.zeros((problem.periods, links + len(sites))),
        yield_limits(problem, system),
    )
    sweep = new_sweep(system, weights, np.zeros(len(sites)), largest)
    for penalty in rising_penalties(problem.max_penalty) if problem.method == OCT_1 else (0.0,):
        sweep = sweep._replace(weights=weights._replace(cost_penalty=penalty))
        controls = optimal_controls(sweep, controls, limits, problem.max_penalty, budget, trace)
    capacities = sweep.storage.max(axis=0).clip(smallest, largest)
    sweep = new_sweep(system, weights._replace(cost_term=sweeps.GIVEN), capacities, capacities)
    controls = optimal_controls(sweep, controls, limits, problem.max_penalty, budget, trace)
    return Operation(capacities, controls[:, :links], controls[:, links:], sweep.storage)


def solve_original(problem: Siting, system: System, options: Options) -> SitingDesign:
    is_composite = problem.method == PSLP_OCT
    if is_composite and problem.supply_value is not None:
        raise InputError("of the thesis's models, only OCT-I, II and III put a weight on supply")
    budget = Budget(
        None if is_composite else options.maxiter, options.time_limit, 2**62, options.progress
    )
    if is_composite:
        composite = Composite(problem, system, budget, options.trace)
        endings = [composite.add_area(j, options.maxiter) for j in range(len(problem.areas))]
        is_done = all(endings)
        operation, nit = composite.settled, len(composite.trials)
        trace = (*composite.trials, *(composite.descents or ()))
    else:
        descents: list[Iteration] = []
        operation = _by_control_alone(problem, system, budget, descents if options.trace else None)
        is_done, nit, trace = True, budget.iterations, tuple(descents)
    may_fall_short = problem.goal == LEAST_DEFICIT or problem.supply_value is not None
    message = "the method has converged"
    if budget.is_spent() or not is_done:
        message = budget.message if budget.is_spent() else "PSLP stopped at its iteration limit"
    design = SitingDesign(
        problem=problem, mode=ORIGINAL, method=problem.method,
        status="optimal" if is_done and not budget.is_spent() else "limit", message=message,
        fun=cost_of(system, operation.capacities), nit=nit, operation=operation,
        deficits=deficits_of(system, operation.yields), trace=trace,
        audit=audit_design(problem, system, operation, TOLERANCE, may_fall_short),
    )  # fmt: skip
    if problem.supply_value is not None:
        # The fair comparison is the least cost of the supply that this design reached.
        share = 1 - design.annual_deficit / (problem.annual_demand or 1.0)
        problem = replace(problem, supply_value=None).with_share_of_demand(share)
        system = system._replace(demand=share * system.demand)
    corrected = solve_corrected(problem, system, replace(options, maxiter=None))
    return _held_against(corrected, design)


def _held_against(corrected: SitingDesign, design: SitingDesign) -> SitingDesign:
    audit, cost, demand = design.audit, design.fun or 0.0, design.problem.annual_demand
    is_weighted = design.problem.supply_value is not None
    if corrected.status == "infeasible" and not is_weighted and not audit.passed:
        audit, warnings = audit._replace(cause="infeasible"), corrected.warnings
        return replace(
            design,
            status="infeasible",
            fun=None,
            message=corrected.message,
            audit=audit,
            warnings=warnings,
        )
    if design.status == "limit":
        cause, fault = "limit", f"is unfinished: it {design.message}"
    elif not is_weighted and design.annual_deficit > corrected.annual_deficit + TOLERANCE * demand:
        cause, fault = "deficit", f"falls short: {describe_deficit(design)}"
    elif not audit.passed:
        cause, fault = (
            "penalty",
            "breaks a limit that it holds only by a penalty; see the audit's residuals",
        )
    elif corrected.success and cost > (corrected.fun or 0.0) * (1 + TOLERANCE):
        cause, fault = (
            "not-cheapest",
            "works but is not the cheapest, as it does not size all sites for all areas together",
        )
    else:
        return design
    advice = remedy(corrected.message, corrected.fun if corrected.success else None)
    if corrected.success:
        audit = audit._replace(
            corrected_objective=corrected.fun, corrected_capacities=corrected.capacities
        )
    warning = f"the 1997 design, with its cost of {cost:.7g}, {fault}. {advice}"
    return replace(design, audit=audit._replace(passed=False, cause=cause), warnings=(warning,))
