"""A bound from one imagined reservoir that has the inflow and the storage of several sites.

It can do all that they can, and its best failure years are found exactly by a backward sweep.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.lake import Lake
from legacy_port.programs.screening.relaxation import Relaxation
from legacy_port.programs.screening.simulation import System
from legacy_port.programs.storage_yield.failures import Lone, search_storage
from legacy_port.solvers.concave.effort import Effort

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


def pool_for(
    s: System, model: Relaxation, target: int, ceiling: Array, effort: Effort
) -> PooledStorage:
    """For one of the model's targets: the sites that serve it, and all those above them."""
    links = model.counted[target]
    members = _with_upstream(s, s.link_site[links])
    per_year = s.fractions.shape[1]
    years = s.inflow.shape[1] // per_year
    is_reused = members & (s.below >= 0) & members[s.below]
    consumed = 1 - s.sites["release_passed"][is_reused].max(initial=0.0)
    pattern = np.tile(consumed * s.fractions[s.link_area[links]].min(axis=0), years)
    intercept, slope = model.area_chords(ceiling)
    least_area = intercept + slope * s.sites["min_dead"]
    inflow = (s.inflow - 2 * s.half_loss * least_area[:, None])[members].sum(axis=0)
    loss = (2 * s.half_loss * slope[:, None])[members].min(axis=0).clip(max=_MOST_LOSS)
    lone = Lone(
        inflow, pattern, loss, Lake(1.0, 1.0).shape, 0.0, per_year, model.failures, s.failure_share
    )
    work = _FOR_A_PERIOD_AND_FAILURE * len(inflow) * (1 + model.failures)
    seconds_left = effort.budget.seconds_left
    if work > min(effort.limit - effort.spent, inf if seconds_left is None else seconds_left) / 2:
        return PooledStorage(members, 0.0, np.zeros(years, bool))
    effort.spent += work
    least = search_storage(lone, float(model.targets[target]))
    is_known = least.is_final and np.isfinite(least.value)
    return PooledStorage(members, (1 - _EASING) * least.value if is_known else 0.0, least.witness)
