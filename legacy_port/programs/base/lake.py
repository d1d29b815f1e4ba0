"""A lake's area at each volume: a power law, a constant, or the table of a survey.

Volumes include the dead storage, and areas are in each program's own unit.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel
from legacy_port.errors import ModelError

MAX_TABLE_ROWS = 1000
_VAST_VOLUME = 1e12


class LakeKeys(Protocol):
    """A site, or a lone reservoir, with the keys that describe its lake."""

    @property
    def evaporation(self) -> Sequence[float]: ...

    @property
    def area_coefficient(self) -> float: ...

    @property
    def area_exponent(self) -> float: ...

    @property
    def table_volumes(self) -> Sequence[float]: ...

    @property
    def table_areas(self) -> Sequence[float]: ...


class AreaLine(NamedTuple):
    """``intercept + slope * volume``"""

    intercept: float
    slope: float


class Lake(NamedTuple):
    """The area is ``coefficient * V**exponent``, or else is read from a table.

    A table starts at a volume of 0, is straight between its rows, and is level past the last. Its
    `coefficient` is 1. A lake of constant area is a table of one row.
    """

    coefficient: float = 0.0
    exponent: float = 1.0
    volumes: tuple[float, ...] = ()
    areas: tuple[float, ...] = ()

    def area(self, volume: Array | float, capacity: float = inf) -> Array:
        """A site whose `capacity` is 0 is not built, and has no lake whatever its law."""
        if self.volumes:
            area = np.interp(volume, self.volumes, self.areas)
        else:
            area = self.coefficient * np.maximum(volume, 0.0) ** self.exponent
        return np.where(capacity > 0, area, 0.0)

    def slope(self, volume: Array | float) -> Array:
        """The area's derivative. At a row of a table it is that on the way up."""
        if self.volumes:
            slopes = np.append(np.diff(self.areas) / np.diff(self.volumes), 0.0)
            return np.asarray(slopes[np.searchsorted(self.volumes, volume, "right") - 1])
        base = np.maximum(volume, 1e-300)
        return np.asarray(self.coefficient * self.exponent * base ** (self.exponent - 1))

    @property
    def shape(self) -> Array:
        """For kernels: the area is ``coefficient * shape_at(shape, volume)``.

        It holds the exponent, the number of rows, and then each row's volume and area.
        """
        rows = np.column_stack([self.volumes, self.areas]).ravel()
        return np.array([self.exponent, len(self.volumes), *rows])

    def lines_under(self, low: float, high: float) -> list[AreaLine]:
        """Lines with ``line(V) <= area(V)`` for every V from `low` to `high`, from left to right.

        They are the edges of the lower convex hull, so no others are tighter. A power law is
        concave, and has only its chord. With no `high`, only a level line stays under the area.
        """
        if not self.volumes and self.exponent == 1:
            return [AreaLine(0.0, self.coefficient)]
        if not low < high < inf:
            return [AreaLine(float(self.area(low)), 0.0)]
        return _hull(self._corners(low, high), side=-1)

    def lines_over(self, low: float, high: float, tangents: int = 4) -> list[AreaLine]:
        """Lines with ``line(V) >= area(V)`` for every V from `low` to `high`, from left to right.

        A table has the edges of its upper hull. A power law is concave, so it lies under each of
        its tangents, and so many are spread over the range.
        """
        if not self.volumes and self.exponent == 1:
            return [AreaLine(0.0, self.coefficient)]
        if not low < high:
            return [AreaLine(float(self.area(low)), 0.0)]
        if not self.volumes:
            width = high - low if high < inf else max(low, 1.0)
            at = low + width * ((np.arange(tangents) + 0.5) / tangents) ** 2
            slopes = self.slope(at)
            return list(map(AreaLine, (self.area(at) - slopes * at).tolist(), slopes.tolist()))
        if high < inf:
            return _hull(self._corners(low, high), side=1)
        # The area is level past the last row, so the hull up to any volume beyond it holds for all.
        return _hull(self._corners(low, 2 * max(low, self.volumes[-1]) + 1), side=1)

    def _corners(self, low: float, high: float) -> list[tuple[float, float]]:
        volumes = [low, *(volume for volume in self.volumes if low < volume < high), high]
        return list(zip(volumes, self.area(np.array(volumes)).tolist(), strict=True))


def _hull(corners: list[tuple[float, float]], side: int) -> list[AreaLine]:
    """The edges of the upper hull if `side` is 1, and of the lower if it is -1."""

    def through(left: tuple[float, float], right: tuple[float, float]) -> AreaLine:
        slope = (right[1] - left[1]) / (right[0] - left[0])
        return AreaLine(left[1] - slope * left[0], slope)

    kept: list[tuple[float, float]] = []
    for corner in corners:
        while len(kept) > 1 and side * through(kept[-1], corner).slope >= (
            side * through(kept[-2], kept[-1]).slope
        ):
            kept.pop()
        kept.append(corner)
    return [through(left, right) for left, right in pairwise(kept)]


def lake_of(keys: LakeKeys) -> Lake:
    """A table that starts above a volume of 0 is joined by a straight line to an empty lake."""
    volumes, areas = tuple(keys.table_volumes), tuple(keys.table_areas)
    if volumes and volumes[0] > 0:
        return Lake(1.0, 1.0, (0.0, *volumes), (0.0, *areas))
    if volumes:
        return Lake(1.0, 1.0, volumes, areas)
    if keys.area_exponent == 0:
        return Lake(1.0, 1.0, (0.0,), (keys.area_coefficient,))
    return Lake(keys.area_coefficient, keys.area_exponent)


