"""Puts all the series of a model on one span: in one unit, at one step, over the same dates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.measured import Measured, in_periods, unknown_volumes
from legacy_port.formats.records.months import MONTHS
from legacy_port.formats.records.patterns import ByMonth, one_year, year_edges, yearly
from legacy_port.formats.records.quantities import (
    ADDED,
    INFLOW,
    NEITHER,
    Quantity,
    converted,
    unit_doubt,
)
from legacy_port.formats.records.series import TimeSeries, Undated, added_up, averaged
from legacy_port.formats.records.settings import RecordSettings
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.steps import (
    DAY,
    MONTH,
    SECONDS_A_DAY,
    TimeStep,
    common_days,
    iso,
    month_count,
    month_start,
    seconds_of,
)
from legacy_port.formats.records.units import HM3, VOLUME, Unit, unit_named
from legacy_port.solvers.reasons import doubt

AnySeries = TimeSeries | Undated | ByMonth | Measured


class ModelSeries(NamedTuple):
    """One series of a model. `name` begins its notes, and `refusal` makes its errors.

    One that `is_scaled` has been converted by the user.
    """

    name: str
    quantity: Quantity
    series: AnySeries
    refusal: Callable[[str], InputError]
    is_scaled: bool = False


class Aligned(NamedTuple):
    """`values` has an array for each entry. One that `is_yearly` is a pattern for one year.

    `span` is None if no series has dates. `notes` are for the result's warnings.
    """

    span: Span | None
    values: list[Array]
    is_yearly: list[bool]
    notes: tuple[str, ...]


class _Dated(NamedTuple):
    entry: ModelSeries
    series: TimeSeries


def align(
    entries: Sequence[ModelSeries], settings: RecordSettings, known: Span | None = None
) -> Aligned:
    """`known` has the dates of inflows that were aligned before, and are plain values by now."""
    if known is not None and not any(map(_is_a_dated_inflow, entries)):
        return _align_with(known, entries, settings)
    volumes = _model_volumes(entries, settings)
    notes = [note for entry in entries for note in _own_notes(entry, volumes)]
    entries = [_in_its_unit(entry, settings.volumes or HM3) for entry in entries]
    dated = {
        at: _Dated(entry, entry.series)
        for at, entry in enumerate(entries)
        if isinstance(entry.series, TimeSeries)
    }
    sources = tuple(f"{entry.name}: {series.source}" for entry, series in dated.values())
    lead = _lead(list(dated.values()), settings)
    span = None
    running = {}
    if lead is not None:
        running = {
            at: _beside(one, lead, notes) for at, one in dated.items() if not _repeats(one, lead)
        }
        span = _span(list(running.values()), lead, settings, notes)
    values, is_yearly = [], []
    for at, entry in enumerate(entries):
        series = _by_month_if_meant(entry, span)
        is_yearly.append(at not in running and not isinstance(series, Undated))
        if span is not None and at in running:
            values.append(_over(running[at], span))
        elif isinstance(series, Undated):
            values.append(series.values)
        elif isinstance(series, Measured):
            values.append(_measured(entry, series, span, settings, volumes, notes))
            is_yearly[-1] = span is None
        else:
            values.append(_pattern(entry, series, span, settings, notes))
    notes = list(dict.fromkeys(notes))
    if span is not None:
        unit = volumes.name if volumes else None
        span = replace(span, unit=unit, sources=sources)
    return Aligned(span, values, is_yearly, tuple(notes))


def _is_a_dated_inflow(entry: ModelSeries) -> bool:
    return entry.quantity.is_inflow and isinstance(entry.series, TimeSeries)


def _align_with(known: Span, entries: Sequence[ModelSeries], settings: RecordSettings) -> Aligned:
    dates = TimeSeries(np.zeros(known.periods), known.edges, known.step)
    stand_in = ModelSeries("the inflow", INFLOW, dates, InputError)
    volumes = settings.volumes or unit_named(known.unit or "")
    aligned = align([*entries, stand_in], replace(settings, step=known.step, volumes=volumes))
    if aligned.span is None or aligned.span.periods < known.periods:
        raise InputError(f"expected records that cover {known.between(1, known.periods)}")
    return Aligned(known, aligned.values[:-1], aligned.is_yearly[:-1], aligned.notes)


def _model_volumes(entries: Sequence[ModelSeries], settings: RecordSettings) -> Unit | None:
    """The unit of the model's volumes, if a key or an inflow's heading shows it."""
    volumes = [
        (entry, entry.series)
        for entry in entries
        if entry.quantity.measures == VOLUME and isinstance(entry.series, TimeSeries | Undated)
    ]
    if settings.volumes or any(series.unit for _, series in volumes):
        return settings.volumes or HM3
    inflows = (s for entry, s in volumes if entry.quantity.is_inflow and not entry.is_scaled)
    stated = (series.stated_unit for series in inflows)
    return next((u for u in stated if u and u.measures == VOLUME and not u.seconds), None)


def _own_notes(entry: ModelSeries, volumes: Unit | None) -> list[str]:
    series, quantity = entry.series, entry.quantity
    if isinstance(series, ByMonth | Measured):
        return []
    notes = list(series.notes)
    if series.stated_unit and quantity.measures and not entry.is_scaled:
        expected = quantity.unit or (volumes if quantity.measures == VOLUME else None)
        is_rate = bool(quantity.unit and quantity.unit.seconds)
        notes.append(unit_doubt(series.stated_unit, series.unit, expected, is_rate))
    return [doubt(f"{entry.name}: {note}") for note in notes if note]


def _in_its_unit(entry: ModelSeries, volumes: Unit) -> ModelSeries:
    series = entry.series
    if isinstance(series, ByMonth | Measured) or series.unit is None:
        return entry
    seconds = np.diff(seconds_of(series.edges)) if isinstance(series, TimeSeries) else None
    try:
        values = converted(series.values, series.unit, entry.quantity, volumes, seconds)
    except InputError as error:
        raise entry.refusal(str(error)) from None
    if isinstance(series, TimeSeries):
        return entry._replace(series=replace(series, values=values))
    return entry._replace(series=series._replace(values=values))


def _days(series: TimeSeries) -> float:
    first, last = common_days(series.edges[[0, -1]])
    return float(last - first)


def _lead(dated: Sequence[_Dated], settings: RecordSettings) -> _Dated | None:
    """The record that the others are set beside: an inflow, if one has dates."""

    def rank(one: _Dated) -> tuple[bool, bool, bool]:
        return one.entry.quantity.is_inflow, _days(one.series) != 365, one.series.has_years

    lead = max(dated, key=rank, default=None)
    # Twelve named months say less about the first period than `year_starts` does.
    is_a_pattern = lead and lead.entry.quantity.may_repeat and not any(rank(lead))
    return None if is_a_pattern and settings.year_starts else lead


def _repeats(one: _Dated, lead: _Dated) -> bool:
    """Whether a record is a single year that stands for each."""
    series = one.series
    if one is lead or not one.entry.quantity.may_repeat or _days(series) != 365:
        return False
    return not series.has_years or _days(lead.series) > 365


def _beside(one: _Dated, lead: _Dated, notes: list[str]) -> _Dated:
    """Move a record by whole years, if it has the lead's months but was never meant for its years.

    That is so of next year's demands beside a past drought, but not of two gauges.
    """
    series, edges = one.series, lead.series.edges
    overlaps = series.edges[0] < edges[-1] and edges[0] < series.edges[-1]
    are_real = series.has_years and lead.series.has_years
    months = int(month_count(edges[0]) - month_count(series.edges[0]))
    may_move = not (are_real and one.entry.quantity.is_inflow) and series.step.months
    if overlaps or months % 12 or not may_move:
        return one
    moved = month_start(month_count(series.edges) + months)
    values = series.values
    if one.entry.quantity.may_repeat and not _days(series) % 365:
        periods = -(-int(month_count(edges[-1]) - month_count(edges[0]) + 1) // series.step.months)
        values = np.resize(values, periods)
        moved = month_start(month_count(moved[0]) + series.step.months * np.arange(periods + 1))
    if are_real:
        paired = (
            f"{one.entry.name}: its dates, {series.extent}, are not those of {lead.entry.name}, "
            f"{lead.series.extent}, so the two were paired month by month"
        )
        notes.append(doubt(paired))
    return _Dated(one.entry, replace(series, values=values, edges=moved, has_years=False))


def _is_alike(step: TimeStep, other: TimeStep) -> bool:
    return abs(step.per_year - other.per_year) <= 0.02 * other.per_year


def _step(running: Sequence[_Dated], lead: _Dated, settings: RecordSettings) -> TimeStep:
    """The model's step, or else the coarsest of its inflows', and no finer than a day."""
    inflows = [series.step for entry, series in running if entry.quantity.is_inflow]
    own = min(inflows or [settings.usual_step or lead.series.step], key=lambda step: step.per_year)
    step = settings.step or (own if own.per_year <= DAY.per_year else DAY)
    for entry, series in running:
        if _is_alike(series.step, step):
            continue
        found = f"found a record by the {series.step.name}, but the model's step is the {step.name}"
        if series.step.per_year < step.per_year:
            raise entry.refusal(f"{found}; a coarser record cannot be split")
        if entry.quantity.combines == NEITHER:
            raise entry.refusal(f"{found}, and this key's values cannot be added up")
    return step


def _span(
    running: Sequence[_Dated], lead: _Dated, settings: RecordSettings, notes: list[str]
) -> Span:
    step = _step(running, lead, settings)
    latest = max(running, key=lambda one: one.series.edges[0])
    earliest = min(running, key=lambda one: one.series.edges[-1])
    start, end = latest.series.edges[0], earliest.series.edges[-1]
    if start >= end:
        raise latest.entry.refusal(
            f"found the dates {latest.series.extent}, which do not overlap those of "
            f"{earliest.entry.name}, {earliest.series.extent}"
        )
    alike = next((series for _, series in running if _is_alike(series.step, step)), None)
    if alike is not None and not step.days:
        step = alike.step._replace(per_year=step.per_year)
    edges = alike.edges if alike is not None else _new_edges(step, start, end, settings)
    edges = edges[(edges >= start) & (edges <= end)]
    if len(edges) < 2:
        raise latest.entry.refusal(f"found no whole {step.name} in {latest.series.extent}")
    first_month = int(month_count(edges[0]) % 12 + 1)
    if step.months == 12 and settings.year_starts not in (None, first_month):
        raise lead.entry.refusal(
            f"found years that start in {MONTHS[first_month - 1]}, which is not `year_starts`"
        )
    span = Span(edges, step, settings.year_starts or first_month)
    notes += _cuts(running, span, start, end)
    return _in_whole_years(span, lead, notes) if settings.whole_years else span


def _new_edges(step: TimeStep, start: Array, end: Array, settings: RecordSettings) -> Array:
    """Edges from before `start` until after `end`."""
    if step.seconds:
        midnight = int(seconds_of(start)) // SECONDS_A_DAY * SECONDS_A_DAY
        return np.arange(midnight, int(seconds_of(end)) + 1, step.seconds).astype("M8[s]")
    first = int(month_count(start - np.timedelta64(1, "s"))) + 1
    if settings.year_starts:
        first -= (first - (settings.year_starts - 1)) % 12
    years = (int(month_count(end)) - first) // 12 + 1
    return year_edges(step, month_start(first), max(years, 1))


def _cuts(running: Sequence[_Dated], span: Span, start: Array, end: Array) -> list[str]:
    """A note for the records that the overlap cuts, and one for a part period at either end."""
    notes = []
    cut = [
        f"{entry.name} ({series.extent})"
        for entry, series in running
        if series.has_years and (series.edges[0] < start or series.edges[-1] > end)
    ]
    cut += [
        entry.name
        for entry, series in running
        if entry.quantity.is_inflow and not series.has_years and _days(series) > span.days.sum() + 1
    ]
    if cut:
        named = ", ".join(cut[:4]) + (f" and {len(cut) - 4} more" if len(cut) > 4 else "")
        extent = span.between(1, span.periods)
        notes.append(f"the records were aligned on their overlap, {extent}, which cuts {named}")
    one_second = np.timedelta64(1, "s")
    for which, first, after in (("start", start, span.edges[0]), ("end", span.edges[-1], end)):
        if first < after:
            extent = " to ".join(iso(np.array([first, after - one_second]), DAY))
            notes.append(f"a part {span.step.name} at the record's {which} was dropped: {extent}")
    return notes


def _in_whole_years(span: Span, lead: _Dated, notes: list[str]) -> Span:
    """Years of the same number of periods."""
    is_kept = np.append(np.diff(common_days(span.edges)) > 0, True)
    if not is_kept.all():
        span = replace(span, edges=span.edges[is_kept])
        notes.append("this program needs equal years, so 29 February was joined to the 28th")
    skipped = 0 if span.first_month == span.year_starts else int(span.year_bounds[1])
    years = (span.periods - skipped) // span.step.per_year
    if not years:
        raise lead.entry.refusal(f"found no whole year in {span.between(1, span.periods)}")
    kept = replace(span, edges=span.edges[skipped : skipped + years * span.step.per_year + 1])
    if kept.periods < span.periods:
        notes.append(
            f"this program needs whole years, so of {span.between(1, span.periods)} it uses "
            f"{kept.between(1, kept.periods)}"
        )
    return kept


def _over(one: _Dated, span: Span) -> Array:
    """A record's value for each period of the span."""
    series = one.series
    edges, wanted = seconds_of(series.edges), seconds_of(span.edges)
    first = int(np.searchsorted(edges, wanted[0]))
    if np.array_equal(edges[first : first + len(wanted)], wanted):
        return series.values[first : first + span.periods]
    is_offset = _is_alike(series.step, span.step) and not np.isin(wanted, edges).all()
    if is_offset and series.step != DAY:
        raise one.entry.refusal(
            f"found periods from {series.extent}, which do not start when those of the other "
            f"records do, such as {span.label(1)}"
        )
    combined = added_up if one.entry.quantity.combines == ADDED else averaged
    return combined(series.values, edges, wanted)


