"""A capacity expansion as text, JSON and CSV."""

from collections.abc import Iterator

from legacy_port.programs.base.problem import unit_of
from legacy_port.programs.master import labels
from legacy_port.programs.master import report as master
from legacy_port.programs.supervisor import printout
from legacy_port.programs.supervisor.replay import Round
from legacy_port.programs.supervisor.result import ExpansionPlan
from legacy_port.reports.document import Block, Report, Table, with_unit
from legacy_port.reports.forms import PrinterOutput

CSV_COLUMNS = (*master.POLICY_COLUMNS, "segment", "cost", "date")
_HISTORY = ("lower_bound", "upper_bound", "cut", "is_integer")
_ITERATIONS_SHOWN = 40


def replayed_printout(plan: ExpansionPlan) -> PrinterOutput | None:
    if plan.replay is None:
        return None
    out = printout.printout_of(plan.problem, plan.replay)
    labels.write_opening(out, plan.problem.system)
    return out


def _schedule(plan: ExpansionPlan) -> list[dict[str, object]]:
    problem = plan.problem
    builds = [
        build._asdict() | {"size": problem.segment_of(build).size, "cost": problem.cost_of(build)}
        for build in plan.schedule
    ]
    return labels.with_dates(problem.system, builds)


def _schedule_table(plan: ExpansionPlan) -> Table:
    problem, system = plan.problem, plan.problem.system
    size = with_unit("Size", unit_of(system))
    header = (labels.period_heading(system), "Reservoir", "Name", "Segment", size, "Cost")
    rows = [
        (
            labels.period_cell(system, build.period),
            build.reservoir,
            labels.name_of(system, build.reservoir),
            build.segment,
            problem.segment_of(build).size,
            problem.cost_of(build),
        )
        for build in plan.schedule
    ]
    return Table(header, rows, "What is built, and when")


def _iteration_table(plan: ExpansionPlan) -> Table:
    stride = 1 + len(plan.trace) // _ITERATIONS_SHOWN
    steps = [(n, s.cut, s.lower_bound, s.upper_bound) for n, s in enumerate(plan.trace, 1)]
    header = ("Iteration", "Cut", "Lower", "Upper")
    return Table(header, [*steps[:-1:stride], steps[-1]], "Benders' bounds on the total cost")


def report(plan: ExpansionPlan) -> Report:
    system = plan.problem.system
    title = (
        f"Capacity expansion, {plan.mode} mode: least total cost "
        f"(reservoirs: {len(system.reservoirs)}, periods: {system.periods})"
    )
    blocks: list[Block] = []
    if plan.fun is not None:
        costs = (plan.building_cost, plan.fun - plan.building_cost, plan.fun)
        blocks.append(Table(("Building", "Operating", "Total"), [costs], "Costs"))
        blocks.append(_schedule_table(plan) if plan.schedule else "Nothing is built.")
    if plan.fun is not None or plan.shortfalls:
        blocks += master.policy_tables(system, plan.flows, plan.shortfalls)
    if plan.trace and plan.replay is None:
        blocks.append(_iteration_table(plan))
    return Report(title, blocks, labels.opening(system))


def _round_fields(step: Round) -> dict[str, object]:
    worst = step.violation
    return {
        "plan": step.plan,
        "lp_objective": step.solution.fun,
        "violation": worst and worst._asdict() | {"amount": float(worst.amount)},
        "cost": None if step.cost is None else float(step.cost),
        "master_objective": None if step.estimate is None else float(step.estimate),
    }


def json_fields(plan: ExpansionPlan) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    problem = plan.problem
    run = plan.replay
    sites = problem.system.reservoirs
    added = problem.added_capacity(plan.schedule)[:, -1].tolist()
    return {
        "arithmetic": run.arithmetic.name if run else None,
        "schedule": _schedule(plan),
        "capacities": [site.capacity[-1] + more for site, more in zip(sites, added, strict=True)],
        "building_cost": plan.building_cost,
        "lower_bound": plan.lower_bound,
        **master.policy_fields(problem.system, plan.flows, plan.shortfalls),
        "history": [
            _round_fields(step) if run else {name: getattr(step, name) for name in _HISTORY}
            for step in plan.trace
        ],
    }


def csv_rows(plan: ExpansionPlan) -> Iterator[tuple[object, ...]]:
    system = plan.problem.system
    for build in plan.schedule:
        name = labels.name_of(system, build.reservoir)
        size = plan.problem.segment_of(build).size
        cost = plan.problem.cost_of(build)
        date = labels.date_of(system, build.period)
        yield build.period, "build", build.reservoir, name, None, size, build.segment, cost, date
    for *row, row_date in master.policy_rows(system, plan.flows):
        yield *row, None, None, row_date
