"""Tables whose heading has a part of the date: a column for each month, or for each day."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.audit import listed_lines
from legacy_port.formats.records.date_columns import find_stamps
from legacy_port.formats.records.dates import days_of
from legacy_port.formats.records.months import (
    day_places,
    month_places,
    months_headed,
    plain,
    year_from,
)
from legacy_port.formats.records.numbers import is_number
from legacy_port.formats.records.request import Request, Stamps
from legacy_port.formats.records.sheets import BLANKS, Sheet
from legacy_port.formats.records.steps import MONTH, YEAR, month_count
from legacy_port.formats.records.timeline import is_monthly_or_coarser
from legacy_port.formats.records.year_columns import (
    Years,
    filled_down,
    month_stamps,
    names_days,
    names_years,
    numbering_notes,
    read_years,
)

SUMMARY = re.compile(
    r"(grand |annual |monthly |sub ?)?(totals?|sum|summe|gesamt|mean|average|avg|ave|median|"
    r"min(imum)?|max(imum)?|std\w*|st dev|mittel\w*|moyenne|media|promedio)\b"
)
# What a table may have for 30 February: no digits, a negative number, zero, or such as 9999.
_FILLER = re.compile(r"\D*|-.*|[0.,]+|([89])\1\1[.,0-9]*")
_YEAR_IN_TEXT = re.compile(r"(?<![0-9.])((?:18|19|20)[0-9]{2})(?:[-/]([0-9]{2}))?(?![0-9]|\.[0-9])")
_ABOUT_THE_YEAR = re.compile(
    r"\b(year|wy|\w*jahr|a[nñ]n?o|année|år)\b\D{0,12}[0-9]{4}.*|^\W*[0-9]{4}([-/][0-9]+)?\W*$",
    re.IGNORECASE,
)


class Grid(NamedTuple):
    """A table's cells one after another, each with its line and its date.

    `places` are the columns of values, and `summaries` the lines of means and totals.
    """

    called: str
    cells: list[str]
    lines: Array
    stamps: Stamps
    places: list[int]
    summaries: Sequence[int] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.summaries:
            return self.stamps.notes
        rest = "sum up the table, and were" if self.summaries[1:] else "sums up the table, and was"
        return (*self.stamps.notes, f"{listed_lines(self.summaries)} {rest} left out")


def find_grid(sheet: Sheet, text: Sequence[str], request: Request) -> Grid | None:
    """None if the heading has neither days nor months. `text` has the lines of the whole file."""
    if (places := day_places(sheet.names)) and (grid := _month_by_day(sheet, places, request)):
        return grid
    places = month_places(sheet.names)
    if not places:
        return None
    months = months_headed([sheet.names[place] for place in places]) or []
    if months != year_from(months[0]):
        places = [places[months.index(month)] for month in year_from(1)]
        months = year_from(1)
    for day in range(min(places)):
        if _holds_days(sheet, day, places[months.index(2)]):
            return _day_by_month(sheet, day, places, months, text, request)
    return _year_by_month(sheet, places, months, request)


def slipped(line: int) -> InputError:
    return InputError(
        f"line {line}: found fewer values than in other rows, and blanks do not show which is "
        "missing; part the cells with commas or tabs"
    )


def _row_by_row(sheet: Sheet, places: Sequence[int]) -> list[str]:
    return [cell for row in zip(*(sheet.columns[at] for at in places), strict=True) for cell in row]


def _year_by_month(sheet: Sheet, places: list[int], months: list[int], request: Request) -> Grid:
    """A row for each year. Columns after the months, and rows of means or totals, are left out."""
    first = min(places)
    is_summary = [bool(SUMMARY.match(plain(cell))) for cell in sheet.columns[0]]
    summaries = sheet.lines[np.array(is_summary)].tolist()
    sheet = sheet.only([not skip for skip in is_summary]) if not all(is_summary) else sheet
    lead = ((at, read_years(sheet.names[at], sheet.columns[at], request)) for at in range(first))
    found = [(place, years) for place, years in lead if years]
    if not found:
        raise InputError(
            f"line {sheet.lines[0]}: found {sheet.columns[first - 1][0]!r}, expected a year"
        )
    place, years = found[-1]
    if sheet.delimiter == BLANKS:
        # Only the latest year may stop short, and only if no total could slip into its months.
        ends_in_months = len(sheet.columns) == first + 12
        for line, year, last in zip(sheet.lines, years.labels, sheet.columns[-1], strict=True):
            if year >= 0 and not last and not (ends_in_months and year == years.labels.max()):
                raise slipped(line)
    each = years._replace(labels=years.labels.repeat(12))
    days = np.ones(len(each.labels), np.int64)
    stamps = month_stamps(each, np.resize(months, len(days)), days, months[0], request)
    notes = stamps.notes + numbering_notes(years, sheet.names[first], months[0], request)
    stamps = stamps._replace(places=(place,), notes=notes)
    cells, lines = _row_by_row(sheet, places), sheet.lines.repeat(12)
    return Grid("the year-by-month table", cells, lines, stamps, places, summaries)


def _month_by_day(sheet: Sheet, places: list[int], request: Request) -> Grid | None:
    """A row for each month. None if the columns before the days do not name months."""
    first = min(places)
    lead = replace(sheet, names=sheet.names[:first], columns=sheet.columns[:first])
    rows = find_stamps(lead, None, replace(request, step=MONTH))
    if rows is None or rows.step == YEAR:
        return None
    if len(rows.days) > 1 and not is_monthly_or_coarser(rows):
        return None
    is_dated = ~np.isnat(rows.days).repeat(31)
    counts = np.where(is_dated, month_count(rows.days).repeat(31), 0)
    days = days_of(counts // 12, (counts % 12 + 1) * is_dated, np.resize(range(1, 32), len(counts)))
    stamps = rows._replace(days=days, clock=None, step=None, may_be_sorted=True)
    cells, lines = _row_by_row(sheet, places), sheet.lines.repeat(31)
    if sheet.delimiter == BLANKS:
        for at in np.flatnonzero(~np.isnat(days) & (counts < counts.max())).tolist():
            if not cells[at]:
                raise slipped(lines[at])
    called = f"columns {sheet.called(places[0])} to {sheet.called(places[-1])}"
    grid = Grid(called, cells, lines, stamps, places)
    return _without(grid, is_dated & np.isnat(days), sheet)


def _without(grid: Grid, is_no_day: Array, sheet: Sheet) -> Grid:
    """Drop the cells of such days as 30 February. A value there shows a misreading."""
    for at in np.flatnonzero(is_no_day).tolist():
        if not _FILLER.fullmatch(grid.cells[at]):
            column = sheet.called(grid.places[at % len(grid.places)])
            raise InputError(
                f"line {grid.lines[at]}, column {column}: found {grid.cells[at]!r}, expected "
                "nothing, as the month has no such day; if each column is a record, give `column`"
            )
    kept = np.flatnonzero(~is_no_day)
    cells = [grid.cells[at] for at in kept.tolist()]
    return grid._replace(cells=cells, lines=grid.lines[kept], stamps=grid.stamps.of_rows(kept))


def _day_in(cell: str) -> int:
    """From 1 to 31, or 0 for any other cell."""
    day = re.fullmatch(r"0?([1-9]|[12][0-9]|3[01])(\.0*)?", cell)
    return int(day[1]) if day else 0


def _holds_days(sheet: Sheet, place: int, february: int) -> bool:
    """By its name, or else since it counts to 31 and February has no 30th."""
    if names_days(sheet.names[place]) or names_years(sheet.names[place]):
        return names_days(sheet.names[place])
    days = list(map(_day_in, sheet.columns[place]))
    if not set(days) >= set(range(1, 32)):
        return False
    is_short = not sheet.columns[-1][days.index(31)] and sheet.delimiter == BLANKS
    return is_short or bool(_FILLER.fullmatch(sheet.columns[february][days.index(30)]))


def _day_by_month(
    sheet: Sheet,
    day: int,
    places: list[int],
    months: list[int],
    text: Sequence[str],
    request: Request,
) -> Grid:
    """A yearbook's page, or several. The year has a column, or stands above each page."""
    days = np.array(list(map(_day_in, sheet.columns[day])))
    summaries = [
        int(sheet.lines[row])
        for row in np.flatnonzero(days == 0).tolist()
        # A heading that comes again may number its months.
        if sheet.columns[day][row] != sheet.names[day]
        and sum(is_number(sheet.columns[place][row]) for place in places) > 6
    ]
    if not days.any():
        raise InputError(f"line {sheet.lines[0]}: found {sheet.columns[day][0]!r}, expected a day")
    sheet, days = sheet.only(days > 0), days[days > 0]
    years = _year_column(sheet, day, min(places), request)
    if years is None:
        years = _years_above(sheet.lines, days, months[0], text, summaries, request)
    each = years._replace(labels=years.labels.repeat(12))
    all_months = np.resize(months, 12 * len(days))
    stamps = month_stamps(each, all_months, days.repeat(12), months[0], request)
    stamps = stamps._replace(places=tuple(range(day + 1)), step=None)
    is_no_day = np.isnat(stamps.days) & (each.labels >= 0)
    cells = _row_by_row(sheet, places)
    if sheet.delimiter == BLANKS:
        cells = _spread(cells, is_no_day, sheet.lines)
    grid = Grid("the day-by-month table", cells, sheet.lines.repeat(12), stamps, places, summaries)
    return _without(grid, is_no_day, sheet)


