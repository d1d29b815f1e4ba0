"""MASTER's ranges as tables."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from legacy_port.document import Table
from legacy_port.programs.base.ranging import range_table
from legacy_port.programs.master.labels import flow_names, name_of, period_cell, period_heading
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.objectives import at_start
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.result import PlanRanging
from legacy_port.solvers.vectors import with_infinities


def tables(problem: LinkedReservoirs, ranging: PlanRanging) -> Iterator[Table]:
    net = at_start(problem, NetworkTable(problem).network())
    when = period_heading(problem)
    periods = [period_cell(problem, period) for period in range(1, problem.periods + 1)]
    decisions = list(product(periods, flow_names(problem)))
    numbers = range(1, len(problem.reservoirs) + 1)
    sites = [(period, k, name_of(problem, k)) for period, k in product(periods, numbers)]
    storage_limits = np.stack((net.capacity.T, net.min_pool.T), axis=2).ravel()
    flow_limits = np.stack((net.upper.T, net.lower.T), axis=2).ravel()

    yield range_table(
        "Ranges of the profits: while one moves within its range, the plan stays the best",
        (when, "Decision", "Profit"),
        decisions,
        net.profit.T.ravel(),
        ranging.cost,
    )
    yield range_table(
        "Ranges of the storage limits: within its range, each unit of a limit is worth the same",
        (when, "Reservoir", "Name", "Limit", "Value"),
        [(*site, limit) for site, limit in product(sites, ("capacity", "minimum pool"))],
        with_infinities(storage_limits),
        ranging.rhs,
    )
    yield range_table(
        "Ranges of the demands, likewise",
        (when, "Reservoir", "Name", "Demand"),
        sites,
        net.demand.T.ravel(),
        ranging.demand,
    )
    yield range_table(
        "Ranges of the limits on releases and pumping, likewise",
        (when, "Decision", "Limit", "Value"),
        [(*decision, limit) for decision, limit in product(decisions, ("most", "least"))],
        with_infinities(flow_limits),
        np.stack((ranging.upper, ranging.lower), axis=1).reshape(-1, 2),
    )
