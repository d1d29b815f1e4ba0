"""What ``run --plot`` draws."""

from collections.abc import Iterator

import numpy as np

from legacy_port.programs.deliveries.result import DeliveryPlan
from legacy_port.reports.charts import Figure, by_step, river_map
from legacy_port.reports.paths import path_charts


def figures(plan: DeliveryPlan) -> Iterator[Figure]:
    sites = plan.problem.reservoirs
    names = [site.name for site in plan.problem.releasing]
    yield river_map(
        [site.name for site in sites], [site.releases_to for site in sites], np.zeros(len(sites))
    )
    yield from path_charts(plan.path, names)
    if plan.trace and not plan.path:
        yield by_step(
            "Releases", dict(zip(names, np.transpose([step.x for step in plan.trace]), strict=True))
        )
