"""The dates of a model's periods: all that a problem keeps of its records but their values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.records.months import MONTHS
from legacy_port.formats.records.steps import (
    SECONDS_A_DAY,
    TimeStep,
    common_days,
    iso,
    month_count,
    seconds_of,
)


@dataclass(frozen=True, eq=False, repr=False)
class Span:
    """Period t, from 1, runs from ``edges[t - 1]`` to ``edges[t]``. Years count from 1 too.

    `year_starts` is a month from 1 to 12, so the first and the last year may be short. `unit` names
    the unit of volume, if that is known. `sources` say what was read.
    """

    edges: Array
    step: TimeStep
    year_starts: int
    unit: str | None = None
    sources: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Span({self.between(1, self.periods)}, by the {self.step.name})"

    @property
    def periods(self) -> int:
        return len(self.edges) - 1

    @property
    def first_month(self) -> int:
        return int(month_count(self.edges[:1])[0] % 12 + 1)

    @property
    def days(self) -> Array:
        """The true length of each period."""
        return np.diff(seconds_of(self.edges)) / SECONDS_A_DAY

    @property
    def dates(self) -> Array | None:
        """Each period's start, for a plot's axis. None where years are only counted, from 1."""
        return self.edges[:-1] if self.edges[0] >= np.datetime64("1000") else None

    @cached_property
    def labels(self) -> list[str]:
        """Each period's start in ISO form: "1961-10-01", "1961-10" or "1961"."""
        labels: list[str] = iso(self.edges[:-1], self.step).tolist()
        return labels

    def label(self, period: int) -> str:
        return str(iso(self.edges[period - 1 : period], self.step)[0])

    def between(self, first: int, last: int) -> str:
        return f"{self.label(first)} to {self.label(last)}"

    @cached_property
    def _middles(self) -> Array:
        middles: Array = self.edges[:-1] + np.diff(self.edges) // 2
        return middles

    @cached_property
    def _years(self) -> Array:
        """For each period, the calendar year in which its year starts."""
        times = self.edges[:-1] if self.step.months else self._middles
        return (month_count(times) - (self.year_starts - 1)) // 12

    @cached_property
    def year_bounds(self) -> Array:
        """The periods before each year, and last their number. A leap year has one day more."""
        changes = 1 + np.flatnonzero(np.diff(self._years))
        return np.concatenate([[0], changes, [self.periods]])

    @property
    def opens_with_a_whole_year(self) -> bool:
        """Whether a period before the first would belong to an earlier year."""
        before = self.edges[:1] - np.diff(self.edges[:2]) // 2
        return bool((month_count(before)[0] - (self.year_starts - 1)) // 12 < self._years[0])

    def year_of(self, period: int) -> int:
        return int(np.searchsorted(self.year_bounds, period))

    def year_label(self, year: int) -> str:
        """As "1962" for a calendar year, and "1961/62" for one that starts in another month."""
        start = int(self._years[0]) + year - 1
        return str(start) if self.year_starts == 1 else f"{start}/{(start + 1) % 100:02}"

    @cached_property
    def places(self) -> Array:
        """Each period's place, from 0, in a yearly pattern that starts at the first period.

        ``pattern[places]`` fills the record. 29 February has the place of the day before it.
        """
        count = self.step.per_year
        if not self.step.seconds:
            return np.arange(self.periods) % count
        # The least step back turns the middle of a leap day into the end of the day before.
        days = (common_days(self._middles) - common_days(self.edges[:1]) - 1e-7) % 365
        return (days * count / 365).astype(np.int64)

    def json(self) -> dict[str, object]:
        """The value of the key `record`."""
        return {
            "first": self.label(1),
            "last": self.label(self.periods),
            "step": self.step.name,
            "periods": self.periods,
        }

    def opening(self, inflow: Sequence[float] | Array | None = None) -> Iterator[str]:
        """The lines that begin a report. `inflow` is the whole model's volume in each period."""
        extent = self.between(1, self.periods)
        yield f"Record:    {extent}, by the {self.step.name} (periods: {self.periods})"
        for source in self.sources:
            yield f"Read:      {source}"
        if inflow is not None:
            years = self.periods / 12 * self.step.months or self.days.sum() / 365.25
            unit = f" {self.unit} a year" if self.unit else " a year, in the record's own unit"
            yield f"Mean flow: {np.sum(inflow) / years:.6g}{unit}"
        start = MONTHS[self.year_starts - 1]
        first = MONTHS[self.first_month - 1]
        yield f"Years:     start in {start}; {first} takes the first value of a yearly list"
        yield ""
