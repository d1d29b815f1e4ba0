"""Finds the column that dates a sheet's rows, and the one order in which it makes sense."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    NO_TIME,
    ORDERS,
    Dates,
    readings,
)
from legacy_port.formats.records.months import plain
from legacy_port.formats.records.numbers import is_number, numbers
from legacy_port.formats.records.request import EXCEL_1900, EXCEL_1904, NO_DATES, Request, Stamps
from legacy_port.formats.records.sheets import Sheet
from legacy_port.formats.records.steps import (
    MONTH,
    SECONDS_A_DAY,
    month_count,
    month_start,
    seconds_of,
)
from legacy_port.formats.records.year_columns import century_note, read_years, stamps_in_parts

_DATE_WORDS = r"(?<!up)(?<!vali)date|datum|fecha|^data$|time\b|stamp|yyyy"
_PERIOD_WORDS = r"^(year ?)?(months?|monat|mois|mes|day|period|week)\b"
_EXCEL_EPOCHS = {EXCEL_1900: "1899-12-30", EXCEL_1904: "1904-01-01"}
_DAY = np.timedelta64(SECONDS_A_DAY, "s")


class _Merit(NamedTuple):
    """How well a reading does: the cells that it reads, and minus its uneven steps."""

    read: int
    evenness: int
    has_years: bool


class _DateCandidate(NamedTuple):
    place: int
    merit: _Merit
    best: dict[str, Dates]


def names_dates(name: str) -> bool:
    return bool(re.search(_DATE_WORDS, plain(name)))


def find_stamps(sheet: Sheet, value: int | None, request: Request) -> Stamps | None:
    """None if the rows have no dates. `value` is the place of the values, if that is known."""
    if request.dates == NO_DATES:
        return None
    places = [place for place in range(len(sheet.columns)) if place != value]
    asked = request.dates, request.year_named
    tried: dict[int, _DateCandidate | None] = sheet.once(("candidates", asked), dict)
    tried |= {place: _candidate(sheet, place, request) for place in places if place not in tried}
    found = [candidate for place in places if (candidate := tried[place])]
    best = max(found, key=lambda one: (one.merit.has_years, one.merit), default=None)
    if best is None or not best.merit.has_years:
        serials = (_serials(sheet, place, request) for place in places)
        other = stamps_in_parts(sheet, value, request) or next(filter(None, serials), None)
        if other or best is None:
            return other
    stamps = _stamps(sheet, best, request)
    others = tuple(candidate.place for candidate in found if candidate is not best)
    return stamps._replace(places=stamps.places + others)


def _spacing(days: Array) -> Array:
    """The days from each date to the next other one."""
    changes = np.abs(np.diff(seconds_of(days)[~np.isnat(days)]))
    return changes[changes > 0] // SECONDS_A_DAY


def _uneven(days: Array) -> int:
    spacing = _spacing(days)
    if not len(spacing) or spacing.min() == spacing.max():
        return 0
    usual = np.median(spacing)
    return int(np.count_nonzero(np.abs(spacing - usual) > 0.11 * usual))


def _candidate(sheet: Sheet, place: int, request: Request) -> _DateCandidate | None:
    cells, name = sheet.columns[place], sheet.names[place]
    is_headed = names_dates(name) or bool(re.search(_PERIOD_WORDS, plain(name)))
    sample = [cell for cell in cells[:: len(cells) // 7 + 1] if cell]
    if not sample or not _may_be_dates(sample, is_headed, place):
        return None
    # One "2001-02" is a month, but a run of such cells is one of split years.
    years = read_years(name, cells[:8], request)
    if years and years.are_split and np.count_nonzero(years.labels > 0) > 1:
        return None
    found = readings(cells, request.year_named)
    if request.dates in ORDERS:
        found = {request.dates: found[request.dates]}
    by_reading = {id(dates): dates for dates in found.values()}
    merits = {key: _merit(dates) for key, dates in by_reading.items()}
    merit = max(merits.values())
    best = {order: dates for order, dates in found.items() if merits[id(dates)] == merit}
    days = next(iter(best.values())).days
    is_by_chance = _are_numbers(sample) and -2 * merit.evenness > len(_spacing(days))
    # The day of a download dates no row.
    is_constant = len(cells) > 1 and (place > 0 or not is_headed) and not len(_spacing(days))
    if 2 * merit.read < len(cells) or is_by_chance or is_constant:
        return None
    return _DateCandidate(place, merit, best)


def _merit(dates: Dates) -> _Merit:
    read = np.count_nonzero(~np.isnat(dates.days))
    return _Merit(int(read), -_uneven(dates.days), dates.has_years)


def _are_numbers(sample: Sequence[str]) -> bool:
    """A flow of 1.26 reads as January of a year 26, and a flag among the flows changes nothing."""
    with_digits = [cell for cell in sample if re.search("[0-9]", cell)]
    return bool(with_digits) and 2 * sum(map(is_number, with_digits)) >= len(with_digits)


def _may_be_dates(sample: Sequence[str], is_headed: bool, place: int) -> bool:
    """A quick look, which spares the reading of columns of flows and flags."""
    if not is_headed and _are_numbers(sample):
        pattern = r"[0-9]{6,14}|[0-9]{4}\.[0-9]{2}" if place == 0 else "[0-9]{6,14}"
        if not re.fullmatch(pattern, sample[len(sample) // 2]):
            return False
    return any(not np.isnat(dates.days).all() for dates in readings(sample).values())


def _stamps(sheet: Sheet, candidate: _DateCandidate, request: Request) -> Stamps:
    place = candidate.place
    cells = sheet.columns[place]
    order = _order(sheet, candidate, request)
    dates = candidate.best[order]
    places: tuple[int, ...] = (place,)
    clock = dates.clock
    beside = sheet.columns[place + 1] if place + 1 < len(sheet.columns) else [""]
    if re.fullmatch(r"[0-9]{1,2}:[0-9]{2}.*", beside[0]):
        clock = readings([f"2000-01-01 {cell}" for cell in beside])[order].clock
        places += (place + 1,)
    for hours in (*sheet.places_of("hour"), *sheet.places_of("hr")):
        if hours not in places and not clock.any():
            clock = 3600 * np.nan_to_num(numbers(sheet.columns[hours], ".")).clip(0, 24).astype(int)
            places += (hours,)
    for zone in sheet.places_of("tz_cd"):
        is_summer = np.strings.endswith(np.array(sheet.columns[zone][:]), "DT")
        clock = np.where(is_summer & ~is_summer.all(), clock - 3600, clock)
    notes: tuple[str, ...] = ()
    if dates.lacks_century and request.year_named is None:
        notes = (century_note(int(month_count(np.nanmin(dates.days))) // 12),)
    if re.search(r"[T ](1[013-9]|2[0-3]):[03]0(:00(\.0+)?)? ?(Z|UTC|\+00:?00)$", cells[0]):
        notes += _utc_notes(dates, cells[0])
    step = None if dates.has_days else MONTH
    return Stamps(dates.days, places, clock, step, dates.has_years, notes=notes)


def _utc_notes(dates: Dates, first: str) -> tuple[str, ...]:
    """East of Greenwich, a local midnight falls on the day before in UTC."""
    if np.ptp(dates.clock) > 3600:
        return ()
    return (
        f"{first} was taken as the day that it names; if it is a local midnight in UTC, every "
        "date is one period early",
    )


def _order(sheet: Sheet, candidate: _DateCandidate, request: Request) -> str:
    """Of orders that do equally well, the one that the model's keys or the heading allow."""
    cells, left = sheet.columns[candidate.place], candidate.best
    heading = plain(sheet.names[candidate.place] + " " + sheet.units[candidate.place])
    wanted = request.step or (MONTH if request.needs_dates else None)

    def fits_step(order: str) -> bool:
        spacing = _spacing(left[order].days)
        if wanted is None or not len(spacing):
            return False
        return bool(abs(np.median(spacing) * wanted.per_year / 365 - 1) < 0.2)

    def fits_bounds(order: str) -> bool:
        days = left[order].days
        bounds = (bound for bound in (request.first, request.last) if bound)
        return all(((days >= bound.start) & (days < bound.end)).any() for bound in bounds)

    def fits_writing(order: str) -> bool:
        if re.search(r"\bmm ?dd ?yy", heading) and "yy mm" not in heading:
            return order == MONTH_FIRST
        is_european = re.match(r"[0-9]+\.[0-9]+\.|[0-9]+\W?[^\W\d]{3}", cells[0])
        return order == DAY_FIRST and bool(is_european or re.search(r"\bdd ?mm ?yy", heading))

    if len({id(dates) for dates in left.values()}) == 1:
        return next(iter(left))
    for fits in (fits_writing, fits_bounds, fits_step):
        left = {order: dates for order, dates in left.items() if fits(order)} or left
    first, *others = left
    for other in others:
        days, rival = left[first].days, left[other].days
        for row in np.flatnonzero(seconds_of(days) != seconds_of(rival))[:1]:
            one, two = (times[row].astype("M8[D]") for times in (days, rival))
            raise InputError(
                f"line {sheet.lines[row]}, column {sheet.called(candidate.place)}: found "
                f"{cells[row]!r}, which is ambiguous: it may be {one} or {two}, and no other row "
                f'tells; give the order, as dates = "{first}" or "{other}"'
            )
    return first


