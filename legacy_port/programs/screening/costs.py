"""Each site's cost (6) as a curve for the branch and bound, and the lines that bound its lake."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.lake import Lake
from legacy_port.programs.screening.simulation import System
from legacy_port.solvers.concave.curves import CostCurve, LowerLine, Powers, well_inside


def lakes_of(s: System) -> list[Lake]:
    """Each has a coefficient of 1, since `half_loss` holds the true one."""
    lakes = []
    for exponent, rows, *table in s.shapes.tolist():
        table = table[: 2 * int(rows)]
        lakes.append(Lake(1.0, exponent, tuple(table[::2]), tuple(table[1::2])))
    return lakes


def has_a_step(s: System) -> Array:
    """Whether the least dam at a site brings a fixed cost, or a lake with some area."""
    has_area = [lake.area(0.0) > 0 for lake in lakes_of(s)]
    return np.asarray((s.sites["fixed_cost"] > 0) | has_area)


class AreaLines(NamedTuple):
    """``under + slope * V <= area(V) <= over + slope * V``, for each interval of the volume."""

    slope: Array
    under: Array
    over: Array


def area_lines(lake: Lake, volume: Array, capacity: Array) -> AreaLines:
    """The chord over each interval, moved down and up until it clears the curve.

    A power law is furthest from its chord where the two are parallel, and a table at one of its
    rows. If the interval of the `capacity` starts at 0, there may be no lake at all.
    """
    low, high = volume
    least, most = capacity
    ends = np.where((volume > 0) | (least > 0), lake.area(volume, most), 0.0)
    is_wide = high - low > 1e-9 * high + 1e-12
    slope = np.divide(ends[1] - ends[0], high - low, out=np.zeros(len(low)), where=is_wide)
    if lake.volumes:
        furthest = np.array(lake.volumes)[:, None].clip(low, high)
    elif lake.exponent < 1:
        with np.errstate(divide="ignore", over="ignore"):
            parallel = (lake.coefficient * lake.exponent / slope) ** (1 / (1 - lake.exponent))
        furthest = parallel.clip(low, high)[None]
    else:
        furthest = low[None]
    above = np.vstack([lake.area(furthest, most) - slope * furthest, ends - slope * volume])
    return AreaLines(slope, above.min(axis=0), above.max(axis=0))


class _StudiedCost:
    """The cost of a site that has a fixed cost, or a table of areas.

    A capacity is either 0 or above the system's `least_built`. So a split between the two is the
    choice to build.
    """

    def __init__(self, s: System, k: int, unit: float) -> None:
        site = s.sites[k]
        self._unit = unit
        self._lake = lakes_of(s)[k]
        self._fixed = float(site["fixed_cost"])
        self._choice = s.least_built / unit / 2 if has_a_step(s)[k] else 0.0
        exponent = float(site["cost_exponent"])
        self._storage = Powers((float(site["cost"]) * unit**exponent, exponent))
        exponent = float(site["land_exponent"])
        self._land = Powers((float(site["land_cost"] * s.coefficients[k] ** exponent), exponent))

    @property
    def is_concave(self) -> bool:
        return self._storage.is_concave and self._land.is_concave

    def _area(self, x: float) -> float:
        return float(self._lake.area(x * self._unit))

    def at(self, x: float) -> float:
        if self._choice and x <= self._choice:
            return self._storage.at(0.0)
        return self._fixed + self._storage.at(x) + self._land.at(self._area(x))

    def line_under(self, low: float, high: float, near: float) -> LowerLine:
        """A rising line under the land's cost, taken at a line under the area, is under both.

        If the site may go unbuilt, the line is then turned about its upper end, down to that cost.
        """
        unbuilt = self._storage.at(0.0)
        if low == 0 and self._choice and high <= self._choice:
            return LowerLine(unbuilt, 0.0)
        area = area_lines(self._lake, self._unit * np.array([[low], [high]]), np.ones(2))
        land = self._land.line_under(self._area(low), self._area(high), self._area(near))
        storage = self._storage.line_under(low, high, near)
        line = LowerLine(
            self._fixed + storage.intercept + land.at(float(area.under[0])),
            storage.slope + land.slope * float(area.slope[0]) * self._unit,
        )
        if low == 0 and self._choice and line.intercept > unbuilt:
            return LowerLine(unbuilt, (line.at(high) - unbuilt) / high)
        return line

    def split(self, low: float, high: float, near: float) -> float:
        return self._choice if low == 0 < self._choice < high else well_inside(low, high, near)


def cost_curves(s: System, unit: float = 1.0) -> list[CostCurve]:
    """Of storage and land, for capacities that are counted in this unit."""
    curves: list[CostCurve] = []
    for k, (site, lake) in enumerate(zip(s.sites, lakes_of(s), strict=True)):
        if lake.volumes or site["fixed_cost"]:
            curves.append(_StudiedCost(s, k, unit))
            continue
        flooded = site["land_cost"] * s.coefficients[k] ** site["land_exponent"]
        terms = (
            (site["cost"], site["cost_exponent"]),
            (flooded, lake.exponent * site["land_exponent"]),
        )
        curves.append(Powers(*((float(c * unit**p), float(p)) for c, p in terms)))
    return curves
