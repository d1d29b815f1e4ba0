"""What the lakes lose, and the straight lines that stand for that in an LP.

In a period a lake loses ``g(m) = depth * area(m)``, where m is its mean storage. The depth is
negative if more rains than evaporates. Arrays are indexed [period, site].
"""

from collections.abc import Callable
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.programs.base.lake import AreaLine, Lake, lake_of
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.system import System, largest_flow

# A chord to a smaller share of the flows would be too steep for the simplex.
_LEAST_REACH = 1e-9
# Over a smaller share of its upper end, a chord's slope would be mostly rounding.
_LEAST_WIDTH = 1e-6
# Rain on a power law is infinitely steep at zero too, and would have a puddle built at every site.
_LEAST_KNEE_IN_RAIN = 1e-4
# A line is fitted no nearer than this share of its range to either end.
_MARGIN = 0.2
_SAME_SLOPE, _ROUNDING = 1e-4, 1e-12
_RANGES_REMEMBERED = 4096


class LossLines(NamedTuple):
    """``intercept + slope * m``. A site that is not built has neither part."""

    intercept: Array
    slope: Array

    def at(self, mean: Array, built: Array | float = 1.0) -> Array:
        heights: Array = self.intercept * built + self.slope * mean
        return heights

    def less(self, other: "LossLines") -> "LossLines":
        return LossLines(self.intercept - other.intercept, self.slope - other.slope)

    def past_tangent(self, other: "LossLines") -> "LossLines":
        """The difference of two tangents of one curve. Nearly equal ones count as the same, since
        tiny coefficients mislead the simplex.
        """
        differs = ~np.isclose(self.slope, other.slope, rtol=_SAME_SLOPE, atol=_ROUNDING)
        return LossLines(*(part * differs for part in self.less(other)))


class Evaporation:
    """The loss of every site. Its flags have one value for each site."""

    def __init__(self, problem: Siting, system: System) -> None:
        # The depth includes each law's coefficient.
        self._depth = system.loss
        self._lakes = [lake_of(site)._replace(coefficient=1.0) for site in problem.sites]
        self._unit = largest_flow(system)
        remembered = lru_cache(_RANGES_REMEMBERED)
        self._under = [remembered(lake.lines_under) for lake in self._lakes]
        self._over = [remembered(lake.lines_over) for lake in self._lakes]
        has_depth = self._depth.any(axis=0)
        is_table = np.array([len(lake.volumes) > 1 for lake in self._lakes])
        is_power = np.array([lake.exponent < 1 for lake in self._lakes])
        self.has_rain: Array = self._depth.min(axis=0) < 0
        self.is_curved: Array = has_depth & (is_table | is_power)
        # Whether a tangent may lie under the loss.
        self.bends_up: Array = self.is_curved & (is_table | self.has_rain)
        # Whether the smallest dam already has a lake, so that the loss jumps as it is built.
        self.jumps: Array = has_depth & np.array([lake.area(0.0) > 0 for lake in self._lakes])

    def lost(self, mean: Array, built: Array) -> Array:
        areas = np.column_stack([lake.area(mean[:, k]) for k, lake in enumerate(self._lakes)])
        losses: Array = self._depth * areas * built
        return losses

    def tangents(self, mean: Array, knee: Array | float) -> tuple[LossLines, LossLines]:
        """The tangent of the loss at these storages, and that of its convex part.

        Every loss is a concave function plus a convex one. Under the `knee`, the area is taken to
        be its chord.
        """
        whole, convex = np.zeros((2, 2, *mean.shape))
        knees = np.broadcast_to(knee, mean.shape)
        for k in np.flatnonzero(self._depth.any(axis=0)).tolist():
            tangents = _of_table if self._lakes[k].volumes else self._of_power
            own = self._lakes[k], self._depth[:, k], mean[:, k], knees[:, k]
            whole[:, :, k], convex[:, :, k] = tangents(*own)
        return LossLines(*whole), LossLines(*convex)

    def _of_power(self, lake: Lake, depth: Array, mean: Array, knees: Array) -> tuple[Array, Array]:
        """The area is concave, so the loss is concave in evaporation, and convex in rain."""
        knees = np.where(depth < 0, knees.clip(_LEAST_KNEE_IN_RAIN * self._unit), knees)
        chord = depth * np.maximum(mean, knees) ** (lake.exponent - 1)
        slope = np.where(mean > knees, lake.exponent * chord, chord)
        line = np.array([(chord - slope) * mean, slope])
        return line, line * (depth < 0)

    def bounding_lines(self, low: Array, high: Array, near: Array, side: int) -> LossLines:
        """Lines under the loss if `side` is -1, or over it if 1, for m from `low` to `high`.

        Evaporation is least with the least area, and rain gives most with the greatest. Where
        several lines hold, the one taken is closest to the loss at `near`.
        """
        is_open = high >= INFINITE_BOUND
        high = np.where(is_open, inf, np.maximum(high, _LEAST_REACH * self._unit))
        low = np.minimum(low, (1 - _LEAST_WIDTH) * high)
        width = np.where(is_open, np.maximum(near, self._unit), high - low)
        near = near.clip(low + _MARGIN * width, low + (1 - _MARGIN) * width)
        lines = np.zeros((2, *low.shape))
        for k, lake in enumerate(self._lakes):
            for sign, lines_on in ((-1, self._under[k]), (1, self._over[k])):
                t = np.flatnonzero(sign * side * self._depth[:, k] > 0)
                if sign > 0 and not lake.volumes:
                    # A concave curve lies under each of its tangents.
                    slope = lake.slope(near[t, k])
                    lines[:, t, k] = lake.area(near[t, k]) - slope * near[t, k], slope
                elif len(t):
                    lines[:, t, k] = _closest(lines_on, sign, low[t, k], high[t, k], near[t, k])
        return LossLines(*(self._depth * lines))


def _of_table(lake: Lake, depth: Array, mean: Array, knees: Array) -> tuple[Array, Array]:
    """The convex part is ``sum(w * max(m - v, 0))``, over the rows v where the slope rises by w."""
    knee = knees.min()
    if len(lake.volumes) > 1 and lake.volumes[1] < knee:
        kept = np.array([0.0, knee, *(volume for volume in lake.volumes if volume > 2 * knee)])
        lake = lake._replace(volumes=tuple(kept), areas=tuple(lake.area(kept)))
    volumes = np.array(lake.volumes)
    slopes = lake.slope(volumes)
    row = np.searchsorted(volumes, mean, "right") - 1
    whole = np.array([np.array(lake.areas) - slopes * volumes, slopes])[:, row]
    turns = np.diff(slopes, prepend=slopes[0])
    hinges = np.array([-turns * volumes, turns])
    rising, falling = (np.cumsum(hinges * way, axis=1)[:, row] for way in (turns > 0, turns < 0))
    return depth * whole, depth * np.where(depth > 0, rising, falling)


def _closest(
    lines_on: Callable[[float, float], list[AreaLine]],
    side: int,
    low: Array,
    high: Array,
    near: Array,
) -> Array:
    """For each range, the intercept and the slope of the line that is closest to the area."""
    chosen = []
    for least, most, at in zip(low.tolist(), high.tolist(), near.tolist(), strict=True):
        lines = lines_on(least, most)
        heights = [side * (intercept + slope * at) for intercept, slope in lines]
        chosen.append(lines[heights.index(min(heights))])
    return np.array(chosen).T
