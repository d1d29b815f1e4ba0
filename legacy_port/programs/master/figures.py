"""What ``run --plot`` draws."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.master.audit import simulation_of
from legacy_port.programs.master.inflows import is_put_off
from legacy_port.programs.master.labels import flow_names
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.problem import LinkedReservoirs, when
from legacy_port.programs.master.result import OperatingPlan
from legacy_port.reports.charts import Figure, Network, over_time
from legacy_port.reports.paths import path_charts


def operation_figures(problem: LinkedReservoirs, x: Array) -> Iterator[Figure]:
    sites = problem.reservoirs
    names = [site.name.strip() or f"Reservoir {k}" for k, site in enumerate(sites, 1)]
    links = [(source - 1, k) for k, site in enumerate(sites) for source in site.releases_from]
    yield Network(
        "The river, and pumping",
        names,
        links,
        [(k, p.to - 1) for k, site in enumerate(sites) for p in site.pumps],
    )
    if any(map(is_put_off, sites)):
        return
    net = NetworkTable(problem).network()
    span = problem.record
    unit = f" ({span.unit})" if span and span.unit else ""
    dates = span.edges if span and span.dates is not None else None
    is_certain = np.array_equal(net.inflow_low, net.inflow_high)
    below_pool = simulation_of(net, x).excess[:, :, 1].T
    yield over_time(
        f"Storage{unit}" if is_certain else f"Storage if inflow is low{unit}",
        names,
        np.column_stack([net.initial_storage, net.min_pool - below_pool]),
        0,
        dates,
    )
    yield over_time(
        f"Releases and pumping{unit}",
        flow_names(problem),
        x.reshape(problem.periods, -1).T,
        dates=dates,
    )


def figures(plan: OperatingPlan) -> Iterator[Figure]:
    yield from operation_figures(plan.problem, plan.x)
    if plan.path is not None:
        problem = plan.problem
        places = product(range(1, problem.periods + 1), flow_names(problem))
        names = [f"{flow} in {when(problem, period)}" for period, flow in places]
        yield from path_charts(plan.path, names)
