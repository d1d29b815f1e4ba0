"""Makes a record of dated rows: cuts it to its bounds, and refuses or fills what is missing."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.codes import IF_REAL, codes_among, doubts
from legacy_port.formats.records.request import REFUSE, SEASONAL, Bound, Request, Stamps
from legacy_port.formats.records.series import TimeSeries
from legacy_port.formats.records.steps import (
    DAY,
    MONTH,
    TimeStep,
    common_days,
    iso,
    month_count,
    seconds_of,
)
from legacy_port.formats.records.timeline import Locator, Timeline, is_monthly_or_coarser, timeline

_REMEDY = 'mend it, leave it out with `from` or `to`, or give missing = "interpolate" or "seasonal"'
_LONG_GAP = np.timedelta64(28, "D")


class DatedRows(NamedTuple):
    """`values` has NaN where a row has no number, and `is_empty` where it has nothing at all.

    `locate` gives a row's place, and `shown` what stands in it. `hint` ends the error about
    a repeated date. `codes` are the numbers that the source declares to be missing values.
    """

    stamps: Stamps
    values: Array
    is_empty: Array
    locate: Locator
    shown: Callable[[int], str]
    hint: Callable[[], str] = str
    codes: tuple[float, ...] = ()


class Cleaned(NamedTuple):
    """`used` are the rows whose values the record holds. Those `dropped` lie within the bounds,
    but before the first value or after the last.
    """

    series: TimeSeries
    used: Array
    dropped: Array


def cleaned(rows: DatedRows, request: Request) -> Cleaned:
    used = _in_order(rows.stamps)
    filled = np.flatnonzero(~rows.is_empty[used])
    if not len(filled):
        raise InputError(f"{rows.locate(0)}: found no values, expected numbers")
    whole = rows.stamps.of_rows(used)
    is_filled = np.zeros(len(used), np.bool_)
    is_filled[filled[0] : filled[-1] + 1] = True
    is_asked = _within_bounds(whole, request)
    is_inside = is_asked & is_filled
    if not is_inside.any():
        raise _not_included(whole, is_filled, request)
    dropped = used[is_asked & ~is_filled]
    stamps = whole
    if not is_inside.all():
        used = used[is_inside]
        stamps = rows.stamps.of_rows(used)
    if len(used) < 3 and stamps.step is None and is_monthly_or_coarser(whole):
        stamps = stamps._replace(step=MONTH)
    found = timeline(stamps, request.step, lambda row: rows.locate(used[row]), rows.hint)
    _check_reach(whole, is_filled, found, request)

    given = rows.values[used]
    if (is_code := codes_among(rows.values, rows.codes, request)).any():
        given[is_code[used]] = np.nan
    notes = found.notes + doubts(given, request)
    values = np.full(len(found.edges) - 1, np.nan)
    values[found.periods] = given
    edges = found.edges
    if np.isnan(values).any():
        _check_missing(rows, used, found, values, request.missing != REFUSE)
        values, edges, more = _filled(values, found, request.missing)
        notes += more
        known = np.flatnonzero(~np.isnan(given))
        dropped = np.concatenate([dropped, used[: known[0]], used[known[-1] + 1 :]])
        used = used[known]
    series = TimeSeries(
        values,
        edges,
        found.step,
        unit=request.unit,
        has_years=stamps.has_years,
        notes=notes,
    )
    return Cleaned(series, used, dropped)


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


def _within_bounds(stamps: Stamps, request: Request) -> Array:
    first, last = _as_meant(request.first, stamps), _as_meant(request.last, stamps)
    is_inside = np.ones(len(stamps.days), np.bool_)
    if first:
        is_inside &= stamps.days >= first.start
    if last:
        is_inside &= stamps.days < last.end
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
    rows: DatedRows, used: Array, found: Timeline, values: Array, fills: bool
) -> None:
    """Refuse the first missing value, or if they are to be filled the first that is mistyped."""
    dates = found.edges[:-1]
    if fills:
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
        raise InputError(f"{cause}{count}; {_REMEDY}; {IF_REAL}")
    raise InputError(f"{cause}{count}; {_REMEDY}")


def _filled(values: Array, found: Timeline, rule: str) -> tuple[Array, Array, tuple[str, ...]]:
    """The values and their edges from the first that is known to the last, without gaps."""
    known = np.flatnonzero(~np.isnan(values))
    edges = found.edges[known[0] : known[-1] + 2]
    values = values[known[0] : known[-1] + 1]
    known -= known[0]
    count = len(values) - len(known)
    if not count:
        return values, edges, ()
    runs = np.diff(known) - 1
    start, longest = known[runs.argmax()] + 1, runs.max()
    (date,) = iso(edges[[start]], found.step)
    what = "1 missing value" if count == 1 else f"{count} missing values"
    how = "from the same season's mean" if rule == SEASONAL else "by interpolation"
    note = f"filled {what} {how}; the longest run is {longest}, from {date}"
    if rule == SEASONAL:
        return _by_season(values, edges, found.step), edges, (note,)
    is_long = longest > 1 and edges[start + longest] - edges[start] >= _LONG_GAP
    if is_long and found.step.per_year > 1:
        note += f'; so long a straight line ignores the seasons, which missing = "{SEASONAL}" keeps'
    return np.interp(np.arange(len(values)), known, values[known]), edges, (note,)


def _by_season(values: Array, edges: Array, step: TimeStep) -> Array:
    """Each gap gets the mean of its period of the year, or failing that of its calendar month."""
    middles = edges[:-1] + np.diff(edges) // 2
    months = month_count(middles) % 12
    if step.months:
        periods = month_count(edges[:-1]) % 12
    else:
        # The least step back turns 29 February into the day before.
        days = (common_days(middles) - 1e-7) % 365
        periods = (days * min(step.per_year, 365) / 365).astype(np.int64)
    is_known = ~np.isnan(values)
    for seasons in (periods, months):
        sums = np.bincount(seasons, np.where(is_known, values, 0))
        counts = np.bincount(seasons, is_known)
        means = sums / np.where(counts > 0, counts, np.nan)
        values = np.where(np.isnan(values), means[seasons], values)
    for date in iso(edges[:-1][np.isnan(values)][:1], step):
        raise InputError(f"{date} is missing, and no year has a value for its season to fill it")
    return values
