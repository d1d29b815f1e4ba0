"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator

import numpy as np

from legacy_port.programs.base.problem import edge_dates, unit_of
from legacy_port.programs.master import labels
from legacy_port.programs.master.figures import operation_charts, river
from legacy_port.programs.master.problem import when
from legacy_port.programs.supervisor.result import ExpansionPlan
from legacy_port.programs.supervisor.story import round_costs
from legacy_port.reports.digits import figure
from legacy_port.reports.figures.charts import MOST_BARS, Bars, Chart, Figure, by_step
from legacy_port.reports.figures.names import short


def _timeline(plan: ExpansionPlan) -> Bars:
    """A bar for each segment, from the period in which it is built to the last."""
    system = plan.problem.system
    names = labels.site_names(system)
    unit = unit_of(system)
    builds = sorted(plan.schedule)[: 2 * MOST_BARS]
    title = "What is built, and when"
    if len(builds) < len(plan.schedule):
        title += f" (the first {len(builds)} of {len(plan.schedule):,})"
    texts = []
    for build in builds:
        size = f"{figure(plan.problem.segment_of(build).size)} {unit or ''}".rstrip()
        segment = f"{short(names[build.reservoir - 1], 24)}, segment {build.segment}"
        texts.append(f"{segment}: +{size} in {when(system, build.period)}")
    dates = edge_dates(system)
    edges = 0.5 + np.arange(system.periods + 1) if dates is None else dates
    starts = edges[[build.period - 1 for build in builds]]
    ends = np.full(len(builds), edges[-1])
    axis = "Period" if dates is None else "Date"
    return Bars(title, axis, texts, starts, ends, edges[:1], has_whole_ticks=True)


def _iterations(plan: ExpansionPlan) -> Chart:
    from legacy_port.teaching.traces.integer import bounds_chart

    if plan.replay:
        chart = by_step("The 1973 iterations", round_costs(plan.replay))
    else:
        chart = bounds_chart(plan.trace)
    return chart._replace(x_label="Iteration", y_label="Total cost")


def figures(plan: ExpansionPlan) -> Iterator[Figure]:
    problem = plan.problem
    yield river(problem.system)
    if plan.fun is not None:
        added = problem.added_capacity(plan.schedule)
        yield from operation_charts(problem.system, plan.flows, False, added)
        if plan.schedule:
            yield _timeline(plan)
    elif plan.shortfalls:
        # The limits are missed even with each segment built as early as it may be.
        earliest = {build.which: build for build in sorted(problem.builds(), reverse=True)}
        added = problem.added_capacity(earliest.values())
        yield from operation_charts(problem.system, plan.flows, True, added)
    if len(plan.trace) > 1:
        yield _iterations(plan)
