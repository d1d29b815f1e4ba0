"""The result of a plain linear program as text, JSON and CSV."""

from collections.abc import Iterator
from typing import Any

from legacy_port.models.linear import LinearResult
from legacy_port.reports.tables import summary, table

CSV_COLUMNS = ("kind", "name", "value", "dual")


def _names(result: LinearResult) -> tuple[list[str], list[str]]:
    lp = result.problem
    rows, columns = lp.shape
    return list(map(lp.row_name, range(rows))), list(map(lp.column_name, range(columns)))


def text(result: LinearResult, raw: bool) -> str:
    lp = result.problem
    rows, columns = _names(result)
    title = (
        f"{lp.name or 'Linear program'}: {'maximise' if lp.maximize else 'minimise'} "
        f"(rows: {len(rows)}, columns: {len(columns)}, iterations: {result.nit})"
    )
    lines = list(summary(title, result.message, result.fun, result.audit.passed))
    if result.success:
        entries = list(csv_rows(result))
        lines += table(
            ("Column", "Value", "Reduced cost"), [e[1:] for e in entries[: len(columns)]]
        )
        lines += ["", *table(("Row", "Activity", "Dual"), [e[1:] for e in entries[len(columns) :]])]
    elif result.certificate is not None:
        is_ray = result.status == "unbounded"
        parts = zip(columns if is_ray else rows, result.certificate.tolist(), strict=True)
        header = ("Column", "Ray") if is_ray else ("Row", "Weight")
        lines += table(header, [part for part in parts if part[1]])
    return "\n".join(lines) + "\n"


def json_fields(result: LinearResult) -> dict[str, Any]:
    """The keys that this program adds to the common ones."""
    rows, columns = _names(result)
    return {
        "name": result.problem.name,
        "columns": columns,
        "rows": rows,
        "row_activity": result.row_activity,
        "duals": result.duals if result.success else None,
        "reduced_costs": result.reduced_costs if result.success else None,
        "certificate": result.certificate,
    }


def csv_rows(result: LinearResult) -> Iterator[tuple[object, ...]]:
    rows, columns = _names(result)
    for kind, names, values, duals in (
        ("column", columns, result.x, result.reduced_costs),
        ("row", rows, result.row_activity, result.duals),
    ):
        for name, value, dual in zip(names, values.tolist(), duals.tolist(), strict=True):
            yield kind, name, value, dual if result.success else None
