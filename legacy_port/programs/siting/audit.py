"""The audit of a design, by simulation.

A miss is weighed against the largest capacity or flow, but against no more than a multiple of
its own site's or area's volumes, so that a huge one cannot hide a small one's.
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.programs.siting.problem import CYCLIC, FREE, Siting
from legacy_port.programs.siting.system import Operation, System, net_inflows, totals, yield_limits

_MOST_OWN_SIZES = 10.0
# A dry site has only the rounding of the rest, which is far below this share of them.
_LEAST_SHARE = 1e-7


class DesignAudit(NamedTuple):
    """Each is the worst miss, as a share of the volumes at its site or area."""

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
    carries = np.zeros((len(system.link_site), len(system.below)))
    carries[links, sites] = 1.0
    flows: Array = operation.releases + operation.yields @ carries
    return flows


@kernel
def _bisect_continuity(storage: Array, gains: Array, loss: Array, exponent: Array) -> None:
    periods, sites = gains.shape
    for t in range(periods):
        for k in range(sites):
            start = storage[t, k]
            unevaporated = high = start + gains[t, k]
            low = high - loss[t, k] * max(0.5 * (start + high), 0.0) ** exponent[k]
            for _ in range(30 if low < high else 0):
                middle = 0.5 * (low + high)
                evaporated = loss[t, k] * max(0.5 * (start + middle), 0.0) ** exponent[k]
                if middle + evaporated > unevaporated:
                    high = middle
                else:
                    low = middle
            storage[t + 1, k] = 0.5 * (low + high)


BISECT_CONTINUITY = Entry(_bisect_continuity)


def simulate(system: System, first: Array, gains: Array) -> Array:
    """The storages, by bisection on (3.3): a method that shares nothing with the solvers."""
    storage = np.tile(first, (len(gains) + 1, 1))
    bisect = BISECT_CONTINUITY.for_work(2e-6 * gains.size + 3e-5 * np.count_nonzero(system.loss))
    bisect(storage, np.ascontiguousarray(gains), system.loss, system.exponent)
    return storage


def _worst(scale: Array, *misses: Array) -> float:
    """The last axis of each miss is that of the scale."""
    return float(np.max([(miss / scale).max(initial=0.0) for miss in misses])) + 0.0


def audit_design(
    problem: Siting, system: System, operation: Operation, tolerance: float, may_fall_short: bool
) -> DesignAudit:
    capacities, yields, releases, claimed = operation
    first = claimed[0] if problem.final_storage == CYCLIC else capacities
    storage = simulate(system, first, net_inflows(system, yields, releases))
    channel = channel_flows(system, operation)
    least, most = yield_limits(problem, system)
    smallest, largest = np.array([site.capacity_range for site in problem.sites]).T
    supplied = totals(yields, system.link_area, len(problem.areas))

    unit = max(capacities.max(), np.abs(system.inflow).max(), system.demand.max()) or 1.0
    passing = np.maximum(np.abs(system.inflow), np.abs(channel))
    # A capacity counts only as far as there is water to use it.
    used = np.maximum(passing.max(axis=0), np.minimum(capacities, passing.sum(axis=0)))
    of_site = (_MOST_OWN_SIZES * used).clip(_LEAST_SHARE * unit, unit)
    of_area = (_MOST_OWN_SIZES * system.demand.max(axis=0)).clip(_LEAST_SHARE * unit, unit)

    balance = _worst(of_site, np.abs(storage - claimed))  # (3.3)
    stored = _worst(
        of_site,
        storage - capacities,  # (3.6)
        system.dead_ratio * capacities - storage,  # (3.7)
        smallest - capacities,
        capacities - largest,
    )
    flow = max(
        _worst(of_site, system.min_flow - channel, channel - system.max_flow, -releases),  # (3.4)
        _worst(of_area, supplied - system.demand),  # (3.5a)
        _worst(of_area[system.link_area], least - yields, yields - most),  # (3.5b)
    )
    shortfall = _worst(of_area, system.demand - supplied)
    final = 0.0 if problem.final_storage == FREE else _worst(of_site, np.abs(storage[-1] - first))
    passed = all(residual <= tolerance for residual in (balance, stored, flow, final))
    passed = passed and (may_fall_short or shortfall <= tolerance)
    return DesignAudit(passed, tolerance, balance, stored, flow, shortfall, final)
