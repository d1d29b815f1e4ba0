"""Storage against its capacity and its minimum pool, with the critical period marked."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.document import with_unit
from legacy_port.reports.figures.charts import Chart, Limit, Shade, over_time
from legacy_port.reports.figures.names import distinct, short

CAPACITY, MINIMUM_POOL = "Capacity", "Minimum pool"
CRITICAL, DEEPEST = "Critical period", "Deepest drawdown"
MOST_PANELS = 9
# Storage counts as full or empty within this share of the room between the two.
_NEAR = 1e-4


class LakeLevels(NamedTuple):
    """`storage` has a value at the start, and at each period's end. A limit has those or one.

    `critical` has the first and last period of the critical period, from 1, if the model knows
    it. `wet` is the storage if inflow is high, and `storage` is then that if inflow is low.
    """

    name: str
    storage: Array
    capacity: Array | float
    min_pool: Array | float = 0.0
    critical: Sequence[int] | None = None
    wet: Array | None = None


def longest_fall(is_full: Array, is_empty: Array) -> tuple[int, int] | None:
    """The places at which the longest fall from full to empty starts and ends."""
    falls = []
    start = None
    for at in np.flatnonzero(is_full != is_empty).tolist():
        if is_full[at]:
            start = at
        elif start is not None:
            falls.append((start, at))
            start = None
    return max(falls, key=lambda fall: fall[1] - fall[0], default=None)


def _deepest_fall(storage: Array) -> tuple[int, int] | None:
    drawdown = np.maximum.accumulate(storage) - storage
    end = int(drawdown.argmax())
    if not drawdown[end] > _NEAR * np.abs(storage).max():
        return None
    return end - int(storage[end::-1].argmax()), end


def shading(lake: LakeLevels, is_cyclic: bool = False) -> list[Shade]:
    """The critical period. A lake that never falls from full to empty has its deepest drawdown.

    In a cycle the fall may run past the last period, and on from the first.
    """
    periods = len(lake.storage) - 1
    if lake.critical is not None:
        first, last = lake.critical
        return [Shade(CRITICAL, first - 1, min(last, periods))] if first <= last else []
    storage = lake.storage
    near = _NEAR * np.minimum(lake.capacity - lake.min_pool, np.abs(storage).max())
    is_full = storage >= lake.capacity - near
    is_empty = storage <= lake.min_pool + near
    if is_cyclic:
        storage, is_full, is_empty = (np.append(a, a[1:]) for a in (storage, is_full, is_empty))
    critical = longest_fall(is_full, is_empty)
    fall = critical or _deepest_fall(storage)
    if fall is None:
        return []
    name = CRITICAL if critical else DEEPEST
    start, end = fall
    if start >= periods:
        return [Shade(name, start - periods, end - periods)]
    if end > periods:
        return [Shade(name, start, periods), Shade(name, 0, end - periods)]
    return [Shade(name, start, end)]


def limits_of(lake: LakeLevels) -> list[Limit]:
    shape = lake.storage.shape
    return [
        Limit(CAPACITY, np.broadcast_to(lake.capacity, shape), has_steps=True),
        Limit(MINIMUM_POOL, np.broadcast_to(lake.min_pool, shape), has_steps=True),
    ]


def _together(lakes: Sequence[LakeLevels]) -> LakeLevels:
    def total(name: str) -> Array:
        shape = lakes[0].storage.shape
        sums: Array = np.sum([np.broadcast_to(getattr(lake, name), shape) for lake in lakes], 0)
        return sums

    return LakeLevels("All reservoirs", total("storage"), total("capacity"), total("min_pool"))


def storage_charts(
    lakes: Sequence[LakeLevels], unit: str | None, dates: Array | None, is_cyclic: bool = False
) -> Iterator[Chart]:
    """A chart for each lake. If there are too many, one of their sum and then the largest."""
    names = distinct([short(lake.name) for lake in lakes])
    lakes = [lake._replace(name=name) for lake, name in zip(lakes, names, strict=True)]
    titles = [f"Storage in {name}" for name in names]
    if len(lakes) > MOST_PANELS:
        largest = sorted(lakes, key=lambda lake: -lake.storage.max())[: MOST_PANELS - 1]
        titles = [f"Storage in all {len(lakes):,} reservoirs (the {len(largest)} largest follow)"]
        titles += (f"Storage in {lake.name}" for lake in largest)
        lakes = [_together(lakes), *largest]
    for title, lake in zip(titles, lakes, strict=True):
        lines = {lake.name: lake.storage}
        if lake.wet is not None:
            title += ", if inflow is low"
            lines["If inflow is high"] = lake.wet
        axis = with_unit("Storage", unit)
        chart = over_time(title, axis, list(lines), list(lines.values()), 0, dates)
        yield chart._replace(limits=limits_of(lake), shades=shading(lake, is_cyclic))
