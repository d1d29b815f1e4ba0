"""Original mode: the thesis's four models, each held against corrected mode.

Where the thesis is silent, these choices are ours:

- OCT runs in rounds, which `control` ends. The penalties rise tenfold between rounds, where the
  thesis says five to tenfold.
- OCT alone sizes from empty reservoirs, and then finds the yields from full ones. That last run
  starts from the first run's policy, and has no term for cost. As in Appendix C, it limits storage
  only by a site's greatest allowed size, so a reservoir can rise above the size found for it.
- The barrier is put on the cost alone. One on storage would be infinite at the empty start.
- Three constraints are missing from its gradients. The limits on flow (3.4) get the same penalty as
  those on storage. The dead storage follows the peak storage during sizing. Only the squared
  deficit keeps the supply from exceeding the demand.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import NO_LIMIT, ORIGINAL
from legacy_port.errors import InputError
from legacy_port.methods.optimal_control import rising_penalties
from legacy_port.methods.pslp import Rule
from legacy_port.programs.base.optimality import PROVED_GAP
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import remedy, with_advice
from legacy_port.programs.base.result import is_past_rounding
from legacy_port.programs.base.study import refuse_in_original_mode
from legacy_port.programs.siting import sweeps
from legacy_port.programs.siting.audit import audit_design
from legacy_port.programs.siting.composite import Composite
from legacy_port.programs.siting.control import new_sweep, optimal_controls
from legacy_port.programs.siting.corrected import EFFORT, solve_corrected
from legacy_port.programs.siting.problem import (
    FULL,
    OCT_1,
    OCT_1_BARRIER,
    OCT_2,
    OCT_3,
    PSLP_OCT,
    Siting,
)
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.system import Operation, System, cost_of, deficits_of, yield_limits
from legacy_port.programs.siting.verdicts import describe_deficit
from legacy_port.solvers.descent.steps import Iteration
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.pslp.search import Trial
from legacy_port.solvers.reasons import Message, Reason

TOLERANCE = 1e-3
_MOST_LINE_SEARCHES = 200_000
_COST_TERMS = {
    OCT_1: sweeps.LIMIT_ON_TOTAL,
    OCT_1_BARRIER: sweeps.BARRIER_ON_TOTAL,
    OCT_2: sweeps.AT_PEAKS,
    OCT_3: sweeps.IN_EVERY_PERIOD,
}
_WITH_COST_LIMIT = (OCT_1, OCT_1_BARRIER)


class _ThesisRun(NamedTuple):
    """`cut_short` says why a method did not finish, and `doubts` where its own rules may have
    failed it.
    """

    operation: Operation
    nit: int
    trace: tuple[Iteration | tuple[int, Trial], ...]
    cut_short: str = ""
    doubts: tuple[str, ...] = ()


def _weights(problem: Siting) -> sweeps.LagrangianWeights:
    def of_sites(name: str) -> Array:
        return np.array([getattr(site, name) for site in problem.sites], np.float64)

    supply_value = 1.0 if problem.supply_value is None else problem.supply_value
    return sweeps.LagrangianWeights(
        deficit=np.full(len(problem.areas), supply_value),
        yield_smoothing=of_sites("yield_smoothing"),
        release_smoothing=of_sites("release_smoothing"),
        terminal=of_sites("terminal_weight"),
        cost=of_sites("cost_weight"),
        storage_penalty=0.0,
        cost_penalty=0.0,
        cost_limit=float(problem.cost_limit),
        cost_term=_COST_TERMS[problem.method],
    )


def _by_control_alone(problem: Siting, system: System, options: Options) -> _ThesisRun:
    """OCT-I, II or III (5.5): size from empty reservoirs, then run that layout from full ones."""
    has_cost_limit = problem.method in _WITH_COST_LIMIT
    if has_cost_limit and problem.cost_limit >= NO_LIMIT:
        raise InputError("OCT-I holds the cost under a limit, so it needs cost_limit")
    budget = Budget(options.maxiter, options.time_limit, _MOST_LINE_SEARCHES, options.progress)
    trace: list[Iteration] | None = [] if options.trace else None
    sites = len(problem.sites)
    links = len(system.link_site)
    weights = _weights(problem)
    smallest, largest = np.array([site.capacity_range for site in problem.sites]).T.copy()
    limits = yield_limits(problem, system)

    sweep = new_sweep(system, weights, np.zeros(sites), largest)
    controls = np.zeros((problem.periods, links + sites))
    last = problem.max_penalty
    for penalty in rising_penalties(last) if has_cost_limit else (last,):
        sweep = sweep._replace(weights=weights._replace(cost_penalty=penalty))
        controls, is_sized = optimal_controls(
            sweep, controls, limits, last, budget, trace, is_final=penalty == last
        )
    capacities = sweep.storage.max(axis=0).clip(smallest, largest)
    # Only the site limits the storage: in Appendix C every reservoir rises above its size.
    sweep = new_sweep(system, weights._replace(cost_term=sweeps.GIVEN), capacities, largest)
    controls, is_run = optimal_controls(sweep, controls, limits, last, budget, trace, is_final=True)

    cut_short = "" if is_sized and is_run else budget.message
    excess = cost_of(system, capacities) - problem.cost_limit
    doubts = []
    if problem.method == OCT_1 and excess > TOLERANCE * problem.cost_limit:
        doubts.append(f"its penalty did not hold the cost under {problem.cost_limit:.7g}")
    if problem.method == OCT_1_BARRIER and excess > 0:
        doubts.append("a step crossed the barrier on the cost, and was taken for a gain")
    operation = Operation(capacities, controls[:, :links], controls[:, links:], sweep.storage)
    return _ThesisRun(operation, budget.iterations, tuple(trace or ()), cut_short, tuple(doubts))


def _by_composite(problem: Siting, system: System, options: Options) -> _ThesisRun:
    if problem.supply_value is not None:
        raise InputError("of the thesis's models, only OCT-I, II and III put a weight on supply")
    budget = Budget(None, options.time_limit, observer=options.progress)
    composite = Composite(problem, system, budget, options.trace)
    for area in range(len(problem.areas)):
        composite.add_area(area, options.maxiter)

    cut_short = ""
    if budget.is_spent():
        cut_short = budget.message
    elif Rule.LIMIT in composite.endings.values():
        cut_short = Message("stopped at PSLP's iteration limit", Reason.ITERATION_LIMIT)
    elif Rule.ROUNDING in composite.endings.values():
        cut_short = "stopped as one of PSLP's LPs was lost to rounding"
    doubts = []
    for rule in Rule:
        names = [name for name, ending in composite.endings.items() if ending is rule]
        if names:
            doubts.append(f"PSLP ended for {', '.join(names)} because {rule.value}")
    if composite.capped:
        doubts.append(f"{composite.capped} of OCT's last runs ended at the cap on line searches")
    trace = (*composite.trials, *(composite.descents or ()))
    return _ThesisRun(composite.settled, len(composite.trials), trace, cut_short, tuple(doubts))


def solve_original(
    problem: Siting, system: System, options: Options, effort: float = EFFORT
) -> SitingDesign:
    if problem.final_storage != FULL:
        raise InputError(
            f'final_storage: found "{problem.final_storage}", but the thesis\'s models start and '
            "end full; leave it out, or use --mode corrected"
        )
    for site in problem.sites:
        refuse_in_original_mode(site, site.fixed_cost, f"site {site.name!r}")
    method = _by_composite if problem.method == PSLP_OCT else _by_control_alone
    run = method(problem, system, options)
    design = SitingDesign(
        problem=problem,
        mode=ORIGINAL,
        method=problem.method,
        status="limit" if run.cut_short else "optimal",
        message=run.cut_short or "the method has converged",
        fun=cost_of(system, run.operation.capacities),
        nit=run.nit,
        operation=run.operation,
        deficits=deficits_of(system, run.operation.yields),
        trace=run.trace,
        audit=audit_design(problem, system, run.operation, TOLERANCE, problem.may_fall_short),
    )
    if problem.supply_value is not None:
        # The fair comparison is the least cost of the supply that this design reached.
        share = 1 - design.annual_deficit / (problem.annual_demand or 1.0)
        problem = replace(problem, supply_value=None).with_share_of_demand(share)
        system = system._replace(demand=share * system.demand)
    corrected = solve_corrected(problem, system, replace(options, maxiter=None), effort)
    if corrected.success and design.problem.supply_value is None:
        # An even cutback's bound does not hold for a design that cuts back unevenly.
        extra_deficit = design.annual_deficit - corrected.annual_deficit
        is_in_doubt = corrected.is_deficit_in_doubt or (
            problem.may_fall_short and extra_deficit > PROVED_GAP * problem.annual_demand
        )
        design = replace(design, bound=corrected.bound, is_deficit_in_doubt=is_in_doubt)
    design = _held_against(corrected, design, run)
    if design.success and (design._misses_a_limit or design._beats_its_bound):
        return replace(design, warnings=(_passed_by_tolerance(corrected, design),))
    return design


def _passed_by_tolerance(corrected: SitingDesign, design: SitingDesign) -> str:
    warning = (
        f"the 1997 design, with its cost of {design.fun:.7g}, passes only as the audit lets it "
        f"miss a limit by {TOLERANCE:.1%}"
    )
    if is_past_rounding(design.audit.shortfall):
        warning += f": {describe_deficit(design)}"
    return f"{warning}. {remedy(corrected)}"


def _overfull(design: SitingDesign) -> str:
    """In words, if the last run of OCT alone has stored more than the sizes hold."""
    excess = design.peak_storages - design.capacities
    if design.audit.passed or excess.max() <= TOLERANCE * design.capacities.max():
        return ""
    name = design.problem.sites[int(excess.argmax())].name
    return (
        f"stores more than its sizes hold, by {excess.max():.6g} at {name}, and would cost "
        f"{design.cost_at_peaks:.7g} if built to its peak storages"
    )


def _fault(corrected: SitingDesign, design: SitingDesign) -> tuple[str, str] | None:
    """The cause, and what is wrong with the design in words."""
    problem = design.problem
    deficit = describe_deficit(design)
    most_deficit = corrected.annual_deficit + TOLERANCE * problem.annual_demand
    if problem.supply_value is None and design.annual_deficit > most_deficit:
        words = f"falls short: {deficit}"
        return "deficit", ". It also ".join(filter(None, (words, _overfull(design))))
    if overfull := _overfull(design):
        return "overfull", overfull
    if not design.audit.passed:
        return (
            "penalty",
            "breaks a limit that it holds only by a penalty; see the audit's residuals",
        )
    if design.bound is not None and (design.fun or 0.0) < (1 - TOLERANCE) * design.bound:
        return "deficit", f"is too small, as none under {design.bound:.7g} works: {deficit}"
    if not corrected.success or (design.fun or 0.0) <= (corrected.fun or 0.0) * (1 + TOLERANCE):
        return None
    if problem.method == PSLP_OCT and len(problem.areas) > 1:
        reason = "as it does not size all sites for all areas together"
    elif problem.method == PSLP_OCT:
        reason = "as its search stopped short"
    else:
        reason = "as it weighs the cost against other aims"
    return "not-cheapest", f"works but is not the cheapest, {reason}"


def _held_against(corrected: SitingDesign, design: SitingDesign, run: _ThesisRun) -> SitingDesign:
    """The thesis's rules prove nothing, so `optimal` rests on the audit and on corrected mode."""
    audit = design.audit
    is_weighted = design.problem.supply_value is not None
    if corrected.status == "infeasible" and not is_weighted and not audit.passed:
        return replace(
            design,
            status="infeasible",
            fun=None,
            message=corrected.message,
            audit=audit._replace(cause="infeasible"),
            warnings=corrected.warnings,
        )
    fault = _fault(corrected, design)
    if run.cut_short:
        unfinished = f"is unfinished: it {with_advice(run.cut_short)}"
        fault = "limit", unfinished if fault is None else f"{unfinished}. It {fault[1]}"
    elif fault is not None and run.doubts:
        if design.method != OCT_1:
            design = replace(design, message="the method has stopped by its own rules")
        fault = fault[0], f"{fault[1]} ({'; '.join(run.doubts)})"
    elif fault is None and corrected.status == "limit":
        design = replace(design, status="limit", message="the design works, but is unchecked")
        fault = "limit", "works, but could not be held against corrected mode"
    if fault is None:
        return design
    cause, words = fault
    if corrected.success:
        audit = audit._replace(
            corrected_objective=corrected.fun, corrected_capacities=corrected.capacities
        )
    warning = f"the 1997 design, with its cost of {design.fun:.7g}, {words}. {remedy(corrected)}"
    return replace(design, audit=audit._replace(passed=False, cause=cause), warnings=(warning,))
