"""The sequent trough algorithm with evaporation. The manual derives it.

Volumes include dead storage. A period loses its depth times the mean of its first and last areas:

    V' + depth / 2 * area(V') = V - depth / 2 * area(V) + inflow - release
"""

from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.autodiff import SMALLEST_BASE, constant, get, larger, power, put, smaller
from legacy_port.compiling.entries import kernel
from legacy_port.compiling.tape import Number


class SweptLake(NamedTuple):
    """At a volume V, half of a period's evaporation is ``half_loss[t] * V ** exponent``."""

    dead: Number
    half_loss: Array
    exponent: float


@kernel
def _volume_where(total: Number, weight: float, exponent: float, guess: float) -> Number:
    """Solve ``V + weight * V ** exponent = total`` by Newton's method; with no root, return 0.

    The last step is taken on Numbers, and that alone gives the root's exact derivative.
    """
    if weight == 0.0:
        return total
    if weight > 0.0 and total.value <= weight * SMALLEST_BASE**exponent:
        return smaller(total, constant(total.tape, 0.0))
    volume = guess
    slope = 1.0
    miss = 0.0
    for _ in range(100):
        loss = weight * volume**exponent
        slope = 1.0 + exponent * loss / volume
        miss = volume + loss - total.value
        if weight < 0.0 and (slope <= 0.0 or miss >= slope * volume):
            return constant(total.tape, 0.0)
        if abs(miss) <= 1e-9 * slope * volume:
            break
        volume = max(volume - miss / slope, 0.01 * volume)
    return (total - (total.value + miss)) / slope + volume


@kernel
def needed_before(lake: SweptLake, t: int, after: Number, net_draw: Number) -> Number:
    """The least volume at the start of a period that leaves `after` at its end."""
    weight = lake.half_loss[t]
    total = after + weight * power(after, lake.exponent) + net_draw
    # From above, Newton's method finds the largest root: every fuller lake is then safe too.
    above = max(total.value, lake.dead.value, SMALLEST_BASE)
    while above - weight * above**lake.exponent < max(total.value, 0.0):
        above *= 1.25
    return larger(lake.dead, _volume_where(total, -weight, lake.exponent, above))


@kernel
def left_after(
    lake: SweptLake, t: int, before: Number, net_draw: Number, full: Number
) -> tuple[Number, Number]:
    """The volume at the end of a period, and the spill."""
    weight = lake.half_loss[t]
    total = before - weight * power(before, lake.exponent) - net_draw
    if total.value > full.value:
        spill = total - full - weight * power(full, lake.exponent)
        if spill.value > 0.0:
            return full, spill
    return _volume_where(total, weight, lake.exponent, total.value), constant(full.tape, 0.0)


@kernel
def sweep_back(lake: SweptLake, net_draw: Array, needed: Array) -> tuple[int, int]:
    """Fill in the volume needed at the start of each period. Return the critical period's first
    period, where the need is greatest, and the one after its last, where it is next nil.
    """
    periods = len(net_draw)
    need = lake.dead
    put(needed, periods, need)
    greatest = -inf
    first, end = 0, 0
    last_empty = periods
    for t in range(periods - 1, -1, -1):
        need = needed_before(lake, t, need, get(need.tape, net_draw, t))
        put(needed, t, need)
        if need.value <= lake.dead.value:
            last_empty = t
        if need.value >= greatest:
            greatest = need.value
            first, end = t, last_empty
    return first, end


@kernel
def sweep_forward(
    lake: SweptLake, full: Number, net_draw: Array, volumes: Array, spills: Array
) -> None:
    """Run the reservoir from full."""
    volume = full
    put(volumes, 0, volume)
    for t in range(len(net_draw)):
        volume, spill = left_after(lake, t, volume, get(full.tape, net_draw, t), full)
        put(volumes, t + 1, volume)
        put(spills, t, spill)


@kernel
def refill_margin(lake: SweptLake, full: Number, net_draw: Array, emptied_at: int) -> Number:
    """From empty, once round the record (8): minus the least gap to full, or else a spill.

    The search ends at a spill so large that the constraint is far from binding.
    """
    volume = lake.dead
    margin = lake.dead - full
    for step in range(len(net_draw)):
        t = (emptied_at + step) % len(net_draw)
        volume, spill = left_after(lake, t, volume, get(full.tape, net_draw, t), full)
        margin = larger(margin, volume - full + spill)
        if margin.value > 0.1 * full.value:
            break
    return margin
