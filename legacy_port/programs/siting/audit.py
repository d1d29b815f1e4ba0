"""The audit of a design, by simulation.

A miss is weighed against the largest capacity or flow, but against no more than a multiple of
its own site's or area's volumes, so that a huge one cannot hide a small one's.
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.programs.siting.problem import CYCLIC, FREE, Siting
from legacy_port.programs.siting.system import Operation, System, net_inflows, totals, yield_limits

_MOST_OWN_SIZES = 10.0
# A dry site has only the rounding of the rest, which is far below this share of them.
_LEAST_SHARE = 1e-7
_RESIDUALS = ("balance", "storage", "flow", "shortfall", "final storage")
_BALANCE, _STORAGE, _FLOW, SHORTFALL, _FINAL = _RESIDUALS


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


class Miss(NamedTuple):
    """By how much one limit is passed, indexed [period, place], or [place] if it has no period.

    `residual` is the field of the audit that counts it, and `scale` has a volume for each place.
    """

    residual: str
    words: str
    amounts: Array
    places: list[str]
    scale: Array


def _scales(system: System, capacities: Array, channel: Array) -> tuple[Array, Array]:
    """The volume that a miss is weighed against, at each site and at each area."""
    unit = max(capacities.max(), np.abs(system.inflow).max(), system.demand.max()) or 1.0
    passing = np.maximum(np.abs(system.inflow), np.abs(channel))
    # A capacity counts only as far as there is water to use it.
    used = np.maximum(passing.max(axis=0), np.minimum(capacities, passing.sum(axis=0)))
    of_site = (_MOST_OWN_SIZES * used).clip(_LEAST_SHARE * unit, unit)
    of_area = (_MOST_OWN_SIZES * system.demand.max(axis=0)).clip(_LEAST_SHARE * unit, unit)
    return of_site, of_area


def misses_of(problem: Siting, system: System, operation: Operation) -> list[Miss]:
    """Every limit of chapter 3, held against a simulation of the yields and releases."""
    capacities, yields, releases, claimed = operation
    first = claimed[0] if problem.final_storage == CYCLIC else capacities
    storage = simulate(system, first, net_inflows(system, yields, releases))
    channel = channel_flows(system, operation)
    least, most = yield_limits(problem, system)
    smallest, largest = np.array([site.capacity_range for site in problem.sites]).T
    supplied = totals(yields, system.link_area, len(problem.areas))
    dead = system.dead_ratio * capacities
    unreturned = np.abs(storage[-1] - first)
    if problem.final_storage == FREE:
        unreturned[:] = 0.0

    of_site, of_area = _scales(system, capacities, channel)
    sites = [site.name for site in problem.sites]
    areas = [area.name for area in problem.areas]
    links = [f"{sites[k - 1]} to {area.name}" for area in problem.areas for k in area.served_by]
    at_sites = sites, of_site
    at_areas = areas, of_area
    at_links = links, of_area[system.link_area]
    unbalanced = np.abs(storage - claimed)
    return [
        # (3.3)
        Miss(_BALANCE, "first storage is not the one stated", unbalanced[0], *at_sites),
        Miss(_BALANCE, "storage is not the one stated", unbalanced[1:], *at_sites),
        # (3.6), (3.7)
        Miss(_STORAGE, "first storage above the capacity", first - capacities, *at_sites),
        Miss(_STORAGE, "first storage below the dead storage", dead - first, *at_sites),
        Miss(_STORAGE, "storage above the capacity", storage[1:] - capacities, *at_sites),
        Miss(_STORAGE, "storage below empty or the dead storage", dead - storage[1:], *at_sites),
        Miss(_STORAGE, "capacity below the site's least", smallest - capacities, *at_sites),
        Miss(_STORAGE, "capacity above the site's most", capacities - largest, *at_sites),
        # (3.4)
        Miss(_FLOW, "flow below min_flow", system.min_flow - channel, *at_sites),
        Miss(_FLOW, "flow above max_flow", channel - system.max_flow, *at_sites),
        Miss(_FLOW, "release below zero", -releases, *at_sites),
        # (3.5)
        Miss(_FLOW, "supply above the demand", supplied - system.demand, *at_areas),
        Miss(_FLOW, "yield below min_yields", least - yields, *at_links),
        Miss(_FLOW, "yield above max_yields or the demand", yields - most, *at_links),
        Miss(SHORTFALL, "supply below the demand", system.demand - supplied, *at_areas),
        Miss(_FINAL, "last storage is not the first", unreturned, *at_sites),
    ]


def audit_of(misses: list[Miss], tolerance: float, may_fall_short: bool) -> DesignAudit:
    def worst(residual: str) -> float:
        shares = [(m.amounts / m.scale).max(initial=0.0) for m in misses if m.residual == residual]
        return float(np.max(shares)) + 0.0

    balance, stored, flow, shortfall, final = map(worst, _RESIDUALS)
    passed = all(residual <= tolerance for residual in (balance, stored, flow, final))
    passed = passed and (may_fall_short or shortfall <= tolerance)
    return DesignAudit(passed, tolerance, balance, stored, flow, shortfall, final)


def audit_design(
    problem: Siting, system: System, operation: Operation, tolerance: float, may_fall_short: bool
) -> DesignAudit:
    return audit_of(misses_of(problem, system, operation), tolerance, may_fall_short)