def _decimal_years(years: Array, place: int) -> Stamps | None:
    """Such as 1961.75 for October 1961, at the month's start or middle. Only months are read."""
    is_read = (years > 1300) & (years < 2400)
    if abs(12 * np.median(np.abs(np.diff(years[is_read]))) - 1) > 0.1:
        return None
    counts = np.floor(12 * np.where(is_read, years, 0) + 0.1).astype(np.int64)
    return Stamps(np.where(is_read, month_start(counts), NO_TIME), (place,), step=MONTH)


def _serials(sheet: Sheet, place: int, request: Request) -> Stamps | None:
    """Excel's count of days, which a cell shows when it has lost its format."""
    name = plain(sheet.names[place])
    is_asked = request.dates in _EXCEL_EPOCHS
    is_headed = names_dates(name) or bool(re.search(_PERIOD_WORDS, name))
    if not (is_headed or (place == 0 and (is_asked or not name))):
        return None
    counts = numbers([cell.replace(",", ".") for cell in sheet.columns[place]], ".")
    is_read = (counts >= 1) & (counts < 150_000)
    if 2 * np.count_nonzero(is_read) <= len(counts):
        return None
    spacing = np.abs(np.diff(counts[is_read]))
    least = counts[is_read].min()
    half = len(spacing) / 2
    is_monthly = np.isin(spacing, (28, 29, 30, 31, 365, 366)).sum() > half
    is_even = spacing.any() and np.isclose(spacing, np.median(spacing), 0.15).sum() > half
    is_likely = is_monthly or (is_even and (names_dates(name) or least > 10_000))
    if not is_asked and not (least > 366 and is_likely):
        return None
    if not is_asked and 1300 < least < counts[is_read].max() < 2400 and spacing.min() < 1:
        return _decimal_years(counts, place)
    system = request.dates if request.dates in _EXCEL_EPOCHS else EXCEL_1900
    # The 1900 system counts a 29 February 1900, which never was.
    counts = np.where((counts < 60) & (system == EXCEL_1900), counts + 1, counts)
    minutes = np.round(np.where(is_read, counts, 0) * 1440).astype(np.int64)
    whole_days, clock = np.divmod(60 * minutes, SECONDS_A_DAY)
    days = np.where(is_read, np.datetime64(_EXCEL_EPOCHS[system], "s") + whole_days * _DAY, NO_TIME)
    first = np.nanmin(days).astype("M8[D]")
    note = (
        f"its dates were taken as Excel's day numbers, so the first is {first}; "
        f'dates = "{EXCEL_1900}" or "{EXCEL_1904}" names the system'
    )
    return Stamps(days, (place,), clock, notes=() if is_asked else (note,))
