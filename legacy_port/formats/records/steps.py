"""The length of a period, and the arithmetic of dates. Times are numpy's, in seconds."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array

SECONDS_A_DAY = 86400
_SECONDS_A_YEAR = 365 * SECONDS_A_DAY
_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_OF_MONTHS = {1: "month", 2: "2 months", 3: "quarter", 4: "4 months", 6: "half-year", 12: "year"}
_OF_SECONDS = {3600: "hour", SECONDS_A_DAY: "day", 7 * SECONDS_A_DAY: "week"}


class TimeStep(NamedTuple):
    """A period lasts some `months`, or some `seconds`, or else it is one of a year's parts.

    Those parts are equal, unless `days` gives their lengths.
    """

    name: str
    per_year: int
    months: int = 0
    seconds: int = 0
    days: tuple[float, ...] = ()


def step_of_months(months: int) -> TimeStep | None:
    return TimeStep(_OF_MONTHS[months], 12 // months, months) if months in _OF_MONTHS else None


def step_of_seconds(seconds: int) -> TimeStep:
    sizes = ((SECONDS_A_DAY, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))
    size, word = next((size, word) for size, word in sizes if seconds % size == 0)
    name = _OF_SECONDS.get(seconds, f"{seconds // size} {word}")
    return TimeStep(name, max(round(_SECONDS_A_YEAR / seconds), 1), seconds=seconds)


DAY = step_of_seconds(SECONDS_A_DAY)
WEEK = step_of_seconds(7 * SECONDS_A_DAY)
MONTH = TimeStep("month", 12, 1)
YEAR = TimeStep("year", 1, 12)
STEPS = {step.name: step for step in (DAY, WEEK, MONTH, YEAR)}


def step_with(per_year: int) -> TimeStep:
    """The step of which a year has so many."""
    if 12 % per_year == 0:
        return TimeStep(_OF_MONTHS[12 // per_year], per_year, 12 // per_year)
    named = (step for step in STEPS.values() if step.per_year == per_year)
    return next(named, TimeStep(f"1/{per_year} year", per_year))


def month_count(times: Array) -> Array:
    """The month of each time, counted from January of year 0."""
    return times.astype("M8[M]").astype(np.int64) + 12 * 1970


def month_start(counts: Array | int) -> Array:
    return (np.asarray(counts, np.int64) - 12 * 1970).astype("M8[M]").astype("M8[s]")


def near_a_month_start(times: Array) -> Array:
    """Each time, or the first of a month if that is within two days of it."""
    reach = np.timedelta64(2, "D")
    nearest = month_start(month_count(times + reach))
    return np.where(np.abs(nearest - times) <= reach, nearest, times)


def seconds_of(times: Array) -> Array:
    return np.asarray(times, "M8[s]").view(np.int64)


def common_days(times: Array) -> Array:
    """Days since year 0 if every year had 365. This clock stands still on 29 February."""
    counts = month_count(times)
    years, months = np.divmod(counts, 12)
    into_month = (seconds_of(times) - seconds_of(month_start(counts))) / SECONDS_A_DAY
    into_year = np.minimum(_DAYS_BEFORE_MONTH[months] + into_month, _DAYS_BEFORE_MONTH[months + 1])
    days: Array = 365 * years + into_year
    return days


def iso(times: Array, step: TimeStep) -> Array:
    """The starts of periods as ISO 8601 has them, no finer than the step needs."""
    if step.months:
        is_calendar_year = step.months == 12 and not (month_count(times) % 12).any()
        precision = "Y" if is_calendar_year else "M"
    else:
        precision = "m" if 0 < step.seconds < SECONDS_A_DAY else "D"
    return times.astype(f"M8[{precision}]").astype(str)
