"""Reads one series from the lines of a file."""

import re
from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.cells import kept
from legacy_port.formats.records.gaps import Rows, cleaned, codes_among
from legacy_port.formats.records.layouts import Column, pick_column
from legacy_port.formats.records.numbers import numbers
from legacy_port.formats.records.request import Request, Stamps
from legacy_port.formats.records.series import TimeSeries, Undated
from legacy_port.formats.records.sheets import Parsed, Sheet, read_sheets


def read_series(parsed: Parsed, request: Request) -> TimeSeries | Undated:
    name = request.column if isinstance(request.column, str) else None
    sheets = read_sheets(parsed, name)
    column = pick_column(sheets, request)
    values = numbers(column.cells, column.decimal)
    if column.stamps is None:
        return _undated(column, values, request)
    return _dated(column, column.stamps, values, request, sheets[0])


def _shown(cell: str) -> str:
    return repr(cell[:40]) if cell else "nothing"


def _undated(column: Column, values: Array, request: Request) -> Undated:
    if request.needs_dates or request.first or request.last:
        raise InputError(f"line {column.lines[0]}: found no dates, expected ones such as 1905-10")
    filled = np.flatnonzero([bool(cell) for cell in column.cells])
    # Empty cells at the top are not left out, since each would move the values after it.
    values = values[: filled[-1] + 1 if len(filled) else 1]
    for row in np.flatnonzero(np.isnan(values))[:1]:
        raise InputError(
            f"line {column.lines[row]}, {column.called}: found {_shown(column.cells[row])}, "
            f"expected a number with {column.decimal!r} as its decimal mark"
        )
    notes = column.notes
    if request.has_codes:
        for row in np.flatnonzero(codes_among(values, request.is_inflow))[:1]:
            notes += (
                f"line {column.lines[row]} has {column.cells[row]}, which was taken as it is, but "
                "looks like a code for a missing value",
            )
    return Undated(values, request.unit, column.stated_unit, notes)


def _dated(
    column: Column, stamps: Stamps, values: Array, request: Request, sheet: Sheet
) -> TimeSeries:
    lines, cells, estimated = column.lines, column.cells, column.estimated
    is_dated = ~np.isnat(stamps.days)
    if not is_dated.all():
        _check_undated_rows(column, stamps, values, sheet)
        lines, cells, values = lines[is_dated], kept(cells, is_dated), values[is_dated]
        estimated = None if estimated is None else estimated[is_dated]
        stamps = stamps.of_rows(is_dated)
    is_empty = np.isnan(values)
    for row in np.flatnonzero(is_empty).tolist():
        is_empty[row] = not cells[row]
    rows = Rows(
        stamps,
        values,
        is_empty,
        lambda row: f"line {lines[row]}",
        lambda row: _shown(cells[row]),
        column.hint,
    )
    series, used = cleaned(rows, request)
    source = f"{column.called}, {series.extent} by the {series.step.name}"
    if request.unit:
        source += f", in {request.unit.name}"
    if estimated is not None and (count := estimated[used].sum()):
        source += f", {count} flagged as estimated"
    notes = column.notes + series.notes
    return replace(series, stated_unit=column.stated_unit, source=source, notes=notes)


def _check_undated_rows(column: Column, stamps: Stamps, values: Array, sheet: Sheet) -> None:
    """A row without a date may only be a remark before the first date or after the last."""
    is_undated = np.isnat(stamps.days)
    dated = np.flatnonzero(~is_undated)
    for row in np.flatnonzero(is_undated).tolist():
        is_inside = not len(dated) or dated[0] < row < dated[-1]
        if not np.isnan(values[row]) or (is_inside and column.cells[row]):
            raise _no_date(int(column.lines[row]), stamps, sheet)
    if not len(dated):
        raise _no_date(int(column.lines[0]), stamps, sheet)


def _no_date(line: int, stamps: Stamps, sheet: Sheet) -> InputError:
    rows = np.flatnonzero(sheet.lines == line).tolist()
    places = sorted(stamps.places[:3]) or [0]
    text = " ".join(sheet.columns[place][row] for row in rows for place in places).strip()
    is_total = re.search("total|sum|mean|average", text, re.IGNORECASE)
    remedy = "; a row of totals is no period, so delete it" if is_total else ""
    return InputError(f"line {line}: found {_shown(text)}, expected a date such as 1905-10{remedy}")
