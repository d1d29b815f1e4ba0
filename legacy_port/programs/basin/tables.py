"""The keys of a work that form tables of points, and their checks."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from legacy_port.errors import ModelError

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
# The keys that the LP of 1989 has no place for.
NONLINEAR_KEYS = (
    "evaporation_mm",
    "costs",
    "quadratic_cost",
    "cubic_cost",
    "tailwater_rises_m",
    "backwater_rises_m",
    "efficiency_by_flow",
    "efficiency_by_head",
)


def check_table(work: object, kind: str, name: str) -> None:
    """`name` is the key of the values. A table may be left out whole."""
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


def check_efficiency(plant: object, name: str) -> None:
    """A plant cannot spill in this model, so more water or head must never give less power."""
    check_table(plant, "plant", name)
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


def size_at_which_cost_falls(
    polynomial: Sequence[float], sizes: Sequence[float], costs: Sequence[float], greatest: float
) -> float | None:
    """`polynomial` has the coefficients of the size, its square and its cube. The table adds on."""
    linear, quadratic, cubic = polynomial
    sizes, costs = (sizes, costs) if sizes else ((0.0, greatest), (0.0, 0.0))
    flattest = -quadratic / (3 * cubic) if cubic else 0.0
    slopes = np.diff(costs) / np.diff(sizes) if greatest else np.zeros(len(sizes) - 1)
    for (low, high), slope in zip(pairwise(sizes), slopes, strict=True):
        if low >= greatest:
            break
        end = min(high, greatest)
        for size in (low, min(max(flattest, low), end), end):
            terms = np.array([slope, linear, 2 * quadratic * size, 3 * cubic * size**2])
            if terms.sum() < -1e-9 * np.abs(terms).sum():
                return size
    return None
