"""Reliability by periods or by volume, under the standard operating policy.

The reservoir releases what is asked while it can, and else all that it has. More storage or a lower
yield never leaves it emptier, so both measures are monotonic, and bisection finds either edge.
"""

from math import ceil, inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.arena import piece
from legacy_port.compiling.autodiff import constant, new_tape
from legacy_port.compiling.entries import Entry
from legacy_port.programs.base.lake import shape_at
from legacy_port.programs.storage_yield.bisection import Edge, edge
from legacy_port.programs.storage_yield.failures import ample_volume
from legacy_port.programs.storage_yield.lone import Lone
from legacy_port.programs.storage_yield.problem import BY_PERIODS
from legacy_port.programs.storage_yield.trough import SweptLake, cheapest_end, left_after

# Whole periods can make up just the share that may be missed. Rounding must not decide that.
_ROUNDING = 1e-14


def _sweep_policy(
    half_loss: Array,
    shape: Array,
    dead: float,
    full: float,
    volume: float,
    draws: Array,
    deficits: Array,
    memory: Array,
) -> float:
    """Return the last volume. A period's deficit is what it lacks to keep the dead storage."""
    tape = piece(memory, 0, 4)
    lake = SweptLake(constant(tape, dead), half_loss, shape, full)
    for t in range(len(draws)):
        if half_loss[t] == 0.0:
            deficits[t] = max(dead + draws[t] - volume, 0.0)
            volume = min(max(volume - draws[t], dead), full)
            continue
        lowest = cheapest_end(lake, t, lake.dead).value
        lost = half_loss[t] * (shape_at(shape, volume) + shape_at(shape, lowest))
        deficits[t] = max(lowest + draws[t] + lost - volume, 0.0)
        if deficits[t] > 0.0:
            volume = lowest
        else:
            before, draw = constant(tape, volume), constant(tape, draws[t])
            volume = max(left_after(lake, t, before, draw, constant(tape, full))[0].value, lowest)
    return volume


_SWEEP_POLICY = Entry(_sweep_policy, "the standard operating policy", compile_seconds=1)


def run_policy(
    r: Lone, asked: Array, full: float, start: float, periods: slice
) -> tuple[Array, float]:
    """The deficit in each of these periods, and the volume after them."""
    draws = asked[periods] - r.inflow[periods]
    found = np.zeros(len(draws))
    sweep = _SWEEP_POLICY.for_work(2e-5 * len(draws))
    lake = 0.5 * r.loss_at(full)[periods], r.shape, float(r.dead), float(full)
    return found, sweep(*lake, float(start), draws, found, new_tape(1))


def meets(r: Lone, annual: float, full: float, reliability: float, measure: str) -> bool:
    asked = annual * r.pattern
    missed = np.minimum(run_policy(r, asked, full, r.start(full), slice(None))[0], asked)
    if measure == BY_PERIODS:
        return bool(
            np.count_nonzero(missed <= _ROUNDING * asked) >= ceil(reliability * len(asked) - 1e-9)
        )
    return bool(missed.sum() <= (1 - reliability + _ROUNDING) * asked.sum())


def search_storage(r: Lone, annual: float, reliability: float, measure: str) -> Edge[bool]:
    """The least full volume. It is infinite if no volume is enough."""

    def works(full: float) -> bool | None:
        return meets(r, annual, full, reliability, measure) or None

    least = r.least_full
    if works(least):
        return Edge(least, True, True)
    ample = ample_volume(r, annual)
    # Rounding must not make the period of the greatest need fail.
    if r.first_storage is not None and not works(2 * ample):
        return Edge(inf, True, True)
    return edge(works, ample, True, least, ample)


def search_yield(r: Lone, full: float, reliability: float, measure: str) -> Edge[bool] | None:
    """The greatest yield, or None if there is no greatest."""

    def works(annual: float) -> bool | None:
        return meets(r, annual, full, reliability, measure) or None

    # With this yield no period that asks for anything is served, and too small a share of all is.
    water = r.most_water(full)
    least_share = r.pattern.min(where=r.pattern > 0, initial=1.0)
    beyond = 2 * water / min(least_share, max(reliability * r.pattern.sum(), 1e-12))
    return None if works(beyond or 1.0) else edge(works, 0.0, True, beyond, water)
