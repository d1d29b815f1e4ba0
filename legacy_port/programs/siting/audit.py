"""The audit of a design, by simulation."""

from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.system import Operation, System, net_inflows, totals, yield_limits


class DesignAudit(NamedTuple):
    """Each is the worst miss, as a share of the largest capacity or flow."""

    passed: bool
    tolerance: float
    balance_residual: float | None = None
    storage_residual: float | None = None
    flow_residual: float | None = None
    shortfall: float | None = None
    final_storage_residual: float | None = None
    cause: str | None = None
    corrected_objective: float | None = None
    corrected_capacities: Array | None = None


def channel_flows(system: System, operation: Operation) -> Array:
    """The release below each site, with the yields that pass on their way downstream (3.4)."""
    links, sites = system.carried.T
    flows: Array = operation.releases + totals(operation.yields[:, links], sites, len(system.below))
    return flows


def simulate(system: System, first: Array, gains: Array) -> Array:
    """The storages, by bisection on continuity: a method that shares nothing with the solvers."""
    storage = np.tile(first, (len(gains) + 1, 1))
    for t, gain in enumerate(gains):
        start, loss = storage[t], system.loss[t]
        high = start + gain
        low = high - loss * (0.5 * (start + high)).clip(0) ** system.exponent
        for _ in range(30 if loss.any() else 0):
            middle = 0.5 * (low + high)
            is_high = (
                middle + loss * (0.5 * (start + middle)).clip(0) ** system.exponent > start + gain
            )
            low, high = np.where(is_high, low, middle), np.where(is_high, middle, high)
        storage[t + 1] = 0.5 * (low + high)
    return storage


def audit_design(
    problem: Siting, system: System, operation: Operation, tolerance: float, may_fall_short: bool
) -> DesignAudit:
    capacities, yields, releases, claimed = operation
    gains = net_inflows(system, yields, releases)
    storage = simulate(system, capacities, gains)
    channel = channel_flows(system, operation)
    least, most = yield_limits(problem, system)
    smallest, largest = np.array([site.capacity_range for site in problem.sites]).T
    supplied = totals(yields, system.link_area, len(problem.areas))
    misses = (
        [np.abs(storage - claimed)],
        [
            storage - capacities,
            system.dead_ratio * capacities - storage,
            smallest - capacities,
            capacities - largest,
        ],
        [
            system.min_flow - channel,
            channel - system.max_flow,
            -releases,
            least - yields,
            yields - most,
            supplied - system.demand,
        ],
        [system.demand - supplied],
        [np.abs(storage[-1] - capacities)],
    )
    unit = max(capacities.max(), np.abs(system.inflow).max(), system.demand.max()) or 1.0
    residuals = [float(max(part.max(initial=0.0) for part in parts) / unit) for parts in misses]
    binding = residuals[:3] + residuals[3 + may_fall_short :]
    balance, stored, flow, shortfall, final = residuals
    passed = all(residual <= tolerance for residual in binding)
    return DesignAudit(passed, tolerance, balance, stored, flow, shortfall, final)
