"""Reads a pandas Series, or a DataFrame of one column. pandas itself is never imported."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.audit import end_notes, summary
from legacy_port.formats.records.codes import IF_REAL, LIKE_A_CODE, codes_among, codes_given
from legacy_port.formats.records.files import read_series
from legacy_port.formats.records.gaps import DatedRows, cleaned
from legacy_port.formats.records.quantities import Quantity
from legacy_port.formats.records.request import GAP_RULES, REFUSE, Request, Stamps
from legacy_port.formats.records.series import TimeSeries, Undated
from legacy_port.formats.records.sheets import Parsed
from legacy_port.formats.records.steps import SECONDS_A_DAY, month_count, seconds_of
from legacy_port.formats.records.units import EXAMPLES, over_catchment, unit_named
from legacy_port.solvers.arguments import real_number

# An object of pandas, which is not required and so cannot lend its types.
Pandas = Any

_ONE_DAY = np.timedelta64(SECONDS_A_DAY, "s")


def read_pandas(given: Pandas, quantity: Quantity) -> TimeSeries | Undated:
    """Its ``attrs`` may hold `unit`, `catchment_km2`, `missing` and `missing_values`."""
    request = _request(given.attrs, quantity)
    if given.ndim == 2:
        if given.shape[1] != 1:
            raise InputError(
                f"found a table of {given.shape[1]} columns, expected one, with dates as its index"
            )
        given = given.iloc[:, 0]
    try:
        if given.dtype.kind in "cmM":
            raise TypeError
        values = given.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"found values of the type {given.dtype}, expected numbers") from None
    index = given.index
    if not len(values):
        return Undated(values, request.unit)
    if hasattr(index, "to_timestamp"):
        # A period knows its own first day.
        series = _dated(index.to_timestamp(), values, request)
        return _with_notes(series, (), instead_of="first day of its")
    if (getattr(index, "freqstr", None) or "").startswith("W-"):
        note = (
            "each date was taken as the last day of its week, as resample('W') labels them; if it "
            "is the first, set index.freq = None"
        )
        series = _dated(index.shift(-6, "D"), values, request)
        return _with_notes(series, (note,), instead_of="first day of its")
    if index.dtype.kind == "M":
        return _dated(index, values, request)
    if index.dtype.kind not in "iuf" or index.name is not None:
        return _labelled(given, values, request)
    # Rows that were cut from a long table may have such numbers too, but seldom do.
    if index.min() >= 1300 and 1900 <= index.max() <= 2300 and not (index % 1).any():
        years = _labelled(given.rename_axis("year"), values, request)
        note = "its index has no name, and was taken for years; if it counts rows, pass the values"
        return _with_notes(years, (note,)) if isinstance(years, TimeSeries) else years
    return _undated(index, values, request, ())


def _request(attrs: Pandas, quantity: Quantity) -> Request:
    unit = unit_named(str(attrs.get("unit")))
    if unit is None and "unit" in attrs:
        raise InputError(f"found the unit {attrs['unit']!r}, expected one such as {EXAMPLES}")
    if "catchment_km2" in attrs:
        unit = over_catchment(unit, real_number("catchment_km2", attrs["catchment_km2"]))
    missing = str(attrs.get("missing"))
    return Request(
        unit=unit,
        missing=missing if missing in GAP_RULES else REFUSE,
        missing_values=codes_given(attrs.get("missing_values")),
        may_spike=not quantity.is_an_amount,
        is_inflow=quantity.is_inflow,
        decimal=".",
    )


def _with_notes(series: TimeSeries, notes: tuple[str, ...], instead_of: str = "") -> TimeSeries:
    kept = (note for note in series.notes if not instead_of or instead_of not in note)
    return replace(series, notes=(*notes, *kept))


def _undated(index: Pandas, values: Array, request: Request, notes: tuple[str, ...]) -> Undated:
    for row in np.flatnonzero(codes_among(values, (), request))[:1]:
        found = f"row {row + 1} has {values[row]:g}"
        if request.missing_values:
            raise InputError(f"{found}, a missing value, and without dates no gap can be filled")
        if not any(LIKE_A_CODE in note for note in notes):
            notes += (_in_pandas_words(f"{found}, {LIKE_A_CODE}; {IF_REAL}"),)
    if index.dtype.kind in "iuf" and len(index) > 2:
        steps = np.diff(index.to_numpy(np.float64, na_value=np.nan))
        for row in np.flatnonzero((steps > 1.5 * steps.min()) & (steps.min() > 0))[:1]:
            notes += (
                f"its index skips from {index[row]} to {index[row + 1]}, but it has no dates, so "
                "each row was taken for the next period",
            )
    return Undated(values, request.unit, notes=notes)


def _dated(index: Pandas, values: Array, request: Request) -> TimeSeries:
    if index.hasnans:
        raise InputError(f"row {1 + index.isna().argmax()}: found NaT, expected a date")
    local = index.tz_localize(None).to_numpy().astype("M8[s]")
    days = local.astype("M8[D]").astype("M8[s]")
    clock = seconds_of(local) - seconds_of(days)
    is_from_utc = False
    if index.tz is not None:
        ahead = seconds_of(local) - seconds_of(index.tz_convert(None).to_numpy())
        is_from_utc = not ahead.any() or not ((clock - ahead) % SECONDS_A_DAY).any()
        clock -= ahead - ahead.min()
    days, notes = _past_midnight(days, clock, is_from_utc, str(index[0]))
    rows = DatedRows(
        Stamps(days, clock=clock, may_be_sorted=True),
        np.where(np.isinf(values), np.nan, values),
        np.isnan(values),
        lambda row: f"row {row + 1}",
        lambda row: f"{values[row]:g}",
    )
    try:
        series, used, dropped = cleaned(rows, request)
    except InputError as error:
        raise InputError(_in_pandas_words(str(error))) from None
    notes += series.notes + end_notes(dropped + 1, "row")
    return replace(series, source=f"pandas, {summary(series, values[used])}", notes=notes)


def _past_midnight(
    days: Array, clock: Array, is_from_utc: bool, first: str
) -> tuple[Array, tuple[str, ...]]:
    """A midnight falls on the day before when it is shown in a zone further west.

    So late hours on the last day of each month are the starts of the next, if UTC is involved.
    """
    are_ends = month_count(days + _ONE_DAY) != month_count(days)
    are_starts = (month_count(days - _ONE_DAY) != month_count(days)) & (clock == 0)
    are_eves = are_ends & (clock == 23 * 3600)
    if are_starts.any() and are_eves.any() and (are_starts | are_eves).all():
        # London's midnight is UTC's in winter, and an hour before it in summer.
        return np.where(are_eves, days + _ONE_DAY, days), (
            "23:00 on a month's last day was taken as the start of the next month in summer time",
        )
    is_late = clock.min() >= 10 * 3600 and not (clock == 12 * 3600).all()
    if not is_late or np.ptp(clock) > 2 * 3600 or (clock % 900).any():
        return days, ()
    are_month_ends = are_ends.all()
    if is_from_utc and are_month_ends:
        return days + _ONE_DAY, (
            f"{first} was taken as the start of the next month in another time zone, and so was "
            "each date; if they end their months, use index.normalize()",
        )
    if is_from_utc or are_month_ends:
        return days, (
            f"{first} was taken as the day that it names; if it is a midnight in another time "
            "zone, every date is one period early, which tz_convert mends",
        )
    return days, ()


def _labelled(given: Pandas, values: Array, request: Request) -> TimeSeries | Undated:
    """An index of text, of years or of several levels is read as a file's columns would be."""
    lines = given.astype(float).rename("value").to_csv(sep="\t", lineterminator="\n").splitlines()
    try:
        series = read_series(Parsed(lines, "\t"), replace(request, column="value"))
    except InputError as error:
        raise InputError(_in_pandas_words(str(error))) from None
    notes = tuple(map(_in_pandas_words, series.notes))
    if isinstance(series, Undated):
        return _undated(given.index, values, request, notes)
    return replace(series, source=series.source.replace("column 'value'", "pandas"), notes=notes)


def _in_pandas_words(words: str) -> str:
    def rows(lines: re.Match[str]) -> str:
        """The first line is the heading."""
        numbers = re.sub("[0-9]+(?![0-9]| more)", lambda line: str(int(line[0]) - 1), lines[0])
        return numbers.replace("line", "row")

    words = re.sub(r"\bline [0-9]+|\blines [0-9]+((, | to | and )[0-9]+( more)?)*", rows, words)
    words = re.sub("give the order, .*", "turn the index into dates with to_datetime", words)
    remedy = 'fill it, cut the record, or set attrs["missing"] to "interpolate" or "seasonal"'
    words = words.replace("`missing_values`", 'attrs["missing_values"]')
    return re.sub("mend it, [^;]*", remedy, words)
