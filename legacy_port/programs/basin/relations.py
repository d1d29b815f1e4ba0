"""The basin's curves as tables of points, which an LP mixes with weights as in (8) to (10).

Free weights reach every point of the convex hull of a table. `hull` uses that for a relaxation,
and `tangent` bends each curve so that no point of the hull is better than the truth.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.basin import curves
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.basin.ranges import Range, flow_ranges, greatest_head
from legacy_port.programs.basin.works import Dam, Plant

# The quantities that curves depend on.
VOLUME, FLOW, HEAD, SIZE = "volume", "flow", "head", "size"
# The curves. More of any in the first row is a gain, and more of any in the second a loss.
LEVEL, USEFUL_FLOW, USEFUL_HEAD = _GAINS = "level", "useful flow", "useful head"
AREA, TAILWATER, BACKWATER, COST = "area", "tailwater", "backwater", "cost"
# A node's index, and one of the names above. A backwater has the index of the plant that feels it.
Key = tuple[int, str]

# A value within this share of a table's span from a point is at that point.
_AT_A_POINT = 1e-9
# A polynomial is sampled at these shares of its span from the present size.
_HALVES = 0.5 ** np.arange(1, 15)
_SAMPLES = np.concatenate((-_HALVES, [0.0], _HALVES))
_CLOSEST_SAMPLE = 1e-5


class PointTable(NamedTuple):
    """The points of a quantity and each curve's values at them, indexed [period, point]."""

    points: Array
    values: dict[Key, Array]


class Relation(NamedTuple):
    """The curves of one quantity. They are straight between the `points`, but for a `polynomial`.

    That holds the coefficients of the square and of the cube.
    """

    points: Array
    curves: dict[Key, Callable[[Array], Array]]
    polynomial: tuple[float, float] = (0.0, 0.0)

    @property
    def weights(self) -> int:
        """How many points its tables have. With two it is a line, as (8'), and needs no weights."""
        samples = len(_SAMPLES) if any(self.polynomial) else 0
        return len(self.points) + samples

    @property
    def must_be_exact(self) -> bool:
        """An overstated area or cost is not just cautious: it falsifies a balance or an account."""
        return any(name in (AREA, COST) for _, name in self.curves)

    def whole(self, periods: int) -> Range:
        return Range(np.zeros(periods), np.full(periods, self.points[-1]))

    def hull(self, within: Range) -> PointTable:
        """A table whose convex hull holds the true curves over a range."""
        points = self.points.clip(within.low[:, None], within.high[:, None])
        if any(self.polynomial):
            samples = np.linspace(within.low, within.high, len(_SAMPLES), axis=1)
            points = np.sort(np.hstack((points, samples)))
        sag = self._sag(within)[:, None]
        return PointTable(points, {key: curve(points) - sag for key, curve in self.curves.items()})

    def _sag(self, within: Range) -> Array:
        """The most by which a polynomial f is below its chords of length h: max f'' h² / 8."""
        quadratic, cubic = self.polynomial
        bend = 2 * quadratic + 6 * np.maximum(cubic * within.low, cubic * within.high)
        length = (within.high - within.low) / (len(_SAMPLES) - 1)
        sag: Array = bend.clip(0) * length**2 / 8
        return sag

    def tangent(self, at: Array, moved: Array) -> PointTable:
        """A table that is true on the present segment, and elsewhere errs on the cautious side."""
        points = self._sampled(float(at[0])) if any(self.polynomial) else self.points
        segment = _segment(points, at, moved)
        # Repeating the last point keeps the number of weights.
        padded = np.arange(self.weights).clip(max=len(points) - 1)
        values = {}
        for key, curve in self.curves.items():
            sign = 1.0 if key[1] in _GAINS else -1.0
            values[key] = sign * _concave_below(points, sign * curve(points), segment)[:, padded]
        return PointTable(np.tile(points[padded], (len(at), 1)), values)

    def exact(self, at: Array, moved: Array) -> PointTable:
        """A table of the present segment alone, on which any weights give the truth."""
        if any(self.polynomial):
            return self.hull(Range(at, at))
        segment = _segment(self.points, at, moved)
        return self.hull(Range(self.points[segment], self.points[segment + 1]))

    def is_at_a_corner(self, at: Array) -> bool:
        distance = np.abs(at[:, None] - self.points[1:-1])
        is_on_a_point = (distance <= _AT_A_POINT * self.points[-1]).any()
        # The present size is always among a polynomial's samples.
        return bool(is_on_a_point) or any(self.polynomial)

    def _sampled(self, at: float) -> Array:
        span = self.points[-1]
        samples = (at + span * _SAMPLES).clip(0, span)
        distance = np.abs(samples[:, None] - self.points).min(axis=1)
        return np.union1d(self.points, samples[distance > _CLOSEST_SAMPLE * span])


