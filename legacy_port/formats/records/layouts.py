"""Picks a record's cells out of a sheet: a column, one station's rows, or a year-by-month table."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.cells import Cells, codes_of, distinct
from legacy_port.formats.records.date_columns import find_stamps, names_dates
from legacy_port.formats.records.months import months_headed, plain, year_from
from legacy_port.formats.records.numbers import decimal_mark, first_doubtful, is_number, marks_among
from legacy_port.formats.records.request import Request, Stamps
from legacy_port.formats.records.sheets import BLANKS, Sheet, key, months_in_heading
from legacy_port.formats.records.units import Unit, unit_in, unit_named
from legacy_port.formats.records.year_columns import month_stamps, numbering_notes, read_years

_SUMMARY = re.compile(
    r"(grand |annual |monthly |sub ?)?(totals?|sum|summe|gesamt|mean|average|avg|ave|median|"
    r"min(imum)?|max(imum)?|std\w*|st dev|mittel\w*|moyenne|media|promedio)\b"
)
# Columns of numbers that describe a row, and are no record.
_DESCRIBES = re.compile(
    r"\b(cd|id|no|nu|number|flags?|q?code|quality|type|sensor|count|duration|period|index|step|"
    r"station|site|year|wy|month|day|week|season|symbol|param)$"
)


class Column(NamedTuple):
    """The cells of one record, each with its line and perhaps its date.

    `hint` says what may be behind a repeated date, and `estimated` marks the flagged cells.
    """

    called: str
    cells: Sequence[str]
    lines: Array
    stamps: Stamps | None
    decimal: str
    stated_unit: Unit | None = None
    estimated: Array | None = None
    hint: Callable[[], str] = str
    notes: tuple[str, ...] = ()


def pick_column(sheets: Sequence[Sheet], request: Request) -> Column:
    sheet = _one_station(sheets, request)
    if request.column is None and (first := months_in_heading(sheet.names)) is not None:
        return _year_by_month(sheet, first, request)
    place = _place_given(sheet, request.column)
    stamps = find_stamps(sheet, place, request)
    date_places = stamps.places if stamps else ()
    if place is None:
        place = _only_place(sheet, date_places)
    _check_no_cell_has_slipped(sheet, place, date_places)
    cells = sheet.columns[place]
    flags = sheet.places_of(sheet.names[place] + "_cd")
    return Column(
        called=f"column {sheet.called(place)}",
        cells=cells,
        lines=sheet.lines,
        stamps=stamps,
        decimal=_decimal(sheet, cells, sheet.lines, sheet.called(place), request),
        stated_unit=_stated_unit(sheet, place),
        estimated=_has_an_e(sheet.columns[flags[0]]) if flags else None,
        hint=lambda: _stations_hint(sheet, (place, *date_places)),
        notes=stamps.notes if stamps else _checked_without_dates(sheet, place, request),
    )


def _has_an_e(flags: Sequence[str]) -> Array:
    found: Array = (np.ascontiguousarray(codes_of(flags, 20).T) == ord("e")).any(axis=0)
    return found


def _is_same(cell: str, wanted: str) -> bool:
    """A spreadsheet drops the zeros before a gauge's number."""
    return key(cell).lstrip("0") == key(wanted).lstrip("0") and bool(cell)


def _labels(sheet: Sheet, place: int) -> tuple[list[str], Array]:
    return sheet.once(("labels", place), lambda: distinct(sheet.columns[place]))


def _one_station(sheets: Sequence[Sheet], request: Request) -> Sheet:
    for name, wanted in request.where.items():
        having = [(sheet, sheet.places_of(name)[0]) for sheet in sheets if sheet.places_of(name)]
        if name.isdigit() and not having and 1 <= int(name) <= len(sheets[0].columns):
            having = [(sheets[0], int(name) - 1)]
        if not having:
            raise InputError(f"where: found no column {name!r}, {_listed(sheets[0].names)}")
        labelled = [(sheet, *_labels(sheet, place)) for sheet, place in having]
        chosen = (
            sheet.only(np.array([_is_same(label, wanted) for label in labels])[kinds])
            for sheet, labels, kinds in labelled
        )
        sheets = [sheet for sheet in chosen if len(sheet.lines)]
        if not sheets:
            seen = [label for _, labels, _ in labelled for label in labels]
            raise InputError(f"column {name!r}: found no row with {wanted!r}, {_listed(seen)}")
    if len(sheets) > 1:
        sites = [sheet.columns[at][0] for sheet in sheets for at in sheet.places_of("site_no")]
        raise InputError(
            f"line {sheets[1].lines[0]}: found the rows of a second site; pick one, as "
            f'where = {{ site_no = "{"".join(sites[:1])}" }}, {_listed(sites)}'
        )
    return sheets[0]


