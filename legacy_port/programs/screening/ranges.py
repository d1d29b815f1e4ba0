"""The capacities among which the best design must lie."""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.costs import cost_curves, lakes_of
from legacy_port.programs.screening.simulation import HOURS_A_YEAR, System

# A capacity this many times all the water in the record counts as unlimited.
_VAST = 1e6
_HALVINGS = 60


class CapacityRanges(NamedTuple):
    """The capacities that are worth a look, in hm³, and whether the search heeds firm energy."""

    least: Array
    most: Array
    has_energy: bool


def net_inflow(s: System) -> Array:
    """Each site's own inflow, less its environmental flow, plus what reaches it of those above."""
    inflow: Array = s.inflow - s.environmental
    for k in np.flatnonzero(s.below >= 0):
        inflow[s.below[k]] += s.sites["spill_passed"][k] * s.environmental[k]
    return inflow


def is_exact(s: System) -> bool:
    """Whether a relaxed point is a design, if only its reservoirs refill and keep their shares."""
    passes_spills = (s.below >= 0) & (s.sites["spill_passed"] > 0)
    return not (s.half_loss.any() or s.firm_energy or passes_spills.any())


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


def most_active(s: System, capacity: Array) -> Array:
    """A reservoir must refill (8), so its active storage is at most all that can reach it.

    That includes the rain on a lake of this `capacity`.
    """
    water: Array = net_inflow(s).clip(0).sum(axis=1)
    for k, lake in enumerate(lakes_of(s)):
        if rain := -2 * s.half_loss[k].clip(max=0).sum():
            water[k] += rain * lake.area(capacity[k])
    for k in s.order:
        if s.below[k] >= 0:
            # Its release may include what it held at the start.
            water[s.below[k]] += (1 + s.sites["release_passed"][k]) * water[k]
    return water


def _affordable(s: System, cost: float, vast: float) -> Array:
    """A capacity at which each site alone makes a design dearer than `cost`, or else infinity."""
    least = least_capacities(s)
    curves = cost_curves(s)
    spare = (
        max(cost - sum(curve.at(size) for curve, size in zip(curves, least, strict=True)), 0.0)
        + 1e-9 * cost
    )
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

    Dead storage beyond the least is good only for its head, and for the rain on its lake. If
    nothing limits a head, firm energy is left out of the bound.
    """
    sites = s.sites
    least = least_capacities(s)
    vast = _VAST * most_active(s, least).sum()
    allowed = np.minimum(
        sites["max_capacity"], _quotient(sites["max_dead"], sites["min_dead_ratio"], inf)
    )
    allowed = np.minimum(allowed, _affordable(s, cost, vast))
    active = most_active(s, allowed)
    allowed = np.minimum(allowed, sites["max_dead"] + active)
    allowed = np.minimum(allowed, _quotient(active, 1 - sites["max_dead_ratio"], inf))
    generates = may_generate(s)
    has_energy = bool(s.firm_energy > 0 and (allowed[generates] <= vast).all())
    with_least_dead = np.maximum(
        sites["min_dead"] + active, _quotient(active, 1 - sites["min_dead_ratio"], 0.0)
    )
    # A table's area stops growing at its last row.
    widening = [lake.volumes[-1] if lake.volumes else inf for lake in lakes_of(s)]
    for_rain = np.where((s.half_loss < 0).any(axis=1), widening + active, 0.0)
    useful = np.minimum(allowed, np.max([with_least_dead, for_rain, least], axis=0))
    return CapacityRanges(least, np.where(generates & has_energy, allowed, useful), has_energy)
