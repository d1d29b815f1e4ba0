"""A plain run of a reservoir that releases what is asked while it can. The audits rest on it.

It shares no code with the sequent trough, and finds each period's volume by bisection.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.programs.base.balance import WaterBalance
from legacy_port.programs.base.lake import (
    lake_with,
    shape_at,
    table_at,
    table_row,
    table_rows,
    turning_volume,
)

# A period fails if it misses more than this share of its demand.
_MISSED = 1e-6


class Behaviour(NamedTuple):
    """`volume` has one value more than the rest. `shortfall` counts a draw on dead storage too."""

    volume: Array
    spill: Array
    shortfall: Array


class Performance(NamedTuple):
    """After Hashimoto, Stedinger and Loucks (1982). `resilience` is the chance that a failing
    period ends its spell, and `vulnerability` the mean over spells of the worst share not
    supplied.
    """

    annual_reliability: float
    period_reliability: float
    volume_reliability: float
    resilience: float
    vulnerability: float


class Pool(NamedTuple):
    """A period's evaporation is ``loss[t] * shape_at(shape, volume)``, at its mean area.

    One that `spills_early` is for bounds: it may start a period at any lower volume.
    """

    loss: Array
    shape: Array
    dead: float
    full: float
    spills_early: bool = False


@kernel
def water_kept(pool: Pool, half: float, start: float) -> float:
    """What half of a period's evaporation leaves of the volume at its start.

    That is linear between a table's rows and convex for a power law, so over a range of volumes it
    is greatest at a row or at an end.
    """
    kept = start - half * shape_at(pool.shape, start)
    if pool.spills_early:
        kept = max(kept, pool.dead - half * shape_at(pool.shape, pool.dead))
        for row in range(table_rows(pool.shape)):
            lower = min(max(table_row(pool.shape, row)[0], pool.dead), start)
            kept = max(kept, lower - half * shape_at(pool.shape, lower))
    return kept


@kernel
def end_volume(pool: Pool, half: float, water: float) -> tuple[float, float]:
    """The greatest V from dead to full with ``V + half * area(V) <= water``, and the water that is
    lacking if there is none. The lake then ends where the least is lacking.
    """
    if half == 0.0:
        return min(max(water, pool.dead), pool.full), max(pool.dead - water, 0.0)
    rows = table_rows(pool.shape)
    low, high = pool.dead, pool.full
    least = low + half * shape_at(pool.shape, low)
    # Past the last turn that is low enough, the left side crosses the water only once.
    for row in range(max(rows, 1) if half < 0.0 else 0):
        turn = min(max(turning_volume(pool.shape, -half, row), pool.dead), pool.full)
        at_turn = turn + half * shape_at(pool.shape, turn)
        if at_turn <= max(water, least):
            low = turn
        least = min(least, at_turn)
    exponent = float(pool.shape[0])
    for _ in range(60):
        middle = 0.5 * (low + high)
        area = table_at(pool.shape, middle)[0] if rows else middle**exponent
        if middle + half * area < water:
            low = middle
        else:
            high = middle
    return low, max(least - water, 0.0)


def _run(pool: Pool, gain: Array, out: Behaviour) -> None:
    full_area = shape_at(pool.shape, pool.full)
    for t in range(len(gain)):
        half = 0.5 * pool.loss[t]
        water = water_kept(pool, half, out.volume[t]) + gain[t]
        out.spill[t] = max(water - pool.full - half * full_area, 0.0)
        out.volume[t + 1], out.shortfall[t] = end_volume(pool, half, water)


_RUN = Entry(_run)


def pool_of(loss: Array, shape: Array, dead: float, full: float) -> Pool:
    """A reservoir of no size has no lake."""
    return Pool(loss if full > 0 else np.zeros(len(loss)), shape, float(dead), float(full))


def operate(pool: Pool, gain: Array, start: float) -> Behaviour:
    """`gain` is the inflow less the demand and the environmental flow."""
    out = Behaviour(np.full(len(gain) + 1, float(start)), *np.zeros((2, len(gain))))
    _RUN.for_work(2e-5 * len(gain))(pool, gain, out)
    return out


class PeriodFlows(NamedTuple):
    """What really comes and goes in each period of a run."""

    inflow: Array
    supply: Array
    evaporation: Array
    environmental_flow: Array


def period_flows(
    pool: Pool, inflow: Array, asked: Array, environmental: Array, run: Behaviour
) -> PeriodFlows:
    """A shortfall comes off the supply first, and then off the environmental flow.

    Losses stop at the dead storage. So the rest comes off the evaporation, and then off a negative
    inflow.
    """
    area = lake_with(pool.shape).area(run.volume)
    evaporation = pool.loss * 0.5 * (area[:-1] + area[1:])
    beyond_supply = (run.shortfall - asked).clip(0)
    losses_not_met = (beyond_supply - environmental).clip(0)
    not_evaporated = np.minimum(losses_not_met, evaporation.clip(0))
    not_drained = np.minimum(losses_not_met - not_evaporated, (-inflow).clip(0))
    return PeriodFlows(
        inflow=inflow + not_drained,
        supply=(asked - run.shortfall).clip(0),
        evaporation=evaporation - not_evaporated,
        environmental_flow=(environmental - beyond_supply).clip(0),
    )


def water_balance(flows: PeriodFlows, run: Behaviour) -> WaterBalance:
    return WaterBalance(
        **{name: float(series.sum()) for name, series in flows._asdict().items()},
        spill=float(run.spill.sum()),
        storage_change=float(run.volume[-1] - run.volume[0]),
    )


def missed_shares(demand: Array, supplied: Array) -> Array:
    """The share of each period's demand that is not supplied, or 0 where that is only rounding."""
    missed = np.divide(demand - supplied, demand, out=np.zeros(len(demand)), where=demand > 0)
    return np.where(missed > _MISSED, missed.clip(0, 1), 0.0)


def performance(demand: Array, supplied: Array, year_bounds: Array) -> Performance:
    missed = missed_shares(demand, supplied)
    fails = missed > 0
    spells = [max(spell) for is_failing, spell in groupby(missed.tolist(), bool) if is_failing]
    return Performance(
        annual_reliability=float(1 - np.logical_or.reduceat(fails, year_bounds[:-1]).mean()),
        period_reliability=float(1 - fails.mean()),
        volume_reliability=float(1 - missed @ demand / (demand.sum() or 1.0)),
        resilience=float(len(spells) / fails.sum()) if spells else 1.0,
        vulnerability=float(np.mean(spells)) if spells else 0.0,
    )
