"""Picks a record's cells out of a sheet: one station's rows, and a column or a grid."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.cells import Cells, distinct
from legacy_port.formats.records.date_columns import find_stamps, names_dates
from legacy_port.formats.records.declarations import (
    declared_codes,
    inflow_notes,
    is_mean_discharge,
    stated_unit,
)
from legacy_port.formats.records.grids import SUMMARY, find_grid, slipped
from legacy_port.formats.records.months import plain
from legacy_port.formats.records.numbers import decimal_mark, first_doubtful, is_number, marks_among
from legacy_port.formats.records.request import Request, Stamps
from legacy_port.formats.records.sheets import BLANKS, Sheet, key
from legacy_port.formats.records.units import Unit, unit_in

_NAMES_A_FLOW = re.compile(r"flow|discharge|runoff|demand|\bq\b|abfluss|debit|caudal|vazao")
# Columns of numbers that describe a row, and are no record.
_DESCRIBES = re.compile(
    r"\b(cd|id|no|nu|number|flags?|q?code|quality|type|sensor|count|duration|period|index|step|"
    r"station|site|year|wy|month|day|week|season|symbol|param)$"
)
# "Flow at site" and "Flow (hm3/month)" end as those do.
_AT_OR_PER = re.compile(r"(\b(at|per|by)\b[\w ]*|/ ?)(site|station|year|month|week|day)\W*$", re.I)


class RecordColumn(NamedTuple):
    """The cells of one record, each with its line and perhaps its date.

    `places` are its columns, `flags` its cells' marks of quality, and `codes` the numbers that the
    file declares to be missing values. `hint` says what may be behind a repeated date.
    `set_aside` are the lines that the user's keys leave out, or that the `notes` name.
    """

    called: str
    cells: Sequence[str]
    lines: Array
    stamps: Stamps | None
    places: Sequence[int]
    decimal: str
    stated_unit: Unit | None
    codes: tuple[float, ...]
    flags: Sequence[str] | None
    hint: Callable[[], str]
    set_aside: Array
    notes: tuple[str, ...]


def pick_column(sheets: Sequence[Sheet], text: Sequence[str], request: Request) -> RecordColumn:
    sheet = _one_station(sheets, request)
    set_aside = _of_other_stations(sheets, sheet, request)
    flags = None
    cells: Sequence[str]
    stamps: Stamps | None
    if request.column is None and (grid := find_grid(sheet, text, request)):
        called, cells, lines, stamps, places, summaries = grid
        set_aside = np.append(set_aside, np.array(summaries, np.int64))
        notes = grid.notes
        taken = [*stamps.places, *range(min(places), len(sheet.columns))]
    else:
        place = _place_given(sheet, request.column)
        stamps = find_stamps(sheet, place, request)
        date_places = stamps.places if stamps else ()
        if place is None:
            place = _only_place(sheet, date_places, request.is_inflow)
        _check_no_cell_has_slipped(sheet, place, date_places)
        called, cells, lines = f"column {sheet.called(place)}", sheet.columns[place], sheet.lines
        places, taken = [place], [place, *date_places]
        for at in sheet.places_of(sheet.names[place] + "_cd")[:1]:
            flags = sheet.columns[at]
        notes = stamps.notes if stamps else _checked_without_dates(sheet, place, request)
    if request.is_inflow:
        notes += inflow_notes(sheet, places[0], is_named=request.column is not None)
    return RecordColumn(
        called=called,
        cells=cells,
        lines=lines,
        stamps=stamps,
        places=places,
        decimal=_decimal(sheet, cells, lines, called, request),
        stated_unit=stated_unit(sheet, places[0]),
        codes=sheet.once("codes", lambda: declared_codes(sheet)),
        flags=flags,
        hint=lambda: _stations_hint(sheet, taken),
        set_aside=set_aside,
        notes=notes,
    )


def _is_same(cell: str, wanted: str) -> bool:
    """A spreadsheet drops the zeros before a gauge's number."""
    return key(cell).lstrip("0") == key(wanted).lstrip("0") and bool(cell)


def _labels(sheet: Sheet, place: int) -> tuple[list[str], Array]:
    return sheet.once(("labels", place), lambda: distinct(sheet.columns[place]))


def _label_place(sheet: Sheet, name: str) -> int | None:
    """The column that a key of `where` means, by its name or its number."""
    if places := sheet.places_of(name):
        return places[0]
    return int(name) - 1 if name.isdigit() and 1 <= int(name) <= len(sheet.columns) else None


