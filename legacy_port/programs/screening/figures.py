"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.problem import edge_dates
from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.reports.figures.charts import Chart, Figure, Limit, over_time
from legacy_port.reports.figures.rivers import river_map
from legacy_port.reports.figures.storage import LakeLevels, storage_charts

# A capacity under this share of the largest is what the search left of an unbuilt one.
_UNBUILT = 1e-7


def _by_year(design: ScreeningDesign, name: str, volumes: Array, edges: Array | None) -> Chart:
    years = len(volumes)
    return Chart(
        f"The system's {name.lower()} and its target",
        "Year" if edges is None else "Start of the year",
        1 + np.arange(years) if edges is None else edges[: -1 : design.problem.per_year],
        {name: volumes},
        y_label="Volume (hm3 a year)",
        limits=[Limit("Target", np.full(years, design.system.targets[-1]))],
        shows_zero=True,
    )


def figures(design: ScreeningDesign) -> Iterator[Figure]:
    problem = design.problem
    names = [site.name for site in problem.sites]
    below = [site.drains_to for site in problem.sites]
    edges = edge_dates(problem)
    if design.fun is None:
        yield river_map(names, below, None)
        inflow = design.system.inflow.sum(axis=0).reshape(problem.years, -1).sum(axis=1)
        yield _by_year(design, "Inflow", inflow, edges)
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
        yield over_time("Releases", "Volume a period (hm3)", dams, run.release[built], dates=edges)
    yield _by_year(design, "Supply", design.plan.supply(design.system)[-1], edges)
