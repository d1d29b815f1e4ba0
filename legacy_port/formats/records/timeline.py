"""From the dates of rows to a step and its periods. A date may stand anywhere in its month."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.request import Stamps
from legacy_port.formats.records.steps import (
    DAY,
    MONTH,
    SECONDS_A_DAY,
    TimeStep,
    common_days,
    iso,
    month_count,
    month_start,
    near_a_month_start,
    seconds_of,
    step_of_months,
    step_of_seconds,
)

MOST_PERIODS = 5_000_000
_SHORTEST_MONTH = 28 * SECONDS_A_DAY
_ONE_DAY = np.timedelta64(SECONDS_A_DAY, "s")

# Says where a row stands, as "line 12".
Locator = Callable[[int], str]


class Timeline(NamedTuple):
    """Row k belongs to the period from ``edges[periods[k]]``. Some periods may have no row."""

    step: TimeStep
    edges: Array
    periods: Array
    notes: tuple[str, ...] = ()


def usual(spacing: Array) -> int:
    """The lower median of the spacings that are not 0, or else 0."""
    if len(spacing) and spacing.min() == spacing.max():
        return abs(int(spacing[0]))
    sizes = np.sort(np.abs(spacing[spacing != 0]))
    return int(sizes[(len(sizes) - 1) // 2]) if len(sizes) else 0


def is_monthly_or_coarser(stamps: Stamps) -> bool:
    return stamps.step is not None or usual(np.diff(seconds_of(stamps.days))) >= _SHORTEST_MONTH


def timeline(
    stamps: Stamps, wanted: TimeStep | None, locate: Locator, hint: Callable[[], str]
) -> Timeline:
    """For rows from the earliest on. `wanted` is the model's step, if it has one."""
    seconds = seconds_of(stamps.days)
    spacing = np.diff(seconds)
    if stamps.clock is not None and _is_finer_than_daily(spacing, stamps.clock):
        found = _within_days(seconds + stamps.clock, stamps.clock, locate)
    elif wanted and wanted.days and _follows(spacing, wanted):
        last = wanted.days[len(spacing) % len(wanted.days)]
        found = _uneven(stamps.days, wanted, round(last))
    elif _is_by_months(stamps, spacing):
        found = _by_months(stamps, locate)
    elif not spacing.any():
        found = _single(stamps, wanted)
    else:
        found = _by_days(stamps.days, locate)
    _check_order(found, locate, hint)
    return found


def _is_finer_than_daily(spacing: Array, clock: Array) -> bool:
    is_same_day = (spacing == 0) & (np.diff(clock) != 0)
    return bool(3 * np.count_nonzero(is_same_day) > len(spacing))


def _follows(spacing: Array, step: TimeStep) -> bool:
    expected = np.resize(step.days, len(spacing))
    return bool(len(spacing) and (np.abs(spacing / SECONDS_A_DAY - expected) <= 2).all())


def _is_by_months(stamps: Stamps, spacing: Array) -> bool:
    # No three months in a row have one length.
    is_fixed = len(spacing) > 2 and (spacing == spacing[0]).all()
    is_some_days = is_fixed and spacing[0] < 32 * SECONDS_A_DAY and stamps.step is None
    return is_monthly_or_coarser(stamps) and not is_some_days


def _single(stamps: Stamps, wanted: TimeStep | None) -> Timeline:
    """One date shows no step."""
    periods = np.zeros(len(stamps.days), np.int64)
    if wanted and wanted.months:
        edges = month_start(month_count(stamps.days[0]) + np.array([0, wanted.months]))
        return Timeline(wanted, edges, periods)
    return Timeline(DAY, stamps.days[0] + np.arange(2) * _ONE_DAY, periods)


def _on_grid(counts: Array, size: int, step: TimeStep, locate: Locator) -> tuple[Array, Array]:
    """The counts at which periods start, and each row's period."""
    if (np.diff(counts) == size).all():
        return np.append(counts, counts[-1] + size), np.arange(len(counts))
    periods = (counts - counts[0]) // size
    for row in np.flatnonzero(counts[0] + size * periods != counts)[:1]:
        raise InputError(
            f"{locate(row)}: found a date that is out of step, expected rows by the {step.name}"
        )
    periods -= periods.min()
    if periods.max() >= MOST_PERIODS:
        raise InputError(
            f"{locate(int(periods.argmax()))}: found a date more than {MOST_PERIODS:,} periods on"
        )
    return counts.min() + size * np.arange(periods.max() + 2), periods


