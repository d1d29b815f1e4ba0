"""Makes a record of dated rows: cuts it to its bounds, and refuses or fills what is missing."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.request import Bound, Request, Stamps
from legacy_port.formats.records.series import TimeSeries
from legacy_port.formats.records.steps import DAY, MONTH, iso, seconds_of
from legacy_port.formats.records.timeline import Locator, Timeline, is_monthly_or_coarser, timeline

_NINES = [10.0**digits - last for digits in range(2, 10) for last in (1, 0.1, 0.01, 0.001)]
_LOW_CODES = -np.array([*_NINES, 888, 901, 902, 998, 7777, 8888, 9998, 32767, 32768])
_HIGH_CODES = np.array([code for code in _NINES if code > 999])
# These are too like real values to be refused.
_SMALL_CODES = (-1.0, -9.0, -9.9, -9.99)
_REMEDY = 'mend it, leave it out with `from` or `to`, or give missing = "interpolate"'


class Rows(NamedTuple):
    """`values` has NaN where a row has no number, and `is_empty` where it has nothing at all.

    `locate` gives a row's place, and `shown` what stands in it. `hint` ends the error about
    a repeated date.
    """

    stamps: Stamps
    values: Array
    is_empty: Array
    locate: Locator
    shown: Callable[[int], str]
    hint: Callable[[], str] = str


def codes_among(values: Array, is_inflow: bool) -> Array:
    """Where a value such as -999 stands apart. Local inflows can be that negative in earnest."""
    is_low = np.isin(values, _LOW_CODES) if (values < -98).any() else np.zeros(len(values), bool)
    is_code = np.zeros(len(values), np.bool_)
    if is_low.any():
        negatives = values[(values < 0) & ~is_low]
        most_repeats = np.unique(negatives, return_counts=True)[1].max(initial=1)
        for code, count in zip(*np.unique(values[is_low], return_counts=True), strict=True):
            if negatives.min(initial=0) > code / 2 or count > 2 * most_repeats:
                is_code |= values == code
    if is_inflow and np.fmax.reduce(values) in _HIGH_CODES:
        is_high = np.isin(values, _HIGH_CODES)
        highest = values[np.isfinite(values) & ~is_high].max(initial=0)
        is_code |= is_high & (values > 5 * highest) & (highest > 0)
    return is_code


def _small_code_notes(values: Array) -> tuple[str, ...]:
    negatives = values[values < 0]
    if len(negatives) < 2 or np.ptp(negatives) or negatives[0] not in _SMALL_CODES:
        return ()
    return (
        f"{negatives[0]:g} is its only negative value and occurs {len(negatives)} times; it was "
        "taken as it is, but may be a code for a missing value",
    )


def cleaned(rows: Rows, request: Request) -> tuple[TimeSeries, Array]:
    """The record, and the rows that it holds."""
    used = _in_order(rows.stamps)
    filled = np.flatnonzero(~rows.is_empty[used])
    if not len(filled):
        raise InputError(f"{rows.locate(0)}: found no values, expected numbers")
    whole = rows.stamps.of_rows(used)
    is_filled = np.zeros(len(used), np.bool_)
    is_filled[filled[0] : filled[-1] + 1] = True
    is_inside = _within_bounds(whole, is_filled, request)
    stamps = whole
    if not is_inside.all():
        used = used[is_inside]
        stamps = rows.stamps.of_rows(used)
    if len(used) < 3 and stamps.step is None and is_monthly_or_coarser(whole):
        stamps = stamps._replace(step=MONTH)
    found = timeline(stamps, request.step, lambda row: rows.locate(used[row]), rows.hint)
    _check_reach(whole, is_filled, found, request)

    notes = found.notes
    given = rows.values[used]
    is_code = np.zeros(len(used), np.bool_)
    if request.has_codes:
        is_code = codes_among(rows.values, request.is_inflow)[used]
        notes += _small_code_notes(given)
    values = np.full(len(found.edges) - 1, np.nan)
    values[found.periods] = np.where(is_code, np.nan, given)
    edges = found.edges
    if np.isnan(values).any():
        _check_missing(rows, used, found, values, request.interpolates)
        values, edges, more = _interpolated(values, found)
        notes += more
    series = TimeSeries(
        values,
        edges,
        found.step,
        unit=request.unit,
        has_years=stamps.has_years,
        notes=notes,
    )
    return series, used


def _in_order(stamps: Stamps) -> Array:
    """The rows from the earliest on. Dates in one column are not sorted: if they jump back, their
    years may be water years.
    """
    times = seconds_of(stamps.days)
    if stamps.clock is not None:
        times = times + stamps.clock
    if stamps.may_be_sorted:
        return np.argsort(times, kind="stable")
    forward = np.count_nonzero(times[1:] > times[:-1])
    backward = np.count_nonzero(times[1:] < times[:-1])
    return np.arange(len(times))[:: -1 if backward > forward else 1]


def _as_meant(bound: Bound | None, stamps: Stamps) -> Bound | None:
    """A year is one of the file's own, and a day of a monthly record stands for its month."""
    if bound and bound.is_a_year:
        return bound.moved_by(stamps.year_shift)
    return bound.in_whole_months() if bound and is_monthly_or_coarser(stamps) else bound


