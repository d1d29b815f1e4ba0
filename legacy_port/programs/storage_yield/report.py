"""One reservoir's storage and yield as text, JSON and CSV."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf

from legacy_port.programs.base.balance import balance_field, balance_tables
from legacy_port.programs.base.optimality import cautions
from legacy_port.programs.base.problem import unit_of
from legacy_port.programs.base.study import ALWAYS
from legacy_port.programs.storage_yield.curve import CurvePoint, by_reliability
from legacy_port.programs.storage_yield.labels import failure_year_labels, period_label, row_dates
from legacy_port.programs.storage_yield.problem import BY_YEARS, StorageYield
from legacy_port.programs.storage_yield.rates import mean_rate
from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.reports.digits import counted, figure, percent
from legacy_port.reports.document import Block, Report, Table, a_year, table_of, with_unit

_SERIES = ("needed", "storage", "supplied", "spill")
_MARKS = ("refills", "second_cycle", "failures_allowed")
OPTIONAL_COLUMNS = ("date", "reliability", "environmental_flow", *_MARKS)
CSV_COLUMNS = ("capacity", "annual_yield", "period", *_SERIES, *OPTIONAL_COLUMNS)


def _objective_unit(sizing: Sizing) -> str | None:
    """The objective is the figure that was left out, or else a reliability."""
    problem = sizing.problem
    if problem.capacity is None:
        return unit_of(problem)
    if problem.given_yield is None:
        return a_year(unit_of(problem))
    return f"(the reliability by {problem.reliability_measure})"


def _figures(sizing: Sizing) -> Table:
    unit = unit_of(sizing.problem)
    figures = {with_unit("Capacity", unit): sizing.capacity}
    if sizing.problem.dead_storage:
        figures[with_unit("Dead storage, below that", unit)] = sizing.problem.dead_storage
    if sizing.problem.first_storage is not None:
        figures[with_unit("First storage", unit)] = sizing.problem.first_storage
    figures[with_unit("Annual yield", unit)] = sizing.annual_yield
    if sizing.yield_rate:
        rate, rate_unit = sizing.yield_rate
        figures[with_unit("Yield as a mean flow", rate_unit)] = rate
    for name, share in sizing.performance._asdict().items():
        figures[name.replace("_", " ").capitalize()] = share
    return Table(("Figure", "Value"), [(name, float(value)) for name, value in figures.items()])


def report(sizing: Sizing) -> Report:
    problem = sizing.problem
    method = "Sequent trough"
    if problem.reliability_measure != BY_YEARS:
        method = f"Standard operating policy, reliability by {problem.reliability_measure}"
    blocks: list[Block] = []
    if sizing.fun is not None:
        blocks += (
            _figures(sizing),
            f"Critical period: {' to '.join(_critical(sizing)) or 'none'}; {_refilling(sizing)}",
            f"Failure years:   {', '.join(failure_year_labels(sizing)) or 'none'}",
            *_asked(sizing),
        )
    blocks += cautions(sizing)
    if sizing.water_balance:
        periods = len(sizing.supplied)
        years = periods / problem.per_year
        blocks += balance_tables(
            [], [sizing.water_balance], periods, years, problem.record, unit_of(problem)
        )
    if sizing.curve:
        blocks.append(_curve_table(sizing, sizing.curve))
    opening = list(problem.record.opening(problem.inflow)) if problem.record else []
    title = f"{method} (periods: {len(sizing.supplied)})"
    return Report(title, blocks, opening, _objective_unit(sizing))


def _asked(sizing: Sizing) -> Iterator[str]:
    problem = sizing.problem
    measure = problem.reliability_measure
    is_simulated = problem.given_yield is not None and problem.capacity is not None
    if problem.reliability < 1 and not is_simulated:
        words = f"Asked for:       a reliability of {percent(problem.reliability)} by {measure}"
        if sizing.failures_allowed:
            words += f", which lets {counted(sizing.failures_allowed, measure[:-1])} fail"
            if measure == BY_YEARS:
                words += f", with {percent(problem.failure_share)} of the yield"
        yield words
    if any(problem.environmental_flow):
        rule = ", or the natural flow if less," if problem.environmental_rule != ALWAYS else ""
        yield f"The environmental flow{rule} stays in the river before anything is supplied."
    if problem.cycles > 1:
        yield "The record is run twice, and all figures are for both cycles."


def _critical(sizing: Sizing) -> list[str]:
    return [period_label(sizing, period) for period in sizing.critical_period or ()]


def _refilling(sizing: Sizing) -> str:
    if not sizing.refills:
        return "the reservoir does not refill"
    _, last = sizing.critical_period or (0, 0)
    if not sizing.behaviour.spill[last:].any() and sizing.second_cycle is not None:
        return "the record ends before the reservoir is full again"
    return "the reservoir refills"


def _caution(problem: StorageYield, row: Mapping[str, CurvePoint]) -> str:
    """What is doubtful about one yield, and at which reliabilities if not at all of them."""
    deeper = {name: point.second_cycle for name, point in row.items() if point.second_cycle}
    most = max(deeper.values(), default=inf)
    need = figure(most) if len(deeper) == 1 and most < inf else "more"
    doubts = {
        "never refills": [name for name, point in row.items() if point.refills is False],
        f"a second cycle of the record needs {need}": list(deeper),
        "only holds the first storage": [
            name for name, point in row.items() if problem.only_holds_first_storage(point.capacity)
        ],
        "not reached in time": [name for name, point in row.items() if point.audit_passed is None],
        "runs dry from the first storage": [
            name for name, point in row.items() if point.capacity is None and point.audit_passed
        ],
    }
    return "; ".join(
        words if len(names) == len(row) else f"{words} at {', '.join(names)}"
        for words, names in doubts.items()
        if names
    )


def _curve_table(sizing: Sizing, points: Sequence[CurvePoint]) -> Table:
    unit = unit_of(sizing.problem)
    measure = sizing.problem.reliability_measure
    lines = by_reliability(points)
    rows = list(zip(*lines.values(), strict=True))
    yields = [row[0].annual_yield for row in rows]
    columns: dict[str, Sequence[object]] = {with_unit("Annual yield", unit): yields}
    if unit_rate := mean_rate(1.0, sizing.problem.record):
        rate, rate_unit = unit_rate
        columns[with_unit("As a flow", rate_unit)] = [rate * annual for annual in yields]
    columns |= {name: [point.capacity for point in line] for name, line in lines.items()}
    remarks = [_caution(sizing.problem, dict(zip(lines, row, strict=True))) for row in rows]
    if any(remarks):
        columns["Caution"] = remarks
    caption = f"{with_unit('Least storage', unit)} for each yield, at each reliability by {measure}"
    if any(point.failures_allowed for point in points):
        counts = ", ".join(str(line[0].failures_allowed) for line in lines.values())
        caption += f" ({measure} that may fail: {counts})"
    return table_of(columns, caption)


def _series(sizing: Sizing) -> dict[str, list[float]]:
    """Storage, needed or held, is that at the start of its period."""
    run = sizing.behaviour
    series = (sizing.needed[:-1], run.volume[:-1], sizing.supplied, run.spill)
    return {name: values.tolist() for name, values in zip(_SERIES, series, strict=True)}


def json_fields(sizing: Sizing) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    keys: dict[str, object] = {
        "capacities": [sizing.capacity + sizing.problem.dead_storage],
        "capacity": sizing.capacity,
        "annual_yield": sizing.annual_yield,
        "failure_years": sizing.failure_years,
        "critical_period": sizing.critical_period,
        "refills": sizing.refills,
        "failures_allowed": sizing.failures_allowed,
        **sizing.performance._asdict(),
        **_series(sizing),
        "environmental_flow": sizing.environmental_flow.tolist(),
        "evaporation": sizing.evaporation.tolist(),
        "yield_rate": sizing.yield_rate,
        **balance_field([sizing.water_balance] if sizing.water_balance else None),
    }
    if span := sizing.problem.record:
        keys["record"] = span.json()
        keys["critical_dates"] = _critical(sizing) or None
        keys["failure_year_dates"] = failure_year_labels(sizing)
    if sizing.second_cycle is not None:
        keys["second_cycle"] = sizing.second_cycle
    if sizing.curve is not None:
        keys["curve"] = [point.json() for point in sizing.curve]
    return keys


def csv_rows(sizing: Sizing) -> Iterator[tuple[object, ...]]:
    """A row for each period, or for each point if a curve was asked for."""
    if sizing.curve is not None:
        yield from (tuple(map(point.json().get, CSV_COLUMNS)) for point in sizing.curve)
        return
    count = len(sizing.supplied)
    columns: dict[str, Sequence[object] | None] = {
        "capacity": [sizing.capacity] * count,
        "annual_yield": [sizing.annual_yield] * count,
        "period": range(1, count + 1),
        **_series(sizing),
        "date": row_dates(sizing),
    }
    if any(sizing.problem.environmental_flow):
        columns["environmental_flow"] = sizing.environmental_flow.tolist()
    yield from zip(*(columns.get(name) or [None] * count for name in CSV_COLUMNS), strict=True)