def _by_month_if_meant(entry: ModelSeries, span: Span | None) -> AnySeries:
    """Beside days or weeks, a yearly list of twelve is one of months."""
    series = entry.series
    if span is None or not span.step.seconds or span.periods == 12:
        return series
    if isinstance(series, Undated) and entry.quantity.may_repeat and len(series.values) == 12:
        return ByMonth(np.roll(series.values, span.first_month - 1))
    return series


def _undated_year(entry: ModelSeries, settings: RecordSettings) -> Span:
    if settings.year_starts is None:
        raise entry.refusal(
            "found a table by month, but no record has dates; give `year_starts`, the month "
            "of the first period"
        )
    return one_year(settings.step or MONTH, settings.year_starts)


def _measured(
    entry: ModelSeries,
    series: Measured,
    span: Span | None,
    settings: RecordSettings,
    volumes: Unit | None,
    notes: list[str],
) -> Array:
    if volumes is None and entry.quantity.unit is None:
        notes.append(unknown_volumes(entry.name))
    if span is None and series.is_by_month:
        span = _undated_year(entry, settings)
    per_year = (span.step if span else settings.step or MONTH).per_year
    try:
        return in_periods(series, entry.quantity, volumes or HM3, span, per_year)
    except InputError as error:
        raise entry.refusal(str(error)) from None


def _pattern(
    entry: ModelSeries,
    series: TimeSeries | ByMonth,
    span: Span | None,
    settings: RecordSettings,
    notes: list[str],
) -> Array:
    if not entry.quantity.may_repeat:
        raise entry.refusal("found a table by month, expected a value for each period")
    span = span or _undated_year(entry, settings)
    fills_a_year = not span.step.months or 12 % span.step.months == 0
    if not fills_a_year or (entry.quantity.combines == NEITHER and span.step != MONTH):
        raise entry.refusal(f"found a year's pattern, which cannot be put by the {span.step.name}")
    if isinstance(series, TimeSeries) and series.has_years:
        notes.append(f"{entry.name}: its one year, {series.extent}, stands for every year")
    return yearly(series.values, series.edges, span, entry.quantity.combines == ADDED)
