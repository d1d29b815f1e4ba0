"""A reservoir as arrays: what the solvers and the audit both start from."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.programs.storage_yield.problem import StorageYield, allowed_failures, shares

_MOST_WORK = 2e8


class Lone(NamedTuple):
    """`pattern` is each period's share of the annual yield. A period's evaporation is
    ``loss * volume ** exponent``. A year has `per_year` periods, unless `bounds` says otherwise.
    """

    inflow: Array
    pattern: Array
    loss: Array
    exponent: float
    dead: float
    per_year: int
    failures: int
    failure_share: float
    bounds: Array | None = None

    @property
    def year_bounds(self) -> Array:
        """The periods before each year, and last their number."""
        if self.bounds is not None:
            return self.bounds
        return np.append(np.arange(0, len(self.inflow), self.per_year), len(self.inflow))

    @property
    def years(self) -> int:
        return len(self.year_bounds) - 1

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
    return Lone(
        inflow=np.array(problem.inflow)[periods],
        pattern=shares(problem.demand_fractions, problem.per_year)[places[periods]],
        loss=problem.area_coefficient * depths[periods],
        exponent=problem.area_exponent,
        dead=problem.dead_storage,
        per_year=problem.per_year,
        failures=0,
        failure_share=problem.failure_share,
        bounds=_bounds(problem, periods),
    )


def _bounds(problem: StorageYield, periods: Array) -> Array | None:
    span = problem.record
    if span is None:
        return None
    opens_a_year = np.zeros(span.periods, np.bool_)
    opens_a_year[span.year_bounds[1:-1]] = True
    opens_a_year[0] = span.opens_with_a_whole_year
    return np.unique([0, *np.flatnonzero(opens_a_year[periods]), len(periods)])
