"""The audit of a design, by a simulation that shares no code with the sequent trough."""

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.balance import balance_residual
from legacy_port.programs.screening.problem import Candidate, Screening
from legacy_port.programs.screening.result import (
    TOLERANCE,
    BuildingPlan,
    Operation,
    ScreeningAudit,
    cost_of,
    firm_energy_mwh,
)
from legacy_port.programs.screening.simulation import HOURS_A_YEAR, MWH_PER_HM3_AND_M, System
from legacy_port.programs.storage_yield.behaviour import (
    Pool,
    operate,
    period_flows,
    pool_of,
    water_balance,
)
from legacy_port.solvers.limits import Budget

# Past the time limit only so many droughts are tried, which can only overstate a gap.
_TIES_AT_THE_LIMIT = 2


def _possible_power(site: Candidate, volume: Array, flow: Array, periods_per_year: int) -> Array:
    """In MW (1)."""
    mean_volume = 0.5 * (volume[1:] + volume[:-1])
    head = site.level_coefficient * mean_volume**site.level_exponent - site.tailwater
    energy: Array = MWH_PER_HM3_AND_M * site.efficiency * flow * head.clip(0)
    return energy * periods_per_year / HOURS_A_YEAR


def _refill_gap(pool: Pool, gain: Array, volume: Array) -> float:
    """How far short of full a reservoir stays, once round the record from its lowest (8)."""
    capacity = pool.full
    gap = np.inf
    # Droughts tie at an optimum, and any of them may count as the critical one.
    lowest = np.flatnonzero(volume <= volume.min() + TOLERANCE * capacity)
    for tried, t in enumerate(lowest, 1):
        again = operate(pool._replace(loss=np.roll(pool.loss, -t)), np.roll(gain, -t), volume[t])
        gap = min(gap, capacity - again.volume.max())
        if gap <= TOLERANCE * capacity or (tried >= _TIES_AT_THE_LIMIT and Budget().time_is_up()):
            break
    return gap


def operate_plan(problem: Screening, s: System, plan: BuildingPlan) -> Operation:
    release = plan.releases(s)
    inflow = s.inflow.copy()
    volume = np.zeros((len(inflow), problem.periods + 1))
    spill, shortfall, power, kept, evaporation = np.zeros((5, *inflow.shape))
    gap = np.zeros(len(inflow))
    balances = {}
    for k in s.order:
        site = problem.sites[k]
        gain = inflow[k] - s.environmental[k] - release[k]
        pool = pool_of(2 * s.half_loss[k], s.shapes[k], plan.dead[k], plan.capacity[k])
        run = operate(pool, gain, pool.full)
        volume[k], spill[k], shortfall[k] = run
        flows = period_flows(pool, inflow[k], release[k], s.environmental[k], run)
        kept[k], evaporation[k] = flows.environmental_flow, flows.evaporation
        balances[k] = water_balance(flows, run)
        in_the_river = spill[k] + kept[k]
        if site.drains_to:
            passed = site.spill_passed * in_the_river + site.release_passed * release[k]
            inflow[site.drains_to - 1] += passed
        power[k] = _possible_power(site, volume[k], release[k] + in_the_river, problem.per_year)
        gap[k] = _refill_gap(pool, gain, volume[k])
    by_site = tuple(balances[k] for k in range(len(inflow)))
    return Operation(volume, release, spill, shortfall, power, gap, by_site, kept, evaporation)


def _revenue_lost(site: Candidate, powers: Array, generator: float) -> float:
    """The share of the greatest net revenue (5) that this generator forgoes."""
    sizes = np.append(generator, powers)
    ranked = np.sort(powers)
    smaller = ranked.searchsorted(sizes)
    mean = (np.append(0, ranked.cumsum())[smaller] + (len(powers) - smaller) * sizes) / len(powers)
    income = site.price_per_mwh * HOURS_A_YEAR * mean
    net = income - np.where(sizes > 0, site.generator_cost * sizes**site.generator_exponent, 0.0)
    return float((max(net.max(), 0.0) - net[0]) / max(income.max(), 1e-300))


def _beyond_limits(s: System, plan: BuildingPlan) -> float:
    """Of capacity (7), of dead storage, and of their ratio (9)."""
    sites, full, dead = s.sites, plan.capacity, plan.dead
    ranges = (
        (sites["min_capacity"], full, sites["max_capacity"]),
        (sites["min_dead"], dead, sites["max_dead"]),
        (sites["min_dead_ratio"] * full, dead, sites["max_dead_ratio"] * full),
    )
    return float(np.max([(least - value, value - most) for least, value, most in ranges]))


def audit_plan(
    problem: Screening, s: System, plan: BuildingPlan, run: Operation, cost: float
) -> ScreeningAudit:
    scale = max(s.targets.max(), plan.capacity.max(), 1e-300)
    may_fail = np.arange(problem.years) < s.failures
    owed = np.where(may_fail, s.failure_share, 1.0) * s.targets[:, None]
    misses = {
        "shortfall": run.shortfall.max() / scale,
        "refill_residual": run.refill_gap.max() / scale,
        "limit_residual": _beyond_limits(s, plan) / scale,
        "target_residual": (owed - np.sort(plan.supply(s))).max() / scale,
        "energy_residual": (s.firm_energy - firm_energy_mwh(plan, run)) / (s.firm_energy or 1.0),
        "generator_residual": max(
            map(_revenue_lost, problem.sites, run.power_mw, plan.generator_mw)
        ),
        "objective_residual": abs(cost - cost_of(problem, plan.capacity)) / (cost or 1.0),
        "balance_residual": balance_residual(run.balances, plan.capacity.max()),
    }
    residuals = {name: max(float(miss), 0.0) for name, miss in misses.items()}
    passed = all(residual <= TOLERANCE for residual in residuals.values())
    return ScreeningAudit(passed, **residuals, cause=None, corrected_objective=None)
