"""A plan of uncertain deliveries as text, JSON and CSV."""

from collections.abc import Iterator

from legacy_port.programs.deliveries.formulation import Equivalent
from legacy_port.programs.deliveries.result import DeliveryPlan
from legacy_port.programs.master.sums import normal_probability
from legacy_port.reports.document import Block, Report, Table
from legacy_port.reports.paths import path_fields, path_tables

CSV_COLUMNS = ("name", "release", "storage", "spread", "supply_reliability", "capacity_reliability")
_RELEASES_SHOWN = 8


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


def report(plan: DeliveryPlan) -> Report:
    names = [site.name for site in plan.problem.releasing]
    title = f"Uncertain deliveries, {plan.mode} mode, by {plan.method}: least cost"
    blocks: list[Block] = []
    if plan.fun is not None:
        header = ("Reservoir", "Release", "Mean storage", "Spread", "P(supply)", "P(capacity)")
        caption = "Releases, the storage at the end, and the chance P that each limit holds"
        blocks.append(Table(header, list(csv_rows(plan)), caption))
    if plan.path is not None:
        blocks += path_tables(plan.path, names)
    elif plan.trace:
        rows = [
            (n, step.objective, float(step.theta.max()), *step.x[:_RELEASES_SHOWN].tolist())
            for n, step in enumerate(plan.trace, 1)
        ]
        header_of_steps = ("Iteration", "Objective", "Theta", *names[:_RELEASES_SHOWN])
        blocks.append(Table(header_of_steps, rows, "The releases at each iteration"))
    return Report(title, blocks)


def json_fields(plan: DeliveryPlan) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    return {
        "method": plan.method,
        "reservoirs": [dict(zip(CSV_COLUMNS, row, strict=True)) for row in csv_rows(plan)],
        "history": [step._asdict() for step in plan.trace],
        "contraction": plan.contraction,
        "path": path_fields(plan.path),
    }
