"""The keys of a model that say how its records are to be read."""

from dataclasses import dataclass

from legacy_port.errors import ModelError
from legacy_port.formats.records.months import month_number
from legacy_port.formats.records.steps import MONTH, STEPS, TimeStep, step_with
from legacy_port.formats.records.units import VOLUME, Unit, unit_named

MOST_PER_YEAR = 120_000


@dataclass(frozen=True, kw_only=True)
class RecordSettings:
    """The model's keys, with None for one that is not given, and what its program needs.

    `usual_step` holds if no key and no inflow gives one. None leaves it to the other records.
    """

    step: TimeStep | None = None
    volumes: Unit | None = None
    year_starts: int | None = None
    whole_years: bool = False
    usual_step: TimeStep | None = MONTH


def settings_of(
    owner: str, step: object, per_year: int | None, volumes: object, year_starts: object
) -> RecordSettings:
    """Check the keys, each of which may be None."""

    def refusal(name: str, value: object, expected: str) -> ModelError:
        return ModelError(owner, name, 0, f"found {repr(value)[:40]}, expected {expected}")

    named = STEPS.get(str(step).lower())
    if step is not None and named is None:
        raise refusal("step", step, ", ".join(STEPS))
    if per_year is not None and not 1 <= per_year <= MOST_PER_YEAR:
        raise refusal("periods_per_year", per_year, f"1 to {MOST_PER_YEAR:,}")
    if named and per_year not in (None, named.per_year):
        raise refusal("periods_per_year", per_year, f"{named.per_year}, as step is {step!r}")
    unit = None if volumes is None else unit_named(str(volumes))
    if volumes is not None and (unit is None or unit.measures != VOLUME or unit.seconds):
        raise refusal("volumes", volumes, "a unit of volume: m3, ML, hm3, acre-feet or TAF")
    month = month_number(str(year_starts))
    if year_starts is not None and month is None:
        raise refusal("year_starts", year_starts, "a month's name or number")
    counted = step_with(per_year) if per_year else None
    return RecordSettings(step=named or counted, volumes=unit, year_starts=month)
