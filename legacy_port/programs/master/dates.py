"""Aligns the pandas records and tables by month that MASTER and SUPERVISOR get from Python.

A part that has one holds it, and leaves its checks until the whole problem gives it the dates.
A deck never imports this module.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError, ModelError
from legacy_port.formats.records.alignment import align
from legacy_port.formats.records.settings import RecordSettings
from legacy_port.formats.records.span import Span
from legacy_port.programs.base.checks import Held
from legacy_port.programs.base.dated import (
    FieldSeries,
    entry_for,
    kept_span,
    own_quantities,
    settings_in,
)
from legacy_port.programs.master.chance import Normal, parts_of
from legacy_port.programs.master.fields import Series
from legacy_port.programs.master.inflows import given_quantiles
from legacy_port.programs.master.quantities import QUANTITIES

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from legacy_port.programs.master.problem import LinkedReservoirs, Reservoir

Part = TypeVar("Part", bound="DataclassInstance")


class Filled(NamedTuple):
    """The aligned series of some parts, each of which is known by its identity."""

    values: Mapping[tuple[int, str], Series]
    periods: int
    span: Span | None
    notes: tuple[str, ...]

    def rebuilt(self, part: Part, **changes: object) -> Part:
        """The part with a plain value for each period. One number stands for all of them."""
        for name in own_quantities(part, QUANTITIES):
            value = vars(part).get(name)
            if (id(part), name) in self.values:
                changes[name] = self.values[id(part), name]
            elif isinstance(value, int | float | np.number):
                changes[name] = (value,) * self.periods
        try:
            return replace(part, **changes)
        except ModelError as error:
            if self.span is None or " values, expected" in error.cause:
                raise
            cause = f"in {self.span.label(error.item + 1)}, {error.cause}"
            raise ModelError(error.owner, error.name, error.item, cause) from None


def filled(
    parts: Sequence[tuple[str, "DataclassInstance"]],
    settings: RecordSettings,
    known: Span | None,
    periods: int | None = None,
) -> Filled:
    """Align the records of these parts, each with its name in errors, and repeat their patterns."""
    found = [
        FieldSeries(part, name, values, owner, quantity)
        for owner, part in parts
        for name, quantity in own_quantities(part, QUANTITIES).items()
        if isinstance(values := vars(part).get(name), tuple) and values
    ]
    aligned = align(list(map(entry_for, found)), replace(settings, usual_step=None), known)
    span = aligned.span
    series = list(zip(aligned.values, aligned.is_yearly, strict=True))
    if span is not None:
        periods = span.periods
    elif periods is None:
        lengths = (len(values) for values, is_yearly in series if not is_yearly)
        periods = next(lengths, len(aligned.values[0]) if series else 0)
    new = {}
    for one, (values, is_yearly) in zip(found, series, strict=True):
        if is_yearly:
            values = _repeated(values, span, periods)
        elif len(values) != periods:
            dates = f"; the records cover {span.between(1, periods)}" if span else ""
            raise InputError(
                f"{one.owner}, {one.name}: found {len(values)} values, expected {periods}{dates}"
            )
        if is_yearly or isinstance(one.values, Held):
            new[id(one.part), one.name] = tuple(values.tolist())
    return Filled(new, periods, span, aligned.notes)


def _repeated(pattern: Array, span: Span | None, periods: int) -> Array:
    return pattern[span.places] if span else np.resize(pattern, periods)


def _parts(site: "Reservoir") -> Iterator[tuple[str, "DataclassInstance"]]:
    owner = f"reservoir {site.name.strip()!r}"
    yield owner, site
    for pump in site.pumps:
        yield f"{owner}, pump to reservoir {pump.to}", pump
    if site.randomness:
        for _, part in parts_of(site.randomness):
            if isinstance(part, Normal):
                yield f"{owner}, distribution", part


def _dated_reservoir(site: "Reservoir", found: Filled) -> "Reservoir":
    randomness = site.randomness
    if randomness:
        inflow, demand = randomness.inflow, randomness.demand
        randomness = replace(
            randomness,
            inflow=found.rebuilt(inflow) if isinstance(inflow, Normal) else inflow,
            demand=found.rebuilt(demand) if isinstance(demand, Normal) else demand,
        )
    pumps = [found.rebuilt(pump) for pump in site.pumps]
    return found.rebuilt(site, pumps=pumps, randomness=randomness, **given_quantiles(site))


def date_system(system: "LinkedReservoirs") -> None:
    """Set `reservoirs`, `record` and `notes`. A given record stays for as long as it fits."""
    settings = settings_in(system, "system")
    sites, given, notes = system.reservoirs, system.record, system.notes
    if given is not None and not isinstance(given, Span):
        raise ModelError("system", "record", 0, "expected None; the dates come with the series")
    lengths = {len(site.demand) for site in sites if not site.awaits_dates}
    span = kept_span(given, lengths, settings)
    if given and not span:
        notes = ()
    if any(site.awaits_dates for site in sites):
        found = filled([part for site in sites for part in _parts(site)], settings, span)
        sites = tuple(_dated_reservoir(site, found) for site in sites)
        notes = tuple(dict.fromkeys((*notes, *found.notes)))
        span = found.span
    vars(system).update(reservoirs=sites, record=span, notes=notes)
