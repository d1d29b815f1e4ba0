"""The result of a plain linear or quadratic program as text, JSON and CSV."""

from collections.abc import Iterator
from typing import Any

from legacy_port.arithmetic.machines import Array
from legacy_port.models.linear import IntegerProgramResult, LinearResult, QuadraticResult
from legacy_port.reports.tables import summary, table
from legacy_port.solvers.simplex.problem import LinearProgram

CSV_COLUMNS = ("kind", "name", "value", "dual")
Result = LinearResult | QuadraticResult | IntegerProgramResult


def _linear_part(result: Result) -> LinearProgram:
    return result.problem.linear if isinstance(result, QuadraticResult) else result.problem


def _names(result: Result) -> tuple[list[str], list[str]]:
    lp = _linear_part(result)
    rows, columns = lp.shape
    return list(map(lp.row_name, range(rows))), list(map(lp.column_name, range(columns)))


def _prices(result: Result) -> tuple[Array | None, Array | None]:
    """The reduced costs and the duals, which only a continuous optimum has."""
    if not isinstance(result, IntegerProgramResult) and result.success:
        return result.reduced_costs, result.duals
    return None, None


def text(result: Result, raw: bool) -> str:
    lp = _linear_part(result)
    rows, columns = _names(result)
    title = (
        f"{lp.name or 'Program'}: {'maximise' if lp.maximize else 'minimise'} "
        f"(rows: {len(rows)}, columns: {len(columns)}, iterations: {result.nit})"
    )
    lines = list(summary(title, result.message, result.fun, result.audit.passed))
    if result.fun is not None:
        shown = 3 if not isinstance(result, IntegerProgramResult) else 2
        entries = [entry[1 : 1 + shown] for entry in csv_rows(result)]
        lines += table(("Column", "Value", "Reduced cost")[:shown], entries[: len(columns)])
        lines += ["", *table(("Row", "Activity", "Dual")[:shown], entries[len(columns) :])]
    elif not isinstance(result, IntegerProgramResult) and result.certificate is not None:
        is_ray = result.status == "unbounded"
        parts = zip(columns if is_ray else rows, result.certificate.tolist(), strict=True)
        header = ("Column", "Ray") if is_ray else ("Row", "Weight")
        lines += table(header, [part for part in parts if part[1]])
    return "\n".join(lines) + "\n"


def json_fields(result: Result) -> dict[str, Any]:
    """The keys that this program adds to the common ones."""
    rows, columns = _names(result)
    reduced_costs, duals = _prices(result)
    return {
        "name": _linear_part(result).name,
        "columns": columns,
        "rows": rows,
        "row_activity": result.row_activity,
        "duals": duals,
        "reduced_costs": reduced_costs,
        "certificate": result.certificate if not isinstance(result, IntegerProgramResult) else None,
        "bound": result.fun if not isinstance(result, IntegerProgramResult) else result.bound,
    }


def csv_rows(result: Result) -> Iterator[tuple[object, ...]]:
    rows, columns = _names(result)
    parts = (("column", columns, result.x), ("row", rows, result.row_activity))
    for (kind, names, values), prices in zip(parts, _prices(result), strict=True):
        for at, (name, value) in enumerate(zip(names, values.tolist(), strict=True)):
            yield kind, name, value, None if prices is None else float(prices[at])
