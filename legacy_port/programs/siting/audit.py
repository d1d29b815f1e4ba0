"""The audit of a design, by simulation.

A miss is weighed against the largest capacity or flow, but against no more than a multiple of
its own site's or area's volumes, so that a huge one cannot hide a small one's.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.programs.base.balance import WaterBalance, balance_residual
from legacy_port.programs.base.lake import lake_of, shape_at, shapes_of
from legacy_port.programs.siting.parts import Site
from legacy_port.programs.siting.problem import CYCLIC, FREE, Siting
from legacy_port.programs.siting.system import (
    Operation,
    System,
    mean_storages,
    net_inflows,
    return_flows,
    totals,
    yield_limits,
)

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
    water_balance_residual: float | None = None


def channel_flows(system: System, operation: Operation) -> Array:
    """The release below each site, with the yields that pass on their way downstream (3.4)."""
    links, sites = system.carried.T
    carries = np.zeros((len(system.link_site), len(system.below)))
    carries[links, sites] = 1.0
    flows: Array = operation.releases + operation.yields @ carries
    return flows


@kernel
def _bisect_continuity(
    storage: Array, gains: Array, loss: Array, shapes: Array, ceiling: Array
) -> None:
    periods, sites = gains.shape
    for k in range(sites):
        shape = shapes[k]
        for t in range(periods):
            start = storage[t, k]
            unevaporated = high = start + gains[t, k]
            low = high - loss[t, k] * shape_at(shape, 0.5 * (start + high))
            if low > high:
                # Rain enlarges the lake, which then catches more, so the bracket is widened.
                low, high = high, low
                for _ in range(60):
                    if high + loss[t, k] * shape_at(shape, 0.5 * (start + high)) >= unevaporated:
                        break
                    high += high - low
            for _ in range(30 if low < high else 0):
                middle = 0.5 * (low + high)
                evaporated = loss[t, k] * shape_at(shape, 0.5 * (start + middle))
                if middle + evaporated > unevaporated:
                    high = middle
                else:
                    low = middle
            storage[t + 1, k] = min(0.5 * (low + high), ceiling[k])


BISECT_CONTINUITY = Entry(_bisect_continuity)


def simulate(
    sites: Sequence[Site], loss: Array, first: Array, gains: Array, ceiling: float = inf
) -> Array:
    """The storages, by bisection on (3.3): a method that shares nothing with the solvers.

    What would rise above the `ceiling` spills.
    """
    storage = np.tile(first, (len(gains) + 1, 1))
    shapes = shapes_of([lake_of(site) for site in sites])
    bisect = BISECT_CONTINUITY.for_work(3e-6 * gains.size + 4e-5 * np.count_nonzero(loss))
    gains, loss = np.ascontiguousarray(gains), np.ascontiguousarray(loss)
    bisect(storage, gains, loss, shapes, np.full(len(sites), ceiling))
    return storage


def evaporated(sites: Sequence[Site], loss: Array, storage: Array) -> Array:
    """What each site loses in each period, net of rain, if it has these storages."""
    lakes = [lake_of(site)._replace(coefficient=1.0) for site in sites]
    areas = [lake.area(mean) for lake, mean in zip(lakes, mean_storages(storage).T, strict=True)]
    losses: Array = loss * np.column_stack(areas)
    return losses


def loss_where_built(system: System, capacities: Array) -> Array:
    """A site that is not built has no lake."""
    return np.where(capacities > 0, system.loss, 0.0)


def water_balances(problem: Siting, system: System, operation: Operation) -> list[WaterBalance]:
    """The terms of (3.3) over the record. A yield that only passes a site is in none of them."""
    capacities, yields, releases, storage = operation
    sites = len(capacities)
    required = np.minimum(releases, system.environmental_flow)
    terms = (
        system.inflow + return_flows(system, yields) + totals(releases, system.below, sites),
        totals(yields, system.link_site, sites),
        evaporated(problem.sites, loss_where_built(system, capacities), storage),
        required,
        releases - required,
        np.diff(storage, axis=0),
    )
    return [WaterBalance(*site) for site in np.sum(terms, axis=1).T.tolist()]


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
    gains = net_inflows(system, yields, releases)
    loss = loss_where_built(system, capacities)
    if not problem.has_policy:
        # In rain an empty lake may stay empty or start to fill, as (3.3) then has two roots. So the
        # rain falls on the stated lake, whose storage is then held against the simulated one.
        gains -= evaporated(problem.sites, loss.clip(max=0), claimed)
        loss = loss.clip(0)
    storage = simulate(problem.sites, loss, first, gains)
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
    withheld = system.environmental_flow - releases.clip(0)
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
        Miss(_FLOW, "release below environmental_flow", withheld, *at_sites),
        # (3.5)
        Miss(_FLOW, "supply above the demand", supplied - system.demand, *at_areas),
        Miss(_FLOW, "yield below min_yields", least - yields, *at_links),
        Miss(_FLOW, "yield above max_yields or the demand", yields - most, *at_links),
        Miss(SHORTFALL, "supply below the demand", system.demand - supplied, *at_areas),
        Miss(_FINAL, "last storage is not the first", unreturned, *at_sites),
    ]


def audit_of(
    misses: list[Miss], unaccounted: float, tolerance: float, may_fall_short: bool
) -> DesignAudit:
    def worst(residual: str) -> float:
        shares = [(m.amounts / m.scale).max(initial=0.0) for m in misses if m.residual == residual]
        return float(np.max(shares)) + 0.0

    balance, stored, flow, shortfall, final = map(worst, _RESIDUALS)
    passed = all(residual <= tolerance for residual in (balance, stored, flow, final, unaccounted))
    passed = passed and (may_fall_short or shortfall <= tolerance)
    audit = DesignAudit(passed, tolerance, balance, stored, flow, shortfall, final)
    return audit._replace(water_balance_residual=unaccounted)


def unaccounted_for(problem: Siting, system: System, operation: Operation) -> float:
    """The share by which the water balances fail to close."""
    return balance_residual(water_balances(problem, system, operation), operation.storage.max())


def audit_design(
    problem: Siting, system: System, operation: Operation, tolerance: float, may_fall_short: bool
) -> DesignAudit:
    misses = misses_of(problem, system, operation)
    return audit_of(misses, unaccounted_for(problem, system, operation), tolerance, may_fall_short)
