"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.problem import edge_dates, unit_of
from legacy_port.programs.master.audit import simulation_of
from legacy_port.programs.master.inflows import is_put_off
from legacy_port.programs.master.labels import decision_names, flow_names, site_names
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.result import OperatingPlan
from legacy_port.reports.document import with_unit
from legacy_port.reports.figures.charts import Chart, Figure, over_time
from legacy_port.reports.figures.names import short
from legacy_port.reports.figures.rivers import RESERVOIR, River
from legacy_port.reports.figures.storage import LakeLevels, storage_charts
from legacy_port.reports.paths import path_charts


def river(problem: LinkedReservoirs) -> River:
    sites = problem.reservoirs
    links = [(source - 1, k) for k, site in enumerate(sites) for source in site.releases_from]
    pumps = [(k, pump.to - 1) for k, site in enumerate(sites) for pump in site.pumps]
    names = list(map(short, site_names(problem)))
    title = "The river, and pumping" if pumps else "The river"
    return River(title, names, [RESERVOIR] * len(sites), links, pumps, "Pumping")


def _lakes(problem: LinkedReservoirs, x: Array, added: Array | float) -> Iterator[LakeLevels]:
    net = NetworkTable(problem).network()
    # With limits of 0, the excess over one is the storage itself, to all its digits.
    zeros = np.zeros(net.capacity.shape)
    excess = simulation_of(net._replace(capacity=zeros, min_pool=zeros), x).excess
    capacity = net.capacity + added
    for k, name in enumerate(site_names(problem)):
        dry = np.append(net.initial_storage[k], -excess[:, k, 1])
        wet = np.append(net.initial_storage[k], excess[:, k, 0])
        is_certain = np.array_equal(net.inflow_low[k], net.inflow_high[k])
        yield LakeLevels(
            name,
            dry,
            np.append(capacity[k, 0], capacity[k]),
            np.append(net.min_pool[k, 0], net.min_pool[k]),
            wet=None if is_certain else wet,
        )


def operation_charts(
    problem: LinkedReservoirs, x: Array, is_nearest: bool, added: Array | float = 0.0
) -> Iterator[Chart]:
    """`added` is capacity that is built. A plan that `is_nearest` misses some limits."""
    if any(map(is_put_off, problem.reservoirs)):
        return
    unit = unit_of(problem)
    dates = edge_dates(problem)
    title = "Releases and pumping" if any(s.pumps for s in problem.reservoirs) else "Releases"
    flows = x.reshape(problem.periods, -1).T
    volume = with_unit("Volume a period", unit)
    for chart in (
        *storage_charts(list(_lakes(problem, x, added)), unit, dates),
        over_time(title, volume, flow_names(problem), flows, dates=dates),
    ):
        yield chart._replace(title=f"{chart.title}, in the nearest plan") if is_nearest else chart


def figures(plan: OperatingPlan) -> Iterator[Figure]:
    yield river(plan.problem)
    if plan.fun is not None or plan.shortfalls:
        yield from operation_charts(plan.problem, plan.x, plan.fun is None)
    if plan.path is not None:
        yield from path_charts(plan.path, decision_names(plan.problem))
