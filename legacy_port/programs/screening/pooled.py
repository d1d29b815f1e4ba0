"""A bound from one imagined reservoir that has the inflow and the storage of several sites.

It can do all that they can, and its best failure years are found exactly by a backward sweep.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.lake import Lake
from legacy_port.programs.screening.costs import area_lines, lakes_of
from legacy_port.programs.screening.intervals import HIGH, Targets
from legacy_port.programs.screening.ranges import net_inflow
from legacy_port.programs.screening.simulation import System
from legacy_port.programs.storage_yield.failures import Lone, search_storage
from legacy_port.solvers.concave.effort import DEFAULT_EFFORT, Effort

# The sweep's bisection ends well within this share of the least storage.
_EASING = 1e-9
# A lake that loses more than this share of its volume in a period is taken to lose this.
_MOST_LOSS = 0.5
_FOR_A_PERIOD_AND_FAILURE = 5e-6


class PooledStorage(NamedTuple):
    """The active storages of the `members` add up to `storage` hm³ at least."""

    members: Array
    storage: float
    fails: Array


def _with_upstream(s: System, sites: Array) -> Array:
    members = np.isin(np.arange(len(s.below)), sites)
    for k in s.order[::-1]:
        members[k] |= s.below[k] >= 0 and members[s.below[k]]
    return members


def _least_evaporation(s: System, capacity: Array) -> tuple[Array, Array]:
    """By site and period, a lake loses at least the first plus the second times its active volume.

    Rain counts over the greatest area that the lake can have.
    """
    when_empty, of_volume = np.zeros((2, *s.inflow.shape))
    for k, lake in enumerate(lakes_of(s)):
        dead, depth = s.sites["min_dead"][k], 2 * s.half_loss[k]
        most = capacity[HIGH, k]
        slope, under, _ = area_lines(lake, np.array([[dead], [most]]), capacity[:, k])
        when_empty[k] = depth * np.where(depth > 0, under + slope * dead, lake.area(most, most))
        of_volume[k] = depth.clip(0) * slope
    return when_empty, of_volume


def pool_for(
    s: System, targets: Targets, target: int, capacity: Array, effort: Effort
) -> PooledStorage:
    """For the sites that serve a target, and all those above them. `capacity` is an interval."""
    links = targets.links[target]
    members = _with_upstream(s, s.link_site[links])
    per_year = s.fractions.shape[1]
    years = s.inflow.shape[1] // per_year
    is_reused = members & (s.below >= 0) & members[s.below]
    consumed = 1 - s.sites["release_passed"][is_reused].max(initial=0.0)
    pattern = np.tile(consumed * s.fractions[s.link_area[links]].min(axis=0), years)
    when_empty, of_volume = _least_evaporation(s, capacity)
    inflow = (net_inflow(s) - when_empty)[members].sum(axis=0)
    loss = of_volume[members].min(axis=0).clip(max=_MOST_LOSS)
    linear = Lake(1.0, 1.0).shape
    lone = Lone(inflow, pattern, loss, linear, 0.0, per_year, targets.failures, s.failure_share)
    work = _FOR_A_PERIOD_AND_FAILURE * len(inflow) * (1 + targets.failures)
    seconds_left = effort.budget.seconds_left
    if work > min(DEFAULT_EFFORT - effort.spent, inf if seconds_left is None else seconds_left) / 2:
        return PooledStorage(members, 0.0, np.zeros(years, bool))
    effort.spent += work
    least = search_storage(lone, float(targets.volumes[target]))
    is_known = least.is_final and np.isfinite(least.value)
    return PooledStorage(members, (1 - _EASING) * least.value if is_known else 0.0, least.witness)
