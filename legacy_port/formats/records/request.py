"""What is asked of a file: the keys of a series, and what its model knows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.records.dates import ORDERS, readings
from legacy_port.formats.records.steps import SECONDS_A_DAY, TimeStep, month_count, month_start
from legacy_port.formats.records.units import Unit

NO_DATES = "none"
EXCEL_1900 = "excel-1900"
EXCEL_1904 = "excel-1904"
STARTING_YEAR = "starting-year"
ENDING_YEAR = "ending-year"
REFUSE = "refuse"
INTERPOLATE = "interpolate"
SEASONAL = "seasonal"
GAP_RULES = (REFUSE, INTERPOLATE, SEASONAL)
DATE_HINTS = (*ORDERS, EXCEL_1900, EXCEL_1904, STARTING_YEAR, ENDING_YEAR, NO_DATES)


class Bound(NamedTuple):
    """The year, month or day that `from` or `to` names, as the time from `start` until `end`."""

    text: str
    start: Array
    end: Array

    @property
    def is_a_year(self) -> bool:
        return bool(re.fullmatch("[0-9]{1,4}", self.text))

    @property
    def year(self) -> int:
        return int(month_count(self.start)) // 12

    def in_whole_months(self) -> "Bound":
        last = month_count(self.end - np.timedelta64(1, "s"))
        return self._replace(start=month_start(month_count(self.start)), end=month_start(last + 1))

    def moved_by(self, months: int) -> "Bound":
        start, end = (month_start(month_count(time) + months) for time in (self.start, self.end))
        return self._replace(start=start, end=end)


@lru_cache
def bound_of(text: str) -> Bound | None:
    """None unless the text has one reading, with its year in full."""
    if re.fullmatch("[0-9]{1,4}", text):
        return Bound(text, month_start(12 * int(text)), month_start(12 * int(text) + 12))
    found = [
        dates
        for dates in readings([text or "?"]).values()
        if dates.has_years and not dates.lacks_century and not np.isnat(dates.days[0])
    ]
    if len({dates.days[0] for dates in found}) != 1:
        return None
    start = found[0].days[0]
    day = Bound(text, start, start + np.timedelta64(SECONDS_A_DAY, "s"))
    return day if found[0].has_days else day.in_whole_months()


@dataclass(frozen=True, kw_only=True)
class Request:
    """`step` and `year_starts` are the model's. They settle what the file leaves open.

    `has_codes` says that -999 would be no real value, and `is_inflow` that 99999 would not either.
    What `may_spike`, as a price does, can stand far below its other values in earnest.
    """

    column: str | int | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    dates: str | None = None
    decimal: str | None = None
    first: Bound | None = None
    last: Bound | None = None
    missing: str = REFUSE
    missing_values: tuple[float, ...] | None = None
    unit: Unit | None = None
    step: TimeStep | None = None
    year_starts: int | None = None
    needs_dates: bool = False
    has_codes: bool = True
    may_spike: bool = False
    is_inflow: bool = False

    @property
    def year_named(self) -> int | None:
        bound = self.first or self.last
        return bound.year if bound else None


class Stamps(NamedTuple):
    """When each row is, with NaT for a row that does not say, and the columns that say so.

    `step` is known if only years or months are named. A year as the file names it begins
    `year_shift` months after the calendar's. `may_be_sorted` says that no order of rows hides
    a misreading.
    """

    days: Array
    places: tuple[int, ...] = ()
    clock: Array | None = None
    step: TimeStep | None = None
    has_years: bool = True
    year_shift: int = 0
    may_be_sorted: bool = False
    notes: tuple[str, ...] = ()

    def of_rows(self, rows: Array) -> "Stamps":
        clock = None if self.clock is None else self.clock[rows]
        return self._replace(days=self.days[rows], clock=clock)
