"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.problem import edge_dates, unit_of
from legacy_port.programs.siting.problem import CYCLIC
from legacy_port.programs.siting.report import has_design
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.system import as_system
from legacy_port.reports.document import with_unit
from legacy_port.reports.figures.charts import Chart, Figure, Limit, over_time
from legacy_port.reports.figures.names import short
from legacy_port.reports.figures.rivers import river_map
from legacy_port.reports.figures.storage import MOST_PANELS, LakeLevels, storage_charts


def _operation(design: SitingDesign, demand: Array, edges: Array | None) -> Iterator[Chart]:
    """A given policy may store water at a site that it gives no size."""
    run = design.operation
    unit = unit_of(design.problem)
    sites = design.problem.sites
    held = design.peak_storages > 1e-6 * design.peak_storages.max()
    built = np.flatnonzero((design.capacities > 0) | (held & design.problem.has_policy)).tolist()
    sizes = design.capacities.tolist()
    lakes = [
        LakeLevels(sites[k].name, run.storage[:, k], sizes[k], sites[k].dead_ratio * sizes[k])
        for k in built
    ]
    yield from storage_charts(lakes, unit, edges, design.final_storage == CYCLIC)
    volume = with_unit("Volume a period", unit)
    required = as_system(design.problem).environmental_flow.T
    guarded = np.flatnonzero(required.any(axis=1)).tolist()[:MOST_PANELS]
    for k in guarded:
        title = f"Flow left in the river below {short(sites[k].name)}"
        chart = over_time(
            title, volume, ["Flow, apart from any supply"], [run.releases[:, k]], dates=edges
        )
        no_ceiling = Limit("", np.full(len(demand), np.inf))
        yield chart._replace(limits=[no_ceiling, Limit("Environmental flow", required[k])])
    if others := [k for k in built if k not in guarded]:
        names = [sites[k].name for k in others]
        title = "Flow left in the river, apart from any supply"
        yield over_time(title, volume, names, run.releases.T[others], dates=edges)
    supplied = demand - design.deficits.sum(axis=1)
    supply = over_time("Supply to all areas", volume, ["Supplied"], [supplied], dates=edges)
    yield supply._replace(limits=[Limit("Demand", demand)])


def _tradeoff(design: SitingDesign) -> Iterator[Chart]:
    solved = [point for point in design.tradeoff if point.status == "optimal"]
    if curve := sorted((p.annual_supply, p.cost) for p in solved if p.cost is not None):
        supplies, costs = zip(*curve, strict=True)
        axis = with_unit("Annual supply", unit_of(design.problem))
        yield Chart("Cost against supply", axis, supplies, {"Cost": costs}, y_label="Cost")


def figures(design: SitingDesign) -> Iterator[Figure]:
    problem = design.problem
    unit = unit_of(problem)
    edges = edge_dates(problem)
    sizes = design.capacities.tolist() if has_design(design) else None
    yield river_map([site.name for site in problem.sites], problem.downstream, sizes, unit)
    demand = np.sum([area.demand for area in problem.areas], axis=0)
    if has_design(design):
        which = ", in the nearest design" if design.fun is None else ""
        for chart in _operation(design, demand, edges):
            yield chart._replace(title=chart.title + which)
    else:
        rows = [np.sum([site.inflow for site in problem.sites], axis=0), demand]
        volume = with_unit("Volume a period", unit)
        yield over_time("All inflows and demands", volume, ["Inflow", "Demand"], rows, dates=edges)
    yield from _tradeoff(design)
