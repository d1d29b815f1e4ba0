"""Each site's cost as a curve, and the capacities among which the best design must lie."""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.simulation import HOURS_A_YEAR, System
from legacy_port.solvers.concave.curves import Powers

# A capacity this many times all the water in the record counts as unlimited.
_VAST = 1e6
_HALVINGS = 60


class CapacityRanges(NamedTuple):
    """The capacities that are worth a look, in hm³, and whether the search heeds firm energy.

    A search that `is_cyclic` has each reservoir end the record as full as it began. That ensures
    refilling (8) but asks more, so it gives designs and no bound.
    """

    least: Array
    most: Array
    has_energy: bool
    is_cyclic: bool = False


def cost_curve(site: Array, unit: float = 1.0) -> Powers:
    """Of storage and land (6), for a capacity that is counted in this unit."""
    flooded = site["land_cost"] * site["area_coefficient"] ** site["land_exponent"]
    terms = (
        (site["cost"], site["cost_exponent"]),
        (flooded, site["area_exponent"] * site["land_exponent"]),
    )
    return Powers(*((float(c * unit**p), float(p)) for c, p in terms))


def may_generate(s: System) -> Array:
    """False where there is no head, or no generator could earn more than it costs."""
    sites = s.sites
    has_head = (sites["level_coefficient"] > 0) | (sites["tailwater"] < 0)
    least_cost = np.where(sites["generator_exponent"] == 1, sites["generator_cost"], 0.0)
    may_pay: Array = sites["price_per_mwh"] * HOURS_A_YEAR > least_cost
    return may_pay & has_head


def least_dead(s: System, capacity: Array) -> Array:
    dead: Array = np.maximum(s.sites["min_dead"], s.sites["min_dead_ratio"] * capacity)
    return dead


def _quotient(top: Array, bottom: Array, otherwise: float) -> Array:
    quotient: Array = np.divide(top, bottom, out=np.full(len(top), otherwise), where=bottom > 0)
    return quotient


def least_capacities(s: System) -> Array:
    """(7), and what the least dead storage asks through (9)."""
    for_dead = _quotient(s.sites["min_dead"], s.sites["max_dead_ratio"], 0.0)
    least: Array = np.maximum(s.sites["min_capacity"], for_dead)
    return least


def most_active(s: System) -> Array:
    """A reservoir must refill (8), so its active storage is at most all that can reach it."""
    water: Array = s.inflow.clip(0).sum(axis=1)
    for k in s.order:
        if s.below[k] >= 0:
            # Its release may include what it held at the start.
            water[s.below[k]] += (1 + s.sites["release_passed"][k]) * water[k]
    return water


def _affordable(s: System, cost: float, vast: float) -> Array:
    """A capacity at which each site alone makes a design dearer than `cost`, or else infinity."""
    least = least_capacities(s)
    curves = [cost_curve(site) for site in s.sites]
    spare = max(cost - sum(map(Powers.at, curves, least)), 0.0) + 1e-9 * cost
    sizes = np.full(len(least), inf)
    for k, curve in enumerate(curves):
        most = curve.at(least[k]) + spare
        low, high = least[k], least[k] + vast
        if curve.at(high) <= most:
            continue
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if curve.at(middle) <= most else (low, middle)
        sizes[k] = high
    return sizes


def ranges_of(s: System, cost: float) -> CapacityRanges:
    """`cost` is that of a design that works, or else infinite.

    Dead storage beyond the least is good only for its head. If nothing limits a head, firm energy
    is left out of the bound.
    """
    sites = s.sites
    least = least_capacities(s)
    active = most_active(s)
    vast = _VAST * active.sum()
    allowed = np.minimum(
        sites["max_capacity"], _quotient(sites["max_dead"], sites["min_dead_ratio"], inf)
    )
    allowed = np.minimum(allowed, sites["max_dead"] + active)
    allowed = np.minimum(allowed, _quotient(active, 1 - sites["max_dead_ratio"], inf))
    allowed = np.minimum(allowed, _affordable(s, cost, vast))
    generates = may_generate(s)
    has_energy = bool(s.firm_energy > 0 and (allowed[generates] <= vast).all())
    with_least_dead = np.maximum(
        sites["min_dead"] + active, _quotient(active, 1 - sites["min_dead_ratio"], 0.0)
    )
    useful = np.minimum(allowed, np.maximum(with_least_dead, least))
    return CapacityRanges(least, np.where(generates & has_energy, allowed, useful), has_energy)
