"""What ``run --plot`` draws."""

from collections.abc import Iterator

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.master.audit import simulation_of
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.result import OperatingPlan
from legacy_port.reports.charts import Figure, Network, over_time
from legacy_port.reports.paths import path_charts


def operation_figures(problem: LinkedReservoirs, x: Array) -> Iterator[Figure]:
    sites = problem.reservoirs
    net = NetworkTable(problem).network()
    names = [site.name.strip() or f"Reservoir {k}" for k, site in enumerate(sites, 1)]
    links = [(source - 1, k) for k, site in enumerate(sites) for source in site.releases_from]
    yield Network(
        "The river, and pumping",
        names,
        links,
        [(k, p.to - 1) for k, site in enumerate(sites) for p in site.pumps],
    )
    below_pool = simulation_of(net, x).excess[:, :, 1].T
    yield over_time(
        "Storage if inflow is low",
        names,
        np.column_stack([net.initial_storage, net.min_pool - below_pool]),
        0,
    )
    yield over_time(
        "Releases and pumping", list(map(str, problem.flows)), x.reshape(problem.periods, -1).T
    )


def figures(plan: OperatingPlan) -> Iterator[Figure]:
    yield from operation_figures(plan.problem, plan.x)
    if plan.path is not None:
        names = [plan.problem.describe_variable(j) for j in range(len(plan.x))]
        yield from path_charts(plan.path, names)
