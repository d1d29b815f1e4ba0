"""A basin's design as text, JSON and CSV."""

from collections.abc import Iterator

from legacy_port.arrays import Array
from legacy_port.programs.base.optimality import LEAST_COST
from legacy_port.programs.base.problem import record_field
from legacy_port.programs.basin.labels import opening, row_dates, seasons
from legacy_port.programs.basin.operation import accounts, benefits_and_costs, thermal_cost
from legacy_port.programs.basin.problem import NET_BENEFIT
from legacy_port.programs.basin.result import UNITS, BasinDesign
from legacy_port.reports.digits import figure
from legacy_port.reports.document import Block, Report, Table

CSV_COLUMNS = ("node", "quantity", "period", "value", "date")
_MONEY = ("Construction", "Operation", "Rebuilding", "Benefit", "Residual", "Net")
# With more periods in a year, the table of the value of water gives each a row.
_MOST_SEASONS = 13
_SERIES = ("volume_hm3", "elevation_m", "outflow_m3s", "diverted_m3s", "energy_mwh")


def _works(design: BasinDesign) -> list[dict[str, object]]:
    operation = design.operation
    nodes = design.problem.nodes
    return [
        {
            "node": nodes[k].name,
            "kind": kind,
            "built": bool(operation.built[k, kind]),
            "size": operation.sizes[k, kind],
            "unit": UNITS[kind],
            **book._asdict(),
            "net": book.net,
        }
        for (k, kind), book in accounts(design.problem, operation).items()
    ]


def _plants(design: BasinDesign) -> list[tuple[str, float, float]]:
    operation = design.operation
    years = design.problem.years
    return [
        (node.name, float(operation.energy_mwh[k].sum()) / years, float(operation.firm_mw[k]))
        for k, node in enumerate(design.problem.nodes)
        if node.plant
    ]


def _series(design: BasinDesign) -> dict[str, Array]:
    return {name: getattr(design.operation, name) for name in _SERIES} | {
        "water_value_per_hm3": design.water_value
    }


def _works_table(design: BasinDesign) -> Table:
    operation = design.operation
    rows = []
    for (k, kind), book in accounts(design.problem, operation).items():
        size = round(operation.sizes[k, kind], 6)
        money = [round(float(amount), 6) for amount in (*book, book.net)]
        work = kind if operation.built[k, kind] and (size or any(money)) else f"no {kind}"
        rows.append((design.problem.nodes[k].name, work, size, UNITS[kind], *money))
    return Table(
        ("Node", "Work", "Size", "Unit", *_MONEY), rows, "Works, with their present values"
    )


def _benefit_cost_ratio(design: BasinDesign) -> float | None:
    """None without a design, without costs, or if the goal counts no benefits."""
    if design.fun is None or design.problem.goal != NET_BENEFIT:
        return None
    benefits, costs = benefits_and_costs(design.problem, design.operation)
    return benefits / costs if costs > LEAST_COST else None


def _ratio_in_words(design: BasinDesign) -> str:
    benefits, costs = benefits_and_costs(design.problem, design.operation)
    if (ratio := _benefit_cost_ratio(design)) is None:
        cause = "the works cost nothing" if benefits > LEAST_COST else "nothing is built"
        return f"There is no ratio of benefits to costs, as {cause}."
    return (
        f"The ratio of benefits to costs is {ratio:.2f}. In present values, the benefits are "
        f"{_money(benefits)}, with residual values, and the costs are {_money(costs)}."
    )


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1e4 else figure(amount)


def _plants_table(design: BasinDesign) -> Table:
    operation = design.operation
    plants = _plants(design)
    if cost := thermal_cost(design.problem, operation):
        energy = float(operation.thermal_mwh.sum()) / design.problem.years
        plants.append((f"Thermal, at a cost of {figure(cost)}", energy, operation.thermal_mw))
    rows = [(name, round(mwh, 3), round(mw, 6)) for name, mwh, mw in plants]
    return Table(("Plant", "Energy (MWh a year)", "Firm power (MW)"), rows, "Power")


def _water_table(design: BasinDesign) -> Table:
    nodes = design.problem.nodes
    year = len(design.problem.period_days)
    values = design.water_value.reshape(len(nodes), -1, year).sum(axis=1).round(6)
    names = [node.name for node in nodes]
    periods = seasons(design.problem)
    caption = "Value of water: the present value of one more hm3 in that period of every year"
    if year > max(_MOST_SEASONS, len(nodes)):
        return Table(("Period", *names), list(zip(periods, *values.tolist(), strict=True)), caption)
    return Table(("Node", *periods), list(zip(names, *values.T.tolist(), strict=True)), caption)


def report(design: BasinDesign) -> Report:
    basin = design.problem
    aim = "greatest net benefit" if basin.goal == NET_BENEFIT else "least cost"
    title = (
        f"River basin, {design.mode} mode: {aim} (nodes: {len(basin.nodes)}, periods: "
        f"{basin.periods}, LPs: {design.nit})"
    )
    blocks: list[Block] = []
    if design.fun is not None:
        if basin.goal == NET_BENEFIT:
            blocks.append(_ratio_in_words(design))
        tables = _works_table(design), _plants_table(design), _water_table(design)
        blocks += (table for table in tables if table.rows)
    return Report(title, blocks, opening(basin))


def json_fields(design: BasinDesign) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    basin = design.problem
    operation = design.operation
    series = _series(design)
    return {
        "capacities": design.capacities,
        "works": _works(design),
        "benefit_cost_ratio": _benefit_cost_ratio(design),
        "plants": [
            dict(zip(("node", "annual_energy_mwh", "firm_mw"), row, strict=True))
            for row in _plants(design)
        ],
        "thermal": {
            "energy_mwh": operation.thermal_mwh,
            "firm_mw": operation.thermal_mw,
            "cost": thermal_cost(basin, operation),
        },
        "nodes": [
            {"name": node.name} | {name: values[k] for name, values in series.items()}
            for k, node in enumerate(basin.nodes)
        ],
        "history": [
            {"objective": step.objective, "energy_residual": step.energy_residual}
            for step in design.trace
        ],
        "lp_rows": design.lp_shape[0],
        "lp_columns": design.lp_shape[1],
        **record_field(basin.record),
    }


def csv_rows(design: BasinDesign) -> Iterator[tuple[object, ...]]:
    for work in _works(design):
        yield work["node"], f"{work['kind']}_{work['unit']}", None, work["size"], None
    dates = row_dates(design.problem)
    for name, values in _series(design).items():
        for node, row in zip(design.problem.nodes, values.tolist(), strict=True):
            for t, value in enumerate(row, 1):
                yield node.name, name, t, value, dates[t - 1] if dates else None
