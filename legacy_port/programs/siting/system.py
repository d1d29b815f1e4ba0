"""A siting problem as arrays, which is what kernels can read."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.lake import lake_of
from legacy_port.programs.base.study import environmental_flows
from legacy_port.programs.siting.problem import Siting


class System(NamedTuple):
    """Series are indexed [period, site] or [period, area]. A *link* is a site serving an area.

    A period's controls are each link's yield, and then each site's release. Evaporation is
    ``loss * storage**exponent``, or `loss` times a table's area. A site or an area that drains
    nowhere has -1 there.
    """

    inflow: Array
    loss: Array
    demand: Array
    exponent: Array
    below: Array
    min_flow: Array
    max_flow: Array
    dead_ratio: Array
    cost: Array
    quadratic_cost: Array
    link_site: Array
    link_area: Array
    # Pairs of a link, and a site whose channel carries its yield.
    carried: Array
    returns_to: Array
    # Indexed [area, lag].
    returned: Array
    environmental_flow: Array
    fixed_cost: Array


def as_system(problem: Siting) -> System:
    sites = problem.sites
    areas = problem.areas
    unit = problem.volume_unit

    def of_sites(name: str) -> Array:
        return np.array([getattr(site, name) for site in sites], np.float64).T.copy()

    depth = np.array([site.evaporation or np.zeros(problem.periods) for site in sites]).T
    exponent = of_sites("area_exponent")
    loss = depth * of_sites("area_coefficient") * unit ** (exponent - 1)
    has_table = [bool(lake_of(site).volumes) for site in sites]
    inflow = of_sites("inflow")
    required = environmental_flows(sites, inflow.T, problem.downstream, problem.record)
    links = [(k, j) for j, area in enumerate(areas) for k in area.served_by]
    routes = [route for area in areas for route in problem.routes(area)]
    carried = [(link, k) for link, route in enumerate(routes) for k in route]
    fractions = [np.trim_zeros(np.array(area.return_fractions), "b") for area in areas]
    returned = np.zeros((len(areas), max(map(len, fractions))))
    for j, row in enumerate(fractions):
        returned[j, : len(row)] = row
    return System(
        inflow=inflow,
        loss=np.ascontiguousarray(np.where(has_table, depth / unit, loss)),
        demand=np.array([area.demand for area in areas]).T.copy(),
        exponent=exponent,
        below=np.array([(site.drains_to or 0) - 1 for site in sites], np.int64),
        min_flow=of_sites("min_flow"),
        max_flow=of_sites("max_flow"),
        dead_ratio=of_sites("dead_ratio"),
        cost=of_sites("cost"),
        quadratic_cost=of_sites("quadratic_cost"),
        link_site=np.array([k - 1 for k, _ in links], np.int64),
        link_area=np.array([j for _, j in links], np.int64),
        carried=np.array(carried, np.int64),
        returns_to=np.array([(area.returns_to or 0) - 1 for area in areas], np.int64),
        returned=returned,
        environmental_flow=required.T.copy(),
        fixed_cost=of_sites("fixed_cost"),
    )


def yield_limits(problem: Siting, system: System) -> tuple[Array, Array]:
    """Indexed [period, link]. A yield is never more than the demand (3.5)."""
    demand = system.demand[:, system.link_area]
    least = np.concatenate([a.min_yields or [0.0] * len(a.served_by) for a in problem.areas])
    most = np.concatenate([a.max_yields or [np.inf] * len(a.served_by) for a in problem.areas])
    return np.minimum(least, demand), np.minimum(most, demand)


def largest_flow(system: System) -> float:
    """The largest inflow or demand in a period, as a unit of volume."""
    return float(max(np.abs(system.inflow).max(), system.demand.max())) or 1.0


def mean_storages(storage: Array) -> Array:
    """Each period's mean, from the storages at the periods' edges."""
    means: Array = (storage[1:] + storage[:-1]) / 2
    return means


def cost_of(system: System, capacities: Array) -> float:
    fixed = system.fixed_cost @ (capacities > 0)
    return float(capacities @ (system.cost + system.quadratic_cost * capacities) + fixed)


def cost_to_hold(problem: Siting, volumes: Array) -> list[float]:
    """Each site's cost at any size. A fitted curve falls past its top, but a cost does not."""
    costs = []
    for site, size in zip(problem.sites, volumes.tolist(), strict=True):
        top = site.cost / (-2 * site.quadratic_cost) if site.quadratic_cost < 0 else size
        costed = min(size, top)
        fixed = site.fixed_cost if size > 0 else 0.0
        costs.append(costed * (site.cost + site.quadratic_cost * costed) + fixed)
    return costs


def totals(by_link: Array, owners: Array, count: int) -> Array:
    """Add up a [period, link] array by site or by area."""
    sums: Array = by_link @ (owners[:, None] == np.arange(count))
    return sums


def return_flows(system: System, yields: Array) -> Array:
    """Indexed [period, site]."""
    periods, areas = system.demand.shape
    supplied = totals(yields, system.link_area, areas)
    flows = np.zeros(system.inflow.shape)
    for j in np.flatnonzero(system.returned.any(axis=1)):
        flows[:, system.returns_to[j]] += np.convolve(supplied[:, j], system.returned[j])[:periods]
    return flows


class Operation(NamedTuple):
    """`yields` is indexed [period, link], and the next two [period, site]."""

    capacities: Array
    yields: Array
    releases: Array
    storage: Array


def deficits_of(system: System, yields: Array) -> Array:
    deficits: Array = (
        system.demand - totals(yields, system.link_area, system.demand.shape[1])
    ).clip(0)
    return deficits


def net_inflows(system: System, yields: Array, releases: Array) -> Array:
    """What each site gains before evaporation, indexed [period, site]."""
    sites = len(system.below)
    arriving = system.inflow + return_flows(system, yields) + totals(releases, system.below, sites)
    gains: Array = arriving - releases - totals(yields, system.link_site, sites)
    return gains
