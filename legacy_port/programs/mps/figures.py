"""What ``run --plot`` draws."""

from collections.abc import Iterator

import numpy as np

from legacy_port.programs.mps.report import linear_part
from legacy_port.programs.mps.result import LinearResult, QuadraticResult
from legacy_port.reports.charts import Chart, Figure, region
from legacy_port.reports.explain.integer import bounds_chart
from legacy_port.solvers.integer.decomposition import Iteration


def figures(result: LinearResult | QuadraticResult) -> Iterator[Figure]:
    lp = linear_part(result)
    yield from region(lp, [lp.column_name(j) for j in range(min(2, len(result.x)))], [result.x])
    if cuts := [step for step in result.trace if isinstance(step, Iteration)]:
        yield bounds_chart(cuts)
    yield Chart("The solution", "Column", 1 + np.arange(len(result.x)), {"Value": result.x})
