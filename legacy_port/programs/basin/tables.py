"""The keys of a work that form tables of points, and their checks."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.conventions import LARGEST
from legacy_port.errors import ModelError

if TYPE_CHECKING:
    from legacy_port.programs.basin.works import Dam, Plant, Work

# The key of each table's values, and that of its points.
POINTS_OF = {
    "elevations_m": "volumes_hm3",
    "areas_km2": "volumes_hm3",
    "costs": "cost_volumes_hm3",
    "tailwater_rises_m": "tailwater_flows_m3s",
    "backwater_rises_m": "backwater_levels_m",
    "efficiency_by_flow": "efficiency_flows_m3s",
    "efficiency_by_head": "efficiency_heads_m",
}
# What a table of values that may never fall calls them.
_NEVER_FALLING = {"elevations_m": "elevations", "areas_km2": "areas", "tailwater_rises_m": "rises"}
# With `evaporation_mm`, these are the keys that the LP of 1989 has no place for.
_NONLINEAR_KEYS = (
    "costs",
    "quadratic_cost",
    "cubic_cost",
    "tailwater_rises_m",
    "backwater_rises_m",
    "efficiency_by_flow",
    "efficiency_by_head",
)


def nonlinear_key(work: "Work") -> str | None:
    """The first key that gives the work a term which the paper only sketches."""
    if any(getattr(work, "evaporation_mm", ())):
        return "evaporation_mm"
    return next((key for key in _NONLINEAR_KEYS if getattr(work, key, None)), None)


def check_dam(dam: "Dam") -> None:
    if dam.areas_km2:
        _check_table(dam, "areas_km2")
    elif any(dam.evaporation_mm):
        cause = "expected areas_km2, the surface that it acts on"
        raise ModelError("dam", "evaporation_mm", 0, cause)
    if dam.elevations_m or not dam.areas_km2:
        _check_table(dam, "elevations_m")
    _check_table(dam, "costs")
    for name in ("volumes_hm3", "cost_volumes_hm3"):
        volumes = getattr(dam, name)
        if volumes and (volumes[0] or volumes[-1] < dam.max_volume_hm3):
            raise ModelError("dam", name, 0, "expected a curve from 0 to at least max_volume_hm3")
    if dam.has_curved_cost:
        _check_cost(dam)


def check_plant(plant: "Plant") -> None:
    _check_table(plant, "tailwater_rises_m")
    _check_table(plant, "backwater_rises_m")
    _check_efficiency(plant, "efficiency_by_flow")
    _check_efficiency(plant, "efficiency_by_head")


def _check_table(work: "Work", name: str) -> None:
    """`name` is the key of the values. A table may be left out whole."""
    kind = work.kind
    points_name = POINTS_OF[name]
    points = getattr(work, points_name)
    values = getattr(work, name)
    if len(values) != len(points):
        cause = f"found {len(values)} values, expected {len(points)}, as in {points_name}"
        raise ModelError(kind, name, 0, cause)
    if len(points) == 1 or any(a >= b for a, b in pairwise(points)):
        what = points_name.split("_")[-2]
        raise ModelError(kind, points_name, 0, f"expected rising {what}, two or more")
    if name in _NEVER_FALLING and any(a > b for a, b in pairwise(values)):
        raise ModelError(kind, name, 0, f"expected {_NEVER_FALLING[name]} that never fall")


def _check_efficiency(plant: "Plant", name: str) -> None:
    """A plant cannot spill in this model, so more water or head must never give less power."""
    _check_table(plant, name)
    points_name = POINTS_OF[name]
    points = getattr(plant, points_name)
    if points and not points[0]:
        raise ModelError("plant", points_name, 0, "found 0, expected a first point above 0")
    outputs = np.multiply(points, getattr(plant, name))
    for at, (before, output) in enumerate(pairwise(outputs), 1):
        if output < before * (1 - 1e-9):
            cause = (
                f"found less power at {points[at]:g} than at {points[at - 1]:g}, expected shares "
                f"whose products with {points_name} never fall"
            )
            raise ModelError("plant", name, at, cause)


def _check_cost(dam: "Dam") -> None:
    given = next(key for key in ("costs", "cubic_cost", "quadratic_cost") if getattr(dam, key))
    if dam.max_volume_hm3 >= LARGEST:
        raise ModelError("dam", given, 0, "expected a finite max_volume_hm3 with it")
    if dam.costs and dam.costs[0]:
        cause = f"found {dam.costs[0]:g}, expected 0; use fixed_cost for a cost at no size"
        raise ModelError("dam", "costs", 0, cause)
    if dam.max_volume_hm3 and (size := _size_at_which_cost_falls(dam)) is not None:
        cause = f"found that the whole cost falls as the size passes {size:g} hm3"
        raise ModelError("dam", given, 0, cause)


def _size_at_which_cost_falls(dam: "Dam") -> float | None:
    """On each piece of the table, the slope is least at an end or where the cubic is flattest."""
    greatest = dam.max_volume_hm3
    sizes = dam.cost_volumes_hm3 or (0.0, greatest)
    slopes = np.diff(dam.costs or (0.0, 0.0)) / np.diff(sizes)
    flattest = -dam.quadratic_cost / (3 * dam.cubic_cost) if dam.cubic_cost else 0.0
    for (low, high), slope in zip(pairwise(sizes), slopes, strict=True):
        if low >= greatest:
            break
        end = min(high, greatest)
        for size in (low, min(max(flattest, low), end), end):
            curved = 2 * dam.quadratic_cost * size, 3 * dam.cubic_cost * size**2
            terms = np.array([slope, dam.unit_cost, *curved])
            if terms.sum() < -1e-9 * np.abs(terms).sum():
                return size
    return None
