"""One reservoir's storage and yield as text, JSON and CSV."""

from collections.abc import Iterator
from typing import Any

from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.reports.tables import summary, table

CSV_COLUMNS = ("capacity", "annual_yield", "period", "needed", "storage", "supplied", "spill")


def text(sizing: Sizing, raw: bool) -> str:
    title = f"Sequent trough (periods: {len(sizing.supplied)})"
    figures = {"capacity": sizing.capacity, "annual_yield": sizing.annual_yield}
    figures |= {name: round(value, 4) for name, value in sizing.performance._asdict().items()}
    critical = " to ".join(map(str, sizing.critical_period or ())) or "none"
    lines = (
        *summary(title, sizing.message, sizing.fun, sizing.audit.passed),
        *table(
            ("Figure", "Value"), [(n.replace("_", " ").capitalize(), v) for n, v in figures.items()]
        ),
        "",
        (
            f"Critical period: {critical}; the reservoir "
            f"{'refills' if sizing.refills else 'does not refill'}"
        ),
        f"Failure years:   {', '.join(map(str, sizing.failure_years)) or 'none'}",
    )
    return "".join(line + "\n" for line in lines)


def _series(sizing: Sizing) -> dict[str, Any]:
    """Storage, needed or held, is that at the start of its period."""
    series = (
        sizing.needed[:-1],
        sizing.behaviour.volume[:-1],
        sizing.supplied,
        sizing.behaviour.spill,
    )
    return {name: values.tolist() for name, values in zip(CSV_COLUMNS[3:], series, strict=True)}


def json_fields(sizing: Sizing) -> dict[str, Any]:
    """The keys that this program adds to the common ones."""
    names = ("capacity", "annual_yield", "failure_years", "critical_period", "refills")
    figures = {name: getattr(sizing, name) for name in names} | sizing.performance._asdict()
    return (
        {"capacities": [sizing.capacity + sizing.problem.dead_storage]} | figures | _series(sizing)
    )


def csv_rows(sizing: Sizing) -> Iterator[tuple[object, ...]]:
    for t, row in enumerate(zip(*_series(sizing).values(), strict=True), 1):
        yield sizing.capacity, sizing.annual_yield, t, *row