def _of_other_stations(sheets: Sequence[Sheet], chosen: Sheet, request: Request) -> Array:
    """The lines that `where` and `column` leave out. A row without a label is not among them."""
    lines = [np.zeros(0, np.int64)]
    for sheet in (sheet for sheet in sheets if sheet is not chosen):
        is_other = ~np.isin(sheet.lines, chosen.lines)
        if not is_other.all():
            is_other[:] = False
            for name, wanted in request.where.items():
                labels, kinds = _labels(sheet, _label_place(sheet, name) or 0)
                is_other |= np.array([bool(x) and not _is_same(x, wanted) for x in labels])[kinds]
        lines.append(sheet.lines[is_other])
    return np.concatenate(lines)


def _one_station(sheets: Sequence[Sheet], request: Request) -> Sheet:
    if isinstance(request.column, str):
        sheets = [sheet for sheet in sheets if sheet.places_of(request.column)] or sheets
    for name, wanted in request.where.items():
        having = [(sheet, at) for sheet in sheets if (at := _label_place(sheet, name)) is not None]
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


def _only_place(sheet: Sheet, date_places: Sequence[int], is_inflow: bool) -> int:
    def describes(place: int) -> bool:
        name, cells = plain(sheet.names[place]), sheet.columns[place]
        if _NAMES_A_FLOW.search(name) and _AT_OR_PER.search(sheet.names[place]):
            return False
        if name:
            return bool(_DESCRIBES.search(name)) and not unit_in(sheet.names[place])
        # R numbers its rows from 1, and pandas from 0.
        start = 0 if cells[0] == "0" else 1
        is_a_count = all(cell == str(at) for at, cell in enumerate(cells, start))
        is_a_gauge = re.fullmatch("[0-9]{5,}", cells[0]) and 2 * len(distinct(cells)[0]) < len(
            cells
        )
        return place == 0 and (is_a_count or bool(is_a_gauge))

    def is_a_flow(place: int) -> bool:
        is_named_so = _NAMES_A_FLOW.search(plain(sheet.names[place]))
        return bool(is_named_so) or is_mean_discharge(sheet, place)

    def is_constant(place: int) -> bool:
        """A steady demand or a dry river is constant too, but says so in its name."""
        cells = sheet.columns[place]
        if len(cells) < 3 or not cells[0] == cells[1] == cells[len(cells) // 2]:
            return False
        return not is_a_flow(place) and len(set(filter(is_number, distinct(cells)[0][:50]))) == 1

    def is_a_station(place: int) -> bool:
        is_named_so = place in sheet.station_places or not sheet.names[place]
        return is_named_so and bool(date_places) and describes(place) and is_constant(place)

    places = [at for at in _places_of_numbers(sheet, date_places) if not is_a_station(at)]
    if not places:
        raise InputError(f"line {sheet.lines[0]}: found no column of numbers beside the dates")
    likely = [place for place in places if not describes(place)] or places
    if len(likely) > 1:
        flows = [place for place in likely if is_inflow and is_mean_discharge(sheet, place)]
        likely = flows or [place for place in likely if not is_constant(place)] or likely
    if is_inflow and all(map(is_constant, likely)):
        # The flows may be unreadable, as 1.5e is. The error must then be about them.
        others = (at for at in range(len(sheet.columns)) if at not in (*date_places, *places))
        likely = [at for at in others if is_a_flow(at) and not describes(at)] or likely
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
                    raise slipped(line)
    elif sheet.delimiter == "," and not any(sheet.names):
        after = [column for column in sheet.columns[place + 1 : place + 2] if not all(column)]
        for line, cell in zip(sheet.lines, after[0] if after else (), strict=False):
            if re.fullmatch(r"[0-9]{3}(\.[0-9]*)?", cell):
                raise InputError(f"line {line}: a number with ',' in it needs quotes")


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
        f"line {lines[row]}, {called}: found {cells[row]!r}, which may be a decimal or "
        'have its thousands set off; give the mark, as decimal = "." or ","'
    )


def _checked_without_dates(sheet: Sheet, place: int, request: Request) -> tuple[str, ...]:
    """Refuse a row of totals. Return a note if there seem to be dates, or several stations."""
    labels = sheet.columns[0]
    if place and SUMMARY.match(plain(labels[-1])) and not SUMMARY.match(plain(labels[0])):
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
