"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator

import numpy as np

from legacy_port.programs.deliveries.report import csv_rows
from legacy_port.programs.deliveries.result import DeliveryPlan
from legacy_port.reports.figures.charts import Figure, Limit, bars, by_step
from legacy_port.reports.figures.names import distinct, short
from legacy_port.reports.figures.rivers import RESERVOIR, River, drainage
from legacy_port.reports.figures.storage import CAPACITY, MINIMUM_POOL
from legacy_port.reports.paths import path_charts


def figures(plan: DeliveryPlan) -> Iterator[Figure]:
    sites = plan.problem.reservoirs
    names = [site.name for site in sites]
    releasing = distinct([site.name for site in plan.problem.releasing])
    links = drainage([site.releases_to for site in sites])
    yield River("The river", list(map(short, names)), [RESERVOIR] * len(sites), links)
    if plan.fun is not None:
        yield bars("Releases", "Volume", releasing, plan.x)
        yield bars(
            "Mean storage at the end",
            "Volume",
            names,
            np.array([storage for _, _, storage, *_ in csv_rows(plan)]),
            Limit(CAPACITY, [site.capacity for site in sites]),
            Limit(MINIMUM_POOL, [site.min_storage for site in sites]),
        )
    yield from path_charts(plan.path, releasing)
    if len(plan.trace) > 1 and not plan.path:
        steps = np.transpose([step.x for step in plan.trace])
        chart = by_step("Releases at each iteration", dict(zip(releasing, steps, strict=True)))
        yield chart._replace(x_label="Iteration", y_label="Volume")
