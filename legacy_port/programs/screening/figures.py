"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator, Mapping

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.problem import edge_dates
from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.programs.screening.supply import area_supplies, short_years
from legacy_port.reports.figures.charts import RING, Chart, Figure, Flag, Limit, over_time
from legacy_port.reports.figures.rivers import river_map
from legacy_port.reports.figures.storage import LakeLevels, storage_charts

# A capacity under this share of the largest is what the search left of an unbuilt one.
_UNBUILT = 1e-7
_A_YEAR = "Volume (hm3 a year)"
_A_PERIOD = "Volume a period (hm3)"


def _by_year(
    design: ScreeningDesign, title: str, axis: str, lines: Mapping[str, Array], target: float
) -> Chart:
    years = design.problem.years
    edges = edge_dates(design.problem)
    return Chart(
        title,
        "Year" if edges is None else "Start of the year",
        1 + np.arange(years) if edges is None else edges[: -1 : design.problem.per_year],
        lines,
        y_label=axis,
        limits=[Limit("Target", np.full(years, target))],
        shows_zero=True,
    )


def _supply_charts(design: ScreeningDesign) -> Iterator[Chart]:
    *areas, system = area_supplies(design)
    title = "The system's supply and its target"
    chart = _by_year(design, title, _A_YEAR, {"Supply": system.supply}, system.target)
    short = [(chart.x[year - 1], system.supply[year - 1]) for year in short_years(design)]
    name = "An area goes short" if len(areas) > 1 else "A failure year"
    yield chart._replace(flags=[Flag(name, RING, short)])
    if len(areas) > 1:
        shares = {area.name: 100 * area.supply / area.target for area in areas if area.target}
        chart = _by_year(design, "Each area's supply", "Share of its target (%)", shares, 100)
        yield chart._replace(may_coincide=True)


def figures(design: ScreeningDesign) -> Iterator[Figure]:
    problem = design.problem
    names = [site.name for site in problem.sites]
    below = [site.drains_to for site in problem.sites]
    edges = edge_dates(problem)
    if design.fun is None:
        yield river_map(names, below, None)
        inflow = design.system.inflow.sum(axis=0).reshape(problem.years, -1).sum(axis=1)
        title = "The system's inflow and its target"
        yield _by_year(design, title, _A_YEAR, {"Inflow": inflow}, design.system.targets[-1])
        return
    run = design.operation
    sizes = np.where(design.capacities > _UNBUILT * design.capacities.max(), design.capacities, 0)
    yield river_map(names, below, sizes.tolist(), "hm3")
    built = np.flatnonzero(sizes).tolist()
    critical = design.critical_periods.tolist()
    lakes = [
        LakeLevels(names[k], run.volume[k], sizes[k], design.plan.dead[k], critical[k])
        for k in built
    ]
    yield from storage_charts(lakes, "hm3", edges)
    if built:
        dams = [lake.name for lake in lakes]
        yield over_time("Releases", _A_PERIOD, dams, run.release[built], dates=edges)
    if kept := np.flatnonzero(run.environmental_flow.any(axis=1)).tolist():
        title = "Environmental flow left in the river"
        sites = [names[k] for k in kept]
        chart = over_time(title, _A_PERIOD, sites, run.environmental_flow[kept], dates=edges)
        yield chart._replace(may_coincide=True)
    yield from _supply_charts(design)
