"""Yearly patterns: one value for each period of a year, from the model's first period on."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import LARGEST
from legacy_port.errors import InputError
from legacy_port.formats.records.months import MONTHS, month_of_year
from legacy_port.formats.records.series import added_up, averaged
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.steps import (
    TimeStep,
    common_days,
    month_count,
    month_start,
    near_a_month_start,
)
from legacy_port.solvers.arguments import real_number, refusal


class ByMonth(NamedTuple):
    """Twelve values, from January on."""

    values: Array

    @property
    def edges(self) -> Array:
        return month_start(np.arange(12, 25))


def by_month(table: Mapping[str, object]) -> ByMonth:
    """From a table such as ``{"Jan": 0.1, ...}``, in any order."""
    values: dict[int, float] = {}
    for name, value in table.items():
        month = month_of_year(str(name))
        if month is None or month in values:
            raise InputError(f"found {name!r}, expected the name of each month once")
        if isinstance(value, str | bool):
            raise refusal(name, value, "a number")
        values[month] = real_number(name, value, -LARGEST, LARGEST)
    if absent := [name for month, name in enumerate(MONTHS, 1) if month not in values]:
        raise InputError(f"found no value for {', '.join(absent)}, expected all twelve months")
    return ByMonth(np.array([values[month] for month in range(1, 13)]))


def one_year(step: TimeStep, first_month: int) -> Span:
    """A common year, for a model that has no dates but says when its years start."""
    return Span(year_edges(step, month_start(12 + first_month - 1), 1), step, first_month)


def year_edges(step: TimeStep, start: Array, years: int) -> Array:
    """The edges of periods that part each year alike, from `start`, the first of a month."""
    first = month_count(start)
    if step.months:
        return month_start(first + step.months * np.arange(years * step.per_year + 1))
    new_years = month_start(first + 12 * np.arange(years + 1))
    lengths = np.diff(new_years).astype(np.int64)
    within = np.round(np.outer(lengths, _shares_before(step)[:-1])).astype("m8[s]")
    edges = np.append((new_years[:-1, None] + within).ravel(), new_years[-1])
    return near_a_month_start(edges) if min(step.days, default=0) > 5 else edges


def _shares_before(step: TimeStep) -> Array:
    ends = np.cumsum([0, *step.days]) if step.days else np.arange(step.per_year + 1)
    shares: Array = ends / ends[-1]
    return shares


def yearly(values: Array, edges: Array, span: Span, adds_up: bool) -> Array:
    """The values of one year, between `edges`, as a pattern for the span."""
    days = common_days(edges)
    # 29 February has no length in a common year.
    has_length = np.diff(days) > 0
    starts = days[:-1][has_length] - days[0] // 365 * 365
    circle = np.concatenate([starts + 365 * turn for turn in (-1, 0, 1)] + [starts[:1] + 730])
    step = span.step
    if step.months or step.days:
        wanted = common_days(year_edges(step, span.edges[0], 1))
    else:
        wanted = common_days(span.edges[:1]) + np.round(365 * _shares_before(step), 9)
    wanted = wanted - wanted[0] // 365 * 365
    combined = added_up if adds_up else averaged
    return combined(np.tile(values[has_length], 3), circle, wanted)
