"""Checks an answer by running the reservoir forward, with none of the solvers' code.

An answer must keep its reliability, and a little less storage, or more yield, must not. By years,
that is tried for every choice of failure years, so it proves a bound.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.programs.base.lake import shape_at
from legacy_port.programs.storage_yield.behaviour import (
    Behaviour,
    PeriodFlows,
    Pool,
    end_volume,
    operate,
    period_flows,
    pool_of,
    water_kept,
)
from legacy_port.programs.storage_yield.bisection import edge
from legacy_port.programs.storage_yield.lone import Lone
from legacy_port.programs.storage_yield.problem import BY_PERIODS, BY_YEARS
from legacy_port.solvers.limits import Budget

TOLERANCE = 1e-7
# The shares by which an answer is bettered to see it fail. The second allows for a lake so small
# that the first is lost in rounding.
_MARGINS = (1e-7, 1e-3)
_ROUNDING = 1e-12
_WORK_AT_ONCE = 200_000
_PERIODS_AT_ONCE = 5000


class YieldAudit(NamedTuple):
    """`shortfall` is the worst in a forward run, relative to the volumes, beyond what the
    reliability allows. `is_tight` says that 0.1% less storage, or more yield, would fail.
    `balance_residual` is the share of the water that the run leaves unaccounted for.
    """

    passed: bool
    shortfall: float | None = None
    is_tight: bool | None = None
    balance_residual: float | None = None


class Target(NamedTuple):
    """By years, the reliability is also in the reservoir's count of failures."""

    reservoir: Lone
    reliability: float
    measure: str


def _pool(r: Lone, active: float) -> Pool:
    return pool_of(r.loss, r.shape, r.dead, r.dead + active)


def run(r: Lone, asked: Array, active: float, spills_early: bool = False) -> Behaviour:
    pool = _pool(r, active)._replace(spills_early=spills_early)
    return operate(pool, r.inflow - asked, r.start(pool.full))


def flows_in(r: Lone, asked: Array, active: float, behaviour: Behaviour) -> PeriodFlows:
    environmental = np.zeros(len(asked)) if r.environmental is None else r.environmental
    return period_flows(_pool(r, active), r.inflow + environmental, asked, environmental, behaviour)


def excess_shortfall(target: Target, asked: Array, active: float, behaviour: Behaviour) -> float:
    """What a run lacks beyond what its reliability allows, relative to the volumes."""
    scale = (target.reservoir.dead + active + asked.max()) or 1.0
    if target.measure == BY_YEARS:
        return float(behaviour.shortfall.max() / scale)
    missed = np.minimum(behaviour.shortfall, asked)
    if target.measure == BY_PERIODS:
        may_fail = int((1 - target.reliability) * len(asked) + 1e-9)
        return float(np.sort(missed)[: len(asked) - may_fail].max(initial=0) / scale)
    allowed = (1 - target.reliability) * asked.sum()
    return float(max(missed.sum() - allowed, 0) / max(scale, allowed))


@kernel
def _year_forward(pool: Pool, bounds: Array, year: int, gain: Array, volume: float) -> float:
    """The volume at a year's end, or minus infinity if the lake runs dry."""
    for t in range(bounds[year], bounds[year + 1]):
        if volume == -inf:
            break
        half = 0.5 * pool.loss[t]
        if half == 0.0:
            volume = min(volume + gain[t], pool.full) if volume + gain[t] >= pool.dead else -inf
        else:
            volume = _with_evaporation(pool, half, volume, gain[t])
    return volume


@kernel
def _with_evaporation(pool: Pool, half: float, start: float, gain: float) -> float:
    water = water_kept(pool, half, start) + gain
    # Substitution settles fast unless evaporation is severe, and bisection is then the fallback.
    if half > 0.0 and water >= pool.dead + half * shape_at(pool.shape, pool.dead):
        volume = min(water, pool.full)
        for _ in range(12):
            previous = volume
            volume = min(max(water - half * shape_at(pool.shape, volume), pool.dead), pool.full)
            if abs(volume - previous) <= 1e-14 * volume:
                return volume
    volume, lacking = end_volume(pool, half, water)
    return -inf if lacking > 0.0 else volume


def _sweep_fullest(
    pool: Pool, bounds: Array, good_gain: Array, failing_gain: Array, fullest: Array
) -> None:
    """``fullest[k]`` is the most that the lake can hold after at most k failure years."""
    for year in range(len(bounds) - 1):
        start = -inf
        after_good = -inf
        after_failing = -inf
        for spent in range(len(fullest)):
            by_failing = after_failing
            if fullest[spent] != start:
                start = fullest[spent]
                after_good = _year_forward(pool, bounds, year, good_gain, start)
                if spent + 1 < len(fullest):
                    after_failing = _year_forward(pool, bounds, year, failing_gain, start)
            fullest[spent] = max(after_good, by_failing)


