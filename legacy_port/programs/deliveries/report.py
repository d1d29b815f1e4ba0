"""A plan of uncertain deliveries as text, JSON and CSV."""

from collections.abc import Iterator

from legacy_port.programs.deliveries.formulation import Equivalent
from legacy_port.programs.deliveries.result import DeliveryPlan
from legacy_port.programs.master.sums import normal_probability
from legacy_port.reports.paths import path_fields, path_table
from legacy_port.reports.tables import summary, table

CSV_COLUMNS = ("name", "release", "storage", "spread", "supply_reliability", "capacity_reliability")


def csv_rows(plan: DeliveryPlan) -> Iterator[tuple[object, ...]]:
    """Each reservoir's mean final storage, its spread, and the chance that each limit holds."""
    model = Equivalent(plan.problem)
    count = len(plan.problem.reservoirs)
    releases = iter(plan.x.tolist())
    spreads = model.spread(plan.x).tolist()
    slack = model.room - model.rows @ plan.x
    excess = model.excess(plan.x)
    for k, site in enumerate(plan.problem.reservoirs):
        chances = [
            normal_probability(slack[row] / spreads[k])
            if spreads[k]
            else float(excess[row] <= 1e-7)
            for row in (k, count + k)
        ]
        release = None if site.releases_to is None else next(releases)
        yield site.name, release, float(slack[k]) + site.min_storage, spreads[k], *chances


def text(plan: DeliveryPlan, raw: bool) -> str:
    names = [site.name for site in plan.problem.releasing]
    title = f"Uncertain deliveries, {plan.mode} mode, by {plan.method}: least cost"
    lines = list(summary(title, plan.message, plan.fun, plan.audit.passed))
    if plan.fun is not None:
        header = ("Reservoir", "Release", "Mean storage", "Spread", "P(supply)", "P(capacity)")
        lines += *table(header, csv_rows(plan)), ""
    if plan.path is not None:
        lines += path_table(plan.path, names)
    elif plan.trace:
        rows = [
            (n, step.objective, float(step.theta.max()), *step.x[:8].tolist())
            for n, step in enumerate(plan.trace, 1)
        ]
        lines += *table(("Iteration", "Objective", "Theta", *names[:8]), rows), ""
    return "".join(line + "\n" for line in lines)


def json_fields(plan: DeliveryPlan) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    return {
        "method": plan.method,
        "reservoirs": [dict(zip(CSV_COLUMNS, row, strict=True)) for row in csv_rows(plan)],
        "history": [step._asdict() for step in plan.trace],
        "contraction": plan.contraction,
        "path": path_fields(plan.path),
    }