def _spread(cells: list[str], is_no_day: Array, lines: Array) -> list[str]:
    """Between blanks, a short row is read only if it has a value for each month with its day."""
    table = np.array(cells, object).reshape(-1, 12)
    for row, is_absent, line in zip(table, is_no_day.reshape(-1, 12), lines, strict=True):
        given = row[row != ""]
        if len(given) < 12:
            if len(given) != np.count_nonzero(~is_absent):
                raise slipped(line)
            row[is_absent] = ""
            row[~is_absent] = given
    return list(table.ravel())


def _year_column(sheet: Sheet, day: int, first: int, request: Request) -> Years | None:
    for at in range(first):
        name, cells = sheet.names[at], sheet.columns[at]
        is_likely = names_years(name) or (not name and _YEAR_IN_TEXT.fullmatch(cells[0]))
        if at != day and is_likely:
            return read_years(name, filled_down(cells), request)
    return None


def _years_above(
    lines: Array,
    days: Array,
    first_month: int,
    text: Sequence[str],
    summaries: Sequence[int],
    request: Request,
) -> Years:
    """A page begins where the days start again, and the lines before it must name one year."""
    starts = np.flatnonzero(np.append(True, np.diff(days) < 0))
    labels, are_split = [], True
    for start in starts:
        numbers = range(lines[start - 1] + 1 if start else 1, lines[start])
        title = [text[number - 1] for number in numbers if number not in summaries]
        years = _years_in(title)
        if not years and len(starts) == 1 and request.first and request.first.is_a_year:
            years = [request.first.year]
        is_split = first_month > 1 and len(years) == 2 and years[1] == years[0] + 1
        if len(years) != 1 and not is_split:
            found = " and ".join(map(str, years[:4])) or "no year"
            raise InputError(
                f"line {lines[start]}: found {found} above these days, expected one year; write "
                'such as "Year 1975" above the heading, or add a column of years'
            )
        labels.append(years[-1])
        are_split &= is_split
    is_water = bool(re.search(r"water year|\bwy\b|hydro", plain(" ".join(text[: lines[0]]))))
    each = np.repeat(labels, np.diff(starts, append=len(days)))
    return Years(each, are_split, is_water and first_month > 1, ())


def _years_in(title: Sequence[str]) -> list[int]:
    """Those of the last line that is about the year, or else of all the lines."""
    named = (found[0] for line in reversed(title) if (found := _ABOUT_THE_YEAR.search(line)))
    line = next(filter(_YEAR_IN_TEXT.search, named), "\n".join(title))
    years = set()
    for year, later in _YEAR_IN_TEXT.findall(line):
        years.add(int(year))
        if later and int(later) == (int(year) + 1) % 100:
            years.add(int(year) + 1)
    return sorted(years)
