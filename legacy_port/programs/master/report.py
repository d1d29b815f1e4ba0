"""A linked-reservoir result as text, JSON and CSV."""

from collections.abc import Iterator, Sequence
from itertools import product

from legacy_port.arrays import Array
from legacy_port.programs.base.problem import record_field, unit_of
from legacy_port.programs.master import labels, printout
from legacy_port.programs.master.inflows import QUANTILES, is_put_off
from legacy_port.programs.master.labels import name_of, period_cell, period_heading
from legacy_port.programs.master.problem import Flow, LinkedReservoirs
from legacy_port.programs.master.result import OperatingPlan, Shortfall
from legacy_port.reports.document import Block, Report, Table, with_unit
from legacy_port.reports.forms import PrinterOutput
from legacy_port.reports.text import text_lines

POLICY_COLUMNS = ("period", "kind", "reservoir", "name", "to", "value")
CSV_COLUMNS = (*POLICY_COLUMNS, "date", "low", "high")
_LIMIT_NAMES = {"capacity": "capacity", "min_pool": "minimum pool"}


def replayed_printout(plan: OperatingPlan) -> PrinterOutput | None:
    if plan.replay is None:
        return None
    out = printout.printout_of(plan.problem, plan.replay)
    labels.write_opening(out, plan.problem)
    if plan.reliability:
        records = (f" {line}" for line in text_lines([_reliability(plan)]))
        printout.write_note(out, "a check by simulation.", *records)
    if plan.ranging:
        records = (f" {line}" for line in text_lines(_ranges(plan)))
        printout.write_note(out, "the ranges of this plan, in double precision.", *records)
    return out


def _decisions(problem: LinkedReservoirs, x: Array) -> Iterator[tuple[tuple[int, Flow], float]]:
    return zip(product(range(1, problem.periods + 1), problem.flows), x.tolist(), strict=True)


def policy_tables(
    problem: LinkedReservoirs, x: Array, shortfalls: Sequence[Shortfall]
) -> Iterator[Table]:
    heading = period_heading(problem)
    unit = unit_of(problem)
    if shortfalls:
        missed = [
            (k, name_of(problem, k), period_cell(problem, period), _LIMIT_NAMES[limit], amount)
            for k, period, limit, amount in shortfalls
        ]
        header = ("Reservoir", "Name", heading, "Limit missed", with_unit("By", unit))
        yield Table(header, missed, "The limits that the nearest plan misses")
    places = product(range(1, problem.periods + 1), labels.flow_names(problem))
    rows = [
        (period_cell(problem, period), flow, value)
        for (period, flow), value in zip(places, x.tolist(), strict=True)
    ]
    caption = "The nearest plan" if shortfalls else "Releases and pumping"
    yield Table((heading, "Decision", with_unit("Amount", unit)), rows, caption)


def policy_fields(
    problem: LinkedReservoirs, x: Array, shortfalls: Sequence[Shortfall]
) -> dict[str, object]:
    decisions: list[dict[str, object]] = [
        {"period": t, "kind": flow.kind, "reservoir": flow.reservoir, "to": flow.to, "value": value}
        for (t, flow), value in _decisions(problem, x)
    ]
    missed = [shortfall._asdict() for shortfall in shortfalls]
    return {
        "reservoirs": [site.name.strip() for site in problem.reservoirs],
        "decisions": labels.with_dates(problem, decisions),
        "shortfalls": labels.with_dates(problem, missed),
        **record_field(labels.span_of(problem)),
    }


def policy_rows(problem: LinkedReservoirs, x: Array) -> Iterator[tuple[object, ...]]:
    for (period, flow), value in _decisions(problem, x):
        name = name_of(problem, flow.reservoir)
        yield (
            period,
            flow.kind,
            flow.reservoir,
            name,
            flow.to,
            value,
            labels.date_of(problem, period),
        )


def report(plan: OperatingPlan) -> Report:
    problem = plan.problem
    aim = "least cost" if problem.penalties else "greatest profit"
    title = (
        f"Linked reservoirs, {plan.mode} mode: {aim} "
        f"(reservoirs: {len(problem.reservoirs)}, periods: {problem.periods})"
    )
    blocks: list[Block] = []
    if plan.fun is not None or plan.shortfalls:
        blocks += policy_tables(problem, plan.x, plan.shortfalls)
    if plan.path is not None:
        from legacy_port.reports.paths import path_tables

        blocks += path_tables(plan.path, labels.decision_names(problem))
    if plan.duals is not None:
        blocks.append(_duals(problem, plan.duals))
    if plan.reliability:
        blocks.append(_reliability(plan))
    return Report(title, [*blocks, *_ranges(plan)], labels.opening(problem))


def _duals(problem: LinkedReservoirs, duals: Array) -> Table:
    places = product(range(1, problem.periods + 1), enumerate(problem.reservoirs, 1))
    prices = zip(places, duals.reshape(-1, 2).tolist(), strict=True)
    return Table(
        (period_heading(problem), "Reservoir", "Name", "Capacity", "Minimum pool"),
        [
            (period_cell(problem, period), k, site.name.strip(), *pair)
            for (period, (k, site)), pair in prices
        ],
        f"Duals: the profit gained by easing a limit one {unit_of(problem) or 'unit'}",
    )


def _reliability(plan: OperatingPlan) -> Table:
    problem = plan.problem
    place = ("Reservoir", "Name", period_heading(problem))
    header = (*place, "Limit", "Stated", "Attained", "Standard error")
    rows = [
        (
            k,
            name_of(problem, k),
            period_cell(problem, period),
            _LIMIT_NAMES.get(limit, limit),
            *shares,
            round(error, 5),
        )
        for k, period, limit, *shares, error in plan.reliability
    ]
    return Table(header, rows, "Reliability, by Monte Carlo")


def _ranges(plan: OperatingPlan) -> list[Table]:
    if not plan.ranging:
        return []
    from legacy_port.programs.master.ranging import tables

    return list(tables(plan.problem, plan.ranging))


def json_fields(plan: OperatingPlan) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    replay = plan.replay
    return {
        "arithmetic": replay.arithmetic.name if replay else None,
        "printed_objective": replay.solution.fun if replay and replay.solution else None,
        **policy_fields(plan.problem, plan.x, plan.shortfalls),
        "duals": plan.duals,
    } | _model_file_fields(plan)


def _model_file_fields(plan: OperatingPlan) -> dict[str, object]:
    """The keys for what only a model file can ask."""
    fields: dict[str, object] = {}
    if plan.path is not None:
        from legacy_port.reports.paths import path_fields

        fields["path"] = path_fields(plan.path)
    if any(site.randomness for site in plan.problem.reservoirs):
        rows = [row._asdict() for row in plan.reliability]
        fields["reliability"] = labels.with_dates(plan.problem, rows)
        for name in QUANTILES:
            fields[name] = [
                None if is_put_off(site) else getattr(site, name)
                for site in plan.problem.reservoirs
            ]
    return fields


def csv_rows(plan: OperatingPlan) -> Iterator[tuple[object, ...]]:
    """With ranging, `low` and `high` are those of each decision's profit."""
    pairs = plan.ranging.cost.tolist() if plan.ranging else [(None, None)] * len(plan.x)
    for row, pair in zip(policy_rows(plan.problem, plan.x), pairs, strict=True):
        yield (*row, *pair)
