"""Numbers that are typed with their unit, such as "2.5 m3/s", and their amount in each period."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import LARGEST
from legacy_port.errors import InputError
from legacy_port.formats.records.patterns import by_month
from legacy_port.formats.records.quantities import ADDED, Quantity, converted
from legacy_port.formats.records.series import added_up
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.steps import SECONDS_A_DAY, month_count, month_start, seconds_of
from legacy_port.formats.records.units import EXAMPLES, Unit, unit_named
from legacy_port.solvers.arguments import real_number, refusal
from legacy_port.solvers.reasons import doubt

SECONDS_A_YEAR = 365.25 * SECONDS_A_DAY
_NUMBER_AND_UNIT = re.compile(
    r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?![0-9.,]| 000)\s*(\S.*)"
)
_A_YEAR = re.compile(r"(.*?)\s*(?:/|\bper\b|\ba\b)\s*(?:years?|yr|y|a|annum)\s*", re.IGNORECASE)


class Measured(NamedTuple):
    """One value, or a list of them. If it `is_by_month` there are twelve, from January on."""

    values: Array
    unit: Unit
    is_by_month: bool = False


def may_be_measured(quantity: Quantity) -> bool:
    """A demand or a depth may, but not an inflow, which needs its dates."""
    is_an_amount = quantity.measures is not None and quantity.combines == ADDED
    return is_an_amount and not quantity.is_inflow


def is_measured(given: object) -> bool:
    """Text, or a table that has a `unit` and names no file."""
    if isinstance(given, Mapping):
        return "unit" in given and not {"file", "csv"} & set(given)
    return isinstance(given, str)


def measured(given: object) -> Measured:
    """From "2.5 m3/s", or from a table of a `unit` and a `value`, `values` or the months."""
    if not isinstance(given, Mapping):
        if not (parts := _NUMBER_AND_UNIT.fullmatch(str(given))):
            raise refusal("", given, 'a number, or one with its unit, such as "2.5 m3/s"')
        given = {"value": float(parts[1]), "unit": parts[2]}
    unit = _unit(str(given["unit"]))
    rest = {key: value for key, value in given.items() if key != "unit"}
    if set(rest) not in ({"value"}, {"values"}):
        if not rest or {"value", "values"} & set(rest):
            raise InputError("expected `value`, `values` or the twelve months beside `unit`")
        return Measured(by_month(rest).values, unit, is_by_month=True)
    (listed,) = rest.values()
    items = list(listed) if isinstance(listed, list | tuple | np.ndarray) else [listed]
    if not items or any(isinstance(item, str | bool) for item in items):
        raise refusal("", listed, "numbers")
    return Measured(np.array([real_number("", item, -LARGEST, LARGEST) for item in items]), unit)


def _unit(name: str) -> Unit:
    yearly = _A_YEAR.fullmatch(name)
    unit = unit_named(yearly[1] if yearly else name)
    if unit is None or (yearly and unit.seconds):
        raise InputError(f"found the unit {name[:40]!r}, expected one such as {EXAMPLES}")
    return unit._replace(name=f"{unit.name}/yr", seconds=SECONDS_A_YEAR) if yearly else unit


def unknown_volumes(name: str) -> str:
    """A note for a model whose inflows do not say their unit."""
    return doubt(
        f"{name}: it has a unit but the inflows have none, so they were taken as hm3; "
        "`volumes` says what they are"
    )


def in_periods(
    given: Measured, quantity: Quantity, volumes: Unit, span: Span | None, per_year: int
) -> Array:
    """A rate's amount in each period of the span. With no span, periods are equal parts of a year.

    Values by month need a span.
    """
    values = given.values
    if span is None:
        seconds = np.full(len(values), SECONDS_A_YEAR / per_year)
        return converted(values, given.unit, quantity, volumes, seconds)
    edges = seconds_of(span.edges)
    is_of_months = len(values) == 12 != span.periods and span.step.seconds
    if given.is_by_month or is_of_months:
        start, end = month_count(span.edges[[0, -1]]).tolist()
        months = np.arange(start, end + 2)
        first = 0 if given.is_by_month else span.first_month - 1
        month_edges = seconds_of(month_start(months))
        monthly = values[(months[:-1] - first) % 12]
        amounts = converted(monthly, given.unit, quantity, volumes, np.diff(month_edges))
        return added_up(amounts, month_edges, edges)
    if len(values) not in (1, per_year, span.periods):
        raise InputError(
            f"found {len(values)} values, expected one, or the {per_year} of a year, or the "
            f"{span.periods} of the record"
        )
    if len(values) != span.periods:
        values = values[span.places % len(values)]
    return converted(values, given.unit, quantity, volumes, np.diff(edges))
