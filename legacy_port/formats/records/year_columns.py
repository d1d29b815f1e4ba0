"""Dates that are spread over columns: a year, perhaps a water year, with a month and a day."""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.records.cells import distinct
from legacy_port.formats.records.dates import NO_TIME, counted_years, days_of, with_century
from legacy_port.formats.records.months import MONTHS, month_number, plain
from legacy_port.formats.records.request import ENDING_YEAR, STARTING_YEAR, Request, Stamps
from legacy_port.formats.records.sheets import Sheet
from legacy_port.formats.records.steps import MONTH, SECONDS_A_DAY, YEAR, month_count

_WATER_YEAR = r"(water|wat|w|hydro\w*|hyd) ?(year|yr|y)( \w+)?|hydro\w* jahr|ano hidro\w+"
_YEAR = rf"{_WATER_YEAR}|(calendar |cal )?(years?|yr|yyyy|yy|jahr|annee|ann?o|jaar)( nu| no)?"
_MONTH = r"(months?|mon|mo|mnth|mth|monat|mois|mes|mese|maand)( nu| no| name| number)?"
_DAY = r"(day|dd|dy|tag|jour|dia|giorno|dag)( nu| no)?"
_DAY_OF_YEAR = r"doy|jday|yday|julian( day)?|day of (the )?year"
_OCTOBER = 10
_NONE = -1
# No column of days or months has more different texts, though one of flows does.
_MOST_SPELLINGS = 1000


class Years(NamedTuple):
    """Each row's year, or -1. `are_split` is for "1961/62", which counts as its later year."""

    labels: Array
    are_split: bool
    are_water_years: bool
    notes: tuple[str, ...]


def _each(cells: Sequence[str], read: Callable[[str], int | None]) -> Array:
    texts, kinds = distinct(cells)
    numbers = [_NONE if (number := read(text)) is None else number for text in texts]
    each: Array = np.array(numbers, np.int64)[kinds]
    return each


def _whole(cell: str) -> int | None:
    number = re.fullmatch(r"([0-9]{1,5})(\.0+)?", cell)
    return int(number[1]) if number else None


def _later_year(cell: str) -> int | None:
    pair = re.fullmatch(r"(?:WY ?)?([0-9]{4}) ?[-/\u2013] ?([0-9]{2}|[0-9]{4})", cell)
    later = int(pair[1]) + 1 if pair else 0
    return later if pair and int(pair[2]) in (later, later % 100) else None


def _is_mostly_read(numbers: Array) -> bool:
    return bool(2 * np.count_nonzero(numbers != _NONE) >= len(numbers))


def names_years(name: str) -> bool:
    return bool(re.fullmatch(_YEAR, plain(name)))


def names_days(name: str) -> bool:
    return bool(re.fullmatch(_DAY, plain(name)))


def read_years(name: str, cells: Sequence[str], request: Request) -> Years | None:
    """None if the column does not hold years."""
    is_water = bool(re.fullmatch(_WATER_YEAR, plain(name))) or cells[0].startswith("WY")
    split = _each(cells, _later_year)
    if _is_mostly_read(split):
        return Years(split, True, is_water, ())
    labels = _each(cells, lambda cell: _whole(cell.removeprefix("WY").strip()))
    if not _is_mostly_read(labels):
        return None
    is_read = labels != _NONE
    given = labels[is_read]
    notes: tuple[str, ...] = ()
    # Synthetic years count from 0 or 1, and need no century.
    if given.max() < 100 and min(given[0], given[-1]) > 1:
        labels[is_read] = with_century(given, request.year_named)
        notes = (century_note(int(labels[is_read].min())),)
    return Years(labels, False, is_water, notes)


def century_note(first: int) -> str:
    return f"its years have two digits, and the first was taken as {first}; `from` sets the century"