def _segment(points: Array, at: Array, moved: Array) -> Array:
    """At a corner, it is the one that the quantity was heading for."""
    ahead = at + np.where(moved < 0, -_AT_A_POINT, _AT_A_POINT) * points[-1]
    segment: Array = np.searchsorted(points[1:-1], ahead)
    return segment


def _concave_below(points: Array, values: Array, segment: Array) -> Array:
    """For each period, a concave curve that is true on its segment and nowhere above the truth.

    Going away from the segment, its slope may only fall to the right, and only rise to the left.
    """
    slopes = np.diff(values) / np.diff(points)
    place = np.arange(len(slopes)) - segment[:, None]
    right = np.minimum.accumulate(np.where(place >= 0, slopes, np.inf), axis=1)
    left = np.maximum.accumulate(np.where(place <= 0, slopes, -np.inf)[:, ::-1], axis=1)[:, ::-1]
    bent = np.zeros((len(segment), len(points)))
    bent[:, 1:] = np.cumsum(np.where(place >= 0, right, left) * np.diff(points), axis=1)
    shift = values[segment] - bent[np.arange(len(segment)), segment]
    below: Array = bent + shift[:, None]
    return below


def _up_to(top: float, *corners: Sequence[float] | Array) -> Array:
    """0, the corners below `top`, and `top`. Of two that differ only by rounding, one is kept."""
    points = np.unique(np.concatenate(([0.0, top], *corners)).clip(0, top))
    is_apart = np.diff(points) > 1e-12 * points[1:]
    kept: Array = points[np.append(is_apart, True)]
    return kept


def _of_volume(basin: Basin, k: int, dam: Dam) -> Relation:
    node = basin.nodes[k]
    level = partial(curves.level_m, dam)
    found: dict[Key, Callable[[Array], Array]] = {}
    corners = [np.array(dam.volumes_hm3)]
    if node.plant and node.has_curve:
        found[k, LEVEL] = level
    if any(dam.evaporation_mm):
        found[k, AREA] = partial(curves.surface_km2, dam)
    for j, above in enumerate(basin.nodes):
        if above.drains_to == k + 1 and above.plant and above.plant.has_backwater:
            found[j, BACKWATER] = partial(_backwater, above.plant, dam)
            levels = above.plant.backwater_levels_m
            corners.append(np.interp(levels, dam.elevations_m, dam.volumes_hm3))
    return Relation(_up_to(max(dam.volumes_hm3, default=1.0), *corners), found)


def _backwater(plant: Plant, dam: Dam, volume: Array) -> Array:
    return curves.backed_up_level_m(plant, curves.level_m(dam, volume))


def _of_size(k: int, dam: Dam) -> Relation:
    found: dict[Key, Callable[[Array], Array]] = {}
    if dam.has_curved_cost and dam.max_volume_hm3:
        found[k, COST] = partial(curves.curved_cost, dam)
    points = _up_to(dam.max_volume_hm3, dam.cost_volumes_hm3)
    return Relation(points, found, (dam.quadratic_cost, dam.cubic_cost))


def _of_flow(k: int, plant: Plant, greatest: float) -> Relation:
    found: dict[Key, Callable[[Array], Array]] = {}
    if plant.tailwater_flows_m3s:
        found[k, TAILWATER] = partial(curves.tailwater_rise_m, plant)
    if plant.efficiency_flows_m3s:
        found[k, USEFUL_FLOW] = partial(curves.useful_flow, plant)
    corners = plant.tailwater_flows_m3s, plant.efficiency_flows_m3s
    return Relation(_up_to(greatest, *corners), found)


def _of_head(k: int, plant: Plant, greatest: float) -> Relation:
    found: dict[Key, Callable[[Array], Array]] = {}
    if plant.efficiency_heads_m:
        found[k, USEFUL_HEAD] = partial(curves.useful_head, plant)
    return Relation(_up_to(greatest, plant.efficiency_heads_m), found)


def relations_of(basin: Basin) -> dict[Key, Relation]:
    """By node and quantity. A quantity on which no curve depends is left out."""
    flows = flow_ranges(basin)
    found = {}
    for k, node in enumerate(basin.nodes):
        if node.dam:
            found[k, VOLUME] = _of_volume(basin, k, node.dam)
            found[k, SIZE] = _of_size(k, node.dam)
        if node.plant:
            # The tables reach a little further than is needed, so that their ends never bind.
            found[k, FLOW] = _of_flow(k, node.plant, flows[k].high.max() + 1)
            found[k, HEAD] = _of_head(k, node.plant, max(greatest_head(basin, k).max(), 0.0) + 1)
    return {key: relation for key, relation in found.items() if relation.curves}
