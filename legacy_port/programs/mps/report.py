"""The result of a plain linear or quadratic program as text, JSON and CSV."""

from collections.abc import Iterator

from legacy_port.arrays import Array
from legacy_port.programs.base.ranging import Ranging, range_table
from legacy_port.programs.mps.result import LinearResult, QuadraticResult
from legacy_port.reports.display import mathematics
from legacy_port.reports.document import Report, Table
from legacy_port.solvers.ranging.ranges import right_hand_sides
from legacy_port.solvers.simplex.problem import LinearProgram

RANGE_COLUMNS = ("low", "high")
CSV_COLUMNS = ("kind", "name", "value", "dual", *RANGE_COLUMNS)
_READ_AS = "Read as:   "
_WIDTH = 100
PlainResult = LinearResult | QuadraticResult


def linear_part(result: PlainResult) -> LinearProgram:
    return result.problem.linear if isinstance(result, QuadraticResult) else result.problem


def _names(result: PlainResult) -> tuple[list[str], list[str]]:
    lp = linear_part(result)
    rows, columns = lp.shape
    return list(map(lp.row_name, range(rows))), list(map(lp.column_name, range(columns)))


def _prices(result: PlainResult) -> tuple[Array | None, Array | None]:
    """The reduced costs and the duals, which only a continuous optimum has."""
    if result.success:
        return result.reduced_costs, result.duals
    return None, None


def _table(
    header: tuple[str, str, str], names: list[str], values: Array, prices: Array | None
) -> Table:
    name, value, _ = header
    if prices is None:
        return Table((name, value), list(zip(names, values.tolist(), strict=True)))
    return Table(header, list(zip(names, values.tolist(), prices.tolist(), strict=True)))


def _range_tables(result: PlainResult, ranging: Ranging) -> Iterator[Table]:
    lp = linear_part(result)
    rows, columns = _names(result)
    yield range_table(
        "Ranges of the costs: while one moves within its range, the solution stays optimal",
        ("Column", "Cost"),
        zip(columns),
        lp.cost,
        ranging.cost,
    )
    yield range_table(
        "Ranges of the right-hand sides: while one moves within its range, the duals hold",
        ("Row", "Right-hand side"),
        zip(rows),
        right_hand_sides(lp.row_lower, lp.row_upper, result.row_activity),
        ranging.rhs,
    )


def certificate_table(result: PlainResult) -> Table:
    """The proof that there is no optimum, without its zeros."""
    rows, columns = _names(result)
    weights = [] if result.certificate is None else result.certificate.tolist()
    is_ray = result.status == "unbounded"
    parts = [pair for pair in zip(columns if is_ray else rows, weights, strict=False) if pair[1]]
    if is_ray:
        return Table(("Column", "Ray"), parts, "A direction that improves for ever")
    return Table(("Row", "Weight"), parts, "The rows that cannot all hold")


def _as_understood(result: PlainResult) -> list[str]:
    """Algebra that a person typed may not have been read as it was meant."""
    if not linear_part(result).is_typed:
        return []
    first, *others = mathematics.as_text(result.problem, _WIDTH - len(_READ_AS))
    return [_READ_AS + first, *(" " * len(_READ_AS) + line for line in others), ""]


def report(result: PlainResult) -> Report:
    lp = linear_part(result)
    rows, columns = _names(result)
    aim = "maximise" if lp.maximize else "minimise"
    if len(lp.integer_columns) and result.duals is not None:
        aim += ", with the integer columns relaxed"
    title = (
        f"{lp.name or 'Program'}: {aim} "
        f"(rows: {len(rows)}, columns: {len(columns)}, iterations: {result.nit})"
    )
    tables = []
    if result.fun is not None:
        reduced_costs, duals = result.reduced_costs, result.duals
        tables.append(_table(("Column", "Value", "Reduced cost"), columns, result.x, reduced_costs))
        tables.append(_table(("Row", "Activity", "Dual"), rows, result.row_activity, duals))
    else:
        tables.append(certificate_table(result))
    if result.ranging is not None:
        tables += _range_tables(result, result.ranging)
    return Report(title, [table for table in tables if table.rows], _as_understood(result))


def json_fields(result: PlainResult) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    rows, columns = _names(result)
    reduced_costs, duals = _prices(result)
    return {
        "name": linear_part(result).name,
        "columns": columns,
        "rows": rows,
        "row_activity": result.row_activity,
        "duals": duals,
        "reduced_costs": reduced_costs,
        "certificate": result.certificate,
    }


def csv_rows(result: PlainResult) -> Iterator[tuple[object, ...]]:
    rows, columns = _names(result)
    parts = (("column", columns, result.x), ("row", rows, result.row_activity))
    ranges = (result.ranging.cost, result.ranging.rhs) if result.ranging else (None, None)
    for (kind, names, values), prices, pairs in zip(parts, _prices(result), ranges, strict=True):
        for at, (name, value) in enumerate(zip(names, values.tolist(), strict=True)):
            price = None if prices is None else float(prices[at])
            low, high = (None, None) if pairs is None else pairs[at].tolist()
            yield kind, name, value, price, low, high
