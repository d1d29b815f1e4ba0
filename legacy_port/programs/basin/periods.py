"""How the basin's records become its periods, from a model file or from Python."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from legacy_port.errors import ModelError
from legacy_port.formats.records.months import MONTHS
from legacy_port.formats.records.quantities import ADDED, AVERAGED, NEITHER, PRICE, Quantity
from legacy_port.formats.records.settings import RecordSettings
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.steps import MONTH, TimeStep, step_with
from legacy_port.formats.records.units import ACRE_FEET, CFS, DEPTH, HM3, M3S, VOLUME, Unit

OTHER_INFLOWS = {"inflow_cfs": CFS, "inflow_hm3": HM3, "inflow_acre_feet": ACRE_FEET}
_MEANS = (
    "reach_loss",
    "tailwater_m",
    "backwater_m",
    "load_factor",
    "firm_ratio",
    "price_per_mwh",
    "duty_ls_per_ha",
    "conveyance_loss",
    "return_fraction",
    "channel.loss",
)
QUANTITIES = {
    **{
        key: Quantity(AVERAGED if unit.seconds else ADDED, VOLUME, unit, True, True)
        for key, unit in {"inflow_m3s": M3S, **OTHER_INFLOWS}.items()
    },
    **dict.fromkeys(_MEANS, PRICE),
    "min_flow_m3s": Quantity(AVERAGED, VOLUME, M3S, may_repeat=True),
    "energy_demand_mwh": Quantity(ADDED, may_repeat=True),
    "evaporation_mm": Quantity(ADDED, DEPTH, Unit("mm", DEPTH, 1e-3), may_repeat=True),
    "dam.loss": Quantity(NEITHER, may_repeat=True),
}
# Only a table by month is placed by the dates. A list of days sets the step itself.
DAYS_BY_MONTH = {"period_days": Quantity(ADDED, may_repeat=True)}


def settings_for(
    given: RecordSettings, days: Sequence[float] | None, is_by_month: bool
) -> RecordSettings:
    """Whole years, at the step of `period_days`. Without those, `step` or the records give it."""
    step = given.step
    if is_by_month:
        step = MONTH
    elif days is not None:
        step = _step_of(tuple(days))
    if step and given.step and step.per_year != given.step.per_year:
        cause = f"found {given.step.name!r}, but `period_days` says otherwise"
        raise ModelError("basin", "step", 0, cause)
    return replace(given, step=step, whole_years=True)


def _step_of(days: tuple[float, ...]) -> TimeStep:
    if min(days, default=0) <= 0:
        cause = "expected a length above 0 for each period of a year"
        raise ModelError("basin", "period_days", int(np.argmin(days or [0])), cause)
    is_even = np.abs(np.array(days) - 365 / len(days)).max() <= 2.5
    return step_with(len(days)) if is_even else TimeStep("period", len(days), days=days)


def mean_days(span: Span) -> tuple[float, ...]:
    """The mean length of each period of a year."""
    return tuple(span.days.reshape(-1, span.step.per_year).mean(axis=0).tolist())


def february_notes(days: Sequence[float], span: Span) -> list[str]:
    """A list of the months' lengths shows by its February which month it was meant to start in."""
    shortest = int(np.argmin(days))
    month = (span.first_month - 1 + shortest) % 12
    if span.step != MONTH or days[shortest] > 29 or MONTHS[month] == "February":
        return []
    return [
        f"period_days: its {days[shortest]:g} days fall on {MONTHS[month]}, since every yearly "
        f"list starts at the record's first month, {MONTHS[span.first_month - 1]}"
    ]