def month_stamps(years: Years, months: Array, days: Array, start: int, request: Request) -> Stamps:
    """Stamps for years that begin in the month `start`."""
    if start == 1 and (years.are_water_years or years.are_split):
        start = request.year_starts or _OCTOBER
    notes = years.notes
    is_by_end = start > 1 and (years.are_split or request.dates != STARTING_YEAR)
    is_usual = years.are_split or (years.are_water_years and start == _OCTOBER)
    if is_by_end and not is_usual and request.dates != ENDING_YEAR:
        label = years.labels[years.labels != _NONE][0]
        notes += (
            f"its year {label} was taken to start in {MONTHS[start - 1]} {label - 1}; if it starts "
            f'in {label}, give dates = "{STARTING_YEAR}"',
        )
    shift = start - 13 if is_by_end else start - 1
    counts = 12 * years.labels + shift + (months - start) % 12
    is_read = (years.labels != _NONE) & (months != _NONE)
    times = days_of(counts // 12, np.where(is_read, counts % 12 + 1, 0), days)
    has_years = bool(years.labels.max() >= 1000 and years.labels[is_read].min(initial=2) > 1)
    return Stamps(times, (), None, MONTH, has_years, shift, True, notes)


def numbering_notes(years: Years, first_cell: str, start: int, request: Request) -> tuple[str, ...]:
    """In a water year whose months run from 1 to 12, the 1 may be January or its own first."""
    is_water_year = years.are_water_years or years.are_split
    if not is_water_year or start != 1 or request.year_starts == 1 or _whole(first_cell) is None:
        return ()
    return (
        "its water years run from month 1 to 12; 1 was taken for January, and the months were put "
        "in order of time. If 1 is the first month of the water year, write the months' names",
    )


def _first_month(years: Array, months: Array) -> int:
    """January, unless a December and the January beside it have one year."""
    is_same = np.diff(years) == 0
    if not (is_same & (np.abs(np.diff(months)) == 11)).any():
        return 1
    changes = np.flatnonzero(~is_same & (years[1:] != _NONE) & (years[:-1] != _NONE))
    firsts = months[np.where(years[changes + 1] > years[changes], changes + 1, changes)]
    return int(np.bincount(firsts.clip(0)).argmax() if len(firsts) else months[0])


class _Roles(NamedTuple):
    """The place of each part of the date."""

    year: int | None
    month: int | None
    day: int | None


def _headed(sheet: Sheet, pattern: str, value: int | None) -> int | None:
    places = (at for at, name in enumerate(sheet.names) if re.fullmatch(pattern, plain(name)))
    return next((at for at in places if at != value), None)


def _roles(sheet: Sheet, value: int | None) -> _Roles:
    """By the heading, or else by what the columns hold."""
    month = _headed(sheet, _MONTH, value)
    day = _headed(sheet, _DAY, value)
    year = _headed(sheet, _YEAR, value)
    if year is None:
        places = (at for at in range(min(len(sheet.columns), 5)) if at != value)
        year = next((at for at in places if _holds_years(sheet.columns[at])), None)
    if year is None or month is not None:
        return _Roles(year, month, day)
    return _beside_the_year(sheet, year, value) or _Roles(year, None, day)


def _beside_the_year(sheet: Sheet, year: int, value: int | None) -> _Roles | None:
    """A month, and perhaps a day, in the next columns on one side of a year that repeats."""
    years = distinct(sheet.columns[year])[1]
    if years.max() + 1 == len(years):
        return None
    for side in (1, -1):
        places = takewhile(
            lambda at: _may_be_a_part(sheet, at, value), (year + side, year + 2 * side)
        )
        parts = {place: _each(sheet.columns[place], _part) for place in places}
        if not parts:
            continue
        # Of a month and a day, the month changes less often.
        month, *day = sorted(parts, key=lambda place: np.count_nonzero(np.diff(parts[place])))
        if not day or 2 * len(np.unique(100 * years + parts[month])) > len(years):
            month, day = year + side, []
        if parts[month].max() <= 12 and (day or np.ptp(parts[month])):
            return _Roles(year, month, day[0] if day else None)
    return None


def _part(cell: str) -> int | None:
    return month_number(cell) or _whole(cell)


def _may_be_a_part(sheet: Sheet, place: int, value: int | None) -> bool:
    if place == value or not 0 <= place < len(sheet.columns):
        return False
    name = plain(sheet.names[place])
    if name and not re.fullmatch(rf"mm?|d|{_DAY}", name):
        return False
    if len(distinct(sheet.columns[place])[0]) > _MOST_SPELLINGS:
        return False
    parts = _each(sheet.columns[place], _part)
    return _is_mostly_read(parts) and parts.max() <= 31


def _holds_years(cells: Sequence[str]) -> bool:
    """Likely years that mostly follow on, as flows of that size would not."""

    def likely(cell: str) -> int | None:
        year = _later_year(cell) or _whole(cell.removeprefix("WY").strip())
        return year if year and 1300 <= year <= 2400 else None

    if likely(cells[0]) is None or len(cells) < 3:
        return False
    years = _each(cells, likely)
    changes = np.abs(np.diff(years[years != _NONE]))
    return _is_mostly_read(years) and bool(2 * np.count_nonzero(changes <= 1) > len(changes))


def stamps_in_parts(sheet: Sheet, value: int | None, request: Request) -> Stamps | None:
    """None if no columns hold a year or a month. `value` is the place of the values, if known."""
    roles = _roles(sheet, value)
    months = None if roles.month is None else _each(sheet.columns[roles.month], month_number)
    if months is not None and not _are_months(months, sheet.columns[roles.month or 0]):
        months = None
    years = None
    if roles.year is not None:
        name, cells = sheet.names[roles.year], sheet.columns[roles.year]
        years = read_years(name, cells, request)
        if years is None and months is not None:
            # A table may give each year only beside its first month.
            years = read_years(name, filled_down(cells), request)
    if roles.year is None or years is None:
        return _of_months_alone(sheet, months, roles, request)
    if months is None:
        return _of_years_alone(sheet, years, roles, value, request)
    days = np.ones_like(months) if roles.day is None else _each(sheet.columns[roles.day], _whole)
    start = _first_month(years.labels, months)
    stamps = month_stamps(years, months, days, start, request)
    notes = numbering_notes(years, sheet.columns[roles.month or 0][0], start, request)
    stamps = stamps._replace(notes=stamps.notes + notes)
    places = tuple(place for place in roles if place is not None)
    if roles.day is None:
        return stamps._replace(places=places)
    clock = np.zeros(len(days), np.int64)
    for pattern, seconds in (("hour|hr|hh", 3600), ("minute|mi|mn", 60)):
        if (place := _headed(sheet, pattern, value)) is not None:
            clock += seconds * _each(sheet.columns[place], _whole).clip(0)
            places += (place,)
    return stamps._replace(places=places, step=None, clock=clock)


def filled_down(cells: Sequence[str]) -> list[str]:
    filled = list(cells)
    for row in range(1, len(filled)):
        filled[row] = filled[row] or filled[row - 1]
    return filled


def _are_months(months: Array, cells: Sequence[str]) -> bool:
    """Under "month", 13 and more show a count of periods."""
    return _is_mostly_read(months) and "13" not in distinct(cells)[0] and "0" not in cells[:1]


def _of_months_alone(
    sheet: Sheet, months: Array | None, roles: _Roles, request: Request
) -> Stamps | None:
    if months is None or roles.month is None:
        return None
    is_read = months != _NONE
    years = np.zeros_like(months)
    years[is_read] = counted_years(months[is_read])
    if roles.day is not None:
        # Without years, a leap day has no place, and the rows stay as they are.
        times = days_of(years, months, _each(sheet.columns[roles.day], _whole))
        stamps = Stamps(times, (roles.month, roles.day), has_years=False)
        return None if np.isnat(times).any() else stamps
    is_a_count = np.array_equal(months[is_read], 1 + np.arange(is_read.sum()))
    if is_a_count and not request.needs_dates:
        return None
    return Stamps(days_of(years, months, np.ones_like(months)), (roles.month,), None, MONTH, False)


def _of_years_alone(
    sheet: Sheet, years: Years, roles: _Roles, value: int | None, request: Request
) -> Stamps | None:
    assert roles.year is not None
    start = request.year_starts or (_OCTOBER if years.are_water_years or years.are_split else 1)
    ones = np.ones_like(years.labels)
    day = _headed(sheet, _DAY_OF_YEAR, value)
    day = roles.day if day is None else day
    if day is not None:
        start = start if years.are_water_years or years.are_split else 1
        stamps = month_stamps(years, start * ones, ones, start, request)
        days = _each(sheet.columns[day], _whole)
        times = stamps.days + (days - 1) * np.timedelta64(SECONDS_A_DAY, "s")
        is_within = (days > 0) & (month_count(times) - month_count(stamps.days) < 12)
        times = np.where(is_within, times, NO_TIME)
        return stamps._replace(days=times, places=(roles.year, day), step=None)
    # A year that stands beside each of its seasons or weeks does not date them.
    has_seasons = 2 * (1 + np.count_nonzero(np.diff(years.labels))) <= len(years.labels)
    if has_seasons and all(
        np.ptp(distinct(sheet.columns[at])[1]) == 0 for at in sheet.station_places
    ):
        return None
    stamps = month_stamps(years, start * ones, ones, start, request)
    if years.are_split and not request.year_starts:
        note = "its years were taken to start in October; `year_starts` names another month"
        stamps = stamps._replace(notes=(*stamps.notes, note))
    return stamps._replace(places=(roles.year,), step=YEAR)
