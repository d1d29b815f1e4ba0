"""What ``run --plot`` draws."""

from collections.abc import Iterator

from legacy_port.programs.master.figures import operation_figures
from legacy_port.programs.supervisor.result import ExpansionPlan
from legacy_port.programs.supervisor.story import round_costs
from legacy_port.reports.charts import Figure, by_step


def figures(plan: ExpansionPlan) -> Iterator[Figure]:
    from legacy_port.reports.explain.integer import bounds_chart

    yield from operation_figures(plan.problem.system, plan.flows)
    yield (
        by_step("The 1973 iterations", round_costs(plan.replay))
        if plan.replay
        else bounds_chart(plan.trace)
    )