def _is_month_end(days: Array) -> Array:
    ends: Array = month_count(days + _ONE_DAY) != month_count(days)
    return ends


def _by_months(stamps: Stamps, locate: Locator) -> Timeline:
    counts = month_count(stamps.days)
    months = stamps.step.months if stamps.step else 1
    if stamps.step in (None, MONTH):
        # Two rows show no step that a gap would not explain.
        spacing = usual(np.diff(counts))
        months = spacing if spacing == 12 or len(counts) > 2 else 1
    step = step_of_months(months) or MONTH
    if step.months > 1 and _is_month_end(stamps.days).all():
        counts = counts - (step.months - 1)
    starts, periods = _on_grid(counts, step.months, step, locate)
    return Timeline(step, month_start(starts), periods)


def _within_days(seconds: Array, clock: Array, locate: Locator) -> Timeline:
    size = usual(np.diff(seconds))
    step = step_of_seconds(size)
    # A day that ends at 24:00, and has no 00:00, is stamped at the ends of its periods.
    if clock.max() == SECONDS_A_DAY and clock.min() > 0:
        seconds = seconds - size
    starts, periods = _on_grid(seconds, size, step, locate)
    return Timeline(step, starts.view("M8[s]"), periods)


def _by_days(days: Array, locate: Locator) -> Timeline:
    seconds = seconds_of(days)
    spacing = np.diff(seconds)
    size = usual(spacing)
    step = step_of_seconds(size)
    if step == DAY and _skips_leap_days(days, spacing):
        note = "it has no 29 February, so the 28th stands for both days"
        return _uneven(days, DAY, 1)._replace(notes=(note,))
    is_near = (spacing > 0.6 * size) & (spacing < 1.6 * size)
    if size >= 5 * SECONDS_A_DAY and (spacing % size).any() and is_near.all():
        return _parts_of_months(days, spacing)
    starts, periods = _on_grid(seconds, size, step, locate)
    notes = () if step == DAY else (f"each date was taken as the first day of its {step.name}",)
    return Timeline(step, starts.view("M8[s]"), periods, notes)


def _skips_leap_days(days: Array, spacing: Array) -> bool:
    """Models of the climate have years of 365 days. One missing leap day is only a gap."""
    if np.count_nonzero(spacing != SECONDS_A_DAY) < 2:
        return False
    return bool((np.diff(common_days(days)) == 1).all() and (spacing <= 2 * SECONDS_A_DAY).all())


def _parts_of_months(days: Array, spacing: Array) -> Timeline:
    """Such as thirds or halves of months, or 52 weeks of which the last is longer."""
    mean = float(spacing.mean()) / SECONDS_A_DAY
    per_year = min((24, 36, 48, 52, 72, 73), key=lambda count: abs(365.25 / count - mean))
    step = TimeStep(f"1/{per_year} year", per_year)
    is_stamped_at_end = _is_month_end(days).any() and not _is_month_end(days - _ONE_DAY).any()
    ends = days + _ONE_DAY
    if is_stamped_at_end:
        edges = np.append(near_a_month_start(ends[0] - round(mean) * _ONE_DAY), ends)
        return Timeline(step, edges, np.arange(len(days)))
    return _uneven(days, step, round(mean))


def _uneven(days: Array, step: TimeStep, last_days: int) -> Timeline:
    end = days[-1] + last_days * _ONE_DAY
    edges = np.append(days, near_a_month_start(end) if last_days > 4 else end)
    return Timeline(step, edges, np.arange(len(days)))


def _check_order(found: Timeline, locate: Locator, hint: Callable[[], str]) -> None:
    for before in np.flatnonzero(np.diff(found.periods) <= 0)[:1]:
        period = found.periods[before + 1]
        date, previous = iso(found.edges[[period, found.periods[before]]], found.step)
        earlier = np.flatnonzero(found.periods[: before + 1] == period)
        if len(earlier):
            cause = f"found {date} again, as in {locate(earlier[0])}, expected each date once"
        else:
            cause = f"found {date} after {previous}, expected the dates in order"
        raise InputError(f"{locate(before + 1)}: {cause}{hint()}")
