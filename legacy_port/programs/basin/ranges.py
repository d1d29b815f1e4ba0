"""Limits that the flow and the head of a plant keep in every design."""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.basin.curves import level_m, surface_km2
from legacy_port.programs.basin.problem import Basin


class Range(NamedTuple):
    """The least and the greatest value of something, in each period."""

    low: Array
    high: Array


class _Route(NamedTuple):
    """A way out of a node: the most hm³ that it can take, and the share that arrives."""

    to: int | None
    capacity: Array
    arriving: Array
    lag: int = 0


def _side_routes(basin: Basin, k: int) -> list[_Route]:
    """The node's channel and its irrigation."""
    node = basin.nodes[k]
    routes = []
    if channel := node.channel:
        capacity = channel.max_flow_m3s * basin.hm3_per_m3s
        routes.append(_Route(channel.to, capacity, 1 - basin.series(channel.loss)))
    if farm := node.irrigation:
        capacity = farm.max_area_ha * basin.intake_per_ha(farm) * basin.hm3_per_m3s
        returning = basin.series(farm.return_fraction)
        routes.append(_Route(farm.returns_to, capacity, returning, farm.return_lag))
    return routes


def flow_ranges(basin: Basin) -> list[Range]:
    """For each node, in m³/s: the least that it releases, and the most that leaves it by all ways.

    The most is what can arrive plus a full reservoir, but no more than arrives in a whole cycle.
    The least is what must arrive, less an empty reservoir and all that can be taken.
    """
    least, most, _ = _outflows(basin)
    return [Range(*ends) for ends in zip(least, most, strict=True)]


def most_in_a_cycle(basin: Basin) -> Array:
    """The most hm³ that can reach each node in a whole cycle, and so the most that can leave it."""
    _, _, in_a_cycle = _outflows(basin)
    return in_a_cycle


def _outflows(basin: Basin) -> tuple[Array, Array, Array]:
    per_m3s = basin.hm3_per_m3s
    least = np.array([basin.series(node.inflow_m3s) for node in basin.nodes]) * per_m3s
    most = least.copy()
    in_a_cycle = least.sum(axis=1)
    downstream = {k: node.sends_to for k, node in enumerate(basin.nodes, 1)}
    for number in reversed(list(TopologicalSorter(downstream).static_order())):
        k = number - 1
        node = basin.nodes[k]
        routes = _side_routes(basin, k)
        if dam := node.dam:
            largest = surface_km2(dam, np.array(dam.max_volume_hm3))
            least[k] -= dam.max_volume_hm3 + basin.hm3_lost_per_km2(dam) * largest
            most[k] += dam.max_volume_hm3
        least[k] -= sum(route.capacity for route in routes)
        least[k] = np.maximum(least[k], basin.series(node.min_flow_m3s) * per_m3s)
        most[k] = np.maximum(np.minimum(most[k], in_a_cycle[k]), least[k])
        river = _Route(node.drains_to, most[k], 1 - basin.series(node.reach_loss))
        if river.to:
            least[river.to - 1] += river.arriving * least[k]
        for route in (river, *routes):
            if route.to:
                arriving = route.arriving * np.minimum(route.capacity, most[k])
                most[route.to - 1] += np.roll(arriving, route.lag)
                in_a_cycle[route.to - 1] += min(arriving.sum(), max(in_a_cycle[k], 0.0))
    return least / per_m3s, most / per_m3s, in_a_cycle


def greatest_head(basin: Basin, k: int, is_backed_up: bool = False) -> Array:
    """What (15) allows with a full dam and the deepest excavation, and (17) with no water below."""
    node = basin.nodes[k]
    plant = node.plant
    assert plant is not None
    top = plant.elevation_m or 0.0
    if node.dam and node.has_curve:
        top = float(level_m(node.dam, np.array(node.dam.max_volume_hm3)))
    depth = node.excavation.max_depth_m if node.excavation else 0.0
    head: Array = top - basin.series(plant.tailwater_m) + depth
    if is_backed_up and node.drains_to and (below := basin.nodes[node.drains_to - 1].dam):
        head = np.minimum(head, top - below.elevations_m[0] - basin.backwater_m(plant))
    return head
