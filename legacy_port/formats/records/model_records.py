"""Reads all the records of a model file at once, so that they can be aligned."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.alignment import ModelSeries, align
from legacy_port.formats.records.cells import lines_in
from legacy_port.formats.records.codes import codes_given
from legacy_port.formats.records.files import read_series
from legacy_port.formats.records.measured import is_measured, may_be_measured, measured
from legacy_port.formats.records.months import month_of_year
from legacy_port.formats.records.patterns import by_month
from legacy_port.formats.records.quantities import Quantity
from legacy_port.formats.records.request import (
    DATE_HINTS,
    GAP_RULES,
    NO_DATES,
    REFUSE,
    Bound,
    Request,
    bound_of,
)
from legacy_port.formats.records.series import TimeSeries, Undated
from legacy_port.formats.records.settings import RecordSettings, settings_of
from legacy_port.formats.records.sheets import Parsed
from legacy_port.formats.records.units import EXAMPLES, over_catchment, unit_named
from legacy_port.solvers.reasons import doubt

if TYPE_CHECKING:
    from legacy_port.formats.model_file.tables import FileTable
    from legacy_port.formats.records.workbooks import WorkbookPage

SERIES_KEYS = (
    "file",
    "csv",
    "sheet",
    "column",
    "where",
    "unit",
    "from",
    "to",
    "missing",
    "missing_values",
    "catchment_km2",
    "scale",
    "dates",
    "decimal",
    "encoding",
)
# Agencies serve plain text under the name .xls too, so the first bytes decide.
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_settings(top: "FileTable") -> RecordSettings:
    per_year = top.integer("periods_per_year", None, least=1)
    step, volumes = top.text("step", None), top.text("volumes", None)
    with top.blamed():
        return settings_of("model", step, per_year, volumes, top.month_of_year("year_starts"))


def gather(top: "FileTable", quantities: Mapping[str, Quantity], settings: RecordSettings) -> int:
    """Read and align each series whose key is among the `quantities`, at any depth of the file.

    A name such as "pump.capacity" holds only in tables of that kind. From then on
    `FileTable.series` gives those keys their values, and `top.file` has the span and the notes.
    Return the periods in a year: by the model's keys, or by its records, or else 12.
    """
    places = list(_places(top, "", quantities))
    aligned = align([entry_of(*place, settings) for place in places], settings)
    for (table, key, _), values, is_yearly in zip(
        places, aligned.values, aligned.is_yearly, strict=True
    ):
        table.keep(key, values, is_yearly)
    top.file.span = aligned.span
    top.file.notes += aligned.notes
    step = aligned.span.step if aligned.span else settings.step
    return step.per_year if step else 12


def _places(
    table: "FileTable", kind: str, quantities: Mapping[str, Quantity]
) -> "Iterator[tuple[FileTable, str, Quantity]]":
    for key, value in table.data.items():
        quantity = quantities.get(f"{kind}.{key}") or quantities.get(key)
        if quantity and may_be_measured(quantity) and is_measured(value):
            yield table, key, quantity
        elif isinstance(value, dict):
            if quantity and "distribution" not in value:
                yield table, key, quantity
            elif not {"file", "csv"} & set(value):
                yield from _places(table.table(key), key, quantities)
        elif isinstance(value, list) and value and all(isinstance(one, dict) for one in value):
            for part in table.tables(key):
                yield from _places(part, key, quantities)
        # A list needs aligning only if it may be one of months.
        elif quantity and isinstance(value, list) and len(value) == 12:
            yield table, key, quantity


def entry_of(
    owner: "FileTable",
    key: str,
    quantity: Quantity,
    settings: RecordSettings,
    more_keys: Sequence[str] = (),
) -> ModelSeries:
    """One series. With `more_keys` of its own it is a distribution, which must have dates."""
    name = f"{owner.owner}, {key}".lstrip(", ")
    refusal = partial(owner.error, key)
    if isinstance(owner.data[key], list):
        values = owner.series(key, None, least=-np.inf, most=np.inf)
        return ModelSeries(name, quantity, Undated(np.array(values)), refusal)
    if not more_keys and may_be_measured(quantity) and is_measured(owner.data[key]):
        try:
            return ModelSeries(name, quantity, measured(owner.data[key]), refusal)
        except InputError as error:
            raise refusal(str(error)) from None
    table = owner.table(key)
    if not more_keys and is_by_month(table):
        with table.blamed():
            return ModelSeries(name, quantity, by_month(table.data), refusal)
    request = replace(
        _request(table.only(*SERIES_KEYS, *more_keys)),
        step=settings.step,
        year_starts=settings.year_starts,
        needs_dates=bool(more_keys),
        has_codes=quantity.is_an_amount,
        is_inflow=quantity.is_inflow,
    )
    return ModelSeries(name, quantity, _read(table, request), refusal, "scale" in table)


def is_by_month(table: "FileTable") -> bool:
    return not {"file", "csv"} & set(table.data) and any(map(month_of_year, table.data))


def plain_column(table: "FileTable") -> Array:
    """For a key that is no series in time, such as a curve. Dates count only with bounds."""
    request = replace(_request(table.only(*SERIES_KEYS)), has_codes=False)
    if request.unit:
        raise table.error("unit", "this key takes no unit; use `scale`")
    is_bounded = request.first or request.last
    series = _read(table, request if is_bounded else replace(request, dates=NO_DATES))
    table.file.notes += map(doubt, series.notes)
    return series.values


def _request(table: "FileTable") -> Request:
    unit = unit_named(table.text("unit", ""))
    if "unit" in table and unit is None:
        raise table.error("unit", f"found {table.text('unit')!r}, expected one such as {EXAMPLES}")
    if (area := table.number("catchment_km2", None)) is not None:
        try:
            unit = over_catchment(unit, area)
        except InputError as error:
            raise table.error("catchment_km2", str(error)) from None
    where = table.table("where", {})
    return Request(
        column=_name_or_place(table, "column"),
        where={name: str(_name_or_place(where, name, least=0)) for name in where.data},
        dates=table.choice("dates", DATE_HINTS, None),
        decimal=table.choice("decimal", (".", ","), None),
        first=_bound(table, "from"),
        last=_bound(table, "to"),
        missing=table.choice("missing", GAP_RULES, REFUSE),
        missing_values=_missing_values(table),
        unit=unit,
    )


def _missing_values(table: "FileTable") -> tuple[float, ...] | None:
    try:
        return codes_given(table.data.get("missing_values"))
    except InputError as error:
        raise table.error("missing_values", str(error).removeprefix("missing_values: ")) from None


def _name_or_place(table: "FileTable", key: str, least: int = 1) -> str | int | None:
    if isinstance(table.data.get(key), str):
        return table.text(key)
    return table.integer(key, None, least, 10**15)


def _bound(table: "FileTable", key: str) -> Bound | None:
    if key not in table:
        return None
    bound = bound_of(str(table.data[key]).strip())
    if bound is None:
        expected = 'a year, a month or a day, such as 1905, "1905-10" or "1905-10-01"'
        raise table.error(key, f"found {table.data[key]!r}, expected {expected}")
    return bound


def _read(table: "FileTable", request: Request) -> TimeSeries | Undated:
    if "file" in table and "csv" in table:
        raise table.error("csv", "found `file` as well, expected one or the other")
    key = "csv" if "csv" in table else "file"
    content, name = table.bytes_of_file(key), table.text(key)
    sheet, encoding = _name_or_place(table, "sheet"), table.text("encoding", None)
    which = name, sheet, encoding, request.decimal
    parsed = table.file.parsed
    try:
        if which not in parsed:
            parsed[which] = _parsed(content, sheet, encoding, request.decimal)
        series = _series_of(*parsed[which], request)
    except InputError as error:
        raise table.error(key, f"{name}: {error}") from None
    with np.errstate(over="ignore"):
        values = (table.number("scale", 1.0) * series.values).clip(-1e100, 1e100)
    notes = tuple(f"{name}: {note}" for note in series.notes)
    if isinstance(series, Undated):
        return series._replace(values=values, notes=notes)
    return replace(series, values=values, notes=notes, source=f"{name}, {series.source}")


def _parsed(
    content: bytes, sheet: str | int | None, encoding: str | None, decimal: str | None
) -> "tuple[Parsed, WorkbookPage | None]":
    if content.startswith(_WORKBOOK_MARKS):
        from legacy_port.formats.records.workbooks import read_page

        page = read_page(content, sheet, decimal)
        return Parsed(page.lines, "\t", page.decimal, page.copies), page
    if sheet is not None:
        raise InputError("found text, which has no sheets, expected a workbook")
    return Parsed(lines_in(content, encoding), decimal=decimal), None


def _series_of(
    parsed: Parsed, page: "WorkbookPage | None", request: Request
) -> TimeSeries | Undated:
    request = replace(request, decimal=parsed.decimal)
    if page is None:
        return read_series(parsed, request)

    def by_rows(words: str) -> str:
        return re.sub(r"\bline(?=s? [0-9])", "row", words)

    try:
        series = read_series(parsed, request)
    except InputError as error:
        raise InputError("; ".join(filter(None, (by_rows(str(error)), page.faults)))) from None
    notes = (*page.notes, *map(by_rows, series.notes))
    # The column that was meant may be the one that has no numbers.
    if page.faults and request.column is None:
        notes += (page.faults,)
    if isinstance(series, Undated):
        return series._replace(notes=notes)
    return replace(series, notes=notes, source=f"sheet {page.name!r}, {series.source}")
