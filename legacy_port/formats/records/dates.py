"""Reads a column of dates in every order that it could be in.

Cells of one shape, such as 99/99/9999, have their fields in the same places. So each shape is
looked at once, and its cells are read together by numpy.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.records.cells import codes_of
from legacy_port.formats.records.months import month_of_year, plain
from legacy_port.formats.records.steps import SECONDS_A_DAY, month_start, seconds_of

YEAR_FIRST = "year-first"
DAY_FIRST = "day-first"
MONTH_FIRST = "month-first"
ORDERS = (YEAR_FIRST, DAY_FIRST, MONTH_FIRST)
NO_TIME = np.datetime64("NaT", "s")
# As in Excel, 29 is 2029 and 30 is 1930. It is fixed, so that a file reads the same in any year.
LAST_SHORT_YEAR = 2029

_LONGEST = 44
_MOST_SHAPES = 400
_CLOCK = re.compile(
    r"(?:[ T_,/]+|(?<=[0-9]{4}):)(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2})(?:[.,][0-9]+)?)? *(?P<half>[AaPp])?(?(half)\.?[Mm]\.?) *"
    r"(?:[A-Z]{1,5})? *(?:(?P<sign>[-+])(?P<zone>[0-9]{2}):?(?P<zone_minute>[0-9]{2})?)?$"
)
_BARE_CLOCK = re.compile(r"(?:(?<=^[0-9]{8})[ T_/]?|,? )(?P<hour>[0-9]{2})(?P<minute>[0-9]{2})$")
_LONG_STAMP = re.compile(r"(?<=^[0-9]{8})[T_]?(?P<hour>[0-9]{2})(?P<minute>[0-9]{2})?(00)?Z?$")
_BARE_HOUR = re.compile(r"(?<=^[0-9]{4}.[0-9]{2}.[0-9]{2})[ T](?P<hour>[0-9]{2})$")
_FILLERS = re.compile(r"st|nd|rd|th|de|of|m|(mon|tue|wed|thu|fri|sat|sun)[a-z]*")


class Dates(NamedTuple):
    """One reading of a column. A cell that is no date in it has NaT.

    `days` is the day as it is written, and `clock` the seconds into it, without summer time.
    """

    days: Array
    clock: Array
    has_days: bool
    has_years: bool
    lacks_century: bool


class _Fields(NamedTuple):
    """The numbers of some cells of one shape, with how many digits each has."""

    numbers: list[Array]
    widths: list[int]
    named_month: Array | None
    is_name_first: bool


class _Parts(NamedTuple):
    """`year_digits` is 4, 2, or 0 for no year. No day is 0."""

    year: Array | int
    month: Array | int
    day: Array | int
    year_digits: int


def readings(cells: Sequence[str], century_near: int | None = None) -> dict[str, Dates]:
    """The column in each of the ORDERS. A two-digit year is put near `century_near`."""
    clock = np.zeros(len(cells), np.int32)
    zone = np.zeros(len(cells), np.int32)
    groups = []
    for rows, codes in _shapes(cells):
        example = "".join(map(chr, codes[0])).rstrip("\0")
        time = _clock_in(example)
        if fields := _fields(example[: time.start()] if time else example, codes):
            groups.append((rows, fields))
            if time:
                clock[rows], zone[rows] = _clock(time, codes)
    # The least offset from UTC is standard time.
    clock -= zone - zone.min()

    def in_order(order: str) -> Dates:
        parts = np.zeros((4, len(cells)), np.int32)
        for rows, fields in groups:
            for row, values in zip(parts, _parts(fields, order) or (), strict=False):
                row[rows] = values
        return _dates(parts, clock, century_near)

    # A year in full that comes first leaves no choice.
    if all(fields.widths[:1] == [4] for _, fields in groups):
        return dict.fromkeys(ORDERS, in_order(YEAR_FIRST))
    return {order: in_order(order) for order in ORDERS}


def days_of(years: Array, months: Array, days: Array) -> Array:
    """NaT where there is no such day."""
    counts = 12 * years + months - 1
    is_valid = (months >= 1) & (months <= 12) & (days >= 1) & (years >= 0) & (years <= 99_999)
    if not is_valid.any():
        return np.full(len(years), NO_TIME)
    # A table of the months is much faster than numpy's calendar for each row.
    valid = counts if is_valid.all() else counts[is_valid]
    least = valid.min()
    starts = seconds_of(month_start(np.arange(least, valid.max() + 2)))
    places = (counts - least).clip(0, len(starts) - 2).astype(np.intp)
    seconds = starts[places] + (days - 1) * np.int64(SECONDS_A_DAY)
    times: Array = seconds.view("M8[s]")
    times[~is_valid | (seconds >= starts[1:][places])] = NO_TIME
    return times


def with_century(years: Array, near: int | None) -> Array:
    """Each year of two digits is the one nearest the row before.

    The whole record then agrees with a year in full, or holds the year `near`, or else is as late
    as it can be without passing `LAST_SHORT_YEAR`.
    """
    running = np.unwrap(years % 100, period=100)
    in_full = np.flatnonzero(years >= 100)
    if len(in_full):
        shift = years[in_full[0]] - running[in_full[0]]
    elif near is not None:
        shift = (near - running.min()) // 100 * 100
    else:
        shift = (LAST_SHORT_YEAR - running.max()) // 100 * 100
    return np.where(years >= 100, years, running + shift)


def counted_years(months: Array) -> Array:
    """Years from 1 for months that have none: each month is the one nearest the row before."""
    turns = np.unwrap(months - 1, period=12) // 12
    years: Array = turns - turns.min() + 1
    return years


def _dates(parts: Array, clock: Array, century_near: int | None) -> Dates:
    years, months, days, digits = parts
    is_read = (months >= 1) & (months <= 12)
    has_years = bool((is_read & (digits > 0)).any())
    lacks_century = bool((is_read & (digits == 2)).any())
    if has_years:
        is_read &= digits > 0
    if lacks_century:
        years[is_read] = with_century(years[is_read], century_near)
    elif is_read.any() and not has_years:
        years[is_read] = counted_years(months[is_read])
    times = days_of(years, np.where(is_read, months, 0), np.maximum(days, 1))
    return Dates(times, clock, bool((is_read & (days > 0)).any()), has_years, lacks_century)


def _shapes(cells: Sequence[str]) -> Iterator[tuple[Array | slice, Array]]:
    """For each shape, the places of its cells and a row of character codes for each."""
    codes = codes_of(cells, _LONGEST)
    if _have_one_shape(codes):
        yield slice(None), codes
        return
    is_digit = (codes >= ord("0")) & (codes <= ord("9"))
    is_letter = (codes >= ord("A")) & (codes != ord("_"))
    shapes = np.where(is_digit, np.uint8(ord("9")), codes.astype(np.uint8))
    shapes[is_letter] = ord("a")
    texts = shapes.view(f"S{shapes.shape[1]}").ravel()
    # Neighbours mostly have one shape, so only the first of each run is sorted.
    firsts = np.flatnonzero(np.append(True, texts[1:] != texts[:-1]))
    kinds = np.unique(texts[firsts], return_inverse=True)[1].repeat(
        np.diff(firsts, append=len(texts))
    )
    for kind in np.argsort(-np.bincount(kinds))[:_MOST_SHAPES]:
        rows = np.flatnonzero(kinds == kind)
        yield rows, codes[rows]


def _have_one_shape(codes: Array) -> bool:
    """A quick look for the usual case: each place has only digits, or only one character."""
    places = np.ascontiguousarray(codes.T)
    least, most = places.min(axis=1), places.max(axis=1)
    return bool(((least == most) | ((least >= ord("0")) & (most <= ord("9")))).all())


def _number(codes: Array, span: tuple[int, int]) -> Array:
    """The digits in these places. A group that did not match has none, and counts as 0."""
    value = np.zeros(len(codes), np.int32)
    for place in range(*span):
        value = 10 * value + codes[:, place] - ord("0")
    return value


def _clock_in(example: str) -> re.Match[str] | None:
    for pattern in (_CLOCK, _LONG_STAMP, _BARE_HOUR):
        if time := pattern.search(example):
            return time
    time = _BARE_CLOCK.search(example)
    # In "1 Oct 1961" the last four digits are no time.
    return time if time and re.search("[0-9]{4}", example[: time.start()]) else None


def _clock(time: re.Match[str], codes: Array) -> tuple[Array, Array]:
    """The seconds into the day, and those by which the zone is ahead of UTC."""

    def field(name: str) -> Array:
        return _number(codes, time.span(name) if name in time.re.groupindex else (0, 0))

    hour = field("hour")
    zone = 3600 * field("zone") + 60 * field("zone_minute")
    if time.groupdict().get("half"):
        is_afternoon = np.isin(codes[:, time.start("half")], (ord("p"), ord("P")))
        hour = hour % 12 + np.where(is_afternoon, 12, 0)
    if time.groupdict().get("sign") == "-":
        zone = -zone
    return 3600 * hour + 60 * field("minute") + field("second"), zone


def _fields(example: str, codes: Array) -> _Fields | None:
    """None if cells of this shape are no dates."""
    numbers, widths = [], []
    named_month = None
    is_name_first = False
    for token in re.finditer(r"[0-9]+|[^\W\d_]+", example):
        if token[0].isascii() and token[0].isdigit():
            numbers.append(_number(codes, token.span()))
            widths.append(len(token[0]))
        elif not _FILLERS.fullmatch(plain(token[0])):
            letters = np.ascontiguousarray(codes[:, token.start() : token.end()], np.uint32)
            words, kinds = np.unique(letters.view(f"U{len(token[0])}"), return_inverse=True)
            if named_month is not None or len(words) > 200:
                return None
            named_month = np.array([month_of_year(word) or 0 for word in words])[kinds.ravel()]
            is_name_first = not numbers
    if example.startswith("-") or max(widths, default=0) > 8:
        return None
    return _Fields(numbers, widths, named_month, is_name_first)


def _parts(fields: _Fields, order: str) -> _Parts | None:
    if fields.named_month is not None:
        return _with_a_name(fields, fields.named_month, order)
    if len(fields.numbers) == 1:
        return _of_one_number(fields.numbers[0], fields.widths[0], order)
    if len(fields.numbers) not in (2, 3):
        return None
    is_year_first = fields.widths[0] == 4 or (order == YEAR_FIRST and fields.widths[-1] != 4)
    at = 0 if is_year_first else len(fields.widths) - 1
    year, digits = fields.numbers[at], fields.widths[at]
    others = [number for place, number in enumerate(fields.numbers) if place != at]
    if digits not in (2, 4) or sum(fields.widths) - digits > 2 * len(others):
        return None
    if len(others) == 1:
        return _Parts(year, others[0], 0, digits)
    if not is_year_first and order == YEAR_FIRST:
        return None
    month, day = others if is_year_first or order == MONTH_FIRST else reversed(others)
    # Some monthly files have the day 00 throughout.
    return _Parts(year, np.where(day > 0, month, 0) if day.any() else month, day, digits)


def _with_a_name(fields: _Fields, month: Array, order: str) -> _Parts | None:
    numbers, widths = fields.numbers, fields.widths
    if not numbers:
        return _Parts(0, month, 0, 0)
    if len(numbers) == 1:
        if widths[0] == 4 or (widths[0] == 2 and order == YEAR_FIRST):
            return _Parts(numbers[0], month, 0, widths[0])
        return _Parts(0, month, numbers[0], 0) if widths[0] <= 2 else None
    may_lead = order == YEAR_FIRST and widths[1] != 4 and not fields.is_name_first
    at = 0 if widths[0] == 4 or may_lead else 1
    if len(numbers) > 2 or widths[at] not in (2, 4):
        return None
    return _Parts(numbers[at], month, numbers[1 - at], widths[at])


def _of_one_number(number: Array, width: int, order: str) -> _Parts | None:
    """Such as 196110 or 19611001. Only a likely year tells these from other numbers."""
    day: Array | int = 0
    if width == 6:
        year, month = np.divmod(number, 100)
    elif width == 8 and order == YEAR_FIRST:
        year, rest = np.divmod(number, 10_000)
        month, day = np.divmod(rest, 100)
    elif width == 8:
        rest, year = np.divmod(number, 10_000)
        first, second = np.divmod(rest, 100)
        month, day = (first, second) if order == MONTH_FIRST else (second, first)
    else:
        return None
    return _Parts(year, np.where((year >= 1300) & (year <= 2400), month, 0), day, 4)
