"""Lets an input dataclass take pandas records and tables by month, and aligns them.

A part, such as a site, calls `hold_records` before `check_fields`. The problem calls
`align_records` in the same place, and from then on every series is a plain tuple.
"""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from legacy_port.errors import InputError, ModelError
from legacy_port.formats.records.alignment import AnySeries, ModelSeries, align
from legacy_port.formats.records.measured import is_measured, may_be_measured, measured
from legacy_port.formats.records.months import MONTHS
from legacy_port.formats.records.patterns import ByMonth, by_month
from legacy_port.formats.records.quantities import Quantity
from legacy_port.formats.records.series import TimeSeries, Undated
from legacy_port.formats.records.settings import RecordSettings, settings_of
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.steps import iso
from legacy_port.programs.base.checks import Held, as_items
from legacy_port.solvers.arguments import whole_number

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

# A field of one part, which is known by its identity.
_Place = tuple[int, str]


class _HeldSeries(Held):
    series: AnySeries

    def date_of(self, item: int) -> str:
        if isinstance(self.series, TimeSeries):
            return str(iso(self.series.edges[item : item + 1], self.series.step)[0])
        return MONTHS[item] if isinstance(self.series, ByMonth) else ""


class FieldSeries(NamedTuple):
    """A series, the part whose field it is, and what errors call that part."""

    part: object
    name: str
    values: tuple[object, ...]
    owner: str
    quantity: Quantity


def own_quantities(part: object, quantities: Mapping[str, Quantity]) -> dict[str, Quantity]:
    """By the names of a part's fields. A key such as "dam.loss" holds only in a `Dam`."""
    prefix = f"{type(part).__name__.lower()}."
    found = {name: quantities.get(prefix + name) or quantities.get(name) for name in vars(part)}
    return {name: quantity for name, quantity in found.items() if quantity}


def hold_records(part: object, owner: str, quantities: Mapping[str, Quantity]) -> None:
    """Turn each of these fields that has dates or months into a tuple that remembers them."""
    for name, quantity in own_quantities(part, quantities).items():
        value = getattr(part, name)
        try:
            series = series_in(value, quantity)
        except InputError as error:
            raise ModelError(owner, name, 0, str(error)) from None
        if series is not None:
            held = _HeldSeries(series.values.tolist())
            held.series = series
            object.__setattr__(part, name, held)


def series_in(value: object, quantity: Quantity) -> AnySeries | None:
    if may_be_measured(quantity) and is_measured(value):
        return measured(value)
    if isinstance(value, Mapping) and quantity.may_repeat:
        return by_month(value)
    if hasattr(value, "iloc") and hasattr(value, "attrs"):
        from legacy_port.formats.records.frames import read_pandas

        return read_pandas(value, quantity)
    return None


def settings_in(problem: object, owner: str) -> RecordSettings:
    """From the fields `step`, `periods_per_year`, `volumes` and `year_starts`, where they exist."""
    step, per_year, volumes, year_starts = (
        getattr(problem, name, None)
        for name in ("step", "periods_per_year", "volumes", "year_starts")
    )
    if per_year is not None:
        per_year = whole_number(f"{owner}, periods_per_year", per_year, 1)
    return settings_of(owner, step, per_year, volumes, year_starts)


