"""Reads one series from the lines of a file."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.audit import end_notes, passed_over, summary
from legacy_port.formats.records.cells import codes_of, distinct, kept
from legacy_port.formats.records.codes import IF_REAL, LIKE_A_CODE, codes_among
from legacy_port.formats.records.gaps import DatedRows, cleaned
from legacy_port.formats.records.layouts import RecordColumn, pick_column
from legacy_port.formats.records.numbers import numbers
from legacy_port.formats.records.request import Request, Stamps
from legacy_port.formats.records.series import TimeSeries, Undated
from legacy_port.formats.records.sheets import Parsed, Sheet, read_sheets

# The marks of USGS for zero flow and for a dry bed.
_NO_FLOW = re.compile(r"(?:\w[ :,]+)?(?:zfl|dry)", re.IGNORECASE)
# Austria's eHYD closes each record with this word for a gap.
_NOTHING = re.compile(r"(?:l.{1,2}cke)?", re.IGNORECASE)


def read_series(parsed: Parsed, request: Request) -> TimeSeries | Undated:
    name = request.column if isinstance(request.column, str) else None
    sheets = read_sheets(parsed, name)
    column = pick_column(sheets, parsed.lines, request)
    values = numbers(column.cells, column.decimal)
    for row, place in parsed.copies:
        if place in column.places and row + 1 in column.lines:
            raise InputError(
                f"line {row + 1}, {column.called}: found a value that is merged with the one "
                "above, expected one for each row"
            )
    if column.stamps is None:
        undated = _undated(column, values, request)
        left_over = passed_over(parsed.text, column.lines, column.set_aside)
        return undated._replace(notes=undated.notes + left_over)
    series, dated = _dated(column, column.stamps, values, request, sheets[0])
    return replace(series, notes=series.notes + passed_over(parsed.text, dated, column.set_aside))


def _shown(cell: str) -> str:
    return repr(cell[:40]) if cell else "nothing"


def _undated(column: RecordColumn, values: Array, request: Request) -> Undated:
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
    for row in np.flatnonzero(codes_among(values, column.codes, request))[:1]:
        found = f"line {column.lines[row]} has {column.cells[row]}"
        if request.missing_values:
            raise InputError(f"{found}, a missing value, and without dates no gap can be filled")
        notes += (f"{found}, {LIKE_A_CODE}; {IF_REAL}",)
    return Undated(values, request.unit, column.stated_unit, notes)


def _dated(
    column: RecordColumn, stamps: Stamps, values: Array, request: Request, sheet: Sheet
) -> tuple[TimeSeries, Array]:
    """The record, and the lines whose dates were read. Each is used, out of bounds, or noted."""
    lines, cells, flags = column.lines, column.cells, column.flags
    is_dated = ~np.isnat(stamps.days)
    if not is_dated.all():
        _check_undated_rows(column, stamps, values, sheet)
        lines, cells, values = lines[is_dated], kept(cells, is_dated), values[is_dated]
        flags = None if flags is None else kept(flags, is_dated)
        stamps = stamps.of_rows(is_dated)
    is_empty = np.isnan(values)
    is_dry = np.zeros_like(is_empty)
    if is_empty.any():
        if request.has_codes:
            is_dry = _matching(_NO_FLOW, cells, is_empty)
            if flags is not None:
                is_dry |= _matching(_NO_FLOW, flags, is_empty)
        values = np.where(is_dry, 0.0, values)
        is_empty = _matching(_NOTHING, cells, is_empty & ~is_dry)
    rows = DatedRows(
        stamps,
        values,
        is_empty,
        lambda row: f"line {lines[row]}",
        lambda row: _shown(cells[row]),
        column.hint,
        column.codes,
    )
    series, used, dropped = cleaned(rows, request)
    source = f"{column.called}, {summary(series, values[used])}"
    if flags is not None and (count := _has_an_e(flags)[used].sum()):
        source += f", {count} flagged as estimated"
    if count := is_dry[used].sum():
        source += f", {count} marked as dry and taken as 0"
    # A row of a grid that begins or ends with empty cells has been used all the same.
    if len(dropped):
        dropped = dropped[~(is_empty[dropped] & np.isin(lines[dropped], lines[used]))]
    notes = column.notes + series.notes + end_notes(lines[dropped])
    series = replace(series, stated_unit=column.stated_unit, source=source, notes=notes)
    return series, lines


def _matching(pattern: re.Pattern[str], cells: Sequence[str], among: Array) -> Array:
    matches = np.zeros_like(among)
    if among.any():
        texts, kinds = distinct(kept(cells, among))
        matches[among] = np.array([bool(pattern.fullmatch(text)) for text in texts])[kinds]
    return matches


def _has_an_e(flags: Sequence[str]) -> Array:
    found: Array = (np.ascontiguousarray(codes_of(flags, 20).T) == ord("e")).any(axis=0)
    return found


def _check_undated_rows(column: RecordColumn, stamps: Stamps, values: Array, sheet: Sheet) -> None:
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
