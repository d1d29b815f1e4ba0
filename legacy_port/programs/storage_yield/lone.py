"""A reservoir as arrays: what the solvers and the audit both start from."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.programs.base.lake import lake_of, lake_with, shape_at, table_rows
from legacy_port.programs.base.study import environmental_flows, in_each_period
from legacy_port.programs.storage_yield.problem import StorageYield, allowed_failures, shares

_MOST_WORK = 2e8


class Lone(NamedTuple):
    """`pattern` is each period's share of the annual yield. A period's evaporation is
    ``loss * shape_at(shape, volume)``. A year has `per_year` periods, unless `bounds` says
    otherwise. `inflow` is what is left after the `environmental` flow.
    """

    inflow: Array
    pattern: Array
    loss: Array
    shape: Array
    dead: float
    per_year: int
    failures: int
    failure_share: float
    bounds: Array | None = None
    environmental: Array | None = None
    first_storage: float | None = None

    @property
    def year_bounds(self) -> Array:
        """The periods before each year, and last their number."""
        if self.bounds is not None:
            return self.bounds
        return np.append(np.arange(0, len(self.inflow), self.per_year), len(self.inflow))

    @property
    def years(self) -> int:
        return len(self.year_bounds) - 1

    @property
    def least_full(self) -> float:
        """A reservoir must be able to hold what it starts with."""
        return self.dead + (self.first_storage or 0.0)

    def start(self, full: float) -> float:
        return full if self.first_storage is None else min(self.least_full, full)

    def loss_at(self, full: float) -> Array:
        return np.zeros(len(self.loss)) if full == 0 and self.may_have_no_lake else self.loss

    @property
    def may_have_no_lake(self) -> bool:
        """Whether building nothing differs from building next to nothing."""
        return self.least_full == 0 and shape_at(self.shape, 0.0) > 0 and bool(self.loss.any())

    @property
    def _steepest(self) -> float:
        """The greatest slope of a table above the dead storage."""
        lake = lake_with(self.shape)
        return float(lake.slope(np.maximum(lake.volumes, self.dead)).max(initial=0.0))

    @property
    def has_steep_evaporation(self) -> bool:
        """Whether a lake that starts a period fuller may end it emptier.

        A power law is so only at its very bottom, which matters if the lake starts there.
        """
        half_loss = 0.5 * float(self.loss.max())
        if table_rows(self.shape) or half_loss <= 0:
            return half_loss * self._steepest > 1
        lost = half_loss * shape_at(self.shape, self.least_full)
        return self.first_storage is not None and self.shape[0] < 1 and lost >= self.least_full

    @property
    def has_steep_rain(self) -> bool:
        """Whether it may take less water to end a period fuller. A power law's bottom is so."""
        if table_rows(self.shape):
            return bool(-0.5 * self.loss.min() * self._steepest > 1)
        return bool(self.loss.min() < 0 and self.shape[0] < 1)

    def most_water(self, full: float) -> float:
        """All that a reservoir of this size could ever release."""
        rain = (-self.loss).clip(0).sum() * shape_at(self.shape, full)
        return float(full + self.inflow.clip(0).sum() + rain)

    def allowing(self, reliability: float) -> "Lone":
        """With the failure years that a reliability by years allows."""
        # At least one year is served in full, or a yield would mean nothing.
        failures = min(allowed_failures(self.years, reliability), self.years - 1)
        if self.years * failures > _MOST_WORK:
            raise InputError(f"expected years times failure years of at most {_MOST_WORK:,.0f}")
        return self._replace(failures=failures)

    def demands(self, annual: float, fails: Array) -> Array:
        share = np.where(fails, self.failure_share, 1.0).repeat(np.diff(self.year_bounds))
        asked: Array = annual * self.pattern * share
        return asked


def _places(problem: StorageYield) -> Array:
    span = problem.record
    return span.places if span else np.arange(len(problem.inflow)) % problem.per_year


def periods_run(problem: StorageYield, cycles: int) -> Array:
    """The record's periods, from 0, in the order in which they are run.

    A second cycle joins at the season in which the record ends, so a part year is run once only.
    """
    places = _places(problem)
    periods = np.arange(len(places))
    if cycles == 1:
        return periods
    following = (places[-1] + 1) % problem.per_year
    return np.append(periods, periods[np.argmax(places >= following) :])


def _pattern(problem: StorageYield) -> Array:
    if any(problem.demand):
        demand = in_each_period(problem.demand, problem.record, len(problem.inflow))
        return demand / (problem.given_yield or 1.0)
    return shares(problem.demand_fractions, problem.per_year)[_places(problem)]


def lone(problem: StorageYield, cycles: int) -> Lone:
    """With no failures allowed."""
    places, periods = _places(problem), periods_run(problem, cycles)
    depths = np.array(problem.evaporation)
    if len(depths) != len(places) and problem.per_year % len(depths) == 0:
        depths = depths[places % len(depths)]
    depths = np.resize(depths, len(places))
    # A lake of no size has no surface.
    if problem.capacity == 0 and problem.dead_storage == 0 and problem.curve is None:
        depths = np.zeros(len(places))
    inflow = np.array(problem.inflow)
    environmental = environmental_flows([problem], inflow[None], [None], problem.record)[0]
    lake = lake_of(problem)
    return Lone(
        inflow=(inflow - environmental)[periods],
        pattern=_pattern(problem)[periods],
        loss=lake.coefficient * depths[periods],
        shape=lake.shape,
        dead=problem.dead_storage,
        per_year=problem.per_year,
        failures=0,
        failure_share=problem.failure_share,
        bounds=_bounds(problem, periods),
        environmental=environmental[periods],
        first_storage=problem.first_storage,
    )


def _bounds(problem: StorageYield, periods: Array) -> Array | None:
    span = problem.record
    if span is None:
        return None
    opens_a_year = np.zeros(span.periods, np.bool_)
    opens_a_year[span.year_bounds[1:-1]] = True
    opens_a_year[0] = span.opens_with_a_whole_year
    return np.unique([0, *np.flatnonzero(opens_a_year[periods]), len(periods)])
