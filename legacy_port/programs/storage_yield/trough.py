"""The sequent trough algorithm with evaporation. See Sinha, Rao and Lall (1999).

Volumes include dead storage. A period loses its depth times the mean of its first and last areas:

    V' + depth / 2 * area(V') = V - depth / 2 * area(V) + inflow - release

The *need* is the least volume at the start of a period that gets through the rest of the record.

1. Backward. After the last period the need is the dead storage. With V' as the next need, the
   balance gives V, which is this period's need unless the dead storage is more.
2. Capacity. A lake that starts a period fuller also ends it fuller, unless its table is very steep.
   So any volume of at least the need is enough, and the capacity is the greatest need.
3. Forward. From full, the balance gives each V', and what exceeds the capacity spills.
4. Refill (8). From empty at the end of the critical period, the lake is run once round the record.

The sequent peak goes forward, and cannot know the areas until it knows the capacity, so it must be
repeated. Going backward, each volume of the critical period is known when it is reached. The
paper's K is the need, its SP the spill, and its m1 and m2 the ends of the critical period.

Where the area grows fast enough, the left side falls with V' under rain, and the right side falls
with V under evaporation. The balance may then have several roots, and the largest is always taken.
"""

from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.autodiff import SMALLEST_BASE, constant, get, larger, power, put, smaller
from legacy_port.compiling.entries import kernel
from legacy_port.compiling.tape import Number, record
from legacy_port.programs.base.lake import table_at, table_row, table_rows, turning_volume


class SweptLake(NamedTuple):
    """At a volume V, half of a period's evaporation is ``half_loss[t] * area(lake, V)``.

    `top` is the full volume, if the backward sweep may count on it, and otherwise 0.
    """

    dead: Number
    half_loss: Array
    shape: Array
    top: float


@kernel
def area(shape: Array, volume: Number) -> Number:
    """`shape_at`, with its derivative."""
    if table_rows(shape) == 0:
        return power(volume, float(shape[0]))
    value, slope = table_at(shape, volume.value)
    return record(value, volume, slope, volume, 0.0)


@kernel
def _volume_in_table(total: Number, weight: float, shape: Array, top: float) -> Number:
    """The largest V below `top` with ``V + weight * area(V) = total``.

    Between two rows that is linear. So the root lies just above the last row that is low enough.
    """
    for row in range(table_rows(shape) - 1, -1, -1):
        volume, surface = table_row(shape, row)
        water = volume + weight * surface
        if volume <= top and water <= total.value:
            rate = 1.0 + weight * table_at(shape, volume)[1]
            return (total - water) / rate + volume if rate > 0.0 else constant(total.tape, top)
    return total - weight * table_row(shape, 0)[1]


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
def cheapest_end(lake: SweptLake, t: int, least: Number) -> Number:
    """The volume from `least` to the top that it takes the least water to end a period at.

    That is `least`, unless a fuller lake catches more rain than it takes to fill it.
    """
    weight = lake.half_loss[t]
    best = least
    if weight < 0.0 and lake.top > least.value:
        for row in range(max(table_rows(lake.shape), 1)):
            end = constant(least.tape, min(turning_volume(lake.shape, -weight, row), lake.top))
            more_rain = weight * (area(lake.shape, best) - area(lake.shape, end))
            if end.value > best.value and more_rain.value > end.value - best.value:
                best = end
    return best


@kernel
def needed_before(lake: SweptLake, t: int, after: Number, net_draw: Number) -> Number:
    """The least volume at the start of a period that leaves `after` at its end."""
    weight = lake.half_loss[t]
    end = cheapest_end(lake, t, after)
    total = end + weight * area(lake.shape, end) + net_draw
    if table_rows(lake.shape):
        return larger(lake.dead, _volume_in_table(total, -weight, lake.shape, inf))
    exponent = float(lake.shape[0])
    # From above, Newton's method finds the largest root: every fuller lake is then safe too.
    above = max(total.value, lake.dead.value, SMALLEST_BASE)
    while above - weight * above**exponent < max(total.value, 0.0):
        above *= 1.25
    return larger(lake.dead, _volume_where(total, -weight, exponent, above))


@kernel
def left_after(
    lake: SweptLake, t: int, before: Number, net_draw: Number, full: Number
) -> tuple[Number, Number]:
    """The volume at the end of a period, and the spill."""
    weight = lake.half_loss[t]
    total = before - weight * area(lake.shape, before) - net_draw
    if total.value > full.value or weight < 0.0:
        spill = total - full - weight * area(lake.shape, full)
        if spill.value > 0.0:
            return full, spill
    if table_rows(lake.shape):
        volume = _volume_in_table(total, weight, lake.shape, full.value)
    else:
        above = max(full.value, SMALLEST_BASE) if weight < 0.0 else total.value
        volume = _volume_where(total, weight, float(lake.shape[0]), above)
    return volume, constant(full.tape, 0.0)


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