def align_records(
    problem: "DataclassInstance",
    owner: str,
    quantities: Mapping[str, Quantity],
    settings: RecordSettings,
) -> int:
    """Align the series of a problem and of its parts. Return the periods in a year.

    This sets its fields `record` and `notes`. A `record` that it was given, by a reader or by
    `dataclasses.replace`, stays for as long as it fits the inflows and the step.
    """
    hold_records(problem, owner, quantities)
    found = list(_series_of(problem, owner, quantities))
    lengths = {len(one.values) for one in found if one.quantity.is_inflow}
    given = getattr(problem, "record", None)
    if given is not None and not isinstance(given, Span):
        raise ModelError(owner, "record", 0, "expected None; the dates come with the inflow")
    span = kept_span(given, lengths, settings)
    notes = as_items(getattr(problem, "notes", ()), owner, "notes") if span or not given else ()
    if not all(isinstance(note, str) for note in notes):
        raise ModelError(owner, "notes", 0, "expected a list of texts")
    wanted = [one for one in found if isinstance(one.values, Held) or _is_twelve(one.values)]
    if wanted:
        entries = list(map(entry_for, wanted))
        aligned = align(entries, settings, span)
        new = {
            (id(one.part), one.name): tuple(values.tolist())
            for one, values, is_yearly in zip(
                wanted, aligned.values, aligned.is_yearly, strict=True
            )
            if is_yearly or isinstance(one.values, Held)
        }
        if new:
            vars(problem).update(_changes(problem, new))
        has_new_dates = aligned.span is not span
        notes = aligned.notes if has_new_dates else tuple(dict.fromkeys((*notes, *aligned.notes)))
        span = aligned.span
    vars(problem).update(record=span, notes=notes)
    step = span.step if span else settings.step
    return step.per_year if step else 12


def kept_span(span: Span | None, lengths: set[int], settings: RecordSettings) -> Span | None:
    """A given record with the settings' first month, or None if it no longer fits."""
    if span is None or (lengths and span.periods not in lengths):
        return None
    if settings.step is not None and settings.step.per_year != span.step.per_year:
        return None
    if settings.year_starts in (None, span.year_starts):
        return span
    return replace(span, year_starts=settings.year_starts)


def _is_twelve(values: tuple[object, ...]) -> bool:
    """Such a list may be one of months. Any other needs no aligning."""
    return len(values) == 12 and all(isinstance(v, int | float) and abs(v) < 1e99 for v in values)


def entry_for(found: FieldSeries) -> ModelSeries:
    values = found.values
    series = values.series if isinstance(values, _HeldSeries) else Undated(np.array(values, float))
    refusal = partial(ModelError, found.owner, found.name, 0)
    return ModelSeries(f"{found.owner}, {found.name}", found.quantity, series, refusal)


def _is_a_part(value: object) -> bool:
    return is_dataclass(value) and not isinstance(value, type | Span)


def _parts_in(value: object) -> list["DataclassInstance"]:
    items = value if isinstance(value, list | tuple) else [value]
    are_parts = all(map(_is_a_part, items))
    return cast(list["DataclassInstance"], list(items)) if are_parts else []


def _series_of(
    part: "DataclassInstance", owner: str, quantities: Mapping[str, Quantity]
) -> Iterator[FieldSeries]:
    own = own_quantities(part, quantities)
    for field in fields(part):
        value = getattr(part, field.name)
        if isinstance(value, np.ndarray) and value.ndim == 1:
            value = value.tolist()
        if field.name in own and isinstance(value, list | tuple):
            values = value if isinstance(value, tuple) else tuple(value)
            yield FieldSeries(part, field.name, values, owner, own[field.name])
        for inner in _parts_in(value):
            kind = type(inner).__name__.lower()
            whose = f"{kind} {inner.name!r}" if hasattr(inner, "name") else f"{owner}, {kind}"
            yield from _series_of(inner, whose, quantities)


def _changes(part: "DataclassInstance", new: Mapping[_Place, object]) -> dict[str, object]:
    """The fields of a part that get new values, or hold parts that do."""
    changes = {}
    for field in fields(part):
        value = getattr(part, field.name)
        if (id(part), field.name) in new:
            changes[field.name] = new[id(part), field.name]
        elif inner := _parts_in(value):
            rebuilt = tuple(
                replace(one, **own) if (own := _changes(one, new)) else one for one in inner
            )
            changes[field.name] = rebuilt if isinstance(value, list | tuple) else rebuilt[0]
    return changes
