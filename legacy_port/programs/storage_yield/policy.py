"""Reliability by periods or by volume, under the standard operating policy.

The reservoir releases what is asked while it can, and else all that it has. More storage or a lower
yield never leaves it emptier, so both measures are monotonic, and bisection finds either edge.
"""

from math import ceil

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.arena import piece
from legacy_port.compiling.autodiff import constant, new_tape
from legacy_port.compiling.entries import Entry
from legacy_port.programs.storage_yield.bisection import Edge, edge
from legacy_port.programs.storage_yield.failures import needs_for
from legacy_port.programs.storage_yield.lone import Lone
from legacy_port.programs.storage_yield.problem import BY_PERIODS
from legacy_port.programs.storage_yield.trough import SweptLake, left_after

# Whole periods can make up just the share that may be missed. Rounding must not decide that.
_ROUNDING = 1e-14


def _sweep_policy(
    half_loss: Array,
    exponent: float,
    dead: float,
    full: float,
    draws: Array,
    deficits: Array,
    memory: Array,
) -> None:
    """From full. A period's deficit is what it lacks to end at the dead storage."""
    tape = piece(memory, 0, 4)
    lake = SweptLake(constant(tape, dead), half_loss, exponent)
    dead_area = dead**exponent
    volume = full
    for t in range(len(draws)):
        if half_loss[t] == 0.0:
            deficits[t] = max(dead + draws[t] - volume, 0.0)
            volume = min(max(volume - draws[t], dead), full)
            continue
        lost = half_loss[t] * (volume**exponent + dead_area)
        deficits[t] = max(dead + draws[t] + lost - volume, 0.0)
        if deficits[t] > 0.0:
            volume = dead
        else:
            before, draw = constant(tape, volume), constant(tape, draws[t])
            volume = max(left_after(lake, t, before, draw, constant(tape, full))[0].value, dead)


_SWEEP_POLICY = Entry(_sweep_policy, "the standard operating policy", compile_seconds=1)


def deficits(r: Lone, annual: float, full: float) -> Array:
    found = np.zeros(len(r.inflow))
    draws = annual * r.pattern - r.inflow
    sweep = _SWEEP_POLICY.for_work(2e-5 * len(draws))
    sweep(0.5 * r.loss, float(r.exponent), float(r.dead), float(full), draws, found, new_tape(1))
    return found


def meets(r: Lone, annual: float, full: float, reliability: float, measure: str) -> bool:
    asked = annual * r.pattern
    missed = np.minimum(deficits(r, annual, full), asked)
    if measure == BY_PERIODS:
        return bool(
            np.count_nonzero(missed <= _ROUNDING * asked) >= ceil(reliability * len(asked) - 1e-9)
        )
    return bool(missed.sum() <= (1 - reliability + _ROUNDING) * asked.sum())


def search_storage(r: Lone, annual: float, reliability: float, measure: str) -> Edge[bool]:
    """The least full volume."""

    def works(full: float) -> bool | None:
        return meets(r, annual, full, reliability, measure) or None

    if works(r.dead):
        return Edge(r.dead, True, True)
    never_fails = float(needs_for(r, annual * r.pattern)[0].max())
    return edge(works, never_fails, True, r.dead, never_fails)


def search_yield(r: Lone, full: float, reliability: float, measure: str) -> Edge[bool] | None:
    """The greatest yield, or None if there is no greatest."""

    def works(annual: float) -> bool | None:
        return meets(r, annual, full, reliability, measure) or None

    # With this yield no period that asks for anything is served, and too small a share of all is.
    water = full + r.inflow.clip(0).sum()
    least_share = r.pattern.min(where=r.pattern > 0, initial=1.0)
    beyond = 2 * water / min(least_share, max(reliability * r.pattern.sum(), 1e-12))
    return None if works(beyond or 1.0) else edge(works, 0.0, True, beyond, water)