def _listed(names: Sequence[str]) -> str:
    shown = [repr(name) for name in names if name]
    return f"expected one of {', '.join(shown[:12])}{', ...' if len(shown) > 12 else ''}"


def _stations_hint(sheet: Sheet, used: Sequence[int]) -> str:
    """How to pick one station, if a column has a few labels that each stand in many rows."""
    places = [place for place in range(len(sheet.columns)) if place not in used]
    places.sort(key=lambda place: place not in sheet.station_places)
    for place in places[:6]:
        labels = dict.fromkeys(sheet.columns[place])
        if 1 < len(labels) <= len(sheet.lines) // 2 and "" not in labels:
            name = sheet.names[place] or str(place + 1)
            spelt = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else f'"{name}"'
            example = f'where = {{ {spelt} = "{next(iter(labels))}" }}'
            return f"; if the file has several stations, pick one, as {example}"
    return ""


def _place_given(sheet: Sheet, column: str | int | None) -> int | None:
    if isinstance(column, int):
        if column > len(sheet.columns):
            hint = f'; a name needs quotes, as "{column}"' if sheet.places_of(str(column)) else ""
            found = f"found {len(sheet.columns)} columns"
            raise InputError(f"line {sheet.lines[0]}: {found}, expected {column}{hint}")
        return column - 1
    if column is None:
        return None
    first, *others = sheet.places_of(column)
    if others:
        raise InputError(f"found the column {column!r} twice, expected it once")
    return first