def _within_bounds(stamps: Stamps, is_filled: Array, request: Request) -> Array:
    first, last = _as_meant(request.first, stamps), _as_meant(request.last, stamps)
    is_inside = is_filled.copy()
    if first:
        is_inside &= stamps.days >= first.start
    if last:
        is_inside &= stamps.days < last.end
    if not is_inside.any():
        raise _not_included(stamps, is_filled, request)
    return is_inside


def _not_included(stamps: Stamps, is_filled: Array, request: Request) -> InputError:
    held = stamps.days[is_filled]
    step = MONTH if is_monthly_or_coarser(stamps) else DAY
    extent = " to ".join(iso(np.array([held.min(), held.max()]), step))
    asked = " to ".join(bound.text for bound in (request.first, request.last) if bound)
    return InputError(f"found the dates {extent}, expected them to include {asked}")


def _check_reach(stamps: Stamps, is_filled: Array, found: Timeline, request: Request) -> None:
    """Refuse a bound that the record does not reach, or that lies in one of its gaps."""
    first, last = _as_meant(request.first, stamps), _as_meant(request.last, stamps)
    if first is None and last is None:
        return
    edges = found.edges
    held = stamps.days[is_filled]
    # A period's length, but for the days by which months and years differ.
    length = np.diff(edges).min() * (0.9 if found.step.months else 1)
    if first and edges[0] - first.start >= length:
        if held.min() < first.start:
            raise _gap_at(first, "first", edges[0], found)
        if edges[0] >= first.end:
            raise _not_included(stamps, is_filled, request)
    if last and last.end - edges[-1] >= length:
        if held.max() >= last.end:
            raise _gap_at(last, "last", edges[-2], found)
        if edges[-1] <= last.start:
            raise _not_included(stamps, is_filled, request)


def _gap_at(bound: Bound, which: str, time: Array, found: Timeline) -> InputError:
    (date,) = iso(np.array([time]), found.step)
    return InputError(
        f"the record has a gap at {bound.text}: the {which} row within the bounds is {date}; "
        "move `from` or `to` there"
    )


def _check_missing(
    rows: Rows, used: Array, found: Timeline, values: Array, interpolates: bool
) -> None:
    """Refuse the first missing value, or if they are to be filled the first that is mistyped."""
    dates = found.edges[:-1]
    if interpolates:
        for at in np.flatnonzero(np.isnan(rows.values[used])).tolist():
            if re.search("[0-9]", text := rows.shown(used[at]).replace("#DIV/0!", "")):
                (date,) = iso(dates[found.periods[at : at + 1]], found.step)
                raise InputError(
                    f"{rows.locate(used[at])}, {date}: found {text}, expected a number"
                )
        if np.isnan(values).all():
            raise InputError(f"{rows.locate(used[0])}: found no values, expected numbers")
        return
    missing = np.flatnonzero(np.isnan(values))
    at = int(np.searchsorted(found.periods, missing[0]))
    row = used[at]
    date, expected = iso(dates[[found.periods[at], missing[0]]], found.step)
    count = f" ({len(missing)} are missing in all)" if len(missing) > 1 else ""
    if date != expected:
        cause = f"{rows.locate(row)}: found {date}, expected {expected}: the record has a gap"
    elif np.isnan(rows.values[row]):
        cause = f"{rows.locate(row)}, {date}: found {rows.shown(row)}, expected a number"
    else:
        cause = f"{rows.locate(row)}, {date}: found {rows.shown(row)}, a code for a missing value"
    raise InputError(f"{cause}{count}; {_REMEDY}")


def _interpolated(values: Array, found: Timeline) -> tuple[Array, Array, tuple[str, ...]]:
    """Straight lines between neighbours. A missing value at either end has only one, and goes."""
    known = np.flatnonzero(~np.isnan(values))
    periods = np.arange(known[0], known[-1] + 1)
    notes = []
    if count := len(periods) - len(known):
        runs = np.diff(known) - 1
        (date,) = iso(found.edges[[known[runs.argmax()] + 1]], found.step)
        what = "1 missing value" if count == 1 else f"{count} missing values"
        notes.append(
            f"filled {what} by interpolation; the longest run is {runs.max()}, from {date}"
        )
    if count := len(values) - len(periods):
        notes.append(f"left out the missing values at its ends, {count} in all")
    filled = np.interp(periods, known, values[known])
    return filled, found.edges[known[0] : known[-1] + 2], tuple(notes)
