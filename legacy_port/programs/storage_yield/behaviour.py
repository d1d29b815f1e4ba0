"""A plain run of a reservoir that releases what is asked while it can. The audits rest on it.

It shares no code with the sequent trough, and finds each period's volume by bisection.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.programs.base.balance import WaterBalance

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


@kernel
def end_volume(water: float, half: float, exponent: float, dead: float, full: float) -> float:
    """The V from `dead` to `full` at which ``V + half * V ** exponent`` comes nearest `water`."""
    if half == 0.0:
        return min(max(water, dead), full)
    low, high = dead, full
    for _ in range(60):
        middle = 0.5 * (low + high)
        if middle + half * middle**exponent < water:
            low = middle
        else:
            high = middle
    return low


def _run(
    gain: Array, loss: Array, exponent: float, dead: float, full: float, out: Behaviour
) -> None:
    for t in range(len(gain)):
        half = 0.5 * loss[t]
        water = out.volume[t] - half * out.volume[t] ** exponent + gain[t]
        out.spill[t] = max(water - full - half * full**exponent, 0.0)
        out.shortfall[t] = max(dead + half * dead**exponent - water, 0.0)
        out.volume[t + 1] = end_volume(water, half, exponent, dead, full)


_RUN = Entry(_run)


def operate(
    gain: Array, loss: Array, exponent: float, dead: float, full: float, start: float
) -> Behaviour:
    """`gain` is inflow less demand, and a period's evaporation is ``loss * volume ** exponent``."""
    out = Behaviour(np.full(len(gain) + 1, float(start)), *np.zeros((2, len(gain))))
    _RUN.for_work(2e-5 * len(gain))(gain, loss, exponent, float(dead), float(full), out)
    return out


def water_balance(
    inflow: Array, asked: Array, loss: Array, exponent: float, run: Behaviour
) -> WaterBalance:
    """Losses stop at the dead storage. So a shortfall beyond all that was asked comes off the
    evaporation, and then off a negative inflow.
    """
    area = run.volume**exponent
    evaporation = loss * 0.5 * (area[:-1] + area[1:])
    losses_not_met = (run.shortfall - asked).clip(0)
    not_evaporated = np.minimum(losses_not_met, evaporation.clip(0))
    not_drained = np.minimum(losses_not_met - not_evaporated, (-inflow).clip(0))
    return WaterBalance(
        inflow=float((inflow + not_drained).sum()),
        supply=float((asked - run.shortfall).clip(0).sum()),
        evaporation=float((evaporation - not_evaporated).sum()),
        environmental_flow=0.0,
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
