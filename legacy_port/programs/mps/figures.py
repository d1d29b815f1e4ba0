"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator

import numpy as np

from legacy_port.programs.mps.report import PlainResult, certificate_table, linear_part
from legacy_port.reports.figures.charts import Figure, bars, region
from legacy_port.solvers.integer.benders import BendersIteration
from legacy_port.solvers.simplex.problem import column_names
from legacy_port.teaching.traces.integer import bounds_chart


def figures(result: PlainResult) -> Iterator[Figure]:
    lp = linear_part(result)
    names = column_names(lp)
    if result.fun is not None or result.status == "unbounded":
        area = "The relaxed region" if len(lp.integer_columns) else "The feasible region"
        point = "the answer" if result.status == "optimal" else "the last point"
        for plane in region(lp, names[:2], [result.x]):
            yield plane._replace(title=f"{area} and {point}")
    if len(cuts := [step for step in result.trace if isinstance(step, BendersIteration)]) > 1:
        yield bounds_chart(cuts)._replace(x_label="Iteration", y_label="Objective")
    if result.fun is not None:
        title = "The solution" if result.status == "optimal" else "The last point"
        yield bars(title, "Value", names, result.x)
    elif (proof := certificate_table(result)).rows:
        parts, weights = zip(*proof.rows, strict=True)
        yield bars(proof.caption, proof.header[1], parts, np.array(weights))
