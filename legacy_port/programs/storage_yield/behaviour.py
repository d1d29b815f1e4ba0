"""A plain run of a reservoir that releases what is asked while it can. The audits rest on it.

It shares no code with the sequent trough, and finds each period's volume by bisection.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import Entry


class Behaviour(NamedTuple):
    """`volume` has one more value than the rest. `shortfall` counts a draw below dead storage
    too.
    """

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


def _run(
    gain: Array, loss: Array, exponent: float, dead: float, full: float, out: Behaviour
) -> None:
    for t in range(len(gain)):
        half, low, high = 0.5 * loss[t], dead, full
        water = out.volume[t] - half * out.volume[t] ** exponent + gain[t]
        out.spill[t] = max(water - full - half * full**exponent, 0.0)
        out.shortfall[t] = max(dead + half * dead**exponent - water, 0.0)
        for _ in range(60 if half > 0.0 else 0):
            middle = 0.5 * (low + high)
            low, high = (
                (middle, high) if middle + half * middle**exponent < water else (low, middle)
            )
        out.volume[t + 1] = low if half > 0.0 else min(max(water, dead), full)


_RUN = Entry(_run)


def operate(
    gain: Array, loss: Array, exponent: float, dead: float, full: float, start: float
) -> Behaviour:
    """`gain` is inflow less demand, and a period's evaporation is ``loss * volume ** exponent``."""
    out = Behaviour(np.full(len(gain) + 1, float(start)), *np.zeros((2, len(gain))))
    _RUN.for_work(2e-5 * len(gain))(gain, loss, exponent, float(dead), float(full), out)
    return out


def performance(demand: Array, supplied: Array, periods_per_year: int) -> Performance:
    missed = np.divide(demand - supplied, demand, out=np.zeros(len(demand)), where=demand > 0).clip(
        0, 1
    )
    fails = missed > 1e-6
    spells = [
        max(spell)
        for is_failing, spell in groupby(missed.tolist(), lambda share: share > 1e-6)
        if is_failing
    ]
    years = np.logical_or.reduceat(fails, np.arange(0, len(fails), periods_per_year))
    return Performance(
        float(1 - years.mean()),
        float(1 - fails.mean()),
        float(1 - missed @ demand / (demand.sum() or 1.0)),
        float(len(spells) / fails.sum()) if spells else 1.0,
        float(np.mean(spells)) if spells else 0.0,
    )
