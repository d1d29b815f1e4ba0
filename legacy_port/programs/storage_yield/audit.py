"""Checks an answer by running the reservoir forward, with none of the solvers' code.

An answer must keep its reliability, and a little less storage, or more yield, must not. By years,
that is tried for every choice of failure years, so it proves a bound.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.programs.storage_yield.behaviour import Behaviour, end_volume, operate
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


class _AuditedLake(NamedTuple):
    loss: Array
    exponent: float
    dead: float
    full: float
    bounds: Array


def run(r: Lone, asked: Array, active: float) -> Behaviour:
    return operate(r.inflow - asked, r.loss, r.exponent, r.dead, r.dead + active, r.dead + active)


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
def _year_forward(pool: _AuditedLake, year: int, gain: Array, volume: float) -> float:
    """The volume at a year's end, or minus infinity if the lake runs dry."""
    for t in range(pool.bounds[year], pool.bounds[year + 1]):
        if volume == -inf:
            break
        half = 0.5 * pool.loss[t]
        if half == 0.0:
            volume = min(volume + gain[t], pool.full) if volume + gain[t] >= pool.dead else -inf
        else:
            volume = _with_evaporation(pool, half, volume, gain[t])
    return volume


@kernel
def _with_evaporation(pool: _AuditedLake, half: float, start: float, gain: float) -> float:
    water: float = start - half * start**pool.exponent + gain
    if water < pool.dead + half * pool.dead**pool.exponent:
        return -inf
    # Substitution settles fast unless evaporation is severe, and bisection is then the fallback.
    volume: float = min(water, pool.full)
    for _ in range(12):
        previous = volume
        volume = min(max(water - half * volume**pool.exponent, pool.dead), pool.full)
        if abs(volume - previous) <= 1e-14 * volume:
            return volume
    return end_volume(water, half, pool.exponent, pool.dead, pool.full)


def _sweep_fullest(
    pool: _AuditedLake, first: int, end: int, good_gain: Array, failing_gain: Array, fullest: Array
) -> None:
    """``fullest[k]`` is the most that the lake can hold after at most k failure years."""
    for year in range(first, end):
        start = -inf
        after_good = -inf
        after_failing = -inf
        for spent in range(len(fullest)):
            by_failing = after_failing
            if fullest[spent] != start:
                start = fullest[spent]
                after_good = _year_forward(pool, year, good_gain, start)
                if spent + 1 < len(fullest):
                    after_failing = _year_forward(pool, year, failing_gain, start)
            fullest[spent] = max(after_good, by_failing)


_SWEEP_FULLEST = Entry(_sweep_fullest)


def _some_years_suffice(r: Lone, annual: float, active: float) -> bool:
    pool = _AuditedLake(
        r.loss, float(r.exponent), float(r.dead), float(r.dead + active), r.year_bounds
    )
    good_gain = r.inflow - annual * r.pattern
    failing_gain = r.inflow - annual * r.failure_share * r.pattern
    fullest = np.full(r.failures + 1, pool.full)
    sweep = _SWEEP_FULLEST.for_work(2e-5 * len(r.inflow) * min(1 + 2 * r.failures, 8))
    at_once = max(_WORK_AT_ONCE // (r.per_year * len(fullest)), 1)
    for first in range(0, r.years, at_once):
        if first:
            Budget().check_time()
        sweep(pool, first, min(first + at_once, r.years), good_gain, failing_gain, fullest)
    return bool(fullest[-1] > -inf)


def suffices(target: Target, annual: float, active: float) -> bool:
    """Whether a storage and a yield keep the reliability, in any way that its measure allows."""
    r = target.reservoir
    if target.measure == BY_YEARS:
        return _some_years_suffice(r, annual, active)
    Budget().check_time()
    asked = annual * r.pattern
    return excess_shortfall(target, asked, active, run(r, asked, active)) <= _ROUNDING


def _size(r: Lone, figure: float, active: float) -> float:
    """What a margin is a share of. A figure near 0 has no size of its own."""
    volumes = r.dead + active + float(np.abs(r.inflow).max())
    return max(figure, 1e-3 * volumes) or 1.0


def storage_bound(target: Target, annual: float, active: float) -> float | None:
    """A storage just below this one that is 0 or does not suffice, if there is one."""
    for margin in _MARGINS:
        less = active - margin * _size(target.reservoir, active, active)
        if less <= 0 or not suffices(target, annual, less):
            return max(less, 0.0)
    return None


def yield_bound(target: Target, annual: float, active: float) -> float | None:
    """A yield just above this one that cannot be had, if there is one."""
    trials = (annual + margin * _size(target.reservoir, annual, active) for margin in _MARGINS)
    return next((more for more in trials if not suffices(target, more, active)), None)


def refills(r: Lone, asked: Array, active: float, emptied_at: int) -> bool:
    """Whether the lake fills from empty, once round the record."""
    gain, loss = np.roll(r.inflow - asked, -emptied_at), np.roll(r.loss, -emptied_at)
    full = r.dead + active
    volume = r.dead
    # Most lakes fill within a few years, so a long record is run a piece at a time.
    for first in range(0, len(gain), _PERIODS_AT_ONCE):
        part = slice(first, first + _PERIODS_AT_ONCE)
        volumes = operate(gain[part], loss[part], r.exponent, r.dead, full, volume).volume
        if volumes.max() >= full * (1 - TOLERANCE):
            return True
        volume = volumes[-1]
    return False
