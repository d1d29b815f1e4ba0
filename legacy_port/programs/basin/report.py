"""A basin's design as text, JSON and CSV."""

from collections.abc import Iterator
from typing import Any

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.basin.problem import NET_BENEFIT
from legacy_port.programs.basin.result import UNITS, BasinDesign, accounts, thermal_cost
from legacy_port.reports.tables import summary, table

CSV_COLUMNS = ("node", "quantity", "period", "value")
_SERIES = ("volume_hm3", "elevation_m", "outflow_m3s", "diverted_m3s", "energy_mwh")


def _works(design: BasinDesign) -> list[dict[str, Any]]:
    operation, nodes = design.operation, design.problem.nodes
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
    operation, years = design.operation, design.problem.years
    return [
        (node.name, float(operation.energy_mwh[k].sum()) / years, float(operation.firm_mw[k]))
        for k, node in enumerate(design.problem.nodes)
        if node.plant
    ]


def _series(design: BasinDesign) -> dict[str, Array]:
    return {name: getattr(design.operation, name) for name in _SERIES} | {
        "water_value_per_hm3": design.water_value
    }


def text(design: BasinDesign, raw: bool) -> str:
    basin, operation = design.problem, design.operation
    aim = "greatest net benefit" if basin.goal == NET_BENEFIT else "least cost"
    title = (
        f"River basin, {design.mode} mode: {aim} (nodes: {len(basin.nodes)}, periods: "
        f"{basin.periods}, LPs: {design.nit})"
    )
    lines = list(summary(title, design.message, design.fun, design.audit.passed))
    if design.fun is None:
        return "".join(line + "\n" for line in lines)
    header = (
        "Node",
        "Work",
        "Size",
        "Unit",
        "Construction",
        "Operation",
        "Rebuilding",
        "Benefit",
        "Residual",
        "Net",
    )
    rows = [
        (node, kind if built else f"no {kind}", round(size, 3), unit, *map(round, money))
        for node, kind, built, size, unit, *money in (work.values() for work in _works(design))
    ]
    lines += "Works, with their present values", *table(header, rows), ""
    plants = _plants(design)
    if cost := thermal_cost(basin, operation):
        plants.append(
            (
                f"Thermal, at a cost of {cost:.0f}",
                float(operation.thermal_mwh.sum()) / basin.years,
                operation.thermal_mw,
            )
        )
    if plants:
        lines += (
            *table(
                ("Plant", "Energy (MWh a year)", "Firm power (MW)"),
                [(name, round(mwh), round(mw, 3)) for name, mwh, mw in plants],
            ),
            "",
        )
    year = len(basin.period_days)
    values = design.water_value.reshape(len(basin.nodes), -1, year).sum(axis=1).round(2) + 0.0
    lines.append("Value of water: the present value of one more hm3 in that period of every year")
    named = [(node.name, *row) for node, row in zip(basin.nodes, values.tolist(), strict=True)]
    lines += *table(("Node", *(str(t + 1) for t in range(year))), named), ""
    return "".join(line + "\n" for line in lines)


def json_fields(design: BasinDesign) -> dict[str, Any]:
    """The keys that this program adds to the common ones."""
    basin, operation, series = design.problem, design.operation, _series(design)
    return {
        "capacities": design.capacities,
        "works": _works(design),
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
    }


def csv_rows(design: BasinDesign) -> Iterator[tuple[object, ...]]:
    for work in _works(design):
        yield work["node"], f"{work['kind']}_{work['unit']}", None, work["size"]
    for name, values in _series(design).items():
        for node, row in zip(design.problem.nodes, values.tolist(), strict=True):
            yield from ((node.name, name, t, value) for t, value in enumerate(row, 1))
