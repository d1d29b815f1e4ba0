"""One reservoir, with its record of inflows."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field, fields
from math import ceil
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import ModelError
from legacy_port.formats.records.measured import is_measured, unknown_volumes
from legacy_port.formats.records.quantities import DEMAND, EVAPORATION, FRACTIONS, INFLOW
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.units import HM3, unit_named
from legacy_port.programs.base.checks import check_fields
from legacy_port.programs.base.dated import align_records, settings_in
from legacy_port.programs.base.lake import LakeKeys, check_evaporation
from legacy_port.programs.base.problem import Model
from legacy_port.programs.base.study import (
    ALWAYS,
    STUDY_QUANTITIES,
    check_pattern,
    check_study,
    numbers_as_series,
)
from legacy_port.programs.storage_yield.rates import annual_volumes, check_rate, is_steady

if TYPE_CHECKING:
    from legacy_port.programs.storage_yield.result import Sizing  # noqa: F401

MAX_PERIODS = 120_000
MAX_LONE_PERIODS = 1_000_000
MAX_CURVE_POINTS = 10_000
BY_YEARS = "years"
BY_PERIODS = "periods"
BY_VOLUME = "volume"
MEASURES = (BY_YEARS, BY_PERIODS, BY_VOLUME)
QUANTITIES = {
    "inflow": INFLOW,
    "evaporation": EVAPORATION,
    "demand_fractions": FRACTIONS,
    "demand": DEMAND,
    **STUDY_QUANTITIES,
}

_OWNER = "reservoir"
_MOST = dict.fromkeys(("reliability", "failure_share", "area_exponent"), 1.0)


def allowed_failures(years: int, reliability: float) -> int:
    """By Weibull's plotting position, as in the paper: 75% is 76 years in 100, and 27 in 34."""
    return max(years - ceil(reliability * (years + 1) - 1e-9), 0)


def shares(fractions: Sequence[float], periods: int) -> Array:
    given = np.array(fractions or [1.0] * periods)
    scaled: Array = given / given.sum()
    return scaled


def check_fractions(fractions: Sequence[float], periods: int, owner: str) -> None:
    if fractions and (len(fractions) != periods or abs(sum(fractions) - 1) > 0.011):
        cause = (
            f"found {len(fractions)} shares that add up to {sum(fractions):g}, expected "
            f"{periods} that add up to 1"
        )
        raise ModelError(owner, "demand_fractions", 0, cause)


def check_lake(lake: LakeKeys, owner: str, periods: int, volume_per_loss: float) -> None:
    depths = lake.evaporation
    if not depths or periods % len(depths):
        cause = f"found {len(depths)} values, which do not repeat to fill {periods} periods"
        raise ModelError(owner, "evaporation", 0, cause)
    check_evaporation(lake, owner, volume_per_loss)


