"""Tells the numbers that mark a missing value from those that were measured."""

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.records.request import Request
from legacy_port.solvers.arguments import real_number

_NINES = [10.0**digits - last for digits in range(2, 13) for last in (1, 0.1, 0.01, 0.001)]
_REPEATED = [digit * ones for digit in range(1, 9) for ones in (111, 1111, 11111)]
_LOW_CODES = -np.array([*_NINES, *_REPEATED, 901, 902, 998, 9998, 32767, 32768])
_HIGH_CODES = np.array([code for code in (*_NINES, 8888, 88888, 32767, 65535) if code > 999])
# These are too like real values to be refused.
_SMALL_CODES = (-1.0, -9.0, -9.9, -9.99)
# A file may have a code for each of a few causes, such as ice and a broken gauge.
_MOST_CODES = 3
LIKE_A_CODE = "which was taken as it is, but looks like a code for a missing value"
IF_REAL = "`missing_values` says which numbers are codes, and [] that none is"


def codes_given(value: object) -> tuple[float, ...] | None:
    """The value of `missing_values`, which is one number or a list of them."""
    if value is None:
        return None
    items = list(value) if isinstance(value, list | tuple | set | np.ndarray) else [value]
    return tuple(real_number("missing_values", item) for item in items)


def codes_among(values: Array, declared: tuple[float, ...], request: Request) -> Array:
    """Where a value is one of the user's codes, or else is `declared` or stands apart."""
    is_code = np.zeros(len(values), np.bool_)
    for code in declared if request.missing_values is None else request.missing_values:
        # Single precision holds -999.9 to seven digits.
        is_code |= np.abs(values - code) <= 1e-7 * abs(code)
    if request.missing_values is not None or not request.has_codes:
        return is_code
    if (values < 0).any():
        is_code |= _familiar(np.where(is_code, np.nan, values))
        if not request.may_spike:
            is_code |= np.isin(values, _apart(values[np.isfinite(values) & ~is_code]))
    if request.is_inflow and np.fmax.reduce(values) in _HIGH_CODES:
        is_high = np.isin(values, _HIGH_CODES)
        highest = values[np.isfinite(values) & ~is_high].max(initial=0)
        is_code |= is_high & (values > 5 * highest) & (highest > 0)
    return is_code


def _familiar(values: Array) -> Array:
    """Such as -999. A local inflow can be that in earnest, but then has others like it."""
    is_low = np.isin(values, _LOW_CODES)
    negatives = values[(values < 0) & ~is_low]
    most_repeats = np.unique(negatives, return_counts=True)[1].max(initial=1)
    codes, counts = np.unique(values[is_low], return_counts=True)
    stands_apart = (negatives.min(initial=0) > codes / 2) | (counts > 2 * most_repeats)
    return np.isin(values, codes[stands_apart])


def _apart(values: Array) -> Array:
    """The negative values that are far below all the rest, or that alone keep coming back."""
    levels, counts = np.unique(values, return_counts=True)
    negatives: Array = levels[levels < 0]
    for count in range(min(len(negatives), len(levels) - 1, _MOST_CODES), 0, -1):
        rest, weights = levels[count:], counts[count:]
        # One of the Colorado's local inflows has a lone true loss of 2.6 times its mean.
        reach = min(5 * np.average(np.abs(rest), weights=weights), 2 * np.abs(rest).max())
        if weights.sum() < 12:
            # So few values do not show how low the record can go.
            reach = 10 * np.abs(rest).max()
        if reach and levels[count - 1] < 5 * min(rest[0], 0) - reach:
            return negatives[:count]
    if len(negatives) == 1 and len(levels) > 2:
        is_frequent = counts[0] > 2 * np.median(counts[1:])
        # Rounded flows reach -1 as they reach 0 and 1, by their usual spacing.
        if is_frequent and -negatives[0] > 5 * np.median(np.diff(levels[1:])):
            return negatives
    return negatives[:0]


def doubts(values: Array, request: Request) -> tuple[str, ...]:
    """Notes on the `values` that were used, and may be codes all the same."""
    if request.missing_values is not None or not request.has_codes or request.may_spike:
        return ()
    return _low_doubt(values) + (_high_doubt(values) if request.is_inflow else ())


def _high_doubt(values: Array) -> tuple[str, ...]:
    """A flood can stand far above the rest, but is seldom such a number as 888."""
    greatest = np.fmax.reduce(values)
    if greatest not in _REPEATED and greatest not in (99, 99.9, 99.99, 999):
        return ()
    if not 0 < 5 * values[values < greatest].max(initial=0) < greatest:
        return ()
    return (
        f"{greatest:g} is far above its other values; it was taken as it is, but may be a code "
        f"for a missing value; {IF_REAL}",
    )


def _low_doubt(values: Array) -> tuple[str, ...]:
    negatives = values[values < 0]
    if not len(negatives) or np.ptp(negatives):
        return ()
    value, count = negatives[0], len(negatives)
    is_round = value in _SMALL_CODES or value % 100 == 0
    if count == 1 and not is_round and -value <= np.nanmean(np.abs(values)):
        return ()
    times = "once" if count == 1 else f"{count} times"
    return (
        f"{value:g} is its only negative value and occurs {times}; it was taken as it is, but may "
        f"be a code for a missing value; {IF_REAL}",
    )
