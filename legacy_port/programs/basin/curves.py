"""The true nonlinear forms: each is a function of one volume, level, flow, head or size.

Between the points of a table, a function is a straight line.
"""

from collections.abc import Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.basin.works import Dam, Plant


def _looked_up(x: Array, points: Sequence[float], values: Sequence[float]) -> Array:
    """Outside its points a table keeps its end value. Without a table, the value is 0."""
    found: Array = np.interp(x, points, values) if points else np.zeros(np.shape(x))
    return found


def level_m(dam: Dam, volume: Array) -> Array:
    """(8) and (9)."""
    return _looked_up(volume, dam.volumes_hm3, dam.elevations_m)


def surface_km2(dam: Dam, volume: Array) -> Array:
    """A(V) of (1'')."""
    return _looked_up(volume, dam.volumes_hm3 if dam.areas_km2 else (), dam.areas_km2)


def curved_cost(dam: Dam, size: Array) -> Array:
    """What building costs beyond the two terms of (23)."""
    polynomial = size**2 * (dam.quadratic_cost + dam.cubic_cost * size)
    cost: Array = polynomial + _looked_up(size, dam.cost_volumes_hm3, dam.costs)
    return cost


def tailwater_rise_m(plant: Plant, flow: Array) -> Array:
    """What HAA(Q) of (15') adds to `tailwater_m`. Past the table it goes on at its last slope."""
    flows = plant.tailwater_flows_m3s
    rises = plant.tailwater_rises_m
    rise = _looked_up(flow, flows, rises)
    if flows:
        last_slope = (rises[-1] - rises[-2]) / (flows[-1] - flows[-2])
        rise = rise + last_slope * np.maximum(flow - flows[-1], 0.0)
    return rise


def backed_up_level_m(plant: Plant, level_below: Array) -> Array:
    """H + R(H) of (17'), without the part of R that `backwater_m` gives for each period."""
    rise = _looked_up(level_below, plant.backwater_levels_m, plant.backwater_rises_m)
    level: Array = level_below + rise
    return level


def useful_flow(plant: Plant, flow: Array) -> Array:
    """The flow, times the share of its efficiency that the plant keeps at that flow."""
    return _times_share(flow, plant.efficiency_flows_m3s, plant.efficiency_by_flow)


def useful_head(plant: Plant, head: Array) -> Array:
    """The head, times the share of its efficiency that the plant keeps at that head."""
    return _times_share(np.maximum(head, 0.0), plant.efficiency_heads_m, plant.efficiency_by_head)


def _times_share(x: Array, points: Sequence[float], shares: Sequence[float]) -> Array:
    """The product is what runs straight between the points. Outside them the share is constant."""
    if not points:
        return x
    is_inside = (points[0] < x) & (x < points[-1])
    inside = np.interp(x, points, np.multiply(points, shares))
    product: Array = np.where(is_inside, inside, x * np.interp(x, points, shares))
    return product