def shapes_of(lakes: Sequence[Lake]) -> Array:
    """Each lake's `shape` as a row of one array."""
    shapes = [lake.shape for lake in lakes]
    width = max(map(len, shapes))
    return np.array([np.pad(shape, (0, width - len(shape))) for shape in shapes])


def lake_with(shape: Array) -> Lake:
    """The lake of this `shape`, with a coefficient of 1."""
    table = shape[2 : 2 + 2 * table_rows(shape)].tolist()
    return Lake(1.0, float(shape[0]), tuple(table[::2]), tuple(table[1::2]))


@kernel
def table_rows(shape: Array) -> int:
    """0 for a power law, whose exponent is ``shape[0]``."""
    return int(shape[1])


@kernel
def table_row(shape: Array, row: int) -> tuple[float, float]:
    """Its volume and its area."""
    return shape[2 + 2 * row], shape[3 + 2 * row]


@kernel
def shape_at(shape: Array, volume: float) -> float:
    """The area at a volume, over the lake's `coefficient`."""
    if table_rows(shape) == 0:
        return float(max(volume, 0.0) ** shape[0])
    return table_at(shape, volume)[0]


@kernel
def table_at(shape: Array, volume: float) -> tuple[float, float]:
    """A table's area at a volume, and its slope on the way up."""
    low, high = 0, table_rows(shape)
    while high - low > 1:
        middle = (low + high) // 2
        if table_row(shape, middle)[0] <= volume:
            low = middle
        else:
            high = middle
    below, area = table_row(shape, low)
    if volume < below or high == table_rows(shape):
        return area, 0.0
    above, next_area = table_row(shape, high)
    slope = (next_area - area) / (above - below)
    return area + slope * (volume - below), slope


@kernel
def turning_volume(shape: Array, half_rain: float, row: int) -> float:
    """The volumes at which ``V - half_rain * shape_at(V)`` may stop falling and start to rise.

    A table has one at each `row`. A power law has only one, where the derivative is 0.
    """
    if table_rows(shape):
        return table_row(shape, row)[0]
    exponent = shape[0]
    return float((half_rain * exponent) ** (1.0 / (1.0 - exponent))) if exponent < 1.0 else 0.0


def check_table(keys: LakeKeys, owner: str) -> None:
    volumes, areas = keys.table_volumes, keys.table_areas
    if not (volumes or areas):
        return
    if not (volumes and areas):
        given, absent = ("volumes", "areas") if volumes else ("areas", "volumes")
        raise ModelError(owner, f"table_{given}", 0, f"expected table_{absent} with it")
    if not 2 <= len(volumes) <= MAX_TABLE_ROWS:
        cause = f"found {len(volumes)}, expected 2 to {MAX_TABLE_ROWS:,} volumes"
        raise ModelError(owner, "table_volumes", 0, cause)
    if len(areas) != len(volumes):
        cause = f"found {len(areas)} areas, expected one for each of the {len(volumes)} volumes"
        raise ModelError(owner, "table_areas", 0, cause)
    if keys.area_coefficient or keys.area_exponent != 1:
        name = "area_coefficient" if keys.area_coefficient else "area_exponent"
        raise ModelError(owner, name, 0, "found table_volumes as well, expected one or the other")
    for row in range(1, len(volumes)):
        if volumes[row] - volumes[row - 1] <= 1e-12 * max(volumes[row], 1e-12):
            cause = f"found {volumes[row]:g} after {volumes[row - 1]:g}, expected rising volumes"
            raise ModelError(owner, "table_volumes", row, cause)
        if areas[row] < areas[row - 1]:
            cause = (
                f"found {areas[row]:g} after {areas[row - 1]:g}, but a fuller lake is no smaller"
            )
            raise ModelError(owner, "table_areas", row, cause)


def check_evaporation(keys: LakeKeys, owner: str, volume_per_loss: float = 1.0) -> None:
    """`volume_per_loss` is the volume of a unit of depth over a unit of area."""
    depths = keys.evaporation
    if not any(depths) or keys.table_volumes:
        return
    if not keys.area_coefficient:
        cause = (
            "expected area_coefficient and area_exponent with it, or table_volumes and table_areas"
        )
        raise ModelError(owner, "evaporation", 0, cause)
    deepest = max(depths, key=abs)
    # The loss is the smaller a share of the volume, the larger the lake is, so a vast one is tried.
    half_loss = 0.5 * abs(deepest) * keys.area_coefficient * volume_per_loss
    if half_loss * _VAST_VOLUME**keys.area_exponent > 0.9 * _VAST_VOLUME:
        cause = f"it would {'empty' if deepest > 0 else 'fill'} a lake of any size in one period"
        raise ModelError(owner, "evaporation", 0, cause)


def past_the_table(keys: LakeKeys, capacity: float, owner: str = "") -> list[str]:
    """A warning if a lake of this total capacity is larger than any that was surveyed."""
    if not keys.table_volumes or capacity <= keys.table_volumes[-1] * (1 + 1e-6):
        return []
    warning = (
        f"the lake holds {capacity:.6g}, but table_volumes ends at {keys.table_volumes[-1]:g}, so "
        f"its area above that was taken as {keys.table_areas[-1]:g}; extend the table"
    )
    return [f"{owner}: {warning}" if owner else warning]
