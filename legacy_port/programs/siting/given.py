"""The audit of a design that the user gives: its sizes alone, or its whole policy as well.

Nothing is optimised. The status is `optimal` if the design works, and `infeasible` if it does not.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED, NO_LIMIT
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.river import upstream_first
from legacy_port.programs.siting.audit import (
    SHORTFALL,
    DesignAudit,
    Miss,
    audit_of,
    channel_flows,
    evaporated,
    loss_where_built,
    misses_of,
    simulate,
    unaccounted_for,
)
from legacy_port.programs.siting.corrected import solve_corrected
from legacy_port.programs.siting.last_storage import with_rule_blamed
from legacy_port.programs.siting.parts import Site
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.result import Breach, SitingDesign
from legacy_port.programs.siting.successive import TOLERANCE
from legacy_port.programs.siting.system import (
    Operation,
    System,
    as_system,
    cost_to_hold,
    deficits_of,
    net_inflows,
)


def audit_given(problem: Siting, options: Options) -> SitingDesign:
    """It is the same in both modes."""
    sizes = np.array([site.capacity for site in problem.sites])
    system = as_system(problem)
    if problem.has_policy:
        design = _simulated(problem, system, sizes)
    else:
        design = _operated(problem, system, sizes, options)
    cost = sum(cost_to_hold(problem, sizes))
    return replace(design, mode=options.mode or problem.mode or CORRECTED, fun=cost)


def _simulated(problem: Siting, system: System, sizes: Array) -> SitingDesign:
    operation = _policy(problem, system, sizes)
    stated = operation.storage.copy()
    for k, site in enumerate(problem.sites):
        if site.storage:
            stated[1:, k] = site.storage
    design = SitingDesign(
        problem=problem,
        mode=CORRECTED,
        method="simulation",
        status="optimal",
        message="the given policy works; no optimum was sought",
        fun=None,
        nit=0,
        operation=operation,
        deficits=deficits_of(system, operation.yields),
        audit=DesignAudit(False, problem.tolerance),
    )
    misses = misses_of(problem, system, operation._replace(storage=stated))
    design = _judged(design, system, misses, problem.tolerance)
    if design.success and design.breaches:
        message = "the given policy works to within the tolerance; no optimum was sought"
        return replace(design, message=message)
    return design


def _policy(problem: Siting, system: System, sizes: Array) -> Operation:
    """The given yields and releases, and the storages that follow from them."""
    nothing = np.zeros(problem.periods)
    yields = np.array([series or nothing for area in problem.areas for series in area.yields]).T
    releases = np.array([site.release or nothing for site in problem.sites]).T.copy()
    first = sizes.copy()
    loss = loss_where_built(system, sizes)
    # With no releases, the channels carry only the yields that pass.
    passing = channel_flows(system, Operation(sizes, yields, np.zeros(releases.shape), first))
    for k in upstream_first(problem.downstream, "drains_to"):
        site = problem.sites[k]
        if site.first_storage is not None:
            first[k] = site.first_storage
        if not site.release:
            least = np.maximum(site.min_flow - passing[:, k], system.environmental_flow[:, k])
            gains = net_inflows(system, yields, releases)[:, k] - least
            releases[:, k] = least + _spills(site, loss[:, [k]], sizes[k], first[[k]], gains)
    storage = simulate(problem.sites, loss, first, net_inflows(system, yields, releases))
    return Operation(sizes, yields, releases, storage)


def _spills(site: Site, loss: Array, size: float, first: Array, gains: Array) -> Array:
    """What a site cannot hold in each period."""
    storage = simulate([site], loss, first, gains[:, None], size)
    left_over = gains - (evaporated([site], loss, storage) + np.diff(storage, axis=0))[:, 0]
    return np.where(storage[1:, 0] == size, left_over.clip(0), 0.0)


def _operated(problem: Siting, system: System, sizes: Array, options: Options) -> SitingDesign:
    """Corrected mode seeks an operation, with each site held at its size."""
    sites = [
        replace(
            site,
            capacity=None,
            min_capacity=size,
            max_capacity=size,
            min_dead=0.0,
            max_dead=NO_LIMIT,
            cost=cost / (size or 1.0),
            quadratic_cost=0.0,
            fixed_cost=0.0,
        )
        for site, size, cost in zip(
            problem.sites, sizes.tolist(), cost_to_hold(problem, sizes), strict=True
        )
    ]
    held = replace(problem, sites=sites)
    found = solve_corrected(held, as_system(held), options, 0.0, keeps_water=True)
    if found.status == "infeasible":
        found = with_rule_blamed(found, options)
    operation = found.operation._replace(capacities=sizes)
    design = replace(found, problem=problem, operation=operation, bound=None)
    if not found.success:
        has_operation = found.audit.shortfall is not None
        misses = misses_of(problem, system, operation) if has_operation else []
        audit = found.audit._replace(passed=False)
        return replace(design, audit=audit, breaches=_breaches(problem, misses, TOLERANCE))
    supply = "meet the demands"
    if design.annual_deficit > TOLERANCE * problem.annual_demand:
        supply = f"leave a deficit of {design.annual_deficit:.7g} a year"
    design = replace(design, message=f"the given sizes {supply}; no optimum was sought")
    return _judged(design, system, misses_of(problem, system, operation), TOLERANCE)


def _judged(
    design: SitingDesign, system: System, misses: list[Miss], tolerance: float
) -> SitingDesign:
    """With its audit, and as infeasible if that fails."""
    problem = design.problem
    unaccounted = unaccounted_for(problem, system, design.operation)
    audit = audit_of(misses, unaccounted, tolerance, problem.may_fall_short)
    design = replace(design, audit=audit, breaches=_breaches(problem, misses, tolerance))
    if audit.passed:
        return design
    worst_of_kind: dict[str, Breach] = {}
    for breach in sorted(design.breaches, key=lambda breach: -breach.worst):
        if not breach.is_tolerated:
            worst_of_kind.setdefault(breach.limit, breach)
    faults = "; ".join(_in_words(problem, breach) for breach in worst_of_kind.values())
    message = "infeasible: the given design breaks its limits"
    return replace(design, status="infeasible", message=message, warnings=(f"{message}: {faults}",))


def _in_words(problem: Siting, breach: Breach) -> str:
    words = f"{breach.limit}, by {breach.worst:.6g} at {breach.place}"
    if breach.worst_period is None:
        return words
    return f"{words} in {problem.period_name(breach.worst_period - 1)}"


def _breaches(problem: Siting, misses: list[Miss], tolerance: float) -> tuple[Breach, ...]:
    """A deficit that the problem allows is none."""
    counted = [m for m in misses if m.residual != SHORTFALL or not problem.may_fall_short]
    return tuple(breach for miss in counted for breach in _by_place(miss, tolerance))


def _by_place(miss: Miss, tolerance: float) -> Iterator[Breach]:
    """Where a limit is missed by more than the tolerance, only those periods are counted."""
    for place, amounts, scale in zip(miss.places, miss.amounts.T, miss.scale, strict=True):
        shares = amounts / scale
        is_tolerated = bool(shares.max() <= tolerance)
        periods = 1 + np.flatnonzero(shares > (TOLERANCE if is_tolerated else tolerance))
        if not len(periods):
            continue
        when: tuple[int | None, int | None, int | None] = None, None, None
        if miss.amounts.ndim == 2:
            when = 1 + int(amounts.argmax()), int(periods[0]), len(periods)
        yield Breach(miss.words, place, float(amounts.max()), *when, is_tolerated)
