"""What ``run --plot`` draws."""

from collections.abc import Iterator

import numpy as np

from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.reports.charts import Chart, Figure, over_time, river_map


def figures(design: ScreeningDesign) -> Iterator[Figure]:
    sites = design.problem.sites
    names = [site.name for site in sites]
    yield river_map(names, [site.drains_to for site in sites], design.capacities)
    span = design.problem.record
    edges = span.edges if span and span.dates is not None else None
    yield over_time("Storage (hm3)", names, design.operation.volume, 0, edges)
    yield over_time("Releases (hm3)", names, design.operation.release, dates=edges)
    supply = design.plan.supply(design.system)[-1]
    yield Chart(
        "The system's supply",
        "Year" if edges is None else "Start of the year",
        1 + np.arange(len(supply)) if edges is None else edges[: -1 : design.problem.per_year],
        {"Supply": supply, "Target": np.full(len(supply), design.system.targets[-1])},
    )