def _places_of_numbers(sheet: Sheet, date_places: Sequence[int]) -> list[int]:
    def has_numbers(cells: Sequence[str]) -> bool:
        if any(map(is_number, cells[:: len(cells) // 20 + 1])):
            return True
        texts = distinct(cells)[0]
        return any(map(is_number, texts[:: len(texts) // 50 + 1]))

    def find() -> list[int]:
        places = (place for place in range(len(sheet.columns)) if place not in date_places)
        return [place for place in places if has_numbers(sheet.columns[place])]

    return sheet.once(("numbers", *date_places), find)


def _only_place(sheet: Sheet, date_places: Sequence[int]) -> int:
    def describes(place: int) -> bool:
        name, cells = plain(sheet.names[place]), sheet.columns[place]
        if name:
            return bool(_DESCRIBES.search(name)) and not unit_in(sheet.names[place])
        # R numbers its rows from 1, and pandas from 0.
        start = 0 if cells[0] == "0" else 1
        is_a_count = all(cell == str(at) for at, cell in enumerate(cells, start))
        is_a_gauge = re.fullmatch("[0-9]{5,}", cells[0]) and 2 * len(distinct(cells)[0]) < len(
            cells
        )
        return place == 0 and (is_a_count or bool(is_a_gauge))

    places = _places_of_numbers(sheet, date_places)
    if not places:
        raise InputError(f"line {sheet.lines[0]}: found no column of numbers beside the dates")
    likely = [place for place in places if not describes(place)] or places
    if len(likely) > 1:
        shown = ", ".join(map(sheet.called, likely[:12]))
        raise InputError(
            f"line {sheet.lines[0]}: found numbers in the columns {shown}; say which, as "
            f"column = {sheet.called(likely[0])}"
        )
    return likely[0]


def _check_no_cell_has_slipped(sheet: Sheet, place: int, date_places: Sequence[int]) -> None:
    """Between blanks an empty cell moves the later ones left, and a bare comma moves them right."""
    if sheet.delimiter == BLANKS:
        for later in _places_of_numbers(sheet, date_places)[-1:]:
            if isinstance(sheet.columns[later], Cells):
                continue
            rows = zip(sheet.lines, sheet.columns[place], sheet.columns[later], strict=True)
            for line, cell, last in rows:
                if not last and is_number(cell):
                    raise _slipped(line)
    elif sheet.delimiter == "," and not any(sheet.names):
        after = [column for column in sheet.columns[place + 1 : place + 2] if not all(column)]
        for line, cell in zip(sheet.lines, after[0] if after else (), strict=False):
            if re.fullmatch(r"[0-9]{3}(\.[0-9]*)?", cell):
                raise InputError(f"line {line}: a number with ',' in it needs quotes")


def _slipped(line: int) -> InputError:
    return InputError(
        f"line {line}: found fewer values than in other rows, and blanks do not show which is "
        "missing; part the cells with commas or tabs"
    )


def _decimal(
    sheet: Sheet, cells: Sequence[str], lines: Array, called: str, request: Request
) -> str:
    if request.decimal:
        return request.decimal
    # GRDC writes three decimals between semicolons, which would otherwise stay in doubt.
    if "GRDC" in sheet.title:
        return "."
    others = (cell for column in sheet.columns[1:] for cell in column)

    def other_marks() -> set[str]:
        return sheet.once("marks", lambda: marks_among(others))

    if mark := decimal_mark(cells, other_marks, sheet.delimiter):
        return mark
    row = first_doubtful(cells) or 0
    raise InputError(
        f"line {lines[row]}, column {called}: found {cells[row]!r}, which may be a decimal or "
        'have its thousands set off; give the mark, as decimal = "." or ","'
    )


def _stated_unit(sheet: Sheet, place: int) -> Unit | None:
    """From the heading, a row or a column of units, or a line of the title that is about them."""
    if unit := unit_named(sheet.units[place]) or unit_in(sheet.names[place]):
        return unit
    for other in (*sheet.places_of("units"), *sheet.places_of("unit")):
        return unit_named(sheet.columns[other][0])
    if any(sheet.columns[at][0] == "00060" for at in sheet.places_of("parameter_cd")):
        return unit_named("cfs")
    line = re.search(r"\bunits?(?: of measure)?[:,;=\s]+([^,;\n]+)", sheet.title, re.IGNORECASE)
    return unit_named(line[1]) if line else None


def _checked_without_dates(sheet: Sheet, place: int, request: Request) -> tuple[str, ...]:
    """Refuse a row of totals. Return a note if there seem to be dates, or several stations."""
    labels = sheet.columns[0]
    if place and _SUMMARY.match(plain(labels[-1])) and not _SUMMARY.match(plain(labels[0])):
        raise InputError(
            f"line {sheet.lines[-1]}: found {labels[-1]!r}, a row of totals, expected a period"
        )
    for station in sheet.station_places:
        if station != place and 1 < len(distinct(sheet.columns[station])[0]) <= len(labels) // 2:
            hint = _stations_hint(sheet, (place,))
            return (f"column {sheet.called(station)} changes, but all rows were read{hint}",)
    unread = [at for at, name in enumerate(sheet.names) if names_dates(name) and at != place]
    if request.dates or not unread or sheet.columns[unread[0]][0] in ("0", "1"):
        return ()
    return (
        f"column {sheet.called(unread[0])} has {sheet.columns[unread[0]][0]!r}, which was not "
        "understood as a date, so each row was taken for one period",
    )


def _year_by_month(sheet: Sheet, first: int, request: Request) -> Column:
    """A row for each year. Columns after the months, and rows of means or totals, are left out."""
    is_summary = [bool(_SUMMARY.match(plain(cell))) for cell in sheet.columns[0]]
    skipped = sheet.lines[np.array(is_summary)]
    sheet = sheet.only([not skip for skip in is_summary]) if not all(is_summary) else sheet
    lead = (read_years(sheet.names[at], sheet.columns[at], request) for at in range(first))
    found = [(place, years) for place, years in enumerate(lead) if years]
    if not found:
        raise InputError(
            f"line {sheet.lines[0]}: found {sheet.columns[first - 1][0]!r}, expected a year"
        )
    place, years = found[-1]
    block = sheet.columns[first : first + 12]
    if sheet.delimiter == BLANKS:
        _check_rows_are_whole(sheet, years.labels, ends_in_months=len(sheet.columns) == first + 12)
    months = months_headed(sheet.names[first : first + 12]) or []
    if months != year_from(months[0]):
        block = [block[months.index(month)] for month in year_from(1)]
        months = year_from(1)
    each = years._replace(labels=years.labels.repeat(12))
    days = np.ones(len(each.labels), np.int64)
    stamps = month_stamps(each, np.resize(months, len(days)), days, months[0], request)
    cells = [cell for row in zip(*block, strict=True) for cell in row]
    lines = sheet.lines.repeat(12)
    notes = stamps.notes + numbering_notes(years, sheet.names[first], months[0], request)
    if len(skipped):
        notes += (f"line {skipped[0]} sums up the table, and was left out",)
    return Column(
        called="the year-by-month table",
        cells=cells,
        lines=lines,
        stamps=stamps,
        decimal=_decimal(sheet, cells, lines, "of a month", request),
        stated_unit=_stated_unit(sheet, first),
        hint=lambda: _stations_hint(sheet, (place, *range(first, len(sheet.columns)))),
        notes=notes,
    )


def _check_rows_are_whole(sheet: Sheet, years: Array, ends_in_months: bool) -> None:
    """Only the latest year may stop short, and only if no total could slip into its months."""
    for line, year, last in zip(sheet.lines, years, sheet.columns[-1], strict=True):
        if year >= 0 and not last and not (ends_in_months and year == years.max()):
            raise _slipped(line)
