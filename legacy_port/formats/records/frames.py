"""Reads a pandas Series, or a DataFrame of one column. pandas itself is never imported."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.files import read_series
from legacy_port.formats.records.gaps import Rows, cleaned
from legacy_port.formats.records.request import Request, Stamps
from legacy_port.formats.records.series import TimeSeries, Undated
from legacy_port.formats.records.sheets import Parsed
from legacy_port.formats.records.steps import seconds_of
from legacy_port.formats.records.units import EXAMPLES, unit_named

# An object of pandas, which is not required and so cannot lend its types.
Pandas = Any


def read_pandas(given: Pandas, is_inflow: bool) -> TimeSeries | Undated:
    """Its ``attrs`` may hold a `unit`, and ``missing="interpolate"``."""
    unit = unit_named(str(given.attrs.get("unit")))
    if unit is None and "unit" in given.attrs:
        raise InputError(f"found the unit {given.attrs['unit']!r}, expected one such as {EXAMPLES}")
    interpolates = given.attrs.get("missing") == "interpolate"
    request = Request(unit=unit, interpolates=interpolates, is_inflow=is_inflow, decimal=".")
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
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    elif (getattr(index, "freqstr", None) or "").startswith("W-"):
        # pandas names a week by its last day.
        index = index.shift(-6, "D")
    is_a_count = index.dtype.kind in "iuf" and index.name is None
    if is_a_count or not len(values):
        return Undated(values, unit)
    series = (
        _dated(index, values, request) if index.dtype.kind == "M" else _labelled(given, request)
    )
    if isinstance(series, Undated):
        return series._replace(values=values)
    source = f"pandas, {series.extent} by the {series.step.name}"
    return replace(series, source=source + (f", in {unit.name}" if unit else ""))


def _dated(index: Pandas, values: Array, request: Request) -> TimeSeries:
    if index.hasnans:
        raise InputError(f"row {1 + index.isna().argmax()}: found NaT, expected a date")
    local = index.tz_localize(None).to_numpy().astype("M8[s]")
    days = local.astype("M8[D]").astype("M8[s]")
    clock = seconds_of(local) - seconds_of(days)
    if index.tz is not None:
        ahead = seconds_of(local) - seconds_of(index.tz_convert(None).to_numpy())
        clock -= ahead - ahead.min()
    rows = Rows(
        Stamps(days, clock=clock, may_be_sorted=True),
        np.where(np.isinf(values), np.nan, values),
        np.isnan(values),
        lambda row: f"row {row + 1}",
        lambda row: f"{values[row]:g}",
    )
    try:
        return cleaned(rows, request)[0]
    except InputError as error:
        raise _in_pandas_words(error) from None


def _labelled(given: Pandas, request: Request) -> TimeSeries | Undated:
    """An index of text, of years or of several levels is read as a file's columns would be."""
    lines = given.astype(float).rename("value").to_csv(sep="\t", lineterminator="\n").splitlines()
    try:
        return read_series(Parsed(lines, "\t"), replace(request, column="value"))
    except InputError as error:
        raise _in_pandas_words(error) from None


def _in_pandas_words(error: InputError) -> InputError:
    cause = re.sub(r"\bline ([0-9]+)", lambda line: f"row {int(line[1]) - 1}", str(error))
    remedy = 'fill it, cut the record, or set attrs["missing"] = "interpolate"'
    cause = re.sub("give the order, .*", "turn the index into dates with to_datetime", cause)
    return InputError(re.sub("mend it, .*", remedy, cause))