def check_record(
    periods: int, per_year: int, owner: str, needs_whole_years: bool, most: int = MAX_PERIODS
) -> None:
    if not 1 <= per_year <= MAX_PERIODS:
        cause = f"found {per_year}, expected 1 to {MAX_PERIODS:,}"
        raise ModelError(owner, "periods_per_year", 0, cause)
    if not 1 <= periods <= most or (needs_whole_years and periods % per_year):
        whole = f", in whole years of periods_per_year = {per_year}" if needs_whole_years else ""
        cause = f"found {periods} values, expected 1 to {most:,}{whole}"
        raise ModelError(owner, "inflow", 0, cause)


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Asks for the least storage at each pair of a yield and a reliability.

    Parameters
    ----------
    yields : sequence of float, optional
        Volumes a year. By default 20 even steps up to the mean annual inflow.
    reliabilities : sequence of float
        Shares from 0 to 1, by the problem's `reliability_measure`.

    Examples
    --------
    >>> from legacy_port import Curve, StorageYield, solve
    >>> curve = Curve(yields=[2, 3], reliabilities=[1])
    >>> sizing = solve(StorageYield(inflow=[1, 3, 8, 2, 1, 9], periods_per_year=1, curve=curve))
    >>> [(point.annual_yield, point.capacity) for point in sizing.curve]
    [(2.0, 1.0), (3.0, 3.0)]
    """

    yields: Sequence[float] = ()
    reliabilities: Sequence[float] = (1.0, 0.95, 0.9, 0.75)

    def __post_init__(self) -> None:
        check_fields(self, "curve", most={"reliabilities": 1.0})
        if not 0 < max(len(self.yields), 1) * len(self.reliabilities) <= MAX_CURVE_POINTS:
            cause = f"expected yields times reliabilities from 1 to {MAX_CURVE_POINTS:,}"
            raise ModelError("curve", "reliabilities", 0, cause)


@dataclass(frozen=True, kw_only=True)
class StorageYield(Model["Sizing"]):
    """One reservoir: the storage for a yield, or the yield of a storage.

    With inflow Q, release R and evaporation depth e, a period takes the volume from V to V'::

        V' + e/2 A(V') = V - e/2 A(V) + Q - R - spill,    dead <= V' <= dead + capacity

    Volumes may be in any one unit, so long as a depth times an area is in it too.

    Parameters
    ----------
    inflow : sequence of float, or pandas.Series
        The volume of each period. A Series with a date index is a record: it gives the step, and
        ``attrs["unit"] = "cfs"`` has it converted to `volumes`.
    annual_yield, capacity : float, optional
        A volume a year, and the active storage. The one that is left out is found. With both,
        the pair is simulated. A yield may have a unit, and a flow such as ``"2.5 m3/s"`` becomes
        the `demand`, unless there are `demand_fractions`.
    reliability : float
        The share, from 0 to 1, of the `reliability_measure` that must be met.
    reliability_measure : {"years", "periods", "volume"}
        By years, the best ones to fail in are chosen. Otherwise the reservoir releases all that
        is asked while it can.
    failure_share : float
        By years, the share of the yield that is still supplied in a failure year.
    curve : Curve or bool, optional
        Also find the storage for a grid of yields and reliabilities. True takes the default grid.
    periods_per_year : int, optional
        By default the record's own, or 12 without dates.
    step : {"day", "week", "month", "year"}, optional
        Says the same as `periods_per_year`. A finer record is added up.
    volumes : str, optional
        The unit that records with a unit are converted to. By default "hm3".
    year_starts : int or str, optional
        The first month of a year. By default the record's first.
    demand_fractions : sequence of float, or dict
        Each period's share of the yield, from the first period on, or by the months' names.
    cycles : {1, 2}
        How many times the record is run.
    dead_storage : float
        The volume below the outlet.
    evaporation : sequence of float, dict or pandas.Series
        A depth for each period of a year or of the record, or by the months' names. It is net
        of rain, so it may be negative.
    area_coefficient, area_exponent : float
        The area A is ``area_coefficient * volume ** area_exponent``.
    table_volumes, table_areas : sequence of float
        The area at each whole volume, in place of that law.
    demand : float, sequence of float, dict, str or pandas.Series
        In place of `annual_yield`: a volume for each period of a year or of the record.
    environmental_flow : float, sequence of float, dict, str or pandas.Series
        What must stay in the river in each period. It comes before the supply.
    environmental_rule : {"always", "natural-if-less"}
        The second asks no more than the inflow.
    first_storage : float, optional
        The active storage at the start. By default the reservoir starts full.
    mode : str, optional
        There is no original program, so both modes give the same.
    title : str, optional
        The name of the study, which heads its report, its page and its plots.
    record, notes
        Filled in: the dates of the periods, or None, and what was done to the records.

    Examples
    --------
    >>> from legacy_port import StorageYield, solve
    >>> flows = [1, 3, 3, 5, 8, 6, 7, 2, 1]
    >>> solve(StorageYield(inflow=flows, periods_per_year=1, annual_yield=3.5, cycles=2)).capacity
    7.5
    """

    program_name = "storage-yield"

    inflow: Sequence[float]
    annual_yield: float | None = None
    capacity: float | None = None
    reliability: float = 1.0
    reliability_measure: str = BY_YEARS
    failure_share: float = 0.5
    curve: Curve | None = None
    periods_per_year: int | None = None
    step: str | None = None
    volumes: str | None = None
    year_starts: int | str | None = None
    demand_fractions: Sequence[float] = ()
    cycles: int = 1
    dead_storage: float = 0.0
    evaporation: Sequence[float] = (0.0,)
    area_coefficient: float = 0.0
    area_exponent: float = 1.0
    mode: str | None = None
    record: Span | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    title: str = field(default="", compare=False)
    demand: Sequence[float] = ()
    first_storage: float | None = None
    environmental_flow: Sequence[float] = ()
    environmental_rule: str = ALWAYS
    table_volumes: Sequence[float] = ()
    table_areas: Sequence[float] = ()

    def __post_init__(self) -> None:
        numbers_as_series(self, "demand", "environmental_flow", "evaporation")
        self._flow_as_demand()
        per_year = align_records(self, _OWNER, QUANTITIES, settings_in(self, _OWNER))
        if is_measured(self.annual_yield):
            annual, *more = self._annual_volumes(self.annual_yield, "annual_yield")
            vars(self).update(annual_yield=[annual, *more] if more else annual)
        vars(self).update(periods_per_year=per_year, curve=self._as_curve(self.curve))
        check_fields(self, _OWNER, signed=("inflow", "evaporation"), most=_MOST)
        if self.given_yield is None and self.capacity is None and self.curve is None:
            raise ModelError(
                _OWNER, "annual_yield", 0, "expected it, or capacity, demand or a curve"
            )
        if self.cycles not in (1, 2):
            raise ModelError(_OWNER, "cycles", 0, f"found {self.cycles}, expected 1 or 2")
        if self.reliability_measure not in MEASURES:
            cause = f"found {self.reliability_measure!r}, expected {' or '.join(MEASURES)}"
            raise ModelError(_OWNER, "reliability_measure", 0, cause)
        periods = len(self.inflow)
        check_record(periods, per_year, _OWNER, False, MAX_LONE_PERIODS)
        if self.cycles > 1 and periods < per_year:
            raise ModelError(_OWNER, "cycles", 0, "a record that is run twice needs a whole year")
        check_fractions(self.demand_fractions, per_year, _OWNER)
        is_yearly = len(self.evaporation) <= per_year and len(self.evaporation) != periods
        check_lake(self, _OWNER, per_year if is_yearly else periods, 1.0)
        self._check_study_keys()

    def _check_study_keys(self) -> None:
        check_study(self, _OWNER)
        for name in ("demand", "environmental_flow"):
            check_pattern(self, _OWNER, name, len(self.inflow), self.per_year)
        if self.demand and (self.annual_yield is not None or self.demand_fractions):
            other = "demand_fractions" if self.demand_fractions else "annual_yield"
            raise ModelError(
                _OWNER, "demand", 0, f"found {other} as well, expected one or the other"
            )
        if self.capacity is not None and (self.first_storage or 0.0) > self.capacity:
            cause = (
                f"found {self.first_storage:g}, expected at most the capacity, {self.capacity:g}"
            )
            raise ModelError(_OWNER, "first_storage", 0, cause)

    def _flow_as_demand(self) -> None:
        """A steady flow asks more of a longer period, which no share of a year could say."""
        is_unshaped = all(
            isinstance(one, Sized) and not len(one) for one in (self.demand, self.demand_fractions)
        )
        if is_unshaped and is_measured(self.annual_yield) and is_steady(self.annual_yield):
            check_rate(self.annual_yield, _OWNER, "annual_yield")
            vars(self).update(demand=self.annual_yield, annual_yield=None)

    def _annual_volumes(self, given: object, name: str) -> list[float]:
        volumes = unit_named(self.volumes or (self.record and self.record.unit) or "")
        if volumes is None and unknown_volumes(name) not in self.notes:
            vars(self).update(notes=(*self.notes, unknown_volumes(name)))
        return annual_volumes(given, self.record, volumes or HM3, _OWNER, name)

    def _as_curve(self, curve: object) -> object:
        if isinstance(curve, bool):
            return Curve() if curve else None
        if not (isinstance(curve, Mapping) and set(curve) <= {part.name for part in fields(Curve)}):
            return curve
        yields = curve.get("yields", ())
        items = [yields] if is_measured(yields) else yields
        if isinstance(items, list | tuple) and all(map(is_measured, items)):
            yields = [volume for item in items for volume in self._annual_volumes(item, "curve")]
        return Curve(**{**curve, "yields": yields})

    def only_holds_first_storage(self, capacity: float | None) -> bool:
        """Whether it is `first_storage`, and not the yield, that sets a capacity that was found."""
        if capacity is None or not self.first_storage:
            return False
        return capacity <= (1 + 1e-6) * self.first_storage

    @property
    def given_yield(self) -> float | None:
        """`annual_yield`, or the `demand` of a mean year. None if the yield is to be found."""
        return fmean(self.demand) * self.per_year if self.demand else self.annual_yield

    @property
    def per_year(self) -> int:
        """`periods_per_year`, which is never None once the problem is built."""
        assert self.periods_per_year is not None
        return self.periods_per_year