_SWEEP_FULLEST = Entry(_sweep_fullest)


def _some_years_suffice(r: Lone, annual: float, active: float) -> bool:
    pool = _pool(r, active)._replace(spills_early=r.has_steep_evaporation)
    bounds = r.year_bounds
    good_gain = r.inflow - annual * r.pattern
    failing_gain = r.inflow - annual * r.failure_share * r.pattern
    fullest = np.full(r.failures + 1, r.start(pool.full))
    seconds = 2e-5 * len(r.inflow) * min(1 + 2 * r.failures, 8)
    at_once = max(_WORK_AT_ONCE // (r.per_year * len(fullest)), 1)
    for first in range(0, r.years, at_once):
        if first:
            Budget().check_time()
        sweep = _SWEEP_FULLEST.for_work(seconds)
        sweep(pool, bounds[first : first + at_once + 1], good_gain, failing_gain, fullest)
    return bool(fullest[-1] > -inf)


def suffices(target: Target, annual: float, active: float) -> bool:
    """Whether a storage and a yield keep the reliability, in any way that its measure allows.

    A lake that may spill early is never the worse for being fuller, even with a steep table. So if
    this is false, it is false for less storage too, and for more yield.
    """
    r = target.reservoir
    if target.measure == BY_YEARS:
        return _some_years_suffice(r, annual, active)
    Budget().check_time()
    asked = annual * r.pattern
    behaviour = run(r, asked, active, spills_early=r.has_steep_evaporation)
    return excess_shortfall(target, asked, active, behaviour) <= _ROUNDING


def _size(r: Lone, figure: float, active: float) -> float:
    """What a margin is a share of. A figure near 0 has no size of its own."""
    volumes = r.dead + active + float(np.abs(r.inflow).max())
    return max(figure, 1e-3 * volumes) or 1.0


def storage_bound(target: Target, annual: float, active: float) -> float | None:
    """A storage just below this one that is the least allowed or does not suffice, if there is one.

    With a steep table it may be well below.
    """
    r = target.reservoir
    if active > 0 and r.may_have_no_lake and suffices(target, annual, 0.0):
        return None
    floor = r.first_storage or 0.0
    for margin in _MARGINS:
        less = active - margin * _size(r, active, active)
        if less <= floor or not suffices(target, annual, less):
            return max(less, floor)
    if not r.has_steep_evaporation:
        return None
    least = edge(lambda size: suffices(target, annual, size) or None, less, True, floor, active)
    return storage_bound(target, annual, least.value) if least.is_final else floor


def yield_bound(target: Target, annual: float, active: float) -> float | None:
    """A yield just above this one that cannot be had, if there is one.

    With a steep table it may be well above.
    """
    r = target.reservoir
    for margin in _MARGINS:
        more = annual + margin * _size(r, annual, active)
        if not suffices(target, more, active):
            return more
    if not r.has_steep_evaporation:
        return None
    beyond = 2 * more
    while suffices(target, beyond, active):
        if (beyond := 2 * beyond) > 1e100:
            return None
    most = edge(lambda wanted: suffices(target, wanted, active) or None, more, True, beyond, more)
    return yield_bound(target, most.value, active) if most.is_final else beyond


def is_tight(r: Lone, figure: float, active: float, bound: float) -> bool:
    return abs(figure - bound) <= 1.001 * _MARGINS[-1] * _size(r, figure, active)


def is_infeasible(target: Target, annual: float, active: float | None) -> bool:
    """If the storage is sought, it is enough to try no dam, and one that can never spill."""
    r = target.reservoir
    if active is not None:
        return not suffices(target, annual, active)
    if r.may_have_no_lake and suffices(target, annual, 0.0):
        return False
    active = (r.first_storage or 0.0) + float(np.abs(r.inflow).sum()) or 1.0
    while run(r, 0 * r.pattern, active, r.has_steep_evaporation).spill.any():
        active *= 2
    return not suffices(target, annual, active)


def refills(r: Lone, asked: Array, active: float, emptied_at: int) -> bool:
    """Whether the lake fills from empty, once round the record."""
    gain, loss = np.roll(r.inflow - asked, -emptied_at), np.roll(r.loss, -emptied_at)
    full = r.dead + active
    volume = r.dead
    # Most lakes fill within a few years, so a long record is run a piece at a time.
    for first in range(0, len(gain), _PERIODS_AT_ONCE):
        part = slice(first, first + _PERIODS_AT_ONCE)
        volumes = operate(pool_of(loss[part], r.shape, r.dead, full), gain[part], volume).volume
        if volumes.max() >= full * (1 - TOLERANCE):
            return True
        volume = volumes[-1]
    return False
