"""A yield as a rate of flow, and as a volume a year."""

from legacy_port.errors import InputError, ModelError
from legacy_port.formats.records.measured import SECONDS_A_YEAR, measured
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.steps import SECONDS_A_DAY
from legacy_port.formats.records.units import CFS, M3S, VOLUME, Unit, unit_named


def _year_seconds(span: Span | None) -> float:
    """A year is so many of the record's mean periods."""
    if span is None:
        return SECONDS_A_YEAR
    return float(span.days.mean()) * span.step.per_year * SECONDS_A_DAY


def is_steady(given: object) -> bool:
    """Whether a yield with a unit is a flow, such as "2.5 m3/s", and not "80 hm3 a year"."""
    try:
        return 0 < measured(given).unit.seconds < SECONDS_A_YEAR
    except InputError:
        return False


def check_rate(given: object, owner: str, name: str) -> None:
    """Refuse a negative flow in the words that were typed, before it is converted."""
    values, unit, _ = measured(given)
    if values.min() < 0:
        raise ModelError(owner, name, 0, f"found {values.min():g} {unit.name}, expected 0 or more")


def annual_volumes(
    given: object, span: Span | None, volumes: Unit, owner: str, name: str
) -> list[float]:
    """Of yields that are typed with their unit."""
    try:
        values, unit, is_by_month = measured(given)
    except InputError as error:
        raise ModelError(owner, name, 0, str(error)) from None
    if unit.measures != VOLUME or is_by_month:
        found = "a table by month" if is_by_month else f"the unit {unit.name}"
        raise ModelError(owner, name, 0, f"found {found}, expected a rate or a volume a year")
    times_a_year = _year_seconds(span) / unit.seconds if is_steady(given) else 1.0
    return [value * times_a_year * unit.size / volumes.size for value in values.tolist()]


def mean_rate(annual: float, span: Span | None) -> tuple[float, str] | None:
    """In cfs if volumes are in acre-feet, and else in m3/s. None without dates and a unit."""
    volumes = unit_named(span.unit) if span and span.unit else None
    if volumes is None:
        return None
    rate = CFS if volumes.is_in_acre_feet else M3S
    return annual * volumes.size / rate.size / _year_seconds(span), rate.name
